//! The best candidate, as a small scenario that extends the original.

use std::path::{Component, Path, PathBuf};

use cedant_scenario::{Document, Key, inline_toml, quote};
use serde_json::Value as Json;

use crate::Scenario;

pub(crate) struct Winner {
    pub file: String,
    pub(super) document: Document,
    /// The keys that the search varied.
    pub(super) keys: Vec<Key>,
}

/// The way from a folder to a file. Both exist.
fn relative(folder: &Path, file: &Path) -> Option<PathBuf> {
    // The file's own name may be a link, and its paths start from where it is named.
    let parent = file.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let (folder, file) =
        (folder.canonicalize().ok()?, parent.canonicalize().ok().filter(|_| file.exists())?.join(file.file_name()?));
    let shared = folder.components().zip(file.components()).take_while(|(a, b)| a == b).count();
    Some(folder.components().skip(shared).map(|_| Component::ParentDir).chain(file.components().skip(shared)).collect())
}

impl Winner {
    /// Its text, for a file in `folder`. `None` if the scenario is not on the disk.
    pub fn to_toml(&self, written: &Scenario, folder: &Path) -> Option<String> {
        let overridden = written.overrides.iter().filter_map(|assignment| Key::parse(assignment.split_once('=')?.0));
        // A file cannot set one item of a list, or a key inside what was not a table.
        let whole = |key: Key| {
            let is_open = |depth: &usize| {
                self.document.get(&Key(key.0[..*depth].to_vec())).is_some_and(|value| value.is_object())
            };
            Key(key.0[..(1..key.0.len()).find(|depth| !is_open(depth)).unwrap_or(key.0.len())].to_vec())
        };
        let mut keys: Vec<Key> = overridden.chain(self.keys.clone()).map(whole).collect();
        keys.sort();
        keys.dedup_by(|later, earlier| later.starts_with(earlier));
        let values: Vec<(&Key, Json)> = keys.iter().filter_map(|key| Some((key, self.document.get(key)?))).collect();
        let replaced = values.iter().filter(|(_, value)| value.is_object()).map(|(key, _)| (*key).clone());
        let removed = [Key::default().child("optimise")]
            .into_iter()
            .chain(replaced)
            .filter(|key| written.original.get(key).is_some());
        let (path, removed) = (relative(folder, &written.path)?, Json::from_iter(removed.map(|key| key.to_string())));
        let lines: String =
            values.iter().map(|(key, value)| format!("{} = {}\n", key.to_toml(), inline_toml(value))).collect();
        Some(format!("extends = {}\nremove = {}\n\n{lines}", quote(&path.to_string_lossy()), inline_toml(&removed)))
    }
}
