//! Views of capital.

use serde_json::Value as Json;

use super::{At, Context, catastrophe};
use crate::format::{self, Level, Measure, Written};
use crate::{AdverseDevelopment, Catastrophe, Formula, Parameters, RiskMeasure, SEGMENTS, View, suggest};

pub(super) fn view(at: &At, name: &str, written: &format::View, context: &Context) -> Option<View> {
    const MODULES: [&str; 4] = ["market", "life", "health", "lapse"];
    let rulebook = written.regime.rulebook();
    let (mut parameters, own_keys) = ((rulebook.parameters)(), rulebook.keys);
    let overridable = written
        .overrides
        .keys()
        .map(String::as_str)
        .filter(|name| parameters.keys().any(|key| key.split('.').next() == Some(name)));
    let overridable: Vec<&str> = overridable.collect();
    at.allow_only(
        &[
            own_keys,
            &overridable,
            &["regime"],
            &MODULES[..if rulebook.formula == Formula::FixedMargin { 0 } else { 4 }],
        ]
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
    let measure =
        if rulebook.formula == Formula::Internal { measure(at, written, context).map(Some) } else { Some(None) };
    let is_standard = matches!(rulebook.formula, Formula::Directive | Formula::ImpactStudy);
    let catastrophe = match &written.catastrophe {
        Some(written) if is_standard => catastrophe::check(&at.child("catastrophe"), written, &parameters, context),
        None if is_standard && context.book.premium() > 0.0 => {
            (at.warn("it gives no `catastrophe`, so that risk counts as 0", ""), Some(Catastrophe::Given(0.0))).1
        }
        _ => Some(Catastrophe::Given(0.0)),
    };
    let has_volume = |line: &&crate::Line| {
        line.premium
            + line.volumes.reserves
            + line.volumes.future_premium
            + line.volumes.previous_premium.unwrap_or(0.0)
            > 0.0
    };
    for line in
        context.book.lines.iter().filter(|line| is_standard && line.volumes.segment.is_none()).filter(has_volume)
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
    let covers = written.adverse_development.iter().flatten().map(|(segment, cover)| {
        adverse_development(&at.child("adverse_development").child(segment), segment, cover, context)
    });
    Some(View {
        name: name.to_owned(),
        rulebook,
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
        // Factors and multiples. Ten times the regime's own is a percentage without its sign.
        false if known < 100.0 => at.rate_within(&format::Rate(written), 0.0, 10.0 * known.max(1.0))?,
        false => at.finite(at.level(&Level(written), 1.0)?)?,
    };
    at.require(!is_segment || value == 0.0 || value == 1.0, "it is a switch", "write 1 or 0")?;
    let earlier = parameters.get(&key).filter(|earlier| *earlier != value && parameters.is_given(&key));
    at.require(earlier.is_none(), "the same pair is given in the other order, with another value", "keep one")?;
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

fn adverse_development(
    at: &At,
    segment: &str,
    written: &format::AdverseDevelopment,
    context: &Context,
) -> Option<AdverseDevelopment> {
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
    let has_reserves = |line: &crate::Line| line.volumes.segment == segment && line.volumes.net_reserves() > 0.0;
    if segment.is_some() && !context.book.lines.iter().any(has_reserves) {
        at.warn("it has no effect, because the segment has no net `reserves`", "");
    }
    Some(AdverseDevelopment {
        segment: segment?,
        attachment: attachment?,
        limit: limit?,
        share: share?,
        additional_premium: premium?,
    })
}
