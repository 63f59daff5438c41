//! The yearly table, with columns named like the figures that summarise them.

use std::borrow::Cow;
use std::io;

use cedant_simulate::{ColumnId, Plan, Span};
use cedant_tables::{RowGroup, Values};

use crate::Estimate;
use crate::account::{AccountColumns, fixed_costs};

/// Years are numbered from 1.
pub(crate) fn rows(plan: &Plan, added: &AccountColumns, prices: &[Vec<Estimate>], span: &Span) -> io::Result<RowGroup> {
    let (book, layout) = (plan.book(), &plan.layout);
    let mut columns: Vec<(String, Cow<[f64]>)> = Vec::new();
    // Adds `base + scale × column`, unless that needs a price that does not exist.
    let mut add = |key: String, column: ColumnId, scale: f64, base: f64| {
        let values = span.columns[column].as_slice();
        if (scale, base) == (1.0, 0.0) {
            columns.push((key, values.into()));
        } else if (scale + base).is_finite() {
            columns.push((key, values.iter().map(|value| base + scale * value).collect()));
        }
    };
    let margin = book.premium() - book.expenses();
    add("gross".into(), layout.gross, 1.0, 0.0);
    add("gross.result".into(), layout.gross, -1.0, margin);
    book.lines
        .iter()
        .zip(&layout.lines)
        .for_each(|(line, column)| add(format!("lines.{}.gross", line.name), *column, 1.0, 0.0));
    for peril in &layout.perils {
        let name = &book.sources[peril.source].name;
        add(format!("perils.{name}.gross"), peril.gross, 1.0, 0.0);
        add(format!("perils.{name}.largest"), peril.largest, 1.0, 0.0);
    }
    for (index, (programme, own)) in plan.scenario.programmes.iter().zip(&layout.programmes).enumerate() {
        let key = format!("programmes.{}", programme.name);
        let fixed = fixed_costs(programme, &prices[index]);
        add(format!("{key}.net"), own.net, 1.0, 0.0);
        add(format!("{key}.ceded"), own.ceded, 1.0, 0.0);
        own.default_loss.inspect(|column| add(format!("{key}.default_loss"), *column, 1.0, 0.0));
        add(format!("{key}.result"), added.costs[index], -1.0, margin - fixed);
        for (position, (treaty, ids)) in programme.treaties.iter().zip(&own.treaties).enumerate() {
            let (key, price) = (format!("{key}.treaties.{}", treaty.name), prices[index][position].value);
            add(format!("{key}.eligible"), ids.eligible, treaty.placed, 0.0);
            add(format!("{key}.ceded"), ids.ceded, treaty.placed, 0.0);
            if let Some(first) = added.flows[index][position] {
                for (name, column) in ["premium", "reinstatement_premium", "commission"].into_iter().zip(first..) {
                    add(format!("{key}.{name}"), column, treaty.placed, price * 0.0);
                }
            } else if let Some(rates) = ids.reinstated {
                add(format!("{key}.reinstatement_premium"), rates, treaty.placed * price, 0.0);
            }
        }
    }
    let years: Vec<i64> = span.years.clone().map(|year| year as i64 + 1).collect();
    let amounts = columns.iter().map(|(key, values)| (key.as_str(), Values::Numbers(values)));
    RowGroup::new([("year", Values::Integers(&years))].into_iter().chain(amounts))
}
