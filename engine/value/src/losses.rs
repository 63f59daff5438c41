//! The distributions of gross, net and ceded losses, and of the result.

use cedant_scenario::Simulation;
use cedant_simulate::Plan;

use crate::gauge::{Reading, Requests};
use crate::outcome::Outcome;
use crate::{Estimate, Figures};

/// With fewer years than this beyond a level, its standard error is itself a guess.
pub(crate) const FEW_YEARS: usize = 10;

pub(crate) fn request(plan: &Plan, requests: &mut Requests) {
    let layout = &plan.layout;
    let perils =
        layout.perils.iter().filter(|_| plan.scenario.wants("perils.")).flat_map(|peril| [peril.gross, peril.largest]);
    let programmes = layout
        .programmes
        .iter()
        .flat_map(|programme| [programme.net, programme.ceded].into_iter().chain(programme.default_loss));
    for column in layout.lines.iter().copied().chain([layout.gross]).chain(perils).chain(programmes) {
        requests.distribution(column, &plan.scenario.simulation);
    }
}

/// The mean, the deviation and the tail of `scale` times a column.
pub(crate) fn add_distribution(
    figures: &mut Figures,
    key: &str,
    reading: &Reading,
    scale: f64,
    simulation: &Simulation,
) {
    figures.add(format!("{key}.mean"), &reading.mean * scale);
    figures.add(format!("{key}.sd"), &reading.sd * scale);
    let periods = &simulation.return_periods;
    periods.iter().for_each(|period| figures.add(format!("{key}.var_{period}"), reading.var(*period) * scale));
    periods.iter().for_each(|period| figures.add(format!("{key}.tvar_{period}"), reading.tvar(*period) * scale));
    warn_of_tail(figures, key, reading);
}

pub(crate) fn warn_of_tail(figures: &mut Figures, key: &str, reading: &Reading) {
    if reading.has_drifted() {
        figures.warn(key, "the later years are unlike the earlier ones, so some return periods are left out; shuffle the years of the loss table");
    }
    let consequence = match reading.tail_index {
        ..=1.0 => "the mean is infinite, so mean, sd and tvar are left out, with all that is computed from them",
        ..=2.0 => {
            "the variance is infinite, so sd is left out, and mean and tvar have no standard error and settle slowly"
        }
        ..=4.0 => "the fourth moment is infinite, so sd has no standard error and settles slowly",
        _ if reading.greatest > 1e70 => {
            return figures.warn(key, "some losses are too large to compute with; give the severity a `cap`");
        }
        _ => return,
    };
    figures.warn(
        key,
        format!(
            "with a tail index of {}, {consequence}; a `cap` on the law cures that",
            (reading.tail_index * 1e3).round() / 1e3
        ),
    );
}

/// The result is `certain` less a yearly cost.
fn add_result(figures: &mut Figures, key: &str, certain: &Estimate, cost: &Reading, simulation: &Simulation) {
    figures.add(format!("{key}.result.mean"), certain - &cost.mean);
    figures.add(format!("{key}.result.sd"), if certain.exists() { cost.sd.clone() } else { Estimate::MISSING });
    simulation
        .return_periods
        .iter()
        .for_each(|period| figures.add(format!("{key}.result.low_{period}"), certain - cost.var(*period)));
}

pub(crate) fn add_gross(outcome: &Outcome, figures: &mut Figures) {
    let ((certain, gross), simulation) = (outcome.result(None), &outcome.plan.scenario.simulation);
    if !outcome.plan.book().lines.is_empty() {
        add_distribution(figures, "gross", gross, 1.0, simulation);
        add_result(figures, "gross", &certain, gross, simulation);
    }
}

/// Lines and perils, and the warnings about return periods.
pub(crate) fn add_parts(outcome: &Outcome, figures: &mut Figures) {
    let (plan, readings) = (outcome.plan, &outcome.first);
    let (book, simulation, gross) = (plan.book(), &plan.scenario.simulation, &readings[plan.layout.gross]);
    for (line, column) in book.lines.iter().zip(&plan.layout.lines) {
        add_distribution(figures, &format!("lines.{}.gross", line.name), &readings[*column], 1.0, simulation);
    }
    for peril in &plan.layout.perils {
        let key = format!("perils.{}", book.sources[peril.source].name);
        add_distribution(figures, &format!("{key}.gross"), &readings[peril.gross], 1.0, simulation);
        simulation
            .return_periods
            .iter()
            .for_each(|period| figures.add(format!("{key}.oep_{period}"), readings[peril.largest].var(*period)));
    }

    let listed = |keep: &dyn Fn(usize) -> bool| {
        let periods: Vec<String> =
            simulation.return_periods.iter().filter(|period| keep(**period as usize)).map(u32::to_string).collect();
        Some(periods.join(", ")).filter(|list| !list.is_empty())
    };
    let years = simulation.years;
    let is_split = plan.layout.columns[plan.layout.gross].paired && years > simulation.block;
    if let Some(periods) = listed(&|period| is_split && period <= years && period * FEW_YEARS > simulation.block) {
        let block = simulation.block;
        figures.warn("", format!("dependence within blocks of {block} years distorts these return periods, so raise simulation.block: {periods}"));
    }
    let distinct = (years as f64 / plan.layout.columns[plan.layout.gross].repeats).round() as usize;
    if let Some(periods) = listed(&|period| distinct < years && period <= years && period * FEW_YEARS > distinct) {
        figures.warn("", format!("a year loss table has only {distinct} years, which say little or nothing of these return periods: {periods}"));
    }
    if let Some(periods) = listed(&|period| period > years) {
        figures.warn("", format!("return periods beyond the {years} years run are left out: {periods}"));
    }
    if let Some(periods) =
        listed(&|period| period <= years && period * FEW_YEARS > years).filter(|_| !gross.is_constant)
    {
        figures.warn("", format!("fewer than {FEW_YEARS} of the {years} years lie beyond these return periods, so their errors are rough: {periods}"));
    }
}

pub(crate) fn add_programme(outcome: &Outcome, index: usize, figures: &mut Figures) {
    let (plan, readings) = (outcome.plan, &outcome.first);
    let (columns, simulation) = (&plan.layout.programmes[index], &plan.scenario.simulation);
    let key = format!("programmes.{}", plan.scenario.programmes[index].name);
    let (net, gross) = (&readings[columns.net], &readings[plan.layout.gross]);
    // The net loss is the gross loss less recoveries, so it is only as sharp as the largest gross loss.
    let is_swamped = net.tail_index > gross.tail_index && net.greatest > 0.0 && gross.greatest * 1e-13 > net.mean.value;
    if is_swamped {
        figures.warn(
            &key,
            "the largest gross losses swamp the net loss in rounding, so it is left out; give the severity a `cap`",
        );
    } else {
        add_distribution(figures, &format!("{key}.net"), net, 1.0, simulation);
    }
    add_distribution(figures, &format!("{key}.ceded"), &readings[columns.ceded], 1.0, simulation);
    if let Some(default_loss) = columns.default_loss.map(|column| &readings[column]) {
        let key = format!("{key}.default_loss");
        add_distribution(figures, &key, default_loss, 1.0, simulation);
        if default_loss.greatest == 0.0
            && plan.scenario.programmes[index].treaties.iter().any(|treaty| !treaty.panel.is_empty())
        {
            figures.warn(&key, "no failure costs anything in the years that were run, so it is small but may not be 0");
        }
    }
    let (certain, cost) = outcome.result(Some(index));
    add_result(figures, &key, &if is_swamped { Estimate::MISSING } else { certain }, cost, simulation);
}
