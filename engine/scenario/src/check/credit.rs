//! Reinsurers, panels of them, and their simulated default.

use cedant_estimate::credit::{Inconsistent, Survival, yearly_by_spline};
use cedant_math::law::Beta;

use super::{At, all, copula};
use crate::format::{self, Cds, Family, Horizon, Interpolation, Named, Rate};
use crate::{Book, Curve, DefaultModel, Defaults, Parameters, RATINGS, Reinsurer};

const SOURCES: [&str; 4] = ["probability_of_default", "solvency_ratio", "merton", "cds"];

pub(super) fn reinsurer(at: &At, name: &str, written: &format::Reinsurer, curve: &Curve) -> Option<Reinsurer> {
    let rating = at.or("rating", &written.rating, None, |at, text| rating(at, text).map(Some));
    let recovery = at.or("recovery_rate", &written.recovery_rate, 0.5, At::share);
    let solvency_ratio = at.or("solvency_ratio", &written.solvency_ratio, None, |at, ratio| at.ratio(ratio).map(Some));
    let [recoverables, collateral] = [("recoverables", &written.recoverables), ("collateral", &written.collateral)]
        .map(|(key, amount)| at.or(key, amount, 0.0, At::amount));
    let [rate, haircut, sd] = [
        ("collateral_rate", &written.collateral_rate),
        ("collateral_haircut", &written.collateral_haircut),
        ("recovery_sd", &written.recovery_sd),
    ]
    .map(|(key, rate)| at.or(key, rate, 0.0, At::share));
    let duration = at.or("duration", &written.duration, None, |at, years| at.not_negative(*years).map(Some));
    if at.has("collateral") {
        at.forbid(&["collateral_rate"], "a reinsurer with an amount of `collateral`");
    } else if !at.has("collateral_rate") {
        at.forbid(&["collateral_haircut"], "a reinsurer with no collateral");
    }
    let source = if at.has("rating") && SOURCES.iter().all(|key| !at.has(key)) {
        "rating"
    } else if SOURCES.iter().any(|key| at.has(key)) {
        at.one_of(&SOURCES)?
    } else {
        at.one_of(&[&["rating"], &SOURCES[..]].concat())?
    };
    let (inner, recovery, mut spreads) = (at.child(source), recovery?, Vec::new());
    let survival = match source {
        "rating" => Survival::by_migration(&Parameters::migration(), rating??),
        "probability_of_default" => {
            Survival::flat(inner.rate_within(written.probability_of_default.as_ref()?, 0.0, 0.999)?)
        }
        "solvency_ratio" => Survival::flat(Parameters::solvency2().unrated_probability(solvency_ratio??)),
        "merton" => merton(&inner, written.merton.as_ref()?, curve)?,
        _ => bootstrap(&inner, written.cds.as_ref()?, recovery, curve, &mut spreads)?,
    };
    let recovery_law = match sd? {
        0.0 => None,
        sd => {
            let weight = recovery * (1.0 - recovery) / (sd * sd) - 1.0;
            let law = Beta::new(weight * recovery, weight * (1.0 - recovery), 1.0).ok();
            Some(
                law.or_else(|| {
                    at.child("recovery_sd").refuse("no beta has this deviation about the recovery rate", "lower it")
                })?
                .into(),
            )
        }
    };
    Some(Reinsurer {
        name: name.to_owned(),
        rating: rating?,
        solvency_ratio: solvency_ratio?,
        survival,
        spreads,
        recovery,
        recovery_law,
        recoverables: recoverables?,
        duration: duration?,
        collateral: collateral? * (1.0 - haircut?),
        collateral_share: rate? * (1.0 - haircut?),
        encumbered: written.encumbered.unwrap_or(false),
    })
}

fn rating(at: &At, text: &str) -> Option<usize> {
    let letters = text.trim().trim_end_matches(['+', '-', '−']).to_ascii_uppercase();
    let position = RATINGS
        .iter()
        .position(|rating| *rating == letters || (*rating == "CCC" && ["CC", "C"].contains(&letters.as_str())));
    position.or_else(|| {
        at.refuse(
            format!("`{text}` is not a rating"),
            format!("write one of {}, with a notch if you like", RATINGS.join(", ")),
        )
    })
}

fn merton(at: &At, written: &format::Merton, curve: &Curve) -> Option<Survival> {
    let [assets, debt] = [("assets", &written.assets), ("debt", &written.debt)]
        .map(|(key, amount)| at.child(key).positive(at.child(key).amount(amount)?));
    let volatility = at.child("volatility").rate_within(&written.volatility, 1e-6, 3.0);
    let drift = at.or("drift", &written.drift, None, |at, rate| at.rate_within(rate, -0.99, 0.99).map(Some))?;
    Some(Survival::merton(assets? / debt?, volatility?, |year| {
        drift.map_or_else(|| -libm::log(curve.discount(year)), |drift| drift * year)
    }))
}

fn bootstrap(at: &At, written: &Cds, recovery: f64, curve: &Curve, spreads: &mut Vec<f64>) -> Option<Survival> {
    let quoted = at.child("spreads").each(&written.spreads, |at, spread| at.rate_within(spread, 0.0, 0.9));
    let recovery = at.or("recovery_rate", &written.recovery_rate, recovery, At::share)?;
    at.require(
        recovery < 1.0,
        "quotes that assume a full recovery imply no survival curve",
        "give `cds` a `recovery_rate` under 100%",
    )?;
    let fits = written.maturities.is_sorted_by(|a, b| a < b) && written.maturities.len() == written.spreads.len();
    at.child("maturities").require(fits, "they must rise, with one for each spread", "list them from the shortest")?;
    let quotes: Vec<(usize, f64)> = written.maturities.iter().map(|years| *years as usize).zip(quoted?).collect();
    let (is_spline, discount) =
        (written.interpolation != Some(Interpolation::PiecewiseConstant), |time: f64| curve.discount(time));
    let survival =
        Survival::bootstrap(&if is_spline { yearly_by_spline(&quotes) } else { quotes.clone() }, recovery, &discount)
            .map_or_else(
            |Inconsistent(maturity)| {
                let hint = if is_spline {
                    "check the quotes, or try interpolation = \"piecewise_constant\""
                } else {
                    "check the quotes"
                };
                at.child("spreads").refuse(
                    format!("they imply a survival probability that rises, or is negative, at maturity {maturity}"),
                    hint,
                )
            },
            Some,
        )?;
    spreads.extend((1..=quotes.last()?.0).map(|maturity| survival.par_spread(maturity, recovery, &discount)));
    Some(survival)
}

pub(super) fn find(at: &At, name: &str, reinsurers: &[Reinsurer]) -> Option<usize> {
    at.find(
        name,
        &reinsurers.iter().map(|reinsurer| reinsurer.name.as_str()).collect::<Vec<_>>(),
        "reinsurer",
        &at.root().child("reinsurers"),
    )
}

/// Shares of what is placed. Signed lines that total the placed share mean the same.
pub(super) fn panel(
    at: &At,
    written: &Named<Rate>,
    placed: f64,
    reinsurers: &[Reinsurer],
) -> Option<Vec<(usize, f64)>> {
    let read =
        written.iter().map(|(name, share)| find(&at.child(name), name, reinsurers).zip(at.child(name).share(share)));
    let (names, shares): (Vec<usize>, Vec<f64>) = all(read)?.into_iter().unzip();
    let whole = if placed > 0.0 && (shares.iter().sum::<f64>() - placed).abs() < 1e-9 { placed } else { 1.0 };
    Some(names.into_iter().zip(at.whole(shares.iter().map(|share| share / whole).collect())?).collect())
}

pub(super) fn defaults(at: &At, written: &format::Defaults, book: &Book) -> Option<Defaults> {
    at.require(
        at.root().child("reinsurers").names().next().is_some(),
        "there are no reinsurers to fail",
        "name them under `reinsurers`",
    );
    let model = if written.model == Some(format::DefaultModel::CommonShock) {
        at.forbid(&["asset_correlation"], "the common shock model");
        Some(DefaultModel::CommonShock)
    } else {
        at.or("asset_correlation", &written.asset_correlation, 0.5, At::share)
            .map(|correlation| DefaultModel::OneFactor { correlation })
    };
    let link = at.or("linked_to", &written.linked_to, None, |at, link| {
        at.warn(
            "the link shows in `default_loss`, but `default_adjustment` and the value take failures to be independent of losses",
            "compare `default_loss.mean` with them",
        );
        let (sources, names) = book.peril_names();
        let peril = at.child("peril").find(&link.peril, &names, "peril", &at.root().child("perils"));
        at.child("copula").require(
            link.copula.copula != Family::Pairwise,
            "there is only one pair here",
            "name its family",
        )?;
        let copula = copula::check(at, &link.copula, &[link.peril.clone(), "reinsurers".to_owned()], &[0, 1]);
        Some(Some((sources[peril?], copula?)))
    });
    Some(Defaults { model: model?, over_run_off: written.horizon == Some(Horizon::RunOff), link: link? })
}
