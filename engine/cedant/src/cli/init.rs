use std::path::PathBuf;

use super::{Exit, terminal};
use crate::output::replace_file;
use crate::{Error, Scenario};

const STARTER: &str = include_str!("../starter/motor.toml");

#[derive(clap::Args)]
pub(super) struct Init {
    /// The folder of the project
    #[arg(value_name = "DIR", default_value = ".")]
    folder: PathBuf,
}

impl Init {
    pub fn execute(self) -> Result<Exit, Error> {
        let files = [
            ("scenarios/motor.toml", STARTER.to_owned()),
            ("golden/motor.toml", Scenario::from_toml(STARTER)?.run()?.summary()),
            ("schemas/scenario.schema.json", cedant_scenario::schema_text()),
            (
                ".github/workflows/verify.yml",
                include_str!("../starter/verify.yml").replace("VERSION", env!("CARGO_PKG_VERSION")),
            ),
        ];
        let is_taken = |name: &str| self.folder.join(name).symlink_metadata().is_ok();
        if let Some((name, _)) = files.iter().find(|(name, _)| is_taken(name)) {
            return Err(Error::usage(format!(
                "{} exists, so nothing is written; give a new folder",
                self.folder.join(name).display()
            )));
        }
        for (name, text) in
            files.into_iter().chain([(".gitignore", "/out/\n".to_owned())]).filter(|(name, _)| !is_taken(name))
        {
            replace_file(&self.folder.join(name), text.as_bytes())?;
            terminal::print(&format!("created   {name}\n"))?;
        }
        if !std::fs::read_to_string(self.folder.join(".gitignore")).is_ok_and(|text| text.contains("out/")) {
            terminal::tell("Add /out/ to .gitignore, which is left as it is.");
        }
        terminal::tell("\nNext, in that folder: cedant run scenarios/motor.toml");
        Ok(Exit::Done)
    }
}
