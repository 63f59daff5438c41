use schemars::JsonSchema;
use serde::Deserialize;

use super::{Amount, CountLaw, Law, Limit, Named, Pattern, Rate, Segment, Table};

/// A line of business. It may have no losses.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Line {
    /// The gross premium of the year. Default 0.
    pub premium: Option<Amount>,
    /// Expenses and acquisition costs, as a rate of the premium. Default 0.
    pub expense_ratio: Option<Rate>,
    /// The cumulative share of a claim paid by the end of each year, ending at 100%. Payments fall at mid-year.
    /// Or the name of a triangle under `reserves`.
    pub payment_pattern: Option<Pattern>,
    /// The name of its past claims under `histories`, from which its treaties get burning costs.
    pub history: Option<String>,
    /// Bands of risks, with the columns `sum_insured` (of one risk), `risks` and optionally `premium`. Without
    /// premiums, the line's premium is shared in proportion to total sum insured.
    pub risk_profile: Option<Table>,
    /// The risk profile's own heading for a column, such as { sum_insured = "Average TSI" }.
    pub columns: Option<Named<String>>,
    /// Its segment in the standard formulas.
    pub segment: Option<Segment>,
    /// The gross best estimate of outstanding claims: an amount, or the name of a triangle under `reserves`.
    pub reserves: Option<Reserves>,
    /// The reinsurers' share of those reserves. Default 0.
    pub ceded_reserves: Option<Amount>,
    /// Last year's net premium. Default: the programme is taken to have been in force last year too.
    pub previous_premium: Option<Amount>,
    /// Gross premium to be earned after the next twelve months, as the volume measure counts it. Default 0.
    pub future_premium: Option<Amount>,
    /// The provision for unearned premium, for the fixed margin. Default 0.
    pub unearned_premium: Option<Amount>,
    /// The share of its premium and reserves in each region, such as { western_europe = "100%" }.
    pub regions: Option<Named<Rate>>,
    /// The moments of one claim, for QIS5's non-proportional factor. Default: from its `history`.
    pub average_claim: Option<AverageClaim>,
    /// The line's independent sources of loss, by name. Losses include allocated claims expenses.
    #[serde(default)]
    #[schemars(extend("maxProperties" = 100))]
    pub losses: Named<Source>,
}

/// A source of loss: `frequency` with `severity`, `fit`, `attritional`, `exposure`, `claims`, `aggregate` or `loss_ratio`.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Source {
    /// The yearly number of claims.
    pub frequency: Option<CountLaw>,
    /// The size of one claim. With a risk profile, each falls by premium in a band large enough to hold it.
    pub severity: Option<Law>,
    /// The name of a fit. Its claims above the threshold are drawn from the fitted laws.
    pub fit: Option<String>,
    /// With `fit`: larger claims become this amount.
    pub cap: Option<Limit>,
    /// The name of a fit. Its claims up to the threshold make a yearly total with their moments.
    pub attritional: Option<String>,
    /// Claims by band of the risk profile, from an exposure curve.
    pub exposure: Option<Exposure>,
    /// The same claims every year, evenly spaced in this order unless given a time.
    #[schemars(length(max = 100_000))]
    pub claims: Option<Vec<FixedClaim>>,
    /// The yearly total, which no per-claim cover sees.
    pub aggregate: Option<Law>,
    /// The yearly total as a rate of the line's premium, which no per-claim cover sees.
    pub loss_ratio: Option<Law>,
}

#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Exposure {
    /// The expected loss of every band, as a rate of its premium. It sets the number of claims.
    pub loss_ratio: Rate,
    /// The law of a claim as a share of the sum insured.
    pub curve: ExposureCurve,
}

#[derive(Deserialize, JsonSchema)]
#[serde(untagged)]
#[schemars(deny_unknown_fields)]
pub enum ExposureCurve {
    /// A Swiss Re curve by its c: 1.5, 2, 3 and 4 are Y1 to Y4, and 5 is Lloyd's.
    SwissRe(f64),
    /// An MBBEFD curve.
    Mbbefd {
        /// Bernegger's b, above 0.
        b: f64,
        /// One over the probability of a total loss.
        g: f64,
    },
}

#[derive(Deserialize, JsonSchema)]
#[serde(untagged)]
#[schemars(deny_unknown_fields)]
pub enum FixedClaim {
    Amount(Amount),
    Detailed {
        /// The gross claim.
        amount: Amount,
        /// The sum insured of the risk, which a surplus needs.
        sum_insured: Option<Amount>,
        /// Claims with the same event name, in any line, are one event.
        event: Option<String>,
        /// When it happens, as a share of the year from 0 to 1.
        time: Option<Rate>,
    },
}

/// A source of catastrophe events.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Peril {
    /// The yearly number of events.
    pub frequency: Option<CountLaw>,
    /// The gross loss of one event, over all lines.
    pub severity: Option<Law>,
    /// An event loss table, with the columns `rate` and `mean`, and optionally `id`, `sd_independent`,
    /// `sd_correlated` and `exposure`. RMS and Oasis headings are recognised.
    pub elt: Option<Table>,
    /// A year loss table, with the columns `year` and `loss`. Verisk and Oasis headings are recognised.
    pub yelt: Option<Table>,
    /// The number of years in the year loss table, with those that have no loss. Oasis tables say it themselves.
    pub years: Option<u32>,
    /// The table's own heading for a column, such as { loss = "NetOfPreCatLoss" }.
    pub columns: Option<Named<String>>,
    /// Each line's share of every event. The shares total 100%. Not needed if there is only one line.
    pub split: Option<Named<Rate>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Reserves {
    Amount(Amount),
    /// A name under `reserves`.
    Triangle(String),
}

#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct AverageClaim {
    /// The mean gross claim.
    pub mean: Amount,
    /// Its standard deviation.
    pub sd: Amount,
}
