//! The passes over the years, and the order of the figures.
//!
//! A first pass reads the losses and recoveries. Premiums and commissions need the treaties' prices, so if any price
//! comes from that pass they take a second one, over the kept years or the same years simulated again.

use std::io;

use cedant_scenario::Scenario;
use cedant_simulate::{Column, Plan, Simulator, Span};

use crate::account::{Account, AccountColumns};
use crate::burning::{self, BurningCost};
use crate::estimate::BATCHES;
use crate::exact::{self, Exact};
use crate::gauge::{Gauges, Readings, Requests};
use crate::{Estimate, Figures, dependence, losses, pilot, studies, table, treaties};

/// Years that take more memory than this are simulated again instead of kept.
const KEPT_BYTES: usize = 256 << 20;

/// Watches a run.
pub trait Observer: Send {
    /// Another `years` are done, of `total` in all passes.
    fn progress(&mut self, _years: usize, _total: usize) {}

    fn wants_years(&self) -> bool {
        false
    }

    /// The yearly table from year `first`, counted from 0, by named column.
    fn years(&mut self, _first: usize, _columns: &[(String, &[f64])]) -> io::Result<()> {
        Ok(())
    }
}

pub struct Unobserved;

impl Observer for Unobserved {}

/// All that was read off the years.
pub(crate) struct Outcome<'a> {
    pub plan: &'a Plan<'a>,
    /// Of the plan's own columns.
    pub first: Readings,
    /// Of what had to wait for prices.
    pub second: Readings,
    pub account_columns: AccountColumns,
    /// By programme and treaty.
    pub accounts: Vec<Vec<Account>>,
    pub burning: Vec<Vec<Option<BurningCost>>>,
    /// The start of the run, for rank correlations.
    pub opening: Span,
}

/// Simulates the scenario and computes its figures. Only the observer can make it fail.
pub fn evaluate(scenario: &Scenario, observer: &mut dyn Observer) -> io::Result<Figures> {
    let plan = Plan::new(scenario);
    let (outcome, exact) = rayon::join(|| simulate(&plan, observer), || exact::of_scenario(scenario));
    Ok(figures(&outcome?, &exact))
}

fn simulate<'a>(plan: &'a Plan<'a>, observer: &mut dyn Observer) -> io::Result<Outcome<'a>> {
    let (scenario, simulator) = (plan.scenario, Simulator::new(plan));
    let simulation = &scenario.simulation;
    let mut columns: Vec<Column> = plan.layout.columns.clone();
    let account_columns = AccountColumns::new(plan, &mut columns);
    let (mut first, mut second) = (Requests::default(), Requests::default());
    losses::request(plan, &mut first);
    dependence::request(plan, &mut first);
    treaties::request(plan, &mut first);
    account_columns.request(plan, &mut second);
    let needs_prices = !second.is_empty() || observer.wants_years();
    let (mut first, mut second) = (Gauges::new(first, &columns, simulation), Gauges::new(second, &columns, simulation));

    let burning = burning::of_scenario(scenario);
    let stated = treaties::stated_prices(plan, &burning);
    let has_second_pass = needs_prices && stated.is_none();
    let keeps = has_second_pass && simulation.years * columns.len() * size_of::<f64>() <= KEPT_BYTES;
    let total = simulation.years * if has_second_pass && !keeps { 2 } else { 1 };
    let mut settle = |span: &mut Span, prices: &[Vec<Estimate>], observer: &mut dyn Observer| {
        account_columns.extend(plan, prices, span);
        second.add(span);
        if observer.wants_years() { table::write(plan, &account_columns, prices, span, observer) } else { Ok(()) }
    };

    let (mut kept, mut span) = (Vec::new(), Span::default());
    for years in plan.spans() {
        simulator.fill(years, &mut span);
        first.add(&span);
        if let Some(prices) = &stated {
            settle(&mut span, prices, observer)?;
        }
        observer.progress(span.years.len(), total);
        if keeps || kept.is_empty() {
            kept.push(std::mem::take(&mut span));
        }
    }
    let mut pilot = pilot_years(plan, &simulator, &kept[0], span);
    let first = first.finish(&pilot);
    let prices = treaties::prices(plan, &first, &burning);
    for (index, years) in plan.spans().enumerate().filter(|_| has_second_pass) {
        if index >= kept.len().min(if keeps { usize::MAX } else { 1 }) {
            kept.resize_with(2, Span::default);
            simulator.fill(years.clone(), &mut kept[1]);
        }
        settle(&mut kept[if keeps { index } else { index.min(1) }], &prices, observer)?;
        observer.progress(if keeps { 0 } else { years.len() }, total);
    }
    account_columns.extend(plan, &prices, &mut pilot);
    let second = second.finish(&pilot);
    let accounts = treaties::accounts(plan, &prices, &account_columns, &first, &second);
    Ok(Outcome { plan, first, second, account_columns, accounts, burning, opening: kept.swap_remove(0) })
}

/// The first years, reordered within batches. Where nothing is reordered they are the run's own.
fn pilot_years(plan: &Plan, simulator: &Simulator, opening: &Span, mut spare: Span) -> Span {
    let batch = pilot::batch_years(&plan.scenario.simulation);
    let years = batch * BATCHES;
    if plan.layout.columns.iter().all(|column| !column.paired && column.repeats == 1.0) && years <= opening.years.len()
    {
        spare.columns.resize_with(plan.layout.columns.len(), Vec::new);
        for (column, own) in spare.columns.iter_mut().zip(&opening.columns) {
            column.clear();
            column.extend_from_slice(&own[..years]);
        }
        spare.years = 0..years;
    } else {
        simulator.fill_pilot(BATCHES, batch, &mut spare);
    }
    spare
}

fn figures(outcome: &Outcome, exact: &[Vec<Exact>]) -> Figures {
    let mut figures = Figures::default();
    outcome.plan.scenario.warnings.iter().for_each(|warning| figures.warn("", warning));
    losses::add_gross(outcome, &mut figures);
    dependence::add(outcome, &mut figures);
    for (index, exact) in exact.iter().enumerate() {
        losses::add_programme(outcome, index, &mut figures);
        treaties::add(outcome, index, exact, &mut figures);
    }
    studies::add(outcome.plan.scenario, &mut figures);
    figures
}
