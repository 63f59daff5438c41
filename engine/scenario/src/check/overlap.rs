//! The check that no slice of a loss can be recovered more than once.
//!
//! On any one slice, a treaty takes its placed share of what its inuring treaties leave, or takes nothing. The
//! search looks for a set of treaties that could all be taking at once and would together pass 100%.

use super::At;
use super::at::percent;
use crate::{Book, CellKind, Layer, Losses, Programme, Rule, Treaty};

const ROUNDING: f64 = 1e-9;
const MOST_STEPS: u32 = 2_000_000;

pub(super) fn check(at: &At, programme: &Programme, book: &Book) {
    let mut reported: Vec<Vec<usize>> = Vec::new();
    for (cell, own) in book.cells.iter().enumerate() {
        let seeing: Vec<usize> =
            programme.order.iter().copied().filter(|index| programme.treaties[*index].rule(cell).is_some()).collect();
        let by_risk =
            seeing.iter().any(|index| matches!(programme.treaties[*index].rule(cell), Some(Rule::Surplus { .. })));
        let risks: Vec<Option<usize>> = match &book.sources[own.source].losses {
            _ if !by_risk || matches!(own.kind, CellKind::Total | CellKind::Peril) => vec![None],
            Losses::Fixed(claims) if claims.iter().all(|claim| claim.risk.is_some()) => {
                claims.iter().map(|claim| claim.risk).collect()
            }
            _ => (0..book.risks.len()).filter(|risk| book.risks[*risk].line == own.line).map(Some).collect(),
        };
        for risk in risks {
            let slice = Slice { programme, book, cell, risk };
            let mut search = Search { slice, taken: vec![0.0; programme.treaties.len()], steps: 0 };
            let Some(total) = search.extend(&slice.contenders(&seeing)) else { continue };
            let culprits: Vec<usize> = (0..search.taken.len()).filter(|index| search.taken[*index] > 0.0).collect();
            if search.steps > MOST_STEPS {
                return at.error(
                    "too many treaties work side by side to check that they do not overlap",
                    "order them with `net_of`",
                );
            }
            if !reported.contains(&culprits) {
                let names: Vec<String> =
                    culprits.iter().map(|index| format!("`{}`", programme.treaties[*index].name)).collect();
                let message = format!(
                    "{} could together recover {} of the same slice of a loss on `{}`",
                    names.join(" and "),
                    percent(total),
                    book.lines[own.line].name
                );
                let hint = "put one after the other with `net_of`, or make the layers adjoin, or lower `placed`";
                at.child(&programme.treaties[culprits[culprits.len() - 1]].name).error(message, hint);
                reported.push(culprits);
            }
        }
    }
    if reported.is_empty() {
        warn_of_parts(at, programme, book);
    }
}

/// A layer per risk and one per event measure different things, so terms that do not meet are no proof that they
/// take different slices of an event's claims.
fn warn_of_parts(at: &At, programme: &Programme, book: &Book) {
    for cell in (0..book.cells.len()).filter(|cell| book.cells[*cell].kind == CellKind::EventClaims) {
        let layers = |by_event: bool| {
            let is_such = move |treaty: &Treaty| matches!(treaty.rule(cell), Some(Rule::Layer(layer)) if layer.by_event == by_event);
            programme.treaties.iter().enumerate().filter(move |(_, treaty)| treaty.placed > 0.0 && is_such(treaty))
        };
        let mut pairs = layers(false).flat_map(|risk| layers(true).map(move |event| (risk, event)));
        let is_beside = |((a, risk), (b, event)): &((usize, &Treaty), (usize, &Treaty))| {
            !risk.inuring.contains(b) && !event.inuring.contains(a) && risk.placed + event.placed > 1.0
        };
        if let Some(((_, risk), (_, event))) = pairs.find(is_beside) {
            let message =
                format!("it works beside `{}`, so both may recover the same part of an event's claims", risk.name);
            return at.child(&event.name).warn(message, "make it net of that treaty, with `net_of`");
        }
    }
}

/// A loss in one cell, on one risk where that matters.
#[derive(Clone, Copy)]
struct Slice<'a> {
    programme: &'a Programme,
    book: &'a Book,
    cell: usize,
    risk: Option<usize>,
}

impl Slice<'_> {
    fn share(&self, treaty: &Treaty) -> f64 {
        treaty.placed * treaty.rule(self.cell).map_or(0.0, |rule| rule.share(self.book, self.cell, self.risk))
    }

    /// A treaty that comes before or after every other cannot be part of an overlap.
    fn contenders(&self, seeing: &[usize]) -> Vec<usize> {
        let treaties = &self.programme.treaties;
        let is_beside =
            |a: usize, b: usize| a != b && !treaties[a].inuring.contains(&b) && !treaties[b].inuring.contains(&a);
        seeing
            .iter()
            .copied()
            .filter(|a| self.share(&treaties[*a]) > 0.0 && seeing.iter().any(|b| is_beside(*a, *b)))
            .collect()
    }

    /// Whether two treaties can never take from the same slice.
    fn are_apart(&self, a: &Treaty, b: &Treaty) -> bool {
        let disjoint = |a: (f64, f64), b: (f64, f64)| a.1 <= b.0 * (1.0 + ROUNDING) || b.1 <= a.0 * (1.0 + ROUNDING);
        let relevant = |treaty: &Treaty| -> Vec<usize> {
            let overlaps =
                |other: &usize| self.programme.treaties[*other].cells().any(|cell| treaty.rule(cell).is_some());
            treaty.inuring.iter().copied().filter(overlaps).collect()
        };
        let of_year = |treaty: &Treaty| {
            (
                treaty.annual.deductible,
                if treaty.annual.limit.is_finite() { treaty.annual.last_corner() } else { f64::INFINITY },
            )
        };
        if disjoint(of_year(a), of_year(b))
            && a.event_limit == b.event_limit
            && a.sections == b.sections
            && relevant(a) == relevant(b)
        {
            return true;
        }
        let (Some(Rule::Layer(first)), Some(Rule::Layer(second))) = (a.rule(self.cell), b.rule(self.cell)) else {
            return false;
        };
        let (parts_a, parts_b) = (self.parts(a, *first), self.parts(b, *second));
        let on_parts = |treaty: &Treaty, parts: &[usize]| -> Vec<usize> {
            let overlaps =
                |other: &usize| parts.iter().any(|cell| self.programme.treaties[*other].rule(*cell).is_some());
            treaty.inuring.iter().copied().filter(overlaps).collect()
        };
        let own_terms = |layer: &Layer| (layer.deductible, layer.deductible + layer.limit);
        if parts_a == parts_b && on_parts(a, &parts_a) == on_parts(b, &parts_b) {
            return disjoint(own_terms(first), own_terms(second));
        }
        let comparable = parts_a == parts_b || self.book.cells[self.cell].kind == CellKind::Peril;
        comparable && disjoint(self.gross_terms(a, *first, &parts_a), self.gross_terms(b, *second, &parts_b))
    }

    /// The cells whose amounts a layer adds up to make one loss.
    fn parts(&self, treaty: &Treaty, layer: Layer) -> Vec<usize> {
        let own = &self.book.cells[self.cell];
        let joins = |cell: &usize| match (own.kind, &self.book.cells[*cell]) {
            (CellKind::Peril, other) => other.source == own.source,
            (CellKind::EventClaims, other) if layer.by_event => other.kind == CellKind::EventClaims,
            _ => *cell == self.cell,
        };
        treaty.cells().filter(joins).collect()
    }

    /// The range of the gross loss in which a layer might be taking, whatever its inuring treaties have left to pay.
    fn gross_terms(&self, treaty: &Treaty, layer: Layer, parts: &[usize]) -> (f64, f64) {
        let (mut most_left, mut least_left, mut layers_below) = (0.0, 0.0, 0.0);
        let position = self.programme.treaties.iter().position(|other| other.name == treaty.name).unwrap_or(0);
        for &cell in parts {
            let slice = Self { cell, ..*self };
            let is_layer = |other: &Treaty| matches!(other.rule(cell), Some(Rule::Layer(_)));
            let left = |counts: &dyn Fn(&Treaty) -> bool| {
                self.programme.subject_shares(|other| if counts(other) { slice.share(other) } else { 0.0 })[position]
            };
            most_left += self.book.cells[cell].share * left(&|other| other.is_plain_share(self.book, cell));
            least_left += self.book.cells[cell].share * left(&|other| !is_layer(other));
            for other in treaty.inuring.iter().map(|other| &self.programme.treaties[*other]) {
                if let Some(Rule::Layer(below)) = other.rule(cell) {
                    layers_below += if below.by_event == layer.by_event || !self.book.cells[cell].kind.has_events() {
                        below.limit
                    } else {
                        f64::INFINITY
                    };
                }
            }
        }
        (layer.deductible / most_left, (layer.deductible + layer.limit + layers_below) / least_left)
    }
}

struct Search<'a> {
    slice: Slice<'a>,
    /// The share of the slice that each treaty takes.
    taken: Vec<f64>,
    steps: u32,
}

impl Search<'_> {
    /// Tries each candidate as the next to take. On finding a total above 100%, leaves `taken` as it was then.
    fn extend(&mut self, candidates: &[usize]) -> Option<f64> {
        let (slice, treaties) = (self.slice, &self.slice.programme.treaties);
        let total: f64 = self.taken.iter().sum();
        self.steps += 1 + candidates.len() as u32;
        if total > 1.0 + ROUNDING || self.steps > MOST_STEPS {
            return Some(total);
        }
        for (index, &next) in candidates.iter().enumerate() {
            let take = |other: &usize| {
                slice.share(&treaties[*other])
                    * (1.0 - treaties[*other].inuring.iter().map(|i| self.taken[*i]).sum::<f64>())
            };
            if total + candidates[index..].iter().map(take).sum::<f64>() <= 1.0 + ROUNDING {
                break;
            }
            self.taken[next] = take(&next);
            let later: Vec<usize> = candidates[index + 1..]
                .iter()
                .copied()
                .filter(|other| !slice.are_apart(&treaties[next], &treaties[*other]))
                .collect();
            if let Some(total) = self.extend(&later) {
                return Some(total);
            }
            self.taken[next] = 0.0;
        }
        None
    }
}
