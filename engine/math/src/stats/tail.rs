//! Exact order statistics of the upper tail, without keeping the body.

use super::bracket::{Brackets, reach};
use super::select::{descending, put_in_place};
use super::sift::sift;
use super::sum::{range, sums_of};
use crate::kernel;

/// The loss at one return period and the mean from there up, each with its standard error.
#[derive(Clone, Copy, Debug)]
pub struct TailPoint {
    pub quantile: f64,
    pub quantile_error: f64,
    pub tail_mean: f64,
    pub tail_mean_error: f64,
}

/// Beyond this many values in the tail, only those near each quantile are kept.
const MOST_KEPT: usize = 1 << 19;
/// The floor may be raised after each this many values.
const BATCH: usize = 4096;

/// Reads given return periods off a sample of known size as it streams past.
pub struct Tail {
    periods: Vec<f64>,
    largest: Largest,
    brackets: Option<Brackets>,
}

impl Tail {
    pub fn new(size: usize, repeats: f64, periods: Vec<f64>) -> Self {
        let mut largest = Largest::new(size, repeats, periods.iter().copied().fold(f64::INFINITY, f64::min));
        // Both short cuts need the early values to be like the later ones, which a replayed table does not promise.
        largest.is_steady = repeats == 1.0;
        let brackets = (largest.wanted > MOST_KEPT && repeats == 1.0).then(|| Brackets::new(&periods));
        if largest.is_steady && brackets.is_none() {
            // Growing by steps would copy the tail, and leave as much again in buffers that were touched and freed.
            largest.kept.reserve((largest.wanted + largest.wanted / 4 + 1024 + BATCH).min(size));
        }
        Self { periods, largest, brackets }
    }

    pub fn add(&mut self, values: &[f64]) {
        match &mut self.brackets {
            Some(brackets) => brackets.add(values),
            None => self.largest.add(values),
        }
    }

    /// A point for each period, as [`Largest::points`] gives. One whose quantile has left its bracket is NaN.
    pub fn points(self) -> Vec<TailPoint> {
        let Some(mut brackets) = self.brackets else { return self.largest.points(&self.periods) };
        brackets.absorb();
        let size = self.largest.size;
        let point = |period: &f64| {
            Ranks::new(size, 1.0, *period).point(
                size,
                *period,
                |rank| brackets.at(rank),
                |count, level| brackets.excess(count, level),
            )
        };
        self.periods.iter().map(point).collect()
    }
}

/// The largest values of a sample of known size.
#[derive(Clone, Debug)]
pub struct Largest {
    size: usize,
    /// How many times over each value may have been repeated.
    repeats: f64,
    wanted: usize,
    /// Whether the first values can tell how many of them will be among the wanted ones.
    is_steady: bool,
    seen: usize,
    /// All the values above `floor`, and the number that equal it.
    kept: Vec<f64>,
    floor: f64,
    ties: usize,
}

/// The ranks, counted from the largest, that one return period is read from.
struct Ranks {
    /// The whole ranks on either side of `size / period`.
    around: [usize; 2],
    /// About two deviations of the rank on either side, for the slope of the quantile function.
    window: [usize; 2],
    deviation: f64,
}

impl Ranks {
    fn new(size: usize, repeats: f64, period: f64) -> Self {
        let rank = (size as f64 / period).max(1.0);
        let deviation = (rank * (1.0 - 1.0 / period)).sqrt();
        let within = |rank: f64| (rank as usize).clamp(1, size);
        // In the far tail a wide window would reach the very largest values and overstate the slope.
        let reach = (2.0 * deviation * repeats.sqrt()).min(0.5 * rank).max(repeats);
        Self {
            around: [within(rank.floor()), within(rank.ceil())],
            window: [within((rank - reach).round()), within((rank + reach).round())],
            deviation,
        }
    }
}

impl Largest {
    /// Keeps what return periods from `shortest` up need. Errors are given as if no value were repeated.
    pub fn new(size: usize, repeats: f64, shortest: f64) -> Self {
        let ranks = Ranks::new(size, repeats, shortest);
        Self {
            size,
            repeats,
            wanted: ranks.window[1].max(ranks.around[1]),
            is_steady: false,
            seen: 0,
            kept: Vec::new(),
            floor: f64::NEG_INFINITY,
            ties: 0,
        }
    }

    pub fn add(&mut self, values: &[f64]) {
        for batch in values.chunks(BATCH) {
            self.ties += sift(batch, self.floor, &mut self.kept);
            self.seen += batch.len();
            let done = self.seen as f64 / self.size as f64;
            let expected = self.wanted as f64 * done;
            let enough =
                if self.is_steady { self.wanted.min((expected + reach(expected)) as usize) } else { self.wanted };
            // Raising the floor costs a pass over what is kept. That is cheap early on, and spares a dear one later.
            let spare = if self.is_steady { (enough / 4).min((enough as f64 * done) as usize) } else { enough };
            if self.kept.len() >= enough + spare + 1024 {
                self.keep(enough);
            }
        }
    }

    fn keep(&mut self, count: usize) {
        let floor = *self.kept.select_nth_unstable_by(count - 1, descending).1;
        self.ties = self.kept.iter().filter(|value| **value == floor).count();
        self.kept.truncate(count);
        self.kept.retain(|value| *value > floor);
        self.floor = floor;
    }

    /// All the wanted values, from the largest.
    pub fn into_sorted(mut self) -> Vec<f64> {
        self.kept.sort_unstable_by(descending);
        self.kept.resize(self.wanted, self.floor);
        self.kept
    }

    /// Of N values, the quantile at period T is the (N / T)-th largest, interpolated in return period, and the tail
    /// mean is that of the quantile and all larger values. No period is shorter than the one given at the start.
    pub fn points(mut self, periods: &[f64]) -> Vec<TailPoint> {
        let all: Vec<Ranks> = periods.iter().map(|period| Ranks::new(self.size, self.repeats, *period)).collect();
        let mut needed: Vec<usize> =
            all.iter().flat_map(|ranks| ranks.around.into_iter().chain(ranks.window)).collect();
        needed.sort_unstable();
        needed.dedup();
        needed.retain(|rank| *rank <= self.kept.len());
        put_in_place(&mut self.kept, &needed);
        let at = |rank: usize| match self.kept.get(rank - 1) {
            Some(value) => *value,
            None if rank <= self.kept.len() + self.ties => self.floor,
            None => f64::NAN,
        };
        // A count that reaches the floor has the floor as its level, so the values there add nothing.
        let excess = |count: usize, level: f64| {
            let beyond = &self.kept[..count.min(self.kept.len())];
            let reach = kernel::max(level, range(beyond).1) - level;
            sums_of(beyond, [reach, reach * reach], move |x| [x - level, (x - level) * (x - level)])
        };
        periods.iter().zip(all).map(|(period, ranks)| ranks.point(self.size, *period, at, excess)).collect()
    }
}

impl Ranks {
    /// `excess` sums what a number of the largest values exceed a level by, and the squares of that.
    fn point(
        self,
        size: usize,
        period: f64,
        at: impl Fn(usize) -> f64,
        excess: impl Fn(usize, f64) -> [f64; 2],
    ) -> TailPoint {
        let (Self { around: [upper, lower], window, deviation }, size) = (self, size as f64);
        let mut quantile = at(lower);
        if upper != lower {
            let (long, short) = (size / upper as f64, size / lower as f64);
            quantile += (at(upper) - at(lower)) * (period - short) / (long - short);
        }
        let [excess, squares] = excess(upper, quantile);
        // A power law is straight against the logarithm of the rank, and most tails are near one.
        let slope = (at(window[0]) - at(window[1])) / libm::log(window[1] as f64 / window[0] as f64).max(1e-300);
        let quantile_error = slope * deviation * period / size;
        let spread = (squares - excess * excess / size).max(0.0).sqrt() / lower as f64;
        TailPoint {
            quantile,
            quantile_error,
            tail_mean: quantile + excess / lower as f64,
            tail_mean_error: spread.max(if lower < 3 { quantile_error } else { 0.0 }),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    /// From a uniform: a smooth tail, a layer with ties at both ends, and ties everywhere.
    const SHAPES: [fn(f64) -> f64; 3] =
        [|u| 1.0 / u.sqrt(), |u| (1.0 / u - 20.0).clamp(0.0, 180.0), |u| (1.0 / u).floor()];

    fn points(values: &[f64], periods: &[f64]) -> Vec<TailPoint> {
        let mut largest = Largest::new(values.len(), 1.0, periods[0]);
        values.chunks(777).for_each(|piece| largest.add(piece));
        largest.points(periods)
    }

    #[test]
    fn quantiles_are_interpolated_in_return_period() {
        // Of 1 to 10, the second largest has period 5 and the third 10/3, so period 4 is 40% of the way up.
        let found = points(&[3.0, 1.0, 4.0, 10.0, 5.0, 9.0, 2.0, 6.0, 8.0, 7.0], &[4.0, 5.0, 10.0]);
        assert_close(found[0].quantile, 8.4, 1e-15);
        assert_close(found[0].tail_mean, (8.4 + 9.0 + 10.0) / 3.0, 1e-15);
        assert_eq!((found[1].quantile, found[1].tail_mean, found[2].tail_mean), (9.0, 9.5, 10.0));
    }

    #[test]
    fn pruning_loses_nothing_even_among_ties() {
        let mut values: Vec<f64> =
            (0..100_000u64).map(|n| ((n * 7919) % 100_000 / 10).saturating_sub(9_500) as f64).collect();
        let found = points(&values, &[10.0, 200.0]);
        values.sort_by(|a, b| b.total_cmp(a));
        for (point, rank) in found.iter().zip([10_000, 500]) {
            assert_eq!(point.quantile, values[rank - 1]);
            assert_close(point.tail_mean, values[..rank].iter().sum::<f64>() / rank as f64, 1e-14);
        }
    }

    fn bracketed(values: &[f64], periods: &[f64]) -> Vec<TailPoint> {
        let mut tail = Tail::new(values.len(), 1.0, periods.to_vec());
        assert!(tail.brackets.is_some());
        values.chunks(65_536).for_each(|piece| tail.add(piece));
        tail.points()
    }

    #[test]
    fn a_floor_from_the_first_values_loses_nothing() {
        let mut uniforms = vec![0.0; 300_001];
        crate::stream::Stream::new(2, &["tail"]).fill(0, &mut uniforms);
        for shape in SHAPES {
            let (mut values, periods): (Vec<f64>, _) = (uniforms.iter().map(|u| shape(*u)).collect(), [10.0, 200.0]);
            let mut tail = Tail::new(values.len(), 1.0, periods.to_vec());
            values.chunks(65_536).for_each(|piece| tail.add(piece));
            values.sort_by(|a, b| b.total_cmp(a));
            for (point, period) in tail.points().iter().zip(periods) {
                let rank = (300_000.0 / period) as usize;
                assert!((values[rank]..=values[rank - 1]).contains(&point.quantile));
                let total = values[..rank].iter().sum::<f64>() + point.quantile;
                assert_close(point.tail_mean, total / (rank + 1) as f64, 1e-12);
            }
        }
    }

    #[test]
    fn brackets_give_what_keeping_everything_gives() {
        let mut uniforms = vec![0.0; 3_000_001];
        crate::stream::Stream::new(1, &["tail"]).fill(0, &mut uniforms);
        for shape in SHAPES {
            let (values, periods): (Vec<f64>, _) =
                (uniforms.iter().map(|u| shape(*u)).collect(), [3.0, 20.0, 200.0, 1e6]);
            for (got, wanted) in bracketed(&values, &periods).iter().zip(points(&values, &periods)) {
                assert_eq!((got.quantile, got.quantile_error), (wanted.quantile, wanted.quantile_error));
                assert_close(got.tail_mean, wanted.tail_mean, 1e-10);
                assert_close(got.tail_mean_error, wanted.tail_mean_error, 1e-7);
            }
        }
    }

    #[test]
    fn a_quantile_that_drifts_out_of_its_bracket_is_not_guessed() {
        let falling: Vec<f64> = (0..3_000_000).rev().map(f64::from).collect();
        assert!(bracketed(&falling, &[3.0])[0].quantile.is_nan());
        let mut short = Tail::new(100_000, 1.0, vec![3.0, 1000.0]);
        short.add(&falling[..100_000]);
        let found = short.points();
        assert!(found[0].quantile.is_nan() && found[1].quantile == falling[99]);
    }

    #[test]
    fn errors_match_the_exponential_closed_forms() {
        let values: Vec<f64> = (1..=200_000).map(|n| -libm::log((f64::from(n) - 0.5) / 200_000.0)).collect();
        let point = points(&values, &[200.0])[0];
        assert_close(point.quantile_error, (199.0f64 / 200_000.0).sqrt(), 0.01);
        assert_close(point.tail_mean_error, (399.0f64 / 200_000.0).sqrt(), 0.01);
    }
}
