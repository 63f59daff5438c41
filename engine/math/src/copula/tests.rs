use super::Generator::{Clayton, Frank, Gumbel};
use super::Measure::{Kendall, Spearman};
use super::*;
use crate::assert_close;
use crate::stats::{kendall_by_batch, rank_order};

const ROWS: usize = 1 << 17;

/// The rows as uniforms, by rank.
fn sample(shape: Shape, survival: bool, members: usize, rows: usize) -> Vec<Vec<f64>> {
    let members = (0..members).map(|member| Stream::new(member as u64, &["member"])).collect();
    let scores = Copula { shape, survival }.scores(&Streams { shared: Stream::new(0, &[]), members }, 0, rows);
    let uniforms = |scores: &Vec<f64>| {
        assert!(scores.iter().all(|score| score.is_finite()));
        let mut uniforms = vec![0.0; rows];
        (0..)
            .zip(rank_order(scores))
            .for_each(|(rank, row)| uniforms[row as usize] = (f64::from(rank) + 0.5) / rows as f64);
        uniforms
    };
    scores.iter().map(uniforms).collect()
}

#[track_caller]
fn assert_measure(measure: Measure, a: &[f64], b: &[f64], wanted: f64) {
    let got = match measure {
        Kendall => kendall_by_batch(a, b).unwrap().0,
        Spearman => 12.0 * a.iter().zip(b).map(|(u, v)| u * v).sum::<f64>() / a.len() as f64 - 3.0,
    };
    assert!((got - wanted).abs() < 0.011 * (1.02 - wanted.abs()).sqrt(), "{measure:?} {got}, wanted {wanted}");
}

/// The probability that the second is in its top `share`, given that the first is.
fn tail(uniforms: &[Vec<f64>], [a, b]: [usize; 2], share: f64) -> f64 {
    let both = uniforms[a].iter().zip(&uniforms[b]).filter(|(u, v)| u.min(**v) > 1.0 - share).count();
    both as f64 / (share * uniforms[a].len() as f64)
}

fn archimedean(generator: Generator, measure: Measure, value: f64, members: usize) -> Shape {
    let theta = generator.theta(measure, value, members).unwrap();
    Shape::Archimedean(Archimedean::new(generator, theta, members).unwrap())
}

fn elliptical(r: f64, dof: Option<[f64; 2]>) -> Shape {
    let correlation = Correlation::new(vec![vec![1.0, r], vec![r, 1.0]]).unwrap();
    Shape::Elliptical(match dof {
        None => Elliptical::gaussian(correlation),
        Some(dof) => Elliptical::student(correlation, dof.into()).unwrap(),
    })
}

#[test]
fn archimedean_copulas_have_the_strength_asked_for_at_the_extremes() {
    for measure in [Kendall, Spearman] {
        let positive =
            [Clayton, Gumbel, Frank].into_iter().flat_map(|family| [0.001, 0.4, 0.99].map(|v| (family, v, 3)));
        let negative =
            [(Clayton, -0.7, 2), (Clayton, -1.0, 2), (Clayton, -0.2, 3), (Frank, -0.99, 2), (Frank, -0.3, 2)];
        for (family, value, members) in positive.chain(negative) {
            let uniforms = sample(archimedean(family, measure, value, members), false, members, ROWS);
            assert_measure(measure, &uniforms[0], &uniforms[members - 1], value);
        }
    }
    assert!(Gumbel.theta(Kendall, -0.1, 2).is_err() && Frank.theta(Kendall, -0.1, 3).is_err());
    assert!(Clayton.theta(Kendall, -0.4, 3).is_err());
}

#[test]
fn parameters_match_the_published_tables() {
    // Nelsen, An Introduction to Copulas: Frank's theta of 5.736 is a tau of one half.
    assert_close(Frank.theta(Kendall, 0.5, 2).unwrap(), 5.736_283, 1e-6);
    assert_close(Clayton.theta(Kendall, 0.5, 2).unwrap(), 2.0, 1e-10);
    assert_close(
        Clayton.rank_correlation(Spearman, 1.0),
        4.0 * std::f64::consts::PI * std::f64::consts::PI - 39.0,
        1e-7,
    );
}

#[test]
fn elliptical_and_frechet_copulas_have_the_strength_asked_for() {
    for measure in [Kendall, Spearman] {
        for dof in [None, Some([1.0, 1.0]), Some([13.0, 13.0]), Some([1.0, 30.0])] {
            for value in [-0.6, 0.001, 0.3] {
                let uniforms =
                    sample(elliptical(elliptical_correlation(measure, value, dof).unwrap(), dof), false, 2, ROWS);
                assert_measure(measure, &uniforms[0], &uniforms[1], value);
            }
        }
        let uniforms = sample(Shape::Frechet(frechet_theta(measure, 0.4)), false, 2, ROWS);
        assert_measure(measure, &uniforms[0], &uniforms[1], 0.4);
    }
    assert_eq!(elliptical_correlation(Kendall, 0.99, Some([1.0, 30.0])), None);
}

#[test]
fn tails_match_the_closed_forms() {
    let gumbel = libm::pow(0.995, libm::pow(2.0, 0.5));
    let clayton = libm::pow(2.0 * libm::pow(0.005, -2.0) - 1.0, -0.5);
    let cases = [
        (archimedean(Gumbel, Kendall, 0.5, 2), false, (gumbel - 0.99) / 0.005),
        (archimedean(Clayton, Kendall, 0.5, 2), true, clayton / 0.005),
        (elliptical(0.0, Some([1.0, 1.0])), false, 1.0 - 0.5f64.sqrt()),
    ];
    for (shape, survival, wanted) in cases {
        assert_close(tail(&sample(shape, survival, 2, 1 << 20), [0, 1], 0.005), wanted, 0.06);
    }
}

#[test]
fn pairwise_tails_match_direct_sampling_of_each_pair() {
    let shapes = [
        ([0, 1], archimedean(Gumbel, Kendall, 0.44, 2), false),
        ([0, 2], elliptical(0.34, None), false),
        ([2, 3], archimedean(Clayton, Kendall, 0.15, 2), true),
        ([1, 4], elliptical(0.2, Some([6.0, 6.0])), false),
    ];
    let pairs = shapes.clone().map(|(members, shape, survival)| Pair { members, copula: Copula { shape, survival } });
    let pairwise = Pairwise::new(5, pairs.into());
    for (members, asked, achieved) in pairwise.kendall_asked_and_achieved() {
        assert!((asked - achieved).abs() < 0.002, "{members:?}: {asked} against {achieved}");
    }
    let joined = sample(Shape::Pairwise(pairwise), false, 5, 1 << 21);
    for (members, shape, survival) in shapes {
        let direct = sample(shape, survival, 2, 1 << 21);
        for (share, tolerance) in [(0.05, 0.01), (0.005, 0.02), (0.001, 0.035)] {
            let (got, wanted) = (tail(&joined, members, share), tail(&direct, [0, 1], share));
            assert!((got - wanted).abs() < tolerance, "{members:?} at {share}: {got} against {wanted}");
        }
    }
}

/// The same copula for every pair.
fn all_pairs(shape: &Shape, members: usize) -> Pairwise {
    let copula = Copula { shape: shape.clone(), survival: false };
    let pairs = (0..members).flat_map(|a| (0..a).map(move |b| [a, b]));
    Pairwise::new(members, pairs.map(|members| Pair { members, copula: copula.clone() }).collect())
}

/// The total's losses at 200 and 1,000 years, when each member exceeds `loss(p)` with probability p.
fn far_totals(uniforms: &[Vec<f64>], loss: fn(f64) -> f64) -> [f64; 2] {
    let rows = uniforms[0].len();
    let mut totals: Vec<f64> = (0..rows).map(|row| uniforms.iter().map(|own| loss(1.0 - own[row])).sum()).collect();
    [200, 1000].map(|period| *totals.select_nth_unstable_by(rows / period, |a, b| b.total_cmp(a)).1)
}

#[test]
fn pairwise_gaussian_pairs_give_the_gaussian_total() {
    for members in [2, 3, 6] {
        let joined = sample(Shape::Pairwise(all_pairs(&elliptical(0.25, None), members)), false, members, 1 << 20);
        let deviation = (members as f64 * (0.75 + 0.25 * members as f64)).sqrt();
        for (got, score) in far_totals(&joined, crate::kernel::normal_score).into_iter().zip([2.575_829, 3.090_232]) {
            assert_close(got, score * deviation, 0.01);
        }
    }
}

#[test]
fn pairwise_totals_of_two_match_direct_sampling() {
    let pareto = |p| crate::kernel::exp(-crate::kernel::ln(p) / 2.0);
    for shape in [elliptical(0.25, None), archimedean(Gumbel, Kendall, 0.3, 2), elliptical(0.25, Some([4.0, 4.0]))] {
        let joined = sample(Shape::Pairwise(all_pairs(&shape, 2)), false, 2, 1 << 21);
        let direct = sample(shape, false, 2, 1 << 21);
        // The two samples' own noise is near 1% for the Paretos.
        for (loss, tolerance) in [(crate::kernel::normal_score as fn(f64) -> f64, 0.01), (pareto, 0.02)] {
            for (got, wanted) in far_totals(&joined, loss).into_iter().zip(far_totals(&direct, loss)) {
                assert_close(got, wanted, tolerance);
            }
        }
    }
}

#[test]
fn pairwise_taus_hold_at_the_extremes_and_impossible_ones_show() {
    let miss = |shape: &Shape, members| {
        let taus = all_pairs(shape, members).kendall_asked_and_achieved();
        taus.iter().map(|(_, asked, achieved)| (asked - achieved).abs()).fold(0.0, f64::max)
    };
    let possible = [
        (Shape::Frechet(1.0), 3),
        (Shape::Frechet(0.9), 3),
        (archimedean(Gumbel, Kendall, 0.99, 2), 3),
        (elliptical(-0.45, None), 3),
        (elliptical(-1.0, Some([0.5, 0.5])), 2),
        (archimedean(Clayton, Kendall, -0.7, 2), 2),
        (archimedean(Frank, Kendall, -0.99, 2), 2),
    ];
    for (case, (shape, members)) in possible.iter().enumerate() {
        assert!(miss(shape, *members) < 0.01, "case {case}");
    }
    assert!(miss(&elliptical(-1.0, None), 4) > 0.5);
}

#[test]
fn a_singular_matrix_is_valid_and_an_impossible_one_is_repaired() {
    let singular = Correlation::new(vec![vec![1.0, 1.0, -1.0], vec![1.0, 1.0, -1.0], vec![-1.0, -1.0, 1.0]]).unwrap();
    let uniforms = sample(Shape::Elliptical(Elliptical::gaussian(singular)), false, 3, 1000);
    assert_eq!(uniforms[0], uniforms[1]);
    assert_measure(Kendall, &uniforms[0], &uniforms[2], -1.0);

    // The example of Higham (2002), section 4.
    let fault = Correlation::new(vec![vec![1.0, 1.0, 0.0], vec![1.0, 1.0, 1.0], vec![0.0, 1.0, 1.0]]).unwrap_err();
    assert_close(fault.smallest_eigenvalue, 1.0 - std::f64::consts::SQRT_2, 1e-12);
    assert_close(fault.nearest[0][1], 0.7607, 2e-3);
    assert_close(fault.nearest[0][2], 0.1573, 5e-3);
    assert!(Correlation::new(fault.nearest).is_ok());
}
