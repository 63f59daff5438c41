//! Premiums and commissions.

use super::At;
use super::at::percent;
use crate::format::{self, PremiumTerms, Principle as Named, Rate};
use crate::{Basis, Commission, Distortion, Premium, Principle, ProfitCommission, Rule, Treaty, TreatyKind};

/// `treaty` is `None` if its other terms were refused.
pub(super) fn check(
    at: &At,
    written: &Option<format::Premium>,
    treaty: Option<&Treaty>,
    cost_of_capital: f64,
) -> Option<Premium> {
    let terms = match written {
        None => {
            return Some(Premium::Priced {
                principle: Principle::Proportional(1.0),
                minimum: 0.0,
                basis: Basis::Simulation,
            });
        }
        Some(format::Premium::Amount(amount)) if matches!(amount.0.read(), Some((_, format::Unit::Rate))) => {
            return at.refuse(
                "a rate must say what it is a rate of",
                format!("write {{ rate = {0} }} or {{ rate_on_line = {0} }}", amount.0),
            );
        }
        Some(format::Premium::Amount(amount)) => return at.amount(amount).map(Premium::Quoted),
        Some(format::Premium::Terms(terms)) => terms,
    };
    let minimum = at.or("minimum", &terms.minimum, 0.0, At::amount);
    let subject = |key: &str| at.child(key).premium_for("a rate", treaty?.subject_premium);
    if terms.principle.is_some()
        || (terms.basis.is_some() && !["rate", "rate_on_line", "swing"].iter().any(|key| at.has(key)))
    {
        let (principle, basis) = (
            principle(at, terms.principle.unwrap_or(Named::ExpectedValue), terms, treaty, cost_of_capital),
            basis(at, terms, treaty),
        );
        return Some(Premium::Priced { principle: principle?, minimum: minimum?, basis: basis? });
    }
    match at.one_of(&["rate", "rate_on_line", "swing", "principle"])? {
        "rate" => {
            at.allow_only(&["rate", "minimum"], "a premium by `rate`");
            Some(Premium::Quoted((at.child("rate").share(terms.rate.as_ref()?)? * subject("rate")?).max(minimum?)))
        }
        "rate_on_line" => {
            at.allow_only(&["rate_on_line", "minimum"], "a premium by `rate_on_line`");
            let at = at.child("rate_on_line");
            let rate = at.ratio(terms.rate_on_line.as_ref()?)?;
            if rate >= 1.0 && matches!(terms.rate_on_line.as_ref()?.0.read(), Some((_, format::Unit::Bare))) {
                at.warn(format!("a bare {rate} is {}", percent(rate)), format!("did you mean \"{rate}%\"?"));
            }
            let limit = treaty?.line_limit.or_else(|| {
                at.refuse("an unlimited cover has no rate on line", "give the premium as an amount or a `rate`")
            })?;
            Some(Premium::Quoted((rate * limit).max(minimum?)))
        }
        _ => {
            at.allow_only(&["swing", "min", "max"], "a swing premium");
            let bound = |key: &str, rate: &Option<Rate>, default: f64| {
                at.or(key, rate, default, |at, rate| Some(at.share(rate)? * subject(key)?))
            };
            let (factor, least, most) = (
                at.child("swing").ratio(terms.swing.as_ref()?),
                bound("min", &terms.min, 0.0),
                bound("max", &terms.max, f64::INFINITY),
            );
            at.child("max").require(most? >= least?, "it is below `min`", "swap them")?;
            Some(Premium::Swing { factor: factor?, least: least?, most: most? })
        }
    }
}

fn basis(at: &At, terms: &PremiumTerms, treaty: Option<&Treaty>) -> Option<Basis> {
    if terms.basis != Some(format::Basis::BurningCost) {
        at.forbid(&["payback"], "a premium that is not from the burning cost");
        return Some(Basis::Simulation);
    }
    if treaty?.line_limit.is_none() || treaty?.kind != TreatyKind::ExcessOfLoss {
        at.forbid(&["payback"], "anything but a limited excess of loss");
    }
    Some(Basis::BurningCost {
        payback: at.or("payback", &terms.payback, f64::INFINITY, |at, years| at.positive(*years))?,
    })
}

fn principle(
    at: &At,
    named: Named,
    terms: &PremiumTerms,
    treaty: Option<&Treaty>,
    cost_of_capital: f64,
) -> Option<Principle> {
    let own_keys: &[&str] = match named {
        Named::ExpectedValue | Named::StandardDeviation | Named::Variance => &["loading"],
        Named::Margin => &["margin"],
        Named::CostOfCapital => &["rate", "return_period"],
        Named::Wang => &["lambda"],
        Named::ProportionalHazard => &["index"],
        Named::Ramel | Named::SwissRe => &["volatility", "profit"],
    };
    at.allow_only(&[own_keys, &["principle", "minimum", "basis", "payback"]].concat(), "this principle");
    if matches!(named, Named::CostOfCapital) && at.inherits("principle") && at.has("rate") && !at.inherits("rate") {
        let remove = crate::quote(&at.key.to_string());
        let hint = format!("for a quote, add remove = [{remove}]; for a cost of capital, repeat the `principle` here");
        at.child("rate").warn("it is the rate of the inherited `cost_of_capital`, and not a rate of the premium", hint);
    }
    let hint = "this principle needs it";
    let ratio = |key: &str, rate: &Option<Rate>| at.child(key).ratio(at.needs(key, rate, hint)?);
    let within = |key: &str, value: &Option<f64>, least: f64, most: f64| {
        let value = *at.needs(key, value, hint)?;
        at.child(key)
            .require(
                (least..=most).contains(&value),
                "it is out of range",
                format!("write a number from {least} to {most}"),
            )
            .map(|()| value)
    };
    let loadings = || ratio("volatility", &terms.volatility).zip(ratio("profit", &terms.profit));
    Some(match named {
        Named::ExpectedValue => Principle::Proportional(1.0 + at.or("loading", &terms.loading, 0.0, At::ratio)?),
        Named::StandardDeviation => Principle::StandardDeviation(ratio("loading", &terms.loading)?),
        Named::Variance => Principle::Variance(ratio("loading", &terms.loading)?),
        Named::Margin => Principle::Proportional(
            1.0 / (1.0 - at.child("margin").rate_within(at.needs("margin", &terms.margin, hint)?, 0.0, 0.99)?),
        ),
        Named::CostOfCapital => Principle::CostOfCapital {
            rate: at.or("rate", &terms.rate, cost_of_capital, At::share)?,
            return_period: terms.return_period.unwrap_or(200),
        },
        Named::Wang => Principle::Distortion(Distortion::Wang(within("lambda", &terms.lambda, 0.0, 5.0)?)),
        Named::ProportionalHazard => {
            Principle::Distortion(Distortion::ProportionalHazard(within("index", &terms.index, 1.0, 10.0)?))
        }
        Named::Ramel => {
            let (volatility, profit) = loadings()?;
            at.child("principle").premium_for("Ramel's principle", treaty?.subject_premium)?;
            Principle::Ramel { volatility, profit }
        }
        Named::SwissRe => {
            let ((volatility, profit), treaty) = (loadings()?, treaty?);
            let depth = match (treaty.kind, &treaty.sections.first()?.rule) {
                (TreatyKind::ExcessOfLoss, Rule::Layer(layer)) => layer.deductible / (layer.deductible + layer.limit),
                (TreatyKind::StopLoss, _) => {
                    treaty.annual.deductible / (treaty.annual.deductible + treaty.annual.limit)
                }
                _ => {
                    return at.child("principle").refuse(
                        "it needs one retention and one ceiling",
                        "price a multiline cover by `standard_deviation`",
                    );
                }
            };
            Principle::SwissRe { volatility, profit, depth }
        }
    })
}

pub(super) fn commission(at: &At, written: &format::Commission) -> Option<Commission> {
    let (steps, sliding) = match written {
        format::Commission::Flat(rate) => return at.share(rate).map(Commission::Flat),
        format::Commission::Scale { steps, sliding } => (steps, sliding),
    };
    let key = at.one_of(&["steps", "sliding"])?;
    let at = at.child(key);
    let points = match (steps, sliding) {
        (Some(steps), _) => at.each(steps, |at, step| {
            at.or("up_to", &step.up_to, f64::INFINITY, At::ratio).zip(at.child("rate").share(&step.rate))
        }),
        (_, points) => at.each(points.as_ref()?, |at, point| {
            at.child("loss_ratio").ratio(&point.loss_ratio).zip(at.child("rate").share(&point.rate))
        }),
    }?;
    at.require(points.is_sorted_by(|a, b| a.0 < b.0), "the loss ratios must rise", "list them from the lowest")?;
    if steps.is_none() {
        return Some(Commission::Sliding(points));
    }
    let hint = "end with a step that has no `up_to`, such as { rate = \"0%\" }";
    at.require(points.last()?.0.is_infinite(), "nothing says what is paid above the last step", hint)
        .map(|()| Commission::Steps(points))
}

pub(super) fn profit_commission(at: &At, written: &format::ProfitCommission) -> Option<ProfitCommission> {
    let (share, expenses) = (at.child("share").share(&written.share), at.or("after", &written.after, 0.0, At::share));
    Some(ProfitCommission { share: share?, expenses: expenses? })
}
