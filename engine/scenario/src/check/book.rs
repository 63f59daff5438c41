//! Lines and perils.
//!
//! A faulty entry is replaced by an empty one, so that its name can still be found and the rest checked.

use super::table::{self, Heading, Wanted};
use super::{At, all, catastrophe_model, dependence, fit, reserve, source, volumes};
use crate::format::{self, Named, Rate};
use crate::{Book, Cell, CellKind, Curve, FixedClaim, Line, Losses, Risk, Simulation, Source, Studies};

pub(super) fn check(
    at: &At,
    written: &format::Scenario,
    studies: &Studies,
    simulation: &Simulation,
    curve: &Curve,
) -> Book {
    let mut book = Book::default();
    for (name, line) in &written.lines {
        add_line(&at.child("lines").named(name), name, line, studies, curve, &mut book);
    }
    for (line, (name, terms)) in written.lines.iter().enumerate() {
        for (own_name, terms) in &terms.losses {
            let at = at.child("lines").child(name).child("losses").named(own_name);
            let losses = or_empty(&at, source::of_line(&at, terms, line, studies, &mut book));
            let kinds = match &losses {
                Losses::Total(_) => vec![CellKind::Total],
                Losses::Fixed(claims) => claim_kinds(claims.iter()),
                _ => vec![CellKind::Claims],
            };
            let cells = kinds.into_iter().map(|kind| (line, 1.0, kind));
            add_source(&mut book, format!("{name}.{own_name}"), Some(line), losses, cells);
        }
    }
    for (name, peril) in &written.perils {
        let at = at.child("perils").named(name);
        let (losses, split) = (source::of_peril(&at, peril, simulation), split(&at, &peril.split, &book));
        let cells = split.into_iter().flatten().map(|(line, share)| (line, share, CellKind::Peril));
        add_source(&mut book, name.clone(), None, or_empty(&at, losses), cells);
    }
    catastrophe_model::check_shared_tables(&at.child("perils"), &written.perils);
    let sections = [("lines", "a line"), ("perils", "a peril"), ("dependence", "a dependence group")];
    for (later, (section, _)) in sections.iter().enumerate() {
        for name in at.child(section).names() {
            if let Some((_, kind)) = sections[..later].iter().find(|(earlier, _)| at.child(earlier).has(name)) {
                at.child(section)
                    .child(name)
                    .error(format!("`{name}` is also the name of {kind}"), "rename one of them");
            }
        }
    }
    book.groups = dependence::check(&at.child("dependence"), &written.dependence, &book);
    book
}

fn or_empty(at: &At, losses: Option<Losses>) -> Losses {
    at.require(losses.is_some() || !at.all_is_well(), "it gives no losses", "check its table");
    losses.unwrap_or(Losses::Fixed(Vec::new()))
}

pub(super) fn claim_kinds<'a>(claims: impl Iterator<Item = &'a FixedClaim> + Clone) -> Vec<CellKind> {
    let has = |kind: &CellKind| claims.clone().any(|claim| claim.event.is_some() == kind.has_events());
    [CellKind::Claims, CellKind::EventClaims].into_iter().filter(has).collect()
}

pub(super) fn add_source(
    book: &mut Book,
    name: String,
    line: Option<usize>,
    losses: Losses,
    cells: impl Iterator<Item = (usize, f64, CellKind)>,
) {
    let (source, first) = (book.sources.len(), book.cells.len());
    book.cells.extend(cells.map(|(line, share, kind)| Cell { source, line, share, kind }));
    book.sources.push(Source { name, line, losses, cells: first..book.cells.len() });
}

fn add_line(at: &At, name: &str, written: &format::Line, studies: &Studies, curve: &Curve, book: &mut Book) {
    let premium = at.or("premium", &written.premium, 0.0, At::amount).unwrap_or(0.0);
    let expense_ratio = at.or("expense_ratio", &written.expense_ratio, 0.0, At::share).unwrap_or(0.0);
    if !at.has("premium") {
        at.forbid(&["expense_ratio"], "a line with no `premium`");
    }
    let payments = written
        .payment_pattern
        .as_ref()
        .and_then(|pattern| reserve::pattern(&at.child("payment_pattern"), pattern, &studies.reserves));
    let history = written.history.as_ref().and_then(|name| fit::find_history(&at.child("history"), name, studies));
    let first = book.risks.len();
    match &written.risk_profile {
        Some(profile) => book.risks.extend(bands(at, profile, &written.columns, book.lines.len()).unwrap_or_default()),
        None => at.forbid(&["columns"], "a line with no `risk_profile`"),
    }
    book.lines.push(Line {
        name: name.to_owned(),
        premium,
        expense_ratio,
        payments,
        volumes: volumes::check(at, written, studies, curve).unwrap_or_default(),
        history,
        bands: first..book.risks.len(),
    });
}

fn bands(at: &At, profile: &format::Table, columns: &Option<Named<String>>, line: usize) -> Option<Vec<Risk>> {
    const HEADINGS: [Heading; 3] = [&["sum_insured"], &["risks"], &["premium"]];
    let loaded = table::load(at, "risk_profile", profile, columns, &HEADINGS)?;
    let sums = loaded.required("sum_insured", Wanted::Positive);
    let risks = loaded.required("risks", Wanted::NotNegative);
    let (premiums, sums, risks) = (loaded.optional("premium", Wanted::NotNegative)?, sums?, risks?);
    loaded.suspect("premium", &["prem", "gwp", "gep", "prime"]);
    let insured: f64 = sums.iter().zip(&risks).map(|(sum, risks)| sum * risks).sum();
    if premiums.as_ref().is_some_and(|premiums| premiums.iter().sum::<f64>() < 1e-5 * insured) {
        let hint = "`sum_insured` is that of one risk, and not the total of its band";
        at.child("risk_profile").warn("its premiums are under 0.01 per mille of its sums insured", hint);
    }
    let premiums = premiums.unwrap_or_else(|| sums.iter().zip(risks).map(|(sum, risks)| sum * risks).collect());
    let total: f64 = premiums.iter().sum();
    if total <= 0.0 || sums.len() > 1000 {
        return loaded.refuse("it must have some premium, and at most 1,000 bands", "group the risks into bands");
    }
    let band = |(sum_insured, premium): (f64, f64)| Risk { line, sum_insured, premium_share: premium / total };
    let mut bands: Vec<Risk> =
        sums.into_iter().zip(premiums).map(band).filter(|band| band.premium_share > 0.0).collect();
    bands.sort_by(|a, b| a.sum_insured.total_cmp(&b.sum_insured));
    Some(bands)
}

pub(super) fn line_names(book: &Book) -> Vec<&str> {
    book.lines.iter().map(|line| line.name.as_str()).collect()
}

/// Lines with their shares of an event.
pub(super) fn split(owner: &At, written: &Option<Named<Rate>>, book: &Book) -> Option<Vec<(usize, f64)>> {
    if written.is_none() && book.lines.len() == 1 {
        return Some(vec![(0, 1.0)]);
    }
    let (written, at) = (
        owner.needs("split", written, "share each event among lines: split = { property = \"100%\" }")?,
        owner.child("split"),
    );
    let read = |(name, share): (&String, &Rate)| {
        let at = at.child(name);
        at.find(name, &line_names(book), "line", &at.root().child("lines")).zip(at.share(share))
    };
    let (lines, shares): (Vec<usize>, Vec<f64>) = all(written.iter().map(read))?.into_iter().unzip();
    Some(lines.into_iter().zip(at.whole(shares)?).filter(|(_, share)| *share > 0.0).collect())
}
