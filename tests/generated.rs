//! Random valid scenarios that mix all the features. None may fail, or give a figure that is not a number.

use cedant::{Figure, Scenario};
use cedant_math::stream::Stream;
use cedant_review::Summary;

use crate::support::*;

/// A grammar. `<name>` stands for one of that rule's alternatives, which `|` parts, and `~n` for n times the unit.
const RULES: &[(&str, &str)] = &[
    (
        "scenario",
        "<simulation>\n<company>\n<data>\n<lines>\n<storm>\n<dependence>\n<credit>\n<programme>\n<other>\n<views>\n<life>\n<search>",
    ),
    ("simulation", "simulation = { years = <years>, return_periods = [2, 10, 200]<sampling> }"),
    ("years", "300|777|1500"),
    ("sampling", "||, block = 128|, sampling = 'stratified'|, precision = { figure = 'gross.var_10', within = '3%', most_years = 2000 }"),
    ("company", "company = { capital = 'v', curve = <curve><funds> }"),
    ("curve", "0|'-1%'|[0.01, 0.02, 0.03]"),
    ("funds", "|, own_funds = ~100, tax_rate = <rate>, investment_return = '3%'"),
    ("amount", "~0.4|~1|~3|~9|~1e-5|~1e5"),
    ("rate", "0.05|0.3|'60%'|0.9|1e-9"),
    ("share", "<rate>|<rate>|0|1"),
    ("spread", "0.001|0.3|1|2.5"),
    ("index", "0.4|1|1.5|2|3.2|90"),
    (
        "data",
        "histories.h = { as_of = 2024, inflation = '3%', claims = [{ year = 2021, amount = ~1.1, sum_insured = ~9 }, <past>, <past>, <past>], premiums = { 2020 = ~20, 2021 = ~30, 2022 = ~25 } }
         fits.f = { history = 'h', threshold = ~0.5, severity = ['pareto'] }
         reserves.t = { method = <method>, incremental = true, triangle = [{ origin = 1, 1 = ~9, 2 = ~4, 3 = ~2, 4 = ~1 }, { origin = 2, 1 = ~8, 2 = ~5, 3 = ~1.5 }, { origin = 3, 1 = ~11, 2 = ~4 }, { origin = 4, 1 = ~10 }] }",
    ),
    ("past", "{ year = 2020, amount = ~0.2, sum_insured = ~9 }, { year = <year>, amount = <large>, sum_insured = ~300, event = <event> }"),
    ("year", "2020|2021|2022"),
    ("large", "~0.7|~2|~5|~40"),
    ("event", "'NA'|'storm'"),
    ("method", "'chain_ladder'|'odp'|'gamma'"),
    (
        "lines",
        "lines.a = { premium = ~40, segment = <segment>, payment_pattern = <pattern><more>, risk_profile = [{ sum_insured = ~2, risks = 90 }, { sum_insured = ~300, risks = 3 }], losses = { x = { <source> }, y = { <profiled> } } }
         lines.b = { premium = ~25, segment = <segment>, payment_pattern = <pattern><more>, losses.x = { <source> } }",
    ),
    ("segment", "'fire'|'motor_liability'|'credit'|'np_property'"),
    ("pattern", "[1]|[0.3, 0.7, 1]|[0, 0, 1]|'t'"),
    ("more", "|, reserves = 't'|, history = 'h'|, history = 'h', expense_ratio = <rate>|, average_claim = { mean = ~1, sd = <amount> }, previous_premium = <amount>"),
    ("profiled", "<source>|exposure = { loss_ratio = 0.6, curve = <exposure> }"),
    ("exposure", "1.5|5|{ b = 1, g = 30 }"),
    (
        "source",
        "<drawn>|<drawn>|<drawn>|aggregate = <law>|loss_ratio = { dist = 'gamma', mean = 0.6, cv = <spread> }|fit = 'f'|attritional = 'f'\
         |claims = [{ amount = <amount>, sum_insured = ~1e6 }, { amount = ~2, event = 'e', time = <rate> }, { amount = 0, event = 'e' }]",
    ),
    ("drawn", "frequency = <count>, severity = <law>"),
    (
        "count",
        "{ dist = 'poisson', mean = 3 }|{ dist = 'poisson', mean = 1e-9 }|{ dist = 'poisson', mean = 60 }|{ dist = 'fixed', value = 0 }\
         |{ dist = 'negative_binomial', mean = 2, variance = 90 }|{ dist = 'binomial', trials = 5, probability = <share> }\
         |{ dist = 'empirical', values = [0, 2, 2, 7] }",
    ),
    (
        "law",
        "{ dist = <family> }|{ dist = <family>, cap = ~1e6 }|{ dist = 'mixture', weights = [0.9, 0.1], components = [{ dist = <family> }, { dist = <family> }] }\
         |{ dist = 'lognormal', mean = ~1, cv = 2, truncate_below = ~0.3, truncate_above = ~30 }\
         |{ dist = 'spliced', threshold = ~2, body = { dist = 'gamma', mean = ~1, cv = 1 }, tail = { dist = 'pareto', alpha = <index>, threshold = ~2 } }",
    ),
    (
        "family",
        "'fixed', value = <amount>|'discrete', values = [0, ~1, ~7], probabilities = [0.5, 0.3, 0.2]|'pareto', alpha = <index>, threshold = <amount>\
         |'lomax', alpha = <index>, scale = <amount>|'gpd', shape = -0.3, scale = <amount>|'gpd', shape = <spread>, scale = <amount>\
         |'lognormal', mean = <amount>, cv = <index>|'gamma', mean = <amount>, cv = <spread>|'weibull', shape = <index>, scale = <amount>\
         |'exponential', mean = <amount>|'normal', mean = ~3, sd = <amount>|'beta', a = <index>, b = 2, max = <amount>\
         |'wilson_hilferty', mean = ~5, sd = ~1, skewness = 0.6|'burr', alpha = <index>, shape = 2, scale = <amount>\
         |'piecewise_pareto', thresholds = [~1, ~4], alphas = [1.2, <index>]",
    ),
    ("storm", "perils.storm = { <events>, split = { a = 0.7, b = 0.3 } }"),
    (
        "events",
        "<drawn>|years = 20, yelt = [{ year = 3, loss = <amount> }, { year = 3, loss = ~5 }, { year = 17, loss = ~30 }]\
         |elt = [{ rate = <rate>, mean = ~5, sd = ~3, exposure = ~90 }, { rate = 0.4, mean = <amount>, sd = 0, exposure = ~1e6 }]",
    ),
    (
        "dependence",
        "|dependence.g = { between = ['a', 'b', 'storm'], <copula> }\
         |dependence = { g = { between = ['a.x', 'b'], <copula> }, all = { between = ['storm', 'g'], <copula> } }",
    ),
    (
        "copula",
        "copula = 'gaussian', spearman = <rate>|copula = 'student', dof = <dof>, kendall = 0.3|copula = 'clayton', kendall = <rate>, survival = true\
         |copula = 'gumbel', theta = 40|copula = 'frank', kendall = 0.4|copula = 'frechet', theta = <share>|copula = 'comonotonic'|copula = 'independent'",
    ),
    ("dof", "1|4|1000"),
    ("credit", "reinsurers = { r = { <standing> }, s = { <standing>, recoverables = <amount>, <collateral> } }\n<default>"),
    (
        "standing",
        "rating = 'AAA'|rating = 'CCC'|probability_of_default = <rate>|solvency_ratio = 1.1|merton = { assets = 100, debt = 80, volatility = <dof>e-3 }\
         |cds = { maturities = [1, 3, 5], spreads = ['50bp', '70bp', '90bp'] }",
    ),
    ("collateral", "collateral = <amount>|collateral_rate = <share>|recovery_rate = 0.4, recovery_sd = 0.2"),
    ("default", "|default.model = 'common_shock'|default = { horizon = 'run_off', linked_to = { peril = 'storm', <copula> } }"),
    (
        "programme",
        "programmes.current.reinsurers = { r = 0.6, s = 0.4 }
         programmes.current.treaties.t0 = { <proportional><common> }
         programmes.current.treaties.t1 = { <layer>, net_of = ['t0']<common> }
         programmes.current.treaties.t2 = { <last>, net_of = ['t1']<common> }",
    ),
    ("other", "|programmes.other.treaties.t = { <layer><common> }|programmes.other = { treaties_of = 'current', reinsurers.s = 1 }"),
    ("proportional", "type = 'quota_share', cession = <rate><terms>|type = 'surplus', covers = ['a'], retention = ~3, lines = 9<terms>"),
    (
        "terms",
        "|, event_limit = <amount>|, aggregate_limit = '200%', commission = <rate>\
         |, commission.sliding = [{ loss_ratio = 0.4, rate = 0.35 }, { loss_ratio = 0.8, rate = 0.2 }]",
    ),
    ("layer", "type = 'excess_of_loss', per = <per>, <start> = <amount>, <cover><price>"),
    ("per", "'risk'|'event'|'occurrence'"),
    ("start", "retention|retention|franchise"),
    (
        "cover",
        "limit = 'unlimited'|limit = <amount>, aggregate_deductible = <amount>|limit = ~4, aggregate_limit = ~9, event_limit = ~6\
         |limit = <amount>, reinstatements = 2, reinstatement_rate = [1, 0.5], pro_rata_time = <truth>\
         |limit = ~5, covers = ['a'], index_clause.inflation = '5%'",
    ),
    ("truth", "true|false"),
    (
        "last",
        "<layer>|type = 'stop_loss', retention = '70%', limit = <width><price>\
         |type = 'multiline', sections = { b.share = <rate>, storm = { retention = <amount>, limit = ~9 } }, aggregate_deductible = <amount><price>",
    ),
    ("width", "'50%'|~20|'unlimited'"),
    (
        "price",
        "|, premium = <amount>, no_claims_bonus = 0.1|, premium.rate = <rate>|, premium = { swing = 1.25, min = 0.01, max = 0.2 }\
         |, premium = { principle = 'standard_deviation', loading = <rate> }|, premium = { principle = 'margin', margin = <rate> }\
         |, premium.principle = 'cost_of_capital'|, premium = { principle = 'wang', lambda = 0.5 }\
         |, premium = { principle = 'proportional_hazard', index = 2 }|, premium = { principle = 'ramel', volatility = 0.2, profit = 0.1 }",
    ),
    (
        "common",
        "|||, placed = <share>|, brokerage = 0.1|, enabled = false|, corridor = { from = '10%', to = '40%', share = <share> }\
         |, profit_commission = { share = <rate>, after = 0.1 }",
    ),
    ("views", "solvency = { v = { <view> }, w = { <view> } }"),
    (
        "view",
        "regime = 'fixed_margin'|regime = 'internal', <measure>|regime = <standard>, market = ~9, catastrophe = <catastrophe>",
    ),
    ("measure", "measure = 'var'|measure = 'tvar', return_period = 100|measure = 'sd', multiple = 3"),
    ("standard", "'solvency2'|'solvency2_2027'|'qis5'|'qis4'"),
    ("catastrophe", "<amount>|'internal'|'factor'|{ event = <amount>, split.a = 1 }"),
    (
        "life",
        "||mortality.m = { first_age = 40, death_rates = [0.01, <rate>, 0.02, <share>] }
         life.c = { product = <product>, age = 40, term = 3, sum_assured = ~9, mortality = 'm', treaty = <ceded>, reinsurer = 's' }\n<deflators>",
    ),
    ("product", "'term'|'endowment'|'endowment_assurance'|'pure_endowment'"),
    ("ceded", "{ type = 'quota_share', cession = <share> }|{ type = 'surplus', retention = <amount>, basis = 'benefit' }"),
    ("deflators", "|deflators = { mean_reversion = 0.1, volatility = 0.01, paths = 256 }"),
    (
        "search",
        "||limits.k = { figure = 'gross.var_10', at_most = <amount> }\
         |optimise.o = { minimise = 'programmes.current.ceded.var_10', vary.v = { key = 'programmes.current.treaties.t0.placed', values = [0, 0.5, 1] } }",
    ),
];

fn expand(text: &str, choose: &mut impl FnMut(usize) -> usize) -> String {
    let Some((before, (name, after))) =
        text.split_once('<').and_then(|(before, rest)| Some((before, rest.split_once('>')?)))
    else {
        return text.to_owned();
    };
    let alternatives: Vec<&str> = RULES.iter().find(|rule| rule.0 == name).unwrap().1.split('|').collect();
    let chosen = alternatives[choose(alternatives.len())];
    format!("{before}{}{}", expand(chosen, choose), expand(after, choose))
}

fn scenario(seed: u64) -> String {
    let mut uniforms = vec![0.0; 1000];
    Stream::new(seed, &["scenario"]).fill(0, &mut uniforms);
    let mut choose = |count: usize| (uniforms.pop().unwrap() * count as f64) as usize;
    let (unit, text) = ([1.0, 1e3, 1e6, 1e-3][choose(4)], expand("<scenario>", &mut choose));
    let scaled = |part: &str| {
        let (number, rest) = part.split_at(part.find([',', ' ', ']']).unwrap_or(part.len()));
        format!("{:?}{rest}", unit * number.parse::<f64>().unwrap())
    };
    text.split('~').take(1).map(str::to_owned).chain(text.split('~').skip(1).map(scaled)).collect()
}

/// `CEDANT_SCENARIOS` asks for more of them.
#[test]
fn no_valid_scenario_fails_or_gives_what_is_not_a_number() {
    let count = std::env::var("CEDANT_SCENARIOS").map_or(100, |count| count.parse().unwrap());
    let faults: Vec<String> =
        (0..count).filter_map(|seed| Some(format!("seed {seed}: {}", fault(&scenario(seed))?))).collect();
    assert!(faults.is_empty(), "{} of {count}:\n{}", faults.len(), faults.join("\n"));
}

fn fault(text: &str) -> Option<String> {
    let results = match Scenario::from_toml(text).and_then(|scenario| scenario.run()) {
        Ok(results) => results,
        Err(error) => return Some(error.to_string()),
    };
    let is_sound = |figure: &Figure| {
        figure.value.is_finite() && figure.error.is_none_or(|error| (0.0..f64::INFINITY).contains(&error))
    };
    let unsound = results.figures().find(|(_, figure)| !is_sound(figure)).map(|figure| format!("{figure:?}"));
    let has_no_number =
        |warning: &String| warning.split(|c: char| !c.is_alphanumeric()).any(|word| ["NaN", "inf"].contains(&word));
    let read = Summary::parse(&results.summary()).map_or(0, |summary| summary.entries.len());
    let lost = (read != results.figures().count()).then(|| "its summary does not read back".to_owned());
    unsound.or(results.warnings().into_iter().find(has_no_number)).or(lost)
}

/// A search works out only what its figures need, which it tells from their keys.
#[test]
fn each_figure_is_the_same_when_a_search_asks_for_it_alone() {
    let more = [
        "simulation.years=400",
        "company={ own_funds = 900, capital = 'own' }",
        "reinsurers={ r = { rating = 'B', recoverables = 100 } }",
        "default={}",
        "programmes.p.reinsurers.r=1",
        "programmes.q.treaties.t={ type = 'quota_share', cession = 0.3 }",
        "solvency={ own.regime = 'internal', margin.regime = 'fixed_margin' }",
    ];
    let whole = run_with(INSURER, &more);
    let keys: Vec<&str> = whole.figures().map(|(key, _)| key).filter(|key| !key.ends_with("var_10")).collect();
    assert!(keys.len() > 150);
    for keys in keys.chunks(50) {
        let search = |(index, key)| {
            format!(
                "optimise.o{index}={{ report = ['{key}'], vary.v = {{ key = 'programmes.q.treaties.t.placed', values = [1] }} }}"
            )
        };
        let searches: Vec<String> = keys.iter().enumerate().map(search).collect();
        let alone = run_with(INSURER, &more.into_iter().chain(searches.iter().map(String::as_str)).collect::<Vec<_>>());
        for (index, key) in keys.iter().enumerate() {
            alone.assert(&format!("optimise.o{index}.study.1"), 1e-9, &[(key, whole.value(key))]);
        }
    }
}
