//! The yearly columns that a simulation yields, and what is known of each before any year is drawn.

use cedant_math::law::{Law, Lognormal};
use cedant_scenario::{
    Book, Catastrophe, CellKind, Losses, Premium, Principle, Programme, Scenario, Treaty, TreatyKind,
};

use crate::tails::Tails;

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
    /// All perils together, if a standard formula takes its catastrophe risk from them.
    pub all_perils: Option<ColumnId>,
    /// What failures cost on past recoverables alone.
    pub default_loss: Option<ColumnId>,
    pub reserves: Vec<ReserveColumn>,
    years: usize,
    /// The columns that are weighted sums of sources.
    pub(crate) sums: Vec<(ColumnId, Vec<(usize, f64)>)>,
}

/// The year's change in a line's net reserves, which an internal model adds to its losses.
#[derive(Clone, Debug)]
pub struct ReserveColumn {
    pub line: usize,
    pub column: ColumnId,
    /// Of the reserves a year on.
    pub(crate) law: Law,
    pub(crate) mean: f64,
}

/// A column that is a part of the gross loss, less recoveries in some cells.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub column: ColumnId,
    /// With none, the column is the recoveries themselves.
    pub gross: Option<ColumnId>,
    /// Treaties with their cells.
    pub recoveries: Vec<(usize, usize)>,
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
    /// Each line's net loss, if capital is allocated.
    pub lines: Vec<ColumnId>,
    /// The net loss of `all_perils`.
    pub perils: Option<ColumnId>,
    pub default_loss: Option<ColumnId>,
    pub(crate) parts: Vec<Part>,
    /// An earlier programme has the same treaties, and so all these columns but the default loss.
    pub(crate) is_repeat: bool,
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
    /// Its recoveries on each line, as placed, if a standard formula splits its premium by them.
    pub lines: Vec<(usize, ColumnId)>,
}

pub(crate) fn allocates(scenario: &Scenario) -> bool {
    scenario.book.lines.len() > 1
        && scenario.wants_any(".allocation.")
        && scenario.views.iter().any(|view| view.measure.is_some())
}

fn have_same_treaties(a: &Programme, b: &Programme) -> bool {
    let is_same = |(a, b): (&Treaty, &Treaty)| *a == Treaty { panel: a.panel.clone(), ..b.clone() };
    a.treaties.len() == b.treaties.len() && a.treaties.iter().zip(&b.treaties).all(is_same)
}

impl Layout {
    pub(crate) fn new(scenario: &Scenario) -> Self {
        let (book, mut layout) = (&*scenario.book, Self { years: scenario.simulation.years, ..Self::default() });
        let whole = |sources: &[usize]| sources.iter().map(|source| (*source, 1.0)).collect::<Vec<_>>();
        layout.gross = layout.sum(book, whole(&(0..book.sources.len()).collect::<Vec<_>>()));
        for line in (0..book.lines.len()).filter(|_| scenario.wants("lines.") || allocates(scenario)) {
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
        for group in book.groups.iter().filter(|_| scenario.wants("dependence.")) {
            let members = group.members.iter().map(|member| layout.sum(book, whole(&member.sources))).collect();
            let mut sources: Vec<usize> = group.members.iter().flat_map(|member| member.sources.clone()).collect();
            sources.sort_unstable();
            let sum = layout.sum(book, whole(&sources));
            let comonotonic =
                layout.add(layout.columns[sum].tail_index, Column { paired: true, ..layout.columns[sum] });
            layout.groups.push(GroupColumns { members, sum, comonotonic });
        }
        if scenario.views.iter().any(|view| matches!(view.catastrophe, Catastrophe::Simulated)) {
            layout.all_perils =
                Some(layout.sum(book, whole(&book.perils().map(|(source, _)| source).collect::<Vec<_>>())));
        }
        layout.add_reserves(scenario);
        layout.default_loss = layout.default_loss(scenario, f64::INFINITY);
        for (index, programme) in scenario.programmes.iter().enumerate() {
            let earlier = scenario.programmes[..index].iter().position(|other| have_same_treaties(other, programme));
            let mut columns = earlier
                .map(|earlier| ProgrammeColumns { is_repeat: true, ..layout.programmes[earlier].clone() })
                .unwrap_or_else(|| {
                    let mut columns = layout.programme(book, programme);
                    layout.add_parts(scenario, programme, &mut columns);
                    columns
                });
            columns.default_loss = layout.default_loss(scenario, layout.columns[columns.ceded].tail_index);
            layout.programmes.push(columns);
        }
        layout
    }

    fn default_loss(&mut self, scenario: &Scenario, tail_index: f64) -> Option<ColumnId> {
        let (defaults, gross) = (scenario.defaults.as_ref()?, self.columns[self.gross]);
        Some(
            self.add(
                tail_index,
                Column { paired: gross.paired || defaults.link.is_some(), only_repeats: false, ..gross },
            ),
        )
    }

    fn add_reserves(&mut self, scenario: &Scenario) {
        for (line, own) in
            scenario.book.lines.iter().enumerate().filter(|_| scenario.views.iter().any(|view| view.measure.is_some()))
        {
            let Some(reserves) = own.volumes.triangle.map(|triangle| &scenario.studies.reserves[triangle].reserves)
            else {
                continue;
            };
            let kept = own.volumes.net_reserves() / own.volumes.reserves;
            if let Ok(law) = Lognormal::with_moments(kept * reserves.total(), kept * reserves.one_year_error()) {
                let column = self.add(f64::INFINITY, self.traits(&scenario.book, &[]));
                self.reserves.push(ReserveColumn { line, column, law: law.into(), mean: kept * reserves.total() });
            }
        }
    }

    fn add_parts(&mut self, scenario: &Scenario, programme: &Programme, columns: &mut ProgrammeColumns) {
        let (book, tails, traits) = (&*scenario.book, Tails::new(&scenario.book, programme), self.columns[self.gross]);
        let mut part =
            |layout: &mut Self, gross: Option<ColumnId>, tail_index: f64, is_in: &dyn Fn(usize, usize) -> bool| {
                let all = programme
                    .treaties
                    .iter()
                    .enumerate()
                    .flat_map(|(index, treaty)| treaty.cells().map(move |cell| (index, cell)));
                let column = layout.add(tail_index, traits);
                columns.parts.push(Part {
                    column,
                    gross,
                    recoveries: all.filter(|(index, cell)| is_in(*index, *cell)).collect(),
                });
                column
            };
        for (line, gross) in self.lines.clone().into_iter().enumerate().filter(|_| allocates(scenario)) {
            let is_in = |cell: usize| book.cells[cell].line == line;
            columns.lines.push(part(self, Some(gross), tails.net(&is_in), &|_, cell| is_in(cell)));
        }
        let is_peril = |cell: usize| book.cells[cell].kind == CellKind::Peril;
        columns.perils =
            self.all_perils.map(|gross| part(self, Some(gross), tails.net(&is_peril), &|_, cell| is_peril(cell)));
        for (index, treaty) in
            programme.treaties.iter().enumerate().filter(|_| scenario.views.iter().any(|view| view.is_standard()))
        {
            if !treaty.kind.is_proportional() && treaty.lines.len() > 1 {
                let tail_index = self.columns[columns.treaties[index].ceded].tail_index;
                let lines =
                    treaty.lines.iter().filter(|line| treaty.cells().any(|cell| book.cells[cell].line == **line));
                columns.treaties[index].lines = lines
                    .map(|&line| {
                        (
                            line,
                            part(self, None, tail_index, &|other, cell| {
                                other == index && book.cells[cell].line == line
                            }),
                        )
                    })
                    .collect();
            }
        }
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
                lines: Vec::new(),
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
        let net = self.add(tails.net(&|_| true), self.columns[self.gross]);
        ProgrammeColumns {
            net,
            ceded,
            treaties,
            lines: Vec::new(),
            perils: None,
            default_loss: None,
            parts: Vec::new(),
            is_repeat: false,
        }
    }
}
