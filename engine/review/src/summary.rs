//! `summary.toml`: one figure a line, rounded to what its error supports.

use std::fmt::Write;

use cedant_scenario::{Key, Scenario};
use cedant_value::{Figures, topic};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::number::{grouped, shown};

const MARK: &str = "# cedant summary";

#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub key: String,
    pub value: f64,
    pub error: Option<f64>,
    pub is_simulated: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Summary {
    pub entries: Vec<Entry>,
}

impl Summary {
    pub fn new(figures: &Figures) -> Self {
        let entry = |figure: &cedant_value::Figure| {
            let (value, error) = shown(figure);
            Entry {
                key: figure.key.clone(),
                value,
                error,
                is_simulated: figure.estimate.is_simulated() || error.is_some(),
            }
        };
        Self { entries: figures.all.iter().map(entry).collect() }
    }

    pub fn to_toml(&self, scenario: &Scenario) -> String {
        let (years, seed) = (grouped(scenario.simulation.years as f64, ','), scenario.simulation.seed);
        let mut text = format!("{MARK}, format 1: {years} years, seed {seed}. An error is one standard error.\n");
        let mut last_topic = "";
        for Entry { key, value, error, is_simulated } in &self.entries {
            if std::mem::replace(&mut last_topic, topic(key)) != last_topic {
                text.push('\n');
            }
            let (key, value) = (Key(key.split('.').map(str::to_owned).collect()).to_toml(), grouped(*value, '_'));
            _ = match error {
                Some(error) => writeln!(text, "{key} = {{ value = {value}, error = {} }}", grouped(*error, '_')),
                None if *is_simulated => writeln!(text, "{key} = {{ value = {value} }}"),
                None => writeln!(text, "{key} = {value}"),
            };
        }
        text
    }

    /// Whether a file's opening comments have the mark of a summary.
    pub fn is_marked(bytes: &[u8]) -> bool {
        let text = cedant_tables::decode(bytes).unwrap_or_default();
        let mut opening = text.lines().map(str::trim).take_while(|line| line.is_empty() || line.starts_with('#'));
        opening.any(|line| line.starts_with(MARK))
    }

    pub fn parse(text: &str) -> Result<Self, String> {
        let table = DeTable::parse(text).map_err(|error| {
            let line =
                1 + text.bytes().take(error.span().map_or(0, |span| span.start)).filter(|byte| *byte == b'\n').count();
            format!("line {line}: {}", error.message())
        })?;
        let mut summary = Self::default();
        table.get_ref().iter().try_for_each(|(name, value)| summary.read(text, name.to_string(), value))?;
        Ok(summary)
    }

    /// Only a table in braces is a value with its error. A dotted key may end in `value` too, if a user's name does.
    fn read(&mut self, text: &str, key: String, value: &Spanned<DeValue>) -> Result<(), String> {
        let number = |value: &Spanned<DeValue>| {
            let number = match value.get_ref() {
                DeValue::Float(real) => real.as_str().parse().ok(),
                DeValue::Integer(whole) => {
                    i64::from_str_radix(whole.as_str(), whole.radix()).ok().map(|whole| whole as f64)
                }
                _ => None,
            };
            number.filter(|number| number.is_finite())
        };
        match (number(value), value.get_ref()) {
            (Some(value), _) => self.entries.push(Entry { key, value, error: None, is_simulated: false }),
            (_, DeValue::Table(table)) => {
                let part = |wanted: &str| {
                    table.iter().find(|(name, _)| name.get_ref() == wanted).and_then(|(_, part)| number(part))
                };
                let is_pair = (text[value.span()].starts_with('{') || part("error").is_some())
                    && table.keys().all(|name| ["value", "error"].contains(&&**name.get_ref()));
                match part("value").filter(|_| is_pair) {
                    Some(value) => self.entries.push(Entry { key, value, error: part("error"), is_simulated: true }),
                    None => {
                        table.iter().try_for_each(|(name, value)| self.read(text, format!("{key}.{name}"), value))?
                    }
                }
            }
            _ => return Err(format!("`{key}` is not a figure")),
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_may_be_value() {
        let summary =
            Summary::parse("a.kendall.b.value = 0.5\nc = { value = -1_200, error = 3.5 }\nd = { value = 2e30 }")
                .unwrap();
        let read: Vec<_> = summary.entries.iter().map(|entry| (entry.key.as_str(), entry.value, entry.error)).collect();
        assert_eq!(read, [("a.kendall.b.value", 0.5, None), ("c", -1200.0, Some(3.5)), ("d", 2e30, None)]);
    }
}
