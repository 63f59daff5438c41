//! The JSON schema of a scenario, and validation against it.

mod excerpt;
mod explain;

use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};

use jsonschema::Validator;
use schemars::generate::SchemaSettings;
use serde_json::{Map, Value as Json, json};

use crate::document::{Content, Node};
use crate::{Diagnostic, Document, Key, format};

/// Faults beyond this many are not located, since each takes a search of the text.
pub(crate) const MOST_ERRORS: usize = 1_000;

/// A copy of [`schema_text`], since deriving it at each start takes several times as long as reading it.
static SCHEMA: LazyLock<Json> = LazyLock::new(|| {
    serde_json::from_str(include_str!("scenario.schema.json")).expect("a test compares it with the derived schema")
});

static VALIDATOR: LazyLock<Validator> =
    LazyLock::new(|| jsonschema::draft7::new(&SCHEMA).expect("a test builds the validator from this same schema"));

/// Most commands check one sound document, and for that one the whole validator is not worth compiling.
fn is_valid(document: &Json) -> bool {
    static IS_FIRST: AtomicBool = AtomicBool::new(true);
    let passes_excerpt =
        || jsonschema::draft7::new(&excerpt::of(&SCHEMA, document)).is_ok_and(|own| own.is_valid(document));
    (IS_FIRST.swap(false, Ordering::Relaxed) && passes_excerpt()) || VALIDATOR.is_valid(document)
}

/// The schema as it is kept in `schemas/`. It is of draft 7, because that is what TOML editors understand.
pub fn schema_text() -> String {
    let mut schema = SchemaSettings::draft07().into_generator().into_root_schema_for::<format::Scenario>().to_value();
    polish(&mut schema);
    format!("{schema:#}\n")
}

/// Removes null, which TOML does not have, joins the lines of descriptions, and describes each tag by its variant.
fn polish(schema: &mut Json) {
    match schema {
        Json::Array(items) => items.iter_mut().for_each(polish),
        Json::Object(entries) => {
            entries.values_mut().for_each(polish);
            remove_null(entries);
            if entries.get("format").is_some_and(Json::is_string) {
                entries.shift_remove("format");
            }
            let Some(Json::String(description)) = entries.get_mut("description") else { return };
            *description = description.replace('\n', " ");
            let description = json!(description);
            let properties = entries.get_mut("properties").and_then(Json::as_object_mut).into_iter().flatten();
            for tag in
                properties.filter_map(|(_, property)| property.as_object_mut()).filter(|p| p.contains_key("const"))
            {
                tag.entry("description").or_insert(description.clone());
            }
        }
        _ => {}
    }
}

fn remove_null(schema: &mut Map<String, Json>) {
    if let Some(Json::Array(types)) = schema.get_mut("type") {
        types.retain(|kind| kind != "null");
        if let [only] = types.as_slice() {
            schema["type"] = only.clone();
        }
    }
    if let Some([only, null]) = schema.get("anyOf").and_then(Json::as_array).map(Vec::as_slice)
        && *null == json!({ "type": "null" })
    {
        schema.insert("allOf".into(), json!([only]));
        schema.shift_remove("anyOf");
    }
    if schema.get("default").is_some_and(|default| default.is_null() || *default == json!({})) {
        schema.shift_remove("default");
    }
}

/// What the schema makes of a document.
pub(crate) struct Validated {
    /// All that is valid. What is not has been left out, so that the rest can still be checked for meaning.
    pub scenario: Option<format::Scenario>,
    pub left_out: Vec<Key>,
    pub errors: Vec<Diagnostic>,
}

/// The first table with more entries than its schema allows. The validator would read every entry before it said so.
fn overfull(node: &Node, key: Key, schema: &Json) -> Option<explain::Fault> {
    let Content::Table(entries) = &node.content else { return None };
    let reference = schema.get("allOf").map_or(schema, |parts| &parts[0])["$ref"].as_str();
    let schema = reference.and_then(|pointer| SCHEMA.pointer(&pointer[1..])).unwrap_or(schema);
    if let Some(limit) = schema["maxProperties"].as_u64().filter(|&limit| entries.len() as u64 > limit) {
        return Some(explain::too_many(key, limit));
    }
    entries.iter().find_map(|(name, entry)| {
        let schema = schema["properties"].get(name).or(schema.get("additionalProperties"))?;
        overfull(entry, key.child(name), schema)
    })
}

pub(crate) fn validate(document: &Document) -> Validated {
    let diagnose =
        |fault: &explain::Fault| document.diagnose(&fault.key, fault.on_key, fault.message.clone(), fault.hint.clone());
    if let Some(fault) = overfull(&document.root, Key::default(), &SCHEMA) {
        return Validated { scenario: None, left_out: Vec::new(), errors: vec![diagnose(&fault)] };
    }
    let mut json = document.root.to_json();
    let (mut errors, mut left_out) = (Vec::new(), Vec::new());
    let mut pruned = None;
    while !is_valid(&json) {
        let faults = VALIDATOR.iter_errors(&json).flat_map(|error| explain::explain(&error, &SCHEMA));
        let faults: Vec<_> = faults.filter(|fault| !fault.is_spelling).take(MOST_ERRORS).collect();
        if pruned.is_none() {
            errors.extend(faults.iter().map(diagnose));
        }
        if errors.len() == MOST_ERRORS {
            return Validated { scenario: None, left_out, errors };
        }
        let root = pruned.get_or_insert_with(|| document.root.clone());
        let before = left_out.len();
        for mut key in faults.into_iter().map(|fault| fault.key) {
            // A list goes whole, so that its other items keep their positions.
            let is_list = |depth: &usize| matches!(root.get(&Key(key.0[..*depth].to_vec())), Some(node) if matches!(node.content, Content::List(_)));
            key.0.truncate((0..key.0.len()).find(is_list).unwrap_or(key.0.len()));
            left_out.extend(root.remove(&key).map(|_| key));
        }
        if left_out.len() == before {
            break;
        }
        json = root.to_json();
    }
    let scenario = serde_json::from_value(json).inspect_err(|error| {
        if errors.is_empty() {
            errors.push(document.diagnose(
                &Key::default(),
                false,
                error.to_string(),
                "compare it with `cedant schema`".into(),
            ));
        }
    });
    Validated { scenario: scenario.ok(), left_out, errors }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn undescribed(schema: &Json, found: &mut Vec<String>) {
        let properties = schema.get("properties").and_then(Json::as_object).into_iter().flatten();
        found.extend(
            properties.filter(|(_, property)| !property["description"].is_string()).map(|(name, _)| name.clone()),
        );
        match schema {
            Json::Array(items) => items.iter().for_each(|item| undescribed(item, found)),
            Json::Object(entries) => entries.values().for_each(|entry| undescribed(entry, found)),
            _ => {}
        }
    }

    #[test]
    fn every_field_has_a_description() {
        let mut found = Vec::new();
        undescribed(&SCHEMA, &mut found);
        assert_eq!(found, [""; 0]);
        assert!(VALIDATOR.is_valid(&json!({})) && !VALIDATOR.is_valid(&json!({ "nmae": "x" })));
    }
}
