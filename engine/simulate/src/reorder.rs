//! Dependence, imposed by reordering whole years within blocks.

use std::ops::Range;

use cedant_math::simd;
use cedant_math::stats::rank_order;
use cedant_scenario::Member;
use rayon::prelude::*;

use crate::draw::{Draw, Need, Tiles};
use crate::plan::Plan;

/// The span of a source that is in a group, in the order in which it was drawn.
struct Drawn {
    /// Runs of `Plan::chunk_years` years, each with where its years' claims start.
    pieces: Vec<(Draw, Vec<u32>)>,
    /// For each year of the span, the drawn year that takes its place.
    origins: Vec<u32>,
}

pub(crate) struct Reordered {
    first: usize,
    pilot_batch: Option<usize>,
    /// By source.
    sources: Vec<Option<Drawn>>,
    /// By group: the members' totals added rank by rank.
    pub comonotonic: Vec<Vec<f64>>,
}

impl Reordered {
    /// The years of a pilot are reordered within its batches, and any others within blocks.
    pub fn new(plan: &Plan, years: Range<usize>, pilot_batch: Option<usize>) -> Self {
        let (book, count, block) = (plan.book(), years.len(), pilot_batch.unwrap_or(plan.scenario.simulation.block));
        let is_grouped = |source: usize| {
            book.groups.iter().flat_map(|group| &group.members).any(|member| member.sources.contains(&source))
        };
        let draw_all = || {
            (0..book.sources.len())
                .into_par_iter()
                .map(|source| is_grouped(source).then(|| draw(plan, source, years.clone(), pilot_batch)))
                .collect()
        };
        let score_all = || {
            let groups = book.groups.par_iter().zip(&plan.copula_streams);
            let ranked =
                |scores: Vec<Vec<f64>>| scores.par_iter().map(|own| ranked_by_block(own, block)).collect::<Vec<_>>();
            let scores = groups.map(|(group, streams)| {
                (!group.copula.is_independent())
                    .then(|| ranked(group.copula.scores(streams, years.start as u64, count)))
            });
            scores.collect::<Vec<_>>()
        };
        let (sources, targets) =
            if book.groups.is_empty() { (Vec::new(), Vec::new()) } else { rayon::join(draw_all, score_all) };
        let mut reordered = Self { first: years.start, pilot_batch, sources, comonotonic: Vec::new() };
        for (group, targets) in book.groups.iter().zip(targets) {
            let rank = |member: &Member| {
                let totals = reordered.totals(plan, member, count);
                (ranked_by_block(&totals, block), totals)
            };
            let ranked: Vec<(Vec<u32>, Vec<f64>)> = group.members.par_iter().map(rank).collect();
            let mut comonotonic = vec![0.0; count];
            for (order, totals) in &ranked {
                comonotonic.iter_mut().zip(order).for_each(|(sum, year)| *sum += totals[*year as usize]);
            }
            reordered.comonotonic.push(comonotonic);
            for ((member, (order, _)), target) in group.members.iter().zip(&ranked).zip(targets.iter().flatten()) {
                let mut taken = vec![0; count];
                target.iter().zip(order).for_each(|(year, origin)| taken[*year as usize] = *origin);
                for &source in &member.sources {
                    let Some(drawn) = &mut reordered.sources[source] else { continue };
                    drawn.origins = taken.iter().map(|year| drawn.origins[*year as usize]).collect();
                }
            }
        }
        reordered
    }

    fn totals(&self, plan: &Plan, member: &Member, count: usize) -> Vec<f64> {
        let mut totals = vec![0.0; count];
        for drawn in member.sources.iter().flat_map(|source| &self.sources[*source]) {
            let own: Vec<f64> = drawn
                .origins
                .iter()
                .map(|origin| drawn.find(plan, *origin))
                .map(|((draw, _), year)| draw.total[year])
                .collect();
            simd::add_scaled(&mut totals, &own, 1.0);
        }
        totals
    }

    /// One source's draw for some years of the span, in their final order.
    pub fn draw(&self, plan: &Plan, source: usize, years: Range<usize>, tiles: &mut Tiles, into: &mut Draw) {
        let (book, sampler) = (plan.book(), &plan.samplers[source]);
        let within = years.start - self.first..years.end - self.first;
        let origins: Vec<u32> = match self.sources.get(source).and_then(Option::as_ref) {
            Some(drawn) if plan.carried[source] => return drawn.gather(plan, within, into),
            Some(drawn) => drawn.origins[within].iter().map(|origin| origin + self.first as u32).collect(),
            None => (years.start as u32..years.end as u32).collect(),
        };
        tiles.pilot_batch = self.pilot_batch;
        sampler.draw(book, &book.sources[source], &origins, sampler.need, tiles, into);
    }
}

impl Drawn {
    fn find(&self, plan: &Plan, origin: u32) -> (&(Draw, Vec<u32>), usize) {
        (&self.pieces[origin as usize >> piece_years(plan).ilog2()], origin as usize & (piece_years(plan) - 1))
    }

    fn gather(&self, plan: &Plan, years: Range<usize>, into: &mut Draw) {
        let origins = || self.origins[years.clone()].iter().map(|origin| self.find(plan, *origin));
        into.total.clear();
        into.total.extend(origins().map(|((draw, _), year)| draw.total[year]));
        into.largest.clear();
        into.claims.clear();
        let (first, starts) = &self.pieces[0];
        if !first.largest.is_empty() {
            into.largest.extend(origins().map(|((draw, _), year)| draw.largest[year]));
        }
        // Each step is a loop of its own, so that its reads from far apart in memory overlap.
        let with_claims = origins().take_while(|_| !starts.is_empty());
        let ranges: Vec<_> =
            with_claims.map(|((draw, starts), year)| (&draw.claims, starts[year]..starts[year + 1])).collect();
        let mut picks = Vec::with_capacity(ranges.iter().map(|(_, range)| range.len()).sum());
        for (year, (claims, range)) in (0..).zip(ranges) {
            picks.extend(range.map(|claim| (claims, claim, year)));
        }
        into.claims.pick(&picks);
    }
}

fn piece_years(plan: &Plan) -> usize {
    plan.chunk_years.max(256)
}

fn draw(plan: &Plan, source: usize, years: Range<usize>, pilot_batch: Option<usize>) -> Drawn {
    let (book, sampler) = (plan.book(), &plan.samplers[source]);
    let need = if plan.carried[source] { sampler.need } else { Need::NOTHING };
    let all: Vec<u32> = (years.start as u32..years.end as u32).collect();
    let piece = |tiles: &mut Tiles, origins: &[u32]| {
        let (mut draw, mut starts) = (Draw::default(), Vec::new());
        tiles.pilot_batch = pilot_batch;
        sampler.draw(book, &book.sources[source], origins, need, tiles, &mut draw);
        if need.floor < f64::INFINITY && book.sources[source].losses.frequency() > 0.0 {
            starts.resize(origins.len() + 1, 0);
            draw.claims.year.iter().for_each(|year| starts[*year as usize + 1] += 1);
            (1..starts.len()).for_each(|year| starts[year] += starts[year - 1]);
        }
        (draw, starts)
    };
    Drawn {
        pieces: all.par_chunks(piece_years(plan)).map_init(Tiles::default, piece).collect(),
        origins: (0..years.len() as u32).collect(),
    }
}

/// The positions of the values, from the smallest up within each block.
pub(crate) fn ranked_by_block(values: &[f64], block: usize) -> Vec<u32> {
    let mut order = Vec::with_capacity(values.len());
    for (first, values) in (0..).step_by(block).zip(values.chunks(block)) {
        order.extend(rank_order(values).iter().map(|position| position + first));
    }
    order
}
