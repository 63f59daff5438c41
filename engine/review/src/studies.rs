//! The tables of fits, reserves, life treaties and searches.

use cedant_scenario::{ClaimsFit, Scenario};

use crate::headline::{Lookup, Rows};
use crate::number::{brief, to_digits};

pub(crate) fn laws(fit: &ClaimsFit, figures: &Lookup) -> Rows {
    let title = format!("{}: {} claims above {}", fit.name, fit.count, brief(to_digits(fit.threshold, 7)));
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
    studies.fits.iter().map(|fit| laws(fit, figures)).chain(copulas).chain([reserves]).collect()
}

pub(crate) fn lives(scenario: &Scenario, figures: &Lookup) -> Rows {
    let columns = ["premium", "ceded_premium", "swap_value", "cva", "cva_netted", "cva_settled", "running_cva"];
    grid("life", "life", scenario.lives.iter().map(|life| life.name.as_str()), &columns, figures)
}

pub(crate) fn searches(scenario: &Scenario, figures: &Lookup) -> Vec<Rows> {
    let searches = scenario.searches.iter().map(|search| {
        let best = search
            .variables
            .iter()
            .flat_map(|variable| ["", "_choice"].map(|ending| format!("best.{}{ending}", variable.name)));
        let names = best.chain(
            ["objective", "fresh_objective", "candidates", "skipped", "feasible", "tied", "efficient"]
                .map(str::to_owned),
        );
        let rows = names
            .map(|name| vec![name.replace(['_', '.'], " "), figures.text(&format!("optimise.{}.{name}", search.name))]);
        [vec![format!("optimise {}", search.name)]].into_iter().chain(rows.filter(|row| !row[1].is_empty())).collect()
    });
    let lists = scenario
        .searches
        .iter()
        .flat_map(|search| ["frontier", "study"].map(|kind| candidates(&search.name, kind, figures)));
    searches.chain(lists).collect()
}

/// The first candidates of a frontier or a study, with the first of their figures.
fn candidates(search: &str, kind: &str, figures: &Lookup) -> Rows {
    const MOST_ROWS: usize = 25;
    const MOST_FIGURES: usize = 4;
    let start = format!("optimise.{search}.{kind}");
    let (variables, others): (Vec<&str>, Vec<&str>) =
        figures.under(&format!("{start}.1.")).partition(|name| name.starts_with("at."));
    let columns: Vec<&str> = variables.into_iter().chain(others.into_iter().take(MOST_FIGURES)).collect();
    let short = |name: &&str| name.strip_prefix("at.").or(name.strip_prefix("programmes.")).unwrap_or(name).to_owned();
    let cells = |number: usize| {
        columns.iter().map(|name| figures.text(&format!("{start}.{number}.{name}"))).collect::<Vec<_>>()
    };
    let exists = |number: &usize| cells(*number).iter().any(|cell| !cell.is_empty());
    let rows = (1..=MOST_ROWS).take_while(exists).map(|number| [vec![number.to_string()], cells(number)].concat());
    let heading = [format!("{kind} {search}")].into_iter().chain(columns.iter().map(short)).collect();
    [heading]
        .into_iter()
        .chain(rows)
        .chain(exists(&(MOST_ROWS + 1)).then(|| vec!["more in the table".to_owned()]))
        .collect()
}
