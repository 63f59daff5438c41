//! Users' CSV, Excel and Parquet files in, Parquet out. No other crate knows these formats.
#![forbid(unsafe_code)]

mod date;
mod delimited;
mod grid;
mod number;
mod parquet;
mod sheet;
mod size;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod totals;
mod workbook;
mod write;

pub use date::{Date, DateOrder};
pub use grid::{Cell, heading_key};
pub use sheet::{Entry, Sheet, workbook};
pub use table::{Dates, Options, Table};
pub use text::decode;
pub use write::{ParquetFile, RowGroup, Values};

/// What is wrong with a table. The message names the row and the column; the caller knows the file.
#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    pub message: String,
    pub hint: String,
    /// The number of the row at fault, if one is.
    pub row: Option<usize>,
}

impl Fault {
    pub fn new(message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self { message: message.into(), hint: hint.into(), row: None }
    }
}

impl From<Fault> for Vec<Fault> {
    fn from(fault: Fault) -> Self {
        vec![fault]
    }
}
