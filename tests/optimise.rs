//! Searches, sensitivity studies and limits.

use crate::support::*;

const SHARE: &str = r#"
simulation.years = 20_000
lines.a = { premium = 1_000, losses.x.aggregate = { dist = "normal", mean = 700, sd = 100 } }
programmes.p.treaties.qs = { type = "quota_share", cession = "10%" }
[optimise.o]
vary.cession = { key = "programmes.p.treaties.qs.cession", from = "0%", to = "120%", step = "15%" }
maximise = "programmes.p.result.mean"
subject_to.calm = { figure = "programmes.p.net.sd", at_most = 60 }
frontier = ["programmes.p.result.mean", "programmes.p.net.sd"]
"#;

#[test]
fn a_small_grid_is_searched_whole_and_its_winner_reproduces() {
    let project = Project::new(&[("in/s.toml", SHARE)]);
    project.succeeds("run in/s.toml --seed 5");
    let results = run_with(SHARE, &["simulation.seed=5"]);
    results.assert(
        "optimise.o",
        1e-12,
        &[
            ("best.cession", 0.45),
            ("candidates", 9.0),
            ("skipped", 2.0),
            ("feasible", 4.0),
            ("efficient", 4.0),
            ("tied", 0.0),
        ],
    );
    results.assert_covers("optimise.o.fresh_objective", 165.0);
    assert_ne!(results.value("optimise.o.fresh_objective"), results.value("optimise.o.objective"));
    assert_eq!(
        project.results("out/s/best_o.toml").figure("programmes.p.result.mean"),
        results.figure("optimise.o.objective")
    );
    assert_eq!(project.column("out/s/optimise_o.parquet", "cession").len(), 9);
}

#[test]
fn a_continuous_search_stops_at_the_bound() {
    let results = run_with(
        SHARE,
        &[
            "optimise.o.vary.cession={ key = 'programmes.p.treaties.qs.cession', from = 0, to = 1 }",
            "optimise.o.candidates=200",
        ],
    );
    assert!(
        (results.value("optimise.o.best.cession") - (1.0 - 60.0 / results.value("gross.sd")) - 0.0005).abs() <= 0.0005
    );
}

#[test]
fn it_says_what_stands_in_the_way() {
    let results = run_with(SHARE, &["optimise.o.subject_to.calm.at_most=1"]);
    assert_eq!(results.figure("optimise.o.objective"), None);
    results.assert_warns(&["no candidate is feasible", "cession = \"90%\"", "`calm` fails by "]);
    assert_refused(&SHARE.replace("net.sd\", at", "net.sdev\", at"), &["no figure", "programmes.p.net.sd"]);
    assert_refused(&SHARE.replace("qs.cession\"", "q.cession\""), &["has no `programmes.p.treaties.q`"]);
    assert_refused(&SHARE.replace("qs.cession\"", "qs.cesion\""), &["`cession`?"]);
}

const SIX: &str = r#"
simulation = { years = 2_048, return_periods = [20] }
company.cost_of_capital = "25%"
solvency.own = { regime = "internal", measure = "sd", multiple = 3 }
lines.a.losses.x = { frequency = { dist = "poisson", mean = 3 }, severity = { dist = "pareto", alpha = 1.5, threshold = 10, cap = 500 } }
lines.b.losses.x = { frequency = { dist = "poisson", mean = 2 }, severity = { dist = "lognormal", mean = 20, sd = 60 } }
lines.c.losses.x = { frequency = { dist = "poisson", mean = 1 }, severity = { dist = "exponential", mean = 50 } }
dependence.g = { between = ["a", "b", "c"], copula = "gumbel", kendall = 0.3 }
[programmes.p.treaties]
a = { type = "excess_of_loss", covers = ["a"], retention = 50, limit = 100, premium = { principle = "expected_value", loading = 0.8 } }
b = { type = "excess_of_loss", covers = ["b"], retention = 50, limit = 100, premium = { principle = "standard_deviation", loading = 0.3 } }
c = { type = "excess_of_loss", covers = ["c"], retention = 50, limit = 100, reinstatements = 1, reinstatement_rate = 1, premium = { principle = "margin", margin = 0.3 } }
[optimise.o]
minimise = "programmes.p.cost.total"
vary.a = { key = "programmes.p.treaties.a.retention", from = 20, to = 170, step = 50 }
vary.b = { key = "programmes.p.treaties.b.retention", from = 20, to = 170, step = 50 }
vary.c = { key = "programmes.p.treaties.c.retention", from = 20, to = 170, step = 50 }
vary.d = { key = "programmes.p.treaties.a.limit", values = [30, 100, 500] }
vary.e = { key = "programmes.p.treaties.b.limit", values = [30, 100, 500] }
vary.f = { key = "programmes.p.treaties.c", values = [false, true] }
"#;

#[test]
fn the_swarm_finds_the_best_of_a_six_variable_grid_on_any_number_of_threads() {
    let whole = run(SIX);
    assert_eq!(whole.value("optimise.o.candidates"), 1152.0);
    let project = Project::new(&[("s.toml", &format!("{SIX}candidates = 300"))]);
    let searched = project.results("s.toml");
    assert!(searched.value("optimise.o.candidates") <= 300.0);
    assert_eq!(searched.figure("optimise.o.objective"), whole.figure("optimise.o.objective"));
    project.succeeds("run s.toml --threads 1 --out one");
    project.succeeds("run s.toml --threads 3 --out three");
    assert!(project.read("one/optimise_o.parquet") == project.read("three/optimise_o.parquet"));
    assert_eq!(
        project.results("one/best_o.toml").figure("programmes.p.cost.total"),
        whole.figure("optimise.o.objective")
    );
}

#[test]
fn near_neighbours_are_tied_and_a_quote_that_would_not_hold_warns() {
    let text = SIX.split("vary.a").next().unwrap().to_owned()
        + "vary.r = { key = 'programmes.p.treaties.c.retention', from = 1, to = 120, step = 1 }";
    run(&text).assert_warns(&["cannot be told from the best"]);
    run_with(&text, &["programmes.p.treaties.c.premium=9"]).assert_warns(&["fixed quoted premium"]);
}

#[test]
fn a_study_may_vary_the_losses() {
    let results = run(&(SHARE.split("[optimise").next().unwrap().to_owned()
        + "optimise.s.vary.mean = { key = 'lines.a.losses.x.aggregate.mean', values = [600, '0.8k'] }"));
    results.assert(
        "optimise.s.study",
        1e-9,
        &[
            ("2.at.mean", 800.0),
            ("2.gross.mean", results.value("gross.mean") + 100.0),
            ("1.programmes.p.net.mean", 0.9 * (results.value("gross.mean") - 100.0)),
        ],
    );
}

#[test]
fn a_breached_limit_exits_1_with_all_results_written() {
    let project = Project::new(&[(
        "s.toml",
        &format!("limits.calm = {{ figure = 'programmes.p.net.sd', at_most = 80 }}\n{SHARE}"),
    )]);
    project.fails("run s.toml", 1, &["limits.calm is breached", "above 80"]);
    assert_says(&project.text("out/s/summary.toml"), &["limits.calm.headroom = { value = -"]);
    assert!(project.path("out/s/years.parquet").exists());
    project.succeeds("run s.toml --set limits.calm.at_most=95");
    project.fails("run s.toml --set limits.calm.figure=programmes.p.net.var", 2, &["no figure"]);
}

#[test]
fn names_and_folders_do_not_change_a_search() {
    let base = "simulation = { years = 100, return_periods = [] }
        lines.f = { premium = 1_000, losses.x.aggregate = { dist = 'empirical', table = 'a.csv' } }
        programmes.ratio_a.treaties.q = { type = 'quota_share', cession = '10%' }
        optimise.files = { report = ['gross.var_2'], vary.v = { key = 'lines.f.losses.x.aggregate.table', values = ['a.csv'] } }
        [optimise.o]
        vary.c = { key = 'programmes.ratio_a.treaties.q.cession', from = '0%', to = '80%', step = '20%' }
        frontier = ['programmes.ratio_a.net.sd', 'programmes.ratio_a.result.mean']";
    let files = [
        ("sub/base.toml", &*base.replace("[]", "[2]")),
        ("sub/a.csv", "amount\n500\n700\n"),
        ("a.csv", "amount\n9\n"),
        ("s.toml", "extends = 'sub/base.toml'"),
    ];
    let project = Project::new(&files);
    let results = project.results("s.toml");
    results.assert(
        "optimise",
        0.0,
        &[("o.efficient", 5.0), ("files.study.1.gross.var_2", results.value("gross.var_2"))],
    );
    assert_says(&project.succeeds("run s.toml"), &["80%", "a.csv"]);
    project.fails("check s.toml --set optimise.files.vary.v.values=['none.csv']", 2, &["cannot read none.csv"]);
}
