//! A fit as TOML to paste.

use cedant_scenario::{ClaimsFit, Fitted, Key, Studies};
use cedant_value::Figures;

use crate::columns::align;
use crate::lookup::Lookup;
use crate::number::{grouped, to_digits};
use crate::studies::laws;

/// A law as a scenario writes it, to seven digits.
fn inline<L>(law: &Fitted<L>, bound: Option<(&str, f64)>) -> String {
    let keys = law.parameters.iter().map(|own| (own.name, own.value)).chain(bound);
    let key = |(name, value)| format!(", {name} = {}", format!("{:?}", to_digits(value, 7)).trim_end_matches(".0"));
    format!("{{ dist = \"{}\"{} }}", law.name, keys.map(key).collect::<String>())
}

/// The chosen laws as a source of loss, under comments that show the others.
pub fn fit_as_toml(fit: &ClaimsFit, studies: &Studies, line: &str, figures: &Figures) -> String {
    let aids = fit.suggestions.iter().filter(|(rule, _)| !rule.ends_with("weight"));
    let aids: Vec<String> = aids
        .map(|(rule, value)| format!("{} by {}", grouped(to_digits(*value, 4), '_'), rule.replace('_', " ")))
        .collect();
    let aids = if aids.is_empty() { String::new() } else { format!("\nThresholds to consider: {}", aids.join(", ")) };
    let comments: String = (align(&laws(fit, studies, &Lookup::new(figures)), 2) + &aids)
        .lines()
        .map(|line| format!("# {line}").trim_end().to_owned() + "\n")
        .collect();
    let frequency = fit.frequency.map_or(
        "# The claims have no dates, so add a frequency, or name their column with --date.".to_owned(),
        |index| format!("frequency = {}", inline(&fit.frequencies[index], None)),
    );
    let severity = fit.severity.map_or("# No severity has a finite fit.".to_owned(), |index| {
        let law = &fit.severities[index];
        let bound = match law.name {
            "pareto" => None,
            "gpd" => Some("threshold"),
            _ => Some("truncate_below"),
        };
        format!("severity = {}", inline(law, bound.zip(Some(fit.threshold).filter(|threshold| *threshold > 0.0))))
    });
    format!(
        "{comments}\n[{}]\n{frequency}\n{severity}\n",
        Key(["lines", line, "losses", "fitted"].map(str::to_owned).into()).to_toml()
    )
}
