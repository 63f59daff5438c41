//! The Parquet tables and the workbook. Years are numbered from 1.

use std::io;

use cedant_scenario::Scenario;
use cedant_simulate::{Entry, Listing};
use cedant_tables::{ParquetFile, Sheet, Values};
use cedant_value::Figures;

/// Claims are gathered into row groups of about this many.
const GROUP_ROWS: usize = 65_536;

pub(crate) fn write_figures(file: &mut ParquetFile, figures: &Figures) -> io::Result<()> {
    let keys: Vec<_> = figures.all.iter().map(|figure| Some(figure.key.as_str())).collect();
    let (values, errors): (Vec<_>, Vec<_>) =
        figures.all.iter().map(|figure| (figure.estimate.value, figure.error())).unzip();
    file.append([
        ("key", Values::Texts(&keys)),
        ("value", Values::Numbers(&values)),
        ("error", Values::OptionalNumbers(&errors)),
    ])
}

/// The figures, the warnings and the small tables, a worksheet each.
pub(crate) fn workbook(figures: &Figures, breaches: &[String]) -> io::Result<Vec<u8>> {
    let sheet = |name: &str, headings: &[&str], rows| Sheet {
        name: name.to_owned(),
        headings: headings.iter().map(|heading| (*heading).to_owned()).collect(),
        rows,
    };
    let row = |figure: &cedant_value::Figure| {
        vec![figure.key.as_str().into(), figure.estimate.value.into(), figure.error().unwrap_or(f64::NAN).into()]
    };
    let warnings = breaches.iter().cloned().chain(figures.warnings()).map(|warning| vec![warning.as_str().into()]);
    let own = [
        sheet("figures", &["key", "value", "error"], figures.all.iter().map(row).collect()),
        sheet("warnings", &["warning"], warnings.collect()),
    ];
    cedant_tables::workbook(
        own.iter().chain(&figures.sheets).filter(|sheet| !sheet.rows.is_empty() || sheet.name == "figures"),
    )
}

/// Every claim, part of an event and yearly total, with what each treaty recovers of it.
pub(crate) fn write_claims(file: &mut ParquetFile, scenario: &Scenario) -> io::Result<()> {
    let treaties = scenario
        .programmes
        .iter()
        .flat_map(|programme| programme.treaties.iter().map(move |treaty| (programme, treaty)));
    let names: Vec<String> = treaties
        .map(|(programme, treaty)| format!("programmes.{}.treaties.{}.ceded", programme.name, treaty.name))
        .collect();
    let (mut entries, mut ceded) = (Vec::new(), vec![Vec::new(); names.len()]);
    let mut flush = |entries: &mut Vec<Entry>, ceded: &mut [Vec<f64>]| {
        append_claims(file, scenario, entries, names.iter().zip(&*ceded))?;
        entries.clear();
        ceded.iter_mut().for_each(Vec::clear);
        io::Result::Ok(())
    };
    Listing::for_each(scenario, 0..scenario.simulation.years, |listing| {
        if entries.len() >= GROUP_ROWS {
            flush(&mut entries, &mut ceded)?;
        }
        entries.extend(listing.entries);
        ceded.iter_mut().zip(listing.ceded.iter().flatten()).for_each(|(column, more)| column.extend(more));
        io::Result::Ok(())
    })?;
    flush(&mut entries, &mut ceded)
}

fn append_claims<'a>(
    file: &mut ParquetFile,
    scenario: &Scenario,
    entries: &[Entry],
    ceded: impl Iterator<Item = (&'a String, &'a Vec<f64>)>,
) -> io::Result<()> {
    fn each<'e, T>(entries: &'e [Entry], field: impl Fn(&'e Entry) -> T) -> Vec<T> {
        entries.iter().map(field).collect()
    }
    let book = &scenario.book;
    let (years, times, events) = (
        each(entries, |entry| entry.year as i64 + 1),
        each(entries, |entry| entry.time),
        each(entries, |entry| entry.event.as_deref()),
    );
    let lines = each(entries, |entry| Some(book.lines[book.cells[entry.cell].line].name.as_str()));
    let sources = each(entries, |entry| Some(book.sources[book.cells[entry.cell].source].name.as_str()));
    let (sums_insured, gross) = (each(entries, |entry| entry.sum_insured), each(entries, |entry| entry.gross));
    let mut columns = vec![
        ("year", Values::Integers(&years)),
        ("time", Values::OptionalNumbers(&times)),
        ("line", Values::Texts(&lines)),
        ("source", Values::Texts(&sources)),
        ("event", Values::Texts(&events)),
        ("sum_insured", Values::OptionalNumbers(&sums_insured)),
        ("gross", Values::Numbers(&gross)),
    ];
    for (name, values) in ceded {
        columns.push((name, Values::Numbers(values)));
    }
    file.append(columns)
}
