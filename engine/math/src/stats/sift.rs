//! Keeping the values above a floor.

/// Adds them to `kept` in order, and counts those that equal the floor.
pub(super) fn sift(values: &[f64], floor: f64, kept: &mut Vec<f64>) -> usize {
    #[cfg(target_arch = "x86_64")]
    if let Some(set) = crate::simd::avx2() {
        let (fours, rest) = values.as_chunks();
        return four_by_four(set, fours, floor, kept) + one_by_one(rest, floor, kept);
    }
    one_by_one(values, floor, kept)
}

fn one_by_one(values: &[f64], floor: f64, kept: &mut Vec<f64>) -> usize {
    crate::simd::for_each_where(values, move |value| value > floor, |position| kept.push(values[position]));
    values.iter().filter(|value| **value == floor).count()
}

/// Each four are stored with the wanted ones in front, and the next four are written over the others.
#[cfg(target_arch = "x86_64")]
fn four_by_four(set: pulp::x86::V3, fours: &[[f64; 4]], floor: f64, kept: &mut Vec<f64>) -> usize {
    use std::arch::x86_64::{_CMP_EQ_OQ, _CMP_GT_OQ};

    use pulp::cast;

    /// For each choice among four values, the halves of the chosen ones.
    static IN_FRONT: [[u32; 8]; 16] = {
        let (mut table, mut entry) = ([[0; 8]; 16], 0);
        while entry < 16 * 8 {
            let (chosen, half) = (entry / 8, entry % 8);
            table[chosen][half] = 2 * crate::simd::SET_BITS[chosen][half / 2] as u32 + half as u32 % 2;
            entry += 1;
        }
        table
    };
    const BATCH: usize = 64;

    let (avx, avx2) = (set.avx, set.avx2);
    crate::simd::with_avx2(
        set,
        #[inline(always)]
        move || {
            let (floor, mut ties, mut room) = (cast([floor; 4]), cast([0u64; 4]), [0.0; 4 * BATCH + 4]);
            for batch in fours.chunks(BATCH) {
                let mut count = 0;
                for four in batch {
                    let chosen = avx._mm256_movemask_pd(avx._mm256_cmp_pd::<_CMP_GT_OQ>(cast(*four), floor)) as usize;
                    let packed = avx2._mm256_permutevar8x32_epi32(cast(*four), cast(IN_FRONT[chosen % 16]));
                    room[count % (4 * BATCH)..][..4].copy_from_slice(&cast::<_, [f64; 4]>(packed));
                    count += chosen.count_ones() as usize;
                    ties = avx2._mm256_sub_epi64(ties, cast(avx._mm256_cmp_pd::<_CMP_EQ_OQ>(cast(*four), floor)));
                }
                kept.extend_from_slice(&room[..count]);
            }
            cast::<_, [usize; 4]>(ties).iter().sum()
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_keeps_what_a_plain_filter_keeps() {
        let mut values = vec![0.0; 1_003];
        crate::stream::Stream::new(1, &["sift"]).fill(0, &mut values);
        values.iter_mut().for_each(|value| *value = (*value * 20.0).floor() / 7.0);
        values[700] = f64::NAN;
        for floor in [f64::NEG_INFINITY, 0.0, 1.0, 2.0, 2.5, 9.0] {
            let above = [-1.0].into_iter().chain(values.iter().copied().filter(|value| *value > floor));
            let wanted = (values.iter().filter(|value| **value == floor).count(), above.collect::<Vec<_>>());
            for way in [sift, one_by_one] {
                let mut kept = vec![-1.0];
                assert_eq!((way(&values, floor, &mut kept), kept), wanted);
            }
        }
    }
}
