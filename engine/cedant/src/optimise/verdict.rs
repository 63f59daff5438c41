//! What a search found, as figures, warnings and a table.

use cedant_scenario::{Goal, inline_toml, parse_number};
use cedant_tables::{Entry, Sheet};
use cedant_value::{Estimate, Figures};
use serde_json::Value as Json;

use super::trials::{Trial, Trials};
use super::walk::size;
use super::winner::Winner;

/// A candidate within this many paired errors of the best cannot be told from it.
const TIED: f64 = 2.0;
/// A study or a frontier with more candidates than this is only in the table.
const MOST_IN_SUMMARY: usize = 200;

/// A value as a number, if it is one. True is 1.
fn number(value: &Json) -> Option<f64> {
    value
        .as_f64()
        .or(value.as_bool().map(f64::from))
        .or_else(|| parse_number(value.as_str()?).map(|(number, _)| number))
        .filter(|number| number.is_finite())
}

fn values<'a>(trials: &'a Trials, trial: &'a Trial) -> impl Iterator<Item = (&'a str, &'a Json, usize)> {
    trials
        .search
        .variables
        .iter()
        .zip(&trial.point)
        .map(|(variable, position)| (variable.name.as_str(), &variable.values[*position], *position))
}

fn describe(trials: &Trials, trial: &Trial) -> String {
    values(trials, trial)
        .map(|(name, value, _)| format!("{name} = {}", inline_toml(value)))
        .collect::<Vec<_>>()
        .join(", ")
}

/// Each variable's value, or if that is no number its place in the list from 1.
fn add_values(key: &str, trials: &Trials, trial: &Trial, figures: &mut Figures) {
    for (name, value, position) in values(trials, trial) {
        match number(value) {
            Some(number) => figures.add(format!("{key}.{name}"), number),
            None => figures.add(format!("{key}.{name}_choice"), position as f64 + 1.0),
        }
    }
}

fn add_list(key: &str, trials: &Trials, listed: &[&Trial], figures: &mut Figures) {
    for (number, trial) in (1..).zip(listed).filter(|_| listed.len() <= MOST_IN_SUMMARY) {
        add_values(&format!("{key}.{number}.at"), trials, trial, figures);
        trials
            .figures
            .iter()
            .zip(&trial.figures)
            .for_each(|(name, figure)| figures.add_to_digits(format!("{key}.{number}.{name}"), figure, 9));
    }
}

/// The candidates that no other beats on both goals, from the best on the first.
fn efficient<'a>(trials: &Trials, feasible: &[&'a Trial], goals: &[Goal; 2]) -> Vec<&'a Trial> {
    let score =
        |trial: &Trial, axis: usize| goals[axis].sign * trial.figures[trials.position(&goals[axis].figure)].value;
    let (mut sorted, mut least) = (feasible.to_vec(), f64::INFINITY);
    sorted.sort_by(|a, b| score(a, 0).total_cmp(&score(b, 0)).then(score(a, 1).total_cmp(&score(b, 1))));
    sorted.retain(|trial| {
        let beats_all_before = score(trial, 1) < least;
        least = least.min(score(trial, 1));
        beats_all_before
    });
    sorted
}

fn breaches(trials: &Trials, values: &[Estimate]) -> String {
    let each = trials.search.bounds.iter().filter_map(|bound| {
        let value = values[trials.position(&bound.figure)].value;
        let [value, gap] = [value, -bound.headroom(value)].map(cedant_review::rounded);
        (bound.headroom(values[trials.position(&bound.figure)].value) < 0.0)
            .then(|| format!("`{}` fails by {gap}, with {} at {value}", bound.name, bound.figure))
    });
    each.collect::<Vec<_>>().join("; ")
}

pub(super) fn add(key: &str, trials: &Trials, figures: &mut Figures) -> Option<Winner> {
    let search = trials.search;
    let (valid, skipped): (Vec<&Trial>, Vec<&Trial>) = trials.all.iter().partition(|trial| trial.fault.is_none());
    let feasible: Vec<&Trial> = valid.iter().copied().filter(|trial| trials.violation(&trial.figures) == 0.0).collect();
    let counts = [("candidates", trials.all.len()), ("skipped", skipped.len()), ("feasible", feasible.len())];
    counts.iter().for_each(|(name, count)| figures.add(format!("{key}.{name}"), *count as f64));
    if let Some((first, Some(fault))) = skipped.first().map(|first| (first, &first.fault)) {
        figures
            .warn(key, format!("skipped candidates: {}, such as {}: {fault}", skipped.len(), describe(trials, first)));
    }
    if let Some(nearest) = trials.best().filter(|best| feasible.is_empty() && best.fault.is_none()) {
        figures.warn(
            key,
            format!(
                "no candidate is feasible; at the nearest, {}, {}",
                describe(trials, nearest),
                breaches(trials, &nearest.figures)
            ),
        );
    }
    if search.frontier.is_some() && trials.all.len() < size(search) {
        figures.warn(key, "the frontier is that of the candidates tried, which are not all there are");
    }
    let frontier = search.frontier.as_ref().map_or(Vec::new(), |goals| efficient(trials, &feasible, goals));
    let goal = search.objective.as_ref().map(|goal| (trials.position(&goal.figure), goal.sign));
    let best = trials.best().filter(|_| goal.is_some() && !feasible.is_empty());
    let gap = |trial: &Trial| {
        goal.zip(best)
            .filter(|_| trial.fault.is_none())
            .map(|((index, sign), best)| (&trial.figures[index] - &best.figures[index]) * sign)
    };
    let status = |trial: &Trial| match gap(trial) {
        _ if trial.fault.is_some() => "skipped",
        _ if trials.violation(&trial.figures) > 0.0 => "infeasible",
        _ if best.is_some_and(|best| best.point == trial.point) => "best",
        Some(gap) if gap.value <= TIED * gap.spread() => "tied",
        _ => "feasible",
    };

    if let Some(((index, _), best)) = goal.zip(best) {
        add_values(&format!("{key}.best"), trials, best, figures);
        figures.add(format!("{key}.objective"), &best.figures[index]);
        let tied: Vec<&Trial> = feasible.iter().copied().filter(|trial| status(trial) == "tied").collect();
        figures.add(format!("{key}.tied"), tied.len() as f64);
        if !tied.is_empty() {
            let some: Vec<String> = tied.iter().take(3).map(|trial| describe(trials, trial)).collect();
            figures.warn(
                key,
                format!(
                    "candidates that cannot be told from the best by their paired errors: {}, such as {}",
                    tied.len(),
                    some.join("; ")
                ),
            );
        }
        if let Some(fresh) = trials.on_fresh_years(&best.point).filter(|fresh| fresh[index].exists()) {
            figures.add(format!("{key}.fresh_objective"), &fresh[index]);
            if trials.violation(&fresh) > 0.0 {
                figures.warn(key, format!("on fresh years the best is not feasible: {}", breaches(trials, &fresh)));
            }
        }
    }
    if search.frontier.is_some() {
        figures.add(format!("{key}.efficient"), frontier.len() as f64);
        add_list(&format!("{key}.frontier"), trials, &frontier, figures);
    } else if goal.is_none() {
        add_list(&format!("{key}.study"), trials, &trials.all.iter().collect::<Vec<_>>(), figures);
    }

    let name = file_name(trials, figures);
    let is_numeric: Vec<bool> =
        search.variables.iter().map(|variable| variable.values.iter().all(|value| number(value).is_some())).collect();
    let row = |(index, trial): (usize, &Trial)| {
        let cell = |((_, value, _), is_numeric): ((&str, &Json, usize), &bool)| {
            number(value).filter(|_| *is_numeric).map_or_else(
                || Entry::Text(value.as_str().map_or_else(|| inline_toml(value), str::to_owned)),
                Entry::Number,
            )
        };
        let pair = |estimate: Option<&Estimate>| {
            [estimate.map(|own| own.value), estimate.and_then(Estimate::error)]
                .map(|part| Entry::Number(part.unwrap_or(f64::NAN)))
        };
        let is_efficient = frontier.iter().any(|other| other.point == trial.point);
        let mut row = vec![(index + 1).into(), status(trial).into(), usize::from(is_efficient).into()];
        row.extend(
            values(trials, trial)
                .zip(&is_numeric)
                .map(cell)
                .chain((0..trials.figures.len()).flat_map(|index| pair(trial.figures.get(index)))),
        );
        row.extend(pair(gap(trial).as_ref()).into_iter().chain([trial.fault.as_deref().unwrap_or_default().into()]));
        row
    };
    let mut headings: Vec<String> = ["candidate", "status", "efficient"].map(str::to_owned).into();
    let closing = ["behind_best", "behind_best.error", "reason"].map(str::to_owned);
    let own = |name: &String| {
        if headings.contains(name) || closing.contains(name) { format!("vary.{name}") } else { name.clone() }
    };
    headings.extend(search.variables.iter().map(|variable| own(&variable.name)).collect::<Vec<_>>());
    headings
        .extend(trials.figures.iter().flat_map(|figure| [figure.clone(), format!("{figure}.error")]).chain(closing));
    figures.sheets.push(Sheet {
        name: format!("optimise_{name}"),
        headings,
        rows: trials.all.iter().enumerate().map(row).collect(),
    });

    let keys = search.variables.iter().flat_map(|variable| variable.keys.clone()).collect();
    Some(Winner { file: format!("best_{name}.toml"), document: trials.variant(&best?.point).ok()?, keys })
}

/// The search's name, as far as it is safe in the name of a file or a worksheet.
fn file_name(trials: &Trials, figures: &Figures) -> String {
    let plain: String =
        trials.search.name.chars().map(|c| if c.is_alphanumeric() || c == '-' { c } else { '_' }).take(18).collect();
    let is_taken =
        figures.sheets.iter().any(|sheet| sheet.name.to_lowercase() == format!("optimise_{plain}").to_lowercase());
    if is_taken { format!("{plain}_{}", figures.sheets.len()) } else { plain }
}
