//! One source's years: their totals, and the claims that a treaty may see.

use std::ops::Range;

use cedant_scenario::Layer;

/// Marks a claim with no known risk or no event.
pub(crate) const NONE: u32 = u32::MAX;

/// Claims by rising year. Columns that are not needed are empty.
#[derive(Clone, Debug, Default)]
pub(crate) struct Claims {
    pub year: Vec<u32>,
    pub amount: Vec<f64>,
    pub time: Vec<f64>,
    pub risk: Vec<u32>,
    pub event: Vec<u32>,
}

fn pick<T: Copy>(into: &mut Vec<T>, column: &[T], positions: impl Iterator<Item = u32>) {
    if !column.is_empty() {
        into.extend(positions.map(|position| column[position as usize]));
    }
}

fn append<T: Copy>(into: &mut Vec<T>, column: &[T], positions: &Range<usize>) {
    into.extend_from_slice(column.get(positions.clone()).unwrap_or_default());
}

impl Claims {
    pub fn clear(&mut self) {
        self.year.clear();
        self.amount.clear();
        self.time.clear();
        self.risk.clear();
        self.event.clear();
    }

    /// Adds some of another's claims, each given by its position and its new year.
    pub fn pick(&mut self, other: &Self, picks: &[(u32, u32)]) {
        let positions = || picks.iter().map(|(position, _)| *position);
        self.year.extend(picks.iter().map(|(_, year)| *year));
        pick(&mut self.amount, &other.amount, positions());
        pick(&mut self.time, &other.time, positions());
        pick(&mut self.risk, &other.risk, positions());
        pick(&mut self.event, &other.event, positions());
    }
}

/// A run of one source's years.
#[derive(Clone, Debug, Default)]
pub(crate) struct Draw {
    pub total: Vec<f64>,
    /// Each year's largest event. Empty unless the source is a peril.
    pub largest: Vec<f64>,
    pub claims: Claims,
    /// What layers take of each year's claims. If there are any, they stand in for the claims.
    pub layered: Vec<(Layer, Vec<f64>)>,
}

impl Draw {
    pub fn clear(&mut self) {
        self.total.clear();
        self.largest.clear();
        self.claims.clear();
        self.layered.iter_mut().for_each(|(_, taken)| taken.clear());
    }

    /// Gives it a column for each of these layers, which are the same each time, or none.
    pub fn provide_for(&mut self, layers: impl ExactSizeIterator<Item = Layer>) {
        if self.layered.len() != layers.len() {
            self.layered = layers.map(|layer| (layer, Vec::new())).collect();
        }
    }

    fn claims_in(&self, years: &Range<usize>) -> Range<usize> {
        let before = |year: usize| self.claims.year.partition_point(|own| (*own as usize) < year);
        before(years.start)..before(years.end)
    }

    /// Adds some of another's years after its own.
    pub fn append(&mut self, other: &Self, years: Range<usize>) {
        let (own, from, claims) = (&mut self.claims, &other.claims, other.claims_in(&years));
        let shift = (self.total.len() as u32).wrapping_sub(years.start as u32);
        own.year.extend(from.year[claims.clone()].iter().map(|year| year.wrapping_add(shift)));
        append(&mut own.amount, &from.amount, &claims);
        append(&mut own.time, &from.time, &claims);
        append(&mut own.risk, &from.risk, &claims);
        append(&mut own.event, &from.event, &claims);
        append(&mut self.total, &other.total, &years);
        append(&mut self.largest, &other.largest, &years);
        self.provide_for(other.layered.iter().map(|(layer, _)| *layer));
        self.layered.iter_mut().zip(&other.layered).for_each(|((_, own), (_, from))| append(own, from, &years));
    }

    /// Its first years, in the order of `origins`, which names each of them once.
    pub fn arranged(&self, origins: &[u32]) -> Self {
        let mut arranged = Self::default();
        pick(&mut arranged.total, &self.total, origins.iter().copied());
        pick(&mut arranged.largest, &self.largest, origins.iter().copied());
        arranged.provide_for(self.layered.iter().map(|(layer, _)| *layer));
        for ((_, own), (_, from)) in arranged.layered.iter_mut().zip(&self.layered) {
            pick(own, from, origins.iter().copied());
        }
        let years = &self.claims.year[self.claims_in(&(0..origins.len()))];
        if years.is_empty() {
            return arranged;
        }
        // A counting sort, since a loop over each year's few claims would mispredict its every end.
        let mut places = vec![(0, 0); origins.len()];
        years.iter().for_each(|origin| places[*origin as usize].0 += 1);
        let mut before = 0;
        for (year, origin) in (0..).zip(origins) {
            before += std::mem::replace(&mut places[*origin as usize], (before, year)).0;
        }
        let mut picks = vec![(0, 0); years.len()];
        for (claim, origin) in (0..).zip(years) {
            let (place, year) = &mut places[*origin as usize];
            picks[*place as usize] = (claim, *year);
            *place += 1u32;
        }
        arranged.claims.pick(&self.claims, &picks);
        arranged
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn years_take_their_claims_with_them() {
        let claims = Claims { year: vec![0, 0, 2, 3], amount: vec![1.0, 2.0, 5.0, 9.0], ..Claims::default() };
        let draw = Draw { total: vec![3.0, 0.0, 5.0, 9.0], claims, ..Draw::default() };
        let mut joined = draw.arranged(&[2, 1, 0]);
        joined.append(&draw, 1..3);
        assert_eq!(joined.total, [5.0, 0.0, 3.0, 0.0, 5.0]);
        assert_eq!((joined.claims.year, joined.claims.amount), (vec![0, 2, 2, 4], vec![5.0, 1.0, 2.0, 5.0]));
    }
}
