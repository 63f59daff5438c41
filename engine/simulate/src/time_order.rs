//! Annual terms used up in the order in which losses happen, across all the cells of a treaty.

use cedant_scenario::{Book, CellKind, Rule, Treaty};

use crate::cede::Cession;
use crate::claims::NONE;
use crate::ground::{Ground, scatter};

/// A listed claim that makes something eligible.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    year: u32,
    time: f64,
    event: u32,
    cell: u32,
    claim: u32,
}

/// Turns what each claim and cell made eligible into what it recovers. Yearly totals accrue evenly through the year,
/// and the parts of an event share its recovery in proportion.
pub(crate) fn allocate(book: &Book, treaty: &Treaty, ground: &Ground, own: &mut Cession, steps: &mut Vec<Step>) {
    list(book, treaty, ground, own, steps);
    let (total_cells, claim_cells): (Vec<usize>, Vec<usize>) =
        treaty.cells().partition(|cell| book.cells[*cell].kind == CellKind::Total);
    let accruing =
        |totals: &[Vec<f64>], year: usize| total_cells.iter().fold(0.0, |sum, cell| sum + totals[*cell][year]);
    let by_time = treaty.reinstatements.as_ref().filter(|terms| terms.pro_rata_time);
    for of_year in steps.chunk_by(|a, b| a.year == b.year) {
        let year = of_year[0].year as usize;
        let (accruing, mut claimed) = (accruing(&own.totals, year), 0.0);
        for parts in of_year.chunk_by(|a, b| a.event != NONE && (a.event, a.time) == (b.event, b.time)) {
            let eligible: f64 = parts.iter().map(|part| own.claims[part.cell as usize][part.claim as usize]).sum();
            let so_far = claimed + parts[0].time * accruing;
            let (before, after) = (treaty.annual.apply(so_far), treaty.annual.apply(so_far + eligible));
            for part in parts {
                let amount = &mut own.claims[part.cell as usize][part.claim as usize];
                *amount = (after - before) * (*amount / eligible);
            }
            if let Some(terms) = by_time {
                own.reinstated[year] += (terms.rate(after) - terms.rate(before)) * (1.0 - parts[0].time);
            }
            claimed += eligible;
        }
    }
    for &cell in &claim_cells {
        own.totals[cell].fill(0.0);
        scatter(&mut own.totals[cell], &ground.claims[cell].year, &own.claims[cell]);
    }
    for year in (0..ground.years).take_while(|_| !total_cells.is_empty()) {
        let rest =
            claim_cells.iter().fold(own.ceded[year], |rest, cell| crate::cede::net_of(rest, own.totals[*cell][year]));
        let accruing = accruing(&own.totals, year);
        total_cells
            .iter()
            .for_each(|cell| own.totals[*cell][year] *= if accruing == 0.0 { 0.0 } else { rest / accruing });
    }
}

fn list(book: &Book, treaty: &Treaty, ground: &Ground, own: &Cession, steps: &mut Vec<Step>) {
    steps.clear();
    for section in &treaty.sections {
        let by_event = matches!(section.rule, Rule::Layer(layer) if layer.by_event);
        for &cell in &section.cells {
            let (listed, has_events) = (&ground.claims[cell], book.cells[cell].kind.has_events());
            for (claim, _) in own.claims[cell].iter().enumerate().filter(|(_, eligible)| **eligible != 0.0) {
                let event = if has_events { listed.event[claim] } else { NONE };
                let time = if has_events && by_event { ground.event_times[event as usize] } else { listed.time[claim] };
                steps.push(Step { year: listed.year[claim], time, event, cell: cell as u32, claim: claim as u32 });
            }
        }
    }
    // Each cell's steps are already by year, and a stable sort merges such runs quickly.
    steps.sort_by_key(|step| step.year);
    steps
        .chunk_by_mut(|a, b| a.year == b.year)
        .for_each(|of_year| of_year.sort_by_key(|step| (step.time.to_bits(), step.event)));
}
