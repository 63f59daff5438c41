//! Bytes to text, for every text file a user gives.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Reads UTF-8 or UTF-16, with or without a byte-order mark, and anything else as Windows-1252.
/// Gives `None` for bytes that are not text.
pub fn decode(bytes: &[u8]) -> Option<Cow<'_, str>> {
    let zeros = |parity: usize| bytes.iter().take(400).skip(parity).step_by(2).filter(|byte| **byte == 0).count();
    let is_wide = |parity: usize| 4 * zeros(parity) > bytes.len().min(400);
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| match () {
        () if is_wide(1) => (UTF_16LE, 0),
        () if is_wide(0) => (UTF_16BE, 0),
        () if std::str::from_utf8(bytes).is_ok() => (UTF_8, 0),
        () => (WINDOWS_1252, 0),
    });
    encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]).filter(|text| !text.contains('\0'))
}
