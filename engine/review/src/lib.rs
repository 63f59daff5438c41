//! From figures to people: the summary, the terminal and the trace.
#![forbid(unsafe_code)]

mod change;
mod columns;
mod headline;
mod json;
mod number;
mod summary;
mod trace;

pub use change::{Change, Changes};
pub use headline::headline;
pub use json::json;
pub use summary::{Entry, Summary};
pub use trace::trace;
