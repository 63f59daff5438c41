//! Files as they were at a git revision.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use cedant_scenario::{Disk, Files, tidy};

use crate::Error;

pub(super) struct Revision {
    /// A hash, so nothing that the user typed is given to git twice.
    tree: String,
}

fn git(arguments: &[&str]) -> Result<String, Error> {
    let output = Command::new("git").args(arguments).stdin(Stdio::null()).output();
    let output = output.map_err(|error| Error::system("cannot run git", error))?;
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).trim_end_matches(['\n', '\r']).to_owned();
    if output.status.success() { Ok(text(&output.stdout)) } else { Err(Error::usage(text(&output.stderr))) }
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
        Ok((Self { tree }, tidy(&Path::new(&start).join(path))))
    }
}

impl Files for Revision {
    fn read(&self, path: &Path, most: u64) -> io::Result<Vec<u8>> {
        if path.is_absolute() {
            return Disk.read(path, most);
        }
        let absent = || io::Error::other("it is not a file of that revision");
        let name = tidy(path).to_string_lossy().replace('\\', "/");
        if name.starts_with("../") || name.contains('\n') {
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
        child.wait().and(bytes)
    }
}
