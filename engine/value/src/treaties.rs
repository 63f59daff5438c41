//! The figures of each treaty.

use cedant_scenario::{Basis, Commission, Losses, Premium, Principle, Treaty, TreatyKind};
use cedant_simulate::{Plan, TreatyColumns};

use crate::account::{Account, AccountColumns};
use crate::burning::BurningCost;
use crate::exact::Exact;
use crate::gauge::{Reading, Readings, Requests};
use crate::losses::{FEW_YEARS, add_distribution, warn_of_tail};
use crate::outcome::Outcome;
use crate::price::{self, Recoveries};
use crate::{Estimate, Figures};

/// A simulated figure this many errors from the exact one is reported.
const SUSPICIOUS: f64 = 5.0;

/// Recoveries this near the annual limit have exhausted it, whatever the rounding.
fn exhaustion_level(treaty: &Treaty) -> f64 {
    treaty.annual.limit * (1.0 - 1e-12)
}

/// Recoveries of no more than this are rounding at the edge of the annual deductible.
fn attachment_level(treaty: &Treaty) -> f64 {
    treaty.annual.deductible * 1e-12
}

/// Applies `each` to every treaty, and gives the results by programme and treaty.
fn by_treaty<T>(plan: &Plan, mut each: impl FnMut([usize; 2], &Treaty, &TreatyColumns) -> T) -> Vec<Vec<T>> {
    let programmes = plan.scenario.programmes.iter().zip(&plan.layout.programmes).enumerate();
    let of_programme = programmes.map(|(index, (programme, columns))| {
        let treaties = programme.treaties.iter().zip(&columns.treaties).enumerate();
        treaties.map(|(position, (treaty, columns))| each([index, position], treaty, columns)).collect()
    });
    of_programme.collect()
}

pub(crate) fn request(plan: &Plan, requests: &mut Requests) {
    by_treaty(plan, |_, treaty, columns| {
        if plan.scenario.wants_any(".treaties.") {
            requests.distribution(columns.eligible, &plan.scenario.simulation);
            requests.distribution(columns.ceded, &plan.scenario.simulation);
        }
        columns
            .reinstated
            .iter()
            .chain(&columns.reaching)
            .chain(&columns.sections)
            .chain(columns.lines.iter().map(|(_, column)| column))
            .for_each(|column| _ = requests.of(*column));
        if treaty.kind == TreatyKind::Multiline {
            requests.of(columns.eligible).thresholds.extend([treaty.annual.deductible, treaty.annual.last_corner()]);
        }
        let ceded = requests.of(columns.ceded);
        let levels = [attachment_level(treaty), exhaustion_level(treaty)];
        ceded
            .thresholds
            .extend(levels.into_iter().filter(|level| level.is_finite() && plan.scenario.wants_any("_probability")));
        match treaty.premium {
            Premium::Priced { principle: Principle::CostOfCapital { return_period, .. }, .. } => {
                ceded.periods.push(return_period)
            }
            Premium::Priced { principle: Principle::Distortion(distortion), .. } => ceded.distortion = Some(distortion),
            _ => {}
        }
    });
}

fn reinstated(columns: &TreatyColumns, readings: &Readings) -> Estimate {
    columns.reinstated.map_or(0.0.into(), |column| readings[column].mean.clone())
}

fn stated_price(treaty: &Treaty, burning: &Option<BurningCost>) -> Option<Estimate> {
    match (&treaty.premium, burning) {
        (Premium::Priced { basis: Basis::BurningCost { .. }, .. }, Some(burning)) => {
            Some(price::premium(treaty, &burning.recoveries))
        }
        _ => price::stated(treaty).map(Estimate::from),
    }
}

/// Each treaty's premium for 100%, if none of them has to wait for the simulation.
pub(crate) fn stated_prices(plan: &Plan, burning: &[Vec<Option<BurningCost>>]) -> Option<Vec<Vec<Estimate>>> {
    let prices = by_treaty(plan, |[index, position], treaty, _| stated_price(treaty, &burning[index][position]));
    prices.into_iter().map(|of_programme| of_programme.into_iter().collect()).collect()
}

/// Each treaty's premium for 100%.
pub(crate) fn prices(plan: &Plan, readings: &Readings, burning: &[Vec<Option<BurningCost>>]) -> Vec<Vec<Estimate>> {
    by_treaty(plan, |[index, position], treaty, columns| {
        let ceded = &readings[columns.ceded];
        let recoveries = Recoveries {
            mean: ceded.mean.clone(),
            sd: ceded.sd.clone(),
            quantile: match treaty.premium {
                Premium::Priced { principle: Principle::CostOfCapital { return_period, .. }, .. } => {
                    ceded.var(return_period)
                }
                _ => Estimate::MISSING,
            },
            distorted: ceded.distorted.clone(),
            reaching: columns.reaching.map_or(Estimate::MISSING, |column| readings[column].mean.clone()),
            reinstated: reinstated(columns, readings),
        };
        stated_price(treaty, &burning[index][position]).unwrap_or_else(|| price::premium(treaty, &recoveries))
    })
}

pub(crate) fn accounts(
    plan: &Plan,
    prices: &[Vec<Estimate>],
    added: &AccountColumns,
    first: &Readings,
    second: &Readings,
) -> Vec<Vec<Account>> {
    by_treaty(plan, |[index, position], treaty, columns| {
        Account::new(
            treaty,
            &prices[index][position],
            &first[columns.ceded],
            &reinstated(columns, first),
            added.flows[index][position],
            second,
        )
    })
}

pub(crate) fn add(outcome: &Outcome, index: usize, exact: &[Exact], figures: &mut Figures) {
    let (plan, readings) = (outcome.plan, &outcome.first);
    let (programme, simulation) = (&plan.scenario.programmes[index], &plan.scenario.simulation);
    for (position, (treaty, columns)) in
        programme.treaties.iter().zip(&plan.layout.programmes[index].treaties).enumerate()
    {
        let key = format!("programmes.{}.treaties.{}", programme.name, treaty.name);
        let (eligible, ceded, account) =
            (&readings[columns.eligible], &readings[columns.ceded], &outcome.accounts[index][position]);
        add_distribution(figures, &format!("{key}.eligible"), eligible, treaty.placed, simulation);
        add_distribution(figures, &format!("{key}.ceded"), ceded, treaty.placed, simulation);
        for (name, column) in treaty.sections.iter().flat_map(|section| &section.name).zip(&columns.sections) {
            figures.add(format!("{key}.sections.{name}.mean"), &readings[*column].mean * treaty.placed);
            if readings[*column].tail_index <= 2.0 {
                warn_of_tail(figures, &format!("{key}.sections.{name}"), &readings[*column]);
            }
        }
        add_account(figures, &key, treaty, account);
        if let Some(limit) = treaty.line_limit {
            figures.add(format!("{key}.loss_on_line"), &ceded.mean / limit);
        }
        let attachment = ceded.exceeding(attachment_level(treaty));
        figures.add(format!("{key}.attachment_probability"), &attachment);
        figures.add(format!("{key}.exhaustion_probability"), ceded.exceeding(exhaustion_level(treaty)));
        if treaty.kind == TreatyKind::Multiline {
            let under = |level: f64| -eligible.exceeding(level) + 1.0;
            figures.add(format!("{key}.under_deductible_probability"), under(treaty.annual.deductible));
            if treaty.annual.limit.is_finite() {
                figures.add(format!("{key}.under_top_probability"), under(treaty.annual.last_corner()));
            }
        }

        outcome.burning[index][position].iter().for_each(|burning| burning.add(&key, treaty, figures));
        let exact = &exact[position];
        figures.add_to_digits(format!("{key}.exact.mean"), exact.mean * treaty.placed, exact.digits);
        figures.add_to_digits(format!("{key}.exact.sd"), exact.sd * treaty.placed, exact.digits);
        figures.add_to_digits(format!("{key}.exact.premium"), exact.premium * treaty.placed, exact.premium_digits);

        doubt_premium(figures, &key, treaty, account, ceded, exact, simulation.years);
        let years = (simulation.years as f64 / plan.layout.columns[columns.ceded].repeats).round();
        let paying_years = (attachment.value * years).round() as usize;
        let is_random = |source: &usize| {
            !matches!(plan.book().sources[*source].losses, Losses::Fixed(_)) && !readings[plan.layout.gross].is_constant
        };
        if paying_years < FEW_YEARS
            && exact.mean != 0.0
            && programme.sources(plan.book(), position).iter().any(is_random)
        {
            let warning = format!(
                "it pays in {} of the {years} years, so its simulated figures and their errors say little",
                if paying_years == 0 { "none".to_owned() } else { format!("only {paying_years}") }
            );
            figures.warn(&key, warning);
        } else {
            check_against_exact(figures, &format!("{key}.ceded.mean"), &account.ceded, exact.mean * treaty.placed);
        }
    }
}

fn add_account(figures: &mut Figures, key: &str, treaty: &Treaty, account: &Account) {
    figures.add(format!("{key}.premium"), &account.premium);
    if !account.premium.exists() {
        let warning = "its principle needs a statistic that is infinite or beyond the years run, so its premium and the programme's result are left out";
        figures.warn(key, warning);
    }
    let whole = &account.premium / treaty.placed;
    figures.add(format!("{key}.premium_rate"), &whole / treaty.subject_premium);
    if let Some(limit) = treaty.line_limit {
        figures.add(format!("{key}.rate_on_line"), whole / limit);
    }
    if treaty.kind == TreatyKind::ExcessOfLoss {
        figures.add(format!("{key}.reinstatement_premium"), &account.reinstatement_premium);
    }
    let has_commission = treaty.commission != Commission::Flat(0.0)
        || treaty.profit_commission.is_some()
        || treaty.no_claims_bonus > 0.0;
    if treaty.kind.is_proportional() || has_commission {
        figures.add(format!("{key}.commission"), &account.commission);
    }
    if treaty.brokerage > 0.0 {
        figures.add(format!("{key}.brokerage"), (&account.premium + &account.reinstatement_premium) * treaty.brokerage);
    }
}

/// A premium that is far from what the treaty pays is more often a slip than a bargain.
fn doubt_premium(
    figures: &mut Figures,
    key: &str,
    treaty: &Treaty,
    account: &Account,
    ceded: &Reading,
    exact: &Exact,
    years: usize,
) {
    let income = account.premium.value + account.reinstatement_premium.value;
    match treaty.premium {
        Premium::Quoted(_) | Premium::Priced { basis: Basis::BurningCost { .. }, .. }
            if account.ceded.value > 10.0 * income =>
        {
            figures
                .warn(key, "its premium is under a tenth of what it is expected to pay, which flatters the programme");
        }
        Premium::Quoted(_)
            if income > 0.0 && exact.mean == 0.0 && ceded.greatest == 0.0 && treaty.cells().next().is_some() =>
        {
            figures.warn(key, "it has a premium, but no loss can reach it");
        }
        Premium::Priced { principle: Principle::Distortion(by), basis: Basis::Simulation, .. }
            if ceded.greatest < exhaustion_level(treaty) && price::distort(by, 1.0 / years as f64) > 0.02 =>
        {
            figures.warn(
                key,
                "its principle weighs years rarer than those run, so its premium may be too low by more than its error",
            );
        }
        _ => {}
    }
}

/// The engine checks itself: two methods that share no code should agree.
fn check_against_exact(figures: &mut Figures, key: &str, simulated: &Estimate, exact: f64) {
    let gap = (simulated.value - exact).abs();
    if simulated.error().is_some_and(|error| gap > SUSPICIOUS * error + 2e-4 * exact.abs() + f64::MIN_POSITIVE) {
        let warning = format!(
            "the simulated {:.6e} is more than {SUSPICIOUS} standard errors from the exact {exact:.6e}; \
             rare large losses may need more years, and if more years do not help, please report it",
            simulated.value
        );
        figures.warn(key, warning);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_simulation_far_from_the_exact_value_warns() {
        let warnings = |exact: f64| {
            let mut figures = Figures::default();
            check_against_exact(&mut figures, "key", &Estimate::with_error(100.0, 1.0), exact);
            figures.warnings().len()
        };
        assert_eq!([104.9, 105.1, 94.9, f64::NAN].map(warnings), [0, 1, 1, 0]);
    }
}
