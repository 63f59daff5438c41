//! What is kept of each source's claims: a list, or only what its layers take of each year.

use cedant_scenario::{Book, Layer, Losses, Scenario, Source};

use crate::by_count;
use crate::draw::Need;
use crate::wiring::{self, Demand, Wiring};

/// A layer that is applied as claims are drawn looks at every one, so many layers are better served by a list.
const MOST_LAYERS: usize = 8;

pub(crate) struct Detail {
    pub need: Need,
    /// The expected number of claims above the floor.
    listed_a_year: f64,
    /// If there are any, they are all that has that need, and they stand in for the list.
    pub layers: Vec<Layer>,
}

impl Detail {
    /// By source. `listed` keeps every claim, and `also` is what others need of each source.
    pub fn all(scenario: &Scenario, wirings: &[Vec<Wiring>], listed: bool, also: &[Need]) -> Vec<Self> {
        let book = &*scenario.book;
        // The cells of a line's given years are totalled from their claims.
        let is_whole =
            |source: &Source| listed || (source.line.is_some() && matches!(source.losses, Losses::Listed(_)));
        let mut needs: Vec<Need> =
            book.sources.iter().map(|source| if is_whole(source) { Need::EVERYTHING } else { Need::NOTHING }).collect();
        needs.iter_mut().zip(also).for_each(|(need, other)| *need = need.with(*other));
        let mut layers = vec![(!listed && also.is_empty()).then(Vec::new); needs.len()];
        let programmes = scenario.programmes.iter().zip(wirings);
        let demands = programmes.flat_map(|(programme, wirings)| wiring::demands(programme, wirings, book));
        for Demand { source, need, layer } in demands.filter(|demand| demand.need != Need::NOTHING) {
            needs[source] = needs[source].with(need);
            match (&mut layers[source], layer) {
                (Some(own), Some(layer)) if own.contains(&layer) => {}
                (Some(own), Some(layer)) if own.len() < MOST_LAYERS => own.push(layer),
                (own, _) => *own = None,
            }
        }
        let detail = |((source, need), layers): ((&Source, Need), Option<Vec<Layer>>)| {
            // Each layer also costs a column, which is wasted on years with few claims.
            let pays = |own: &Vec<Layer>| by_count::laws(source).is_some_and(|laws| laws.0.mean() >= own.len() as f64);
            let layers = layers.filter(pays).unwrap_or_default();
            Self { need, listed_a_year: listed_a_year(&source.losses, need.floor), layers }
        };
        book.sources.iter().zip(needs).zip(layers).map(detail).collect()
    }

    /// The amounts that it keeps of a year.
    pub fn size(&self) -> f64 {
        if self.layers.is_empty() { self.listed_a_year } else { self.layers.len() as f64 }
    }

    /// Goes back to the list if that is smaller.
    pub fn shrink(&mut self) {
        if self.listed_a_year < self.size() {
            self.layers.clear();
        }
    }

    /// The claims and events that are listed in a year, over all cells.
    pub fn listed_in_cells(all: &[Self], book: &Book) -> f64 {
        let listed = book.cells.iter().map(|cell| &all[cell.source]).filter(|detail| detail.layers.is_empty());
        listed.map(Self::size).sum::<f64>() + book.events.len() as f64
    }
}

fn listed_a_year(losses: &Losses, floor: f64) -> f64 {
    match losses {
        _ if floor == f64::INFINITY => 0.0,
        Losses::Drawn { count, severity } if severity.effort() < 1e4 => count.mean() * severity.survival(floor),
        other => other.frequency(),
    }
}
