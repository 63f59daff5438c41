//! The output of catastrophe models: event loss tables and year loss tables.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use cedant_math::count::Count;
use cedant_math::law::{Discrete, Event, Events, Law};

use super::table::{self, Heading, Loaded, Wanted};
use super::{At, law};
use crate::format::{self, Named, Table};
use crate::{FixedClaim, Losses, YearList};

const MOST_YEARS: f64 = 1.6e7;
/// Columns that tell apart perspectives or summaries of the same events.
const VIEWS: [&str; 9] = [
    "SummaryId",
    "PERSPCODE",
    "Perspective",
    "PerspectiveCode",
    "ANLSID",
    "SampleType",
    "Type",
    "CatalogTypeCode",
    "Summary",
];

fn one_view(loaded: &Loaded) -> Option<()> {
    let columns = VIEWS.iter().filter_map(|name| Some((name, loaded.table.column(name).ok()??)));
    columns.clone().try_for_each(|(_, column)| loaded.accept(loaded.table.check_names(column)))?;
    columns.map(|(name, column)| (name, loaded.distinct(column))).find(|(_, values)| values.len() > 1).map_or(
        Some(()),
        |(name, values)| {
            let message = format!(
                "its column `{name}` holds several views of the same events ({}), which may not be added",
                values.join(", ")
            );
            loaded.refuse(
                &message,
                &format!("choose one: {{ path = \"...\", select = {{ {name} = {} }} }}", crate::quote(&values[0])),
            )
        },
    )
}

pub(super) fn event_losses(at: &At, table: &Table, written: &format::Peril) -> Option<Losses> {
    const HEADINGS: [Heading; 7] = [
        &["id", "event_id", "event"],
        &["rate", "event_rate"],
        &["mean", "PERSPVALUE", "loss", "mean_loss"],
        &["sd_independent", "STDDEVI"],
        &["sd_correlated", "STDDEVC"],
        &["sd", "SDLoss", "StdDev", "std", "standard_deviation"],
        &["exposure", "EXPVALUE", "MaxLoss"],
    ];
    let loaded = table::load(at, "elt", table, &written.columns, &HEADINGS)?;
    one_view(&loaded)?;
    let (rates, means) = (loaded.required("rate", Wanted::NotNegative), loaded.required("mean", Wanted::NotNegative));
    let parts = if loaded.either(["sd_independent", "sd_correlated", "sd"]) != "sd"
        && loaded.find("sd_independent").or(loaded.find("sd_correlated")).is_some()
    {
        &["sd_independent", "sd_correlated"][..]
    } else {
        &["sd"]
    };
    if parts == ["sd"] {
        loaded.suspect("sd", &["stddev", "stdev", "deviation"]);
    } else {
        loaded.suspect("sd_independent", &["indep"]);
        loaded.suspect("sd_correlated", &["corr"]);
    }
    let deviations: Vec<Vec<f64>> = parts.iter().map(|name| loaded.or_zero(name)).collect::<Option<_>>()?;
    let (rates, means, sd) = (rates?, means?, |row: usize| deviations.iter().map(|part| part[row]).sum::<f64>());
    if let Some(column) = loaded.names("id")? {
        let mut seen = HashSet::with_capacity(rates.len());
        let hint = "if the rows are perspectives or summaries, choose one with `select`";
        loaded.accept(loaded.table.each(|row| match loaded.table.cell(row, column).key() {
            key if key.is_none() || seen.insert(key) => Ok(()),
            _ => Err(loaded.table.fault(row, column, "is listed twice", hint)),
        }))?;
    }
    let count = law::tabulated(at, rates.iter().sum(), Count::poisson)?;
    if count.mean() == 0.0 {
        return loaded.refuse("all its rates are zero", "give each event its yearly rate");
    }
    if (0..rates.len()).all(|row| sd(row) == 0.0) {
        if loaded.find("exposure").is_some() && parts.iter().all(|name| loaded.find(name).is_none()) {
            at.child("elt").warn(
                "it has exposures but no deviations, so each event's loss is fixed",
                "name them with columns = { sd = \"...\" }",
            );
        }
        return Some(Losses::Drawn {
            count,
            severity: at.accept(Discrete::new(means.into_iter().zip(rates).collect()))?.into(),
        });
    }
    let (exposures, named_by) = (
        loaded.column("exposure").and_then(|_| loaded.or_zero("exposure"))?,
        loaded.find("id").or(loaded.find("mean"))?,
    );
    let events = loaded.accept(loaded.table.each(|row| {
        let problem = || {
            format!(
                "is an event that no beta fits: mean {}, deviation {}, exposure {}",
                means[row] as f32,
                sd(row) as f32,
                exposures[row] as f32
            )
        };
        let hint = "the two deviations add, and their sum must be under sqrt(mean x (exposure - mean))";
        Event::new(means[row], sd(row), exposures[row])
            .map(|event| (event, rates[row]))
            .ok_or_else(|| loaded.table.fault(row, named_by, &problem(), hint))
    }))?;
    Some(Losses::Drawn { count, severity: Law::from(at.accept(Events::new(events))?) })
}

pub(super) fn year_losses(at: &At, table: &Table, written: &format::Peril, years_run: usize) -> Option<Losses> {
    const HEADINGS: [Heading; 7] = [
        &["year", "YearID"],
        &["period", "period_no"],
        &["loss", "GrossLoss", "GroundUpLoss", "NetOfPreCatLoss", "RetainedLoss", "MeanLoss", "amount"],
        &["sample", "SampleId", "sidx"],
        &["weight", "PeriodWeight"],
        &["event", "EventID", "id"],
        &["time"],
    ];
    let loaded = table::load(at, "yelt", table, &written.columns, &HEADINGS)?;
    one_view(&loaded)?;
    // Oasis has both, and its `Year` is only the date of the event.
    let periods = loaded.required(
        if loaded.find("period").is_some() { loaded.either(["period", "year"]) } else { "year" },
        Wanted::Count,
    );
    let (losses, samples, times) = (
        loaded.required("loss", Wanted::NotNegative),
        loaded.optional("sample", Wanted::Any),
        loaded.optional("time", Wanted::Share),
    );
    let (periods, losses, times) = (periods?, losses?, times?);
    // Negative samples are statistics of the others, unless one of them is all that was selected.
    let samples = samples?.filter(|samples| samples.iter().any(|sample| *sample != samples[0]));
    let sample_count = samples.as_ref().map_or(1.0, |samples| samples.iter().copied().fold(0.0, f64::max));
    let inner = if let Table::File(file) = table { file.years } else { None };
    let agree = inner.zip(written.years).is_none_or(|(inner, outer)| inner == outer);
    at.child("years").require(agree, "`yelt` gives another number of years", "keep one")?;
    let period_count = period_count(&loaded, inner.or(written.years))?;
    let total = period_count * sample_count;
    if !(1.0..=MOST_YEARS).contains(&total) {
        return loaded.refuse(
            &format!("it has {period_count} years of {sample_count} samples"),
            "it needs from 1 to 16 million in all; `select` can choose one sample",
        );
    }

    let mut by_year: BTreeMap<(u64, u64), Vec<FixedClaim>> = BTreeMap::new();
    for row in (0..losses.len()).filter(|row| samples.as_ref().is_none_or(|samples| samples[*row] > 0.0)) {
        let claim = FixedClaim {
            amount: losses[row],
            time: times.as_ref().map_or(f64::NAN, |times| times[row]),
            risk: None,
            event: None,
        };
        by_year
            .entry((periods[row] as u64, samples.as_ref().map_or(0, |samples| samples[row] as u64)))
            .or_default()
            .push(claim);
    }
    if let Some(column) = loaded.find("event") {
        let mut seen = HashSet::with_capacity(losses.len());
        let mut is_repeat = |row: usize| {
            let [sample, time] = [&samples, &times].map(|own| own.as_ref().map(|values| values[row].to_bits()));
            let event = loaded.table.cell(row, column);
            !event.is_missing() && !seen.insert((periods[row] as u64, sample, time, event.key()))
        };
        if let repeats @ 1.. = (0..losses.len()).filter(|row| is_repeat(*row)).count() {
            at.child("yelt").warn(
                format!("{repeats} rows repeat an event within its year, and each counts as an event of its own"),
                "if they are parts of one event, by line or region, add them up first and share them with `split`",
            );
        }
    }
    let (first, last) = (by_year.keys().next()?.0, by_year.keys().next_back()?.0);
    if (last - first) as f64 >= period_count || by_year.len() as f64 > total {
        return loaded.refuse(
            &format!("its years run from {first} to {last}, which is more than {period_count}"),
            "correct `years`",
        );
    }
    let total = total as usize;
    if !years_run.is_multiple_of(total) {
        let message = format!("the {years_run} years run cannot use each of the table's {total} years equally often");
        at.child("yelt").warn(message, format!("set simulation.years to {}", years_run.next_multiple_of(total)));
    }
    Some(Losses::Listed(Arc::new(YearList::sample(by_year.into_values(), total))))
}

/// Perils that are cut from one file are likely to be parts of the same events, which their replay would part.
pub(super) fn check_shared_tables(at: &At, perils: &Named<format::Peril>) {
    let path = |peril: &format::Peril| match peril.yelt.as_ref().or(peril.elt.as_ref())? {
        Table::Path(path) => Some((path.clone(), None)),
        Table::File(file) => Some((file.path.clone(), file.sheet.clone())),
        Table::Rows(_) => None,
    };
    let mut readers = BTreeMap::new();
    for (name, path) in perils.iter().filter_map(|(name, peril)| Some((name, path(peril)?))) {
        if let Some(other) = readers.insert(path, name) {
            at.child(name).warn(
                format!("it reads the same file as `{other}`, but their events and years are drawn apart"),
                "an event that strikes several lines is one peril, with a `split`",
            );
        }
    }
}

/// Years without a loss have no row, so the rows cannot tell how many years there were.
fn period_count(loaded: &Loaded, stated: Option<u32>) -> Option<f64> {
    let hint = "give the number of years that were simulated, such as years = 10_000, beside `yelt`";
    let Some(weights) =
        loaded.optional("weight", if stated.is_some() { Wanted::NotNegative } else { Wanted::Positive })?
    else {
        return stated.map(f64::from).or_else(|| loaded.refuse("it does not say how many years it covers", hint));
    };
    if weights.iter().any(|weight| *weight != weights[0]) {
        return loaded.refuse(
            "its periods have unequal weights, and each can only be replayed equally often",
            "export it with equal weights",
        );
    }
    let count = stated.map_or(1.0 / weights[0], f64::from);
    if (count - count.round()).abs() > 1e-7 * count {
        loaded.refuse("its rounded `PeriodWeight` does not tell the number of years", hint)
    } else {
        Some(count.round())
    }
}
