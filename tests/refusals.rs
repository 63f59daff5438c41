//! Bad input, each beside the words that its message must have.

use crate::support::*;

const BOOK: &str = r#"
simulation.years = 100
lines.a = { premium = 10_000, losses.x = { frequency = { dist = "poisson", mean = 2 }, severity = { dist = "exponential", mean = 100 } } }
lines.b.losses.y.aggregate = { dist = "gamma", mean = 1, cv = 1 }
lines.c.losses.z.aggregate = { dist = "gamma", mean = 1, cv = 1 }
perils.storm = { frequency = { dist = "poisson", mean = 1 }, severity = { dist = "exponential", mean = 100 }, split = { a = 0.4, b = 0.6 } }
"#;

#[test]
fn laws_and_sources() {
    for (source, words) in [
        (r#"aggregate = { dist = "lognormall", mean = 1 }"#, &["`lognormal`?"][..]),
        ("aggregate = { mean = 1 }", &["`dist` is missing", "pareto"]),
        ("aggregate = 5", &["does not fit", "table"]),
        (r#"aggregate = { dist = "pareto", alpha = "2", threshold = 1 }"#, &["alpha", "without quotation marks"]),
        (r#"aggregate = { dist = "pareto", alpha = 2 }"#, &["`threshold` is missing"]),
        (r#"aggregate = { dist = "pareto", alpha = 2, threshold = 1, sd = 1 }"#, &["`sd` is not a key of `pareto`"]),
        (r#"aggregate = { dist = "pareto", alpha = nan, threshold = 1 }"#, &["not a usable number"]),
        (r#"aggregate = { dist = "pareto", alpha = 2, threshold = "1m", cap = 250 }"#, &["cap is below"]),
        (r#"aggregate = { dist = "gamma", mean = 1, sd = 1, cv = 1 }"#, &["cannot both"]),
        (r#"aggregate = { dist = "gamma", mean = "5%", cv = 1 }"#, &["an amount"]),
        (r#"aggregate = { dist = "lognormal", mu = 1, sigma = 1, cv = 1 }"#, &["`cv` does not apply"]),
        (r#"aggregate = { dist = "beta", a = 1, b = 1, truncate_below = 2 }"#, &["no probability"]),
        (r#"aggregate = { dist = "discrete", values = [1, 2], probabilities = [0.5, 0.4] }"#, &["total 90%"]),
        (r#"loss_ratio = { dist = "gamma", mean = 70, cv = 1 }"#, &["\"70%\""]),
        (r#"frequency = { dist = "poisson", mean = 1 }"#, &["`severity` is missing"]),
        (
            r#"frequency = { dist = "poisson", mean = 2e7 }, severity = { dist = "fixed", value = 1 }"#,
            &["ten million", "`aggregate`"],
        ),
        (
            r#"frequency = { dist = "negative_binomial", mean = 2, variance = 1 }, severity = { dist = "fixed", value = 1 }"#,
            &["below the mean"],
        ),
        (r#"claims = [1], aggregate = { dist = "fixed", value = 1 }"#, &["cannot both"]),
        ("claims = [{ amount = 1, tim = 0.5 }]", &["`time`?"]),
        ("exposure = { loss_ratio = 0.5, curve = 3 }", &["risk_profile"]),
    ] {
        assert_refused(&format!("lines.a.premium = 100\nlines.a.losses.b = {{ {source} }}"), words);
    }
    assert_refused("[lines.\"a.b\"]", &["cannot be a name"]);
    assert_refused("[lines.a]\npremium = 2m", &["not valid TOML", "quotation marks"]);
    assert_refused(&format!("{BOOK}lines.storm = {{}}"), &["also the name of a line"]);
    assert_refused(&BOOK.replace("b = 0.6", "b = 0.5"), &["total 90%"]);
}

#[test]
fn dependence() {
    for (group, words) in [
        (r#"between = ["a", "d"], copula = "comonotonic""#, &["no line, source, peril or group `d`"][..]),
        (r#"between = ["a", "a.x"], copula = "comonotonic""#, &["already in"]),
        (r#"between = ["a", "g"], copula = "comonotonic""#, &["contain itself"]),
        (r#"between = ["a", "b"], copula = "gauss""#, &["`gaussian`?"]),
        (r#"between = ["a", "b"], copula = "student", kendall = 0.2"#, &["`dof` is missing"]),
        (r#"between = ["a", "b"], copula = "gaussian", kendall = 0.2, dof = 3"#, &["`dof` does not apply"]),
        (r#"between = ["a", "b"], copula = "gumbel", correlation = 0.2"#, &["`correlation` does not apply"]),
        (r#"between = ["a", "b"], copula = "gumbel", kendall = -0.2"#, &["can only reach", "negative"]),
        (r#"between = ["a", "b"], copula = "gaussian", correlation = [[1, 0.2], [0.3, 1]]"#, &["not symmetric"]),
        (r#"between = ["a", "b", "c"], copula = "gaussian", correlation = -0.6"#, &["eigenvalue", "nearest valid"]),
        // Valid as correlations, but not once converted.
        (r#"between = ["a", "b", "c"], copula = "gaussian", kendall = -0.4"#, &["eigenvalue", "converted"]),
        (
            r#"between = ["a", "b"], copula = "pairwise", pairs = [{ between = ["a", "c"], copula = "comonotonic" }]"#,
            &["not in the group"],
        ),
    ] {
        assert_refused(&format!("{BOOK}dependence.g = {{ {group} }}"), words);
    }
}

fn programme(treaties: &str) -> String {
    let long =
        [("XL", r#"type = "excess_of_loss""#), ("QS", r#"type = "quota_share""#), ("SL", r#"type = "stop_loss""#)];
    format!(
        "{BOOK}[programmes.p.treaties]\n{}",
        long.iter().fold(treaties.replace("; ", "\n"), |text, (short, long)| text.replace(short, long))
    )
}

#[test]
fn treaties() {
    for (treaties, words) in [
        (r#"t = { type = "xl" }"#, &["not one of the choices", "excess_of_loss"][..]),
        ("t = { XL, retention = 1 }", &["limit = \"unlimited\""]),
        ("t = { XL, retention = 5, ceiling = 3 }", &["above the retention"]),
        ("t = { XL, retention = 1, limit = 1, reinstatements = 1 }", &["`reinstatement_rate` is missing"]),
        ("t = { XL, retention = 1, limit = 1, reinstatements = 1, reinstatement_rate = 100 }", &["\"100%\""]),
        ("t = { XL, retention = 1, limit = 1, reinstatements = 3, reinstatement_rate = [1, 1] }", &["2 rates for 3"]),
        ("t = { XL, retention = 1, limit = 1, pro_rata_time = true }", &["does not apply"]),
        (r#"t = { XL, retention = 1, limit = 1, perils = ["storm"] }"#, &["per = \"event\""]),
        (r#"t = { XL, retention = 1, limit = 1, premium = "5%" }"#, &["rate_on_line"]),
        (r#"t = { XL, retention = 1, limit = "unlimited", premium = { rate_on_line = 0.1 } }"#, &["no rate on line"]),
        (
            r#"t = { XL, retention = 1, limit = 1, premium = { principle = "wang", loading = 1 } }"#,
            &["`loading` does not apply", "`lambda` is missing"],
        ),
        ("t = { XL, retention = 1, limit = 1, index_clause = { inflation = 0.03 } }", &["payment_pattern"]),
        ("t = { QS, cession = 0.2, premium = 5 }", &["`premium` is not a key of `quota_share`"]),
        ("t = { QS, cession = 0.2, commission.steps = [{ up_to = 0.5, rate = 0.3 }] }", &["last step"]),
        ("t = { SL, retention = 1.2, limit = 500 }", &["\"120%\""]),
        (r#"t = { SL, covers = ["b"], retention = "90%", limit = 5 }"#, &["needs a premium"]),
        (r#"t = { type = "surplus", covers = ["a"], retention = 5, lines = 2 }"#, &["sums insured", "risk_profile"]),
        (r#"t = { type = "multiline", sections.d = { share = 0.5 } }"#, &["no line or peril `d`"]),
        (r#"s = { QS, cession = 0.1, net_of = ["t"] }; t = { QS, cession = 0.1, net_of = ["s"] }"#, &["cycle"]),
        (
            r#"s = { SL, retention = 50, limit = 50 }; t = { XL, retention = 1, limit = 1, net_of = ["s"] }"#,
            &["year's total"],
        ),
    ] {
        assert_refused(&programme(treaties), words);
    }
}

#[test]
fn no_slice_may_be_recovered_twice() {
    for overlapping in [
        "s = { QS, cession = 0.6 }; t = { QS, cession = 0.5 }",
        "s = { QS, cession = 0.1 }; t = { XL, retention = 100, limit = 100 }",
        "s = { SL, retention = 900, limit = 100 }; t = { XL, retention = 100, limit = 100 }",
        "s = { XL, franchise = 250, limit = 500 }; t = { XL, retention = 100, limit = 100 }",
        r#"s = { SL, retention = 900, limit = 100, covers = ["a"] }; t = { SL, retention = 1000, limit = 100 }"#,
        r#"r = { XL, retention = 100, limit = 100 }; s = { XL, retention = 100, limit = 100, net_of = ["r"] }; t = { XL, retention = 200, limit = 100 }"#,
        r#"r = { QS, cession = 0.5 }; s = { QS, cession = 0.6, net_of = ["r"] }; t = { QS, cession = 0.6, net_of = ["r"] }"#,
        r#"s = { XL, per = "event", retention = 100, limit = 100 }; t = { XL, per = "event", covers = ["a"], retention = 50, limit = 50 }"#,
    ] {
        assert_refused(&programme(overlapping), &["`s`", "`t`", "net_of"]);
    }
    for apart in [
        "s = { QS, cession = 0.5 }; t = { QS, cession = 0.1 }",
        "s = { QS, cession = 0.2 }; t = { XL, retention = 100, limit = 100, placed = 0.8 }",
        "s = { XL, retention = 0.1, limit = 0.2 }; t = { XL, retention = 0.3, limit = 100 }",
        "s = { SL, retention = 900, limit = 100 }; t = { SL, retention = 1000, limit = 100 }",
        r#"s = { XL, retention = 100, limit = 100 }; t = { XL, per = "event", retention = 100, limit = 100 }"#,
        "s = { XL, retention = 9, limit = 9, aggregate_limit = 18 }; t = { XL, retention = 9, limit = 9, aggregate_deductible = 18 }",
        r#"r = { XL, retention = 100, limit = 100 }; s = { XL, retention = 100, limit = 100, net_of = ["r"] }; t = { XL, retention = 300, limit = 100 }"#,
        r#"s = { XL, per = "event", retention = 300, limit = 100 }; t = { XL, per = "event", covers = ["a"], retention = 50, limit = 50 }"#,
    ] {
        checked(&programme(apart));
    }
}

#[test]
fn sizes_that_are_allowed_one_by_one_have_a_limit_together() {
    let names: Vec<String> = (0..12).map(|line| format!("line_{line}")).collect();
    let lines = |losses: &str| {
        names.iter().map(|name| format!("lines.{name}.losses.all = {{ {losses} }}\n")).collect::<String>()
    };
    let law = "{ dist = 'gamma', mean = 1, cv = 1 }";
    assert_refused(
        &lines(&format!("severity = {law}, frequency = {{ dist = 'poisson', mean = 1e6 }}")),
        &["limit of ten million"],
    );
    let group = format!("dependence.g = {{ copula = 'comonotonic', between = {names:?} }}");
    let simulation = "simulation = { years = 4_000_000, block = 4_000_000 }";
    assert_refused(&format!("{}{group}\n{simulation}", lines(&format!("aggregate = {law}"))), &["limit of 40 million"]);
}
