//! Excel and OpenDocument workbooks.

use calamine::{Data, Reader};

use crate::grid::{Cell, Grid};
use crate::{Date, Fault};

/// The named sheet, or else the only one that can be the table.
pub(crate) fn read(bytes: &[u8], sheet: Option<&str>, landmarks: &[&str]) -> Result<Grid, Fault> {
    let unreadable = |error: calamine::Error| {
        Fault::new(
            format!("the workbook cannot be opened: {error}"),
            "save it again as .xlsx, with no password and no stray cells far from the table",
        )
    };
    crate::size::check_archive(bytes)?;
    let mut workbook = calamine::open_workbook_auto_from_rs(std::io::Cursor::new(bytes)).map_err(unreadable)?;
    let names = workbook.sheet_names();
    let hint = format!("set `sheet` to one of: {}", names.join(", "));
    let mut grids = Vec::new();
    for name in names.iter().filter(|name| sheet.is_none_or(|sheet| sheet.trim().eq_ignore_ascii_case(name.trim()))) {
        let range = workbook.worksheet_range(name).map_err(unreadable)?;
        let mut grid = Grid::default();
        let first = range.start().map_or(0, |(row, _)| row as usize) + 1;
        (first..).zip(range.rows()).for_each(|(number, row)| grid.push_row(number, row.iter().map(cell)));
        grids.extend(grid.header(landmarks).map(|(_, (known, _))| (known, grid)));
    }
    if grids.iter().any(|(known, _)| *known > 0) {
        grids.retain(|(known, _)| *known > 0);
    }
    match (grids.pop(), grids.is_empty(), sheet) {
        (Some((_, grid)), true, _) => Ok(grid),
        (Some(_), false, _) => Err(Fault::new("more than one sheet could be the table", hint)),
        (None, _, Some(sheet)) => Err(Fault::new(format!("the sheet `{sheet}` is missing or empty"), hint)),
        (None, _, None) => Ok(Grid::default()),
    }
}

fn cell(data: &Data) -> Cell<'_> {
    match data {
        Data::Empty => Cell::Blank,
        Data::Int(number) => Cell::Number(*number as f64),
        Data::Float(number) => Cell::Number(*number),
        Data::String(text) | Data::DateTimeIso(text) | Data::DurationIso(text) => Cell::Text(text),
        Data::Bool(truth) => Cell::Text(if *truth { "TRUE" } else { "FALSE" }),
        Data::Error(_) => Cell::Text("#ERROR"),
        Data::DateTime(moment) if moment.is_duration() || !(1.0..3e6).contains(&moment.as_f64()) => Cell::Text("#TIME"),
        Data::DateTime(moment) => {
            let (year, month, day, ..) = moment.to_ymd_hms_milli();
            Cell::Date(Date { year: year.into(), month, day })
        }
    }
}
