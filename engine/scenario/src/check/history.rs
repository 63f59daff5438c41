//! Past claims, brought to today's money.

use std::collections::BTreeMap;
use std::ops::Range;

use super::table::{self, Heading, Loaded, Wanted};
use super::{At, all, reserve};
use crate::format::{self, Amount, Inflation, Named};
use crate::{History, PastClaim, Reserve};

const MOST_YEARS: i32 = 500;
const HEADINGS: [Heading; 5] = [
    &["amount", "loss", "size", "incurred", "claim_amount"],
    &["date", "loss_date", "date_of_loss", "accident_date"],
    &["year", "accident_year", "loss_year"],
    &["sum_insured"],
    &["event"],
];

pub(super) fn check(at: &At, name: &str, written: &format::History, reserves: &[Reserve]) -> Option<History> {
    let key = at.one_of(&["table", "claims"])?;
    let loaded = table::load(at, key, written.table.as_ref().or(written.claims.as_ref())?, &written.columns, &HEADINGS);
    let (premiums, exposures) =
        (by_year(&at.child("premiums"), &written.premiums), by_year(&at.child("exposures"), &written.exposures));
    let (loaded, premiums, exposures) = (loaded?, premiums?, exposures?);
    let (mut claims, doubt) = read(&loaded)?;
    let mut history =
        History { name: name.to_owned(), years: 0..0, claims: Vec::new(), premiums: None, exposures: None, doubt };
    if loaded.find("date").or(loaded.find("year")).is_none() {
        loaded.suspect("date", &["date"]);
        at.allow_only(&[key, "columns"], "claims with no `date` or `year` column");
        return Some(History { claims, ..history });
    }

    let known = || claims.iter().map(|claim| claim.year).chain(premiums.keys().copied());
    let (first, last) = (written.first_year.or(known().min())?, written.last_year.or(known().max())?);
    let is_usable = (1000..=9999).contains(&first) && (first..first + MOST_YEARS).contains(&last);
    at.require(
        is_usable,
        format!("it runs from {first} to {last}"),
        format!("a history has 1 to {MOST_YEARS} calendar years"),
    )?;
    history.years = first..last + 1;
    // Leaving out the latest claims makes the others no younger. A premium may be a budget, and so dates nothing.
    let (read, valued) = (claims.len(), claims.iter().map(|claim| claim.year).fold(last, i32::max));
    if valued > last && at.has("development") {
        at.child("development").warn(
            format!("its first share is for {valued}, the year of the latest claim, although `last_year` is {last}"),
            "if that claim's date is wrong, correct it",
        );
    }
    let is_unused = |year: &&i32| {
        (written.first_year.is_none() && **year < first)
            || (written.last_year.is_none() && (last + 1..written.as_of.unwrap_or(0).saturating_sub(1)).contains(*year))
    };
    if let Some(year) = exposures.keys().find(is_unused) {
        let message = format!(
            "it has an exposure for {year}, but counts only {first} to {last}, from its first claim to its last"
        );
        at.warn(message, "if the other years had no claims, give `first_year` and `last_year`");
    }
    claims.retain(|claim| history.years.contains(&claim.year));
    // Empty years are suspect if there are ten, or if the other years' claims would make them a one in a million event.
    let rate = claims.len() as f64 / claims.chunk_by(|a, b| a.year == b.year).count() as f64 - 1.0;
    let is_gap = |pair: &&[PastClaim]| {
        let empty = f64::from(pair[1].year - pair[0].year - 1);
        empty >= 10.0 || empty * rate > 14.0
    };
    if let Some(gap) = claims.windows(2).find(is_gap).filter(|_| written.first_year.is_none()) {
        at.warn(
            format!("it has no claim between {} and {}, and counts those years", gap[0].year, gap[1].year),
            "if a date is wrong, correct it or give `first_year`",
        );
    }
    if claims.len() < read {
        at.warn(format!("{} claims outside {first} to {last} are left out", read - claims.len()), "");
    }
    if ["inflation", "premium_inflation", "exposures"].iter().all(|key| !at.has(key)) {
        at.forbid(&["as_of"], "a history with no `inflation` or `exposures`");
    }
    if premiums.is_empty() {
        at.forbid(&["premium_inflation"], "a history with no `premiums`");
    }
    let as_of = || at.needs("as_of", &written.as_of, "name the year to be priced").copied();
    let index = |key: &str, inflation: &Option<Inflation>| {
        at.or(key, inflation, vec![1.0; history.years.len()], |at, inflation| {
            factors(at, inflation, &history.years, as_of()?)
        })
    };
    let claim_index = index("inflation", &written.inflation)?;
    let known_share = at.or("development", &written.development, Vec::new(), |at, pattern| {
        let shares: Vec<f64> = reserve::pattern(at, pattern, reserves)?
            .iter()
            .scan(0.0, |known, share| Some((*known + share, *known += share).0))
            .collect();
        at.require(
            shares.iter().all(|share| *share > 0.0),
            "a year with nothing known cannot be developed",
            "start above 0%",
        )
        .map(|()| shares)
    })?;
    for claim in &mut claims {
        let factor = claim_index[(claim.year - first) as usize];
        claim.amount *= factor / known_share.get((valued - claim.year) as usize).unwrap_or(&1.0);
        claim.sum_insured = claim.sum_insured.map(|sum| sum * factor);
    }
    if !premiums.is_empty() {
        let index = if at.has("premium_inflation") {
            index("premium_inflation", &written.premium_inflation)?
        } else {
            claim_index
        };
        history.premiums = Some(
            for_years(&at.child("premiums"), &premiums, history.years.clone())?
                .iter()
                .zip(index)
                .map(|(premium, factor)| premium * factor)
                .collect(),
        );
    }
    if !exposures.is_empty() {
        let every = for_years(&at.child("exposures"), &exposures, history.years.clone().chain([as_of()?]))?;
        history.exposures =
            Some(every[..every.len() - 1].iter().map(|exposure| exposure / every[every.len() - 1]).collect());
    }
    Some(History { claims, ..history })
}

/// The claims in order of time, and why that order is in doubt. Claims with only a year keep the file's order.
fn read(loaded: &Loaded) -> Option<(Vec<PastClaim>, Option<String>)> {
    let amounts = loaded.column_or_only("amount").and_then(|column| loaded.numbers(column, Wanted::NotNegative));
    let (date, year) = (loaded.find("date").filter(|_| loaded.either(["date", "year"]) == "date"), loaded.find("year"));
    let dates = date.or(year).map_or(Some(None), |column| loaded.accept(loaded.table.dates(column)).map(Some));
    let sums = loaded
        .find("sum_insured")
        .map_or(Some(Vec::new()), |column| loaded.accept(loaded.table.optional_numbers(column)));
    let (amounts, dates, sums, event) = (amounts?, dates?, sums?, loaded.names("event")?);
    loaded.suspect("sum_insured", &["suminsured", "insuredvalue", "sumsinsured"]);
    loaded.suspect("event", &["eventid", "eventn", "eventcode", "catcode"]);
    let claim = |(row, amount): (usize, &f64)| {
        let day = dates.as_ref().map(|dates| dates.dates[row]);
        let event = event
            .map(|column| loaded.table.cell(row, column))
            .filter(|cell| !cell.is_missing())
            .map(|cell| cell.to_string().into());
        let sum_insured = sums.get(row).copied().flatten().filter(|sum| *sum > 0.0);
        PastClaim {
            year: day.map_or(0, |day| day.year),
            time: day.map_or(0.5, |day| day.time_of_year()),
            amount: *amount,
            sum_insured,
            event,
        }
    };
    let mut claims: Vec<PastClaim> = amounts.iter().enumerate().map(claim).collect();
    claims.sort_by(|a, b| a.year.cmp(&b.year).then(a.time.total_cmp(&b.time)));
    for of_year in claims.chunk_by_mut(|a, b| a.year == b.year).filter(|_| date.is_none()) {
        let count = of_year.len() as f64;
        of_year.iter_mut().enumerate().for_each(|(index, claim)| claim.time = (index as f64 + 0.5) / count);
    }
    Some((claims, dates.and_then(|dates| dates.ambiguity).map(|fault| format!("{}; {}", fault.message, fault.hint))))
}

fn by_year(at: &At, written: &Option<Named<Amount>>) -> Option<BTreeMap<i32, f64>> {
    let entry = |(year, amount): (&String, &Amount)| {
        let at = at.child(year);
        year.parse()
            .ok()
            .or_else(|| at.refuse(format!("`{year}` is not a year"), "write it like 2024 = 1_200"))
            .zip(at.amount(amount).and_then(|amount| at.positive(amount)))
    };
    all(written.iter().flatten().map(entry)).map(BTreeMap::from_iter)
}

fn for_years(at: &At, values: &BTreeMap<i32, f64>, years: impl Iterator<Item = i32>) -> Option<Vec<f64>> {
    years
        .map(|year| {
            values.get(&year).copied().or_else(|| {
                at.refuse(
                    format!("{year} is missing"),
                    "add it, or narrow the history with `first_year` and `last_year`",
                )
            })
        })
        .collect()
}

/// What brings each year's money to `as_of`.
fn factors(at: &At, inflation: &Inflation, years: &Range<i32>, as_of: i32) -> Option<Vec<f64>> {
    at.require(
        (years.start - MOST_YEARS..years.end + MOST_YEARS).contains(&as_of),
        format!("`as_of` is {as_of}"),
        "write a year near the history's",
    )?;
    match inflation {
        Inflation::Rate(rate) => {
            let rate = at.rate_within(rate, -0.5, 0.99)?;
            Some(years.clone().map(|year| libm::pow(1.0 + rate, f64::from(as_of - year))).collect())
        }
        Inflation::Index(levels) => {
            let levels = for_years(at, &by_year(at, &Some(levels.clone()))?, years.clone().chain([as_of]))?;
            Some(levels[..years.len()].iter().map(|level| levels[years.len()] / level).collect())
        }
    }
}
