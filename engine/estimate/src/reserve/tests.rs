use super::*;
use crate::assert_close;

/// The first factor is 2 from links of 2.2, 1.8 and 2, and the second 1.5 from links of 1.41 and 1.61.
fn triangle() -> Triangle {
    let rows = vec![vec![100.0, 220.0, 310.0, 341.0], vec![100.0, 180.0, 290.0], vec![200.0, 400.0], vec![150.0]];
    Triangle { origins: ["a", "b", "c", "d"].map(String::from).into(), rows }
}

#[test]
fn the_chain_ladder_and_its_errors_by_hand() {
    let reserves = triangle().reserves(&Method::ChainLadder(LastSigma::Mack)).unwrap();
    assert_close(reserves.total(), 29.0 + 260.0 + 345.0, 1e-14);
    reserves
        .payments()
        .into_iter()
        .zip([29.0 + 200.0 + 150.0, 60.0 + 150.0, 45.0])
        .for_each(|(got, wanted)| assert_close(got, wanted, 1e-13));
    // The variances are 4, 400/220 + 400/180 and, by Mack's rule, 4 again.
    let second = 400.0 / 220.0 + 400.0 / 180.0;
    let one_step: f64 = 4.0 * 290.0 * (1.0 + 290.0 / 310.0);
    assert_close(reserves.prediction_errors[1], one_step.sqrt(), 1e-13);
    assert_close(reserves.one_year_errors[1], one_step.sqrt(), 1e-13);
    let two_steps: f64 = second / 2.25 * (1.0 / 400.0 + 1.0 / 400.0);
    assert_close(
        reserves.prediction_errors[2],
        660.0 * (two_steps + 4.0 / 1.21 * (1.0 / 600.0 + 1.0 / 310.0)).sqrt(),
        1e-13,
    );
    assert_close(reserves.one_year_errors[2], 660.0 * (two_steps + 4.0 / 1.21 * (290.0 / 600.0) / 310.0).sqrt(), 1e-13);
}

#[test]
fn the_over_dispersed_poisson_gives_the_chain_ladder_s_reserve() {
    assert_close(triangle().reserves(&Method::OverDispersedPoisson).unwrap().total(), 634.0, 1e-9);
}

#[test]
fn bornhuetter_ferguson_reserves_the_unpaid_share_of_the_prior() {
    let reserves = triangle().reserves(&Method::BornhuetterFerguson(vec![330.0; 4])).unwrap();
    assert_close(reserves.total(), 30.0 + 130.0 + 230.0, 1e-13);
}

#[test]
fn the_gamma_fit_solves_its_equations() {
    // In every origin the ratios of observed to fitted average one.
    let residuals = triangle().reserves(&Method::Gamma).unwrap().residuals;
    for origin in 0..4 {
        let ratios: Vec<f64> =
            residuals.iter().filter(|cell| cell.origin == origin).map(|cell| cell.observed / cell.fitted).collect();
        assert_close(ratios.iter().sum(), ratios.len() as f64, 1e-9);
    }
}
