use std::path::PathBuf;

use cedant_scenario::suggest;
use cedant_simulate::{Listing, Plan, Simulator};

use super::{Exit, Overrides, terminal};
use crate::{Error, pipeline};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("which").required(true))]
pub(super) struct Trace {
    scenario: PathBuf,
    /// The year, from 1, as in years.parquet
    #[arg(long, value_name = "N", group = "which")]
    year: Option<usize>,
    /// The year with the largest loss
    #[arg(long, group = "which")]
    worst: bool,
    /// The year whose loss is nearest to this return period
    #[arg(long, value_name = "T", group = "which")]
    return_period: Option<usize>,
    /// Show only this programme, and rank years by its net loss instead of the gross loss
    #[arg(long, value_name = "NAME")]
    programme: Option<String>,
    #[command(flatten)]
    overrides: Overrides,
}

impl Trace {
    pub fn execute(self) -> Result<Exit, Error> {
        let scenario = pipeline::prepare(&self.overrides.load(&self.scenario)?, &|_, _| {})?.scenario;
        let (names, years) =
            (|| scenario.programmes.iter().map(|programme| programme.name.as_str()), scenario.simulation.years);
        let find = |name: &String| {
            names()
                .position(|other| other == name)
                .ok_or_else(|| Error::usage(format!("there is no programme `{name}`; {}", suggest(name, names()))))
        };
        let programme = self.programme.as_ref().map(find).transpose()?;
        if let Some(asked) = self.year.or(self.return_period).filter(|asked| !(1..=years).contains(asked)) {
            return Err(Error::usage(format!("{asked} is outside the years run; write a number from 1 to {years}")));
        }
        let year = self.year.map(|year| year - 1).unwrap_or_else(|| {
            let plan = Plan::new(&scenario);
            let column = programme.map_or(plan.layout.gross, |index| plan.layout.programmes[index].net);
            Simulator::new(&plan)
                .year_at_rank(column, self.return_period.map_or(1, |period| (years + period / 2) / period))
        });
        let shown: Vec<usize> = programme.map_or((0..scenario.programmes.len()).collect(), |index| vec![index]);
        Listing::for_each(&scenario, year..year + 1, |listing| {
            terminal::print(&cedant_review::trace(&scenario, year, &listing, &shown))
        })?;
        terminal::warn(&scenario.warnings);
        Ok(Exit::Done)
    }
}
