//! Parquet input. Columns are decoded to Arrow arrays, because a polars data frame would need a build feature for
//! each type that a user's file might hold.

use std::io::Cursor;

use polars::prelude::{PolarsError, PolarsResult};
use polars_arrow::array::{Array, BinaryViewArray, BooleanArray, FixedSizeBinaryArray, PrimitiveArray, Utf8ViewArray};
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
    let fields: Vec<Field> = schema.iter_values().map(as_stored).collect();
    let mut grid = Grid::default();
    grid.push_row(0, fields.iter().map(|field| Cell::Text(&field.name)));
    let mut number = 0;
    for group in &metadata.row_groups {
        let mut arrays = Vec::new();
        for field in &fields {
            if field.dtype.is_nested() {
                arrays.push(None);
                continue;
            }
            let (mut pages, mut types) = (Vec::new(), Vec::new());
            for column in group.columns_under_root_iter(&field.name).into_iter().flatten() {
                let range = column.byte_range();
                let chunk = bytes.get(range.start as usize..range.end as usize).unwrap_or_default().to_vec();
                let reader = PageReader::new(Cursor::new(chunk.into()), column, Vec::new(), usize::MAX);
                pages.push(BasicDecompressor::new(reader, Vec::new()));
                types.push(&column.descriptor().descriptor.primitive_type);
            }
            let parts = column_iter_to_arrays(pages, types, field.clone(), None)?.0;
            arrays.push(Some(parts.into_iter().map(|part| spelt_out(&*part).unwrap_or(part)).collect::<Vec<_>>()));
        }
        let columns: Vec<Vec<Cell>> =
            arrays.iter().map(|parts| parts.iter().flatten().flat_map(|part| cells(&**part)).collect()).collect();
        for row in 0..columns.iter().map(Vec::len).max().unwrap_or(0) {
            number += 1;
            grid.push_row(number, columns.iter().map(|column| column.get(row).copied().unwrap_or(Cell::UNSUPPORTED)));
        }
    }
    Ok(grid)
}

fn as_stored(field: &Field) -> Field {
    let dtype = match &field.dtype {
        ArrowDataType::Dictionary(_, values, _) => &**values,
        // A UUID. Other extensions, such as the periods of pandas, do not mean the numbers that they store.
        ArrowDataType::Extension(own) if matches!(own.inner, ArrowDataType::FixedSizeBinary(_)) => &own.inner,
        plain => plain,
    };
    let dtype = match dtype {
        ArrowDataType::Utf8 | ArrowDataType::LargeUtf8 => ArrowDataType::Utf8View,
        ArrowDataType::Binary | ArrowDataType::LargeBinary => ArrowDataType::BinaryView,
        other => other.clone(),
    };
    Field::new(field.name.clone(), dtype, field.is_nullable)
}

/// Bytes and long integers as text. They are names, and as floats two of them could become one.
fn spelt_out(array: &dyn Array) -> Option<Box<dyn Array>> {
    fn texts<T>(values: impl Iterator<Item = Option<T>>, text: impl Fn(T) -> String) -> Box<dyn Array> {
        Utf8ViewArray::from_slice(values.map(|value| value.map(&text)).collect::<Vec<_>>()).boxed()
    }
    fn long<T: NativeType + Into<i128>>(array: &dyn Array) -> Option<Box<dyn Array>> {
        let array: &PrimitiveArray<T> = array.as_any().downcast_ref()?;
        let values = || array.iter().map(|value| value.map(|value| (*value).into()));
        values().flatten().any(|value: i128| value.abs() > 1 << 53).then(|| texts(values(), |value| value.to_string()))
    }
    let of_bytes = |bytes: &[u8]| match str::from_utf8(bytes) {
        Ok(text) if !text.contains(char::is_control) => text.to_owned(),
        _ => bytes.iter().fold("0x".to_owned(), |text, byte| format!("{text}{byte:02x}")),
    };
    match array.dtype() {
        ArrowDataType::Int64 => long::<i64>(array),
        ArrowDataType::UInt64 => long::<u64>(array),
        ArrowDataType::BinaryView => Some(texts(array.as_any().downcast_ref::<BinaryViewArray>()?.iter(), of_bytes)),
        _ => Some(texts(array.as_any().downcast_ref::<FixedSizeBinaryArray>()?.iter(), of_bytes)),
    }
}

fn cells(array: &dyn Array) -> Vec<Cell<'_>> {
    fn each<T: NativeType>(array: &dyn Array, cell: impl Fn(T) -> Cell<'static>) -> Option<Vec<Cell<'static>>> {
        let array: &PrimitiveArray<T> = array.as_any().downcast_ref()?;
        Some(array.iter().map(|value| value.map_or(Cell::Blank, |value| cell(*value))).collect())
    }
    fn numbers<T: NativeType + Into<f64>>(array: &dyn Array) -> Option<Vec<Cell<'static>>> {
        each(array, |value: T| Some(value.into()).filter(|value| !value.is_nan()).map_or(Cell::Blank, Cell::Number))
    }
    let date = |days: i64| Date::after_1970(days).map_or(Cell::FAR_DATE, Cell::Date);
    let marked = |mark| (0..array.len()).map(|row| if array.is_null(row) { Cell::Blank } else { mark }).collect();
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
        // Through text, which rounds once. A division would leave whole numbers with a fraction.
        ArrowDataType::Decimal(_, places) => {
            each(array, |value: i128| format!("{value}e-{places}").parse().map_or(Cell::UNSUPPORTED, Cell::Number))
        }
        ArrowDataType::Boolean => (array.as_any().downcast_ref::<BooleanArray>())
            .map(|truths| truths.iter().map(|truth| truth.map_or(Cell::Blank, Cell::of_truth)).collect()),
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
            // The decoder gives the last tick for an INT96 time that is beyond it.
            each(array, |ticks: i64| {
                date(if ticks == i64::MAX { ticks } else { ticks.div_euclid(86_400 * per_second) })
            })
        }
        // Local midnight on 1 January is in the year before by UTC, which is all that is stored.
        ArrowDataType::Timestamp(..) => Some(marked(Cell::ZONED)),
        _ => None,
    };
    let texts = || {
        let array: &Utf8ViewArray = array.as_any().downcast_ref()?;
        Some(array.iter().map(|text| text.map_or(Cell::Blank, Cell::Text)).collect())
    };
    cells.or_else(texts).unwrap_or_else(|| marked(Cell::UNSUPPORTED))
}
