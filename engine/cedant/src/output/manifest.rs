//! `manifest.json`: what a run read and wrote.

use std::collections::BTreeMap;
use std::io::{self, BufReader, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Manifest {
    /// The version of the program.
    pub cedant: String,
    pub format: u32,
    pub seed: u64,
    pub years: usize,
    pub overrides: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shard: Option<crate::shard::Shard>,
    /// SHA-256 by path from the scenario's folder.
    pub inputs: BTreeMap<String, String>,
    /// The inputs that differ from those of the run before in this folder.
    pub changed_inputs: Vec<String>,
    /// SHA-256 by name.
    pub outputs: BTreeMap<String, String>,
}

impl Manifest {
    pub fn new(written: &crate::Scenario, scenario: &cedant_scenario::Scenario) -> Self {
        let input = |input: cedant_scenario::Input| {
            (input.path.to_string_lossy().replace('\\', "/"), hex(&Sha256::digest(&input.bytes)))
        };
        Self {
            cedant: env!("CARGO_PKG_VERSION").to_owned(),
            format: 1,
            seed: scenario.simulation.seed,
            years: scenario.simulation.years,
            overrides: written.overrides.clone(),
            inputs: written.document.inputs().into_iter().map(input).collect(),
            ..Self::default()
        }
    }

    pub fn read(path: &Path) -> Option<Self> {
        serde_json::from_slice(&std::fs::read(path).ok()?).ok()
    }

    /// Whether the file is some other program's manifest.
    pub fn is_foreign(path: &Path) -> bool {
        let json = std::fs::read(path).ok().and_then(|bytes| serde_json::from_slice::<serde_json::Value>(&bytes).ok());
        json.is_some_and(|json| json.get("cedant").is_none())
    }

    pub fn compare_with(&mut self, earlier: Option<Self>) {
        let Some(earlier) = earlier else { return };
        let paths: std::collections::BTreeSet<&String> = self.inputs.keys().chain(earlier.inputs.keys()).collect();
        self.changed_inputs =
            paths.into_iter().filter(|path| self.inputs.get(*path) != earlier.inputs.get(*path)).cloned().collect();
    }

    /// The outputs whose names stay inside the folder, whoever edited the manifest.
    pub fn plain_outputs(&self) -> impl Iterator<Item = (&String, &String)> {
        self.outputs.iter().filter(|(name, _)| Path::new(name).file_name().is_some_and(|own| own == name.as_str()))
    }

    pub fn to_json(&self) -> String {
        format!("{:#}\n", serde_json::json!(self))
    }
}

/// Hashes what is written through it, which spares reading a large file again.
pub(super) struct Hashing<W> {
    sink: W,
    hash: Sha256,
}

impl<W> Hashing<W> {
    pub fn new(sink: W) -> Self {
        Self { sink, hash: Sha256::new() }
    }

    pub fn finish(self) -> String {
        hex(&self.hash.finalize())
    }
}

impl<W: Write> Write for Hashing<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.sink.write(bytes).inspect(|count| self.hash.update(&bytes[..*count]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sink.flush()
    }
}

pub(crate) fn hash_file(path: &Path) -> io::Result<String> {
    let mut hashing = Hashing::new(io::sink());
    io::copy(&mut BufReader::with_capacity(1 << 16, std::fs::File::open(path)?), &mut hashing)?;
    Ok(hashing.finish())
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
