//! Candidates, and what came of each.

use std::collections::HashMap;
use std::path::PathBuf;

use cedant_scenario::{Diagnostics, Document, Key, Scenario, Search, Variable, inline_toml};
use cedant_simulate::Stock;
use cedant_value::Estimate;
use rayon::prelude::*;

use crate::pipeline::Progress;

/// Candidates are checked and run this many at a time.
const BATCH: usize = 128;

/// For each variable, the position of its value.
pub(super) type Point = Vec<usize>;

pub(super) struct Trial {
    pub point: Point,
    /// In the order of [`Trials::figures`]. Empty if the candidate is no valid scenario.
    pub figures: Vec<Estimate>,
    /// Why it is skipped.
    pub fault: Option<String>,
}

pub(super) struct Trials<'a> {
    pub search: &'a Search,
    pub scenario: &'a Scenario,
    pub figures: Vec<String>,
    pub all: Vec<Trial>,
    pub first_fault: Option<Diagnostics>,
    document: Document,
    /// By variable: where the paths among its values start.
    folders: Vec<PathBuf>,
    known: HashMap<Point, usize>,
    /// `None` if the losses themselves vary.
    stock: Option<Stock>,
    progress: Progress<'a>,
}

impl<'a> Trials<'a> {
    pub fn new(
        document: &Document,
        scenario: &'a Scenario,
        search: &'a Search,
        figures: Vec<String>,
        progress: Progress<'a>,
    ) -> Self {
        let vary = Key::default().child("optimise").child(&search.name).child("vary");
        let folder = |variable: &Variable| document.folder_of(&vary.child(&variable.name).child("values"));
        let (folders, mut document) = (search.variables.iter().map(folder).collect(), document.clone());
        ["optimise", "limits"].iter().for_each(|section| _ = document.remove(&Key::default().child(section)));
        let mut keys = search.variables.iter().flat_map(|variable| &variable.keys);
        let same_losses = keys.all(|key| ["programmes", "solvency", "default"].contains(&key.0[0].as_str()));
        Self {
            search,
            scenario,
            figures,
            all: Vec::new(),
            first_fault: None,
            document,
            folders,
            known: HashMap::new(),
            stock: same_losses.then(Stock::default),
            progress,
        }
    }

    pub fn variant(&self, point: &Point) -> Result<Document, Diagnostics> {
        let mut document = self.document.clone();
        for ((variable, folder), position) in self.search.variables.iter().zip(&self.folders).zip(point) {
            let origin = format!("optimise.{}.vary.{}", self.search.name, variable.name);
            variable
                .keys
                .iter()
                .try_for_each(|key| document.assign(&origin, folder, key, &inline_toml(&variable.values[*position])))?;
        }
        Ok(document)
    }

    pub fn check(&self, point: &Point) -> Result<Scenario, Diagnostics> {
        let document = self.variant(point)?;
        Ok(if self.stock.is_some() { document.check_like(self.scenario) } else { document.check() }?
            .focused(&self.figures))
    }

    /// The point's figures on other years.
    pub fn on_fresh_years(&self, point: &Point) -> Option<Vec<Estimate>> {
        let mut scenario = self.check(point).ok()?;
        scenario.simulation.seed = !scenario.simulation.seed;
        Some(cedant_value::evaluate_focused(&scenario, None))
    }

    pub fn get(&self, point: &Point) -> Option<&Trial> {
        self.known.get(point).map(|index| &self.all[*index])
    }

    pub fn is_spent(&self) -> bool {
        self.all.len() >= self.search.most_candidates
    }

    /// Runs those of the points that are new, as far as the budget goes.
    pub fn evaluate(&mut self, points: &[Point]) {
        let mut new: Vec<Point> = Vec::new();
        for point in points {
            let index = self.all.len() + new.len();
            if index < self.search.most_candidates && *self.known.entry(point.clone()).or_insert(index) == index {
                new.push(point.clone());
            }
        }
        let total = super::walk::size(self.search).min(self.search.most_candidates);
        for points in new.chunks(BATCH) {
            let scenarios: Vec<Result<Scenario, Diagnostics>> =
                points.par_iter().map(|point| self.check(point)).collect();
            self.first_fault = self
                .first_fault
                .take()
                .or_else(|| scenarios.iter().find_map(|scenario| scenario.as_ref().err().cloned()));
            if let Some(stock) = &mut self.stock {
                stock.provide(&scenarios.iter().flatten().collect::<Vec<_>>());
            }
            let run = |(point, scenario): (&Point, Result<Scenario, Diagnostics>)| {
                let figures = scenario
                    .as_ref()
                    .map_or(Vec::new(), |scenario| cedant_value::evaluate_focused(scenario, self.stock.as_ref()));
                let essential =
                    self.essential().find(|index| figures.get(*index).is_some_and(|figure| !figure.exists()));
                (self.progress)(1, total);
                let fault = scenario
                    .err()
                    .map(|faults| faults.0[0].to_string())
                    .or(essential.map(|index| format!("it has no figure `{}`", self.figures[index])));
                Trial { point: point.clone(), figures, fault }
            };
            // A thread that waits inside one candidate may start another, so few are open at once to bound memory.
            let mut open: Vec<_> = points.iter().zip(scenarios).collect();
            let mut done = Vec::new();
            while !open.is_empty() {
                done.par_extend(open.par_drain(..open.len().min(4 * rayon::current_num_threads())).map(run));
            }
            self.all.extend(done);
        }
    }

    pub fn position(&self, figure: &str) -> usize {
        self.figures.iter().position(|other| other == figure).unwrap_or(0)
    }

    /// The figures that a candidate cannot be judged without.
    fn essential(&self) -> impl Iterator<Item = usize> {
        let goals = self.search.objective.iter().chain(self.search.frontier.iter().flatten()).map(|goal| &goal.figure);
        goals.chain(self.search.bounds.iter().map(|bound| &bound.figure)).map(|figure| self.position(figure))
    }

    /// How far a valid candidate is outside its bounds, as a sum of shares of them. Zero if it is feasible.
    pub fn violation(&self, figures: &[Estimate]) -> f64 {
        let outside = self.search.bounds.iter().map(|bound| {
            let value = figures[self.position(&bound.figure)].value;
            (-bound.headroom(value)).max(0.0) / value.clamp(bound.least, bound.most).abs().max(1e-9)
        });
        outside.sum()
    }

    /// Less is better. Any feasible candidate beats any infeasible one, and that beats any invalid one.
    pub fn cost(&self, trial: &Trial) -> f64 {
        match (&trial.fault, &self.search.objective) {
            (Some(_), _) => 1e300,
            _ if self.violation(&trial.figures) > 0.0 => 1e200 * (1.0 + self.violation(&trial.figures).min(1e50)),
            (_, Some(goal)) => goal.sign * trial.figures[self.position(&goal.figure)].value,
            (_, None) => 0.0,
        }
    }

    /// Of equals, the first that was tried.
    pub fn best(&self) -> Option<&Trial> {
        self.all.iter().min_by(|a, b| self.cost(a).total_cmp(&self.cost(b)))
    }
}
