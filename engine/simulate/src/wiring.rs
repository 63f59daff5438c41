//! How much detail each treaty must keep, and so which claims must be listed.

use cedant_scenario::{Book, CellKind, Premium, Principle, Programme, Rule, Treaty};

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

/// Widens each source's need to what this treaty asks of it.
pub(crate) fn widen(needs: &mut [Need], treaty: &Treaty, wiring: Wiring, book: &Book) {
    for (rule, cell) in
        treaty.sections.iter().flat_map(|section| section.cells.iter().map(|cell| (&section.rule, &book.cells[*cell])))
    {
        let by_risk = matches!(rule, Rule::Surplus { .. }) && cell.kind != CellKind::Peril;
        // Inuring treaties only lower a loss, so one under a layer's threshold in gross stays under it.
        let floor = match rule {
            Rule::Layer(layer) if !(layer.by_event && cell.kind == CellKind::EventClaims) => layer.threshold,
            Rule::Layer(_) => f64::NEG_INFINITY,
            _ if by_risk || wiring.in_time_order || (treaty.event_limit.is_finite() && cell.kind.has_events()) => {
                f64::NEG_INFINITY
            }
            _ => f64::INFINITY,
        };
        needs[cell.source] = needs[cell.source].with(Need { floor, times: wiring.in_time_order, risks: by_risk });
    }
}
