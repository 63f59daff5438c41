//! Files as people save them, `extends` and `--set`.

use crate::support::*;

const BASE: &str = "[lines.\"dégâts\"]\npremium = \"2k\"\nlosses.year.claims = [100, 300]\n\n[programmes.p.treaties.xl]\ntype = \"excess_of_loss\"\nretention = 50\nlimit = 100\n";

#[test]
fn every_encoding_gives_the_same_summary() {
    let wide = |unit: fn(u16) -> [u8; 2]| format!("\u{feff}{BASE}").encode_utf16().flat_map(unit).collect();
    let files: [Vec<u8>; 6] = [
        format!("\u{feff}{BASE}").into(),
        BASE.replace('\n', "\r\n").into(),
        BASE.replace('é', "e\u{301}").into(),
        BASE.chars().map(|c| c as u8).collect(),
        wide(u16::to_le_bytes),
        wide(u16::to_be_bytes),
    ];
    let (project, wanted) = (Project::new(&[]), run(BASE).summary());
    assert_says(&wanted, &["lines.\"dégâts\".gross.mean = { value = 400, error = 0 }"]);
    for bytes in files {
        project.write("s.toml", bytes);
        assert_eq!(project.results("s.toml").summary(), wanted);
    }
}

#[test]
fn extends_merges_key_by_key_and_can_remove() {
    let project = Project::new(&[
        (
            "base/base.toml",
            &format!("{BASE}[lines.b.losses.c]\naggregate = {{ dist = \"empirical\", table = \"past.csv\" }}"),
        ),
        ("base/past.csv", "Incurred\n7\n"),
        ("middle.toml", "extends = \"base/base.toml\"\nprogrammes.p.treaties.xl.retention = 250"),
        (
            "top.toml",
            "extends = \"middle.toml\"\nremove = [\"programmes.p.treaties.xl.limit\"]\nprogrammes.p.treaties.xl.ceiling = 270",
        ),
    ]);
    project.results("middle.toml").assert("programmes.p", 0.0, &[("ceded.mean", 50.0), ("net.mean", 357.0)]);
    project.results("top.toml").assert("programmes.p", 0.0, &[("ceded.mean", 20.0)]);
}

#[test]
fn all_errors_come_at_once_each_on_its_line_of_its_file() {
    let project = Project::new(&[
        ("base.toml", &BASE.replace("limit = 100", "limt = 100").replace("\"2k\"", "\"2 grand\"")),
        (
            "top.toml",
            "extends = \"base.toml\"\n\n[programmes.q.treaties.qs]\ntype = \"quota_share\"\ncession = 20\ncovers = [\"degats\"]\n",
        ),
    ]);
    project.fails(
        "check top.toml --set simulation.years=0",
        2,
        &[
            "base.toml:2:11",
            "base.toml:8:1",
            "`limit`?",
            "top.toml:5:11",
            "\"20%\"",
            "top.toml:6:11",
            "`dégâts`?",
            "--set:1",
        ],
    );
}

#[test]
fn set_takes_toml_or_plain_text() {
    let ceded = |set: &str| run_with(BASE, &[set]).value("programmes.p.ceded.mean");
    assert_eq!(ceded("programmes.p.treaties.xl.limit=unlimited"), 300.0);
    assert_eq!(ceded("programmes.p.treaties.xl.placed = 50%"), 75.0);
    assert_eq!(ceded("lines.dégâts.losses.year.claims.0=0.06k"), 110.0);
    assert_eq!(ceded("lines.\"dégâts\".losses.year.claims=[70]"), 20.0);
    run_with(BASE, &["lines.degats.premium=5"]).assert_warns(&["new line", "dégâts"]);
}

#[test]
fn broken_links_and_bad_usage_exit_2() {
    let project = Project::new(&[
        ("a.toml", "extends = \"b.toml\""),
        ("b.toml", "extends = \"./a.toml\""),
        ("c.toml", "extends = \"gone.toml\""),
        ("s.toml", BASE),
    ]);
    project.fails("check a.toml", 2, &["cycle"]);
    project.fails("check c.toml", 2, &["gone.toml", "c.toml:1"]);
    project.fails("run s.toml --set years", 2, &["KEY=VALUE"]);
    project.fails("run s.toml --threads 0", 2, &["--threads"]);
    project.fails("run nowhere.toml s.toml --no-tables", 2, &["nowhere.toml"]);
    assert!(project.path("out/s/summary.toml").exists());
    project.fails("run s.toml --out s.toml/out", 3, &["cannot write"]);
}

#[test]
fn json_goes_to_standard_output_alone() {
    let ran = Project::new(&[("s.toml", BASE)]).cedant("run s.toml --json --years 100");
    let json: serde_json::Value = serde_json::from_str(&ran.out).unwrap();
    assert_eq!(
        json["figures"]["programmes.p.treaties.xl.exact.mean"],
        serde_json::json!({ "value": 150.0, "error": null })
    );
    assert_eq!(format!("warning: {}\n", json["warnings"][0].as_str().unwrap()), ran.err);
}
