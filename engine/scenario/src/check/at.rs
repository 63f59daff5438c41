//! A place in the document, from which values are read and faults are reported.
//!
//! A reader gives `None` once it has reported a fault. Read all of a table's keys before using `?` on any, so that
//! the user sees every fault at once.

use std::cell::{Cell, RefCell};

use crate::document::Node;
use crate::format::{Amount, Level, Limit, Rate, Unit, Written};
use crate::{Diagnostic, Document, Key, suggest};

/// Far above any real amount, and small enough that its fourth power is a float.
const LARGEST: f64 = 1e30;

pub(super) struct Report<'a> {
    pub document: &'a Document,
    /// What the schema refused. Faults that only follow from their absence are not reported.
    pub left_out: Vec<Key>,
    pub errors: RefCell<Vec<Diagnostic>>,
    pub warnings: RefCell<Vec<Diagnostic>>,
    /// Running totals of what takes memory: the rows of the laws of counts, and the values that searches vary.
    pub tabulated: Cell<usize>,
    pub varied: Cell<usize>,
}

impl<'a> Report<'a> {
    pub fn new(document: &'a Document) -> Self {
        let (errors, warnings, tabulated, varied) = Default::default();
        Self { document, left_out: Vec::new(), errors, warnings, tabulated, varied }
    }

    pub fn root(&'a self) -> At<'a> {
        At { key: Key::default(), report: self }
    }
}

#[derive(Clone)]
pub(super) struct At<'a> {
    pub key: Key,
    pub report: &'a Report<'a>,
}

impl<'a> At<'a> {
    pub fn child(&self, name: impl ToString) -> Self {
        Self { key: self.key.child(name), report: self.report }
    }

    pub fn root(&self) -> Self {
        Self { key: Key::default(), report: self.report }
    }

    fn node(&self) -> Option<&'a Node> {
        self.report.document.root.get(&self.key)
    }

    /// The keys written in this table.
    pub fn names(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.node().into_iter().flat_map(Node::names)
    }

    pub fn has(&self, name: &str) -> bool {
        self.node().is_some_and(|node| node.child(name).is_some())
    }

    /// Whether this key comes from a file that the table's own file extends.
    pub fn inherits(&self, name: &str) -> bool {
        self.node().is_some_and(|node| node.child(name).is_some_and(|child| child.file > node.file))
    }

    /// Whether nothing has been refused so far. Checks across entries wait for that, or they would mislead.
    pub fn all_is_well(&self) -> bool {
        self.report.errors.borrow().is_empty()
    }

    /// Whether nothing has been refused in this table.
    pub fn is_well(&self) -> bool {
        !self.report.errors.borrow().iter().any(|error| error.key.starts_with(&self.key))
    }

    fn record(&self, on_key: bool, message: String, hint: String) {
        let follows = self.report.left_out.iter().any(|missing| missing.starts_with(&self.key));
        if !follows || self.all_is_well() {
            self.report.errors.borrow_mut().push(self.report.document.diagnose(&self.key, on_key, message, hint));
        }
    }

    pub fn error(&self, message: impl Into<String>, hint: impl Into<String>) {
        self.record(false, message.into(), hint.into());
    }

    pub fn refuse<T>(&self, message: impl Into<String>, hint: impl Into<String>) -> Option<T> {
        self.error(message, hint);
        None
    }

    /// Reports a fault unless `holds`.
    pub fn require(&self, holds: bool, message: impl Into<String>, hint: impl Into<String>) -> Option<()> {
        if holds { Some(()) } else { self.refuse(message, hint) }
    }

    pub fn warn(&self, message: impl Into<String>, hint: impl Into<String>) {
        let warning = self.report.document.diagnose(&self.key, false, message.into(), hint.into());
        self.report.warnings.borrow_mut().push(warning);
    }

    /// Passes on what a constructor made of the parameters.
    pub fn accept<T>(&self, built: Result<T, cedant_math::Invalid>) -> Option<T> {
        built.map_or_else(|invalid| self.refuse(invalid.0, "correct the parameters"), Some)
    }

    /// Refuses each of these keys that is present, since it does not apply to `what`.
    pub fn forbid(&self, names: &[&str], what: &str) {
        for name in names.iter().filter(|name| self.has(name)) {
            self.child(name).record(true, format!("`{name}` does not apply to {what}"), "remove it".to_owned());
        }
    }

    /// Refuses every key but these.
    pub fn allow_only(&self, names: &[&str], what: &str) {
        self.forbid(&self.names().filter(|name| !names.contains(name)).collect::<Vec<_>>(), what);
    }

    /// The one of these keys that is present.
    pub fn one_of<'n>(&self, names: &[&'n str]) -> Option<&'n str> {
        match names.iter().copied().filter(|name| self.has(name)).collect::<Vec<_>>().as_slice() {
            [only] => Some(only),
            [] => self.refuse(format!("it needs {}", either(names)), "add one"),
            [first, second, ..] => {
                self.child(first).record(
                    true,
                    format!("`{first}` and `{second}` cannot both be given"),
                    "keep one".to_owned(),
                );
                None
            }
        }
    }

    /// A key that this combination needs.
    pub fn needs<'v, T>(&self, name: &str, value: &'v Option<T>, hint: &str) -> Option<&'v T> {
        value.as_ref().or_else(|| self.refuse(format!("`{name}` is missing"), hint))
    }

    /// The position of a name among the `known` ones of its `kind`, which are defined under `section`.
    pub fn find(&self, name: &str, known: &[&str], kind: &str, section: &At) -> Option<usize> {
        known.iter().position(|other| *other == name).or_else(|| {
            if !section.has(name) || self.all_is_well() {
                self.error(format!("there is no {kind} `{name}`"), suggest(name, known.iter().copied()));
            }
            None
        })
    }

    /// The positions of a list of distinct names.
    pub fn find_all(&self, names: &[String], known: &[&str], kind: &str, section: &At) -> Option<Vec<usize>> {
        let mut found = self.each(names.iter().enumerate(), |at, (index, name)| {
            at.require(!names[..index].contains(name), format!("`{name}` is listed twice"), "list it once")?;
            at.find(name, known, kind, section)
        })?;
        found.sort_unstable();
        Some(found)
    }

    /// Reads every item of a list.
    pub fn each<T, U>(
        &self,
        items: impl IntoIterator<Item = T>,
        read: impl Fn(Self, T) -> Option<U>,
    ) -> Option<Vec<U>> {
        all(items.into_iter().enumerate().map(|(index, item)| read(self.child(index), item)))
    }

    /// The entry of a table of named things. A name is part of figures' keys, so it may hold no dot.
    pub fn named(&self, name: &str) -> Self {
        let at = self.child(name);
        if name.trim() != name
            || name.is_empty()
            || name.len() > 200
            || name.contains(|c: char| c == '.' || c.is_control())
        {
            let hint = "a name has 1 to 200 characters, no dots or control characters, and no space at either end";
            at.record(true, format!("{} cannot be a name", crate::quote(name)), hint.to_owned());
        }
        at
    }

    pub fn number(&self, written: &Written, wrong: Option<Unit>, form: &str) -> Option<(f64, Unit)> {
        match written.read() {
            Some((value, _)) if value.is_finite() && value.abs() > LARGEST => {
                self.refuse(format!("{written} is too large"), "the limit is 1e30")
            }
            Some((value, unit)) if Some(unit) != wrong => Some((value + 0.0, unit)),
            _ => self.refuse(format!("{written} does not fit here"), format!("write {form}")),
        }
    }

    pub fn not_negative(&self, value: f64) -> Option<f64> {
        self.require(value >= 0.0, "it cannot be negative", "write 0 or more").map(|()| value)
    }

    pub fn positive(&self, value: f64) -> Option<f64> {
        self.require(value > 0.0, "it must be above zero", "write a positive number").map(|()| value)
    }

    pub fn finite(&self, value: f64) -> Option<f64> {
        self.require(value.is_finite(), "it cannot be unlimited", "write a number").map(|()| value)
    }

    /// A finite amount, zero or more.
    pub fn amount(&self, amount: &Amount) -> Option<f64> {
        self.not_negative(self.finite(self.number(&amount.0, Some(Unit::Rate), Amount::FORM)?.0)?)
    }

    /// A positive amount, which may be infinite.
    pub fn limit(&self, limit: &Limit) -> Option<f64> {
        self.positive(self.number(&limit.0, Some(Unit::Rate), Limit::FORM)?.0)
    }

    /// An amount, or a rate of `premium`. Zero or more, and may be infinite.
    pub fn level(&self, level: &Level, premium: f64) -> Option<f64> {
        let (value, unit) = self.number(&level.0, None, Level::FORM)?;
        if unit != Unit::Rate {
            return self.not_negative(value);
        }
        Some(self.not_negative(value)? * self.premium_for(&level.0.to_string(), premium)?)
    }

    /// The premium that `what` is a rate of.
    pub fn premium_for(&self, what: &str, premium: f64) -> Option<f64> {
        if premium <= 0.0 && self.root().child("lines").is_well() {
            let hint = "give the lines a `premium`, or a treaty its `subject_premium`";
            self.error(format!("{what} needs a premium to apply to, and there is none"), hint);
        }
        (premium > 0.0).then_some(premium)
    }

    /// A rate between two bounds. A bare number that only fits as a percentage is taken for a slip.
    pub fn rate_within(&self, rate: &Rate, least: f64, most: f64) -> Option<f64> {
        let (value, unit) = self.number(&rate.0, Some(Unit::Money), Rate::FORM)?;
        let fits = |value: f64| (least..=most).contains(&value);
        let range = format!("write a rate from {} to {}", percent(least), percent(most));
        let hint =
            if unit == Unit::Bare && fits(value / 100.0) { format!("did you mean \"{value}%\"?") } else { range };
        self.require(fits(value), format!("{} is {}, which is out of range", rate.0, percent(value)), hint)
            .map(|()| value)
    }

    /// A rate from 0 to 100%.
    pub fn share(&self, rate: &Rate) -> Option<f64> {
        self.rate_within(rate, 0.0, 1.0)
    }

    /// A rate that may pass 100%. A bare number may not pass 5.
    pub fn ratio(&self, rate: &Rate) -> Option<f64> {
        self.rate_within(rate, 0.0, if matches!(rate.0.read(), Some((_, Unit::Rate))) { 1000.0 } else { 5.0 })
    }

    /// An optional key, or its default.
    pub fn or<T, U>(
        &self,
        name: &str,
        value: &Option<T>,
        default: U,
        read: impl Fn(&Self, &T) -> Option<U>,
    ) -> Option<U> {
        value.as_ref().map_or(Some(default), |value| read(&self.child(name), value))
    }

    /// Shares that must total 100%. Rounding in their last typed digits is spread over them.
    pub fn whole(&self, shares: Vec<f64>) -> Option<Vec<f64>> {
        let total: f64 = shares.iter().sum();
        self.require((total - 1.0).abs() < 1e-5, format!("these total {}", percent(total)), "make them total 100%")?;
        let total = if (total - 1.0).abs() < 1e-14 { 1.0 } else { total };
        Some(shares.iter().map(|share| share / total).collect())
    }
}

/// All the values, if none was refused. Unlike `collect` it reads on past a fault, so that each is reported.
pub(super) fn all<T>(read: impl IntoIterator<Item = Option<T>>) -> Option<Vec<T>> {
    read.into_iter().collect::<Vec<_>>().into_iter().collect()
}

pub(super) fn percent(rate: f64) -> String {
    format!("{}%", format!("{:.8e}", 100.0 * rate).parse::<f64>().unwrap_or(100.0 * rate))
}

fn either(names: &[&str]) -> String {
    let quoted: Vec<String> = names.iter().map(|name| format!("`{name}`")).collect();
    match quoted.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} or {last}", rest.join(", ")),
        _ => quoted.concat(),
    }
}
