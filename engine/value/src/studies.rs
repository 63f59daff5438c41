//! The figures of histories, fits and reserves.

use cedant_estimate::{Fitted, threshold};
use cedant_scenario::{ClaimsFit, DependenceFit, Reserve, Scenario};

use crate::Figures;

/// Digits of a value that a numerical search has found.
const FITTED: u8 = 6;

pub(crate) fn add(scenario: &Scenario, figures: &mut Figures) {
    let studies = &scenario.studies;
    for history in &studies.histories {
        let key = format!("histories.{}", history.name);
        figures.add(format!("{key}.count"), history.claims.len() as f64);
        figures.add(format!("{key}.years"), history.years.len() as f64);
        figures.add(format!("{key}.total"), history.claims.iter().map(|claim| claim.amount).sum::<f64>());
        figures.add(format!("{key}.largest"), history.claims.iter().map(|claim| claim.amount).fold(0.0, f64::max));
    }
    studies.fits.iter().for_each(|fit| add_fit(fit, figures));
    studies.dependence_fits.iter().for_each(|fit| add_dependence_fit(fit, figures));
    studies.reserves.iter().for_each(|reserve| add_reserve(reserve, scenario, figures));
}

fn add_laws<L>(key: &str, laws: &[Fitted<L>], chosen: Option<usize>, figures: &mut Figures) {
    for (index, law) in laws.iter().enumerate() {
        let key = format!("{key}.{}", law.name);
        for parameter in &law.parameters {
            figures.add_fitted(format!("{key}.{}", parameter.name), parameter.value, FITTED, parameter.error);
        }
        figures.add_to_digits(format!("{key}.log_likelihood"), law.log_likelihood, 9);
        figures.add_to_digits(format!("{key}.aic"), law.aic, 9);
        law.tests.iter().for_each(|(name, value)| {
            figures.add_to_digits(format!("{key}.{name}"), *value, if name.ends_with("p_value") { 2 } else { FITTED })
        });
        figures.add(format!("{key}.chosen"), f64::from(chosen == Some(index)));
    }
}

fn add_fit(fit: &ClaimsFit, figures: &mut Figures) {
    let key = format!("fits.{}", fit.name);
    figures.add(format!("{key}.threshold"), fit.threshold);
    figures.add(format!("{key}.count"), fit.count as f64);
    if fit.threshold > 0.0 {
        let above = &fit.claims[fit.claims.len() - fit.count..];
        figures.add(format!("{key}.mean_excess"), above.iter().sum::<f64>() / fit.count as f64 - fit.threshold);
    }
    if fit.count < fit.claims.len() {
        figures.add(format!("{key}.hill"), threshold::view(&fit.claims, fit.count).hill);
    }
    fit.suggestions.iter().for_each(|(rule, value)| figures.add(format!("{key}.thresholds.{rule}"), *value));
    add_laws(&key, &fit.severities, fit.severity, figures);
    add_laws(&key, &fit.frequencies, fit.frequency, figures);
    for view in &fit.views {
        let (name, count) = (fit.name.as_str(), view.count);
        figures.add_row(
            "thresholds",
            [
                ("fit", name.into()),
                ("count", count.into()),
                ("threshold", view.threshold.into()),
                ("mean_excess", view.mean_excess.into()),
                ("hill", view.hill.into()),
            ],
        );
    }
}

fn add_dependence_fit(fit: &DependenceFit, figures: &mut Figures) {
    let key = format!("fits.{}", fit.name);
    let pairs: Vec<String> =
        fit.data.pairs.iter().map(|[a, b]| format!(".{}.{}", fit.columns[*a], fit.columns[*b])).collect();
    figures.add(format!("{key}.count"), fit.data.uniforms()[0].len() as f64);
    for (name, values) in [("kendall", &fit.data.kendall), ("spearman", &fit.data.spearman)] {
        pairs.iter().zip(values).for_each(|(pair, value)| figures.add(format!("{key}.{name}{pair}"), *value));
    }
    figures.add(format!("{key}.dhaene"), fit.data.dhaene);
    let best = fit.copulas.iter().map(|copula| copula.aic).fold(f64::INFINITY, f64::min);
    for copula in &fit.copulas {
        let key = format!("{key}.{}", copula.name);
        for (ending, values) in [("", &copula.by_likelihood), ("_by_tau", &copula.by_tau)] {
            for (pair, value) in pairs.iter().zip(values) {
                figures.add_to_digits(
                    format!("{key}.{}{ending}{}", copula.parameter, if values.len() > 1 { pair } else { "" }),
                    *value,
                    FITTED,
                );
            }
        }
        figures.add_to_digits(format!("{key}.dof"), copula.dof.unwrap_or(f64::NAN), 4);
        figures.add_to_digits(format!("{key}.log_likelihood"), copula.log_likelihood, FITTED);
        figures.add_to_digits(format!("{key}.aic"), copula.aic, FITTED);
        figures.add(format!("{key}.chosen"), f64::from(copula.aic == best));
    }
}

fn add_reserve(Reserve { name, triangle, reserves }: &Reserve, scenario: &Scenario, figures: &mut Figures) {
    let (key, origins) = (format!("reserves.{name}"), triangle.origins.len());
    let latest: f64 = (0..origins).map(|origin| triangle.latest(origin)).sum();
    let totals = [
        ("latest", latest),
        ("ultimate", latest + reserves.total()),
        ("reserve", reserves.total()),
        ("best_estimate", scenario.company.curve.present_value(&reserves.payments())),
        ("prediction_error", reserves.prediction_errors[origins]),
        ("one_year_error", reserves.one_year_error()),
        ("dispersion", reserves.dispersion),
    ];
    totals.iter().for_each(|(figure, value)| figures.add_to_digits(format!("{key}.{figure}"), *value, 9));
    let paid: Vec<f64> = (1..=reserves.pattern.len()).map(|years| reserves.pattern[..years].iter().sum()).collect();
    (1..)
        .zip(paid.windows(2))
        .for_each(|(year, pair)| figures.add_to_digits(format!("{key}.factor_{year}"), pair[1] / pair[0], 7));
    (1..).zip(&paid).for_each(|(year, share)| figures.add_to_digits(format!("{key}.paid_{year}"), *share, 7));
    for (index, origin) in triangle.origins.iter().enumerate() {
        figures.add_row(
            "reserves",
            [
                ("triangle", name.as_str().into()),
                ("origin", origin.as_str().into()),
                ("latest", triangle.latest(index).into()),
                ("reserve", reserves.future[index].iter().fold(0.0, |sum, payment| sum + payment).into()),
                ("prediction_error", reserves.prediction_errors[index].into()),
                ("one_year_error", reserves.one_year_errors[index].into()),
            ],
        );
    }
    for cell in &reserves.residuals {
        figures.add_row(
            "residuals",
            [
                ("triangle", name.as_str().into()),
                ("origin", triangle.origins[cell.origin].as_str().into()),
                ("development", (cell.development + 1).into()),
                ("observed", cell.observed.into()),
                ("fitted", cell.fitted.into()),
                ("residual", cell.residual.into()),
            ],
        );
    }
}
