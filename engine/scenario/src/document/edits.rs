//! What differs between two documents, and one of those differences applied alone.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use serde_json::Value as Json;

use super::{Content, Document, Node, Store, inline_toml};
use crate::{Input, Key, parse_number, tidy};

/// When one of these changes, the keys beside it change their meaning, so their table is one edit.
const KINDS: [&str; 5] = ["dist", "type", "principle", "copula", "regime"];

/// One assumption that differs.
#[derive(Clone, Debug)]
pub enum Edit {
    /// `None` on the side that does not have the key.
    Value { key: Key, old: Option<Json>, new: Option<Json> },
    /// A table of data that both name, with other contents.
    Data(PathBuf),
}

impl Edit {
    pub fn name(&self) -> String {
        match self {
            Self::Value { key, .. } => key.to_string(),
            Self::Data(path) => path.display().to_string(),
        }
    }
}

fn is_same(old: &Json, new: &Json) -> bool {
    // A rate and an amount can mean different things at one key, so only like is compared with like.
    let number = |value: &Json| {
        value
            .as_f64()
            .map(|number| (number, false))
            .or_else(|| value.as_str().and_then(|text| Some((parse_number(text)?.0, text.contains('%')))))
    };
    match (old, new) {
        (Json::Array(old), Json::Array(new)) => {
            old.len() == new.len() && old.iter().zip(new).all(|(old, new)| is_same(old, new))
        }
        (Json::Number(_), Json::Number(_)) => old == new,
        _ => old == new || number(old).is_some_and(|own| Some(own) == number(new)),
    }
}

/// Git may check a text file out with other line endings than it stores.
fn has_same_lines(old: &[u8], new: &[u8]) -> bool {
    let is_kept = |byte: &&u8| **byte != b'\r';
    old == new || (!old.contains(&0) && old.iter().filter(is_kept).eq(new.iter().filter(is_kept)))
}

fn compare(key: Key, old: Option<&Json>, new: Option<&Json>, edits: &mut Vec<Edit>) {
    // A section that is absent is an empty one.
    let empty = serde_json::Map::new();
    let tables = [old, new].map(|side| side.map_or((key.0.len() == 1).then_some(&empty), Json::as_object));
    match tables {
        [Some(old), Some(new)] if key.0.is_empty() || KINDS.iter().all(|kind| old.get(*kind) == new.get(*kind)) => {
            for name in new.keys().chain(old.keys().filter(|name| !new.contains_key(*name))) {
                compare(key.child(name), old.get(name), new.get(name), edits);
            }
        }
        _ if old.zip(new).is_some_and(|(old, new)| is_same(old, new)) => {}
        _ => edits.push(Edit::Value { key, old: old.cloned(), new: new.cloned() }),
    }
}

fn flatten(key: Key, value: &Json, lines: &mut Vec<(Key, String)>) {
    match value.as_object().filter(|table| key.0.len() < 2 || !table.contains_key("dist")) {
        Some(table) => table.iter().for_each(|(name, value)| flatten(key.child(name), value, lines)),
        None => lines.push((key, value.as_str().map_or_else(|| inline_toml(value), str::to_owned))),
    }
}

impl Node {
    fn shift_files(&mut self, by: usize) {
        self.file += by;
        match &mut self.content {
            Content::Scalar(_) => {}
            Content::List(items) => items.iter_mut().for_each(|item| item.shift_files(by)),
            Content::Table(entries) => entries.values_mut().for_each(|entry| entry.shift_files(by)),
        }
    }
}

impl Document {
    /// Every key with its value as text. A law is one value.
    pub fn assumptions(&self) -> Vec<(Key, String)> {
        let mut lines = Vec::new();
        flatten(Key::default(), &self.root.to_json(), &mut lines);
        lines
    }

    /// What turns this document into a newer one. Both have been checked, so their tables of data have been read.
    pub fn edits_to(&self, newer: &Self) -> Vec<Edit> {
        let mut edits = Vec::new();
        compare(Key::default(), Some(&self.root.to_json()), Some(&newer.root.to_json()), &mut edits);
        let is_data = |input: &Input| {
            let shown = tidy(&self.store.folder.join(&input.path)).display().to_string();
            self.files.iter().all(|file| file.source.name() != shown)
        };
        let others = newer.inputs();
        let differs = |own: &Input| {
            others.iter().any(|other| other.path == own.path && !has_same_lines(&other.bytes, &own.bytes))
        };
        edits.extend(self.inputs().into_iter().filter(is_data).filter(differs).map(|input| Edit::Data(input.path)));
        edits
    }

    /// This document with what `other` has in the place of one edit.
    pub fn with_edit(&self, edit: &Edit, other: &Self) -> Self {
        let is_swapped = |input: &Input| matches!(edit, Edit::Data(path) if *path == input.path);
        let inputs = other.inputs().into_iter().chain(self.inputs().into_iter().filter(|input| !is_swapped(input)));
        let read = Mutex::new(inputs.map(|input| (input.path, input.bytes)).collect());
        let store = Store { origin: self.store.origin.clone(), folder: self.store.folder.clone(), read };
        let mut mixed = Self { store: Arc::new(store), ..self.clone() };
        if let Edit::Value { key, .. } = edit {
            let value = other.root.get(key).cloned().map(|mut value| {
                value.shift_files(self.files.len());
                value
            });
            mixed.files.extend(other.files.iter().cloned());
            match value {
                Some(value) => mixed.root.put(&key.0, value),
                None => _ = mixed.root.remove(key),
            }
        }
        mixed
    }
}
