//! A family conditioned on a range, capped and scaled.

use std::sync::{Arc, OnceLock};

use super::Family;
use super::quantile_table::QuantileTable;
use crate::{kernel, quadrature, simd};

/// Integrals are cut at the amounts exceeded with these probabilities, so that no rule can step over the mass.
const LANDMARKS: [f64; 15] =
    [1.0 - 1e-16, 1.0 - 1e-9, 1.0 - 1e-4, 0.98, 0.8, 0.5, 0.2, 0.02, 1e-3, 1e-5, 1e-7, 1e-9, 1e-11, 1e-13, 1e-16];

#[derive(Clone, Debug)]
pub(super) struct Part {
    family: Arc<dyn Family>,
    scale: f64,
    /// The range of the amounts, after scaling, truncation and the cap.
    low: f64,
    high: f64,
    /// The family's survival at the two truncation points.
    from: f64,
    to: f64,
    derived: Derived,
}

/// What is worked out when it is first wanted, and again after any change.
#[derive(Clone, Debug, Default)]
struct Derived {
    knots: OnceLock<Vec<f64>>,
    table: OnceLock<Option<Arc<QuantileTable>>>,
}

impl Part {
    pub fn whole(family: Arc<dyn Family>) -> Self {
        let (low, high) = family.support();
        Self { family, scale: 1.0, low, high, from: 1.0, to: 0.0, derived: Derived::default() }
    }

    pub fn truncated(&self, low: f64, high: f64) -> Self {
        let mut part = Self { derived: Derived::default(), ..self.clone() };
        if low >= self.low {
            (part.low, part.from) = (low, self.family.survival(low / self.scale));
        }
        if high < self.high {
            (part.high, part.to) = (high, self.family.survival(high / self.scale));
        }
        part
    }

    pub fn cap_at(&mut self, cap: f64) {
        (self.low, self.high, self.derived) = (self.low.min(cap), self.high.min(cap), Derived::default());
    }

    pub fn scale_by(&mut self, factor: f64) {
        (self.scale, self.low, self.high) = (self.scale * factor, self.low * factor, self.high * factor);
        self.derived = Derived::default();
    }

    pub fn survival(&self, x: f64) -> f64 {
        if x >= self.high {
            0.0
        } else if x < self.low {
            1.0
        } else {
            ((self.family.survival(x / self.scale) - self.to) / (self.from - self.to)).clamp(0.0, 1.0)
        }
    }

    /// Draws from the truncated family, before the scale and the cap.
    fn invert(&self, uniforms: &mut [f64]) {
        let Self { from, to, .. } = *self;
        if from < 1.0 || to > 0.0 {
            let below_from = from.next_down();
            simd::map(uniforms, move |uniform| kernel::min(to + uniform * (from - to), below_from));
        }
        self.family.invert(uniforms);
    }

    pub fn draw(&self, uniforms: &mut [f64]) {
        let Self { scale, low, high, .. } = *self;
        self.invert(uniforms);
        if scale != 1.0 || (low, high) != self.family.support() {
            simd::map(uniforms, move |amount| kernel::min(kernel::max(amount * scale, low), high));
        }
    }

    pub fn draw_claims(&self, uniforms: &mut [f64]) {
        let uncapped = |uniforms: &mut [f64]| {
            self.invert(uniforms);
            simd::map(uniforms, |amount| amount * self.scale);
        };
        match self.derived.table.get_or_init(|| QuantileTable::new(uncapped).map(Arc::new)) {
            Some(table) => table.draw(uniforms, [self.low, self.high], &uncapped),
            None => self.draw(uniforms),
        }
    }

    pub fn least(&self) -> f64 {
        if self.low.is_finite() { self.low } else { self.knots()[0] }
    }

    pub fn greatest(&self) -> f64 {
        self.high
    }

    pub fn tail_index(&self) -> f64 {
        if self.high.is_finite() { f64::INFINITY } else { self.family.tail_index() }
    }

    pub fn effort(&self) -> f64 {
        self.family.effort()
    }

    pub fn least_tail(&self) -> f64 {
        self.family.least_tail()
    }

    pub fn atoms(&self) -> impl Iterator<Item = f64> {
        let inside =
            self.family.atoms().iter().map(|value| value * self.scale).filter(|x| (self.low..self.high).contains(x));
        inside.chain((self.high.is_finite() && self.survival(self.high.next_down()) > 1e-9).then_some(self.high))
    }

    fn knots(&self) -> &[f64] {
        self.derived.knots.get_or_init(|| {
            let mut knots = LANDMARKS.to_vec();
            self.draw(&mut knots);
            knots.extend(self.family.corners().iter().map(|corner| corner * self.scale));
            knots.sort_by(f64::total_cmp);
            knots.dedup();
            knots
        })
    }

    pub fn layer_integrals(&self, a: f64, b: f64) -> [f64; 2] {
        let b = b.min(self.high);
        if b <= a {
            return [0.0; 2];
        }
        let mut reached = self.least().clamp(a, b);
        let mut sums = [reached - a, 0.5 * (reached - a) * (reached - a)];
        let add = |sums: &mut [f64; 2], start: f64, [plain, weighted]: [f64; 2]| {
            *sums = [sums[0] + plain, sums[1] + weighted + (start - a) * plain];
        };
        if let Some([plain, weighted]) = self.family.layer_integrals(reached / self.scale, b / self.scale) {
            let (width, mass) = (b - reached, self.from - self.to);
            let plain = (plain * self.scale - self.to * width) / mass;
            let weighted = (weighted * self.scale * self.scale - self.to * 0.5 * width * width) / mass;
            add(&mut sums, reached, [plain, weighted]);
            return sums;
        }
        let survival = |x| self.survival(x);
        let knots = self.knots();
        let mut ends = knots[knots.partition_point(|knot| *knot <= reached)..].iter().copied().peekable();
        let mut doublings = 0;
        while reached < b {
            // No panel more than quadruples, unless it starts at zero: a power law is smooth on that scale.
            let stride = if reached > 0.0 { (4.0 * reached).max(1e-6 * knots[knots.len() / 2]) } else { f64::MAX };
            let end = ends.next_if(|knot| *knot <= stride).unwrap_or(stride).min(b);
            let in_far_tail = ends.peek().is_none();
            if in_far_tail && (survival(reached) == 0.0 || reached > 1e300) {
                break;
            }
            let before = sums;
            add(&mut sums, reached, quadrature::moments(&survival, reached, end));
            reached = end;
            doublings += u32::from(in_far_tail);
            let index = self.tail_index();
            if b.is_infinite() && index.is_finite() && doublings > 20 {
                let edge = survival(reached) * reached;
                let beyond = |order: f64, size: f64| if index > order { size / (index - order) } else { f64::INFINITY };
                let weighted = beyond(2.0, edge * reached / (index - 1.0));
                return if index > 1.0 {
                    add(&mut sums, reached, [beyond(1.0, edge), weighted]);
                    sums
                } else {
                    [f64::INFINITY; 2]
                };
            }
            if doublings > 1 && index.is_infinite() && sums == before {
                break;
            }
        }
        // The tail can pass the largest float before the power law has settled.
        let diverges = |order: f64| b.is_infinite() && self.tail_index() <= order;
        [1, 2].map(|order| if diverges(order as f64) { f64::INFINITY } else { sums[order - 1] })
    }
}
