//! The tables of fits, reserves, life treaties and searches.

use cedant_scenario::{ClaimsFit, Scenario, Search, Studies, inline_toml, parse_number};

use serde_json::Value as Json;

use crate::columns::clipped;
use crate::lookup::{Lookup, Rows};
use crate::number::{brief, to_digits};

pub(crate) fn laws(fit: &ClaimsFit, studies: &Studies, figures: &Lookup) -> Rows {
    let years = &studies.histories[fit.history].years;
    let years = if years.is_empty() { String::new() } else { format!(", {} to {}", years.start, years.end - 1) };
    let title = format!("{}: {} claims above {}{years}", fit.name, fit.count, brief(to_digits(fit.threshold, 7)));
    let severities = fit
        .severities
        .iter()
        .enumerate()
        .map(|(index, law)| (law.name, &law.parameters, law.aic, fit.severity == Some(index), "ks_p_value"));
    let frequencies =
        fit.frequencies.iter().enumerate().map(|(index, law)| {
            (law.name, &law.parameters, law.aic, fit.frequency == Some(index), "chi_square_p_value")
        });
    let rows = severities.chain(frequencies).map(|(name, parameters, aic, is_chosen, test)| {
        let text = |figure: &str| figures.text(&format!("fits.{}.{name}.{figure}", fit.name));
        let parameters: Vec<String> =
            parameters.iter().map(|parameter| format!("{} {}", parameter.name, text(parameter.name))).collect();
        vec![
            format!("{name}{}", if is_chosen { " (chosen)" } else { "" }),
            parameters.join(", "),
            format!("{aic:.2}"),
            text(test),
        ]
    });
    [vec![title, "parameters".into(), "AIC".into(), "p-value".into()]].into_iter().chain(rows).collect()
}

/// A table with a row for each name and a column for each figure under `prefix.name`.
fn grid<'a>(
    title: &str,
    prefix: &str,
    names: impl Iterator<Item = &'a str>,
    columns: &[&str],
    figures: &Lookup,
) -> Rows {
    let row = |name: &str| {
        [name.to_owned()]
            .into_iter()
            .chain(columns.iter().map(|column| figures.text(&format!("{prefix}.{name}.{column}"))))
            .collect()
    };
    let heading = [title].iter().chain(columns).map(|heading| heading.replace('_', " ")).collect();
    [heading].into_iter().chain(names.map(row)).collect()
}

pub(crate) fn fits(scenario: &Scenario, figures: &Lookup) -> Vec<Rows> {
    let studies = &scenario.studies;
    let copulas = studies.dependence_fits.iter().map(|fit| {
        grid(
            &fit.name,
            &format!("fits.{}", fit.name),
            fit.copulas.iter().map(|copula| copula.name),
            &["correlation", "theta", "dof", "aic"],
            figures,
        )
    });
    let columns = ["reserve", "best_estimate", "prediction_error", "one_year_error"];
    let reserves =
        grid("reserves", "reserves", studies.reserves.iter().map(|reserve| reserve.name.as_str()), &columns, figures);
    studies.fits.iter().map(|fit| laws(fit, studies, figures)).chain(copulas).chain([reserves]).collect()
}

pub(crate) fn lives(scenario: &Scenario, figures: &Lookup) -> Rows {
    let columns = ["premium", "ceded_premium", "swap_value", "cva", "cva_netted", "cva_settled", "running_cva"];
    grid("life", "life", scenario.lives.iter().map(|life| life.name.as_str()), &columns, figures)
}

pub(crate) fn searches(scenario: &Scenario, figures: &Lookup) -> Vec<Rows> {
    let searches = scenario.searches.iter().map(|search| {
        let key = format!("optimise.{}", search.name);
        let best = search
            .variables
            .iter()
            .map(|own| vec![format!("best {}", own.name), value(search, &own.name, &format!("{key}.best"), figures)]);
        let objective = search
            .objective
            .iter()
            .flat_map(|goal| [(goal.figure.as_str(), "objective"), ("the same on fresh years", "fresh_objective")]);
        let counts = ["candidates", "skipped", "feasible", "tied", "efficient"].map(|name| (name, name));
        let rows = best.chain(
            objective.chain(counts).map(|(label, name)| vec![label.to_owned(), figures.text(&format!("{key}.{name}"))]),
        );
        [vec![format!("optimise {}", search.name)]].into_iter().chain(rows.filter(|row| !row[1].is_empty())).collect()
    });
    let lists =
        scenario.searches.iter().flat_map(|search| ["frontier", "study"].map(|kind| candidates(search, kind, figures)));
    searches.chain(lists).collect()
}

/// A variable's value under `start`, as the scenario writes it. Its figure is only a number, or a place in the list.
fn value(search: &Search, name: &str, start: &str, figures: &Lookup) -> String {
    let values = search.variables.iter().find(|own| own.name == name).map_or(&[][..], |own| &own.values);
    let figure = |ending: &str| figures.get(&format!("{start}.{name}{ending}")).map(|figure| figure.estimate.value);
    let number = |value: &Json| value.as_bool().map(f64::from).or_else(|| Some(parse_number(value.as_str()?)?.0));
    let listed = figure("_choice").and_then(|place| values.get(place as usize - 1));
    match listed.or_else(|| figure("").and_then(|wanted| values.iter().find(|value| number(value) == Some(wanted)))) {
        Some(value) => clipped(&value.as_str().map_or_else(|| inline_toml(value), str::to_owned), 60),
        None => figures.text(&format!("{start}.{name}")),
    }
}

/// The first candidates of a frontier or a study, with the first of their figures.
fn candidates(search: &Search, kind: &str, figures: &Lookup) -> Rows {
    const MOST_ROWS: usize = 25;
    const MOST_FIGURES: usize = 4;
    let start = format!("optimise.{}.{kind}", search.name);
    let first = format!("{start}.1.");
    let others: Vec<&str> = figures.under(&first).filter(|name| !name.starts_with("at.")).take(MOST_FIGURES).collect();
    let variables = || search.variables.iter().map(|own| own.name.as_str());
    let cells = |number: usize| {
        let values = variables().map(|name| value(search, name, &format!("{start}.{number}.at"), figures));
        values.chain(others.iter().map(|name| figures.text(&format!("{start}.{number}.{name}")))).collect::<Vec<_>>()
    };
    let exists = |number: &usize| cells(*number).iter().any(|cell| !cell.is_empty());
    let rows = (1..=MOST_ROWS).take_while(exists).map(|number| [vec![number.to_string()], cells(number)].concat());
    let columns = variables().chain(others.iter().map(|name| name.strip_prefix("programmes.").unwrap_or(name)));
    let heading = [format!("{kind} {}", search.name)].into_iter().chain(columns.map(str::to_owned)).collect();
    [heading]
        .into_iter()
        .chain(rows)
        .chain(exists(&(MOST_ROWS + 1)).then(|| vec!["more in the table".to_owned()]))
        .collect()
}
