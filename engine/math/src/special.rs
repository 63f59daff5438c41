//! Distribution functions built on `libm`. Those of `statrs` use the platform's maths, so they only check these.

use libm::{erfc, exp, lgamma, log, log1p};

/// The probability that a standard normal exceeds `z`.
pub fn normal_survival(z: f64) -> f64 {
    0.5 * erfc(z * std::f64::consts::FRAC_1_SQRT_2)
}

/// The logarithm of the standard normal density.
pub fn ln_normal_density(z: f64) -> f64 {
    -0.5 * (z * z + log(std::f64::consts::TAU))
}

/// A law seen at one point of a logarithmic or logistic scale `y`. Each tail is accurate where it is the small one.
#[derive(Clone, Copy, Debug)]
pub struct Tails {
    pub below: f64,
    pub above: f64,
    /// The logarithm of the density with respect to `y`.
    pub ln_density: f64,
}

/// `1 / (b0 + a1 / (b1 + a2 / (b2 + ...)))` by Lentz's method, with `term(n) = (a_n, b_n)`.
fn continued_fraction(b0: f64, term: impl Fn(f64) -> (f64, f64)) -> f64 {
    let guard = |x: f64| if x.abs() < 1e-300 { 1e-300 } else { x };
    let (mut value, mut c, mut d) = (guard(b0), guard(b0), 0.0);
    let mut was_settled = false;
    for n in 1..200_000 {
        let (a, b) = term(f64::from(n));
        d = 1.0 / guard(b + a * d);
        c = guard(b + a / c);
        value *= c * d;
        let settled = (c * d - 1.0).abs() < 4e-16 || value.is_nan();
        if settled && was_settled {
            break;
        }
        was_settled = settled;
    }
    1.0 / value
}

/// The unit-scale gamma law at `e^y`. Logarithms keep tiny shapes, whose values underflow, in range.
pub fn gamma_tails(shape: f64, y: f64) -> Tails {
    let x = exp(y);
    let ln_density = shape * y - x - lgamma(shape);
    if x == f64::INFINITY {
        return Tails { below: 1.0, above: 0.0, ln_density: f64::NEG_INFINITY };
    }
    if x < shape + 1.0 {
        let (mut term, mut sum, mut n) = (1.0 / shape, 1.0 / shape, shape);
        while term > sum * 1e-17 {
            n += 1.0;
            term *= x / n;
            sum += term;
        }
        let below = (exp(ln_density) * sum).min(1.0);
        Tails { below, above: 1.0 - below, ln_density }
    } else {
        let fraction = continued_fraction(x + 1.0 - shape, |n| (n * (shape - n), x + 2.0 * n + 1.0 - shape));
        let above = exp(ln_density) * fraction;
        Tails { below: 1.0 - above, above, ln_density }
    }
}

/// `ln(1 + e^y)` without overflow.
pub fn softplus(y: f64) -> f64 {
    y.max(0.0) + log1p(exp(-y.abs()))
}

/// The beta law at the point whose logit is `y`.
pub fn beta_tails(a: f64, b: f64, y: f64) -> Tails {
    let (ln_x, ln_rest) = (-softplus(-y), -softplus(y));
    let ln_density = a * ln_x + b * ln_rest + lgamma(a + b) - lgamma(a) - lgamma(b);
    let near_tail = |a: f64, b: f64, x: f64| {
        let fraction = continued_fraction(1.0, |n| {
            let m = (n / 2.0).floor();
            let top = if n == 2.0 * m { m * (b - m) } else { -(a + m) * (a + b + m) };
            (top * x / ((a + n - 1.0) * (a + n)), 1.0)
        });
        (exp(ln_density) * fraction / a).min(1.0)
    };
    if exp(ln_x) < (a + 1.0) / (a + b + 2.0) {
        let below = near_tail(a, b, exp(ln_x));
        Tails { below, above: 1.0 - below, ln_density }
    } else {
        let above = near_tail(b, a, exp(ln_rest));
        Tails { below: 1.0 - above, above, ln_density }
    }
}

/// The point `y` at which a law has the same tails as a standard normal has at `z`, searched from `start`.
///
/// Newton's method on the logarithm of the small tail, which is concave for these laws, kept inside a bracket.
pub fn match_score(tails: impl Fn(f64) -> Tails, z: f64, start: f64) -> f64 {
    let ln_target = log(normal_survival(z.abs()));
    let (mut low, mut high, mut y, mut reach) = (f64::NEG_INFINITY, f64::INFINITY, start, 1.0);
    for _ in 0..300 {
        let at = tails(y);
        let (tail, sign) = if z < 0.0 { (at.below, 1.0) } else { (at.above, -1.0) };
        let excess = sign * (log(tail) - ln_target);
        if excess > 0.0 {
            high = y
        } else {
            low = y
        }
        let step = -excess * exp(log(tail) - at.ln_density);
        if excess.abs() < 1e-7 && step.is_finite() {
            return y + step;
        }
        y = if y + step > low && y + step < high && step.abs() <= reach {
            y + step
        } else if (high - low).is_finite() {
            0.5 * (low + high)
        } else {
            reach *= 2.0;
            y - reach.copysign(excess)
        };
        if high - low <= 1e-15 * y.abs() {
            break;
        }
    }
    y
}

/// The probability that Student's t is at most `t`.
pub fn student_cdf(dof: f64, t: f64) -> f64 {
    let tail = 0.5 * beta_tails(0.5 * dof, 0.5, log(dof) - 2.0 * log(t.abs().max(1e-300))).below;
    if t < 0.0 { tail } else { 1.0 - tail }
}

/// The inverse of [`student_cdf`].
pub fn student_quantile(dof: f64, p: f64) -> f64 {
    if p == 0.5 {
        return 0.0;
    }
    let z = -crate::kernel::normal_score(2.0 * p.min(1.0 - p));
    let y = match_score(|y| beta_tails(0.5 * dof, 0.5, y), z, log(dof));
    (dof.sqrt() * exp(-0.5 * y)).copysign(p - 0.5)
}

/// [`student_quantile`] of each probability, through a table.
pub fn student_quantiles(dof: f64, probabilities: &mut [f64]) {
    let mut logits: Vec<f64> = probabilities.iter().map(|p| 2.0 * p.min(1.0 - p)).collect();
    crate::law::ScoreTable::new(move |y| beta_tails(0.5, 0.5 * dof, y), -log(dof)).invert(&mut logits);
    probabilities.iter_mut().zip(logits).for_each(|(p, y)| *p = (dof.sqrt() * exp(0.5 * y)).copysign(*p - 0.5));
}

#[cfg(test)]
mod tests {
    use statrs::function::{beta::beta_reg, gamma::gamma_ur};

    use super::*;
    use crate::assert_close;

    #[test]
    fn gamma_and_beta_tails_match_statrs() {
        for shape in [0.01, 0.5, 1.0, 7.3, 400.0] {
            for x in [0.2 * shape, shape, 1.3 * shape + 2.0] {
                assert_close(gamma_tails(shape, log(x)).above, gamma_ur(shape, x), 1e-10);
            }
            for x in [0.2, 0.5, 0.99] {
                assert_close(beta_tails(shape, 2.5, log(x / (1.0 - x))).below, beta_reg(shape, 2.5, x), 1e-10);
            }
        }
    }

    #[test]
    fn student_matches_the_cauchy_and_the_tables() {
        assert_close(student_cdf(1.0, -3.0), 0.5 + libm::atan(-3.0) / std::f64::consts::PI, 1e-13);
        assert_close(student_quantile(1.0, 0.75), 1.0, 1e-12);
        assert_close(student_quantile(10.0, 0.025), -2.228_138_851_986, 1e-11);
    }
}
