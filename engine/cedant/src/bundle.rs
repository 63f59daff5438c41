//! A scenario with its overrides and every file that it reads, as one file: a line of JSON, and then the files.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use cedant_scenario::{Disk, Files, Memory};
use serde::{Deserialize, Serialize};

use crate::{Error, Scenario};

pub(crate) const MOST_BYTES: u64 = 4 << 30;

#[derive(Serialize, Deserialize)]
struct Header {
    cedant_bundle: u32,
    scenario: PathBuf,
    overrides: Vec<String>,
    /// Each path from the scenario's folder, and its size.
    files: Vec<(PathBuf, usize)>,
}

pub(crate) fn is_named(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "bundle")
}

/// The scenario has been checked, so its tables have been read.
pub(crate) fn pack(written: &Scenario) -> Result<Vec<u8>, Error> {
    let inputs = written.document.inputs();
    let files = inputs.iter().map(|input| (input.path.clone(), input.bytes.len())).collect();
    let header =
        Header { cedant_bundle: 1, scenario: written.path.clone(), overrides: written.overrides.clone(), files };
    let mut bytes = serde_json::to_vec(&header).map_err(|error| Error::usage(format!("cannot bundle it: {error}")))?;
    bytes.push(b'\n');
    inputs.iter().for_each(|input| bytes.extend_from_slice(&input.bytes));
    Ok(bytes)
}

pub(crate) fn load(path: &Path) -> Result<Scenario, Error> {
    let bytes = Disk
        .read(path, MOST_BYTES)
        .map_err(|error| Error::usage(format!("cannot read {}: {error}", path.display())))?;
    unpack(path, &bytes)
}

pub(crate) fn unpack(path: &Path, bytes: &[u8]) -> Result<Scenario, Error> {
    let parts = || {
        let (header, mut rest) = bytes.split_at(1 + bytes.iter().position(|byte| *byte == b'\n')?);
        let header: Header = serde_json::from_slice(header).ok().filter(|header: &Header| header.cedant_bundle == 1)?;
        let mut files = Memory::default();
        for (name, size) in &header.files {
            files = files.with(header.scenario.parent()?.join(name), rest.split_off(..*size)?);
        }
        rest.is_empty().then_some((header, files))
    };
    let damaged =
        || Error::usage(format!("{} is not a whole bundle; write it again with `cedant bundle`", path.display()));
    let (header, files) = parts().ok_or_else(damaged)?;
    header
        .overrides
        .iter()
        .try_fold(Scenario::read(&header.scenario, Arc::new(files))?, |scenario, assignment| scenario.set(assignment))
}
