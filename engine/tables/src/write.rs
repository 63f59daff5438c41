//! Parquet output, a row group at a time.

use std::fs::File;
use std::io;

use polars::io::parquet::write::BatchedWriter;
use polars::prelude::{Column, DataFrame, ParquetCompression, ParquetWriter, PolarsError};

/// One column of a row group.
pub enum Values<'a> {
    Integers(&'a [i64]),
    Numbers(&'a [f64]),
    OptionalNumbers(&'a [Option<f64>]),
    Texts(&'a [Option<&'a str>]),
}

/// A Parquet file being written. Its bytes depend only on the row groups that it is given.
pub struct ParquetFile {
    file: File,
    writer: Option<BatchedWriter<File>>,
}

impl ParquetFile {
    pub fn new(file: File) -> Self {
        Self { file, writer: None }
    }

    /// Appends a row group. The first one, which may have no rows, fixes the columns.
    pub fn append<'a>(&mut self, columns: impl IntoIterator<Item = (&'a str, Values<'a>)>) -> io::Result<()> {
        let column = |(name, values): (&str, Values)| match values {
            Values::Integers(values) => Column::new(name.into(), values),
            Values::Numbers(values) => Column::new(name.into(), values),
            Values::OptionalNumbers(values) => Column::new(name.into(), values),
            Values::Texts(values) => Column::new(name.into(), values),
        };
        let frame = DataFrame::new_infer_height(columns.into_iter().map(column).collect()).map_err(to_io)?;
        let writer = match &mut self.writer {
            Some(writer) => writer,
            None => {
                let settings = ParquetWriter::new(self.file.try_clone()?)
                    .with_compression(ParquetCompression::Snappy)
                    .set_parallel(false);
                self.writer.insert(settings.batched(frame.schema()).map_err(to_io)?)
            }
        };
        writer.write_batch(&frame).map_err(to_io)
    }

    pub fn finish(self) -> io::Result<()> {
        self.writer.map_or(Ok(()), |writer| writer.finish().map(drop).map_err(to_io))
    }
}

fn to_io(error: PolarsError) -> io::Error {
    io::Error::other(error.to_string())
}
