//! Drawing one source's years.
//!
//! Every year owns a sequence of the source's streams, and its k-th claim takes the k-th number. So one more claim
//! in one year leaves all other claims as they were, and any year can be replayed alone.

use cedant_math::count::Count;
use cedant_math::law::{Discrete, Law};
use cedant_math::stream::{BLOCK, LANES, Stream, Tile};
use cedant_math::vectorised;
use cedant_math::{kernel, simd};
use cedant_scenario::{Book, FixedClaim, Layer, Losses, Simulation, Source};

use crate::by_count::{self, Amounts, ByCount};
use crate::claims::{Draw, NONE};
use crate::replay::Replay;
use crate::strata::Strata;

/// What the treaties need to know of a source's claims.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Need {
    /// Claims up to this size only add to the yearly total.
    pub floor: f64,
    pub times: bool,
    pub risks: bool,
}

impl Need {
    pub const NOTHING: Self = Self { floor: f64::INFINITY, times: false, risks: false };
    pub const EVERYTHING: Self = Self { floor: f64::NEG_INFINITY, times: true, risks: true };

    /// What serves both.
    pub fn with(self, other: Self) -> Self {
        Self { floor: self.floor.min(other.floor), times: self.times || other.times, risks: self.risks || other.risks }
    }
}

/// Room to work in, kept from one chunk to the next.
#[derive(Default)]
pub(crate) struct Tiles {
    amounts: Tile,
    bands: Tile,
    times: Tile,
    summary: Summary,
    uniforms: Vec<f64>,
    counts: Vec<u32>,
    by_count: ByCount,
    /// The length of a batch, while pilot years are being drawn.
    pub pilot_batch: Option<usize>,
}

/// What is known of a tile's claims.
struct Summary {
    sums: [f64; LANES],
    largest: [f64; LANES],
    /// A bit for each claim above the floor, with their count in the next byte.
    masks: [u64; LANES],
    /// The positions of those claims in the flattened tile.
    kept: [u16; (LANES + 1) * BLOCK],
}

impl Default for Summary {
    fn default() -> Self {
        Self { sums: [0.0; LANES], largest: [0.0; LANES], masks: [0; LANES], kept: [0; _] }
    }
}

/// Blocks of up to eight claims, waiting to be drawn side by side.
struct Lanes {
    /// The position of the block's year in the run.
    year: [u32; LANES + AHEAD],
    sequence: [u32; LANES + AHEAD],
    block: [u32; LANES + AHEAD],
    /// The year's claims from this block on.
    left: [u32; LANES + AHEAD],
}

/// Lanes are written this many at a time, wanted or not, which spares a branch that could not be predicted.
const AHEAD: usize = 4;

pub(crate) struct Sampler {
    pub need: Need,
    /// If there are any, they are all that has that need, and they are applied as the claims are drawn.
    pub layers: Vec<Layer>,
    counts: Stream,
    amounts: Stream,
    times: Stream,
    bands: Stream,
    /// The band that a claim from an exposure curve falls in.
    band_law: Option<Discrete>,
    replay: Option<Replay>,
    strata: Option<Strata>,
}

impl Sampler {
    pub fn new(simulation: &Simulation, source: &Source, need: Need, layers: Vec<Layer>) -> Self {
        let stream = |purpose: &str| Stream::new(simulation.seed, &[&source.name, purpose]);
        let replay = match &source.losses {
            Losses::Listed(list) if list.is_sample => {
                Some(Replay::new(stream("replay"), list.years(), simulation.years))
            }
            _ => None,
        };
        let band_law = match &source.losses {
            Losses::Exposure { band_shares, .. } => {
                Discrete::new((0..).map(f64::from).zip(band_shares.iter().copied()).collect()).ok()
            }
            _ => None,
        };
        Self {
            need,
            layers,
            counts: stream("counts"),
            amounts: stream("amounts"),
            times: stream("times"),
            bands: stream("bands"),
            band_law,
            replay,
            strata: simulation.strata.map(|batch| Strata::new(batch, &stream("strata"))),
        }
    }

    /// Whether the pilot's years are the run's own first years.
    pub fn serves_pilot(&self) -> bool {
        self.replay.is_none()
    }

    /// Draws the source's own years `origins`.
    pub fn draw(&self, book: &Book, source: &Source, origins: &[u32], need: Need, tiles: &mut Tiles, draw: &mut Draw) {
        draw.clear();
        let layers = if need == Need::NOTHING { &[] } else { self.layers.as_slice() };
        draw.provide_for(layers.iter().copied());
        let is_unlisted = !layers.is_empty() || (need == Need::NOTHING && origins.len() >= by_count::LEAST_YEARS);
        if let Some((count, law)) = by_count::laws(source).filter(|_| is_unlisted) {
            self.count(count, origins, &mut tiles.uniforms, &mut tiles.counts);
            let amounts = Amounts { law, stream: &self.amounts, strata: self.strata };
            return tiles.by_count.draw(amounts, origins, &tiles.counts, &mut tiles.amounts, draw);
        }
        draw.total.resize(origins.len(), 0.0);
        draw.largest.resize(if source.line.is_none() { origins.len() } else { 0 }, 0.0);
        let mut job = Job { sampler: self, book, line: source.line, need, tiles, draw };
        match &source.losses {
            Losses::Total(law) => {
                self.yearly(&self.amounts, origins, &mut job.draw.total);
                law.draw(&mut job.draw.total);
            }
            Losses::Drawn { count, severity: law } | Losses::Exposure { count, damage: law, .. } => {
                job.counted(count, law, origins)
            }
            Losses::Fixed(claims) => job.given(origins, |_| claims),
            Losses::Listed(list) => {
                let mut replay = self.replay.as_ref().map(|replay| replay.years(job.tiles.pilot_batch));
                job.given(origins, |origin| {
                    list.year(replay.as_mut().map_or(origin as usize % list.years(), |year| year(origin)))
                });
            }
        }
    }

    fn count(&self, count: &Count, origins: &[u32], uniforms: &mut Vec<f64>, counts: &mut Vec<u32>) {
        uniforms.resize(origins.len(), 0.0);
        self.yearly(&self.counts, origins, uniforms);
        counts.clear();
        counts.extend(uniforms.iter().map(|uniform| count.draw(*uniform)));
    }

    /// One uniform for each year.
    fn yearly(&self, stream: &Stream, origins: &[u32], uniforms: &mut [f64]) {
        let mut done = 0;
        for run in origins.chunk_by(|a, b| a + 1 == *b) {
            stream.fill(run[0].into(), &mut uniforms[done..done + run.len()]);
            done += run.len();
        }
        if let Some(strata) = self.strata {
            uniforms
                .iter_mut()
                .zip(origins)
                .for_each(|(uniform, origin)| *uniform = strata.place(*origin, u32::MAX, *uniform));
        }
    }
}

struct Job<'a> {
    sampler: &'a Sampler,
    book: &'a Book,
    line: Option<usize>,
    need: Need,
    tiles: &'a mut Tiles,
    draw: &'a mut Draw,
}

impl Job<'_> {
    fn counted(&mut self, count: &Count, law: &Law, origins: &[u32]) {
        let mut counts = std::mem::take(&mut self.tiles.counts);
        self.sampler.count(count, origins, &mut self.tiles.uniforms, &mut counts);
        let empty = [0; LANES + AHEAD];
        let (mut lanes, mut used) = (Lanes { year: empty, sequence: empty, block: empty, left: empty }, 0);
        for (year, (origin, &claims)) in origins.iter().zip(&counts).enumerate() {
            let (blocks, mut block) = (claims.div_ceil(BLOCK as u32), 0);
            loop {
                let next: [u32; AHEAD] = std::array::from_fn(|ahead| block + ahead as u32);
                let at = used % LANES;
                lanes.year[at..at + AHEAD].fill(year as u32);
                lanes.sequence[at..at + AHEAD].fill(*origin);
                lanes.block[at..at + AHEAD].copy_from_slice(&next);
                lanes.left[at..at + AHEAD]
                    .copy_from_slice(&next.map(|block| claims.wrapping_sub(block * BLOCK as u32)));
                let taken = (blocks - block).min(AHEAD as u32);
                (used, block) = (used + taken as usize, block + taken);
                if used >= LANES {
                    self.tile(law, &lanes, LANES);
                    for column in [&mut lanes.year, &mut lanes.sequence, &mut lanes.block, &mut lanes.left] {
                        column.copy_within(LANES.., 0);
                    }
                    used -= LANES;
                }
                if block == blocks {
                    break;
                }
            }
        }
        if used > 0 {
            lanes.left[used..].fill(0);
            self.tile(law, &lanes, used);
        }
        self.tiles.counts = counts;
    }

    /// Draws the claims of the first `used` lanes, adds them to their years, and keeps those above the floor.
    fn tile(&mut self, law: &Law, lanes: &Lanes, used: usize) {
        let front = |column: &[u32; LANES + AHEAD]| -> [u32; LANES] { std::array::from_fn(|lane| column[lane]) };
        let (sequences, blocks, left) = (front(&lanes.sequence), front(&lanes.block), front(&lanes.left));
        let fill = |stream: &Stream, tile: &mut Tile| stream.fill_blocks(&sequences, &blocks, used, tile);
        let (sampler, Tiles { amounts, bands, times, summary, .. }) = (self.sampler, &mut *self.tiles);
        let rows = (vectorised!(left.into_iter().fold(0, u32::max)) as usize).min(BLOCK);
        fill(&sampler.amounts, amounts);
        if let Some(strata) = sampler.strata {
            strata.place_blocks(&sequences, &blocks, &mut amounts.0[..rows]);
        }
        if used == LANES {
            law.draw_claims(amounts.0[..rows].as_flattened_mut());
        } else {
            amounts.0[..rows].iter_mut().for_each(|row| law.draw_claims(&mut row[..used]));
        }
        let profile = self.line.map_or(0..0, |line| self.book.lines[line].bands.clone());
        if let Some(band_law) = &sampler.band_law {
            fill(&sampler.bands, bands);
            for (amount, band) in
                amounts.0[..rows].iter_mut().zip(&mut bands.0).flat_map(|(a, b)| a[..used].iter_mut().zip(b))
            {
                *band = band_law.values()[band_law.row(*band)];
                *amount *= self.book.risks[profile.start + *band as usize].sum_insured;
            }
        }

        let Summary { sums, largest, masks, kept } = summary;
        summarise(amounts, &left, self.need.floor, sums, largest, masks);
        let (years, totals) = (&lanes.year[..used], self.draw.total.as_mut_slice());
        if years[used - 1] - years[0] < used as u32 / 8 {
            // A year of many lanes is added up in a register, where each sum would otherwise wait for a store.
            let mut sums = sums.iter();
            for run in years.chunk_by(|a, b| a == b) {
                let total = &mut totals[run[0] as usize];
                *total = sums.by_ref().take(run.len()).fold(*total, |total, sum| total + sum);
            }
        } else {
            years.iter().zip(sums).for_each(|(year, sum)| totals[*year as usize] += *sum);
        }
        if self.line.is_none() {
            for (year, size) in years.iter().zip(largest) {
                self.draw.largest[*year as usize] = kernel::max(self.draw.largest[*year as usize], *size);
            }
        }
        if self.need.floor == f64::INFINITY {
            return;
        }

        let mut count = 0;
        // Above a high floor, most runs of lanes have no claim to keep.
        let runs = (0..).step_by(8).zip(masks[..used].chunks(8));
        for (first, run) in runs.filter(|(_, run)| run.iter().fold(0, |any, mask| any | mask) != 0) {
            for (lane, mask) in (first..).zip(run) {
                let (at, rows) = (count % (LANES * BLOCK), simd::SET_BITS[*mask as u8 as usize]);
                kept[at..at + BLOCK].copy_from_slice(&rows.map(|row| row * LANES as u16 + lane));
                count += (*mask >> BLOCK) as usize;
            }
        }
        let kept = || kept[..count].iter().map(|position| usize::from(*position) % (LANES * BLOCK));
        let (claims, amounts) = (&mut self.draw.claims, amounts.0.as_flattened());
        claims.year.extend(kept().map(|position| lanes.year[position % LANES]));
        claims.amount.extend(kept().map(|position| amounts[position]));
        if self.need.times && count > 0 {
            fill(&sampler.times, times);
            claims.time.extend(kept().map(|position| times.0.as_flattened()[position]));
        }
        if let Some(line) = self.line.filter(|_| self.need.risks && count > 0 && !profile.is_empty()) {
            if sampler.band_law.is_some() {
                claims
                    .risk
                    .extend(kept().map(|position| profile.start as u32 + bands.0.as_flattened()[position] as u32));
            } else {
                fill(&sampler.bands, bands);
                claims.risk.extend(
                    kept().map(|position| band(self.book, line, amounts[position], bands.0.as_flattened()[position])),
                );
            }
        }
    }

    /// `claims_of` gives the claims of an origin year.
    fn given<'c>(&mut self, origins: &[u32], mut claims_of: impl FnMut(u32) -> &'c [FixedClaim]) {
        let (draw, uniforms) = (&mut *self.draw, &mut self.tiles.uniforms);
        let profiled = self.line.filter(|line| self.need.risks && !self.book.lines[*line].bands.is_empty());
        for (year, origin) in (0..).zip(origins) {
            let given = claims_of(*origin);
            draw.total[year as usize] = given.iter().fold(0.0, |total, claim| total + claim.amount);
            if self.line.is_none() {
                draw.largest[year as usize] =
                    given.iter().fold(0.0, |largest, claim| kernel::max(largest, claim.amount));
            }
            // A line's claims may need a band and a peril's events a time, but none needs both.
            uniforms.resize(given.len(), 0.5);
            if profiled.is_some() && given.iter().any(|claim| claim.risk.is_none()) {
                self.sampler.bands.fill_sequence(*origin, 0, uniforms);
            } else if self.need.times && given.iter().any(|claim| claim.time.is_nan() && claim.amount > self.need.floor)
            {
                self.sampler.times.fill_sequence(*origin, 0, uniforms);
            }
            for (claim, uniform) in
                given.iter().zip(uniforms.iter()).filter(|(claim, _)| claim.amount > self.need.floor)
            {
                let drawn = || profiled.map_or(NONE, |line| band(self.book, line, claim.amount, *uniform));
                draw.claims.year.push(year);
                draw.claims.amount.push(claim.amount);
                draw.claims.time.push(if claim.time.is_nan() { *uniform } else { claim.time });
                draw.claims.risk.push(claim.risk.map_or_else(drawn, |risk| risk as u32));
                draw.claims.event.push(claim.event.map_or(NONE, |event| event as u32));
            }
        }
    }
}

/// Fills the columns of a [`Summary`]. They are separate arguments so that the compiler knows they do not overlap.
fn summarise(
    amounts: &Tile,
    left: &[u32; LANES],
    floor: f64,
    sums: &mut [f64; LANES],
    largest: &mut [f64; LANES],
    masks: &mut [u64; LANES],
) {
    vectorised!(for lane in 0..LANES {
        let (mut sum, mut most, mut mask) = (0.0, 0.0, 0);
        for row in 0..BLOCK {
            let is_claim = (row as u32) < left[lane];
            let amount = if is_claim { amounts.0[row][lane] } else { 0.0 };
            sum += amount;
            most = kernel::max(most, amount);
            mask += if is_claim & (amount > floor) { 1 << row | 1 << BLOCK } else { 0 };
        }
        (sums[lane], largest[lane], masks[lane]) = (sum, most, mask);
    })
}

/// A band large enough to hold the claim, chosen in proportion to premium.
fn band(book: &Book, line: usize, amount: f64, uniform: f64) -> u32 {
    let bands = book.bands_holding(line, amount);
    let mut left = uniform * book.risks[bands.clone()].iter().map(|band| band.premium_share).sum::<f64>();
    let is_reached = |band: &usize| {
        left -= book.risks[*band].premium_share;
        left <= 0.0
    };
    bands.clone().find(is_reached).unwrap_or(bands.end - 1) as u32
}
