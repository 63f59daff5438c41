//! The validator's errors, put in a user's words.

use jsonschema::ValidationError;
use jsonschema::error::{TypeKind, ValidationErrorKind as Kind};
use serde_json::Value as Json;

use crate::{Key, inline_toml, suggest};

/// The keys that say which kind of thing a table is.
const TAGS: [&str; 2] = ["dist", "type"];

pub(super) struct Fault {
    pub key: Key,
    pub on_key: bool,
    pub message: String,
    pub hint: String,
    /// A misspelt amount or rate. The check for meaning knows more about it, and reports it.
    pub is_spelling: bool,
}

pub(super) fn too_many(key: Key, limit: u64) -> Fault {
    fault(key, "there are too many entries".into(), format!("the limit is {limit}"))
}

fn key_of(error: &ValidationError) -> Key {
    Key(error
        .instance_path()
        .as_str()
        .split('/')
        .skip(1)
        .map(|part| part.replace("~1", "/").replace("~0", "~"))
        .collect())
}

/// The schema that holds the keyword which failed.
fn schema_of<'a>(error: &ValidationError, root: &'a Json) -> &'a Json {
    let path = error.schema_path().as_str();
    root.pointer(path.rsplit_once('/').map_or(path, |(parent, _)| parent)).unwrap_or(&Json::Null)
}

fn fault(key: Key, message: String, hint: String) -> Fault {
    Fault { key, on_key: false, message, hint, is_spelling: false }
}

pub(super) fn explain(error: &ValidationError, root: &Json) -> Vec<Fault> {
    let (key, schema, value) = (key_of(error), schema_of(error, root), error.instance().as_ref());
    let one = |message: String, hint: String| vec![fault(key.clone(), message, hint)];
    let known = || schema["properties"].as_object().into_iter().flatten().map(|(name, _)| name.as_str());
    match error.kind() {
        Kind::AnyOf { context } | Kind::OneOfNotValid { context } => explain_choice(error, context, root),
        Kind::AdditionalProperties { unexpected } => {
            let tag = TAGS.iter().find_map(|tag| schema["properties"][tag]["const"].as_str());
            let of_what = tag.map_or("here".to_owned(), |tag| format!("of `{tag}`"));
            let unknown = |name: &String| Fault {
                on_key: true,
                ..fault(key.child(name), format!("`{name}` is not a key {of_what}"), suggest(name, known()))
            };
            unexpected.iter().take(super::MOST_ERRORS).map(unknown).collect()
        }
        Kind::Required { property } => {
            let name = property.as_str().unwrap_or_default();
            let meaning = schema["properties"][name]["description"].as_str().unwrap_or_default();
            one(format!("`{name}` is missing"), format!("add `{name}`. {meaning}"))
        }
        Kind::Type { .. } => vec![wrong_type(error, &[error], root)],
        Kind::Enum { .. } | Kind::Constant { .. } => vec![wrong_word(error, &[error])],
        Kind::Minimum { limit } => one(format!("{value} is too small"), format!("write at least {limit}")),
        Kind::Maximum { limit } => one(format!("{value} is too large"), format!("the limit is {limit}")),
        Kind::MinItems { limit } => one("the list is too short".into(), format!("give at least {limit}")),
        Kind::MaxItems { limit } => one("the list is too long".into(), format!("the limit is {limit}")),
        Kind::MaxProperties { limit } => vec![too_many(key, *limit)],
        Kind::Pattern { .. } => vec![Fault { is_spelling: true, ..fault(key, String::new(), String::new()) }],
        _ => one("this value is not allowed here".into(), schema["description"].as_str().unwrap_or_default().into()),
    }
}

/// The value fits none of several forms. Finds the one that was meant, and explains that one's errors alone.
fn explain_choice(error: &ValidationError, forms: &[Vec<ValidationError>], root: &Json) -> Vec<Fault> {
    let key = key_of(error);
    let on_tag = |inner: &ValidationError| match inner.kind() {
        Kind::Constant { .. } => TAGS.iter().any(|tag| key_of(inner) == key.child(tag)),
        _ => false,
    };
    let on_word = |inner: &ValidationError| {
        matches!(inner.kind(), Kind::Constant { .. } | Kind::Enum { .. }) && key_of(inner) == key
    };
    let right_type: Vec<_> = forms.iter().filter(|form| type_errors(form, &key).is_empty()).collect();
    if right_type.is_empty() {
        let all: Vec<_> = forms.iter().flat_map(|form| type_errors(form, &key)).collect();
        return vec![wrong_type(error, &all, root)];
    }
    let lacks = |form: &Vec<ValidationError>, tag: &str| {
        form.iter()
            .any(|inner| matches!(inner.kind(), Kind::Required { property } if property == tag) && key_of(inner) == key)
    };
    if let Some(tag) = TAGS.iter().find(|tag| right_type.iter().all(|form| lacks(form, tag))) {
        let variants = root.pointer(error.schema_path().as_str()).and_then(Json::as_array).into_iter().flatten();
        let words: Vec<_> = variants.filter_map(|variant| variant["properties"][tag]["const"].as_str()).collect();
        return vec![fault(key, format!("`{tag}` is missing"), format!("add `{tag}`, one of: {}", words.join(", ")))];
    }
    let meant = right_type.iter().filter(|form| !form.iter().any(|inner| on_tag(inner) || on_word(inner)));
    let explained = meant.map(|form| form.iter().flat_map(|inner| explain(inner, root)).collect::<Vec<_>>());
    // Of the forms left, the one that gets furthest into the value before failing.
    let reach =
        |faults: &Vec<Fault>| (faults.iter().filter(|fault| fault.key == key || fault.on_key).count(), faults.len());
    explained.min_by_key(reach).unwrap_or_else(|| {
        let words: Vec<_> = right_type.into_iter().flatten().filter(|inner| on_tag(inner) || on_word(inner)).collect();
        vec![wrong_word(words.first().copied().unwrap_or(error), &words)]
    })
}

/// The errors that say the value at `key` is of the wrong type for this form altogether.
fn type_errors<'a, 'b>(form: &'a [ValidationError<'b>], key: &Key) -> Vec<&'a ValidationError<'b>> {
    let each = form.iter().filter(|error| key_of(error) == *key).flat_map(|error| match error.kind() {
        Kind::Type { .. } => vec![error],
        Kind::AnyOf { context } | Kind::OneOfNotValid { context } => {
            let inner: Vec<_> = context.iter().map(|form| type_errors(form, key)).collect();
            if inner.iter().any(Vec::is_empty) { Vec::new() } else { inner.concat() }
        }
        _ => Vec::new(),
    });
    each.collect()
}

fn shown(value: &Json) -> String {
    match value {
        Json::Array(_) => "a list".to_owned(),
        Json::Object(_) => "a table".to_owned(),
        scalar => inline_toml(scalar).chars().take(80).collect(),
    }
}

fn wrong_type(error: &ValidationError, forms: &[&ValidationError], root: &Json) -> Fault {
    let mut wanted: Vec<String> = Vec::new();
    for form in forms {
        let schema = schema_of(form, root);
        let kind = match form.kind() {
            Kind::Type { kind: TypeKind::Single(kind) } => kind.to_string(),
            _ => String::new(),
        };
        let name = match (schema["title"].as_str(), kind.as_str()) {
            (Some(title), _) => title.to_owned(),
            _ if schema["const"].is_string() => schema["const"].to_string(),
            (_, "integer") => "a whole number".to_owned(),
            (_, "number") => "a number without quotation marks".to_owned(),
            (_, "string") => "text in quotation marks".to_owned(),
            (_, "boolean") => "true or false".to_owned(),
            (_, "array") => "a list in [square brackets]".to_owned(),
            (_, "object") => "a table of keys, such as { key = value }".to_owned(),
            _ => "a number or text".to_owned(),
        };
        if !wanted.contains(&name) {
            wanted.push(name);
        }
    }
    fault(
        key_of(error),
        format!("{} does not fit here", shown(error.instance())),
        format!("write {}", wanted.join(", or ")),
    )
}

fn wrong_word(error: &ValidationError, choices: &[&ValidationError]) -> Fault {
    let words = choices.iter().flat_map(|choice| match choice.kind() {
        Kind::Constant { expected_value } => vec![&**expected_value],
        Kind::Enum { options } => options.as_array().into_iter().flatten().collect(),
        _ => Vec::new(),
    });
    let hint = suggest(error.instance().as_str().unwrap_or_default(), words.filter_map(Json::as_str));
    fault(key_of(error), format!("{} is not one of the choices here", shown(error.instance())), hint)
}
