//! Aids to choosing where the tail starts. Claims are rising and positive unless said otherwise.

use cedant_math::law::{Family, Gpd};
use libm::log;

use crate::severity::{distance, gpd_by_moments};

/// The tail seen from one claim.
#[derive(Clone, Copy, Debug)]
pub struct TailView {
    pub threshold: f64,
    /// The number of claims above it.
    pub count: usize,
    pub mean_excess: f64,
    /// The mean logarithm of those claims over the threshold: one over the Pareto's alpha.
    pub hill: f64,
}

/// The view from the claim just below the `count` largest.
pub fn view(claims: &[f64], count: usize) -> TailView {
    let (threshold, top) = (claims[claims.len() - count - 1], &claims[claims.len() - count..]);
    let mean = |term: &dyn Fn(f64) -> f64| top.iter().map(|claim| term(*claim)).sum::<f64>() / count as f64;
    TailView {
        threshold,
        count,
        mean_excess: mean(&|claim| claim - threshold),
        hill: mean(&|claim| log(claim / threshold)),
    }
}

/// Numbers of largest claims from `least` to `most`, each about `growth` times the last, that do not split a tie.
fn counts(claims: &[f64], least: usize, most: usize, growth: f64) -> impl Iterator<Item = usize> {
    let grid =
        std::iter::successors(Some(least), move |count| Some((count + 1).max((*count as f64 * growth) as usize)));
    let above =
        |count: usize| claims.len() - claims.partition_point(|claim| *claim <= claims[claims.len() - count - 1]);
    let mut counts: Vec<usize> =
        grid.take_while(|count| *count <= most).map(above).filter(|count| *count >= least).collect();
    counts.dedup();
    counts.into_iter()
}

/// The points of the mean excess and Hill plots, from the largest claims down.
pub fn views(claims: &[f64]) -> Vec<TailView> {
    counts(claims, 3, claims.len().saturating_sub(1), 1.05).map(|count| view(claims, count)).collect()
}

/// The threshold above which a generalised Pareto is closest to the claims, by Kolmogorov and Smirnov's distance.
/// That is where the mean excess runs straightest. It leaves from `least` claims to half of them.
pub fn straightest(claims: &[f64], least: usize) -> Option<f64> {
    let gap = |count: usize| {
        let (threshold, top) = (claims[claims.len() - count - 1], &claims[claims.len() - count..]);
        let [shape, scale] = gpd_by_moments(top, threshold)?;
        let law = Gpd::new(shape, scale, threshold).ok()?;
        Some((threshold, distance(top, |x| law.survival(x))))
    };
    counts(claims, least, claims.len() / 2, 1.1)
        .filter_map(gap)
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .map(|(threshold, _)| threshold)
}

/// The n-th largest of a year's claims, given in order of time, where n of them were records when they happened.
pub fn by_records(in_time_order: &[f64]) -> Option<f64> {
    let records = in_time_order
        .iter()
        .scan(f64::NEG_INFINITY, |most, claim| Some(*claim > std::mem::replace(most, most.max(*claim))));
    let mut sorted = in_time_order.to_vec();
    sorted.sort_by(|a, b| b.total_cmp(a));
    sorted.get(records.filter(|is_record| *is_record).count().checked_sub(1)?).copied()
}

/// The weight of the first of two yearly series in the blend that varies least, and the blend's mean.
pub fn blend(pairs: &[(f64, f64)]) -> Option<(f64, f64)> {
    let mean = |term: &dyn Fn(&(f64, f64)) -> f64| pairs.iter().map(term).sum::<f64>() / pairs.len() as f64;
    let (first, second) = (mean(&|pair| pair.0), mean(&|pair| pair.1));
    let gap = |pair: &(f64, f64)| (pair.1 - second) - (pair.0 - first);
    let weight = mean(&|pair| (pair.1 - second) * gap(pair)) / mean(&|pair| gap(pair) * gap(pair));
    (pairs.len() >= 3 && weight.is_finite()).then_some((weight, weight * first + (1.0 - weight) * second))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn aids_worked_by_hand() {
        let tail = view(&[1.0, 2.0, 4.0, 8.0], 2);
        assert_eq!((tail.threshold, tail.mean_excess), (2.0, 4.0));
        assert_close(tail.hill, 1.5 * log(2.0), 1e-15);
        assert_eq!(by_records(&[3.0, 1.0, 7.0, 6.0, 9.0, 8.0]), Some(7.0));
        // Uncorrelated series with variances of 1 and 4 are weighted 4 to 1.
        assert_eq!(blend(&[(9.0, 18.0), (11.0, 18.0), (9.0, 22.0), (11.0, 22.0)]), Some((0.8, 12.0)));
    }

    #[test]
    fn the_automatic_threshold_finds_where_a_tail_starts() {
        let body = (1..=1700).map(|rank| f64::from(rank) / 170.0);
        let claims: Vec<f64> =
            body.chain((1..=300).rev().map(|rank| 10.0 * libm::pow((f64::from(rank) - 0.5) / 300.0, -0.4))).collect();
        assert_close(straightest(&claims, 25).unwrap(), 10.0, 0.05);
    }
}
