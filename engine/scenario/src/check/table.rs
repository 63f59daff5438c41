//! A table named by the scenario, with its columns found by our names for them.

use cedant_tables::{Cell, DateOrder, Fault, Options, Table, heading_key};

use super::At;
use crate::document::RELATIVE;
use crate::format::{self, DecimalMark, Named, TableCell};
use crate::{parse_number, suggest};

const MOST_BYTES: u64 = 1 << 30;

/// Our name for a column, and then the other headings that are taken for it.
pub(super) type Heading = &'static [&'static str];

pub(super) struct Loaded<'a> {
    at: At<'a>,
    /// The path as it was written, unless the rows are inline.
    path: Option<String>,
    pub table: Table,
    /// Our names and their columns, with first those that `columns` gives.
    found: Vec<(&'static str, usize)>,
    named: usize,
}

/// As the last of the headings, this lets rows written in place have other columns too, as a file always may.
pub(super) const OTHERS: Heading = &[];

/// Loads the table at `name` in `owner`, whose `columns` may rename the `headings`.
pub(super) fn load<'a>(
    owner: &At<'a>,
    name: &str,
    written: &format::Table,
    columns: &Option<Named<String>>,
    headings: &[Heading],
) -> Option<Loaded<'a>> {
    let loaded = open(owner.child(name), written, &landmarks(columns, headings), !headings.contains(&OTHERS))?;
    match_headings(owner, loaded, columns, headings.strip_suffix(&[OTHERS]).unwrap_or(headings))
}

/// Loads a table whose columns are wanted by the user's own headings.
pub(super) fn load_headed<'a>(
    owner: &At<'a>,
    name: &str,
    written: &format::Table,
    headings: &[String],
) -> Option<Loaded<'a>> {
    open(owner.child(name), written, &headings.iter().map(String::as_str).collect::<Vec<_>>(), false)
}

fn landmarks<'a>(columns: &'a Option<Named<String>>, headings: &[Heading]) -> Vec<&'a str> {
    columns
        .iter()
        .flatten()
        .map(|(_, theirs)| theirs.as_str())
        .chain(headings.iter().copied().flatten().copied())
        .collect()
}

fn open<'a>(at: At<'a>, written: &format::Table, landmarks: &[&str], no_others: bool) -> Option<Loaded<'a>> {
    match written {
        format::Table::Path(path) => from_file(at, path, Options::default(), landmarks),
        format::Table::File(file) => with_options(at, file, landmarks),
        format::Table::Rows(rows) => inline(at, rows, no_others.then_some(landmarks)),
    }
}

fn match_headings<'a>(
    owner: &At,
    mut loaded: Loaded<'a>,
    columns: &Option<Named<String>>,
    headings: &[Heading],
) -> Option<Loaded<'a>> {
    let renames = || columns.iter().flatten();
    let ours = || headings.iter().map(|names| names[0]);
    let mut complete = true;
    for (name, theirs) in renames() {
        let at = owner.child("columns").child(name);
        let Some(name) = ours().find(|known| known == name) else {
            return at.refuse(format!("`{name}` is not a column that is read here"), suggest(name, ours()));
        };
        match loaded.column_headed(&at, theirs) {
            Some(column) => loaded.found.push((name, column)),
            None => complete = false,
        }
    }
    loaded.named = loaded.found.len();
    for names in headings.iter().filter(|names| renames().all(|(name, _)| name != names[0])) {
        let mut candidates = Vec::new();
        for name in *names {
            let column = loaded.accept(loaded.table.column(name).map_err(Vec::from))?;
            candidates.extend(
                column
                    .filter(|column| loaded.found.iter().all(|found| found.1 != *column))
                    .map(|column| (*name, column)),
            );
        }
        match candidates.as_slice() {
            [] => {}
            [(_, column)] => loaded.found.push((names[0], *column)),
            [(ours, column), ..] if *ours == names[0] => loaded.found.push((names[0], *column)),
            [(a, _), (b, _), ..] => {
                let hint = format!("choose with columns = {{ {} = \"{a}\" }}", names[0]);
                return loaded.refuse(&format!("either `{a}` or `{b}` could be the column `{}`", names[0]), &hint);
            }
        }
    }
    if loaded.table.is_empty() {
        return loaded.refuse("it has no rows", "give it a header and at least one row");
    }
    complete.then_some(loaded)
}

fn with_options<'a>(at: At<'a>, file: &format::TableFile, landmarks: &[&str]) -> Option<Loaded<'a>> {
    if at.key.0.last().is_some_and(|name| name != "yelt") {
        at.forbid(&["years"], "anything but a year loss table");
    }
    let date_order = at.or("date_format", &file.date_format, None, |at, pattern| {
        DateOrder::of_pattern(pattern)
            .or_else(|| at.refuse("this is not a date format", "write \"dmy\", \"mdy\" or \"ymd\""))
            .map(Some)
    })?;
    let decimal = file.decimal.map(|mark| if matches!(mark, DecimalMark::Comma) { ',' } else { '.' });
    let mut loaded =
        from_file(at.clone(), &file.path, Options { sheet: file.sheet.clone(), decimal, date_order }, landmarks)?;
    for (heading, value) in file.select.iter().flatten() {
        let at = at.child("select").child(heading);
        let value = match value {
            TableCell::Number(number) => number.to_string(),
            TableCell::Text(text) => text.clone(),
        };
        let column = loaded.column_headed(&at, heading)?;
        loaded.accept(loaded.table.check_names(column))?;
        let present = loaded.distinct(column);
        loaded.table.select(column, &value);
        at.require(
            !loaded.table.is_empty(),
            format!("no row has `{value}` there"),
            suggest(&value, present.iter().map(String::as_str)),
        )?;
    }
    Some(loaded)
}

fn from_file<'a>(at: At<'a>, path: &str, options: Options, landmarks: &[&str]) -> Option<Loaded<'a>> {
    let document = at.report.document;
    let bytes = match document.read(&document.resolve(&at.key.child("path"), path), MOST_BYTES) {
        Ok(bytes) => bytes,
        Err(error) => return at.refuse(format!("cannot read {path}: {error}"), RELATIVE),
    };
    let table = match Table::read(&bytes, options, landmarks) {
        Ok(table) => table,
        Err(fault) => return at.refuse(format!("{path}: {}", fault.message), fault.hint),
    };
    table.notes.iter().for_each(|note| at.warn(format!("{path}: {note}"), ""));
    Some(Loaded { at, path: Some(path.to_owned()), table, found: Vec::new(), named: 0 })
}

fn inline<'a>(at: At<'a>, rows: &[Named<TableCell>], known: Option<&[&str]>) -> Option<Loaded<'a>> {
    at.each(rows, |at, row| {
        let is_unknown = |name: &&String| {
            known.is_some_and(|known| known.iter().all(|other| heading_key(other) != heading_key(name)))
        };
        match row.keys().find(is_unknown) {
            Some(name) => {
                at.child(name).refuse(format!("`{name}` is not a column here"), suggest(name, known?.iter().copied()))
            }
            None => at.require(!row.is_empty(), "this row is empty", "fill it in, or remove it"),
        }
    })?;
    let mut headings: Vec<String> = rows.iter().flat_map(|row| row.keys().cloned()).collect();
    headings.sort();
    headings.dedup();
    let message = format!(
        "{} rows of {} columns pass the limit of 10 million cells written in place",
        rows.len(),
        headings.len()
    );
    at.require(rows.len() * headings.len() <= 10_000_000, message, "give every row the same columns")?;
    fn cell(cell: Option<&TableCell>) -> Cell<'_> {
        match cell {
            None => Cell::Blank,
            Some(TableCell::Number(number)) => Cell::Number(*number),
            Some(TableCell::Text(text)) => {
                parse_number(text).map_or(Cell::Text(text), |(number, _)| Cell::Number(number))
            }
        }
    }
    let cells: Vec<Vec<Cell>> =
        rows.iter().map(|row| headings.iter().map(|name| cell(row.get(name))).collect()).collect();
    Some(Loaded { at, path: None, table: Table::inline(headings, &cells), found: Vec::new(), named: 0 })
}

impl Loaded<'_> {
    pub fn refuse<T>(&self, message: &str, hint: &str) -> Option<T> {
        self.accept(Err(vec![Fault::new(message, hint)]))
    }

    /// Passes on what was read, or reports the faults with the file's name.
    pub fn accept<T>(&self, read: Result<T, Vec<Fault>>) -> Option<T> {
        let report = |fault: Fault| match (&self.path, fault.row) {
            (Some(path), _) => self.at.error(format!("{path}: {}", fault.message), fault.hint),
            (None, Some(row)) => self.at.child(row - 1).error(fault.message, fault.hint),
            (None, None) => self.at.error(fault.message, fault.hint),
        };
        read.map_err(|faults| faults.into_iter().for_each(report)).ok()
    }

    fn headings(&self) -> impl Iterator<Item = &str> {
        self.table.headings().map(|(_, heading)| heading)
    }

    /// The column with a heading that the user wrote at `at`.
    pub fn column_headed(&self, at: &At, heading: &str) -> Option<usize> {
        let column = self.accept(self.table.column(heading).map_err(Vec::from))?;
        column.or_else(|| at.refuse(format!("the table has no column `{heading}`"), suggest(heading, self.headings())))
    }

    /// The first few different values of a column.
    pub fn distinct(&self, column: usize) -> Vec<String> {
        let mut cells = Vec::new();
        for row in 0..self.table.len() {
            let cell = self.table.cell(row, column);
            if cells.len() < 20 && !cells.contains(&cell) {
                cells.push(cell);
            }
        }
        cells.iter().map(Cell::to_string).collect()
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.found.iter().find(|found| found.0 == name).map(|found| found.1)
    }

    /// Of columns that say the same thing: the first that `columns` names, or else that is there, or else the first.
    pub fn either<const N: usize>(&self, names: [&'static str; N]) -> &'static str {
        let first_in = |found: &[(&str, usize)]| names.into_iter().find(|name| found.iter().any(|own| own.0 == *name));
        first_in(&self.found[..self.named]).or(first_in(&self.found)).unwrap_or(names[0])
    }

    /// An optional column that names things.
    pub fn names(&self, name: &str) -> Option<Option<usize>> {
        self.find(name).map_or(Some(None), |column| self.accept(self.table.check_names(column)).map(|()| Some(column)))
    }

    /// Warns if an optional column is absent while a heading that is not read has one of the `clues` in it.
    pub fn suspect(&self, name: &str, clues: &[&str]) {
        let is_like = |(column, heading): &(usize, &str)| {
            self.found.iter().all(|found| found.1 != *column)
                && clues.iter().any(|clue| heading_key(heading).contains(clue))
        };
        if let Some((_, heading)) = self.table.headings().find(is_like).filter(|_| self.find(name).is_none()) {
            let hint = format!("if it is, write columns = {{ {name} = {} }}", crate::quote(heading));
            self.at.warn(format!("its column `{heading}` is not read, and may be its `{name}`"), hint);
        }
    }

    /// A column that must be there.
    pub fn column(&self, name: &str) -> Option<usize> {
        self.find(name).or_else(|| {
            let headings: Vec<&str> = self.headings().take(40).collect();
            let hint =
                format!("name it with columns = {{ {name} = \"...\" }}; the headings are: {}", headings.join(", "));
            self.refuse(&format!("it has no column `{name}`"), &hint)
        })
    }

    /// The named column, or else the only one, provided that its first cell is a heading and not a value.
    pub fn column_or_only(&self, name: &str) -> Option<usize> {
        match self.table.headings().collect::<Vec<_>>().as_slice() {
            [(column, heading)]
                if heading.starts_with(char::is_alphabetic) && !heading.ends_with(|c: char| c.is_ascii_digit()) =>
            {
                Some(*column)
            }
            _ => self.column(name),
        }
    }

    /// The numbers of a column, each of which must be `wanted`.
    pub fn numbers(&self, column: usize, wanted: Wanted) -> Option<Vec<f64>> {
        self.checked(column, self.accept(self.table.numbers(column))?, wanted)
    }

    fn checked(&self, column: usize, numbers: Vec<f64>, wanted: Wanted) -> Option<Vec<f64>> {
        let check = |row: usize| match wanted.fault(numbers[row]) {
            None => Ok(()),
            Some(problem) => Err(self.table.fault(row, column, problem, "correct it, or remove the row")),
        };
        self.accept(self.table.each(check)).map(|_| numbers)
    }

    pub fn required(&self, name: &str, wanted: Wanted) -> Option<Vec<f64>> {
        self.numbers(self.column(name)?, wanted)
    }

    /// Amounts, where a blank cell or an absent column is zero.
    pub fn or_zero(&self, name: &str) -> Option<Vec<f64>> {
        let Some(column) = self.find(name) else { return Some(vec![0.0; self.table.len()]) };
        let numbers = self.accept(self.table.optional_numbers(column))?;
        self.checked(column, numbers.iter().map(|number| number.unwrap_or(0.0)).collect(), Wanted::NotNegative)
    }

    /// The numbers of a column that may be absent.
    pub fn optional(&self, name: &str, wanted: Wanted) -> Option<Option<Vec<f64>>> {
        self.find(name).map_or(Some(None), |column| self.numbers(column, wanted).map(Some))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    Any,
    /// An interest rate, as a fraction.
    Rate,
    Share,
    NotNegative,
    Positive,
    Count,
}

impl Wanted {
    fn fault(self, value: f64) -> Option<&'static str> {
        match self {
            _ if value.abs() > 1e30 => Some("is too large"),
            Self::Any => None,
            Self::Rate => (value.abs() > 0.3).then_some("is not a rate; write 2.5% as 0.025 or with its sign"),
            Self::Share if value > 1.0 => Some("must be from 0 to 1"),
            _ if value < 0.0 => Some("cannot be negative"),
            Self::Positive if value == 0.0 => Some("must be above zero"),
            Self::Count if value.fract() != 0.0 || value > 4e9 => Some("must be a whole number, of at most 4 billion"),
            _ => None,
        }
    }
}
