//! Delimited text: its encoding, separator, header and totals, then every column as numbers and as dates.
#![no_main]

use cedant_tables::{DateOrder, Options, Table};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Other crates decode workbooks and Parquet. `Table::read` catches their panics, but libFuzzer would stop at them.
    if [&b"PK\x03\x04"[..], b"\xd0\xcf\x11\xe0", b"PAR1"].iter().any(|magic| bytes.starts_with(magic)) {
        return;
    }
    let date_order = [DateOrder::DayFirst, DateOrder::MonthFirst, DateOrder::YearFirst][bytes.len() % 3];
    let told = Options { sheet: None, decimal: Some(['.', ','][bytes.len() % 2]), date_order: Some(date_order) };
    for (options, landmarks) in [(Options::default(), &["date", "amount"][..]), (told, &[])] {
        let Ok(table) = Table::read(bytes, options, landmarks) else { continue };
        for (column, _) in table.headings() {
            if let Ok(numbers) = table.numbers(column) {
                assert!(numbers.len() == table.len() && numbers.iter().all(|number| number.is_finite()));
            }
            if let Ok(read) = table.dates(column) {
                assert_eq!(read.dates.len(), table.len());
                assert!(read.dates.iter().all(|date| (1..=12).contains(&date.month) && (1..=31).contains(&date.day)));
            }
        }
    }
});
