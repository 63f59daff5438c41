//! Comparing, explaining and reporting.

use std::process::Command;

use serde_json::Value as Json;

use crate::support::*;

const LAYER: &str = r#"
[lines.fire.losses.large]
frequency = { dist = "poisson", mean = 2 }
severity = { dist = "pareto", alpha = 2, threshold = "1m", cap = "100m" }

[programmes.p.treaties.xl]
type = "excess_of_loss"
retention = "1m"
ceiling = "4m"
"#;

const HOSTILE: &str = r#"
name = "<script>alert(1)</script>"
simulation.years = 2_000
lines."=1+1".losses.all = { frequency = { dist = "poisson", mean = 2 }, severity = { dist = "gamma", mean = 10, cv = 1 } }
programmes."a|b".treaties."<script>" = { type = "excess_of_loss", retention = 10, limit = 20 }
"#;

fn git(project: &Project, arguments: &str) {
    let ran = finish(Command::new("git").args(arguments.split(' ')).envs(GIT_IDENTITY).current_dir(project.path("")));
    assert_eq!(ran.code, 0, "{}", ran.err);
}

fn commit(project: &Project) {
    ["init -q", "add -A", "commit -qm renewal"].iter().for_each(|step| git(project, step));
}

fn diff(project: &Project, arguments: &str) -> Json {
    serde_json::from_str(&project.succeeds(&format!("diff --format json {arguments}"))).unwrap()
}

fn value(number: &Json) -> f64 {
    number["value"].as_f64().unwrap()
}

#[test]
fn a_renewal_from_start_to_finish() {
    let project = Project::new(&[]);
    project.succeeds("init");
    project.succeeds("run scenarios/motor.toml");
    project.succeeds("verify");
    commit(&project);
    let renewed = project.text("scenarios/motor.toml").replace("\"2m\"", "\"3m\"").replace("mean = 3 ", "mean = 3.5 ");
    project.write("scenarios/motor.toml", &renewed);
    project.fails("verify", 1, &["differs", "gross.mean"]);
    let said = project.succeeds("diff HEAD:scenarios/motor.toml scenarios/motor.toml --explain");
    let why = said.split("Why programmes.current.net.mean moved").nth(1).unwrap().split("\n\n").next().unwrap();
    assert_says(why, &["xl.retention", "frequency.mean", "interaction"]);
    project.succeeds("verify --update");
    project.succeeds("verify");
    assert_says(&project.succeeds("diff HEAD:golden/motor.toml golden/motor.toml"), &["beyond noise", "gross.mean"]);
    project.fails("init", 2, &["exists"]);
    assert_eq!(project.text("scenarios/motor.toml"), renewed);
}

#[test]
fn the_parts_match_closed_forms_and_add_up() {
    let renewed = LAYER.replace("mean = 2", "mean = 3").replace("retention = \"1m\"", "retention = \"2m\"");
    let project = Project::new(&[("old.toml", LAYER), ("new.toml", &renewed)]);
    let why = &diff(&project, "old.toml new.toml --figure programmes.p.ceded.mean")["explanations"][0];
    // A claim cedes 1/r - 1/4 millions over a retention of r millions: 0.75 before, and 0.25 after.
    let parts = [
        (&why["parts"]["lines.fire.losses.large.frequency.mean"], 0.75e6),
        (&why["parts"]["programmes.p.treaties.xl.retention"], -1e6),
        (&why["interaction"], -0.5e6),
    ];
    for (part, wanted) in parts {
        assert!((value(part) - wanted).abs() < 4.0 * part["error"].as_f64().unwrap(), "{part}");
    }
    assert_close(parts.iter().map(|(part, _)| value(part)).sum(), value(&why["change"]), 1e-12);
}

#[test]
fn seeds_are_noise_and_pairing_finds_what_independent_errors_miss() {
    let project = Project::new(&[("old.toml", INSURER), ("seed.toml", "extends = 'old.toml'\nsimulation.seed = 99")]);
    let moved = diff(&project, "old.toml seed.toml")["figures"].as_array().unwrap().clone();
    assert!(moved.len() > 50 && moved.iter().filter(|change| change["within_noise"] == false).count() <= 1);

    project.write("a.toml", LAYER);
    project.write("b.toml", LAYER.replace("\"4m\"", "\"4.01m\""));
    project.succeeds("run a.toml b.toml --no-tables");
    let is_real = |arguments: &str| {
        let moved = diff(&project, arguments)["figures"].as_array().unwrap().clone();
        moved.iter().any(|change| change["key"] == "programmes.p.ceded.mean" && change["within_noise"] == false)
    };
    assert!(is_real("a.toml b.toml") && !is_real("out/a out/b"));
}

#[test]
fn a_revision_brings_its_own_parents_and_tables() {
    let base = "histories.h.table = '../data/claims.csv'\nlines.a.losses.all.aggregate = { dist = 'gamma', mean = 10, cv = 1 }";
    let files =
        [("s/top.toml", "extends = 'base.toml'"), ("s/base.toml", base), ("data/claims.csv", "year,amount\n2020,5\n")];
    let project = Project::new(&files);
    commit(&project);
    project.write("data/claims.csv", "year,amount\n2020,8\n");
    project.write("s/base.toml", base.replace("mean = 10", "mean = 20"));
    let why = &diff(&project, "HEAD:s/top.toml s/top.toml --figure histories.h.total")["explanations"][0];
    assert_eq!(
        [&why["parts"]["../data/claims.csv"], &why["parts"]["lines.a.losses.all.aggregate.mean"]].map(value),
        [3.0, 0.0]
    );
    let moved = |sides: &str| {
        diff(&project, sides)["figures"].as_array().unwrap().iter().any(|own| own["key"] == "histories.h.total")
    };
    assert!(moved(&format!("HEAD:{} s/top.toml", project.path("s/top.toml").display())));
    project.succeeds("bundle s/top.toml --out now.bundle");
    assert!(moved("HEAD:s/top.toml now.bundle") && !moved("s/top.toml now.bundle"));
    project.fails("diff HEAD s/top.toml", 2, &["write HEAD:PATH"]);
    project.fails("diff -- --output=x:s/top.toml s/top.toml", 2, &["is not a revision"]);
    project.fails("diff nowhere:s/top.toml s/top.toml", 2, &["no revision `nowhere`"]);
    project.fails("diff HEAD:s/none.toml s/top.toml", 2, &["not a file of that revision"]);
}

#[cfg(unix)]
#[test]
fn a_revision_is_read_as_its_checkout_would_be() {
    let project = Project::new(&[
        ("deep/s/a.toml", "histories.h.table = '../c.csv'"),
        ("deep/c.csv", "year,amount\n2020,5\n"),
        ("c.csv", "year,amount\n2020,500\n"),
        ("large.toml", "version https://git-lfs.github.com/spec/v1\n"),
    ]);
    std::os::unix::fs::symlink("deep/s", project.path("link")).unwrap();
    project.succeeds("run link/a.toml --no-tables --out results");
    commit(&project);
    project.write("deep/c.csv", "year,amount\r\n2020,5\r\n");
    let same = diff(&project, "HEAD:link/a.toml link/a.toml");
    assert_eq!([&same["figures"], &same["assumptions"]], [&Json::Array(Vec::new()); 2]);
    assert_eq!(diff(&project, "HEAD^{/renewal:?}:results results")["figures"], Json::Array(Vec::new()));
    project.fails("diff HEAD:large.toml link/a.toml", 2, &["Git LFS"]);
}

#[test]
fn names_stay_text() {
    let project =
        Project::new(&[("a.toml", HOSTILE), ("b.toml", &HOSTILE.replace("retention = 10", "retention = 15"))]);
    project.succeeds("run a.toml --xlsx");
    let markdown = project.succeeds("diff a.toml b.toml --format markdown --report diff.html");
    assert!(markdown.contains(r"programmes.a\|b.treaties.&lt;script\>.retention") && !markdown.contains("<script"));
    for page in ["out/a/report.html", "diff.html"].map(|name| project.text(name)) {
        assert!(page.contains("&lt;script&gt;") && !page.contains("<script") && !page.contains("NaN"));
    }
    let mean = project.results("a.toml").figure("gross.mean").unwrap().value;
    let options = cedant_tables::Options { sheet: Some("figures".into()), ..Default::default() };
    let table = cedant_tables::Table::read(&project.read("out/a/results.xlsx"), options, &["key", "value"]).unwrap();
    assert_eq!(table.cell(0, 1), cedant_tables::Cell::Number(mean));
    assert!((0..table.len()).any(|row| table.cell(row, 0) == cedant_tables::Cell::Text("lines.=1+1.gross.mean")));
}

#[test]
fn a_report_has_only_the_sections_that_apply() {
    let project = Project::new(&[("a.toml", LAYER)]);
    project.succeeds("run a.toml");
    let page = project.text("out/a/report.html");
    let titles: Vec<&str> = page.split("<h2>").skip(1).map(|rest| rest.split('<').next().unwrap()).collect();
    assert_eq!(titles, ["Side by side", "Programme: p", "Assumptions"]);
    assert!(!page.contains("http:") && !page.contains("https:") && !page.contains("src="));
}

/// Runs where `CEDANT_CHROMIUM` names the browser.
#[test]
fn reports_fit_a_phone_and_keep_their_charts_in_a_browser() {
    let Some(browser) = std::env::var_os("CEDANT_CHROMIUM") else { return };
    let project = Project::new(&[("hostile.toml", HOSTILE)]);
    let probe = r#"<iframe width=380 src="report.html" onload="const page = contentDocument;
        const charts = [...page.querySelectorAll('svg')].map(svg => svg.getBBox());
        document.title = ['scripts', page.scripts.length, 'overflow', page.documentElement.scrollWidth > 380,
            'drawn', charts.length > 0 && charts.every(box => box.width > 100 && box.x + box.width < 385)].join(' ')"></iframe>"#;
    let examples = ["composite_insurer", "claims_to_price", "life_treaties"]
        .map(|name| repository().join(format!("scenarios/{name}.toml")));
    for scenario in examples.into_iter().chain([project.path("hostile.toml")]) {
        cedant::Scenario::load(&scenario)
            .unwrap()
            .set("simulation.years=2000")
            .unwrap()
            .run_into(project.path("out"))
            .unwrap();
        project.write("out/probe.html", probe);
        let flags = "--headless --no-sandbox --disable-gpu --disable-background-networking --allow-file-access-from-files --dump-dom";
        let profile = format!("--user-data-dir={}", project.path("profile").display());
        let ran =
            finish(Command::new(&browser).args(flags.split(' ')).arg(profile).arg(project.path("out/probe.html")));
        assert!(ran.out.contains("<title>scripts 0 overflow false drawn true"), "{}: {}", scenario.display(), ran.out);
    }
}

#[test]
fn completions_know_the_commands() {
    assert_says(&Project::new(&[]).succeeds("completions bash"), &["verify", "--explain"]);
}
