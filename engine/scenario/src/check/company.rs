//! The company's own figures.

use super::At;
use super::table::{self, Heading, Wanted};
use crate::format::{self, Named, Rate, Written};
use crate::{Company, Curve};

pub(super) fn check(at: &At, written: &format::Company) -> Company {
    let curve = written.curve.as_ref().and_then(|curve| self::curve(at, curve, &written.columns));
    Company { curve: curve.unwrap_or_default() }
}

fn curve(owner: &At, written: &format::Curve, columns: &Option<Named<String>>) -> Option<Curve> {
    let (at, spot) = (owner.child("curve"), |at: &At, rate: &Rate| at.rate_within(rate, -0.5, 0.99));
    let rates = match written {
        format::Curve::Flat(Rate(Written::Text(path))) if crate::parse_number(path).is_none() => {
            return from_table(owner, &format::Table::Path(path.clone()), columns);
        }
        format::Curve::Table(table) => return from_table(owner, table, columns),
        format::Curve::Flat(rate) => vec![spot(&at, rate)?],
        format::Curve::ByYear(rates) => at.each(rates, |at, rate| spot(&at, rate))?,
    };
    owner.forbid(&["columns"], "a curve that is not a table");
    Some(Curve(rates))
}

/// Rates between the table's maturities lie on straight lines.
fn from_table(owner: &At, written: &format::Table, columns: &Option<Named<String>>) -> Option<Curve> {
    const HEADINGS: [Heading; 2] = [&["maturity", "term", "year"], &["rate", "spot", "spot_rate"]];
    let loaded = table::load(owner, "curve", written, columns, &HEADINGS)?;
    let (maturities, rates) = (loaded.required("maturity", Wanted::Positive), loaded.required("rate", Wanted::Rate));
    let (maturities, rates) = (maturities?, rates?);
    let last = maturities[maturities.len() - 1];
    if !maturities.is_sorted_by(|a, b| a < b) || last > 1000.0 {
        return loaded.refuse("its maturities must rise, in years", "sort the rows, and keep one for each maturity");
    }
    let rate = |year: f64| match maturities.partition_point(|maturity| *maturity <= year) {
        next if next == 0 || next == rates.len() => rates[next.saturating_sub(1)],
        next => {
            rates[next - 1]
                + (rates[next] - rates[next - 1]) * (year - maturities[next - 1])
                    / (maturities[next] - maturities[next - 1])
        }
    };
    Some(Curve((1..=last.ceil() as u32).map(f64::from).map(rate).collect()))
}
