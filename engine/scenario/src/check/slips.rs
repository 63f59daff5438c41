//! Terms that are valid one by one, but can never bite or have no meaning together.

use super::At;
use super::cover::Scope;
use super::treaty::Context;
use crate::{CellKind, Losses, Rule, Treaty, TreatyKind};

pub(super) fn check(at: &At, treaty: &Treaty, scope: &Scope, context: &Context) {
    let book = context.book;
    let has_losses = book.cells.iter().any(|cell| scope.lines.contains(&cell.line));
    if treaty.cells().next().is_none() && has_losses && treaty.kind != TreatyKind::Multiline {
        let hint =
            "a layer per risk sees claims, one per event sees perils and named events, and neither sees a yearly total";
        at.warn("it sees none of the losses of its lines", hint);
    } else if treaty.event_limit.is_finite()
        && has_losses
        && !treaty.cells().any(|cell| book.cells[cell].kind.has_events())
    {
        at.child("event_limit").warn("it never applies, because the treaty sees no events", "");
    }
    if treaty.kind == TreatyKind::ExcessOfLoss && !at.has("per") {
        check_per(at, treaty, scope, context);
    }
    let by_claim =
        treaty.event_limit.is_finite() || treaty.sections.iter().any(|section| !matches!(section.rule, Rule::Share(_)));
    for other in context.inuring().filter(|other| other.cells().any(|cell| treaty.rule(cell).is_some())) {
        if by_claim && other.kind == TreatyKind::StopLoss {
            let message = format!(
                "the stop loss `{}` recovers on the year's total, so it leaves no net claims to work on",
                other.name
            );
            at.child("net_of").error(message, "make the stop loss net of this treaty instead");
        }
    }
}

/// A layer per risk is the default, so a catastrophe cover that lacks its `per` passes for one.
fn check_per(at: &At, treaty: &Treaty, scope: &Scope, context: &Context) {
    let (book, Some(Rule::Layer(layer))) = (context.book, treaty.sections.first().map(|section| &section.rule)) else {
        return;
    };
    let greatest = |cell: usize| match &book.sources[book.cells[cell].source].losses {
        Losses::Drawn { severity, .. } => severity.greatest(),
        _ => f64::INFINITY,
    };
    let (largest, top) = (treaty.cells().map(greatest).fold(0.0, f64::max), layer.deductible + layer.limit);
    let has_perils = scope.cells.iter().any(|cell| book.cells[*cell].kind == CellKind::Peril);
    if has_perils && top.is_finite() && largest > 0.0 && top >= 2.0 * largest {
        let hint = "write per = \"event\" if it is for the perils, and per = \"risk\" if it is not";
        at.warn("with no `per` it sees single claims alone, and none of them can reach half its ceiling", hint);
    }
}
