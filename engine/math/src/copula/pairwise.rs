//! One copula for each pair of members, joined by Kaut's heuristic (2014) on a tile of equally likely scenarios.
//!
//! Members join one at a time. The newcomer's ranks are given from the largest loss down, each to a free scenario that
//! keeps the sample copulas close to their targets on a grid that narrows towards both tails.
//!
//! Pairs leave open how three or more members move together, and a purely greedy choice settles that in a way that
//! thins the tail of the total. So the Gaussian copula with the same taus *proposes* a score for each scenario, and a
//! choice weighs that score against the gaps. Gaussian pairs then give the Gaussian copula, and other families are
//! pulled from it onto their own. Each rank tries only some of the free scenarios, so the work is about linear in the
//! tile. The tile does not depend on the seed.

use std::sync::OnceLock;

use nalgebra::{DMatrix, DVector};

use super::{Copula, Generator, Measure, Rows, Shape};
use crate::stats::rank_order;
use crate::{kernel, simd};

const SCENARIOS: usize = 1 << 17;
/// What one deviation of proposed score is worth against the gaps. Less lets chance gaps undo the Gaussian proposal;
/// more keeps other families from their own tails.
const PULL: f64 = 0.3;
/// The same beside a [sharp](Copula::is_sharp) pair, which is far from any Gaussian proposal.
const SHARP_PULL: f64 = 0.01;
/// How many earlier members put forward candidates for one rank. They take turns.
const NOMINATORS: usize = 4;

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
    /// Each member's rank from the top in each scenario.
    tile: OnceLock<Vec<Vec<u32>>>,
}

impl Pairwise {
    /// Pairs that are not listed are independent. A listed copula is elliptical with one `dof`, Archimedean or Frechet.
    pub fn new(members: usize, pairs: Vec<Pair>) -> Self {
        Self { members, pairs, tile: OnceLock::new() }
    }

    fn pair(&self, a: usize, b: usize) -> Option<&Copula> {
        self.pairs.iter().find(|pair| pair.members == [a, b] || pair.members == [b, a]).map(|pair| &pair.copula)
    }

    fn asked(&self, a: usize, b: usize) -> f64 {
        self.pair(a, b).map_or(0.0, Copula::kendall)
    }

    /// For each pair of members, the Kendall's tau that was asked for and the one that the tile has.
    pub fn kendall_asked_and_achieved(&self) -> Vec<([usize; 2], f64, f64)> {
        let tile = self.tile();
        let pairs = (0..self.members).flat_map(|a| (a + 1..self.members).map(move |b| [a, b]));
        pairs.map(|[a, b]| ([a, b], self.asked(a, b), kendall(&tile[a], &tile[b]))).collect()
    }

    pub(super) fn score(&self, rows: &Rows, scores: &mut [Vec<f64>]) {
        let choices = rows.shared(0);
        for (own, ranks) in scores.iter_mut().zip(self.tile()) {
            for (score, choice) in own.iter_mut().zip(&choices) {
                *score = -(f64::from(ranks[(choice * SCENARIOS as f64) as usize]) + *score);
            }
        }
    }

    fn tile(&self) -> &[Vec<u32>] {
        self.tile.get_or_init(|| {
            let (grid, mut gaussian) = (grid(), Gaussian::new());
            let mut tile = vec![(0..SCENARIOS as u32).collect::<Vec<_>>()];
            for member in 1..self.members {
                gaussian.admit(&tile[member - 1]);
                let proposals = gaussian.propose((0..member).map(|earlier| self.asked(earlier, member)));
                let pairs = || (0..member).map(|earlier| self.pair(earlier, member));
                let pull = if pairs().flatten().any(Copula::is_sharp) { SHARP_PULL } else { PULL };
                let gaps = pairs().map(|pair| Gap::new(pair, &grid)).collect();
                tile.push(join(&tile, &proposals, pull, gaps, &grid));
            }
            tile
        })
    }
}

/// The points at which sample and target are compared: the ends of bins that narrow towards both tails.
fn grid() -> Vec<usize> {
    let width = |end: usize| (1 << (end.min(SCENARIOS - 1 - end) / 4).max(1).ilog2()).min(SCENARIOS / 128);
    std::iter::successors(Some(1), |&end| (end < SCENARIOS).then(|| end + width(end))).collect()
}

/// Kendall's tau of two rankings, by counting concordant pairs in a binary tree of the ranks seen.
fn kendall(a: &[u32], b: &[u32]) -> f64 {
    let mut along = vec![0; SCENARIOS];
    a.iter().zip(b).for_each(|(a, b)| along[*a as usize] = *b as usize);
    let (mut seen, mut concordant) = (vec![0u32; 2 * SCENARIOS], 0);
    for rank in along {
        for level in 0..SCENARIOS.ilog2() {
            let node = (SCENARIOS + rank) >> level;
            concordant += u64::from(seen[node ^ 1]) * (node & 1) as u64;
            seen[node] += 1;
        }
    }
    4.0 * concordant as f64 / (SCENARIOS as f64 * (SCENARIOS - 1) as f64) - 1.0
}

/// The members so far as normal scores, from which a Gaussian copula proposes the next.
struct Gaussian {
    by_rank: Vec<f64>,
    scores: Vec<Vec<f64>>,
    /// The lower triangle of the scores' covariances. These are measured, so they are possible whatever was asked.
    covariances: Vec<Vec<f64>>,
}

impl Gaussian {
    fn new() -> Self {
        let mut by_rank: Vec<f64> = (0..SCENARIOS).map(|rank| (rank as f64 + 0.5) / SCENARIOS as f64).collect();
        kernel::normal_scores(&mut by_rank);
        Self { by_rank, scores: Vec::new(), covariances: Vec::new() }
    }

    fn admit(&mut self, ranks: &[u32]) {
        self.scores.push(ranks.iter().map(|rank| self.by_rank[*rank as usize]).collect());
        let own = &self.scores[self.scores.len() - 1];
        let covariance = |other: &Vec<f64>| own.iter().zip(other).map(|(x, y)| x * y).sum::<f64>() / SCENARIOS as f64;
        self.covariances.push(self.scores.iter().map(covariance).collect());
    }

    /// The newcomer's regression on the earlier members, and the deviation of its own noise. If no Gaussian copula has
    /// room for these taus there is no noise, and a ridge grows until the regression explains at most the variance.
    fn regress(&self, taus: impl Iterator<Item = f64>) -> (Vec<f64>, f64) {
        let size = self.scores.len();
        let wanted = DVector::from_iterator(size, taus.map(|tau| libm::sin(tau * std::f64::consts::FRAC_PI_2)));
        let fit = |ridge: f64| {
            let entry = |i: usize, j: usize| self.covariances[i.max(j)][i.min(j)] + if i == j { ridge } else { 0.0 };
            let slopes = DMatrix::from_fn(size, size, entry).cholesky()?.solve(&wanted);
            let explained: f64 = slopes.iter().zip(&wanted).map(|(slope, r)| slope * (r - ridge * slope)).sum();
            (explained <= 1.0).then(|| (slopes.as_slice().to_vec(), (1.0 - explained).sqrt()))
        };
        let mut ridges = std::iter::successors(Some(1e-5), |ridge| Some(1.5 * ridge)).take(50);
        fit(1e-9).or_else(|| ridges.find_map(fit).map(|(slopes, _)| (slopes, 0.0))).unwrap_or((Vec::new(), 1.0))
    }

    /// A normal score for the newcomer in each scenario, given its tau with each earlier member.
    fn propose(&self, taus: impl Iterator<Item = f64>) -> Vec<f64> {
        let (slopes, deviation) = self.regress(taus);
        let (mut total, mut proposals) = (vec![0.0; SCENARIOS], vec![0.0; SCENARIOS]);
        for (scores, slope) in self.scores.iter().zip(slopes) {
            simd::add_scaled(&mut total, scores, 1.0);
            simd::add_scaled(&mut proposals, scores, slope);
        }
        // Random noise would leave an error of 1% in the total's 1,000-year loss. Golden-ratio steps along the order
        // of the total so far spread the noise evenly over every stretch of it.
        let mut phase = (self.scores.len() as u32).wrapping_mul(0x6a09_e667);
        for scenario in rank_order(&total) {
            phase = phase.wrapping_add(0x9e37_79b9);
            proposals[scenario as usize] += deviation * self.by_rank[(phase >> (32 - SCENARIOS.ilog2())) as usize];
        }
        proposals
    }
}

/// The newcomer's rank in each scenario.
fn join(tile: &[Vec<u32>], proposals: &[f64], pull: f64, mut gaps: Vec<Gap>, grid: &[usize]) -> Vec<u32> {
    // From here on a scenario is known by its place in the order of proposals, best first.
    let order: Vec<usize> = rank_order(proposals).iter().rev().map(|scenario| *scenario as usize).collect();
    let penalties: Vec<f64> = order.iter().map(|scenario| -pull * proposals[*scenario]).collect();
    let bin_of: Vec<u16> = (0..SCENARIOS).map(|rank| grid.partition_point(|end| *end <= rank) as u16).collect();
    let bins: Vec<u16> =
        order.iter().flat_map(|scenario| tile.iter().map(|ranks| bin_of[ranks[*scenario] as usize])).collect();
    let bins_at = |place: usize| &bins[place * tile.len()..][..tile.len()];
    let mut queues: Vec<Queues> = (0..tile.len())
        .map(|earlier| Queues::new(bins[earlier..].iter().step_by(tile.len()), &penalties, grid.len()))
        .collect();
    let (mut ranks, mut taken, mut start) = (vec![0; SCENARIOS], vec![false; SCENARIOS], 0);
    let (mut candidates, mut dice) = (Vec::new(), Dice(0));
    let mut turns = (0..tile.len()).cycle();
    let nominators = tile.len().min(NOMINATORS);
    for (row, &end) in grid.iter().enumerate() {
        gaps.iter_mut().for_each(|gap| gap.aim(grid, row, start));
        for rank in start..end {
            // Pairs that pull against each other need rare scenarios, most of all in the far tail, so it tries more.
            let tries = (200_000 / (rank + 128) + 4) / nominators;
            candidates.clear();
            for earlier in turns.by_ref().take(nominators) {
                let wanted = queues[earlier].most_wanted(&gaps[earlier].costs);
                candidates.extend(wanted.iter().rev().take(2));
                for _ in 0..tries {
                    candidates.extend(dice.pick(wanted));
                    candidates.extend(dice.pick(&queues[earlier].free).and_then(|queue| dice.pick(queue)));
                }
            }
            let mut best = (f64::INFINITY, 0);
            for place in candidates.iter().map(|place: &u32| *place as usize).filter(|place| !taken[*place]) {
                let widening: f64 = gaps.iter().zip(bins_at(place)).map(|(gap, bin)| gap.costs[*bin as usize]).sum();
                if widening + penalties[place] < best.0 {
                    best = (widening + penalties[place], place);
                }
            }
            ranks[order[best.1]] = rank as u32;
            taken[best.1] = true;
            for ((gap, queues), bin) in gaps.iter_mut().zip(&mut queues).zip(bins_at(best.1)) {
                gap.place(usize::from(*bin));
                queues.tidy(usize::from(*bin), &taken, &penalties);
            }
        }
        start = end;
    }
    ranks
}

/// A fixed sequence of arbitrary choices, from Knuth's 64-bit congruential generator.
struct Dice(u64);

impl Dice {
    fn pick<'a, T>(&mut self, items: &'a [T]) -> Option<&'a T> {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        items.get((((self.0 >> 32) * items.len() as u64) >> 32) as usize)
    }
}

/// The free scenarios in each of an earlier member's bins.
struct Queues {
    /// The best proposal is last, and is always free. Taken ones below it are cleared out now and then.
    free: Vec<Vec<u32>>,
    /// How many scenarios each bin has lost since it was cleared out.
    lost: Vec<usize>,
    /// The penalty of each bin's best proposal. It is infinite once the bin is empty.
    least: Vec<f64>,
}

impl Queues {
    fn new<'a>(bins: impl Iterator<Item = &'a u16>, penalties: &[f64], count: usize) -> Self {
        let mut free = vec![Vec::new(); count];
        (0..).zip(bins).for_each(|(place, bin)| free[usize::from(*bin)].push(place));
        free.iter_mut().for_each(|queue| queue.reverse());
        Self { least: free.iter().map(|queue| Self::least(queue, penalties)).collect(), free, lost: vec![0; count] }
    }

    fn least(queue: &[u32], penalties: &[f64]) -> f64 {
        queue.last().map_or(f64::INFINITY, |place| penalties[*place as usize])
    }

    /// The scenarios of the bin that this member alone would choose.
    fn most_wanted(&self, costs: &[f64]) -> &[u32] {
        let bin = crate::vectorised!({
            // The bin takes the place of the cost's last bits, so that the search is a minimum of integers.
            let keys = costs.iter().zip(&self.least).enumerate().map(|(bin, (cost, penalty))| {
                let bits = (cost + penalty).to_bits() as i64;
                (bits ^ ((bits >> 63) & i64::MAX)) & !0xffff | bin as i64
            });
            keys.fold(i64::MAX, i64::min) & 0xffff
        });
        &self.free[bin as usize]
    }

    /// Follows the taking of a scenario from `bin`.
    fn tidy(&mut self, bin: usize, taken: &[bool], penalties: &[f64]) {
        let queue = &mut self.free[bin];
        self.lost[bin] += 1;
        if 4 * self.lost[bin] > queue.len() {
            queue.retain(|place| !taken[*place as usize]);
            self.lost[bin] = 0;
        }
        while queue.pop_if(|place| taken[*place as usize]).is_some() {}
        self.least[bin] = Self::least(queue, penalties);
    }
}

/// The sample copula of the newcomer and one earlier member, beside its target. Both count scenarios from the top.
///
/// The gap is a weighted sum of squares over the earlier member's grid points. Within one of the newcomer's bins the
/// weights are fixed and the target rises evenly, so the costs follow by additions alone.
struct Gap {
    /// `target[j][l]`: the scenarios with the newcomer above grid point j and the earlier member above grid point l.
    target: Vec<Vec<f64>>,
    /// The ranks given so far to each bin.
    counts: Vec<f64>,
    /// For each bin, half of what the gap would widen by if the next rank fell in it.
    costs: Vec<f64>,
    /// The weights of the grid points from each bin on.
    weights: Vec<f64>,
    /// How much each cost falls as the target rises by one rank.
    drifts: Vec<f64>,
}

impl Gap {
    fn new(copula: Option<&Copula>, grid: &[usize]) -> Self {
        let levels: Vec<f64> = grid.iter().map(|end| *end as f64 / SCENARIOS as f64).collect();
        let independent = Copula { shape: Shape::Frechet(0.0), survival: false };
        let mut target = copula.unwrap_or(&independent).joint_exceedance(&levels);
        target.iter_mut().flatten().for_each(|probability| *probability *= SCENARIOS as f64);
        let zeros = || vec![0.0; grid.len()];
        Self { target, counts: zeros(), costs: zeros(), weights: zeros(), drifts: zeros() }
    }

    /// Prepares for the newcomer's bin `row`, whose first rank is `start`.
    fn aim(&mut self, grid: &[usize], row: usize, start: usize) {
        let (mut sample, mut cost, mut weights, mut drift) = (start as f64, 0.0, 0.0, 0.0);
        for bin in (0..grid.len() - 1).rev() {
            sample -= self.counts[bin + 1];
            let (from, to) = (row.checked_sub(1).map_or(0.0, |row| self.target[row][bin]), self.target[row][bin]);
            let rise = (to - from) / (grid[row] - start) as f64;
            // Gaps are weighed against the size of the tails that they are in, so that far tails count in full.
            let tail = |end: usize| end.min(SCENARIOS - end) + 1;
            let weight = 4.0 / tail(grid[row]).max(tail(grid[bin])) as f64;
            cost += weight * (sample + 0.5 - from - rise);
            weights += weight;
            drift += weight * rise;
            (self.costs[bin], self.weights[bin], self.drifts[bin]) = (cost, weights, drift);
        }
    }

    fn place(&mut self, bin: usize) {
        self.counts[bin] += 1.0;
        let most = self.weights[bin];
        crate::vectorised!({
            for ((cost, weight), drift) in self.costs.iter_mut().zip(&self.weights).zip(&self.drifts) {
                *cost += kernel::min(*weight, most) - drift;
            }
        });
    }
}

impl Copula {
    /// Whether the pair has mass on the diagonal, or none at all in a corner.
    fn is_sharp(&self) -> bool {
        match &self.shape {
            Shape::Frechet(theta) => *theta > 0.0,
            Shape::Archimedean(pair) => matches!(pair.generator, Generator::Clayton) && pair.theta < 0.0,
            _ => false,
        }
    }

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
