//! A solvency margin of fixed ratios.

use super::{Add, Position, Rules};
use crate::Estimate;

pub(super) fn add(position: Position, rules: &Rules, add: Add) -> Estimate {
    let (book, outcome, factor) = (position.book(), position.outcome, |name: &str| rules.of("margin", name));
    let claims = &outcome.first[outcome.plan.layout.gross].mean;
    let retention = match position.programme {
        Some(index) if claims.value != 0.0 => &outcome.first[outcome.plan.layout.programmes[index].net].mean / claims,
        Some(_) if book.premium() > 0.0 => position.net_premiums().into_iter().sum::<Estimate>() / book.premium(),
        _ => 1.0.into(),
    };
    let retention = retention.max(factor("least_retention"));
    let (reserves, unearned) = book
        .lines
        .iter()
        .fold((0.0, 0.0), |sums, line| (sums.0 + line.volumes.reserves, sums.1 + line.volumes.unearned_premium));
    let methods = [
        ("by_premium", &retention * (factor("premium") * book.premium())),
        ("by_claims", &retention * claims * factor("claims")),
        ("by_reserves", &retention * (factor("reserves") * reserves) + factor("unearned_premium") * unearned),
    ];
    add("retention_rate", &retention);
    methods.iter().for_each(|(name, margin)| add(name, margin));
    let scr = methods.iter().fold(Estimate::from(0.0), |largest, (_, margin)| margin.max(largest));
    add("scr", &scr);
    scr
}
