//! Numbers as people write them: `1 234,50 €`, `(1,234.50)`, `1'234`, `12%`.

/// A number whose meaning may still turn on which mark is the decimal one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Reading {
    /// The value if the decimal mark is a point, where that is well formed.
    pub with_point: Option<f64>,
    pub with_comma: Option<f64>,
}

impl Reading {
    pub fn with(self, decimal: char) -> Option<f64> {
        if decimal == ',' { self.with_comma } else { self.with_point }
    }

    /// The decimal mark, if the number can only be read with one.
    pub fn proves(self) -> Option<char> {
        match (self.with_point, self.with_comma) {
            (Some(_), None) => Some('.'),
            (None, Some(_)) => Some(','),
            _ => None,
        }
    }
}

const CURRENCY_CODES: [&str; 22] = [
    "EUR", "USD", "GBP", "CHF", "JPY", "CAD", "AUD", "NZD", "DKK", "NOK", "SEK", "PLN", "CZK", "MAD", "ZAR", "INR",
    "CNY", "BRL", "US$", "R$", "kr.", "kr",
];

pub(crate) fn read(text: &str) -> Reading {
    if text.len() < 16 && !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit()) {
        let value = text.parse().ok();
        return Reading { with_point: value, with_comma: value };
    }
    let Some((digits, negative, percent)) = undress(text) else {
        return Reading { with_point: None, with_comma: None };
    };
    let value = |decimal: char, grouping: char| {
        let size = if percent { plain(digits, decimal, grouping)? / 100.0 } else { plain(digits, decimal, grouping)? };
        size.is_finite().then_some(if negative { -size } else { size })
    };
    Reading { with_point: value('.', ','), with_comma: value(',', '.') }
}

/// Takes off the sign, the brackets, the currency and the percent sign, in whatever order they come.
fn undress(mut text: &str) -> Option<(&str, bool, bool)> {
    let (mut minuses, mut percents) = (0, 0);
    let is_digit = |c: char| c.is_ascii_digit();
    let either_end = |text: &'_ str, marks: &[char]| -> Option<(usize, usize)> {
        let front = text.strip_prefix(marks).map(|rest| (text.len() - rest.len(), text.len()));
        front.or_else(|| text.strip_suffix(marks).map(|rest| (0, rest.len())))
    };
    while !(text.starts_with(is_digit) && text.ends_with(is_digit)) {
        text = text.trim();
        if let Some(inner) = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')) {
            (text, minuses) = (inner, minuses + 1);
        } else if let Some((start, end)) = either_end(text, &['-', '−', '–']) {
            (text, minuses) = (&text[start..end], minuses + 1);
        } else if let Some(rest) = text.strip_suffix('%') {
            (text, percents) = (rest, percents + 1);
        } else if let Some(rest) =
            CURRENCY_CODES.iter().find_map(|code| text.strip_prefix(code).or(text.strip_suffix(code)))
        {
            text = rest;
        } else if let Some(rest) = text.strip_prefix(['+', '\'']) {
            text = rest;
        } else if let Some((start, end)) = either_end(text, &['€', '$', '£', '¥', '₹']) {
            text = &text[start..end];
        } else {
            break;
        }
    }
    (minuses <= 1 && percents <= 1).then_some((text, minuses == 1, percents == 1))
}

fn plain(text: &str, decimal: char, grouping: char) -> Option<f64> {
    let (mantissa, exponent) = text.split_at(text.find(['e', 'E']).unwrap_or(text.len()));
    let (whole, fraction) = mantissa.split_once(decimal).unwrap_or((mantissa, ""));
    let all_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    if !all_digits(fraction) {
        return None;
    }
    if all_digits(whole) && decimal == '.' {
        return text.parse().ok();
    }
    let groups: Vec<&str> = whole.split([grouping, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’']).collect();
    if let [first, middle @ .., last] = groups.as_slice() {
        // Groups of two before the last are the Indian style.
        let even = |size: usize| middle.iter().all(|group| group.len() == size) && first.len() <= size;
        if first.is_empty()
            || first.starts_with('0')
            || last.len() != 3
            || !(even(3) || even(2))
            || !exponent.is_empty()
        {
            return None;
        }
    }
    groups
        .iter()
        .all(|group| all_digits(group))
        .then(|| format!("{}.{fraction}{exponent}", groups.concat()).parse().ok())?
}
