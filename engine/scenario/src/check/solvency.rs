//! Views of capital, and what they need to know of the lines.

use serde_json::Value as Json;

use super::{At, Context, catastrophe, reserve};
use crate::format::{self, Amount, Level, Measure, Regime, Written};
use crate::{
    AdverseDevelopment, Catastrophe, Curve, Parameters, RiskMeasure, SEGMENTS, Studies, View, Volumes, suggest,
};

const REGIONS: [&str; 18] = [
    "northern_europe",
    "western_europe",
    "eastern_europe",
    "southern_europe",
    "central_and_western_asia",
    "eastern_asia",
    "south_and_south_eastern_asia",
    "oceania",
    "northern_africa",
    "southern_africa",
    "northern_america",
    "caribbean_and_central_america",
    "eastern_south_america",
    "rest_of_south_america",
    "us_north_east",
    "us_south_east",
    "us_mid_west",
    "us_west",
];

pub(super) fn volumes(at: &At, written: &format::Line, studies: &Studies, curve: &Curve) -> Option<Volumes> {
    let amount = |key: &str, amount: &Option<Amount>| at.or(key, amount, 0.0, At::amount);
    let reserves = at.or("reserves", &written.reserves, (0.0, None), |at, reserves| match reserves {
        format::Reserves::Amount(Amount(Written::Text(name))) | format::Reserves::Triangle(name)
            if crate::parse_number(name).is_none() || at.root().child("reserves").has(name) =>
        {
            let triangle = reserve::find(at, name, &studies.reserves)?;
            Some((curve.present_value(&studies.reserves[triangle].reserves.payments()).max(0.0), Some(triangle)))
        }
        format::Reserves::Amount(amount) => Some((at.amount(amount)?, None)),
        format::Reserves::Triangle(text) => Some((at.amount(&Amount(Written::Text(text.clone())))?, None)),
    });
    let (ceded, future, unearned) = (
        amount("ceded_reserves", &written.ceded_reserves),
        amount("future_premium", &written.future_premium),
        amount("unearned_premium", &written.unearned_premium),
    );
    let previous =
        at.or("previous_premium", &written.previous_premium, None, |at, premium| at.amount(premium).map(Some));
    let regions = at.or("regions", &written.regions, Vec::new(), |at, regions| {
        for name in regions.keys().filter(|name| !REGIONS.contains(&name.as_str())) {
            at.child(name)
                .warn("it counts as a region of its own, but is none of the regulation's", suggest(name, REGIONS));
        }
        let shares = regions.iter().map(|(name, share)| at.child(name).share(share)).collect::<Option<_>>()?;
        Some(regions.keys().cloned().zip(at.whole(shares)?).collect())
    });
    let average_claim = at.or("average_claim", &written.average_claim, None, |at, claim| {
        let [mean, sd] = [("mean", &claim.mean), ("sd", &claim.sd)]
            .map(|(key, amount)| at.child(key).positive(at.child(key).amount(amount)?));
        Some(Some((mean?, sd?)))
    });
    let ((reserves, triangle), ceded_reserves) = (reserves?, ceded?);
    at.child("ceded_reserves").require(
        ceded_reserves <= reserves,
        "they pass the line's gross `reserves`",
        "give `reserves` before reinsurance",
    )?;
    Some(Volumes {
        segment: written.segment.map(|segment| segment as usize),
        reserves,
        ceded_reserves,
        triangle,
        previous_premium: previous?,
        future_premium: future?,
        unearned_premium: unearned?,
        regions: regions?,
        average_claim: average_claim?,
    })
}

pub(super) fn view(at: &At, name: &str, written: &format::View, context: &Context) -> Option<View> {
    const MODULES: [&str; 4] = ["market", "life", "health", "lapse"];
    let (mut parameters, own_keys): (_, &[&str]) = match written.regime {
        Regime::Solvency2 => (Parameters::solvency2(), &["catastrophe", "undertaking_specific", "loss_absorbency"]),
        Regime::Solvency2027 => (
            Parameters::solvency2_2027(),
            &["catastrophe", "undertaking_specific", "loss_absorbency", "adverse_development"],
        ),
        Regime::Qis5 => (Parameters::qis5(), &["catastrophe"]),
        Regime::Qis4 => (Parameters::qis4(), &["catastrophe"]),
        Regime::FixedMargin => (Parameters::fixed_margin(), &[]),
        Regime::Internal => (Parameters::internal(), &["measure", "return_period", "multiple"]),
    };
    let overridable = written
        .overrides
        .keys()
        .map(String::as_str)
        .filter(|name| parameters.keys().any(|key| key.split('.').next() == Some(name)));
    let overridable: Vec<&str> = overridable.collect();
    at.allow_only(
        &[own_keys, &overridable, &["regime"], &MODULES[..if written.regime == Regime::FixedMargin { 0 } else { 4 }]]
            .concat(),
        "this regime",
    );
    overridable
        .iter()
        .for_each(|name| _ = set(&at.child(name), vec![name], &written.overrides[*name], &mut parameters));

    let given = [
        ("market", &written.market),
        ("life", &written.life),
        ("health", &written.health),
        ("lapse", &written.lapse),
        ("loss_absorbency", &written.loss_absorbency),
    ];
    let [market, life, health, lapse, loss_absorbency] = given.map(|(key, amount)| at.or(key, amount, 0.0, At::amount));
    let measure = if written.regime == Regime::Internal { measure(at, written, context).map(Some) } else { Some(None) };
    let is_standard = own_keys.contains(&"catastrophe");
    let catastrophe = match &written.catastrophe {
        Some(written) if is_standard => catastrophe::check(&at.child("catastrophe"), written, &parameters, context),
        None if is_standard && context.book.premium() > 0.0 => {
            (at.warn("it gives no `catastrophe`, so that risk counts as 0", ""), Some(Catastrophe::Given(0.0))).1
        }
        _ => Some(Catastrophe::Given(0.0)),
    };
    for line in context
        .book
        .lines
        .iter()
        .filter(|line| is_standard && line.volumes.segment.is_none() && line.premium + line.volumes.reserves > 0.0)
    {
        let at = at.root().child("lines").child(&line.name);
        at.require(
            at.has("segment"),
            "the standard formula needs its `segment`",
            format!("add one of: {}", SEGMENTS.join(", ")),
        );
    }
    let undertaking_specific =
        at.or("undertaking_specific", &written.undertaking_specific, Vec::new(), |at, segments| {
            at.each(segments, |at, segment| {
                let years = |history: usize| context.studies.histories[history].years.len();
                let mut lines =
                    context.book.lines.iter().filter(|line| line.volumes.segment == Some(*segment as usize)).peekable();
                let has_data =
                    lines.peek().is_some() && lines.all(|line| line.history.is_some_and(|history| years(history) >= 5));
                at.require(
                    has_data,
                    "each line of this segment needs a `history` of five years or more",
                    "add them, or leave the segment out",
                )
                .map(|()| *segment as usize)
            })
        });
    let covers =
        written.adverse_development.iter().flatten().map(|(segment, cover)| {
            adverse_development(&at.child("adverse_development").child(segment), segment, cover)
        });
    Some(View {
        name: name.to_owned(),
        regime: written.regime,
        adverse_development: covers.collect::<Option<_>>()?,
        parameters,
        measure: measure?,
        market: market?,
        life: life?,
        health: health?,
        lapse: lapse?,
        loss_absorbency: loss_absorbency?,
        catastrophe: catastrophe?,
        undertaking_specific: undertaking_specific?,
    })
}

/// Overrides every parameter in `value`, which is at `path` in the regime's file.
fn set(at: &At, path: Vec<&str>, value: &Json, parameters: &mut Parameters) -> Option<()> {
    if let Json::Object(entries) = value {
        entries
            .iter()
            .for_each(|(name, inner)| _ = set(&at.child(name), [&path[..], &[name]].concat(), inner, parameters));
        return Some(());
    }
    let key = match path.as_slice() {
        [table, a, b] if table.ends_with("correlation") => format!("{table}.{}", Parameters::pair(a, b)),
        _ => path.join("."),
    };
    let is_segment = path[0] == "single_region" && SEGMENTS.contains(&path[1]);
    let known = parameters
        .get(&key)
        .or(is_segment.then_some(0.0))
        .or_else(|| at.refuse(format!("the regime has no parameter `{key}`"), suggest(&key, parameters.keys())))?;
    let written: Written = serde_json::from_value(value.clone()).ok()?;
    let value = match key.contains("correlation") {
        true => at.rate_within(&format::Rate(written), -1.0, 1.0)?,
        false if known < 1.0 && !key.contains("catastrophe") => at.share(&format::Rate(written))?,
        false => at.finite(at.level(&Level(written), 1.0)?)?,
    };
    parameters.set(key, value);
    Some(())
}

fn measure(at: &At, written: &format::View, context: &Context) -> Option<RiskMeasure> {
    for line in context.book.lines.iter().filter(|line| line.volumes.reserves > 0.0) {
        let reserve = line.volumes.triangle.map(|triangle| &context.studies.reserves[triangle]);
        if reserve.is_none_or(|reserve| !reserve.reserves.one_year_error().is_finite()) {
            at.warn(
                format!("it has no reserve risk for `{}`", line.name),
                "that needs `reserves` from a triangle by the chain ladder",
            );
        }
    }
    if written.measure == Some(Measure::Sd) {
        at.forbid(&["return_period"], "the measure `sd`");
        return at
            .child("multiple")
            .positive(*at.needs("multiple", &written.multiple, "give the number of deviations")?)
            .map(RiskMeasure::Sd);
    }
    at.forbid(&["multiple"], "a measure other than `sd`");
    let period = written.return_period.unwrap_or(200);
    Some(if written.measure == Some(Measure::Tvar) { RiskMeasure::Tvar(period) } else { RiskMeasure::Var(period) })
}

fn adverse_development(at: &At, segment: &str, written: &format::AdverseDevelopment) -> Option<AdverseDevelopment> {
    let segment = SEGMENTS
        .iter()
        .position(|name| *name == segment)
        .or_else(|| at.refuse(format!("there is no segment `{segment}`"), suggest(segment, SEGMENTS)));
    let (attachment, limit) =
        (at.child("attachment").amount(&written.attachment), at.child("limit").limit(&written.limit));
    let (share, premium) = (
        at.or("share", &written.share, 1.0, At::share),
        at.or("additional_premium", &written.additional_premium, 0.0, At::amount),
    );
    Some(AdverseDevelopment {
        segment: segment?,
        attachment: attachment?,
        limit: limit?,
        share: share?,
        additional_premium: premium?,
    })
}
