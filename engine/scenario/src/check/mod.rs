//! The check for meaning, which turns the types of `format` into those of `model`.

mod as_if;
mod at;
mod book;
mod catastrophe;
mod catastrophe_model;
mod company;
mod copula;
mod cover;
mod credit;
mod dependence;
mod fit;
mod fitted;
mod history;
mod law;
mod life;
mod overlap;
mod premium;
mod programme;
mod reserve;
mod search;
mod size;
mod slips;
mod solvency;
mod source;
mod table;
mod treaty;
mod triangle;
mod volumes;

use std::sync::Arc;

use at::{At, Report, all};

use crate::{
    Book, Company, Diagnostic, Diagnostics, Document, FixedClaim, Precision, Programme, Reinsurer, Scenario,
    Simulation, Studies, format, schema,
};

impl Document {
    /// Validates the document against the schema and then for meaning, and reads its tables.
    pub fn check(&self) -> Result<Scenario, Diagnostics> {
        self.check_with(None)
    }

    /// The same for a document whose losses and data are those of `like`, which are not read or fitted again.
    pub fn check_like(&self, like: &Scenario) -> Result<Scenario, Diagnostics> {
        self.check_with(Some(like))
    }

    fn check_with(&self, like: Option<&Scenario>) -> Result<Scenario, Diagnostics> {
        let schema::Validated { scenario, left_out, errors } = schema::validate(self);
        let report =
            Report { left_out, errors: errors.into(), warnings: self.warnings.clone().into(), ..Report::new(self) };
        let scenario = scenario.and_then(|written| check(&report.root(), &written, like));
        let mut errors = report.errors.into_inner();
        match scenario {
            Some(scenario) if errors.is_empty() => Ok(Scenario {
                warnings: report.warnings.into_inner().iter().map(Diagnostic::brief).collect(),
                ..scenario
            }),
            _ => {
                if errors.is_empty() {
                    errors.push(Diagnostic::new(
                        None,
                        "the scenario was refused for no stated reason",
                        "please report this",
                    ));
                }
                errors.truncate(schema::MOST_ERRORS);
                errors.sort_by_cached_key(|error| error.location().map(|(file, line)| (file.to_owned(), line)));
                errors.dedup_by(|a, b| a.key == b.key && a.message == b.message);
                Err(Diagnostics(errors))
            }
        }
    }
}

/// Checks every entry of a section, and gives those that pass.
fn entries<T, U>(
    at: &At,
    section: &str,
    written: &format::Named<T>,
    mut check: impl FnMut(&At, &str, &T) -> Option<U>,
) -> Vec<U> {
    let mut passed = Vec::new();
    for (name, terms) in written {
        let at = at.child(section).named(name);
        let checked = check(&at, name, terms);
        // An entry is only ever dropped with a reason, here or in something that it relies on.
        at.require(checked.is_some() || !at.all_is_well(), "it is incomplete", "compare it with the manual");
        passed.extend(checked);
    }
    passed
}

/// What is known by the time programmes and views are checked.
#[derive(Clone, Copy)]
struct Context<'a> {
    written: &'a format::Scenario,
    company: &'a Company,
    studies: &'a Studies,
    book: &'a Book,
    reinsurers: &'a [Reinsurer],
}

fn check(at: &At, written: &format::Scenario, like: Option<&Scenario>) -> Option<Scenario> {
    if at.all_is_well() && at.report.document.root.names().next().is_none() {
        at.warn("the scenario is empty", "`cedant init` writes one to start from");
    }
    let unit = at.or("unit", &written.unit, 1.0, |at, unit| at.positive(at.amount(unit)?)).unwrap_or(1.0);
    let simulation = simulation(&written.simulation);
    let company = company::check(at, written, unit);
    let studies = like.map_or_else(|| Arc::new(studies(at, written)), |like| like.studies.clone());
    let book = like.map_or_else(
        || Arc::new(book::check(at, written, &studies, &simulation, &company.curve)),
        |like| like.book.clone(),
    );

    let reinsurers = like.map_or_else(
        || {
            entries(at, "reinsurers", &written.reinsurers, |at, name, terms| {
                credit::reinsurer(at, name, terms, &company.curve)
            })
        },
        |like| like.reinsurers.clone(),
    );
    let defaults = written.default.as_ref().and_then(|terms| credit::defaults(&at.child("default"), terms, &book));
    let context = Context { written, company: &company, studies: &studies, book: &book, reinsurers: &reinsurers };
    let programmes = entries(at, "programmes", &written.programmes, |at, name, _| programme::check(at, name, &context));
    check_overlaps(at, &context, &programmes);
    size::check(at, &book, &programmes, &simulation);
    let past_book = || {
        like.and_then(|like| like.past.as_ref())
            .map(|past| (past.as_if.book.clone(), past.years.clone()))
            .or_else(|| as_if::past_book(&book, &studies))
    };
    let past = at.all_is_well().then(|| as_if::past(at, &context, &programmes, past_book())).flatten();
    let views = entries(at, "solvency", &written.solvency, |at, name, terms| solvency::view(at, name, terms, &context));
    let lives = like.map(|like| like.lives.clone()).unwrap_or_else(|| {
        let tables = entries(at, "mortality", &written.mortality, life::mortality);
        Arc::new(entries(at, "life", &written.life, |at, name, terms| {
            life::contract(at, name, terms, &tables, &reinsurers)
        }))
    });
    Some(Scenario {
        deflators: written.deflators.as_ref().and_then(|terms| life::deflators(&at.child("deflators"), terms)),
        searches: entries(at, "optimise", &written.optimise, |at, name, terms| {
            search::check(at, name, terms, &programmes)
        }),
        limits: entries(at, "limits", &written.limits, search::bound),
        precision: written.simulation.precision.as_ref().and_then(|terms| precision(at, terms, &simulation)),
        focus: None,
        lives,
        name: written.name.clone(),
        description: written.description.clone(),
        currency: written.currency.clone(),
        unit,
        simulation,
        company,
        studies,
        book,
        programmes,
        past,
        views,
        reinsurers,
        defaults,
        warnings: Vec::new(),
    })
}

fn studies(at: &At, written: &format::Scenario) -> Studies {
    let reserves = entries(at, "reserves", &written.reserves, reserve::check);
    let histories =
        entries(at, "histories", &written.histories, |at, name, terms| history::check(at, name, terms, &reserves));
    let mut studies = Studies { histories, reserves, ..Studies::default() };
    entries(at, "fits", &written.fits, |at, name, terms| fit::check(at, name, terms, &mut studies));
    studies
}

/// A line with no losses in the scenario still has claims in the world, so its treaties are tried on one.
fn check_overlaps(at: &At, context: &Context, programmes: &[Programme]) {
    let book = context.book;
    let check = |book: &Book, programmes: &[Programme]| {
        for programme in
            programmes.iter().filter(|_| ["lines", "perils"].iter().all(|section| at.child(section).is_well()))
        {
            let at = at.child("programmes").child(&programme.name).child("treaties");
            if at.is_well() && context.written.programmes[&programme.name].treaties_of.is_none() {
                overlap::check(&at, programme, book);
            }
        }
    };
    check(book, programmes);
    let idle: Vec<usize> =
        (0..book.lines.len()).filter(|line| book.cells.iter().all(|cell| cell.line != *line)).collect();
    if at.all_is_well() && !idle.is_empty() && !programmes.is_empty() {
        let mut probe = as_if::bare(book, |_| true);
        for line in idle {
            as_if::add_claims(
                &mut probe,
                line,
                vec![vec![FixedClaim { amount: 1.0, time: 0.5, risk: None, event: None }]],
            );
        }
        _ = as_if::check(at, context, Arc::new(probe), 1).map(|probe| check(&probe.book, &probe.programmes));
    }
}

fn simulation(written: &format::Simulation) -> Simulation {
    let mut return_periods = written.return_periods.clone().unwrap_or_else(|| vec![10, 20, 50, 100, 200, 250, 1000]);
    return_periods.sort_unstable();
    return_periods.dedup();
    let mut simulation = Simulation {
        years: written.years.unwrap_or(100_000) as usize,
        seed: written.seed.unwrap_or(1),
        return_periods,
        block: written.block.unwrap_or(65_536) as usize,
        strata: None,
    };
    if written.sampling == Some(format::Sampling::Stratified) {
        let batch = 1 << simulation.batch_years().ilog2();
        (simulation.years, simulation.strata) = (simulation.years.next_multiple_of(batch), Some(batch));
    }
    simulation
}

fn precision(at: &At, written: &format::Precision, simulation: &Simulation) -> Option<Precision> {
    let at = at.child("simulation").child("precision").child("within");
    if written.most_years.is_some_and(|most| (most as usize) < simulation.years) {
        let at = at.root().child("simulation").child("precision").child("most_years");
        at.warn(format!("it is below the {} years that are run first", simulation.years), "lower simulation.years");
    }
    Some(Precision {
        figure: written.figure.clone(),
        within: at.positive(at.share(&written.within)?)?,
        most_years: (written.most_years.unwrap_or(10_000_000) as usize).max(simulation.years),
    })
}
