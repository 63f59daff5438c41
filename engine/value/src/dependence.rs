//! What each dependence group achieved.

use cedant_math::stats::kendall_by_batch;
use cedant_simulate::Plan;
use rayon::prelude::*;

use crate::figure::Sample;
use crate::gauge::Requests;
use crate::outcome::Outcome;
use crate::{Estimate, Figures};

/// Rank correlations are measured on this many years.
const SAMPLE: usize = 65_536;
const PLOTTED: usize = 800;

pub(crate) fn request(plan: &Plan, requests: &mut Requests) {
    for group in &plan.layout.groups {
        group
            .members
            .iter()
            .chain([&group.sum])
            .for_each(|column| requests.distribution(*column, &plan.scenario.simulation));
        requests.of(group.comonotonic);
    }
}

pub(crate) fn add(outcome: &Outcome, figures: &mut Figures) {
    let (plan, readings) = (outcome.plan, &outcome.first);
    let mut groups: Vec<_> = plan.book().groups.iter().zip(&plan.layout.groups).collect();
    groups.sort_by_key(|(group, _)| &group.name);
    for (group, columns) in groups {
        let key = format!("dependence.{}", group.name);
        let mut members: Vec<_> = group.members.iter().zip(&columns.members).collect();
        members.sort_by_key(|(member, _)| member.position);
        let pairs: Vec<_> = (0..members.len())
            .flat_map(|a| members[a + 1..].iter().map(move |b| (a, *b)))
            .map(|(a, b)| (members[a], b))
            .collect();
        let sample = |column: &usize| &outcome.opening.columns[*column][..SAMPLE.min(outcome.opening.years.len())];
        let plotted = members
            .iter()
            .map(|(member, column)| (member.name.clone(), sample(column).iter().copied().take(PLOTTED).collect()));
        figures.samples.push(Sample { group: group.name.clone(), members: plotted.collect() });
        let taus: Vec<_> = pairs.par_iter().map(|((_, a), (_, b))| kendall_by_batch(sample(a), sample(b))).collect();
        for (((a, _), (b, _)), tau) in pairs.iter().zip(taus) {
            let key = format!("{key}.kendall.{}.{}", a.name, b.name);
            match tau {
                Some((tau, error)) => figures.add(key, Estimate::with_error(tau, error)),
                None => figures.warn(&key, "left out, because a member's total never varies or the years are too few"),
            }
        }

        let variance = |column: usize| readings[column].sd.square();
        let independent: Estimate = columns.members.iter().map(|member| variance(*member)).sum();
        let varying = columns.members.iter().filter(|member| !readings[**member].is_constant).count();
        let dhaene = (variance(columns.sum) - &independent) / (variance(columns.comonotonic) - &independent);
        if varying > 1 && dhaene.exists() {
            figures.add(format!("{key}.dhaene"), dhaene);
        } else {
            let heavy = members.iter().find(|(_, column)| !readings[**column].sd.exists());
            let reason = heavy.map_or("fewer than two members vary".to_owned(), |(member, _)| {
                format!("the variance of `{}` is infinite", member.name)
            });
            figures.warn(&format!("{key}.dhaene"), format!("left out, because {reason}"));
        }
        for period in &plan.scenario.simulation.return_periods {
            let alone: Estimate = columns.members.iter().map(|member| readings[*member].var(*period)).sum();
            figures.add(format!("{key}.diversification_{period}"), alone - readings[columns.sum].var(*period));
        }
    }
}
