use std::io;
use std::path::Path;

use cedant_scenario::Diagnostics;

/// Why a run failed. Its text names the place and the cause.
#[derive(thiserror::Error)]
#[error(transparent)]
pub struct Error(pub(crate) Cause);

#[derive(Debug, thiserror::Error)]
pub(crate) enum Cause {
    #[error(transparent)]
    Scenario(Diagnostics),
    #[error("{0}")]
    Usage(String),
    #[error("{0}: {1}")]
    System(String, io::Error),
}

impl Error {
    /// Whether the input is at fault, and not the machine.
    pub fn is_bad_input(&self) -> bool {
        !matches!(self.0, Cause::System(..))
    }

    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self(Cause::Usage(message.into()))
    }

    /// Bad input, between two lines that say how it applies to one command.
    pub(crate) fn between(self, heading: &str, note: &str) -> Self {
        if self.is_bad_input() { Self::usage(format!("{heading}\n{self}\n\n{note}")) } else { self }
    }

    pub(crate) fn system(doing: impl Into<String>, error: io::Error) -> Self {
        Self(Cause::System(doing.into(), error))
    }

    pub(crate) fn writing(path: &Path) -> impl Fn(io::Error) -> Self {
        move |error| Self::system(format!("cannot write {}", path.display()), error)
    }
}

/// The same as its text, which is what a failed `unwrap` or `main` should show.
impl std::fmt::Debug for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{self}")
    }
}

impl From<Diagnostics> for Error {
    fn from(diagnostics: Diagnostics) -> Self {
        Self(Cause::Scenario(diagnostics))
    }
}
