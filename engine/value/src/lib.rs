//! From simulated years to figures.
//!
//! Gauges read statistics off the yearly columns as they stream past. Each statistic is an [`Estimate`], and
//! arithmetic on estimates carries their standard errors along, so a new figure is only a formula.
#![forbid(unsafe_code)]

mod account;
mod burning;
mod capital;
mod conveyor;
mod credit;
mod deflators;
mod dependence;
mod estimate;
mod evaluate;
mod exact;
mod figure;
mod gauge;
mod life;
mod losses;
mod outcome;
mod passes;
mod pilot;
mod price;
mod risk;
mod studies;
mod table;
mod treaties;
mod worth;

pub use estimate::Estimate;
pub use evaluate::{evaluate, evaluate_focused};
pub use figure::{Figure, Figures, Sample, topic};
pub use passes::Observer;
