//! A list of values with their probabilities. A draw costs the same however long the list is.

use super::Family;
use crate::{Invalid, positive, require};

#[derive(Clone, Debug)]
pub struct Discrete {
    /// Rising.
    values: Vec<f64>,
    /// The probability of the values after each one, summed from the top so that the tail is accurate.
    beyond: Vec<f64>,
    /// For each of equal slices of probability, the last row that a draw in it can take.
    guide: Vec<u32>,
}

impl Discrete {
    pub fn fixed(value: f64) -> Result<Self, Invalid> {
        Self::new(vec![(value, 1.0)])
    }

    /// Values with weights, which are scaled to total 1. Rows keep their order among equal values.
    pub fn new(mut rows: Vec<(f64, f64)>) -> Result<Self, Invalid> {
        require(rows.iter().all(|row| row.0.is_finite()), "every value must be finite")?;
        require(rows.iter().all(|row| row.1 >= 0.0), "no probability may be negative")?;
        rows.retain(|row| row.1 > 0.0);
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut total = 0.0;
        let mut beyond = vec![0.0; rows.len()];
        for (after, (_, weight)) in beyond.iter_mut().zip(&rows).rev() {
            *after = total;
            total += weight;
        }
        positive("the total probability", total)?;
        beyond.iter_mut().for_each(|after| *after /= total);
        let slices = (2 * rows.len()).max(256).next_power_of_two();
        let mut row = rows.len() - 1;
        let guide = (0..slices).map(|slice| {
            row = Self::descend(&beyond, row, slice as f64 / slices as f64);
            row as u32
        });
        let guide = guide.collect();
        Ok(Self { values: rows.iter().map(|row| row.0).collect(), beyond, guide })
    }

    #[inline(always)]
    fn descend(beyond: &[f64], mut row: usize, probability: f64) -> usize {
        while row > 0 && beyond[row - 1] <= probability {
            row -= 1;
        }
        row
    }

    /// The position, among the rising values, of the one drawn by `uniform`.
    #[inline(always)]
    pub fn row(&self, uniform: f64) -> usize {
        let slice = ((uniform * self.guide.len() as f64) as usize).min(self.guide.len() - 1);
        Self::descend(&self.beyond, self.guide[slice] as usize, uniform)
    }

    /// Gives `take` each uniform with its [`Self::row`]. In a long list every step misses the cache, so each is taken
    /// for a whole batch before the next, and the misses overlap.
    #[inline(always)]
    pub(super) fn with_rows(&self, uniforms: &mut [f64], mut take: impl FnMut(&mut [f64], &[usize])) {
        let (mut rows, mut before) = ([0; 64], [0.0; 64]);
        for batch in uniforms.chunks_mut(64) {
            let slice = |uniform: f64| ((uniform * self.guide.len() as f64) as usize).min(self.guide.len() - 1);
            rows.iter_mut().zip(&*batch).for_each(|(row, uniform)| *row = self.guide[slice(*uniform)] as usize);
            before.iter_mut().zip(rows).for_each(|(before, row)| *before = self.beyond[row.saturating_sub(1)]);
            for ((row, before), uniform) in rows.iter_mut().zip(before).zip(&*batch) {
                if before <= *uniform {
                    *row = Self::descend(&self.beyond, *row, *uniform);
                }
            }
            take(batch, &rows);
        }
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }
}

impl Family for Discrete {
    fn layer_integrals(&self, a: f64, b: f64) -> Option<[f64; 2]> {
        let first = self.values.partition_point(|value| *value <= a);
        let (mut sums, mut reached) = ([0.0; 2], a);
        for row in first..self.values.len() {
            let end = self.values[row].min(b);
            let area = if row == 0 { 1.0 } else { self.beyond[row - 1] } * (end - reached);
            sums = [sums[0] + area, sums[1] + area * (0.5 * (end + reached) - a)];
            reached = end;
            if end == b {
                break;
            }
        }
        Some(sums)
    }

    fn survival(&self, x: f64) -> f64 {
        self.values.partition_point(|value| *value <= x).checked_sub(1).map_or(1.0, |row| self.beyond[row])
    }

    fn invert(&self, probabilities: &mut [f64]) {
        match self.values.as_slice() {
            [only] => probabilities.fill(*only),
            values => self.with_rows(probabilities, |batch, rows| {
                batch.iter_mut().zip(rows).for_each(|(p, row)| *p = values[*row])
            }),
        }
    }

    fn support(&self) -> (f64, f64) {
        (self.values[0], self.values[self.values.len() - 1])
    }

    fn atoms(&self) -> &[f64] {
        &self.values
    }
}
