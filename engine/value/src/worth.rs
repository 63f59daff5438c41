//! What a programme is worth: Lang's chain to the value created, and Plantin's total cost.

use crate::outcome::Position;
use crate::{Estimate, Figures};

/// What programmes are compared by.
pub(crate) struct Worth {
    result: Estimate,
    capital: Estimate,
    /// The value created, or the value after tax if no capital is charged for.
    value: Estimate,
    /// What the value gains from a discount of 100% on every premium.
    premium_effect: Estimate,
}

pub(crate) fn add_safety(position: Position, figures: &mut Figures) {
    let (key, outcome) = (position.key(), position.outcome);
    let Some(own_funds) = position.scenario().company.own_funds else { return };
    let (certain, cost) = outcome.result(position.programme);
    let level = outcome.ruin_levels[position.programme.map_or(0, |index| index + 1)];
    let ruin = outcome.second[outcome.risk.of(position.programme).cost].exceeding(level);
    if ruin.value == 0.0 && !cost.is_constant {
        figures.warn(
            &format!("{key}.ruin_probability"),
            "no year that was run ends in ruin, so it is small but may not be 0",
        );
    }
    figures.add(format!("{key}.ruin_probability"), ruin);
    figures.add(format!("{key}.safety_coefficient"), (certain - &cost.mean + own_funds) / &cost.sd);
}

/// `capitals` are those of the view that is charged for, gross and under the programme.
pub(crate) fn add(
    position: Position,
    capitals: [Estimate; 2],
    default_adjustment: &Estimate,
    figures: &mut Figures,
) -> Worth {
    let (key, company) = (position.key(), &position.scenario().company);
    let margins = position.treaties().map(|(_, account)| {
        let margin = &account.ceded + &account.commission - (&account.premium + &account.reinstatement_premium);
        // A premium that breaks even leaves only rounding.
        margin.unless_rounding_of(&account.ceded)
    });
    let technical = margins.sum::<Estimate>() - default_adjustment;
    let premium: Estimate = position.treaties().map(|(_, account)| account.premium.clone()).sum();
    let financial = &premium * -company.investment_return;
    let after_tax = (&technical + &financial) * (1.0 - company.tax_rate);
    let [gross, capital] = capitals;
    let saved = gross - &capital;
    let created = &after_tax + &saved * company.cost_of_capital;
    let (reinsurance, charge) = (-&technical, &capital * company.cost_of_capital);
    let chain = [
        ("technical", &technical),
        ("financial", &financial),
        ("after_tax", &after_tax),
        ("capital_saved", &saved),
        ("created", &created),
    ];
    chain.into_iter().for_each(|(name, figure)| figures.add(format!("{key}.value.{name}"), figure));
    let costs = [
        ("premium", &premium),
        ("reinsurance", &reinsurance),
        ("capital", &charge),
        ("total", &(&reinsurance + &charge)),
    ];
    costs.into_iter().for_each(|(name, figure)| figures.add(format!("{key}.cost.{name}"), figure));

    let net_payments =
        position.treaties().map(|(_, account)| &account.premium + &account.reinstatement_premium - &account.commission);
    let (certain, cost) = position.outcome.result(position.programme);
    Worth {
        result: certain - &cost.mean,
        premium_effect: (net_payments.sum::<Estimate>() - financial) * (1.0 - company.tax_rate),
        value: if company.capital.is_some() { created } else { after_tax },
        capital,
    }
}

/// The programmes share their years, so these differences are surer than either side.
pub(crate) fn add_comparison(key: &str, own: &Worth, benchmark: &Worth, figures: &mut Figures) {
    let value = own.value.gap_from(&benchmark.value);
    figures.add(format!("{key}.result"), own.result.gap_from(&benchmark.result));
    figures.add(format!("{key}.capital"), own.capital.gap_from(&benchmark.capital));
    figures.add(format!("{key}.value"), &value);
    figures.add(format!("{key}.discount_rate"), -value / &own.premium_effect);
}
