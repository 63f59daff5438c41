//! From TOML to a validated [`Scenario`].
//!
//! A [`Document`] is the merged text of a scenario, in which every value remembers where it was written. It is
//! checked against the JSON schema of the types in `format`, and then for meaning, which yields the types in `model`.
#![forbid(unsafe_code)]

mod check;
mod diagnostic;
mod document;
mod files;
mod format;
mod key;
mod model;
mod regime;
mod schema;

pub use diagnostic::{Diagnostic, Diagnostics, suggest};
pub use document::{Document, Edit, inline_toml};
pub use files::{Disk, Files, Input, Memory, tidy};
pub use format::parse_number;
pub use key::{Key, quote};
pub use model::*;
pub use regime::{Formula, NpCredit, Parameters, RATINGS, Rulebook};
pub use schema::schema_text;
