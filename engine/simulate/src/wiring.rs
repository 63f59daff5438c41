//! How much detail each treaty must keep, and so which claims must be listed.

use cedant_scenario::{Book, CellKind, Layer, Premium, Principle, Programme, Rule, Treaty};

use crate::draw::Need;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Wiring {
    /// Its recoveries are wanted cell by cell.
    pub feeds: bool,
    /// Nothing reads what it takes of single claims: no later treaty, and no listing.
    pub is_last: bool,
    /// It works out what it takes of each listed claim.
    pub by_claim: bool,
    /// It matters which claims use up its annual terms, or when.
    pub in_time_order: bool,
    /// Its price needs the number of losses that reach it.
    pub counts_losses: bool,
    /// What each claim made eligible is kept for a listing.
    pub listed: bool,
}

fn limits_events(treaty: &Treaty, book: &Book) -> bool {
    treaty.event_limit.is_finite() && treaty.cells().any(|cell| book.cells[cell].kind.has_events())
}

/// `by_cell` asks every treaty for its recoveries in each cell.
pub(crate) fn wire(programme: &Programme, book: &Book, listed: bool, by_cell: bool) -> Vec<Wiring> {
    let mut wirings = vec![Wiring::default(); programme.treaties.len()];
    for &index in programme.order.iter().rev() {
        let treaty = &programme.treaties[index];
        let is_fed =
            |other: &Treaty| other.inuring.contains(&index) && treaty.cells().any(|cell| other.rule(cell).is_some());
        let fed: Vec<(&Treaty, Wiring)> =
            programme.treaties.iter().zip(wirings.clone()).filter(|(other, _)| is_fed(other)).collect();
        let feeds_claims = listed || fed.iter().any(|(_, wiring)| wiring.by_claim);
        let sees_only_part = |(other, _): &(&Treaty, Wiring)| {
            !other.sections.iter().any(|section| treaty.cells().all(|cell| section.cells.contains(&cell)))
        };
        let pro_rata_time = treaty.reinstatements.as_ref().is_some_and(|terms| terms.pro_rata_time);
        let in_time_order =
            pro_rata_time || (!treaty.annual.is_none() && (feeds_claims || fed.iter().any(sees_only_part)));
        let has_claim_terms = limits_events(treaty, book)
            || treaty.sections.iter().any(|section| !matches!(section.rule, Rule::Share(_)));
        wirings[index] = Wiring {
            feeds: listed || by_cell || !fed.is_empty(),
            is_last: !listed && fed.is_empty(),
            by_claim: has_claim_terms || feeds_claims || in_time_order,
            in_time_order,
            counts_losses: matches!(treaty.premium, Premium::Priced { principle: Principle::SwissRe { .. }, .. }),
            listed,
        };
    }
    wirings
}

/// What a programme asks of a source's claims.
pub(crate) struct Demand {
    pub source: usize,
    pub need: Need,
    /// It wants no more than what this layer takes of each year's gross claims.
    pub layer: Option<Layer>,
}

/// One for each cell of each treaty.
pub(crate) fn demands(programme: &Programme, wirings: &[Wiring], book: &Book) -> Vec<Demand> {
    let mut demands = Vec::new();
    for (treaty, wiring) in programme.treaties.iter().zip(wirings) {
        let cells = treaty.sections.iter().flat_map(|section| section.cells.iter().map(|cell| (&section.rule, *cell)));
        demands.extend(cells.map(|(rule, cell)| {
            let is_gross = treaty.inuring.iter().all(|other| programme.treaties[*other].rule(cell).is_none());
            let layer = match rule {
                Rule::Layer(layer) if is_gross && !wiring.in_time_order && !wiring.counts_losses => Some(*layer),
                _ => None,
            };
            Demand { source: book.cells[cell].source, need: need(treaty, *wiring, rule, book.cells[cell].kind), layer }
        }));
    }
    demands
}

fn need(treaty: &Treaty, wiring: Wiring, rule: &Rule, kind: CellKind) -> Need {
    let by_risk = matches!(rule, Rule::Surplus { .. }) && kind != CellKind::Peril;
    // Inuring treaties only lower a loss, so one under a layer's threshold in gross stays under it.
    let floor = match rule {
        Rule::Layer(layer) if !(layer.by_event && kind == CellKind::EventClaims) => layer.threshold,
        Rule::Layer(_) => f64::NEG_INFINITY,
        _ if by_risk || wiring.in_time_order || (treaty.event_limit.is_finite() && kind.has_events()) => {
            f64::NEG_INFINITY
        }
        _ => f64::INFINITY,
    };
    Need { floor, times: wiring.in_time_order, risks: by_risk }
}
