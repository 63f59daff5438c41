//! Valid input that is likely to be a slip, each beside its warning and the edit that ends it.

use crate::support::*;

const BOOK: &str = r#"
simulation = { years = 1_000, return_periods = [10] }
lines.a = { premium = 1_000, segment = "fire", losses.x = { frequency = { dist = "poisson", mean = 2 }, severity = { dist = "exponential", mean = 100, cap = 400 } } }
perils.storm = { frequency = { dist = "poisson", mean = 1 }, severity = { dist = "exponential", mean = 200 } }
programmes.p.treaties.t = { type = "excess_of_loss", retention = 100, limit = 200 }
"#;

#[track_caller]
fn assert_doubts(slip: &[&str], words: &str, cure: &[&str]) {
    let expanded = |edits: &[&str]| -> Vec<String> {
        edits
            .iter()
            .map(|edit| {
                edit.strip_prefix('.').map_or(edit.to_string(), |rest| format!("programmes.p.treaties.t.{rest}"))
            })
            .collect()
    };
    let warnings = |edits: &[&str]| {
        run_with(BOOK, &expanded(edits).iter().map(String::as_str).collect::<Vec<_>>()).warnings().join("\n")
    };
    assert_says(&warnings(slip), &[words]);
    let cured = warnings(&[slip, cure].concat());
    assert!(!cured.contains(words), "{cured}");
}

#[test]
fn terms_and_premiums() {
    assert_doubts(&[".premium=0.025"], "under a tenth", &[".premium={ rate = 0.025 }"]);
    assert_doubts(&[".premium={ rate_on_line = 3 }"], "did you mean \"3%\"", &[".premium.rate_on_line='3%'"]);
    assert_doubts(&[".aggregate_deductible=0.02"], "write \"2%\"", &[".aggregate_deductible='2%'"]);
    assert_doubts(&[".retention=500", ".premium=9"], "no loss can reach it", &[".retention=300"]);
    assert_doubts(&[".limit=900"], "with no `per`", &[".per='risk'"]);
    let share = "programmes.p.treaties.t={ type = 'quota_share', cession = 0.5, aggregate_limit = 1.5 }";
    assert_doubts(&[share], "write \"150%\"", &[".aggregate_limit='150%'"]);
    let distorted = [".per='event'", ".limit='unlimited'", ".premium={ principle = 'proportional_hazard', index = 5 }"];
    assert_doubts(&distorted, "rarer than those run", &[".premium.index=1.2"]);
    let event = "lines.a.losses.x={ claims = [{ amount = 300, event = 'e' }, { amount = 300, event = 'e' }] }";
    let beside = "programmes.p.treaties.u={ type = 'excess_of_loss', per = 'event', retention = 300, limit = 900 }";
    assert_doubts(&[event, beside], "the same part of an event's claims", &["programmes.p.treaties.u.net_of=['t']"]);
}

#[test]
fn losses() {
    let ratio = "lines.a.losses.y.loss_ratio={ dist = 'gamma', mean = 0.6, cv = 8 }";
    assert_doubts(&[ratio], "did you mean \"8%\"", &["lines.a.losses.y.loss_ratio.cv='8%'"]);
    run_with(BOOK, &["lines.a.losses.typo.claims=[5]"]).assert_warns(&["makes a new source"]);
}

#[test]
fn histories_and_fits() {
    let history = "histories.h.claims=[{ year = 2021, amount = 150 }, { year = 2021, amount = 500 }, { year = 2022, amount = 250 }]";
    let past = [history, "lines.a.history='h'"];
    assert_doubts(&[past[0], past[1], ".per='event'"], "sees none of the past claims", &[".per='occurrence'"]);
    let exposures = "histories.h.exposures={ 2019 = 1, 2020 = 1, 2021 = 1, 2022 = 1, 2023 = 1 }";
    assert_doubts(
        &[history, exposures, "histories.h.as_of=2023"],
        "an exposure for 2019",
        &["histories.h.first_year=2019"],
    );
    let grown = [
        history,
        "histories.h.premiums={ 2021 = 300, 2022 = 300 }",
        "fits.f.history='h'",
        "lines.a.losses.x={ fit = 'f' }",
    ];
    assert_doubts(&grown, "3.33 times the history's mean", &["histories.h.premiums={ 2021 = 900, 2022 = 990 }"]);
    let claims =
        [300, 420, 450, 510, 560, 600, 700, 790, 950].map(|amount| format!("{{ amount = {amount} }},")).concat();
    let few = [
        &format!("histories.h.claims=[{claims}]"),
        "fits.f={ history = 'h', severity = ['weibull', 'lognormal', 'gamma'] }",
    ];
    assert_doubts(&few, "within 2 of the AIC", &["fits.f.use=['gamma']"]);
    let steady: String =
        (0..30).map(|claim| format!("{{ year = {}, amount = {} }},", 2015 + claim / 3, 100 + claim)).collect();
    assert_doubts(
        &[&format!("histories.h.claims=[{steady}]"), "fits.f.history='h'"],
        "no year more claims",
        &["fits.f.use=['poisson']"],
    );
}

#[test]
fn catastrophe_tables() {
    let table =
        "perils.storm={ years = 50, yelt = [{ year = 1, event = 7, loss = 60 }, { year = 1, event = 7, loss = 60 }] }";
    assert_doubts(&[table], "1 rows repeat an event", &["perils.storm.yelt.1.event=8"]);
    assert_doubts(&[table], "has only 50 years", &["perils.storm.years=1000"]);
    let project = Project::new(&[
        ("y.csv", "year,lob,loss\n1,home,60\n1,shops,60\n"),
        ("bands.csv", "Sum Insured,Risks,Gross Premium\n100,9,5\n"),
        (
            "s.toml",
            "lines.a.risk_profile = 'bands.csv'\n[perils]\nx = { years = 9, yelt = { path = 'y.csv', select.lob = 'home' } }\ny = { years = 9, yelt = 'y.csv' }",
        ),
    ]);
    project
        .results("s.toml")
        .assert_warns(&["the same file as `x`", "`Gross Premium` is not read, and may be its `premium`"]);
}

#[test]
fn capital_and_default() {
    let storm = "solvency.s={ regime = 'solvency2', catastrophe.windstorm.loss = 500 }";
    let named = [storm, ".per='event'", ".perils=['storm']"];
    assert_doubts(&named, "recover nothing of it", &["solvency.s.catastrophe.windstorm.peril='storm'"]);
    let layer = ["solvency.s={ regime = 'qis5', catastrophe = 0 }", "lines.a.average_claim={ mean = 100, sd = 100 }"];
    assert_doubts(&[layer[0], layer[1], ".aggregate_deductible=900"], "full credit", &[".aggregate_deductible=0"]);
    let panel = ["reinsurers.r={ rating = 'AAA', collateral = 6 }", "default={}", ".reinsurers.r=1"];
    assert_doubts(&panel, "against the mean recovery", &["reinsurers.r={ rating = 'AAA' }"]);
    assert_doubts(&panel, "no failure costs anything", &["reinsurers.r={ rating = 'CCC' }"]);
    assert_doubts(&panel[..2], "never fail to pay", &panel[2..]);
    assert_doubts(&["company.own_funds=1e9"], "no year that was run ends in ruin", &["company.own_funds=1"]);
}

#[test]
fn a_quote_over_an_inherited_principle() {
    let base = BOOK.replace("limit = 200", "limit = 200, premium.principle = 'cost_of_capital'");
    let heir = "extends = 'base.toml'\nprogrammes.p.treaties.t.premium = { rate = '4%' }";
    let project = Project::new(&[("base.toml", &base), ("quote.toml", heir)]);
    project.results("quote.toml").assert_warns(&["inherited `cost_of_capital`"]);
    project.write("quote.toml", format!("remove = ['programmes.p.treaties.t.premium']\n{heir}"));
    assert_eq!(project.results("quote.toml").value("programmes.p.treaties.t.premium"), 40.0);
}
