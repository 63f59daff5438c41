//! Statistics of long samples, gathered a span at a time.

mod moments;
mod rank;
mod sum;
mod tail;

pub use moments::Moments;
pub use rank::{kendall_by_batch, rank_order};
pub use sum::sum_of;
pub use tail::{Largest, TailPoint};
