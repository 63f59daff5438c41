//! The factor by which non-proportional reinsurance lowers the deviation of premium risk.

use cedant_math::quadrature::integral;
use cedant_math::special::ln_normal_density;
use cedant_scenario::{History, Line, NpCredit, Rule, SEGMENTS, Treaty, TreatyKind};

use super::premium_reserve::Lines;
use super::{Position, Rules};

/// `None` if the regime has no such factor.
pub(super) fn of_segment(position: Position, segment: usize, lines: &Lines, rules: &Rules) -> Option<f64> {
    let name = SEGMENTS[segment];
    let total: f64 = lines.iter().map(|(_, line, _)| line.premium).sum();
    let average = |factor: &dyn Fn(usize, &Line) -> f64| {
        lines
            .iter()
            .map(|(index, line, _)| {
                factor(*index, line) * if total > 0.0 { line.premium / total } else { 1.0 / lines.len() as f64 }
            })
            .sum::<f64>()
    };
    // A layer per event covers only those of its lines that its events strike.
    let covers = |treaty: &Treaty, line: usize| match treaty.kind {
        TreatyKind::ExcessOfLoss if !treaty.sees_single_claims && treaty.cells().next().is_some() => {
            treaty.cells().any(|cell| position.book().cells[cell].line == line)
        }
        kind => !kind.is_proportional() && treaty.lines.contains(&line),
    };
    let has_cover =
        position.treaties().any(|(treaty, _)| treaty.placed > 0.0 && lines.iter().any(|line| covers(treaty, line.0)));
    let standard = match rules.view.rulebook.np_credit {
        NpCredit::None => return None,
        NpCredit::ByClaim if name.starts_with("np_") => return Some(1.0),
        NpCredit::ByClaim => return Some(average(&|index, line| qis5(position, index, line, name, rules))),
        NpCredit::WithCover if !has_cover => 1.0,
        NpCredit::Always | NpCredit::WithCover => rules.of("np_factor", name),
    };
    if !has_cover || !rules.view.undertaking_specific.contains(&segment) {
        return Some(standard);
    }
    let history = |line: &Line| line.history.map(|history| &position.scenario().studies.histories[history]);
    let years =
        lines.iter().filter_map(|(_, line, _)| history(line)).map(|history| history.years.len()).min().unwrap_or(0);
    let table = if ["motor_liability", "liability", "credit"].contains(&name) {
        "credibility.slow"
    } else {
        "credibility.fast"
    };
    let credibility =
        (5..=years).rev().find_map(|years| rules.view.parameters.get(&format!("{table}.{years}"))).unwrap_or(0.0);
    let own = average(&|index, line| {
        history(line).and_then(|history| undertaking_specific(position, index, history, rules)).unwrap_or(standard)
    });
    Some(credibility * own + (1.0 - credibility) * standard)
}

/// What a treaty takes, for 100%, of one loss on a line, if it is of the kind that counts.
type Taking<'a> = &'a dyn Fn(&Treaty, f64) -> Option<f64>;

fn per_risk(position: Position, line: usize) -> impl Fn(&Treaty, f64) -> Option<f64> {
    move |treaty, loss| {
        let book = position.book();
        let is_own = |section: &&cedant_scenario::Section| {
            section.name.is_none()
                && (treaty.sections.len() == 1 || section.cells.iter().any(|cell| book.cells[*cell].line == line))
        };
        match treaty.sections.iter().find(is_own)?.rule {
            Rule::Layer(layer) if treaty.sees_single_claims => Some(layer.apply(loss)),
            _ => None,
        }
    }
}

/// The first two moments of a lognormal loss net of the treaties that count, as if proportional ones were not there.
/// `None` if none counts.
fn net_moments(
    position: Position,
    line: usize,
    (mean, square): (f64, f64),
    taking: Taking,
    rules: &Rules,
) -> Option<(f64, f64)> {
    let programme = position.terms()?;
    let covers = |treaty: &Treaty| treaty.placed > 0.0 && treaty.lines.contains(&line);
    let counted = || programme.treaties.iter().filter(|treaty| covers(treaty) && taking(treaty, 0.0).is_some());
    counted().next()?;
    for treaty in counted()
        .filter(|treaty| treaty.sees_single_claims && treaty.annual.deductible + treaty.annual.corridor.share > 0.0)
    {
        rules.note(format!(
            "its non-proportional factor gives `{}` full credit, as if it had no annual deductible or corridor",
            treaty.name
        ));
    }
    let net = |loss: f64| {
        let mut ceded = vec![0.0; programme.treaties.len()];
        for (index, treaty) in programme
            .order
            .iter()
            .map(|index| (*index, &programme.treaties[*index]))
            .filter(|(_, treaty)| covers(treaty))
        {
            let subject = treaty.inuring.iter().fold(loss, |left, other| left - ceded[*other]);
            let left_over =
                1.0 - treaty.inuring.iter().map(|other| programme.treaties[*other].loss_shares[line]).sum::<f64>();
            ceded[index] = taking(treaty, subject)
                .map_or(subject * treaty.loss_shares[line] / left_over.max(1e-12), |taken| treaty.placed * taken);
        }
        loss - ceded.iter().sum::<f64>()
    };
    let kept = 1.0 - programme.treaties.iter().map(|treaty| treaty.loss_shares[line]).sum::<f64>();
    let sigma = libm::log(square / (mean * mean)).sqrt();
    let moment = |order: f64| {
        let term = |z: f64| {
            libm::pow(net(mean * libm::exp(sigma * z - 0.5 * sigma * sigma)) / kept, order)
                * libm::exp(ln_normal_density(z))
        };
        (-18..18 + 4 * sigma.ceil() as i32)
            .map(|half| integral(term, 0.5 * f64::from(half), 0.5 * f64::from(half + 1)))
            .sum()
    };
    Some((moment(1.0), moment(2.0))).filter(|(first, _)| *first > 0.0 && sigma > 0.0)
}

fn raw_moments(amounts: impl Iterator<Item = f64>) -> (f64, f64) {
    let (count, sum, squares) = amounts
        .fold((0.0, 0.0, 0.0), |(count, sum, squares), amount| (count + 1.0, sum + amount, squares + amount * amount));
    (sum / count, squares / count)
}

/// Lang (2010), II.2.1 and annex 4.
fn qis5(position: Position, index: usize, line: &Line, segment: &str, rules: &Rules) -> f64 {
    let from_history = |history: &History| {
        let ((mean, square), count) =
            (raw_moments(history.claims.iter().map(|claim| claim.amount)), history.claims.len() as f64);
        // Claims that would make the line more volatile than its standard deviation allows are scaled down.
        let scale = (rules.of("premium_sigma", segment)
            * line.premium
            * (history.years.len().max(1) as f64 / (count * square)).sqrt())
        .min(1.0);
        (scale * mean, scale * scale * square)
    };
    let stated = line.volumes.average_claim.map(|(mean, sd)| (mean, mean * mean + sd * sd));
    let gross =
        stated.or_else(|| line.history.map(|history| from_history(&position.scenario().studies.histories[history])));
    let taking = per_risk(position, index);
    if gross.is_none()
        && position
            .treaties()
            .any(|(treaty, _)| treaty.placed > 0.0 && treaty.lines.contains(&index) && taking(treaty, 0.0).is_some())
    {
        rules.note(format!(
            "`{}` gets no credit for its layers, because it has no `average_claim` or `history`",
            line.name
        ));
    }
    let factor = |(mean, square): (f64, f64)| {
        net_moments(position, index, (mean, square), &taking, rules)
            .map(|(net_mean, net_square)| (net_square / square).sqrt() * mean / net_mean)
    };
    gross.and_then(factor).unwrap_or(1.0)
}

/// Annex XVII F: by the claims if there is a layer per risk, and else by the yearly totals under a stop loss.
/// `None` if there is neither.
fn undertaking_specific(position: Position, line: usize, history: &History, rules: &Rules) -> Option<f64> {
    let claims = raw_moments(history.claims.iter().map(|claim| claim.amount));
    if let Some((_, square)) = net_moments(position, line, claims, &per_risk(position, line), rules) {
        return Some((square / claims.1).sqrt());
    }
    let totals = raw_moments(
        history
            .years
            .clone()
            .map(|year| history.claims.iter().filter(|claim| claim.year == year).map(|claim| claim.amount).sum()),
    );
    let stop_loss = |treaty: &Treaty, total: f64| {
        (treaty.kind == TreatyKind::StopLoss && treaty.lines == [line]).then(|| treaty.annual.apply(total))
    };
    net_moments(position, line, totals, &stop_loss, rules).map(|(mean, square)| {
        rules.note("the undertaking-specific factor for a stop loss is net over gross deviation, which is unverified against the printed formula");
        ((square - mean * mean).max(0.0) / (totals.1 - totals.0 * totals.0)).sqrt()
    })
}
