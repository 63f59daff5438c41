//! The order in which the years of a year loss table are replayed.

use cedant_math::stats::rank_order;
use cedant_math::stream::Stream;

/// Each cycle uses every year once, in a shuffled order from a drawn start. So the file's own order means nothing, and
/// two tables are independent of each other.
pub(crate) struct Replay {
    stream: Stream,
    order: Vec<u32>,
    /// How often the run uses each year, rounded up.
    repeats: usize,
}

impl Replay {
    pub fn new(stream: Stream, table_years: usize, years_run: usize) -> Self {
        let mut uniforms = vec![0.0; table_years];
        stream.fill(0, &mut uniforms);
        Self { stream, order: rank_order(&uniforms), repeats: years_run.div_ceil(table_years) }
    }

    /// From a simulated year to the table's. Within a batch of the pilot, years repeat as often as they do in the whole
    /// run, so that the spread between batches shows how little the repeats add.
    pub fn years(&self, pilot_batch: Option<usize>) -> impl FnMut(u32) -> usize {
        let (count, mut cycle, mut start) = (self.order.len(), usize::MAX, [0.0]);
        move |origin| {
            let origin = origin as usize;
            let position = pilot_batch
                .map_or(origin, |batch| origin / batch * batch.div_ceil(self.repeats) + origin % batch / self.repeats);
            if std::mem::replace(&mut cycle, position / count) != cycle {
                self.stream.fill_sequence(1, cycle as u64, &mut start);
            }
            self.order[(position + (start[0] * count as f64) as usize) % count] as usize
        }
    }
}
