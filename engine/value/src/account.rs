//! Premiums and commissions year by year, once the treaties have their prices.

use cedant_math::simd;
use cedant_scenario::{Commission, Premium, Programme, Treaty};
use cedant_simulate::{Column, ColumnId, Plan, Span};

use crate::Estimate;
use crate::gauge::{Reading, Readings, Requests};

/// The premium, the reinstatement premium and the commission of one year, for 100%.
pub(crate) fn flows(treaty: &Treaty, price: f64, ceded: f64, reinstated: f64) -> [f64; 3] {
    let premium = match treaty.premium {
        Premium::Swing { factor, least, most } => (factor * ceded).clamp(least, most),
        _ => price,
    };
    let paid = premium * (1.0 + reinstated);
    let mut commission = if premium > 0.0 { premium * treaty.commission.rate(ceded / premium) } else { 0.0 };
    if ceded == 0.0 {
        commission += treaty.no_claims_bonus * premium;
    }
    if let Some(terms) = treaty.profit_commission {
        commission += terms.share * (paid * (1.0 - terms.expenses) - commission - ceded).max(0.0);
    }
    [premium, premium * reinstated, commission]
}

/// Whether a treaty's premium or commission turns on the year's losses, other than through reinstatements.
pub(crate) fn is_loss_sensitive(treaty: &Treaty) -> bool {
    let is_flat = matches!(treaty.commission, Commission::Flat(_))
        && treaty.profit_commission.is_none()
        && treaty.no_claims_bonus == 0.0;
    !is_flat || matches!(treaty.premium, Premium::Swing { .. })
}

/// The columns that accounts add to a span.
pub(crate) struct AccountColumns {
    /// By programme: the net loss with all premiums and commissions that depend on losses.
    pub costs: Vec<ColumnId>,
    /// By programme and treaty, if it is loss-sensitive: the first of four columns. They hold its three [`flows`] and
    /// the slope of its commission in its price.
    pub flows: Vec<Vec<Option<ColumnId>>>,
}

impl AccountColumns {
    pub fn new(plan: &Plan, columns: &mut Vec<Column>) -> Self {
        let (mut costs, mut flows) = (Vec::new(), Vec::new());
        for (programme, own) in plan.scenario.programmes.iter().zip(&plan.layout.programmes) {
            let (mut cost, mut varies, mut firsts) = (columns[own.net], false, Vec::new());
            for (treaty, ids) in programme.treaties.iter().zip(&own.treaties) {
                varies |= is_loss_sensitive(treaty) || ids.reinstated.is_some();
                firsts.push(is_loss_sensitive(treaty).then(|| {
                    let is_open_ended = matches!(treaty.premium, Premium::Swing { most: f64::INFINITY, .. });
                    let column = Column {
                        tail_index: if is_open_ended { columns[ids.ceded].tail_index } else { f64::INFINITY },
                        ..columns[ids.ceded]
                    };
                    cost.tail_index = cost.tail_index.min(column.tail_index);
                    columns.extend([column; 4]);
                    columns.len() - 4
                }));
            }
            costs.push(if varies { columns.len() } else { own.net });
            columns.extend(varies.then_some(cost));
            flows.push(firsts);
        }
        Self { costs, flows }
    }

    pub fn request(&self, plan: &Plan, requests: &mut Requests) {
        for (cost, _) in self.costs.iter().zip(&plan.layout.programmes).filter(|(cost, own)| **cost != own.net) {
            requests.distribution(*cost, &plan.scenario.simulation);
        }
        self.flows
            .iter()
            .flatten()
            .flatten()
            .flat_map(|first| *first..first + 4)
            .for_each(|column| _ = requests.of(column));
    }

    /// Fills these columns. `prices` is by programme and treaty.
    pub fn extend(&self, plan: &Plan, prices: &[Vec<Estimate>], span: &mut Span) {
        for (index, (programme, own)) in plan.scenario.programmes.iter().zip(&plan.layout.programmes).enumerate() {
            if self.costs[index] == own.net {
                continue;
            }
            span.columns.resize_with(span.columns.len().max(self.costs[index] + 1), Vec::new);
            let mut cost = std::mem::take(&mut span.columns[self.costs[index]]);
            cost.clone_from(&span.columns[own.net]);
            for (position, (treaty, ids)) in programme.treaties.iter().zip(&own.treaties).enumerate() {
                let price = usable(&prices[index][position]);
                let Some(first) = self.flows[index][position] else {
                    ids.reinstated
                        .inspect(|rates| simd::add_scaled(&mut cost, &span.columns[*rates], treaty.placed * price));
                    continue;
                };
                let (simulated, added) = span.columns.split_at_mut(first);
                added[..4].iter_mut().for_each(Vec::clear);
                let is_priced = matches!(treaty.premium, Premium::Priced { .. }) && price > 0.0;
                for (year, (cost, ceded)) in cost.iter_mut().zip(&simulated[ids.ceded]).enumerate() {
                    let at = |price: f64| {
                        flows(treaty, price, *ceded, ids.reinstated.map_or(0.0, |rates| simulated[rates][year]))
                    };
                    let [premium, reinstatement, commission] = at(price);
                    let slope = if is_priced { (at(price * 1.001)[2] - commission) / (price * 0.001) } else { 0.0 };
                    *cost += treaty.placed * (premium - price + reinstatement - commission);
                    added
                        .iter_mut()
                        .zip([premium, reinstatement, commission, slope])
                        .for_each(|(column, value)| column.push(value));
                }
            }
            span.columns[self.costs[index]] = cost;
        }
    }
}

/// What a treaty is expected to cost and to pay, as placed.
pub(crate) struct Account {
    pub ceded: Estimate,
    pub premium: Estimate,
    pub reinstatement_premium: Estimate,
    pub commission: Estimate,
    /// The part of premium less commission that is not in the programme's yearly cost column, with all the
    /// uncertainty of the price.
    pub fixed_cost: Estimate,
}

/// The part of a treaty's premium less commission that is the same in every year, as placed.
fn fixed_cost(treaty: &Treaty, price: &Estimate) -> Estimate {
    known(treaty, price)
        * (treaty.placed * (1.0 - if is_loss_sensitive(treaty) { 0.0 } else { treaty.commission.rate(0.0) }))
}

/// The same for a whole programme.
pub(crate) fn fixed_costs(programme: &Programme, prices: &[Estimate]) -> f64 {
    programme.treaties.iter().zip(prices).map(|(treaty, price)| fixed_cost(treaty, price).value).sum()
}

/// A treaty that is not placed costs nothing, even if its figures for 100% do not exist.
fn known(treaty: &Treaty, figure: &Estimate) -> Estimate {
    if treaty.placed == 0.0 && !figure.exists() { 0.0.into() } else { figure.clone() }
}

/// A price that does not exist makes the figures missing, but must not put NaN in a column.
pub(crate) fn usable(price: &Estimate) -> f64 {
    if price.exists() { price.value } else { 0.0 }
}

impl Account {
    pub fn new(
        treaty: &Treaty,
        price: &Estimate,
        ceded: &Reading,
        reinstated: &Estimate,
        flows: Option<ColumnId>,
        later: &Readings,
    ) -> Self {
        let price = &known(treaty, price);
        let [premium, reinstatement_premium, commission, slope] = match flows {
            None => [price.clone(), price * reinstated, price * treaty.commission.rate(0.0), 0.0.into()],
            Some(first) => {
                let [premium, reinstatement, commission, slope] =
                    [0, 1, 2, 3].map(|offset| later[first + offset].mean.clone());
                let swings = matches!(treaty.premium, Premium::Swing { .. });
                let (premium, reinstatement) =
                    if swings { (premium, reinstatement) } else { (price.clone(), price * reinstated) };
                [premium, reinstatement, commission + price.centred() * slope.value, slope]
            }
        };
        let placed = treaty.placed;
        Self {
            ceded: known(treaty, &ceded.mean) * placed,
            premium: known(treaty, &premium) * placed,
            reinstatement_premium: reinstatement_premium * placed,
            commission: commission * placed,
            fixed_cost: fixed_cost(treaty, price) + price.centred() * (placed * (reinstated.value - slope.value)),
        }
    }
}
