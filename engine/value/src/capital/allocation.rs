//! Euler's allocation of an internal model's capital to lines.
//!
//! A line's part is its mean excess in the years at the quantile, or beyond it, or its covariance with the total.
//! What a year's losses add to a treaty's premium, or take from its commission, is shared among the treaty's own
//! lines as that year's recoveries are.

use cedant_math::simd;
use cedant_scenario::RiskMeasure;
use cedant_simulate::{Plan, Span};

use crate::Estimate;
use crate::account::{flows, is_loss_sensitive, usable};
use crate::risk::RiskColumns;

pub(crate) struct Allocation {
    /// The programme and the view.
    pub owner: (Option<usize>, usize),
    measure: RiskMeasure,
    /// Of the programme's treaties.
    prices: Vec<f64>,
    years: usize,
    /// The first span's means of the total and then of each line, which keep the sums below small.
    origin: Vec<f64>,
    /// For the total and then each line, with `s` the total and `x` the line about the origin: the sums of `x`, `x s`,
    /// `x² s²` and `x s³`.
    sums: Vec<[f64; 4]>,
    /// The worst years so far: the total, and then each line.
    worst: Vec<Vec<f64>>,
    floor: f64,
}

impl Allocation {
    /// One for each internal view, gross and under each programme, unless there is only one line.
    pub fn all(plan: &Plan, prices: &[Vec<Estimate>]) -> Vec<Self> {
        let owners = || [None].into_iter().chain((0..plan.scenario.programmes.len()).map(Some));
        let views = plan
            .scenario
            .views
            .iter()
            .enumerate()
            .filter_map(|(index, view)| Some((index, view.measure?)))
            .filter(|_| plan.allocates());
        let new = |owner: (Option<usize>, usize), measure| Self {
            owner,
            measure,
            prices: owner.0.iter().flat_map(|index| &prices[*index]).map(usable).collect(),
            years: plan.scenario.simulation.years,
            origin: Vec::new(),
            sums: Vec::new(),
            worst: Vec::new(),
            floor: f64::NEG_INFINITY,
        };
        views.flat_map(|(view, measure)| owners().map(move |programme| new((programme, view), measure))).collect()
    }

    /// The ranks, from 0, that stand for the quantile, and the rank of the quantile itself.
    fn window(&self) -> Option<(std::ops::Range<usize>, usize)> {
        let (RiskMeasure::Var(period) | RiskMeasure::Tvar(period)) = self.measure else { return None };
        let rank = self.years.div_ceil(period as usize);
        let reach = (rank / 4).max(2 * rank.isqrt()).min(rank - 1);
        Some((rank - 1 - reach..(rank + reach).min(self.years), rank))
    }

    fn parts(&self, plan: &Plan, risk: &RiskColumns, span: &Span) -> Vec<Vec<f64>> {
        let (layout, column) = (&plan.layout, |id: usize| &span.columns[id]);
        let own = self.owner.0.map(|index| &layout.programmes[index]);
        let mut lines: Vec<Vec<f64>> =
            own.map_or(&layout.lines, |own| &own.lines).iter().map(|id| column(*id).clone()).collect();
        let treaties = self.owner.0.iter().flat_map(|index| &plan.scenario.programmes[*index].treaties);
        for ((treaty, price), (own, ids)) in
            treaties.zip(&self.prices).zip(own.iter().flat_map(|own| own.treaties.iter().map(move |ids| (own, ids))))
        {
            let paid = |ceded: f64, reinstated: f64| {
                let [premium, reinstatement, commission] = flows(treaty, *price, ceded, reinstated);
                treaty.placed * (premium + reinstatement - commission)
            };
            let (clean, varies) = (paid(0.0, 0.0), is_loss_sensitive(treaty) || ids.reinstated.is_some());
            for (year, ceded) in column(ids.ceded).iter().enumerate().filter(|(_, ceded)| varies && **ceded != 0.0) {
                let extra = paid(*ceded, ids.reinstated.map_or(0.0, |rates| column(rates)[year])) - clean;
                let recovered = |line: &usize| column(layout.lines[*line])[year] - column(own.lines[*line])[year];
                let total: f64 = treaty.lines.iter().map(recovered).sum();
                for line in treaty.lines.iter().filter(|_| total != 0.0) {
                    lines[*line][year] += extra * recovered(line) / total;
                }
            }
        }
        layout
            .reserves
            .iter()
            .for_each(|reserve| simd::add_scaled(&mut lines[reserve.line], column(reserve.column), 1.0));
        lines.insert(0, column(risk.of(self.owner.0).total).clone());
        lines
    }

    pub fn add(&mut self, plan: &Plan, risk: &RiskColumns, span: &Span) {
        let parts = self.parts(plan, risk, span);
        if self.origin.is_empty() {
            self.origin = parts.iter().map(|part| part.iter().sum::<f64>() / part.len() as f64).collect();
            self.sums = vec![[0.0; 4]; parts.len()];
        }
        for ((sums, part), origin) in self.sums.iter_mut().zip(&parts).zip(&self.origin) {
            for (x, s) in part.iter().zip(&parts[0]).map(|(x, s)| (x - origin, s - self.origin[0])) {
                *sums = [sums[0] + x, sums[1] + x * s, sums[2] + (x * s) * (x * s), sums[3] + (x * s) * (s * s)];
            }
        }
        let Some((window, _)) = self.window() else { return };
        for (year, total) in parts[0].iter().enumerate() {
            if *total > self.floor {
                self.worst.push(parts.iter().map(|part| part[year]).collect());
            }
            if self.worst.len() >= 2 * window.end || year + 1 == parts[0].len() {
                self.worst.sort_by(|a, b| b[0].total_cmp(&a[0]));
                self.worst.truncate(window.end);
                self.floor = self.worst.get(window.end - 1).map_or(self.floor, |last| last[0]);
            }
        }
    }

    /// Each line's share. They total 1.
    pub fn shares(&self) -> Vec<Estimate> {
        let (count, lines) = (self.years as f64, 1..self.sums.len());
        let Some((window, rank)) = self.window() else {
            let covariance = |part: usize| self.sums[part][1] - self.sums[part][0] * self.sums[0][0] / count;
            let share = |line: usize| {
                let share = covariance(line) / covariance(0);
                let spread = self.sums[line][2] - 2.0 * share * self.sums[line][3] + share * share * self.sums[0][2];
                Estimate::with_error(share, spread.max(0.0).sqrt() / covariance(0))
            };
            return lines.map(share).collect();
        };
        let years = self
            .worst
            .get(if matches!(self.measure, RiskMeasure::Var(_)) { window } else { 0..rank })
            .unwrap_or_default();
        let excess = |year: &Vec<f64>, part: usize| year[part] - self.origin[part] - self.sums[part][0] / count;
        let total: f64 = years.iter().map(|year| excess(year, 0)).sum();
        let share = |line: usize| {
            let share = years.iter().map(|year| excess(year, line)).sum::<f64>() / total;
            let spread: f64 =
                years.iter().map(|year| excess(year, line) - share * excess(year, 0)).map(|gap| gap * gap).sum();
            Estimate::with_error(share, spread.sqrt() / total.abs())
        };
        lines.map(share).collect()
    }
}
