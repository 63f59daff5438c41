//! A fit as TOML to paste.

use cedant_scenario::{ClaimsFit, Key};
use cedant_value::Figures;

use crate::columns::align;
use crate::headline::Lookup;
use crate::number::{grouped, to_digits};
use crate::studies::laws;

/// The chosen laws as a source of loss, under comments that show the others.
pub fn fit_as_toml(fit: &ClaimsFit, line: &str, figures: &Figures) -> String {
    let aids = fit.suggestions.iter().filter(|(rule, _)| !rule.ends_with("weight"));
    let aids: Vec<String> = aids
        .map(|(rule, value)| format!("{} by {}", grouped(to_digits(*value, 4), '_'), rule.replace('_', " ")))
        .collect();
    let aids = if aids.is_empty() { String::new() } else { format!("\nThresholds to consider: {}", aids.join(", ")) };
    let comments: String = (align(&laws(fit, &Lookup::new(figures)), 2) + &aids)
        .lines()
        .map(|line| format!("# {line}").trim_end().to_owned() + "\n")
        .collect();
    let frequency = fit.frequency.map_or("# The claims have no dates, so add a frequency.".to_owned(), |index| {
        format!("frequency = {}", fit.frequencies[index].toml)
    });
    let severity = fit.severity.map_or("# No severity has a finite fit.".to_owned(), |index| {
        format!("severity = {}", fit.severities[index].toml)
    });
    format!(
        "{comments}\n[{}]\n{frequency}\n{severity}\n",
        Key(["lines", line, "losses", "fitted"].map(str::to_owned).into()).to_toml()
    )
}
