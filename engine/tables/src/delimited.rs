//! CSV and TSV.

use crate::Fault;
use crate::grid::{Cell, Grid};

/// Stands for the separator of a file with one column. Decoded text never holds it.
const NONE: u8 = 0;

/// The cells and the separator. The separator is the one that gives the best header, unless a `sep=` line names it.
pub(crate) fn read(bytes: &[u8], landmarks: &[&str]) -> Result<(Grid, u8), Fault> {
    let text = crate::decode(bytes)
        .ok_or_else(|| Fault::new("it is not text, a workbook or Parquet", "save it as CSV in UTF-8"))?;
    if let Some([b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator]) = text.lines().next().map(str::as_bytes) {
        return Ok((split(&text[5..], *separator, usize::MAX)?, *separator));
    }
    let merit = |separator: u8| Some(split(&text, separator, 100).ok()?.header(landmarks)?.1);
    // Under a title, only a word tells a header from one number with its thousands marked.
    let starts_with_a_word = |separator: u8| {
        let Ok(grid) = split(&text, separator, 100) else { return false };
        let first = grid.header(landmarks).and_then(|(row, _)| grid.filled(row).next());
        first.is_some_and(|(_, cell)| !crate::totals::is_figure(cell))
    };
    let header_is_split = |separator: &u8| {
        let whole = split(&text, NONE, 100).ok().and_then(|grid| grid.header(landmarks));
        merit(*separator).zip(whole).is_some_and(|((known, cells), (_, (known_whole, _)))| {
            cells > 1
                && (known > 0 || known_whole == 0)
                && (known > 0 || first_line_has(&text, *separator) || (cells > 2 && starts_with_a_word(*separator)))
        })
    };
    let candidates = [b'|', b',', b'\t', b';'].into_iter().filter(header_is_split);
    let separator = candidates.max_by_key(|separator| merit(*separator)).unwrap_or(NONE);
    Ok((split(&text, separator, usize::MAX)?, separator))
}

fn first_line_has(text: &str, separator: u8) -> bool {
    text.trim_start().lines().next().is_some_and(|line| line.as_bytes().contains(&separator))
}

fn split(text: &str, separator: u8, most: usize) -> Result<Grid, Fault> {
    let bytes = text.as_bytes();
    if most == usize::MAX {
        crate::size::check_text(bytes, separator)?;
    }
    let mut reader =
        csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(bytes);
    let (mut grid, mut record) = (Grid::default(), csv::StringRecord::new());
    let (mut line, mut counted) = (1, 0);
    while grid.height() < most
        && reader.read_record(&mut record).map_err(|error| Fault::new(error.to_string(), "save it as CSV in UTF-8"))?
    {
        // The reader's own line number stops before blank lines and ignores bare carriage returns.
        let position = record.position().map_or(counted, |position| position.byte() as usize);
        let start = position + bytes[position..].iter().take_while(|byte| matches!(byte, b'\r' | b'\n')).count();
        let ends_line = |at: &usize| bytes[*at] == b'\n' || (bytes[*at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'));
        line += (counted..start).filter(ends_line).count();
        counted = start;
        let raw = &text[start..(reader.position().byte() as usize).max(start)];
        if most == usize::MAX && record.as_slice().contains(['\n', '\r']) && raw.matches('"').count() % 2 == 1 {
            let message = format!("row {line} opens a quotation mark that swallows the rows after it");
            return Err(Fault::new(message, "close the quotation or remove the mark"));
        }
        grid.push_row(line, record.iter().map(Cell::Text));
    }
    Ok(grid)
}
