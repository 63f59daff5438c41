use schemars::JsonSchema;
use serde::Deserialize;

use super::Named;

/// A CSV, TSV, Excel or Parquet file, or its rows written in place.
#[derive(Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Table {
    /// A path from the folder of the file that names it.
    Path(String),
    /// Rows, each with its columns by name.
    Rows(Vec<Named<TableCell>>),
    File(TableFile),
}

#[derive(Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum TableCell {
    Number(f64),
    Text(String),
}

#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct TableFile {
    /// A path from the folder of the file that names it.
    pub path: String,
    /// The sheet of a workbook. Needed only if more than one could be the table.
    pub sheet: Option<String>,
    /// The decimal mark. Needed only if the numbers leave it in doubt, as 1,234 does.
    pub decimal: Option<DecimalMark>,
    /// The order of a date's parts: "dmy", "mdy" or "ymd". Needed only if the dates leave it in doubt.
    pub date_format: Option<String>,
    /// For a year loss table: the number of years that were simulated.
    pub years: Option<u32>,
    /// Keeps only the rows with these values in these columns, such as { PERSPCODE = "GR" }.
    pub select: Option<Named<TableCell>>,
}

#[derive(Clone, Copy, Deserialize, JsonSchema)]
pub enum DecimalMark {
    #[serde(rename = ".")]
    Point,
    #[serde(rename = ",")]
    Comma,
}
