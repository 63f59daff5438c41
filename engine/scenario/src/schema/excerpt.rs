//! The part of the schema that one document can meet, which compiles in a fraction of the time of the whole.

use std::collections::BTreeSet;

use serde_json::{Map, Value as Json};

/// It gives that document the verdict of the whole schema, since it only lacks properties that the document lacks.
pub(super) fn of(schema: &Json, document: &Json) -> Json {
    let mut cutter = Cutter::default();
    cutter.note_keys(document);
    let (mut excerpt, mut definitions) = (cutter.cut(schema), Map::new());
    while let Some(name) = cutter.wanted.pop() {
        if !definitions.contains_key(name) {
            definitions.insert(name.into(), cutter.cut(&schema["definitions"][name]));
        }
    }
    excerpt["definitions"] = definitions.into();
    excerpt
}

#[derive(Default)]
struct Cutter<'a> {
    /// From every depth of the document.
    keys: BTreeSet<&'a str>,
    /// Definitions that what has been kept refers to.
    wanted: Vec<&'a str>,
}

impl<'a> Cutter<'a> {
    fn note_keys(&mut self, value: &'a Json) {
        value.as_array().into_iter().flatten().for_each(|item| self.note_keys(item));
        for (key, entry) in value.as_object().into_iter().flatten() {
            self.keys.insert(key);
            self.note_keys(entry);
        }
    }

    fn cut(&mut self, schema: &'a Json) -> Json {
        let keywords = match schema {
            Json::Object(keywords) => keywords,
            Json::Array(schemas) => return schemas.iter().map(|schema| self.cut(schema)).collect(),
            other => return other.clone(),
        };
        self.wanted.extend(schema["$ref"].as_str().and_then(|target| target.strip_prefix("#/definitions/")));
        let mut kept = Map::new();
        for (keyword, value) in keywords {
            let value = match keyword.as_str() {
                "description" | "definitions" => continue,
                "allOf" | "anyOf" | "oneOf" | "items" | "additionalProperties" => self.cut(value),
                "properties" => self.cut_properties(value),
                _ => value.clone(),
            };
            kept.insert(keyword.clone(), value);
        }
        kept.into()
    }

    fn cut_properties(&mut self, properties: &'a Json) -> Json {
        let all = properties.as_object().into_iter().flatten();
        let met: Vec<_> = all.filter(|(key, _)| self.keys.contains(key.as_str())).collect();
        met.into_iter().map(|(key, own)| (key, self.cut(own))).collect()
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::super::{SCHEMA, VALIDATOR};
    use super::*;

    fn pointers(value: &Json, at: String, found: &mut Vec<String>) {
        let items = (0..).map(|index| index.to_string()).zip(value.as_array().into_iter().flatten());
        let entries = value.as_object().into_iter().flatten().map(|(key, entry)| (key.clone(), entry));
        items.chain(entries).for_each(|(step, inner)| pointers(inner, format!("{at}/{step}"), found));
        found.push(at);
    }

    #[test]
    fn it_gives_the_verdict_of_the_whole_schema() {
        let severity = json!({ "dist": "discrete", "values": [1, "2m"], "probabilities": [0.5, "50%"] });
        let source = json!({ "frequency": { "dist": "poisson", "mean": 3 }, "severity": severity });
        let treaty = json!({ "type": "excess_of_loss", "retention": "1m", "limit": 5, "covers": ["description"] });
        let sound = json!({
            "simulation": { "years": 1000, "return_periods": [10, 200] },
            "lines": { "description": { "premium": "9m", "losses": { "properties": source } } },
            "programmes": { "p": { "treaties": { "layer": treaty } } },
        });
        assert!(VALIDATOR.is_valid(&sound));
        let (mut places, mut verdicts) = (Vec::new(), [0; 2]);
        pointers(&sound, String::new(), &mut places);
        for place in places {
            for other in [json!(-1), json!(7), json!("pareto"), json!([]), json!({}), json!({ "limit": 1 })] {
                let mut document = sound.clone();
                *document.pointer_mut(&place).unwrap() = other;
                let verdict = jsonschema::draft7::new(&of(&SCHEMA, &document)).unwrap().is_valid(&document);
                assert_eq!(verdict, VALIDATOR.is_valid(&document), "{document}");
                verdicts[usize::from(verdict)] += 1;
            }
        }
        assert!(verdicts[0] > 50 && verdicts[1] > 20, "{verdicts:?}");
        assert!(of(&SCHEMA, &sound).to_string().len() < SCHEMA.to_string().len() / 5);
    }
}
