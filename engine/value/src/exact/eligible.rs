//! A treaty's yearly eligible loss as a constant plus compound totals.

use std::collections::BTreeMap;

use cedant_math::count::Count;
use cedant_math::law::{Discrete, Law};
use cedant_scenario::{Book, CellKind, FixedClaim, Losses, Programme, Rule, Treaty};

use super::piece::{Piece, Terms};

/// A table of more uncertain events than this would take longer to integrate than to simulate.
const MOST_EFFORT: f64 = 5e5;
const WHOLE_RANGE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

/// A number of losses, each of which falls in at most one of the pieces.
pub(super) struct Compound {
    pub count: Count,
    pub pieces: Vec<Piece>,
}

impl Compound {
    /// The mean and the second moment of one loss, capped at `top`.
    pub fn each(&self, top: f64) -> [f64; 2] {
        self.pieces
            .iter()
            .map(|piece| piece.layer_integrals(0.0, top))
            .fold([0.0; 2], |sums, [plain, weighted]| [sums[0] + plain, sums[1] + 2.0 * weighted])
    }

    /// The expected number of losses that make something eligible.
    pub fn reaching(&self) -> f64 {
        self.count.mean() * self.pieces.iter().map(Piece::probability).sum::<f64>()
    }
}

#[derive(Default)]
pub(super) struct Eligible {
    pub shift: f64,
    pub compounds: Vec<Compound>,
    /// Some compound is a whole year of a table, and not one loss.
    pub has_given_times: bool,
    /// The given losses that make something eligible, beyond those that the compounds count.
    fixed_reaching: f64,
}

/// One treaty of a programme, with what inures to it.
struct Seen<'a> {
    book: &'a Book,
    programme: &'a Programme,
    index: usize,
}

impl Seen<'_> {
    fn treaty(&self) -> &Treaty {
        &self.programme.treaties[self.index]
    }

    /// The terms on one loss of a source that is shared among `cells`. `None` if they are not of this simple form.
    fn terms(&self, cells: &[usize], risk: Option<usize>) -> Option<Terms> {
        let (book, treaty) = (self.book, self.treaty());
        let share = |other: &Treaty, cell: usize| other.rule(cell).map_or(0.0, |rule| rule.share(book, cell, risk));
        let left = |cell: usize| self.programme.subject_shares(|other| other.placed * share(other, cell))[self.index];
        let scale = cells.iter().map(|cell| book.cells[*cell].share * left(*cell) * share(treaty, *cell)).sum();
        let event_limit = if book.cells[cells[0]].kind == CellKind::Peril { treaty.event_limit } else { f64::INFINITY };
        Some(match treaty.rule(cells[0])? {
            Rule::Layer(layer) => Terms {
                scale,
                threshold: layer.threshold,
                deductible: layer.deductible,
                limit: layer.limit.min(event_limit),
            },
            _ => Terms { scale, threshold: 0.0, deductible: 0.0, limit: event_limit },
        })
    }

    /// The pieces of a claim whose band is drawn among those large enough to hold it.
    fn by_band(&self, cell: usize, law: &Law) -> Option<Vec<Piece>> {
        let (book, treaty) = (self.book, self.treaty());
        let involved = treaty.inuring.iter().map(|other| &self.programme.treaties[*other]).chain([treaty]);
        if !involved.into_iter().any(|other| matches!(other.rule(cell), Some(Rule::Surplus { .. }))) {
            return Some(Vec::from_iter(Piece::new(law.clone(), 1.0, WHOLE_RANGE, self.terms(&[cell], None)?)));
        }
        let bands = book.lines[book.cells[cell].line].bands.clone();
        let terms: Vec<Terms> = bands.clone().map(|band| self.terms(&[cell], Some(band))).collect::<Option<_>>()?;
        let mut pieces = Vec::new();
        for least in bands.clone() {
            let low = if least == bands.start { f64::NEG_INFINITY } else { book.risks[least - 1].sum_insured };
            let high = if least + 1 == bands.end { f64::INFINITY } else { book.risks[least].sum_insured };
            let holding: f64 = book.risks[least..bands.end].iter().map(|band| band.premium_share).sum();
            let piece = |band: usize| {
                Piece::new(
                    law.clone(),
                    book.risks[band].premium_share / holding,
                    (low, high),
                    terms[band - bands.start],
                )
            };
            pieces.extend((least..bands.end).filter_map(piece));
        }
        Some(pieces)
    }
}

impl Eligible {
    /// `None` unless all that inures is a plain share of every loss that the treaty sees.
    pub fn new(book: &Book, programme: &Programme, index: usize) -> Option<Self> {
        let seen = Seen { book, programme, index };
        let treaty = seen.treaty();
        let is_plain =
            |other: &Treaty| treaty.cells().all(|cell| other.rule(cell).is_none() || other.is_plain_share(book, cell));
        if !treaty.inuring.iter().all(|other| is_plain(&programme.treaties[*other])) {
            return None;
        }
        let (mut eligible, mut events) = (Self::default(), BTreeMap::new());
        for source in &book.sources {
            let cells: Vec<usize> = source.cells.clone().filter(|cell| treaty.rule(*cell).is_some()).collect();
            let Some(&cell) = cells.first() else { continue };
            let (count, pieces) = match &source.losses {
                Losses::Total(law) => {
                    // A law that reaches below zero is lifted clear of it.
                    let (terms, lift) = (seen.terms(&cells, None)?, law.least().min(0.0));
                    eligible.shift += terms.scale * lift;
                    let lifted = Terms { threshold: terms.scale * lift, deductible: terms.scale * lift, ..terms };
                    (Count::fixed(1).ok()?, Vec::from_iter(Piece::new(law.clone(), 1.0, WHOLE_RANGE, lifted)))
                }
                Losses::Drawn { severity, .. } if severity.effort() > MOST_EFFORT => return None,
                Losses::Drawn { severity, .. }
                    if severity.survival(-1e-300) < 1.0 - 1e-12
                        && !matches!(treaty.rule(cell), Some(Rule::Layer(_))) =>
                {
                    return None;
                }
                Losses::Drawn { count, severity } if source.line.is_some() => {
                    (count.clone(), seen.by_band(cell, severity)?)
                }
                Losses::Drawn { count, severity } => (
                    count.clone(),
                    Vec::from_iter(Piece::new(severity.clone(), 1.0, WHOLE_RANGE, seen.terms(&cells, None)?)),
                ),
                Losses::Exposure { count, band_shares, damage } => {
                    let mut pieces = Vec::new();
                    for (band, share) in book.lines[book.cells[cell].line].bands.clone().zip(band_shares) {
                        let terms = seen.terms(&cells, Some(band))?;
                        pieces.extend(Piece::new(
                            damage.clone(),
                            *share,
                            WHOLE_RANGE,
                            Terms { scale: terms.scale * book.risks[band].sum_insured, ..terms },
                        ));
                    }
                    (count.clone(), pieces)
                }
                Losses::Listed(list) => {
                    let terms = seen.terms(&cells, None)?;
                    let totals: Vec<(f64, f64)> = (0..list.years())
                        .map(|year| (list.year(year).iter().map(|event| terms.apply(event.amount)).sum(), 1.0))
                        .collect();
                    let (events, years) = (
                        list.claims.iter().filter(|event| terms.apply(event.amount) > 0.0),
                        totals.iter().filter(|total| total.0 > 0.0),
                    );
                    eligible.fixed_reaching += (events.count() - years.count()) as f64 / list.years() as f64;
                    eligible.has_given_times = true;
                    let whole = Terms { scale: 1.0, threshold: 0.0, deductible: 0.0, limit: f64::INFINITY };
                    (
                        Count::fixed(1).ok()?,
                        Vec::from_iter(Piece::new(Discrete::new(totals).ok()?.into(), 1.0, WHOLE_RANGE, whole)),
                    )
                }
                Losses::Fixed(claims) => {
                    for cell in cells {
                        let in_cell = |claim: &&FixedClaim| {
                            claim.event.is_some() == (book.cells[cell].kind == CellKind::EventClaims)
                        };
                        claims
                            .iter()
                            .filter(in_cell)
                            .try_for_each(|claim| eligible.add_fixed(&seen, cell, claim, &mut events))?;
                    }
                    continue;
                }
            };
            eligible.compounds.extend((!pieces.is_empty() && count.mean() > 0.0).then_some(Compound { count, pieces }));
        }
        for (total, layer) in events.into_values() {
            eligible.add_certain(
                layer.map_or(total, |layer: cedant_scenario::Layer| layer.apply(total)).min(treaty.event_limit),
                layer.is_some(),
            );
        }
        Some(eligible)
    }

    fn add_certain(&mut self, amount: f64, counts: bool) {
        self.shift += amount;
        self.fixed_reaching += f64::from(counts && amount > 0.0);
    }

    fn add_fixed(
        &mut self,
        seen: &Seen,
        cell: usize,
        claim: &FixedClaim,
        events: &mut BTreeMap<usize, (f64, Option<cedant_scenario::Layer>)>,
    ) -> Option<()> {
        let event_layer = match seen.treaty().rule(cell)? {
            Rule::Layer(layer) if layer.by_event => Some(*layer),
            _ => None,
        };
        let event = claim.event.filter(|_| event_layer.is_some() || seen.treaty().event_limit.is_finite());
        let has_surplus =
            seen.programme.treaties.iter().any(|other| matches!(other.rule(cell), Some(Rule::Surplus { .. })));
        if claim.risk.is_none() && has_surplus {
            let pieces = seen.by_band(cell, &Discrete::fixed(claim.amount).ok()?.into())?;
            self.has_given_times = true;
            self.compounds.extend((!pieces.is_empty()).then_some(Compound { count: Count::fixed(1).ok()?, pieces }));
            return event.is_none().then_some(());
        }
        let terms = seen.terms(&[cell], claim.risk)?;
        match event {
            None => self.add_certain(terms.apply(claim.amount), true),
            Some(event) => {
                let part = if event_layer.is_some() { terms.scale * claim.amount } else { terms.apply(claim.amount) };
                self.fixed_reaching += f64::from(event_layer.is_none() && part > 0.0);
                events.entry(event).or_insert((0.0, event_layer)).0 += part;
            }
        }
        Some(())
    }

    pub fn is_certain(&self) -> bool {
        self.compounds.is_empty()
    }

    /// The mean and the variance of the compound totals, with each loss capped at `top`.
    pub fn moments(&self, top: f64) -> (f64, f64) {
        self.compounds.iter().fold((0.0, 0.0), |(mean, variance), compound| {
            let ([each, square], count) = (compound.each(top), &compound.count);
            let spread = if square.is_finite() {
                count.mean() * square + (count.variance() - count.mean()) * each * each
            } else {
                square
            };
            // A total that never varies must not keep a variance of rounding.
            (mean + count.mean() * each, variance + if spread < 1e-14 * count.mean() * square { 0.0 } else { spread })
        })
    }

    pub fn reaching(&self) -> f64 {
        self.fixed_reaching + self.compounds.iter().map(Compound::reaching).sum::<f64>()
    }

    pub fn pieces(&self) -> impl Iterator<Item = &Piece> {
        self.compounds.iter().flat_map(|compound| &compound.pieces)
    }
}
