//! From figures to people: the summary, the terminal and the trace.
#![forbid(unsafe_code)]

mod change;
mod columns;
mod fits;
mod headline;
mod json;
mod number;
mod summary;
mod trace;

pub use change::{Change, Changes};
pub use fits::fit_as_toml;
pub use headline::{headline, headline_keys};
pub use json::json;
pub use number::{breach, rounded};
pub use summary::{Entry, Summary};
pub use trace::trace;
