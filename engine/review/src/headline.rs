//! The tables that a run prints, which the report shows too.

use cedant_scenario::Scenario;
use cedant_value::Figures;

use crate::columns::{align, plain};
use crate::lookup::{Lookup, Rows};
use crate::number::grouped;
use crate::studies;

/// Programmes beyond this many go in another table, so that lines stay short.
const SIDE_BY_SIDE: usize = 4;

/// The return period that headlines use: 200 years, or the longest one short of it.
pub(crate) fn main_period(scenario: &Scenario) -> u32 {
    let periods = || {
        scenario
            .simulation
            .return_periods
            .iter()
            .copied()
            .filter(|period| *period as usize <= scenario.simulation.years)
    };
    periods().rfind(|period| *period <= 200).or(periods().next()).unwrap_or(200)
}

/// The few figures that say most about a scenario.
pub fn headline_keys(scenario: &Scenario, figures: &Figures) -> Vec<String> {
    let var = format!("var_{}", main_period(scenario));
    let capital = || scenario.views.iter().map(|view| format!("solvency.{}.scr", view.name));
    let gross = ["mean".to_owned(), var.clone()].into_iter().chain(capital()).map(|name| format!("gross.{name}"));
    let programmes = scenario.programmes.iter().flat_map(|programme| {
        let own = ["net.mean".to_owned(), format!("net.{var}"), "result.mean".to_owned(), "value.created".to_owned()];
        own.into_iter().chain(capital()).map(|name| format!("programmes.{}.{name}", programme.name))
    });
    let reserves = scenario.studies.reserves.iter().map(|reserve| format!("reserves.{}.reserve", reserve.name));
    let lives =
        scenario.lives.iter().flat_map(|life| ["premium", "cva"].map(|name| format!("life.{}.{name}", life.name)));
    let lookup = Lookup::new(figures);
    gross.chain(programmes).chain(reserves).chain(lives).filter(|key| lookup.get(key).is_some()).collect()
}

/// Gross and the programmes side by side, with up to `most` in a table.
pub(crate) fn comparisons(scenario: &Scenario, figures: &Lookup, most: usize) -> Vec<Rows> {
    let names: Vec<&str> = scenario.programmes.iter().map(|programme| programme.name.as_str()).collect();
    let groups: Vec<&[&str]> = if names.is_empty() { vec![&[]] } else { names.chunks(most).collect() };
    groups.into_iter().map(|names| comparison(scenario, figures, names)).collect()
}

fn comparison(scenario: &Scenario, figures: &Lookup, programmes: &[&str]) -> Rows {
    let period = main_period(scenario);
    let mut rows = vec![["", "gross"].iter().chain(programmes).map(|name| (*name).to_owned()).collect()];
    let mut row = |label: String, gross: &str, net: &str| {
        let keys = programmes.iter().map(|name| format!("programmes.{name}.{net}"));
        let cells: Vec<String> =
            [format!("gross.{gross}")].into_iter().chain(keys).map(|key| figures.text(&key)).collect();
        if cells.iter().any(|cell| !cell.is_empty()) {
            rows.push([vec![label], cells].concat());
        }
    };
    row("Loss, mean".into(), "mean", "net.mean");
    row("Loss, deviation".into(), "sd", "net.sd");
    row(format!("Loss, 1 in {period}"), &format!("var_{period}"), &format!("net.var_{period}"));
    row(format!("Loss, mean beyond 1 in {period}"), &format!("tvar_{period}"), &format!("net.tvar_{period}"));
    row("Ceded, mean".into(), "", "ceded.mean");
    if scenario.book.premium() > 0.0 {
        for (label, key) in
            [("mean".to_owned(), "mean".to_owned()), (format!("1 in {period}"), format!("low_{period}"))]
        {
            row(format!("Result, {label}"), &format!("result.{key}"), &format!("result.{key}"));
        }
    }
    row("Loss to default, mean".into(), "", "default_loss.mean");
    let of_views = scenario.views.iter().flat_map(|view| {
        [("Capital", "scr"), ("Solvency ratio", "ratio")]
            .map(|(label, name)| (format!("{label}, {}", view.name), format!("solvency.{}.{name}", view.name)))
    });
    of_views.chain([("Ruin".into(), "ruin_probability".into())]).for_each(|(label, key)| row(label, &key, &key));
    rows
}

/// The programmes from the best, by the value that they create or else by their value after tax.
pub(crate) fn ranking(scenario: &Scenario, figures: &Lookup) -> Rows {
    let (Some(benchmark), true) = (
        scenario.programmes.get(scenario.company.benchmark),
        scenario.programmes.len() > 1 || scenario.company.capital.is_some(),
    ) else {
        return Vec::new();
    };
    let merit = if scenario.company.capital.is_some() { "value.created" } else { "value.after_tax" };
    let value = |name: &str| {
        figures.get(&format!("programmes.{name}.{merit}")).map_or(f64::NEG_INFINITY, |figure| figure.estimate.value)
    };
    let mut names: Vec<&str> = scenario.programmes.iter().map(|programme| programme.name.as_str()).collect();
    names.sort_by(|a, b| value(b).total_cmp(&value(a)));
    let columns = [
        ("value after tax".to_owned(), "value.after_tax".to_owned()),
        ("capital saved".into(), "value.capital_saved".into()),
        ("value created".into(), "value.created".into()),
        (format!("against {}", benchmark.name), format!("versus.{}.value", benchmark.name)),
        ("discount to match".into(), format!("versus.{}.discount_rate", benchmark.name)),
    ];
    let row = |(rank, name): (usize, &str)| {
        [format!("{rank}. {name}")]
            .into_iter()
            .chain(columns.iter().map(|(_, key)| figures.text(&format!("programmes.{name}.{key}"))))
            .collect()
    };
    let heading = ["ranking".to_owned()].into_iter().chain(columns.iter().map(|(label, _)| label.clone())).collect();
    [heading].into_iter().chain((1..).zip(names).map(row)).collect()
}

pub(crate) fn treaties(programme: &cedant_scenario::Programme, figures: &Lookup) -> Rows {
    const COLUMNS: [(&str, &str); 9] = [
        ("ceded", "ceded.mean"),
        ("exact", "exact.mean"),
        ("burning cost", "burning_cost.mean"),
        ("premium", "premium"),
        ("on line", "rate_on_line"),
        ("reinstatements", "reinstatement_premium"),
        ("commission", "commission"),
        ("attaches", "attachment_probability"),
        ("exhausts", "exhaustion_probability"),
    ];
    let row = |treaty: &cedant_scenario::Treaty| {
        let text = |name: &str| figures.text(&format!("programmes.{}.treaties.{}.{name}", programme.name, treaty.name));
        let cells = COLUMNS.iter().map(|(_, name)| {
            let applies = treaty.placed > 0.0 && (*name != "reinstatement_premium" || treaty.reinstatements.is_some());
            if applies { text(name) } else { String::new() }
        });
        [format!("{}{}", treaty.name, if treaty.placed > 0.0 { "" } else { " (not placed)" })]
            .into_iter()
            .chain(cells)
            .collect()
    };
    let heading =
        [programme.name.as_str()].into_iter().chain(COLUMNS.map(|column| column.0)).map(str::to_owned).collect();
    [heading].into_iter().chain(programme.order.iter().map(|index| row(&programme.treaties[*index]))).collect()
}

/// What the figures rest on, in one line.
pub(crate) fn basis(scenario: &Scenario) -> String {
    let unit = if scenario.unit == 1.0 { String::new() } else { format!("units of {} ", grouped(scenario.unit, ',')) };
    let money = format!("{unit}{}", scenario.currency.as_deref().unwrap_or_default());
    let money = if money.is_empty() { money } else { format!(", in {}", money.trim_end()) };
    format!(
        "{} years, seed {}{money}; ± is one standard error",
        grouped(scenario.simulation.years as f64, ','),
        scenario.simulation.seed
    )
}

pub fn headline(title: &str, scenario: &Scenario, figures: &Figures) -> String {
    let figures = Lookup::new(figures);
    let tables = comparisons(scenario, &figures, SIDE_BY_SIDE)
        .into_iter()
        .chain(scenario.programmes.iter().map(|programme| treaties(programme, &figures)))
        .chain([ranking(scenario, &figures)])
        .chain(studies::fits(scenario, &figures))
        .chain([studies::lives(scenario, &figures)])
        .chain(studies::searches(scenario, &figures));
    let text: String = tables.filter(|rows| rows.len() > 1).map(|rows| format!("\n{}", align(&rows, 1))).collect();
    format!("{}: {}\n{text}", plain(title), plain(&basis(scenario)))
}
