//! Statistics of long samples, gathered a span at a time.

mod bracket;
mod moments;
mod rank;
mod select;
mod sift;
mod sum;
mod tail;

pub use moments::Moments;
pub use rank::{kendall_by_batch, rank_order};
pub use sum::sum_of;
pub use tail::{Largest, Tail, TailPoint};
