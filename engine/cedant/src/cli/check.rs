use std::path::{Path, PathBuf};

use super::{Exit, Overrides, terminal};
use crate::{Error, optimise};

#[derive(clap::Args)]
pub(super) struct Check {
    #[arg(required = true, value_name = "SCENARIO")]
    scenarios: Vec<PathBuf>,
    #[command(flatten)]
    overrides: Overrides,
}

impl Check {
    pub fn execute(self) -> Result<Exit, Error> {
        Ok(self.scenarios.iter().map(|path| terminal::report(self.check(path))).fold(Exit::Done, Exit::max))
    }

    fn check(&self, path: &Path) -> Result<Exit, Error> {
        let document = self.overrides.load(path)?.document;
        let scenario = document.check()?;
        optimise::check(&document, &scenario)?;
        terminal::warn(&scenario.warnings);
        terminal::print(&format!("{} is valid\n", path.display())).map(|()| Exit::Done)
    }
}
