//! Groups, and what they report.

use crate::support::*;

const LINES: &str = r#"
simulation = { years = 20_000, block = 4_096 }
lines.a.losses.x = { frequency = { dist = "poisson", mean = 9 }, severity = { dist = "exponential", mean = 2 } }
lines.b.losses.x.aggregate = { dist = "gamma", mean = 10, cv = 0.5 }
lines.c.losses.x.aggregate = { dist = "gamma", mean = 10, cv = 0.5 }
programmes.p.treaties.t = { type = "excess_of_loss", retention = 3, limit = 5, aggregate_deductible = 1 }
"#;

fn with_group(terms: &str) -> String {
    format!("{LINES}dependence.g = {{ between = [\"c\", \"a\", \"b\"], {terms} }}")
}

#[test]
fn reordering_never_changes_a_member_s_own_years() {
    let project = Project::new(&[
        ("alone.toml", LINES),
        ("tied.toml", &with_group(r#"copula = "clayton", kendall = 0.7, survival = true"#)),
    ]);
    project.succeeds("run alone.toml tied.toml");
    for column in ["lines.a.gross", "lines.b.gross", "programmes.p.ceded"] {
        let [mut alone, mut tied] =
            ["alone", "tied"].map(|name| project.column(&format!("out/{name}/years.parquet"), column));
        assert_ne!(alone, tied);
        alone.sort_by(f64::total_cmp);
        tied.sort_by(f64::total_cmp);
        assert_eq!(alone, tied);
    }
}

#[test]
fn every_copula_achieves_its_tau() {
    for (terms, tau) in [
        (r#"copula = "gaussian", correlation = 0.5"#, 1.0 / 3.0),
        (r#"copula = "gaussian", kendall = [[1, -0.4, 0], [-0.4, 1, 0.2], [0, 0.2, 1]]"#, -0.4),
        (r#"copula = "student", dof = [1, 30, 4], kendall = 0.3"#, 0.3),
        (r#"copula = "clayton", theta = 2"#, 0.5),
        (r#"copula = "gumbel", theta = 100"#, 0.99),
        (r#"copula = "frank", kendall = 0.001"#, 0.001),
        (r#"copula = "frechet", spearman = 0.5"#, 0.5 * 2.5 / 3.0),
        (r#"copula = "comonotonic""#, 1.0),
        (r#"copula = "independent""#, 0.0),
        (r#"copula = "pairwise", pairs = [{ between = ["a", "c"], copula = "frank", kendall = -0.35 }]"#, -0.35),
    ] {
        let results = run(&with_group(terms));
        let (got, error) = (results.value("dependence.g.kendall.c.a"), results.error("dependence.g.kendall.c.a"));
        assert!((got - tau).abs() < 4.0 * error + 0.002, "{terms}: {got} ± {error}");
    }
}

#[test]
fn dhaene_and_diversification_match_the_normal_closed_forms() {
    let results = run(r#"
        lines.a.losses.x.aggregate = { dist = "normal", mean = 100, sd = 3 }
        lines.b.losses.x.aggregate = { dist = "normal", mean = 100, sd = 4 }
        lines.c.losses.x.aggregate = { dist = "normal", mean = 100, sd = 2 }
        dependence.inner = { between = ["a", "b"], copula = "gaussian", correlation = 0.458333333 }
        dependence.outer = { between = ["inner", "c.x"], copula = "comonotonic" }
    "#);
    results.assert_covers("dependence.inner.dhaene", 11.0 / 24.0);
    results.assert_covers("dependence.inner.diversification_200", 2.575_829 * (7.0 - 6.0));
    results.assert_covers("gross.sd", 8.0);
    results.assert("dependence.outer", 1e-9, &[("dhaene", 1.0)]);
}

#[test]
fn pairs_that_cannot_all_hold_are_named() {
    let pairs = r#"[{ between = ["a", "b"], copula = "gumbel", kendall = 0.9 }, { between = ["b", "c"], copula = "gumbel", kendall = 0.9 }]"#;
    run(&with_group(&format!(r#"copula = "pairwise", pairs = {pairs}"#)))
        .assert_warns(&["`c` and `a` ask for a Kendall's tau of 0.000 and get 0."]);
}

#[test]
fn a_matrix_may_be_out_in_its_last_digit() {
    let text = "simulation = { years = 1_000, return_periods = [] }
        lines = { a.losses.x.aggregate = { dist = 'exponential', mean = 1 }, b.losses.x.aggregate = { dist = 'exponential', mean = 1 } }
        dependence.g = { between = ['a', 'b'], copula = 'gaussian', correlation = [[0.9999999999999999, 0.5000000000000001], [0.5, 1.0000000000000002]] }";
    assert_eq!(run(text).summary(), run_with(text, &["dependence.g.correlation=0.5"]).summary());
}
