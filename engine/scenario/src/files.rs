//! Where a scenario's files come from.

use std::collections::BTreeMap;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

/// A source of files: the disk, a git revision, or memory.
pub trait Files: Send + Sync {
    /// The file's bytes. Reading may stop once there are more than `most`.
    fn read(&self, path: &Path, most: u64) -> io::Result<Vec<u8>>;
}

pub struct Disk;

impl Files for Disk {
    fn read(&self, path: &Path, most: u64) -> io::Result<Vec<u8>> {
        let file = std::fs::File::open(path)?;
        let size = file.metadata()?.len();
        if size > most {
            return Err(too_large(most));
        }
        let mut bytes = Vec::with_capacity(size as usize);
        file.take(most + 1).read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}

/// Files held by path.
#[derive(Clone, Default)]
pub struct Memory(BTreeMap<PathBuf, Vec<u8>>, Option<Arc<dyn Files>>);

impl Memory {
    /// Files that are not held are looked for in `others`.
    pub fn over(others: Arc<dyn Files>) -> Self {
        Self(BTreeMap::new(), Some(others))
    }

    pub fn with(mut self, path: impl AsRef<Path>, bytes: impl Into<Vec<u8>>) -> Self {
        self.0.insert(tidy(path.as_ref()), bytes.into());
        self
    }
}

impl Files for Memory {
    fn read(&self, path: &Path, most: u64) -> io::Result<Vec<u8>> {
        match (self.0.get(&tidy(path)), &self.1) {
            (Some(bytes), _) => Ok(bytes.clone()),
            (None, Some(others)) => others.read(path, most),
            (None, None) => Err(io::ErrorKind::NotFound.into()),
        }
    }
}

pub(crate) fn too_large(most: u64) -> io::Error {
    io::Error::other(format!("it passes the limit of {} MB for a file of its kind", most >> 20))
}

/// A file that a scenario was built from.
#[derive(Clone, Debug)]
pub struct Input {
    /// Relative to the folder of the scenario, unless the scenario gives it in full.
    pub path: PathBuf,
    pub bytes: Arc<[u8]>,
}

/// The path without `.` and, where possible, without `..`.
pub fn tidy(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if tidy.file_name().is_some() => _ = tidy.pop(),
            other => tidy.push(other),
        }
    }
    tidy
}
