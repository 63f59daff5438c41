//! Random programmes, and a naive claim-by-claim reading of their terms that shares no code with the engine.

use proptest::prelude::*;

#[derive(Clone, Debug)]
pub enum Cover {
    Share(f64),
    Surplus { retention: f64, lines: f64 },
    Layer { per: &'static str, start: f64, is_franchise: bool, limit: f64, reinstatements: Option<u8>, by_time: bool },
    StopLoss,
}

#[derive(Clone, Debug)]
pub struct Terms {
    pub cover: Cover,
    pub lines: &'static [&'static str],
    pub sees_perils: bool,
    pub event_limit: Option<f64>,
    pub deductible: f64,
    pub corridor: Option<(f64, f64)>,
    pub limit: Option<f64>,
    pub placed: f64,
}

/// Each stage is net of the one before. Two treaties in a stage are side by side, and each at most half placed.
pub type Stages = Vec<Vec<Terms>>;

fn terms() -> impl Strategy<Value = Terms> {
    let layer = (
        prop::sample::select(&["risk", "event", "occurrence"][..]),
        0.0..60.0,
        prop::bool::weighted(0.2),
        5.0..90.0,
        prop::option::of(0..3u8),
        any::<bool>(),
    );
    let cover = prop_oneof![
        2 => (0.1..1.0).prop_map(Cover::Share),
        1 => (20.0..150.0, 0.5..5.0).prop_map(|(retention, lines)| Cover::Surplus { retention, lines }),
        4 => layer.prop_map(|(per, start, is_franchise, limit, reinstatements, by_time)| Cover::Layer { per, start, is_franchise, limit, reinstatements, by_time }),
        1 => Just(Cover::StopLoss),
    ];
    let sometimes = |range: std::ops::Range<f64>| prop::option::weighted(0.35, range);
    let lines = prop::sample::select(vec![&["a"][..], &["b"], &["a", "b"]]);
    (
        cover,
        lines,
        prop::bool::weighted(0.8),
        sometimes(10.0..80.0),
        sometimes(5.0..150.0),
        sometimes(5.0..80.0),
        sometimes(20.0..200.0),
        0.3..1.0,
    )
        .prop_map(|(cover, lines, sees_perils, event_limit, deductible, corridor, limit, placed)| Terms {
            lines: if matches!(cover, Cover::Surplus { .. }) { &["a"] } else { lines },
            sees_perils,
            event_limit: event_limit.filter(|_| !matches!(cover, Cover::StopLoss)),
            deductible: deductible.filter(|_| matches!(cover, Cover::Layer { .. } | Cover::StopLoss)).unwrap_or(0.0),
            corridor: corridor.map(|from| (from, from + 15.0)),
            limit,
            placed,
            cover,
        })
}

pub fn stages() -> impl Strategy<Value = Stages> {
    prop::collection::vec(prop::collection::vec(terms(), 1..3), 1..4).prop_map(|mut stages| {
        let mut after_stop_loss = false;
        for stage in &mut stages {
            let count = stage.len() as f64;
            for terms in stage.iter_mut() {
                terms.placed /= count;
                if after_stop_loss {
                    *terms = Terms { cover: Cover::Share(0.5), event_limit: None, deductible: 0.0, ..terms.clone() };
                }
            }
            after_stop_loss |= stage.iter().any(|terms| matches!(terms.cover, Cover::StopLoss));
        }
        stages
    })
}

const BANDS: [(f64, f64); 2] = [(60.0, 0.75), (400.0, 0.25)];

/// The scenario, with every amount multiplied by `k`.
pub fn scenario(stages: &Stages, k: f64) -> String {
    let amount = |amount: f64| format!("{:?}", amount * k);
    let [small, large, ten, thirty, seventy] = [BANDS[0].0, BANDS[1].0, 10.0, 30.0, 70.0].map(amount);
    let mut text = format!(
        r#"simulation = {{ years = 150, block = 100, return_periods = [10] }}
        lines.a.premium = {large}
        lines.a.risk_profile = [{{ sum_insured = {small}, risks = 1, premium = 3 }}, {{ sum_insured = {large}, risks = 1, premium = 1 }}]
        lines.a.losses.x = {{ frequency = {{ dist = "poisson", mean = 7 }}, severity = {{ dist = "pareto", alpha = 1.2, threshold = {ten}, cap = {large} }} }}
        lines.a.losses.y.claims = [{{ amount = {thirty}, sum_insured = {seventy}, event = "e", time = 0.6 }}, {ten}]
        lines.b.losses.x = {{ frequency = {{ dist = "poisson", mean = 2 }}, severity = {{ dist = "exponential", mean = {thirty} }} }}
        lines.b.losses.y.claims = [{{ amount = {seventy}, event = "e", time = 0.4 }}]
        lines.b.losses.z.aggregate = {{ dist = "gamma", mean = {thirty}, cv = 0.5 }}
        perils.storm = {{ frequency = {{ dist = "poisson", mean = 1.5 }}, severity = {{ dist = "exponential", mean = {seventy} }}, split = {{ a = 0.3, b = 0.7 }} }}
        dependence.g = {{ between = ["a", "b.x", "storm"], copula = "gaussian", correlation = 0.3 }}
        "#
    );
    for (stage, index, terms) in stages
        .iter()
        .enumerate()
        .flat_map(|(stage, all)| all.iter().enumerate().map(move |(index, terms)| (stage, index, terms)))
    {
        let mut keys = vec![format!("covers = {:?}\nplaced = {:?}", terms.lines, terms.placed)];
        keys.push(match terms.cover {
            Cover::Share(cession) => format!("type = 'quota_share'\ncession = {cession:?}"),
            Cover::Surplus { retention, lines } => {
                format!("type = 'surplus'\nretention = {}\nlines = {lines:?}", amount(retention))
            }
            Cover::StopLoss => format!(
                "type = 'stop_loss'\nretention = {}\nlimit = {}",
                amount(terms.deductible),
                terms.limit.map_or("'unlimited'".into(), amount)
            ),
            Cover::Layer { per, start, is_franchise, limit, reinstatements, by_time } => format!(
                "type = 'excess_of_loss'\nper = '{per}'\n{} = {}\nlimit = {}\naggregate_deductible = {}\n{}",
                if is_franchise { "franchise" } else { "retention" },
                amount(start),
                amount(limit),
                amount(terms.deductible),
                reinstatements.map_or(String::new(), |count| format!(
                    "reinstatements = {count}\nreinstatement_rate = 0.5\npro_rata_time = {by_time}"
                ))
            ),
        });
        keys.extend(
            terms
                .limit
                .filter(|_| !matches!(terms.cover, Cover::StopLoss))
                .map(|limit| format!("aggregate_limit = {}", amount(limit))),
        );
        keys.extend(terms.event_limit.map(|limit| format!("event_limit = {}", amount(limit))));
        keys.extend(
            terms.corridor.map(|(from, to)| format!("corridor = {{ from = {}, to = {} }}", amount(from), amount(to))),
        );
        keys.extend((!terms.sees_perils).then(|| "perils = []".to_owned()));
        keys.extend((stage > 0).then(|| {
            format!(
                "net_of = {:?}",
                (0..stages[stage - 1].len()).map(|other| format!("t{}{other}", stage - 1)).collect::<Vec<_>>()
            )
        }));
        text += &format!("[programmes.p.treaties.t{stage}{index}]\n{}\n", keys.join("\n"));
    }
    text
}

#[derive(Clone, Debug)]
pub struct Loss {
    pub line: String,
    /// `None` for a yearly total.
    pub time: Option<f64>,
    pub event: Option<String>,
    pub is_peril: bool,
    pub sum_insured: Option<f64>,
    pub amount: f64,
}

impl Terms {
    pub fn annual_limit(&self) -> f64 {
        let reinstated = match self.cover {
            Cover::Layer { limit, reinstatements: Some(count), .. } => limit * f64::from(count + 1),
            _ => f64::INFINITY,
        };
        self.limit.unwrap_or(f64::INFINITY).min(reinstated)
    }

    fn of_year(&self, eligible: f64) -> f64 {
        let above = (eligible - self.deductible).max(0.0);
        (above - self.corridor.map_or(0.0, |(from, to)| above.clamp(from, to) - from)).min(self.annual_limit())
    }

    /// The share of a risk's sum insured on line `a` that it takes.
    fn share_of(&self, sum_insured: f64) -> f64 {
        match self.cover {
            Cover::Share(cession) if self.lines.contains(&"a") => cession,
            Cover::Surplus { retention, lines } => {
                (sum_insured - retention).clamp(0.0, retention * lines) / sum_insured
            }
            _ => 0.0,
        }
    }

    fn eligible(&self, losses: &[Loss], left: &dyn Fn(f64) -> f64) -> Vec<f64> {
        let is_seen = |loss: &Loss| self.lines.contains(&loss.line.as_str()) && (self.sees_perils || !loss.is_peril);
        let of_event = |amounts: &[f64], loss: &Loss| -> f64 {
            losses.iter().zip(amounts).filter(|(other, _)| other.event == loss.event).map(|(_, amount)| amount).sum()
        };
        let seen: Vec<f64> = losses.iter().map(|loss| if is_seen(loss) { loss.amount } else { 0.0 }).collect();
        let each = losses.iter().zip(&seen).map(|(loss, &amount)| match self.cover {
            _ if amount == 0.0 => 0.0,
            Cover::StopLoss => amount,
            Cover::Share(cession) => amount * cession,
            Cover::Surplus { .. } if loss.is_peril => {
                let premium = |share: &dyn Fn(f64) -> f64| {
                    BANDS.iter().map(|(sum, weight)| weight * left(*sum) / sum * share(left(*sum))).sum::<f64>()
                };
                amount * premium(&|sum| self.share_of(sum)) / premium(&|_| 1.0)
            }
            Cover::Surplus { .. } => amount * self.share_of(left(loss.sum_insured.unwrap())),
            Cover::Layer { per, start, is_franchise, limit, .. } => {
                let layer = |loss: f64| {
                    if loss > start { (loss - if is_franchise { 0.0 } else { start }).min(limit) } else { 0.0 }
                };
                match (per, &loss.event) {
                    _ if loss.time.is_none() || (per == "risk" && loss.is_peril) => 0.0,
                    ("event", None) => 0.0,
                    ("risk", _) | (_, None) => layer(amount),
                    _ => layer(of_event(&seen, loss)) * amount / of_event(&seen, loss),
                }
            }
        });
        let each: Vec<f64> = each.collect();
        let capped = |(loss, amount): (&Loss, &f64)| match (self.event_limit, &loss.event) {
            (Some(limit), Some(_)) if *amount > 0.0 => amount * (limit / of_event(&each, loss)).min(1.0),
            _ => *amount,
        };
        losses.iter().zip(&each).map(capped).collect()
    }

    /// What each loss recovers for 100%, and the reinstatement premium as a rate.
    fn recoveries(&self, losses: &[Loss], left: &dyn Fn(f64) -> f64) -> (Vec<f64>, f64) {
        let eligible = self.eligible(losses, left);
        let by_event = matches!(self.cover, Cover::Layer { per, .. } if per != "risk");
        let time = |loss: &Loss| if by_event && loss.event.as_deref() == Some("e") { Some(0.4) } else { loss.time };
        let sum_where = |keep: &dyn Fn(&Loss) -> bool| -> f64 {
            losses.iter().zip(&eligible).filter(|(loss, _)| keep(loss)).map(|(_, amount)| amount).sum()
        };
        let (accruing, mut reinstated) = (sum_where(&|loss| loss.time.is_none()), 0.0);
        let mut recovered = vec![0.0; losses.len()];
        for (index, now) in losses
            .iter()
            .enumerate()
            .filter(|(index, _)| eligible[*index] > 0.0)
            .filter_map(|(index, loss)| Some((index, time(loss)?)))
        {
            let (before, at_once) = (
                now * accruing + sum_where(&|loss| time(loss).is_some_and(|then| then < now)),
                sum_where(&|loss| time(loss) == Some(now)),
            );
            let ([from, to], part) =
                ([before, before + at_once].map(|so_far| self.of_year(so_far)), eligible[index] / at_once);
            recovered[index] = (to - from) * part;
            if let Cover::Layer { limit, reinstatements: Some(count), by_time, .. } = self.cover {
                let most = limit * f64::from(count);
                reinstated +=
                    0.5 * part * (to.min(most) - from.min(most)) / limit * if by_time { 1.0 - now } else { 1.0 };
            }
        }
        if let Some(total) = losses.iter().position(|loss| loss.time.is_none()).filter(|_| accruing > 0.0) {
            recovered[total] = self.of_year(sum_where(&|_| true)) - recovered.iter().sum::<f64>();
        }
        (recovered, reinstated)
    }
}

/// Each treaty's recovery for 100% and its reinstatement rate, in the order of their names.
pub fn apply(stages: &Stages, mut losses: Vec<Loss>) -> Vec<(f64, f64)> {
    let mut results = Vec::new();
    for (index, stage) in stages.iter().enumerate() {
        let after = |sum: f64, stage: &Vec<Terms>| {
            sum * (1.0 - stage.iter().map(|terms| terms.placed * terms.share_of(sum)).sum::<f64>())
        };
        let taken: Vec<_> = stage
            .iter()
            .map(|terms| terms.recoveries(&losses, &|sum| stages[..index].iter().fold(sum, after)))
            .collect();
        for (terms, (recovered, reinstated)) in stage.iter().zip(taken) {
            losses.iter_mut().zip(&recovered).for_each(|(loss, amount)| loss.amount -= terms.placed * amount);
            results.push((recovered.iter().sum(), reinstated));
        }
    }
    results
}
