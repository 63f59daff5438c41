//! One copula for each pair of members, joined by Kaut's heuristic (2014).
//!
//! Members join one at a time. Each of the newcomer's ranks goes to the free scenario that least widens the gap
//! between the sample copula and the target, over all earlier members. The work is quadratic, so it is done once, on
//! a tile of a few thousand weighted scenarios, and rows are then drawn from the tile.
//!
//! Scenarios weigh 1/2048 in the body and thin to 1/65536 at the ends, so the tile is sharp in the tails. Ranks are
//! given from the largest loss down, so the upper tail chooses first. The tile uses no random numbers.

use std::ops::Range;
use std::sync::OnceLock;

use super::{Copula, Measure, Rows, Shape};
use crate::stats::kendall_by_batch;
use crate::stream::Stream;

/// The tile's whole weight.
const UNITS: usize = 1 << 16;
/// Room for the bins of [`grid`].
const BINS: usize = 512;

/// The copula of two members, given by their positions.
#[derive(Clone, Debug)]
pub struct Pair {
    pub members: [usize; 2],
    pub copula: Copula,
}

#[derive(Clone, Debug)]
pub struct Pairwise {
    members: usize,
    pairs: Vec<Pair>,
    tile: OnceLock<Tile>,
}

#[derive(Clone, Debug)]
struct Scenario {
    weight: usize,
    /// Each member's ranks, in units from the top.
    ranks: Vec<Range<usize>>,
}

#[derive(Clone, Debug)]
struct Tile {
    scenarios: Vec<Scenario>,
    /// The scenario that each unit of weight belongs to.
    owners: Vec<u32>,
}

/// The width of a stratum at `position`: about `1 / fineness` of its distance from the nearer end.
fn stride(position: usize, fineness: usize, widest: usize) -> usize {
    let distance = position.min(UNITS - 1 - position);
    (1 << (distance / fineness).max(1).ilog2()).min(widest)
}

/// The points at which sample and target are compared: the upper ends of bins that narrow towards both ends.
fn grid() -> Vec<usize> {
    std::iter::successors(Some(1), |&end| (end < UNITS).then(|| end + stride(end, 8, 512))).collect()
}

impl Pairwise {
    /// Pairs that are not listed are independent. A listed copula is elliptical with one `dof`, Archimedean or Frechet.
    pub fn new(members: usize, pairs: Vec<Pair>) -> Self {
        Self { members, pairs, tile: OnceLock::new() }
    }

    fn pair(&self, a: usize, b: usize) -> Option<&Copula> {
        self.pairs.iter().find(|pair| pair.members == [a, b] || pair.members == [b, a]).map(|pair| &pair.copula)
    }

    /// For each pair of members, the Kendall's tau that was asked for and the one that the tile has.
    pub fn kendall_asked_and_achieved(&self) -> Vec<([usize; 2], f64, f64)> {
        let stream = Stream::new(0, &["tile"]);
        let mut scores = vec![vec![0.0; UNITS]; self.members];
        (1..).zip(&mut scores).for_each(|(sequence, own)| stream.fill_sequence(sequence, 0, own));
        self.score(&Rows { shared: &stream, first: 0, count: UNITS }, &mut scores);
        let pairs = (0..self.members).flat_map(|a| (a + 1..self.members).map(move |b| [a, b]));
        let compare = |[a, b]: [usize; 2]| {
            let achieved = kendall_by_batch(&scores[a], &scores[b]).map_or(0.0, |(tau, _)| tau);
            ([a, b], self.pair(a, b).map_or(0.0, Copula::kendall), achieved)
        };
        pairs.map(compare).collect()
    }

    pub(super) fn score(&self, rows: &Rows, scores: &mut [Vec<f64>]) {
        let tile = self.tile.get_or_init(|| self.build());
        for (row, choice) in rows.shared(0).iter().enumerate() {
            let scenario = &tile.scenarios[tile.owners[(choice * UNITS as f64) as usize] as usize];
            for (own, ranks) in scores.iter_mut().zip(&scenario.ranks) {
                own[row] = -(ranks.start as f64 + own[row] * ranks.len() as f64);
            }
        }
    }

    fn build(&self) -> Tile {
        let grid = grid();
        let mut scenarios = vec![Scenario { weight: UNITS, ranks: Vec::new() }];
        for member in 0..self.members {
            let gaps = (0..member).map(|earlier| Gap::new(self.pair(earlier, member), &grid)).collect();
            scenarios = join(scenarios, gaps, &grid);
        }
        let owners = (0..).zip(&scenarios).flat_map(|(index, scenario)| std::iter::repeat_n(index, scenario.weight));
        Tile { owners: owners.collect(), scenarios }
    }
}

/// Gives the next member's ranks to the scenarios, splitting those that are heavier than the rank they take.
fn join(mut free: Vec<Scenario>, mut gaps: Vec<Gap>, grid: &[usize]) -> Vec<Scenario> {
    // Ties go to the earlier scenario, so the order is scrambled to keep them from favouring high ranks.
    free.sort_by_key(|scenario| scenario.ranks.last().map(|ranks| (ranks.start as u32).wrapping_mul(0x9e37_79b9)));
    let bin = |ranks: &Range<usize>| grid.partition_point(|end| *end <= (ranks.start + ranks.end) / 2) as u16;
    let mut bins: Vec<Vec<u16>> =
        (0..gaps.len()).map(|earlier| free.iter().map(|scenario| bin(&scenario.ranks[earlier])).collect()).collect();
    let (mut joined, mut costs, mut position) = (Vec::new(), Vec::new(), 0);
    while position < UNITS {
        let widest = stride(position, 64, 32);
        costs.clear();
        costs.resize(free.len(), 0.0);
        for (gap, bins) in gaps.iter().zip(&bins) {
            let by_bin = gap.costs(grid, position, widest.min(UNITS - position));
            costs.iter_mut().zip(bins).for_each(|(cost, bin)| *cost += by_bin[usize::from(*bin) % BINS]);
        }
        let least = costs.iter().copied().fold(f64::INFINITY, crate::kernel::min);
        let best = costs.iter().position(|cost| *cost == least).unwrap_or(0);
        let weight = free[best].weight.min(widest);
        gaps.iter_mut().zip(&bins).for_each(|(gap, bins)| gap.place(bins[best], weight));
        let ranks = free[best].ranks.iter().cloned().chain(std::iter::once(position..position + weight)).collect();
        joined.push(Scenario { weight, ranks });
        position += weight;
        free[best].weight -= weight;
        if free[best].weight == 0 {
            free.swap_remove(best);
            bins.iter_mut().for_each(|bins| _ = bins.swap_remove(best));
        }
    }
    joined
}

/// The sample copula of the newcomer and one earlier member, beside its target. Both are in units, from the top.
struct Gap {
    /// `target[j][l]`: the weight with the newcomer above grid point j and the earlier member above grid point l.
    target: Vec<Vec<f64>>,
    /// The same for the ranks given so far.
    sample: Vec<f64>,
}

impl Gap {
    fn new(copula: Option<&Copula>, grid: &[usize]) -> Self {
        let levels: Vec<f64> = grid.iter().map(|end| *end as f64 / UNITS as f64).collect();
        let independent = Copula { shape: Shape::Frechet(0.0), survival: false };
        let mut target = copula.unwrap_or(&independent).joint_exceedance(&levels);
        target.iter_mut().flatten().for_each(|probability| *probability *= UNITS as f64);
        Self { target, sample: vec![0.0; grid.len()] }
    }

    /// For each bin, how much the gap would widen if the next `weight` units of rank fell in it.
    fn costs(&self, grid: &[usize], position: usize, weight: usize) -> [f64; BINS] {
        let row = grid.partition_point(|end| *end < position + weight);
        let earlier = row.saturating_sub(1);
        let back = (grid[row] - position - weight) as f64 / (grid[row] - grid[earlier]).max(1) as f64;
        let (mut costs, mut widening) = ([0.0; BINS], 0.0);
        for bin in (0..grid.len()).rev() {
            let target = self.target[row][bin] + back * (self.target[earlier][bin] - self.target[row][bin]);
            let gap = self.sample[bin] - target;
            widening += (gap + weight as f64).abs() - gap.abs();
            costs[bin] = widening;
        }
        costs
    }

    fn place(&mut self, bin: u16, weight: usize) {
        self.sample[usize::from(bin)..].iter_mut().for_each(|sum| *sum += weight as f64);
    }
}

impl Copula {
    /// The probability that the first two members are both in their top shares, for each pair of `shares`.
    fn joint_exceedance(&self, shares: &[f64]) -> Vec<Vec<f64>> {
        let table = |joint: &dyn Fn(f64, f64) -> f64| {
            shares.iter().map(|a| shares.iter().map(|b| joint(*a, *b)).collect()).collect()
        };
        match &self.shape {
            Shape::Elliptical(symmetric) => symmetric.cdf_table(shares),
            Shape::Frechet(theta) => table(&|a, b| theta * a.min(b) + (1.0 - theta) * a * b),
            Shape::Archimedean(pair) if self.survival => table(&|a, b| pair.generator.cdf(pair.theta, a, b)),
            Shape::Archimedean(pair) => table(&|a, b| a + b - 1.0 + pair.generator.cdf(pair.theta, 1.0 - a, 1.0 - b)),
            Shape::Pairwise(inner) => match inner.pair(0, 1) {
                Some(pair) => {
                    Self { survival: pair.survival != self.survival, ..pair.clone() }.joint_exceedance(shares)
                }
                None => table(&|a, b| a * b),
            },
        }
    }

    /// Kendall's tau of the first two members.
    fn kendall(&self) -> f64 {
        match &self.shape {
            Shape::Elliptical(pair) => libm::asin(pair.correlation.between(0, 1)) * std::f64::consts::FRAC_2_PI,
            Shape::Frechet(theta) => theta * (theta + 2.0) / 3.0,
            Shape::Archimedean(pair) => pair.generator.rank_correlation(Measure::Kendall, pair.theta),
            Shape::Pairwise(inner) => inner.pair(0, 1).map_or(0.0, Self::kendall),
        }
    }
}
