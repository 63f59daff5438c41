use std::path::{Path, PathBuf};

use super::{Exit, Overrides, terminal};
use crate::pipeline::{self, Extras};
use crate::shard::{Shard, Shards};
use crate::{Error, Scenario};

#[derive(clap::Args)]
pub(super) struct Run {
    /// Scenario files or bundles, or - for standard input
    #[arg(required = true, value_name = "SCENARIO")]
    scenarios: Vec<PathBuf>,
    /// The folder for the results. Several scenarios each get a folder inside it [default: out/<file stem>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    outputs: Outputs,
    /// Simulate part I of N of the years, for `cedant merge` to join
    #[arg(long, value_name = "I/N", conflicts_with_all = ["json", "claims", "xlsx"])]
    shard: Option<Shard>,
}

#[derive(clap::Args)]
pub(super) struct Outputs {
    /// Print every figure as JSON, one line for each scenario
    #[arg(long)]
    json: bool,
    /// Write only summary.toml and the manifest
    #[arg(long)]
    no_tables: bool,
    /// Also write claims.parquet: every claim, with what each treaty recovers of it
    #[arg(long)]
    claims: bool,
    /// Also write results.xlsx: the figures and the small tables as a workbook
    #[arg(long)]
    xlsx: bool,
}

impl Run {
    pub fn execute(self) -> Result<Exit, Error> {
        distinct_stems(&self.scenarios)?;
        Ok(self.scenarios.iter().map(|path| terminal::report(self.run(path))).fold(Exit::Done, Exit::max))
    }

    fn run(&self, path: &Path) -> Result<Exit, Error> {
        let scenario = self.overrides.load(path)?;
        let folder = match &self.out {
            Some(out) if self.scenarios.len() == 1 => out.clone(),
            out => out.as_deref().unwrap_or(Path::new("out")).join(&scenario.title),
        };
        let Some(shard) = self.shard else { return self.outputs.run(&scenario, None, &folder) };
        let folder =
            if self.out.is_some() { folder } else { folder.join(format!("shard-{shard}").replace('/', "-of-")) };
        terminal::with_progress(&scenario.title, |progress| shard.run(&scenario, &folder, progress))?;
        terminal::tell(&format!("Shard {shard} is in {}", folder.display()));
        Ok(Exit::Done)
    }
}

impl Outputs {
    pub fn run(&self, scenario: &Scenario, shards: Option<&Shards>, folder: &Path) -> Result<Exit, Error> {
        let extras = Extras { tables: !self.no_tables, claims: self.claims, workbook: self.xlsx };
        let results = terminal::with_progress(&scenario.title, |progress| {
            pipeline::run_into(scenario, shards, folder, extras, progress)
        })?;
        if self.json {
            terminal::print(&cedant_review::json(&results.figures))?;
        } else {
            terminal::print(&cedant_review::headline(&results.title, &results.scenario, &results.figures))?;
            terminal::tell(&format!("\nResults are in {}", folder.display()));
        }
        terminal::warn(&results.warnings());
        results.breaches.iter().for_each(|breach| terminal::tell(breach));
        Ok(if results.breaches.is_empty() { Exit::Done } else { Exit::Differs })
    }
}

/// Results and goldens are named by the file's stem, so two scenarios may not share one.
pub(super) fn distinct_stems(paths: &[PathBuf]) -> Result<(), Error> {
    let mut seen = std::collections::HashMap::new();
    paths.iter().try_for_each(|path| match seen.insert(path.file_stem(), path) {
        Some(other) => Err(Error::usage(format!(
            "{} and {} would overwrite each other's results; rename one",
            other.display(),
            path.display()
        ))),
        None => Ok(()),
    })
}
