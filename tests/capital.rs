//! Capital and credit, against worked examples of the regulation and the tables of Lang (2010).

use crate::support::*;

const THREE_SEGMENTS: &str = r#"
[lines]
motor = { premium = 100, reserves = 200, segment = "motor_liability" }
fire = { premium = 150, reserves = 50, segment = "fire", regions = { western_europe = "75%", southern_europe = "25%" } }
liability = { premium = 50, reserves = 150, segment = "liability" }
"#;

#[test]
fn the_standard_formula_from_volumes_to_the_mcr() {
    // These have losses given default of 40, 25 and 10.
    let results = run(&format!(
        r#"{THREE_SEGMENTS}
        [reinsurers]
        a = {{ rating = "AA-", recoverables = 80 }}
        b = {{ rating = "A+", recoverables = 50 }}
        c = {{ rating = "BBB", recoverables = 30, collateral = 10 }}
        [company]
        own_funds = 300
        receivables = 20
        overdue_receivables = 2
        earned_premium = 400
        previous_earned_premium = 300
        technical_provisions = 520
        [solvency]
        now = {{ regime = "solvency2", catastrophe = 40, market = 50 }}
        next = {{ regime = "solvency2_2027", catastrophe = 0, counterparty = {{ receivables = 0, overdue_receivables = 0 }} }}
    "#
    ));
    results.assert(
        "gross.solvency",
        1e-7,
        &[
            ("now.segments.fire", 3.0 * 0.064_257_30 * 181.25),
            ("now.premium_reserve", 126.315_664),
            ("now.underwriting", 141.710_833),
            ("now.default", 7.418_920),
            ("now.bscr", 165.579_545),
            ("now.operational", 15.6),
            ("now.scr", 181.179_545),
            ("now.mcr_linear", 64.35),
            ("now.mcr", 64.35),
            ("now.ratio", 300.0 / 181.179_545),
            ("next.premium_reserve", 135.971_835),
            ("next.np_factor.fire", 1.0),
        ],
    );
    results.assert("gross.solvency", 2e-7, &[("next.default", 3.105_250)]);
    let in_euros = run(&format!("currency = 'EUR'\nunit = 1_000\nsolvency.now.regime = 'solvency2'\n{THREE_SEGMENTS}"));
    in_euros.assert("gross.solvency.now", 0.0, &[("mcr", 4000.0)]);
    in_euros.assert_warns(&["no `catastrophe`"]);
}

fn default_charge(regime: &str, names: &[(&str, f64)]) -> f64 {
    let reinsurers: String = names
        .iter()
        .enumerate()
        .map(|(index, (rating, loss))| {
            format!("reinsurers.r{index} = {{ rating = '{rating}', recoverables = {} }}\n", 2.0 * loss)
        })
        .collect();
    run(&format!("simulation.years = 1_000\n{reinsurers}solvency.v.regime = '{regime}'"))
        .value("gross.solvency.v.default")
}

#[test]
fn each_band_of_the_type_1_charge() {
    for (rating, charge) in [("BBB", 14.679_292), ("BB", 54.442_630), ("B", 100.0)] {
        assert_close(default_charge("solvency2", &[(rating, 100.0)]), charge, 1e-7);
    }
}

#[test]
fn lang_2010_table_25() {
    // Two names make a Herfindahl index of 0.6 or 0.8, five equal ones 0.2, and one 1.
    let pair = |index: f64| [50.0 + 50.0 * f64::sqrt(2.0 * index - 1.0), 50.0 - 50.0 * f64::sqrt(2.0 * index - 1.0)];
    for (rating, row) in [
        ("A", [2.0, 1.4, 0.4, 5.0]),
        ("BBB", [9.6, 12.4, 11.7, 24.0]),
        ("BB", [33.9, 54.2, 72.0, 100.0]),
        ("B", [75.9, 95.4, 100.0, 100.0]),
        ("CCC", [99.0, 100.0, 100.0, 100.0]),
    ] {
        for (losses, printed) in [&[20.0; 5][..], &pair(0.6), &pair(0.8), &[100.0]].into_iter().zip(row) {
            let got = default_charge("qis4", &losses.iter().map(|loss| (rating, *loss)).collect::<Vec<_>>());
            assert!(
                (got - printed).abs() <= if printed == printed.round() { 0.5 } else { 0.05 },
                "{rating}: {got} against {printed}"
            );
        }
    }
}

#[test]
fn lang_2010_table_26() {
    // Under the common shock two names fail together with probability b² + 2b(1 - b)m(1) + (1 - b)²m(2), where
    // m(k) = 4b / (4b + k). With the table's baselines that gives the deviation of the number of failures.
    for (rating, p, baseline) in [("BB", 0.012, 0.002_42), ("B", 0.0604, 0.012_69), ("CCC", 0.3041, 0.080_37f64)] {
        let name = format!("{{ rating = '{rating}', recoverables = 1, recovery_rate = 0 }}");
        let results = run(&format!(
            "simulation.years = 400_000\nreinsurers = {{ a = {name}, b = {name} }}\ndefault.model = 'common_shock'\nprogrammes.p = {{}}"
        ));
        let m = |k: f64| 4.0 * baseline / (4.0 * baseline + k);
        let both = baseline * baseline
            + 2.0 * baseline * (1.0 - baseline) * m(1.0)
            + (1.0 - baseline) * (1.0 - baseline) * m(2.0);
        results.assert_covers("programmes.p.default_loss.mean", 2.0 * p);
        results.assert_covers("programmes.p.default_loss.sd", (2.0 * p + 2.0 * both - 4.0 * p * p).sqrt());
    }
}

#[test]
fn lang_2010_table_27() {
    for (count, row) in [
        (1, [0.20, 1.00, 5.0, 24.0, 1.34, 3.00, 6.7, 14.7]),
        (2, [0.01, 0.15, 1.7, 11.9, 1.12, 2.51, 5.6, 12.3]),
        (5, [0.04, 0.32, 2.0, 9.6, 0.97, 2.16, 4.8, 10.6]),
        (10, [0.05, 0.35, 2.0, 8.7, 0.91, 2.03, 4.5, 10.0]),
        (15, [0.06, 0.36, 2.0, 8.5, 0.89, 1.99, 4.4, 9.7]),
        (30, [0.06, 0.36, 1.9, 8.2, 0.87, 1.94, 4.3, 9.5]),
        (50, [0.06, 0.36, 1.9, 8.1, 0.86, 1.93, 4.3, 9.4]),
    ] {
        for (column, printed) in row.into_iter().enumerate() {
            let got = default_charge(
                ["qis4", "qis5"][column / 4],
                &vec![(["AAA", "AA", "A", "BBB"][column % 4], 100.0 / count as f64); count],
            );
            assert!(
                (got - printed).abs() <= if column % 4 < 2 { 0.0051 } else { 0.051 },
                "{count} names, column {column}: {got}"
            );
        }
    }
}

#[test]
fn lang_2010_tables_12_to_18() {
    let results = run(r#"
        lines.a = { premium = 348_714.496, segment = "motor_liability" }
        lines.b = { premium = 330_324.949, segment = "other_motor" }
        lines.c = { premium = 630_889.825, segment = "fire" }
        lines.d = { premium = 168_599.236, segment = "liability" }
        solvency.four = { regime = "qis4", normal_quantile = 2.58, catastrophe = 275_352 }
        solvency.five = { regime = "qis5", normal_quantile = 2.58, catastrophe = 275_352 }
    "#);
    results.assert(
        "gross.solvency",
        1e-5,
        &[
            ("four.premium_reserve", 289_120.0),
            ("five.premium_reserve", 291_769.0),
            ("four.scr", 399_261.0),
            ("five.scr", 448_461.0),
        ],
    );
    assert_eq!(results.warnings(), [""; 0]);
    let doubtful = "lines.a = { premium = 1, reserves = 1, segment = 'fire' }\nsolvency.v = { regime = 'qis4', catastrophe = 'factor' }";
    run(doubtful).assert_warns(&["unverified", "reserve_sigma.fire"]);
    run(doubtful).assert("gross.solvency.v", 1e-14, &[("catastrophe", 0.75)]);
    assert_eq!(run_with(doubtful, &["solvency.v.reserve_sigma.fire=10%"]).warnings(), [""; 0]);
}

#[test]
fn undertaking_specific_factors() {
    let factor = |years: u32, treaty: &str| {
        let claims: Vec<String> = [50, 100, 150, 200, 300]
            .iter()
            .zip(2020..)
            .map(|(amount, year)| format!("{{ year = {year}, amount = {amount} }}"))
            .collect();
        let results = run(&format!(
            "histories.h = {{ claims = [{}], last_year = {} }}\nlines.a = {{ premium = 900, segment = 'motor_liability', history = 'h' }}
            solvency.v = {{ regime = 'solvency2', undertaking_specific = ['motor_liability'] }}
            programmes.p.treaties.t = {{ retention = 100, premium = 1, {treaty} }}", claims.join(","), 2019 + years));
        results.value("programmes.p.solvency.v.np_factor.motor_liability")
    };
    assert_close(factor(7, "type = 'excess_of_loss', ceiling = 250"), 0.709_469_47, 1e-8);
    assert_close(factor(15, "type = 'excess_of_loss', limit = 'unlimited'"), 0.522_998_22, 2e-8);
    assert_close(factor(5, "type = 'stop_loss', ceiling = 250"), 0.34 * 0.508_374_40 + 0.66 * 0.8, 1e-8);
    assert_close(factor(5, "type = 'stop_loss', limit = 'unlimited'"), 0.34 * 0.153_024_59 + 0.66 * 0.8, 1e-8);
}

#[test]
fn the_short_worked_cases() {
    let results = run(r#"
        currency = "EUR"
        company.curve = "2%"
        lines.a = { reserves = 100, segment = "motor_liability", payment_pattern = [0.4, 0.7, 0.9, 1] }
        reinsurers.r = { rating = "BBB", recoverables = 1_000, duration = 3, collateral = "1m" }
        solvency.now = { regime = "solvency2" }
        solvency.next = { regime = "solvency2_2027", adverse_development.motor_liability = { attachment = 100, limit = 20, share = 0.5 } }
        solvency.cat = { regime = "solvency2", catastrophe.motor = { line = "a", vehicles = 100_000, limited_vehicles = 50_000 } }
    "#);
    results.assert(
        "gross.solvency",
        1e-7,
        &[
            ("now.scr", 30.0),
            ("now.risk_margin", 0.3 * 11.593_048),
            ("next.premium_reserve", 17.0),
            ("next.risk_margin", 0.2 * 8.912_399),
            ("cat.catastrophe", 17_428_425.06),
        ],
    );
    results.assert("reinsurers.r", 2e-7, &[("simplified_default_adjustment", 3.608_661)]);
}

#[test]
fn scenarios_go_through_the_treaties_and_their_reinstatements() {
    let results = run(r#"
        lines.a = { premium = 1_000, segment = "fire" }
        solvency.one = { regime = "qis5", catastrophe.event = 100 }
        solvency.all = { regime = "solvency2", catastrophe = { windstorm.loss = { FR = 100, DE = 10 }, fire = { line = "a", loss = 40 }, other = { line = "a", premiums.miscellaneous = 10 } } }
        [programmes.p.treaties]
        risk = { type = "excess_of_loss", retention = 10, limit = 90, premium = 1 }
        storm = { type = "excess_of_loss", per = "event", retention = 20, limit = 70, reinstatements = 1, reinstatement_rate = 1, premium = 7 }
    "#);
    // In France, 80 and 40 leave 40, and 100 and 20 leave 50. Each also pays one whole reinstatement.
    let windstorm = f64::sqrt(57.0 * 57.0 + 12.0 * 12.0 + 57.0 * 12.0);
    results.assert(
        "programmes.p.solvency",
        1e-12,
        &[
            ("one.catastrophe", 37.0),
            ("all.scenarios.windstorm", windstorm),
            ("all.catastrophe", (windstorm * windstorm + 116.0).sqrt()),
        ],
    );
    results.assert("gross.solvency", 1e-12, &[("one.catastrophe", 100.0), ("all.scenarios.fire", 40.0)]);
}

#[test]
fn premium_and_mitigation_are_split_by_expected_recoveries() {
    let results = run(r#"
        simulation.years = 1_000
        lines.a = { premium = 100, segment = "marine", losses.x.claims = [40] }
        lines.b = { premium = 100, segment = "legal", losses.x.claims = [20], reserves = 50, ceded_reserves = 50, unearned_premium = 900 }
        reinsurers.r.rating = "B"
        solvency = { v = { regime = "solvency2", catastrophe = 0 }, fixed.regime = "fixed_margin" }
        programmes.p.treaties.t = { type = "excess_of_loss", retention = 10, limit = 90, premium = 40, reinsurers.r = 1 }
    "#);
    let charge = |a: f64, b: f64| 3.0 * f64::sqrt(a * a + b * b + 0.5 * a * b);
    let saved = charge(15.0, 8.3) - charge(0.15 * 70.0, 0.083 * 90.0);
    results.assert(
        "programmes.p.solvency",
        1e-12,
        &[
            ("v.segments.marine", 0.45 * 70.0),
            ("v.default", 0.25 * saved),
            ("fixed.by_premium", 20.0),
            ("fixed.by_claims", 8.1),
            ("fixed.scr", 91.25),
        ],
    );
}

#[test]
fn the_internal_model_and_euler_s_allocation_for_normal_lines() {
    let results = run(r#"
        simulation.years = 200_000
        company = { own_funds = 10, capital = "var" }
        lines.a = { premium = 200, losses.x.aggregate = { dist = "normal", mean = 100, sd = 3 } }
        lines.b.losses.x.aggregate = { dist = "normal", mean = 100, sd = 8 }
        programmes.p.treaties.t = { type = "quota_share", covers = ["b"], cession = 0.5, subject_premium = 100 }
        [solvency]
        var = { regime = "internal", market = 10 }
        tvar = { regime = "internal", measure = "tvar", return_period = 100 }
        sd = { regime = "internal", measure = "sd", multiple = 2 }
    "#);
    for (view, multiple) in [("var", 2.575_829), ("tvar", 2.665_214), ("sd", 2.0)] {
        let key = |name: &str| format!("programmes.p.solvency.{view}.{name}");
        results.assert_covers(&key("underwriting"), 5.0 * multiple);
        results.assert_covers(&key("allocation.a"), 1.8 * multiple);
        assert_close(
            results.value(&key("allocation.a")) + results.value(&key("allocation.b")),
            results.value(&key("underwriting")),
            1e-9,
        );
    }
    results
        .assert_covers("programmes.p.solvency.var.scr", f64::sqrt(12.879_147 * 12.879_147 + 100.0 + 5.0 * 12.879_147));
    results.assert_covers("programmes.p.ruin_probability", 0.022_750);
    results.assert_covers("programmes.p.safety_coefficient", 2.0);
}

#[test]
fn reserve_risk_is_the_one_year_error_net_of_ceded_reserves() {
    let cells = [
        (1, 1, 100),
        (1, 2, 220),
        (1, 3, 310),
        (1, 4, 341),
        (2, 1, 100),
        (2, 2, 180),
        (2, 3, 290),
        (3, 1, 200),
        (3, 2, 400),
        (4, 1, 150),
    ];
    let rows = cells
        .map(|(origin, year, paid)| format!("{{ origin = {origin}, development = {year}, cumulative = {paid} }}"))
        .join(",");
    let results = run(&format!(
        "reserves.r.triangle = [{rows}]\nlines.a = {{ reserves = 'r', ceded_reserves = 317 }}\nsolvency.v = {{ regime = 'internal', measure = 'sd', multiple = 2 }}"
    ));
    results.assert_covers("gross.solvency.v.underwriting", results.value("reserves.r.one_year_error"));
}

const PANEL: &str = r#"
simulation.years = 200_000
company = { tax_rate = "25%", investment_return = "4%" }
lines.a = { premium = 1_000, payment_pattern = [0.6, 1], losses.x.claims = [800] }
reinsurers = { strong.probability_of_default = 0, weak = { probability_of_default = "10%", recovery_rate = "40%" } }
default.horizon = "run_off"
programmes.current = { treaties.t = { type = "quota_share", cession = 0.5, commission = 0.1 }, reinsurers.strong = 1 }
programmes.weak = { treaties_of = "current", reinsurers.weak = 1 }
"#;

#[test]
fn a_weaker_panel_costs_its_default_adjustment() {
    let (results, adjustment) = (run(PANEL), 0.6 * (0.1 * 400.0 + 0.09 * 160.0));
    let cva = 0.6 * (240.0 * (1.0 - 0.9f64.sqrt()) + 160.0 * (1.0 - 0.729f64.sqrt()));
    results.assert(
        "programmes.weak",
        1e-12,
        &[
            ("default_adjustment", adjustment),
            ("value.technical", -50.0 - adjustment),
            ("value.financial", -20.0),
            ("value.after_tax", 0.75 * (-70.0 - adjustment)),
            ("cost.reinsurance", 50.0 + adjustment),
            ("versus.current.discount_rate", adjustment / 470.0),
            ("net.mean", 400.0),
            ("treaties.t.cva", cva),
        ],
    );
    results.assert_covers("programmes.weak.default_loss.mean", adjustment);
    run_with(PANEL, &["default.horizon=one_year", "reinsurers.weak.collateral=100"])
        .assert_covers("programmes.weak.default_loss.mean", 0.06 * 300.0);
    let beta = run_with(PANEL, &["default.horizon=one_year", "reinsurers.weak.recovery_sd=0.2"]);
    beta.assert_covers("programmes.weak.default_loss.sd", 400.0 * f64::sqrt(0.1 * (0.36 + 0.04) - 0.0036));
}

#[test]
fn a_link_to_a_peril_makes_failures_fall_in_its_bad_years() {
    let results = run(r#"
        lines.a = {}
        perils.storm = { frequency = { dist = "fixed", value = 1 }, severity = { dist = "exponential", mean = 1 } }
        reinsurers.r = { probability_of_default = "5%", recovery_rate = 0 }
        default = { asset_correlation = 1, linked_to = { peril = "storm", copula = "comonotonic" } }
        programmes.p.treaties.t = { type = "quota_share", cession = 1, reinsurers.r = 1 }
        solvency.v = { regime = "solvency2", catastrophe = "internal" }
    "#);
    results.assert_covers("programmes.p.default_loss.mean", 0.05 * (libm::log(20.0) + 1.0));
    results.assert_covers("gross.solvency.v.catastrophe", libm::log(200.0) - 1.0);
    results.assert("programmes.p.solvency.v", 0.0, &[("catastrophe", 0.0)]);
}

#[test]
fn differences_between_programmes_have_paired_errors() {
    let text = r#"
        simulation = { years = 4_096, return_periods = [10] }
        lines.a.losses.x.aggregate = { dist = "exponential", mean = 10 }
        programmes.current.treaties.t = { type = "stop_loss", retention = 10, limit = "unlimited", premium = 4 }
        programmes.higher.treaties.t = { type = "stop_loss", retention = 11, limit = "unlimited", premium = 4 }
    "#;
    let key = "programmes.higher.versus.current.value";
    assert!(run(text).error(key) < 0.1 * run(text).error("programmes.higher.value.after_tax"));
    crate::coverage::assert_honest(text, &[(key, 10.0 * (libm::exp(-1.1) - libm::exp(-1.0)))]);
}

#[test]
fn a_treaty_runs_off_on_the_lines_whose_losses_it_sees() {
    let results = run(r#"
        lines.motor = { premium = 900, payment_pattern = [0.1, 0.2, 1], losses.all.aggregate = { dist = "gamma", mean = 5, cv = 1 } }
        lines.property = { premium = 100, payment_pattern = [0.5, 1] }
        perils.storm = { frequency = { dist = "poisson", mean = 1 }, severity = { dist = "gamma", mean = 10, cv = 1 }, split = { property = 1 } }
        reinsurers.r = { probability_of_default = "10%", recovery_rate = 0 }
        programmes.p.treaties.x = { type = "excess_of_loss", per = "occurrence", retention = 5, limit = 20, reinsurers = { r = 1 } }
    "#);
    let [adjustment, ceded] =
        ["default_adjustment", "ceded.mean"].map(|name| results.figure(&format!("programmes.p.{name}")).unwrap().value);
    // All is owed in the first year, and half in the second.
    assert_close(adjustment / ceded, 0.1 + 0.9 * 0.1 * 0.5, 1e-9);
}

#[test]
fn only_what_varies_of_a_commission_is_allocated_and_only_to_its_own_lines() {
    let text = "simulation = { years = 4_000, return_periods = [] }
        solvency.v = { regime = 'internal', measure = 'sd', multiple = 1 }
        lines.a = { premium = 1_000, losses.x.aggregate = { dist = 'normal', mean = 600, sd = 50 } }
        lines.b = { premium = 1_000, losses.x.aggregate = { dist = 'fixed', value = 600 } }
        lines.c = { premium = 1_000, losses.x.aggregate = { dist = 'fixed', value = 600 } }
        programmes.p.treaties.t = { type = 'quota_share', covers = ['a', 'b'], cession = 0.5, commission.sliding = [{ loss_ratio = 0, rate = 0.5 }, { loss_ratio = 1, rate = 0 }] }
        programmes.p.treaties.u = { type = 'quota_share', covers = ['c'], cession = 0.9 }";
    // Half of each loss is kept, and half of the rest comes off the commission.
    let results = run(text);
    let capital = 0.75 * results.value("gross.sd");
    results.assert("programmes.p.solvency.v", 1e-9, &[("underwriting", capital), ("allocation.a", capital)]);
    assert!(
        ["b", "c"].iter().all(|line| results.value(&format!("programmes.p.solvency.v.allocation.{line}")).abs() < 1e-9)
    );
}

#[test]
fn a_treaty_that_takes_no_part_changes_no_capital() {
    let claims: String = [500, 900, 300, 1400, 700]
        .iter()
        .zip(2020..)
        .map(|(amount, year)| format!("{{ year = {year}, amount = {amount} }},"))
        .collect();
    let text = format!(
        "simulation = {{ years = 100, return_periods = [] }}
        histories.h.claims = [{claims}]
        lines.fire = {{ segment = 'fire', premium = 1_000, history = 'h' }}
        lines.motor = {{ segment = 'motor_liability', premium = 9_000, losses.x = {{ frequency = {{ dist = 'poisson', mean = 1 }}, severity = {{ dist = 'pareto', alpha = 1.8, threshold = 9 }} }} }}
        reinsurers = {{ weak.rating = 'CCC', strong.rating = 'AAA' }}
        solvency.s = {{ regime = 'solvency2', catastrophe = 0, undertaking_specific = ['fire'] }}
        programmes.p.treaties.t = {{ type = 'stop_loss', covers = ['fire'], retention = 800, limit = 2_000, premium = 90, reinsurers.weak = 1 }}"
    );
    let figures = |overrides: &[&str]| {
        let results = run_with(&text, overrides);
        ["np_factor.fire", "default", "scr"].map(|name| results.value(&format!("programmes.p.solvency.s.{name}")))
    };
    let idle = "programmes.p.treaties.u={ type = 'excess_of_loss', retention = 100, limit = 'unlimited', enabled = false, premium = { principle = 'standard_deviation', loading = 0.1 } }";
    assert_eq!(figures(&[idle]), figures(&[]));
    let tiny =
        "programmes.p.treaties.u={ type = 'quota_share', covers = ['motor'], cession = 1e-9, reinsurers.strong = 1 }";
    assert_close(figures(&[tiny])[1], figures(&[])[1], 1e-5);
    assert_close(
        figures(&["programmes.p.treaties.t={ type = 'excess_of_loss', per = 'event', retention = 1, limit = 9 }"])[0],
        0.8,
        1e-12,
    );
}

#[test]
fn volumes_are_those_that_each_article_names() {
    let line = "lines.fire = { segment = 'fire', premium = 100, previous_premium = 1_000 }\n";
    run(&format!("{line}solvency.s = {{ regime = 'solvency2', catastrophe = 0 }}")).assert(
        "gross.solvency.s",
        1e-12,
        &[("mcr_linear", 0.075 * 1000.0)],
    );

    // Reserves of 100 are stressed by 30. The cover takes 25 of that, whatever they are discounted to.
    let text = "company.curve = '9%'
        reserves.t.triangle = [{ origin = 1, 1 = 100, 2 = 200 }, { origin = 2, 1 = 100 }]
        lines.fire = { segment = 'fire', reserves = 't' }
        solvency.s = { regime = 'solvency2_2027', catastrophe = 0, adverse_development_prudence = 1, adverse_development.fire = { attachment = 105, limit = 90 } }";
    run(text).assert("gross.solvency.s", 1e-12, &[("premium_reserve", 5.0 / 1.09f64.sqrt())]);

    let text = "lines.m = { segment = 'miscellaneous', premium = 1_000 }
        solvency.s = { regime = 'solvency2', catastrophe.other = { line = 'm', premiums.miscellaneous = 1_000 } }
        programmes.p.treaties.q = { type = 'quota_share', cession = 0.5, subject_premium = 1_600 }";
    run(text).assert("programmes.p.solvency.s", 1e-12, &[("catastrophe", 0.5 * 400.0)]);
}

#[test]
fn what_would_make_a_charge_meaningless_is_refused() {
    let view = |terms: &str| {
        format!("lines.f = {{ premium = 1_000, segment = 'fire' }}\nsolvency.s = {{ regime = 'solvency2', {terms} }}\n")
    };
    let twice = "programmes.p.treaties = { q = { type = 'quota_share', cession = 0.5 }, x = { type = 'excess_of_loss', per = 'event', retention = 100, limit = 400 } }";
    assert_refused(&(view("catastrophe.event = 500") + twice), &["could together recover 150%"]);
    assert_refused(&view("np_factor.marine = 80"), &["\"80%\""]);
    assert_refused(&view("single_region.credit = 0.5"), &["write 1 or 0"]);
    assert_refused(&view("segment_correlation = { fire.marine = 0.1, marine.fire = 0.9 }"), &["other order"]);
    assert_refused(&(view("catastrophe = 0") + "lines.old.previous_premium = 9"), &["needs its `segment`"]);
}
