//! A chunk of years before reinsurance, arranged by cell.

use cedant_math::simd;
use cedant_scenario::{Book, CellKind, Layer, Losses};

use crate::claims::{Claims, Draw, NONE};

#[derive(Default)]
pub(crate) struct Ground {
    pub years: usize,
    /// By cell: the yearly totals, which include claims too small to be listed.
    pub totals: Vec<Vec<f64>>,
    /// By cell. The parts of one event, in whatever cells, share an entry of `event_years` and `event_times`.
    pub claims: Vec<Claims>,
    /// By cell: what layers take of each year, where that stands in for the claims.
    pub layered: Vec<Vec<(Layer, Vec<f64>)>>,
    pub event_years: Vec<u32>,
    pub event_times: Vec<f64>,
}

impl Ground {
    /// Starts again with no losses.
    pub fn reset(&mut self, book: &Book, years: usize) {
        self.years = years;
        self.totals.resize_with(book.cells.len(), Vec::new);
        self.claims.resize_with(book.cells.len(), Claims::default);
        self.layered.resize_with(book.cells.len(), Vec::new);
        self.totals.iter_mut().for_each(|totals| zeroed(totals, years));
        self.claims.iter_mut().for_each(Claims::clear);
        self.event_years.clear();
        self.event_times.clear();
    }

    /// Shares out each source's draw among its cells. The draws keep their totals but lose their claims.
    pub fn fill(&mut self, book: &Book, years: usize, draws: &mut [Draw]) {
        self.reset(book, years);
        for year in (0..years as u32).take_while(|_| !book.events.is_empty()) {
            self.event_years.extend(book.events.iter().map(|_| year));
            self.event_times.extend(book.events.iter().map(|event| event.time));
        }
        for (source, draw) in book.sources.iter().zip(draws) {
            let first_event = self.event_years.len() as u32;
            if source.line.is_none() {
                self.event_years.extend(&draw.claims.year);
                self.event_times.extend(&draw.claims.time);
                self.event_times.resize(self.event_years.len(), 0.0);
            }
            for cell in source.cells.clone() {
                let (own, totals, claims) = (&book.cells[cell], &mut self.totals[cell], &mut self.claims[cell]);
                if source.line.is_some() && source.losses.given().is_some() {
                    let in_events = own.kind == CellKind::EventClaims;
                    let all = (0..).zip(draw.claims.year.iter().copied());
                    let own = all.filter(|(claim, _)| (draw.claims.event[*claim as usize] != NONE) == in_events);
                    claims.pick(&draw.claims, &own.collect::<Vec<_>>());
                    for (event, year) in claims.event.iter_mut().zip(&claims.year).filter(|_| in_events) {
                        *event += year * book.events.len() as u32;
                    }
                    match &source.losses {
                        Losses::Fixed(fixed) => totals.fill(
                            fixed
                                .iter()
                                .filter(|claim| claim.event.is_some() == in_events)
                                .map(|claim| claim.amount)
                                .sum(),
                        ),
                        _ => scatter(totals, &claims.year, &claims.amount),
                    }
                    continue;
                }
                simd::add_scaled(totals, &draw.total, own.share);
                if own.kind == CellKind::Peril {
                    claims.year.extend(&draw.claims.year);
                    claims.time.extend(&draw.claims.time);
                    claims.amount.extend(draw.claims.amount.iter().map(|amount| amount * own.share));
                    claims.event.extend(first_event..self.event_years.len() as u32);
                } else {
                    std::mem::swap(claims, &mut draw.claims);
                    std::mem::swap(&mut self.layered[cell], &mut draw.layered);
                }
            }
        }
    }
}

pub(crate) fn zeroed(values: &mut Vec<f64>, length: usize) {
    values.clear();
    values.resize(length, 0.0);
}

/// Adds each amount to the total at its position. A high layer takes nothing of most claims, so zeros are skipped,
/// unless the first few amounts have none.
pub(crate) fn scatter(totals: &mut [f64], positions: &[u32], amounts: &[f64]) {
    if amounts.iter().take(16).all(|amount| *amount != 0.0) {
        return positions.iter().zip(amounts).for_each(|(position, amount)| totals[*position as usize] += amount);
    }
    simd::for_each_where(amounts, |amount| amount != 0.0, |claim| totals[positions[claim] as usize] += amounts[claim]);
}
