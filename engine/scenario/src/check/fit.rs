//! Laws and copulas fitted to the scenario's data.

use cedant_estimate::copula::{Data, Family};
use cedant_estimate::frequency::{Frequency, Year};
use cedant_estimate::severity::Severity;
use cedant_estimate::{Fitted, NoFit, threshold};
use cedant_math::copula::Generator;
use cedant_math::law::Law;

use super::At;
use super::table::{self, Wanted};
use crate::format::{self, CopulaName, FitMethod, FrequencyName, OneOrList, SeverityName, Threshold};
use crate::{ClaimsFit, DependenceFit, History, PastClaim, Studies, suggest};

/// The fewest claims that an automatic threshold leaves, in all and in one year.
const LEAST_TAIL: [usize; 2] = [25, 10];

pub(super) fn check(at: &At, name: &str, written: &format::Fit, studies: &mut Studies) -> Option<()> {
    if at.one_of(&["history", "table"])? == "table" {
        at.allow_only(&["table", "between", "copula"], "a copula's fit");
        studies.dependence_fits.push(of_columns(at, name, written)?);
    } else {
        at.forbid(&["between", "copula"], "a fit to a history");
        let history = find_history(&at.child("history"), written.history.as_ref()?, studies)?;
        studies.fits.push(of_claims(at, name, written, history, &studies.histories[history])?);
    }
    Some(())
}

pub(super) fn find_history(at: &At, name: &str, studies: &Studies) -> Option<usize> {
    at.find(
        name,
        &studies.histories.iter().map(|history| history.name.as_str()).collect::<Vec<_>>(),
        "history",
        &at.root().child("histories"),
    )
}

/// Fits each of `all` that is `asked` for, and warns of those that have no fit.
fn try_each<N: PartialEq, K: Copy, F>(
    at: &At,
    asked: &Option<Vec<N>>,
    all: &[(N, K)],
    name: fn(K) -> &'static str,
    fit: impl Fn(K) -> Result<F, NoFit>,
) -> Vec<F> {
    let kinds = all
        .iter()
        .filter(|(written, _)| asked.as_ref().is_none_or(|asked| asked.contains(written)))
        .map(|(_, kind)| *kind);
    kinds
        .filter_map(|kind| {
            fit(kind).inspect_err(|reason| at.warn(format!("`{}` is left out: {reason}", name(kind)), "")).ok()
        })
        .collect()
}

fn of_year(history: &History, year: i32) -> &[PastClaim] {
    &history.claims[history.claims.partition_point(|claim| claim.year < year)
        ..history.claims.partition_point(|claim| claim.year <= year)]
}

pub(super) fn yearly_counts(history: &History, counts: impl Fn(f64) -> bool) -> Vec<Year> {
    let year = |(index, year): (usize, i32)| Year {
        claims: of_year(history, year).iter().filter(|claim| counts(claim.amount)).count() as f64,
        exposure: history.exposures.as_ref().map_or(1.0, |exposures| exposures[index]),
    };
    history.years.clone().enumerate().map(year).collect()
}

fn sorted_amounts(claims: &[PastClaim]) -> Vec<f64> {
    let mut amounts: Vec<f64> = claims.iter().map(|claim| claim.amount).filter(|amount| *amount > 0.0).collect();
    amounts.sort_unstable_by(f64::total_cmp);
    amounts
}

fn of_claims(at: &At, name: &str, written: &format::Fit, index: usize, history: &History) -> Option<ClaimsFit> {
    let claims = sorted_amounts(&history.claims);
    let straightest = threshold::straightest(&claims, LEAST_TAIL[0]);
    let threshold = at.or("threshold", &written.threshold, 0.0, |at, written| match written {
        Threshold::Amount(amount) => at.amount(amount),
        Threshold::Auto(_) => straightest.or_else(|| {
            at.refuse(format!("{} claims are too few to choose a threshold from", claims.len()), "give an amount")
        }),
    })?;
    let above = &claims[claims.partition_point(|claim| *claim <= threshold)..];
    at.child("threshold").require(
        above.len() >= 3,
        format!("only {} claims are above it", above.len()),
        "a fit needs at least three",
    )?;
    if threshold == 0.0 && claims.len() < history.claims.len() {
        at.warn(format!("{} claims of zero are left out", history.claims.len() - claims.len()), "");
    }
    if written.severity.as_ref().is_some_and(|names| !names.contains(&SeverityName::Gpd)) {
        at.forbid(&["method"], "a fit with no `gpd`");
    }
    let gpd = if written.method == Some(FitMethod::Pwm) { Severity::GpdByMoments } else { Severity::Gpd };
    let laws = [
        (SeverityName::Gpd, gpd),
        (SeverityName::Pareto, Severity::Pareto),
        (SeverityName::Lognormal, Severity::Lognormal),
        (SeverityName::Gamma, Severity::Gamma),
        (SeverityName::Weibull, Severity::Weibull),
    ];
    let severities = try_each(at, &written.severity, &laws, Severity::name, |law| law.fit(above, threshold));
    let years = yearly_counts(history, |amount| amount > threshold);
    let laws = [
        (FrequencyName::Poisson, Frequency::Poisson),
        (FrequencyName::NegativeBinomial, Frequency::NegativeBinomial),
        (FrequencyName::Binomial, Frequency::Binomial),
    ];
    let frequencies =
        try_each(at, &written.frequency, &laws[..if years.is_empty() { 0 } else { 3 }], Frequency::name, |law| {
            law.fit(&years)
        });
    if years.is_empty() {
        at.forbid(&["frequency"], "claims with no dates");
    }

    let chosen = written.chosen.as_ref().map_or(&[][..], OneOrList::as_slice);
    let fitted = || severities.iter().map(|fit| fit.name).chain(frequencies.iter().map(|fit| fit.name));
    for name in chosen.iter().filter(|name| fitted().all(|other| other != *name)) {
        at.child("use").error(format!("`{name}` was not tried, or has no fit"), suggest("", fitted()));
    }
    let (severity, frequency) = (choose(at, &severities, chosen), choose(at, &frequencies, chosen));
    let is_by_aic = |name: &str| chosen.iter().all(|other| other != name);
    if let Some(best) = severity.map(|index| &severities[index]).filter(|best| is_by_aic(best.name)) {
        warn_of_rival(at, best, &severities, above[above.len() - 1]);
    }
    if frequency.is_some_and(|index| frequencies[index].name == "binomial")
        && frequencies.len() > 1
        && is_by_aic("binomial")
    {
        at.warn(
            "the binomial fits best, and allows no year more claims than its `trials`",
            "use = \"poisson\" has no such end",
        );
    }
    let (views, suggestions) = (threshold::views(&claims), suggestions(history, straightest));
    Some(ClaimsFit {
        name: name.to_owned(),
        history: index,
        threshold,
        count: above.len(),
        severities,
        frequencies,
        severity,
        frequency,
        views,
        suggestions,
        claims,
    })
}

fn choose<L>(at: &At, fits: &[Fitted<L>], chosen: &[String]) -> Option<usize> {
    let mut named = (0..fits.len()).filter(|index| chosen.iter().any(|name| name == fits[*index].name));
    let first = named.next();
    at.child("use").require(
        named.next().is_none(),
        "it names two laws of one kind",
        "name one severity, one frequency, or one of each",
    );
    first.or_else(|| (0..fits.len()).min_by(|a, b| fits[*a].aic.total_cmp(&fits[*b].aic)))
}

/// Laws that the claims cannot tell apart may still part widely beyond them, which is where a high layer lies.
fn warn_of_rival(at: &At, best: &Fitted<Law>, all: &[Fitted<Law>], largest: f64) {
    let beyond = |fit: &Fitted<Law>| fit.law.survival(2.0 * largest);
    let rivals = all.iter().filter(|fit| fit.aic <= best.aic + 2.0 && beyond(fit) > 3.0 * beyond(best));
    if let Some(rival) = rivals.max_by(|a, b| beyond(a).total_cmp(&beyond(b))) {
        let message = format!(
            "`{}` is within 2 of the AIC of `{}`, and makes a claim of twice the largest over three times as likely",
            rival.name, best.name
        );
        at.warn(message, "compare their prices for a high layer, and choose with `use`");
    }
}

fn suggestions(history: &History, straightest: Option<f64>) -> Vec<(&'static str, f64)> {
    let yearly =
        history.years.clone().filter(|_| history.doubt.is_none()).map(|year| of_year(history, year)).filter_map(
            |claims| {
                let records = threshold::by_records(&claims.iter().map(|claim| claim.amount).collect::<Vec<_>>())?;
                Some((records, threshold::straightest(&sorted_amounts(claims), LEAST_TAIL[1])))
            },
        );
    let yearly: Vec<(f64, Option<f64>)> = yearly.collect();
    let blend = threshold::blend(
        &yearly.iter().filter_map(|(records, straightest)| Some((*records, (*straightest)?))).collect::<Vec<_>>(),
    );
    let records = (!yearly.is_empty()).then(|| yearly.iter().map(|year| year.0).sum::<f64>() / yearly.len() as f64);
    let all = [
        ("mean_excess", straightest),
        ("records", records),
        ("blend", blend.map(|blend| blend.1)),
        ("records_weight", blend.map(|blend| blend.0)),
    ];
    all.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
}

fn of_columns(at: &At, name: &str, written: &format::Fit) -> Option<DependenceFit> {
    let names = at.needs("between", &written.between, "list the headings of the columns")?;
    let loaded = table::load_headed(at, "table", written.table.as_ref()?, names)?;
    let columns = at.child("between").each(names.iter().enumerate(), |at, (index, heading)| {
        at.require(
            !names[..index].contains(heading) && !heading.contains('.'),
            "a heading here is listed once, and has no dot",
            "leave the dots out",
        )?;
        let values = loaded.numbers(loaded.column_headed(&at, heading)?, Wanted::Any)?;
        at.require(
            values.len() >= 5 && values.iter().any(|value| *value != values[0]),
            "it needs five rows or more, not all equal",
            "give more data",
        )?;
        Some(values)
    })?;
    let archimedean = [
        (CopulaName::Clayton, Generator::Clayton),
        (CopulaName::Gumbel, Generator::Gumbel),
        (CopulaName::Frank, Generator::Frank),
    ];
    let families: Vec<_> = [(CopulaName::Gaussian, Family::Gaussian), (CopulaName::Student, Family::Student)]
        .into_iter()
        .chain(archimedean.map(|(name, own)| (name, Family::Archimedean(own))))
        .collect();
    let data = Data::new(&columns);
    let copulas = try_each(at, &written.copula, &families, Family::name, |family| data.fit(family));
    Some(DependenceFit { name: name.to_owned(), columns: names.clone(), data, copulas })
}
