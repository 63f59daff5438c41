use libm::{exp, log, pow, tgamma};
use statrs::distribution::{self as reference, ContinuousCDF};

use super::*;
use crate::assert_close;

const INFINITY: f64 = f64::INFINITY;

fn amount(law: &Law, probability: f64) -> f64 {
    let mut value = [probability];
    law.draw(&mut value);
    value[0]
}

fn law(family: Result<impl Family + 'static, Invalid>) -> Law {
    family.unwrap().into()
}

#[test]
fn survival_functions_match_statrs() {
    let pairs: [(Law, &dyn ContinuousCDF<f64, f64>); 7] = [
        (law(Gpd::pareto(1.5, 2.0)), &reference::Pareto::new(2.0, 1.5).unwrap()),
        (law(Gpd::exponential(4.0)), &reference::Exp::new(0.25).unwrap()),
        (law(Lognormal::new(0.3, 1.2)), &reference::LogNormal::new(0.3, 1.2).unwrap()),
        (law(Normal::new(2.0, 3.0)), &reference::Normal::new(2.0, 3.0).unwrap()),
        (law(Gamma::new(0.7, 4.0)), &reference::Gamma::new(0.7, 0.25).unwrap()),
        (law(Weibull::new(0.7, 5.0)), &reference::Weibull::new(0.7, 5.0).unwrap()),
        (law(Beta::new(2.0, 0.6, 1.0)), &reference::Beta::new(2.0, 0.6).unwrap()),
    ];
    for (ours, theirs) in pairs {
        for x in [0.1, 0.9, 2.5, 11.0] {
            assert_close(ours.survival(x), theirs.sf(x), 1e-9);
        }
    }
}

#[test]
fn draws_invert_the_survival_function() {
    let moments = ThreeMoments { mean: 100.0, variance: 25.0, skewness: 0.8 };
    let laws = [
        law(Gpd::new(0.4, 3.0, 10.0)),
        law(Gpd::new(-0.2, 3.0, 0.0)),
        law(Gpd::new(1e-12, 3.0, 0.0)),
        law(Gpd::lomax(0.9, 10.0)),
        law(Lognormal::with_moments(20.0, 30.0)),
        law(Normal::new(5.0, 2.0)),
        law(Gamma::new(0.02, 4.0)),
        law(Gamma::with_moments(80.0, 12.0)),
        law(Gamma::with_moments(80.0, 0.08)),
        law(Beta::new(0.5, 100.0, 7.0)),
        law(Beta::new(40.0, 3.0, 7.0)),
        law(Weibull::new(0.7, 5.0)),
        law(Burr::new(2.0, 1.5, 10.0)),
        law(WilsonHilferty::new(moments)),
        law(WilsonHilferty::new(ThreeMoments { skewness: 0.0, ..moments })),
        law(Lognormal::new(0.0, 1.0)).truncated(50.0, INFINITY).unwrap().scaled(3.0),
        law(Gamma::new(2.0, 1.0)).truncated(25.0, INFINITY).unwrap(),
        Law::piecewise_pareto(&[1.0, 3.0, 10.0], &[1.1, 0.7, 2.5]).unwrap(),
    ];
    for law in laws {
        for probability in [0.999, 0.7, 0.31, 0.005, 1e-7, 1e-12] {
            assert_close(law.survival(amount(&law, probability)), probability, 1e-6);
        }
    }
}

#[test]
fn means_and_second_moments_match_closed_forms() {
    let cases = [
        (law(Gpd::pareto(2.05, 10.0)), 2.05 * 10.0 / 1.05, 2.05 * 100.0 / 0.05),
        (law(Gpd::pareto(1.01, 10.0)), 1010.0, INFINITY),
        (law(Gpd::pareto(0.02, 10.0)), INFINITY, INFINITY),
        (law(Gpd::lomax(3.5, 10.0)), 4.0, 200.0 / (2.5 * 1.5)),
        (law(Gpd::new(-1.0, 6.0, 0.0)), 3.0, 12.0),
        (law(Lognormal::new(9.0, 3.0)), exp(13.5), exp(36.0)),
        (law(Gamma::new(0.01, 4.0)), 0.04, 0.01 * 1.01 * 16.0),
        (law(Gamma::with_moments(1000.0, 1.0)), 1000.0, 1_000_001.0),
        (law(Weibull::new(0.25, 5.0)), 5.0 * 24.0, 25.0 * 40_320.0),
        (law(Burr::new(2.0, 1.5, 1.0)), tgamma(5.0 / 3.0) * tgamma(4.0 / 3.0), tgamma(7.0 / 3.0) * tgamma(2.0 / 3.0)),
        (law(Beta::new(0.5, 0.5, 2.0)), 1.0, 1.5),
        (law(Discrete::new(vec![(4.0, 1.0), (1.0, 3.0)])), 1.75, 4.75),
        (law(Gpd::exponential(1.0)).capped(2.0), 1.0 - exp(-2.0), 2.0 - 6.0 * exp(-2.0)),
        (law(Gpd::exponential(1.0)).truncated(3.0, INFINITY).unwrap().scaled(2.0), 8.0, 68.0),
    ];
    for (law, mean, square) in cases {
        assert_close(law.mean(), mean, 1e-9);
        assert_close(2.0 * law.layer_integrals(0.0, INFINITY)[1], square, 1e-9);
    }
    assert_close(law(Normal::new(-3.0, 2.0)).mean(), -3.0, 1e-10);
}

#[test]
fn a_pareto_layer_matches_its_closed_form() {
    let wanted = pow(5.0, 1.66) / 0.66 * (pow(10.0, -0.66) - pow(180.0, -0.66));
    assert_close(law(Gpd::pareto(1.66, 5.0)).layer_integrals(10.0, 180.0)[0], wanted, 1e-12);
}

#[test]
fn exposure_curves_follow_bernegger() {
    for (b, g) in [(exp(0.1), exp(5.04)), (0.2, 5.0), (0.05, 300.0), (9.0, 4.0)] {
        let curve = law(Mbbefd::new(b, g));
        assert_close(curve.survival(0.3), (1.0 - b) / ((g - 1.0) * pow(b, 0.7) + 1.0 - g * b), 1e-12);
        assert_close(curve.survival(amount(&curve, 0.6)), 0.6, 1e-12);
        assert_eq!(amount(&curve, 0.99 / g), 1.0);
    }
    assert_close(law(Mbbefd::new(1.0, 10.0)).mean(), log(10.0) / 9.0, 1e-10);
    assert_close(law(Mbbefd::swiss_re(4.0)).mean(), 5.14 * (1.0 - exp(0.1)) / (0.1 * (1.0 - exp(5.14))), 1e-10);
    assert_eq!(amount(&law(Mbbefd::swiss_re(0.0)), 0.9), 1.0);
}

#[test]
fn a_truncated_list_keeps_only_the_values_inside() {
    let list = law(Discrete::new((1..=5).map(|value| (f64::from(value), 1.0)).collect())).truncated(2.0, 4.0).unwrap();
    assert_eq!([1e-16, 0.49, 0.51, 1.0 - 1e-16].map(|p| amount(&list, p)), [4.0, 4.0, 3.0, 3.0]);
    assert_close(list.mean(), 3.5, 1e-14);
}

#[test]
fn a_truncated_mixture_is_reweighted() {
    let mixture = Law::mixture([(0.5, law(Gpd::exponential(1.0))), (0.5, law(Gpd::exponential(10.0)))]).unwrap();
    let tail = mixture.truncated(2.0, INFINITY).unwrap();
    let wanted = 2.0 + (exp(-2.0) + 10.0 * exp(-0.2)) / (exp(-2.0) + exp(-0.2));
    let mut draws: Vec<f64> = (0..200_000).map(|i| (f64::from(i) + 0.5) / 200_000.0).collect();
    tail.draw(&mut draws);
    assert_close(tail.mean(), wanted, 1e-10);
    assert_close(draws.iter().sum::<f64>() / 200_000.0, wanted, 1e-4);
}

#[test]
fn a_curve_passes_through_its_points() {
    let curve = law(Curve::new(&[(10.0, 0.1), (30.0, 0.001)]));
    assert_close(amount(&curve, 0.01), 20.0, 1e-14);
    assert_close(curve.survival(5.0), 0.1f64.sqrt(), 1e-14);
    assert_eq!(amount(&curve, 1e-6), 30.0);
}

#[test]
fn compound_moments_are_those_of_a_compound_poisson() {
    // Exponential claims of mean 2 have raw moments 2, 8 and 48.
    let count = ThreeMoments { mean: 9.0, variance: 9.0, skewness: 1.0 / 3.0 };
    let total = ThreeMoments::compound(count, ThreeMoments { mean: 2.0, variance: 4.0, skewness: 2.0 });
    assert_eq!((total.mean, total.variance), (18.0, 72.0));
    assert_close(total.skewness, 9.0 * 48.0 / pow(72.0, 1.5), 1e-14);
}

#[test]
fn constructors_refuse_nan() {
    let nan = f64::NAN;
    assert!(Gpd::new(nan, 1.0, 0.0).is_err() && Gpd::pareto(1.0, nan).is_err() && Lognormal::new(nan, 1.0).is_err());
    assert!(Gamma::new(nan, 1.0).is_err() && Beta::new(1.0, nan, 1.0).is_err() && Weibull::new(nan, 1.0).is_err());
    assert!(Normal::new(nan, 1.0).is_err() && Burr::new(1.0, nan, 1.0).is_err() && Discrete::fixed(nan).is_err());
    assert!(Mbbefd::new(nan, 2.0).is_err() && Curve::new(&[(nan, 0.5)]).is_err());
}
