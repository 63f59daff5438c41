//! A group's copula and its strength.

use cedant_math::copula::{
    Archimedean, Copula, Correlation, Elliptical, Generator, Measure, Pair, Pairwise, Shape, elliptical_correlation,
    frechet_theta,
};

use super::At;
use crate::format::{self, Family, OneOrList, Strength};
use crate::suggest;

const MOST_PAIRWISE: usize = 30;
/// A pair whose tau is further than this from the one asked for is reported.
const PAIRWISE_TOLERANCE: f64 = 0.02;

/// The copula of the members of `between`, taken in the given order.
pub(super) fn check(at: &At, written: &format::Copula, between: &[String], order: &[usize]) -> Option<Copula> {
    let what = format!("the {} copula", format!("{:?}", written.copula).to_lowercase());
    let own_keys: &[&str] = match written.copula {
        Family::Gaussian => &["correlation", "spearman", "kendall", "survival"],
        Family::Student => &["correlation", "spearman", "kendall", "survival", "dof"],
        Family::Clayton | Family::Gumbel | Family::Frank | Family::Frechet => {
            &["theta", "spearman", "kendall", "survival"]
        }
        Family::Comonotonic | Family::Independent => &[],
        Family::Pairwise => &["pairs", "survival"],
    };
    at.allow_only(&[own_keys, &["between", "peril", "copula"]].concat(), &what);
    let shape = match written.copula {
        Family::Gaussian | Family::Student => Shape::Elliptical(elliptical(at, written, between, order)?),
        Family::Clayton => archimedean(at, written, between.len(), Generator::Clayton, &what)?,
        Family::Gumbel => archimedean(at, written, between.len(), Generator::Gumbel, &what)?,
        Family::Frank => archimedean(at, written, between.len(), Generator::Frank, &what)?,
        Family::Frechet => Shape::Frechet(match single_strength(at, written, between.len(), &what)? {
            (at, None, _) => at.share(written.theta.as_ref()?)?,
            (at, Some(measure), value) => {
                at.require(value >= 0.0, format!("{what} cannot have negative dependence"), "use a gaussian copula")?;
                frechet_theta(measure, value)
            }
        }),
        Family::Comonotonic => Shape::Frechet(1.0),
        Family::Independent => Shape::Frechet(0.0),
        Family::Pairwise => Shape::Pairwise(pairwise(at, written, between, order)?),
    };
    Some(Copula { shape, survival: written.survival.unwrap_or(false) })
}

/// The rank correlation that a key names, if it names one, and the strength written there.
fn strength<'a>(written: &'a format::Copula, key: &str) -> Option<(Option<Measure>, &'a Strength)> {
    Some(match key {
        "kendall" => (Some(Measure::Kendall), written.kendall.as_ref()?),
        "spearman" => (Some(Measure::Spearman), written.spearman.as_ref()?),
        _ => (None, written.correlation.as_ref()?),
    })
}

fn matrix(at: &At, strength: &Strength, size: usize) -> Option<Vec<Vec<f64>>> {
    let rows = match strength {
        Strength::Matrix(rows) => rows,
        Strength::Number(rate) => {
            let value = at.rate_within(rate, -1.0, 1.0)?;
            return Some((0..size).map(|i| (0..size).map(|j| if i == j { 1.0 } else { value }).collect()).collect());
        }
    };
    let is_square = rows.len() == size && rows.iter().all(|row| row.len() == size);
    at.require(
        is_square,
        format!("the matrix must be {size} by {size}"),
        "give a row and a column for each member of `between`",
    )?;
    // A matrix that a program has computed can be out in its last digit.
    const ROUNDING: f64 = 1e-12;
    let rows = at.each(rows, |at, row| at.each(row, |at, rate| at.rate_within(rate, -1.0, 1.0 + ROUNDING)))?;
    at.each(0..size, |at, i| {
        at.each(0..=i, |at, j| match rows[j][i] {
            _ if i == j => at.require(rows[i][i] >= 1.0 - ROUNDING, "the diagonal must be 1", "write 1"),
            mirror => at.require(
                (rows[i][j] - mirror).abs() <= ROUNDING,
                "the matrix is not symmetric",
                format!("its mirror image is {mirror}"),
            ),
        })
    })?;
    let entry = |i: usize, j: usize| if i == j { 1.0 } else { rows[i.max(j)][i.min(j)].min(1.0) };
    Some((0..size).map(|i| (0..size).map(|j| entry(i, j)).collect()).collect())
}

fn elliptical(at: &At, written: &format::Copula, between: &[String], order: &[usize]) -> Option<Elliptical> {
    let size = order.len();
    let dof = if written.copula == Family::Student { dof(at, written, size).map(Some) } else { Some(None) };
    let key = at.one_of(&["correlation", "spearman", "kendall"])?;
    let (inner, (measure, strength)) = (at.child(key), strength(written, key)?);
    let (mut rows, dof) = (matrix(&inner, strength, size)?, dof?);
    let mut solved: Vec<(_, f64)> = Vec::new();
    for (measure, i, j) in
        measure.into_iter().flat_map(|measure| (0..size).flat_map(move |i| (0..i).map(move |j| (measure, i, j))))
    {
        let asked = (rows[i][j], dof.as_ref().map(|dof| [dof[i].min(dof[j]), dof[i].max(dof[j])]));
        let known = solved.iter().find(|(earlier, _)| *earlier == asked).map(|(_, correlation)| *correlation);
        let Some(correlation) = known.or_else(|| elliptical_correlation(measure, asked.0, asked.1)) else {
            let message = format!("with their `dof`, `{}` and `{}` cannot reach {}", between[j], between[i], asked.0);
            return inner.refuse(message, "weaken it, or bring their degrees of freedom closer");
        };
        solved.push((asked, correlation));
        (rows[i][j], rows[j][i]) = (correlation, correlation);
    }
    let sorted = order.iter().map(|i| order.iter().map(|j| rows[*i][*j]).collect()).collect();
    let correlation = match Correlation::new(rows).and_then(|_| Correlation::new(sorted)) {
        Ok(correlation) => correlation,
        Err(fault) => {
            let converted = if measure.is_some() { ", once converted to correlations," } else { "" };
            let message = format!(
                "no losses can be related like this: the smallest eigenvalue{converted} is {:.3e}",
                fault.smallest_eigenvalue
            );
            let rows: Vec<String> = fault.nearest.iter().map(|row| format!("  {row:?},\n")).collect();
            return inner.refuse(message, format!("the nearest valid matrix is\ncorrelation = [\n{}]", rows.concat()));
        }
    };
    match dof {
        None => Some(Elliptical::gaussian(correlation)),
        Some(dof) => at.accept(Elliptical::student(correlation, order.iter().map(|position| dof[*position]).collect())),
    }
}

fn dof(at: &At, written: &format::Copula, size: usize) -> Option<Vec<f64>> {
    let dof = match at.needs("dof", &written.dof, "give the degrees of freedom, such as dof = 5")? {
        OneOrList::One(dof) => vec![*dof; size],
        OneOrList::List(dof) => dof.clone(),
    };
    let at = at.child("dof");
    at.require(
        dof.len() == size,
        format!("there are {} for {size} members", dof.len()),
        "give one number, or one for each member",
    )?;
    at.require(
        dof.iter().all(|dof| (0.5..=1e6).contains(dof)),
        "it is out of range",
        "write a number from 0.5 to a million",
    )?;
    Some(dof)
}

/// The strength of a copula that treats all pairs alike: where it is written, its measure (none for theta), its value.
fn single_strength<'a>(
    at: &At<'a>,
    written: &format::Copula,
    size: usize,
    what: &str,
) -> Option<(At<'a>, Option<Measure>, f64)> {
    let key = at.one_of(&["theta", "kendall", "spearman"])?;
    let at = at.child(key);
    if let Some(theta) = &written.theta {
        return Some((at.clone(), None, at.rate_within(theta, -1e6, 1e6)?));
    }
    let (measure, strength) = strength(written, key)?;
    let rows = matrix(&at, strength, size)?;
    let is_even = rows.iter().enumerate().all(|(i, row)| row[..i].iter().all(|value| *value == rows[1][0]));
    at.require(
        is_even,
        format!("{what} has one strength for all pairs"),
        "give one number, or use copula = \"pairwise\"",
    )?;
    Some((at, measure, rows[1][0]))
}

fn archimedean(at: &At, written: &format::Copula, size: usize, generator: Generator, what: &str) -> Option<Shape> {
    let (at, measure, value) = single_strength(at, written, size, what)?;
    let theta = match measure.map(|measure| generator.theta(measure, value, size)) {
        None => value,
        Some(Ok(theta)) => theta,
        Some(Err((least, most))) => {
            let hint = if value < least {
                "a gaussian copula allows more negative dependence"
            } else {
                "use copula = \"comonotonic\""
            };
            return at.refuse(format!("with {size} members, {what} can only reach from {least:.4} to {most:.4}"), hint);
        }
    };
    at.accept(Archimedean::new(generator, theta, size)).map(Shape::Archimedean)
}

fn pairwise(at: &At, written: &format::Copula, between: &[String], order: &[usize]) -> Option<Pairwise> {
    let names: Vec<&str> = order.iter().map(|position| between[*position].as_str()).collect();
    let message = format!("a pairwise group passes the limit of {MOST_PAIRWISE} members");
    at.child("between").require(names.len() <= MOST_PAIRWISE, message, "nest smaller groups")?;
    let listed = at.needs(
        "pairs",
        &written.pairs,
        "list them, as { between = [\"a\", \"b\"], copula = \"gumbel\", kendall = 0.3 }",
    )?;
    let pairs = at.child("pairs").each(listed.iter().enumerate(), |at, (index, pair)| {
        let between = at.child("between");
        between.require(
            matches!(pair.between.as_slice(), [a, b] if a != b),
            "a pair has two different members",
            "list two",
        )?;
        let members = between.each(&pair.between, |at, name| {
            let position = names.iter().position(|member| member == name);
            position.or_else(|| {
                at.refuse(format!("`{name}` is not in the group's `between`"), suggest(name, names.iter().copied()))
            })
        })?;
        let is_repeat =
            listed[..index].iter().any(|earlier| pair.between.iter().all(|name| earlier.between.contains(name)));
        between.require(!is_repeat, "this pair is listed twice", "keep one")?;
        at.child("copula").require(
            pair.copula.copula != Family::Pairwise,
            "a pair cannot itself be pairwise",
            "name its family",
        )?;
        at.child("dof").require(
            !matches!(&pair.copula.dof, Some(OneOrList::List(_))),
            "a pair has one `dof`",
            "give one number",
        )?;
        Some(Pair { members: [members[0], members[1]], copula: check(&at, &pair.copula, &pair.between, &[0, 1])? })
    })?;
    // Building it is slow, and of no use to a scenario that is refused.
    at.all_is_well().then_some(())?;
    let pairwise = Pairwise::new(names.len(), pairs);
    for (members, asked, achieved) in pairwise.kendall_asked_and_achieved() {
        if (asked - achieved).abs() > PAIRWISE_TOLERANCE {
            let mut positions = members.map(|member| order[member]);
            positions.sort_unstable();
            let [a, b] = positions.map(|position| &between[position]);
            let message = format!(
                "the pairs cannot all hold: `{a}` and `{b}` ask for a Kendall's tau of {asked:.3} and get {achieved:.3}"
            );
            at.warn(message, "a pair that is not listed asks for 0");
        }
    }
    Some(pairwise)
}
