use std::path::PathBuf;

use super::{Exit, Overrides, terminal};
use crate::Error;
use crate::compare::{Side, compare};
use crate::output::replace_file;

const LISTED: usize = 20;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Markdown,
    Json,
}

#[derive(clap::Args)]
pub(super) struct Diff {
    /// A scenario, a summary, a folder of results, or REV:path in git
    old: String,
    /// The same kinds as OLD
    new: String,
    /// Attribute the change in the headline figures to each edited assumption
    #[arg(long)]
    explain: bool,
    /// Explain this figure instead of the headline ones. May be repeated
    #[arg(long, value_name = "KEY")]
    figure: Vec<String>,
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// List every figure that moved
    #[arg(long)]
    all: bool,
    /// Also write the comparison as a web page, with a waterfall for each explained figure
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    // These apply to both sides.
    #[command(flatten)]
    overrides: Overrides,
}

impl Diff {
    pub fn execute(self) -> Result<Exit, Error> {
        if self.report.as_ref().is_some_and(|path| path.extension().is_none_or(|extension| extension != "html")) {
            return Err(Error::usage("--report needs the name of a file that ends in .html"));
        }
        let open = |name: &str| {
            terminal::with_progress(name, |progress| {
                Side::open(name, |scenario| self.overrides.apply(scenario), progress)
            })
        };
        let sides = [open(&self.old)?, open(&self.new)?];
        let can_explain = sides.iter().all(|side| matches!(side, Side::Run(_)));
        let explains = self.explain || !self.figure.is_empty() || (self.report.is_some() && can_explain);
        let comparison = terminal::with_progress("explaining", |progress| {
            compare([self.old.clone(), self.new.clone()], &sides, explains.then_some(self.figure.as_slice()), progress)
        })?;
        let page = comparison.to_page(if self.all { usize::MAX } else { LISTED });
        if let Some(path) = &self.report {
            replace_file(path, page.to_html().map_err(Error::writing(path))?.as_bytes())?;
        }
        terminal::print(&match self.format {
            Format::Text => page.to_text(),
            Format::Markdown => page.to_markdown(),
            Format::Json => comparison.to_json(),
        })?;
        Ok(Exit::Done)
    }
}
