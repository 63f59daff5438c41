//! `--json`: every figure at full precision.

use cedant_value::Figures;
use serde_json::{Map, json};

/// One line of JSON.
pub fn json(figures: &Figures) -> String {
    let entry = |figure: &cedant_value::Figure| {
        (figure.key.clone(), json!({ "value": figure.estimate.value, "error": figure.error() }))
    };
    format!(
        "{}\n",
        json!({ "figures": figures.all.iter().map(entry).collect::<Map<_, _>>(), "warnings": figures.warnings() })
    )
}
