//! The internal model: a risk measure of the simulated years.

use cedant_scenario::RiskMeasure;

use super::{Add, Position, Rules, joined};
use crate::Estimate;
use crate::gauge::Reading;
use crate::pilot::Pilot;

fn measured(measure: RiskMeasure, reading: &Reading) -> Estimate {
    match measure {
        RiskMeasure::Var(period) => reading.var(period) - &reading.mean,
        RiskMeasure::Tvar(period) => reading.tvar(period) - &reading.mean,
        RiskMeasure::Sd(multiple) => &reading.sd * multiple,
    }
}

pub(super) fn add(position: Position, view: usize, rules: &Rules, add: Add) -> Estimate {
    let Some(measure) = rules.view.measure else { return Estimate::MISSING };
    let (outcome, risk) = (position.outcome, position.outcome.risk.of(position.programme));
    // A price that does not exist was left out of the yearly cost.
    let is_whole = risk.cost < outcome.plan.layout.columns.len()
        || position.treaties().all(|(_, account)| account.premium.exists());
    let underwriting =
        if is_whole { measured(measure, outcome.reading(risk.total)).max(0.0) } else { Estimate::MISSING };
    add("underwriting", &underwriting);
    let shares = outcome
        .allocations
        .iter()
        .find(|allocation| allocation.owner == (position.programme, view))
        .map(|allocation| allocation.shares());
    for (index, line) in position.book().lines.iter().enumerate() {
        let share = shares.as_ref().map_or(1.0.into(), |shares| shares[index].clone());
        add(
            &format!("allocation.{}", line.name),
            &if underwriting.value == 0.0 { underwriting.clone() } else { share * &underwriting },
        );
    }
    let default = risk.default_loss.map_or(0.0.into(), |column| measured(measure, outcome.reading(column)).max(0.0));
    risk.default_loss.inspect(|_| add("default", &default));
    if default.value == 0.0 && risk.default_loss.is_some_and(|column| !outcome.reading(column).is_constant) {
        rules.note(
            "its measure misses the failures of reinsurers, which cost something in too few years; `tvar` sees them",
        );
    }
    if let (RiskMeasure::Var(period) | RiskMeasure::Tvar(period), Some(_)) = (measure, position.programme)
        && f64::from(period) > 2.0 * Pilot::longest_period(&position.scenario().simulation)
    {
        rules.note(
            "at this return period and number of years, the errors of capital saved and of value can be too small",
        );
    }
    let bscr = rules.bscr(rules.view.market, &default, &joined(&underwriting, &rules.view.lapse.into(), || 0.0));
    add("bscr", &bscr);
    add("scr", &bscr);
    bscr
}
