//! From a scenario to simulated years: losses are drawn, reordered by dependence, and put through the treaties.
//!
//! A [`Plan`] says which yearly columns are wanted and which claims they need. A [`Simulator`] fills those columns a
//! span of years at a time. The numbers of a year depend only on the seed, the year and its block.
#![forbid(unsafe_code)]

mod by_count;
mod cede;
mod claims;
mod default;
mod detail;
mod draw;
mod ground;
mod layout;
mod listing;
mod plan;
mod reorder;
mod replay;
mod simulator;
mod stock;
mod strata;
mod tails;
mod time_order;
mod wiring;

pub use layout::{Column, ColumnId, GroupColumns, Layout, PerilColumns, ProgrammeColumns, TreatyColumns};
pub use listing::{Entry, Listing};
pub use plan::Plan;
pub use simulator::{Simulator, Span};
pub use stock::Stock;
