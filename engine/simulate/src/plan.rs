//! A scenario compiled for simulation.

use cedant_math::copula::Streams;
use cedant_math::stream::Stream;
use cedant_scenario::{Book, Scenario};

use crate::by_count;
use crate::detail::Detail;
use crate::draw::{Need, Sampler};
use crate::layout::Layout;
use crate::wiring::{self, Wiring};

/// A chunk holds about this many listed claims, so that its columns stay in cache.
const CHUNK_CLAIMS: f64 = 16_384.0;
const CHUNK_YEARS: usize = 1024;
/// Spans are whole blocks, and about this long unless a block is longer.
const SPAN_YEARS: usize = 65_536;
/// The most listed claims that wait in memory for their years to be reordered. Any others are drawn again.
const CARRIED_CLAIMS: f64 = 2e6;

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
        let mut details = Detail::all(scenario, &wirings, listed, also);
        let mut room =
            if listed { 0.0 } else { CARRIED_CLAIMS / span_years(scenario).min(scenario.simulation.years) as f64 };
        if !book.groups.is_empty() && details.iter().map(Detail::size).sum::<f64>() > room {
            details.iter_mut().for_each(Detail::shrink);
        }
        if chunk_years(Detail::listed_in_cells(&details, book)) < by_count::LEAST_YEARS {
            details.iter_mut().for_each(|detail| detail.layers.clear());
        }
        let listed_a_year = Detail::listed_in_cells(&details, book);
        let fits = |size: f64| (size <= room).then(|| room -= size).is_some();
        let carried = details.iter().map(Detail::size).map(fits).collect();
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
                .zip(details)
                .map(|(source, detail)| Sampler::new(&scenario.simulation, source, detail.need, detail.layers))
                .collect(),
            wirings,
            copula_streams: copula_streams.collect(),
            chunk_years: chunk_years(listed_a_year),
            listed_a_year,
            carried,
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

fn chunk_years(listed_a_year: f64) -> usize {
    1 << ((CHUNK_CLAIMS / listed_a_year.max(1.0)) as usize).clamp(1, CHUNK_YEARS).ilog2()
}
