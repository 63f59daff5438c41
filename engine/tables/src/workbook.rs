//! Excel and OpenDocument workbooks.

use calamine::{CellErrorType, Data, Range, Reader, SheetVisible};

use crate::grid::{Cell, Grid};
use crate::{Date, DateOrder, Fault};

/// The named sheet, or else the only one that can be the table. A visible sheet goes before a hidden one.
pub(crate) fn read(bytes: &[u8], sheet: Option<&str>, landmarks: &[&str]) -> Result<Grid, Fault> {
    let unreadable = |error: calamine::Error| {
        Fault::new(
            format!("the workbook cannot be opened: {error}"),
            "save it again as .xlsx, with no password and no stray cells far from the table",
        )
    };
    crate::size::check_archive(bytes)?;
    let mut workbook = calamine::open_workbook_auto_from_rs(std::io::Cursor::new(bytes)).map_err(unreadable)?;
    let sheets = workbook.sheets_metadata().to_vec();
    let hint = format!("set `sheet` to one of: {}", workbook.sheet_names().join(", "));
    let mut grids = Vec::new();
    for own in sheets.iter().filter(|own| sheet.is_none_or(|sheet| sheet.trim().eq_ignore_ascii_case(own.name.trim())))
    {
        let values = workbook.worksheet_range(&own.name).map_err(unreadable)?;
        let mut grid = grid(&values, &workbook.worksheet_formula(&own.name).unwrap_or_default())?;
        grid.hidden_sheet = (sheet.is_none() && own.visible != SheetVisible::Visible).then(|| own.name.clone());
        grids.extend(grid.header(landmarks).map(|(_, (known, _))| ((known > 0, grid.hidden_sheet.is_none()), grid)));
    }
    let best = grids.iter().map(|(merit, _)| *merit).max();
    grids.retain(|(merit, _)| Some(*merit) == best);
    match (grids.pop(), grids.is_empty(), sheet) {
        (Some((_, grid)), true, _) => Ok(grid),
        (Some(_), false, _) => Err(Fault::new("more than one sheet could be the table", hint)),
        (None, _, Some(sheet)) => Err(Fault::new(format!("the sheet `{sheet}` is missing or empty"), hint)),
        (None, _, None) => Ok(Grid::default()),
    }
}

fn grid(values: &Range<Data>, formulas: &Range<String>) -> Result<Grid, Fault> {
    let corners = [values.start(), values.end(), formulas.start(), formulas.end()].into_iter().flatten();
    let (top, left) = corners.clone().fold((u32::MAX, u32::MAX), |(top, left), at| (top.min(at.0), left.min(at.1)));
    let (bottom, right) = corners.fold((0, 0), |(bottom, right), at| (bottom.max(at.0), right.max(at.1)));
    crate::size::check_sheet((top..=bottom).count().saturating_mul((left..=right).count()))?;
    // Libraries such as openpyxl store a formula without its value, which must not pass for a blank.
    let at = |place: (u32, u32)| match (values.get_value(place), formulas.get_value(place)) {
        (None | Some(Data::Empty), Some(formula)) if !formula.is_empty() => Cell::UNCALCULATED,
        (value, _) => value.map_or(Cell::Blank, cell),
    };
    let mut grid = Grid::default();
    (top..=bottom).for_each(|row| grid.push_row(row as usize + 1, (left..=right).map(|column| at((row, column)))));
    Ok(grid)
}

fn cell(data: &Data) -> Cell<'_> {
    match data {
        Data::Empty => Cell::Blank,
        Data::Error(CellErrorType::NA) => Cell::Text("#N/A"),
        Data::Int(number) => Cell::Number(*number as f64),
        Data::Float(number) => Cell::Number(*number),
        Data::String(text) | Data::DurationIso(text) => Cell::Text(text),
        Data::DateTimeIso(text) => Date::of_text(text, DateOrder::YearFirst).map_or(Cell::Text(text), Cell::Date),
        Data::Bool(truth) => Cell::of_truth(*truth),
        Data::Error(CellErrorType::Ref) => Cell::Text("#REF!"),
        Data::Error(CellErrorType::Div0) => Cell::Text("#DIV/0!"),
        Data::Error(_) => Cell::Text("#VALUE!"),
        Data::DateTime(moment) if moment.is_duration() || !(1.0..3e6).contains(&moment.as_f64()) => Cell::TIME,
        // A year typed into a cell that is formatted as a date, which would make it a day of 1905.
        Data::DateTime(moment) if (1900.0..2200.0).contains(&moment.as_f64()) && moment.as_f64().fract() == 0.0 => {
            Cell::Number(moment.as_f64())
        }
        Data::DateTime(moment) => {
            let (year, month, day, ..) = moment.to_ymd_hms_milli();
            Cell::Date(Date { year: year.into(), month, day })
        }
    }
}
