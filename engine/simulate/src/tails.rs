//! Which moments of a column exist.

use cedant_scenario::{Book, Programme, Rule, Treaty};

/// Who ends up with each extra unit of an ever larger loss. Whoever gets any of it inherits the source's tail.
pub(crate) struct Tails<'a> {
    book: &'a Book,
    programme: &'a Programme,
    /// By cell and then by treaty: the share of that unit which the inuring treaties leave.
    subject: Vec<Vec<f64>>,
}

impl<'a> Tails<'a> {
    pub fn new(book: &'a Book, programme: &'a Programme) -> Self {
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

    pub fn eligible(&self, treaty: usize, cells: impl Iterator<Item = usize>) -> f64 {
        self.heaviest(cells, |cell| {
            self.subject[cell][treaty] * Self::made_eligible(self.book, &self.programme.treaties[treaty], cell)
        })
    }

    pub fn net(&self, is_in: &dyn Fn(usize) -> bool) -> f64 {
        self.heaviest((0..self.book.cells.len()).filter(|cell| is_in(*cell)), |cell| {
            let treaties = self.programme.treaties.iter().zip(&self.subject[cell]);
            1.0 - treaties.map(|(treaty, subject)| subject * Self::recovered(self.book, treaty, cell)).sum::<f64>()
        })
    }
}
