//! Two scenarios, summaries or git revisions, compared.

mod explain;
mod git;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use cedant_review::{Changes, Comparison, Summary};
use cedant_scenario::{Disk, Files, suggest};

use crate::pipeline::{self, Progress};
use crate::{Error, Results, Scenario, bundle};

const MOST_SUMMARY_BYTES: u64 = 256 << 20;

pub(crate) struct Run {
    written: Scenario,
    results: Results,
}

pub(crate) enum Side {
    Stored(Summary),
    Run(Box<Run>),
}

impl Side {
    /// Reads a file or `REV:path`. If it is a scenario, adjusts it and runs it.
    pub fn open(
        name: &str,
        adjust: impl Fn(Scenario) -> Result<Scenario, Error>,
        progress: Progress,
    ) -> Result<Self, Error> {
        let (files, path): (Arc<dyn Files>, PathBuf) = match git::split(name).filter(|_| !Path::new(name).exists()) {
            Some((revision, path)) => {
                git::Revision::open(revision, path).map(|(files, path)| (Arc::new(files) as _, path))?
            }
            None => (Arc::new(Disk), name.into()),
        };
        let read = |path: &Path| {
            files.read(path, if bundle::is_named(path) { bundle::MOST_BYTES } else { MOST_SUMMARY_BYTES })
        };
        let bytes =
            read(&path).or_else(|error| read(&path.join("summary.toml")).map_err(|_| error)).map_err(|error| {
                let hint = if name.starts_with("HEAD") && !name.contains(':') {
                    format!("; write {name}:PATH")
                } else {
                    String::new()
                };
                Error::usage(format!("cannot read {name}: {error}{hint}"))
            })?;
        if !bundle::is_named(&path) && Summary::is_marked(&bytes) {
            let summary = Summary::parse(&cedant_tables::decode(&bytes).unwrap_or_default());
            return summary
                .map(Self::Stored)
                .map_err(|fault| Error::usage(format!("{name} is a damaged summary: {fault}")));
        }
        let written = adjust(if bundle::is_named(&path) {
            bundle::unpack(&path, &bytes)
        } else {
            Scenario::read(&path, files)
        }?)?;
        let results = pipeline::run(&written, progress)?;
        Ok(Self::Run(Box::new(Run { written, results })))
    }

    fn summary(&self) -> Summary {
        match self {
            Self::Stored(summary) => summary.clone(),
            Self::Run(run) => Summary::new(&run.results.figures),
        }
    }

    fn warnings(&self) -> Vec<String> {
        match self {
            Self::Stored(_) => Vec::new(),
            Self::Run(run) => [run.results.breaches.clone(), run.results.warnings()].concat(),
        }
    }
}

/// `explained` lists the figures to explain. An empty list stands for the headline figures that moved.
pub(crate) fn compare(
    sides: [String; 2],
    [old, new]: &[Side; 2],
    explained: Option<&[String]>,
    progress: Progress,
) -> Result<Comparison, Error> {
    let known = old.warnings();
    let mut warnings: Vec<String> = new.warnings().into_iter().filter(|warning| !known.contains(warning)).collect();
    let (Side::Run(old), Side::Run(new)) = (old, new) else {
        if explained.is_some() {
            return Err(Error::usage("--explain needs a scenario on both sides, since a summary holds no assumptions"));
        }
        let changes = Changes::of_summaries(&old.summary(), &new.summary());
        return Ok(Comparison { sides, edits: None, changes, is_paired: false, explanations: Vec::new(), warnings });
    };
    let is_paired = old.results.scenario.simulation.shares_streams(&new.results.scenario.simulation);
    let changes = Changes::of_runs(&old.results.figures, &new.results.figures, is_paired);
    let edits = old.written.document.edits_to(&new.written.document);
    let keys = match explained {
        Some([]) => {
            let has_moved = |key: &String| changes.0.iter().any(|change| change.key == *key && change.old.is_some());
            cedant_review::headline_keys(&new.results.scenario, &new.results.figures)
                .into_iter()
                .filter(has_moved)
                .collect()
        }
        chosen => chosen.unwrap_or_default().to_vec(),
    };
    for (key, (side, run)) in keys.iter().flat_map(|key| sides.iter().zip([old, new]).map(move |side| (key, side))) {
        if run.results.figure(key).is_none() {
            let hint = suggest(key, run.results.figures().map(|(key, _)| key));
            return Err(Error::usage(format!("{side} has no figure `{key}` to explain; {hint}")));
        }
    }
    if explained.is_some() && keys.is_empty() && !edits.is_empty() {
        warnings.push("no headline figure moved, so none is explained; name another with --figure".to_owned());
    }
    let explanations =
        if keys.is_empty() { Vec::new() } else { explain::explain([old, new], &edits, &keys, progress, &mut warnings) };
    Ok(Comparison { sides, edits: Some(edits), changes, is_paired, explanations, warnings })
}
