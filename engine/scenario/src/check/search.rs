//! Searches, and bounds on figures. Whether a figure exists is only known once the scenario has run.

use serde_json::Value as Json;

use super::At;
use crate::format::{self, Level, Unit};
use crate::{Bound, Goal, Key, Premium, Programme, Search, Variable, suggest};

const MOST_VALUES: f64 = 100_000.0;
const MOST_VARIED: usize = 1_000_000;

pub(super) fn bound(at: &At, name: &str, written: &format::Bound) -> Option<Bound> {
    at.require(at.has("at_least") || at.has("at_most"), "it needs `at_least` or `at_most`", "add one")?;
    let side = |key: &str, level: &Option<Level>, default: f64| {
        at.or(key, level, default, |at, level| Some(at.number(&level.0, None, Level::FORM)?.0))
    };
    let (least, most) =
        (side("at_least", &written.at_least, f64::NEG_INFINITY), side("at_most", &written.at_most, f64::INFINITY));
    at.child("at_most").require(
        least? <= most? && least?.is_finite() | most?.is_finite(),
        "no value can keep this bound, or none can break it",
        "correct it",
    )?;
    Some(Bound { name: name.to_owned(), figure: figure(&written.figure), least: least?, most: most? })
}

/// A figure's key may be quoted as in the summary.
fn figure(written: &str) -> String {
    Key::parse(written).map_or(written.to_owned(), |key| key.to_string())
}

pub(super) fn check(at: &At, name: &str, written: &format::Search, programmes: &[Programme]) -> Option<Search> {
    if at.has("minimise") {
        at.forbid(&["maximise"], "a search that already has `minimise`");
    }
    let goal = |key: &Option<String>, sign: f64| key.as_ref().map(|key| Goal { figure: figure(key), sign });
    let objective = goal(&written.minimise, 1.0).or(goal(&written.maximise, -1.0));
    let axis = |key: &String| {
        let more_is_better = match figure(key).rsplit('.').collect::<Vec<_>>().as_slice() {
            ["ratio" | "safety_coefficient", ..] | [_, "value", _, "programmes"] => true,
            [name, "result", ..] => *name == "mean" || name.starts_with("low_"),
            _ => false,
        };
        objective
            .clone()
            .filter(|goal| goal.figure == figure(key))
            .unwrap_or(Goal { figure: figure(key), sign: if more_is_better { -1.0 } else { 1.0 } })
    };
    let frontier = written.frontier.as_ref().map(|keys| [axis(&keys[0]), axis(&keys[1])]);
    at.child("vary").require(
        !written.vary.is_empty(),
        "nothing varies",
        "add an entry such as vary.retention = { key = \"...\", values = [1, 2] }",
    )?;
    let points = if objective.is_some() { 500.0 } else { 10.0 };
    let variables: Vec<_> = written
        .vary
        .iter()
        .map(|(name, terms)| variable(&at.child("vary").named(name), name, terms, points, programmes))
        .collect();
    let bounds: Vec<_> = written
        .subject_to
        .iter()
        .map(|(name, terms)| bound(&at.child("subject_to").named(name), name, terms))
        .collect();
    let variables: Vec<Variable> = variables.into_iter().collect::<Option<_>>()?;
    let keys: Vec<&Key> = variables.iter().flat_map(|variable| &variable.keys).collect();
    if let Some((_, key)) = keys
        .iter()
        .enumerate()
        .find(|(index, key)| keys[..*index].iter().any(|other| other.starts_with(key) || key.starts_with(other)))
    {
        return at.child("vary").refuse(format!("`{key}` is varied twice"), "keep one entry for it");
    }
    let (size, most_candidates) = (
        variables.iter().map(|variable| variable.values.len() as f64).product::<f64>(),
        written.candidates.unwrap_or(2000) as usize,
    );
    let message = format!("its {size} combinations pass the limit of {most_candidates} candidates");
    at.require(
        size <= most_candidates as f64 || objective.is_some() || frontier.is_some(),
        message,
        "try fewer values, or raise `candidates`",
    )?;
    let report = written.report.iter().flatten().map(|key| figure(key)).collect();
    Some(Search {
        name: name.to_owned(),
        variables,
        objective,
        bounds: bounds.into_iter().collect::<Option<_>>()?,
        frontier,
        report,
        most_candidates,
    })
}

/// `points` is about how many steps a continuous range is cut into.
fn variable(
    at: &At,
    name: &str,
    written: &format::Variable,
    points: f64,
    programmes: &[Programme],
) -> Option<Variable> {
    let values = if at.one_of(&["values", "from"])? == "values" {
        at.forbid(&["to", "step"], "a list of `values`");
        written.values.clone()?
    } else {
        range(at, written, points)?
    };
    let texts = written.key.as_slice();
    let at = at.child("key");
    at.require(!texts.is_empty(), "the list is empty", "give a key")?;
    let keys = texts
        .iter()
        .map(|text| key(&at, text, values.iter().all(Json::is_boolean), programmes))
        .collect::<Option<_>>()?;
    Some(Variable { name: name.to_owned(), keys, values })
}

fn key(at: &At, text: &str, is_switch: bool, programmes: &[Programme]) -> Option<Key> {
    let key = Key::parse(text).filter(|key| !["optimise", "limits", "extends", "remove"].contains(&key.0[0].as_str()));
    let key = key.or_else(|| {
        at.refuse(
            format!("`{text}` is not a key that can vary"),
            "write it like programmes.current.treaties.xl.retention",
        )
    })?;
    let is_treaty =
        is_switch && matches!(key.0.as_slice(), [first, _, third, _] if first == "programmes" && third == "treaties");
    let key = if is_treaty { key.child("enabled") } else { key };
    let mut parent = at.root();
    for name in key.0[..key.0.len() - 1].iter().filter(|_| !["simulation", "company"].contains(&key.0[0].as_str())) {
        at.require(
            parent.has(name),
            format!("the scenario has no `{}`", parent.key.child(name)),
            suggest(name, parent.names()),
        )?;
        parent = parent.child(name);
    }
    if let [section, programme, _, treaty, term, ..] = key.0.as_slice()
        && section == "programmes"
        && !["premium", "placed", "enabled", "reinsurers", "brokerage"].contains(&term.as_str())
        && programmes
            .iter()
            .filter(|own| own.name == *programme)
            .flat_map(|own| &own.treaties)
            .any(|own| own.name == *treaty && matches!(own.premium, Premium::Quoted(_)))
    {
        at.warn(
            format!("`{treaty}` has a fixed quoted premium, which would not hold for another `{term}`"),
            "price it by a `principle`",
        );
    }
    Some(key)
}

fn range(at: &At, written: &format::Variable, points: f64) -> Option<Vec<Json>> {
    let end = |key: &str, level: &Level| {
        at.child(key).number(&level.0, None, Level::FORM).filter(|(value, _)| at.child(key).finite(*value).is_some())
    };
    let ((from, unit), (to, last_unit)) =
        (end("from", written.from.as_ref()?)?, end("to", at.needs("to", &written.to, "a range has `from` and `to`")?)?);
    at.child("to").require(to > from, "it must be above `from`", "swap them")?;
    let step = match &written.step {
        Some(step) => at.child("step").positive(end("step", step)?.0)?,
        None if points <= 10.0 => (to - from) / points,
        None => libm::exp10(libm::log10((to - from) / points).floor()),
    };
    let count = ((to - from) / step + 1e-9).floor();
    at.child("step").require(
        count < MOST_VALUES,
        format!("it makes more than {MOST_VALUES} values"),
        "leave it out for a continuous range",
    )?;
    if count < 1.0 {
        at.child("step")
            .warn("it is larger than the range, so only `from` is tried", "a step of a rate needs its % sign");
    }
    let varied = at.report.varied.replace(at.report.varied.get() + count as usize);
    if varied + count as usize > MOST_VARIED {
        let message = "the values of all the ranges pass the limit of one million";
        return (varied <= MOST_VARIED).then(|| at.refuse(message, "take larger steps"))?;
    }
    let mut values: Vec<f64> = (0..=count as u32).map(|index| from + f64::from(index) * step).collect();
    values.extend((written.step.is_none() && to - values[values.len() - 1] > 1e-6 * step).then_some(to));
    let tidy =
        |value: f64| format!("{:.11e}", if value.abs() < 1e-9 * step { 0.0 } else { value }).parse().unwrap_or(value);
    let written = |value: f64| match tidy(value) {
        _ if unit == Unit::Rate || last_unit == Unit::Rate => Json::from(format!("{}%", tidy(100.0 * value))),
        whole if whole.fract() == 0.0 && whole.abs() < 9e15 => Json::from(whole as i64),
        real => Json::from(real),
    };
    Some(values.into_iter().map(written).collect())
}
