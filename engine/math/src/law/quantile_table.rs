//! A smooth quantile function as polynomial pieces, which cost less than a logarithm and an exponential.
//!
//! The pieces are laid along the odds `p / (1 - p)`, sixteen to each doubling. Both tails are then near a power law
//! over every piece, and the leading bits of the odds are the piece's number.

use crate::{kernel, vectorised};

/// A law has no table unless every piece is this close to it, relatively.
const TOLERANCE: f64 = 1e-13;
/// They cover the odds from 2^-16 to 2^16.
const PIECES: usize = 512;
const TERMS: usize = 8;
/// The bits of the odds that vary within a piece.
const WITHIN: u32 = 48;
const FIRST: u64 = (1.0f64 / 65_536.0).to_bits() >> WITHIN;
/// Chebyshev's nodes, as shares of a piece.
const NODES: [f64; TERMS] = [0.0096, 0.0843, 0.2222, 0.4025, 0.5975, 0.7778, 0.9157, 0.9904];
/// The error of a polynomial through those nodes peaks at both ends and in the middle.
const CHECKS: [f64; 3] = [1e-8, 0.5, 1.0 - 1e-8];

/// A piece fills one cache line: the coefficients of its even powers, and then those of its odd ones.
#[repr(C, align(64))]
pub(super) struct QuantileTable([f64; PIECES * TERMS]);

impl std::fmt::Debug for QuantileTable {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("QuantileTable")
    }
}

#[inline(always)]
fn odds(p: f64) -> f64 {
    p / (1.0 - p)
}

/// Where the piece's coefficients start, which may be past the table, and how far into the piece the odds are.
#[inline(always)]
fn locate(p: f64) -> (u64, f64) {
    let bits = odds(p).to_bits();
    (
        (bits >> WITHIN).wrapping_sub(FIRST).wrapping_mul(TERMS as u64),
        odds(p) - f64::from_bits(bits >> WITHIN << WITHIN),
    )
}

/// The polynomial through the points, from its constant term up.
fn interpolate(offsets: [f64; TERMS], mut terms: [f64; TERMS]) -> [f64; TERMS] {
    // Newton's divided differences, and then his nested form multiplied out.
    for order in 1..TERMS {
        for k in (order..TERMS).rev() {
            terms[k] = (terms[k] - terms[k - 1]) / (offsets[k] - offsets[k - order]);
        }
    }
    for node in (0..TERMS - 1).rev() {
        for k in node..TERMS - 1 {
            terms[k] -= offsets[node] * terms[k + 1];
        }
    }
    terms
}

impl QuantileTable {
    /// `invert` replaces probabilities by amounts. One with a step, a corner or too steep a tail gets no table.
    pub fn new(invert: impl Fn(&mut [f64])) -> Option<Self> {
        let edge = |piece: usize| f64::from_bits((FIRST + piece as u64) << WITHIN);
        let sample = |shares: &[f64]| {
            let odds =
                (0..PIECES).flat_map(|at| shares.iter().map(move |by| edge(at) + by * (edge(at + 1) - edge(at))));
            let probabilities: Vec<f64> = odds.map(|odds| odds / (1.0 + odds)).collect();
            let mut amounts = probabilities.clone();
            invert(&mut amounts);
            (probabilities, amounts)
        };
        let (mut table, (probabilities, amounts)) = (Self([0.0; _]), sample(&NODES));
        let nodes = probabilities.as_chunks::<TERMS>().0.iter().zip(amounts.as_chunks().0);
        for (piece, (probabilities, amounts)) in table.0.as_chunks_mut().0.iter_mut().zip(nodes) {
            let terms = interpolate(probabilities.map(|p| locate(p).1), *amounts);
            *piece = [0, 2, 4, 6, 1, 3, 5, 7].map(|power| terms[power]);
        }
        let (mut found, wanted) = sample(&CHECKS);
        table.draw(&mut found, [f64::NEG_INFINITY, f64::INFINITY], &invert);
        // The bounds would turn a piece that is no number into one.
        let is_close = |(found, wanted): (&f64, f64)| (found - wanted).abs() <= TOLERANCE * wanted.abs();
        (table.0.iter().all(|term| term.is_finite()) && found.iter().zip(wanted).all(is_close)).then_some(table)
    }

    /// Turns probabilities into amounts within the bounds. `invert` does the few that are beyond the table.
    pub fn draw(&self, probabilities: &mut [f64], bounds: [f64; 2], invert: &impl Fn(&mut [f64])) {
        let one_by_one = |probabilities: &mut [f64]| self.one_by_one(probabilities, bounds, invert);
        #[cfg(target_arch = "x86_64")]
        if let Some(set) = crate::simd::avx2() {
            let (fours, rest) = probabilities.as_chunks_mut();
            self.four_by_four(set, fours, bounds, &one_by_one);
            return one_by_one(rest);
        }
        one_by_one(probabilities);
    }

    fn one_by_one(&self, probabilities: &mut [f64], [low, high]: [f64; 2], invert: &impl Fn(&mut [f64])) {
        vectorised!(for p in probabilities {
            let (start, x) = locate(*p);
            match usize::try_from(start).ok().and_then(|start| self.0.get(start..)?.first_chunk::<TERMS>()) {
                Some(terms) => {
                    let [a, b, c, d] = std::array::from_fn(|pair| terms[4 + pair].mul_add(x, terms[pair]));
                    *p = d.mul_add(x * x, c).mul_add(x * x, b).mul_add(x * x, a);
                }
                None => invert(std::slice::from_mut(p)),
            }
            *p = kernel::min(kernel::max(*p, low), high);
        })
    }

    /// The same arithmetic. Left to itself the compiler gathers the coefficients singly, at twice the cost.
    #[cfg(target_arch = "x86_64")]
    fn four_by_four(
        &self,
        set: pulp::x86::V3,
        fours: &mut [[f64; 4]],
        bounds: [f64; 2],
        one_by_one: &dyn Fn(&mut [f64]),
    ) {
        use pulp::cast;

        const BATCH: usize = 16;
        #[repr(align(64))]
        struct Located([[u64; 4]; BATCH], [[f64; 4]; BATCH]);

        let (avx, fma) = (set.avx, set.fma);
        crate::simd::with_avx2(
            set,
            #[inline(always)]
            move || {
                let Located(starts, offsets) = &mut Located([[0; 4]; _], [[0.0; 4]; _]);
                let (low, high) = (cast([bounds[0]; 4]), cast([bounds[1]; 4]));
                for batch in fours.chunks_mut(BATCH) {
                    let mut all_starts = 0;
                    let places = starts.as_flattened_mut().iter_mut().zip(offsets.as_flattened_mut());
                    for (p, (start, x)) in batch.as_flattened().iter().zip(places) {
                        (*start, *x) = locate(*p);
                        all_starts |= *start;
                    }
                    if all_starts >= self.0.len() as u64 {
                        one_by_one(batch.as_flattened_mut());
                        continue;
                    }
                    for (at, four) in (0..BATCH).zip(batch) {
                        // Each claim's even and odd terms in pairs, and then those of all four turned on their side.
                        let mut pairs = [low; 4];
                        for lane in 0..4 {
                            let start = starts[at][lane] as usize & ((PIECES - 1) * TERMS);
                            let halves = self.0[start..start + TERMS].as_chunks::<4>().0;
                            pairs[lane] =
                                fma._mm256_fmadd_pd(cast(halves[1]), cast([offsets[at][lane]; 4]), cast(halves[0]));
                        }
                        let [a, b, c, d] = pairs;
                        let (even_ab, even_cd) = (avx._mm256_unpacklo_pd(a, b), avx._mm256_unpacklo_pd(c, d));
                        let (odd_ab, odd_cd) = (avx._mm256_unpackhi_pd(a, b), avx._mm256_unpackhi_pd(c, d));
                        let mut amounts = avx._mm256_permute2f128_pd::<0x31>(odd_ab, odd_cd);
                        let squares = avx._mm256_mul_pd(cast(offsets[at]), cast(offsets[at]));
                        for terms in [
                            avx._mm256_permute2f128_pd::<0x31>(even_ab, even_cd),
                            avx._mm256_permute2f128_pd::<0x20>(odd_ab, odd_cd),
                            avx._mm256_permute2f128_pd::<0x20>(even_ab, even_cd),
                        ] {
                            amounts = fma._mm256_fmadd_pd(amounts, squares, terms);
                        }
                        *four = cast(avx._mm256_min_pd(avx._mm256_max_pd(amounts, low), high));
                    }
                }
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use libm::{erfc, log, pow};

    use super::super::{Discrete, Gpd, Law, Lognormal, Mbbefd, Weibull};
    use super::*;
    use crate::assert_close;

    /// Evenly spread ones, and then ones that reach well beyond both ends of the table.
    fn probabilities() -> Vec<f64> {
        let mut all = vec![0.0; 20_003];
        crate::stream::Stream::new(1, &["table"]).fill(0, &mut all);
        all[10_000..].iter_mut().for_each(|p| *p = 1.0 / (1.0 + pow(2.0, 50.0 * *p - 25.0)));
        all
    }

    fn table(law: &Law) -> Option<QuantileTable> {
        QuantileTable::new(|probabilities| law.draw(probabilities))
    }

    fn claims(law: &Law) -> impl Iterator<Item = (f64, f64)> + use<> {
        let mut amounts = probabilities();
        law.draw_claims(&mut amounts);
        probabilities().into_iter().zip(amounts)
    }

    #[test]
    fn claims_are_the_closed_form_quantiles() {
        let pareto = Law::from(Gpd::pareto(1.5, 500.0).unwrap());
        let (weibull, lognormal) = (Weibull::new(0.8, 7.0).unwrap().into(), Lognormal::new(9.0, 2.0).unwrap().into());
        assert!([&pareto, &weibull, &lognormal].into_iter().all(|law| table(law).is_some()));
        claims(&pareto).for_each(|(p, claim)| assert_close(claim, 500.0 * pow(p, -1.0 / 1.5), 1e-13));
        claims(&weibull).for_each(|(p, claim)| assert_close(claim, 7.0 * pow(-log(p), 1.25), 1e-13));
        claims(&lognormal).for_each(|(p, claim)| assert_close(0.5 * erfc((log(claim) - 9.0) / 8f64.sqrt()), p, 1e-12));

        // Each change is made to a law that has its table already.
        let changed = pareto.scaled(2.0);
        claims(&changed).for_each(|(p, claim)| assert_close(claim, 1000.0 * pow(p, -1.0 / 1.5), 1e-13));
        let changed = changed.truncated(4000.0, f64::INFINITY).unwrap();
        claims(&changed).for_each(|(p, claim)| assert_close(claim, 4000.0 * pow(p, -1.0 / 1.5), 1e-13));
        for (p, claim) in claims(&changed.capped(9000.0)) {
            assert_close(claim, (4000.0 * pow(p, -1.0 / 1.5)).min(9000.0), 1e-13);
            assert!(p > 0.29 || claim == 9000.0);
        }
    }

    #[test]
    fn a_law_that_the_pieces_do_not_fit_is_drawn_without_them() {
        let laws: [Law; 4] = [
            Discrete::new(vec![(1.0, 0.3), (1.000_001, 0.7)]).unwrap().into(),
            Mbbefd::swiss_re(3.0).unwrap().into(),
            Gpd::pareto(0.1, 1.0).unwrap().into(),
            Weibull::new(0.1, 1.0).unwrap().into(),
        ];
        for law in laws {
            let mut wanted = probabilities();
            law.draw(&mut wanted);
            assert!(table(&law).is_none() && claims(&law).map(|(_, claim)| claim).eq(wanted), "{law:?}");
        }
    }

    #[test]
    fn a_claim_has_the_same_bits_alone_and_in_a_vector() {
        let law = Law::from(Lognormal::new(9.0, 2.0).unwrap());
        let (table, invert) = (table(&law).unwrap(), |probabilities: &mut [f64]| law.draw(probabilities));
        let (mut together, mut alone) = (probabilities(), probabilities());
        table.draw(&mut together, [100.0, 1e6], &invert);
        alone.chunks_mut(1).for_each(|one| table.one_by_one(one, [100.0, 1e6], &invert));
        assert!(together == alone && alone.contains(&100.0) && alone.contains(&1e6));
    }
}
