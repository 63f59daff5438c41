//! The check for meaning, which turns the types of `format` into those of `model`.

mod at;
mod book;
mod copula;
mod cover;
mod dependence;
mod law;
mod overlap;
mod premium;
mod programme;
mod source;
mod table;
mod treaty;

use std::cell::RefCell;
use std::sync::Arc;

use at::{At, Report};

use crate::{Diagnostic, Diagnostics, Document, Key, Scenario, Simulation, format, schema};

impl Document {
    /// Validates the document against the schema and then for meaning, and reads its tables.
    pub fn check(&self) -> Result<Scenario, Diagnostics> {
        let schema::Validated { scenario, left_out, errors } = schema::validate(self);
        let report = Report {
            document: self,
            left_out,
            errors: RefCell::new(errors),
            warnings: RefCell::new(self.warnings.clone()),
        };
        let scenario = scenario.and_then(|written| check(&At { key: Key::default(), report: &report }, written));
        let mut errors = report.errors.into_inner();
        match scenario {
            Some(scenario) if errors.is_empty() => Ok(Scenario {
                warnings: report.warnings.into_inner().iter().map(Diagnostic::brief).collect(),
                ..scenario
            }),
            _ => {
                errors.sort_by_cached_key(|error| error.location().map(|(file, line)| (file.to_owned(), line)));
                errors.dedup_by(|a, b| a.key == b.key && a.message == b.message);
                Err(Diagnostics(errors))
            }
        }
    }
}

fn check(at: &At, written: format::Scenario) -> Option<Scenario> {
    let unit = at.or("unit", &written.unit, 1.0, |at, unit| at.positive(at.amount(unit)?));
    let book = book::check(at, &written);
    let programmes = written
        .programmes
        .iter()
        .map(|(name, terms)| programme::check(&at.child("programmes").named(name), name, terms, &book));
    let programmes: Vec<_> = programmes.collect();
    Some(Scenario {
        name: written.name,
        description: written.description,
        currency: written.currency,
        unit: unit?,
        simulation: simulation(written.simulation),
        book: Arc::new(book),
        programmes: programmes.into_iter().collect::<Option<_>>()?,
        warnings: Vec::new(),
    })
}

fn simulation(written: format::Simulation) -> Simulation {
    let mut return_periods = written.return_periods.unwrap_or_else(|| vec![10, 20, 50, 100, 200, 250, 1000]);
    return_periods.sort_unstable();
    return_periods.dedup();
    Simulation {
        years: written.years.unwrap_or(100_000) as usize,
        seed: written.seed.unwrap_or(1),
        return_periods,
        block: written.block.unwrap_or(65_536) as usize,
    }
}
