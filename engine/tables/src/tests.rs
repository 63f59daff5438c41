use super::*;

fn table(bytes: impl AsRef<[u8]>) -> Result<Table, Fault> {
    Table::read(bytes.as_ref(), Options::default(), &["amount", "date"])
}

fn amounts(bytes: impl AsRef<[u8]>) -> Result<Vec<f64>, Vec<Fault>> {
    let table = table(bytes)?;
    table.numbers(table.column("amount")?.expect("an amount column"))
}

#[track_caller]
fn assert_refused(text: &str, words: &[&str]) {
    let fault = &amounts(text).unwrap_err()[0];
    let said = format!("{} {}", fault.message, fault.hint);
    assert!(words.iter().all(|word| said.contains(word)), "{said}");
}

#[test]
fn every_way_of_saving_gives_the_same_amounts() {
    for text in [
        "id,amount\na,1234567.5\nb,-20\n",
        "\u{feff}ID;AMOUNT\r\na;1.234.567,50\r\nb;(20)\r\n",
        "id\t Amount \ra\t1 234 567,5 €\rb\t-20 €\r",
        "Fire claims, 2020\n\n,id,amount\n,a,\"$1,234,567.50\"\n,,\n,b,-$20\n,Total,\"1,234,547.50\"\n",
        "sep=|\nid|amount\na|CHF 1'234'567.50\nb|20-",
        "amount\n1\u{a0}234\u{202f}567,5\n−2000%\n",
        "id,amount\na,1.2345675E+06,\nb,-20,\nGrand total,1234547.5,\n",
        "id,amount\n\"a\nb\",\"12,34,567.5\"\nTotal Energies,-20\n",
    ] {
        assert_eq!(amounts(text), Ok(vec![1_234_567.5, -20.0]), "{text}");
    }
}

#[test]
fn every_encoding_gives_the_same_text() {
    let text = "société;amount\né;1,5 €\n";
    let wide = |unit: fn(u16) -> [u8; 2], mark: &str| format!("{mark}{text}").encode_utf16().flat_map(unit).collect();
    let files: [Vec<u8>; 4] = [
        wide(u16::to_le_bytes, "\u{feff}"),
        wide(u16::to_be_bytes, "\u{feff}"),
        wide(u16::to_le_bytes, ""),
        b"soci\xe9t\xe9;amount\n\xe9;1,5 \x80\n".to_vec(),
    ];
    files.iter().for_each(|bytes| assert_eq!(decode(bytes).as_deref(), Some(text)));
    assert_eq!(decode(b"\x7fELF\x02\x01\x01\0\x03 and so on"), None);
}

#[test]
fn an_ambiguous_mark_is_settled_by_evidence_or_refused() {
    assert_refused("id;amount\na;1,234\nb;950\n", &["row 2", "`1,234`", "ambiguous", "decimal"]);
    assert_refused("id,amount\na,950\nb,12.500\n", &["row 3", "ambiguous"]);
    assert_eq!(amounts("id;amount\na;1,234\nb;0,5\n"), Ok(vec![1.234, 0.5]));
    assert_eq!(amounts("rate;amount\n0.5;1,234\n"), Ok(vec![1234.0]));
    assert_eq!(amounts("id,amount\na,1.234\n"), Ok(vec![1.234]));
    let stated = Table::read(b"amount\n1,234\n", Options { decimal: Some(','), ..Options::default() }, &["amount"]);
    assert_eq!(stated.unwrap().numbers(0), Ok(vec![1.234]));
}

#[test]
fn a_bad_cell_is_named_by_row_and_column() {
    assert_refused("title\n\nid,amount\na,1\n\n\nb,n/a\n", &["row 7", "column `amount`", "`n/a`"]);
    assert_refused("id,amount\r\na,1\r\n\r\nb,\r\n", &["row 4", "blank"]);
    assert_refused("id,amount\na,1,234\nb,5\n", &["row 2", "3 cells"]);
    assert_refused("id;amount\na;1.5\nb;2,5\n", &["row 3", "`2,5`"]);
    assert_refused("amount,note\n1,\"open\n2,b\n3,c\n", &["row 2", "quotation"]);
    assert_refused("amount,Amount\n1,2\n", &["two columns"]);
    for cell in ["NaN", "inf", "1e999", "--1", "1 2", "-", "1.2.3", "e5"] {
        assert_refused(&format!("id;amount\na;{cell}\n"), &["not a number"]);
    }
}

#[test]
fn totals_are_set_aside_and_listed() {
    let table = table("date,amount\n2020-01-01,1\n2020 Total,1\n2021-01-01,2\nTOTAL,3\n").unwrap();
    assert_eq!(table.numbers(1), Ok(vec![1.0, 2.0]));
    assert_eq!(table.notes, ["a total is not data, so this row is left out: 3, 5"]);
    for text in [
        "year,id,amount\n2020,A,5\n2020,B,6\n2020,Total,11\n",
        "id,amount\nA,5\nB,6\nTotal des sinistres,11\n",
        "id,amount\nA,5\nB,6\n,11\n",
        "id,amount\nTotal,11\nA,5\nB,6\n",
        "id,kind,amount\nA,fire,5\nTotal 2020,all,5\nB,fire,6\nTotal 2021,all,6\n",
        "id,date,amount\n3M,2020-01-01,5\nTotal SA,2020-02-01,6\n",
        "id,cause,amount\nA,fire,5\nB,Total loss,6\n",
    ] {
        assert_eq!(amounts(text), Ok(vec![5.0, 6.0]), "{text}");
    }
}

#[test]
fn footnotes_are_set_aside_only_if_they_stand_apart() {
    for text in
        ["id,amount\nA,5\nB,6\nTotal,11\nSource: claims system\n", "id,amount\nA,5\nB,6\n\nIn euros\nNot audited\n"]
    {
        assert_eq!(amounts(text), Ok(vec![5.0, 6.0]), "{text}");
        assert!(table(text).unwrap().notes.iter().any(|note| note.starts_with("a footnote")));
    }
    assert_refused("id,amount\nA,5\nMill fire\n", &["row 3", "blank"]);
}

#[test]
fn a_title_does_not_hide_a_header_with_no_known_heading() {
    let table = table("Paid claims\n\nCohort,12,24\n2020,5,7\n2021,6,\n").unwrap();
    assert_eq!((table.column("12"), table.numbers(1)), (Ok(Some(1)), Ok(vec![5.0, 6.0])));
}

/// The bytes of a workbook whose first sheet has these headings and is then filled by `fill`.
fn workbook_with(headings: [&str; 2], fill: impl Fn(&mut rust_xlsxwriter::Workbook)) -> Vec<u8> {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    workbook.add_worksheet().write_row(0, 0, headings).unwrap();
    fill(&mut workbook);
    workbook.save_to_buffer().unwrap()
}

#[test]
fn a_workbook_s_errors_and_formats_are_not_taken_for_data() {
    let bytes = workbook_with(["date", "event"], |workbook| {
        let (sheet, as_date) =
            (workbook.worksheet_from_index(0).unwrap(), rust_xlsxwriter::Format::new().set_num_format("yyyy"));
        for (row, result) in [(1, "#N/A"), (2, "#REF!")] {
            sheet.write_number_with_format(row, 0, 2019 + row, &as_date).unwrap();
            sheet.write_formula(row, 1, rust_xlsxwriter::Formula::new("=Z1").set_result(result)).unwrap();
        }
    });
    let read = table(bytes).unwrap();
    assert_eq!(read.dates(0).unwrap().dates.iter().map(|date| date.year).collect::<Vec<_>>(), [2020, 2021]);
    assert!(read.cell(0, 1).is_missing());
    assert_eq!(read.check_names(1).unwrap_err()[0].message, "row 3, column `event`: `#REF!` is not a name");
}

#[test]
fn a_visible_sheet_goes_before_a_hidden_one() {
    let with_hidden = |headings| {
        workbook_with(headings, |workbook| {
            workbook.worksheet_from_index(0).unwrap().write_row(1, 0, [2020, 103]).unwrap();
            let hidden = workbook.add_worksheet().set_hidden(true);
            hidden.write_row(0, 0, ["date", "amount"]).unwrap().write_row(1, 0, [2020, 5]).unwrap();
        })
    };
    assert_eq!(amounts(with_hidden(["date", "amount"])), Ok(vec![103.0]));
    assert!(table(with_hidden(["when", "paid"])).unwrap().notes[0].contains("hidden sheet `Sheet2`"));
}

#[test]
fn dates_read_in_every_style() {
    let first = |cells: &str| table(format!("date;amount\n{}", cells.replace('\n', ";1\n"))).unwrap().dates(0);
    for cells in [
        "2020-04-03\n",
        "2020-04-03T10:00:00Z\n",
        "03/04/2020\n31/12/2020\n",
        "4/3/2020 10:00 AM\n12/31/2020\n",
        "03.04.20\n13.04.20\n",
        "3-Apr-20\n",
        "April 3, 2020\n",
        "03APR2020\n",
        "43924\n",
        "20200403\n",
    ] {
        let found = first(cells).unwrap();
        assert_eq!((found.dates[0], found.ambiguity), (Date { year: 2020, month: 4, day: 3 }, None), "{cells}");
    }
    assert!(first("03/04/2020\n").unwrap().ambiguity.unwrap().hint.contains("date_format"));
    assert!(first("2021-02-29\n").is_err() && first("31/01/2020\n01/31/2020\n").is_err());
    assert_eq!(Date::after_1970(-25_508), Some(Date { year: 1900, month: 3, day: 1 }));
    assert_eq!(Date::after_1970(11_016), Some(Date { year: 2000, month: 2, day: 29 }));
}

#[test]
fn parquet_reads_back_what_was_written() {
    let mut bytes = Vec::new();
    let mut file = ParquetFile::new(&mut bytes);
    for amounts in [[1.5, 2.5], [3.0, 4.0]] {
        file.append([("id", Values::Texts(&[Some("a"), None])), ("amount", Values::Numbers(&amounts))]).unwrap();
    }
    file.finish().unwrap();
    assert_eq!(amounts(&bytes), Ok(vec![1.5, 2.5, 3.0, 4.0]));
    assert!(table(&bytes[..bytes.len() - 9]).is_err());
}
