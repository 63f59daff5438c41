//! What the tests share.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use cedant::{Results, Scenario};
use cedant_tables::{Options, Table};

pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

#[track_caller]
pub fn run(text: &str) -> Results {
    Scenario::from_toml(text).unwrap().run().unwrap()
}

#[track_caller]
pub fn run_with(text: &str, overrides: &[&str]) -> Results {
    overrides.iter().fold(Scenario::from_toml(text).unwrap(), |scenario, set| scenario.set(set).unwrap()).run().unwrap()
}

pub fn checked(text: &str) -> cedant_scenario::Scenario {
    let files = Arc::new(cedant_scenario::Memory::default().with("s.toml", text));
    cedant_scenario::Document::load(Path::new("s.toml"), files)
        .and_then(|document| document.check())
        .unwrap_or_else(|faults| panic!("{faults}\n{text}"))
}

#[track_caller]
pub fn assert_close(got: f64, wanted: f64, tolerance: f64) {
    assert!((got - wanted).abs() <= tolerance * wanted.abs() + 1e-12, "got {got}, wanted {wanted}");
}

#[track_caller]
pub fn assert_says(text: &str, words: &[&str]) {
    words.iter().for_each(|word| assert!(text.contains(word), "no `{word}` in:\n{text}"));
}

#[track_caller]
pub fn assert_refused(text: &str, words: &[&str]) {
    let error = Scenario::from_toml(text)
        .and_then(|scenario| scenario.run())
        .err()
        .unwrap_or_else(|| panic!("accepted:\n{text}"));
    assert!(
        error.is_bad_input() && !error.to_string().contains("anyOf") && !error.to_string().contains("oneOf"),
        "{error}"
    );
    assert_says(&error.to_string(), words);
}

pub trait Checks {
    fn value(&self, key: &str) -> f64;
    fn error(&self, key: &str) -> f64;
    /// The figures under `prefix` have these values, to a relative tolerance.
    fn assert(&self, prefix: &str, tolerance: f64, wanted: &[(&str, f64)]);
    /// A simulated figure is within four of its errors of the truth.
    fn assert_covers(&self, key: &str, truth: f64);
    fn assert_warns(&self, words: &[&str]);
}

impl Checks for Results {
    #[track_caller]
    fn value(&self, key: &str) -> f64 {
        self.figure(key).unwrap_or_else(|| panic!("no figure {key}; warnings: {:?}", self.warnings())).value
    }

    #[track_caller]
    fn error(&self, key: &str) -> f64 {
        self.figure(key).and_then(|figure| figure.error).unwrap_or_else(|| panic!("no error for {key}"))
    }

    #[track_caller]
    fn assert(&self, prefix: &str, tolerance: f64, wanted: &[(&str, f64)]) {
        for (name, wanted) in wanted {
            let got = self.value(&format!("{prefix}.{name}"));
            assert!(
                (got - wanted).abs() <= tolerance * wanted.abs() + 1e-12,
                "{prefix}.{name} is {got}, wanted {wanted}"
            );
        }
    }

    #[track_caller]
    fn assert_covers(&self, key: &str, truth: f64) {
        let (value, error) = (self.value(key), self.error(key));
        assert!(
            (value - truth).abs() <= 4.0 * error + 1e-9 * truth.abs(),
            "{key} is {value} ± {error}, wanted {truth}"
        );
    }

    #[track_caller]
    fn assert_warns(&self, words: &[&str]) {
        assert_says(&self.warnings().join("\n"), words);
    }
}

/// A temporary folder in which the built command runs.
pub struct Project(tempfile::TempDir);

pub struct Ran {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl Project {
    pub fn new(files: &[(&str, &str)]) -> Self {
        let project = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| project.write(name, text));
        project
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    pub fn command(&self, arguments: &str) -> std::process::Command {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_cedant"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path()).env_remove("CEDANT_SIMD");
        command
    }

    pub fn cedant(&self, arguments: &str) -> Ran {
        finish(&mut self.command(arguments))
    }

    #[track_caller]
    pub fn succeeds(&self, arguments: &str) -> String {
        let ran = self.cedant(arguments);
        assert_eq!(ran.code, 0, "cedant {arguments}\n{}{}", ran.out, ran.err);
        ran.out
    }

    #[track_caller]
    pub fn fails(&self, arguments: &str, code: i32, words: &[&str]) {
        let ran = self.cedant(arguments);
        assert_eq!(ran.code, code, "cedant {arguments}\n{}{}", ran.out, ran.err);
        assert_says(&(ran.out + &ran.err), words);
    }

    #[track_caller]
    pub fn results(&self, name: &str) -> Results {
        Scenario::load(self.path(name)).unwrap().run().unwrap()
    }

    /// A column of a table that a run wrote.
    #[track_caller]
    pub fn column(&self, name: &str, heading: &str) -> Vec<f64> {
        let table = Table::read(&self.read(name), Options::default(), &[heading]).unwrap();
        table.numbers(table.column(heading).unwrap().unwrap_or_else(|| panic!("no column {heading}"))).unwrap()
    }
}

pub fn finish(command: &mut std::process::Command) -> Ran {
    let output = command.output().unwrap();
    let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap();
    Ran { code: output.status.code().unwrap_or(-1), out: text(output.stdout), err: text(output.stderr) }
}

/// A small insurer that uses most of the engine.
pub const INSURER: &str = r#"
simulation = { years = 5_000, block = 1_024, return_periods = [10, 200] }

[lines.fire]
premium = 2_000
risk_profile = [{ sum_insured = 100, risks = 90 }, { sum_insured = 900, risks = 5 }]
losses.large = { frequency = { dist = "poisson", mean = 11 }, severity = { dist = "pareto", alpha = 1.4, threshold = 20, cap = 900 } }
losses.small = { loss_ratio = { dist = "gamma", mean = "20%", cv = 0.3 } }

[lines.motor]
premium = 1_000
losses.all = { frequency = { dist = "negative_binomial", mean = 30, variance = 60 }, severity = { dist = "lognormal", mean = 20, sd = 40 } }

[lines.marine.losses.hulls]
frequency = { dist = "poisson", mean = 2 }
severity = { dist = "weibull", shape = 0.8, scale = 40 }

[perils.storm]
frequency = { dist = "poisson", mean = 1.5 }
severity = { dist = "gpd", shape = 0.2, scale = 100 }
split = { fire = "70%", motor = "30%" }

[dependence.lines]
between = ["motor", "fire"]
copula = "student"
dof = 4
correlation = 0.4

[dependence.all]
between = ["lines", "storm"]
copula = "gumbel"
kendall = 0.2

[programmes.p.treaties]
surplus = { type = "surplus", covers = ["fire"], retention = 300, lines = 1, commission = "20%" }
xl = { type = "excess_of_loss", per = "occurrence", net_of = ["surplus"], retention = 80, limit = 150, reinstatements = 2, reinstatement_rate = "100%" }
motor = { type = "stop_loss", covers = ["motor"], net_of = ["xl"], retention = "80%", limit = "50%", placed = "90%" }
"#;

pub const GIT_IDENTITY: [(&str, &str); 5] = [
    ("GIT_AUTHOR_NAME", "test"),
    ("GIT_AUTHOR_EMAIL", "test@example.com"),
    ("GIT_COMMITTER_NAME", "test"),
    ("GIT_COMMITTER_EMAIL", "test@example.com"),
    ("GIT_CONFIG_GLOBAL", "/dev/null"),
];
