//! A run from end to end.

use std::io;
use std::path::Path;

use cedant_tables::ParquetFile;
use cedant_value::Observer;

use crate::output::{Folder, Manifest, tables};
use crate::{Error, Results, Scenario, limits, optimise};

/// What a run writes beside its summary and manifest.
#[derive(Clone, Copy, Default)]
pub(crate) struct Extras {
    pub tables: bool,
    pub claims: bool,
}

/// Is told of each step done, and of how many there are.
pub(crate) type Progress<'a> = &'a (dyn Fn(usize, usize) + Sync);

pub(crate) struct Watcher<'a> {
    pub progress: Progress<'a>,
    pub years: Option<ParquetFile>,
}

impl Observer for Watcher<'_> {
    fn progress(&mut self, years: usize, total: usize) {
        (self.progress)(years, total);
    }

    fn wants_years(&self) -> bool {
        self.years.is_some()
    }

    fn years(&mut self, first: usize, columns: &[(String, &[f64])]) -> io::Result<()> {
        self.years.as_mut().map_or(Ok(()), |file| tables::append_years(file, first, columns))
    }
}

pub(crate) fn compute(
    written: &Scenario,
    scenario: cedant_scenario::Scenario,
    watcher: &mut Watcher,
) -> Result<Results, Error> {
    let mut figures = cedant_value::evaluate(&scenario, watcher)
        .map_err(|error| Error::system("cannot write years.parquet", error))?;
    let winners = optimise::run(&written.document, &scenario, &mut figures, watcher.progress)?;
    let breaches = limits::check(&written.document, &scenario, &mut figures)?;
    Ok(Results {
        title: scenario.name.clone().unwrap_or_else(|| written.title.clone()),
        scenario,
        figures,
        winners,
        breaches,
    })
}

pub(crate) fn run_into(written: &Scenario, path: &Path, extras: Extras, progress: Progress) -> Result<Results, Error> {
    let scenario = written.document.check()?;
    let mut folder = Folder::open(path)?;
    let years = extras.tables.then(|| folder.create("years.parquet").map(ParquetFile::new)).transpose()?;
    let mut watcher = Watcher { progress, years };
    let results = compute(written, scenario, &mut watcher)?;
    if let Some(years) = watcher.years {
        years.finish().map_err(Error::writing(&path.join("years.parquet")))?;
        folder.parquet("figures.parquet", |file| tables::write_figures(file, &results.figures))?;
        for sheet in &results.figures.sheets {
            folder.parquet(&format!("{}.parquet", sheet.name), |file| sheet.write_parquet(file))?;
        }
        for winner in &results.winners {
            winner.to_toml(written, path).map(|text| folder.write(&winner.file, text.as_bytes())).transpose()?;
        }
    }
    if extras.claims {
        folder.parquet("claims.parquet", |file| tables::write_claims(file, &results.scenario))?;
    }
    folder.write("summary.toml", results.summary().as_bytes())?;
    folder.commit(Manifest::new(written, &results.scenario))?;
    Ok(results)
}
