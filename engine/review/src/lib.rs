//! From figures to people: the summary, the terminal, the trace, comparisons and the report.
#![forbid(unsafe_code)]

mod change;
mod chart;
mod columns;
mod comparison;
mod fits;
mod headline;
mod json;
mod lookup;
mod number;
mod page;
mod report;
mod studies;
mod summary;
mod trace;

pub use change::{Change, Changes};
pub use comparison::{Comparison, Explanation};
pub use fits::fit_as_toml;
pub use headline::{headline, headline_keys};
pub use json::json;
pub use number::{breach, rounded};
pub use page::Page;
pub use report::report;
pub use summary::{Entry, Summary};
pub use trace::trace;
