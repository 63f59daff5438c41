//! The sources of loss that a fit makes.

use cedant_estimate::frequency::Frequency;
use cedant_math::law::{Discrete, Gamma, Law, ThreeMoments, WilsonHilferty};

use super::At;
use super::fit::yearly_counts;
use crate::{ClaimsFit, Losses, Studies};

/// `premium` is that of the line which the fit is for.
fn find<'a>(at: &At, name: &str, premium: f64, studies: &'a Studies) -> Option<&'a ClaimsFit> {
    let names: Vec<&str> = studies.fits.iter().map(|fit| fit.name.as_str()).collect();
    let fit = &studies.fits[at.find(name, &names, "fit to a history called", &at.root().child("fits"))?];
    at.require(
        !studies.histories[fit.history].years.is_empty(),
        "its claims have no dates, so they give no yearly number",
        "give the history a `date` or `year` column",
    )?;
    let history = &studies.histories[fit.history];
    if let Some(past) = history.premiums.as_ref().filter(|_| history.exposures.is_none() && premium > 0.0) {
        let growth = premium * past.len() as f64 / past.iter().sum::<f64>();
        if !(0.8..=1.25).contains(&growth) {
            let message = format!(
                "the line's premium is {growth:.2} times the history's mean, but its claims are as frequent as they were"
            );
            at.warn(message, "if the business has changed in size, give the history its `exposures`");
        }
    }
    Some(fit)
}

/// The claims above a fit's threshold.
pub(super) fn large(at: &At, name: &str, cap: f64, premium: f64, studies: &Studies) -> Option<Losses> {
    let fit = find(at, name, premium, studies)?;
    let Some((severity, frequency)) = fit.severity.zip(fit.frequency) else {
        return at
            .refuse(format!("`{name}` has no severity or no frequency with a finite fit"), "let it try more laws");
    };
    at.require(cap > fit.threshold, "the `cap` is below the fit's threshold", "raise it")?;
    Some(Losses::Drawn {
        count: fit.frequencies[frequency].law.clone(),
        severity: fit.severities[severity].law.clone().capped(cap),
    })
}

/// The yearly total of the claims up to a fit's threshold, from their moments and those of their number.
pub(super) fn attritional(at: &At, name: &str, premium: f64, studies: &Studies) -> Option<Losses> {
    let fit = find(at, name, premium, studies)?;
    let small = &fit.claims[..fit.claims.len() - fit.count];
    at.require(
        !small.is_empty(),
        format!("`{name}` leaves no claims below its threshold"),
        "give it a higher `threshold`",
    )?;
    let mean = small.iter().sum::<f64>() / small.len() as f64;
    let central =
        |order: f64| small.iter().map(|claim| libm::pow(claim - mean, order)).sum::<f64>() / small.len() as f64;
    let each = ThreeMoments {
        mean,
        variance: central(2.0),
        skewness: central(3.0) / libm::pow(central(2.0), 1.5).max(f64::MIN_POSITIVE),
    };
    let years = yearly_counts(&studies.histories[fit.history], |amount| amount > 0.0 && amount <= fit.threshold);
    let count = Frequency::NegativeBinomial
        .fit(&years)
        .or_else(|_| Frequency::Poisson.fit(&years))
        .ok()
        .or_else(|| at.refuse("their number has no fit", "give the total with `aggregate`"))?
        .law;
    let skewness = (2.0 * count.variance() / count.mean() - 1.0) / count.variance().sqrt();
    let total = ThreeMoments::compound(ThreeMoments { mean: count.mean(), variance: count.variance(), skewness }, each);
    // Wilson and Hilferty's law keeps its moments only while it stays clear of zero.
    let law: Result<Law, _> = match total.variance.sqrt() / total.mean {
        cv if cv < 0.25 && total.skewness < 1.0 => WilsonHilferty::new(total).map(Law::from),
        cv if cv.is_finite() => Gamma::with_moments(total.mean, total.variance.sqrt()).map(Law::from),
        _ => Discrete::fixed(total.mean).map(Law::from),
    };
    at.accept(law).map(Losses::Total)
}
