//! The passes over the years.
//!
//! A first pass reads the losses and recoveries. Premiums and commissions need the treaties' prices, so if any price
//! comes from that pass they take a second one, over the kept years or the same years simulated again.

use std::io;
use std::ops::Range;
use std::sync::{Mutex, OnceLock, PoisonError};

use cedant_simulate::{Column, Plan, Simulator, Span};
use cedant_tables::RowGroup;
use rayon::prelude::*;

use crate::account::{AccountColumns, fixed_costs};
use crate::capital::Allocation;
use crate::conveyor::convey;
use crate::gauge::{Gauges, Requests};
use crate::outcome::Outcome;
use crate::risk::RiskColumns;
use crate::{Estimate, burning, dependence, losses, table, treaties};

/// Years that take more memory than this are simulated again instead of kept.
const KEPT_BYTES: usize = 320 << 20;
/// Spans are simulated side by side while they take less memory than this.
const OPEN_BYTES: usize = 256 << 20;
/// The most spans that are simulated side by side. Further threads share the chunks of each.
const MOST_OPEN: usize = 4;

/// Watches a run.
pub trait Observer: Sync {
    /// Another `years` are done, of `total` in all passes.
    fn progress(&self, _years: usize, _total: usize) {}

    /// Whether the years were simulated elsewhere, for [`Self::recall`] to fetch.
    fn has_years(&self) -> bool {
        false
    }

    /// Fills the plan's columns with one span.
    fn recall(&self, _years: Range<usize>, _columns: &mut [Vec<f64>]) -> io::Result<()> {
        Ok(())
    }

    fn wants_table(&self) -> bool {
        false
    }

    /// The next rows of the yearly table.
    fn table(&self, _rows: &RowGroup) -> io::Result<()> {
        Ok(())
    }
}

pub(crate) struct Unobserved;

impl Observer for Unobserved {}

/// The columns that are added to a span once prices are known.
struct Added {
    columns: Vec<Column>,
    accounts: AccountColumns,
    risk: RiskColumns,
}

impl Added {
    fn new(plan: &Plan) -> Self {
        let mut columns = plan.layout.columns.clone();
        let accounts = AccountColumns::new(plan, &mut columns);
        Self { risk: RiskColumns::new(plan, &accounts, &mut columns), accounts, columns }
    }

    /// What is wanted of the plan's own columns, and what of these.
    fn requests(&self, plan: &Plan) -> [Requests; 2] {
        let [mut first, mut second] = [Requests::default(), Requests::default()];
        losses::request(plan, &mut first);
        dependence::request(plan, &mut first);
        treaties::request(plan, &mut first);
        self.accounts.request(plan, &mut second);
        for (column, period) in self.risk.wanted(plan) {
            if column < plan.layout.columns.len() { &mut first } else { &mut second }.of(column).periods.extend(period);
        }
        [first, second]
    }
}

/// A span on its way to the gauges, with its rows of the yearly table if they are wanted.
#[derive(Default)]
struct Load {
    span: Span,
    rows: Option<RowGroup>,
}

/// By programme and treaty, for 100%.
type Prices = [Vec<Estimate>];

/// The gauges that need prices.
struct Settlement {
    ruin_levels: Vec<f64>,
    gauges: Gauges,
    allocations: Vec<Allocation>,
}

impl Settlement {
    fn new(plan: &Plan, added: &Added, mut requests: Requests, prices: &Prices) -> Self {
        let scenario = plan.scenario;
        let fixed = scenario.programmes.iter().zip(prices).map(|(programme, prices)| fixed_costs(programme, prices));
        let spare = scenario.company.own_funds.map(|funds| funds + scenario.book.premium() - scenario.book.expenses());
        let ruin_levels: Vec<f64> =
            [0.0].into_iter().chain(fixed).filter_map(|fixed: f64| Some(spare? - fixed)).collect();
        for (index, level) in ruin_levels.iter().enumerate() {
            requests.of(added.risk.of(index.checked_sub(1)).cost).thresholds.push(*level);
        }
        Self {
            ruin_levels,
            gauges: Gauges::new(requests, &added.columns, &scenario.simulation),
            allocations: Allocation::all(plan, prices),
        }
    }
}

/// What both passes work with.
struct Run<'a> {
    plan: &'a Plan<'a>,
    simulator: &'a Simulator<'a>,
    observer: &'a dyn Observer,
    added: Added,
    spans: Vec<Range<usize>>,
}

impl Run<'_> {
    fn bytes(&self, years: usize) -> usize {
        years * self.added.columns.len() * size_of::<f64>()
    }

    fn pass(
        &self,
        make: impl Fn(usize, &mut Load) -> io::Result<()> + Sync,
        take: impl FnMut(&mut Load) -> io::Result<()> + Send,
    ) -> io::Result<()> {
        // Only one thread can write the table, so a spare span keeps the others busy. Otherwise it only crowds the cache.
        let threads = rayon::current_num_threads();
        let busy = threads + usize::from(threads > 1 && self.observer.wants_table());
        let room = OPEN_BYTES / self.bytes(self.spans[0].len());
        convey(self.spans.len(), busy.min(room).clamp(1, MOST_OPEN), make, take)
    }

    fn fill(&self, index: usize, span: &mut Span) -> io::Result<()> {
        let (years, own) = (self.spans[index].clone(), self.plan.layout.columns.len());
        if !self.observer.has_years() {
            self.simulator.fill(years, span);
            return Ok(());
        }
        span.columns.resize_with(span.columns.len().max(own), Vec::new);
        span.years = years.clone();
        self.observer.recall(years, &mut span.columns[..own])
    }

    /// Fills the first span, and gives the pilot: the first years, reordered within batches. Where nothing is
    /// reordered the span itself serves.
    fn open(&self, span: &mut Span) -> io::Result<Option<Span>> {
        let is_plain = self.plan.layout.columns.iter().all(|column| !column.paired && column.repeats == 1.0);
        if is_plain && self.plan.scenario.simulation.pilot_years() <= self.spans[0].len() {
            return self.fill(0, span).map(|()| None);
        }
        let mut pilot = Span::default();
        if self.observer.has_years() {
            self.fill(0, span)?;
        }
        self.simulator.fill_pilot(&mut pilot, Some(span).filter(|_| !self.observer.has_years()));
        Ok(Some(pilot))
    }

    fn extend(&self, prices: &Prices, span: &mut Span) {
        self.added.accounts.extend(self.plan, prices, span);
        self.added.risk.extend(self.plan, prices, span);
    }

    fn price(&self, prices: &Prices, load: &mut Load) -> io::Result<()> {
        self.extend(prices, &mut load.span);
        let rows = || table::rows(self.plan, &self.added.accounts, prices, &load.span);
        load.rows = self.observer.wants_table().then(rows).transpose()?;
        Ok(())
    }

    fn settle(&self, settlement: &mut Settlement, load: &mut Load) -> io::Result<()> {
        settlement.gauges.add(&load.span);
        let allocations = settlement.allocations.par_iter_mut();
        allocations.for_each(|allocation| allocation.add(self.plan, &self.added.risk, &load.span));
        load.rows.take().map_or(Ok(()), |rows| self.observer.table(&rows))
    }

    /// `kept` are the first spans, and any others are simulated again. Gives back the very first.
    fn second_pass(&self, kept: Vec<Span>, prices: &Prices, settlement: &mut Settlement) -> io::Result<Span> {
        let (years, is_whole) = (self.plan.scenario.simulation.years, kept.len() == self.spans.len());
        let (kept, mut opening): (Vec<_>, _) = (kept.into_iter().map(Mutex::new).collect(), Span::default());
        let make = |index: usize, load: &mut Load| {
            match kept.get(index) {
                Some(span) => load.span = std::mem::take(&mut span.lock().unwrap_or_else(PoisonError::into_inner)),
                None => self.fill(index, &mut load.span)?,
            }
            self.price(prices, load)
        };
        self.pass(make, |load| {
            self.settle(settlement, load)?;
            if !is_whole {
                self.observer.progress(load.span.years.len(), 2 * years);
            }
            if load.span.years.start == 0 {
                opening = std::mem::take(&mut load.span);
            }
            Ok(())
        })?;
        Ok(opening)
    }
}

pub(crate) fn read_years<'a>(
    plan: &'a Plan<'a>,
    simulator: &Simulator,
    observer: &dyn Observer,
) -> io::Result<Outcome<'a>> {
    let run = Run { plan, simulator, observer, added: Added::new(plan), spans: plan.spans().collect() };
    let (scenario, years) = (plan.scenario, plan.scenario.simulation.years);
    let [first, second] = run.added.requests(plan);
    let burning = burning::of_scenario(scenario);
    let stated = treaties::stated_prices(plan, &burning);
    let needs_prices =
        !second.is_empty() || observer.wants_table() || scenario.company.own_funds.is_some() || plan.allocates();
    let has_second_pass = needs_prices && stated.is_none();
    let keeps = has_second_pass && (run.bytes(years) <= KEPT_BYTES || run.spans.len() == 1);

    let mut first = Gauges::new(first, &run.added.columns, &scenario.simulation);
    let mut settlement = stated.as_ref().map(|prices| Settlement::new(plan, &run.added, second.clone(), prices));
    let (mut kept, pilot) = (Vec::new(), OnceLock::new());
    let make = |index: usize, load: &mut Load| {
        match index {
            0 => _ = pilot.set(run.open(&mut load.span)?),
            _ => run.fill(index, &mut load.span)?,
        }
        stated.as_ref().map_or(Ok(()), |prices| run.price(prices, load))
    };
    run.pass(make, |load| {
        first.add(&load.span);
        settlement.as_mut().map_or(Ok(()), |settlement| run.settle(settlement, load))?;
        observer.progress(load.span.years.len(), if has_second_pass && !keeps { 2 * years } else { years });
        if keeps || kept.is_empty() {
            kept.push(std::mem::take(&mut load.span));
        }
        Ok(())
    })?;
    let mut pilot = pilot.into_inner().flatten();
    let first = first.finish(pilot.as_ref().unwrap_or(&kept[0]));

    let prices = stated.unwrap_or_else(|| treaties::prices(plan, &first, &burning));
    let mut settlement = settlement.unwrap_or_else(|| Settlement::new(plan, &run.added, second, &prices));
    let opening = if has_second_pass { run.second_pass(kept, &prices, &mut settlement)? } else { kept.swap_remove(0) };
    pilot.iter_mut().for_each(|pilot| run.extend(&prices, pilot));
    let Settlement { ruin_levels, gauges, allocations } = settlement;
    let second = gauges.finish(pilot.as_ref().unwrap_or(&opening));
    let accounts = treaties::accounts(plan, &prices, &run.added.accounts, &first, &second);
    Ok(Outcome { plan, first, second, risk: run.added.risk, ruin_levels, allocations, accounts, burning, opening })
}
