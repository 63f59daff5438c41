//! The reserves and patterns that come from triangles.

use cedant_estimate::reserve::{LastSigma, Method, Triangle};

use super::{At, triangle};
use crate::Reserve;
use crate::format::{self, Pattern, ReserveMethod};

pub(super) fn check(at: &At, name: &str, written: &format::Reserve) -> Option<Reserve> {
    let triangle = triangle::read(at, written)?;
    let kind = written.method.unwrap_or(ReserveMethod::ChainLadder);
    if kind != ReserveMethod::BornhuetterFerguson {
        at.forbid(&["premiums", "loss_ratio"], "this method");
    }
    if kind != ReserveMethod::ChainLadder {
        at.forbid(&["last_sigma"], "this method");
    }
    let method = match kind {
        ReserveMethod::ChainLadder if matches!(written.last_sigma, Some(format::LastSigma::LogLinear)) => {
            Method::ChainLadder(LastSigma::LogLinear)
        }
        ReserveMethod::ChainLadder => Method::ChainLadder(LastSigma::Mack),
        ReserveMethod::BornhuetterFerguson => Method::BornhuetterFerguson(priors(at, written, &triangle)?),
        ReserveMethod::Odp => Method::OverDispersedPoisson,
        ReserveMethod::Gamma => Method::Gamma,
    };
    let reserves = triangle.reserves(&method).map_or_else(
        |reason| at.child("triangle").refuse(reason, "check the triangle, or try another `method`"),
        Some,
    )?;
    if reserves.total() < 0.0 {
        at.warn("the reserve is negative", "if the triangle holds each year's own payments, say incremental = true");
    }
    if kind == ReserveMethod::Gamma && reserves.residuals.iter().any(|cell| cell.observed <= 0.0) {
        at.warn("some increments are not positive, so this is a quasi-likelihood fit and no gamma law", "");
    }
    if kind != ReserveMethod::BornhuetterFerguson && reserves.prediction_errors.iter().any(|error| error.is_nan()) {
        at.warn("the triangle is too small or too irregular to estimate its errors, so they are left out", "");
    }
    Some(Reserve { name: name.to_owned(), triangle, reserves })
}

fn priors(at: &At, written: &format::Reserve, triangle: &Triangle) -> Option<Vec<f64>> {
    let hint = "Bornhuetter-Ferguson needs `premiums` by origin and a `loss_ratio`";
    let ratio = at.needs("loss_ratio", &written.loss_ratio, hint).and_then(|ratio| at.child("loss_ratio").ratio(ratio));
    let (premiums, at) = (at.needs("premiums", &written.premiums, hint)?, at.child("premiums"));
    for stray in premiums.keys().filter(|origin| !triangle.origins.contains(origin)) {
        at.child(stray).error(
            "the triangle has no such origin",
            crate::suggest(stray, triangle.origins.iter().map(String::as_str)),
        );
    }
    let prior = |origin: &String| {
        Some(
            at.child(origin).amount(at.needs(origin, &premiums.get(origin), "give each origin its premium")?)? * ratio?,
        )
    };
    triangle.origins.iter().map(prior).collect()
}

/// The share of the ultimate that falls in each year.
pub(super) fn pattern(at: &At, written: &Pattern, reserves: &[Reserve]) -> Option<Vec<f64>> {
    let cumulative = match written {
        Pattern::Triangle(name) => {
            return find(at, name, reserves).map(|index| reserves[index].reserves.pattern.clone());
        }
        Pattern::Cumulative(rates) => at.each(rates, |at, rate| at.share(rate))?,
    };
    let hint = "the pattern is cumulative, such as [\"20%\", \"50%\", \"100%\"]";
    at.require(
        cumulative.is_sorted() && cumulative.last().is_some_and(|last| *last > 1.0 - 1e-9),
        "it must rise to 100%",
        hint,
    )?;
    Some(cumulative.iter().scan(0.0, |before, paid| Some(paid - std::mem::replace(before, *paid))).collect())
}

pub(super) fn find(at: &At, name: &str, reserves: &[Reserve]) -> Option<usize> {
    at.find(
        name,
        &reserves.iter().map(|reserve| reserve.name.as_str()).collect::<Vec<_>>(),
        "triangle under `reserves` called",
        &at.root().child("reserves"),
    )
}
