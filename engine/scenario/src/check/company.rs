//! The company's own figures.

use super::At;
use super::table::{self, Heading, Wanted};
use crate::format::{self, Amount, Named, Rate, Written};
use crate::{Company, Curve};

/// A faulty value is replaced by its default, so that the rest can be checked.
pub(super) fn check(root: &At, scenario: &format::Scenario, unit: f64) -> Company {
    let (at, written) = (root.child("company"), &scenario.company);
    let amount = |key: &str, amount: &Option<Amount>| amount.as_ref().and_then(|amount| at.child(key).amount(amount));
    let share = |key: &str, rate: &Option<Rate>, least: f64| {
        rate.as_ref().and_then(|rate| at.child(key).rate_within(rate, least, 0.99))
    };
    let find = |key: &str, name: &Option<String>, names: Vec<&str>, kind: &str, section: &str| {
        name.as_ref().and_then(|name| at.child(key).find(name, &names, kind, &root.child(section)))
    };
    let capital = find(
        "capital",
        &written.capital,
        scenario.solvency.keys().map(String::as_str).collect(),
        "solvency view",
        "solvency",
    );
    if scenario.solvency.len() > 1 && !scenario.programmes.is_empty() && !at.has("capital") {
        root.child("solvency")
            .warn("no view's capital is charged for, so the value created is left out", "name one as company.capital");
    }
    let benchmark = find(
        "benchmark",
        &written.benchmark,
        scenario.programmes.keys().map(String::as_str).collect(),
        "programme",
        "programmes",
    );
    let is_euro = scenario.currency.as_deref().is_some_and(|currency| currency.eq_ignore_ascii_case("EUR"));
    if is_euro {
        at.forbid(&["euro_rate"], "a scenario in euros");
    }
    let euro = written.euro_rate.and_then(|rate| at.child("euro_rate").positive(rate)).or(is_euro.then_some(1.0));
    if written.curve.is_none() {
        at.forbid(&["columns"], "a company with no `curve`");
    }
    Company {
        own_funds: amount("own_funds", &written.own_funds),
        tax_rate: share("tax_rate", &written.tax_rate, 0.0).unwrap_or(0.0),
        investment_return: share("investment_return", &written.investment_return, -0.5).unwrap_or(0.0),
        cost_of_capital: share("cost_of_capital", &written.cost_of_capital, 0.0).unwrap_or(0.06),
        capital: capital.or((scenario.solvency.len() == 1).then_some(0)),
        benchmark: benchmark.or(scenario.programmes.keys().position(|name| name == "current")).unwrap_or(0),
        euro: euro.map(|rate| rate / unit),
        earned_premium: amount("earned_premium", &written.earned_premium),
        previous_earned_premium: amount("previous_earned_premium", &written.previous_earned_premium),
        technical_provisions: amount("technical_provisions", &written.technical_provisions),
        receivables: amount("receivables", &written.receivables).unwrap_or(0.0),
        overdue_receivables: amount("overdue_receivables", &written.overdue_receivables).unwrap_or(0.0),
        intangible_assets: amount("intangible_assets", &written.intangible_assets).unwrap_or(0.0),
        curve: written.curve.as_ref().and_then(|curve| self::curve(&at, curve, &written.columns)).unwrap_or_default(),
    }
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
    let points: Vec<(f64, f64)> = maturities.into_iter().zip(rates).collect();
    Some(Curve((1..=last.ceil() as u32).map(|year| crate::broken_line(&points, year.into())).collect()))
}
