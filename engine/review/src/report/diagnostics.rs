//! The charts that show whether the model fits: fitted laws against their claims, and dependence.

use cedant_scenario::{ClaimsFit, Scenario};
use cedant_value::Figures;

use crate::chart::Axis::{Linear, Logarithmic};
use crate::chart::{Chart, Mark, Series};

const MOST_POINTS: usize = 400;
const MOST_PAIRS: usize = 6;

/// By bisection, since not every law is drawn through its quantile function.
fn quantile(survival: impl Fn(f64) -> f64, beyond: f64) -> f64 {
    let [low, _] = (0..48).fold([1e-30, 1e30], |[low, high]: [f64; 2], _| {
        let middle = (low * high).sqrt();
        if survival(middle) > beyond { [middle, high] } else { [low, middle] }
    });
    low
}

fn quantile_plot(fit: &ClaimsFit) -> Option<Chart> {
    let (fitted, claims) = (&fit.severities[fit.severity?], &fit.claims[fit.claims.len() - fit.count..]);
    // The largest claims matter most, so all of them are shown and the rest are thinned.
    let step = claims.len().div_ceil(MOST_POINTS).max(1);
    let shown = (1usize..).zip(claims.iter().rev()).filter(|(rank, _)| *rank <= 100 || rank % step == 0);
    let points = shown
        .map(|(rank, claim)| (quantile(|x| fitted.law.survival(x), rank as f64 / (claims.len() + 1) as f64), *claim));
    let diagonal = [*claims.first()?, *claims.last()?].map(|claim| (claim, claim));
    let series = vec![Series::new("", 0, Mark::Line, diagonal), Series::new("", 1, Mark::Cloud, points)];
    Chart::plot(
        format!("{}: QQ plot, {}", fit.name, fitted.name),
        Logarithmic("fitted quantile"),
        Logarithmic("claim"),
        series,
    )
}

pub(super) fn of_fit(fit: &ClaimsFit) -> [Option<Chart>; 3] {
    let views = || fit.views.iter().step_by(fit.views.len().div_ceil(MOST_POINTS).max(1));
    let excess = Series::new("", 1, Mark::Cloud, views().map(|view| (view.threshold, view.mean_excess)));
    let hill = Series::new("", 1, Mark::Line, views().map(|view| (view.count as f64, view.hill)));
    [
        quantile_plot(fit),
        Chart::plot(format!("{}: mean excess", fit.name), Linear("threshold"), Linear("mean excess"), vec![excess]),
        Chart::plot(
            format!("{}: Hill plot", fit.name),
            Logarithmic("claims above the threshold"),
            Linear("Hill estimate"),
            vec![hill],
        ),
    ]
}

/// Between 0 and 1. Equal values share their middle rank.
fn ranks(values: &[f64]) -> Vec<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let rank =
        |value: &f64| sorted.partition_point(|other| other < value) + sorted.partition_point(|other| other <= value);
    values.iter().map(|value| rank(value) as f64 / (2 * values.len()) as f64).collect()
}

/// A name and its values.
type Member<'a> = (&'a str, &'a [f64]);

fn scatters(title: &str, members: &[Member]) -> Vec<Option<Chart>> {
    let pairs = members.iter().enumerate().flat_map(|(index, a)| members[index + 1..].iter().map(move |b| (a, b)));
    let scatter = |((across, x), (up, y)): (&Member, &Member)| {
        let points = ranks(x).into_iter().zip(ranks(y)).step_by(x.len().div_ceil(2 * MOST_POINTS).max(1));
        Chart::plot(title, Linear(across), Linear(up), vec![Series::new("", 1, Mark::Cloud, points)])
    };
    pairs.take(MOST_PAIRS).map(scatter).collect()
}

pub(super) fn of_dependence(scenario: &Scenario, figures: &Figures) -> Vec<Option<Chart>> {
    let simulated = figures.samples.iter().flat_map(|sample| {
        let members: Vec<_> = sample.members.iter().map(|(name, years)| (name.as_str(), years.as_slice())).collect();
        scatters(&format!("{}: simulated years", sample.group), &members)
    });
    let observed = scenario.studies.dependence_fits.iter().flat_map(|fit| {
        let uniforms = fit.data.uniforms();
        let members: Vec<_> =
            fit.columns.iter().zip(uniforms.iter()).map(|(name, values)| (name.as_str(), values.as_slice())).collect();
        scatters(&format!("{}: data", fit.name), &members)
    });
    simulated.chain(observed).collect()
}
