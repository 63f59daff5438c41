//! Copulas. Dependence is imposed by rank, so each one yields *scores*: any rising function of its uniforms.

mod archimedean;
mod elliptical;
mod matrix;
mod pairwise;
mod strength;
#[cfg(test)]
mod tests;

pub use archimedean::{Archimedean, Generator};
pub use elliptical::Elliptical;
pub use matrix::{Correlation, NotCorrelation};
pub use pairwise::{Pair, Pairwise};
pub use strength::{Measure, elliptical_correlation, frechet_theta};

use crate::simd;
use crate::stream::Stream;

#[derive(Clone, Debug)]
pub enum Shape {
    Elliptical(Elliptical),
    Archimedean(Archimedean),
    /// Comonotonic with this probability and independent otherwise.
    Frechet(f64),
    Pairwise(Pairwise),
}

#[derive(Clone, Debug)]
pub struct Copula {
    pub shape: Shape,
    /// Swaps the upper and the lower tail.
    pub survival: bool,
}

/// The randomness of one copula: a stream that all members share, and one for each.
#[derive(Clone, Debug)]
pub struct Streams {
    pub shared: Stream,
    pub members: Vec<Stream>,
}

/// The uniforms of a run of rows.
struct Rows<'a> {
    shared: &'a Stream,
    first: u64,
    count: usize,
}

impl Rows<'_> {
    fn shared(&self, sequence: u32) -> Vec<f64> {
        let mut uniforms = vec![0.0; self.count];
        self.shared.fill_sequence(sequence, self.first, &mut uniforms);
        uniforms
    }
}

impl Copula {
    /// The scores of `count` independent rows from row `first`, member by member.
    pub fn scores(&self, streams: &Streams, first: u64, count: usize) -> Vec<Vec<f64>> {
        let rows = Rows { shared: &streams.shared, first, count };
        let mut scores = vec![vec![0.0; count]; streams.members.len()];
        streams.members.iter().zip(&mut scores).for_each(|(stream, own)| stream.fill(first, own));
        match &self.shape {
            Shape::Elliptical(elliptical) => elliptical.score(&rows, &mut scores),
            Shape::Archimedean(archimedean) => archimedean.score(&rows, &mut scores),
            Shape::Pairwise(pairwise) => pairwise.score(&rows, &mut scores),
            Shape::Frechet(theta) => {
                let (choices, common) = (rows.shared(0), rows.shared(1));
                for row in (0..count).filter(|row| choices[*row] < *theta) {
                    scores.iter_mut().for_each(|own| own[row] = common[row]);
                }
            }
        }
        if self.survival {
            scores.iter_mut().for_each(|own| simd::map(own, |score| -score));
        }
        scores
    }

    pub fn is_independent(&self) -> bool {
        matches!(self.shape, Shape::Frechet(0.0))
    }
}
