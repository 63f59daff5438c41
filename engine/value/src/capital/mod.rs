//! Capital, gross and for each programme, in every view.

mod allocation;
mod catastrophe;
mod counterparty;
mod fixed_margin;
mod internal;
mod np_factor;
mod premium_reserve;
mod standard;

use std::cell::RefCell;
use std::collections::BTreeSet;

pub(crate) use allocation::Allocation;
use cedant_scenario::{Formula, Parameters, View};

use crate::outcome::Position;
use crate::{Estimate, Figures};

/// A view's parameters, which remember what was used that is in doubt.
pub(crate) struct Rules<'a> {
    pub view: &'a View,
    unverified: RefCell<BTreeSet<String>>,
    notes: RefCell<BTreeSet<String>>,
}

impl Rules<'_> {
    /// Ask only for a value that affects the result.
    fn get(&self, key: &str) -> f64 {
        if self.view.parameters.is_unverified(key) {
            self.unverified.borrow_mut().insert(key.to_owned());
        }
        self.view.parameters.get(key).unwrap_or(f64::NAN)
    }

    fn of(&self, table: &str, name: &str) -> f64 {
        self.get(&format!("{table}.{name}"))
    }

    fn note(&self, warning: impl Into<String>) {
        self.notes.borrow_mut().insert(warning.into());
    }

    /// The square root of the sum, over all ordered pairs, of two charges and their correlation in `table`.
    fn aggregate(&self, table: &str, charges: &[(&str, Estimate)]) -> Estimate {
        let charges: Vec<_> = charges.iter().filter(|(_, charge)| charge.value != 0.0).collect();
        let pairs = charges.iter().flat_map(|a| charges.iter().map(move |b| (a, b)));
        let total: Estimate = pairs
            .map(|((a, x), (b, y))| x * y * if a == b { 1.0 } else { self.of(table, &Parameters::pair(a, b)) })
            .sum();
        if total.value < 0.0 {
            self.note(format!("with its overrides, `{table}` is no correlation matrix, so figures are left out"));
        }
        total.sqrt()
    }

    fn bscr(&self, market: f64, default: &Estimate, non_life: &Estimate) -> Estimate {
        let given = [("market", market), ("life", self.view.life), ("health", self.view.health)]
            .map(|(name, charge)| (name, charge.into()));
        self.aggregate(
            "module_correlation",
            &[&given[..], &[("default", default.clone()), ("non_life", non_life.clone())]].concat(),
        )
    }
}

/// Two charges with their correlation.
fn joined(a: &Estimate, b: &Estimate, correlation: impl FnOnce() -> f64) -> Estimate {
    if a.value == 0.0 || b.value == 0.0 {
        a + b
    } else {
        (a.square() + b.square() + a * b * (2.0 * correlation())).sqrt()
    }
}

/// Adds the figures of every view, and gives each view's capital.
pub(crate) fn add(position: Position, figures: &mut Figures) -> Vec<Estimate> {
    let mut capital = Vec::new();
    for (index, view) in position.scenario().views.iter().enumerate() {
        let rules = Rules { view, unverified: RefCell::default(), notes: RefCell::default() };
        let key = format!("{}.solvency.{}", position.key(), view.name);
        let mut add = |name: &str, figure: &Estimate| figures.add(format!("{key}.{name}"), figure);
        let scr = match view.rulebook.formula {
            Formula::Internal => internal::add(position, index, &rules, &mut add),
            Formula::FixedMargin => fixed_margin::add(position, &rules, &mut add),
            Formula::Directive | Formula::ImpactStudy => standard::add(position, &rules, &mut add),
        };
        position.scenario().company.own_funds.inspect(|funds| add("ratio", &(Estimate::from(*funds) / &scr)));
        if !scr.exists() {
            rules.note(
                "it needs a statistic that is infinite or beyond the years run, so some of its figures are left out",
            );
        }
        let unverified: Vec<String> = rules.unverified.into_inner().into_iter().collect();
        let unverified = (!unverified.is_empty()).then(|| {
            format!(
                "it relies on unverified parameters; check them, and then set them in the view: {}",
                unverified.join(", ")
            )
        });
        rules
            .notes
            .into_inner()
            .into_iter()
            .chain(unverified)
            .for_each(|warning| figures.warn(&format!("solvency.{}", view.name), warning));
        capital.push(scr);
    }
    capital
}

/// Takes a figure by its name within the view.
type Add<'a> = &'a mut dyn FnMut(&str, &Estimate);
