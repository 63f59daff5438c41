//! What a treaty makes of the losses of one law within one range.

use cedant_math::law::Law;

/// With probability `weight`, a loss `x` in `(low, high]` makes `min(scale x - deductible, limit)` eligible.
#[derive(Clone, Debug)]
pub(super) struct Piece {
    law: Law,
    weight: f64,
    low: f64,
    high: f64,
    scale: f64,
    deductible: f64,
    limit: f64,
    /// The law's survival at `low` and `high`.
    survivals: [f64; 2],
}

/// A loss that is `scale` times a draw makes eligible what it has above `deductible`, up to `limit`, if it exceeds
/// `threshold`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Terms {
    pub scale: f64,
    pub threshold: f64,
    pub deductible: f64,
    pub limit: f64,
}

impl Terms {
    pub fn apply(self, loss: f64) -> f64 {
        if self.scale * loss > self.threshold { (self.scale * loss - self.deductible).min(self.limit) } else { 0.0 }
    }
}

impl Piece {
    /// `None` if nothing is ever eligible.
    pub fn new(law: Law, weight: f64, (low, high): (f64, f64), terms: Terms) -> Option<Self> {
        let Terms { scale, threshold, deductible, limit } = terms;
        let low = low.max(threshold / scale);
        let survivals = [law.survival(low), law.survival(high)];
        (scale > 0.0 && survivals[0] > survivals[1]).then_some(Self {
            law,
            weight,
            low,
            high,
            scale,
            deductible,
            limit,
            survivals,
        })
    }

    fn eligible(&self, loss: f64) -> f64 {
        (self.scale * loss - self.deductible).min(self.limit)
    }

    /// The probability that something is eligible.
    pub fn probability(&self) -> f64 {
        self.weight * (self.survivals[0] - self.survivals[1])
    }

    pub fn effort(&self) -> f64 {
        self.law.effort()
    }

    pub fn greatest(&self) -> f64 {
        self.eligible(self.high.min(self.law.greatest()))
    }

    /// An eligible amount that is exceeded with no more than the given probability.
    pub fn rarely_exceeded(&self, probability: f64) -> f64 {
        let mut loss = self.low.max(self.law.least()).max(1e-9);
        while self.weight * self.law.survival(loss) > probability
            && self.eligible(loss) < self.greatest()
            && loss < 1e200
        {
            loss *= 1.5;
        }
        self.eligible(loss).min(self.greatest())
    }

    /// The eligible amounts that have a probability of their own.
    pub fn atoms(&self) -> impl Iterator<Item = f64> {
        let inside =
            self.law.atoms().filter(|loss| *loss > self.low && *loss <= self.high && self.eligible(*loss) < self.limit);
        inside.map(|loss| self.eligible(loss)).chain(self.full_limit())
    }

    /// The limit, if it can be reached.
    pub fn full_limit(&self) -> Option<f64> {
        Some(self.limit).filter(|limit| limit.is_finite() && *limit <= self.greatest())
    }

    /// The integrals from `a` to `b` of the eligible amount's survival function, and of `(y - a)` times it.
    pub fn layer_integrals(&self, a: f64, b: f64) -> [f64; 2] {
        let b = b.min(self.eligible(self.high));
        if b <= a {
            return [0.0; 2];
        }
        let flat = (self.eligible(self.low).min(b) - a).max(0.0);
        let mut sums = [self.probability() * flat, self.probability() * 0.5 * flat * flat];
        let width = b - a - flat;
        if width > 0.0 {
            let loss = |eligible: f64| (eligible + self.deductible) / self.scale;
            let [plain, weighted] = self.law.layer_integrals(loss(a + flat), loss(b));
            let beyond = if self.survivals[1] > 0.0 {
                [self.survivals[1] * width, self.survivals[1] * 0.5 * width * width]
            } else {
                [0.0; 2]
            };
            let plain = self.weight * (self.scale * plain - beyond[0]);
            let lifted = if flat > 0.0 { flat * plain } else { 0.0 };
            sums = [sums[0] + plain, sums[1] + self.weight * (self.scale * self.scale * weighted - beyond[1]) + lifted];
        }
        sums
    }
}
