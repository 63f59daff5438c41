use std::path::{Path, PathBuf};

use super::run::Outputs;
use super::{Exit, Overrides};
use crate::output::replace_file;
use crate::shard::Shards;
use crate::{Error, bundle};

#[derive(clap::Args)]
pub(super) struct Merge {
    /// The folders of all the shards of one run, in any order
    #[arg(required = true, value_name = "DIR")]
    shards: Vec<PathBuf>,
    /// The folder for the results [default: out/<file stem>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    outputs: Outputs,
}

impl Merge {
    pub fn execute(self) -> Result<Exit, Error> {
        let shards = Shards::open(&self.shards)?;
        let folder = self.out.unwrap_or_else(|| Path::new("out").join(&shards.written.title));
        if folder
            .canonicalize()
            .is_ok_and(|own| self.shards.iter().any(|shard| shard.canonicalize().is_ok_and(|shard| shard == own)))
        {
            return Err(Error::usage(format!("{} holds a shard; choose another --out", folder.display())));
        }
        self.outputs.run(&shards.written, Some(&shards), &folder)
    }
}

#[derive(clap::Args)]
pub(super) struct Bundle {
    scenario: PathBuf,
    /// The file to write
    #[arg(long, value_name = "FILE.bundle")]
    out: PathBuf,
    #[command(flatten)]
    overrides: Overrides,
}

impl Bundle {
    pub fn execute(self) -> Result<Exit, Error> {
        if !bundle::is_named(&self.out) {
            return Err(Error::usage("--out needs the name of a file that ends in .bundle"));
        }
        let written = self.overrides.load(&self.scenario)?;
        written.document.check()?;
        replace_file(&self.out, &bundle::pack(&written)?).map(|()| Exit::Done)
    }
}
