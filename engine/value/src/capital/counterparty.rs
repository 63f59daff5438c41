//! Counterparty default risk (articles 189 to 202, and Lang's chapter IV for the impact studies).

use cedant_math::kernel::normal_score;
use cedant_math::special::normal_survival;
use cedant_scenario::{RATINGS, Reinsurer, Treaty};

use super::{Position, Rules, joined};
use crate::Estimate;

fn probability(reinsurer: &Reinsurer, rules: &Rules) -> f64 {
    match (reinsurer.rating, reinsurer.solvency_ratio) {
        (Some(rating), _) => rules.of("default_probability", RATINGS[rating]),
        (_, Some(ratio)) => rules.view.parameters.unrated_probability(ratio),
        _ => reinsurer.survival.default_in(0),
    }
}

/// Each reinsurer's loss given default, with its probability of default. `saved` is the underwriting capital that the
/// programme saves.
fn exposures(position: Position, saved: &Estimate, rules: &Rules) -> Vec<(Estimate, f64)> {
    // A treaty whose lines have no loss model expects to recover nothing, which must not hide what it saves.
    let has_model = |treaty: &Treaty| position.book().cells.iter().any(|cell| treaty.lines.contains(&cell.line));
    let by_loss = position.treaties().map(|(_, account)| account.ceded.value).sum::<f64>() > 0.0
        && position.treaties().all(|(treaty, account)| account.premium.value == 0.0 || has_model(treaty));
    let weight =
        |account: &crate::account::Account| if by_loss { account.ceded.clone() } else { account.premium.clone() };
    let total: Estimate = position.treaties().map(|(_, account)| weight(account)).sum();
    if position.treaties().any(|(treaty, _)| treaty.panel.is_empty()) {
        rules.note("treaties that name no `reinsurers` carry no charge for default");
    } else if saved.value < 0.0 {
        rules.note(
            "a programme adds to underwriting capital, and its mitigation is floored at zero, which is unverified",
        );
    }
    let factor = |name: &str| rules.of("loss_given_default", name);
    let exposure = |(index, reinsurer): (usize, &Reinsurer)| {
        let shares = position
            .treaties()
            .filter_map(|(treaty, account)| Some((treaty.panel.iter().find(|share| share.0 == index)?.1, account)));
        let mitigation = if total.value > 0.0 {
            shares.clone().map(|(share, account)| weight(account) / &total * saved.max(0.0) * share).sum()
        } else {
            Estimate::from(0.0)
        };
        let owed =
            shares.filter(|_| rules.view.is_qis()).map(|(share, account)| &account.ceded * share).sum::<Estimate>()
                + reinsurer.recoverables;
        let collateral = &owed * reinsurer.collateral_share + reinsurer.collateral;
        let kind = if reinsurer.encumbered && !rules.view.is_qis() { "encumbered_" } else { "" };
        if !kind.is_empty() && collateral.value > 0.0 && rules.view.rulebook.doubts_encumbrance {
            rules.note("sources disagree on loss_given_default.encumbered_collateral_factor, between 0.18 and 0.9");
        }
        let loss = (owed + mitigation * factor("mitigation_weight")) * factor(&format!("{kind}loss_rate"))
            - collateral * factor(&format!("{kind}collateral_factor"));
        (loss.value > 0.0 || !loss.exists()).then(|| (loss, probability(reinsurer, rules)))
    };
    position.scenario().reinsurers.iter().enumerate().filter_map(exposure).collect()
}

/// QIS4: Vasicek's 99.5% loss, with a correlation that grows with concentration.
fn vasicek(exposures: &[(Estimate, f64)], total: &Estimate, rules: &Rules) -> Estimate {
    if let [(loss, p)] = exposures {
        return loss * (100.0 * p).min(1.0);
    }
    let base = rules.get("base_asset_correlation");
    let correlation = base
        + (1.0 - base)
            * exposures.iter().map(|(loss, _)| (loss.value / total.value) * (loss.value / total.value)).sum::<f64>();
    let share = |p: f64| {
        normal_survival(
            (normal_score(p) - correlation.sqrt() * rules.get("normal_quantile"))
                / (1.0 - correlation).max(1e-300).sqrt(),
        )
    };
    exposures.iter().map(|(loss, p)| loss * share(*p)).sum()
}

fn type_1(exposures: &[(Estimate, f64)], rules: &Rules) -> Estimate {
    let total: Estimate = exposures.iter().map(|(loss, _)| loss.clone()).sum();
    if exposures.is_empty() {
        return total;
    }
    if rules.view.rulebook.by_vasicek {
        return vasicek(exposures, &total, rules);
    }
    let at_risk = || exposures.iter().filter(|(_, p)| *p > 0.0);
    let between = at_risk().flat_map(|(a, p)| {
        at_risk().map(move |(b, q)| a * b * (p * (1.0 - p) * q * (1.0 - q) / (1.25 * (p + q) - p * q)))
    });
    let within = at_risk().map(|(loss, p)| loss.square() * (1.5 * p * (1.0 - p) / (2.5 - p)));
    let deviation = between.chain(within).sum::<Estimate>().sqrt();
    let band = ["low", "high"]
        .into_iter()
        .find(|band| deviation.value <= total.value * rules.of("counterparty", &format!("{band}_share")));
    band.map_or(total.clone(), |band| (deviation * rules.of("counterparty", &format!("{band}_multiple"))).min(&total))
}

pub(super) fn charge(position: Position, saved: &Estimate, rules: &Rules) -> Estimate {
    let company = &position.scenario().company;
    let receivables = [("receivables", company.receivables), ("overdue_receivables", company.overdue_receivables)];
    let charged = receivables.iter().filter(|(_, amount)| *amount > 0.0 && !rules.view.rulebook.by_vasicek);
    let type_2 = charged.fold(0.0, |charge, (name, amount)| charge + amount * rules.of("counterparty", name));
    joined(&type_1(&exposures(position, saved, rules), rules), &type_2.into(), || {
        rules.of("counterparty", "type_correlation")
    })
}
