//! Searches: many variants of a scenario on the same years.

mod trials;
mod verdict;
mod walk;
mod winner;

use cedant_scenario::{Document, Key, Scenario, Search};
use cedant_value::Figures;
use trials::Trials;
pub(crate) use winner::Winner;

use crate::Error;
use crate::limits::no_such_figure;
use crate::pipeline::Progress;

/// Runs every search of the scenario, and adds its figures and its table of candidates.
pub(crate) fn run(
    document: &Document,
    scenario: &Scenario,
    figures: &mut Figures,
    progress: Progress,
) -> Result<Vec<Winner>, Error> {
    let mut winners = Vec::new();
    for search in &scenario.searches {
        let key = Key::default().child("optimise").child(&search.name);
        let mut trials = Trials::new(document, scenario, search, wanted(scenario, search, figures), progress);
        // A misspelt figure should not cost a whole search. The scenario as written may only lack it.
        if let Some(index) = trials.figures.iter().position(|figure| figures.get(figure).is_none()) {
            trials.evaluate(&walk::sample(search, 8, 0));
            if trials.all.iter().all(|trial| trial.figures.get(index).is_none_or(|figure| !figure.exists())) {
                return Err(no_such_figure(document, &key, &trials.figures[index], figures));
            }
        }
        walk::explore(&mut trials);
        if let Some(fault) = trials.first_fault.take().filter(|_| trials.all.iter().all(|trial| trial.fault.is_some()))
        {
            return Err(fault.into());
        }
        winners.extend(verdict::add(&key.to_string(), &trials, figures));
    }
    Ok(winners)
}

/// Refuses a search that has no valid candidate, as running it would, without simulating.
pub(crate) fn check(document: &Document, scenario: &Scenario) -> Result<(), Error> {
    scenario.searches.iter().try_for_each(|search| {
        let trials = Trials::new(document, scenario, search, Vec::new(), &|_, _| {});
        let points = walk::sample(search, search.most_candidates, scenario.simulation.seed);
        match points.iter().any(|point| trials.check(point).is_ok()) {
            true => Ok(()),
            false => points.first().map_or(Ok(()), |point| Ok(trials.check(point).map(drop)?)),
        }
    })
}

/// The figures that are recorded for every candidate.
fn wanted(scenario: &Scenario, search: &Search, figures: &Figures) -> Vec<String> {
    let goals = search.objective.iter().chain(search.frontier.iter().flatten()).map(|goal| &goal.figure);
    let mut wanted: Vec<String> = Vec::new();
    for figure in goals.chain(search.bounds.iter().map(|bound| &bound.figure)).chain(&search.report) {
        wanted.extend((!wanted.contains(figure)).then(|| figure.clone()));
    }
    if wanted.is_empty() { cedant_review::headline_keys(scenario, figures) } else { wanted }
}
