//! Two sides compared: the assumptions that changed, the figures that moved, and which moved which.

use cedant_scenario::{Edit, inline_toml};
use cedant_value::Estimate;
use serde_json::{Value as Json, json};

use crate::change::signed;
use crate::chart::{Bar, Chart};
use crate::columns::clipped;
use crate::lookup::Rows;
use crate::number::rounded;
use crate::page::{Page, Section};
use crate::{Change, Changes};

pub struct Comparison {
    /// As the user named them, the old one first.
    pub sides: [String; 2],
    /// `None` if a side is a summary, which holds no assumptions.
    pub edits: Option<Vec<Edit>>,
    pub changes: Changes,
    /// Both sides drew the same random numbers.
    pub is_paired: bool,
    pub explanations: Vec<Explanation>,
    pub warnings: Vec<String>,
}

/// The change in one figure, as parts that add up to it.
pub struct Explanation {
    pub figure: String,
    pub old: f64,
    pub change: Estimate,
    /// The effect of each edit alone, by the edit's name.
    pub parts: Vec<(String, Estimate)>,
}

impl Explanation {
    fn remainder(&self) -> Estimate {
        let rest = &self.change - self.parts.iter().map(|(_, part)| part.clone()).sum::<Estimate>();
        // What is left by rounding is no interaction.
        if rest.value.abs() <= 1e-12 * self.old.abs().max(self.change.value.abs()) { 0.0.into() } else { rest }
    }

    fn section(&self) -> Section {
        let mut parts: Vec<_> = self.parts.iter().filter(|(_, part)| part.value != 0.0).cloned().collect();
        parts.sort_by(|a, b| b.1.value.abs().total_cmp(&a.1.value.abs()));
        parts.push(("interaction".to_owned(), self.remainder()));
        let text = |part: &Estimate| signed(part.value, part.spread());
        let mut level = 0.0;
        let mut bars: Vec<Bar> = Vec::new();
        for (name, part) in &parts {
            bars.push(Bar {
                name: name.clone(),
                colour: if part.value > 0.0 { 2 } else { 1 },
                from: level,
                to: level + part.value,
                text: text(part),
            });
            level += part.value;
        }
        bars.push(Bar {
            name: "whole change".into(),
            colour: 0,
            from: 0.0,
            to: self.change.value,
            text: text(&self.change),
        });
        let rows = bars.iter().map(|bar| vec![bar.name.clone(), bar.text.clone()]);
        let [old, new] = [self.old, self.old + self.change.value].map(rounded);
        Section::new(format!("Why {} moved", self.figure))
            .tables([[vec!["cause".into(), "effect".into()]].into_iter().chain(rows).collect()], 1)
            .charts([Chart::bars(format!("From {old} to {new}"), &bars)])
    }
}

fn edit_row(edit: &Edit) -> Vec<String> {
    let text = |value: &Option<Json>| {
        value.as_ref().map_or("none".to_owned(), |value| {
            clipped(&value.as_str().map_or_else(|| inline_toml(value), str::to_owned), 100)
        })
    };
    match edit {
        Edit::Value { old, new, .. } => vec![edit.name(), text(old), text(new)],
        Edit::Data(_) => vec![edit.name(), "a table of data".into(), "has other contents".into()],
    }
}

fn listing(title: &str, changes: &[&Change], most: usize) -> Section {
    let heading = ["figure", "was", "now", "change", "relative"].map(str::to_owned).to_vec();
    let rows: Rows = [heading].into_iter().chain(changes.iter().take(most).map(|change| change.cells())).collect();
    let section = Section::new(format!("{title} ({})", changes.len())).tables([rows], 1);
    if changes.len() > most {
        section.note(format!("and {} more, which --all lists", changes.len() - most))
    } else {
        section
    }
}

impl Comparison {
    /// Lists up to `most` figures that moved, and fewer of the others.
    pub fn to_page(&self, most: usize) -> Page {
        let (noise, real): (Vec<&Change>, Vec<&Change>) = self.changes.0.iter().partition(|change| change.is_noise);
        let (moved, lone): (Vec<&Change>, Vec<&Change>) =
            real.iter().partition(|change| change.old.and(change.new).is_some());
        let verdict = match (real.len(), noise.len()) {
            (0, 0) => "No figure moved.".to_owned(),
            (0, _) => "No figure moved beyond noise.".to_owned(),
            _ => format!(
                "± is one standard error, {}.",
                if self.is_paired {
                    "paired because the sides share their random numbers"
                } else {
                    "with the sides taken as independent"
                }
            ),
        };
        let edits = self.edits.iter().flatten().map(edit_row);
        let heading = ["assumption", "was", "now"].map(str::to_owned).to_vec();
        let opening = [
            Section::new("Assumptions that changed").tables([[heading].into_iter().chain(edits).collect()], 3),
            listing("Figures that moved beyond noise", &moved, most),
        ];
        let closing = [
            Section { is_aside: true, ..listing("Figures on one side only", &lone, most / 4) },
            Section { is_aside: true, ..listing("Figures that moved within noise", &noise, most / 4) },
            Section::new("Warnings").items(self.warnings.clone()),
        ];
        let sections = opening.into_iter().chain(self.explanations.iter().map(Explanation::section)).chain(closing);
        Page {
            title: format!("From {} to {}", self.sides[0], self.sides[1]),
            lead: vec![verdict],
            sections: sections.filter(|section| !section.is_empty()).collect(),
        }
    }

    pub fn to_json(&self) -> String {
        let edit = |edit: &Edit| match edit {
            Edit::Value { old, new, .. } => json!({ "key": edit.name(), "old": old, "new": new }),
            Edit::Data(_) => json!({ "file": edit.name() }),
        };
        let change = |own: &Change| {
            let pair =
                own.old.and(own.new).map(|_| [own.base, own.base + own.difference, own.difference + 0.0, own.error]);
            let [old, new, change, error] = pair.map_or([own.old, own.new, None, None], |numbers| numbers.map(Some));
            json!({ "key": own.key, "old": old, "new": new, "change": change, "error": error, "within_noise": own.is_noise })
        };
        let number = |estimate: &Estimate| json!({ "value": estimate.value, "error": estimate.spread() });
        let explanation = |own: &Explanation| {
            let parts: serde_json::Map<_, _> =
                own.parts.iter().map(|(name, part)| (name.clone(), number(part))).collect();
            json!({ "figure": own.figure, "old": own.old, "change": number(&own.change), "parts": parts, "interaction": number(&own.remainder()) })
        };
        let whole = json!({
            "old": self.sides[0],
            "new": self.sides[1],
            "paired": self.is_paired,
            "assumptions": self.edits.as_ref().map(|edits| edits.iter().map(edit).collect::<Vec<_>>()),
            "figures": self.changes.0.iter().map(change).collect::<Vec<_>>(),
            "explanations": self.explanations.iter().map(explanation).collect::<Vec<_>>(),
            "warnings": self.warnings,
        });
        format!("{whole}\n")
    }
}
