//! Errors and warnings that point at a place in a file.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use miette::{GraphicalReportHandler, GraphicalTheme, LabeledSpan, NamedSource};

use crate::Key;

/// A stretch of a file's text.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub source: Arc<NamedSource<String>>,
    pub span: Range<usize>,
}

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub(crate) key: Key,
    pub(crate) message: String,
    pub(crate) hint: String,
    pub(crate) place: Option<Place>,
}

impl Diagnostic {
    pub(crate) fn new(place: Option<Place>, message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self { key: Key::default(), message: message.into(), hint: hint.into(), place }
    }

    /// The message and its hint on one line.
    pub fn brief(&self) -> String {
        if self.hint.is_empty() { self.to_string() } else { format!("{self}; {}", self.hint) }
    }

    /// The file and the line, from 1.
    pub(crate) fn location(&self) -> Option<(&str, usize)> {
        let Place { source, span } = self.place.as_ref()?;
        let before = source.inner().as_bytes().get(..span.start)?;
        Some((source.name(), 1 + before.iter().filter(|byte| **byte == b'\n').count()))
    }

    /// The place, unless its line or a neighbour is too long to show.
    fn snippet(&self) -> Option<&Place> {
        let is_short = |line: &str| line.len() < 2000;
        self.place.as_ref().filter(|place| {
            let parts = place.source.inner().split_at_checked(place.span.start);
            parts.is_some_and(|(before, after)| {
                before.rsplit('\n').take(2).chain(after.split('\n').take(2)).all(is_short)
            })
        })
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.key.0.is_empty() { f.write_str(&self.message) } else { write!(f, "{}: {}", self.key, self.message) }
    }
}

impl std::error::Error for Diagnostic {}

impl miette::Diagnostic for Diagnostic {
    fn help(&self) -> Option<Box<dyn fmt::Display + '_>> {
        let unshown = self.location().filter(|_| self.snippet().is_none());
        let help = unshown.map_or(self.hint.clone(), |(file, line)| format!("at {file}:{line}; {}", self.hint));
        (!help.is_empty()).then(|| Box::new(help) as _)
    }

    fn source_code(&self) -> Option<&dyn miette::SourceCode> {
        self.snippet().map(|place| &*place.source as _)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        let label = |place: &Place| LabeledSpan::new_primary_with_span(None, place.span.clone());
        self.snippet().map(|place| Box::new(std::iter::once(label(place))) as _)
    }
}

/// Everything that is wrong with a scenario. Never empty.
#[derive(Clone, Debug)]
pub struct Diagnostics(pub Vec<Diagnostic>);

impl Diagnostics {
    const MOST_SHOWN: usize = 50;

    /// Each fault with its line of the file.
    pub fn render(&self, colour: bool) -> String {
        let theme = if colour { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
        let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false).with_context_lines(1);
        let mut text = String::new();
        for diagnostic in self.0.iter().take(Self::MOST_SHOWN) {
            if handler.render_report(&mut text, diagnostic).is_err() {
                text += &diagnostic.brief();
            }
            text.push('\n');
        }
        if self.0.len() > Self::MOST_SHOWN {
            text += &format!("and {} more\n", self.0.len() - Self::MOST_SHOWN);
        }
        text
    }
}

impl From<Diagnostic> for Diagnostics {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.render(false).trim_end())
    }
}

impl std::error::Error for Diagnostics {}

/// Other words of the trade, each with ours.
const SYNONYMS: [(&[&str], &str); 11] = [
    (&["attachment", "deductible", "priority", "excess"], "retention"),
    (&["aad"], "aggregate_deductible"),
    (&["aal"], "aggregate_limit"),
    (&["share", "order"], "placed"),
    (&["rol"], "rate_on_line"),
    (&["expenses"], "after"),
    (&["xl", "xol"], "excess_of_loss"),
    (&["tau"], "kendall"),
    (&["rho"], "spearman"),
    (&["t"], "student"),
    (&["normal"], "gaussian"),
];

/// A hint for a word that is none of the `known` ones: the likeliest of them, or else the list.
pub fn suggest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    let lower: String = word.to_lowercase().chars().take(200).collect();
    if let Some((_, ours)) = SYNONYMS.iter().find(|(theirs, ours)| theirs.contains(&&*lower) && known.contains(ours)) {
        return format!("did you mean `{ours}`?");
    }
    let likeness = |other: &&str| strsim::normalized_damerau_levenshtein(&lower, &other.to_lowercase());
    match known.iter().copied().rev().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        None => "there are none to choose from".to_owned(),
        Some(likeliest) if likeness(&likeliest) >= 0.6 => format!("did you mean `{likeliest}`?"),
        Some(_) if known.len() > 40 => format!("write one of: {}, ...", known[..40].join(", ")),
        Some(_) => format!("write one of: {}", known.join(", ")),
    }
}
