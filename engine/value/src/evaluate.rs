//! The passes over the years, and the order of the figures.
//!
//! A first pass reads the losses and recoveries. Premiums and commissions need the treaties' prices, so if any price
//! comes from that pass they take a second one, over the kept years or the same years simulated again.

use std::io;
use std::ops::Range;

use cedant_scenario::Scenario;
use cedant_simulate::{Column, ColumnId, Plan, Simulator, Span, Stock};
use rayon::prelude::*;

use crate::account::{Account, AccountColumns, fixed_cost};
use crate::burning::{self, BurningCost};
use crate::capital::{self, Allocation, Position, RiskColumns};
use crate::estimate::BATCHES;
use crate::exact::{self, Exact};
use crate::gauge::{Gauges, Reading, Readings, Requests};
use crate::{Estimate, Figures, credit, dependence, life, losses, studies, table, treaties, worth};

/// Years that take more memory than this are simulated again instead of kept.
const KEPT_BYTES: usize = 320 << 20;

/// Watches a run.
pub trait Observer: Send {
    /// Another `years` are done, of `total` in all passes.
    fn progress(&mut self, _years: usize, _total: usize) {}

    /// Fills the plan's columns with years that were simulated elsewhere. Tells whether it did.
    fn recall(&mut self, _years: Range<usize>, _columns: &mut [Vec<f64>]) -> io::Result<bool> {
        Ok(false)
    }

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
    pub risk: RiskColumns,
    /// The yearly cost that uses up the own funds: gross, and then by programme.
    pub ruin_levels: Vec<f64>,
    pub allocations: Vec<Allocation>,
    /// By programme and treaty.
    pub accounts: Vec<Vec<Account>>,
    pub burning: Vec<Vec<Option<BurningCost>>>,
    /// The start of the run, for rank correlations.
    pub opening: Span,
}

impl Outcome<'_> {
    /// The distribution of a column, whichever pass read it.
    pub fn reading(&self, column: ColumnId) -> &Reading {
        if column < self.plan.layout.columns.len() { &self.first[column] } else { &self.second[column] }
    }
}

/// Simulates the scenario and computes its figures. Only the observer can make it fail.
pub fn evaluate(scenario: &Scenario, observer: &mut dyn Observer) -> io::Result<Figures> {
    let plan = Plan::new(scenario);
    let (outcome, exact) =
        rayon::join(|| simulate(&plan, &Simulator::new(&plan), observer), || exact::of_scenario(scenario));
    Ok(figures(&outcome?, &exact))
}

/// The figures of a [focused](Scenario::focused) scenario, in the order in which it asks for them.
pub fn evaluate_focused(scenario: &Scenario, stock: Option<&Stock>) -> Vec<Estimate> {
    let plan = Plan::new(scenario);
    let outcome = simulate(&plan, &Simulator::with_stock(&plan, stock), &mut Unobserved);
    let figures = outcome.map(|outcome| figures(&outcome, &exact::of_scenario(scenario))).unwrap_or_default();
    scenario
        .focus
        .iter()
        .flatten()
        .map(|key| figures.get(key).map_or(Estimate::MISSING, |figure| figure.estimate.clone()))
        .collect()
}

/// The number and the length of the pilot's batches.
pub fn pilot_shape(scenario: &Scenario) -> (usize, usize) {
    (BATCHES, scenario.simulation.batch_years())
}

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

/// The part of a pass that needs prices.
struct Settlement<'a> {
    plan: &'a Plan<'a>,
    added: &'a Added,
    prices: Vec<Vec<Estimate>>,
    ruin_levels: Vec<f64>,
    gauges: Gauges,
    allocations: Vec<Allocation>,
}

impl<'a> Settlement<'a> {
    fn new(plan: &'a Plan<'a>, added: &'a Added, mut requests: Requests, prices: Vec<Vec<Estimate>>) -> Self {
        let scenario = plan.scenario;
        let fixed = scenario.programmes.iter().zip(&prices).map(|(programme, prices)| {
            programme.treaties.iter().zip(prices).map(|(treaty, price)| fixed_cost(treaty, price).value).sum()
        });
        let spare = scenario.company.own_funds.map(|funds| funds + scenario.book.premium() - scenario.book.expenses());
        let ruin_levels: Vec<f64> =
            [0.0].into_iter().chain(fixed).filter_map(|fixed: f64| Some(spare? - fixed)).collect();
        for (index, level) in ruin_levels.iter().enumerate() {
            requests.of(added.risk.of(index.checked_sub(1)).cost).thresholds.push(*level);
        }
        Self {
            plan,
            added,
            prices,
            ruin_levels,
            gauges: Gauges::new(requests, &added.columns, &scenario.simulation),
            allocations: Allocation::all(plan),
        }
    }

    fn extend(&self, span: &mut Span) {
        self.added.accounts.extend(self.plan, &self.prices, span);
        self.added.risk.extend(self.plan, &self.prices, span);
    }

    fn add(&mut self, span: &mut Span, observer: &mut dyn Observer) -> io::Result<()> {
        self.extend(span);
        let (Self { plan, added, prices, gauges, allocations, .. }, span) = (self, &*span);
        let read = || {
            gauges.add(span);
            allocations.par_iter_mut().for_each(|allocation| allocation.add(plan, &added.risk, span));
        };
        rayon::join(read, || {
            if observer.wants_years() { table::write(plan, &added.accounts, prices, span, observer) } else { Ok(()) }
        })
        .1
    }
}

fn simulate<'a>(plan: &'a Plan<'a>, simulator: &Simulator, observer: &mut dyn Observer) -> io::Result<Outcome<'a>> {
    let (scenario, added) = (plan.scenario, Added::new(plan));
    let simulation = &scenario.simulation;
    let [first, second] = added.requests(plan);
    let burning = burning::of_scenario(scenario);
    let needs_prices =
        !second.is_empty() || observer.wants_years() || scenario.company.own_funds.is_some() || plan.allocates();
    let mut first = Gauges::new(first, &added.columns, simulation);
    let mut settlement =
        treaties::stated_prices(plan, &burning).map(|prices| Settlement::new(plan, &added, second.clone(), prices));
    let has_second_pass = needs_prices && settlement.is_none();
    let keeps = has_second_pass && simulation.years * added.columns.len() * size_of::<f64>() <= KEPT_BYTES;
    let total = simulation.years * if has_second_pass && !keeps { 2 } else { 1 };

    let fill = |years: Range<usize>, span: &mut Span, observer: &mut dyn Observer| {
        let own = plan.layout.columns.len();
        span.columns.resize_with(span.columns.len().max(own), Vec::new);
        span.years = years.clone();
        if !observer.recall(years.clone(), &mut span.columns[..own])? {
            simulator.fill(years, span);
        }
        io::Result::Ok(())
    };
    let (mut kept, mut span) = (Vec::new(), Span::default());
    for years in plan.spans() {
        fill(years, &mut span, observer)?;
        first.add(&span);
        settlement.as_mut().map(|settlement| settlement.add(&mut span, observer)).transpose()?;
        observer.progress(span.years.len(), total);
        if keeps || kept.is_empty() {
            kept.push(std::mem::take(&mut span));
        }
    }
    let mut pilot = pilot_years(plan, simulator, &kept[0], span);
    let first = first.finish(&pilot);
    let mut settlement =
        settlement.unwrap_or_else(|| Settlement::new(plan, &added, second, treaties::prices(plan, &first, &burning)));
    let mut again = Span::default();
    for (index, years) in plan.spans().enumerate().filter(|_| has_second_pass) {
        if index >= kept.len() {
            fill(years.clone(), &mut again, observer)?;
        }
        settlement.add(kept.get_mut(index).unwrap_or(&mut again), observer)?;
        observer.progress(if keeps { 0 } else { years.len() }, total);
    }
    settlement.extend(&mut pilot);
    let Settlement { prices, ruin_levels, gauges, allocations, .. } = settlement;
    let second = gauges.finish(&pilot);
    let accounts = treaties::accounts(plan, &prices, &added.accounts, &first, &second);
    Ok(Outcome {
        plan,
        first,
        second,
        risk: added.risk,
        ruin_levels,
        allocations,
        accounts,
        burning,
        opening: kept.swap_remove(0),
    })
}

/// The first years, reordered within batches. Where nothing is reordered they are the run's own.
fn pilot_years(plan: &Plan, simulator: &Simulator, opening: &Span, mut spare: Span) -> Span {
    let batch = plan.scenario.simulation.batch_years();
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
    let (scenario, mut figures) = (outcome.plan.scenario, Figures::default());
    scenario.warnings.iter().for_each(|warning| figures.warn("", warning));
    let add_capital = |programme: Option<usize>, figures: &mut Figures| {
        worth::add_safety(Position { outcome, programme }, figures);
        let views = capital::add(Position { outcome, programme }, figures);
        scenario.company.capital.map_or(Estimate::MISSING, |view| views[view].clone())
    };
    losses::add_gross(outcome, &mut figures);
    let gross_capital = add_capital(None, &mut figures);
    figures.add("gross.cost.capital", &gross_capital * scenario.company.cost_of_capital);
    losses::add_parts(outcome, &mut figures);
    dependence::add(outcome, &mut figures);
    let mut worths = Vec::new();
    for (index, exact) in exact.iter().enumerate() {
        let position = Position { outcome, programme: Some(index) };
        losses::add_programme(outcome, index, &mut figures);
        let capitals = [gross_capital.clone(), add_capital(Some(index), &mut figures)];
        let default_adjustment = credit::add_programme(position, &mut figures);
        worths.push(worth::add(position, capitals, &default_adjustment, &mut figures));
        treaties::add(outcome, index, exact, &mut figures);
    }
    let benchmark = scenario.company.benchmark;
    for (_, (programme, own)) in
        scenario.programmes.iter().zip(&worths).enumerate().filter(|(index, _)| *index != benchmark)
    {
        worth::add_comparison(
            &format!("programmes.{}.versus.{}", programme.name, scenario.programmes[benchmark].name),
            own,
            &worths[benchmark],
            &mut figures,
        );
    }
    credit::add_reinsurers(scenario, &mut figures);
    if scenario.wants("life.") || scenario.wants("deflators.") {
        life::add(scenario, &mut figures);
    }
    if ["histories.", "fits.", "reserves."].iter().any(|start| scenario.wants(start)) {
        studies::add(scenario, &mut figures);
    }
    figures.gather_topics();
    figures
}
