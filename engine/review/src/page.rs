//! A document of tables and charts, as text, Markdown or HTML. Users' words are escaped here for HTML and Markdown.

use minijinja::Environment;
use minijinja::value::Serde;
use serde::Serialize;

use crate::chart::Chart;
use crate::columns::{align, plain};
use crate::lookup::Rows;

#[derive(Default, Serialize)]
pub struct Page {
    pub(crate) title: String,
    pub(crate) lead: Vec<String>,
    pub(crate) sections: Vec<Section>,
}

#[derive(Default, Serialize)]
pub(crate) struct Section {
    pub title: String,
    pub notes: Vec<String>,
    pub tables: Vec<Table>,
    /// Only HTML shows them.
    pub charts: Vec<Chart>,
    pub items: Vec<String>,
    /// Markdown shows it closed.
    pub is_aside: bool,
}

#[derive(Serialize)]
pub(crate) struct Table {
    /// The first is the heading.
    rows: Rows,
    /// The number of columns that hold words, which come before those of numbers.
    words: usize,
}

impl Table {
    /// Columns with nothing under their heading are left out. A table with no rows is none.
    pub fn new(rows: Rows, words: usize) -> Option<Self> {
        let cell = |row: &Vec<String>, column: usize| row.get(column).map_or(String::new(), |text| plain(text));
        let count = rows.iter().map(Vec::len).max()?;
        let used: Vec<usize> =
            (0..count).filter(|column| rows[1..].iter().any(|row| !cell(row, *column).is_empty())).collect();
        (!used.is_empty()).then(|| Self {
            rows: rows.iter().map(|row| used.iter().map(|column| cell(row, *column)).collect()).collect(),
            words: used.iter().filter(|column| **column < words).count(),
        })
    }

    fn to_markdown(&self) -> String {
        let line = |row: &Vec<String>| {
            format!("| {} |\n", row.iter().map(|cell| markdown(cell)).collect::<Vec<_>>().join(" | "))
        };
        let rule: String =
            (0..self.rows[0].len()).map(|column| if column < self.words { "|---" } else { "|--:" }).collect();
        format!("{}{rule}|\n{}", line(&self.rows[0]), self.rows[1..].iter().map(line).collect::<String>())
    }
}

impl Section {
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), ..Self::default() }
    }

    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub fn tables(mut self, tables: impl IntoIterator<Item = Rows>, words: usize) -> Self {
        self.tables.extend(tables.into_iter().filter_map(|rows| Table::new(rows, words)));
        self
    }

    pub fn charts(mut self, charts: impl IntoIterator<Item = Option<Chart>>) -> Self {
        self.charts.extend(charts.into_iter().flatten());
        self
    }

    pub fn items(self, items: Vec<String>) -> Self {
        Self { items, ..self }
    }

    pub fn is_empty(&self) -> bool {
        self.tables.is_empty() && self.charts.is_empty() && self.items.is_empty()
    }
}

/// An underscore inside a word is left alone, since Markdown does not read it and keys are full of them.
fn markdown(text: &str) -> String {
    let characters: Vec<char> = plain(text).chars().collect();
    let is_inside = |at: usize| {
        at > 0 && [at - 1, at + 1].iter().all(|side| characters.get(*side).is_some_and(|c| c.is_alphanumeric()))
    };
    let escaped = |(at, c): (usize, &char)| match c {
        '<' => "&lt;".to_owned(),
        '&' => "&amp;".to_owned(),
        '_' if is_inside(at) => c.to_string(),
        '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '#' | '>' | '$' | '@' | ':' => format!("\\{c}"),
        _ => c.to_string(),
    };
    characters.iter().enumerate().map(escaped).collect()
}

impl Page {
    pub fn to_text(&self) -> String {
        let lines = |lines: &[String], start: &str| {
            lines.iter().map(|line| format!("{start}{}\n", plain(line))).collect::<String>()
        };
        let section = |section: &Section| {
            let tables: Vec<String> = section.tables.iter().map(|table| align(&table.rows, table.words)).collect();
            let body = tables.join("\n") + &lines(&section.items, "") + &lines(&section.notes, "");
            format!(
                "\n{}\n{}",
                plain(&section.title),
                lines(&body.lines().map(str::to_owned).collect::<Vec<_>>(), "  ")
            )
        };
        format!(
            "{}\n{}{}",
            plain(&self.title),
            lines(&self.lead, ""),
            self.sections.iter().map(section).collect::<String>()
        )
    }

    pub fn to_markdown(&self) -> String {
        let paragraphs = |lines: &[String], start: &str| {
            lines.iter().map(|line| format!("\n{start}{}\n", markdown(line))).collect::<String>()
        };
        let section = |section: &Section| {
            let tables: String = section.tables.iter().map(|table| format!("\n{}", table.to_markdown())).collect();
            let (title, body) = (
                markdown(&section.title),
                tables + &paragraphs(&section.items, "- ") + &paragraphs(&section.notes, ""),
            );
            match section.is_aside {
                true => format!("\n<details><summary>{title}</summary>\n{body}\n</details>\n"),
                false => format!("\n### {title}\n{body}"),
            }
        };
        format!(
            "## {}\n{}{}",
            markdown(&self.title),
            paragraphs(&self.lead, ""),
            self.sections.iter().map(section).collect::<String>()
        )
    }

    /// One file that needs no other, and runs no script.
    pub fn to_html(&self) -> std::io::Result<String> {
        Environment::new()
            .render_named_str("page.html", include_str!("page.html"), Serde(self))
            .map_err(std::io::Error::other)
    }
}
