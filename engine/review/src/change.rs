//! What moved between two sets of figures, and whether it is more than noise.

use std::collections::HashMap;

use cedant_value::Figures;

use crate::columns::align;
use crate::lookup::is_rate;
use crate::number::{brief, grouped, round, to_digits};
use crate::{Entry, Summary};

/// A change within this many errors is noise. A summary has hundreds of figures, so two errors would cry wolf.
const NOISE: f64 = 4.0;

#[derive(Clone, Debug, PartialEq)]
pub struct Change {
    pub key: String,
    /// As they are shown. `None` on the side that does not have the figure.
    pub old: Option<f64>,
    pub new: Option<f64>,
    /// The old value before rounding, as far as it is known.
    pub base: f64,
    pub difference: f64,
    /// The standard error of the difference; zero if it is exact.
    pub error: f64,
    pub is_noise: bool,
}

/// The figures that differ, the most material first.
#[derive(Clone, Debug, Default)]
pub struct Changes(pub Vec<Change>);

/// The figures that are signed off come first, or the far tails of every part would bury them.
fn tier(key: &str) -> u8 {
    let ends_with = |endings: &[&str]| endings.iter().any(|ending| key.ends_with(ending));
    let is_part = ["lines.", "perils."].iter().any(|start| key.starts_with(start));
    let leading = [
        "gross.mean",
        "gross.var_200",
        ".net.mean",
        ".net.var_200",
        ".result.mean",
        ".scr",
        ".value.created",
        ".premium",
        ".reserve",
        ".cva",
        ".objective",
    ];
    match key.rsplit('_').next().is_some_and(|last| last != "200" && last.parse::<u32>().is_ok()) {
        true => 2,
        false => u8::from(is_part || !ends_with(&leading)),
    }
}

impl Entry {
    /// The error, or if the figure has none, as much as its rounding shows of its spread.
    fn spread(&self) -> f64 {
        let last_digit = || (1..17).find(|digits| to_digits(self.value, *digits) == self.value).unwrap_or(17);
        let from_rounding =
            || (1..last_digit()).fold(self.value.abs(), |place, _| place / 10.0).min(0.1 * self.value.abs());
        // The error of a fitted parameter is no noise of the run: the same data gives the same value.
        if self.key.starts_with("fits.") {
            return 0.0;
        }
        self.error.unwrap_or_else(|| if self.is_simulated { from_rounding() } else { 0.0 })
    }
}

impl Changes {
    /// Between summaries, whose errors can only be taken as independent.
    pub fn of_summaries(old: &Summary, new: &Summary) -> Self {
        Self::new(old, new, |old, new| {
            [old.value, new.value - old.value, (old.spread() * old.spread() + new.spread() * new.spread()).sqrt()]
        })
    }

    /// Between runs. If they are `paired`, by their seed and their number of years, shared noise cancels.
    pub fn of_runs(old: &Figures, new: &Figures, paired: bool) -> Self {
        let [before, after] = [old, new].map(|figures| {
            figures.all.iter().map(|figure| (figure.key.as_str(), &figure.estimate)).collect::<HashMap<_, _>>()
        });
        Self::new(&Summary::new(old), &Summary::new(new), |entry, _| {
            let (old, new) = (before[entry.key.as_str()], after[entry.key.as_str()]);
            let error = if paired {
                (new - old).spread()
            } else {
                (old.spread() * old.spread() + new.spread() * new.spread()).sqrt()
            };
            [old.value, new.value - old.value, error]
        })
    }

    fn new(old: &Summary, new: &Summary, compare: impl Fn(&Entry, &Entry) -> [f64; 3]) -> Self {
        let [before, after] = [old, new]
            .map(|summary| summary.entries.iter().map(|entry| (entry.key.as_str(), entry)).collect::<HashMap<_, _>>());
        let lone = |key: &str, old, new| Change {
            key: key.to_owned(),
            old,
            new,
            base: 0.0,
            difference: 0.0,
            error: 0.0,
            is_noise: false,
        };
        let mut changes = Vec::new();
        for entry in &new.entries {
            changes.extend(match before.get(entry.key.as_str()) {
                None => Some(lone(&entry.key, None, Some(entry.value))),
                Some(earlier) => {
                    let [base, difference, error] = compare(earlier, entry);
                    let is_noise = difference.abs() <= NOISE * error + 1e-11 * entry.value.abs();
                    (*earlier != entry || !is_noise).then(|| Change {
                        base,
                        difference,
                        error,
                        is_noise,
                        ..lone(&entry.key, Some(earlier.value), Some(entry.value))
                    })
                }
            });
        }
        let gone = old.entries.iter().filter(|entry| !after.contains_key(entry.key.as_str()));
        changes.extend(gone.map(|entry| lone(&entry.key, Some(entry.value), None)));
        // Within a tier, amounts rank by size. A rate ranks as that share of the expected gross loss would.
        let scale = after.get("gross.mean").map_or(1.0, |entry| entry.value.abs());
        let weight = |change: &Change| change.difference.abs() * if is_rate(&change.key) { scale } else { 1.0 };
        changes.sort_by(|a, b| {
            (a.is_noise, tier(&a.key)).cmp(&(b.is_noise, tier(&b.key))).then(weight(b).total_cmp(&weight(a)))
        });
        Self(changes)
    }

    pub fn real(&self) -> impl Iterator<Item = &Change> {
        self.0.iter().filter(|change| !change.is_noise)
    }

    /// The first `most` changes as a table, and a count of the rest.
    pub fn short_list(&self, most: usize) -> String {
        let heading = ["figure", "was", "now", "change", "", ""].map(str::to_owned).to_vec();
        let row = |change: &Change| {
            [change.cells(), vec![if change.is_noise { "within noise" } else { "" }.to_owned()]].concat()
        };
        let rows: Vec<_> = [heading].into_iter().chain(self.0.iter().take(most).map(row)).collect();
        let rest = if self.0.len() > most { format!("and {} more\n", self.0.len() - most) } else { String::new() };
        align(&rows, 1) + &rest
    }
}

impl Change {
    /// The key, the old and new values, the difference with its error, and the relative change.
    pub(crate) fn cells(&self) -> Vec<String> {
        let value = |value: Option<f64>| value.map_or("none".to_owned(), |value| brief(to_digits(value, 7)));
        let (mut difference, mut relative) = (String::new(), String::new());
        if self.old.and(self.new).is_some() {
            difference = signed(self.difference, self.error);
            if self.old != Some(0.0) && self.base != 0.0 {
                relative = format!(
                    "{}{}%",
                    if self.difference > 0.0 { "+" } else { "" },
                    grouped(to_digits(100.0 * self.difference / self.base.abs(), 2), ',')
                );
            }
        }
        vec![self.key.clone(), value(self.old), value(self.new), difference, relative]
    }
}

/// A difference as `+1.2m ± 30,000`.
pub(crate) fn signed(difference: f64, error: f64) -> String {
    let (difference, error) = round(difference, error, 6);
    let error = if error > 1e-6 * difference.abs() { format!(" ± {}", brief(error)) } else { String::new() };
    format!("{}{}{error}", if difference > 0.0 { "+" } else { "" }, brief(difference))
}
