//! Ranks and rank correlation.

use super::sum::ordered;

/// The positions of at most 2^24 values, from the smallest value up.
///
/// The position takes the place of the value's last bits, so that plain integers are sorted. Values that agree to
/// that many digits (eleven, in a block of 65,536) count as tied and keep their order.
pub fn rank_order(values: &[f64]) -> Vec<u32> {
    let mask = values.len().next_power_of_two() as u64 - 1;
    let key =
        |(position, value): (usize, &f64)| (ordered(value.to_bits() as i64) as u64 ^ 1 << 63) & !mask | position as u64;
    let mut keys: Vec<u64> = values.iter().enumerate().map(key).collect();
    if keys.len() < 2048 {
        keys.sort_unstable();
    } else {
        radix_sort(&mut keys);
    }
    keys.iter().map(|key| (key & mask) as u32).collect()
}

/// Three counting passes order the keys by their first 33 bits, which leaves few ties to compare.
fn radix_sort(keys: &mut Vec<u64>) {
    const BITS: usize = 11;
    const REST: usize = 64 - 3 * BITS;
    let digit = |key: u64, pass: usize| (key >> (REST + BITS * pass)) as usize % (1 << BITS);
    let mut places = [[0u32; 1 << BITS]; 3];
    for key in keys.iter() {
        (0..3).for_each(|pass| places[pass][digit(*key, pass)] += 1);
    }
    let mut spare = vec![0; keys.len()];
    for (pass, places) in places.iter_mut().enumerate() {
        places.iter_mut().fold(0, |before, count| before + std::mem::replace(count, before));
        for key in keys.iter() {
            let place = &mut places[digit(*key, pass)];
            spare[*place as usize] = *key;
            *place += 1;
        }
        std::mem::swap(keys, &mut spare);
    }
    keys.chunk_by_mut(|a, b| a >> REST == b >> REST).for_each(<[u64]>::sort_unstable);
}

/// Kendall's tau-b of a sample in random order, with its standard error; `None` if either side never varies.
///
/// Only the pairs within short batches are compared. That is linear in the sample and nearly as precise as all
/// pairs, and the spread between batches gives the error.
pub fn kendall_by_batch(a: &[f64], b: &[f64]) -> Option<(f64, f64)> {
    let size = (a.len() / 32).clamp(2, 32);
    let batches: Vec<[f64; 3]> =
        a.chunks_exact(size).zip(b.chunks_exact(size)).map(|(a, b)| concordance(a, b)).collect();
    let [agreement, untied_a, untied_b] = [0, 1, 2].map(|part| batches.iter().map(|batch| batch[part]).sum::<f64>());
    let (scale, count) = ((untied_a * untied_b).sqrt(), batches.len() as f64);
    let tau = agreement / scale;
    let influence = |batch: &[f64; 3]| batch[0] / scale - 0.5 * tau * (batch[1] / untied_a + batch[2] / untied_b);
    let variance = batches.iter().map(|batch| influence(batch) * influence(batch)).sum::<f64>() * count / (count - 1.0);
    (scale > 0.0 && count > 1.0).then(|| (tau, variance.sqrt()))
}

/// Over all ordered pairs: concordant less discordant ones, and the untied ones on each side.
fn concordance(a: &[f64], b: &[f64]) -> [f64; 3] {
    let sign = |x: f64, y: f64| i64::from(x > y) - i64::from(x < y);
    crate::vectorised!({
        let mut sums = [0i64; 3];
        for (x, y) in a.iter().zip(b) {
            for (other_x, other_y) in a.iter().zip(b) {
                let (along_a, along_b) = (sign(*x, *other_x), sign(*y, *other_y));
                sums = [sums[0] + along_a * along_b, sums[1] + (along_a & 1), sums[2] + (along_b & 1)];
            }
        }
        sums.map(|sum| sum as f64)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn orders_negative_and_tied_values() {
        assert_eq!(rank_order(&[0.0, -2.5, 7.0, 0.0, -1.0]), [1, 4, 0, 3, 2]);
    }

    #[test]
    fn a_long_sample_is_ordered_as_a_stable_sort_orders_it() {
        // Whole numbers differ in none of the last bits, and those near 2^30 in none of the first 33.
        for offset in [-2_000.0, 1_073_741_824.0] {
            let values: Vec<f64> = (0..9_001).map(|n| offset + f64::from(n * 7_919 % 4_001)).collect();
            let mut wanted: Vec<u32> = (0..9_001).collect();
            wanted.sort_by(|a, b| values[*a as usize].total_cmp(&values[*b as usize]));
            assert_eq!(rank_order(&values), wanted);
        }
    }

    #[test]
    fn counts_pairs_as_by_hand() {
        // Of six pairs, four agree, one disagrees and one is tied in b.
        assert_eq!(concordance(&[1.0, 2.0, 3.0, 4.0], &[1.0, 3.0, 2.0, 3.0]), [6.0, 12.0, 10.0]);
        assert_eq!(kendall_by_batch(&[1.0; 64], &[2.0; 64]), None);
    }
}
