//! Each clause, on a year worked by hand.

use crate::support::*;

/// Claims of 100, 300 and 600 on a premium of 2,000, under one treaty.
#[track_caller]
fn assert_treaty(terms: &str, wanted: &[(&str, f64)]) {
    let text = format!(
        r#"simulation = {{ years = 10, return_periods = [] }}
        [lines.a]
        premium = 2_000
        payment_pattern = ["50%", "100%"]
        risk_profile = [{{ sum_insured = 100, risks = 10 }}, {{ sum_insured = 1_000, risks = 1 }}]
        losses.b.claims = [
          {{ amount = 100, sum_insured = 100, time = 0.9 }},
          {{ amount = 300, sum_insured = 400, time = 0.2, event = "e" }},
          {{ amount = 600, sum_insured = 1_000, time = 0.5, event = "e" }},
        ]
        [programmes.p.treaties]
        t = {{ {terms} }}"#
    );
    let results = run(&text);
    results.assert("programmes.p.treaties.t", 1e-12, wanted);
    let [ceded, premium, reinstatement, commission] = ["ceded.mean", "premium", "reinstatement_premium", "commission"]
        .map(|name| results.figure(&format!("programmes.p.treaties.t.{name}")).map_or(0.0, |figure| figure.value));
    results.assert(
        "programmes.p",
        1e-12,
        &[("result.mean", 1000.0 + ceded - premium - reinstatement + commission), ("treaties.t.exact.mean", ceded)],
    );
}

#[test]
fn proportional_terms() {
    let share = |terms: &str, wanted: &[(&str, f64)]| {
        assert_treaty(&format!(r#"type = "quota_share", cession = "50%", {terms}"#), wanted)
    };
    share(
        r#"placed = "80%", commission = "25%""#,
        &[("ceded.mean", 400.0), ("premium", 800.0), ("premium_rate", 0.5), ("commission", 200.0)],
    );
    share("event_limit = 200", &[("ceded.mean", 250.0)]);
    share(
        r#"corridor = { from = "20%", to = "30%", share = "50%" }"#,
        &[("eligible.mean", 500.0), ("ceded.mean", 450.0)],
    );
    share(r#"aggregate_limit = "40%""#, &[("ceded.mean", 400.0), ("exhaustion_probability", 1.0)]);
    share("commission.steps = [{ up_to = 0.5, rate = 0.3 }, { rate = 0.1 }]", &[("commission", 300.0)]);
    share(
        "commission.sliding = [{ loss_ratio = 0.4, rate = 0.4 }, { loss_ratio = 0.8, rate = 0.2 }]",
        &[("commission", 350.0)],
    );
    share("commission = 0.2, profit_commission = { share = 0.5, after = 0.1 }", &[("commission", 300.0)]);
    share("subject_premium = 600, brokerage = 0.1", &[("premium", 300.0), ("brokerage", 30.0)]);
    assert_treaty(
        r#"type = "surplus", retention = 200, lines = 3"#,
        &[("ceded.mean", 150.0 + 360.0), ("premium", 600.0)],
    );
}

#[test]
fn excess_of_loss_terms() {
    let layer = |terms: &str, wanted: &[(&str, f64)]| {
        assert_treaty(&format!(r#"type = "excess_of_loss", limit = 200, {terms}"#), wanted)
    };
    layer("franchise = 100", &[("ceded.mean", 400.0)]);
    layer("retention = 50, event_limit = 250", &[("ceded.mean", 300.0)]);
    layer(r#"retention = 50, per = "event""#, &[("ceded.mean", 200.0)]);
    layer(r#"retention = 50, per = "occurrence""#, &[("ceded.mean", 250.0), ("loss_on_line", 1.25)]);
    layer(
        "retention = 50, aggregate_deductible = 50, corridor = { from = 100, to = 150 }, aggregate_limit = 360",
        &[("eligible.mean", 450.0), ("ceded.mean", 350.0)],
    );
    let paid = "retention = 50, reinstatements = 2, reinstatement_rate = [1, 0.5]";
    layer(
        &format!("{paid}, premium = {{ rate_on_line = 0.2 }}"),
        &[("premium", 40.0), ("reinstatement_premium", 60.0), ("exhaustion_probability", 0.0)],
    );
    layer(
        &format!("{paid}, premium = 40, pro_rata_time = true"),
        &[("reinstatement_premium", 40.0 * (0.8 + 0.5 * 0.5))],
    );
    layer(&format!("{paid}, brokerage = 0.1"), &[("premium", 200.0), ("exact.premium", 200.0), ("brokerage", 50.0)]);
    layer("retention = 50, premium = { rate = 0.01, minimum = 25 }", &[("premium", 25.0)]);
    layer(
        "retention = 50, premium = { swing = 1.25, min = 0.05, max = 0.25 }",
        &[("premium", 500.0), ("exact.premium", 500.0)],
    );
    layer(
        "retention = 700, premium = 40, no_claims_bonus = 0.25",
        &[("commission", 10.0), ("attachment_probability", 0.0)],
    );
    layer(
        "retention = 590, premium = 40, no_claims_bonus = 0.25, profit_commission = { share = 0.5 }",
        &[("commission", 15.0)],
    );
}

#[test]
fn index_clauses() {
    // At 21% the index is 1.1 at the first payment and 1.331 at the second.
    for (clause, indices) in [("", [1.1, 1.331]), (", franchise = 0.2", [1.0, 1.331]), (", margin = 0.21", [1.0, 1.1])]
    {
        let factor = 1.0 / (0.5 / indices[0] + 0.5 / indices[1]);
        let terms = format!(
            r#"type = "excess_of_loss", retention = 200, limit = 200, index_clause = {{ inflation = 0.21{clause} }}"#
        );
        assert_treaty(&terms, &[("ceded.mean", (300.0 - 200.0 * factor) + 200.0 * factor), ("eligible.mean", 300.0)]);
        assert_treaty(&terms.replace("limit = 200", "limit = 900"), &[("ceded.mean", 900.0 - 400.0 * factor)]);
    }
}

#[test]
fn annual_terms_are_used_up_in_time_order_across_lines() {
    let results = run(r#"
        simulation = { years = 10, return_periods = [] }
        lines.a.losses.x.claims = [{ amount = 50, time = 0.6 }]
        lines.b.losses.x.claims = [{ amount = 40, time = 0.3 }]
        [programmes.p.treaties]
        both = { type = "excess_of_loss", retention = 10, limit = 50, reinstatements = 0 }
        rest = { type = "quota_share", cession = 1, covers = ["a"], net_of = ["both"] }
    "#);
    // b takes 30 of the 50 first, so a recovers 20 and leaves 30.
    results.assert("programmes.p", 1e-12, &[("treaties.rest.ceded.mean", 30.0), ("net.mean", 10.0)]);
}

#[test]
fn a_multiline_cover_adds_layers_franchises_and_shares() {
    let results = run(r#"
        simulation = { years = 10, return_periods = [] }
        lines.a.losses.x.claims = [5, 30]
        lines.b.losses.x.aggregate = { dist = "fixed", value = 40 }
        perils.storm = { frequency = { dist = "fixed", value = 2 }, severity = { dist = "fixed", value = 12 }, split = { a = 0.5, b = 0.5 } }
        [programmes.p.treaties.t]
        type = "multiline"
        aggregate_deductible = 20
        aggregate_limit = 30
        sections = { a = { retention = 10, limit = 15 }, b = { share = "25%" }, storm = { franchise = 10, limit = 11 } }
    "#);
    results.assert(
        "programmes.p.treaties.t",
        1e-9,
        &[
            ("sections.a.mean", 15.0),
            ("sections.b.mean", 10.0),
            ("sections.storm.mean", 22.0),
            ("ceded.mean", 27.0),
            ("exact.mean", 27.0),
            ("under_deductible_probability", 0.0),
            ("under_top_probability", 1.0),
        ],
    );
}
