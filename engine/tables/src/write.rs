//! Parquet output, a row group at a time.

use std::fs::File;
use std::io;

use polars::io::parquet::write::BatchedWriter;
use polars::prelude::{Column, CompatLevel, DataFrame, ParquetWriter, PolarsError, PolarsResult};
use polars_parquet::write::{
    CompressedPage, CompressionOptions, Encoding, ParquetType, StatisticsOptions, Version, WriteOptions,
    array_to_columns, compress,
};
use rayon::prelude::*;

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
                let settings = ParquetWriter::new(self.file.try_clone()?).with_statistics(StatisticsOptions::empty());
                self.writer.insert(settings.batched(frame.schema()).map_err(to_io)?)
            }
        };
        if frame.height() == 0 {
            return Ok(());
        }
        let types = writer.parquet_schema().fields().to_vec();
        let pages: PolarsResult<Vec<_>> =
            frame.columns().par_iter().zip(types).map(|(column, kind)| encode(column, kind)).collect();
        pages.and_then(|pages| writer.write_row_group(frame.height() as u64, &pages)).map_err(to_io)
    }

    pub fn finish(self) -> io::Result<()> {
        self.writer.map_or(Ok(()), |writer| writer.finish().map(drop).map_err(to_io))
    }
}

/// Plainly, because trying a dictionary on simulated amounts takes longer than simulating them.
fn encode(column: &Column, kind: ParquetType) -> PolarsResult<Vec<CompressedPage>> {
    let compression = CompressionOptions::Snappy;
    let options = WriteOptions {
        statistics: StatisticsOptions::empty(),
        version: Version::V1,
        compression,
        data_page_size: None,
    };
    let array = column.as_materialized_series().rechunk().to_arrow(0, CompatLevel::newest());
    let pages = array_to_columns(array, kind, options, &[Encoding::Plain])?.into_iter().flatten();
    pages.map(|page| Ok(compress(page?, Vec::new(), compression)?)).collect()
}

fn to_io(error: PolarsError) -> io::Error {
    // Polars calls a full disk a fault in the file.
    let text = error.to_string();
    io::Error::other(text.rsplit("underlying IO error: ").next().unwrap_or(&text))
}
