//! A run from end to end.

use std::io;
use std::ops::Range;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use cedant_scenario::Document;
use cedant_tables::{ParquetFile, RowGroup};
use cedant_value::{Figures, Observer};

use crate::output::{Folder, Manifest, tables};
use crate::shard::Shards;
use crate::{Error, Results, Scenario, limits, optimise, precision};

/// What a run writes beside its summary and manifest.
#[derive(Clone, Copy, Default)]
pub(crate) struct Extras {
    /// With the report.
    pub tables: bool,
    pub claims: bool,
    pub workbook: bool,
}

/// Is told of each step done, and of how many there are.
pub(crate) type Progress<'a> = &'a (dyn Fn(usize, usize) + Sync);

/// Stores rows of the yearly table.
type Store<'a> = &'a (dyn Fn(&RowGroup) -> io::Result<()> + Sync);

pub(crate) struct Watcher<'a> {
    progress: Progress<'a>,
    years: Option<Store<'a>>,
    shards: Option<&'a Shards>,
}

impl<'a> Watcher<'a> {
    pub fn new(progress: Progress<'a>) -> Self {
        Self { progress, years: None, shards: None }
    }
}

impl Observer for Watcher<'_> {
    fn progress(&self, years: usize, total: usize) {
        (self.progress)(years, total);
    }

    fn has_years(&self) -> bool {
        self.shards.is_some()
    }

    fn recall(&self, years: Range<usize>, columns: &mut [Vec<f64>]) -> io::Result<()> {
        self.shards.map_or(Ok(()), |shards| shards.read(years, columns))
    }

    fn wants_table(&self) -> bool {
        self.years.is_some()
    }

    fn table(&self, rows: &RowGroup) -> io::Result<()> {
        self.years.map_or(Ok(()), |store| store(rows))
    }
}

/// A scenario that is checked and has its number of years, with the document that says so.
pub(crate) struct Prepared {
    pub document: Document,
    pub scenario: cedant_scenario::Scenario,
    /// If finding the number of years has already computed them.
    pub figures: Option<Figures>,
}

pub(crate) fn prepare(written: &Scenario, progress: Progress) -> Result<Prepared, Error> {
    let scenario = written.document.check()?;
    match scenario.precision.clone() {
        Some(wanted) => precision::settle(&written.document, scenario, &wanted, progress),
        None => Ok(Prepared { document: written.document.clone(), scenario, figures: None }),
    }
}

pub(crate) fn compute(written: &Scenario, prepared: Prepared, watcher: &Watcher) -> Result<Results, Error> {
    let Prepared { document, scenario, figures } = prepared;
    let doing = if watcher.has_years() { "cannot merge the years" } else { "cannot write the years" };
    let mut figures = match figures.filter(|_| !watcher.wants_table()) {
        Some(figures) => figures,
        None => cedant_value::evaluate(&scenario, watcher).map_err(|error| Error::system(doing, error))?,
    };
    let winners = optimise::run(&document, &scenario, &mut figures, watcher.progress)?;
    let breaches = limits::check(&document, &scenario, &mut figures)?;
    let title = scenario.name.clone().unwrap_or_else(|| written.title.clone());
    Ok(Results { title, scenario, figures, winners, breaches })
}

/// Computes every figure, and writes nothing.
pub(crate) fn run(written: &Scenario, progress: Progress) -> Result<Results, Error> {
    compute(written, prepare(written, progress)?, &Watcher::new(progress))
}

/// The years come from `shards` if there are any.
pub(crate) fn run_into(
    written: &Scenario,
    shards: Option<&Shards>,
    path: &Path,
    extras: Extras,
    progress: Progress,
) -> Result<Results, Error> {
    let prepared = prepare(written, progress)?;
    let mut folder = Folder::open(path)?;
    let watcher = Watcher { progress, years: None, shards };
    let mut results = if extras.tables {
        folder.stream("years.parquet", |sink| {
            let file = Mutex::new(ParquetFile::new(sink));
            let name = path.join("years.parquet");
            let named = |error: io::Error| io::Error::new(error.kind(), format!("{}: {error}", name.display()));
            let store = |rows: &RowGroup| file.lock().unwrap_or_else(PoisonError::into_inner).push(rows).map_err(named);
            let results = compute(written, prepared, &Watcher { years: Some(&store), ..watcher })?;
            let file = file.into_inner().unwrap_or_else(PoisonError::into_inner);
            file.finish().map(|()| results).map_err(Error::writing(&name))
        })?
    } else {
        compute(written, prepared, &watcher)?
    };
    for winner in results.winners.iter().filter(|winner| extras.tables && winner.to_toml(written, path).is_none()) {
        results.figures.warn(
            "",
            format!("{} is not written, because the scenario that it would extend is not on the disk", winner.file),
        );
    }
    let Results { title, scenario, figures, winners, breaches } = &results;
    if extras.tables {
        folder.parquet("figures.parquet", |file| tables::write_figures(file, figures))?;
        for sheet in &figures.sheets {
            folder.parquet(&format!("{}.parquet", sheet.name), |file| sheet.write_parquet(file))?;
        }
        for winner in winners {
            winner.to_toml(written, path).map(|text| folder.write(&winner.file, text.as_bytes())).transpose()?;
        }
        let report = cedant_review::report(title, &written.document, scenario, figures, breaches).to_html();
        folder.write("report.html", report.map_err(Error::writing(&path.join("report.html")))?.as_bytes())?;
    }
    if extras.claims {
        folder.parquet("claims.parquet", |file| tables::write_claims(file, scenario))?;
    }
    if extras.workbook {
        let workbook = tables::workbook(figures, breaches).map_err(Error::writing(&path.join("results.xlsx")))?;
        folder.write("results.xlsx", &workbook)?;
    }
    folder.write("summary.toml", results.summary().as_bytes())?;
    folder.commit(Manifest::new(written, scenario))?;
    Ok(results)
}
