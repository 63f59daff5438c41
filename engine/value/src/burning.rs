//! Burning costs: each programme applied to the past years, as if it had been in force.

use std::collections::HashMap;
use std::convert::Infallible;

use cedant_math::stats::{Largest, Moments};
use cedant_scenario::{Basis, Past, Premium, Principle, Rule, Scenario, Treaty, TreatyKind};
use cedant_simulate::{Listing, Plan, Simulator, Span, TreatyColumns};

use crate::Figures;
use crate::price::{self, Recoveries};

/// For 100% of the treaty, at today's volume of business.
pub(crate) struct BurningCost {
    pub recoveries: Recoveries,
    /// Total recoveries over total volume.
    weighted: f64,
    payback: f64,
    /// The premium that rates are of. Zero if there is none.
    premium: f64,
    /// Each calendar year with its own recovery and its volume as a share of today's.
    years: Vec<(i32, f64, f64)>,
}

/// By programme and treaty.
pub(crate) fn of_scenario(scenario: &Scenario) -> Vec<Vec<Option<BurningCost>>> {
    let Some(past) = &scenario.past else {
        return scenario.programmes.iter().map(|programme| programme.treaties.iter().map(|_| None).collect()).collect();
    };
    let as_if = past.as_if.to_scenario();
    let (plan, mut span) = (Plan::new(&as_if), Span::default());
    Simulator::new(&plan).fill(0..past.years.len(), &mut span);
    let of_programme = |(index, columns): (usize, &cedant_simulate::ProgrammeColumns)| {
        let of_treaty =
            |(position, columns)| Burner { scenario, past, as_if: &as_if, span: &span, index, position }.burn(columns);
        columns.treaties.iter().enumerate().map(of_treaty).collect()
    };
    plan.layout.programmes.iter().enumerate().map(of_programme).collect()
}

struct Burner<'a> {
    scenario: &'a Scenario,
    past: &'a Past,
    as_if: &'a Scenario,
    span: &'a Span,
    index: usize,
    position: usize,
}

impl Burner<'_> {
    fn treaty(&self) -> &Treaty {
        &self.scenario.programmes[self.index].treaties[self.position]
    }

    /// A past year's subject premium, from the lines' indexed premiums or else their exposures. A line with neither
    /// is taken to have been as it is today.
    fn premium(&self, year: i32) -> Option<f64> {
        let (treaty, treaties) = (self.treaty(), &self.scenario.programmes[self.index].treaties);
        let (mut then, mut today, mut by_premium, mut by_exposure) = (0.0, 0.0, false, false);
        for &index in &treaty.lines {
            let line = &self.scenario.book.lines[index];
            let Some(history) = line.history.map(|history| &self.scenario.studies.histories[history]) else { continue };
            let row = (year - history.years.start) as usize;
            let left = 1.0 - treaty.inuring.iter().map(|other| treaties[*other].premium_shares[index]).sum::<f64>();
            let exposure = history.exposures.as_ref().map_or(1.0, |exposures| exposures[row]);
            then += left * history.premiums.as_ref().map_or(exposure * line.premium, |premiums| premiums[row]);
            today += left * line.premium;
            by_premium |= history.premiums.is_some();
            by_exposure |= history.exposures.is_some();
        }
        // Exposures say how the business has grown, whatever premium the treaty states for it.
        let stated = if by_premium { 1.0 } else { treaty.subject_premium / today };
        Some(then * stated).filter(|premium| *premium > 0.0 && (by_premium || by_exposure))
    }

    /// Without premiums, the mean of the lines' exposures. Without those, every year is like this one.
    fn exposure(&self, year: i32) -> f64 {
        let histories = self
            .treaty()
            .lines
            .iter()
            .filter_map(|line| self.scenario.book.lines[*line].history)
            .map(|history| &self.scenario.studies.histories[history]);
        let shares: Vec<f64> = histories
            .map(|history| {
                history.exposures.as_ref().map_or(1.0, |exposures| exposures[(year - history.years.start) as usize])
            })
            .collect();
        shares.iter().sum::<f64>() / shares.len() as f64
    }

    fn burn(&self, columns: &TreatyColumns) -> Option<BurningCost> {
        let treaty = self.treaty();
        let years =
            Some(self.scenario.studies.common_years(&self.scenario.book, treaty)).filter(|years| !years.is_empty())?;
        // With no premium of its own, the treaty is priced for the volume of the last year.
        let premium = if treaty.subject_premium > 0.0 {
            treaty.subject_premium
        } else {
            self.premium(years.end - 1).unwrap_or(0.0)
        };
        let value = |column: usize, year: i32| self.span.columns[column][(year - self.past.years.start) as usize];
        let of_year = |year: i32| {
            let volume = self.premium(year).map_or_else(|| self.exposure(year), |then| then / premium);
            let ceded = if treaty.by_loss_ratio {
                volume * treaty.annual.apply(value(columns.eligible, year) / volume)
            } else {
                value(columns.ceded, year)
            };
            (year, ceded, volume)
        };
        let years: Vec<(i32, f64, f64)> = years.map(of_year).collect();
        let count = years.len() as f64;
        let mut today: Vec<f64> = years.iter().map(|(_, ceded, volume)| ceded / volume).collect();
        today.sort_by(|a, b| b.total_cmp(a));
        let mean_of = |column: Option<usize>| {
            column.map_or(0.0, |column| {
                years.iter().map(|(year, _, volume)| value(column, *year) / volume).sum::<f64>() / count
            })
        };
        let (mut quantile, mut distorted, mut payback) = (f64::NAN, f64::NAN, 0.0);
        if let Premium::Priced { principle, basis: Basis::BurningCost { payback: payback_years }, .. } = treaty.premium
        {
            payback = if payback_years.is_finite() {
                self.unused_cover(years[0].0..years[0].0 + years.len() as i32) / payback_years
            } else {
                0.0
            };
            match principle {
                Principle::CostOfCapital { return_period, .. } if return_period as usize <= today.len() => {
                    let mut largest = Largest::new(today.len(), 1.0, 1.0);
                    largest.add(&today);
                    quantile = largest.points(&[return_period.into()])[0].quantile;
                }
                Principle::Distortion(by) => {
                    let weight = |rank: usize| {
                        price::distort(by, (rank + 1) as f64 / count) - price::distort(by, rank as f64 / count)
                    };
                    distorted =
                        payback + today.iter().enumerate().map(|(rank, ceded)| weight(rank) * ceded).sum::<f64>();
                }
                _ => {}
            }
        }
        let moments = Moments::of(&today);
        let [mean, sd, quantile, distorted, reaching, reinstated] = [
            moments.mean() + payback,
            moments.sd(),
            quantile,
            distorted,
            match treaty.kind {
                TreatyKind::StopLoss => years.iter().filter(|(_, ceded, _)| *ceded > 0.0).count() as f64 / count,
                _ => mean_of(columns.reaching),
            },
            mean_of(columns.reinstated),
        ]
        .map(Into::into);
        let weighted =
            years.iter().map(|year| year.1).sum::<f64>() / years.iter().map(|year| year.2).sum::<f64>() + payback;
        Some(BurningCost {
            recoveries: Recoveries { mean, sd, quantile, distorted, reaching, reinstated },
            weighted,
            payback,
            premium,
            years,
        })
    }

    /// The part of the layer that no past loss has reached.
    fn unused_cover(&self, years: std::ops::Range<i32>) -> f64 {
        let Some(Rule::Layer(layer)) = self.treaty().sections.first().map(|section| &section.rule) else { return 0.0 };
        let (mut largest, mut events) = (0.0, HashMap::new());
        let rows = (years.start - self.past.years.start) as usize..(years.end - self.past.years.start) as usize;
        let Ok(()) = Listing::for_each(self.as_if, rows, |listing| {
            for (entry, eligible) in listing.entries.iter().zip(&listing.eligible[self.index][self.position]) {
                let mut alone = 0.0;
                let loss = entry
                    .event
                    .clone()
                    .filter(|_| layer.by_event)
                    .map_or(&mut alone, |event| events.entry((entry.year, event)).or_insert(0.0));
                *loss += eligible;
                largest = loss.max(largest);
            }
            Ok::<(), Infallible>(())
        });
        (layer.limit - largest).max(0.0)
    }
}

impl BurningCost {
    pub fn add(&self, key: &str, treaty: &Treaty, figures: &mut Figures) {
        let mean = self.recoveries.mean.value;
        figures.add(format!("{key}.burning_cost.mean"), mean * treaty.placed);
        figures.add(format!("{key}.burning_cost.rate"), mean / self.premium);
        figures.add(format!("{key}.burning_cost.weighted_rate"), self.weighted / self.premium);
        if matches!(treaty.premium, Premium::Priced { basis: Basis::BurningCost { payback }, .. } if payback.is_finite())
        {
            figures.add(format!("{key}.burning_cost.payback"), self.payback * treaty.placed);
        }
        for (year, ceded, volume) in &self.years {
            let (premium, ceded) = (volume * self.premium, *ceded);
            let row = [
                ("treaty", key.into()),
                ("year", f64::from(*year).into()),
                ("ceded", ceded.into()),
                ("subject_premium", premium.into()),
                ("rate", (ceded / premium).into()),
            ];
            figures.add_row("burning_cost", row);
        }
    }
}
