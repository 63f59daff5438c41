//! A treaty's recoveries and price from closed forms and the FFT, with no draws. NaN stands for a figure that does
//! not exist or cannot be had to four digits.

mod eligible;
mod lattice;
mod piece;

use cedant_math::quadrature::gauss_legendre;
use cedant_scenario::{AnnualTerms, Basis, Book, Premium, Principle, Programme, Rule, Scenario, Treaty};
use eligible::Eligible;
use lattice::Lattice;
use rayon::prelude::*;

use crate::price::{self, Recoveries};

const CLOSED_FORM_DIGITS: u8 = 9;
const GRID_DIGITS: u8 = 5;

/// For 100% of the treaty.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Exact {
    pub mean: f64,
    pub sd: f64,
    pub digits: u8,
    pub premium: f64,
    pub premium_digits: u8,
}

/// By programme and treaty.
pub(crate) fn of_scenario(scenario: &Scenario) -> Vec<Vec<Exact>> {
    let of_programme = |programme: &Programme| {
        (0..programme.treaties.len())
            .into_par_iter()
            .map(|index| of_treaty(&scenario.book, programme, index, scenario.wants_any(".exact.")))
            .collect()
    };
    scenario.programmes.par_iter().map(of_programme).collect()
}

fn of_treaty(book: &Book, programme: &Programme, index: usize, is_wanted: bool) -> Exact {
    let treaty = &programme.treaties[index];
    let mut exact = Exact {
        mean: f64::NAN,
        sd: f64::NAN,
        digits: CLOSED_FORM_DIGITS,
        premium: f64::NAN,
        premium_digits: CLOSED_FORM_DIGITS,
    };
    let Some(eligible) = is_wanted.then(|| Eligible::new(book, programme, index)).flatten() else { return exact };
    // A mean with no annual terms is a sum of means, whatever ties the sources together.
    let independent = book.independent(&programme.sources(book, index));
    let annual = treaty.annual;
    if annual.is_none() {
        let (mean, variance) = eligible.moments(f64::INFINITY);
        (exact.mean, exact.sd) = (mean + eligible.shift, if independent { variance.max(0.0).sqrt() } else { f64::NAN });
    } else if independent {
        [exact.mean, exact.sd] =
            lattice::converge(&eligible, annual, annual.last_corner(), |lattice| moments(lattice, &eligible, annual));
        // The rounding of the transform is a fixed share of the grid, and would swamp a recovery this rare.
        if !eligible.is_certain()
            && exact.mean.abs()
                < 1e-8 * annual.last_corner().min(annual.deductible + eligible.moments(annual.last_corner()).0)
        {
            (exact.mean, exact.sd) = (f64::NAN, f64::NAN);
        }
        exact.digits = if eligible.is_certain() { CLOSED_FORM_DIGITS } else { GRID_DIGITS };
    }

    let mut premium_digits = exact.digits;
    let mut on_grid = |statistic: &dyn Fn(&Lattice) -> f64| {
        premium_digits = GRID_DIGITS;
        let top = if annual.limit.is_finite() { annual.last_corner() } else { f64::INFINITY };
        if independent && exact.mean.is_finite() {
            lattice::converge(&eligible, annual, top, |lattice| [statistic(lattice)])[0]
        } else {
            f64::NAN
        }
    };
    exact.premium = match treaty.premium {
        Premium::Swing { factor, least, most } => {
            on_grid(&|lattice| lattice.expected(|ceded| (factor * ceded).clamp(least, most)))
        }
        Premium::Priced { principle, basis: Basis::Simulation, .. } => {
            let (mut quantile, mut distorted, mut reaching) = (f64::NAN, f64::NAN, f64::NAN);
            match principle {
                Principle::CostOfCapital { return_period, .. } => {
                    quantile = on_grid(&|lattice| lattice.quantile(1.0 / f64::from(return_period)))
                }
                Principle::Distortion(by) => {
                    // The grid cannot see below some probability, which a strong distortion may still give weight to.
                    distorted = on_grid(&|lattice| {
                        let [whole, most] = [1e-11, 1e-10]
                            .map(|least| lattice.distorted(least, |survival| price::distort(by, survival)));
                        if whole - most <= 5e-5 * whole { whole } else { f64::NAN }
                    })
                }
                Principle::SwissRe { .. } if matches!(treaty.sections[0].rule, Rule::Layer(_)) => {
                    reaching = eligible.reaching()
                }
                Principle::SwissRe { .. } => reaching = on_grid(&|lattice| lattice.attachment()),
                _ => {}
            }
            let reinstated = reinstated(treaty, &eligible, exact.mean, &mut on_grid);
            let [mean, sd, quantile, distorted, reaching, reinstated] =
                [exact.mean, exact.sd, quantile, distorted, reaching, reinstated].map(Into::into);
            price::premium(treaty, &Recoveries { mean, sd, quantile, distorted, reaching, reinstated }).value
        }
        _ => f64::NAN,
    };
    Exact { premium_digits, ..exact }
}

/// The mean and the deviation of the recoveries.
fn moments(lattice: &Lattice, eligible: &Eligible, annual: AnnualTerms) -> [f64; 2] {
    if annual.limit.is_finite() || lattice.is_whole {
        let mean = lattice.expected(|ceded| ceded);
        return [mean, lattice.expected(|ceded| (ceded - mean) * (ceded - mean)).max(0.0).sqrt()];
    }
    // Past its last corner the recovery is the eligible loss less a constant. The moments of that line are known,
    // and the grid only has to correct them below the corner.
    let kept = annual.last_corner() - annual.apply(annual.last_corner());
    let (mean, variance) = eligible.moments(f64::INFINITY);
    let line_mean = mean + eligible.shift - kept;
    let mean = line_mean + lattice.points().map(|(total, p)| p * (annual.apply(total) - (total - kept))).sum::<f64>();
    let square = |ceded: f64| (ceded - mean) * (ceded - mean);
    let correction: f64 =
        lattice.points().map(|(total, p)| p * (square(annual.apply(total)) - square(total - kept))).sum();
    [mean, (variance + lattice.added_variance + square(line_mean) + correction).sqrt()]
}

/// The expected reinstatement premium, as a rate of the premium.
fn reinstated(
    treaty: &Treaty,
    eligible: &Eligible,
    mean: f64,
    mut on_grid: impl FnMut(&dyn Fn(&Lattice) -> f64) -> f64,
) -> f64 {
    let Some(terms) = &treaty.reinstatements else { return 0.0 };
    match (terms.pro_rata_time, terms.rates.as_slice()) {
        (false, [rate]) if terms.count.is_infinite() => rate * mean / terms.limit,
        (false, _) => on_grid(&|lattice| lattice.expected(|ceded| terms.rate(ceded))),
        (true, _) if eligible.shift != 0.0 || eligible.has_given_times => f64::NAN,
        // Charging for the time left is charging the average, over the year, of the premium for the losses so far.
        (true, _) => on_grid(&|lattice| {
            let so_far =
                |time: f64| lattice.thinned(time).map_or(f64::NAN, |part| part.expected(|ceded| terms.rate(ceded)));
            // The limit can go early in the year, so the nodes are drawn towards its start.
            let average = |nodes: u32| {
                gauss_legendre(nodes).iter().map(|(t, weight)| 2.0 * t * weight * so_far(t * t)).sum::<f64>()
            };
            let (rough, fine) = (average(9), average(14));
            if (rough - fine).abs() <= 1e-4 * (1.0 + fine) { fine } else { f64::NAN }
        }),
    }
}
