//! The yearly eligible loss on a grid that is refined until a statistic settles.
//!
//! Each loss is spread over its two nearest grid points so as to keep its mean. The error of a statistic then falls
//! with the square of the step, which three grids can both confirm and cancel.

use cedant_math::compound::{Term, compound};
use cedant_scenario::AnnualTerms;

use super::eligible::{Compound, Eligible};

const MOST_POINTS: f64 = (1 << 20) as f64;
/// The most work that one grid may take, in cells of a piece.
const MOST_CELLS: f64 = 4e6;
/// Half of what is promised.
const TOLERANCE: f64 = 5e-5;

#[derive(Clone)]
pub(super) struct Lattice<'a> {
    eligible: &'a Eligible,
    annual: AnnualTerms,
    step: f64,
    first: usize,
    /// For each compound, the probability that a loss is 1, 2, 3... steps.
    masses: Vec<Vec<f64>>,
    probabilities: Vec<f64>,
    /// The grid holds all the probability. Otherwise it stops at the last corner of the annual terms.
    pub is_whole: bool,
    /// What spreading the losses over the grid has added to the variance of the total.
    pub added_variance: f64,
}

/// Refines a grid up to `top` until each statistic settles. Any that does not is NaN.
pub(super) fn converge<const N: usize>(
    eligible: &Eligible,
    annual: AnnualTerms,
    top: f64,
    statistics: impl Fn(&Lattice) -> [f64; N],
) -> [f64; N] {
    if eligible.pieces().map(|piece| piece.effort()).sum::<f64>() > MOST_CELLS / 500.0 {
        return [f64::NAN; N];
    }
    let top = (top - eligible.shift).max(0.0);
    let (mean, variance) = eligible.moments(top);
    let largest = eligible
        .compounds
        .iter()
        .flat_map(|own| own.pieces.iter().map(|piece| piece.rarely_exceeded(1e-13 / own.count.mean())))
        .fold(0.0, f64::max);
    let clustering = eligible.compounds.iter().map(|own| own.count.variance() / own.count.mean()).fold(1.0, f64::max);
    // Bernstein's bound. Should it fail for an odd count, the grid is found not to be whole, and gives nothing.
    let reach = mean + 10.0 * variance.sqrt() + 25.0 * clustering * largest.min(top);
    let (end, is_whole) = if reach < top { (reach, true) } else { (top, false) };
    let mut lattice = Lattice {
        eligible,
        annual,
        step: 1.0,
        first: 0,
        masses: Vec::new(),
        probabilities: Vec::new(),
        is_whole,
        added_variance: 0.0,
    };
    if eligible.is_certain() || end == 0.0 {
        (lattice.probabilities, lattice.is_whole) =
            (vec![1.0; usize::from(eligible.is_certain())], eligible.is_certain());
        return statistics(&lattice);
    }
    let (start, width) = window(eligible, end);
    let mut step = first_step(eligible, annual, variance, width, end);
    let (mut history, mut settled): (Vec<[f64; N]>, _) = (Vec::new(), [f64::NAN; N]);
    let cells = |step: f64| {
        eligible.pieces().map(|piece| piece.effort() * piece.greatest().min(largest).min(end) / step).sum::<f64>()
    };
    while width / step <= MOST_POINTS && cells(step) <= MOST_CELLS && end / step < 1e15 {
        lattice.rebuild(step, start, width, end, largest);
        if is_whole && (1.0 - lattice.probabilities.iter().sum::<f64>()).abs() > 1e-7 {
            break;
        }
        history.push(statistics(&lattice));
        if let [.., coarse, middle, fine] = history.as_slice() {
            settled = std::array::from_fn(|i| settle(coarse[i], middle[i], fine[i]));
            if settled.iter().zip(fine).all(|(value, raw)| value.is_finite() || !raw.is_finite()) || history.len() > 10
            {
                break;
            }
        }
        step /= 2.0;
    }
    settled
}

/// The limit of three values at halving steps, if they show it.
fn settle(coarse: f64, middle: f64, fine: f64) -> f64 {
    let (earlier, later) = (middle + (middle - coarse) / 3.0, fine + (fine - middle) / 3.0);
    let slack = TOLERANCE * fine.abs();
    let is_still = (fine - middle).abs() <= slack && (middle - coarse).abs() <= 6.0 * slack;
    let is_quadratic = (later - earlier).abs() <= 0.3 * slack && (fine - middle).abs() <= 100.0 * slack;
    if is_still || is_quadratic { later } else { f64::NAN }
}

/// Where the grid starts and how wide it is. With many losses a year, the total is never near zero.
fn window(eligible: &Eligible, end: f64) -> (f64, f64) {
    let thin = eligible.compounds.iter().filter(|own| own.count.has_thin_lower_tail());
    let (mean, spread) = thin.fold((0.0, 0.0), |(mean, spread), own| {
        let ([each, square], count) = (own.each(end), &own.count);
        (
            mean + count.mean() * each,
            spread + count.mean() * square + (count.variance() - count.mean()).max(0.0) * each * each,
        )
    });
    let margin = 9.0 * f64::sqrt(spread);
    if mean > margin { (mean - margin, (end - (mean - margin)).max(margin)) } else { (0.0, end) }
}

/// A step that is fine against the deviation of a loss, and that puts atoms and corners on the grid if any does.
fn first_step(eligible: &Eligible, annual: AnnualTerms, variance: f64, width: f64, end: f64) -> f64 {
    let reaching: f64 = eligible.compounds.iter().map(Compound::reaching).sum();
    let wanted = if variance > 0.0 { (0.02 * variance / reaching).sqrt().min(width / 128.0) } else { width / 128.0 };
    let atoms: Vec<f64> =
        eligible.pieces().flat_map(|piece| piece.atoms()).filter(|atom| *atom < end).take(1000).collect();
    let corners = [annual.deductible, annual.last_corner()].map(|corner| corner - eligible.shift);
    let corners: Vec<f64> = corners.into_iter().filter(|corner| *corner > 1e-9 * end && corner.is_finite()).collect();
    let limits: Vec<f64> =
        eligible.pieces().filter_map(|piece| piece.full_limit()).filter(|limit| *limit < end).collect();
    let mut units = [[&atoms[..], &corners].concat(), atoms, limits, corners]
        .into_iter()
        .filter_map(|points| points.into_iter().reduce(common_measure));
    let unit = units.find(|unit| *unit >= wanted / 16.0).unwrap_or(end);
    unit / libm::exp2(libm::log2(unit / wanted).ceil().max(0.0))
}

/// Euclid's algorithm, up to rounding.
fn common_measure(mut a: f64, mut b: f64) -> f64 {
    let rounding = 1e-10 * a.max(b);
    while b > rounding {
        (a, b) = (b, (a - b * (a / b).round()).abs());
    }
    a
}

impl Lattice<'_> {
    fn rebuild(&mut self, step: f64, start: f64, width: f64, end: f64, largest: f64) {
        // A loss beyond the grid might as well be just beyond it.
        let most = (if self.is_whole { largest } else { end } / step - 1e-6).ceil().max(1.0) as usize + 1;
        (self.step, self.first, self.added_variance) = (step, (start / step) as usize, 0.0);
        self.masses.clear();
        for own in &self.eligible.compounds {
            let mut averages = Vec::new();
            for piece in &own.pieces {
                let cells = ((piece.greatest().min(largest) / step).ceil() as usize).min(most);
                averages.resize(averages.len().max(cells), 0.0);
                (0..cells).for_each(|cell| {
                    averages[cell] += piece.layer_integrals(cell as f64 * step, (cell + 1) as f64 * step)[0] / step
                });
            }
            let square: f64 =
                averages.iter().enumerate().map(|(cell, average)| average * (2 * cell + 1) as f64 * step * step).sum();
            self.added_variance += own.count.mean() * (square - own.each(averages.len() as f64 * step)[1]);
            self.masses.push(
                (0..averages.len()).map(|cell| averages[cell] - averages.get(cell + 1).unwrap_or(&0.0)).collect(),
            );
        }
        self.transform((width / step) as usize + 2, 1.0);
        self.probabilities.truncate(((end / step + 1e-6) as usize + 1).saturating_sub(self.first));
    }

    fn transform(&mut self, points: usize, thinning: f64) {
        let own = self.eligible.compounds.iter().zip(&self.masses);
        let terms: Vec<Term> = own
            .map(|(own, masses)| Term {
                count: &own.count,
                masses: masses.iter().map(|mass| mass * thinning).collect(),
            })
            .collect();
        self.probabilities = compound(&terms, self.first, points);
    }

    /// The same grid for the losses that happen in a share of the year, if it starts at zero.
    pub fn thinned(&self, share: f64) -> Option<Self> {
        let mut thinned = (self.first == 0).then(|| self.clone())?;
        thinned.transform(self.probabilities.len(), share);
        Some(thinned)
    }

    /// Eligible totals with their probabilities.
    pub fn points(&self) -> impl DoubleEndedIterator<Item = (f64, f64)> + ExactSizeIterator {
        self.probabilities
            .iter()
            .enumerate()
            .map(|(point, p)| (self.eligible.shift + (self.first + point) as f64 * self.step, *p))
    }

    /// The probability beyond the grid, where the annual limit is spent.
    fn beyond(&self) -> f64 {
        let rest = 1.0 - self.probabilities.iter().sum::<f64>();
        if self.is_whole { 0.0 } else { rest.max(0.0) }
    }

    /// The expected value of a function of the recoveries.
    pub fn expected(&self, function: impl Fn(f64) -> f64) -> f64 {
        let spent = if self.is_whole { 0.0 } else { self.beyond() * function(self.annual.limit) };
        spent + self.points().map(|(total, p)| p * function(self.annual.apply(total))).sum::<f64>()
    }

    /// The integral of a function of the recoveries' survival, where that is above `least`.
    pub fn distorted(&self, least: f64, distort: impl Fn(f64) -> f64) -> f64 {
        let last = self.points().next_back().map_or(self.annual.limit, |(total, _)| self.annual.apply(total));
        let (mut survival, mut level, mut sum) =
            (self.beyond(), if self.is_whole { last } else { self.annual.limit }, 0.0);
        for (total, p) in self.points().rev() {
            let ceded = self.annual.apply(total);
            sum += (level - ceded) * distort(if survival > least { survival } else { 0.0 });
            (survival, level) = (survival + p, ceded);
        }
        sum + level
    }

    /// The recovery that is exceeded with this probability.
    pub fn quantile(&self, probability: f64) -> f64 {
        let mut survival = self.beyond();
        if survival > probability {
            return self.annual.limit;
        }
        for (point, (total, p)) in self.points().enumerate().rev() {
            if survival + p > probability {
                // A point's probability stands for the whole step around it, unless it is an atom.
                let is_atom = point == 0 || p > 4.0 * self.probabilities[point - 1];
                return self
                    .annual
                    .apply(total + if is_atom { 0.0 } else { self.step * (0.5 - (probability - survival) / p) });
            }
            survival += p;
        }
        self.annual.limit
    }

    /// The probability of any recovery.
    pub fn attachment(&self) -> f64 {
        let near_zero = self.annual.deductible - self.eligible.shift < 0.5 * self.step;
        let above = |total: f64| {
            if near_zero {
                f64::from(total > self.annual.deductible)
            } else {
                ((total - self.annual.deductible) / self.step + 0.5).clamp(0.0, 1.0)
            }
        };
        self.beyond() + self.points().map(|(total, p)| p * above(total)).sum::<f64>()
    }
}
