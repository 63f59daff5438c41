//! Overrides of single keys.

use std::path::{Path, PathBuf};

use toml::de::DeValue;

use super::{Content, Document, Node};
use crate::diagnostic::Place;
use crate::{Diagnostic, Diagnostics, Key, quote, suggest};

const MOST_PARTS: usize = 32;

impl Document {
    /// Applies `KEY=VALUE`. The value is TOML, or else plain text such as `2.5m`, and replaces what was there.
    /// A path in it starts from the scenario's folder.
    pub fn set(&mut self, assignment: &str) -> Result<(), Diagnostics> {
        let parts = assignment.split_once('=').and_then(|(key, value)| Some((Key::parse(key)?, value.trim())));
        let Some((key, value)) = parts.filter(|(_, value)| !value.is_empty()) else {
            let hint = "write it like programmes.current.treaties.xl.retention=2m";
            return Err(Diagnostic::new(None, format!("`{assignment}` is not KEY=VALUE"), hint).into());
        };
        if key.0.len() > MOST_PARTS {
            return Err(Diagnostic::new(
                None,
                format!("`{key}` passes the limit of {MOST_PARTS} parts in a key"),
                "check the key",
            )
            .into());
        }
        let is_toml = DeValue::parse(value).is_ok() || value.starts_with(['[', '{', '"']);
        self.assign("--set", Path::new(""), &key, &if is_toml { value.to_owned() } else { quote(value) })
    }

    /// Where the paths that are written at a key start, from the scenario's folder.
    pub fn folder_of(&self, key: &Key) -> PathBuf {
        self.resolve(key, "")
    }

    /// Gives a key a value written in TOML. Errors name `origin` as their file, and paths start from `folder`.
    pub fn assign(&mut self, origin: &str, folder: &Path, key: &Key, value: &str) -> Result<(), Diagnostics> {
        let parsed = self.parse(origin, format!("{} = {value}", key.to_toml()), folder.to_owned())?;
        let whole = Place { source: self.files[parsed.file].source.clone(), span: 0..key.to_toml().len() };
        let refuse = |message: String, hint: &str| Err(Diagnostic::new(Some(whole.clone()), message, hint).into());
        if ["extends", "remove"].iter().any(|name| key.0 == [*name]) {
            return refuse(format!("`{key}` cannot be overridden"), "write a small scenario that has it");
        }
        // A misspelt name can be a valid new entry.
        let entries = match key.0.as_slice() {
            [section, _, _, ..] if ["lines", "reinsurers"].contains(&section.as_str()) => &[1, 3][..],
            _ => &[],
        };
        for &depth in entries.iter().filter(|depth| **depth == 1 || (key.0.len() > 4 && key.0[2] == "losses")) {
            let (table, name) = (self.root.get(&Key(key.0[..depth].to_vec())), &key.0[depth]);
            if let Some(table) = table.filter(|table| table.child(name).is_none()) {
                let kind = if depth == 1 { key.0[0].trim_end_matches('s') } else { "source" };
                let message = format!("{origin} makes a new {kind}, `{name}`");
                self.warnings.push(Diagnostic::new(None, message, suggest(name, table.names())));
            }
        }
        let (mut target, mut given) = (&mut self.root, &parsed);
        for (depth, name) in key.0.iter().enumerate() {
            let Some(next): Option<&Node> = given.child(name) else { break };
            given = next;
            let is_last = depth + 1 == key.0.len();
            let is_open = target.child(name).is_some_and(|inner| !matches!(inner.content, Content::Scalar(_)));
            if (is_last || !is_open)
                && let Content::Table(entries) = &mut target.content
            {
                entries.insert(name.clone(), given.clone());
                break;
            }
            let Some(inner) = target.child_mut(name) else {
                return refuse(format!("there is no item `{name}` here"), "a list's items are numbered from 0");
            };
            if is_last || !is_open {
                *inner = given.clone();
                break;
            }
            target = inner;
        }
        Ok(())
    }

    /// Takes a key out. Tells whether it was there.
    pub fn remove(&mut self, key: &Key) -> bool {
        self.root.remove(key).is_some()
    }
}
