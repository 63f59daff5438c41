//! Statistics read off yearly columns as they stream past.

use std::cell::LazyCell;

use cedant_math::stats::{Largest, Moments, Tail};
use cedant_math::{kernel, vectorised};
use cedant_scenario::{Distortion, Simulation};
use cedant_simulate::{Column, ColumnId, Span};
use rayon::prelude::*;

use crate::pilot::Pilot;
use crate::{Estimate, price};

/// What is wanted of a column beyond its mean and deviation.
#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    pub periods: Vec<u32>,
    /// The probability of exceeding each of these.
    pub thresholds: Vec<f64>,
    pub distortion: Option<Distortion>,
}

/// Requests by column. A column with none is not read.
#[derive(Clone, Default)]
pub(crate) struct Requests(Vec<Option<Request>>);

impl Requests {
    pub fn of(&mut self, column: ColumnId) -> &mut Request {
        self.0.resize(self.0.len().max(column + 1), None);
        self.0[column].get_or_insert_default()
    }

    pub fn distribution(&mut self, column: ColumnId, simulation: &Simulation) {
        self.of(column).periods.extend(&simulation.return_periods);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

struct Gauge {
    id: ColumnId,
    column: Column,
    request: Request,
    moments: Moments,
    first_move: Option<usize>,
    tail: Option<Tail>,
    /// Every year, which only a distortion needs.
    all: Option<Largest>,
    exceeding: Vec<usize>,
}

pub(crate) struct Gauges {
    simulation: Simulation,
    gauges: Vec<Gauge>,
}

impl Gauges {
    pub fn new(requests: Requests, columns: &[Column], simulation: &Simulation) -> Self {
        let years = simulation.years;
        let gauge = |(id, request): (ColumnId, Option<Request>)| {
            let mut request = request?;
            request.periods.retain(|period| *period as usize <= years);
            request.periods.sort_unstable();
            request.periods.dedup();
            let periods: Vec<f64> =
                request.periods.iter().copied().map(f64::from).chain([Pilot::longest_period(simulation)]).collect();
            Some(Gauge {
                id,
                column: Column { paired: columns[id].paired || simulation.strata.is_some(), ..columns[id] },
                moments: Moments::default(),
                first_move: None,
                tail: (!request.periods.is_empty()).then(|| Tail::new(years, columns[id].repeats, periods)),
                all: request.distortion.map(|_| Largest::new(years, 1.0, 1.0)),
                exceeding: vec![0; request.thresholds.len()],
                request,
            })
        };
        Self { simulation: simulation.clone(), gauges: requests.0.into_iter().enumerate().filter_map(gauge).collect() }
    }

    pub fn add(&mut self, span: &Span) {
        self.gauges.par_iter_mut().with_max_len(1).for_each(|gauge| {
            let values = span.columns[gauge.id].as_slice();
            // The first pass waits for memory, so it should be the one with most else to do.
            gauge.tail.iter_mut().for_each(|tail| tail.add(values));
            let usual = if span.years.start == 0 { values[0] } else { gauge.moments.greatest() };
            gauge.moments.add(values);
            if gauge.first_move.is_none() && !gauge.moments.is_constant() {
                gauge.first_move = values.iter().position(|value| *value != usual).map(|at| span.years.start + at);
            }
            gauge.all.iter_mut().for_each(|all| all.add(values));
            for (count, &threshold) in gauge.exceeding.iter_mut().zip(&gauge.request.thresholds) {
                *count += vectorised!(values.iter().filter(|value| **value > threshold).count());
            }
        });
    }

    pub fn finish(self, pilot: &Span) -> Readings {
        let read = |gauge: Gauge| (gauge.id, gauge.read(&self.simulation, pilot));
        Readings(self.gauges.into_par_iter().with_max_len(1).map(read).collect())
    }
}

impl Gauge {
    fn read(self, simulation: &Simulation, pilot: &Span) -> Reading {
        let Self { moments, column, first_move, .. } = self;
        let tail_index = column.tail_index;
        let pilot = Pilot { years: &pilot.columns[self.id][..simulation.pilot_years()], column, first_move };
        let years = simulation.years as f64;
        let (mean, sd) = (moments.mean(), moments.sd());

        let points = self.tail.map_or(Vec::new(), Tail::points);
        let above =
            LazyCell::new(|| pilot.above(points.iter().map(|point| point.quantile).fold(f64::INFINITY, f64::min)));
        let tail = self.request.periods.iter().zip(&points).map(|(period, point)| {
            let level = point.quantile.min(points[points.len() - 1].quantile);
            let var = pilot.of_tail(&above, point.quantile, point.quantile_error, |x| f64::from(x > level));
            let tvar = pilot.of_tail(&above, point.tail_mean, point.tail_mean_error, |x| kernel::max(x - level, 0.0));
            // Strata gain less in the far tail than at the level that the pilot can see, so no gain is claimed there.
            let is_unseen = simulation.strata.is_some() && level < point.quantile;
            // A replayed table has only its one worst year to show there, however sure that makes the sample look.
            let is_past_table = column.only_repeats
                && column.repeats > 1.0
                && f64::from(*period) * column.repeats >= years
                && !moments.is_constant();
            let [var, tvar] = [(var, point.quantile_error), (tvar, point.tail_mean_error)].map(|(estimate, plain)| {
                match estimate.spread() {
                    own if is_past_table => pilot.apart(estimate.value, own.max(0.1 * sd)).without_error(),
                    0.0 if is_unseen && plain > 0.0 => pilot.apart(estimate.value, plain),
                    own if is_unseen && own < plain => estimate.through(estimate.value, plain / own),
                    _ => estimate,
                }
            });
            (*period, var, tvar.of_order(1.0, tail_index))
        });
        let exceeding = self.request.thresholds.iter().zip(self.exceeding).map(|(&threshold, count)| {
            let share = count as f64 / years;
            (
                threshold,
                pilot
                    .estimate(share, (share * (1.0 - share) / (years - 1.0)).sqrt(), move |x| f64::from(x > threshold)),
            )
        });
        let distorted = self.request.distortion.zip(self.all);
        Reading {
            tail_index,
            is_constant: moments.is_constant(),
            greatest: moments.greatest(),
            mean: pilot.mean(mean, moments.error_of_mean()).of_order(1.0, tail_index),
            sd: pilot.estimate(sd, moments.error_of_sd(), move |x| (x - mean) * (x - mean)).of_order(2.0, tail_index),
            tail: tail.collect(),
            exceeding: exceeding.collect(),
            distorted: distorted.map_or(Estimate::MISSING, |(by, all)| {
                price::distorted_mean(by, &all.into_sorted(), pilot, tail_index)
            }),
        }
    }
}

/// The statistics of one column. What was not asked for, or does not exist, is missing.
#[derive(Clone, Debug)]
pub(crate) struct Reading {
    pub tail_index: f64,
    pub is_constant: bool,
    pub greatest: f64,
    pub mean: Estimate,
    pub sd: Estimate,
    tail: Vec<(u32, Estimate, Estimate)>,
    exceeding: Vec<(f64, Estimate)>,
    pub distorted: Estimate,
}

impl Reading {
    const UNREAD: Self = Self {
        tail_index: f64::INFINITY,
        is_constant: true,
        greatest: 0.0,
        mean: Estimate::MISSING,
        sd: Estimate::MISSING,
        tail: Vec::new(),
        exceeding: Vec::new(),
        distorted: Estimate::MISSING,
    };

    pub fn var(&self, period: u32) -> Estimate {
        self.tail.iter().find(|point| point.0 == period).map_or(Estimate::MISSING, |point| point.1.clone())
    }

    /// Whether a long run's quantile drifted out of the values that were kept for it.
    pub fn has_drifted(&self) -> bool {
        self.mean.exists() && self.tail.iter().any(|point| point.1.value.is_nan())
    }

    pub fn tvar(&self, period: u32) -> Estimate {
        self.tail.iter().find(|point| point.0 == period).map_or(Estimate::MISSING, |point| point.2.clone())
    }

    pub fn exceeding(&self, threshold: f64) -> Estimate {
        self.exceeding.iter().find(|entry| entry.0 == threshold).map_or(Estimate::MISSING, |entry| entry.1.clone())
    }
}

pub(crate) struct Readings(Vec<(ColumnId, Reading)>);

impl std::ops::Index<ColumnId> for Readings {
    type Output = Reading;

    fn index(&self, column: ColumnId) -> &Reading {
        static UNREAD: Reading = Reading::UNREAD;
        self.0.binary_search_by_key(&column, |entry| entry.0).map_or(&UNREAD, |found| &self.0[found].1)
    }
}
