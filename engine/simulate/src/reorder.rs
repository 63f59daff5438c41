//! Dependence, imposed by reordering whole years within blocks.

use std::ops::Range;

use cedant_math::stats::rank_order;
use cedant_scenario::Member;
use rayon::prelude::*;

use crate::claims::Draw;
use crate::draw::{Need, Tiles};
use crate::plan::Plan;

/// The years that one task draws.
const PIECE_YEARS: usize = 2048;

/// A span of the sources that are in groups, in the order in which it was drawn.
pub(crate) struct Drawn {
    /// By source.
    sources: Vec<Option<Draw>>,
    /// By group and member. An independent group has none.
    scores: Vec<Vec<Vec<f64>>>,
}

enum Placed {
    /// It is in no group.
    AsDrawn,
    Carried(Draw),
    /// Its claims are too many to keep. For each year, the drawn year that takes its place.
    Redrawn(Vec<u32>),
}

pub(crate) struct Reordered {
    first: usize,
    pilot_batch: Option<usize>,
    /// By source.
    sources: Vec<Placed>,
    /// By group: the members' totals added rank by rank.
    pub comonotonic: Vec<Vec<f64>>,
}

impl Drawn {
    pub fn new(plan: &Plan, years: Range<usize>, pilot_batch: Option<usize>) -> Self {
        let book = plan.book();
        let mut is_grouped = vec![false; book.sources.len()];
        let members = book.groups.iter().flat_map(|group| &group.members);
        members.flat_map(|member| &member.sources).for_each(|source| is_grouped[*source] = true);
        let draw_all = || {
            let sources = is_grouped.par_iter().enumerate();
            sources.map(|(source, is_in)| is_in.then(|| draw(plan, source, years.clone(), pilot_batch))).collect()
        };
        let score_all = || {
            let groups = book.groups.par_iter().zip(&plan.copula_streams);
            let scores = groups.map(|(group, streams)| match group.copula.is_independent() {
                true => Vec::new(),
                false => group.copula.scores(streams, years.start as u64, years.len()),
            });
            scores.collect()
        };
        let (sources, scores) = rayon::join(draw_all, score_all);
        Self { sources, scores }
    }

    /// `years` start where the drawn ones do. Those of a pilot are reordered within its batches, and any others
    /// within blocks.
    pub fn reordered(&self, plan: &Plan, years: Range<usize>, pilot_batch: Option<usize>) -> Reordered {
        let (count, block) = (years.len(), pilot_batch.unwrap_or(plan.scenario.simulation.block));
        let in_place = |draw: &Option<Draw>| (0..if draw.is_some() { count as u32 } else { 0 }).collect();
        // By source and then by year: the drawn year that takes its place.
        let mut origins: Vec<Vec<u32>> = self.sources.iter().map(in_place).collect();
        let mut comonotonic = Vec::new();
        for (group, scores) in plan.book().groups.iter().zip(&self.scores) {
            let rank = |(index, member): (usize, &Member)| {
                let totals = self.totals(member, &origins, count);
                let order = ranked_by_block(&totals, block);
                let taken = scores.get(index).map(|scores| {
                    let mut taken = vec![0; count];
                    let targets = ranked_by_block(&scores[..count], block);
                    targets.iter().zip(&order).for_each(|(year, origin)| taken[*year as usize] = *origin);
                    taken
                });
                (order.iter().map(|year| totals[*year as usize]).collect(), taken)
            };
            let ranked: Vec<(Vec<f64>, Option<Vec<u32>>)> = group.members.par_iter().enumerate().map(rank).collect();
            let mut sums = vec![0.0; count];
            for (member, (sorted, taken)) in group.members.iter().zip(ranked) {
                cedant_math::simd::add_scaled(&mut sums, &sorted, 1.0);
                let Some(taken) = taken else { continue };
                for &source in &member.sources {
                    origins[source] = taken.iter().map(|year| origins[source][*year as usize]).collect();
                }
            }
            comonotonic.push(sums);
        }
        let place = |((draw, origins), carried): ((&Option<Draw>, Vec<u32>), &bool)| match draw {
            None => Placed::AsDrawn,
            Some(draw) if *carried => Placed::Carried(draw.arranged(&origins)),
            Some(_) => Placed::Redrawn(origins),
        };
        let sources = self.sources.par_iter().zip(origins).zip(&plan.carried).map(place).collect();
        Reordered { first: years.start, pilot_batch, sources, comonotonic }
    }

    fn totals(&self, member: &Member, origins: &[Vec<u32>], count: usize) -> Vec<f64> {
        let mut totals = vec![0.0; count];
        for &source in &member.sources {
            let Some(draw) = &self.sources[source] else { continue };
            totals.iter_mut().zip(&origins[source]).for_each(|(total, origin)| *total += draw.total[*origin as usize]);
        }
        totals
    }
}

impl Reordered {
    pub fn new(plan: &Plan, years: Range<usize>, pilot_batch: Option<usize>) -> Self {
        Drawn::new(plan, years.clone(), pilot_batch).reordered(plan, years, pilot_batch)
    }

    /// One source's draw for some years of the span, in their final order.
    pub fn draw(&self, plan: &Plan, source: usize, years: Range<usize>, tiles: &mut Tiles, into: &mut Draw) {
        let (book, sampler) = (plan.book(), &plan.samplers[source]);
        let within = years.start - self.first..years.end - self.first;
        let origins: Vec<u32> = match &self.sources[source] {
            Placed::Carried(draw) => {
                into.clear();
                return into.append(draw, within);
            }
            Placed::Redrawn(origins) => origins[within].iter().map(|origin| origin + self.first as u32).collect(),
            Placed::AsDrawn => (years.start as u32..years.end as u32).collect(),
        };
        tiles.pilot_batch = self.pilot_batch;
        sampler.draw(book, &book.sources[source], &origins, sampler.need, tiles, into);
    }
}

fn draw(plan: &Plan, source: usize, years: Range<usize>, pilot_batch: Option<usize>) -> Draw {
    let (book, sampler) = (plan.book(), &plan.samplers[source]);
    let need = if plan.carried[source] { sampler.need } else { Need::NOTHING };
    let all: Vec<u32> = (years.start as u32..years.end as u32).collect();
    let piece = |tiles: &mut Tiles, origins: &[u32]| {
        let mut draw = Draw::default();
        tiles.pilot_batch = pilot_batch;
        sampler.draw(book, &book.sources[source], origins, need, tiles, &mut draw);
        draw
    };
    let pieces: Vec<Draw> = all.par_chunks(PIECE_YEARS).map_init(Tiles::default, piece).collect();
    let mut whole = Draw { total: Vec::with_capacity(years.len()), ..Draw::default() };
    pieces.iter().for_each(|piece| whole.append(piece, 0..piece.total.len()));
    whole
}

/// The positions of the values, from the smallest up within each block.
pub(crate) fn ranked_by_block(values: &[f64], block: usize) -> Vec<u32> {
    let mut order = Vec::with_capacity(values.len());
    for (first, values) in (0..).step_by(block).zip(values.chunks(block)) {
        order.extend(rank_order(values).iter().map(|position| position + first));
    }
    order
}
