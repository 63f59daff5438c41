use std::path::{Path, PathBuf};
use std::{fs, io};

use cedant_review::{Changes, Summary};

use super::run::distinct_stems;
use super::{Exit, terminal};
use crate::output::replace_file;
use crate::{Error, Scenario, pipeline};

const LISTED: usize = 8;

#[derive(clap::Args)]
pub(super) struct Verify {
    /// Scenarios, or folders of them
    #[arg(value_name = "PATH", default_value = "scenarios")]
    paths: Vec<PathBuf>,
    /// The folder of golden summaries, each named like its scenario
    #[arg(long, value_name = "DIR", default_value = "golden")]
    golden: PathBuf,
    /// Accept the new summaries as golden, and remove goldens that have no scenario
    #[arg(long)]
    update: bool,
    /// Accept figures that moved by no more than four standard errors
    #[arg(long, conflicts_with = "update")]
    tolerance: bool,
}

impl Verify {
    pub fn execute(self) -> Result<Exit, Error> {
        let mut scenarios = Vec::new();
        for path in &self.paths {
            self.collect(path, 0, &mut scenarios)
                .map_err(|error| Error::usage(format!("cannot read {}: {error}", path.display())))?;
        }
        if scenarios.is_empty() {
            return Err(Error::usage("there are no .toml scenarios there"));
        }
        distinct_stems(&scenarios)?;
        let mut exits = Vec::new();
        for path in &scenarios {
            let outcome = self.verify(path);
            if outcome.is_err() {
                terminal::print(&format!("failed    {}\n", path.display()))?;
            }
            exits.push(terminal::report(outcome));
        }
        exits.extend(self.orphans(&scenarios).iter().map(|orphan| terminal::report(self.settle_orphan(orphan))));
        if exits.contains(&Exit::Differs) && !self.update {
            terminal::tell("If these changes are meant, accept them with --update.");
        }
        Ok(exits.into_iter().fold(Exit::Done, Exit::max))
    }

    fn collect(&self, path: &Path, depth: usize, found: &mut Vec<PathBuf>) -> io::Result<()> {
        if !fs::metadata(path)?.is_dir() {
            found.push(path.to_owned());
            return Ok(());
        }
        let mut entries = fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
        entries.sort();
        let is_golden = |folder: &Path| {
            fs::canonicalize(folder).is_ok_and(|own| fs::canonicalize(&self.golden).is_ok_and(|golden| own == golden))
        };
        let is_wanted = |entry: &&PathBuf| match entry.is_dir() {
            _ if entry.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b".")) => false,
            true => depth < 16 && !is_golden(entry),
            false => is_toml(entry) && !is_summary(entry),
        };
        entries.iter().filter(is_wanted).try_for_each(|entry| self.collect(entry, depth + 1, found))
    }

    fn golden_of(&self, scenario: &Path) -> PathBuf {
        self.golden.join(scenario.with_extension("toml").file_name().unwrap_or_default())
    }

    fn verify(&self, path: &Path) -> Result<Exit, Error> {
        let (written, golden) = (Scenario::load(path)?, self.golden_of(path));
        if fs::canonicalize(&golden).is_ok_and(|golden| fs::canonicalize(path).is_ok_and(|own| own == golden)) {
            return Err(Error::usage(format!("{} would be its own golden; choose another --golden", path.display())));
        }
        let results = terminal::with_progress(&written.title, |progress| pipeline::run(&written, progress))?;
        let (text, say) = (results.summary(), |status: &str, detail: &str| {
            terminal::print(&format!("{status:<10}{}{detail}\n", path.display()))
        });
        let stored = match fs::read(&golden) {
            Ok(bytes) => Some(cedant_tables::decode(&bytes).unwrap_or_default().replace("\r\n", "\n")),
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            Err(error) => return Err(Error::system(format!("cannot read {}", golden.display()), error)),
        };
        if self.update && stored.as_ref() != Some(&text) {
            replace_file(&golden, text.as_bytes())?;
            return say(if stored.is_some() { "updated" } else { "created" }, "").map(|()| Exit::Done);
        }
        let Some(stored) = stored else {
            return say("missing", &format!(": there is no golden {}", golden.display())).map(|()| Exit::Differs);
        };
        let stored = Summary::parse(&stored).map_err(|fault| {
            Error::usage(format!("{} is not a summary: {fault}; --update writes it again", golden.display()))
        })?;
        let changes = Changes::of_summaries(&stored, &Summary::new(&results.figures));
        match (changes.0.len(), changes.real().count()) {
            (0, _) => say("ok", "").map(|()| Exit::Done),
            (moved, 0) if self.tolerance => {
                say("ok", &format!(": {moved} figures moved within noise")).map(|()| Exit::Done)
            }
            (moved, real) => {
                let list: String = changes.short_list(LISTED).lines().map(|line| format!("\n    {line}")).collect();
                say("differs", &format!(": {moved} figures moved, {real} beyond noise{list}")).map(|()| Exit::Differs)
            }
        }
    }

    /// Goldens with no scenario. Only a whole folder of scenarios can tell, not some files or a part of `scenarios`.
    fn orphans(&self, scenarios: &[PathBuf]) -> Vec<PathBuf> {
        let is_whole =
            |path: &PathBuf| path.is_dir() && !path.ancestors().skip(1).any(|above| above.ends_with("scenarios"));
        let entries = fs::read_dir(&self.golden).into_iter().flatten().flatten().map(|entry| entry.path());
        let is_orphan =
            |golden: &PathBuf| is_toml(golden) && scenarios.iter().all(|scenario| self.golden_of(scenario) != *golden);
        let mut orphans: Vec<PathBuf> = entries.filter(|_| self.paths.iter().all(is_whole)).filter(is_orphan).collect();
        orphans.sort();
        orphans
    }

    fn settle_orphan(&self, golden: &Path) -> Result<Exit, Error> {
        if self.update && is_summary(golden) {
            fs::remove_file(golden).map_err(Error::writing(golden))?;
            return terminal::print(&format!("removed   {}\n", golden.display())).map(|()| Exit::Done);
        }
        terminal::print(&format!("orphaned  {}: it has no scenario\n", golden.display())).map(|()| Exit::Differs)
    }
}

fn is_toml(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
}

fn is_summary(path: &Path) -> bool {
    fs::read(path).is_ok_and(|bytes| Summary::is_marked(&bytes))
}
