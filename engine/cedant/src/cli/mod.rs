//! The command line. Each command has a file.

mod check;
mod diff;
mod fit;
mod init;
mod merge;
mod run;
mod terminal;
mod trace;
mod verify;

use std::ffi::OsString;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use cedant_math::simd::{self, Level};
use cedant_scenario::{Disk, Memory};
use clap::{Args, CommandFactory, Parser, Subcommand};

use crate::{Error, Scenario};

/// A reinsurance and solvency engine: scenarios in TOML, results that diff well.
#[derive(Parser)]
#[command(
    name = "cedant",
    bin_name = "cedant",
    version,
    after_help = "Exit codes: 0 done; 1 a difference from golden, or a limit breached; 2 bad input; 3 anything else."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// The number of threads. Results do not depend on it [default: all cores]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[derive(Subcommand)]
enum Command {
    /// Compute all that a scenario describes, and print the headline figures
    Run(run::Run),
    /// Validate scenarios and read their tables, without simulating
    Check(check::Check),
    /// Rerun scenarios and compare them with their golden summaries
    Verify(verify::Verify),
    /// Show what changed between two scenarios, summaries or git revisions, and why
    Diff(diff::Diff),
    /// Show one simulated year, claim by claim and treaty by treaty
    Trace(trace::Trace),
    /// Fit laws to a claims file, and print TOML to paste
    Fit(fit::Fit),
    /// Join the shards of a run into its results
    Merge(merge::Merge),
    /// Pack a scenario and all the files it reads into one file that runs anywhere
    Bundle(merge::Bundle),
    /// Start a project: a scenario, its golden, the schema and a CI job
    Init(init::Init),
    /// Print the JSON schema of a scenario
    Schema,
    /// Print the completions for a shell
    Completions { shell: clap_complete::Shell },
}

/// How a command ended. The worst of several is the exit code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Done,
    Differs,
    BadInput,
    Failed,
}

#[derive(Args, Default)]
struct Overrides {
    /// Override one key, such as programmes.current.treaties.xl.retention=2m. May be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// The number of years to simulate
    #[arg(long, value_name = "N", value_parser = count)]
    years: Option<u64>,
    /// The seed of the random numbers
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

fn count(text: &str) -> Result<u64, &'static str> {
    let number = cedant_scenario::parse_number(text).map(|(number, _)| number).or(text.parse().ok());
    number
        .filter(|number| *number >= 0.0 && number.fract() == 0.0)
        .map(|number| number as u64)
        .ok_or("write a whole number, such as 100000 or 1m")
}

impl Overrides {
    fn load(&self, path: &Path) -> Result<Scenario, Error> {
        if path != Path::new("-") {
            return self.apply(Scenario::load(path)?);
        }
        // The scenario's own limit on size is the one that is reported.
        let mut text = Vec::new();
        std::io::stdin()
            .take(64 << 20)
            .read_to_end(&mut text)
            .map_err(|error| Error::system("cannot read standard input", error))?;
        self.apply(Scenario::read(Path::new("stdin"), Arc::new(Memory::over(Arc::new(Disk)).with("stdin", text)))?)
    }

    fn apply(&self, scenario: Scenario) -> Result<Scenario, Error> {
        let own = [("years", self.years), ("seed", self.seed)]
            .into_iter()
            .filter_map(|(key, value)| Some(format!("simulation.{key}={}", value?)));
        self.set.iter().cloned().chain(own).try_fold(scenario, |scenario, assignment| scenario.set(&assignment))
    }
}

/// Runs the command line, and gives the exit code.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let cli = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli,
        Err(usage) => {
            _ = usage.print();
            return if usage.use_stderr() { Exit::BadInput } else { Exit::Done } as u8;
        }
    };
    #[cfg(unix)]
    terminal::defer_interrupts();
    terminal::report(terminal::guarded(|| start(cli))) as u8
}

fn start(cli: Cli) -> Result<Exit, Error> {
    match std::env::var_os("CEDANT_SIMD").unwrap_or_default().to_string_lossy().as_ref() {
        "scalar" => simd::cap(Level::Scalar),
        "avx2" => simd::cap(Level::Avx2),
        "avx512" | "" => {}
        other => return Err(Error::usage(format!("CEDANT_SIMD is `{other}`; write scalar, avx2 or avx512"))),
    }
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(cli.threads.map_or(0, usize::from)).stack_size(16 << 20).build();
    pool.map_err(|error| Error::system("cannot start threads", std::io::Error::other(error)))?.install(|| {
        match cli.command {
            Command::Run(command) => command.execute(),
            Command::Check(command) => command.execute(),
            Command::Verify(command) => command.execute(),
            Command::Trace(command) => command.execute(),
            Command::Fit(command) => command.execute(),
            Command::Diff(command) => command.execute(),
            Command::Merge(command) => command.execute(),
            Command::Bundle(command) => command.execute(),
            Command::Init(command) => command.execute(),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "cedant", &mut script);
                terminal::print(&String::from_utf8_lossy(&script)).map(|()| Exit::Done)
            }
            Command::Schema => terminal::print(&cedant_scenario::schema_text()).map(|()| Exit::Done),
        }
    })
}
