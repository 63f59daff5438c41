//! Filling the plan's columns, on all cores.

use std::ops::Range;
use std::sync::{Mutex, OnceLock, PoisonError};

use cedant_math::simd;
use cedant_math::stream::Stream;
use cedant_scenario::Programme;
use rayon::prelude::*;

use crate::cede::{Cessions, net_of};
use crate::claims::Draw;
use crate::default;
use crate::draw::{Sampler, Tiles};
use crate::ground::Ground;
use crate::layout::{ColumnId, Part, ReserveColumn};
use crate::plan::Plan;
use crate::reorder::{Drawn, Reordered};
use crate::stock::{Memo, Stock};
use crate::wiring::Wiring;

/// A run of years, by column of the layout. Its user may add columns after those.
#[derive(Clone, Debug, Default)]
pub struct Span {
    pub years: Range<usize>,
    pub columns: Vec<Vec<f64>>,
}

/// One thread's buffers.
#[derive(Default)]
pub(crate) struct Scratch {
    tiles: Box<Tiles>,
    pub draws: Vec<Draw>,
    pub ground: Ground,
    pub cessions: Cessions,
}

impl Scratch {
    pub fn draw(&mut self, plan: &Plan, reordered: &Reordered, years: Range<usize>) {
        self.draws.resize_with(plan.samplers.len(), Draw::default);
        for (source, draw) in self.draws.iter_mut().enumerate() {
            reordered.draw(plan, source, years.clone(), &mut self.tiles, draw);
        }
        self.ground.fill(plan.book(), years.len(), &mut self.draws);
    }
}

pub struct Simulator<'a> {
    plan: &'a Plan<'a>,
    stock: Option<&'a Stock>,
    idle: Mutex<Vec<Scratch>>,
}

impl<'a> Simulator<'a> {
    pub fn new(plan: &'a Plan<'a>) -> Self {
        Self::with_stock(plan, None)
    }

    /// Takes the losses from the stock if it has what the plan needs. The years are the same either way.
    pub fn with_stock(plan: &'a Plan<'a>, stock: Option<&'a Stock>) -> Self {
        Self { plan, stock, idle: Mutex::default() }
    }

    /// Simulates `years`, which start on a block.
    pub fn fill(&self, years: Range<usize>, span: &mut Span) {
        self.simulate(years, None, &mut None, span);
    }

    /// Simulates the years of the pilot, as batches that are independent of each other. `opening` is filled with the
    /// first span too, which shares its draws.
    pub fn fill_pilot(&self, pilot: &mut Span, opening: Option<&mut Span>) {
        let (plan, mut drawn) = (self.plan, None);
        let (batch, years) = (plan.scenario.simulation.batch_years(), plan.scenario.simulation.pilot_years());
        if let Some((first, opening)) = plan.spans().next().zip(opening) {
            let is_shared = years <= first.end && plan.samplers.iter().all(Sampler::serves_pilot);
            self.simulate(first, None, &mut drawn, opening);
            drawn = drawn.filter(|_| is_shared);
        }
        self.simulate(0..years, Some(batch), &mut drawn, pilot);
    }

    fn simulate(&self, years: Range<usize>, pilot_batch: Option<usize>, drawn: &mut Option<Drawn>, span: &mut Span) {
        let plan = self.plan;
        let stocked = self.stock.and_then(|stock| Some((stock.find(plan, &years, pilot_batch)?, stock.chunk_years)));
        let length = stocked.map_or(plan.chunk_years, |(_, length)| length);
        let reordered = stocked.is_none().then(|| {
            let drawn = drawn.get_or_insert_with(|| Drawn::new(plan, years.clone(), pilot_batch));
            drawn.reordered(plan, years.clone(), pilot_batch)
        });
        let memos_of = |(programme, wirings): (&Programme, &Vec<Wiring>)| {
            programme.treaties.iter().zip(wirings).map(|(treaty, wiring)| stocked?.0.memo(treaty, *wiring)).collect()
        };
        let memos: Vec<Vec<Option<Memo>>> = plan.scenario.programmes.iter().zip(&plan.wirings).map(memos_of).collect();
        span.years = years.clone();
        span.columns.resize_with(span.columns.len().max(plan.layout.columns.len()), Vec::new);
        let mut chunks: Vec<Vec<&mut [f64]>> = years.clone().step_by(length).map(|_| Vec::new()).collect();
        for column in &mut span.columns[..plan.layout.columns.len()] {
            if column.len() < years.len() {
                *column = vec![0.0; years.len()];
            }
            column.truncate(years.len());
            chunks.iter_mut().zip(column.chunks_mut(length)).for_each(|(chunk, part)| chunk.push(part));
        }
        chunks.into_par_iter().enumerate().for_each(|(index, mut columns)| {
            let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
            let mut scratch = idle().pop().unwrap_or_default();
            let first = years.start + index * length;
            reordered.as_ref().inspect(|reordered| scratch.draw(plan, reordered, first..years.end.min(first + length)));
            let (ground, draws) = stocked.map_or((&scratch.ground, &scratch.draws), |(stocked, _)| {
                (&stocked.chunks[index].0, &stocked.chunks[index].1)
            });
            self.write_chunk(ground, draws, &mut scratch.cessions, (&memos, index), &mut columns);
            idle().push(scratch);
        });
        let comonotonic =
            reordered.iter().map(|own| &own.comonotonic).chain(stocked.map(|(stocked, _)| &stocked.comonotonic));
        for (group, sums) in plan.layout.groups.iter().zip(comonotonic.flatten()) {
            span.columns[group.comonotonic].copy_from_slice(sums);
        }
        for ReserveColumn { line, column, law, mean } in &plan.layout.reserves {
            let (changes, mean) = (&mut span.columns[*column], *mean);
            Stream::new(plan.scenario.simulation.seed, &[&plan.book().lines[*line].name, "reserves"])
                .fill(years.start as u64, changes);
            law.draw(changes);
            simd::map(changes, move |reserves| reserves - mean);
        }
        default::fill(plan, pilot_batch.unwrap_or(plan.scenario.simulation.block), span);
    }

    /// The year, from 0, with the `rank`-th largest value of a column. Of equal years, the earlier ranks higher.
    pub fn year_at_rank(&self, column: ColumnId, rank: usize) -> usize {
        let (mut span, mut top) = (Span::default(), Vec::new());
        for years in self.plan.spans() {
            self.fill(years.clone(), &mut span);
            top.extend(span.columns[column].iter().copied().zip(years.clone()));
            if top.len() >= 2 * rank || years.end == self.plan.scenario.simulation.years {
                let last = rank.clamp(1, top.len()) - 1;
                top.select_nth_unstable_by(last, |a: &(f64, usize), b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
                top.truncate(last + 1);
            }
        }
        top.last().map_or(0, |(_, year)| *year)
    }

    fn write_chunk(
        &self,
        ground: &Ground,
        draws: &[Draw],
        cessions: &mut Cessions,
        (memos, chunk): (&[Vec<Option<Memo>>], usize),
        columns: &mut [&mut [f64]],
    ) {
        let (plan, layout) = (self.plan, &self.plan.layout);
        for (column, terms) in &layout.sums {
            simd::weighted_sum(
                columns[*column],
                terms.iter().map(|(source, share)| (&draws[*source].total[..], *share)),
            );
        }
        for peril in &layout.perils {
            columns[peril.largest].copy_from_slice(&draws[peril.source].largest);
        }
        let programmes = plan.scenario.programmes.iter().zip(&plan.wirings).zip(memos);
        for (((programme, wirings), memos), own) in programmes.zip(&layout.programmes) {
            if own.is_repeat {
                continue;
            }
            let memos: Vec<_> = memos.iter().map(|memo| memo.as_ref().map(|memo| &memo[chunk])).collect();
            cessions.apply(plan.book(), programme, wirings, ground, &memos);
            let made = |treaty: usize| memos[treaty].and_then(OnceLock::get).unwrap_or(&cessions.treaties[treaty]);
            let placed = programme.treaties.iter().enumerate().map(|(at, treaty)| (&made(at).ceded[..], treaty.placed));
            simd::weighted_sum(columns[own.ceded], placed);
            for (cession, ids) in (0..memos.len()).map(made).zip(&own.treaties) {
                let whole = [(Some(ids.eligible), &cession.eligible), (Some(ids.ceded), &cession.ceded)];
                let extras = [(ids.reinstated, &cession.reinstated), (ids.reaching, &cession.reaching)];
                let sections = ids.sections.iter().copied().map(Some).zip(&cession.sections);
                for (column, values) in whole.into_iter().chain(extras).chain(sections) {
                    column.inspect(|column| columns[*column].copy_from_slice(values));
                }
            }
            for Part { column, gross, recoveries } in &own.parts {
                let parts = recoveries.iter().map(|(treaty, cell)| (&made(*treaty).totals[*cell][..], 1.0));
                simd::weighted_sum(columns[*column], parts);
                gross.inspect(|gross| take_from(columns, *column, *gross));
            }
            let net = std::mem::take(&mut columns[own.net]);
            net.copy_from_slice(columns[own.ceded]);
            columns[own.net] = net;
            take_from(columns, own.net, layout.gross);
        }
    }
}

/// Turns a column of recoveries into what they leave of a gross column.
fn take_from(columns: &mut [&mut [f64]], recoveries: ColumnId, gross: ColumnId) {
    let own = std::mem::take(&mut columns[recoveries]);
    simd::zip(own, columns[gross], |recovered, gross| net_of(gross, recovered));
    columns[recoveries] = own;
}
