//! What a treaty sees, and the rule that it applies to each loss.

use cedant_math::kernel;

use super::book::line_names;
use super::treaty::Context;
use super::{At, all};
use crate::format::{self, Common, IndexClause, Limit, Named};
use crate::{Book, CellKind, Layer, Losses, Rule, Section, suggest};

/// The lines that a treaty covers, and all their cells but those of the perils that it leaves out.
pub(super) struct Scope {
    pub lines: Vec<usize>,
    pub cells: Vec<usize>,
}

pub(super) fn scope(at: &At, common: &Common, book: &Book) -> Option<Scope> {
    let (sources, perils) = book.peril_names();
    if let Some(index) = common.covers.iter().flatten().position(|name| perils.contains(&name.as_str())) {
        return at
            .child("covers")
            .child(index)
            .refuse("this is a peril, and `covers` lists lines", "list it in `perils`");
    }
    let chosen = |key: &str, given: &Option<Vec<String>>, known: &[&str], kind: &str| {
        at.or(key, given, (0..known.len()).collect(), |at, given| {
            at.find_all(given, known, kind, &at.root().child(format!("{kind}s")))
        })
    };
    let (lines, perils) = (
        chosen("covers", &common.covers, &line_names(book), "line"),
        chosen("perils", &common.perils, &perils, "peril"),
    );
    let (lines, perils) = (lines?, perils?);
    let is_seen = |cell: &usize| {
        let cell = &book.cells[*cell];
        lines.contains(&cell.line)
            && (cell.kind != CellKind::Peril || perils.iter().any(|peril| sources[*peril] == cell.source))
    };
    Some(Scope { cells: (0..book.cells.len()).filter(is_seen).collect(), lines })
}

pub(super) fn layer(at: &At, written: &format::Layer, by_event: bool) -> Option<Layer> {
    let start = at
        .one_of(&["retention", "franchise"])
        .and_then(|key| at.child(key).amount(written.retention.as_ref().or(written.franchise.as_ref())?));
    let end = if at.has("limit") || at.has("ceiling") {
        at.one_of(&["limit", "ceiling"])
            .and_then(|key| at.child(key).limit(written.limit.as_ref().or(written.ceiling.as_ref())?))
    } else {
        at.refuse("it needs `limit` or `ceiling`", "for cover with no end, write limit = \"unlimited\"")
    };
    let (threshold, end) = (start?, end?);
    let deductible = if written.franchise.is_some() { 0.0 } else { threshold };
    let limit = if written.ceiling.is_some() { above(at, end, deductible)? } else { end };
    Some(Layer { threshold, deductible, limit, by_event })
}

/// The limit between a retention and a ceiling.
pub(super) fn above(at: &At, ceiling: f64, retention: f64) -> Option<f64> {
    let hint = "`ceiling` is the retention plus the limit; for the size of the layer, write `limit`";
    at.child("ceiling")
        .require(ceiling > retention, "it must be above the retention", hint)
        .map(|()| ceiling - retention)
}

/// The factor by which an index clause raises the terms on each covered line: payments over deflated payments.
pub(super) fn index_factors(at: &At, clause: &IndexClause, lines: &[usize], book: &Book) -> Option<Vec<f64>> {
    let inflation = at.child("inflation").rate_within(&clause.inflation, -0.5, 0.99);
    let (franchise, margin) = (
        at.or("franchise", &clause.franchise, None, |at, rate| at.ratio(rate).map(Some)),
        at.or("margin", &clause.margin, None, |at, rate| at.ratio(rate).map(Some)),
    );
    if at.has("franchise") {
        at.forbid(&["margin"], "a clause with a `franchise`");
    }
    let (inflation, franchise, margin) = (inflation?, franchise?, margin?);
    let index = |year: usize| match (kernel::exp((year as f64 + 0.5) * kernel::ln_1p(inflation)), franchise, margin) {
        (index, Some(franchise), _) if index <= 1.0 + franchise => 1.0,
        (index, _, Some(margin)) => (index / (1.0 + margin)).max(1.0),
        (index, ..) => index,
    };
    let factor = |line: &usize| {
        let line = &book.lines[*line];
        if !at.root().child("lines").child(&line.name).has("payment_pattern") {
            return at.refuse(
                format!("it needs to know when `{}` pays its claims", line.name),
                "give the line a `payment_pattern`",
            );
        }
        Some(1.0 / line.payments.as_ref()?.iter().enumerate().map(|(year, paid)| paid / index(year)).sum::<f64>())
    };
    all(lines.iter().map(factor))
}

/// A surplus works on the sum insured that inuring proportional treaties leave.
pub(super) fn surplus(at: &At, retention: f64, capacity: f64, scope: &Scope, context: &Context) -> Option<Rule> {
    let book = context.book;
    let left: Vec<f64> = (0..book.risks.len()).map(|risk| context.risk_left(risk)).collect();
    let share = |risk: usize| {
        let sum_insured = book.risks[risk].sum_insured * left[risk];
        if sum_insured > retention { (sum_insured - retention).min(capacity) / sum_insured } else { 0.0 }
    };
    let by_risk: Vec<f64> = (0..book.risks.len()).map(share).collect();
    let rate = |line: usize| {
        if !scope.lines.contains(&line) {
            return Some(0.0);
        }
        let weights = premium_weights(at, line, scope, book)?;
        let subject: f64 = weights.iter().map(|(risk, weight)| weight * left[*risk]).sum();
        let ceded: f64 = weights.iter().map(|(risk, weight)| weight * left[*risk] * by_risk[*risk]).sum();
        Some(if subject > 0.0 { ceded / subject } else { 0.0 })
    };
    let by_line = all((0..book.lines.len()).map(rate))?;
    Some(Rule::Surplus { by_risk, by_line })
}

/// How a line's premium is spread over its risks.
fn premium_weights(at: &At, index: usize, scope: &Scope, book: &Book) -> Option<Vec<(usize, f64)>> {
    let line = &book.lines[index];
    let sources = || {
        scope
            .cells
            .iter()
            .map(|cell| &book.cells[*cell])
            .filter(|cell| cell.line == index)
            .map(|cell| &book.sources[cell.source])
    };
    if let Some(largest) = book.risks[line.bands.clone()].last() {
        for source in sources().filter(|source| source.line.is_some()) {
            if matches!(&source.losses, Losses::Drawn { severity, .. } if severity.survival(largest.sum_insured) > 1e-6)
            {
                let message = format!(
                    "claims of `{}` can exceed the largest sum insured, and then fall in its band",
                    source.name
                );
                at.warn(message, "`cap` the severity if they should not");
            }
        }
        return Some(line.bands.clone().map(|risk| (risk, book.risks[risk].premium_share)).collect());
    }
    let all_known = sources()
        .all(|source| source.losses.given().is_some_and(|claims| claims.iter().all(|claim| claim.risk.is_some())));
    let own: Vec<_> = book
        .risks
        .iter()
        .enumerate()
        .filter(|(_, risk)| risk.line == index)
        .map(|(risk, own)| (risk, own.sum_insured))
        .collect();
    if !all_known || (own.is_empty() && line.premium > 0.0) {
        if at.root().child("lines").child(&line.name).is_well() {
            let hint =
                "give the line a `risk_profile` or each claim its `sum_insured`, or leave the line out of `covers`";
            at.error(format!("a surplus needs the sums insured of `{}`", line.name), hint);
        }
        return None;
    }
    if line.premium > 0.0 {
        at.warn(
            format!(
                "`{}` has no risk profile, so its premium is ceded as if its claims were its only risks",
                line.name
            ),
            "",
        );
    }
    Some(own)
}

pub(super) fn capacity(
    at: &At,
    retention: Option<f64>,
    lines: &Option<Limit>,
    capacity: &Option<Limit>,
) -> Option<f64> {
    let key = at.one_of(&["lines", "capacity"])?;
    let size = at.child(key).limit(lines.as_ref().or(capacity.as_ref())?)?;
    Some(if key == "lines" { size * at.child("retention").positive(retention?)? } else { size })
}

/// A section on a peril takes its events whole. One on a line takes its claims, or a share of all that is left.
pub(super) fn sections(at: &At, written: &Named<format::Section>, scope: &Scope, book: &Book) -> Option<Vec<Section>> {
    at.require(
        !written.is_empty(),
        "there are none",
        "add one, such as sections.fire = { retention = \"1m\", limit = \"4m\" }",
    )?;
    let section = |(name, terms): (&String, &format::Section)| {
        let at = at.child(name);
        let line = book.lines.iter().position(|line| line.name == *name);
        let peril = book.perils().find(|(_, peril)| peril.name == *name).map(|(source, _)| source);
        let rule = match &terms.share {
            Some(share) => {
                at.allow_only(&["share"], "a section with a `share`");
                at.child("share").share(share).map(Rule::Share)
            }
            None => layer(&at, &terms.layer, peril.is_some()).map(Rule::Layer),
        };
        if line.is_none() && peril.is_none() {
            let known = line_names(book).into_iter().chain(book.perils().map(|(_, peril)| peril.name.as_str()));
            return at.refuse(format!("there is no line or peril `{name}`"), suggest(name, known));
        }
        let is_own = |cell: &usize| {
            let cell = &book.cells[*cell];
            let of_line = match cell.kind {
                CellKind::Claims | CellKind::EventClaims => true,
                CellKind::Total => terms.share.is_some(),
                CellKind::Peril => terms.share.is_some() && !written.contains_key(&book.sources[cell.source].name),
            };
            Some(cell.source) == peril || (Some(cell.line) == line && of_line)
        };
        let cells: Vec<usize> = scope.cells.iter().copied().filter(is_own).collect();
        let is_covered = line.map_or(!cells.is_empty() || !at.all_is_well(), |line| scope.lines.contains(&line));
        at.require(
            is_covered,
            format!("`covers` or `perils` leaves `{name}` out"),
            "list it there, or remove the section",
        )?;
        if cells.is_empty() {
            at.warn(
                format!("`{name}` has no claims for this section to see"),
                "a layer does not see yearly totals or perils",
            );
        }
        Some(Section { name: Some(name.clone()), cells, rule: rule? })
    };
    all(written.iter().map(section))
}
