//! Adaptive Gauss-Legendre integration.

use std::sync::LazyLock;

/// Nodes and weights on `[0, 1]`.
type Rule = Vec<(f64, f64)>;

static RULES: LazyLock<[Rule; 4]> = LazyLock::new(|| [2, 3, 8, 12].map(gauss_legendre));

/// The `n`-point rule on `[0, 1]`, by Newton's method on the Legendre polynomial.
pub fn gauss_legendre(n: u32) -> Rule {
    let order = f64::from(n);
    let node = |i: u32| {
        let mut x = libm::cos(std::f64::consts::PI * (f64::from(i) + 0.75) / (order + 0.5));
        let mut slope = 0.0;
        for _ in 0..8 {
            let (mut previous, mut value) = (1.0, x);
            for k in (2..=n).map(f64::from) {
                (previous, value) = (value, ((2.0 * k - 1.0) * x * value - (k - 1.0) * previous) / k);
            }
            slope = order * (x * value - previous) / (x * x - 1.0);
            x -= value / slope;
        }
        (0.5 * (1.0 - x), 1.0 / ((1.0 - x * x) * slope * slope))
    };
    (0..n).map(node).collect()
}

/// The integrals of `f(x)` and of `(x - a) f(x)` from `a` to `b`, for an `f` that is smooth between them.
pub fn moments(f: &impl Fn(f64) -> f64, a: f64, b: f64) -> [f64; 2] {
    let (rough, quick) = (apply(&RULES[0], f, a, b), apply(&RULES[1], f, a, b));
    // On a narrow interval the three-point rule is far better than its distance from the two-point rule.
    if (rough[0] - quick[0]).abs() < 1e-10 * quick[0].abs() && (rough[1] - quick[1]).abs() < 1e-7 * quick[1].abs() {
        return quick;
    }
    refine(f, a, b, 0.0, &mut 400)
}

/// The integral of `f` from `a` to `b`.
pub fn integral(f: impl Fn(f64) -> f64, a: f64, b: f64) -> f64 {
    refine(&f, a, b, 0.0, &mut 400)[0]
}

fn apply(rule: &Rule, f: &impl Fn(f64) -> f64, a: f64, b: f64) -> [f64; 2] {
    let width = b - a;
    rule.iter().fold([0.0; 2], |[plain, weighted], (node, weight)| {
        let area = weight * width * f(a + node * width);
        [plain + area, weighted + node * width * area]
    })
}

/// Halves the interval until two rules agree. `splits` bounds the work where rounding noise keeps them apart.
fn refine(f: &impl Fn(f64) -> f64, a: f64, b: f64, negligible: f64, splits: &mut u32) -> [f64; 2] {
    let (coarse, fine) = (apply(&RULES[2], f, a, b), apply(&RULES[3], f, a, b));
    let negligible = negligible.max(1e-13 * fine[0].abs());
    if (coarse[0] - fine[0]).abs() <= negligible.max(1e-11 * fine[0].abs()) || *splits == 0 || !fine[0].is_finite() {
        return fine;
    }
    *splits -= 1;
    let middle = 0.5 * (a + b);
    let (left, right) = (refine(f, a, middle, negligible, splits), refine(f, middle, b, negligible, splits));
    [left[0] + right[0], left[1] + right[1] + (middle - a) * right[0]]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn integrates_steep_and_singular_functions() {
        assert_close(integral(f64::sqrt, 0.0, 1.0), 2.0 / 3.0, 1e-12);
        let [plain, weighted] = moments(&|x| 1.0 / (x * x), 1.0, 1e4);
        assert_close(plain, 1.0 - 1e-4, 1e-12);
        assert_close(weighted, libm::log(1e4) - plain, 1e-11);
    }
}
