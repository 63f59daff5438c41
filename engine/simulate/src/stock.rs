//! Losses drawn once and kept, for many programmes to be tried on.

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};

use cedant_scenario::{Book, Scenario, Simulation, Treaty};
use rayon::prelude::*;

use crate::cede::Cession;
use crate::claims::Draw;
use crate::draw::Need;
use crate::ground::Ground;
use crate::plan::Plan;
use crate::reorder::Reordered;
use crate::simulator::Scratch;
use crate::wiring::Wiring;

/// Losses that would take more memory than this are drawn again for each programme.
const MOST_BYTES: f64 = 1.5e9;

/// The years of recoveries that are remembered, over all treaties. Each takes 40 bytes, and 8 for each source.
const MOST_REMEMBERED: usize = 6_000_000;

/// What a treaty made of each chunk.
pub(crate) type Memo = Arc<[OnceLock<Cession>]>;

pub(crate) struct Stocked {
    years: Range<usize>,
    pilot_batch: Option<usize>,
    pub chunks: Vec<(Ground, Vec<Draw>)>,
    pub comonotonic: Vec<Vec<f64>>,
    memos: Mutex<Vec<((Treaty, bool), Memo)>>,
    most_memos: usize,
}

impl Stocked {
    /// Most candidates of a search share most of their treaties. One that works alone need not be applied twice.
    pub fn memo(&self, treaty: &Treaty, wiring: Wiring) -> Option<Memo> {
        let mut memos = self.memos.lock().ok().filter(|_| wiring.is_last && treaty.inuring.is_empty())?;
        let key = (treaty.clone(), wiring.feeds);
        if memos.len() < self.most_memos && memos.iter().all(|(known, _)| *known != key) {
            memos.push((key.clone(), self.chunks.iter().map(|_| OnceLock::new()).collect()));
        }
        memos.iter().find(|(known, _)| *known == key).map(|(_, memo)| memo.clone())
    }
}

#[derive(Default)]
pub struct Stock {
    /// What the losses are of.
    drawn_for: Option<(Arc<Book>, Simulation)>,
    needs: Vec<Need>,
    pub(crate) chunk_years: usize,
    spans: Vec<Stocked>,
}

impl Stock {
    fn is_of(&self, scenario: &Scenario) -> bool {
        self.drawn_for.as_ref().is_some_and(|(book, simulation)| {
            Arc::ptr_eq(book, &scenario.book) && simulation.shares_streams(&scenario.simulation)
        })
    }

    fn serves(&self, plan: &Plan) -> bool {
        self.is_of(plan.scenario)
            && plan.samplers.iter().zip(&self.needs).all(|(sampler, kept)| kept.with(sampler.need) == *kept)
    }

    /// Makes sure that it has the claims which all these scenarios need. They share one book.
    pub fn provide(&mut self, scenarios: &[&Scenario]) {
        let plans: Vec<Plan> = scenarios.par_iter().map(|scenario| Plan::new(scenario)).collect();
        let Some(first) = scenarios.first().filter(|_| !plans.iter().all(|plan| self.serves(plan))) else { return };
        let mut needs =
            if self.is_of(first) { self.needs.clone() } else { vec![Need::NOTHING; first.book.sources.len()] };
        for plan in plans.iter().filter(|plan| Arc::ptr_eq(&plan.scenario.book, &first.book)) {
            needs.iter_mut().zip(&plan.samplers).for_each(|(need, sampler)| *need = need.with(sampler.need));
        }
        let (plan, book) = (Plan::build(first, false, &needs), &first.book);
        let yearly_bytes = 8.0 * (book.cells.len() + 2 * book.sources.len()) as f64 + 28.0 * plan.listed_a_year;
        let (simulation, pilot) = (&first.simulation, first.simulation.pilot_years());
        *self = Self::default();
        if yearly_bytes * (simulation.years + pilot) as f64 > MOST_BYTES {
            return;
        }
        let most_memos = (MOST_REMEMBERED / (simulation.years + pilot)).min(256);
        let stock = |(years, pilot_batch): (Range<usize>, Option<usize>)| {
            let reordered = Reordered::new(&plan, years.clone(), pilot_batch);
            let chunk = |first: usize| {
                let mut scratch = Scratch::default();
                scratch.draw(&plan, &reordered, first..years.end.min(first + plan.chunk_years));
                (scratch.ground, scratch.draws)
            };
            let chunks = years.clone().into_par_iter().step_by(plan.chunk_years).map(chunk).collect();
            Stocked {
                chunks,
                comonotonic: reordered.comonotonic,
                years,
                pilot_batch,
                memos: Mutex::default(),
                most_memos,
            }
        };
        let spans = plan
            .spans()
            .map(|years| (years, None))
            .chain([(0..pilot, Some(simulation.batch_years()))])
            .map(stock)
            .collect();
        *self = Self {
            drawn_for: Some((book.clone(), first.simulation.clone())),
            chunk_years: plan.chunk_years,
            needs,
            spans,
        };
    }

    pub(crate) fn find(&self, plan: &Plan, years: &Range<usize>, pilot_batch: Option<usize>) -> Option<&Stocked> {
        self.spans
            .iter()
            .find(|span| span.years == *years && span.pilot_batch == pilot_batch)
            .filter(|_| self.serves(plan))
    }
}
