use schemars::JsonSchema;
use serde::Deserialize;

use super::{Amount, Level, Limit, Named, OneOrList, Rate};

/// A set of treaties that are bought together.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Programme {
    /// The treaties, by name. They work side by side unless linked by `net_of`.
    #[serde(default)]
    #[schemars(extend("maxProperties" = 200))]
    pub treaties: Named<Treaty>,
    /// In place of `treaties`: those of another programme, to compare panels of reinsurers.
    pub treaties_of: Option<String>,
    /// The reinsurers' shares of every treaty that names none of its own. With `treaties_of`, of every treaty.
    pub reinsurers: Option<Named<Rate>>,
}

/// A reinsurance treaty. Terms are for 100% and apply in this order: per claim or event, annual deductible,
/// corridor, annual limit, placed share.
#[derive(Deserialize, JsonSchema)]
#[serde(tag = "type", rename_all = "snake_case")]
#[schemars(deny_unknown_fields)]
pub enum Treaty {
    /// Quota share: a fixed share of premium and of every loss.
    QuotaShare {
        /// The share ceded.
        cession: Rate,
        #[serde(flatten)]
        proportional: Proportional,
        #[serde(flatten)]
        common: Common,
    },
    /// Surplus: of each risk, the share of its sum insured above the retention. Yearly totals and perils are ceded
    /// at the premium's rate.
    Surplus {
        /// The sum insured that is kept: one line.
        retention: Amount,
        /// The capacity as a number of lines.
        lines: Option<Limit>,
        /// The most sum insured that is ceded of one risk.
        capacity: Option<Limit>,
        #[serde(flatten)]
        proportional: Proportional,
        #[serde(flatten)]
        common: Common,
    },
    /// Excess of loss: a layer of each claim or event.
    ExcessOfLoss {
        #[serde(flatten)]
        excess: Box<Excess>,
        #[serde(flatten)]
        priced: Priced,
        #[serde(flatten)]
        common: Common,
    },
    /// Stop loss: a layer of the year's total.
    StopLoss {
        /// Where the cover starts: an amount, or a rate of subject premium such as "120%".
        retention: Level,
        /// The size of the layer: an amount, a rate of subject premium, or "unlimited".
        limit: Option<Level>,
        /// Where the cover ends, in place of `limit`.
        ceiling: Option<Level>,
        #[serde(flatten)]
        priced: Priced,
        #[serde(flatten)]
        common: Common,
    },
    /// Multiline aggregate cover: sections on several lines or perils feed one annual layer.
    Multiline {
        /// What each line or peril contributes, by its name.
        sections: Named<Section>,
        /// Taken off the year's total of the sections. Default 0.
        aggregate_deductible: Option<Level>,
        /// The most that is paid in a year. Default unlimited.
        aggregate_limit: Option<Level>,
        #[serde(flatten)]
        priced: Priced,
        #[serde(flatten)]
        common: Common,
    },
}

#[derive(Deserialize, JsonSchema)]
pub struct Common {
    /// The lines that it covers. Default all.
    #[schemars(length(min = 1, max = 500))]
    pub covers: Option<Vec<String>>,
    /// The perils that it sees; [] excludes them all. Default all.
    #[schemars(length(max = 200))]
    pub perils: Option<Vec<String>>,
    /// Treaties that inure to its benefit: it works on the loss less their recoveries, and less those of the
    /// treaties they are net of.
    #[schemars(length(max = 200))]
    pub net_of: Option<Vec<String>>,
    /// False switches it off, as if none of it were placed. Default true.
    pub enabled: Option<bool>,
    /// The share that is placed. It scales recoveries and premium. Default 100%.
    pub placed: Option<Rate>,
    /// Each reinsurer's share of what is placed. The shares total 100%.
    pub reinsurers: Option<Named<Rate>>,
    /// The premium that rates apply to. Default: that of the covered lines, less inuring proportional treaties'.
    pub subject_premium: Option<Amount>,
    /// The broker's share of the premium, paid by the reinsurer. It grosses up a premium set by a principle.
    pub brokerage: Option<Rate>,
    /// A band of the year's recoveries that the cedant keeps.
    pub corridor: Option<Corridor>,
    /// A share of the reinsurer's profit of the year that comes back.
    pub profit_commission: Option<ProfitCommission>,
}

#[derive(Deserialize, JsonSchema)]
pub struct Proportional {
    /// The most that is ceded of one event.
    pub event_limit: Option<Limit>,
    /// A rate of the ceded premium, or a scale by loss ratio. Default 0.
    pub commission: Option<Commission>,
    /// The loss cap: the most that is ceded in a year, as an amount or a loss ratio such as "200%".
    pub aggregate_limit: Option<Level>,
}

#[derive(Deserialize, JsonSchema)]
pub struct Priced {
    /// The premium for 100%: an amount, a rate or a principle. Default: the expected loss.
    pub premium: Option<Premium>,
    /// The share of the premium that comes back in a year with nothing ceded.
    pub no_claims_bonus: Option<Rate>,
}

#[derive(Deserialize, JsonSchema)]
pub struct Layer {
    /// The part of each loss that the cedant keeps.
    pub retention: Option<Amount>,
    /// In place of `retention`: a loss above it is paid from the ground up, and any other not at all.
    pub franchise: Option<Amount>,
    /// The most that is paid for one loss, or "unlimited".
    pub limit: Option<Limit>,
    /// Where the cover ends, in place of `limit`.
    pub ceiling: Option<Limit>,
}

#[derive(Deserialize, JsonSchema)]
pub struct Excess {
    /// What counts as one loss. Default "risk".
    pub per: Option<Per>,
    #[serde(flatten)]
    pub layer: Layer,
    /// Taken off the year's losses to the layer: an amount, or a rate of subject premium. Default 0.
    pub aggregate_deductible: Option<Level>,
    /// The most that is paid in a year. With `reinstatements`, the smaller limit binds.
    pub aggregate_limit: Option<Level>,
    /// How often the limit is restored: a count, or "unlimited". Without it, cover is unlimited and free.
    pub reinstatements: Option<Limit>,
    /// The price of a whole reinstatement as a rate of the premium: one rate, or one for each in turn.
    pub reinstatement_rate: Option<OneOrList<Rate>>,
    /// Reinstatements are also charged pro rata to the part of the year left. Default false.
    pub pro_rata_time: Option<bool>,
    /// The most that is paid for all the claims of one event.
    pub event_limit: Option<Limit>,
    /// Retention and limit grow with inflation until the claim is paid. The lines need a `payment_pattern`.
    pub index_clause: Option<IndexClause>,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Per {
    /// Each claim. Perils are not seen.
    Risk,
    /// Each peril event, and each group of claims with the same `event`. Other claims are not seen.
    Event,
    /// Each event, and each claim that belongs to none.
    Occurrence,
}

/// A layer of each claim of a line or event of a peril, or a `share` of all its losses.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Section {
    #[serde(flatten)]
    pub layer: Layer,
    /// In place of a layer: this share of every loss.
    pub share: Option<Rate>,
}

#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Corridor {
    /// Where it starts, after any annual deductible: an amount, or a rate such as "70%". The rate is a loss ratio
    /// on a proportional treaty, and of subject premium on any other.
    pub from: Level,
    /// Where it ends.
    pub to: Level,
    /// The share of the band that the cedant keeps. Default 100%.
    pub share: Option<Rate>,
}

#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct ProfitCommission {
    /// The share of premium less commission, expenses and losses that comes back, if that is positive.
    pub share: Rate,
    /// The reinsurer's expenses, as a rate of the premium. Default 0.
    pub after: Option<Rate>,
}

#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct IndexClause {
    /// The yearly growth of the index.
    pub inflation: Rate,
    /// A payment is indexed in full once the index has risen by more than this, and not at all before.
    pub franchise: Option<Rate>,
    /// The severe inflation clause: only the rise beyond this margin counts.
    pub margin: Option<Rate>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(untagged)]
#[schemars(deny_unknown_fields)]
pub enum Commission {
    Flat(Rate),
    Scale {
        /// The rate of the first step whose loss ratio is not exceeded. The last step has no `up_to`.
        #[schemars(length(min = 1, max = 200))]
        steps: Option<Vec<Step>>,
        /// Rates at rising loss ratios, joined by straight lines and flat beyond the ends.
        #[schemars(length(min = 2, max = 200))]
        sliding: Option<Vec<SlidingPoint>>,
    },
}

#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Step {
    /// The highest loss ratio that earns this rate.
    pub up_to: Option<Rate>,
    /// The commission, as a rate of the ceded premium.
    pub rate: Rate,
}

#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct SlidingPoint {
    /// The treaty's loss ratio.
    pub loss_ratio: Rate,
    /// The commission at that loss ratio, as a rate of the ceded premium.
    pub rate: Rate,
}

#[derive(Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Premium {
    Amount(Amount),
    Terms(Box<PremiumTerms>),
}

/// One of `rate`, `rate_on_line`, `swing` or `principle`, with the keys that go with it.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct PremiumTerms {
    /// A rate of subject premium. Under the `cost_of_capital` principle, the yearly cost of capital (default: the company's).
    pub rate: Option<Rate>,
    /// The least premium, as an amount.
    pub minimum: Option<Amount>,
    /// A rate of the limit.
    pub rate_on_line: Option<Rate>,
    /// Each year's premium is this multiple of the year's recoveries, such as 1.25, held between `min` and `max`.
    pub swing: Option<Rate>,
    /// The least swing premium, as a rate of subject premium.
    pub min: Option<Rate>,
    /// The greatest swing premium, as a rate of subject premium.
    pub max: Option<Rate>,
    /// Sets the expected total of premium and reinstatement premiums from the recoveries.
    pub principle: Option<Principle>,
    /// The loading of the `expected_value`, `standard_deviation` and `variance` principles.
    pub loading: Option<Rate>,
    /// The share of the premium that is not expected loss, for the `margin` principle.
    pub margin: Option<Rate>,
    /// The return period of the capital, for the `cost_of_capital` principle. Default 200.
    #[schemars(range(min = 2, max = 2_000_000_000))]
    pub return_period: Option<u32>,
    /// The shift of the `wang` principle.
    pub lambda: Option<f64>,
    /// The index of the `proportional_hazard` principle, at least 1.
    pub index: Option<f64>,
    /// The volatility loading of the `ramel` and `swiss_re` principles.
    pub volatility: Option<Rate>,
    /// The profit loading of the `ramel` and `swiss_re` principles.
    pub profit: Option<Rate>,
    /// Which recoveries the principle is applied to. Default "simulation".
    pub basis: Option<Basis>,
    /// With a burning cost: the years over which the cover above the largest past claim is to be paid for.
    pub payback: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Basis {
    /// The simulated years.
    Simulation,
    /// The past years of the lines' histories.
    BurningCost,
}

#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Principle {
    /// mean x (1 + loading)
    ExpectedValue,
    /// mean + loading x standard deviation
    StandardDeviation,
    /// mean + loading x variance
    Variance,
    /// mean / (1 - margin)
    Margin,
    /// mean + rate x (the loss at the return period - mean)
    CostOfCapital,
    /// The mean after Wang's transform, which shifts the normal score of every probability by lambda.
    Wang,
    /// The integral of the survival function raised to 1 / index.
    ProportionalHazard,
    /// mean x (1 + volatility x standard deviation / subject premium) x (1 + profit)
    Ramel,
    /// mean x (1 + volatility x 2 sqrt(claims reaching the layer) / (1 + retention / ceiling)) x (1 + profit)
    SwissRe,
}
