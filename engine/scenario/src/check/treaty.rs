//! Each type of treaty, reduced to sections and annual terms.

use super::at::percent;
use super::cover::{self, Scope};
use super::{At, premium, slips};
use crate::format::{self, Common, Excess, Level, OneOrList, Per, Proportional, Unit};
use crate::{
    AnnualTerms, Book, CellKind, Commission, Corridor, Layer, Premium, Reinstatements, Rule, Section, Treaty,
    TreatyKind,
};

/// What a treaty is checked against.
pub(super) struct Context<'a> {
    pub book: &'a Book,
    pub cost_of_capital: f64,
    /// The programme's treaties that have been checked so far.
    pub treaties: &'a [Option<Treaty>],
    pub inuring: &'a [usize],
}

impl Context<'_> {
    pub fn inuring(&self) -> impl Iterator<Item = &Treaty> {
        self.inuring.iter().filter_map(|other| self.treaties[*other].as_ref())
    }

    /// The share of a line's premium that inuring proportional treaties leave.
    fn premium_left(&self, line: usize) -> f64 {
        (1.0 - self.inuring().map(|other| other.premium_shares[line]).sum::<f64>()).max(0.0)
    }

    /// The share of a risk's sum insured that inuring proportional treaties leave.
    pub fn risk_left(&self, risk: usize) -> f64 {
        // A treaty has more inuring to it than any of those has, so this order puts each after its own.
        let mut order: Vec<(usize, &Treaty)> =
            self.inuring.iter().filter_map(|index| Some((*index, self.treaties[*index].as_ref()?))).collect();
        order.sort_by_key(|(_, other)| other.inuring.len());
        let mut taken = vec![0.0; self.treaties.len()];
        for (index, other) in order {
            let share = match other.sections.first().map(|section| &section.rule) {
                _ if !other.kind.is_proportional() || !other.lines.contains(&self.book.risks[risk].line) => 0.0,
                Some(Rule::Share(cession)) => *cession,
                Some(Rule::Surplus { by_risk, .. }) => by_risk[risk],
                _ => 0.0,
            };
            taken[index] =
                other.placed * share * (1.0 - other.inuring.iter().map(|earlier| taken[*earlier]).sum::<f64>());
        }
        (1.0 - taken.iter().sum::<f64>()).max(0.0)
    }
}

pub(super) fn common(written: &format::Treaty) -> &Common {
    use format::Treaty::*;
    match written {
        QuotaShare { common, .. } | Surplus { common, .. } | ExcessOfLoss { common, .. } => common,
        StopLoss { common, .. } | Multiline { common, .. } => common,
    }
}

fn by_loss_ratio(written: &format::Treaty) -> bool {
    let is_rate = |level: &Level| matches!(level.0.read(), Some((_, Unit::Rate)));
    let are_rates = |levels: [&Option<Level>; 2]| {
        let mut finite = levels
            .into_iter()
            .flatten()
            .filter(|level| level.0.read().is_some_and(|(value, _)| value.is_finite()))
            .peekable();
        finite.peek().is_some() && finite.all(is_rate)
    };
    match written {
        format::Treaty::StopLoss { retention, .. } => is_rate(retention),
        format::Treaty::QuotaShare { proportional, common, .. }
        | format::Treaty::Surplus { proportional, common, .. } => proportional
            .aggregate_limit
            .iter()
            .chain(common.corridor.iter().map(|corridor| &corridor.from))
            .any(is_rate),
        format::Treaty::Multiline { aggregate_deductible, aggregate_limit, .. } => {
            are_rates([aggregate_deductible, aggregate_limit])
        }
        format::Treaty::ExcessOfLoss { excess, .. } => {
            excess.reinstatements.is_none() && are_rates([&excess.aggregate_deductible, &excess.aggregate_limit])
        }
    }
}

pub(super) fn check(at: &At, name: &str, written: &format::Treaty, context: &Context) -> Option<Treaty> {
    let (book, common) = (context.book, common(written));
    let mut scope =
        cover::scope(at, common, book).unwrap_or(Scope { lines: (0..book.lines.len()).collect(), cells: Vec::new() });
    if let (format::Treaty::Multiline { sections, .. }, None) = (written, &common.covers) {
        let is_named = |cell: &usize| sections.contains_key(&book.sources[book.cells[*cell].source].name);
        let struck: Vec<usize> =
            scope.cells.iter().filter(|cell| is_named(cell)).map(|cell| book.cells[*cell].line).collect();
        scope.lines.retain(|line| sections.contains_key(&book.lines[*line].name) || struck.contains(line));
    }
    let own_premium =
        scope.lines.iter().fold(0.0, |sum, line| sum + book.lines[*line].premium * context.premium_left(*line));
    let subject_premium =
        at.or("subject_premium", &common.subject_premium, own_premium, |at, stated| at.positive(at.amount(stated)?));
    let placed = at.or("placed", &common.placed, 1.0, At::share);
    let mut treaty = Treaty {
        name: name.to_owned(),
        kind: TreatyKind::QuotaShare,
        lines: scope.lines.clone(),
        sections: Vec::new(),
        sees_single_claims: false,
        event_limit: f64::INFINITY,
        annual: AnnualTerms::NONE,
        by_loss_ratio: by_loss_ratio(written),
        reinstatements: None,
        placed: if common.enabled == Some(false) { 0.0 } else { placed.unwrap_or(1.0) },
        panel: Vec::new(),
        inuring: context.inuring.to_vec(),
        subject_premium: subject_premium.unwrap_or(1.0),
        premium_shares: vec![0.0; book.lines.len()],
        loss_shares: vec![0.0; book.lines.len()],
        line_limit: None,
        premium: Premium::Quoted(0.0),
        brokerage: at
            .or("brokerage", &common.brokerage, 0.0, |at, rate| at.rate_within(rate, 0.0, 0.99))
            .unwrap_or(0.0),
        commission: Commission::Flat(0.0),
        profit_commission: common
            .profit_commission
            .as_ref()
            .and_then(|terms| premium::profit_commission(&at.child("profit_commission"), terms)),
        no_claims_bonus: 0.0,
    };
    let terms = Terms { at, scope: &scope, context, treaty: &mut treaty }.fill(written);
    let rate_base = if let Premium::Ceded(premium) = treaty.premium { premium } else { treaty.subject_premium };
    let corridor = at
        .or("corridor", &common.corridor, Corridor::default(), |at, terms| corridor(at, terms, rate_base, treaty.kind));
    (_, _, _, treaty.annual.corridor) = (terms?, placed?, subject_premium?, corridor?);
    if at.all_is_well() {
        slips::check(at, &treaty, &scope, context);
    }
    Some(treaty)
}

struct Terms<'a> {
    at: &'a At<'a>,
    scope: &'a Scope,
    context: &'a Context<'a>,
    treaty: &'a mut Treaty,
}

impl Terms<'_> {
    fn fill(mut self, written: &format::Treaty) -> Option<()> {
        let (at, subject) = (self.at, self.treaty.subject_premium);
        let (terms, priced) = match written {
            format::Treaty::QuotaShare { cession, proportional, .. } => {
                return self.proportional(at.child("cession").share(cession).map(Rule::Share), proportional);
            }
            format::Treaty::Surplus { retention, lines, capacity, proportional, .. } => {
                self.treaty.kind = TreatyKind::Surplus;
                let retention = at.child("retention").amount(retention);
                let terms = retention.zip(cover::capacity(at, retention, lines, capacity));
                let rule = terms.and_then(|(retention, capacity)| {
                    cover::surplus(at, retention, capacity, self.scope, self.context)
                });
                return self.proportional(rule, proportional);
            }
            format::Treaty::ExcessOfLoss { excess, priced, .. } => (self.excess_of_loss(excess), priced),
            format::Treaty::StopLoss { retention, limit, ceiling, priced, .. } => {
                (self.stop_loss(retention, limit, ceiling), priced)
            }
            format::Treaty::Multiline { sections, aggregate_deductible, aggregate_limit, priced, .. } => {
                self.treaty.kind = TreatyKind::Multiline;
                let sections = cover::sections(&at.child("sections"), sections, self.scope, self.context.book);
                let terms = sections.zip(annual(at, aggregate_deductible, aggregate_limit, subject));
                let filled = terms.map(|terms| (self.treaty.sections, self.treaty.annual) = terms);
                self.treaty.line_limit = Some(self.treaty.annual.limit).filter(|limit| limit.is_finite());
                (filled, priced)
            }
        };
        let bonus = at.or("no_claims_bonus", &priced.no_claims_bonus, 0.0, At::share);
        let premium = premium::check(
            &at.child("premium"),
            &priced.premium,
            terms.map(|()| &*self.treaty),
            self.context.cost_of_capital,
        );
        (self.treaty.premium, self.treaty.no_claims_bonus) = (premium?, bonus?);
        terms
    }

    fn whole_scope(&mut self, rule: Rule) {
        self.treaty.sections = vec![Section { name: None, cells: self.scope.cells.clone(), rule }];
    }

    fn proportional(&mut self, rule: Option<Rule>, written: &Proportional) -> Option<()> {
        let (at, book) = (self.at, self.context.book);
        let event_limit = at.or("event_limit", &written.event_limit, f64::INFINITY, At::limit);
        let commission = at.or("commission", &written.commission, Commission::Flat(0.0), premium::commission);
        let rule = rule?;
        let rate = |line: usize| match &rule {
            Rule::Surplus { by_line, .. } => by_line[line],
            Rule::Share(cession) => *cession,
            Rule::Layer(_) => 0.0,
        };
        let subject = |line: &usize| book.lines[*line].premium * self.context.premium_left(*line);
        let (lines, own): (_, f64) = (&self.scope.lines, self.scope.lines.iter().map(subject).sum());
        let stated = if own > 0.0 { self.treaty.subject_premium / own } else { 1.0 };
        let premium = match lines.as_slice() {
            [first, ..] if own == 0.0 || matches!(rule, Rule::Share(_)) => rate(*first) * self.treaty.subject_premium,
            _ => lines.iter().fold(0.0, |sum, line| sum + rate(*line) * subject(line) * stated),
        };
        for &line in lines {
            self.treaty.premium_shares[line] =
                self.treaty.placed * rate(line) * self.context.premium_left(line) * stated;
            let left = 1.0 - self.context.inuring().map(|other| other.loss_shares[line]).sum::<f64>();
            self.treaty.loss_shares[line] = self.treaty.placed * rate(line) * left.max(0.0);
        }
        self.whole_scope(rule);
        self.treaty.premium = Premium::Ceded(premium);
        let limit = at.or("aggregate_limit", &written.aggregate_limit, f64::INFINITY, |at, level| {
            at.positive(of_year(at, level, premium)?)
        });
        for key in ["commission", "profit_commission"]
            .into_iter()
            .filter(|key| at.has(key) && self.treaty.subject_premium == 0.0 && own_lines_are_bare(book, lines))
        {
            at.child(key).premium_for("a commission", 0.0)?;
        }
        (self.treaty.event_limit, self.treaty.commission, self.treaty.annual.limit) =
            (event_limit?, commission?, limit?);
        Some(())
    }

    fn stop_loss(&mut self, retention: &Level, limit: &Option<Level>, ceiling: &Option<Level>) -> Option<()> {
        let (at, premium) = (self.at, self.treaty.subject_premium);
        self.treaty.kind = TreatyKind::StopLoss;
        self.whole_scope(Rule::Share(1.0));
        let deductible =
            of_year(&at.child("retention"), retention, premium).and_then(|value| at.child("retention").finite(value));
        let key = at.one_of(&["limit", "ceiling"])?;
        let end = of_year(&at.child(key), limit.as_ref().or(ceiling.as_ref())?, premium)?;
        let limit = if key == "ceiling" { cover::above(at, end, deductible?)? } else { at.child(key).positive(end)? };
        // The least deductible there is still keeps a negative total from being recovered.
        self.treaty.annual = AnnualTerms { deductible: deductible?.max(f64::MIN_POSITIVE), limit, ..AnnualTerms::NONE };
        self.treaty.line_limit = Some(limit).filter(|limit| limit.is_finite());
        Some(())
    }

    fn excess_of_loss(&mut self, written: &Excess) -> Option<()> {
        let (at, book, per) = (self.at, self.context.book, written.per.unwrap_or(Per::Risk));
        (self.treaty.kind, self.treaty.sees_single_claims) = (TreatyKind::ExcessOfLoss, per != Per::Event);
        if per == Per::Risk && at.child("perils").has("0") {
            at.child("perils").error("a per-risk layer sees no perils", "add per = \"event\" or per = \"occurrence\"");
        }
        let is_seen = |cell: &usize| match book.cells[*cell].kind {
            CellKind::Total => false,
            CellKind::Claims => per != Per::Event,
            CellKind::EventClaims => true,
            CellKind::Peril => per != Per::Risk,
        };
        let cells: Vec<usize> = self.scope.cells.iter().copied().filter(is_seen).collect();
        let layer = cover::layer(at, &written.layer, per != Per::Risk);
        let annual = annual(at, &written.aggregate_deductible, &written.aggregate_limit, self.treaty.subject_premium);
        let event_limit = at.or("event_limit", &written.event_limit, f64::INFINITY, At::limit);
        let reinstatements = reinstatements(at, written);
        let mut lines: Vec<usize> = cells.iter().map(|cell| book.cells[*cell].line).collect();
        lines.sort_unstable();
        lines.dedup();
        if lines.is_empty() && per != Per::Event && written.index_clause.is_some() {
            // With no simulated claims, the layer still works on a standard formula's average claim.
            let mut patterns = self.scope.lines.iter().map(|line| &book.lines[*line].payments);
            if patterns.next().is_some_and(|first| first.is_some() && patterns.all(|other| other == first)) {
                lines.push(self.scope.lines[0]);
            } else {
                let message = "it applies to no `average_claim`, because the lines have no one `payment_pattern`";
                at.child("index_clause").warn(message, "write a treaty for each line");
            }
        }
        let factors = at.or("index_clause", &written.index_clause, Vec::new(), |at, clause| {
            cover::index_factors(at, clause, &lines, book)
        });
        let (layer, factors, (count, rates)) = (layer?, factors?, reinstatements?);
        (self.treaty.annual, self.treaty.event_limit) = (annual?, event_limit?);
        self.treaty.line_limit = Some(layer.limit).filter(|limit| limit.is_finite());
        for (key, level) in
            [("aggregate_deductible", &written.aggregate_deductible), ("aggregate_limit", &written.aggregate_limit)]
        {
            level.iter().for_each(|level| doubt_bare(&at.child(key), level, layer.threshold / 1000.0));
        }

        let is_free = count.is_infinite() && rates.iter().all(|rate| *rate == 0.0);
        let indexed = |factor: f64| Layer {
            threshold: layer.threshold * factor,
            deductible: layer.deductible * factor,
            limit: layer.limit * factor,
            ..layer
        };
        if factors.iter().any(|factor| *factor != factors[0]) {
            let is_apart = per == Per::Risk && is_free && self.treaty.event_limit.is_infinite();
            let message = "the lines pay at different speeds, so events and reinstatements would have no one limit";
            at.child("index_clause").require(is_apart, message, "write a treaty for each line")?;
            let on_line = |line: usize| cells.iter().copied().filter(|cell| book.cells[*cell].line == line).collect();
            let section = |(line, factor): (&usize, &f64)| Section {
                name: None,
                cells: on_line(*line),
                rule: Rule::Layer(indexed(*factor)),
            };
            self.treaty.sections = lines.iter().zip(&factors).map(section).collect();
            return Some(());
        }
        let layer = indexed(factors.first().copied().unwrap_or(1.0));
        self.treaty.sections = vec![Section { name: None, cells, rule: Rule::Layer(layer) }];
        at.child("reinstatements").require(
            is_free || layer.limit.is_finite(),
            "an unlimited layer has nothing to reinstate",
            "remove it",
        )?;
        self.treaty.annual.limit = self.treaty.annual.limit.min((count + 1.0) * layer.limit);
        let pro_rata_time = written.pro_rata_time.unwrap_or(false);
        self.treaty.reinstatements = rates.iter().any(|rate| *rate > 0.0).then_some(Reinstatements {
            limit: layer.limit,
            count,
            rates,
            pro_rata_time,
        });
        Some(())
    }
}

fn own_lines_are_bare(book: &Book, lines: &[usize]) -> bool {
    lines.iter().all(|line| book.lines[*line].premium == 0.0)
}

/// Warns of a bare number that would fit as a rate, and as an amount is under `small`.
fn doubt_bare(at: &At, level: &Level, small: f64) {
    if let Some((value, Unit::Bare)) = level.0.read().filter(|(value, _)| *value > 0.0 && *value < small.min(3.0)) {
        at.warn(
            format!("a bare {value} is an amount, and a very small one"),
            format!("for a rate of the premium, write \"{}\"", percent(value)),
        );
    }
}

/// A level of the year's whole loss, where a tiny bare number is surely a loss ratio without its sign.
fn of_year(at: &At, level: &Level, premium: f64) -> Option<f64> {
    let value = at.level(level, premium)?;
    let is_slip = matches!(level.0.read(), Some((_, Unit::Bare))) && value > 0.0 && value < premium / 1000.0;
    if !is_slip {
        doubt_bare(at, level, premium / 50.0);
    }
    let meant = if value < 10.0 { (value * 1e8).round() / 1e6 } else { value };
    let message = format!("a bare {value} is an amount, and under a thousandth of the premium");
    at.require(!is_slip, message, format!("for a loss ratio, write \"{meant}%\"")).map(|()| value)
}

fn annual(at: &At, deductible: &Option<Level>, limit: &Option<Level>, premium: f64) -> Option<AnnualTerms> {
    let deductible = at.or("aggregate_deductible", deductible, 0.0, |at, level| at.finite(at.level(level, premium)?));
    let limit = at.or("aggregate_limit", limit, f64::INFINITY, |at, level| at.positive(at.level(level, premium)?));
    Some(AnnualTerms { deductible: deductible?, limit: limit?, ..AnnualTerms::NONE })
}

fn corridor(at: &At, written: &format::Corridor, premium: f64, kind: TreatyKind) -> Option<Corridor> {
    let bound = |name: &str, level: &Level| {
        let at = at.child(name);
        at.finite(if kind.is_proportional() { of_year(&at, level, premium) } else { at.level(level, premium) }?)
    };
    let (from, to, share) =
        (bound("from", &written.from), bound("to", &written.to), at.or("share", &written.share, 1.0, At::share));
    at.child("to").require(to? > from?, "it must be above `from`", "swap them")?;
    Some(Corridor { from: from?, to: to?, share: share? })
}

/// The number of reinstatements, and their rates.
fn reinstatements(at: &At, written: &Excess) -> Option<(f64, Vec<f64>)> {
    let count = at.or("reinstatements", &written.reinstatements, f64::INFINITY, |at, count| {
        let count = count
            .0
            .read()
            .filter(|(_, unit)| *unit != Unit::Rate)
            .map(|(count, _)| count)
            .filter(|count| *count >= 0.0 && *count == count.floor());
        count.or_else(|| at.refuse("it is not a count", "write a whole number from 0, or \"unlimited\""))
    })?;
    if !at.has("reinstatements") {
        at.forbid(&["reinstatement_rate", "pro_rata_time"], "a layer without `reinstatements`");
    }
    let hint = "give their price, such as reinstatement_rate = \"100%\", or \"0%\" if they are free";
    let rates = match &written.reinstatement_rate {
        None if count == 0.0 || !at.has("reinstatements") => Vec::new(),
        rates => match at.needs("reinstatement_rate", rates, hint)? {
            OneOrList::One(rate) => vec![at.child("reinstatement_rate").ratio(rate)?],
            OneOrList::List(rates) => {
                let at = at.child("reinstatement_rate");
                let fits =
                    rates.len() as f64 == count || rates.len() == 1 || (count.is_infinite() && !rates.is_empty());
                at.require(
                    fits,
                    format!("there are {} rates for {count} reinstatements", rates.len()),
                    "give one rate, or one for each",
                )?;
                at.each(rates, |at, rate| at.ratio(rate))?
            }
        },
    };
    Some((count, if count == 0.0 { Vec::new() } else { rates }))
}
