use std::path::{Path, PathBuf};
use std::sync::Arc;

use cedant_scenario::{Disk, Memory, inline_toml};
use serde_json::{Value, json};

use super::{Exit, terminal};
use crate::{Error, Scenario};

const KEYS_AS_FLAGS: &str =
    "Here the keys above are flags: --amount and --date for `columns`, --date-format, --decimal and --sheet.";

#[derive(clap::Args)]
pub(super) struct Fit {
    /// A CSV, Excel or Parquet file with one claim a row
    table: PathBuf,
    /// Fit only the claims above this amount, or "auto" [default: all claims]
    #[arg(long, value_name = "AMOUNT")]
    threshold: Option<String>,
    /// The heading of the amounts
    #[arg(long, value_name = "HEADING")]
    amount: Option<String>,
    /// The heading of the dates or years
    #[arg(long, value_name = "HEADING")]
    date: Option<String>,
    /// The laws of claim size to try, such as gpd,pareto [default: all]
    #[arg(long, value_name = "LAWS", value_delimiter = ',')]
    severity: Option<Vec<String>>,
    /// The laws of the yearly count to try [default: all]
    #[arg(long, value_name = "LAWS", value_delimiter = ',')]
    frequency: Option<Vec<String>>,
    /// How the generalised Pareto is fitted: mle or pwm
    #[arg(long)]
    method: Option<String>,
    /// Yearly claims inflation, such as 3%
    #[arg(long, value_name = "RATE", requires = "as_of")]
    inflation: Option<String>,
    /// The year whose money the claims are brought to
    #[arg(long, value_name = "YEAR", requires = "inflation")]
    as_of: Option<i32>,
    /// The sheet of a workbook
    #[arg(long)]
    sheet: Option<String>,
    /// The decimal mark, . or ,
    #[arg(long, value_name = "MARK")]
    decimal: Option<String>,
    /// The order of a date's parts: dmy, mdy or ymd
    #[arg(long, value_name = "ORDER")]
    date_format: Option<String>,
    /// Print every figure as JSON instead
    #[arg(long)]
    json: bool,
}

fn without_nulls(value: Value) -> Value {
    let Value::Object(entries) = value else { return value };
    entries
        .into_iter()
        .filter(|(_, value)| !value.is_null())
        .map(|(name, value)| (name, without_nulls(value)))
        .collect()
}

impl Fit {
    /// The flags become a scenario, so that the command and `[fits]` cannot differ.
    pub fn execute(self) -> Result<Exit, Error> {
        let table = json!({ "path": self.table.to_string_lossy(), "sheet": self.sheet, "decimal": self.decimal, "date_format": self.date_format });
        let history = json!({ "table": table, "columns": { "amount": self.amount, "date": self.date }, "inflation": self.inflation, "as_of": self.as_of });
        let fit = json!({ "history": "claims", "threshold": self.threshold, "severity": self.severity, "frequency": self.frequency, "method": self.method });
        let text = format!(
            "histories.claims = {}\nfits.claims = {}\n",
            inline_toml(&without_nulls(history)),
            inline_toml(&without_nulls(fit))
        );
        let name = Path::new("the flags, as a scenario");
        let results = Scenario::read(name, Arc::new(Memory::over(Arc::new(Disk)).with(name, text)))?.run();
        let results = results.map_err(|error| error.between("the claims cannot be fitted", KEYS_AS_FLAGS))?;
        let line = self.table.file_stem().unwrap_or_default().to_string_lossy().replace(['.', '\n', '\r'], "_");
        let fitted = results
            .scenario
            .studies
            .fits
            .iter()
            .map(|fit| cedant_review::fit_as_toml(fit, &results.scenario.studies, line.trim(), &results.figures));
        terminal::print(&if self.json { cedant_review::json(&results.figures) } else { fitted.collect() })?;
        terminal::warn(&results.warnings());
        Ok(Exit::Done)
    }
}
