//! Which candidates are tried: all of a small grid, and otherwise those that a seeded particle swarm visits.

use std::cell::RefCell;

use argmin::core::{CostFunction, Error, Executor, SendAlias, SyncAlias};
use argmin::solver::particleswarm::ParticleSwarm;
use cedant_math::stream::Stream;
use cedant_scenario::Search;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::SeedableRng;

use super::trials::{Point, Trials};

/// The number of combinations.
pub(super) fn size(search: &Search) -> usize {
    search.variables.iter().fold(1, |size: usize, variable| size.saturating_mul(variable.values.len()))
}

/// The point at a position in the unit cube.
fn point_at(search: &Search, position: &[f64]) -> Point {
    search
        .variables
        .iter()
        .zip(position)
        .map(|(variable, share)| ((share * variable.values.len() as f64) as usize).min(variable.values.len() - 1))
        .collect()
}

/// The first `count` points of the grid if that is all of them, and otherwise a random sample.
pub(super) fn sample(search: &Search, count: usize, seed: u64) -> Vec<Point> {
    if size(search) <= search.most_candidates {
        let digits = |mut index: usize| {
            let mut point: Point = search
                .variables
                .iter()
                .rev()
                .map(|variable| (index % variable.values.len(), index /= variable.values.len()).0)
                .collect();
            point.reverse();
            point
        };
        return (0..size(search).min(count)).map(digits).collect();
    }
    let mut uniforms = vec![0.0; count * search.variables.len()];
    Stream::new(seed, &["", "search", &search.name]).fill(0, &mut uniforms);
    uniforms.chunks(search.variables.len()).map(|position| point_at(search, position)).collect()
}

struct Landscape<'a, 'b>(RefCell<&'a mut Trials<'b>>);

impl CostFunction for Landscape<'_, '_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, position: &Vec<f64>) -> Result<f64, Error> {
        Ok(self.bulk_cost(&[position])?[0])
    }

    /// A generation runs on all cores, and its results do not depend on their order.
    fn bulk_cost<P>(&self, positions: &[P]) -> Result<Vec<f64>, Error>
    where
        P: std::borrow::Borrow<Vec<f64>> + SyncAlias,
        f64: SendAlias,
        Self: SyncAlias,
    {
        let mut trials = self.0.borrow_mut();
        let points: Vec<Point> = positions.iter().map(|position| point_at(trials.search, position.borrow())).collect();
        trials.evaluate(&points);
        Ok(points.iter().map(|point| trials.get(point).map_or(1e300, |trial| trials.cost(trial))).collect())
    }
}

pub(super) fn explore(trials: &mut Trials) {
    let (search, seed) = (trials.search, trials.scenario.simulation.seed);
    if size(search) <= search.most_candidates || search.objective.is_none() {
        return trials.evaluate(&sample(search, search.most_candidates, seed));
    }
    // The swarm finds the region with half the budget, and the rest refines its best point.
    let (dimensions, particles) =
        (search.variables.len(), (8 + 4 * search.variables.len()).min(search.most_candidates.div_ceil(4)));
    let swarm = ParticleSwarm::new((vec![0.0; dimensions], vec![1.0; dimensions]), particles)
        .with_rng_generator(Xoshiro256PlusPlus::seed_from_u64(seed));
    // Clerc and Kennedy's constriction. The defaults come from the platform's logarithm.
    let swarm = swarm
        .with_inertia_factor(0.7298)
        .and_then(|swarm| swarm.with_cognitive_factor(1.496))
        .and_then(|swarm| swarm.with_social_factor(1.496));
    let generations = (search.most_candidates / 2 / particles).min(15 * dimensions) as u64;
    // The cost never fails, and the trials hold all that was found.
    _ = swarm.and_then(|swarm| {
        Executor::new(Landscape(RefCell::new(trials)), swarm)
            .configure(|state| state.max_iters(generations))
            .timer(false)
            .run()
            .map(drop)
    });
    refine(trials);
}

/// Moves to the best neighbour while there is one, at ever shorter strides. Steps in two variables at once let it
/// slide along a bound.
fn refine(trials: &mut Trials) {
    let sizes: Vec<usize> = trials.search.variables.iter().map(|variable| variable.values.len()).collect();
    let mut fineness = 16;
    while let Some(centre) = trials.best().map(|best| best.point.clone()).filter(|_| !trials.is_spent()) {
        let stride = |variable: usize| (sizes[variable] / fineness).max(1);
        let steps = |point: &Point, variable: usize| {
            let positions = [
                point[variable].saturating_sub(stride(variable)),
                (point[variable] + stride(variable)).min(sizes[variable] - 1),
            ];
            positions.map(|position| [&point[..variable], &[position], &point[variable + 1..]].concat())
        };
        let has_moved = |trials: &Trials| trials.best().is_some_and(|best| best.point != centre);
        let singles: Vec<(usize, Point)> =
            (0..sizes.len()).flat_map(|variable| steps(&centre, variable).map(|point| (variable, point))).collect();
        trials.evaluate(&singles.iter().map(|(_, point)| point.clone()).collect::<Vec<_>>());
        if !has_moved(trials) {
            trials.evaluate(
                &singles
                    .iter()
                    .flat_map(|(first, point)| (first + 1..sizes.len()).flat_map(|second| steps(point, second)))
                    .collect::<Vec<_>>(),
            );
        }
        if !has_moved(trials) {
            if (0..sizes.len()).all(|variable| stride(variable) == 1) {
                break;
            }
            fineness *= 2;
        }
    }
}
