//! Files as they were at a git revision.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Component, Path, PathBuf};
use std::process::{Command, Stdio};

use cedant_scenario::{Disk, Files, tidy};

use crate::Error;

pub(super) struct Revision {
    /// A hash, so nothing that the user typed is given to git twice.
    tree: String,
    /// The top of the working tree. A path given in full is of the revision if it is under this.
    top: Option<PathBuf>,
}

fn git(arguments: &[&str]) -> Result<String, Error> {
    let output = Command::new("git").args(arguments).stdin(Stdio::null()).output();
    let output = output.map_err(|error| Error::system("cannot run git", error))?;
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).trim_end_matches(['\n', '\r']).to_owned();
    if output.status.success() { Ok(text(&output.stdout)) } else { Err(Error::usage(text(&output.stderr))) }
}

/// `REV:path` as its two parts. A colon in braces is the revision's own, as in `HEAD@{2025-01-01 10:00}`.
pub(super) fn split(name: &str) -> Option<(&str, &str)> {
    let is_outside = |at: &usize| name[..*at].matches('{').count() <= name[..*at].matches('}').count();
    name.match_indices(':').map(|(at, _)| at).find(is_outside).map(|at| (&name[..at], &name[at + 1..]))
}

impl Revision {
    /// As in git, a path starts from the top of the repository, unless it starts with `./` or `../`.
    pub fn open(revision: &str, path: &str) -> Result<(Self, PathBuf), Error> {
        if revision.is_empty() || revision.starts_with('-') {
            return Err(Error::usage(format!("`{revision}` is not a revision; write one such as HEAD~1:{path}")));
        }
        let tree = git(&["rev-parse", "--verify", "--end-of-options", &format!("{revision}^{{tree}}")]);
        let tree = tree.map_err(|error| match error.is_bad_input() {
            true => Error::usage(format!(
                "there is no file {revision}:{path}, and git has no revision `{revision}` ({error})"
            )),
            false => error,
        })?;
        let is_local = path.starts_with("./") || path.starts_with("../");
        let start = if is_local { git(&["rev-parse", "--show-prefix"])? } else { String::new() };
        let top = git(&["rev-parse", "--show-toplevel"]).ok().and_then(|top| Path::new(&top).canonicalize().ok());
        let revision = Self { tree, top };
        let path = Path::new(&start).join(path);
        let outside = || Error::usage(format!("{} is not in this repository", path.display()));
        let inside = revision.within(&path).ok_or_else(outside)?;
        Ok((revision, inside))
    }

    /// The path from the top of the repository. Any `..` stays, for git to follow through links as the disk would.
    fn within(&self, path: &Path) -> Option<PathBuf> {
        let is_top = |folder: &&Path| self.top.is_some() && folder.canonicalize().ok() == self.top;
        let path = if path.is_absolute() { path.strip_prefix(path.ancestors().find(is_top)?).ok()? } else { path };
        Some(path.components().filter(|part| *part != Component::CurDir).collect())
    }
}

impl Files for Revision {
    fn read(&self, path: &Path, most: u64) -> io::Result<Vec<u8>> {
        let Some(path) = self.within(path) else { return Disk.read(path, most) };
        let absent = || io::Error::other("it is not a file of that revision");
        let name = path.to_string_lossy().replace('\\', "/");
        if tidy(&path).starts_with("..") || name.contains('\n') {
            return Err(absent());
        }
        let mut command = Command::new("git");
        command.args(["cat-file", "--batch", "--follow-symlinks"]);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
        let mut answer = || {
            child.stdin.take().ok_or_else(absent)?.write_all(format!("{}:{name}\n", self.tree).as_bytes())?;
            let (mut output, mut header, mut bytes) =
                (BufReader::new(child.stdout.take().ok_or_else(absent)?), String::new(), Vec::new());
            output.read_line(&mut header)?;
            let size = header.split_once(" blob ").and_then(|(_, size)| size.trim().parse::<u64>().ok());
            let wanted = size.ok_or_else(absent)?.min(most + 1);
            let count = output.take(wanted).read_to_end(&mut bytes)?;
            if count as u64 == wanted { Ok(bytes) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
        };
        let bytes = answer();
        match child.wait().and(bytes)? {
            pointer if pointer.starts_with(b"version https://git-lfs") => {
                Err(io::Error::other("it is stored in Git LFS; compare with a worktree of that revision"))
            }
            bytes => Ok(bytes),
        }
    }
}
