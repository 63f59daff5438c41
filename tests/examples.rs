//! What the repository keeps beside the code is current.

use crate::support::*;

#[test]
fn the_schema_is_not_stale() {
    let derived = Project::new(&[]).succeeds("schema");
    for path in ["schemas/scenario.schema.json", "engine/scenario/src/schema/scenario.schema.json"] {
        let kept = std::fs::read_to_string(repository().join(path)).unwrap();
        assert!(derived == kept, "run: cedant schema > {path}");
    }
}

#[test]
fn every_example_matches_its_golden() {
    let ran = finish(Project::new(&[]).command("verify").current_dir(repository()));
    assert_eq!(ran.code, 0, "{}{}", ran.out, ran.err);
}

#[test]
fn verify_reports_each_kind_of_difference_and_goes_on() {
    let project = Project::new(&[("scenarios/a.toml", INSURER), ("scenarios/more/b.toml", "extends = '../a.toml'")]);
    project.fails("verify", 1, &["missing   scenarios/a.toml", "--update"]);
    project.succeeds("verify --update");
    project.write("golden/a.toml", project.text("golden/a.toml").replace('\n', "\r\n"));
    project.succeeds("verify");

    project.write("scenarios/more/b.toml", "extends = '../a.toml'\nsimulation.seed = 2");
    project.fails("verify", 1, &["ok        scenarios/a.toml", "differs", " 0 beyond noise"]);
    project.succeeds("verify --tolerance");
    project.write("scenarios/more/b.toml", "extends = '../a.toml'\nprogrammes.p.treaties.xl.retention = 40");
    project.fails("verify --tolerance", 1, &["programmes.p.treaties.xl"]);

    project.write("scenarios/a.toml", "nmae = 1");
    project.write("scenarios/more/b.toml", INSURER);
    project.fails("verify", 2, &["failed    scenarios/a.toml", "ok        scenarios/more/b.toml"]);
    std::fs::remove_file(project.path("scenarios/a.toml")).unwrap();
    project.succeeds("verify scenarios/more");
    project.fails("verify", 1, &["orphaned  golden/a.toml"]);
    project.succeeds("verify --update");
    assert!(!project.path("golden/a.toml").exists());
}
