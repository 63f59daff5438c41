//! One run in parts.
//!
//! A shard simulates some of the run's spans and stores their yearly columns. A merge reads those in place of
//! simulating, and does all else as one run does, so prices and capital come out the same to the last bit.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use cedant_simulate::{Plan, Simulator, Span};
use serde::{Deserialize, Serialize};

use crate::output::{Folder, MANIFEST, Manifest, hash_file};
use crate::pipeline::Progress;
use crate::{Error, Scenario, bundle};

const BUNDLE: &str = "scenario.bundle";
/// Span by span and column by column, as little-endian doubles.
const YEARS: &str = "years.shard";
const MOST_SHARDS: usize = 10_000;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Shard {
    /// From 1.
    index: usize,
    count: usize,
}

impl std::str::FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let shard = text
            .split_once('/')
            .and_then(|(index, count)| Some(Self { index: index.parse().ok()?, count: count.parse().ok()? }));
        shard
            .filter(|shard| shard.is_valid())
            .ok_or(format!("write I/N, such as 2/8, with I from 1 to N and N up to the limit of {MOST_SHARDS}"))
    }
}

impl std::fmt::Display for Shard {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

impl Shard {
    fn is_valid(self) -> bool {
        (1..=self.count).contains(&self.index) && self.count <= MOST_SHARDS
    }

    fn spans(self, plan: &Plan) -> Vec<Range<usize>> {
        let [first, end] = [self.index - 1, self.index].map(|index| index * plan.spans().len() / self.count);
        plan.spans().take(end).skip(first).collect()
    }

    pub fn run(self, written: &Scenario, path: &Path, progress: Progress) -> Result<(), Error> {
        let scenario = written.document.check()?;
        if scenario.precision.is_some() {
            return Err(Error::usage(
                "a shard must know the number of years, so give that in place of simulation.precision",
            ));
        }
        let (plan, mut folder) = (Plan::new(&scenario), Folder::open(path)?);
        folder.write(BUNDLE, &bundle::pack(written)?)?;
        let (simulator, spans, mut span) = (Simulator::new(&plan), self.spans(&plan), Span::default());
        let mut store = |years: &Range<usize>, file: &mut dyn Write| {
            simulator.fill(years.clone(), &mut span);
            progress(1, spans.len());
            span.columns.iter().try_for_each(|column| {
                file.write_all(column.iter().map(|value| value.to_le_bytes()).collect::<Vec<_>>().as_flattened())
            })
        };
        folder.stream(YEARS, |file| {
            spans.iter().try_for_each(|years| store(years, file)).map_err(Error::writing(&path.join(YEARS)))
        })?;
        folder.commit(Manifest { shard: Some(self), ..Manifest::new(written, &scenario) })
    }
}

/// All the shards of one run.
pub(crate) struct Shards {
    pub written: Scenario,
    /// Each shard's file, with the years in it.
    files: Vec<(PathBuf, Range<usize>)>,
}

fn read_manifest(folder: &Path) -> Result<(Shard, Manifest), Error> {
    let refuse = |why: &str| Error::usage(format!("{} {why}", folder.display()));
    let found = Manifest::read(&folder.join(MANIFEST))
        .and_then(|manifest| Some((manifest.shard.filter(|shard| shard.is_valid())?, manifest)));
    let (shard, manifest) = found.ok_or_else(|| refuse("is not a shard; `cedant run --shard I/N` writes one"))?;
    if manifest.cedant != env!("CARGO_PKG_VERSION") {
        return Err(refuse(&format!("is from cedant {}, which must also be what merges it", manifest.cedant)));
    }
    match [BUNDLE, YEARS]
        .iter()
        .find(|name| !hash_file(&folder.join(name)).is_ok_and(|hash| manifest.outputs.get(**name) == Some(&hash)))
    {
        Some(name) => Err(refuse(&format!("has a missing or damaged {name}; run shard {shard} again"))),
        None => Ok((shard, manifest)),
    }
}

impl Shards {
    pub fn open(folders: &[PathBuf]) -> Result<Self, Error> {
        let found =
            folders.iter().map(|folder| read_manifest(folder).map(|(shard, manifest)| (shard, manifest, folder)));
        let mut found = found.collect::<Result<Vec<_>, _>>()?;
        found.sort_by_key(|(shard, ..)| shard.index);
        for ((shard, manifest, folder), (next, other, other_folder)) in found.iter().zip(found.iter().skip(1)) {
            let both = format!("{} and {}", folder.display(), other_folder.display());
            let differences = [
                ("input files", manifest.inputs != other.inputs),
                ("overrides", manifest.overrides != other.overrides),
                ("number of shards", shard.count != next.count),
            ];
            if let Some((what, _)) = differences.iter().find(|(_, differs)| *differs) {
                return Err(Error::usage(format!("{both} are mismatched: they differ in their {what}")));
            }
            if shard == next {
                return Err(Error::usage(format!("shard {shard} is repeated, in {both}")));
            }
        }
        let (first, _, folder) = found.first().ok_or_else(|| Error::usage("there are no shards to merge"))?;
        if let Some(index) =
            (1..=first.count).find(|index| found.get(index - 1).is_none_or(|own| own.0.index != *index))
        {
            return Err(Error::usage(format!("shard {index}/{} is missing", first.count)));
        }
        let written = bundle::load(&folder.join(BUNDLE))?;
        let scenario = written.document.check()?;
        let plan = Plan::new(&scenario);
        let files = found.iter().filter_map(|(shard, _, folder)| {
            let spans = shard.spans(&plan);
            Some((folder.join(YEARS), spans.first()?.start..spans.last()?.end))
        });
        Ok(Self { files: files.collect(), written })
    }

    /// Fills the columns with one span.
    pub fn read(&self, years: Range<usize>, columns: &mut [Vec<f64>]) -> io::Result<()> {
        let (path, own) =
            self.files.iter().find(|(_, own)| own.contains(&years.start)).ok_or(io::ErrorKind::NotFound)?;
        let (mut file, mut bytes, width) = (File::open(path)?, vec![0; 8 * years.len()], 8 * columns.len() as u64);
        if file.metadata()?.len() != own.len() as u64 * width {
            return Err(io::Error::other(format!("{} is from another build of cedant", path.display())));
        }
        file.seek(SeekFrom::Start((years.start - own.start) as u64 * width))?;
        for column in columns {
            file.read_exact(&mut bytes)?;
            column.clear();
            column.extend(bytes.as_chunks().0.iter().map(|value| f64::from_le_bytes(*value)));
        }
        Ok(())
    }
}
