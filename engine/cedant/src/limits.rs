//! Risk limits, and the check that a figure which the scenario names exists.

use cedant_scenario::{Document, Key, Scenario, suggest};
use cedant_value::Figures;

use crate::Error;

/// The error for a figure that is named at `key` and was not computed.
pub(crate) fn no_such_figure(document: &Document, key: &Key, figure: &str, figures: &Figures) -> Error {
    let hint = suggest(figure, figures.all.iter().map(|figure| figure.key.as_str()));
    let has_others =
        |stem: &str| figures.all.iter().any(|other| other.key.rsplit_once('_').is_some_and(|own| own.0 == stem));
    let hint = match figure.rsplit_once('_').filter(|(stem, period)| period.parse::<u32>().is_ok() && has_others(stem))
    {
        Some((stem, period)) if ["var", "low", "oep"].iter().any(|kind| stem.ends_with(kind)) => {
            format!("list {period} in simulation.return_periods, and run at least that many years")
        }
        _ if hint.starts_with("did") => hint,
        _ => "summary.toml lists the figures".to_owned(),
    };
    document
        .refuse(key, format!("there is no figure `{figure}`, or it is left out because it does not exist"), hint)
        .into()
}

/// Adds each limit's headroom, and gives a sentence for each that is breached.
pub(crate) fn check(document: &Document, scenario: &Scenario, figures: &mut Figures) -> Result<Vec<String>, Error> {
    let mut breaches = Vec::new();
    for limit in &scenario.limits {
        let key = Key::default().child("limits").child(&limit.name);
        let figure = figures
            .get(&limit.figure)
            .ok_or_else(|| no_such_figure(document, &key.child("figure"), &limit.figure, figures))?
            .clone();
        let (value, room) = (figure.estimate.value, limit.headroom(figure.estimate.value));
        let is_lower = value - limit.least < limit.most - value;
        if room < 0.0 {
            breaches.push(format!(
                "{key} is breached: {}",
                cedant_review::breach(&figure, if is_lower { limit.least } else { limit.most })
            ));
        }
        if room.abs() < 2.0 * figure.estimate.spread() {
            figures.warn(
                &key.to_string(),
                "the figure is within two standard errors of the limit, so more years could change the verdict",
            );
        }
        figures.add(format!("{key}.headroom"), figure.estimate.through(room, if is_lower { 1.0 } else { -1.0 }));
    }
    Ok(breaches)
}
