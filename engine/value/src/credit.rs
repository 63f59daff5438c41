//! What the risk of a reinsurer's default is expected to cost.

use cedant_scenario::{Curve, Reinsurer, Scenario, outstanding};

use crate::outcome::Position;
use crate::{Estimate, Figures};

/// Curves are shown for at least this many years.
const SHOWN_YEARS: usize = 10;

/// The share of an exposure that a default loses, by Konan's rule: collateral is on top of the recovery.
pub(crate) fn loss_given_default(reinsurer: &Reinsurer, exposure: f64) -> f64 {
    let covered = reinsurer.collateral_share
        + if reinsurer.collateral > 0.0 { reinsurer.collateral / (exposure + reinsurer.recoverables) } else { 0.0 };
    (1.0 - reinsurer.recovery - covered).max(0.0)
}

fn modified_duration(payments: &[f64], curve: &Curve) -> f64 {
    let timed = |(year, payment): (usize, &f64)| {
        let time = year as f64 + 0.5;
        time * payment * libm::pow(curve.discount(time), 1.0 + 1.0 / time)
    };
    payments.iter().enumerate().map(timed).sum::<f64>() / curve.present_value(payments)
}

/// Article 61, for each unit owed.
fn simplified(reinsurer: &Reinsurer, duration: f64) -> f64 {
    let probability = reinsurer.survival.default_in(0);
    (1.0 - reinsurer.recovery) * probability / (1.0 - probability) * duration
}

/// The expected loss over the run-off, given what is owed at the start of each year.
fn over_run_off(reinsurer: &Reinsurer, years: usize, owed: impl Fn(usize) -> Estimate) -> Estimate {
    let loss = |year: usize| {
        (owed(year) * (1.0 - reinsurer.collateral_share) - reinsurer.collateral).max(0.0) * (1.0 - reinsurer.recovery)
    };
    (0..years).map(|year| loss(year) * reinsurer.survival.default_in(year)).sum()
}

fn past_payments(scenario: &Scenario) -> Vec<f64> {
    scenario.book.payments(&(0..scenario.book.lines.len()).collect::<Vec<_>>())
}

pub(crate) fn add_reinsurers(scenario: &Scenario, figures: &mut Figures) {
    let payments = past_payments(scenario);
    for reinsurer in &scenario.reinsurers {
        let key = format!("reinsurers.{}", reinsurer.name);
        figures.add_to_digits(format!("{key}.default_probability"), reinsurer.survival.default_in(0), 9);
        (1..)
            .zip(&reinsurer.spreads)
            .for_each(|(year, spread)| figures.add_to_digits(format!("{key}.spread_{year}"), *spread, 9));
        (1..=reinsurer.spreads.len().max(SHOWN_YEARS)).for_each(|year| {
            figures.add_to_digits(format!("{key}.survival_{year}"), reinsurer.survival.at(year as f64), 9)
        });
        if reinsurer.recoverables > 0.0 {
            let duration = reinsurer.duration.unwrap_or_else(|| modified_duration(&payments, &scenario.company.curve));
            figures.add(
                format!("{key}.default_adjustment"),
                over_run_off(reinsurer, payments.len(), |year| {
                    (reinsurer.recoverables * outstanding(&payments, year)).into()
                }),
            );
            figures.add(
                format!("{key}.simplified_default_adjustment"),
                reinsurer.recoverables * simplified(reinsurer, duration),
            );
        }
    }
}

/// Adds the figures of a programme's own recoveries, and gives its default adjustment.
pub(crate) fn add_programme(position: Position, figures: &mut Figures) -> Estimate {
    let (scenario, key) = (position.scenario(), position.key());
    let (past, curve) = (past_payments(scenario), &scenario.company.curve);
    let treaties: Vec<_> = position
        .treaties()
        .filter(|(treaty, _)| !treaty.panel.is_empty())
        .map(|(treaty, account)| (treaty, account, scenario.book.payments_of(treaty)))
        .collect();
    let (mut adjustment, mut simple) = (Estimate::from(0.0), Estimate::from(0.0));
    let mut values = vec![Estimate::from(0.0); treaties.len()];
    for (index, reinsurer) in scenario.reinsurers.iter().enumerate() {
        let owing = treaties.iter().enumerate().filter_map(|(place, (treaty, account, payments))| {
            Some((place, &account.ceded * treaty.panel.iter().find(|share| share.0 == index)?.1, payments))
        });
        let owing: Vec<_> = owing.collect();
        let years = owing.iter().map(|(.., payments)| payments.len()).max().unwrap_or(0);
        // Collateral goes first to what is owed already.
        let before = |year: usize| Estimate::from(reinsurer.recoverables * outstanding(&past, year));
        let after = |year: usize| {
            before(year)
                + owing.iter().map(|(_, ceded, payments)| ceded * outstanding(payments, year)).sum::<Estimate>()
        };
        if reinsurer.collateral > 0.0 && owing.iter().any(|(_, ceded, _)| ceded.spread() > 0.0) {
            let warning = "an amount of collateral is set against the mean recovery and not each year's, which understates the loss; `[default]` simulates it";
            figures.warn(&format!("{key}.default_adjustment"), warning);
        }
        adjustment = adjustment + (over_run_off(reinsurer, years, after) - over_run_off(reinsurer, years, before));
        let loss_rate = loss_given_default(reinsurer, owing.iter().map(|(_, ceded, _)| ceded.value).sum());
        for (place, ceded, payments) in &owing {
            simple = simple
                + ceded * (curve.present_value(payments) * simplified(reinsurer, modified_duration(payments, curve)));
            let at_risk: Vec<f64> = payments
                .iter()
                .enumerate()
                .map(|(year, payment)| payment * (1.0 - reinsurer.survival.at(year as f64 + 0.5)))
                .collect();
            values[*place] = &values[*place] + ceded * (loss_rate * curve.present_value(&at_risk));
        }
    }
    if !treaties.is_empty() {
        figures.add(format!("{key}.default_adjustment"), &adjustment);
        figures.add(format!("{key}.simplified_default_adjustment"), simple);
    }
    treaties
        .iter()
        .zip(values)
        .for_each(|((treaty, ..), cva)| figures.add(format!("{key}.treaties.{}.cva", treaty.name), cva));
    adjustment
}
