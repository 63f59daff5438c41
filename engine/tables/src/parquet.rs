//! Parquet input. Columns are decoded to Arrow arrays, because a polars data frame would need a build feature for
//! each type that a user's file might hold.

use std::io::Cursor;

use polars::prelude::{PolarsError, PolarsResult};
use polars_arrow::array::{Array, PrimitiveArray, Utf8ViewArray};
use polars_arrow::datatypes::{ArrowDataType, Field, TimeUnit};
use polars_arrow::types::NativeType;
use polars_parquet::read::{
    BasicDecompressor, FileMetadata, PageReader, column_iter_to_arrays, infer_schema, read_metadata,
};

use crate::grid::{Cell, Grid};
use crate::{Date, Fault};

pub(crate) fn read(bytes: &[u8]) -> Result<Grid, Fault> {
    let unreadable =
        |error: PolarsError| Fault::new(format!("the Parquet file cannot be read: {error}"), "write it again");
    let metadata = read_metadata(&mut Cursor::new(bytes)).map_err(unreadable)?;
    crate::size::check(metadata.num_rows, metadata.num_rows.saturating_mul(metadata.schema().columns().len()))?;
    decode(bytes, &metadata).map_err(unreadable)
}

fn decode(bytes: &[u8], metadata: &FileMetadata) -> PolarsResult<Grid> {
    let schema = infer_schema(metadata)?;
    let fields: Vec<Field> =
        schema.iter_values().map(without_dictionary).filter(|field| !field.dtype.is_nested()).collect();
    let mut grid = Grid::default();
    grid.push_row(0, fields.iter().map(|field| Cell::Text(&field.name)));
    let mut number = 0;
    for group in &metadata.row_groups {
        let mut arrays = Vec::new();
        for field in &fields {
            let (mut pages, mut types) = (Vec::new(), Vec::new());
            for column in group.columns_under_root_iter(&field.name).into_iter().flatten() {
                let range = column.byte_range();
                let chunk = bytes.get(range.start as usize..range.end as usize).unwrap_or_default().to_vec();
                let reader = PageReader::new(Cursor::new(chunk.into()), column, Vec::new(), usize::MAX);
                pages.push(BasicDecompressor::new(reader, Vec::new()));
                types.push(&column.descriptor().descriptor.primitive_type);
            }
            arrays.push(column_iter_to_arrays(pages, types, field.clone(), None)?.0);
        }
        let columns: Vec<Vec<Cell>> =
            arrays.iter().map(|parts| parts.iter().flat_map(|part| cells(&**part)).collect()).collect();
        for row in 0..columns.iter().map(Vec::len).max().unwrap_or(0) {
            number += 1;
            grid.push_row(number, columns.iter().map(|column| column.get(row).copied().unwrap_or(Cell::Blank)));
        }
    }
    Ok(grid)
}

fn without_dictionary(field: &Field) -> Field {
    let dtype = match &field.dtype {
        ArrowDataType::Dictionary(_, values, _) => &**values,
        plain => plain,
    };
    let is_text = matches!(dtype, ArrowDataType::Utf8 | ArrowDataType::LargeUtf8);
    Field::new(field.name.clone(), if is_text { ArrowDataType::Utf8View } else { dtype.clone() }, field.is_nullable)
}

fn cells(array: &dyn Array) -> Vec<Cell<'_>> {
    fn each<T: NativeType>(array: &dyn Array, cell: impl Fn(T) -> Cell<'static>) -> Option<Vec<Cell<'static>>> {
        let array: &PrimitiveArray<T> = array.as_any().downcast_ref()?;
        Some(array.iter().map(|value| value.map_or(Cell::Blank, |value| cell(*value))).collect())
    }
    fn numbers<T: NativeType + Into<f64>>(array: &dyn Array) -> Option<Vec<Cell<'static>>> {
        each(array, |value: T| Cell::Number(value.into()))
    }
    let date = |days: i64| Date::after_1970(days).map_or(Cell::Text("#DATE"), Cell::Date);
    let cells = match array.dtype() {
        ArrowDataType::Float64 => numbers::<f64>(array),
        ArrowDataType::Float32 => numbers::<f32>(array),
        ArrowDataType::Int8 => numbers::<i8>(array),
        ArrowDataType::Int16 => numbers::<i16>(array),
        ArrowDataType::Int32 => numbers::<i32>(array),
        ArrowDataType::UInt8 => numbers::<u8>(array),
        ArrowDataType::UInt16 => numbers::<u16>(array),
        ArrowDataType::UInt32 => numbers::<u32>(array),
        ArrowDataType::Int64 => each(array, |value: i64| Cell::Number(value as f64)),
        ArrowDataType::UInt64 => each(array, |value: u64| Cell::Number(value as f64)),
        ArrowDataType::Decimal(_, places) => {
            let unit = (0..*places).fold(1.0, |unit, _| unit * 10.0);
            each(array, |value: i128| Cell::Number(value as f64 / unit))
        }
        ArrowDataType::Date32 => each(array, |days: i32| date(days.into())),
        ArrowDataType::Date64 => each(array, |ticks: i64| date(ticks.div_euclid(86_400_000))),
        ArrowDataType::Timestamp(unit, zone)
            if zone.as_deref().is_none_or(|zone| ["UTC", "Etc/UTC", "GMT", "Z", "+00:00"].contains(&zone)) =>
        {
            let per_second = match unit {
                TimeUnit::Second => 1,
                TimeUnit::Millisecond => 1_000,
                TimeUnit::Microsecond => 1_000_000,
                TimeUnit::Nanosecond => 1_000_000_000,
            };
            each(array, |ticks: i64| date(ticks.div_euclid(86_400 * per_second)))
        }
        // Local midnight on 1 January is in the year before by UTC, which is all that is stored.
        ArrowDataType::Timestamp(..) => Some(vec![Cell::Text("#TIME WITH A ZONE"); array.len()]),
        _ => None,
    };
    let texts = || {
        let array: &Utf8ViewArray = array.as_any().downcast_ref()?;
        Some(array.iter().map(|text| text.map_or(Cell::Blank, Cell::Text)).collect())
    };
    cells.or_else(texts).unwrap_or_else(|| vec![Cell::Text("#UNSUPPORTED TYPE"); array.len()])
}
