//! A scenario's figures, in their order.

use std::io;

use cedant_scenario::Scenario;
use cedant_simulate::{Plan, Simulator, Stock};

use crate::exact::{self, Exact};
use crate::outcome::{Outcome, Position};
use crate::passes::{Observer, Unobserved, read_years};
use crate::{Estimate, Figures, capital, credit, dependence, life, losses, studies, treaties, worth};

/// Simulates the scenario and computes its figures. Only the observer can make it fail.
pub fn evaluate(scenario: &Scenario, observer: &dyn Observer) -> io::Result<Figures> {
    let plan = Plan::new(scenario);
    let (outcome, exact) =
        rayon::join(|| read_years(&plan, &Simulator::new(&plan), observer), || exact::of_scenario(scenario));
    Ok(figures(&outcome?, &exact))
}

/// The figures of a [focused](Scenario::focused) scenario, in the order in which it asks for them.
pub fn evaluate_focused(scenario: &Scenario, stock: Option<&Stock>) -> Vec<Estimate> {
    let plan = Plan::new(scenario);
    let outcome = read_years(&plan, &Simulator::with_stock(&plan, stock), &Unobserved);
    let figures = outcome.map(|outcome| figures(&outcome, &exact::of_scenario(scenario))).unwrap_or_default();
    scenario
        .focus
        .iter()
        .flatten()
        .map(|key| figures.get(key).map_or(Estimate::MISSING, |figure| figure.estimate.clone()))
        .collect()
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
