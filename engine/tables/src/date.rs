//! Dates as people and spreadsheets write them.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Date {
    pub year: i32,
    pub month: u8,
    pub day: u8,
}

/// The order of the parts of an all-figure date.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
    YearFirst,
}

impl DateOrder {
    /// Reads any pattern by its first letter: `dmy`, `DD/MM/YYYY`, `%d/%m/%Y` and `day_first` are all the same.
    pub fn of_pattern(pattern: &str) -> Option<Self> {
        match pattern.chars().find(char::is_ascii_alphabetic)?.to_ascii_lowercase() {
            'd' => Some(Self::DayFirst),
            'm' => Some(Self::MonthFirst),
            'y' => Some(Self::YearFirst),
            _ => pattern.eq_ignore_ascii_case("iso").then_some(Self::YearFirst),
        }
    }
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

fn month_length(year: i32, month: u8) -> u8 {
    match month {
        2 => 28 + u8::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

/// Days from 1 January 1970 to 1 January of `year`.
fn start_of(year: i64) -> i64 {
    365 * (year - 1970) + (year - 1969).div_euclid(4) - (year - 1901).div_euclid(100) + (year - 1601).div_euclid(400)
}

impl Date {
    fn new(year: u32, month: u32, day: u32) -> Option<Self> {
        let date = Self { year: year.try_into().ok()?, month: month.try_into().ok()?, day: day.try_into().ok()? };
        let valid = (1000..=9999).contains(&year) && (1..=12).contains(&month);
        (valid && (1..=month_length(date.year, date.month)).contains(&date.day)).then_some(date)
    }

    pub(crate) fn after_1970(days: i64) -> Option<Self> {
        if !(start_of(1000)..start_of(10_000)).contains(&days) {
            return None;
        }
        let guess = 1970 + days.div_euclid(365);
        let year = (guess - 8..=guess + 2).rev().find(|year| start_of(*year) <= days)?;
        let (mut month, mut day) = (1, days - start_of(year));
        while day >= month_length(year as i32, month).into() {
            day -= i64::from(month_length(year as i32, month));
            month += 1;
        }
        Some(Self { year: year as i32, month, day: day as u8 + 1 })
    }

    /// A plain year, which stands for its middle; `20200304`; or Excel's count of days, from 1910 to 2173.
    pub(crate) fn of_number(number: f64) -> Option<Self> {
        let whole = number as u32;
        match whole {
            1000..=2999 if number.fract() == 0.0 => Self::new(whole, 7, 2),
            3654..=99_999 => Self::after_1970(i64::from(whole) - 25_569),
            _ if number.fract() == 0.0 => Self::new(whole / 10_000, whole / 100 % 100, whole % 100),
            _ => None,
        }
    }

    /// `order` settles a date in figures that does not start with a four-digit year. A time of day is passed over.
    pub(crate) fn of_text(text: &str, order: DateOrder) -> Option<Self> {
        let date = match text.find(':') {
            Some(colon) => text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).trim_end_matches(['T', ' ']),
            None => text,
        };
        // SAS writes 03APR2020.
        if let (9, Some(day), Some(month), Some(year)) = (date.len(), date.get(..2), date.get(2..5), date.get(5..))
            && month.bytes().all(|byte| byte.is_ascii_alphabetic())
        {
            return Self::of_text(&format!("{day} {month} {year}"), order);
        }
        let mut parts = date.split(['-', '/', '.', ' ', ',', '\u{a0}']).filter(|part| !part.is_empty());
        let [a, b, c] = match [parts.next(), parts.next(), parts.next(), parts.next()] {
            [Some(a), Some(b), Some(c), None] => [a, b, c],
            [Some(_), None, ..] | [Some(_), Some(_), None, _] => {
                return Self::of_number(
                    date.replace(',', ".")
                        .parse()
                        .ok()
                        .filter(|n: &f64| *n >= 3000.0 || date.trim_end_matches(".0").len() == 4)?,
                );
            }
            _ => return None,
        };
        let named = |part: &str| {
            let is_named =
                |name: &&str| part.len() >= 3 && name.get(..part.len()).is_some_and(|n| n.eq_ignore_ascii_case(part));
            MONTHS.iter().position(is_named).map(|month| month as u32 + 1)
        };
        let (year, month, day) = match order {
            _ if a.len() == 4 && named(a).is_none() => (a, b, c),
            _ if named(a).is_some() => (c, a, b),
            DateOrder::YearFirst => (a, b, c),
            DateOrder::MonthFirst if named(b).is_none() => (c, a, b),
            _ => (c, b, a),
        };
        // Two-digit years follow Excel: 30 is 1930 and 29 is 2029.
        let year = match (year.len(), year.parse::<u32>().ok()?) {
            (2, short) => short + if short < 30 { 2000 } else { 1900 },
            (_, year) => year,
        };
        Self::new(year, month.parse().ok().or_else(|| named(month))?, day.parse().ok()?)
    }

    /// The share of its year that has passed at noon on this date.
    pub fn time_of_year(self) -> f64 {
        let before = |month: u8| (1..month).map(|month| f64::from(month_length(self.year, month))).sum::<f64>();
        (before(self.month) + f64::from(self.day) - 0.5) / before(13)
    }
}
