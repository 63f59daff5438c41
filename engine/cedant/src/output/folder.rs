//! A results folder, which a failed or interrupted run leaves as it was.
//!
//! Files are written in a hidden folder inside it and renamed into place at the end, the manifest last. A run that is
//! killed between those renames leaves its manifest behind, and the next run finishes the job.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::RwLock;

use cedant_review::Summary;
use cedant_tables::ParquetFile;

use super::manifest::{Hashing, Manifest, hash_file};
use crate::Error;

const STAGING: &str = ".cedant-partial";
pub(crate) const MANIFEST: &str = "manifest.json";

/// Held for reading while files are put in place. An interrupt takes it for writing, and so waits for that to end.
pub(crate) static INSTALLING: RwLock<()> = RwLock::new(());

pub(crate) struct Folder {
    path: PathBuf,
    staging: PathBuf,
    /// SHA-256 by name.
    written: BTreeMap<String, String>,
    /// Held until the end, so that two runs take turns.
    _lock: Option<File>,
}

/// Waits for the folder. Where one cannot be locked, a run is still better than none.
fn lock(folder: &Path) -> Option<File> {
    File::open(folder).ok().filter(|folder| folder.lock().is_ok())
}

impl Folder {
    pub fn open(path: &Path) -> Result<Self, Error> {
        let failed = Error::writing(path);
        fs::create_dir_all(path).map_err(&failed)?;
        let lock = lock(path);
        if Manifest::is_foreign(&path.join(MANIFEST)) {
            return Err(Error::usage(format!(
                "{} was not written by cedant; choose another --out",
                path.join(MANIFEST).display()
            )));
        }
        let folder = Self { path: path.to_owned(), staging: path.join(STAGING), written: BTreeMap::new(), _lock: lock };
        if let Some(pending) = Manifest::read(&folder.staging.join(MANIFEST)) {
            folder.install(&pending).map_err(&failed)?;
        }
        _ = fs::remove_dir_all(&folder.staging);
        fs::create_dir(&folder.staging).map_err(&failed)?;
        Ok(folder)
    }

    /// Writes a file through `fill`, whose own failure is passed on.
    pub fn stream<T>(
        &mut self,
        name: &str,
        fill: impl FnOnce(&mut (dyn Write + Send)) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let target = self.path.join(name);
        let failed = Error::writing(&target);
        if target.is_dir() {
            return Err(failed(io::ErrorKind::IsADirectory.into()));
        }
        let file = File::create(self.staging.join(name)).map_err(&failed)?;
        let mut sink = Hashing::new(BufWriter::with_capacity(1 << 16, file));
        let filled = fill(&mut sink)?;
        sink.flush().map_err(&failed)?;
        self.written.insert(name.to_owned(), sink.finish());
        Ok(filled)
    }

    pub fn write(&mut self, name: &str, bytes: &[u8]) -> Result<(), Error> {
        let target = self.path.join(name);
        self.stream(name, |sink| sink.write_all(bytes).map_err(Error::writing(&target)))
    }

    pub fn parquet(&mut self, name: &str, fill: impl FnOnce(&mut ParquetFile) -> io::Result<()>) -> Result<(), Error> {
        let target = self.path.join(name);
        self.stream(name, |sink| {
            let mut file = ParquetFile::new(sink);
            fill(&mut file).and_then(|()| file.finish()).map_err(Error::writing(&target))
        })
    }

    /// Puts everything in place.
    pub fn commit(self, mut manifest: Manifest) -> Result<(), Error> {
        let failed = Error::writing(&self.path);
        let earlier = Manifest::read(&self.path.join(MANIFEST));
        for (name, hash) in &self.written {
            if let Some(why) = self.reason_to_keep(name, hash, earlier.as_ref(), &manifest) {
                let target = self.path.join(name);
                return Err(Error::usage(format!("{} {why}; move it, or choose another --out", target.display())));
            }
        }
        manifest.outputs.clone_from(&self.written);
        manifest.compare_with(earlier);
        let _uninterrupted = INSTALLING.read();
        fs::write(self.staging.join(MANIFEST), manifest.to_json()).map_err(&failed)?;
        self.install(&manifest).map_err(&failed)
    }

    /// Why the file of this name may not be replaced by one with this hash.
    fn reason_to_keep(
        &self,
        name: &str,
        hash: &str,
        earlier: Option<&Manifest>,
        manifest: &Manifest,
    ) -> Option<&'static str> {
        let target = self.path.join(name);
        let is_listed = earlier.map_or(self.path.join(MANIFEST).exists(), |earlier| earlier.outputs.contains_key(name));
        // Hashing a large earlier result takes time, so that is done only if it could be an input.
        if is_listed && !manifest.inputs.keys().any(|input| Path::new(input).ends_with(name)) {
            return None;
        }
        let found = hash_file(&target).ok().filter(|found| found != hash)?;
        if manifest.inputs.values().any(|input| *input == found) {
            return Some("is an input of this scenario");
        }
        let is_summary = || name == "summary.toml" && fs::read(&target).is_ok_and(|bytes| Summary::is_marked(&bytes));
        (!is_listed && !is_summary()).then_some("is not a result of the last run there")
    }

    fn install(&self, manifest: &Manifest) -> io::Result<()> {
        // An earlier run's file would be mistaken for this one's. One that has been edited is no longer ours to delete.
        for (name, hash) in Manifest::read(&self.path.join(MANIFEST)).iter().flat_map(Manifest::plain_outputs) {
            if !manifest.outputs.contains_key(name)
                && hash_file(&self.path.join(name)).is_ok_and(|found| found == *hash)
            {
                fs::remove_file(self.path.join(name))?;
            }
        }
        let names = manifest.plain_outputs().map(|(name, _)| name.as_str()).chain([MANIFEST]);
        names
            .filter(|name| self.staging.join(name).exists())
            .try_for_each(|name| fs::rename(self.staging.join(name), self.path.join(name)))
    }
}

impl Drop for Folder {
    /// Files that were being renamed stay, for the next run to finish with.
    fn drop(&mut self) {
        if Manifest::read(&self.staging.join(MANIFEST)).is_none() {
            _ = fs::remove_dir_all(&self.staging);
        }
    }
}

/// Writes one file beside its target and renames it into place.
pub(crate) fn replace_file(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    let folder = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let write = || {
        fs::create_dir_all(folder)?;
        // Writers take turns, so one name serves, and what a killed one leaves is gone after the next.
        let (_lock, _uninterrupted) = (lock(folder), INSTALLING.read());
        let partial = folder.join(format!("{STAGING}-file"));
        _ = fs::remove_file(&partial);
        let mut file = File::create_new(&partial)?;
        let written = file.write_all(bytes).and_then(|()| file.sync_all()).and_then(|()| fs::rename(&partial, path));
        written.inspect_err(|_| _ = fs::remove_file(&partial))
    };
    write().map_err(Error::writing(path))
}
