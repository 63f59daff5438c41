//! What the standard formulas need to know of a line.

use super::{At, reserve};
use crate::format::{self, Amount, Written};
use crate::{Curve, Studies, Volumes, suggest};

const REGIONS: [&str; 18] = [
    "northern_europe",
    "western_europe",
    "eastern_europe",
    "southern_europe",
    "central_and_western_asia",
    "eastern_asia",
    "south_and_south_eastern_asia",
    "oceania",
    "northern_africa",
    "southern_africa",
    "northern_america",
    "caribbean_and_central_america",
    "eastern_south_america",
    "rest_of_south_america",
    "us_north_east",
    "us_south_east",
    "us_mid_west",
    "us_west",
];

pub(super) fn check(at: &At, written: &format::Line, studies: &Studies, curve: &Curve) -> Option<Volumes> {
    let amount = |key: &str, amount: &Option<Amount>| at.or(key, amount, 0.0, At::amount);
    let reserves = at.or("reserves", &written.reserves, (0.0, None), |at, reserves| match reserves {
        format::Reserves::Amount(Amount(Written::Text(name))) | format::Reserves::Triangle(name)
            if crate::parse_number(name).is_none() || at.root().child("reserves").has(name) =>
        {
            let triangle = reserve::find(at, name, &studies.reserves)?;
            Some((curve.present_value(&studies.reserves[triangle].reserves.payments()).max(0.0), Some(triangle)))
        }
        format::Reserves::Amount(amount) => Some((at.amount(amount)?, None)),
        format::Reserves::Triangle(text) => Some((at.amount(&Amount(Written::Text(text.clone())))?, None)),
    });
    let (ceded, future, unearned) = (
        amount("ceded_reserves", &written.ceded_reserves),
        amount("future_premium", &written.future_premium),
        amount("unearned_premium", &written.unearned_premium),
    );
    let previous =
        at.or("previous_premium", &written.previous_premium, None, |at, premium| at.amount(premium).map(Some));
    let regions = at.or("regions", &written.regions, Vec::new(), |at, regions| {
        for name in regions.keys().filter(|name| !REGIONS.contains(&name.as_str())) {
            at.child(name)
                .warn("it counts as a region of its own, but is none of the regulation's", suggest(name, REGIONS));
        }
        let shares = regions.iter().map(|(name, share)| at.child(name).share(share)).collect::<Option<_>>()?;
        Some(regions.keys().cloned().zip(at.whole(shares)?).collect())
    });
    let average_claim = at.or("average_claim", &written.average_claim, None, |at, claim| {
        let [mean, sd] = [("mean", &claim.mean), ("sd", &claim.sd)]
            .map(|(key, amount)| at.child(key).positive(at.child(key).amount(amount)?));
        Some(Some((mean?, sd?)))
    });
    let ((reserves, triangle), ceded_reserves) = (reserves?, ceded?);
    at.child("ceded_reserves").require(
        ceded_reserves <= reserves,
        "they pass the line's gross `reserves`",
        "give `reserves` before reinsurance",
    )?;
    Some(Volumes {
        segment: written.segment.map(|segment| segment as usize),
        reserves,
        ceded_reserves,
        triangle,
        previous_premium: previous?,
        future_premium: future?,
        unearned_premium: unearned?,
        regions: regions?,
        average_claim: average_claim?,
    })
}
