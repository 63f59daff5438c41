//! Numbers as the trade writes them.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Deserialize;

/// A number, or text that may spell one.
#[derive(Clone, Debug, Deserialize)]
#[serde(untagged)]
pub enum Written {
    Number(f64),
    Text(String),
}

/// What the way a number is written says about it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// Nothing.
    Bare,
    /// `k`, `m` or `bn`.
    Money,
    /// `%` or `bp`.
    Rate,
}

const SUFFIXES: [(&str, i32, Unit); 5] = [
    ("k", 3, Unit::Money),
    ("m", 6, Unit::Money),
    ("bn", 9, Unit::Money),
    ("%", -2, Unit::Rate),
    ("bp", -4, Unit::Rate),
];

/// Reads `2.5m`, `20%`, `153bp`, `1_000` or `unlimited`, which is infinite.
pub fn parse_number(text: &str) -> Option<(f64, Unit)> {
    let text = text.trim().to_ascii_lowercase();
    if text == "unlimited" {
        return Some((f64::INFINITY, Unit::Money));
    }
    let suffixed = SUFFIXES.iter().find_map(|(suffix, power, unit)| Some((text.strip_suffix(suffix)?, *power, *unit)));
    let (digits, power, unit) = suffixed.unwrap_or((&text, 0, Unit::Bare));
    let digits = digits.trim_end();
    let unsigned = digits.strip_prefix(['-', '+']).unwrap_or(digits);
    if !unsigned.bytes().all(|byte| byte.is_ascii_digit() || b"._".contains(&byte)) {
        return None;
    }
    // Shifting the decimal point rounds once, so "1.1m" is exactly 1100000.
    format!("{}e{power}", digits.replace('_', ""))
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
        .map(|value| (value, unit))
}

impl Written {
    pub fn read(&self) -> Option<(f64, Unit)> {
        match self {
            Self::Number(number) => Some((*number, Unit::Bare)),
            Self::Text(text) => parse_number(text),
        }
    }
}

impl std::fmt::Display for Written {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Number(number) if number.abs() > 1e21 => write!(f, "{number:e}"),
            Self::Number(number) => write!(f, "{number}"),
            Self::Text(text) => f.write_str(&crate::quote(&text.chars().take(80).collect::<String>())),
        }
    }
}

macro_rules! written {
    ($name:ident, $title:literal, $endings:literal, $words:literal) => {
        #[derive(Clone, Debug, Deserialize)]
        pub struct $name(pub Written);

        impl $name {
            pub const FORM: &str = $title;
        }

        impl JsonSchema for $name {
            fn schema_name() -> Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(_: &mut SchemaGenerator) -> Schema {
                let pattern = concat!("^ *([-+]?[0-9._]+ *(", $endings, ")?", $words, ") *$");
                json_schema!({ "title": $title, "type": ["number", "string"], "pattern": pattern })
            }
        }
    };
}

written!(Amount, "an amount, such as 1_500, \"500k\", \"2.5m\" or \"1.2bn\"", "[kKmM]|[bB][nN]", "");
written!(Limit, "an amount, such as 1_500 or \"2.5m\", or \"unlimited\"", "[kKmM]|[bB][nN]", "|[uU]nlimited");
written!(Rate, "a rate, such as 0.2, \"20%\" or \"153bp\"", "%|bp", "");
written!(Level, "an amount, such as \"2.5m\", or a rate, such as \"120%\"", "[kKmM%]|[bB][nN]|bp", "|[uU]nlimited");

/// One value, or a list of them.
#[derive(Deserialize, JsonSchema)]
#[serde(untagged)]
#[schemars(inline)]
pub enum OneOrList<T> {
    List(Vec<T>),
    One(T),
}

impl<T> OneOrList<T> {
    pub fn as_slice(&self) -> &[T] {
        match self {
            Self::List(items) => items,
            Self::One(item) => std::slice::from_ref(item),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_trade_s_spellings_exactly() {
        let read = ["1.1m", "500K", "1.2bn", "2_500 k", "7%", "-0.318%", "153.2bp", "12"]
            .map(|text| parse_number(text).unwrap().0);
        assert_eq!(read, [1_100_000.0, 500_000.0, 1_200_000_000.0, 2_500_000.0, 0.07, -0.00318, 0.01532, 12.0]);
        for text in ["", "m", "1,5m", "1.2.3", "nan", "inf", "2mm", "1e3k", "--1", "٣"] {
            assert_eq!(parse_number(text), None, "{text}");
        }
    }
}
