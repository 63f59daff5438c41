//! Increments with a log link, origin and development effects, and a variance proportional to a power of the mean.
//! The prediction error is England and Verrall's (1999), with Pearson's dispersion.

use nalgebra::{DMatrix, DVector};

use super::{Reserves, Residual, Triangle};
use crate::NoFit;

/// `power` is 1 for the over-dispersed Poisson and 2 for the gamma. Solving the quasi-likelihood equations allows
/// single negative increments.
pub(super) fn fit(triangle: &Triangle, power: u8) -> Result<Reserves, NoFit> {
    let (origins, width) = (triangle.rows.len(), triangle.width());
    let all: Vec<(usize, usize)> =
        (0..origins).flat_map(|origin| (0..triangle.rows[origin].len()).map(move |year| (origin, year))).collect();
    let margin = |is_in: &dyn Fn(&(usize, usize)) -> bool| {
        let values: Vec<f64> =
            all.iter().filter(|cell| is_in(cell)).map(|cell| triangle.increment(cell.0, cell.1)).collect();
        (values.iter().sum::<f64>() / values.len() as f64, values.iter().all(|value| *value == 0.0))
    };
    let margins: Vec<(f64, bool)> = (0..origins)
        .map(|origin| margin(&|cell| cell.0 == origin))
        .chain((0..width).map(|year| margin(&|cell| cell.1 == year)))
        .collect();
    if margins.iter().any(|(mean, is_empty)| *mean <= 0.0 && !is_empty) || margins[origins].1 {
        return Err("an origin or a development year has no positive total, which a log link cannot fit".into());
    }
    // An effect with nothing but zeros is minus infinity, and the first development year is the base. Neither is fitted.
    let mut effects: Vec<f64> = margins
        .iter()
        .enumerate()
        .map(|(index, (mean, _))| {
            libm::log(if index < origins {
                margins[origins].0 * f64::from(*mean > 0.0)
            } else {
                mean / margins[origins].0
            })
        })
        .collect();
    let free: Vec<usize> = (0..effects.len()).filter(|index| *index != origins && !margins[*index].1).collect();
    let places = |(origin, year): (usize, usize)| {
        [origin, origins + year].into_iter().filter_map(|effect| free.binary_search(&effect).ok())
    };
    let mean = |effects: &[f64], (origin, year): (usize, usize)| libm::exp(effects[origin] + effects[origins + year]);
    let variance = |mean: f64| if power == 1 { mean } else { mean * mean };
    let cells: Vec<(usize, usize)> = all.iter().copied().filter(|cell| mean(&effects, *cell) > 0.0).collect();

    let mut solved = None;
    for _ in 0..500 {
        let (mut information, mut score) = (DMatrix::zeros(free.len(), free.len()), DVector::zeros(free.len()));
        for &cell in &cells {
            let fitted = mean(&effects, cell);
            for place in places(cell) {
                score[place] += (triangle.increment(cell.0, cell.1) - fitted) * fitted / variance(fitted);
                places(cell).for_each(|other| information[(place, other)] += fitted * fitted / variance(fitted));
            }
        }
        let Some(factor) = information.cholesky() else { break };
        let step: DVector<f64> = factor.solve(&score);
        if step.amax() < 1e-11 {
            solved = Some(factor);
            break;
        }
        free.iter().zip(&step).for_each(|(effect, change)| effects[*effect] += change / step.amax().max(1.0));
    }
    let information = solved.ok_or("the fit does not converge")?;

    let pearson = |cell: (usize, usize)| {
        (triangle.increment(cell.0, cell.1) - mean(&effects, cell)) / variance(mean(&effects, cell)).sqrt()
    };
    let freedom = (all.len() + 1)
        .checked_sub(effects.len())
        .filter(|freedom| *freedom > 0)
        .map_or(f64::NAN, |freedom| freedom as f64);
    let dispersion = cells.iter().map(|cell| pearson(*cell) * pearson(*cell)).sum::<f64>() / freedom;
    let to_come = |origin: usize| (triangle.rows[origin].len()..width).map(move |year| (origin, year));
    let error = |chosen: std::ops::Range<usize>| {
        let (mut process, mut gradient) = (0.0, DVector::zeros(free.len()));
        for cell in chosen.flat_map(to_come) {
            process += variance(mean(&effects, cell));
            places(cell).for_each(|place| gradient[place] += mean(&effects, cell));
        }
        (dispersion * (process + gradient.dot(&information.solve(&gradient)))).sqrt()
    };
    let residual = |&(origin, development): &(usize, usize)| Residual {
        origin,
        development,
        observed: triangle.increment(origin, development),
        fitted: mean(&effects, (origin, development)),
        residual: pearson((origin, development)) / dispersion.sqrt(),
    };
    let whole: f64 = effects[origins..].iter().map(|effect| libm::exp(*effect)).sum();
    Ok(Reserves {
        future: (0..origins).map(|origin| to_come(origin).map(|cell| mean(&effects, cell)).collect()).collect(),
        pattern: effects[origins..].iter().map(|effect| libm::exp(*effect) / whole).collect(),
        prediction_errors: (0..origins).map(|origin| error(origin..origin + 1)).chain([error(0..origins)]).collect(),
        one_year_errors: vec![f64::NAN; origins + 1],
        dispersion,
        residuals: cells.iter().map(residual).collect(),
    })
}
