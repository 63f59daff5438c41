//! The report of a run. A section with nothing to show is left out.

mod diagnostics;
mod tower;

use cedant_scenario::{Document, Scenario, Search};
use cedant_tables::{Entry, Sheet};
use cedant_value::Figures;

use crate::chart::Axis::{Linear, Logarithmic};
use crate::chart::{Bar, Chart, Mark, Series};
use crate::columns::clipped;
use crate::headline;
use crate::lookup::{Lookup, Rows};
use crate::page::{Page, Section};
use crate::studies;

const MOST_CONTRACTS: usize = 12;
const SIDE_BY_SIDE: usize = 6;

struct Report<'a> {
    scenario: &'a Scenario,
    figures: &'a Figures,
    lookup: Lookup<'a>,
    /// Gross and then each programme, as a name and the start of its keys.
    positions: Vec<(&'a str, String)>,
}

/// `breaches` has a sentence for each limit that is breached.
pub fn report(title: &str, document: &Document, scenario: &Scenario, figures: &Figures, breaches: &[String]) -> Page {
    let programmes =
        scenario.programmes.iter().map(|programme| (programme.name.as_str(), format!("programmes.{}", programme.name)));
    let positions = [("gross", "gross".to_owned())].into_iter().chain(programmes).collect();
    let report = Report { scenario, figures, lookup: Lookup::new(figures), positions };
    let lookup = &report.lookup;
    let assumptions =
        document.assumptions().into_iter().map(|(key, value)| vec![key.to_string(), clipped(&value, 400)]);
    let opening = [
        Section::new("Limits breached").items(breaches.to_vec()),
        Section::new("Side by side")
            .note("Losses are net of each programme. A figure with ~ has too heavy a tail for a standard error.")
            .tables(headline::comparisons(scenario, lookup, SIDE_BY_SIDE), 1)
            .charts([report.exceedance(), report.occurrences()]),
        Section::new("Warnings").items(figures.warnings()),
        Section::new("Value")
            .tables([headline::ranking(scenario, lookup)], 1)
            .charts([report.bars("Value created", "value.created")]),
        report.capital(),
    ];
    let programmes = (1..).zip(&scenario.programmes).map(|(colour, programme)| {
        Section::new(format!("Programme: {}", programme.name))
            .note("In the towers, width is the share ceded and grey is retained. Heights are not to scale.")
            .tables([headline::treaties(programme, lookup)], 1)
            .charts(tower::towers(&scenario.book, programme, colour))
    });
    let closing = [
        Section::new("Searches").tables(studies::searches(scenario, lookup), 1).charts(
            scenario.searches.iter().zip(report.sheets("optimise_")).map(|(search, sheet)| candidates(search, sheet)),
        ),
        Section::new("Fits and reserves")
            .tables(studies::fits(scenario, lookup), 1)
            .charts(scenario.studies.fits.iter().flat_map(diagnostics::of_fit)),
        Section::new("Dependence")
            .note("Each point is one year or observation, by its rank on each axis. A group shows its first six pairs.")
            .charts(diagnostics::of_dependence(scenario, figures)),
        Section::new("Life treaties").tables([studies::lives(scenario, lookup)], 1).charts(report.legs()),
        Section::new("Assumptions")
            .tables([[vec!["key".into(), "value".into()]].into_iter().chain(assumptions).collect()], 2),
    ];
    Page {
        title: title.to_owned(),
        lead: scenario.description.iter().cloned().chain([headline::basis(scenario) + "."]).collect(),
        sections: opening.into_iter().chain(programmes).chain(closing).filter(|section| !section.is_empty()).collect(),
    }
}

/// The numbers in two columns of the rows that pass a test.
fn pairs(sheet: &Sheet, headings: [&str; 2], keep: impl Fn(&[Entry]) -> bool) -> Vec<(f64, f64)> {
    let [x, y] = headings.map(|heading| sheet.headings.iter().position(|other| other == heading));
    sheet.rows.iter().filter(|row| keep(row)).filter_map(|row| Some((row[x?].number()?, row[y?].number()?))).collect()
}

/// The frontier if there is one, and otherwise the objective against the first variable.
fn candidates(search: &Search, sheet: &Sheet) -> Option<Chart> {
    let axes = match &search.frontier {
        Some([x, y]) => [&x.figure, &y.figure],
        None => [sheet.headings.get(3)?, search.objective.as_ref().map(|goal| &goal.figure).or(search.report.first())?],
    };
    let points = |keep: &dyn Fn(&[Entry]) -> bool| pairs(sheet, axes.map(String::as_str), keep);
    let with_status = |wanted: &[&str]| points(&|row| row[1].text().is_some_and(|status| wanted.contains(&status)));
    let mut frontier = points(&|row| row[2].number() == Some(1.0));
    frontier.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mark = if sheet.rows.len() > 100 { Mark::Cloud } else { Mark::Dots };
    let series = vec![
        Series::new("infeasible", 0, mark, with_status(&["infeasible"])),
        Series::new("feasible", 1, mark, with_status(&["feasible", "tied"])),
        Series::new("frontier", 3, Mark::Line, frontier),
        Series::new("best", 2, Mark::Dots, with_status(&["best"])),
    ];
    Chart::plot(&search.name, Linear(axes[0]), Linear(axes[1]), series)
}

impl Report<'_> {
    fn sheets(&self, start: &str) -> impl Iterator<Item = &Sheet> {
        self.figures.sheets.iter().filter(move |sheet| sheet.name.starts_with(start))
    }

    /// The figures called `start` and a return period.
    fn curve(&self, name: &str, colour: usize, start: &str) -> Series {
        let point = |period: &u32| {
            let figure = self.lookup.get(&format!("{start}_{period}"))?;
            Some([f64::from(*period), figure.estimate.value, 2.0 * figure.error().unwrap_or(0.0)])
        };
        let points = self.scenario.simulation.return_periods.iter().filter_map(point).collect();
        Series { name: name.to_owned(), colour, mark: Mark::Line, points }
    }

    fn exceedance(&self) -> Option<Chart> {
        let curve = |(index, (name, key)): (usize, &(&str, String))| {
            self.curve(name, index, &format!("{key}{}.var", if index == 0 { "" } else { ".net" }))
        };
        Chart::plot(
            "Yearly loss, with two standard errors",
            Logarithmic("return period, years"),
            Linear("loss"),
            self.positions.iter().enumerate().map(curve).collect(),
        )
    }

    fn occurrences(&self) -> Option<Chart> {
        let curves = (1..).zip(&self.scenario.book.sources).map(|(colour, source)| (colour, &source.name));
        let curves = curves.map(|(colour, name)| self.curve(name, colour, &format!("perils.{name}.oep")));
        Chart::plot(
            "Largest event of the year, gross",
            Logarithmic("return period, years"),
            Linear("loss"),
            curves.collect(),
        )
    }

    fn bar(&self, name: &str, colour: usize, key: &str) -> Option<Bar> {
        let to = self.lookup.get(key)?.estimate.value;
        Some(Bar { name: name.to_owned(), colour, from: 0.0, to, text: self.lookup.text(key) })
    }

    /// One figure of each position.
    fn bars(&self, title: &str, figure: &str) -> Option<Chart> {
        let bars = self
            .positions
            .iter()
            .enumerate()
            .filter_map(|(colour, (name, key))| self.bar(name, colour, &format!("{key}.{figure}")));
        Chart::bars(title, &bars.collect::<Vec<_>>())
    }

    fn capital(&self) -> Section {
        const MODULES: [(&str, &str); 10] = [
            ("Premium and reserve", "premium_reserve"),
            ("Catastrophe", "catastrophe"),
            ("Underwriting", "underwriting"),
            ("Counterparty default", "default"),
            ("BSCR", "bscr"),
            ("Operational", "operational"),
            ("SCR", "scr"),
            ("MCR", "mcr"),
            ("Risk margin", "risk_margin"),
            ("Solvency ratio", "ratio"),
        ];
        let views = || self.scenario.views.iter().map(|view| view.name.as_str());
        let table = |view: &str| -> Rows {
            let heading =
                [view].into_iter().chain(self.positions.iter().map(|position| position.0)).map(str::to_owned).collect();
            let row = |(label, module): &(&str, &str)| {
                let cells: Vec<String> = self
                    .positions
                    .iter()
                    .map(|(_, key)| self.lookup.text(&format!("{key}.solvency.{view}.{module}")))
                    .collect();
                cells.iter().any(|cell| !cell.is_empty()).then(|| [vec![(*label).to_owned()], cells].concat())
            };
            [heading].into_iter().chain(MODULES.iter().filter_map(row)).collect()
        };
        let charts = views().map(|view| self.bars(&format!("SCR, {view}"), &format!("solvency.{view}.scr")));
        Section::new("Capital by module").tables(views().map(table), 1).charts(charts)
    }

    fn legs(&self) -> Vec<Option<Chart>> {
        let Some(sheet) = self.figures.sheet("life") else { return Vec::new() };
        let charts = |name: &str| {
            let series = |label: &str, colour: usize, heading: &str| {
                Series::new(
                    label,
                    colour,
                    Mark::Line,
                    pairs(sheet, ["year", heading], |row| row[0].text() == Some(name)),
                )
            };
            let legs = vec![
                series("premium leg", 1, "premium_leg"),
                series("recovery leg", 2, "recovery_leg"),
                series("CVA", 3, "cva"),
            ];
            Chart::plot(name, Linear("year"), Linear("present value"), legs)
        };
        self.scenario.lives.iter().take(MOST_CONTRACTS).map(|life| charts(&life.name)).collect()
    }
}
