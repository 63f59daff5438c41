//! Mortality tables and life contracts.

use super::table::{self, Heading, Wanted};
use super::{At, credit};
use crate::format::{self, Premiums, SurplusBasis};
use crate::{Deflators, Life, LifeTreaty, ModelPoint, Reinsurer};

pub(super) struct Mortality {
    name: String,
    /// The age of a life that the first entry applies to, after the shift.
    first_age: i64,
    survivors: Vec<f64>,
}

fn survivors_of(death_rates: &[f64]) -> Vec<f64> {
    (0..=death_rates.len()).map(|age| death_rates[..age].iter().map(|rate| 1.0 - rate).product()).collect()
}

pub(super) fn mortality(at: &At, name: &str, written: &format::Mortality) -> Option<Mortality> {
    const HEADINGS: [Heading; 3] = [&["age"], &["survivors", "lx"], &["death_rate", "qx"]];
    let key = at.one_of(&["survivors", "death_rates", "table"])?;
    at.forbid(
        &[if key == "table" { "first_age" } else { "columns" }],
        if key == "table" { "a table, which has its own ages" } else { "a list" },
    );
    let (inner, mut first_age) = (at.child(key), f64::from(written.first_age.unwrap_or(0)));
    let survivors = match key {
        "survivors" => inner.each(written.survivors.as_ref()?, |at, number| at.amount(number))?,
        "death_rates" => survivors_of(&inner.each(written.death_rates.as_ref()?, |at, rate| at.share(rate))?),
        _ => {
            let loaded = table::load(at, "table", written.table.as_ref()?, &written.columns, &HEADINGS)?;
            let ages = loaded.required("age", Wanted::Count)?;
            if ages.len() > 200 || !ages.windows(2).all(|pair| pair[1] == pair[0] + 1.0) {
                return loaded.refuse(
                    "its ages must go up by one, to at most 200 of them",
                    "sort the rows, and keep one for each age",
                );
            }
            first_age = ages[0];
            match loaded.either(["survivors", "death_rate"]) {
                "death_rate" => survivors_of(&loaded.required("death_rate", Wanted::Share)?),
                _ => loaded.required("survivors", Wanted::NotNegative)?,
            }
        }
    };
    if let Some(index) = survivors.windows(2).position(|pair| pair[1] > pair[0]) {
        return inner.refuse(
            format!("the number of survivors rises after age {}", first_age + index as f64),
            "correct it, or give `death_rates`",
        );
    }
    Some(Mortality {
        name: name.to_owned(),
        first_age: first_age as i64 - i64::from(written.age_shift.unwrap_or(0)),
        survivors,
    })
}

impl Mortality {
    /// The position of an age at entry, or why the table does not serve the contract.
    fn entry(&self, age: f64, term: f64) -> Result<usize, String> {
        let (entry, last) = (age - self.first_age as f64, self.first_age + self.survivors.len() as i64 - 1);
        match self.survivors.get(entry as usize) {
            _ if term < 1.0 => Err("has a term of no years".to_owned()),
            Some(alive) if entry >= 0.0 && entry + term < self.survivors.len() as f64 && *alive > 0.0 => {
                Ok(entry as usize)
            }
            _ => Err(format!(
                "runs from age {age} to {}, beyond the mortality table, which has lives from age {} to {last}",
                age + term,
                self.first_age
            )),
        }
    }
}

pub(super) fn contract(
    at: &At,
    name: &str,
    written: &format::Life,
    tables: &[Mortality],
    reinsurers: &[Reinsurer],
) -> Option<Life> {
    let names: Vec<&str> = tables.iter().map(|table| table.name.as_str()).collect();
    let mortality =
        at.child("mortality").find(&written.mortality, &names, "mortality table", &at.root().child("mortality"));
    let technical_rate =
        at.or("technical_rate", &written.technical_rate, 0.0, |at, rate| at.rate_within(rate, -0.1, 0.3));
    let treaty = at.or("treaty", &written.treaty, None, |at, treaty| match treaty {
        format::LifeTreaty::QuotaShare { cession } => {
            Some(Some(LifeTreaty::QuotaShare(at.child("cession").share(cession)?)))
        }
        format::LifeTreaty::Surplus { retention, basis } => Some(Some(LifeTreaty::Surplus {
            retention: at.child("retention").amount(retention)?,
            by_benefit: *basis == Some(SurplusBasis::Benefit),
        })),
    });
    if !at.has("treaty") {
        at.forbid(&["reinsurer"], "a contract with no `treaty`");
    }
    let reinsurer =
        at.or("reinsurer", &written.reinsurer, None, |at, name| credit::find(at, name, reinsurers).map(Some));
    let mortality = &tables[mortality?];
    Some(Life {
        name: name.to_owned(),
        points: points(at, written, mortality)?,
        product: written.product,
        single_premium: written.premiums == Some(Premiums::Single),
        technical_rate: technical_rate?,
        survivors: mortality.survivors.clone(),
        treaty: treaty?,
        reinsurer: reinsurer?,
    })
}

fn points(at: &At, written: &format::Life, mortality: &Mortality) -> Option<Vec<ModelPoint>> {
    const HEADINGS: [Heading; 4] = [&["age"], &["term"], &["sum_assured"], &["count", "policies", "number"]];
    let loaded = written
        .model_points
        .as_ref()
        .map_or(Some(None), |table| table::load(at, "model_points", table, &written.columns, &HEADINGS).map(Some))?;
    let sum_assured =
        at.or("sum_assured", &written.sum_assured, None, |at, sum| at.positive(at.amount(sum)?).map(Some))?;
    loaded.iter().for_each(|loaded| loaded.suspect("count", &["policies", "count", "lives", "contracts"]));
    let rows = loaded.as_ref().map_or(1, |loaded| loaded.table.len());
    let column = |name: &str, stated: Option<f64>, wanted: Wanted| match loaded
        .as_ref()
        .and_then(|loaded| Some((loaded, loaded.find(name)?)))
    {
        Some((loaded, column)) => {
            at.forbid(&[name], "model points that have their own");
            loaded.numbers(column, wanted)
        }
        None => at.needs(name, &stated, "add it, or a column of it in `model_points`").map(|value| vec![*value; rows]),
    };
    let (ages, terms) = (
        column("age", written.age.map(f64::from), Wanted::Count),
        column("term", written.term.map(f64::from), Wanted::Count),
    );
    let (sums, counts, ages, terms) = (
        column("sum_assured", sum_assured, Wanted::Positive)?,
        column("count", Some(1.0), Wanted::NotNegative)?,
        ages?,
        terms?,
    );
    let point = |row: usize| {
        Ok::<_, String>(ModelPoint {
            entry: mortality.entry(ages[row], terms[row])?,
            term: terms[row] as usize,
            sum_assured: sums[row],
            count: counts[row],
        })
    };
    let hint = "shorten the term, or give a longer table";
    let Some(loaded) = loaded else {
        at.forbid(&["columns"], "a contract with no `model_points`");
        return point(0).map_or_else(
            |fault| at.child("term").refuse(format!("the contract {fault}"), hint),
            |point| Some(vec![point]),
        );
    };
    let shown = ["term", "age", "sum_assured", "count"]
        .iter()
        .find_map(|name| loaded.find(name))
        .or_else(|| loaded.column("age"))?;
    loaded.accept(loaded.table.each(|row| {
        point(row).map_err(|fault| loaded.table.fault(row, shown, &format!("is of a contract that {fault}"), hint))
    }))
}

pub(super) fn deflators(at: &At, written: &format::Deflators) -> Option<Deflators> {
    let (speed, volatility) = (
        at.child("mean_reversion").rate_within(&written.mean_reversion, 0.001, 5.0),
        at.child("volatility").rate_within(&written.volatility, 0.0, 0.1),
    );
    at.require(
        at.root().child("life").names().next().is_some(),
        "there are no life contracts to deflate",
        "remove it",
    )?;
    Some(Deflators { mean_reversion: speed?, volatility: volatility?, paths: written.paths.unwrap_or(10_240) as usize })
}
