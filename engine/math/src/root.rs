//! Roots of monotone functions.

/// The point of `[low, high]` where an increasing `f` reaches `target`, or the nearer end if it does not.
///
/// False position with the Illinois correction, which needs about a dozen evaluations of a smooth function.
pub fn solve_increasing(f: impl Fn(f64) -> f64, target: f64, mut low: f64, mut high: f64) -> f64 {
    let (mut under, mut over) = (f(low) - target, f(high) - target);
    if under >= 0.0 {
        return low;
    }
    if over <= 0.0 {
        return high;
    }
    let mut last_excess = 0.0;
    for _ in 0..300 {
        let secant = low - under * (high - low) / (over - under);
        let x = if secant > low && secant < high { secant } else { 0.5 * (low + high) };
        let excess = f(x) - target;
        if excess.abs() <= 1e-14 * target.abs() || high - low <= 1e-13 * x.abs() {
            return x;
        }
        let stalled = if excess * last_excess > 0.0 { 0.5 } else { 1.0 };
        if excess > 0.0 {
            (high, over, under) = (x, excess, under * stalled);
        } else {
            (low, under, over) = (x, excess, over * stalled);
        }
        last_excess = excess;
    }
    0.5 * (low + high)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_a_cube_root_and_stops_at_the_ends() {
        crate::assert_close(solve_increasing(|x| x * x * x, 2.0, 0.0, 50.0), libm::cbrt(2.0), 1e-12);
        assert_eq!(solve_increasing(|x| x, 9.0, 0.0, 1.0), 1.0);
    }
}
