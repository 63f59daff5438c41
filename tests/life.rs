//! Life treaties.

use crate::support::*;

/// One life in ten dies each year, interest is nil, and the reinsurer survives a year with probability 0.81.
const BY_HAND: &str = r#"
mortality.m = { first_age = 42, death_rates = ["10%", "10%"], age_shift = 2 }
reinsurers.r = { probability_of_default = "19%", recovery_rate = "40%" }
[life.c]
product = "pure_endowment"
age = 40
term = 2
sum_assured = 1_900
mortality = "m"
treaty = { type = "quota_share", cession = "50%" }
reinsurer = "r"
"#;

#[test]
fn each_product_by_hand() {
    let (lost, annuity) = (0.6 * 769.5 * (1.0 - 0.6561), 1.9);
    let netted = 0.6 * (0.19 * (769.5 - 364.5) + 0.81 * 0.19 * 769.5);
    run(BY_HAND).assert(
        "life.c",
        1e-12,
        &[
            ("premium", 810.0),
            ("swap_value", 0.0),
            ("cva", lost),
            ("cva_netted", netted),
            ("running_cva", lost / annuity),
        ],
    );
    let single_term = run_with(BY_HAND, &["life.c.product=term", "life.c.premiums=single"]);
    single_term.assert("life.c", 1e-12, &[("premium", 361.0), ("cva", 0.6 * 85.5 * (1.0 - 0.729))]);
    // The premium pays for the maturity, and for its own return to those who die.
    run_with(BY_HAND, &["life.c.product=endowment"]).assert(
        "life.c",
        1e-12,
        &[("premium", 1539.0 / (1.9 - 0.1 - 0.18))],
    );
    run_with(BY_HAND, &["life.c.treaty={ type = 'surplus', retention = 475 }"]).assert(
        "life.c",
        1e-12,
        &[("ceded_premium", 607.5)],
    );
    let secured = run_with(BY_HAND, &["reinsurers.r.collateral_rate=50%", "reinsurers.r.collateral_haircut=10%"]);
    secured.assert("life.c", 1e-12, &[("cva", lost * 0.15 / 0.6)]);
}

#[test]
fn model_points_add_up_and_may_not_outlive_the_table() {
    let text = BY_HAND
        .replace("age = 40\nterm = 2\nsum_assured = 1_900", "model_points = 'points.csv'")
        .replace("first_age = 42, death_rates = [\"10%\", \"10%\"]", "table = 'lx.csv'");
    let project = Project::new(&[
        ("s.toml", &text),
        ("lx.csv", "age,survivors\n42,100\n43,90\n44,81\n"),
        ("points.csv", "age,term,sum_assured,count\n40,2,1900,3\n41,1,100,2\n"),
    ]);
    project.results("s.toml").assert(
        "life.c",
        1e-12,
        &[("premium", 2430.0 + 180.0), ("cva", 0.6 * (3.0 * 769.5 * 0.3439 + 90.0 * 0.19))],
    );
    project.succeeds("run s.toml");
    project
        .column("out/s/life.parquet", "recovery_leg")
        .into_iter()
        .zip([90.0, 2308.5])
        .for_each(|(got, wanted)| assert_close(got, wanted, 1e-12));
    project.write("points.csv", "age,term,sum_assured\n40,2,1\n41,2,1\n");
    project.fails("check s.toml", 2, &["row 3", "age 41 to 43", "beyond the mortality table"]);
    assert_refused(&BY_HAND.replace("term = 2", "term = 3"), &["beyond the mortality table"]);
    let cds = "cds = { maturities = [1, 3], spreads = ['500bp', '100bp'], interpolation = 'piecewise_constant' }";
    assert_refused(&BY_HAND.replace("probability_of_default = \"19%\"", cds), &["rises", "maturity 3"]);
}

#[test]
fn hull_white_deflators_pass_the_martingale_test_with_the_right_spread() {
    let results = run(&format!(
        "company.curve = '3%'\ndeflators = {{ mean_reversion = 0.1, volatility = '2%', paths = 65_536 }}\n{BY_HAND}"
    ));
    results.assert_covers("deflators.martingale_2", 1.0);
    let variance = 0.04 * (2.0 - 20.0 * (1.0 - libm::exp(-0.2)) + 5.0 * (1.0 - libm::exp(-0.4)));
    assert_close(results.error("deflators.martingale_2") * 256.0, libm::expm1(variance).sqrt(), 0.2);
    results.assert_covers("life.c.cva", run(&format!("company.curve = '3%'\n{BY_HAND}")).value("life.c.cva"));
}

#[test]
fn konan_s_annex_7() {
    let results = cedant::Scenario::load(repository().join("scenarios/life_treaties.toml")).unwrap().run().unwrap();
    // The legible cells, by recovery and then collateral, in steps of 10%.
    let cells = [
        (0, 1, 703),
        (0, 2, 629),
        (0, 3, 556),
        (0, 5, 408),
        (0, 7, 260),
        (0, 8, 186),
        (0, 9, 113),
        (0, 10, 39),
        (1, 0, 699),
        (1, 1, 625),
        (1, 2, 552),
        (1, 3, 478),
        (1, 4, 404),
        (1, 5, 330),
        (1, 6, 256),
        (1, 7, 183),
        (1, 8, 109),
        (1, 9, 35),
        (2, 0, 622),
        (2, 1, 548),
        (2, 3, 400),
        (2, 5, 253),
        (2, 6, 179),
        (2, 7, 105),
        (2, 8, 31),
        (3, 0, 544),
        (3, 1, 470),
        (3, 2, 396),
        (3, 5, 175),
        (3, 6, 101),
        (3, 7, 27),
        (4, 0, 466),
        (4, 2, 319),
        (4, 5, 97),
        (5, 0, 388),
        (5, 1, 315),
        (5, 3, 167),
        (5, 5, 19),
        (6, 0, 311),
        (6, 1, 237),
        (6, 2, 163),
        (6, 3, 89),
        (6, 4, 16),
        (7, 0, 233),
        (7, 1, 159),
        (7, 2, 85),
        (8, 0, 155),
        (8, 1, 82),
        (8, 2, 8),
        (9, 0, 78),
        (9, 1, 4),
    ];
    for (recovery, collateral, printed) in cells {
        let key = format!("optimise.security.study.{}", 1 + 11 * collateral + recovery);
        results.assert(
            &key,
            1e-12,
            &[("at.recovery", f64::from(recovery) / 10.0), ("at.collateral", f64::from(collateral) / 10.0)],
        );
        let (got, printed) = (results.value(&format!("{key}.life.annual_surplus.cva")), f64::from(printed));
        assert!(
            (got - printed).abs() <= f64::max(1.0, 0.01 * printed),
            "{recovery} {collateral}: {got} against {printed}"
        );
    }
    results.assert(
        "life",
        0.025,
        &[
            ("single_share.cva", 470.0),
            ("annual_share.cva", 466.0),
            ("term_share.cva", 120.0),
            ("term_surplus.cva", 100.0),
        ],
    );
}

#[test]
fn an_endowment_assurance_pays_its_sum_either_way() {
    let text = "mortality.m.death_rates = [0.1, 0.1]
        life.c = { product = 'endowment_assurance', age = 0, term = 2, sum_assured = 1_000, mortality = 'm' }";
    assert_close(run(text).value("life.c.premium"), 1000.0 / 1.9, 1e-12);
}
