//! `summary.toml`: one figure a line, rounded to what its error supports.

use std::fmt::Write;

use cedant_scenario::{Key, Scenario};
use cedant_value::Figures;
use toml::{Table, Value};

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
        let table: Table = text.parse().map_err(|error: toml::de::Error| {
            let line =
                1 + text.bytes().take(error.span().map_or(0, |span| span.start)).filter(|byte| *byte == b'\n').count();
            format!("line {line}: {}", error.message())
        })?;
        let mut summary = Self::default();
        table.iter().try_for_each(|(name, value)| summary.read(name.clone(), value))?;
        Ok(summary)
    }

    fn read(&mut self, key: String, value: &Value) -> Result<(), String> {
        let number = |value: &Value| {
            value.as_float().or(value.as_integer().map(|whole| whole as f64)).filter(|number| number.is_finite())
        };
        match (number(value), value.as_table()) {
            (Some(value), _) => self.entries.push(Entry { key, value, error: None, is_simulated: false }),
            (_, Some(table)) => match table
                .get("value")
                .and_then(number)
                .filter(|_| table.keys().all(|name| name == "value" || name == "error"))
            {
                Some(value) => self.entries.push(Entry {
                    key,
                    value,
                    error: table.get("error").and_then(number),
                    is_simulated: true,
                }),
                None => table.iter().try_for_each(|(name, value)| self.read(format!("{key}.{name}"), value))?,
            },
            _ => return Err(format!("`{key}` is not a figure")),
        }
        Ok(())
    }
}

/// The line, peril, programme or treaty that a figure is about. A blank line parts one from the next.
fn topic(key: &str) -> &str {
    let parts: Vec<&str> = key.splitn(5, '.').collect();
    let depth = match parts.as_slice() {
        ["gross", ..] => 1,
        ["programmes", _, "treaties", ..] => 4,
        _ => 2,
    };
    &key[..parts.iter().take(depth).map(|part| part.len() + 1).sum::<usize>() - 1]
}
