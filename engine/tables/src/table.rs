//! A grid with its header found and its totals set aside, read a column at a time.

use crate::grid::{Cell, Grid, heading_key};
use crate::{Date, DateOrder, Fault, delimited, number, parquet, totals, workbook};

/// A column's faults beyond this many are only counted.
const MOST_FAULTS: usize = 5;

/// What the user has said about a file.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub sheet: Option<String>,
    pub decimal: Option<char>,
    pub date_order: Option<DateOrder>,
}

#[derive(Debug)]
pub struct Table {
    grid: Grid,
    headings: Vec<String>,
    /// The grid's rows that hold data.
    rows: Vec<usize>,
    /// What was left out or assumed, for the user to know.
    pub notes: Vec<String>,
    options: Options,
    comma_separated: bool,
}

/// A column of dates.
#[derive(Debug)]
pub struct Dates {
    pub dates: Vec<Date>,
    /// Set if nothing tells the day from the month. The years are right either way.
    pub ambiguity: Option<Fault>,
}

impl Table {
    /// Reads a file of any kind, known by its first bytes. The header is the row with most of the `landmarks`.
    pub fn read(bytes: &[u8], options: Options, landmarks: &[&str]) -> Result<Self, Fault> {
        let is_workbook = bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0");
        if options.sheet.is_some() && !is_workbook {
            return Err(Fault::new("`sheet` is given, but this is not a workbook", "remove `sheet`"));
        }
        // These decoders panic on some damaged files.
        let guarded = |read: &dyn Fn() -> Result<Grid, Fault>| {
            let damaged = |_| Err(Fault::new("the file is damaged", "save it again"));
            std::panic::catch_unwind(std::panic::AssertUnwindSafe(read)).unwrap_or_else(damaged)
        };
        let (grid, separator) = if is_workbook {
            (guarded(&|| workbook::read(bytes, options.sheet.as_deref(), landmarks))?, None)
        } else if bytes.starts_with(b"PAR1") {
            (guarded(&|| parquet::read(bytes))?, None)
        } else {
            delimited::read(bytes, landmarks).map(|(grid, separator)| (grid, Some(separator)))?
        };
        let (header, _) =
            grid.header(landmarks).ok_or_else(|| Fault::new("it is empty", "give it a header and rows"))?;
        let headings = (0..grid.width(header)).map(|column| grid.cell(header, column).to_string()).collect();
        let rows = (header + 1..grid.height()).collect();
        let mut table =
            Self { grid, headings, rows, notes: Vec::new(), options, comma_separated: separator == Some(b',') };
        let footnotes = table.rows.split_off(totals::before_footnotes(&table.grid, &table.rows));
        if separator.is_some() {
            table.check_widths()?;
        }
        let totals = totals::find(&table.grid, &table.rows);
        table.rows.retain(|row| totals.binary_search(row).is_err());
        for (kind, rows) in [("total", totals), ("footnote", footnotes)].iter().filter(|(_, rows)| !rows.is_empty()) {
            let numbers: Vec<String> = rows.iter().take(20).map(|row| table.grid.number(*row).to_string()).collect();
            table.notes.push(format!("a {kind} is not data, so this row is left out: {}", numbers.join(", ")));
        }
        let hidden = table.grid.hidden_sheet.iter();
        table
            .notes
            .extend(hidden.map(|name| format!("it is read from the hidden sheet `{name}`; `sheet` can name another")));
        Ok(table)
    }

    /// Rows written in the scenario itself, numbered from 1.
    pub fn inline(headings: Vec<String>, rows: &[Vec<Cell>]) -> Self {
        let mut grid = Grid::default();
        (1..).zip(rows).for_each(|(number, row)| grid.push_row(number, row.iter().copied()));
        let options = Options { decimal: Some('.'), ..Options::default() };
        Self { rows: (0..grid.height()).collect(), grid, headings, notes: Vec::new(), options, comma_separated: false }
    }

    /// An unquoted separator inside a number shifts every later cell, so a row may not outgrow the header.
    fn check_widths(&self) -> Result<(), Fault> {
        let usual = self.rows.iter().map(|row| self.grid.width(*row)).min().unwrap_or(0).max(self.headings.len());
        let overflows = |row: &&usize| {
            let width = self.grid.width(**row);
            width > usual || (self.headings.len()..width).any(|column| self.grid.cell(**row, column) != Cell::Blank)
        };
        self.rows.iter().find(overflows).map_or(Ok(()), |row| {
            let (number, cells) = (self.grid.number(*row), self.grid.width(*row));
            let message = format!("row {number} has {cells} cells, but the header has {}", self.headings.len());
            Err(Fault::new(message, "put quotation marks round any cell that holds the separator"))
        })
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// The columns that have a heading.
    pub fn headings(&self) -> impl Iterator<Item = (usize, &str)> {
        self.headings.iter().map(String::as_str).enumerate().filter(|(_, heading)| !heading.is_empty())
    }

    /// The column with this heading, whatever its case, spaces and punctuation.
    pub fn column(&self, name: &str) -> Result<Option<usize>, Fault> {
        let key = heading_key(name);
        let mut found = self.headings().filter(|(_, heading)| heading_key(heading) == key);
        match (found.next(), found.next()) {
            (Some((_, heading)), Some(_)) => {
                Err(Fault::new(format!("two columns are headed `{heading}`"), "rename one"))
            }
            (first, _) => Ok(first.map(|(column, _)| column)),
        }
    }

    pub fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        self.grid.cell(self.rows[row], column)
    }

    /// Keeps the rows that have this value in this column, whatever its case.
    pub fn select(&mut self, column: usize, value: &str) {
        self.rows.retain(|row| match self.grid.cell(*row, column) {
            Cell::Text(text) => text.eq_ignore_ascii_case(value),
            other => other.to_string() == value,
        });
    }

    /// A fault in one cell, which is quoted before `problem`.
    pub fn fault(&self, row: usize, column: usize, problem: &str, hint: &str) -> Fault {
        let content: String = self.cell(row, column).to_string().chars().take(60).collect();
        let content = if content.is_empty() { "a blank".to_owned() } else { format!("`{content}`") };
        let number = self.grid.number(self.rows[row]);
        let message = format!(
            "row {number}, column `{}`: {content} {problem}",
            self.headings.get(column).map_or("", String::as_str)
        );
        Fault { row: Some(number), ..Fault::new(message, self.cell(row, column).remedy().unwrap_or(hint)) }
    }

    /// Reads every row, and gives all the values or the first few faults.
    pub fn each<T>(&self, mut read: impl FnMut(usize) -> Result<T, Fault>) -> Result<Vec<T>, Vec<Fault>> {
        let (mut values, mut faults, mut more) = (Vec::with_capacity(self.len()), Vec::new(), 0);
        for row in 0..self.len() {
            match read(row) {
                Ok(value) => values.push(value),
                Err(fault) if faults.len() < MOST_FAULTS => faults.push(fault),
                Err(_) => more += 1,
            }
        }
        if let Some(last) = faults.last_mut().filter(|_| more > 0) {
            last.message += &format!(" (and {more} more rows have faults)");
        }
        if faults.is_empty() { Ok(values) } else { Err(faults) }
    }

    /// Checks a column that names things. Cells that could not be read all look alike, and would be one name.
    pub fn check_names(&self, column: usize) -> Result<(), Vec<Fault>> {
        let check = |row: usize| match self.cell(row, column).remedy() {
            Some(remedy) => Err(self.fault(row, column, "is not a name", remedy)),
            None => Ok(()),
        };
        self.each(check).map(drop)
    }

    /// A column with a number in every row.
    pub fn numbers(&self, column: usize) -> Result<Vec<f64>, Vec<Fault>> {
        let numbers = self.optional_numbers(column)?;
        self.each(|row| {
            numbers[row].ok_or_else(|| self.fault(row, column, "is not a number", "fill it in, or remove the row"))
        })
    }

    pub fn optional_numbers(&self, column: usize) -> Result<Vec<Option<f64>>, Vec<Fault>> {
        let decimal = self.decimal_mark(column)?;
        self.each(|row| {
            let value = match self.cell(row, column) {
                cell if cell.is_missing() => return Ok(None),
                Cell::Number(value) => Some(value).filter(|value| value.is_finite()),
                Cell::Text(text) => number::read(text).with(decimal),
                Cell::Date(_) | Cell::Blank => None,
            };
            let hint =
                || format!("correct the cell; this column's decimal mark is `{decimal}`, which `decimal` can set");
            value.map(Some).ok_or_else(|| self.fault(row, column, "is not a number", &hint()))
        })
    }

    fn readings(&self, column: usize) -> impl Iterator<Item = (usize, &str, number::Reading)> {
        (0..self.len()).filter_map(move |row| match self.cell(row, column) {
            Cell::Text(text) => Some((row, text, number::read(text))),
            _ => None,
        })
    }

    /// Settled by the user, by any number in the column that reads only one way, or by the other columns.
    fn decimal_mark(&self, column: usize) -> Result<char, Fault> {
        if let Some(decimal) = self.options.decimal {
            return Ok(decimal);
        }
        let mut doubtful = None;
        for (row, text, reading) in self.readings(column) {
            if let Some(decimal) = reading.proves() {
                return Ok(decimal);
            }
            doubtful = doubtful.or((reading.with_point != reading.with_comma).then_some((row, text)));
        }
        let Some((row, text)) = doubtful else { return Ok('.') };
        let proofs =
            self.headings().filter_map(|(other, _)| self.readings(other).take(1000).find_map(|(.., r)| r.proves()));
        let proofs: Vec<char> = proofs.collect();
        if let Some(decimal) = proofs.first().filter(|first| proofs.iter().all(|proof| proof == *first)) {
            return Ok(*decimal);
        }
        // Between commas a point is a decimal one, unless `950` stands beside `12.500`, which no program would print.
        let any = |test: fn(&str) -> bool| self.readings(column).any(|(_, text, _)| test(text));
        let looks_grouped =
            any(|text| !text.contains('.') && text != "0") && any(|text| text.contains('.') && text.ends_with('0'));
        if self.comma_separated && text.contains('.') && !looks_grouped {
            return Ok('.');
        }
        let hint = "say which mark is the decimal one: { path = \"...\", decimal = \".\" } or decimal = \",\"";
        Err(self.fault(row, column, "is ambiguous: the mark could separate thousands or decimals", hint))
    }

    pub fn dates(&self, column: usize) -> Result<Dates, Vec<Fault>> {
        let date = |row: usize, order: DateOrder| match self.cell(row, column) {
            Cell::Date(date) => Some(date),
            Cell::Number(number) => Date::of_number(number),
            Cell::Text(text) => Date::of_text(text, order),
            Cell::Blank => None,
        };
        let (mut order, mut doubtful) = (self.options.date_order, None);
        for row in (0..self.len()).take_while(|_| self.options.date_order.is_none()) {
            if matches!(self.cell(row, column), Cell::Text(text) if text.as_bytes().get(4) == Some(&b'-') && text.len() == 10 && !text[..4].contains('-'))
            {
                continue;
            }
            match (date(row, DateOrder::DayFirst), date(row, DateOrder::MonthFirst)) {
                (Some(_), None) => order = Some(DateOrder::DayFirst),
                (None, Some(_)) => order = Some(DateOrder::MonthFirst),
                (day_first, month_first) => doubtful = doubtful.or((day_first != month_first).then_some(row)),
            }
            if order.is_some() {
                break;
            }
        }
        let hint =
            "write dates as 2020-03-31, or give their order: { path = \"...\", date_format = \"dmy\" } or \"mdy\"";
        let read = |row| {
            date(row, order.unwrap_or(DateOrder::DayFirst))
                .ok_or_else(|| self.fault(row, column, "is not a date", hint))
        };
        let ambiguous = |row| self.fault(row, column, "is ambiguous: the day or the month could come first", hint);
        Ok(Dates { dates: self.each(read)?, ambiguity: doubtful.filter(|_| order.is_none()).map(ambiguous) })
    }
}
