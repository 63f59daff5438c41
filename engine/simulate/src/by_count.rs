//! Drawing years whose claims need no list, side by side in falling order of their counts.
//!
//! The years that have a k-th claim are then the first so many, so few amounts are drawn in vain, and each year's sums
//! stay in one lane. Every sum takes its terms in the order in which it would take listed claims, and has the same bits.

use cedant_math::count::Count;
use cedant_math::law::Law;
use cedant_math::stream::{BLOCK, LANES, Stream, Tile};
use cedant_math::vectorised;
use cedant_scenario::{Layer, Losses, Source};

use crate::claims::Draw;
use crate::strata::Strata;

/// Each claim of the longest year costs a step, however few years are that long.
const MOST_CLAIMS: u32 = 1024;
/// Fewer years at a time would leave too many lanes empty.
pub(crate) const LEAST_YEARS: usize = 2 * LANES;

/// Those of a source that can be drawn this way.
pub(crate) fn laws(source: &Source) -> Option<(&Count, &Law)> {
    match &source.losses {
        Losses::Drawn { count, severity } if source.line.is_some() && count.greatest() <= MOST_CLAIMS => {
            Some((count, severity))
        }
        _ => None,
    }
}

/// Where a source's amounts come from.
#[derive(Clone, Copy)]
pub(crate) struct Amounts<'a> {
    pub law: &'a Law,
    pub stream: &'a Stream,
    pub strata: Option<Strata>,
}

/// Room to work in.
#[derive(Default)]
pub(crate) struct ByCount {
    /// By year: its place, from the longest.
    places: Vec<u32>,
    /// For each k, the number of years with k claims or more.
    at_least: Vec<u32>,
    /// By place: the year's sequence.
    sequences: Vec<[u32; LANES]>,
    /// The totals by place, and then what each layer takes.
    sums: Vec<[f64; LANES]>,
}

impl ByCount {
    /// Fills the totals and the layers of `draw`, which are empty.
    pub fn draw(&mut self, amounts: Amounts, origins: &[u32], counts: &[u32], tile: &mut Tile, draw: &mut Draw) {
        self.sort(counts);
        let (Self { places, at_least, sequences, sums }, tiles) = (self, origins.len().div_ceil(LANES));
        sequences.resize(tiles, [0; LANES]);
        let by_place = sequences.as_flattened_mut();
        places.iter().zip(origins).for_each(|(place, origin)| by_place[*place as usize] = *origin);
        sums.clear();
        sums.resize(tiles * (1 + draw.layered.len()), [0.0; LANES]);
        for (index, sequences) in sequences.iter().enumerate() {
            let first = (index * LANES) as u32;
            let longest = at_least[1..].partition_point(|years| *years > first);
            for (block, at_least) in (0..).zip(at_least[1..=longest].chunks(BLOCK)) {
                let mut widths = [0; BLOCK];
                widths.iter_mut().zip(at_least).for_each(|(width, all)| *width = LANES.min((all - first) as usize));
                amounts.fill(sequences, block, &widths[..at_least.len()], tile);
                add_up(&tile.0[..at_least.len()], widths[0], &draw.layered, sums[index..].iter_mut().step_by(tiles));
            }
        }
        let columns = [&mut draw.total].into_iter().chain(draw.layered.iter_mut().map(|(_, taken)| taken));
        for (column, sums) in columns.zip(sums.chunks(tiles.max(1)).map(<[_]>::as_flattened)) {
            column.extend(places.iter().map(|place| sums[*place as usize]));
        }
    }

    /// A counting sort, in steps so short that no store waits for two loads to learn its address.
    fn sort(&mut self, counts: &[u32]) {
        let longest = vectorised!(counts.iter().copied().fold(0, u32::max)) as usize;
        self.at_least.clear();
        self.at_least.resize(longest + 2, 0);
        self.places.resize(counts.len(), 0);
        let years = self.at_least.as_mut_slice();
        for (place, count) in self.places.iter_mut().zip(counts) {
            let years = &mut years[*count as usize];
            (*place, *years) = (*years, *years + 1);
        }
        (0..=longest).rev().for_each(|count| years[count] += years[count + 1]);
        let longer = &years[1..];
        self.places.iter_mut().zip(counts).for_each(|(place, count)| *place += longer[*count as usize]);
    }
}

impl Amounts<'_> {
    /// One block of each sequence. A row has claims in as many lanes as its width, and zeros in the rest.
    fn fill(self, sequences: &[u32; LANES], block: u32, widths: &[usize], tile: &mut Tile) {
        let blocks = [block; LANES];
        self.stream.fill_blocks(sequences, &blocks, widths[0], tile);
        let rows = &mut tile.0[..widths.len()];
        if let Some(strata) = self.strata {
            strata.place_blocks(sequences, &blocks, rows);
        }
        let whole = widths.iter().take_while(|width| **width == LANES).count();
        self.law.draw_claims(rows[..whole].as_flattened_mut());
        for (row, width) in rows.iter_mut().zip(widths).skip(whole) {
            // Whole vectors are quicker than a remainder.
            self.law.draw_claims(&mut row[..width.next_multiple_of(4)]);
            row[*width..].fill(0.0);
        }
    }
}

/// Adds the claims in the first `width` lanes to the total, and what each layer takes of them to its sum.
fn add_up<'a>(
    rows: &[[f64; LANES]],
    width: usize,
    layers: &[(Layer, Vec<f64>)],
    mut sums: impl Iterator<Item = &'a mut [f64; LANES]>,
) {
    let width = width.next_multiple_of(16).min(LANES);
    let Some(totals) = sums.next() else { return };
    vectorised!({
        let mut block = [0.0; LANES];
        add_rows(&mut block[..width], rows, |claim| claim);
        add_rows(&mut totals[..width], &[block], |sum| sum);
        for (&(layer, _), taken) in layers.iter().zip(sums) {
            add_rows(&mut taken[..width], rows, move |claim| layer.apply(claim));
        }
    })
}

/// Four rows to a pass, since a loop over the lanes is vectorised only if it holds no loop of unknown length.
#[inline(always)]
fn add_rows(sums: &mut [f64], rows: &[[f64; LANES]], term: impl Fn(f64) -> f64) {
    let (fours, rest) = rows.as_chunks();
    for [a, b, c, d] in fours {
        for (lane, sum) in (0..LANES).zip(&mut *sums) {
            *sum = *sum + term(a[lane]) + term(b[lane]) + term(c[lane]) + term(d[lane]);
        }
    }
    for row in rest {
        sums.iter_mut().zip(row).for_each(|(sum, claim)| *sum += term(*claim));
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;
    use std::sync::Arc;

    use cedant_scenario::{Disk, Document, Memory, Scenario};

    use crate::draw::Need;
    use crate::{Plan, Simulator, Span};

    const REST: &str = r#"
        [lines.other.losses.claims]
        frequency = { dist = "poisson", mean = 2 }
        severity = { dist = "lognormal", mean = 50, sd = 90, cap = 400 }

        [lines.uncovered.losses.claims]
        frequency = { dist = "poisson", mean = 0.02 }
        severity = { dist = "exponential", mean = 50 }

        [programmes.p.treaties]
        low = { type = "excess_of_loss", retention = 0, limit = 30, aggregate_limit = 90, covers = ["book", "other"] }
        high = { type = "excess_of_loss", retention = 60, limit = 200, placed = "60%", covers = ["book"] }
        rest = { type = "stop_loss", retention = 100, limit = 500, net_of = ["low", "high"] }

        [programmes.q.treaties]
        same = { type = "excess_of_loss", retention = 0, limit = 30, covers = ["other"] }
        whole = { type = "excess_of_loss", franchise = 60, limit = 200, covers = ["book"] }
    "#;

    fn checked(text: &str) -> Scenario {
        let files = Arc::new(Memory::over(Arc::new(Disk)).with("s.toml", text));
        Document::load(Path::new("s.toml"), files).unwrap().check().unwrap()
    }

    fn bits(plan: &Plan) -> Vec<u64> {
        let mut span = Span::default();
        Simulator::new(plan).fill(0..plan.scenario.simulation.years, &mut span);
        span.columns.concat().into_iter().map(f64::to_bits).collect()
    }

    #[test]
    fn the_years_have_the_bits_that_a_list_of_claims_gives() {
        let counts = [
            r#""poisson", mean = 3"#,
            r#""poisson", mean = 10"#,
            r#""poisson", mean = 150"#,
            r#""negative_binomial", mean = 6, variance = 60"#,
            r#""fixed", value = 16"#,
        ];
        let severities = [r#""pareto", alpha = 1.5, threshold = 20"#, r#""normal", mean = 30, sd = 25"#];
        let simulations = [
            "years = 3",
            "years = 2_177",
            "years = 2_048\nsampling = 'stratified'",
            "years = 2_177\n[dependence.both]\ncopula = 'gaussian'\nbetween = ['book', 'other']\ncorrelation = 0.5",
        ];
        for (count, severity) in counts.iter().flat_map(|count| severities.map(|severity| (count, severity))) {
            for simulation in simulations {
                let laws = format!("frequency = {{ dist = {count} }}\nseverity = {{ dist = {severity} }}");
                let text = format!("[simulation]\n{simulation}\n[lines.book.losses.claims]\n{laws}\n{REST}");
                let scenario = checked(&text);
                let (layered, listed) = (Plan::new(&scenario), Plan::build(&scenario, false, &[Need::EVERYTHING; 3]));
                let layers = |plan: &Plan| plan.samplers.iter().map(|sampler| sampler.layers.len()).sum::<usize>();
                assert_eq!([layers(&layered), layers(&listed)], [4, 0]);
                assert!(bits(&layered) == bits(&listed), "{text}");
            }
        }
    }

    #[test]
    fn so_have_years_that_are_too_large_to_carry() {
        // Eight layers on each of five lines. Few claims of the last line reach one, so it goes back to a list.
        let mut text = "simulation.years = 65_536\n".to_owned();
        for (line, threshold) in [100, 101, 102, 103, 10].into_iter().enumerate() {
            text += &format!("[lines.l{line}.losses.claims]\nfrequency = {{ dist = 'poisson', mean = 9 }}\n");
            text += &format!("severity = {{ dist = 'pareto', alpha = 1.5, threshold = {threshold} }}\n");
        }
        text += "[dependence.all]\ncopula = 'gaussian'\nbetween = ['l0', 'l1', 'l2', 'l3', 'l4']\ncorrelation = 0.5\n";
        for layer in 1..=8 {
            text += &format!("[programmes.p.treaties.t{layer}]\ntype = 'excess_of_loss'\n");
            text += &format!("retention = {layer}00\nlimit = 100\n");
        }
        let scenario = checked(&text);
        let (layered, listed) = (Plan::new(&scenario), Plan::build(&scenario, false, &[Need::EVERYTHING; 5]));
        let layers: Vec<_> = layered.samplers.iter().map(|sampler| sampler.layers.len()).collect();
        assert_eq!((layers, &layered.carried), (vec![8, 8, 8, 8, 0], &vec![true, true, true, false, true]));
        assert!(bits(&layered) == bits(&listed));
    }
}
