//! The catastrophes of a standard formula, laid out as years to put through the programmes.

use std::sync::Arc;

use super::{At, Context, all, as_if, book, treaty};
use crate::format::{self, CatastropheMethod, ManMade, Named, Rate, RegionalLoss};
use crate::{Catastrophe, CellKind, FixedClaim, Losses, Natural, Parameters, Risk, Scenarios, YearList, suggest};

pub(super) fn check(
    at: &At,
    written: &format::Catastrophe,
    parameters: &Parameters,
    context: &Context,
) -> Option<Catastrophe> {
    match written {
        format::Catastrophe::Method(CatastropheMethod::Factor) => Some(Catastrophe::Factor),
        format::Catastrophe::Method(CatastropheMethod::Internal) => at
            .require(
                context.book.perils().next().is_some(),
                "there are no perils to take it from",
                "add one under `perils`",
            )
            .map(|()| Catastrophe::Simulated),
        format::Catastrophe::Amount(amount) if amount.0.read().is_none() => {
            at.refuse(format!("{} does not fit here", amount.0), "write an amount, \"internal\" or \"factor\"")
        }
        format::Catastrophe::Amount(amount) => at.amount(amount).map(Catastrophe::Given),
        format::Catastrophe::Scenarios(written) => {
            Builder { at, parameters, context, perils: Vec::new(), claims: Vec::new(), years: 0 }
                .build(written)
                .map(Box::new)
                .map(Catastrophe::Scenarios)
        }
    }
}

/// Events of one peril: its name, its split, and each event's year and amount.
type Events = (String, Vec<(usize, f64)>, Vec<(usize, f64)>);

struct Builder<'a> {
    at: &'a At<'a>,
    parameters: &'a Parameters,
    context: &'a Context<'a>,
    perils: Vec<Events>,
    /// Each claim's line, year and amount.
    claims: Vec<(usize, usize, f64)>,
    years: usize,
}

impl Builder<'_> {
    fn build(mut self, written: &format::Scenarios) -> Option<Scenarios> {
        let at = self.at;
        let (mut natural, mut man_made, mut other) = (Vec::new(), Vec::new(), None);
        if let Some(event) = &written.event {
            at.allow_only(&["event", "split", "peril"], "a single `event`");
            let (_, only) = self.context.book.peril_names();
            let events = vec![(0, at.child("event").amount(event)?)];
            self.add_peril(
                at,
                if let [only] = only.as_slice() { only } else { "" },
                &written.peril,
                &written.split,
                events,
            )?;
            self.years = 1;
            natural.push(Natural { name: "event", regions: vec![(String::new(), 0..1)] });
        } else {
            at.forbid(&["split", "peril"], "standard scenarios");
            at.require(
                at.names().next().is_some(),
                "it names no scenario",
                "give an `event`, or scenarios such as `windstorm`",
            )?;
            let perils = [
                ("windstorm", &written.windstorm),
                ("flood", &written.flood),
                ("hail", &written.hail),
                ("earthquake", &written.earthquake),
                ("subsidence", &written.subsidence),
            ];
            natural.extend(perils.into_iter().filter_map(|(name, terms)| self.natural(name, terms.as_ref()?)));
            let losses = [
                ("fire", &written.fire),
                ("motor", &written.motor),
                ("marine", &written.marine),
                ("aviation", &written.aviation),
                ("liability", &written.liability),
                ("credit", &written.credit),
            ];
            man_made.extend(losses.into_iter().filter_map(|(name, terms)| self.man_made(name, terms.as_ref()?)));
            other = written.other.as_ref().and_then(|terms| self.other(terms));
        }
        let as_if =
            at.all_is_well().then(|| as_if::check(at, self.context, Arc::new(self.book()), self.years.max(1)))?;
        let as_if = as_if.and_then(|as_if| as_if::overlaps(at, &as_if).0.map_or(Ok(as_if), Err)).map_or_else(
            |fault| at.refuse(format!("it cannot be put through the programmes: {}", fault.brief()), ""),
            Some,
        )?;
        Some(Scenarios { as_if, natural, man_made, other, are_standard: written.event.is_none() })
    }

    fn add_peril(
        &mut self,
        at: &At,
        own_name: &str,
        peril: &Option<String>,
        split: &Option<Named<Rate>>,
        events: Vec<(usize, f64)>,
    ) -> Option<()> {
        let (book, perils) = (self.context.book, at.root().child("perils"));
        let (_, known) = book.peril_names();
        peril.as_ref().map_or(Some(0), |name| at.child("peril").find(name, &known, "peril", &perils))?;
        let name = peril.as_deref().unwrap_or(own_name);
        let names_perils = |treaty: &format::Treaty| match treaty {
            format::Treaty::Multiline { sections, .. } if known.iter().any(|name| sections.contains_key(*name)) => true,
            _ => treaty::common(treaty).perils.as_ref().is_some_and(|perils| !perils.is_empty()),
        };
        let mut treaties = self.context.written.programmes.values().flat_map(|programme| programme.treaties.values());
        if !known.contains(&name) && treaties.any(names_perils) {
            let hint =
                format!("say which it counts as, such as peril = {}", crate::quote(known.first().unwrap_or(&"")));
            at.warn(
                "it is none of the scenario's perils, so treaties that name their perils recover nothing of it",
                hint,
            );
        }
        at.require(
            self.perils.iter().all(|other| other.0 != name),
            format!("another scenario already counts as `{name}`"),
            "give each a peril of its own",
        )?;
        self.perils.push((name.to_owned(), book::split(at, split, book)?, events));
        Some(())
    }

    fn natural(&mut self, name: &'static str, written: &format::Natural) -> Option<Natural> {
        let at = self.at.child(name);
        let losses = match &written.loss {
            RegionalLoss::One(loss) => vec![(String::new(), at.child("loss").amount(loss)?)],
            RegionalLoss::ByRegion(losses) => {
                at.child("loss").require(
                    name == "windstorm",
                    "only windstorm has a matrix of regions here",
                    "give one loss",
                )?;
                let mut known: Vec<&str> =
                    self.parameters.under("windstorm_correlation").flat_map(|(pair, _)| pair.split('.')).collect();
                known.sort_unstable();
                known.dedup();
                let read = |(region, loss): (&String, _)| {
                    let at = at.child("loss").child(region);
                    at.require(
                        known.contains(&region.as_str()),
                        format!("there is no region `{region}`"),
                        suggest(region, known.iter().copied()),
                    )?;
                    Some((region.clone(), at.amount(loss)?))
                };
                all(losses.iter().map(read))?
            }
        };
        let (mut events, mut regions) = (Vec::new(), Vec::new());
        for (region, loss) in losses {
            for (sequence, event) in [(0, "a1"), (0, "a2"), (1, "b1"), (1, "b2")] {
                events.push((
                    self.years + sequence,
                    loss * self.parameters.get(&format!("event_shares.{name}.{event}"))?,
                ));
            }
            regions.push((region, self.years..self.years + 2));
            self.years += 2;
        }
        self.add_peril(&at, name, &written.peril, &written.split, events)?;
        Some(Natural { name, regions })
    }

    fn line(&self, at: &At, name: &str) -> Option<usize> {
        at.child("line").find(name, &book::line_names(self.context.book), "line", &at.root().child("lines"))
    }

    fn man_made(&mut self, name: &'static str, written: &ManMade) -> Option<(&'static str, usize)> {
        let at = self.at.child(name);
        let line = self.line(&at, &written.line);
        let loss = if name == "motor" && at.one_of(&["loss", "vehicles"])? == "vehicles" {
            let (unlimited, limited) = (
                at.child("vehicles").amount(written.vehicles.as_ref()?)?,
                at.or("limited_vehicles", &written.limited_vehicles, 0.0, At::amount)?,
            );
            let euro = self.context.company.euro.or_else(|| {
                at.refuse("the formula is in euros", "set currency = \"EUR\" or company.euro_rate, or give the `loss`")
            })?;
            let [minimum, per_vehicle, weight, count] = ["minimum", "per_vehicle", "limited_weight", "limited_count"]
                .map(|key| format!("motor_catastrophe.{key}"));
            for key in [&minimum, &per_vehicle].into_iter().filter(|key| self.parameters.is_unverified(key)) {
                at.warn(
                    format!("it relies on the unverified parameter {key}"),
                    "check it against the regulation, and then set it in the view",
                );
            }
            let [minimum, per_vehicle, weight, count] =
                [minimum, per_vehicle, weight, count].map(|key| self.parameters.get(&key).unwrap_or(f64::NAN));
            euro * minimum
                .max(per_vehicle * (unlimited + weight * limited + (1.0 - weight) * limited.min(count)).sqrt())
        } else {
            at.forbid(&["vehicles", "limited_vehicles"], "a given `loss`");
            at.child("loss").amount(at.needs("loss", &written.loss, "give the gross loss")?)?
        };
        self.claims.push((line?, self.years, loss));
        self.years += 1;
        Some((name, self.years - 1))
    }

    fn other(&self, written: &format::Other) -> Option<(usize, Vec<(String, f64)>)> {
        const GROUPS: [&str; 5] = ["transport", "np_transport", "miscellaneous", "np_casualty", "np_credit"];
        let at = self.at.child("other");
        let read = |(group, premium): (&String, _)| {
            let at = at.child("premiums").child(group);
            at.require(
                GROUPS.contains(&group.as_str()),
                format!("there is no group `{group}`"),
                suggest(group, GROUPS),
            )?;
            Some((group.clone(), at.amount(premium)?))
        };
        self.line(&at, &written.line).zip(all(written.premiums.iter().map(read)))
    }

    fn book(&self) -> crate::Book {
        let mut book = as_if::bare(self.context.book, |peril| self.perils.iter().all(|own| own.0 != peril));
        let by_year = |losses: &[(usize, FixedClaim)]| -> Vec<Vec<FixedClaim>> {
            (0..self.years.max(1))
                .map(|year| losses.iter().filter(|loss| loss.0 == year).map(|loss| loss.1.clone()).collect())
                .collect()
        };
        for (name, split, events) in &self.perils {
            // A year's two events are a third and two thirds of the way through it.
            let event = |(index, (year, amount)): (usize, &(usize, f64))| {
                (*year, FixedClaim { amount: *amount, time: (1 + index % 2) as f64 / 3.0, risk: None, event: None })
            };
            let list = YearList::new(by_year(&events.iter().enumerate().map(event).collect::<Vec<_>>()));
            book::add_source(
                &mut book,
                name.clone(),
                None,
                Losses::Listed(Arc::new(list)),
                split.iter().map(|(line, share)| (*line, *share, CellKind::Peril)),
            );
        }
        for &(line, year, amount) in &self.claims {
            book.risks.push(Risk { line, sum_insured: amount.max(f64::MIN_POSITIVE), premium_share: 0.0 });
            let claim = FixedClaim { amount, time: 0.5, risk: Some(book.risks.len() - 1), event: None };
            as_if::add_claims(&mut book, line, by_year(&[(year, claim)]));
        }
        book
    }
}
