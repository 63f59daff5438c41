//! The number of years that makes one figure precise enough.

use cedant_review::rounded;
use cedant_scenario::{Document, Key, Precision, Scenario};

use crate::pipeline::{Prepared, Progress, Watcher};
use crate::{Error, limits};

/// The scenario with its years raised by whole blocks until the error is met, or the ceiling is.
pub(crate) fn settle(
    document: &Document,
    mut scenario: Scenario,
    wanted: &Precision,
    progress: Progress,
) -> Result<Prepared, Error> {
    let (simulation, mut settled) = (Key::default().child("simulation"), document.clone());
    let key = simulation.child("precision").child("figure");
    loop {
        let figures = cedant_value::evaluate(&scenario, &Watcher::new(progress))
            .map_err(|error| Error::system("cannot simulate", error))?;
        let figure = figures
            .get(&wanted.figure)
            .ok_or_else(|| limits::no_such_figure(document, &key, &wanted.figure, &figures))?;
        let Some(error) = figure.estimate.error() else {
            let hint = "choose a simulated figure with a finite variance";
            return Err(document.refuse(&key, format!("`{}` has no standard error", wanted.figure), hint).into());
        };
        let (years, share) = (scenario.simulation.years, error / figure.estimate.value.abs());
        if share <= wanted.within {
            return Ok(Prepared { document: settled, scenario, figures: Some(figures) });
        }
        if years >= wanted.most_years {
            let reached = if share.is_finite() {
                format!("has an error of {}%", rounded(100.0 * share))
            } else {
                "is zero".to_owned()
            };
            scenario.warnings.push(format!(
                "simulation.precision is not met: at the ceiling of {years} years, {} {reached}",
                wanted.figure
            ));
            return Ok(Prepared { document: settled, scenario, figures: None });
        }
        // The error is itself noisy, so aim a little past it, and do not leap on the word of a short run.
        let growth = (1.1 * (share / wanted.within) * (share / wanted.within)).min(30.0);
        let next = ((years as f64 * growth) as usize).max(years + 1).next_multiple_of(scenario.simulation.block);
        settled.assign(
            "simulation.precision",
            "".as_ref(),
            &simulation.child("years"),
            &next.min(wanted.most_years).to_string(),
        )?;
        scenario = settled.check()?;
    }
}
