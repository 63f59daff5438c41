//! Catastrophe risk (articles 119 to 135).

use cedant_scenario::{Catastrophe, SEGMENTS, Scenarios};
use cedant_simulate::{Plan, Simulator, Span};

use super::premium_reserve::{by_segment, concentration};
use super::{Add, Position, Rules};
use crate::Estimate;
use crate::risk::RETURN_PERIOD;

pub(super) fn add(position: Position, premiums: &[Estimate], rules: &Rules, add: Add) -> Estimate {
    match &rules.view.catastrophe {
        Catastrophe::Given(charge) => (*charge).into(),
        Catastrophe::Factor => by_factor(position, premiums, rules),
        Catastrophe::Scenarios(scenarios) => by_scenarios(position, scenarios, premiums, rules, add),
        Catastrophe::Simulated => {
            let perils =
                position.outcome.risk.of(position.programme).perils.map(|column| position.outcome.reading(column));
            perils.map_or(Estimate::MISSING, |perils| (perils.var(RETURN_PERIOD) - &perils.mean).max(0.0))
        }
    }
}

fn root_sum_of_squares(charges: impl IntoIterator<Item = Estimate>) -> Estimate {
    charges.into_iter().map(|charge| charge.square()).sum::<Estimate>().sqrt()
}

/// QIS4's formula, in which marine and property add to their non-proportional counterparts before they are squared.
fn by_factor(position: Position, premiums: &[Estimate], rules: &Rules) -> Estimate {
    let mut losses = vec![Estimate::from(0.0); SEGMENTS.len()];
    for (segment, lines) in by_segment(position, premiums) {
        let (name, premium) = (SEGMENTS[segment], lines.iter().map(|(.., net)| (*net).clone()).sum::<Estimate>());
        let direct = [("np_marine", "marine"), ("np_property", "fire")]
            .iter()
            .find(|pair| pair.0 == name)
            .map_or(name, |pair| pair.1);
        let group = SEGMENTS.iter().position(|other| *other == direct).unwrap_or(segment);
        losses[group] = &losses[group]
            + if premium.value == 0.0 { premium } else { premium * rules.of("catastrophe_factor", name) };
    }
    root_sum_of_squares(losses)
}

/// The fall in own funds in each year of the scenarios: the net loss and the reinstatement premiums.
fn falls(position: Position, scenarios: &Scenarios) -> Vec<Estimate> {
    let mut as_if = scenarios.as_if.to_scenario();
    as_if.programmes = position.programme.map(|index| as_if.programmes.swap_remove(index)).into_iter().collect();
    let (plan, mut span) = (Plan::new(&as_if), Span::default());
    Simulator::new(&plan).fill(0..as_if.simulation.years, &mut span);
    let Some(columns) = plan.layout.programmes.first() else {
        return span.columns[plan.layout.gross].iter().map(|loss| (*loss).into()).collect();
    };
    let fall = |year: usize| {
        let reinstatements = position
            .treaties()
            .zip(&columns.treaties)
            .filter_map(|((_, account), own)| Some(&account.premium * span.columns[own.reinstated?][year]));
        reinstatements.sum::<Estimate>() + span.columns[columns.net][year]
    };
    span.years.clone().map(fall).collect()
}

fn by_scenarios(position: Position, scenarios: &Scenarios, premiums: &[Estimate], rules: &Rules, add: Add) -> Estimate {
    let falls = falls(position, scenarios);
    if !scenarios.are_standard {
        return falls[0].clone();
    }
    let mut shown = |name: &str, charge: Estimate| {
        add(&format!("scenarios.{name}"), &charge);
        charge
    };
    let natural = root_sum_of_squares(scenarios.natural.iter().map(|peril| {
        let worst = |years: &std::ops::Range<usize>| {
            falls[years.clone()].iter().fold(Estimate::from(0.0), |worst, fall| worst.max(fall))
        };
        let regions: Vec<_> = peril.regions.iter().map(|(region, years)| (region.as_str(), worst(years))).collect();
        shown(peril.name, rules.aggregate("windstorm_correlation", &regions))
    }));
    let man_made = root_sum_of_squares(scenarios.man_made.iter().map(|(name, year)| shown(name, falls[*year].clone())));
    // Losses set by premium have no claims or events, so only proportional treaties share them.
    let kept = |line: usize| 1.0 - position.treaties().map(|(treaty, _)| treaty.loss_shares[line]).sum::<f64>();
    let other = scenarios.other.as_ref().map_or(0.0.into(), |(line, groups)| {
        let loss = |(group, premium): &(String, f64)| premium * rules.of("other_catastrophe", group);
        let (transport, rest): (Vec<_>, Vec<_>) = groups.iter().partition(|(group, _)| group.ends_with("transport"));
        let losses = rest.into_iter().map(loss).chain([transport.into_iter().map(loss).sum()]);
        shown("other", root_sum_of_squares(losses.map(Estimate::from)) * kept(*line))
    });
    let accepted = by_segment(position, premiums)
        .into_iter()
        .find(|(segment, _)| SEGMENTS[*segment] == "np_property")
        .map_or(0.0.into(), |(_, lines)| {
            let premium: f64 = lines.iter().map(|(index, line, _)| line.premium * kept(*index)).sum();
            shown(
                "np_property",
                (concentration(&lines, |line, _| line.premium.into(), rules) + 1.0)
                    * (0.5 * premium * rules.of("other_catastrophe", "np_property")),
            )
        });
    root_sum_of_squares([natural + accepted, man_made, other])
}
