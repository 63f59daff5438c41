//! Filling the plan's columns, on all cores.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use cedant_math::simd;
use rayon::prelude::*;

use crate::cede::{Cessions, net_of};
use crate::draw::{Draw, Tiles};
use crate::ground::Ground;
use crate::layout::ColumnId;
use crate::plan::Plan;
use crate::reorder::Reordered;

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
    draws: Vec<Draw>,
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
    idle: Mutex<Vec<Scratch>>,
}

impl<'a> Simulator<'a> {
    pub fn new(plan: &'a Plan<'a>) -> Self {
        Self { plan, idle: Mutex::default() }
    }

    /// Simulates `years`, which start on a block.
    pub fn fill(&self, years: Range<usize>, span: &mut Span) {
        self.simulate(years, None, span);
    }

    /// Simulates the first years again, as batches that are independent of each other.
    pub fn fill_pilot(&self, batches: usize, batch: usize, span: &mut Span) {
        self.simulate(0..batches * batch, Some(batch), span);
    }

    fn simulate(&self, years: Range<usize>, pilot_batch: Option<usize>, span: &mut Span) {
        let (plan, length) = (self.plan, self.plan.chunk_years);
        let reordered = Reordered::new(plan, years.clone(), pilot_batch);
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
            scratch.draw(plan, &reordered, first..years.end.min(first + length));
            self.write_chunk(&mut scratch, &mut columns);
            idle().push(scratch);
        });
        for (group, sums) in plan.layout.groups.iter().zip(reordered.comonotonic) {
            span.columns[group.comonotonic] = sums;
        }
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

    fn write_chunk(&self, scratch: &mut Scratch, columns: &mut [&mut [f64]]) {
        let (plan, layout) = (self.plan, &self.plan.layout);
        for (column, terms) in &layout.sums {
            columns[*column].fill(0.0);
            terms
                .iter()
                .for_each(|(source, share)| simd::add_scaled(columns[*column], &scratch.draws[*source].total, *share));
        }
        for peril in &layout.perils {
            columns[peril.largest].copy_from_slice(&scratch.draws[peril.source].largest);
        }
        for ((programme, wirings), own) in plan.scenario.programmes.iter().zip(&plan.wirings).zip(&layout.programmes) {
            scratch.cessions.apply(plan.book(), programme, wirings, &scratch.ground);
            columns[own.ceded].fill(0.0);
            for ((treaty, cession), ids) in programme.treaties.iter().zip(&scratch.cessions.treaties).zip(&own.treaties)
            {
                simd::add_scaled(columns[own.ceded], &cession.ceded, treaty.placed);
                let whole = [(Some(ids.eligible), &cession.eligible), (Some(ids.ceded), &cession.ceded)];
                let extras = [(ids.reinstated, &cession.reinstated), (ids.reaching, &cession.reaching)];
                let sections = ids.sections.iter().copied().map(Some).zip(&cession.sections);
                for (column, values) in whole.into_iter().chain(extras).chain(sections) {
                    column.inspect(|column| columns[*column].copy_from_slice(values));
                }
            }
            let [net, gross, ceded] =
                columns.get_disjoint_mut([own.net, layout.gross, own.ceded]).expect("the layout keeps these apart");
            net.copy_from_slice(gross);
            simd::zip(net, ceded, net_of);
        }
    }
}
