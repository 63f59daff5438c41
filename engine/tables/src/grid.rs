//! The cells of a sheet, whatever file they came from, before any row is known to be the header.

use crate::Date;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell<'a> {
    Blank,
    Text(&'a str),
    Number(f64),
    Date(Date),
}

impl<'a> Cell<'a> {
    pub(crate) const UNCALCULATED: Self = Self::Text("#UNCALCULATED");
    pub(crate) const UNSUPPORTED: Self = Self::Text("#UNSUPPORTED TYPE");
    pub(crate) const ZONED: Self = Self::Text("#TIME WITH A ZONE");
    pub(crate) const TIME: Self = Self::Text("#TIME");
    pub(crate) const FAR_DATE: Self = Self::Text("#DATE");

    pub(crate) fn of_truth(truth: bool) -> Self {
        Self::Text(if truth { "TRUE" } else { "FALSE" })
    }

    /// Whether it is blank, or holds what R, Excel or a database writes for a blank.
    pub fn is_missing(self) -> bool {
        matches!(self, Self::Blank | Self::Text("NA" | "N/A" | "#N/A" | "-" | "–" | "NULL" | "NaN" | "nan"))
    }

    /// What to do about it, if it is a spreadsheet's error or stands for a value that could not be read.
    pub fn remedy(self) -> Option<&'static str> {
        match self {
            Self::UNCALCULATED => {
                Some("its formula has no stored value; open the workbook in a spreadsheet program, and save it")
            }
            Self::UNSUPPORTED => Some("store the column as text, 64-bit floats or dates"),
            Self::ZONED => Some("store the column as dates"),
            Self::TIME | Self::FAR_DATE => Some("correct the cell, or its format"),
            Self::Text("#REF!" | "#VALUE!" | "#DIV/0!" | "#NAME?" | "#NUM!" | "#NULL!" | "#DATA!") => {
                Some("correct its formula")
            }
            _ => None,
        }
    }

    /// Something to hash that equal cells share. A blank has none.
    pub fn key(self) -> Option<(u64, &'a str)> {
        match self {
            Self::Blank => None,
            Self::Text(text) => Some((0, text)),
            Self::Number(number) => Some((number.to_bits(), "")),
            Self::Date(Date { year, month, day }) => {
                Some(((year as u64) << 16 | u64::from(month) << 8 | u64::from(day), "date"))
            }
        }
    }
}

impl std::fmt::Display for Cell<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Blank => Ok(()),
            Self::Text(text) => f.write_str(text),
            Self::Number(number) => write!(f, "{number}"),
            Self::Date(Date { year, month, day }) => write!(f, "{year}-{month:02}-{day:02}"),
        }
    }
}

/// Text is kept in one buffer, since a listing can have millions of cells.
#[derive(Clone, Copy, Debug)]
enum Stored {
    Blank,
    Text { start: usize, length: u32 },
    Number(f64),
    Date(Date),
}

#[derive(Debug, Default)]
pub(crate) struct Grid {
    text: String,
    cells: Vec<Stored>,
    /// For each row that is not blank: its number in the file, and where its cells end.
    rows: Vec<(usize, usize)>,
    /// The name of its sheet, if that is hidden.
    pub hidden_sheet: Option<String>,
}

impl Grid {
    /// Adds a row unless all of it is blank.
    pub fn push_row<'a>(&mut self, number: usize, cells: impl IntoIterator<Item = Cell<'a>>) {
        let first = self.cells.len();
        for cell in cells {
            self.cells.push(match cell {
                Cell::Blank => Stored::Blank,
                Cell::Number(number) => Stored::Number(number),
                Cell::Date(date) => Stored::Date(date),
                Cell::Text(text) => match text.trim_matches(|c: char| c.is_whitespace() || is_invisible(c)) {
                    "" => Stored::Blank,
                    text => {
                        self.text.push_str(text);
                        Stored::Text { start: self.text.len() - text.len(), length: text.len() as u32 }
                    }
                },
            });
        }
        if self.cells[first..].iter().all(|cell| matches!(cell, Stored::Blank)) {
            self.cells.truncate(first);
        } else {
            self.rows.push((number, self.cells.len()));
        }
    }

    pub fn height(&self) -> usize {
        self.rows.len()
    }

    /// The row's number as its user sees it.
    pub fn number(&self, row: usize) -> usize {
        self.rows[row].0
    }

    fn stored(&self, row: usize) -> &[Stored] {
        &self.cells[row.checked_sub(1).map_or(0, |above| self.rows[above].1)..self.rows[row].1]
    }

    pub fn width(&self, row: usize) -> usize {
        self.stored(row).len()
    }

    pub fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        match self.stored(row).get(column) {
            None | Some(Stored::Blank) => Cell::Blank,
            Some(Stored::Text { start, length }) => Cell::Text(&self.text[*start..start + *length as usize]),
            Some(Stored::Number(number)) => Cell::Number(*number),
            Some(Stored::Date(date)) => Cell::Date(*date),
        }
    }

    /// The cells of a row that are not blank, with their columns.
    pub fn filled(&self, row: usize) -> impl Iterator<Item = (usize, Cell<'_>)> {
        (0..self.width(row))
            .map(move |column| (column, self.cell(row, column)))
            .filter(|(_, cell)| *cell != Cell::Blank)
    }

    /// The likeliest header among the first rows, with how many of the `landmarks` it has and how many cells.
    pub fn header(&self, landmarks: &[&str]) -> Option<(usize, (usize, usize))> {
        let landmarks: Vec<String> = landmarks.iter().map(|name| heading_key(name)).collect();
        let merit = |row: usize| {
            let known = self.filled(row).filter(|(_, cell)| landmarks.contains(&heading_key(&cell.to_string())));
            (known.count(), self.filled(row).count())
        };
        let mut rows = (0..self.height().min(100)).map(|row| (row, merit(row)));
        let best = rows.clone().map(|(_, merit)| merit).max()?;
        // With no landmark to go by, a header may still have a blank corner.
        let is_nearly_full = |cells: usize| best.0 == 0 && cells > 1 && cells + 1 == best.1;
        rows.find(|(_, merit)| *merit == best || is_nearly_full(merit.1))
    }
}

fn is_invisible(c: char) -> bool {
    matches!(c, '\u{200b}'..='\u{200f}' | '\u{feff}' | '\u{1a}')
}

/// What is left of a heading without its case, spaces and punctuation: `Event ID` is `event_id`.
pub fn heading_key(heading: &str) -> String {
    heading.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
