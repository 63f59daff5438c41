//! Parquet output, a row group at a time. Arrow arrays are encoded directly, because linking polars' data frames
//! would slow the start of every command.

use std::io::{self, Write};

use polars::prelude::{PolarsError, PolarsResult};
use polars_arrow::array::{Array, PrimitiveArray, Utf8ViewArray};
use polars_arrow::datatypes::{ArrowDataType, ArrowSchema, Field};
use polars_parquet::write::{
    CompressedPage, CompressionOptions, DynIter, DynStreamingIterator, Encoding, FileWriter, StatisticsOptions,
    Version, WriteOptions, array_to_columns, compress, fallible_streaming_iterator, to_parquet_type,
};
use rayon::prelude::*;

/// One column of a row group.
pub enum Values<'a> {
    Integers(&'a [i64]),
    Numbers(&'a [f64]),
    OptionalNumbers(&'a [Option<f64>]),
    Texts(&'a [Option<&'a str>]),
}

/// Rows that are encoded and compressed, which is most of the work of writing them.
pub struct RowGroup {
    schema: ArrowSchema,
    rows: usize,
    pages: Vec<Vec<CompressedPage>>,
}

impl RowGroup {
    pub fn new<'a>(columns: impl IntoIterator<Item = (&'a str, Values<'a>)>) -> io::Result<Self> {
        let encoded = |(name, values): (&str, Values)| {
            // Simulated amounts shrink by less than the time that it takes is worth, unless most of them are zero.
            let is_dense = matches!(values, Values::Numbers(values) if 2 * values.iter().filter(|value| **value == 0.0).count() < values.len());
            let compression = if is_dense { CompressionOptions::Uncompressed } else { CompressionOptions::Snappy };
            let array: Box<dyn Array> = match values {
                Values::Integers(values) => PrimitiveArray::from_slice(values).boxed(),
                Values::Numbers(values) => PrimitiveArray::from_slice(values).boxed(),
                Values::OptionalNumbers(values) => PrimitiveArray::from(values).boxed(),
                Values::Texts(values) => Utf8ViewArray::from_slice(values).boxed(),
            };
            // Text is not marked as string views, which pyarrow can neither filter nor sort.
            let kind =
                if matches!(values, Values::Texts(_)) { ArrowDataType::LargeUtf8 } else { array.dtype().clone() };
            let field = Field::new(name.into(), kind, true);
            Ok((array.len(), encode(array, &field, compression)?, field))
        };
        let columns: Vec<_> = columns.into_iter().collect();
        let columns: Vec<_> = columns.into_par_iter().map(encoded).collect::<PolarsResult<_>>().map_err(to_io)?;
        let rows = columns.first().map_or(0, |(rows, ..)| *rows);
        if columns.iter().any(|(own, ..)| *own != rows) {
            return Err(io::Error::other("the columns of a table differ in length"));
        }
        let (pages, fields): (_, Vec<_>) =
            columns.into_iter().map(|(_, pages, field)| (pages, (field.name.clone(), field))).unzip();
        Ok(Self { schema: ArrowSchema::from_iter_check_duplicates(fields).map_err(to_io)?, rows, pages })
    }
}

fn options(compression: CompressionOptions) -> WriteOptions {
    WriteOptions { statistics: StatisticsOptions::empty(), version: Version::V1, compression, data_page_size: None }
}

/// Plainly, because trying a dictionary on simulated amounts takes longer than simulating them.
fn encode(array: Box<dyn Array>, field: &Field, compression: CompressionOptions) -> PolarsResult<Vec<CompressedPage>> {
    let pages = array_to_columns(array, to_parquet_type(field)?, options(compression), &[Encoding::Plain])?;
    pages.into_iter().flatten().map(|page| Ok(compress(page?, Vec::new(), compression)?)).collect()
}

type Sink<'a> = &'a mut (dyn Write + Send);

/// A Parquet file being written. Its bytes depend only on the row groups that it is given.
pub struct ParquetFile<'a> {
    /// Until the first row group makes a writer of it.
    sink: Option<Sink<'a>>,
    writer: Option<FileWriter<Sink<'a>>>,
}

impl<'a> ParquetFile<'a> {
    pub fn new(sink: Sink<'a>) -> Self {
        Self { sink: Some(sink), writer: None }
    }

    pub fn append<'c>(&mut self, columns: impl IntoIterator<Item = (&'c str, Values<'c>)>) -> io::Result<()> {
        self.push(&RowGroup::new(columns)?)
    }

    /// The first row group, which may have no rows, fixes the columns.
    pub fn push(&mut self, group: &RowGroup) -> io::Result<()> {
        if let Some(sink) = self.sink.take() {
            let writer = FileWriter::try_new(sink, group.schema.clone(), options(CompressionOptions::Uncompressed));
            self.writer = Some(writer.map_err(to_io)?);
        }
        let Some(writer) = self.writer.as_mut().filter(|_| group.rows > 0) else { return Ok(()) };
        let columns = group.pages.iter().map(|pages| fallible_streaming_iterator::convert(pages.iter().map(Ok)));
        writer
            .write(group.rows as u64, DynIter::new(columns.map(|pages| Ok(DynStreamingIterator::new(pages)))))
            .map_err(to_io)
    }

    pub fn finish(self) -> io::Result<()> {
        self.writer.map_or(Ok(()), |mut writer| writer.end(None).map(drop).map_err(to_io))
    }
}

fn to_io(error: PolarsError) -> io::Error {
    // Polars calls a full disk a fault in the file.
    let text = error.to_string();
    io::Error::other(text.rsplit("underlying IO error: ").next().unwrap_or(&text))
}
