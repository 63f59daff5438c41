//! The simulated years claim by claim, replayed from the same streams.

use std::ops::Range;

use cedant_scenario::{CellKind, Scenario};

use crate::claims::NONE;
use crate::plan::Plan;
use crate::reorder::Reordered;
use crate::simulator::Scratch;

/// A claim, one line's part of an event, or a yearly total.
#[derive(Clone, Debug)]
pub struct Entry {
    /// From 0.
    pub year: usize,
    /// A yearly total has none.
    pub time: Option<f64>,
    pub cell: usize,
    /// A named event's name, or a peril's name and the event's number in its year.
    pub event: Option<String>,
    pub sum_insured: Option<f64>,
    pub gross: f64,
}

/// Some whole years, in order of time, with yearly totals last.
#[derive(Clone, Debug, Default)]
pub struct Listing {
    pub entries: Vec<Entry>,
    /// By programme, treaty and entry: the loss to the treaty before annual terms, for 100%.
    pub eligible: Vec<Vec<Vec<f64>>>,
    /// By programme, treaty and entry: the recovery, as placed.
    pub ceded: Vec<Vec<Vec<f64>>>,
}

/// Where an entry's amounts are: among the totals (0) or the claims (1) of its cell, and at which position.
type Slot = (usize, usize);

impl Listing {
    /// Gives `visit` the years a few at a time, so that memory does not grow with them.
    pub fn for_each<E>(
        scenario: &Scenario,
        years: Range<usize>,
        mut visit: impl FnMut(Self) -> Result<(), E>,
    ) -> Result<(), E> {
        let (plan, mut scratch) = (Plan::build(scenario, true, &[]), Scratch::default());
        for span in plan.spans().filter(|span| span.start < years.end && years.start < span.end) {
            let wanted = span.start.max(years.start)..span.end.min(years.end);
            let reordered = Reordered::new(&plan, span, None);
            for first in wanted.clone().step_by(plan.chunk_years) {
                scratch.draw(&plan, &reordered, first..wanted.end.min(first + plan.chunk_years));
                visit(Self::of_chunk(&plan, &mut scratch, first))?;
            }
        }
        Ok(())
    }

    fn of_chunk(plan: &Plan, scratch: &mut Scratch, first: usize) -> Self {
        let rows = entries(plan, scratch, first);
        let mut listing = Self::default();
        for (programme, wirings) in plan.scenario.programmes.iter().zip(&plan.wirings) {
            scratch.cessions.apply(plan.book(), programme, wirings, &scratch.ground, &[]);
            let (mut eligible, mut ceded) = (Vec::new(), Vec::new());
            for (treaty, cession) in programme.treaties.iter().zip(&scratch.cessions.treaties) {
                let seen: Vec<bool> = (0..plan.book().cells.len()).map(|cell| treaty.rule(cell).is_some()).collect();
                let column = |detail: [&Vec<Vec<f64>>; 2]| {
                    let amount = |(entry, (kind, position)): &(Entry, Slot)| {
                        if seen[entry.cell] { detail[*kind][entry.cell][*position] } else { 0.0 }
                    };
                    rows.iter().map(amount).collect()
                };
                eligible.push(column(cession.eligible_detail.each_ref()));
                ceded.push(column([&cession.totals, &cession.claims]));
            }
            listing.eligible.push(eligible);
            listing.ceded.push(ceded);
        }
        listing.entries = rows.into_iter().map(|(entry, _)| entry).collect();
        listing
    }
}

fn entries(plan: &Plan, scratch: &Scratch, first: usize) -> Vec<(Entry, Slot)> {
    let (book, ground) = (plan.book(), &scratch.ground);
    let mut rows = Vec::new();
    for (cell, (own, claims)) in book.cells.iter().zip(&ground.claims).enumerate() {
        for (year, gross) in ground.totals[cell].iter().enumerate().filter(|_| own.kind == CellKind::Total) {
            rows.push((
                Entry { year: first + year, time: None, cell, event: None, sum_insured: None, gross: *gross },
                (0, year),
            ));
        }
        for (claim, (year, gross)) in claims.year.iter().zip(&claims.amount).enumerate() {
            let event = match own.kind {
                CellKind::EventClaims => {
                    Some(book.events[claims.event[claim] as usize % book.events.len()].name.clone())
                }
                CellKind::Peril => Some(format!(
                    "{} {}",
                    book.sources[own.source].name,
                    1 + claim - claims.year.partition_point(|other| other < year)
                )),
                _ => None,
            };
            let sum_insured =
                claims.risk.get(claim).filter(|risk| **risk != NONE).map(|risk| book.risks[*risk as usize].sum_insured);
            rows.push((
                Entry {
                    year: first + *year as usize,
                    time: Some(claims.time[claim]),
                    cell,
                    event,
                    sum_insured,
                    gross: *gross,
                },
                (1, claim),
            ));
        }
    }
    rows.sort_by_key(|(entry, _)| (entry.year, entry.time.unwrap_or(2.0).to_bits()));
    rows
}
