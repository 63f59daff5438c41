//! What sets each regime apart: a rulebook here, and a file of parameters under `regimes/`.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use toml::{Table, Value};

use crate::format::Regime;

pub const RATINGS: [&str; 7] = ["AAA", "AA", "A", "BBB", "BB", "B", "CCC"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Formula {
    /// Three deviations, and then operational risk, the MCR and the risk margin.
    Directive,
    /// A lognormal's quantile, up to the BSCR. A reinsurer also owes the year's expected recoveries.
    ImpactStudy,
    FixedMargin,
    Internal,
}

/// How non-proportional cover lowers the deviation of premium risk.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NpCredit {
    None,
    /// By what the layers do to a lognormal claim.
    ByClaim,
    /// By the segment's factor, with or without cover.
    Always,
    WithCover,
}

/// The choices of a regime that are not numbers.
#[derive(Clone, Copy, Debug)]
pub struct Rulebook {
    pub formula: Formula,
    pub np_credit: NpCredit,
    /// Default is charged by Vasicek's formula, with nothing for receivables.
    pub by_vasicek: bool,
    /// The sources disagree on the collateral of an encumbered reinsurer.
    pub doubts_encumbrance: bool,
    /// The keys of a view that apply, beside its parameters and the given modules.
    pub(crate) keys: &'static [&'static str],
    pub(crate) parameters: fn() -> Parameters,
}

impl Regime {
    pub(crate) fn rulebook(self) -> Rulebook {
        let plain = |formula, np_credit, keys, parameters| Rulebook {
            formula,
            np_credit,
            by_vasicek: false,
            doubts_encumbrance: false,
            keys,
            parameters,
        };
        const DIRECTIVE: &[&str] = &["catastrophe", "undertaking_specific", "loss_absorbency", "adverse_development"];
        match self {
            Self::Solvency2 => Rulebook {
                doubts_encumbrance: true,
                ..plain(Formula::Directive, NpCredit::Always, &DIRECTIVE[..3], Parameters::solvency2)
            },
            Self::Solvency2027 => plain(Formula::Directive, NpCredit::WithCover, DIRECTIVE, || {
                Parameters::solvency2().with(include_str!("../regimes/solvency2_2027.toml"))
            }),
            Self::Qis5 => plain(Formula::ImpactStudy, NpCredit::ByClaim, &["catastrophe"], || {
                QIS4.clone().with(include_str!("../regimes/qis5.toml"))
            }),
            Self::Qis4 => Rulebook {
                by_vasicek: true,
                ..plain(Formula::ImpactStudy, NpCredit::None, &["catastrophe"], || QIS4.clone())
            },
            Self::FixedMargin => plain(Formula::FixedMargin, NpCredit::None, &[], || {
                Parameters::default().with(include_str!("../regimes/fixed_margin.toml"))
            }),
            Self::Internal => plain(
                Formula::Internal,
                NpCredit::None,
                &["measure", "return_period", "multiple"],
                Parameters::internal,
            ),
        }
    }
}

/// Values by dotted key. A correlation's key has its two names in alphabetical order.
#[derive(Clone, Debug, Default)]
pub struct Parameters {
    values: BTreeMap<String, f64>,
    /// Keys, or the starts of keys.
    unverified: Vec<String>,
    confirmed: Vec<String>,
    given: Vec<String>,
}

fn is_under(key: &str, start: &str) -> bool {
    key.strip_prefix(start).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

fn table(text: &str) -> Table {
    text.parse().expect("a test reads every regime")
}

fn number(value: &Value) -> f64 {
    value.as_float().or(value.as_integer().map(|whole| whole as f64)).unwrap_or(f64::NAN)
}

static QIS4: LazyLock<Parameters> = LazyLock::new(|| {
    Parameters::default().with(include_str!("../regimes/solvency2.toml")).with(include_str!("../regimes/qis4.toml"))
});

impl Parameters {
    pub(crate) fn solvency2() -> Self {
        let mut own = Self::default().with(include_str!("../regimes/solvency2.toml"));
        own.values.extend(
            QIS4.under("catastrophe_factor").map(|(name, value)| (format!("catastrophe_factor.{name}"), value)),
        );
        Self { unverified: vec!["catastrophe_factor".into()], confirmed: vec!["catastrophe_factor.fire".into()], ..own }
    }

    /// An internal model borrows only the matrix of modules.
    fn internal() -> Self {
        Self {
            values: QIS4
                .values
                .iter()
                .filter(|(key, _)| is_under(key, "module_correlation"))
                .map(|(key, value)| (key.clone(), *value))
                .collect(),
            ..Self::default()
        }
    }

    /// Each rating's probability of default in a year, and of each rating a year later if it does not default.
    pub(crate) fn migration() -> [(f64, Vec<f64>); 7] {
        let rows = table(include_str!("../regimes/migration.toml"));
        RATINGS.map(|rating| {
            let row: Vec<f64> = rows[rating].as_array().into_iter().flatten().map(number).collect();
            (
                QIS4.get(&format!("default_probability.{rating}")).unwrap_or(f64::NAN),
                row.iter().map(|share| share / row.iter().sum::<f64>()).collect(),
            )
        })
    }

    fn with(mut self, text: &str) -> Self {
        let mut file = table(text);
        let mut list = |name: &str| -> Vec<String> {
            file.remove(name)
                .iter()
                .filter_map(Value::as_array)
                .flatten()
                .filter_map(Value::as_str)
                .map(str::to_owned)
                .collect()
        };
        let without = list("without");
        self.values.retain(|key, _| !without.iter().any(|start| is_under(key, start)));
        self.unverified.extend(list("unverified"));
        self.confirmed.extend(list("confirmed"));
        self.read("", &file);
        self
    }

    fn read(&mut self, start: &str, table: &Table) {
        for (name, value) in table {
            match value {
                Value::Table(inner) => self.read(&format!("{start}{name}."), inner),
                Value::Array(row) => self.values.extend(
                    table
                        .keys()
                        .zip(row)
                        .filter(|(other, _)| *other != name)
                        .map(|(other, value)| (format!("{start}{}", Self::pair(name, other)), number(value))),
                ),
                value => _ = self.values.insert(format!("{start}{name}"), number(value)),
            }
        }
    }

    pub fn pair(a: &str, b: &str) -> String {
        format!("{}.{}", a.min(b), a.max(b))
    }

    pub fn get(&self, key: &str) -> Option<f64> {
        self.values.get(key).copied()
    }

    /// The values under a key, by the rest of their keys.
    pub fn under<'a>(&'a self, start: &'a str) -> impl Iterator<Item = (&'a str, f64)> {
        self.values.iter().filter_map(move |(key, value)| Some((key.strip_prefix(start)?.strip_prefix('.')?, *value)))
    }

    pub(crate) fn keys(&self) -> impl Iterator<Item = &str> {
        self.values.keys().map(String::as_str)
    }

    /// A value that the user gives is theirs to vouch for.
    pub(crate) fn set(&mut self, key: String, value: f64) {
        self.given.push(key.clone());
        self.values.insert(key, value);
    }

    pub(crate) fn is_given(&self, key: &str) -> bool {
        self.given.iter().any(|given| given == key)
    }

    pub fn is_unverified(&self, key: &str) -> bool {
        self.unverified.iter().any(|start| is_under(key, start))
            && !self.confirmed.iter().chain(&self.given).any(|start| is_under(key, start))
    }

    /// The one-year probability of default of an unrated insurer, by straight lines between the table's ratios.
    pub fn unrated_probability(&self, solvency_ratio: f64) -> f64 {
        let mut points: Vec<(f64, f64)> = self
            .under("unrated_default_probability")
            .filter_map(|(ratio, p)| Some((ratio.parse::<f64>().ok()? / 100.0, p)))
            .collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        crate::broken_line(&points, solvency_ratio)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::SEGMENTS;

    #[test]
    fn segments_are_listed_in_the_order_of_their_type() {
        for (index, name) in SEGMENTS.into_iter().enumerate() {
            assert_eq!(serde_json::from_value::<crate::format::Segment>(name.into()).unwrap() as usize, index);
        }
    }

    #[test]
    fn every_regime_is_whole_and_can_be_overridden() {
        let of = |regime: Regime| (regime.rulebook().parameters)();
        for regime in [Regime::Solvency2, Regime::Solvency2027, Regime::Qis4, Regime::Qis5].map(of) {
            assert!(regime.values.values().all(|value| value.is_finite()));
            for table in ["premium_sigma", "reserve_sigma", "catastrophe_factor"] {
                assert!(SEGMENTS.iter().all(|segment| regime.get(&format!("{table}.{segment}")).is_some()));
            }
            // The control total of annex IV.
            assert_eq!(12.0 + 2.0 * regime.under("segment_correlation").map(|(_, value)| value).sum::<f64>(), 58.5);
            assert!(regime.keys().all(|key| crate::format::PARAMETERS.iter().any(|(name, ..)| is_under(key, name))));
        }
        assert!(
            of(Regime::Qis4).is_unverified("reserve_sigma.fire")
                && !of(Regime::Qis5).is_unverified("reserve_sigma.fire")
        );
        assert!(Parameters::migration().iter().all(|(p, row)| *p > 0.0 && row.len() == 7));
    }
}
