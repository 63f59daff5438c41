//! One test or more for each promise that the product makes.

use crate::support::*;

const FILES: [&str; 4] = ["summary.toml", "figures.parquet", "years.parquet", "claims.parquet"];

#[test]
fn same_file_same_bytes() {
    let project = Project::new(&[("a/s.toml", INSURER)]);
    project.succeeds("run a/s.toml --claims --out first --threads 1");
    for (arguments, folder, variable, value) in [
        ("a/s.toml --threads 2 --out again", "", "CEDANT_SIMD", "scalar"),
        ("a/s.toml --threads 7 --out again", "", "CEDANT_SIMD", "avx2"),
        ("a/s.toml --threads 3 --out again", "", "CEDANT_SIMD", "avx512"),
        ("s.toml --out ../again", "a", "LC_ALL", "fr_FR.UTF-8"),
    ] {
        let ran = finish(
            project
                .command(&format!("run --claims {arguments}"))
                .current_dir(project.path(folder))
                .env(variable, value),
        );
        assert_eq!(ran.code, 0, "{}", ran.err);
        for file in FILES.into_iter().chain(["manifest.json"]) {
            assert!(
                project.read(&format!("first/{file}")) == project.read(&format!("again/{file}")),
                "{file} with {value}"
            );
        }
    }
    project.succeeds("run a/s.toml --no-tables --out again");
    assert_eq!(project.text("first/summary.toml"), project.text("again/summary.toml"));
}

/// The figures under these prefixes are the same to the last bit, errors included.
#[track_caller]
fn assert_unmoved(overrides: &[&str], prefixes: &[&str]) {
    let (before, after) = (run(INSURER), run_with(INSURER, overrides));
    for prefix in prefixes {
        let figures: Vec<_> = before.figures().filter(|(key, _)| key.starts_with(prefix)).collect();
        assert!(!figures.is_empty());
        figures.into_iter().for_each(|(key, figure)| assert_eq!(after.figure(key), Some(figure), "{key}"));
    }
}

#[test]
fn an_edit_moves_only_what_it_touches() {
    let new_line = r#"lines.aviation={ losses.all.aggregate = { dist = "gamma", mean = 9, cv = 1 } }"#;
    assert_unmoved(&[new_line], &["lines.", "perils.", "dependence.", "programmes.p.treaties.surplus"]);
    assert_unmoved(&["lines.motor.losses.all.frequency.mean=35"], &["lines.marine", "perils."]);
    assert_unmoved(&["dependence.all.kendall=0.6"], &["lines.marine", "perils."]);
    let other =
        r#"programmes.a.treaties.xl={ type = "excess_of_loss", retention = 1, limit = 9, aggregate_limit = 30 }"#;
    assert_unmoved(&[other], &["gross", "lines.", "perils.", "dependence.", "programmes.p."]);
    assert_unmoved(&[r#"dependence.lines.between=["fire", "motor"]"#], &["gross", "lines.", "programmes.p."]);
}

#[test]
fn a_small_change_of_frequency_changes_few_years() {
    let project = Project::new(&[("s.toml", INSURER)]);
    project.succeeds("run s.toml --out old");
    project.succeeds("run s.toml --out new --set lines.marine.losses.hulls.frequency.mean=2.02");
    let [old, new] =
        ["old", "new"].map(|folder| project.column(&format!("{folder}/years.parquet"), "lines.marine.gross"));
    let moved = old.iter().zip(&new).inspect(|(old, new)| assert!(new >= old)).filter(|(old, new)| old != new).count();
    assert!((50..150).contains(&moved), "{moved} years of 5,000 moved, and 2% should");
}

#[test]
fn seeded_values_are_pinned() {
    run(INSURER).assert("programmes.p", 1e-13, &[("net.mean", 1_508.070_143_085_804)]);
}

#[test]
fn every_simulated_figure_says_how_sure_it_is() {
    let results = run(INSURER);
    let is_exact = |key: &str| {
        key.contains(".exact.") || key.contains("treaties.surplus.premium") || key.ends_with("surplus.commission")
    };
    results.figures().for_each(|(key, figure)| assert_eq!(figure.error.is_none(), is_exact(key), "{key}"));
    for entry in cedant_review::Summary::parse(&results.summary()).unwrap().entries {
        let Some(error) = entry.error.filter(|error| *error > 0.0) else { continue };
        let place: f64 = format!("1e{}", format!("{error:e}").split('e').next_back().unwrap()).parse().unwrap();
        assert_close(entry.value / place, (entry.value / place).round(), 1e-12);
        assert!((entry.value - results.value(&entry.key)).abs() <= 0.51 * place, "{}", entry.key);
    }
}

#[test]
fn what_does_not_exist_is_never_printed() {
    let text = r#"
        simulation.years = 500
        lines.a.losses.b = { frequency = { dist = "poisson", mean = 2 }, severity = { dist = "pareto", alpha = 0.9, threshold = 40 } }
        programmes.layer.treaties.t = { type = "excess_of_loss", retention = 40, limit = 160 }
        programmes.open.treaties.t = { type = "excess_of_loss", retention = 100, limit = "unlimited" }
    "#;
    let results = run(text);
    for key in [
        "gross.mean",
        "gross.sd",
        "gross.tvar_10",
        "gross.var_1000",
        "programmes.layer.net.mean",
        "programmes.open.treaties.t.premium",
        "programmes.open.result.low_10",
    ] {
        assert_eq!(results.figure(key), None, "{key}");
    }
    results.assert_warns(&["mean is infinite", "beyond the 500 years"]);
    results.assert_covers("programmes.open.net.mean", 2.0 * (40.0 + 400.0 * (libm::pow(2.5, 0.1) - 1.0)));
    let results = run_with(text, &["lines.a.losses.b.severity.alpha=2"]);
    assert!(results.figure("gross.mean").unwrap().error.is_none() && results.figure("gross.sd").is_none());
    results.assert_warns(&["variance is infinite"]);
}

#[test]
fn nothing_is_ignored() {
    fn tables(table: &toml::Table, key: String, found: &mut Vec<String>) {
        table
            .iter()
            .filter_map(|(name, value)| Some((name, value.as_table()?)))
            .for_each(|(name, inner)| tables(inner, format!("{key}{name}."), found));
        found.push(key);
    }
    let mut found = Vec::new();
    tables(&INSURER.parse().unwrap(), String::new(), &mut found);
    assert!(found.len() > 25);
    for key in found {
        let outcome = cedant::Scenario::from_toml(INSURER).unwrap().set(&format!("{key}stray=1")).unwrap().run();
        assert_says(&outcome.err().unwrap_or_else(|| panic!("{key}stray was ignored")).to_string(), &["stray"]);
    }
}

#[test]
fn a_failed_run_destroys_nothing() {
    let project = Project::new(&[("s.toml", INSURER), ("out/notes.txt", "mine")]);
    project.succeeds("run s.toml --claims --out out");
    let snapshot = || FILES.map(|file| project.read(&format!("out/{file}")));
    let before = snapshot();
    project.fails("run s.toml --out out --set lines.fire.premium=-1", 2, &["negative"]);

    let mut long = project.command("run s.toml --out out --years 1bn").spawn().unwrap();
    while !project.path("out/.cedant-partial/years.parquet").exists() {
        assert!(long.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    long.kill().unwrap();
    long.wait().unwrap();
    assert!(snapshot() == before);

    project.succeeds("run s.toml --out out --no-tables --seed 2");
    let mut left: Vec<_> =
        std::fs::read_dir(project.path("out")).unwrap().map(|entry| entry.unwrap().file_name()).collect();
    left.sort();
    assert_eq!(left, ["manifest.json", "notes.txt", "summary.toml"]);
}

#[test]
fn a_file_that_is_no_result_is_never_replaced() {
    let project = Project::new(&[("a.toml", INSURER), ("mine/report.html", "mine")]);
    project.fails("run a.toml --years 100 --out mine", 2, &["report.html", "not a result"]);
    assert_eq!(
        (project.text("mine/report.html").as_str(), project.path("mine/summary.toml").exists()),
        ("mine", false)
    );

    project.succeeds("run a.toml --years 100 --out again");
    let figures = project.read("again/figures.parquet");
    let fit = "histories.h = { table = { path = 'again/figures.parquet', select = { key = 'gross.mean' } }, columns = { amount = 'value' } }";
    project.write("b.toml", format!("extends = 'a.toml'\n{fit}"));
    project.fails("run b.toml --years 50 --out again", 2, &["figures.parquet", "is an input"]);
    assert_eq!(project.read("again/figures.parquet"), figures);
}
