//! A triangle, from a table that is long or wide.

use cedant_estimate::reserve::Triangle;
use cedant_tables::Cell;

use super::At;
use super::table::{self, Heading, Loaded, Wanted};
use crate::format;

const MOST_PERIODS: usize = 200;
const HEADINGS: [Heading; 5] = [
    &["origin", "accident_year", "underwriting_year", "origin_year", "year"],
    &["development", "development_year", "dev", "age", "lag"],
    &["cumulative"],
    &["incremental"],
    table::OTHERS,
];

/// An origin, a development period as the file numbers it, and an amount.
type Entry = (String, f64, f64);

pub(super) fn read(at: &At, written: &format::Reserve) -> Option<Triangle> {
    let loaded = table::load(at, "triangle", &written.triangle, &written.columns, &HEADINGS)?;
    loaded.names("origin")?;
    let cumulative = loaded.find("cumulative").filter(|_| loaded.either(["cumulative", "incremental"]) == "cumulative");
    let (entries, is_incremental) = match (loaded.find("development"), cumulative, loaded.find("incremental")) {
        (None, ..) => (wide(&loaded)?, written.incremental.unwrap_or(false)),
        (Some(development), cumulative, incremental) => {
            let (origin, amounts) =
                (loaded.column("origin"), cumulative.or(incremental).or_else(|| loaded.column("cumulative")));
            let is_incremental = cumulative.is_none();
            at.child("incremental").require(
                written.incremental.is_none_or(|stated| stated == is_incremental),
                "the column's name says otherwise",
                "name it in `columns` as what it holds",
            )?;
            let (periods, amounts, origin) = (
                loaded.numbers(development, Wanted::Count),
                loaded.accept(loaded.table.optional_numbers(amounts?)),
                origin?,
            );
            let entry = |(row, (period, amount)): (usize, (f64, Option<f64>))| {
                Some((label(loaded.table.cell(row, origin)), period, amount?))
            };
            (periods?.into_iter().zip(amounts?).enumerate().filter_map(entry).collect(), is_incremental)
        }
    };
    arrange(entries, is_incremental).map_or_else(
        |fault| loaded.refuse(&fault, "a triangle has one amount for each origin and development year, with no gaps"),
        Some,
    )
}

fn label(cell: Cell) -> String {
    if let Cell::Date(date) = cell { date.year.to_string() } else { cell.to_string().replace('.', "_") }
}

fn wide(loaded: &Loaded) -> Option<Vec<Entry>> {
    let first_filled = || (0..MOST_PERIODS).find(|column| !loaded.table.cell(0, *column).is_missing());
    let (origin, mut entries) = (loaded.find("origin").or_else(first_filled)?, Vec::new());
    loaded.accept(loaded.table.check_names(origin))?;
    let is_filled = |column: &usize| (0..loaded.table.len()).any(|row| !loaded.table.cell(row, *column).is_missing());
    if (origin + 1..MOST_PERIODS)
        .filter(|column| loaded.table.headings().all(|(other, _)| other != *column))
        .any(|column| is_filled(&column))
    {
        return loaded.refuse("a column of amounts has no heading", "head it with its development year");
    }
    for (column, heading) in loaded.table.headings().filter(|(column, _)| *column != origin) {
        let Ok(period) = heading.trim_matches(|c: char| !c.is_ascii_digit()).parse::<f64>() else {
            let hint = "a wide triangle has the origin and then numbered columns; for a long one, name `development` in `columns`";
            return loaded.refuse(&format!("the heading `{heading}` is not a development year"), hint);
        };
        let amounts = loaded.accept(loaded.table.optional_numbers(column))?;
        entries.extend(
            amounts
                .into_iter()
                .enumerate()
                .filter_map(|(row, amount)| Some((label(loaded.table.cell(row, origin)), period, amount?))),
        );
    }
    Some(entries)
}

fn arrange(mut entries: Vec<Entry>, is_incremental: bool) -> Result<Triangle, String> {
    if entries.is_empty()
        || entries.len() > MOST_PERIODS * MOST_PERIODS
        || entries.iter().any(|entry| entry.0.is_empty() || entry.2.abs() > 1e30)
    {
        return Err(format!(
            "it must have amounts, an origin in every row, and at most {MOST_PERIODS} origins and development years"
        ));
    }
    // Development may be given as the calendar year of the valuation.
    let year = |entry: &Entry| entry.0.trim_matches(|c: char| !c.is_ascii_digit()).parse::<f64>().ok();
    if let Some(entry) = entries.iter().find(|entry| {
        entry.0.contains(['Q', 'q', 'H', 'M'])
            && entry.0.contains(|c: char| c.is_ascii_digit())
            && year(entry).is_none()
    }) {
        return Err(format!("origin {} is not a year", entry.0));
    }
    if entries.iter().all(|entry| year(entry).is_some_and(|origin| origin > 1000.0 && entry.1 >= origin)) {
        entries.iter_mut().for_each(|entry| entry.1 -= year(entry).unwrap_or(0.0));
    }
    let mut periods: Vec<f64> = entries.iter().map(|entry| entry.1).collect();
    periods.sort_by(f64::total_cmp);
    periods.dedup();
    if ![1.0, 12.0].iter().any(|step| periods.windows(2).all(|pair| pair[1] - pair[0] == *step))
        || periods.len() > MOST_PERIODS
    {
        return Err("its development must go up by one year, or by twelve months".into());
    }
    entries.sort_by(|a, b| {
        year(a).unwrap_or(0.0).total_cmp(&year(b).unwrap_or(0.0)).then(a.0.cmp(&b.0)).then(a.1.total_cmp(&b.1))
    });
    let mut triangle = Triangle { origins: Vec::new(), rows: Vec::new() };
    for own in entries.chunk_by(|a, b| a.0 == b.0) {
        if let Some((index, entry)) =
            own.iter().enumerate().find(|(index, entry)| periods.get(*index) != Some(&entry.1))
        {
            let fault =
                if index > 0 && own[index - 1].1 == entry.1 { "has two amounts for" } else { "has a gap before" };
            return Err(format!("origin {} {fault} development {}", entry.0, entry.1));
        }
        if triangle.rows.last().is_some_and(|older| own.len() >= older.len() && own.len() < periods.len())
            || triangle.rows.last().is_some_and(|older| own.len() > older.len())
        {
            return Err(format!(
                "origin {} is no less developed than the one before; cells of the future must be blank",
                own[0].0
            ));
        }
        let level = |level: &mut f64, entry: &Entry| {
            *level = if is_incremental { *level + entry.2 } else { entry.2 };
            Some(*level)
        };
        if !is_incremental && own.windows(2).any(|pair| pair[0].2 > 0.0 && pair[1].2 == 0.0) {
            return Err(format!("origin {} falls to zero; cells of the future must be blank", own[0].0));
        }
        triangle.rows.push(own.iter().scan(0.0, level).collect());
        triangle.origins.push(own[0].0.clone());
    }
    if triangle.rows.len() > MOST_PERIODS || triangle.rows.iter().all(|row| row.len() == periods.len()) {
        return Err(format!(
            "it must have from 2 to {MOST_PERIODS} origins, and the cells of the future must be blank, not zero"
        ));
    }
    Ok(triangle)
}
