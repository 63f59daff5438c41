//! Small tables of results, as Parquet or as the sheets of a workbook.

use std::io;

use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, XlsxError};

use crate::{ParquetFile, Values};

#[derive(Clone, Debug, PartialEq)]
pub enum Entry {
    Text(String),
    /// One that is not finite is written as a blank.
    Number(f64),
}

impl From<f64> for Entry {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<usize> for Entry {
    fn from(count: usize) -> Self {
        Self::Number(count as f64)
    }
}

impl From<&str> for Entry {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl Entry {
    pub fn number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number).filter(|number| number.is_finite()) } else { None }
    }

    pub fn text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }
}

/// A column holds text or numbers, not both.
#[derive(Clone, Debug)]
pub struct Sheet {
    /// Plain enough to name a file and a worksheet.
    pub name: String,
    pub headings: Vec<String>,
    pub rows: Vec<Vec<Entry>>,
}

impl Sheet {
    pub fn write_parquet(&self, file: &mut ParquetFile) -> io::Result<()> {
        let column = |index: usize| self.rows.iter().map(|row| (row[index].text(), row[index].number())).unzip();
        let columns: Vec<(Vec<_>, Vec<_>)> = (0..self.headings.len()).map(column).collect();
        file.append(self.headings.iter().zip(&columns).map(|(heading, (texts, numbers))| {
            (
                heading.as_str(),
                if texts.iter().any(Option::is_some) { Values::Texts(texts) } else { Values::OptionalNumbers(numbers) },
            )
        }))
    }
}

/// An Excel workbook. Text is always stored as text, so no name can become a formula.
pub fn workbook<'a>(sheets: impl IntoIterator<Item = &'a Sheet>) -> io::Result<Vec<u8>> {
    let build = || {
        let (mut workbook, bold) = (Workbook::new(), Format::new().set_bold());
        // A fixed date keeps the bytes the same from run to run.
        workbook.set_properties(&DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(2000, 1, 1)?));
        for sheet in sheets {
            let page = workbook.add_worksheet().set_name(&sheet.name)?.set_freeze_panes(1, 0)?;
            (0..)
                .zip(&sheet.headings)
                .try_for_each(|(column, heading)| page.write_string_with_format(0, column, heading, &bold).map(drop))?;
            for (row, column, entry) in (1..)
                .zip(&sheet.rows)
                .flat_map(|(row, entries)| (0..).zip(entries).map(move |(column, entry)| (row, column, entry)))
            {
                entry.number().map(|number| page.write_number(row, column, number)).transpose()?;
                entry
                    .text()
                    .map(|text| page.write_string(row, column, text.chars().take(32_000).collect::<String>()))
                    .transpose()?;
            }
            page.autofit();
        }
        workbook.save_to_buffer()
    };
    build().map_err(|error: XlsxError| io::Error::other(error.to_string()))
}
