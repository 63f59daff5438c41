//! Shards, bundles and runs to a precision.

use crate::support::*;

const PRICED: &str = r#"
extends = "../base.toml"
company.own_funds = 5_000
solvency.internal = { regime = "internal" }
histories.h.table = "claims.csv"
programmes.q.treaties.stop = { type = "stop_loss", retention = 2_000, limit = 1_000, premium = { principle = "margin", margin = "20%" }, no_claims_bonus = "10%" }
"#;

fn sharded() -> Project {
    let project =
        Project::new(&[("base.toml", INSURER), ("s/a.toml", PRICED), ("s/claims.csv", "year,amount\n2020,5\n")]);
    (1..=3)
        .for_each(|index| _ = project.succeeds(&format!("run s/a.toml --years 300k --shard {index}/3 --out {index}")));
    project
}

#[test]
fn shards_merge_to_the_bytes_of_one_run_without_its_inputs() {
    let project = sharded();
    let printed = project.succeeds("run s/a.toml --years 300k --out whole");
    project.succeeds("bundle s/a.toml --years 300k --out a.bundle");
    std::fs::remove_dir_all(project.path("s")).unwrap();
    assert_eq!(project.succeeds("merge 3 1 2 --out merged"), printed);
    project.succeeds("run a.bundle --out bundled");
    // The manifest has the hash of every other file.
    assert_says(&project.text("whole/manifest.json"), &["years.parquet", "report.html", "summary.toml"]);
    for other in ["merged", "bundled"] {
        assert_eq!(project.text(&format!("{other}/manifest.json")), project.text("whole/manifest.json"));
    }
}

#[test]
fn spans_that_are_simulated_side_by_side_give_the_bytes_of_one_thread() {
    let project = Project::new(&[("s.toml", INSURER)]);
    for threads in [1, 5] {
        project.succeeds(&format!("run s.toml --years 330000 --threads {threads} --out {threads}"));
    }
    assert_eq!(project.text("1/manifest.json"), project.text("5/manifest.json"));
}

#[test]
fn merge_refuses_what_is_not_one_whole_run() {
    let project = sharded();
    project.fails("merge 1 3", 2, &["shard 2/3 is missing"]);
    project.fails("merge 1 2 2 3", 2, &["repeated"]);
    project.fails("merge 1 2 3 --out 2", 2, &["holds a shard"]);
    project.fails("merge 1 2 s", 2, &["is not a shard"]);
    project.succeeds("run s/a.toml --years 300k --seed 5 --shard 3/3 --out seed");
    project.fails("merge 1 2 seed", 2, &["mismatched", "overrides"]);
    project.write("s/claims.csv", "year,amount\n2020,6\n");
    project.succeeds("run s/a.toml --years 300k --shard 3/3 --out data");
    project.fails("merge 1 2 data", 2, &["mismatched", "input files"]);
    project.write("3/years.shard", "cut short");
    project.fails("merge 1 2 3", 2, &["damaged years.shard"]);
    project.fails("run s/a.toml --shard 0/3", 2, &["from 1 to N"]);
    project.write("cut.bundle", &project.read("1/scenario.bundle")[..400]);
    project.fails("run cut.bundle", 2, &["not a whole bundle"]);
}

#[test]
fn a_run_goes_on_in_whole_blocks_until_it_is_precise_enough() {
    let scenario = "lines.a.losses.all.aggregate = { dist = 'gamma', mean = 1, cv = 1 }
        simulation = { years = 1_000, block = 1_000, precision = { figure = 'gross.mean', within = '0.5%' } }";
    let project = Project::new(&[("a.toml", scenario)]);
    project.succeeds("run a.toml");
    // An error of 0.5% with a cv of 1 takes 40,000 years.
    let years = project.column("out/a/years.parquet", "year").len();
    assert!((39_000..48_000).contains(&years) && years.is_multiple_of(1_000), "{years}");
    let mean = run(scenario).figure("gross.mean").unwrap();
    assert!(mean.error.unwrap() <= 0.005 * mean.value);
    let fixed = run(&scenario.replace("years = 1_000", &format!("years = {years}")));
    assert_eq!(fixed.summary(), project.text("out/a/summary.toml"));
    let capped = run_with(scenario, &["simulation.precision.most_years=5000"]);
    assert_says(&capped.warnings().join("\n"), &["is not met", "5000 years"]);
    project.fails("run a.toml --set simulation.precision.figure=gross.meen", 2, &["gross.mean"]);
    project.fails("run a.toml --shard 1/2", 2, &["number of years"]);
}
