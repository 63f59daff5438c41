//! Parquet output, a row group at a time.

use std::io::{self, Write};

use polars::io::parquet::write::{BatchedWriter, KeyValueMetadata};
use polars::prelude::{
    Column, CompatLevel, DataFrame, ParquetWriter, PolarsError, PolarsResult, Schema, SchemaExt, SchemaRef,
};
use polars_parquet::write::{
    CompressedPage, CompressionOptions, Encoding, ParquetType, StatisticsOptions, Version, WriteOptions,
    array_to_columns, compress, schema_to_metadata_key, to_parquet_schema,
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
    schema: SchemaRef,
    rows: usize,
    pages: Vec<Vec<CompressedPage>>,
}

impl RowGroup {
    pub fn new<'a>(columns: impl IntoIterator<Item = (&'a str, Values<'a>)>) -> io::Result<Self> {
        let encoded = |(name, values): (&str, Values)| {
            // Simulated amounts shrink by less than the time that it takes is worth, unless most of them are zero.
            let is_dense = matches!(values, Values::Numbers(values) if 2 * values.iter().filter(|value| **value == 0.0).count() < values.len());
            let compression = if is_dense { CompressionOptions::Uncompressed } else { CompressionOptions::Snappy };
            let column = match values {
                Values::Integers(values) => Column::new(name.into(), values),
                Values::Numbers(values) => Column::new(name.into(), values),
                Values::OptionalNumbers(values) => Column::new(name.into(), values),
                Values::Texts(values) => Column::new(name.into(), values),
            };
            Ok((column.clear(), column.len(), encode(&column, compression)?))
        };
        let columns: Vec<_> = columns.into_iter().collect();
        let columns: Vec<_> = columns.into_par_iter().map(encoded).collect::<PolarsResult<_>>().map_err(to_io)?;
        let rows = columns.first().map_or(0, |(_, rows, _)| *rows);
        let (headings, pages) = columns.into_iter().map(|(heading, _, pages)| (heading, pages)).unzip();
        Ok(Self { schema: DataFrame::new_infer_height(headings).map_err(to_io)?.schema().clone(), rows, pages })
    }
}

/// Plainly, because trying a dictionary on simulated amounts takes longer than simulating them.
fn encode(column: &Column, compression: CompressionOptions) -> PolarsResult<Vec<CompressedPage>> {
    let options = WriteOptions {
        statistics: StatisticsOptions::empty(),
        version: Version::V1,
        compression,
        data_page_size: None,
    };
    let schema = Schema::from_iter([column.field().into_owned()]).to_arrow(CompatLevel::newest());
    let kind: ParquetType = to_parquet_schema(&schema)?.fields()[0].clone();
    let array = column.as_materialized_series().rechunk().to_arrow(0, CompatLevel::newest());
    let pages = array_to_columns(array, kind, options, &[Encoding::Plain])?.into_iter().flatten();
    pages.map(|page| Ok(compress(page?, Vec::new(), compression)?)).collect()
}

type Sink<'a> = &'a mut (dyn Write + Send);

/// A Parquet file being written. Its bytes depend only on the row groups that it is given.
pub struct ParquetFile<'a> {
    /// Until the first row group makes a writer of it.
    sink: Option<Sink<'a>>,
    writer: Option<BatchedWriter<Sink<'a>>>,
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
            // Left to itself polars marks text as string views, which pyarrow can neither filter nor sort.
            let plain = schema_to_metadata_key(&group.schema.to_arrow(CompatLevel::oldest()));
            let settings = ParquetWriter::new(sink)
                .with_statistics(StatisticsOptions::empty())
                .with_key_value_metadata(Some(KeyValueMetadata::Static(vec![plain])));
            self.writer = Some(settings.batched(&group.schema).map_err(to_io)?);
        }
        let writer = self.writer.as_mut().filter(|_| group.rows > 0);
        writer.map_or(Ok(()), |writer| writer.write_row_group(group.rows as u64, &group.pages).map_err(to_io))
    }

    pub fn finish(self) -> io::Result<()> {
        self.writer.map_or(Ok(()), |writer| writer.finish().map(drop).map_err(to_io))
    }
}

fn to_io(error: PolarsError) -> io::Error {
    // Polars calls a full disk a fault in the file.
    let text = error.to_string();
    io::Error::other(text.rsplit("underlying IO error: ").next().unwrap_or(&text))
}
