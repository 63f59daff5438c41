//! A reinsurance and solvency engine. A scenario in TOML goes in, and figures with their standard errors come out.
//!
//! ```
//! let scenario = cedant::Scenario::from_toml(r#"
//!     [lines.fire.losses.large]
//!     frequency = { dist = "poisson", mean = 2 }
//!     severity = { dist = "pareto", alpha = 2, threshold = "1m" }
//!
//!     [programmes.current.treaties.xl]
//!     type = "excess_of_loss"
//!     retention = "1m"
//!     limit = "3m"
//! "#)?;
//! let results = scenario.set("programmes.current.treaties.xl.limit=1m")?.run()?;
//! let ceded = results.figure("programmes.current.treaties.xl.ceded.mean").unwrap();
//! assert!((ceded.value - 1e6).abs() < 4.0 * ceded.error.unwrap());
//! # Ok::<(), cedant::Error>(())
//! ```
#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod bundle;
mod cli;
mod compare;
mod error;
mod limits;
mod optimise;
mod output;
mod pipeline;
mod precision;
mod shard;

use std::path::Path;
use std::sync::Arc;

use cedant_scenario::{Disk, Document, Memory};
#[doc(hidden)]
pub use cli::main;
pub use error::Error;

/// A scenario as written. It is checked when it runs.
#[derive(Clone)]
pub struct Scenario {
    path: std::path::PathBuf,
    /// Before the overrides.
    original: Document,
    document: Document,
    title: String,
    overrides: Vec<String>,
}

impl Scenario {
    /// Reads a scenario file and those it extends, or a bundle.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        match path.as_ref() {
            path if bundle::is_named(path) => bundle::load(path),
            path => Self::read(path, Arc::new(Disk)),
        }
    }

    /// Reads a scenario that names no other files.
    pub fn from_toml(text: &str) -> Result<Self, Error> {
        Self::read(Path::new("scenario.toml"), Arc::new(Memory::default().with("scenario.toml", text)))
    }

    fn read(path: &Path, files: Arc<dyn cedant_scenario::Files>) -> Result<Self, Error> {
        let title = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let document = Document::load(path, files)?;
        Ok(Self { path: path.to_owned(), original: document.clone(), document, title, overrides: Vec::new() })
    }

    /// Overrides one key, given as `KEY=VALUE`.
    pub fn set(mut self, assignment: &str) -> Result<Self, Error> {
        self.document.set(assignment)?;
        self.overrides.push(assignment.to_owned());
        Ok(self)
    }

    /// Computes every figure, and writes nothing.
    pub fn run(&self) -> Result<Results, Error> {
        pipeline::run(self, &|_, _| {})
    }

    /// Computes every figure and writes the results into `folder`, as `cedant run` does.
    pub fn run_into(&self, folder: impl AsRef<Path>) -> Result<Results, Error> {
        pipeline::run_into(
            self,
            None,
            folder.as_ref(),
            pipeline::Extras { tables: true, ..Default::default() },
            &|_, _| {},
        )
    }
}

/// One computed number.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Figure {
    /// Always finite.
    pub value: f64,
    /// The standard error. An exact figure has none, and nor has one whose variance is infinite.
    pub error: Option<f64>,
}

impl Figure {
    fn new(figure: &cedant_value::Figure) -> Self {
        Self { value: figure.estimate.value, error: figure.error() }
    }
}

/// What a run computed.
pub struct Results {
    winners: Vec<optimise::Winner>,
    breaches: Vec<String>,
    title: String,
    scenario: cedant_scenario::Scenario,
    figures: cedant_value::Figures,
}

impl Results {
    /// The figure with a key such as `programmes.current.net.var_200`, if it exists.
    pub fn figure(&self, key: &str) -> Option<Figure> {
        self.figures.get(key).map(Figure::new)
    }

    /// Every figure with its key, in the order of the summary.
    pub fn figures(&self) -> impl Iterator<Item = (&str, Figure)> {
        self.figures.all.iter().map(|figure| (figure.key.as_str(), Figure::new(figure)))
    }

    /// What a reader of the figures should know.
    pub fn warnings(&self) -> Vec<String> {
        self.figures.warnings()
    }

    /// A sentence for each of the scenario's limits that is breached.
    pub fn breaches(&self) -> &[String] {
        &self.breaches
    }

    /// The text of `summary.toml`.
    pub fn summary(&self) -> String {
        cedant_review::Summary::new(&self.figures).to_toml(&self.scenario)
    }
}
