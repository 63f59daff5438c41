//! Totals and footnotes, which must never be read as data, told from records that only look like them.

use crate::grid::{Cell, Grid};
use crate::{Date, DateOrder, number};

const WORDS: [&str; 13] = [
    "total",
    "totals",
    "totale",
    "totaux",
    "totaal",
    "totalt",
    "subtotal",
    "sum",
    "summe",
    "somme",
    "suma",
    "gesamt",
    "gesamtergebnis",
];
const QUALIFIERS: [&str; 6] = ["grand", "sub", "sous", "général", "general", "overall"];

fn words(label: &str) -> impl DoubleEndedIterator<Item = &str> {
    label.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty())
}

fn is_total_word(word: &str) -> bool {
    WORDS.iter().any(|total| total.eq_ignore_ascii_case(word))
}

/// The column of a label such as `Total`, `Total claims` or `2020 Total`.
fn label(grid: &Grid, row: usize) -> Option<(usize, &str)> {
    grid.filled(row).find_map(|(column, cell)| match cell {
        Cell::Text(text)
            if words(text).next().is_some_and(is_total_word) || words(text).next_back().is_some_and(is_total_word) =>
        {
            Some((column, text))
        }
        _ => None,
    })
}

/// A cell's value with a decimal point and with a decimal comma.
fn values(cell: Cell) -> [Option<f64>; 2] {
    match cell {
        Cell::Number(number) => [Some(number); 2],
        Cell::Text(text) => ['.', ','].map(|decimal| number::read(text).with(decimal)),
        Cell::Blank | Cell::Date(_) => [None; 2],
    }
}

pub(crate) fn is_figure(cell: Cell) -> bool {
    values(cell) != [None; 2] || cell == Cell::UNCALCULATED
}

/// Whether some number in `row` is the sum of that column over `others`.
fn adds_up(grid: &Grid, row: usize, others: &[usize]) -> bool {
    let is_sum = |column: usize, mark: usize, own: f64| {
        let sum: f64 = others.iter().filter_map(|other| values(grid.cell(*other, column))[mark]).sum();
        // A sum of one year is that year again, which proves nothing.
        let is_a_year = others.len() == 1 && own.fract() == 0.0 && (1900.0..2200.0).contains(&own);
        own != 0.0 && !is_a_year && (sum - own).abs() <= 1e-6 * own.abs()
    };
    grid.filled(row).any(|(column, cell)| {
        values(cell).iter().enumerate().any(|(mark, own)| own.is_some_and(|own| is_sum(column, mark, own)))
    })
}

/// The totals among `rows`. A row with a label is one if it adds up the rows above or below, or if it could not be a
/// record. The last row is one even without a label, if it lacks the first cell and adds up all the others.
pub(crate) fn find(grid: &Grid, rows: &[usize]) -> Vec<usize> {
    let (labelled, plain): (Vec<usize>, Vec<usize>) = rows.iter().partition(|row| label(grid, **row).is_some());
    let Some(&model) = plain.first() else { return Vec::new() };
    let (mut totals, mut since) = (Vec::new(), 0);
    for (row, (column, text)) in labelled.iter().filter_map(|row| Some((*row, label(grid, *row)?))) {
        let above = plain.partition_point(|other| *other < row);
        let is_bare = words(text).all(|word| is_total_word(word) || QUALIFIERS.contains(&&*word.to_lowercase()));
        let only_figures = grid.filled(row).all(|(other, cell)| other == column || is_figure(cell));
        let is_short = grid.filled(row).count() < grid.filled(model).count();
        let in_place_of_a_figure = match grid.cell(model, column) {
            Cell::Text(other) if !is_figure(Cell::Text(other)) => {
                [DateOrder::DayFirst, DateOrder::MonthFirst].iter().any(|order| Date::of_text(other, *order).is_some())
            }
            other => other != Cell::Blank,
        };
        // Adding up is slow, and a listing with this many labels is one of `Total loss` claims.
        let sums = || {
            (is_bare || labelled.len() <= 200)
                && [&plain[since..above], &plain[..]].iter().any(|others| adds_up(grid, row, others))
        };
        if in_place_of_a_figure
            || (only_figures && (is_short || is_bare))
            || ((only_figures || labelled.len() <= 200) && sums())
        {
            totals.push(row);
            since = above;
        }
    }
    if let [others @ .., last] = plain.as_slice()
        && others.len() > 1
        && grid.filled(model).next().is_some_and(|(first, _)| grid.cell(*last, first) == Cell::Blank)
        && adds_up(grid, *last, others)
    {
        totals.push(*last);
    }
    totals.sort_unstable();
    totals
}

/// The number of `rows` before the notes at the foot of a table. A note is one cell of words, alone in its row, and
/// the first is set off from the records by a blank row or a total.
pub(crate) fn before_footnotes(grid: &Grid, rows: &[usize]) -> usize {
    let is_note = |row: &&usize| match grid.filled(**row).collect::<Vec<_>>().as_slice() {
        [(_, cell @ Cell::Text(text))] => !is_figure(*cell) && words(text).count() > 1,
        _ => false,
    };
    let records = rows.len() - rows.iter().rev().take_while(is_note).count();
    let is_set_off = |pair: &[usize]| {
        grid.filled(pair[0]).count() > 1
            && (grid.number(pair[1]) > grid.number(pair[0]) + 1 || label(grid, pair[0]).is_some())
    };
    if records > 0 && rows.get(records - 1..=records).is_some_and(is_set_off) { records } else { rows.len() }
}
