//! A scenario compiled for simulation.

use cedant_math::copula::Streams;
use cedant_math::stream::Stream;
use cedant_scenario::{Book, Layer, Losses, Scenario, Source};

use crate::by_count;
use crate::draw::{Need, Sampler};
use crate::layout::Layout;
use crate::wiring::{self, Demand, Wiring};

/// A chunk holds about this many listed claims, so that its columns stay in cache.
const CHUNK_CLAIMS: f64 = 16_384.0;
const CHUNK_YEARS: usize = 1024;
/// Spans are whole blocks, and about this long unless a block is longer.
const SPAN_YEARS: usize = 65_536;
/// The most listed claims that wait in memory for their years to be reordered. Any others are drawn again.
const CARRIED_CLAIMS: f64 = 2e6;
/// A layer that is applied as claims are drawn looks at every one, so many layers are better served by a list.
const MOST_LAYERS: usize = 8;

pub struct Plan<'a> {
    pub scenario: &'a Scenario,
    pub layout: Layout,
    pub(crate) samplers: Vec<Sampler>,
    /// By programme and then by treaty.
    pub(crate) wirings: Vec<Vec<Wiring>>,
    pub(crate) copula_streams: Vec<Streams>,
    /// A power of two.
    pub(crate) chunk_years: usize,
    pub(crate) listed_a_year: f64,
    /// By source.
    pub(crate) carried: Vec<bool>,
}

impl<'a> Plan<'a> {
    pub fn new(scenario: &'a Scenario) -> Self {
        Self::build(scenario, false, &[])
    }

    /// `listed` keeps every claim and its path through every treaty. `also` is what others need of each source.
    pub(crate) fn build(scenario: &'a Scenario, listed: bool, also: &[Need]) -> Self {
        let (book, seed) = (&*scenario.book, scenario.simulation.seed);
        let layout = Layout::new(scenario);
        let programmes = scenario.programmes.iter().zip(&layout.programmes);
        let wirings: Vec<_> = programmes
            .map(|(programme, columns)| wiring::wire(programme, book, listed, !columns.parts.is_empty()))
            .collect();
        // The cells of a line's given years are totalled from their claims.
        let is_whole =
            |source: &Source| listed || (source.line.is_some() && matches!(source.losses, Losses::Listed(_)));
        let mut needs: Vec<Need> =
            book.sources.iter().map(|source| if is_whole(source) { Need::EVERYTHING } else { Need::NOTHING }).collect();
        needs.iter_mut().zip(also).for_each(|(need, other)| *need = need.with(*other));
        // By source: the layers that stand in for a list of its claims, while nothing else needs one.
        let can_do_without = |source| (!listed && also.is_empty() && by_count::laws(source).is_some()).then(Vec::new);
        let mut layers: Vec<Option<Vec<Layer>>> = book.sources.iter().map(can_do_without).collect();
        let programmes = scenario.programmes.iter().zip(&wirings);
        let demands = programmes.flat_map(|(programme, wirings)| wiring::demands(programme, wirings, book));
        for Demand { source, need, layer } in demands.filter(|demand| demand.need != Need::NOTHING) {
            needs[source] = needs[source].with(need);
            match (&mut layers[source], layer) {
                (Some(own), Some(layer)) if own.contains(&layer) => {}
                (Some(own), Some(layer)) if own.len() < MOST_LAYERS => own.push(layer),
                (own, _) => *own = None,
            }
        }
        let kept_a_year = |((source, need), layers): ((&Source, &Need), &Option<Vec<Layer>>)| {
            layers.as_ref().map_or_else(|| listed_a_year(&source.losses, need.floor), |layers| layers.len() as f64)
        };
        let listed_a_year: Vec<f64> = book.sources.iter().zip(&needs).zip(&layers).map(kept_a_year).collect();
        let in_cells: f64 =
            book.cells.iter().map(|cell| listed_a_year[cell.source]).sum::<f64>() + book.events.len() as f64;
        let chunk_years = 1 << ((CHUNK_CLAIMS / in_cells.max(1.0)) as usize).clamp(1, CHUNK_YEARS).ilog2();
        let mut room =
            if listed { 0.0 } else { CARRIED_CLAIMS / span_years(scenario).min(scenario.simulation.years) as f64 };
        let fits = |claims: &f64| (*claims <= room).then(|| room -= claims).is_some();
        let copula_streams = book.groups.iter().map(|group| Streams {
            shared: Stream::new(seed, &[&group.name, "copula"]),
            members: group
                .members
                .iter()
                .map(|member| Stream::new(seed, &[&group.name, "copula", &member.name]))
                .collect(),
        });
        Self {
            scenario,
            layout,
            samplers: book
                .sources
                .iter()
                .zip(needs)
                .zip(layers)
                .map(|((source, need), layers)| {
                    Sampler::new(&scenario.simulation, source, need, layers.unwrap_or_default())
                })
                .collect(),
            wirings,
            copula_streams: copula_streams.collect(),
            chunk_years,
            listed_a_year: in_cells,
            carried: listed_a_year.iter().map(fits).collect(),
        }
    }

    pub fn book(&self) -> &'a Book {
        &self.scenario.book
    }

    /// Whether capital is allocated to lines.
    pub fn allocates(&self) -> bool {
        crate::layout::allocates(self.scenario)
    }

    /// The run cut into spans of whole blocks.
    pub fn spans(&self) -> impl ExactSizeIterator<Item = std::ops::Range<usize>> + use<> {
        let (years, length) = (self.scenario.simulation.years, span_years(self.scenario));
        (0..years).step_by(length).map(move |first| first..years.min(first + length))
    }
}

fn span_years(scenario: &Scenario) -> usize {
    let block = scenario.simulation.block;
    if scenario.book.groups.is_empty() && scenario.defaults.as_ref().is_none_or(|defaults| defaults.link.is_none()) {
        SPAN_YEARS
    } else {
        block * (SPAN_YEARS / block).max(1)
    }
}

fn listed_a_year(losses: &Losses, floor: f64) -> f64 {
    match losses {
        _ if floor == f64::INFINITY => 0.0,
        Losses::Drawn { count, severity } if severity.effort() < 1e4 => count.mean() * severity.survival(floor),
        other => other.frequency(),
    }
}
