use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Deserialize;
use serde_json::{Map, Value as Json, json};

use super::{Amount, Level, Limit, Named, Rate};

/// One way of measuring capital. It is computed gross and for each programme.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct View {
    /// The rules.
    pub regime: Regime,
    /// The internal model's risk measure. Default "var".
    pub measure: Option<Measure>,
    /// The return period of `var` and `tvar`. Default 200.
    #[schemars(range(min = 2, max = 2_000_000_000))]
    pub return_period: Option<u32>,
    /// The number of deviations, for the measure `sd`.
    pub multiple: Option<f64>,
    /// The charge for market risk, as given. Default 0.
    pub market: Option<Amount>,
    /// The charge for life underwriting risk, as given. Default 0.
    pub life: Option<Amount>,
    /// The charge for health underwriting risk, as given. Default 0.
    pub health: Option<Amount>,
    /// The charge for non-life lapse risk, as given. Default 0.
    pub lapse: Option<Amount>,
    /// The loss absorbency of provisions and deferred taxes, which is taken off the SCR. Default 0.
    pub loss_absorbency: Option<Amount>,
    /// Catastrophe risk: an amount, "internal", "factor", one event, or standard scenarios. Default 0, with a warning.
    pub catastrophe: Option<Catastrophe>,
    /// Segments whose non-proportional factor is the undertaking's own, from the histories of their lines.
    pub undertaking_specific: Option<Vec<Segment>>,
    /// Adverse development covers by segment, which the rules of 2027 recognise.
    pub adverse_development: Option<Named<AdverseDevelopment>>,
    #[serde(flatten)]
    #[schemars(with = "Overrides")]
    pub overrides: Named<Json>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Regime {
    /// The standard formula in force until 29 January 2027.
    Solvency2,
    /// The standard formula from 30 January 2027.
    #[serde(rename = "solvency2_2027")]
    Solvency2027,
    /// The impact study of 2010, up to its BSCR.
    Qis5,
    /// The impact study of 2008, up to its BSCR.
    Qis4,
    /// Fixed ratios of premium, claims and provisions.
    FixedMargin,
    /// A risk measure of the simulated years.
    Internal,
}

#[derive(Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Measure {
    /// The loss at the return period, less the mean.
    Var,
    /// The mean loss from the return period up, less the mean.
    Tvar,
    /// A multiple of the standard deviation.
    Sd,
}

/// In the order of `SEGMENTS`.
#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Segment {
    MotorLiability,
    OtherMotor,
    Marine,
    Fire,
    Liability,
    Credit,
    Legal,
    Assistance,
    Miscellaneous,
    NpCasualty,
    NpMarine,
    NpProperty,
}

#[derive(Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Catastrophe {
    Method(CatastropheMethod),
    Amount(Amount),
    Scenarios(Box<Scenarios>),
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum CatastropheMethod {
    /// The simulated perils' 200-year loss less their mean, net of the programme.
    Internal,
    /// QIS4's multiples of net premium.
    Factor,
}

/// One `event` with its `split`, or any of the standard scenarios. Each is put through the programme.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Scenarios {
    /// One gross event.
    pub event: Option<Amount>,
    /// Each line's share of that event.
    pub split: Option<Named<Rate>>,
    /// The peril that this event counts as, for treaties that name their `perils`.
    pub peril: Option<String>,
    /// Two storms in a year, in the worse of two sequences.
    pub windstorm: Option<Natural>,
    /// Two floods in a year, in the worse of two sequences.
    pub flood: Option<Natural>,
    /// Two hailstorms in a year, in the worse of two sequences.
    pub hail: Option<Natural>,
    /// One earthquake.
    pub earthquake: Option<Natural>,
    /// One subsidence event.
    pub subsidence: Option<Natural>,
    /// The loss of the largest sum insured within 200 metres.
    pub fire: Option<ManMade>,
    /// The motor liability loss, given or from the numbers of vehicles.
    pub motor: Option<ManMade>,
    /// The marine loss, as given.
    pub marine: Option<ManMade>,
    /// The aviation loss, as given.
    pub aviation: Option<ManMade>,
    /// The liability loss, as given.
    pub liability: Option<ManMade>,
    /// The credit and suretyship loss, as given.
    pub credit: Option<ManMade>,
    /// Gross premiums of the groups `transport`, `np_transport`, `miscellaneous`, `np_casualty` and `np_credit`.
    pub other: Option<Other>,
}

#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Natural {
    /// The regional gross loss of the standard formula. A windstorm may have one for each of the regions FR, DE, UK,
    /// BE, NL, CH, ES and DK.
    pub loss: RegionalLoss,
    /// Each line's share of it.
    pub split: Option<Named<Rate>>,
    /// The peril that it counts as, for treaties that name their `perils`. Default: its own name.
    pub peril: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum RegionalLoss {
    One(Amount),
    ByRegion(Named<Amount>),
}

#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct ManMade {
    /// The line that it falls on, as one claim.
    pub line: String,
    /// The gross loss.
    pub loss: Option<Amount>,
    /// For motor: the vehicles whose policy limit is above the regulation's threshold.
    pub vehicles: Option<Amount>,
    /// For motor: the other vehicles. Default 0.
    pub limited_vehicles: Option<Amount>,
}

#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Other {
    /// The line whose proportional treaties share the loss.
    pub line: String,
    /// Gross premiums by group.
    pub premiums: Named<Amount>,
}

#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct AdverseDevelopment {
    /// The level of the net reserves at which it starts.
    pub attachment: Amount,
    /// The size of the cover.
    pub limit: Limit,
    /// The share ceded. Default 100%.
    pub share: Option<Rate>,
    /// The additional premium that a recovery costs. Default 0.
    pub additional_premium: Option<Amount>,
}

/// The regulatory parameters that a view can override: the name, the depth of its tables and the meaning.
pub const PARAMETERS: [(&str, usize, &str); 30] = [
    ("normal_quantile", 0, "The normal's 99.5% point in the QIS formulas."),
    ("sigma_multiple", 0, "The number of deviations charged for premium and reserve risk."),
    ("premium_reserve_correlation", 0, "The correlation of premium and reserve risk."),
    ("undiversified_share", 0, "The share of a volume that no geographical spread reduces."),
    ("catastrophe_correlation", 0, "The correlation of catastrophe risk with premium and reserve risk."),
    ("intangible_factor", 0, "The charge on intangible assets."),
    ("base_asset_correlation", 0, "QIS4's correlation of reinsurers before concentration."),
    ("adverse_development_prudence", 0, "The share of an adverse development recovery that counts."),
    ("premium_sigma", 1, "Gross deviations of premium risk, by segment."),
    ("reserve_sigma", 1, "Deviations of reserve risk, by segment."),
    ("np_factor", 1, "Standard non-proportional factors, by segment."),
    ("single_region", 1, "1 for a segment whose regions do not count, by segment."),
    ("catastrophe_factor", 1, "Multiples of net premium in the factor method, by segment."),
    ("motor_catastrophe", 1, "The constants of the motor liability scenario."),
    ("other_catastrophe", 1, "Multiples of premium in the other scenarios."),
    ("default_probability", 1, "Probabilities of default, by rating."),
    ("unrated_default_probability", 1, "Probabilities of default, by solvency ratio in percent."),
    ("loss_given_default", 1, "The factors of the loss given default."),
    ("counterparty", 1, "The thresholds, multiples and factors of the charge for default."),
    ("operational", 1, "The factors of operational risk."),
    ("mcr_provisions", 1, "The MCR's factors on net provisions, by segment."),
    ("mcr_premium", 1, "The MCR's factors on net premium, by segment."),
    ("mcr", 1, "The MCR's corridor, and its floors in euros."),
    ("risk_margin", 1, "The cost of capital and the taper of the risk margin."),
    ("margin", 1, "The ratios of the fixed margin."),
    ("segment_correlation", 2, "Correlations of segments, such as fire.marine = 0.5."),
    ("module_correlation", 2, "Correlations of the modules market, default, life, health and non_life."),
    ("windstorm_correlation", 2, "Correlations of windstorm regions, such as FR.DE = 0.5."),
    ("credibility", 2, "The weight of an undertaking-specific factor, by years of data."),
    ("event_shares", 2, "The events of each natural scenario, as shares of the regional loss."),
];

struct Overrides;

impl JsonSchema for Overrides {
    fn schema_name() -> Cow<'static, str> {
        "Overrides".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let number = generator.subschema_for::<Level>().to_value();
        let property = |(name, depth, meaning): &(&str, usize, &str)| {
            let mut schema = (0..*depth).fold(
                json!({ "allOf": [number] }),
                |inner, _| json!({ "type": "object", "additionalProperties": inner }),
            );
            schema["description"] = json!(format!("Overrides the regime. {meaning}"));
            ((*name).to_owned(), schema)
        };
        json_schema!({ "type": "object", "properties": PARAMETERS.iter().map(property).collect::<Map<_, _>>() })
    }
}
