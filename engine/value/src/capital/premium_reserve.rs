//! Premium and reserve risk (articles 115 to 117).

use std::collections::BTreeMap;

use cedant_scenario::{Line, SEGMENTS};

use super::{Add, Position, Rules, joined, np_factor};
use crate::Estimate;

/// The lines of one segment, each with its net premium.
pub(super) type Lines<'a> = Vec<(usize, &'a Line, &'a Estimate)>;

pub(super) fn by_segment<'a>(position: Position<'a>, premiums: &'a [Estimate]) -> BTreeMap<usize, Lines<'a>> {
    let mut segments: BTreeMap<usize, Lines> = BTreeMap::new();
    for (index, (line, premium)) in position.book().lines.iter().zip(premiums).enumerate() {
        line.volumes.segment.inspect(|segment| segments.entry(*segment).or_default().push((index, line, premium)));
    }
    segments
}

/// Herfindahl's index of the lines' regions, by a weight of each line.
pub(super) fn concentration(lines: &Lines, weight: impl Fn(&Line, &Estimate) -> Estimate, rules: &Rules) -> Estimate {
    let without: Vec<&str> = lines
        .iter()
        .filter(|(_, line, _)| line.volumes.regions.is_empty())
        .map(|(_, line, _)| line.name.as_str())
        .collect();
    if !without.is_empty() && without.len() < lines.len() {
        rules.note(format!(
            "the regions of a segment do not count, because these lines give none: {}",
            without.join(", ")
        ));
    }
    let mut regions: BTreeMap<&str, Estimate> = BTreeMap::new();
    for (_, line, premium) in lines.iter().filter(|_| without.is_empty()) {
        for (region, share) in &line.volumes.regions {
            let sum = regions.entry(region).or_insert(0.0.into());
            *sum = &*sum + weight(line, premium) * *share;
        }
    }
    let total: Estimate = regions.values().cloned().sum();
    if total.value > 0.0 {
        regions.values().map(Estimate::square).sum::<Estimate>() / total.square()
    } else {
        1.0.into()
    }
}

/// The charge on a volume with this deviation, as an amount.
fn charge(deviation: &Estimate, volume: &Estimate, rules: &Rules) -> Estimate {
    if !rules.view.is_qis() || deviation.value == 0.0 {
        return deviation * rules.view.parameters.get("sigma_multiple").unwrap_or(0.0);
    }
    let (sigma, quantile) = (deviation / volume, rules.get("normal_quantile"));
    let spread = libm::log1p(sigma.value * sigma.value).sqrt();
    let ratio = libm::exp(quantile * spread - 0.5 * spread * spread);
    sigma.through(ratio - 1.0, ratio * (quantile / spread - 1.0) * sigma.value / (1.0 + sigma.value * sigma.value))
        * volume
}

/// The factor on the reserve deviation for an adverse development cover (article 117(4) and (5), from 2027).
/// The reserves are not discounted.
fn adverse_development(segment: usize, reserves: f64, sigma: f64, rules: &Rules) -> f64 {
    let Some(cover) = rules.view.adverse_development.iter().find(|cover| cover.segment == segment) else { return 1.0 };
    if cover.attachment > (1.0 + sigma) * reserves {
        rules
            .note(format!("the adverse development cover on {} attaches too high to be recognised", SEGMENTS[segment]));
        return 1.0;
    }
    let stress = rules.get("sigma_multiple") * sigma * reserves;
    let recovery = (reserves + stress - cover.attachment).min(cover.limit)
        * cover.share
        * rules.get("adverse_development_prudence");
    ((stress - recovery + cover.additional_premium) / stress).max(0.0)
}

pub(super) fn add(position: Position, premiums: &[Estimate], rules: &Rules, add: Add) -> Estimate {
    let (mut deviations, mut whole_volume) = (Vec::new(), Estimate::from(0.0));
    for (segment, lines) in by_segment(position, premiums) {
        let name = SEGMENTS[segment];
        let sum = |term: &dyn Fn(&Line, &Estimate) -> Estimate| {
            lines.iter().map(|(_, line, net)| term(line, net)).sum::<Estimate>()
        };
        let future = |line: &Line, net: &Estimate| {
            if line.premium > 0.0 {
                net * (line.volumes.future_premium / line.premium)
            } else {
                line.volumes.future_premium.into()
            }
        };
        let previous = |line: &Line, net: &Estimate| line.volumes.previous_premium.map_or(net.clone(), Into::into);
        let (next, last) = (sum(&|_, net| net.clone()), sum(&previous));
        let (premium, reserves) = (next.max(&last) + sum(&future), sum(&|line, _| line.volumes.net_reserves().into()));

        let factor = np_factor::of_segment(position, segment, &lines, rules);
        let of_premium = if premium.value == 0.0 {
            premium.clone()
        } else {
            &premium * (rules.of("premium_sigma", name) * factor.unwrap_or(1.0))
        };
        let reserve_sigma = if reserves.value == 0.0 { 0.0 } else { rules.of("reserve_sigma", name) };
        let nominal = |line: &Line, _: &Estimate| {
            let (own, triangles) = (&line.volumes, &position.scenario().studies.reserves);
            let undiscounted =
                own.triangle.filter(|_| own.reserves > 0.0).map(|triangle| triangles[triangle].reserves.total());
            (own.net_reserves() * undiscounted.map_or(1.0, |total| total / own.reserves)).into()
        };
        let of_reserves = &reserves
            * if reserve_sigma == 0.0 {
                0.0
            } else {
                reserve_sigma * adverse_development(segment, sum(&nominal).value, reserve_sigma, rules)
            };
        let weight = |line: &Line, net: &Estimate| if last.value > next.value { previous(line, net) } else { net.clone() } + future(line, net) + line.volumes.net_reserves();
        let spread = if rules.view.parameters.get(&format!("single_region.{name}")) == Some(1.0) {
            1.0.into()
        } else {
            concentration(&lines, weight, rules)
        };
        let fixed = rules.get("undiversified_share");
        let scale = spread * (1.0 - fixed) + fixed;
        let (deviation, volume) = (
            joined(&of_premium, &of_reserves, || rules.get("premium_reserve_correlation")) * &scale,
            (premium + reserves) * scale,
        );

        add(&format!("segments.{name}"), &charge(&deviation, &volume, rules));
        factor.inspect(|factor| add(&format!("np_factor.{name}"), &(*factor).into()));
        deviations.push((name, deviation));
        whole_volume = whole_volume + volume;
    }
    charge(&rules.aggregate("segment_correlation", &deviations), &whole_volume, rules)
}
