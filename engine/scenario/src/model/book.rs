//! The business before reinsurance.

use std::ops::Range;
use std::sync::Arc;

use cedant_math::copula::Copula;
use cedant_math::count::Count;
use cedant_math::law::Law;

#[derive(Debug, Default)]
pub struct Book {
    /// In the order of their names.
    pub lines: Vec<Line>,
    /// The lines' own sources and then the perils, each in the order of their names.
    pub sources: Vec<Source>,
    pub cells: Vec<Cell>,
    pub risks: Vec<Risk>,
    /// The events that fixed claims name.
    pub events: Vec<NamedEvent>,
    /// A group comes after the groups that are its members.
    pub groups: Vec<Group>,
}

#[derive(Clone, Debug)]
pub struct Line {
    pub name: String,
    pub premium: f64,
    pub expense_ratio: f64,
    /// The share of a claim paid in each year, if known.
    pub payments: Option<Vec<f64>>,
    pub volumes: super::Volumes,
    /// Its position among the histories.
    pub history: Option<usize>,
    /// The bands of its risk profile among the book's risks, from the smallest sum insured.
    pub bands: Range<usize>,
}

/// A band of a risk profile, or the risk of one fixed claim.
#[derive(Clone, Debug)]
pub struct Risk {
    pub line: usize,
    pub sum_insured: f64,
    /// The band's share of the line's premium. Zero for a fixed claim's risk.
    pub premium_share: f64,
}

#[derive(Clone, Debug)]
pub struct Source {
    /// `line.source`, or the peril's name. It keys the random streams.
    pub name: String,
    /// `None` for a peril.
    pub line: Option<usize>,
    pub losses: Losses,
    pub cells: Range<usize>,
}

#[derive(Clone, Debug)]
pub enum Losses {
    /// A yearly total.
    Total(Law),
    /// Claims, or a peril's events.
    Drawn {
        count: Count,
        severity: Law,
    },
    /// Claims that fall in a band and destroy a share of its sum insured.
    Exposure {
        count: Count,
        /// The share of the claims that falls in each band.
        band_shares: Vec<f64>,
        damage: Law,
    },
    Fixed(Vec<FixedClaim>),
    Listed(Arc<YearList>),
}

/// Given years of claims or events, which are replayed.
#[derive(Debug)]
pub struct YearList {
    years: usize,
    /// Where each year's claims start, and then where the last year's end. Later years have none.
    starts: Vec<usize>,
    /// A claim whose time is NaN falls at a drawn time.
    pub claims: Vec<FixedClaim>,
    /// The years are a sample, to be replayed in random order.
    pub is_sample: bool,
}

impl YearList {
    pub fn new(years: impl IntoIterator<Item = Vec<FixedClaim>>) -> Self {
        let mut list = Self { years: 0, starts: vec![0], claims: Vec::new(), is_sample: false };
        for claims in years {
            list.claims.extend(claims);
            list.starts.push(list.claims.len());
        }
        Self { years: list.starts.len() - 1, ..list }
    }

    /// A sample of `years` in all, of which only those with losses are given.
    pub fn sample(with_losses: impl IntoIterator<Item = Vec<FixedClaim>>, years: usize) -> Self {
        Self { years, is_sample: true, ..Self::new(with_losses) }
    }

    pub fn years(&self) -> usize {
        self.years
    }

    pub fn year(&self, year: usize) -> &[FixedClaim] {
        self.starts.get(year..year + 2).map_or(&[], |ends| &self.claims[ends[0]..ends[1]])
    }
}

#[derive(Clone, Debug)]
pub struct FixedClaim {
    pub amount: f64,
    pub time: f64,
    pub risk: Option<usize>,
    pub event: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct NamedEvent {
    pub name: String,
    /// The time of its first claim.
    pub time: f64,
}

/// The losses of one source that fall on one line and are alike to every treaty. A treaty sees a set of cells.
#[derive(Clone, Debug)]
pub struct Cell {
    pub source: usize,
    pub line: usize,
    /// The line's share of a peril, and otherwise 1.
    pub share: f64,
    pub kind: CellKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CellKind {
    /// A yearly total with no claims behind it.
    Total,
    /// Claims that belong to no event.
    Claims,
    /// Fixed claims that name an event.
    EventClaims,
    /// A share of each of a peril's events.
    Peril,
}

impl CellKind {
    pub fn has_events(self) -> bool {
        matches!(self, Self::EventClaims | Self::Peril)
    }
}

#[derive(Clone, Debug)]
pub struct Group {
    pub name: String,
    /// In the order of their names, which is the copula's.
    pub members: Vec<Member>,
    pub copula: Copula,
}

#[derive(Clone, Debug)]
pub struct Member {
    pub name: String,
    /// Its place in `between`.
    pub position: usize,
    pub sources: Vec<usize>,
}

impl Losses {
    /// The expected number of claims or events a year.
    pub fn frequency(&self) -> f64 {
        match self {
            Self::Total(_) => 0.0,
            Self::Drawn { count, .. } | Self::Exposure { count, .. } => count.mean(),
            Self::Fixed(claims) => claims.len() as f64,
            Self::Listed(list) => list.claims.len() as f64 / list.years() as f64,
        }
    }

    /// The claims that are given and not drawn, if they are.
    pub fn given(&self) -> Option<&[FixedClaim]> {
        match self {
            Self::Fixed(claims) => Some(claims),
            Self::Listed(list) => Some(&list.claims),
            _ => None,
        }
    }

    /// Moments of the yearly total of this order and above are infinite.
    pub fn tail_index(&self) -> f64 {
        match self {
            Self::Total(law) => law.tail_index(),
            Self::Drawn { count, severity } if count.mean() > 0.0 => severity.tail_index(),
            _ => f64::INFINITY,
        }
    }
}

impl Book {
    pub fn premium(&self) -> f64 {
        self.lines.iter().fold(0.0, |total, line| total + line.premium)
    }

    pub fn expenses(&self) -> f64 {
        self.lines.iter().fold(0.0, |total, line| total + line.premium * line.expense_ratio)
    }

    /// The share of a loss on these lines that is paid in each year: the lines' patterns, weighted by premium. A line
    /// with no pattern pays within the year.
    pub fn payments(&self, lines: &[usize]) -> Vec<f64> {
        let total: f64 = lines.iter().map(|line| self.lines[*line].premium).sum();
        self.weighted_payments(
            lines.iter().map(|line| (*line, if total > 0.0 { self.lines[*line].premium } else { 1.0 })),
        )
    }

    /// The same for a treaty's recoveries, which leave out the covered lines that have no loss for it to see.
    pub fn payments_of(&self, treaty: &super::Treaty) -> Vec<f64> {
        let is_seen = |line: &usize| treaty.cells().any(|cell| self.cells[cell].line == *line);
        let seen: Vec<usize> = treaty.lines.iter().copied().filter(is_seen).collect();
        self.payments(if seen.is_empty() { &treaty.lines } else { &seen })
    }

    fn weighted_payments(&self, weights: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
        let (mut payments, mut total) = (Vec::new(), 0.0);
        for (line, weight) in weights.filter(|(_, weight)| *weight > 0.0) {
            let own = self.lines[line].payments.as_deref().unwrap_or(&[1.0]);
            payments.resize(payments.len().max(own.len()), 0.0);
            payments.iter_mut().zip(own).for_each(|(sum, share)| *sum += weight * share);
            total += weight;
        }
        if total > 0.0 { payments.iter().map(|sum| sum / total).collect() } else { vec![1.0] }
    }

    /// The perils, with their positions among the sources.
    pub fn perils(&self) -> impl Iterator<Item = (usize, &Source)> {
        self.sources.iter().enumerate().filter(|(_, source)| source.line.is_none())
    }

    /// The same, as their positions and their names.
    pub fn peril_names(&self) -> (Vec<usize>, Vec<&str>) {
        self.perils().map(|(source, peril)| (source, peril.name.as_str())).unzip()
    }

    /// Whether no group ties any two of these sources together.
    pub fn independent(&self, sources: &[usize]) -> bool {
        self.groups.iter().filter(|group| !group.copula.is_independent()).all(|group| {
            group.members.iter().filter(|member| member.sources.iter().any(|source| sources.contains(source))).count()
                < 2
        })
    }

    /// The bands that a claim of this size can fall in: those large enough to hold it, or else the largest.
    pub fn bands_holding(&self, line: usize, amount: f64) -> Range<usize> {
        let bands = self.lines[line].bands.clone();
        let too_small = self.risks[bands.clone()].partition_point(|risk| risk.sum_insured < amount);
        bands.start + too_small.min(bands.len().saturating_sub(1))..bands.end
    }
}

/// The share that is still owed at the start of a year, counted from 0.
pub fn outstanding(payments: &[f64], year: usize) -> f64 {
    payments.iter().skip(year).fold(0.0, |owed, share| owed + share)
}
