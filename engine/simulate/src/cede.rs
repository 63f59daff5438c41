//! A treaty applied to a chunk of years, a column at a time.

use std::sync::OnceLock;

use cedant_math::{kernel, simd};
use cedant_scenario::{Book, CellKind, Programme, Rule, Section, Treaty};

use crate::ground::{Ground, scatter, zeroed};
use crate::time_order::{self, Step};
use crate::wiring::Wiring;

/// What one treaty made of a chunk.
#[derive(Default)]
pub(crate) struct Cession {
    /// By year, for 100%.
    pub eligible: Vec<f64>,
    pub ceded: Vec<f64>,
    /// The reinstatement premium, as a rate of the premium. Empty without reinstatements.
    pub reinstated: Vec<f64>,
    /// The number of losses that reach it. Empty unless its price needs that.
    pub reaching: Vec<f64>,
    pub sections: Vec<Vec<f64>>,
    /// By cell and then by year or by listed claim: first what is eligible, and in the end what is recovered as placed.
    pub totals: Vec<Vec<f64>>,
    pub claims: Vec<Vec<f64>>,
    /// For a listing: `totals` and `claims` as they were before annual terms.
    pub eligible_detail: [Vec<Vec<f64>>; 2],
}

impl Cession {
    /// Without the detail by claim.
    fn yearly(&self, treaty: &Treaty) -> Self {
        let [eligible, ceded, reinstated, reaching] =
            [&self.eligible, &self.ceded, &self.reinstated, &self.reaching].map(Vec::clone);
        let mut totals = vec![Vec::new(); self.totals.len()];
        treaty.cells().for_each(|cell| totals[cell].clone_from(&self.totals[cell]));
        Self { eligible, ceded, reinstated, reaching, totals, sections: self.sections.clone(), ..Self::default() }
    }
}

/// By treaty: where what it makes of this chunk is remembered, if it is. It may be empty.
pub(crate) type Memos<'a> = [Option<&'a OnceLock<Cession>>];

/// A programme's treaties at work.
#[derive(Default)]
pub(crate) struct Cessions {
    pub treaties: Vec<Cession>,
    event_sums: Vec<f64>,
    event_takings: Vec<f64>,
    steps: Vec<Step>,
}

impl Cessions {
    /// A treaty whose memo is filled is skipped.
    pub fn apply(&mut self, book: &Book, programme: &Programme, wirings: &[Wiring], ground: &Ground, memos: &Memos) {
        self.treaties.resize_with(self.treaties.len().max(wirings.len()), Cession::default);
        for &index in &programme.order {
            let memo = memos.get(index).copied().flatten();
            if memo.is_some_and(|memo| memo.get().is_some()) {
                continue;
            }
            let mut own = std::mem::take(&mut self.treaties[index]);
            Ceding {
                book,
                programme,
                treaty: &programme.treaties[index],
                wiring: wirings[index],
                ground,
                shared: self,
                own: &mut own,
            }
            .run();
            memo.inspect(|memo| _ = memo.set(own.yearly(&programme.treaties[index])));
            self.treaties[index] = own;
        }
    }
}

struct Ceding<'a> {
    book: &'a Book,
    programme: &'a Programme,
    treaty: &'a Treaty,
    wiring: Wiring,
    ground: &'a Ground,
    shared: &'a mut Cessions,
    own: &'a mut Cession,
}

impl Ceding<'_> {
    fn run(mut self) {
        let (treaty, years) = (self.treaty, self.ground.years);
        self.own.totals.resize_with(self.book.cells.len(), Vec::new);
        self.own.claims.resize_with(self.book.cells.len(), Vec::new);
        self.own.sections.resize_with(treaty.sections.len(), Vec::new);
        zeroed(&mut self.own.reinstated, if treaty.reinstatements.is_some() { years } else { 0 });
        zeroed(&mut self.own.reaching, if self.wiring.counts_losses { years } else { 0 });
        for (index, section) in treaty.sections.iter().enumerate() {
            self.section(index, section);
        }
        let (own, annual) = (self.own, treaty.annual);
        own.eligible.resize(years, 0.0);
        simd::weighted_sum(&mut own.eligible, own.sections.iter().map(|section| (&section[..], 1.0)));
        simd::map_into(&mut own.ceded, &own.eligible, move |eligible| annual.apply(eligible));
        if self.wiring.counts_losses && matches!(treaty.sections[0].rule, Rule::Share(_)) {
            simd::zip(&mut own.reaching, &own.eligible, move |_, eligible| f64::from(eligible > annual.deductible));
        }
        for (start, width, price) in
            treaty.reinstatements.iter().filter(|terms| !terms.pro_rata_time).flat_map(|terms| terms.bands())
        {
            simd::zip(&mut own.reinstated, &own.ceded, move |rate, ceded| {
                rate + price * kernel::min(kernel::max(ceded - start, 0.0), width)
            });
        }
        if self.wiring.listed {
            own.eligible_detail = [own.totals.clone(), own.claims.clone()];
        }
        if self.wiring.in_time_order {
            time_order::allocate(self.book, treaty, self.ground, own, &mut self.shared.steps);
        } else if self.wiring.feeds && !annual.is_none() {
            // Nothing turns on which losses used up the annual terms, so they are shared in proportion.
            let mut ratios = own.ceded.clone();
            simd::zip(
                &mut ratios,
                &own.eligible,
                |ceded, eligible| if eligible == 0.0 { 0.0 } else { ceded / eligible },
            );
            treaty
                .cells()
                .for_each(|cell| simd::zip(&mut own.totals[cell], &ratios, |eligible, ratio| eligible * ratio));
        }
        let placed = treaty.placed;
        for cell in treaty.cells().filter(|_| self.wiring.feeds && placed != 1.0) {
            simd::map(&mut own.totals[cell], move |amount| amount * placed);
            simd::map(&mut own.claims[cell], move |amount| amount * placed);
        }
    }

    fn section(&mut self, index: usize, section: &Section) {
        let mut total = std::mem::take(&mut self.own.sections[index]);
        let event_layer = match section.rule {
            Rule::Layer(layer) if layer.by_event => Some(layer),
            _ => None,
        };
        let event_limit = self.treaty.event_limit;
        let is_by_event = |book: &Book, cell: usize| {
            book.cells[cell].kind.has_events() && (event_layer.is_some() || event_limit.is_finite())
        };
        section.cells.iter().for_each(|cell| self.cell(*cell, &section.rule));
        let other_cells = section.cells.iter().filter(|cell| !is_by_event(self.book, **cell));
        total.resize(self.ground.years, 0.0);
        simd::weighted_sum(&mut total, other_cells.map(|cell| (&self.own.totals[*cell][..], 1.0)));
        let event_cells = || section.cells.iter().copied().filter(|cell| is_by_event(self.book, *cell));
        if event_cells().next().is_some() {
            let (ground, Cessions { event_sums: sums, event_takings: takings, .. }) = (self.ground, &mut *self.shared);
            zeroed(sums, ground.event_years.len());
            event_cells().for_each(|cell| scatter(sums, &ground.claims[cell].event, &self.own.claims[cell]));
            takings.clear();
            takings.extend(sums.iter().map(|sum| event_layer.map_or(*sum, |layer| layer.apply(*sum)).min(event_limit)));
            scatter(&mut total, &ground.event_years, takings);
            if self.wiring.counts_losses && event_layer.is_some() {
                count(&mut self.own.reaching, &ground.event_years, takings);
            }
            // What an event makes eligible is shared among its parts in proportion.
            for cell in event_cells().filter(|_| self.wiring.feeds || self.wiring.in_time_order) {
                for (part, event) in self.own.claims[cell].iter_mut().zip(&ground.claims[cell].event) {
                    let (sum, taken) = (sums[*event as usize], takings[*event as usize]);
                    *part = if sum == 0.0 { 0.0 } else { taken * (*part / sum) };
                }
                self.own.totals[cell].fill(0.0);
                scatter(&mut self.own.totals[cell], &ground.claims[cell].year, &self.own.claims[cell]);
            }
        }
        self.own.sections[index] = total;
    }

    /// Applies the rule to what the inuring treaties leave of one cell. A layer by event is left for later.
    fn cell(&mut self, cell: usize, rule: &Rule) {
        let (kind, listed) = (self.book.cells[cell].kind, &self.ground.claims[cell]);
        let sees_cell = |other: &&usize| self.programme.treaties[**other].rule(cell).is_some();
        let inuring = || self.treaty.inuring.iter().filter(sees_cell).map(|other| &self.shared.treaties[*other]);
        let (claims, totals) = (&mut self.own.claims[cell], &mut self.own.totals[cell]);
        claims.clear();
        if let Some((_, taken)) = self.ground.layered[cell].iter().find(|(layer, _)| *rule == Rule::Layer(*layer)) {
            return totals.clone_from(taken);
        }
        zeroed(totals, self.ground.years);
        if self.wiring.by_claim {
            claims.extend_from_slice(&listed.amount);
            inuring().for_each(|other| simd::zip(claims, &other.claims[cell], net_of));
        }
        match rule {
            Rule::Layer(layer) if layer.by_event && kind.has_events() => return,
            &Rule::Layer(layer) => {
                simd::map(claims, move |claim| layer.apply(claim));
                if self.wiring.counts_losses {
                    count(&mut self.own.reaching, &listed.year, claims);
                }
            }
            Rule::Surplus { by_risk, .. } if matches!(kind, CellKind::Claims | CellKind::EventClaims) => {
                claims.iter_mut().zip(&listed.risk).for_each(|(claim, risk)| *claim *= by_risk[*risk as usize]);
            }
            _ => {
                let share = rule.share(self.book, cell, None);
                totals.copy_from_slice(&self.ground.totals[cell]);
                inuring().for_each(|other| simd::zip(totals, &other.totals[cell], net_of));
                simd::map(totals, move |total| total * share);
                return simd::map(claims, move |claim| claim * share);
            }
        }
        scatter(totals, &listed.year, claims);
    }
}

/// A loss less a recovery. Rounding may not leave a crumb of a loss that is recovered in full.
#[inline(always)]
pub(crate) fn net_of(loss: f64, recovery: f64) -> f64 {
    let net = loss - recovery;
    if net.abs() <= 1e-14 * loss.abs() { 0.0 } else { net }
}

fn count(counts: &mut [f64], years: &[u32], eligible: &[f64]) {
    simd::for_each_where(eligible, |eligible| eligible > 0.0, |claim| counts[years[claim] as usize] += 1.0);
}
