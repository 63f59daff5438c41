//! The files that a run leaves.

mod folder;
mod manifest;
pub(crate) mod tables;

pub(crate) use folder::{Folder, INSTALLING, MANIFEST, replace_file};
pub(crate) use manifest::{Manifest, hash_file};
