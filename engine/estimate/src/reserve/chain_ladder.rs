//! The chain ladder, with Mack's (1993) prediction error and Merz and Wüthrich's (2008) one-year error.

use super::{Reserves, Residual, Triangle};
use crate::NoFit;

/// How the variance of the last factor, which has one observation, is guessed.
#[derive(Clone, Copy, Debug)]
pub enum LastSigma {
    Mack,
    LogLinear,
}

/// The amounts at the start and the end of a development year, for the origins that have both.
fn links(triangle: &Triangle, step: usize) -> impl Iterator<Item = (f64, f64)> {
    triangle.rows.iter().filter(move |row| row.len() > step + 1).map(move |row| (row[step], row[step + 1]))
}

fn volume(triangle: &Triangle, step: usize) -> f64 {
    links(triangle, step).map(|link| link.0).sum()
}

pub(super) fn factors(triangle: &Triangle) -> Result<Vec<f64>, NoFit> {
    let factor = |step: usize| {
        let factor = links(triangle, step).map(|link| link.1).sum::<f64>() / volume(triangle, step);
        (volume(triangle, step) > 0.0 && factor > 0.0)
            .then_some(factor)
            .ok_or(format!("development year {} has nothing to develop from", step + 1))
    };
    (0..triangle.width() - 1).map(factor).collect()
}

pub(super) fn plain(triangle: &Triangle, factors: &[f64]) -> Reserves {
    let increments = |start: f64, factors: &[f64]| -> Vec<f64> {
        factors
            .iter()
            .scan(start, |level, factor| Some((factor - 1.0) * std::mem::replace(level, *level * factor)))
            .collect()
    };
    let first = 1.0 / factors.iter().product::<f64>();
    let unknown = vec![f64::NAN; triangle.rows.len() + 1];
    Reserves {
        future: triangle
            .rows
            .iter()
            .enumerate()
            .map(|(origin, row)| increments(triangle.latest(origin), &factors[row.len() - 1..]))
            .collect(),
        pattern: [vec![first], increments(first, factors)].concat(),
        prediction_errors: unknown.clone(),
        one_year_errors: unknown,
        dispersion: f64::NAN,
        residuals: Vec::new(),
    }
}

fn variances(triangle: &Triangle, factors: &[f64], last_sigma: LastSigma) -> Vec<f64> {
    let mut variances: Vec<f64> = Vec::new();
    for (step, factor) in factors.iter().enumerate() {
        let squares: Vec<f64> = links(triangle, step)
            .filter(|link| link.0 > 0.0)
            .map(|(from, to)| (to - factor * from) * (to - factor * from) / from)
            .collect();
        variances.push(match (squares.len(), last_sigma, variances.as_slice()) {
            (2.., ..) => squares.iter().sum::<f64>() / (squares.len() - 1) as f64,
            (_, LastSigma::Mack, [.., before, last]) => (last * last / before).min(*before).min(*last),
            (_, LastSigma::LogLinear, [_, _, ..]) => {
                let points: Vec<(f64, f64)> = (0..)
                    .map(f64::from)
                    .zip(&variances)
                    .filter(|point| *point.1 > 0.0)
                    .map(|(x, v)| (x, libm::log(*v)))
                    .collect();
                let mean =
                    |term: &dyn Fn(&(f64, f64)) -> f64| points.iter().map(term).sum::<f64>() / points.len() as f64;
                let (x, y) = (mean(&|point| point.0), mean(&|point| point.1));
                libm::exp(
                    y + (step as f64 - x) * mean(&|point| (point.0 - x) * point.1)
                        / mean(&|point| (point.0 - x) * point.0),
                )
            }
            _ => f64::NAN,
        });
    }
    variances
}

pub(super) fn with_errors(triangle: &Triangle, last_sigma: LastSigma) -> Result<Reserves, NoFit> {
    let factors = factors(triangle)?;
    let (variances, mut reserves) = (variances(triangle, &factors, last_sigma), plain(triangle, &factors));
    let origins = 0..triangle.rows.len();
    let age = |origin: usize| triangle.rows[origin].len() - 1;
    let ultimate = |origin: usize| triangle.latest(origin) + reserves.future[origin].iter().sum::<f64>();

    // Both errors are sums over development years of the noise of that year's payments and of its factor.
    let errors = |chosen: &[usize]| {
        let sums = factors.iter().enumerate().fold([0.0; 2], |[whole, one_year], (step, factor)| {
            let sum = |keep: &dyn Fn(usize) -> bool| {
                chosen.iter().filter(|origin| keep(age(**origin))).map(|origin| ultimate(*origin)).sum::<f64>()
            };
            let (now, later) = (sum(&|age| age == step), sum(&|age| age < step));
            if now + later == 0.0 {
                return [whole, one_year];
            }
            let (noise, known, to_ultimate) =
                (variances[step] / (factor * factor), volume(triangle, step), factors[step..].iter().product::<f64>());
            let diagonal: f64 =
                origins.clone().filter(|origin| age(*origin) == step).map(|origin| triangle.latest(origin)).sum();
            let news = diagonal / (known + diagonal);
            let next_year = now * to_ultimate + (now * now + 2.0 * now * later + news * later * later) / known;
            [
                whole + noise * ((now + later) * to_ultimate + (now + later) * (now + later) / known),
                one_year + noise * next_year,
            ]
        });
        sums.map(f64::sqrt)
    };
    let all: Vec<usize> = origins.clone().collect();
    let (prediction, one_year) = all.chunks(1).chain([all.as_slice()]).map(|chosen| errors(chosen).into()).unzip();
    (reserves.prediction_errors, reserves.one_year_errors) = (prediction, one_year);

    for (origin, row) in triangle.rows.iter().enumerate() {
        for (step, from) in row[..row.len() - 1].iter().enumerate() {
            let (observed, fitted) = (triangle.increment(origin, step + 1), from * (factors[step] - 1.0));
            let residual = (observed - fitted) / (variances[step] * from).sqrt();
            reserves.residuals.push(Residual { origin, development: step + 1, observed, fitted, residual });
        }
    }
    Ok(reserves)
}
