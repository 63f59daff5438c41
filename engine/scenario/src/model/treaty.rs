//! Treaty terms. Every type of treaty is the same three things: sections that make losses eligible, annual terms on
//! their total, and a placed share.

use cedant_math::kernel::{max, min};

use super::{Book, CellKind, Commission, Premium, ProfitCommission};

#[derive(Clone, Debug, PartialEq)]
pub struct Programme {
    pub name: String,
    /// In the order of their names.
    pub treaties: Vec<Treaty>,
    /// The treaties' positions, each after those that inure to it.
    pub order: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TreatyKind {
    QuotaShare,
    Surplus,
    ExcessOfLoss,
    StopLoss,
    Multiline,
}

impl TreatyKind {
    pub fn is_proportional(self) -> bool {
        matches!(self, Self::QuotaShare | Self::Surplus)
    }
}

/// Amounts are for 100% of the treaty.
#[derive(Clone, Debug, PartialEq)]
pub struct Treaty {
    pub name: String,
    pub kind: TreatyKind,
    /// The lines that it covers.
    pub lines: Vec<usize>,
    /// No two see the same cell.
    pub sections: Vec<Section>,
    /// It is an excess of loss per risk or per occurrence.
    pub sees_single_claims: bool,
    /// Caps what one event makes eligible. May be infinite.
    pub event_limit: f64,
    pub annual: AnnualTerms,
    /// Its annual terms are loss ratios, which follow the premium of a past year.
    pub by_loss_ratio: bool,
    pub reinstatements: Option<Reinstatements>,
    pub placed: f64,
    /// Reinsurers with their shares of what is placed. May be empty.
    pub panel: Vec<(usize, f64)>,
    /// Every treaty whose recoveries come off first, directly or through another.
    pub inuring: Vec<usize>,
    pub subject_premium: f64,
    /// The share of each line's gross premium that a proportional treaty cedes, as placed. Zeros for any other.
    pub premium_shares: Vec<f64>,
    /// The same of the line's losses. It differs if the treaty states its own subject premium.
    pub loss_shares: Vec<f64>,
    /// The limit that a rate on line is of, if there is one.
    pub line_limit: Option<f64>,
    pub premium: Premium,
    pub brokerage: f64,
    pub commission: Commission,
    pub profit_commission: Option<ProfitCommission>,
    pub no_claims_bonus: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Section {
    /// The line or peril of a multiline treaty's section.
    pub name: Option<String>,
    /// Rising.
    pub cells: Vec<usize>,
    pub rule: Rule,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Rule {
    /// The same share of everything.
    Share(f64),
    /// A share of each claim by its risk, and of each line's totals and perils.
    Surplus {
        by_risk: Vec<f64>,
        by_line: Vec<f64>,
    },
    Layer(Layer),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layer {
    /// A loss must exceed this: the retention or the franchise.
    pub threshold: f64,
    /// Taken off a loss that does: the retention, or nothing under a franchise.
    pub deductible: f64,
    pub limit: f64,
    /// The parts of an event are added up first.
    pub by_event: bool,
}

impl Layer {
    #[inline(always)]
    pub fn apply(self, loss: f64) -> f64 {
        let taken = min(loss - self.deductible, self.limit);
        if loss > self.threshold { taken } else { 0.0 }
    }
}

impl Rule {
    /// The share taken of a loss in this cell on this risk; for a layer, of the slice that it covers.
    pub fn share(&self, book: &Book, cell: usize, risk: Option<usize>) -> f64 {
        let cell = &book.cells[cell];
        match (self, risk) {
            (Self::Share(share), _) => *share,
            (Self::Layer(_), _) => 1.0,
            (Self::Surplus { by_risk, .. }, Some(risk)) if !matches!(cell.kind, CellKind::Total | CellKind::Peril) => {
                by_risk[risk]
            }
            (Self::Surplus { by_line, .. }, _) => by_line[cell.line],
        }
    }
}

/// What turns the year's eligible loss into the year's recovery.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AnnualTerms {
    pub deductible: f64,
    pub corridor: Corridor,
    /// May be infinite.
    pub limit: f64,
}

/// The cedant keeps `share` of the recoveries between `from` and `to`. The default is no corridor.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Corridor {
    pub from: f64,
    pub to: f64,
    pub share: f64,
}

impl AnnualTerms {
    pub const NONE: Self =
        Self { deductible: 0.0, corridor: Corridor { from: 0.0, to: 0.0, share: 0.0 }, limit: f64::INFINITY };

    /// Without a deductible a negative total passes through, as it does under a quota share.
    #[inline(always)]
    pub fn apply(self, eligible: f64) -> f64 {
        let above = if self.deductible > 0.0 { max(eligible - self.deductible, 0.0) } else { eligible };
        let Corridor { from, to, share } = self.corridor;
        min(above - share * (min(max(above, from), to) - from), self.limit)
    }

    pub fn is_none(self) -> bool {
        self == Self::NONE
    }

    /// An eligible loss from which the recovery is flat, if there is a limit, and otherwise grows one for one.
    pub fn last_corner(self) -> f64 {
        let Corridor { from, to, share } = self.corridor;
        self.deductible
            + match self.limit {
                f64::INFINITY => to,
                limit if limit <= from => limit,
                limit => limit + share * (to - from),
            }
    }
}

/// Paid reinstatements.
#[derive(Clone, Debug, PartialEq)]
pub struct Reinstatements {
    /// What one reinstatement restores.
    pub limit: f64,
    /// May be infinite.
    pub count: f64,
    /// The rate of each in turn. The last holds for all the rest.
    pub rates: Vec<f64>,
    pub pro_rata_time: bool,
}

impl Reinstatements {
    /// Each band of the year's recoveries as its start, its width and its price per unit, as a rate of the premium.
    pub fn bands(&self) -> impl Iterator<Item = (f64, f64, f64)> {
        self.rates.iter().enumerate().map(|(before, rate)| {
            let count = if before + 1 == self.rates.len() { self.count - before as f64 } else { 1.0 };
            (before as f64 * self.limit, count * self.limit, rate / self.limit)
        })
    }

    /// The reinstatement premium for the year's recoveries, as a rate of the premium, before any pro rata to time.
    pub fn rate(&self, recovered: f64) -> f64 {
        self.bands().map(|(start, width, price)| price * (recovered - start).clamp(0.0, width)).sum()
    }
}

impl Treaty {
    pub fn cells(&self) -> impl Iterator<Item = usize> {
        self.sections.iter().flat_map(|section| section.cells.iter().copied())
    }

    /// The rule that it applies to a cell, if it sees the cell.
    pub fn rule(&self, cell: usize) -> Option<&Rule> {
        self.sections.iter().find(|section| section.cells.binary_search(&cell).is_ok()).map(|section| &section.rule)
    }

    /// Whether it takes a fixed share of every loss in this cell, whatever the loss and the year.
    pub fn is_plain_share(&self, book: &Book, cell: usize) -> bool {
        let event_limited = self.event_limit.is_finite() && book.cells[cell].kind.has_events();
        self.annual.is_none() && !event_limited && !matches!(self.rule(cell), Some(Rule::Layer(_)))
    }
}

impl Programme {
    /// The sources that a treaty's recoveries depend on.
    pub fn sources(&self, book: &Book, treaty: usize) -> Vec<usize> {
        let own = &self.treaties[treaty];
        // Annual and event terms spread a loss in one cell over all the cells of an inuring treaty.
        let inuring = own.inuring.iter().map(|other| &self.treaties[*other]);
        let spreading = inuring.filter(|other| other.cells().any(|cell| !other.is_plain_share(book, cell)));
        let mut sources: Vec<usize> =
            spreading.chain([own]).flat_map(Treaty::cells).map(|cell| book.cells[cell].source).collect();
        sources.sort_unstable();
        sources.dedup();
        sources
    }

    /// For each treaty, the share of a cell's gross loss that is left for it, given the share of its own subject
    /// loss that each treaty takes.
    pub fn subject_shares(&self, taken: impl Fn(&Treaty) -> f64) -> Vec<f64> {
        let mut subject = vec![1.0; self.treaties.len()];
        for &index in &self.order {
            let gone: f64 =
                self.treaties[index].inuring.iter().map(|other| taken(&self.treaties[*other]) * subject[*other]).sum();
            subject[index] = (1.0 - gone).max(0.0);
        }
        subject
    }
}
