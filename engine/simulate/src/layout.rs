//! The yearly columns that a simulation yields, and what is known of each before any year is drawn.

use cedant_scenario::{Book, Losses, Premium, Principle, Programme, Rule, Treaty, TreatyKind};

pub type ColumnId = usize;

#[derive(Clone, Copy, Debug)]
pub struct Column {
    /// Its moments of this order and above are infinite.
    pub tail_index: f64,
    /// It depends on how a group pairs its members' years, so its years are not independent of each other.
    pub paired: bool,
    /// How often the run uses each year of a year loss table that it depends on. At least 1.
    pub repeats: f64,
    /// It depends on that table alone.
    pub only_repeats: bool,
}

/// Columns that would always be equal are one column.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    pub columns: Vec<Column>,
    pub gross: ColumnId,
    pub lines: Vec<ColumnId>,
    pub perils: Vec<PerilColumns>,
    pub groups: Vec<GroupColumns>,
    pub programmes: Vec<ProgrammeColumns>,
    years: usize,
    /// The columns that are weighted sums of sources.
    pub(crate) sums: Vec<(ColumnId, Vec<(usize, f64)>)>,
}

#[derive(Clone, Debug)]
pub struct PerilColumns {
    pub source: usize,
    pub gross: ColumnId,
    pub largest: ColumnId,
}

#[derive(Clone, Debug)]
pub struct GroupColumns {
    pub members: Vec<ColumnId>,
    pub sum: ColumnId,
    /// The sum if all members had the same rank in every year.
    pub comonotonic: ColumnId,
}

#[derive(Clone, Debug)]
pub struct ProgrammeColumns {
    pub net: ColumnId,
    pub ceded: ColumnId,
    pub treaties: Vec<TreatyColumns>,
}

/// For 100% of the treaty.
#[derive(Clone, Debug)]
pub struct TreatyColumns {
    pub eligible: ColumnId,
    pub ceded: ColumnId,
    /// The reinstatement premium as a rate of the premium, if any is paid.
    pub reinstated: Option<ColumnId>,
    /// The number of losses that reach the layer, if its price needs that.
    pub reaching: Option<ColumnId>,
    /// A multiline treaty's sections.
    pub sections: Vec<ColumnId>,
}

impl Layout {
    pub(crate) fn new(book: &Book, programmes: &[Programme], years: usize) -> Self {
        let mut layout = Self { years, ..Self::default() };
        let whole = |sources: &[usize]| sources.iter().map(|source| (*source, 1.0)).collect::<Vec<_>>();
        layout.gross = layout.sum(book, whole(&(0..book.sources.len()).collect::<Vec<_>>()));
        for line in 0..book.lines.len() {
            let mut terms: Vec<_> =
                book.cells.iter().filter(|cell| cell.line == line).map(|cell| (cell.source, cell.share)).collect();
            terms.dedup();
            let column = layout.sum(book, terms);
            layout.lines.push(column);
        }
        for (source, peril) in book.perils() {
            let (gross, largest) = (
                layout.sum(book, whole(&[source])),
                layout.add(peril.losses.tail_index(), layout.traits(book, &[source])),
            );
            layout.perils.push(PerilColumns { source, gross, largest });
        }
        for group in &book.groups {
            let members = group.members.iter().map(|member| layout.sum(book, whole(&member.sources))).collect();
            let mut sources: Vec<usize> = group.members.iter().flat_map(|member| member.sources.clone()).collect();
            sources.sort_unstable();
            let sum = layout.sum(book, whole(&sources));
            let comonotonic =
                layout.add(layout.columns[sum].tail_index, Column { paired: true, ..layout.columns[sum] });
            layout.groups.push(GroupColumns { members, sum, comonotonic });
        }
        for programme in programmes {
            let columns = layout.programme(book, programme);
            layout.programmes.push(columns);
        }
        layout
    }

    /// A column that depends on these sources, but for its tail index.
    fn traits(&self, book: &Book, sources: &[usize]) -> Column {
        let losses = || {
            sources
                .iter()
                .map(|source| &book.sources[*source].losses)
                .filter(|losses| !matches!(losses, Losses::Fixed(_)))
        };
        let repeats = |losses: &Losses| match losses {
            Losses::Listed(list) if list.is_sample => self.years as f64 / list.years() as f64,
            _ => 1.0,
        };
        let (repeats, only_repeats) = (losses().map(repeats).fold(1.0, f64::max), losses().count() == 1);
        Column { tail_index: f64::INFINITY, paired: !book.independent(sources), repeats, only_repeats }
    }

    fn add(&mut self, tail_index: f64, traits: Column) -> ColumnId {
        self.columns.push(Column { tail_index, ..traits });
        self.columns.len() - 1
    }

    fn sum(&mut self, book: &Book, terms: Vec<(usize, f64)>) -> ColumnId {
        self.sums.iter().find(|(_, other)| *other == terms).map(|(column, _)| *column).unwrap_or_else(|| {
            let sources: Vec<usize> = terms.iter().map(|term| term.0).collect();
            let tail_index =
                sources.iter().map(|source| book.sources[*source].losses.tail_index()).fold(f64::INFINITY, f64::min);
            let column = self.add(tail_index, self.traits(book, &sources));
            self.sums.push((column, terms));
            column
        })
    }

    fn programme(&mut self, book: &Book, programme: &Programme) -> ProgrammeColumns {
        let tails = Tails::new(book, programme);
        let mut all_sources = Vec::new();
        let mut treaties = Vec::new();
        for (index, treaty) in programme.treaties.iter().enumerate() {
            let sources = programme.sources(book, index);
            let traits = self.traits(book, &sources);
            all_sources.extend(sources);
            let eligible = self.add(tails.eligible(index, treaty.cells()), traits);
            let ceded_index =
                if treaty.annual.limit.is_finite() { f64::INFINITY } else { self.columns[eligible].tail_index };
            let counts = matches!(treaty.premium, Premium::Priced { principle: Principle::SwissRe { .. }, .. });
            let sections = treaty.sections.iter().filter(|_| treaty.kind == TreatyKind::Multiline);
            treaties.push(TreatyColumns {
                eligible,
                ceded: if treaty.annual.is_none() { eligible } else { self.add(ceded_index, traits) },
                reinstated: treaty.reinstatements.as_ref().map(|_| self.add(f64::INFINITY, traits)),
                reaching: counts.then(|| self.add(f64::INFINITY, traits)),
                sections: sections
                    .map(|section| self.add(tails.eligible(index, section.cells.iter().copied()), traits))
                    .collect(),
            });
        }
        all_sources.sort_unstable();
        all_sources.dedup();
        let placed = programme.treaties.iter().zip(&treaties).filter(|(treaty, _)| treaty.placed > 0.0);
        let ceded_index =
            placed.map(|(_, columns)| self.columns[columns.ceded].tail_index).fold(f64::INFINITY, f64::min);
        let ceded = match programme.treaties.as_slice() {
            [only] if only.placed == 1.0 => treaties[0].ceded,
            _ => self.add(ceded_index, self.traits(book, &all_sources)),
        };
        ProgrammeColumns { net: self.add(tails.net(), self.columns[self.gross]), ceded, treaties }
    }
}

/// Who ends up with each extra unit of an ever larger loss. Whoever gets any of it inherits the source's tail.
struct Tails<'a> {
    book: &'a Book,
    programme: &'a Programme,
    /// By cell and then by treaty: the share of that unit which the inuring treaties leave.
    subject: Vec<Vec<f64>>,
}

impl<'a> Tails<'a> {
    fn new(book: &'a Book, programme: &'a Programme) -> Self {
        let subject = (0..book.cells.len())
            .map(|cell| programme.subject_shares(|treaty| Self::recovered(book, treaty, cell)))
            .collect();
        Self { book, programme, subject }
    }

    fn made_eligible(book: &Book, treaty: &Treaty, cell: usize) -> f64 {
        let own = &book.cells[cell];
        match treaty.rule(cell) {
            _ if treaty.event_limit.is_finite() && own.kind.has_events() => 0.0,
            Some(Rule::Layer(layer)) if layer.limit.is_finite() => 0.0,
            rule => rule.map_or(0.0, |rule| rule.share(book, cell, book.lines[own.line].bands.clone().last())),
        }
    }

    fn recovered(book: &Book, treaty: &Treaty, cell: usize) -> f64 {
        if treaty.annual.limit.is_finite() { 0.0 } else { treaty.placed * Self::made_eligible(book, treaty, cell) }
    }

    fn heaviest(&self, cells: impl Iterator<Item = usize>, share: impl Fn(usize) -> f64) -> f64 {
        let index = |cell: usize| self.book.sources[self.book.cells[cell].source].losses.tail_index();
        cells.filter(|cell| share(*cell) > 1e-9).map(index).fold(f64::INFINITY, f64::min)
    }

    fn eligible(&self, treaty: usize, cells: impl Iterator<Item = usize>) -> f64 {
        self.heaviest(cells, |cell| {
            self.subject[cell][treaty] * Self::made_eligible(self.book, &self.programme.treaties[treaty], cell)
        })
    }

    fn net(&self) -> f64 {
        self.heaviest(0..self.book.cells.len(), |cell| {
            let treaties = self.programme.treaties.iter().zip(&self.subject[cell]);
            1.0 - treaties.map(|(treaty, subject)| subject * Self::recovered(self.book, treaty, cell)).sum::<f64>()
        })
    }
}
