//! One event from a table, where each event's loss is fixed or is its exposure times a beta.
//!
//! A table has too many betas to tabulate, so they are drawn by rejection, from bits seeded by the draw's own
//! uniform. The amounts therefore follow the law but do not rise with the uniform, and it cannot be truncated.

use libm::{exp, log};

use super::{Discrete, Family};
use crate::special::beta_tails;
use crate::{Invalid, kernel};

#[derive(Clone, Copy, Debug)]
pub struct Event {
    mean: f64,
    /// `[a, b, exposure]`, unless the loss is fixed.
    beta: Option<[f64; 3]>,
}

impl Event {
    /// `None` if no beta between zero and the exposure has this mean and deviation.
    pub fn new(mean: f64, sd: f64, exposure: f64) -> Option<Self> {
        if sd == 0.0 {
            return Some(Self { mean, beta: None });
        }
        let weight = mean * (exposure - mean) / (sd * sd) - 1.0;
        let beta = [weight * mean / exposure, weight * (1.0 - mean / exposure), exposure];
        (weight > 0.0).then_some(Self { mean, beta: (weight < 1e12).then_some(beta) })
    }

    /// The expected value of the loss to the power `order`, counting only losses above `x`.
    fn beyond(self, x: f64, order: u8) -> f64 {
        let Some([a, b, exposure]) = self.beta else {
            return (0..order).fold(f64::from(self.mean > x), |power, _| power * self.mean);
        };
        let moment = (0..order).map(f64::from).map(|k| exposure * (a + k) / (a + b + k)).product::<f64>();
        match x {
            _ if x <= 0.0 => moment,
            _ if x >= exposure => 0.0,
            _ => moment * beta_tails(a + f64::from(order), b, log(x / (exposure - x))).above,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Events {
    /// By rising mean, each with its probability.
    events: Vec<(Event, f64)>,
    choice: Discrete,
    greatest: f64,
}

impl Events {
    /// Events with their rates.
    pub fn new(mut events: Vec<(Event, f64)>) -> Result<Self, Invalid> {
        events.retain(|(_, rate)| *rate > 0.0);
        events.sort_by(|a, b| a.0.mean.total_cmp(&b.0.mean));
        let total: f64 = events.iter().map(|(_, rate)| rate).sum();
        events.iter_mut().for_each(|(_, rate)| *rate /= total);
        let choice = Discrete::new(events.iter().map(|(event, probability)| (event.mean, *probability)).collect())?;
        let greatest =
            events.iter().map(|(event, _)| event.beta.map_or(event.mean, |beta| beta[2])).fold(0.0, f64::max);
        Ok(Self { events, choice, greatest })
    }
}

/// The logarithm of a gamma variable, by Marsaglia and Tsang (2000).
fn ln_gamma(shape: f64, uniform: &mut impl FnMut() -> f64) -> f64 {
    if shape < 1.0 {
        return ln_gamma(shape + 1.0, uniform) + log(uniform()) / shape;
    }
    let centre = shape - 1.0 / 3.0;
    loop {
        let z = kernel::normal_score(uniform());
        let root = 1.0 + z / (9.0 * centre).sqrt();
        let (cube, test) = (root * root * root, uniform());
        if root > 0.0
            && (test < 1.0 - 0.0331 * (z * z) * (z * z) || log(test) < 0.5 * z * z + centre * (1.0 - cube + log(cube)))
        {
            return log(centre * cube);
        }
    }
}

impl Family for Events {
    fn survival(&self, x: f64) -> f64 {
        self.events.iter().map(|(event, probability)| probability * event.beyond(x, 0)).sum()
    }

    fn invert(&self, probabilities: &mut [f64]) {
        let settle = |(draw, event): (&mut f64, &Event)| {
            let mut state = draw.to_bits();
            // SplitMix64, by Steele, Lea and Flood (2014).
            let mut uniform = || {
                state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
                let mixed = (state ^ (state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
                let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
                crate::stream::uniform(mixed ^ (mixed >> 31))
            };
            *draw = event.beta.map_or(event.mean, |[a, b, exposure]| {
                exposure / (1.0 + exp(ln_gamma(b, &mut uniform) - ln_gamma(a, &mut uniform)))
            });
        };
        let mut chosen = [self.events[0].0; 64];
        self.choice.with_rows(probabilities, |batch, rows| {
            chosen.iter_mut().zip(rows).for_each(|(event, row)| *event = self.events[*row].0);
            batch.iter_mut().zip(&chosen).for_each(settle);
        });
    }

    fn support(&self) -> (f64, f64) {
        (0.0, self.greatest.next_up())
    }

    fn layer_integrals(&self, a: f64, b: f64) -> Option<[f64; 2]> {
        let of_event = |sums: [f64; 2], (event, probability): &(Event, f64)| {
            let ([low_0, low_1, low_2], [high_0, high_1, high_2]) =
                ([0, 1, 2].map(|order| event.beyond(a, order)), [0, 1, 2].map(|order| event.beyond(b, order)));
            let (inside, width) = ([low_0 - high_0, low_1 - high_1, low_2 - high_2], b - a);
            let square = inside[2] - 2.0 * a * inside[1] + a * a * inside[0] + width * width * high_0;
            [sums[0] + probability * (inside[1] - a * inside[0] + width * high_0), sums[1] + probability * 0.5 * square]
        };
        Some(self.events.iter().fold([0.0; 2], of_event))
    }

    fn effort(&self) -> f64 {
        10.0 * self.events.len() as f64
    }
}
