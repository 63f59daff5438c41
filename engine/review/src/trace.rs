//! One year, claim by claim and treaty by treaty, to be checked against the slip.

use cedant_scenario::{Programme, Scenario, Treaty};
use cedant_simulate::Listing;

use crate::columns::align;
use crate::number::{grouped, to_digits};

/// To the cent, but to at least six digits.
fn amount(value: f64) -> String {
    grouped(if value.abs() >= 1e4 { (value * 100.0).round() / 100.0 } else { to_digits(value, 6) }, ',')
}

fn texts<const N: usize>(cells: [&str; N]) -> Vec<String> {
    cells.map(str::to_owned).into()
}

/// `listing` holds the one year. `programmes` are the positions of those to show.
pub fn trace(scenario: &Scenario, year: usize, listing: &Listing, programmes: &[usize]) -> String {
    let book = &scenario.book;
    let mut rows = vec![texts(["loss", "line", "source", "event", "time", "sum insured", "gross"])];
    for (number, entry) in (1..).zip(&listing.entries) {
        let cell = &book.cells[entry.cell];
        let source = &book.sources[cell.source].name;
        rows.push(vec![
            format!("{number}"),
            book.lines[cell.line].name.clone(),
            source.rsplit('.').next().unwrap_or(source).to_owned(),
            entry.event.clone().unwrap_or_default(),
            entry.time.map_or("all year".into(), |time| format!("{time:.4}")),
            entry.sum_insured.map(amount).unwrap_or_default(),
            amount(entry.gross),
        ]);
    }
    let gross = listing.entries.iter().fold(0.0, |sum, entry| sum + entry.gross);
    rows.push(texts(["total", "", "", "", "", "", &amount(gross)]));
    let mut text = format!(
        "Year {} of {}, seed {}\n\n{}",
        year + 1,
        scenario.simulation.years,
        scenario.simulation.seed,
        align(&rows, 4)
    );
    for &index in programmes {
        let programme = &scenario.programmes[index];
        for &position in &programme.order {
            text += &treaty(programme, position, listing, index);
        }
        let ceded = listing.ceded[index].iter().flatten().fold(0.0, |sum, ceded| sum + ceded);
        let net = if (gross - ceded).abs() < 1e-12 * gross { 0.0 } else { gross - ceded };
        text +=
            &format!("\n{}: gross {} = ceded {} + net {}\n", programme.name, amount(gross), amount(ceded), amount(net));
    }
    text
}

/// The losses that reach one treaty: what is left of each for it, what that makes eligible, and what is recovered.
fn treaty(programme: &Programme, position: usize, listing: &Listing, index: usize) -> String {
    let (own, eligible, ceded) =
        (&programme.treaties[position], &listing.eligible[index][position], &listing.ceded[index]);
    let mut rows = vec![texts(["loss", "subject", "eligible", "eligible so far", "recovered"])];
    let (mut so_far, mut recovered) = (0.0, 0.0);
    for (row, entry) in listing.entries.iter().enumerate().filter(|(row, _)| eligible[*row] != 0.0) {
        let subject = own.inuring.iter().fold(entry.gross, |left, other| left - ceded[*other][row]);
        (so_far, recovered) = (so_far + eligible[row], recovered + ceded[position][row]);
        rows.push(
            [vec![(row + 1).to_string()], [subject, eligible[row], so_far, ceded[position][row]].map(amount).into()]
                .concat(),
        );
    }
    rows.push(texts(["total", "", &amount(so_far), "", &amount(recovered)]));
    let inuring: Vec<&str> = own.inuring.iter().map(|other| programme.treaties[*other].name.as_str()).collect();
    let net_of = if inuring.is_empty() { String::new() } else { format!(", net of {}", inuring.join(", ")) };
    format!("\n{}.{}{net_of}\n{}{}", programme.name, own.name, align(&rows, 1), annual_terms(own, so_far))
}

/// The year's eligible loss after each of the annual terms in turn.
fn annual_terms(treaty: &Treaty, eligible: f64) -> String {
    use cedant_scenario::AnnualTerms;
    let annual = treaty.annual;
    let steps = [
        (
            annual.deductible > 1e-300,
            format!("annual deductible of {}", amount(annual.deductible)),
            AnnualTerms { deductible: annual.deductible, ..AnnualTerms::NONE }.apply(eligible),
        ),
        (
            annual.corridor.share > 0.0,
            format!("corridor from {} to {}", amount(annual.corridor.from), amount(annual.corridor.to)),
            AnnualTerms { limit: f64::INFINITY, ..annual }.apply(eligible),
        ),
        (annual.limit.is_finite(), format!("annual limit of {}", amount(annual.limit)), annual.apply(eligible)),
        (
            treaty.placed != 1.0,
            format!("placed share of {}%", amount(100.0 * treaty.placed)),
            annual.apply(eligible) * treaty.placed,
        ),
    ];
    steps.iter().filter(|step| step.0).map(|(_, term, left)| format!("after the {term}: {}\n", amount(*left))).collect()
}
