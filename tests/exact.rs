//! Exact figures against closed forms and the literature.

use cedant_math::special::gamma_tails;
use libm::{exp, lgamma, log};

use crate::support::*;

fn priced(source: &str, treaty: &str) -> cedant::Results {
    run(&format!(
        "simulation.years = 100\nlines.a = {{ premium = 100, losses.b = {{ {source} }} }}\nprogrammes.p.treaties.t = {{ {treaty} }}"
    ))
}

const KEY: &str = "programmes.p.treaties.t.exact";

/// The mean and second moment of what a Poisson number of unit exponentials has above `level`.
fn excess_of_exponentials(frequency: f64, level: f64) -> [f64; 2] {
    let reach = 12.0 * frequency.sqrt() + 30.0;
    let counts = ((frequency - reach).max(1.0) as u32..(frequency + reach) as u32).map(f64::from);
    counts.fold([0.0; 2], |[first, second], n| {
        let (weight, above) =
            (exp(n * log(frequency) - frequency - lgamma(n + 1.0)), |shape: f64| gamma_tails(shape, log(level)).above);
        let square = n * (n + 1.0) * above(n + 2.0) - 2.0 * level * n * above(n + 1.0) + level * level * above(n);
        [first + weight * (n * above(n + 1.0) - level * above(n)), second + weight * square]
    })
}

#[test]
fn four_digits_from_a_hundredth_to_a_hundred_thousand_claims_a_year() {
    for frequency in [0.01f64, 1.0, 37.0, 2_000.0, 100_000.0] {
        let (deductible, limit) = (frequency + 0.7 * frequency.sqrt(), 1.3 * frequency.sqrt());
        let source = format!(
            r#"frequency = {{ dist = "poisson", mean = {frequency} }}, severity = {{ dist = "exponential", mean = 1 }}"#
        );
        let layer = format!(
            r#"type = "excess_of_loss", retention = 0, limit = "unlimited", aggregate_deductible = {deductible}"#
        );
        let (low, high) =
            (excess_of_exponentials(frequency, deductible), excess_of_exponentials(frequency, deductible + limit));
        priced(&source, &layer).assert(KEY, 1e-4, &[("mean", low[0]), ("sd", (low[1] - low[0] * low[0]).sqrt())]);
        let (mean, square) = (low[0] - high[0], low[1] - high[1] - 2.0 * limit * high[0]);
        priced(&source, &format!("{layer}, aggregate_limit = {limit}")).assert(
            KEY,
            1e-4,
            &[("mean", mean), ("sd", (square - mean * mean).sqrt())],
        );
    }
}

#[test]
fn sundt_1991_premiums_with_reinstatements() {
    let source =
        r#"frequency = { dist = "poisson", mean = 0.5 }, severity = { dist = "pareto", alpha = 1.2, threshold = 100 }"#;
    for (terms, premium) in [
        ("reinstatements = 0", 27.847_625),
        ("reinstatements = 1, reinstatement_rate = 0", 31.936_044),
        ("reinstatements = 2, reinstatement_rate = 1", 24.506_075),
        ("reinstatements = 2, reinstatement_rate = 1, aggregate_deductible = 100", 4.319_350),
    ] {
        priced(source, &format!(r#"type = "excess_of_loss", retention = 100, limit = 100, {terms}"#)).assert(
            KEY,
            2e-5,
            &[("premium", premium)],
        );
    }
}

#[test]
fn plantin_1999_fire_to_the_franc() {
    let source =
        r#"frequency = { dist = "poisson", mean = 5 }, severity = { dist = "pareto", alpha = 1.66, threshold = "5m" }"#;
    for (retention, cost) in [(10, 14_252_514.0), (15, 7_858_354.0), (17, 6_536_996.0), (19, 5_548_729.0)] {
        let terms = r#"ceiling = "180m", premium = { principle = "swiss_re", volatility = "20%", profit = "15%" }"#;
        let results = priced(source, &format!(r#"type = "excess_of_loss", retention = "{retention}m", {terms}"#));
        assert_close(results.value(&format!("{KEY}.premium")) - results.value(&format!("{KEY}.mean")), cost, 2e-7);
    }
}

#[test]
fn principles_match_their_closed_forms() {
    let premium = |law: &str, terms: &str, wanted: f64| {
        let treaty =
            format!(r#"type = "stop_loss", retention = 0, limit = 3_000, premium = {{ principle = {terms} }}"#);
        priced(&format!("aggregate = {{ dist = {law} }}"), &treaty).assert(KEY, 1e-4, &[("premium", wanted)]);
    };
    let exponential = r#""exponential", mean = 10"#;
    premium(exponential, r#""expected_value", loading = 0.2"#, 12.0);
    premium(exponential, r#""standard_deviation", loading = 0.5"#, 15.0);
    premium(exponential, r#""variance", loading = 0.03"#, 13.0);
    premium(exponential, r#""margin", margin = 0.2"#, 12.5);
    premium(exponential, r#""cost_of_capital""#, 10.0 + 0.06 * (10.0 * log(200.0) - 10.0));
    premium(exponential, r#""proportional_hazard", index = 1.5"#, 15.0);
    premium(exponential, r#""ramel", volatility = 0.2, profit = 0.1"#, 10.0 * 1.02 * 1.1);
    premium(r#""normal", mean = 100, sd = 10"#, r#""wang", lambda = 0.3"#, 103.0);
}

#[test]
fn reinstatements_pro_rata_to_time() {
    // Every claim takes the whole limit, so the one reinstatement is charged for the time left after the first.
    let source = r#"frequency = { dist = "poisson", mean = 2 }, severity = { dist = "fixed", value = 50 }"#;
    let results = priced(
        source,
        r#"type = "excess_of_loss", retention = 10, limit = 10, reinstatements = 1, reinstatement_rate = 1, pro_rata_time = true"#,
    );
    results.assert(KEY, 1e-5, &[("premium", 10.0 * (2.0 - 4.0 * exp(-2.0)) / (2.0 - (1.0 - exp(-2.0)) / 2.0))]);
}

#[test]
fn only_a_plain_mean_survives_dependence_and_nothing_survives_an_inuring_layer() {
    let results = run(INSURER);
    let has = |key: &str| results.figure(&format!("programmes.p.treaties.{key}")).is_some();
    assert!(has("surplus.exact.mean") && !has("surplus.exact.sd") && !has("xl.exact.mean") && !has("motor.exact.mean"));
    results.assert_covers(
        "programmes.p.treaties.surplus.ceded.mean",
        results.value("programmes.p.treaties.surplus.exact.mean"),
    );
}

#[test]
fn an_exact_premium_is_left_out_where_the_grid_cannot_give_it() {
    let text = "simulation = { years = 1_000, return_periods = [] }
        lines.a.losses.x.aggregate = { dist = 'exponential', mean = 100 }
        programmes.p.treaties.t = { type = 'stop_loss', retention = 100, limit = 'unlimited', premium = { principle = 'proportional_hazard', index = 2 } }";
    let key = "programmes.p.treaties.t.exact.premium";
    assert_close(run(text).value(key), 200.0 * libm::exp(-0.5), 1e-4);
    assert_eq!(run_with(text, &["programmes.p.treaties.t.premium.index=5"]).figure(key), None);

    // The grid takes claims to fall evenly through the year, and this one has a time of its own.
    let timed = [
        "lines.a={ risk_profile = [{ sum_insured = 400, risks = 9 }, { sum_insured = 1_000, risks = 1 }], losses.x.claims = [{ amount = 300, time = 0.95 }] }",
        "programmes.p.treaties.s={ type = 'surplus', retention = 200, lines = 4 }",
        "programmes.p.treaties.t={ type = 'excess_of_loss', net_of = ['s'], retention = 50, limit = 100, reinstatements = 1, reinstatement_rate = 1, pro_rata_time = true }",
    ];
    assert_eq!(run_with(text, &timed).figure(key), None);
}
