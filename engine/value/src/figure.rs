//! Figures: everything that a run computes, each under a dotted key.

use cedant_tables::{Entry, Sheet};

use crate::Estimate;

/// Digits of a value that is exact but for floating-point rounding.
const EXACT_DIGITS: u8 = 12;

#[derive(Clone, Debug)]
pub struct Figure {
    pub key: String,
    pub estimate: Estimate,
    /// The most significant digits that its method can vouch for.
    pub digits: u8,
    /// The standard error of a parameter that was fitted to data. It owes nothing to the simulation.
    pub sampling_error: Option<f64>,
}

impl Figure {
    pub fn error(&self) -> Option<f64> {
        self.estimate.error().or(self.sampling_error)
    }
}

#[derive(Clone, Debug)]
pub struct Sample {
    pub group: String,
    /// Each member's name and its first yearly totals.
    pub members: Vec<(String, Vec<f64>)>,
}

/// Figures in a stable order, with the warnings that go with them.
#[derive(Clone, Debug, Default)]
pub struct Figures {
    pub all: Vec<Figure>,
    /// Small tables that go with them.
    pub sheets: Vec<Sheet>,
    /// A few years of each dependence group, to plot.
    pub samples: Vec<Sample>,
    /// Each warning with the keys that it is about, so that one reason is given once.
    warnings: Vec<(String, Vec<String>)>,
}

impl Figures {
    /// Adds a figure, unless it does not exist.
    pub fn add(&mut self, key: impl Into<String>, estimate: impl Into<Estimate>) {
        self.add_to_digits(key, estimate, EXACT_DIGITS);
    }

    pub fn add_to_digits(&mut self, key: impl Into<String>, estimate: impl Into<Estimate>, digits: u8) {
        let mut estimate = estimate.into();
        // Adding zero turns a negative zero into a plain one.
        estimate.value += 0.0;
        if estimate.exists() {
            self.all.push(Figure { key: key.into(), estimate, digits, sampling_error: None });
        }
    }

    /// Adds a parameter that was fitted to data.
    pub(crate) fn add_fitted(&mut self, key: String, value: f64, digits: u8, sampling_error: Option<f64>) {
        self.all.extend(value.is_finite().then(|| Figure {
            key,
            estimate: (value + 0.0).into(),
            digits,
            sampling_error,
        }));
    }

    /// Adds a row to the sheet called `name`, which the first row creates.
    pub(crate) fn add_row<const N: usize>(&mut self, name: &str, row: [(&str, Entry); N]) {
        if self.sheet(name).is_none() {
            self.sheets.push(Sheet {
                name: name.to_owned(),
                headings: row.iter().map(|(heading, _)| (*heading).to_owned()).collect(),
                rows: Vec::new(),
            });
        }
        self.sheets
            .iter_mut()
            .filter(|sheet| sheet.name == name)
            .for_each(|sheet| sheet.rows.push(row.iter().map(|(_, entry)| entry.clone()).collect()));
    }

    /// Brings together the figures of each line, programme and treaty, which otherwise keep their order.
    pub(crate) fn gather_topics(&mut self) {
        let mut places = std::collections::HashMap::new();
        let mut order = |key: &str| {
            // A programme's treaties follow its own figures, by name.
            let (owner, treaty) = match topic(key).splitn(4, '.').collect::<Vec<_>>().as_slice() {
                [section, name, _, treaty] => (format!("{section}.{name}"), Some((*treaty).to_owned())),
                _ => (topic(key).to_owned(), None),
            };
            let next = places.len();
            (*places.entry(owner).or_insert(next), treaty)
        };
        self.all.sort_by_cached_key(|figure| order(&figure.key));
    }

    pub fn sheet(&self, name: &str) -> Option<&Sheet> {
        self.sheets.iter().find(|sheet| sheet.name == name)
    }

    pub fn get(&self, key: &str) -> Option<&Figure> {
        self.all.iter().find(|figure| figure.key == key)
    }

    /// Warns about the figures under `key`, or about the whole run if it is empty.
    pub fn warn(&mut self, key: &str, warning: impl Into<String>) {
        let warning = warning.into();
        let index = self.warnings.iter().position(|(other, _)| *other == warning).unwrap_or_else(|| {
            self.warnings.push((warning, Vec::new()));
            self.warnings.len() - 1
        });
        let keys = &mut self.warnings[index].1;
        if !key.is_empty() && keys.iter().all(|other| other != key) {
            keys.push(key.to_owned());
        }
    }

    pub fn warnings(&self) -> Vec<String> {
        let line = |(warning, keys): &(String, Vec<String>)| match keys.len() {
            0 => warning.clone(),
            1..=6 => format!("{}: {warning}", keys.join(", ")),
            count => format!("{} and {} more: {warning}", keys[..5].join(", "), count - 5),
        };
        self.warnings.iter().map(line).collect()
    }
}

/// The line, peril, programme or treaty that a figure is about.
pub fn topic(key: &str) -> &str {
    let parts: Vec<&str> = key.splitn(5, '.').collect();
    let depth = match parts.as_slice() {
        ["gross", ..] => 1,
        ["programmes", _, "treaties", ..] => 4,
        _ => 2,
    };
    &key[..parts.iter().take(depth).map(|part| part.len() + 1).sum::<usize>() - 1]
}
