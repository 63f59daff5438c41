//! What a source of loss draws.

use std::collections::HashMap;

use cedant_math::count::Count;
use cedant_math::law::{Law, Mbbefd};

use super::law::{self, Of};
use super::{At, catastrophe_model, fitted};
use crate::format::{self, CountLaw, ExposureCurve};
use crate::{Book, FixedClaim, Losses, NamedEvent, Risk, Simulation, Studies};

pub(super) fn of_line(
    at: &At,
    written: &format::Source,
    line: usize,
    studies: &Studies,
    book: &mut Book,
) -> Option<Losses> {
    let kind = at.one_of(&[by_claim(at), "fit", "attritional", "exposure", "claims", "aggregate", "loss_ratio"])?;
    if kind != "fit" && at.has("cap") {
        at.child("cap").error("here it goes only with `fit`", "put it inside the law, beside `dist`");
    }
    let (inner, premium) = (at.child(kind), book.lines[line].premium);
    match kind {
        "aggregate" => law::amount(&inner, written.aggregate.as_ref()?, Of::Total).map(Losses::Total),
        "loss_ratio" => {
            let ratio = law::amount(&inner, written.loss_ratio.as_ref()?, Of::LossRatio);
            if ratio.as_ref()?.survival(5.0) > 0.5 {
                inner.warn("in most years this loss ratio is above 500%", "write 65% as 0.65 or with its sign");
            }
            Some(Losses::Total(ratio?.scaled(inner.premium_for("a loss ratio", premium)?)))
        }
        "fit" => fitted::large(
            &inner,
            written.fit.as_ref()?,
            at.or("cap", &written.cap, f64::INFINITY, At::limit)?,
            premium,
            studies,
        ),
        "attritional" => fitted::attritional(&inner, written.attritional.as_ref()?, premium, studies),
        "exposure" => exposure(&inner, written.exposure.as_ref()?, line, book),
        "claims" => fixed(&inner, written.claims.as_ref()?, line, book),
        _ => drawn(at, &written.frequency, &written.severity),
    }
}

pub(super) fn of_peril(at: &At, written: &format::Peril, simulation: &Simulation) -> Option<Losses> {
    match at.one_of(&[by_claim(at), "elt", "yelt"])? {
        "yelt" => catastrophe_model::year_losses(at, written.yelt.as_ref()?, written, simulation.years),
        "elt" => {
            at.forbid(&["years"], "an event loss table");
            catastrophe_model::event_losses(at, written.elt.as_ref()?, written)
        }
        _ => {
            at.forbid(&["years", "columns"], "a peril with no table");
            drawn(at, &written.frequency, &written.severity)
        }
    }
}

/// The key that stands for the pair `frequency` and `severity`.
fn by_claim(at: &At) -> &'static str {
    if at.has("frequency") || !at.has("severity") { "frequency" } else { "severity" }
}

fn drawn(at: &At, frequency: &Option<CountLaw>, severity: &Option<format::Law>) -> Option<Losses> {
    let hint = "`frequency` and `severity` go together";
    let count = at.needs("frequency", frequency, hint).and_then(|written| law::count(&at.child("frequency"), written));
    let severity = law::amount(&at.child("severity"), at.needs("severity", severity, hint)?, Of::Each(count.as_ref()));
    Some(Losses::Drawn { count: count?, severity: severity? })
}

fn exposure(at: &At, written: &format::Exposure, line: usize, book: &Book) -> Option<Losses> {
    let loss_ratio = at.child("loss_ratio").ratio(&written.loss_ratio);
    let damage: Option<Law> = at
        .child("curve")
        .accept(match written.curve {
            ExposureCurve::SwissRe(c) => Mbbefd::swiss_re(c),
            ExposureCurve::Mbbefd { b, g } => Mbbefd::new(b, g),
        })
        .map(Law::from);
    let bands = &book.risks[book.lines[line].bands.clone()];
    if bands.is_empty() && !at.root().child("lines").child(&book.lines[line].name).has("risk_profile") {
        return at.refuse("an exposure curve needs sums insured", "give the line a `risk_profile`");
    }
    let (expected, damage) = (at.premium_for("a loss ratio", book.lines[line].premium)? * loss_ratio?, damage?);
    let density: f64 = bands.iter().map(|band| band.premium_share / band.sum_insured).sum();
    let count = law::tabulated(at, expected * density / damage.mean(), Count::poisson)?;
    let band_shares = bands.iter().map(|band| band.premium_share / band.sum_insured / density).collect();
    Some(Losses::Exposure { count, band_shares, damage })
}

fn fixed(at: &At, written: &[format::FixedClaim], line: usize, book: &mut Book) -> Option<Losses> {
    let read = at.each(written.iter().enumerate(), |at, (index, claim)| {
        let spaced = (index as f64 + 0.5) / written.len() as f64;
        match claim {
            format::FixedClaim::Amount(amount) => Some((at.amount(amount)?, spaced, None, None)),
            format::FixedClaim::Detailed { amount, sum_insured, event, time } => {
                let (amount, time) = (at.child("amount").amount(amount), at.or("time", time, spaced, At::share));
                let sum_insured =
                    at.or("sum_insured", sum_insured, None, |at, sum| at.positive(at.amount(sum)?).map(Some));
                Some((amount?, time?, sum_insured?, event.as_ref()))
            }
        }
    })?;
    let mut events: HashMap<String, usize> = book.events.iter().map(|event| event.name.clone()).zip(0..).collect();
    let claim = |(amount, time, sum_insured, event): (f64, f64, Option<f64>, Option<&String>)| {
        let risk = sum_insured.map(|sum_insured| {
            book.risks.push(Risk { line, sum_insured, premium_share: 0.0 });
            book.risks.len() - 1
        });
        let event = event.map(|name| {
            let event = *events.entry(name.clone()).or_insert_with(|| {
                book.events.push(NamedEvent { name: name.clone(), time });
                book.events.len() - 1
            });
            book.events[event].time = book.events[event].time.min(time);
            event
        });
        FixedClaim { amount, time, risk, event }
    };
    Some(Losses::Fixed(read.into_iter().map(claim).collect()))
}
