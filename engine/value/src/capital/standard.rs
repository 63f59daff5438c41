//! The standard formulas, from their modules to the SCR, the MCR and the risk margin.

use cedant_scenario::{SEGMENTS, outstanding};

use super::{Add, Position, Rules, catastrophe, counterparty, joined, premium_reserve};
use crate::Estimate;

fn underwriting(position: Position, premiums: &[Estimate], rules: &Rules, add: Add) -> Estimate {
    let premium_reserve = premium_reserve::add(position, premiums, rules, add);
    add("premium_reserve", &premium_reserve);
    let catastrophe = catastrophe::add(position, premiums, rules, add);
    add("catastrophe", &catastrophe);
    joined(
        &joined(&premium_reserve, &catastrophe, || rules.get("catastrophe_correlation")),
        &rules.view.lapse.into(),
        || 0.0,
    )
}

pub(super) fn add(position: Position, rules: &Rules, add: Add) -> Estimate {
    let (view, premiums, gross) = (rules.view, position.net_premiums(), Position { programme: None, ..position });
    let non_life = underwriting(position, &premiums, rules, add);
    let default = counterparty::charge(
        position,
        &(underwriting(gross, &gross.net_premiums(), rules, &mut |_, _| {}) - &non_life),
        rules,
    );
    add("underwriting", &non_life);
    add("default", &default);
    let intangibles =
        position.scenario().company.intangible_assets * view.parameters.get("intangible_factor").unwrap_or(0.0);
    let bscr = rules.bscr(view.market, &default, &non_life) + intangibles;
    add("bscr", &bscr);
    if view.is_qis() {
        add("scr", &bscr);
        return bscr;
    }
    let charge = operational(position, &bscr, rules);
    let scr = (bscr + &charge - view.loss_absorbency).max(0.0);
    add("operational", &charge);
    add("scr", &scr);
    minimum(position, &premiums, &scr, rules, add);
    // Whoever takes over the obligations can shed the market risk, and has no intangible assets.
    let unavoidable = rules.bscr(0.0, &default, &non_life);
    add("risk_margin", &risk_margin(position, &(operational(position, &unavoidable, rules) + &unavoidable), rules));
    scr
}

/// Article 204.
fn operational(position: Position, bscr: &Estimate, rules: &Rules) -> Estimate {
    let (company, book, factor) =
        (&position.scenario().company, position.book(), |name: &str| rules.of("operational", name));
    let earned = company.earned_premium.unwrap_or(book.premium());
    let growth = (earned - factor("growth") * company.previous_earned_premium.unwrap_or(earned)).max(0.0);
    let provisions =
        company.technical_provisions.unwrap_or_else(|| book.lines.iter().map(|line| line.volumes.reserves).sum());
    (bscr * factor("bscr_cap")).min((factor("premium") * (earned + growth)).max(factor("provisions") * provisions))
}

/// Articles 248 to 250.
fn minimum(position: Position, premiums: &[Estimate], scr: &Estimate, rules: &Rules, add: Add) {
    let lines = || {
        position
            .book()
            .lines
            .iter()
            .zip(premiums)
            .filter_map(|(line, premium)| Some((SEGMENTS[line.volumes.segment?], line, premium)))
    };
    let linear: Estimate = lines()
        .map(|(segment, line, premium)| {
            line.volumes.previous_premium.map_or(premium.clone(), Estimate::from) * rules.of("mcr_premium", segment)
                + line.volumes.net_reserves() * rules.of("mcr_provisions", segment)
        })
        .sum();
    let writes_liability = lines().any(|(segment, ..)| ["motor_liability", "liability", "credit"].contains(&segment));
    let floor = position
        .scenario()
        .company
        .euro
        .map_or(0.0, |euro| euro * rules.of("mcr", if writes_liability { "liability_floor" } else { "floor" }));
    add("mcr_linear", &linear);
    add("mcr", &linear.max(scr * rules.of("mcr", "least_share")).min(scr * rules.of("mcr", "most_share")).max(floor));
}

/// Articles 37 to 39, with capital that runs off as the net reserves do. It needs a payment pattern.
fn risk_margin(position: Position, capital: &Estimate, rules: &Rules) -> Estimate {
    let (scenario, book, factor) = (position.scenario(), position.book(), |name: &str| rules.of("risk_margin", name));
    let has_reserves = book.lines.iter().any(|line| line.volumes.net_reserves() > 0.0);
    let lines = book
        .lines
        .iter()
        .map(|line| (line, if has_reserves { line.volumes.net_reserves() } else { line.premium }))
        .filter(|(_, weight)| *weight > 0.0);
    let from_triangle = |triangle: usize| {
        let reserves = &scenario.studies.reserves[triangle].reserves;
        reserves.payments().iter().map(|payment| payment / reserves.total()).collect()
    };
    let patterns: Vec<(Option<Vec<f64>>, f64)> = lines
        .map(|(line, weight)| {
            (line.volumes.triangle.filter(|_| has_reserves).map(from_triangle).or(line.payments.clone()), weight)
        })
        .collect();
    if patterns.iter().all(|(pattern, _)| pattern.is_none()) {
        return Estimate::MISSING;
    }
    if patterns.iter().any(|(pattern, _)| pattern.is_none()) {
        rules.note("in the risk margin, a line with no `payment_pattern` is settled within a year");
    }
    let total: f64 = patterns.iter().map(|(_, weight)| weight).sum();
    let held = |year: usize| {
        patterns
            .iter()
            .map(|(pattern, weight)| weight / total * outstanding(pattern.as_deref().unwrap_or(&[1.0]), year))
            .sum::<f64>()
    };
    let cost = |year: usize| {
        held(year)
            * libm::pow(factor("taper"), year as f64).max(factor("least_weight"))
            * scenario.company.curve.discount(year as f64 + 1.0)
    };
    let years = patterns.iter().flat_map(|(pattern, _)| pattern).map(Vec::len).max().unwrap_or(1);
    capital * (factor("cost_of_capital") * (0..years).map(cost).sum::<f64>())
}
