//! Runs that are killed, interrupted or starved, and input that is too large.
#![cfg(unix)]

use std::collections::BTreeMap;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::support::*;

const RUN: &str = "run scenarios/s.toml --out out";

fn project() -> Project {
    let project = Project::new(&[("scenarios/s.toml", INSURER)]);
    project.succeeds(RUN);
    project
}

/// Each file of a folder by name, hidden ones included.
fn files(project: &Project, folder: &str) -> BTreeMap<String, Vec<u8>> {
    let paths = std::fs::read_dir(project.path(folder)).unwrap().map(|entry| entry.unwrap().path());
    paths
        .map(|path| (path.file_name().unwrap().to_str().unwrap().to_owned(), std::fs::read(&path).unwrap_or_default()))
        .collect()
}

/// Runs the command under a limit of the shell's.
fn limited(project: &Project, limit: &str, arguments: &str) -> Ran {
    let script = format!("ulimit {limit}; exec \"$0\" {arguments}");
    finish(Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_cedant")]).current_dir(project.path("")))
}

/// Sends a signal at moments spread over the time that the command takes, and looks at the folder after each.
fn signal_throughout(signal: &str, arguments: &str, folder: &str, prepare: impl Fn(&Project)) {
    let project = project();
    prepare(&project);
    let (old, start) = (files(&project, folder), Instant::now());
    project.succeeds(arguments);
    let (duration, new) = (start.elapsed(), files(&project, folder));
    assert!(old != new);
    for step in 0..20 {
        prepare(&project);
        assert!(
            files(&project, folder).keys().eq(old.keys()),
            "the run after a kill left {:?}",
            files(&project, folder).keys()
        );
        let mut child = project.command(arguments).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        std::thread::sleep(duration.saturating_sub(Duration::from_millis(2)) * step / 18);
        finish(Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]));
        child.wait().unwrap();
        let mut left = files(&project, folder);
        left.retain(|name, _| !name.starts_with(".cedant-partial"));
        assert!(
            left.keys().eq(old.keys()) && left.iter().all(|(name, bytes)| [&old[name], &new[name]].contains(&bytes))
        );
        // Only a kill outright can come between two renames.
        assert!(signal == "KILL" || left == old || left == new);
    }
}

#[test]
fn a_signal_at_any_moment_leaves_whole_results() {
    for signal in ["KILL", "INT"] {
        signal_throughout(signal, &format!("{RUN} --seed 2"), "out", |project| _ = project.succeeds(RUN));
    }
}

#[test]
fn a_kill_at_any_moment_leaves_whole_goldens() {
    signal_throughout("KILL", "verify --update", "golden", |project| {
        project.write("golden/s.toml", "");
        project.write("scenarios/s.toml", INSURER);
        project.succeeds("verify --update");
        project.write("scenarios/s.toml", INSURER.replace("mean = 11", "mean = 12"));
    });
}

#[test]
fn a_write_that_fails_leaves_the_earlier_files() {
    let project = project();
    project.succeeds("verify --update");
    let before = [files(&project, "out"), files(&project, "golden")];
    project.write("scenarios/s.toml", INSURER.replace("mean = 11", "mean = 12"));
    for (arguments, file) in
        [(RUN, "years.parquet"), (&format!("{RUN} --no-tables"), "summary.toml"), ("verify --update", "s.toml")]
    {
        let ran = limited(&project, "-f 2", arguments);
        assert_eq!(ran.code, 3, "{}", ran.err);
        assert_says(&ran.err, &["cannot write", file]);
        assert!([files(&project, "out"), files(&project, "golden")] == before);
    }
    project.fails("run scenarios/s.toml --out out/summary.toml/below", 3, &["cannot write out/summary.toml/below"]);
    project.succeeds(RUN);
}

#[test]
fn results_are_written_whatever_becomes_of_standard_output() {
    let project = Project::new(&[("scenarios/s.toml", INSURER)]);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    assert_eq!(finish(project.command(RUN).stdout(writer)).code, 0);
    let summary = project.read("out/summary.toml");
    if let Ok(full) = std::fs::File::options().write(true).open("/dev/full") {
        let ran = finish(project.command(&format!("{RUN} --seed 2")).stdout(full));
        assert_eq!(ran.code, 3);
        assert_says(&ran.err, &["cannot print"]);
        assert_ne!(project.read("out/summary.toml"), summary);
    }
}

fn many(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

/// Each is refused by name, within 1.5 GB of address space.
#[test]
fn input_past_a_limit_is_refused() {
    let claims =
        |frequency: &str| format!("{{ frequency = {{ {frequency} }}, severity = {{ dist = 'fixed', value = 1 }} }}");
    let share = "programmes.p.treaties.t = { type = 'quota_share', cession = 0.1";
    let range = "key = 'simulation.seed', from = 1, to = 99_000, step = 1";
    let cases = [
        ("#".repeat(17 << 20), "limit of 16 MB"),
        (format!("name = {}", "[".repeat(100_000)), "80 levels"),
        ("extends = '1.toml'".into(), "32 inherited files"),
        ("extends = 's.toml'".into(), "cycle"),
        (many(501, |line| format!("lines.l{line} = {{}}\n")), "limit is 500"),
        (
            many(201, |treaty| format!("programmes.p.treaties.t{treaty} = {{ type = 'quota_share', cession = 0 }}\n")),
            "limit is 200",
        ),
        (
            format!("lines.a = {{}}\n{share}, covers = [{}] }}", many(100_000, |line| format!("'l{line}',"))),
            "limit is 500",
        ),
        (many(100_000, |key| format!("key{key} = 1\n")), "is not a key"),
        ("simulation.years = 3_000_000_000".into(), "limit is 2000000000"),
        (format!("lines.a.losses.b = {}", claims("dist = 'poisson', mean = 2e7")), "ten million"),
        (
            many(500, |line| {
                format!(
                    "lines.l{line}.losses.b = {}\n",
                    claims("dist = 'negative_binomial', mean = 10, variance = 1e6")
                )
            }),
            "10 million in all",
        ),
        (format!("reserves.t.triangle = [{}]", many(20_000, |row| format!("{{ {row} = 1 }},"))), "10 million cells"),
        (
            many(50, |search| format!("optimise.o{search} = {{ minimise = 'gross.mean', vary.v = {{ {range} }} }}\n")),
            "one million",
        ),
        (format!("optimise.o = {{ candidates = 100_001, vary.v = {{ {range} }} }}"), "limit is 100000"),
        ("histories.h.table = 'long.csv'".into(), "limit of 20 million"),
        ("histories.h.table = 'packed.xlsx'".into(), "limit of 1024 MB"),
    ];
    let project = Project::new(&[("long.csv", &"1\n".repeat(20_000_001))]);
    (1..40).for_each(|file| project.write(&format!("{file}.toml"), format!("extends = '{}.toml'", file + 1)));
    // A workbook whose directory says that its last part unpacks to 2 GB.
    let mut workbook = cedant_tables::workbook([]).unwrap();
    let entry = workbook.windows(4).rposition(|bytes| bytes == b"PK\x01\x02").unwrap();
    workbook[entry + 24..entry + 28].copy_from_slice(&(2u32 << 30).to_le_bytes());
    project.write("packed.xlsx", workbook);
    for (text, words) in cases {
        project.write("s.toml", text);
        let ran = limited(&project, "-v 1500000", "check s.toml --threads 1");
        assert_eq!(ran.code, 2, "{words}: {}", ran.err);
        assert_says(&ran.err, &[words]);
    }
}
