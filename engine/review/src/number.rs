//! Numbers with no digit that their error makes meaningless.

use cedant_value::Figure;

/// The power of ten of the first digit, once the number is rounded to `digits` digits.
fn magnitude(value: f64, digits: usize) -> i32 {
    let text = format!("{value:.*e}", digits.saturating_sub(1));
    text.rsplit('e').next().and_then(|power| power.parse().ok()).unwrap_or(0)
}

pub(crate) fn to_digits(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits.saturating_sub(1)).parse().unwrap_or(value)
}

/// The value to the first digit of its error, and the error to two digits.
pub(crate) fn round(value: f64, error: f64, most_digits: usize) -> (f64, f64) {
    if error == 0.0 || !error.is_finite() {
        return (to_digits(value, if error == 0.0 { most_digits } else { 1 }), 0.0);
    }
    let place = magnitude(error, 2);
    let rounded = match magnitude(value, 17) - place + 1 {
        digits if digits > 0 => to_digits(value, (digits as usize).min(most_digits)),
        _ => {
            let unit: f64 = format!("1e{place}").parse().unwrap_or(error);
            (value / unit).round() * unit
        }
    };
    (rounded + 0.0, to_digits(error, 2))
}

/// A figure's value and error, as they are shown.
pub(crate) fn shown(figure: &Figure) -> (f64, Option<f64>) {
    let (value, error) = round(figure.estimate.value, figure.estimate.spread(), figure.digits.into());
    (value, figure.estimate.error().map(|_| error).or(figure.sampling_error.map(|error| to_digits(error, 2))))
}

/// The number in full, with `separator` between thousands.
pub(crate) fn grouped(value: f64, separator: char) -> String {
    if value != 0.0 && !(1e-7..1e15).contains(&value.abs()) {
        return format!("{value:e}");
    }
    let text = value.abs().to_string();
    let (whole, fraction) = text.split_at(text.find('.').unwrap_or(text.len()));
    let mut grouped = String::from(if value < 0.0 { "-" } else { "" });
    for (position, digit) in whole.chars().enumerate() {
        if position > 0 && (whole.len() - position).is_multiple_of(3) {
            grouped.push(separator);
        }
        grouped.push(digit);
    }
    grouped + fraction
}

/// For reading at a glance: `68.5m` from a million up, and `4,100` below.
pub(crate) fn brief(value: f64) -> String {
    match value.abs() {
        1e6..1e15 => grouped(to_digits(value / 1e6, 12), ',') + "m",
        _ => grouped(value, ','),
    }
}

/// `68.5m ± 0.41m`, to at most five digits.
pub(crate) fn with_error(figure: &Figure) -> String {
    let (value, error) = shown(figure);
    let value = to_digits(value, 5);
    match error.filter(|error| *error > 0.0) {
        Some(error) if (1e6..1e15).contains(&value.abs()) && error >= 100.0 => {
            format!("{} ± {}m", brief(value), grouped(to_digits(error / 1e6, 2), ','))
        }
        Some(error) => format!("{} ± {}", brief(value), brief(error)),
        None if figure.estimate.spread() != 0.0 => format!("~{}", brief(value)),
        None => brief(value),
    }
}

/// To five digits, for a message.
pub fn rounded(value: f64) -> String {
    brief(to_digits(value, 5))
}

/// Says that a figure is beyond a bound.
pub fn breach(figure: &Figure, bound: f64) -> String {
    let side = if figure.estimate.value > bound { "above" } else { "below" };
    format!("{} is {}, which is {side} {}", figure.key, with_error(figure), brief(bound))
}

/// A rate as `12.5% ± 0.1%`.
pub(crate) fn as_percent(figure: &Figure) -> String {
    let (value, error) = shown(figure);
    let percent = |rate: f64| grouped(to_digits(100.0 * rate, 4), ',') + "%";
    error
        .filter(|error| *error > 0.0)
        .map_or(percent(value), |error| format!("{} ± {}", percent(value), percent(error)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_error_decides_the_last_digit() {
        assert_eq!(round(68_512_345.0, 412_345.0, 12), (68_500_000.0, 410_000.0));
        assert_eq!(round(0.123_456, 0.000_996, 12), (0.123, 0.001));
        assert_eq!(round(-0.04, 0.3, 12), (0.0, 0.3));
        assert_eq!(round(0.07, 0.3, 12), (0.1, 0.3));
        assert_eq!(round(0.1 + 0.2, 0.0, 12), (0.3, 0.0));
    }

    #[test]
    fn thousands_are_grouped() {
        assert_eq!(
            [-1_234_567.25, 999.0, 0.001, 2e30].map(|x| grouped(x, '_')),
            ["-1_234_567.25", "999", "0.001", "2e30"]
        );
        assert_eq!([68_500_000.0, 1_018_100_000.0, 4100.0].map(brief), ["68.5m", "1,018.1m", "4,100"]);
    }
}
