//! Limits on what a run holds in memory at once.

use super::at::At;
use super::law;
use crate::{Book, Premium, Principle, Programme, Simulation, Treaty};

const MOST_REORDERED: usize = 40_000_000;
const MOST_DISTORTED: usize = 100_000_000;

pub(super) fn check(at: &At, book: &Book, programmes: &[Programme], simulation: &Simulation) {
    if at.all_is_well() {
        law::simulable(&at.child("lines"), book.sources.iter().map(|source| source.losses.frequency()).sum());
    }
    let (at, years, block) = (at.child("simulation"), simulation.years, simulation.block.min(simulation.years));
    let sources: usize = book.groups.iter().flat_map(|group| &group.members).map(|member| member.sources.len()).sum();
    let message = format!("{block} years of {sources} dependent sources pass the limit of 40 million in a block");
    at.child("block").require(sources * block <= MOST_REORDERED, message, "lower simulation.block");

    // A distortion weighs every year by its rank, so it keeps them all.
    let is_distorted =
        |treaty: &&Treaty| matches!(treaty.premium, Premium::Priced { principle: Principle::Distortion(_), .. });
    let treaties = programmes.iter().flat_map(|programme| &programme.treaties).filter(is_distorted).count();
    let message = format!("years × premiums by distortion, {years} × {treaties}, pass the limit of 100 million");
    at.child("years").require(
        treaties * years <= MOST_DISTORTED,
        message,
        "run fewer years, or choose another principle",
    );
}
