//! The programmes applied to given losses instead of simulated ones.
//!
//! The given losses are the years of a small scenario of their own, with the same lines and the same treaties, so the
//! one engine serves burning costs and the regulator's catastrophes too.

use std::collections::HashMap;
use std::sync::Arc;

use super::{At, Context, Report, book, overlap, programme};
use crate::{
    AsIf, Basis, Book, CellKind, Diagnostic, FixedClaim, Losses, NamedEvent, Past, Premium, Programme, Risk, Studies,
    YearList,
};

/// The book without its losses. The perils to `keep` stay, with no events, because treaties name them.
pub(super) fn bare(real: &Book, keep: impl Fn(&str) -> bool) -> Book {
    let mut book = Book { lines: real.lines.clone(), risks: real.risks.clone(), ..Book::default() };
    for (_, peril) in real.perils().filter(|(_, peril)| keep(&peril.name)) {
        let cells = real.cells[peril.cells.clone()].iter().map(|cell| (cell.line, cell.share, CellKind::Peril));
        book::add_source(
            &mut book,
            peril.name.clone(),
            None,
            Losses::Listed(Arc::new(YearList::new([Vec::new()]))),
            cells,
        );
    }
    book
}

/// Adds claims to a line, year by year.
pub(super) fn add_claims(book: &mut Book, line: usize, years: Vec<Vec<FixedClaim>>) {
    let kinds = book::claim_kinds(years.iter().flatten());
    let losses = Losses::Listed(Arc::new(YearList::new(years)));
    book::add_source(
        book,
        format!("{}.given", book.lines[line].name),
        Some(line),
        losses,
        kinds.into_iter().map(|kind| (line, 1.0, kind)),
    );
}

/// Checks the programmes against another book. Gives the first fault instead, and drops all warnings.
pub(super) fn check(at: &At, real: &Context, book: Arc<Book>, years: usize) -> Result<AsIf, Diagnostic> {
    let report = Report::new(at.report.document);
    let at = report.root().child("programmes");
    let programmes = real
        .written
        .programmes
        .keys()
        .filter_map(|name| programme::check(&at.child(name), name, &Context { book: &book, ..*real }))
        .collect();
    report.errors.into_inner().into_iter().next().map_or(Ok(AsIf { book, programmes, years }), Err)
}

/// What given losses show that simulated ones did not: a slice that could be recovered twice, and lesser doubts.
pub(super) fn overlaps(at: &At, as_if: &AsIf) -> (Option<Diagnostic>, Vec<Diagnostic>) {
    let report = Report::new(at.report.document);
    for programme in &as_if.programmes {
        overlap::check(
            &report.root().child("programmes").child(&programme.name).child("treaties"),
            programme,
            &as_if.book,
        );
    }
    (report.errors.into_inner().into_iter().next(), report.warnings.into_inner())
}

/// The lines' histories, if any has one.
pub(super) fn past_book(real: &Book, studies: &Studies) -> Option<(Arc<Book>, std::ops::Range<i32>)> {
    let histories = || {
        real.lines
            .iter()
            .enumerate()
            .filter_map(|(line, own)| Some((line, &studies.histories[own.history?])))
            .filter(|(_, history)| !history.years.is_empty())
    };
    let years = histories().map(|(_, history)| history.years.start).min()?
        ..histories().map(|(_, history)| history.years.end).max()?;
    let (mut book, mut events) = (bare(real, |_| true), HashMap::new());
    for (line, history) in histories() {
        let mut by_year = vec![Vec::new(); years.len()];
        for claim in &history.claims {
            let risk = claim.sum_insured.map(|sum_insured| {
                (book.risks.len(), book.risks.push(Risk { line, sum_insured, premium_share: 0.0 })).0
            });
            let event = claim.event.as_ref().map(|name| {
                *events.entry((claim.year, name)).or_insert_with(|| {
                    (book.events.len(), book.events.push(NamedEvent { name: name.to_string(), time: claim.time })).0
                })
            });
            by_year[(claim.year - years.start) as usize].push(FixedClaim {
                amount: claim.amount,
                time: claim.time,
                risk,
                event,
            });
        }
        add_claims(&mut book, line, by_year);
    }
    Some((Arc::new(book), years))
}

/// The programmes on the past years, and the check that every price from a burning cost has one.
pub(super) fn past(
    at: &At,
    context: &Context,
    programmes: &[Programme],
    book: Option<(Arc<Book>, std::ops::Range<i32>)>,
) -> Option<Past> {
    let (real, studies) = (context.book, context.studies);
    let past = book.filter(|_| !programmes.is_empty()).and_then(|(book, years)| {
        let checked = check(at, context, book, years.len());
        let as_if = checked
            .inspect_err(|fault| {
                at.warn(format!("burning costs are left out, because on the past claims {}", fault.brief()), "")
            })
            .ok()?;
        let (fault, doubts) = overlaps(at, &as_if);
        fault.iter().chain(&doubts).for_each(|doubt| at.warn(format!("on the past claims, {}", doubt.brief()), ""));
        Some(Past { as_if, years })
    });
    for (programme, (index, treaty)) in programmes
        .iter()
        .flat_map(|programme| programme.treaties.iter().enumerate().map(move |treaty| (programme, treaty)))
    {
        let at = at.child("programmes").child(&programme.name).child("treaties").child(&treaty.name);
        let histories = || {
            treaty.lines.iter().filter_map(|line| real.lines[*line].history).map(|history| &studies.histories[history])
        };
        let has_years = past.is_some() && !studies.common_years(real, treaty).is_empty();
        if !has_years && matches!(treaty.premium, Premium::Priced { basis: Basis::BurningCost { .. }, .. }) {
            at.child("premium").child("basis").error(
                "it has no burning cost",
                "give every line that it covers a dated `history`, with years in common",
            );
        } else if !has_years && past.is_some() && histories().next().is_some() {
            at.warn("it has no burning cost, because its lines have no years of history in common", "");
        }
        let mut then = past.iter().flat_map(|past| &past.as_if.programmes).filter(|then| then.name == programme.name);
        let sees_claims = |then: &Programme| {
            let book = past.as_ref().map(|past| &past.as_if.book);
            then.treaties[index].cells().any(|cell| book.is_some_and(|book| book.cells[cell].kind != CellKind::Peril))
        };
        if has_years && treaty.cells().next().is_some() && !then.any(sees_claims) {
            at.warn(
                "its burning cost is 0, because it sees none of the past claims",
                "a layer per event needs an `event` column in the history",
            );
        }
        let inures = programme.treaties.iter().any(|other| other.inuring.contains(&index));
        let order_matters = treaty.reinstatements.as_ref().is_some_and(|terms| terms.pro_rata_time)
            || (inures && !treaty.annual.is_none());
        for history in histories().filter(|_| order_matters && has_years) {
            history.doubt.as_ref().inspect(|doubt| {
                at.root()
                    .child("histories")
                    .child(&history.name)
                    .error(format!("`{}` needs the order of the claims, but in {doubt}", treaty.name), "")
            });
        }
    }
    past
}
