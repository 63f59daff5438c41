//! Figures found by key, as text for a table.

use std::collections::HashMap;

use cedant_value::{Figure, Figures};

use crate::number::{as_percent, with_error};

/// Figures by key.
pub(crate) struct Lookup<'a>(HashMap<&'a str, &'a Figure>, &'a Figures);

impl<'a> Lookup<'a> {
    pub fn new(figures: &'a Figures) -> Self {
        Self(figures.all.iter().map(|figure| (figure.key.as_str(), figure)).collect(), figures)
    }

    /// The rest of each key that has this start, in order.
    pub fn under(&self, start: &str) -> impl Iterator<Item = &'a str> {
        self.1.all.iter().filter_map(move |figure| figure.key.strip_prefix(start))
    }

    pub fn get(&self, key: &str) -> Option<&'a Figure> {
        self.0.get(key).copied()
    }

    /// The figure with its error, as a percentage if it is a rate. Empty if there is none.
    pub fn text(&self, key: &str) -> String {
        self.get(key).map_or(String::new(), if is_rate(key) { as_percent } else { with_error })
    }
}

pub(crate) fn is_rate(key: &str) -> bool {
    ["probability", "_rate", ".rate", "_on_line", ".ratio"].iter().any(|ending| key.ends_with(ending))
}

/// A heading and rows of text.
pub(crate) type Rows = Vec<Vec<String>>;
