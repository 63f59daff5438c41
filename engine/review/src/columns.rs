//! Text in aligned columns.

use unicode_width::UnicodeWidthStr;

/// The first `left` columns are aligned left and the others right. Columns with nothing under their heading are left
/// out.
pub(crate) fn align(rows: &[Vec<String>], left: usize) -> String {
    let cell = |row: &Vec<String>, column: usize| row.get(column).map_or(String::new(), |text| plain(text));
    let count = rows.iter().map(Vec::len).max().unwrap_or(0);
    let used = (0..count).filter(|column| rows.iter().skip(1).any(|row| !cell(row, *column).is_empty()));
    let widths: Vec<(usize, usize)> =
        used.map(|column| (column, rows.iter().map(|row| cell(row, column).width()).max().unwrap_or(0))).collect();
    let line = |row: &Vec<String>| {
        let padded = widths.iter().map(|(column, width)| {
            let text = cell(row, *column);
            let padding = " ".repeat(width - text.width());
            if *column < left { text + &padding } else { padding + &text }
        });
        padded.collect::<Vec<_>>().join("   ").trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

/// A user's text without the characters that would steer a terminal.
pub(crate) fn plain(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect()
}

/// The start of a long value, such as a table written inline.
pub(crate) fn clipped(text: &str, most: usize) -> String {
    text.char_indices().nth(most).map_or(text.to_owned(), |(end, _)| format!("{} …", &text[..end]))
}
