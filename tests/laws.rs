//! Every distribution of the format, drawn and integrated, against its closed form.

use libm::{exp, log, tgamma};

use crate::support::*;

#[test]
fn every_law_of_amounts_has_its_mean() {
    let laws = [
        (r#""fixed", value = "2k""#, 2000.0),
        (r#""discrete", values = [1, 10], probabilities = ["90%", "10%"]"#, 1.9),
        (r#""empirical", values = [1, 2, 6]"#, 3.0),
        (r#""empirical", table = [{ value = 1 }, { value = "5k" }]"#, 2500.5),
        (r#""pareto", alpha = 3, threshold = 10"#, 15.0),
        (r#""pareto", alpha = 1, threshold = 10, cap = 100"#, 10.0 + 10.0 * log(10.0)),
        (r#""pareto", alpha = 1, threshold = 10, truncate_above = 100"#, 10.0 * log(10.0) / 0.9),
        (r#""lomax", alpha = 3.5, scale = 10"#, 4.0),
        (r#""gpd", shape = 0.25, scale = 3, threshold = 10"#, 14.0),
        (r#""gpd", shape = -0.5, scale = 3"#, 2.0),
        (r#""lognormal", mu = 1, sigma = 0.5"#, exp(1.125)),
        (r#""lognormal", mean = 20, cv = "50%""#, 20.0),
        (r#""gamma", shape = 0.3, scale = 10"#, 3.0),
        (r#""weibull", shape = 2, scale = 4"#, 4.0 * tgamma(1.5)),
        (r#""exponential", mean = 5, truncate_below = 100"#, 105.0),
        (r#""normal", mean = 0, sd = 2, truncate_below = 0"#, 2.0 * std::f64::consts::FRAC_2_PI.sqrt()),
        (r#""beta", a = 2, b = 6, max = 40"#, 10.0),
        (r#""wilson_hilferty", mean = 100, sd = 10, skewness = 0.5"#, 100.0 - 20.0 * 0.03125 / 46_656.0),
        (r#""burr", alpha = 3, shape = 2, scale = 1"#, tgamma(1.5) * tgamma(2.5) / 2.0),
        (r#""piecewise_pareto", thresholds = [1, 2], alphas = [1, 3]"#, 1.0 + log(2.0) + 0.5),
        (
            r#""mixture", weights = [0.75, 0.25], components = [{ dist = "fixed", value = 4 }, { dist = "exponential", mean = 8 }]"#,
            5.0,
        ),
        (
            r#""spliced", threshold = 2, tail_probability = "10%", body = { dist = "beta", a = 1, b = 1, max = 9 }, tail = { dist = "pareto", alpha = 3, threshold = 1 }"#,
            1.2,
        ),
        (r#""curve", return_periods = [10], losses = [50]"#, 45.0 / log(10.0)),
    ];
    for (law, mean) in laws {
        let results = run(&format!(
            "lines.a.losses.b.aggregate = {{ dist = {law} }}\nprogrammes.p.treaties.t = {{ type = \"quota_share\", cession = 1 }}"
        ));
        results.assert_covers("gross.mean", mean);
        results.assert("programmes.p.treaties.t", 1e-8, &[("exact.mean", mean)]);
    }
}

#[test]
fn every_law_of_counts_has_its_moments() {
    for (law, mean, variance) in [
        (r#""poisson", mean = 0.2"#, 0.2, 0.2),
        (r#""poisson", mean = 300"#, 300.0, 300.0),
        (r#""negative_binomial", mean = 40, variance = 200"#, 40.0, 200.0),
        (r#""binomial", trials = 10, probability = "30%""#, 3.0, 2.1),
        (r#""fixed", value = 33"#, 33.0, 0.0),
        (r#""discrete", values = [0, 10], probabilities = [0.8, 0.2]"#, 2.0, 16.0),
        (r#""empirical", values = [1, 3]"#, 2.0, 1.0),
    ] {
        let results = run(&format!(
            "lines.a.losses.b = {{ frequency = {{ dist = {law} }}, severity = {{ dist = \"fixed\", value = 1 }} }}"
        ));
        results.assert_covers("gross.mean", mean);
        results.assert_covers("gross.sd", f64::sqrt(variance));
    }
}

#[test]
fn a_peril_s_curve_is_its_occurrence_curve_and_is_split_over_lines() {
    let results = run(r#"
        lines = { home = {}, shops = {} }
        [perils.storm]
        frequency = { dist = "poisson", mean = 2 }
        severity = { dist = "curve", return_periods = [10, 100, 10_000], losses = [30, 200, 900] }
        split = { home = "25%", shops = "75%" }
    "#);
    results.assert_covers("perils.storm.oep_10", 30.0);
    results.assert_covers("perils.storm.oep_100", 200.0);
    assert_close(results.value("lines.home.gross.mean"), 0.25 * results.value("gross.mean"), 1e-12);
}

#[test]
fn an_exposure_curve_meets_its_loss_ratio() {
    let results = run(r#"
        lines.a.premium = 1_000
        lines.a.risk_profile = [{ sum_insured = 50, risks = 100, premium = 3 }, { sum_insured = "2k", risks = 2, premium = 1 }]
        lines.a.losses.b.exposure = { loss_ratio = "60%", curve = { b = 0.1, g = 10 } }
        programmes.p.treaties.t = { type = "excess_of_loss", retention = 500, limit = 1_500 }
    "#);
    results.assert_covers("gross.mean", 600.0);
    // With g b = 1 the exposure curve is (1 - b^x) / (1 - b), and only the larger band reaches the layer.
    let ceded = 150.0 * (1.0 - (1.0 - libm::pow(0.1, 0.25)) / 0.9);
    results.assert_covers("programmes.p.ceded.mean", ceded);
    results.assert("programmes.p.treaties.t", 1e-9, &[("exact.mean", ceded)]);
}
