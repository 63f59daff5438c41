//! A TOML value that remembers where it was written.

use std::ops::Range;

use indexmap::IndexMap;
use serde_json::Value as Json;
use toml::Spanned;
use toml::de::DeValue;
use unicode_normalization::UnicodeNormalization;

use crate::{Key, quote};

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub content: Content,
    /// The document's file that last set it.
    pub file: usize,
    pub key_span: Range<usize>,
    pub span: Range<usize>,
}

#[derive(Clone, Debug)]
pub(crate) enum Content {
    Scalar(Json),
    List(Vec<Node>),
    Table(IndexMap<String, Node>),
}

/// A value that JSON cannot hold, or a key given twice.
pub(super) struct Unusable {
    pub span: Range<usize>,
    pub message: &'static str,
    pub hint: &'static str,
}

/// Accents are composed, so that a name typed on two keyboards is one name.
pub(crate) fn normalise(text: &str) -> String {
    if text.is_ascii() { text.to_owned() } else { text.nfc().collect() }
}

impl Node {
    pub(super) fn new(value: &Spanned<DeValue>, file: usize, faults: &mut Vec<Unusable>) -> Self {
        let span = value.span();
        let mut number = |number: Option<Json>| {
            let hint = "write a finite number, or \"unlimited\" for a limit that has no end";
            Content::Scalar(number.unwrap_or_else(|| {
                faults.push(Unusable { span: span.clone(), message: "this is not a usable number", hint });
                Json::from(0)
            }))
        };
        let content = match value.get_ref() {
            DeValue::String(text) => Content::Scalar(normalise(text).into()),
            DeValue::Boolean(truth) => Content::Scalar((*truth).into()),
            DeValue::Datetime(moment) => Content::Scalar(moment.to_string().into()),
            DeValue::Integer(whole) => {
                let whole = i128::from_str_radix(whole.as_str(), whole.radix()).ok();
                number(whole.and_then(serde_json::Number::from_i128).map(Json::Number))
            }
            DeValue::Float(real) => number(real.as_str().parse().ok().and_then(json_number)),
            DeValue::Array(items) => Content::List(items.iter().map(|item| Self::new(item, file, faults)).collect()),
            DeValue::Table(table) => {
                let mut entries = IndexMap::new();
                for (key, value) in table {
                    let node = Self { key_span: key.span(), ..Self::new(value, file, faults) };
                    if entries.insert(normalise(key.get_ref()), node).is_some() {
                        faults.push(Unusable {
                            span: key.span(),
                            message: "this key is given twice",
                            hint: "keep one",
                        });
                    }
                }
                Content::Table(entries)
            }
        };
        Self { content, file, key_span: span.clone(), span }
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        match &self.content {
            Content::Table(entries) => entries.get(name),
            Content::List(items) => items.get(name.parse::<usize>().ok()?),
            Content::Scalar(_) => None,
        }
    }

    pub fn child_mut(&mut self, name: &str) -> Option<&mut Self> {
        match &mut self.content {
            Content::Table(entries) => entries.get_mut(name),
            Content::List(items) => items.get_mut(name.parse::<usize>().ok()?),
            Content::Scalar(_) => None,
        }
    }

    pub fn get(&self, key: &Key) -> Option<&Self> {
        key.0.iter().try_fold(self, |node, name| node.child(name))
    }

    /// The names in a table. Anything else has none.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let entries = if let Content::Table(entries) = &self.content { Some(entries) } else { None };
        entries.into_iter().flatten().map(|(name, _)| name.as_str())
    }

    /// Takes an entry out of its table.
    pub fn remove(&mut self, key: &Key) -> Option<Self> {
        let (last, parents) = key.0.split_last()?;
        match &mut parents.iter().try_fold(self, |node, name| node.child_mut(name))?.content {
            Content::Table(entries) => entries.shift_remove(last),
            _ => None,
        }
    }

    /// Sets an entry, and makes the tables on the way to it.
    pub(super) fn put(&mut self, key: &[String], value: Self) {
        match (key.split_first(), &mut self.content) {
            (Some((name, rest)), Content::Table(entries)) => {
                let table = || Self { content: Content::Table(IndexMap::new()), ..value.clone() };
                entries.entry(name.clone()).or_insert_with(table).put(rest, value);
            }
            _ => *self = value,
        }
    }

    /// Tables merge key by key. Anything else is replaced.
    pub(super) fn merge(&mut self, newer: Self) {
        match (&mut self.content, newer.content) {
            (Content::Table(entries), Content::Table(changes)) => {
                for (name, change) in changes {
                    match entries.get_mut(&name) {
                        Some(entry) => entry.merge(change),
                        None => _ = entries.insert(name, change),
                    }
                }
            }
            (content, replacement) => *content = replacement,
        }
        (self.file, self.key_span, self.span) = (newer.file, newer.key_span, newer.span);
    }

    pub fn to_json(&self) -> Json {
        match &self.content {
            Content::Scalar(value) => value.clone(),
            Content::List(items) => items.iter().map(Self::to_json).collect(),
            Content::Table(entries) => entries.iter().map(|(name, node)| (name.clone(), node.to_json())).collect(),
        }
    }
}

/// `1e6` becomes a whole number, so that it can count years.
fn json_number(real: f64) -> Option<Json> {
    let is_whole = real.fract() == 0.0 && real.abs() < 9e15;
    real.is_finite().then(|| if is_whole { Json::from(real as i64) } else { Json::from(real) })
}

/// A value as TOML on one line.
pub fn inline_toml(value: &Json) -> String {
    match value {
        Json::String(text) => quote(text),
        Json::Array(items) => format!("[{}]", items.iter().map(inline_toml).collect::<Vec<_>>().join(", ")),
        Json::Object(entries) if !entries.is_empty() => {
            let entry = |(name, value): (&String, &Json)| {
                format!("{} = {}", Key(vec![name.clone()]).to_toml(), inline_toml(value))
            };
            format!("{{ {} }}", entries.iter().map(entry).collect::<Vec<_>>().join(", "))
        }
        other => other.to_string(),
    }
}
