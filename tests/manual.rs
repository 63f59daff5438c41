//! Every TOML block and `cedant` command in the manual is run.
//!
//! A block may state figures in comments, as `#= KEY VALUE` or `#= KEY VALUE ±TOLERANCE`. A block that starts with
//! `# File: PATH` is saved there for what follows on its page.

use std::collections::HashSet;
use std::path::Path;

use crate::support::*;

fn copy(from: &Path, project: &Project, to: &str) {
    for entry in std::fs::read_dir(from).unwrap().map(Result::unwrap) {
        let name = format!("{to}/{}", entry.file_name().display());
        if entry.path().is_dir() {
            copy(&entry.path(), project, &name)
        } else {
            project.write(&name, std::fs::read(entry.path()).unwrap())
        }
    }
}

fn run_toml(project: &Project, block: &str, page: &Path) {
    let name = block.lines().next().and_then(|line| line.strip_prefix("# File: ")).unwrap_or("block.toml");
    project.write(name, block);
    let results = cedant::Scenario::load(project.path(name))
        .and_then(|scenario| scenario.run())
        .unwrap_or_else(|error| panic!("{page:?}: {error}"));
    for stated in block.lines().filter_map(|line| line.strip_prefix("#= ")) {
        let words: Vec<&str> = stated.split_whitespace().collect();
        let number = |word: &str| word.trim_start_matches('±').replace('_', "").parse::<f64>().unwrap();
        let (got, wanted) = (results.value(words[0]), number(words[1]));
        assert!(
            (got - wanted).abs() <= words.get(2).map_or(1e-6 * wanted.abs() + 1e-12, |word| number(word)),
            "{page:?}: {stated}, but it is {got}"
        );
    }
}

/// A command may end with a comment such as `# exits 1`.
fn run_commands(project: &Project, block: &str, page: &Path, folder: &mut String) {
    let bin = Path::new(env!("CARGO_BIN_EXE_cedant")).parent().unwrap();
    let path = format!("{}:{}", bin.display(), std::env::var("PATH").unwrap());
    for line in block.lines() {
        if let Some(inner) = line.strip_prefix("cd ") {
            *folder = inner.to_owned();
        } else if ["cedant ", "git ", "sed "].iter().any(|start| line.starts_with(start))
            && !line.starts_with("git clone")
        {
            let mut shell = std::process::Command::new("sh");
            shell.args(["-c", line]).current_dir(project.path(folder)).env("PATH", &path).envs(GIT_IDENTITY);
            let (ran, wanted) =
                (finish(&mut shell), line.split_once("# exits ").map_or(0, |(_, code)| code[..1].parse().unwrap()));
            assert_eq!(ran.code, wanted, "{page:?}: {line}\n{}{}", ran.out, ran.err);
        }
    }
}

#[test]
fn every_block_runs_and_gives_the_figures_it_states() {
    let docs = std::fs::read_dir(repository().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut blocks = 0;
    for page in docs
        .filter(|path| path.extension().is_some_and(|ending| ending == "md"))
        .chain([repository().join("README.md")])
    {
        let (project, mut folder) = (Project::new(&[]), String::new());
        ["scenarios", "golden", "bench"].iter().for_each(|name| copy(&repository().join(name), &project, name));
        for fenced in std::fs::read_to_string(&page).unwrap().split("```").skip(1).step_by(2) {
            match fenced.split_once('\n') {
                Some(("toml", block)) => run_toml(&project, block, &page),
                Some(("sh", block)) => run_commands(&project, block, &page, &mut folder),
                _ => continue,
            }
            blocks += 1;
        }
    }
    assert!(blocks > 20, "only {blocks} blocks were found");
}

/// The dotted parts of all that a page sets in backticks.
fn terms(page: &str) -> HashSet<String> {
    let text = std::fs::read_to_string(repository().join("docs").join(page)).unwrap();
    let words =
        text.split('`').skip(1).step_by(2).flat_map(|code| code.split(|c: char| !c.is_alphanumeric() && c != '_'));
    words.map(str::to_owned).collect()
}

fn properties(schema: &serde_json::Value, found: &mut Vec<String>) {
    found.extend(
        schema.get("properties").and_then(|all| all.as_object()).into_iter().flatten().map(|(name, _)| name.clone()),
    );
    let inner =
        schema.as_object().into_iter().flat_map(|table| table.values()).chain(schema.as_array().into_iter().flatten());
    inner.for_each(|inner| properties(inner, found));
}

#[test]
fn the_scenario_reference_has_every_key() {
    let (documented, mut keys) = (terms("scenario.md"), Vec::new());
    properties(&serde_json::from_str(&cedant_scenario::schema_text()).unwrap(), &mut keys);
    assert!(keys.len() > 200);
    keys.retain(|key| !documented.contains(key));
    assert!(keys.is_empty(), "{keys:?}");
}

#[test]
fn the_figure_reference_has_every_figure_of_the_examples() {
    let documented = terms("figures.md");
    let named_by_users = [".kendall.", ".allocation.", ".at.", ".best.", ".segments.", ".np_factor.", ".scenarios."];
    for golden in std::fs::read_dir(repository().join("golden")).unwrap() {
        let summary = cedant_review::Summary::parse(&std::fs::read_to_string(golden.unwrap().path()).unwrap()).unwrap();
        for key in summary
            .entries
            .iter()
            .map(|entry| &entry.key)
            .filter(|key| !named_by_users.iter().any(|part| key.contains(part)))
        {
            let last = key.rsplit('.').next().unwrap();
            let general = last.trim_end_matches(|c: char| c.is_ascii_digit()).to_owned() + "T";
            assert!(documented.contains(last) || documented.contains(&general), "{key}");
        }
    }
}
