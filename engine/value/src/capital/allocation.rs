//! Euler's allocation of an internal model's capital to lines.
//!
//! A line's part is its mean excess in the years at the quantile, or beyond it, or its covariance with the total.
//! Premiums and commissions that depend on losses are shared as that year's recoveries are.

use cedant_math::simd;
use cedant_scenario::RiskMeasure;
use cedant_simulate::{Plan, Span};

use super::RiskColumns;
use crate::Estimate;

pub(crate) struct Allocation {
    /// The programme and the view.
    pub owner: (Option<usize>, usize),
    measure: RiskMeasure,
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
    pub fn all(plan: &Plan) -> Vec<Self> {
        let owners = || [None].into_iter().chain((0..plan.scenario.programmes.len()).map(Some));
        let views = plan
            .scenario
            .views
            .iter()
            .enumerate()
            .filter_map(|(index, view)| Some((index, view.measure?)))
            .filter(|_| plan.allocates());
        let new = |owner, measure| Self {
            owner,
            measure,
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
        if let Some(own) = own.filter(|own| own.net != risk.of(self.owner.0).cost) {
            let (cost, net, ceded) = (column(risk.of(self.owner.0).cost), column(own.net), column(own.ceded));
            let even = 1.0 / lines.len() as f64;
            for (line, gross) in lines.iter_mut().zip(&layout.lines) {
                for (year, (part, gross)) in line.iter_mut().zip(column(*gross)).enumerate() {
                    *part +=
                        (cost[year] - net[year]) * if ceded[year] > 0.0 { (gross - *part) / ceded[year] } else { even };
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
