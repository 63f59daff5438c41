//! Over many seeds, two standard errors cover the true value about 95% of the time.

use cedant_math::special::{ln_normal_density, normal_survival};

use crate::support::*;

const SEEDS: usize = 400;

#[track_caller]
pub fn assert_honest(text: &str, truths: &[(&str, f64)]) {
    let mut covered = vec![0; truths.len()];
    for seed in 0..SEEDS {
        let results = run_with(text, &[&format!("simulation.seed={seed}")]);
        for (count, (key, truth)) in covered.iter_mut().zip(truths) {
            *count += usize::from((results.value(key) - truth).abs() <= 2.0 * results.error(key));
        }
    }
    // The count of 400 trials at 95.4% has a deviation of 4.
    let dishonest: Vec<_> = truths.iter().zip(covered).filter(|(_, count)| !(364..=395).contains(count)).collect();
    assert!(dishonest.is_empty(), "covered, of {SEEDS}: {dishonest:?}");
}

/// Two normal lines, whose sum is normal under a Gaussian copula.
fn assert_honest_for_normals(correlation: Option<f64>) {
    let group = correlation.map_or(String::new(), |r| {
        format!(r#"dependence.g = {{ copula = "gaussian", between = ["a", "b"], correlation = {r} }}"#)
    });
    let text = format!(
        r#"simulation = {{ years = 16_384, return_periods = [10, 200] }}
        lines.a.losses.all.aggregate = {{ dist = "normal", mean = 100, sd = 3 }}
        lines.b.losses.all.aggregate = {{ dist = "normal", mean = 100, sd = 4 }}
        programmes.p.treaties.t = {{ type = "stop_loss", retention = 202, limit = "unlimited", premium = {{ principle = "expected_value", loading = "50%" }} }}
        {group}"#
    );
    let sd = f64::sqrt(25.0 + 24.0 * correlation.unwrap_or(0.0));
    let (density, z) = (|z: f64| libm::exp(ln_normal_density(z)), 2.0 / sd);
    let ceded = sd * (density(z) - z * normal_survival(z));
    assert_honest(
        &text,
        &[
            ("gross.mean", 200.0),
            ("gross.sd", sd),
            ("gross.var_10", 200.0 + 1.281_551_566 * sd),
            ("gross.var_200", 200.0 + 2.575_829_304 * sd),
            ("gross.tvar_200", 200.0 + sd * density(2.575_829_304) / 0.005),
            ("lines.a.gross.var_200", 100.0 + 2.575_829_304 * 3.0),
            ("programmes.p.treaties.t.ceded.mean", ceded),
            ("programmes.p.treaties.t.attachment_probability", normal_survival(z)),
            ("programmes.p.result.mean", -200.0 - 0.5 * ceded),
        ],
    );
}

#[test]
fn without_dependence() {
    assert_honest_for_normals(None);
}

#[test]
fn under_positive_dependence() {
    assert_honest_for_normals(Some(0.9));
}

#[test]
fn under_negative_dependence() {
    assert_honest_for_normals(Some(-0.8));
}

#[test]
fn for_premiums_set_by_each_principle() {
    let principles = [
        ("mean", r#"principle = "margin", margin = "20%""#),
        ("sd", r#"principle = "standard_deviation", loading = 0.5"#),
        ("variance", r#"principle = "variance", loading = 0.01"#),
        ("capital", r#"principle = "cost_of_capital", rate = "30%", return_period = 20"#),
        ("wang", r#"principle = "wang", lambda = 0.4"#),
        ("hazard", r#"principle = "proportional_hazard", index = 1.5"#),
        ("ramel", r#"principle = "ramel", volatility = 2, profit = 0.1"#),
        ("swiss", r#"principle = "swiss_re", volatility = 0.5, profit = 0.1"#),
        ("swing", r#"swing = 1.25, min = "5%", max = "30%""#),
    ];
    let mut text = String::from(
        r#"simulation = { years = 4_096, return_periods = [10] }
        lines.a = { premium = 300, losses.b = { frequency = { dist = "poisson", mean = 3 }, severity = { dist = "exponential", mean = 30 } } }
        "#,
    );
    for (name, terms) in principles {
        let layer =
            r#"type = "excess_of_loss", retention = 20, limit = 60, reinstatements = 2, reinstatement_rate = "50%""#;
        text += &format!("programmes.{name}.treaties.t = {{ {layer}, premium = {{ {terms} }} }}\n");
    }
    let (exact, keys) = (run(&text), principles.map(|(name, _)| format!("programmes.{name}.treaties.t.premium")));
    assert_honest(
        &text,
        &keys.each_ref().map(|key| (key.as_str(), exact.value(&key.replace("premium", "exact.premium")))),
    );
}

#[test]
fn stratified_sampling_is_unbiased_and_its_smaller_errors_are_honest() {
    let scenario = r#"
        simulation = { years = 16_000, return_periods = [20, 500], sampling = "stratified" }
        lines.a.losses.all = { frequency = { dist = "poisson", mean = 10 }, severity = { dist = "pareto", alpha = 2, threshold = 1, cap = 100 } }
        lines.b.losses.all.aggregate = { dist = "gamma", mean = 1, cv = 1 }
        programmes.p.treaties.x = { type = "excess_of_loss", covers = ["a"], retention = 2, limit = 3 }
    "#;
    let truths = [
        ("programmes.p.ceded.mean", 10.0 * (0.5 - 0.2)),
        ("programmes.p.ceded.sd", (20.0 * (libm::log(2.5) - 0.6)).sqrt()),
        ("lines.b.gross.mean", 1.0),
        ("lines.b.gross.var_20", libm::log(20.0)),
        ("lines.b.gross.var_500", libm::log(500.0)),
    ];
    let runs: Vec<_> = (1..=150).map(|seed| run_with(scenario, &[&format!("simulation.seed={seed}")])).collect();
    for (key, truth) in truths {
        let figures = runs.iter().map(|run| run.figure(key).unwrap());
        let scores: Vec<f64> = figures.map(|figure| (figure.value - truth) / figure.error.unwrap()).collect();
        let [mean, square] =
            [1, 2].map(|power| scores.iter().map(|z| if power == 1 { *z } else { z * z }).sum::<f64>() / 150.0);
        assert!(
            mean.abs() < 0.4 && (0.5..1.6).contains(&square),
            "{key}: scores have mean {mean} and mean square {square}"
        );
    }
    let error = |run: &cedant::Results| run.figure("programmes.p.ceded.mean").unwrap().error.unwrap();
    assert!(error(&runs[0]) < 0.6 * error(&run_with(scenario, &["simulation.sampling=random"])));
}

/// Two independent lines, each with a layer that is hit about 12 times in the run.
fn rare_layers(seed: u64, programmes: [&str; 2], premium: &str) -> cedant::Results {
    let line = |(name, programme): (&str, &str)| {
        format!(
            r#"
            [lines.{name}]
            premium = 1
            losses.x = {{ frequency = {{ dist = "poisson", mean = 12e-6 }}, severity = {{ dist = "fixed", value = 1000 }} }}

            [programmes.{programme}.treaties.{name}]
            type = "excess_of_loss"
            covers = ["{name}"]
            retention = 0
            limit = 1000
            premium = {premium}
            "#
        )
    };
    let lines: String = ["a", "b"].into_iter().zip(programmes).map(line).collect();
    run(&format!("simulation = {{ years = 1_000_000, seed = {seed} }}\n{lines}"))
}

#[test]
fn statistics_that_tie_by_chance_keep_their_errors() {
    let loaded = "{ principle = 'expected_value', loading = '50%' }";
    // The mean of k hits of 1,000 in a million years, and its error.
    let [mean, error] = [|hits: f64| hits / 1e3, |hits: f64| hits.sqrt() / 1e3];

    let together = rare_layers(175, ["p", "p"], loaded);
    together.assert("programmes.p.treaties", 1e-12, &[("a.ceded.mean", mean(14.0)), ("b.ceded.mean", mean(14.0))]);
    assert_close(together.error("programmes.p.cost.premium"), 1.5 * error(28.0), 1e-4);

    let rivals = rare_layers(36, ["p", "q"], loaded);
    rivals.assert("programmes", 1e-12, &[("p.ceded.mean", mean(12.0)), ("q.ceded.mean", mean(12.0))]);
    assert_eq!(rivals.value("programmes.q.versus.p.value"), 0.0);
    // The pilot sees a hit of each line, in two of its 128 batches, which it reads as a correlation of -1/127.
    assert_close(rivals.error("programmes.q.versus.p.value"), 0.5 * error(24.0 * 128.0 / 127.0), 1e-4);

    let stated = rare_layers(36, ["p", "q"], "0.012");
    assert_eq!(stated.value("programmes.p.value.technical"), 0.0);
    assert_close(stated.error("programmes.p.value.technical"), error(12.0), 1e-4);
}

#[test]
fn programmes_that_are_equal_in_any_run_differ_by_exactly_nothing() {
    let mut text = r#"
        simulation.years = 100_000
        [lines.a]
        premium = 1000
        losses.x = { frequency = { dist = "poisson", mean = 3 }, severity = { dist = "lognormal", mean = 150, cv = 1 } }
    "#
    .to_owned();
    let layers = [("whole", 150, 500), ("split", 150, 100), ("split", 250, 400), ("other", 300, 900)];
    for (index, (programme, retention, limit)) in layers.into_iter().enumerate() {
        text += &format!("[programmes.{programme}.treaties.t{index}]\ntype = 'excess_of_loss'\n");
        text += &format!("retention = {retention}\nlimit = {limit}\n");
        text += "premium = { principle = 'expected_value', loading = LOADING }\n";
    }
    // At fair premiums, any programme leaves the mean result as it was.
    for (loading, programme) in [("'50%'", "split"), ("0", "other")] {
        let results = run_with(&text.replace("LOADING", loading), &["company.benchmark=whole"]);
        for key in ["result", "value"].map(|name| format!("programmes.{programme}.versus.whole.{name}")) {
            assert_eq!((results.value(&key), results.error(&key)), (0.0, 0.0), "{key}");
        }
    }
}
