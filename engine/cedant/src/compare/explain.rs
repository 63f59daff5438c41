//! The effect of each edit alone on a few figures.

use cedant_review::Explanation;
use cedant_scenario::{Document, Edit, Simulation};
use cedant_value::Estimate;

use super::Run;
use crate::pipeline::{self, Progress, Watcher};
use crate::{Results, Scenario};

/// Figures as they combine with those of a run under `base`: their noise cancels only if they share its streams.
fn values(results: &Results, keys: &[String], base: &Simulation) -> Vec<Estimate> {
    let value = |key: &String| match results.figures.get(key).map(|figure| &figure.estimate) {
        Some(own) if own.is_simulated() && !results.scenario.simulation.shares_streams(base) => own.unpaired(),
        own => own.cloned().unwrap_or(Estimate::MISSING),
    };
    keys.iter().map(value).collect()
}

/// Each edit is made to the old side alone. One that cannot be is undone from the new side instead.
pub(super) fn explain(
    [old, new]: [&Run; 2],
    edits: &[Edit],
    keys: &[String],
    progress: Progress,
    warnings: &mut Vec<String>,
) -> Vec<Explanation> {
    let base = &old.results.scenario.simulation;
    let [before, after] = [old, new].map(|run| values(&run.results, keys, base));
    let run = |document: Document| {
        let written = Scenario { document, ..old.written.clone() };
        let mut prepared = pipeline::prepare(&written, &|_, _| {}).ok()?;
        if !keys.iter().any(|key| key.starts_with("optimise.") || key.starts_with("limits.")) {
            (prepared.scenario.searches, prepared.scenario.limits) = (Vec::new(), Vec::new());
        }
        let results = pipeline::compute(&written, prepared, &Watcher::new(&|_, _| {})).ok()?;
        Some(values(&results, keys, base))
    };
    let less = |a: &[Estimate], b: &[Estimate]| a.iter().zip(b).map(|(a, b)| a - b).collect::<Vec<_>>();
    let mut explanations: Vec<Explanation> = keys
        .iter()
        .zip(before.iter().zip(&after))
        .map(|(key, (old, new))| Explanation {
            figure: key.clone(),
            old: old.value,
            change: new - old,
            parts: Vec::new(),
        })
        .collect();
    let (earlier, later) = (&old.written.document, &new.written.document);
    for edit in edits {
        let effects = match edits.len() {
            1 => Some(less(&after, &before)),
            _ => run(earlier.with_edit(edit, later)).map(|alone| less(&alone, &before)).or_else(|| {
                let effects = less(&after, &run(later.with_edit(edit, earlier))?);
                warnings.push(format!(
                    "{} is not valid without other edits, so its effect is that of making it last",
                    edit.name()
                ));
                Some(effects)
            }),
        };
        for (index, explanation) in explanations.iter_mut().enumerate() {
            let effect = effects.as_ref().map(|effects| effects[index].clone()).filter(Estimate::exists);
            explanation.parts.extend(effect.map(|effect| (edit.name(), effect)));
        }
        if !effects.is_some_and(|effects| effects.iter().all(Estimate::exists)) {
            warnings
                .push(format!("{} has no effect that can be measured alone, so it counts as interaction", edit.name()));
        }
        progress(1, edits.len());
    }
    explanations
}
