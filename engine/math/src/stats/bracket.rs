//! Exact quantiles of a long stream, from the values that lie near each.
//!
//! The values so far bracket each quantile. Those between brackets are lumped into their count and moments, and the
//! brackets narrow as the stream goes on, so memory grows only as the square root of its length.

use super::sift::sift;

/// Values wait to be sorted in batches of this many.
const WAITING: usize = 1 << 18;

/// How far a rank among the values so far may be from where it will end: twelve of its deviations.
pub(super) fn reach(rank: f64) -> f64 {
    12.0 * (rank.sqrt() + 12.0)
}

/// All the values from `low` to `high`. They are known one by one only if those are equal.
#[derive(Clone, Copy)]
struct Lump {
    high: f64,
    low: f64,
    count: f64,
    mean: f64,
    /// About the mean.
    squares: f64,
}

impl Lump {
    fn of(value: f64) -> Self {
        Self { high: value, low: value, count: 1.0, mean: value, squares: 0.0 }
    }

    fn join(&mut self, other: Self) {
        let (count, gap) = (self.count + other.count, other.mean - self.mean);
        self.squares += other.squares + gap * gap * self.count * other.count / count;
        self.mean += gap * other.count / count;
        (self.high, self.low, self.count) = (self.high.max(other.high), self.low.min(other.low), count);
    }
}

pub(super) struct Brackets {
    periods: Vec<f64>,
    seen: usize,
    /// From the largest, and not overlapping. Values below the last are dropped.
    lumps: Vec<Lump>,
    waiting: Vec<f64>,
}

impl Brackets {
    pub fn new(periods: &[f64]) -> Self {
        Self { periods: periods.to_vec(), seen: 0, lumps: Vec::new(), waiting: Vec::new() }
    }

    pub fn add(&mut self, values: &[f64]) {
        let floor = self.lumps.last().map_or(f64::NEG_INFINITY, |last| last.low);
        self.seen += values.len();
        // Most years of a high layer tie at nothing, and are counted without being sorted.
        let ties = sift(values, floor, &mut self.waiting) as f64;
        self.lumps.last_mut().into_iter().for_each(|last| last.join(Lump { count: ties, ..Lump::of(floor) }));
        if self.waiting.len() >= WAITING {
            self.absorb();
        }
    }

    /// Sorts the waiting values in, and narrows the brackets.
    pub fn absorb(&mut self) {
        self.waiting.sort_unstable_by(|a, b| b.total_cmp(a));
        let bracket = |period: &f64| {
            let rank = self.seen as f64 / period;
            [rank - reach(rank), rank + reach(rank)]
        };
        let brackets: Vec<[f64; 2]> = self.periods.iter().map(bracket).collect();
        let deepest = brackets.iter().map(|bracket| bracket[1]).fold(0.0, f64::max);
        let (mut earlier, mut waiting) =
            (std::mem::take(&mut self.lumps).into_iter().peekable(), self.waiting.drain(..).peekable());
        let (mut above, mut was_between) = (0.0, false);
        while above <= deepest {
            let next = earlier.next_if(|lump| waiting.peek().is_none_or(|value| *value <= lump.high));
            let Some(mut lump) = next.or_else(|| waiting.next().map(Lump::of)) else { break };
            while let Some(value) = waiting.next_if(|value| *value >= lump.low) {
                lump.join(Lump::of(value));
            }
            let is_between = brackets.iter().all(|[first, last]| above + lump.count < *first || above > *last);
            match self.lumps.last_mut() {
                Some(last) if is_between && was_between => last.join(lump),
                _ => self.lumps.push(lump),
            }
            (above, was_between) = (above + lump.count, is_between);
        }
    }

    /// Each lump with the number of values above it.
    fn ranked(&self) -> impl Iterator<Item = (f64, &Lump)> {
        self.lumps.iter().scan(0.0, |above, lump| Some((std::mem::replace(above, *above + lump.count), lump)))
    }

    /// The `rank`-th largest value, or NaN if it was lumped or dropped.
    pub fn at(&self, rank: usize) -> f64 {
        let found = self.ranked().find(|(above, lump)| above + lump.count >= rank as f64);
        found.filter(|(_, lump)| lump.low == lump.high).map_or(f64::NAN, |(_, lump)| lump.low)
    }

    /// The sum of what the `count` largest values exceed `level` by, and of its squares.
    pub fn excess(&self, count: usize, level: f64) -> [f64; 2] {
        let beyond = self.ranked().take_while(|(above, _)| *above < count as f64);
        beyond.fold([0.0; 2], |[sum, squares], (above, lump)| {
            let (taken, gap) = (lump.count.min(count as f64 - above), lump.mean - level);
            [sum + taken * gap, squares + lump.squares + taken * gap * gap]
        })
    }
}
