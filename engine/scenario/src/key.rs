//! The dotted key of an input.

use std::fmt::Write;

/// A path through tables and lists. A list's items are keyed by their position from 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key(pub Vec<String>);

impl Key {
    /// Splits at every dot, since names hold none. A part may be quoted.
    pub fn parse(text: &str) -> Option<Self> {
        let unquoted = |part: &str| {
            let part = part.trim();
            let inner = ['"', '\''].iter().find_map(|mark| part.strip_prefix(*mark)?.strip_suffix(*mark));
            Some(crate::document::normalise(inner.unwrap_or(part))).filter(|name| !name.is_empty())
        };
        text.split('.').map(unquoted).collect::<Option<_>>().map(Self)
    }

    pub fn child(&self, name: impl ToString) -> Self {
        Self(self.0.iter().cloned().chain([name.to_string()]).collect())
    }

    pub fn starts_with(&self, other: &Self) -> bool {
        self.0.starts_with(&other.0)
    }

    /// The key as TOML needs it written.
    pub fn to_toml(&self) -> String {
        let is_bare = |part: &str| part.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte));
        let written = |part: &String| if is_bare(part) { part.clone() } else { quote(part) };
        self.0.iter().map(written).collect::<Vec<_>>().join(".")
    }
}

/// Text as a TOML string on one line.
pub fn quote(text: &str) -> String {
    let mut quoted = String::from('"');
    for c in text.chars() {
        match c {
            '"' | '\\' => quoted.extend(['\\', c]),
            _ if c.is_control() => _ = write!(quoted, "\\u{:04X}", u32::from(c)),
            _ => quoted.push(c),
        }
    }
    quoted + "\""
}

impl std::fmt::Display for Key {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0.join("."))
    }
}
