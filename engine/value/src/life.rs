//! A life treaty as a swap of ceded premiums against recoveries, and the price of the reinsurer's default (Konan).

use cedant_scenario::{Life, LifeTreaty, ModelPoint, Product, Reinsurer, Scenario};

use crate::credit::loss_given_default;
use crate::{Estimate, Figures, deflators};

/// Expected amounts of one year, over all the model points.
#[derive(Clone, Copy, Default)]
struct Year {
    /// The policyholders' premiums, at its start.
    premium: f64,
    ceded_premium: f64,
    /// At mid-year.
    deaths: f64,
    /// At its end.
    maturities: f64,
}

/// The benefit on death in a year, as a fixed amount and a number of premiums.
fn death_benefit(life: &Life, point: &ModelPoint, year: usize) -> (f64, f64) {
    match life.product {
        Product::Term | Product::EndowmentAssurance => (point.sum_assured, 0.0),
        Product::Endowment => (0.0, if life.single_premium { 1.0 } else { year as f64 + 1.0 }),
        Product::PureEndowment => (0.0, 0.0),
    }
}

/// The expected flows by year. NaN if some contract's premiums cannot pay for their own return.
fn flows(life: &Life) -> Vec<Year> {
    let mut years = vec![Year::default(); life.points.iter().map(|point| point.term).max().unwrap_or(0)];
    let discounts: Vec<f64> =
        (0..=2 * years.len()).map(|half| libm::pow(1.0 + life.technical_rate, -0.5 * half as f64)).collect();
    for point in &life.points {
        let alive = |year: usize| life.survivors[point.entry + year] / life.survivors[point.entry];
        let paying = |year: usize| if life.single_premium && year > 0 { 0.0 } else { alive(year) };
        let maturity = if life.product == Product::Term { 0.0 } else { point.sum_assured * alive(point.term) };
        let (benefits, annuity) =
            (0..point.term).fold((maturity * discounts[2 * point.term], 0.0), |(benefits, annuity), year| {
                let ((fixed, premiums), deaths) =
                    (death_benefit(life, point, year), (alive(year) - alive(year + 1)) * discounts[2 * year + 1]);
                (benefits + fixed * deaths, annuity + paying(year) * discounts[2 * year] - premiums * deaths)
            });
        let premium = if annuity > 0.0 { benefits / annuity } else { f64::NAN };
        let share = |benefit: f64| match life.treaty {
            None => 0.0,
            Some(LifeTreaty::QuotaShare(cession)) => cession,
            Some(LifeTreaty::Surplus { retention, by_benefit }) => {
                (1.0 - retention / if by_benefit { benefit } else { point.sum_assured }).max(0.0)
            }
        };
        for (year, sums) in years[..point.term].iter_mut().enumerate() {
            let (fixed, premiums) = death_benefit(life, point, year);
            let benefit = fixed + premiums * premium;
            sums.premium += point.count * premium * paying(year);
            sums.ceded_premium += point.count * premium * paying(year) * share(benefit);
            sums.deaths += point.count * benefit * (alive(year) - alive(year + 1)) * share(benefit);
        }
        years[point.term - 1].maturities += point.count * maturity * share(point.sum_assured);
    }
    years
}

pub(crate) fn add(scenario: &Scenario, figures: &mut Figures) {
    let Some(longest) = scenario.lives.iter().flat_map(|life| &life.points).map(|point| point.term).max() else {
        return;
    };
    let deflators = deflators::by_half_year(scenario, longest, figures);
    for life in scenario.lives.iter() {
        let (key, years) = (format!("life.{}", life.name), flows(life));
        if !years[0].premium.is_finite() {
            figures.warn(&key, "no premium can pay for its own return at this mortality and technical rate, so its figures are left out");
            continue;
        }
        figures.add(format!("{key}.premium"), years[0].premium);
        if life.treaty.is_some() {
            Swap::new(&years, &deflators).add(
                &key,
                life,
                life.reinsurer.map(|index| &scenario.reinsurers[index]),
                figures,
            );
        }
    }
}

/// Each year's flows at their present values.
struct Swap<'a> {
    years: &'a [Year],
    premiums: Vec<Estimate>,
    deaths: Vec<Estimate>,
    maturities: Vec<Estimate>,
    /// The value of 1 paid with the first premiums, and in proportion with the later ones.
    annuity: Estimate,
}

impl<'a> Swap<'a> {
    fn new(years: &'a [Year], deflators: &[Estimate]) -> Self {
        let leg = |half: usize, flow: fn(&Year) -> f64| {
            years.iter().enumerate().map(|(year, own)| &deflators[2 * year + half] * flow(own)).collect::<Vec<_>>()
        };
        let annuity = leg(0, |year| year.premium).into_iter().sum::<Estimate>() / years[0].premium;
        Self {
            years,
            premiums: leg(0, |year| year.ceded_premium),
            deaths: leg(1, |year| year.deaths),
            maturities: leg(2, |year| year.maturities),
            annuity,
        }
    }

    fn net(&self, year: usize) -> Estimate {
        &self.deaths[year] - &self.premiums[year]
    }

    fn add(&self, key: &str, life: &Life, reinsurer: Option<&Reinsurer>, figures: &mut Figures) {
        let total = |leg: &[Estimate]| leg.iter().cloned().sum::<Estimate>();
        let (premium_leg, recovery_leg, count) =
            (total(&self.premiums), total(&self.deaths) + total(&self.maturities), self.years.len());
        let swap_value = recovery_leg.gap_from(&premium_leg);
        let exposed = |year: usize| [self.net(year).max(0.0), self.maturities[year].clone()];
        let loss_rate = reinsurer.map_or(f64::NAN, |reinsurer| {
            loss_given_default(reinsurer, (0..count).flat_map(exposed).map(|flow| flow.value).sum())
        });
        let survival = |time: f64| reinsurer.map_or(f64::NAN, |reinsurer| reinsurer.survival.at(time));
        let of_year = |year: usize| {
            let [flow, maturity] = exposed(year);
            (flow * (1.0 - survival(year as f64 + 0.5)) + maturity * (1.0 - survival(year as f64 + 1.0))) * loss_rate
        };
        let by_year: Vec<Estimate> = (0..count).map(of_year).collect();
        let (mut later, mut netted) = (Estimate::from(0.0), Estimate::from(0.0));
        for year in (0..count).rev() {
            later = later + &self.maturities[year];
            netted = netted + later.max(0.0) * (loss_rate * (survival(year as f64) - survival(year as f64 + 1.0)));
            later = later + self.net(year);
        }
        let cva = total(&by_year);
        let settled = (&cva - &swap_value).max(0.0);
        let running = if self.years[0].premium > 0.0 { &settled / &self.annuity } else { settled.clone() };
        let all = [
            ("ceded_premium", &self.years[0].ceded_premium.into()),
            ("premium_leg", &premium_leg),
            ("recovery_leg", &recovery_leg),
            ("swap_value", &swap_value),
            ("cva", &cva),
            ("cva_netted", &netted),
            ("cva_settled", &settled),
            ("running_cva", &running),
            ("adjusted_premium", &(-&running + self.years[0].ceded_premium)),
        ];
        all.into_iter().for_each(|(name, figure)| figures.add_to_digits(format!("{key}.{name}"), figure, 9));
        for (index, year) in self.years.iter().enumerate() {
            figures.add_row(
                "life",
                [
                    ("contract", life.name.as_str().into()),
                    ("year", (index + 1).into()),
                    ("ceded_premium", year.ceded_premium.into()),
                    ("death_recoveries", year.deaths.into()),
                    ("maturity_recoveries", year.maturities.into()),
                    ("premium_leg", self.premiums[index].value.into()),
                    ("recovery_leg", (self.deaths[index].value + self.maturities[index].value).into()),
                    ("reinsurer_survival", survival(index as f64 + 1.0).into()),
                    ("cva", by_year[index].value.into()),
                    (
                        "adjusted_premium",
                        (year.ceded_premium - running.value * year.premium / self.years[0].premium).into(),
                    ),
                ],
            );
        }
    }
}
