//! Limits on the size of a table, which are checked before it is decoded.

use std::io::Cursor;

use crate::Fault;

const MOST_ROWS: usize = 20_000_000;
const MOST_CELLS: usize = 80_000_000;
const MOST_UNPACKED_BYTES: u128 = 1 << 30;

pub(crate) fn check(rows: usize, cells: usize) -> Result<(), Fault> {
    let refuse = |count: usize, what: &str, most: usize| {
        let message = format!("its {count} {what} pass the limit of {} million", most / 1_000_000);
        Err(Fault::new(message, "keep only the rows and columns that are used"))
    };
    match (rows > MOST_ROWS, cells > MOST_CELLS) {
        (true, _) => refuse(rows, "rows", MOST_ROWS),
        (_, true) => refuse(cells, "cells", MOST_CELLS),
        _ => Ok(()),
    }
}

/// Separators inside quotation marks count too, which matters little at this size.
pub(crate) fn check_text(bytes: &[u8], separator: u8) -> Result<(), Fault> {
    let count = |wanted: u8| bytes.iter().filter(|byte| **byte == wanted).count();
    let rows = count(b'\n').max(count(b'\r'));
    check(rows, rows + count(separator))
}

/// From its first cell to its last, blanks included.
pub(crate) fn check_sheet(cells: usize) -> Result<(), Fault> {
    let message =
        format!("from its first cell to its last, the {cells} cells of a sheet pass the limit of 100 million");
    if cells > 100_000_000 { Err(Fault::new(message, "clear any stray cells far from the table")) } else { Ok(()) }
}

/// By the sizes that the archive declares. One that is no archive is left to its reader.
pub(crate) fn check_archive(bytes: &[u8]) -> Result<(), Fault> {
    let Ok(mut archive) = zip::ZipArchive::new(Cursor::new(bytes)) else { return Ok(()) };
    // Part by part, since `decompressed_size` gives up on an archive that was written as a stream.
    let size: u128 =
        (0..archive.len()).filter_map(|part| Some(u128::from(archive.by_index_raw(part).ok()?.size()))).sum();
    let message = format!("unpacked, its {} MB pass the limit of {} MB", size >> 20, MOST_UNPACKED_BYTES >> 20);
    if size > MOST_UNPACKED_BYTES { Err(Fault::new(message, "save the sheet alone, as CSV")) } else { Ok(()) }
}

#[cfg(test)]
mod tests {
    use crate::{Options, Table};

    #[test]
    fn too_many_rows_are_refused_by_their_limit() {
        let fault = Table::read("1\n".repeat(20_000_001).as_bytes(), Options::default(), &[]).unwrap_err();
        assert_eq!(fault.message, "its 20000001 rows pass the limit of 20 million");
    }
}
