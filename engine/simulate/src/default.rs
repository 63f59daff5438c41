//! Failures of reinsurers, and what they cost.
//!
//! Each reinsurer has one latent variable a year. It fails in the first year of the run-off whose cumulative
//! probability of default that variable passes, so a longer horizon only adds failures.

use cedant_math::copula::Streams;
use cedant_math::stream::Stream;
use cedant_math::{kernel, simd};
use cedant_scenario::{DefaultModel, Defaults, Reinsurer, outstanding};
use rayon::prelude::*;

use crate::plan::Plan;
use crate::reorder::ranked_by_block;
use crate::simulator::Span;

struct Failure {
    /// The position in the span.
    year: usize,
    /// The year of the run-off, from 0.
    after: usize,
    recovery: f64,
}

fn uniforms(plan: &Plan, name: &[&str], span: &Span) -> Vec<f64> {
    let mut uniforms = vec![0.0; span.years.len()];
    Stream::new(plan.scenario.simulation.seed, name).fill(span.years.start as u64, &mut uniforms);
    uniforms
}

/// The state of the market in each year, as a uniform that is small in bad years.
fn market(plan: &Plan, defaults: &Defaults, span: &Span, block: usize) -> Vec<f64> {
    let drawn = uniforms(plan, &["", "market"], span);
    let Some((source, copula)) = &defaults.link else { return drawn };
    let stream = |purpose: &str| Stream::new(plan.scenario.simulation.seed, &["", "link", purpose]);
    let scores = copula.scores(
        &Streams { shared: stream("shared"), members: vec![stream("peril"), stream("market")] },
        span.years.start as u64,
        drawn.len(),
    );
    let peril =
        plan.layout.perils.iter().find(|peril| peril.source == *source).map_or(plan.layout.gross, |peril| peril.gross);
    let mut by_row = vec![0.0; drawn.len()];
    let badness: Vec<f64> = drawn.iter().map(|uniform| -uniform).collect();
    ranked_by_block(&scores[1], block)
        .iter()
        .zip(ranked_by_block(&badness, block))
        .for_each(|(row, draw)| by_row[*row as usize] = drawn[draw as usize]);
    let mut market = drawn;
    ranked_by_block(&span.columns[peril], block)
        .iter()
        .zip(ranked_by_block(&scores[0], block))
        .for_each(|(year, row)| market[*year as usize] = by_row[row as usize]);
    market
}

fn failures(
    plan: &Plan,
    model: DefaultModel,
    reinsurer: &Reinsurer,
    horizon: usize,
    market: &[f64],
    span: &Span,
) -> Vec<Failure> {
    let cumulative: Vec<f64> = (1..=horizon).map(|year| 1.0 - reinsurer.survival.at(year as f64)).collect();
    let mut own = uniforms(plan, &[&reinsurer.name, "default"], span);
    let levels: Vec<f64> = match model {
        DefaultModel::OneFactor { correlation } => {
            let (shared, apart) = (correlation.sqrt(), (1.0 - correlation).sqrt());
            kernel::normal_scores(&mut own);
            simd::zip(&mut own, market, move |own, market| shared * market + apart * own);
            cumulative.iter().map(|p| kernel::normal_score(*p)).collect()
        }
        DefaultModel::CommonShock => cumulative.iter().map(|p| p / (4.0 * (1.0 - p) + 1.0)).collect(),
    };
    let has_failed = |year: usize, level: f64| match model {
        DefaultModel::OneFactor { .. } => own[year] > level,
        DefaultModel::CommonShock => {
            level > 0.0
                && (own[year] < level
                    || (market[year] > -200.0 * level
                        && own[year] < level + (1.0 - level) * libm::exp(market[year] / (4.0 * level))))
        }
    };
    let recoveries = Stream::new(plan.scenario.simulation.seed, &[&reinsurer.name, "recovery"]);
    let failure = |year: usize| {
        let mut recovery = [reinsurer.recovery];
        if let Some(law) = &reinsurer.recovery_law {
            recoveries.fill((span.years.start + year) as u64, &mut recovery);
            law.draw(&mut recovery);
        }
        Failure { year, after: levels.partition_point(|level| !has_failed(year, *level)), recovery: recovery[0] }
    };
    (0..own.len()).filter(|year| has_failed(*year, levels[horizon - 1])).map(failure).collect()
}

/// Fills the columns of default losses, from the recoveries that are already in the span.
pub(crate) fn fill(plan: &Plan, block: usize, span: &mut Span) {
    let (scenario, book) = (plan.scenario, plan.book());
    let Some(defaults) = &scenario.defaults else { return };
    let longest = book.lines.iter().filter_map(|line| line.payments.as_ref()).map(Vec::len).max();
    let horizon = longest.filter(|_| defaults.over_run_off).unwrap_or(1);
    let mut market = market(plan, defaults, span, block);
    match defaults.model {
        DefaultModel::OneFactor { .. } => kernel::normal_scores(&mut market),
        DefaultModel::CommonShock => simd::map(&mut market, |uniform| kernel::ln_1p(-uniform)),
    }
    let failures: Vec<_> = scenario
        .reinsurers
        .par_iter()
        .map(|reinsurer| failures(plan, defaults.model, reinsurer, horizon, &market, span))
        .collect();

    let past = book.payments(&(0..book.lines.len()).collect::<Vec<_>>());
    let programmes = scenario
        .programmes
        .iter()
        .zip(&plan.layout.programmes)
        .map(|(programme, ids)| (&programme.treaties[..], &ids.treaties[..], ids.default_loss));
    for (treaties, ids, column) in programmes.chain([(&[][..], &[][..], plan.layout.default_loss)]) {
        let Some(column) = column else { continue };
        let mut losses = std::mem::take(&mut span.columns[column]);
        losses.fill(0.0);
        for ((index, reinsurer), failures) in scenario.reinsurers.iter().enumerate().zip(&failures) {
            let shares = treaties.iter().zip(ids).filter_map(|(treaty, ids)| {
                Some((
                    treaty.panel.iter().find(|share| share.0 == index)?.1 * treaty.placed,
                    ids.ceded,
                    book.payments_of(treaty),
                ))
            });
            let shares: Vec<_> = shares.collect();
            for Failure { year, after, recovery } in failures {
                let new = shares.iter().map(|(share, ceded, payments)| {
                    share * span.columns[*ceded][*year] * outstanding(payments, *after)
                });
                losses[*year] +=
                    reinsurer.loss(reinsurer.recoverables * outstanding(&past, *after) + new.sum::<f64>(), *recovery);
            }
        }
        span.columns[column] = losses;
    }
}
