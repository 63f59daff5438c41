//! What must hold for any programme.

use std::convert::Infallible;

use cedant_scenario::CellKind;
use cedant_simulate::{Listing, Plan, Simulator, Span};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::reference::{self, Loss};
use crate::support::*;

pub fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 200,
        ..ProptestConfig::default()
    }
}

fn simulate(plan: &Plan) -> Vec<Vec<f64>> {
    let (simulation, mut span) = (&plan.scenario.simulation, Span::default());
    Simulator::new(plan).fill(0..simulation.years, &mut span);
    span.columns
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn the_fast_path_agrees_with_the_naive_reference(stages in reference::stages()) {
        let scenario = checked(&reference::scenario(&stages, 1.0));
        let (plan, book) = (Plan::new(&scenario), &scenario.book);
        let (columns, mut years) = (simulate(&plan), vec![Vec::new(); scenario.simulation.years]);
        let Ok(()) = Listing::for_each(&scenario, 0..years.len(), |listing| {
            for entry in listing.entries {
                let cell = &book.cells[entry.cell];
                let (line, is_peril) = (book.lines[cell.line].name.clone(), cell.kind == CellKind::Peril);
                years[entry.year].push(Loss { line, is_peril, time: entry.time, event: entry.event, sum_insured: entry.sum_insured, amount: entry.gross });
            }
            Ok::<(), Infallible>(())
        });
        for (year, losses) in years.into_iter().enumerate() {
            assert_close(columns[plan.layout.gross][year], losses.iter().map(|loss| loss.amount).sum(), 1e-12);
            for (ids, (ceded, reinstated)) in plan.layout.programmes[0].treaties.iter().zip(reference::apply(&stages, losses)) {
                prop_assert!((columns[ids.ceded][year] - ceded).abs() < 1e-8, "year {year}: {} against {ceded}", columns[ids.ceded][year]);
                prop_assert!((ids.reinstated.map_or(0.0, |id| columns[id][year]) - reinstated).abs() < 1e-8);
            }
        }
    }

    #[test]
    fn gross_is_net_plus_ceded_and_no_amount_is_negative_or_over_its_limit(stages in reference::stages()) {
        let scenario = checked(&reference::scenario(&stages, 1.0));
        let plan = Plan::new(&scenario);
        let (columns, ids) = (simulate(&plan), &plan.layout.programmes[0]);
        prop_assert!(columns.iter().flatten().all(|value| *value >= 0.0));
        for (year, gross) in columns[plan.layout.gross].iter().enumerate() {
            let ceded: f64 = stages.iter().flatten().zip(&ids.treaties).map(|(terms, own)| terms.placed * columns[own.ceded][year]).sum();
            assert_close(columns[ids.net][year] + ceded, *gross, 1e-12);
        }
        for (terms, own) in stages.iter().flatten().zip(&ids.treaties) {
            prop_assert!(columns[own.ceded].iter().all(|ceded| *ceded <= terms.annual_limit()));
        }
    }
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn scaling_all_amounts_scales_all_results(stages in reference::stages(), k in prop::sample::select(&[0.001, 7.3, 1e6][..])) {
        let (plain, scaled) = (run(&reference::scenario(&stages, 1.0)), run(&reference::scenario(&stages, k)));
        let is_pure = |key: &str| ["probability", "_rate", "_on_line", "dhaene"].iter().any(|end| key.ends_with(end)) || key.contains("kendall");
        for (key, figure) in plain.figures().filter(|(key, _)| !key.contains("exact") || scaled.figure(key).is_some()) {
            let (got, tolerance) = (scaled.value(key) / if is_pure(key) { 1.0 } else { k }, if key.contains("exact") { 1e-4 } else { 1e-9 });
            prop_assert!((got - figure.value).abs() <= tolerance * (1.0 + figure.value.abs()), "{key}: {got} against {}", figure.value);
        }
    }

    #[test]
    fn two_adjoining_layers_equal_the_joined_one(per in prop::sample::select(&["risk", "event", "occurrence"][..]), start in 0.0..80.0, low in 1.0..50.0, high in 1.0..200.0) {
        let layer = |name: &str, retention: f64, limit: f64| {
            format!("programmes.{name} = {{ type = 'excess_of_loss', per = '{per}', retention = {retention:?}, limit = {limit:?}, reinstatements = 'unlimited', reinstatement_rate = 1 }}\n")
        };
        let layers = [layer("one.treaties.t", start, low + high), layer("two.treaties.low", start, low), layer("two.treaties.high", start + low, high)];
        let scenario = checked(&(reference::scenario(&Vec::new(), 1.0) + &layers.concat()));
        let plan = Plan::new(&scenario);
        let columns = simulate(&plan);
        columns[plan.layout.programmes[0].ceded].iter().zip(&columns[plan.layout.programmes[1].ceded]).for_each(|(one, two)| assert_close(*two, *one, 1e-12));
    }
}
