//! Finding the values of a few ranks, without sorting the rest.

use std::cmp::Ordering;

use super::sum::{ordered, range};

const BUCKETS: usize = 1 << 10;

/// One comparison, where `total_cmp` takes several steps. No NaN is above a floor, so none is ever kept.
pub(super) fn descending(a: &f64, b: &f64) -> Ordering {
    if a > b {
        Ordering::Less
    } else if a < b {
        Ordering::Greater
    } else {
        Ordering::Equal
    }
}

/// Puts the values of the given rising ranks where a descending sort would, with all larger values before each.
pub(super) fn put_in_place(values: &mut Vec<f64>, mut ranks: &[usize]) {
    if values.len() < 4 * BUCKETS {
        return by_halves(values, 0, ranks);
    }
    // One pass into buckets, by the leading bits, does the work of ten rounds of halving.
    let key = |value: f64| ordered(value.to_bits() as i64);
    let (least, greatest) = range(values);
    let shift = (u64::BITS - key(greatest).abs_diff(key(least)).leading_zeros()).saturating_sub(BUCKETS.ilog2());
    let bucket = |value: f64| (key(greatest).wrapping_sub(key(value)) as u64 >> shift) as usize % BUCKETS;
    let mut next = [0; BUCKETS];
    values.iter().for_each(|value| next[bucket(*value)] += 1);
    next.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
    let room = vec![0.0; values.len()];
    for value in std::mem::replace(values, room) {
        values[next[bucket(value)]] = value;
        next[bucket(value)] += 1;
    }
    let mut start = 0;
    for end in next {
        let own;
        (own, ranks) = ranks.split_at(ranks.partition_point(|rank| *rank <= end));
        by_halves(&mut values[start..end], start, own);
        start = end;
    }
}

/// `before` values rank higher than these.
fn by_halves(values: &mut [f64], before: usize, ranks: &[usize]) {
    if ranks.is_empty() {
        return;
    }
    // The rank nearest the middle of the values halves the work that is left.
    let middle = ranks.partition_point(|rank| rank - before <= values.len() / 2).min(ranks.len() - 1);
    let (larger, _, smaller) = values.select_nth_unstable_by(ranks[middle] - before - 1, descending);
    by_halves(larger, before, &ranks[..middle]);
    by_halves(smaller, ranks[middle], &ranks[middle + 1..]);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_rank_has_its_value_and_all_larger_ones_before_it() {
        let mut uniforms = vec![0.0; 20_000];
        crate::stream::Stream::new(3, &["select"]).fill(0, &mut uniforms);
        let shapes: [fn(f64) -> f64; 5] =
            [|u| 1.0 / u, |u| (u - 0.5) * 1e308, |u| (8.0 * u - 4.0).round(), |_| 7.0, |u| 1.0 + u * 1e-14];
        for shape in shapes {
            let (mut values, ranks): (Vec<f64>, _) =
                (uniforms.iter().map(|u| shape(*u)).collect(), [1, 2, 100, 9_999, 10_000, 20_000]);
            let mut sorted = values.clone();
            sorted.sort_by(descending);
            put_in_place(&mut values, &ranks);
            for rank in ranks {
                assert_eq!(values[rank - 1], sorted[rank - 1]);
                let mut larger = values[..rank].to_vec();
                larger.sort_by(descending);
                assert_eq!(larger, sorted[..rank]);
            }
        }
    }
}
