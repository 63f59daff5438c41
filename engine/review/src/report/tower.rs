//! A programme drawn as towers: one for each set of lines and each kind of loss that its treaties see.

use cedant_scenario::{Book, Programme, Rule, Treaty};

use crate::chart::{Chart, WIDTH, shortened};
use crate::number::{brief, to_digits};

struct Storey {
    name: String,
    from: f64,
    /// May be infinite.
    to: f64,
    /// The share of the slice that is ceded.
    share: f64,
}

/// Each storey of a treaty, with what it applies to.
fn storeys(book: &Book, treaty: &Treaty) -> Vec<(String, Storey)> {
    let names: Vec<&str> = treaty.lines.iter().map(|line| book.lines[*line].name.as_str()).collect();
    let lines =
        if names.len() == book.lines.len() && names.len() > 2 { "all lines".to_owned() } else { names.join(", ") };
    let storey = |from: f64, limit: f64, share: f64| Storey {
        name: treaty.name.clone(),
        from,
        to: from + limit,
        share: share * treaty.placed,
    };
    let of_sections = treaty.sections.iter().filter_map(|section| {
        let scope = section.name.as_ref().unwrap_or(&lines);
        match &section.rule {
            Rule::Layer(layer) => {
                let unit = if layer.by_event { "event" } else { "claim" };
                Some((format!("{scope}, each {unit}"), storey(layer.deductible, layer.limit, 1.0)))
            }
            Rule::Share(share) if treaty.kind.is_proportional() => {
                Some((format!("{scope}, quota share"), storey(0.0, f64::INFINITY, *share)))
            }
            Rule::Surplus { by_line, .. } => {
                let weight = |line: &usize| book.lines[*line].premium.max(f64::MIN_POSITIVE);
                let ceded: f64 = treaty.lines.iter().map(|line| by_line[*line] * weight(line)).sum();
                let share = ceded / treaty.lines.iter().map(weight).sum::<f64>();
                Some((format!("{scope}, surplus at its mean cession"), storey(0.0, f64::INFINITY, share)))
            }
            Rule::Share(_) => None,
        }
    });
    let mut all: Vec<_> = of_sections.collect();
    if all.is_empty() {
        all.push((format!("{lines}, the year"), storey(treaty.annual.deductible, treaty.annual.limit, 1.0)));
    }
    all
}

fn draw(title: String, storeys: &[Storey], colour: usize) -> Chart {
    let mut levels: Vec<f64> = storeys.iter().flat_map(|storey| [storey.from, storey.to]).chain([0.0]).collect();
    levels.sort_by(f64::total_cmp);
    levels.dedup();
    // Levels are spaced evenly, since a tower's top can be a thousand times its retention.
    let (left, bottom) = (64.0, 14.0 + 34.0 * (levels.len() - 1) as f64);
    let y = |level: f64| bottom - 34.0 * levels.partition_point(|other| *other < level) as f64;
    let mut chart = Chart::new(title, bottom + 8.0);
    chart.rectangle("kept", 0, [left, WIDTH - 1.0], [14.0, bottom]);
    for level in &levels {
        let text = if level.is_finite() { brief(to_digits(*level, 4)) } else { "unlimited".to_owned() };
        chart.label("", "end", [left - 6.0, y(*level) + 4.0], text);
    }
    let beside = |index: usize| {
        let own = &storeys[index];
        storeys[..index]
            .iter()
            .filter(|other| other.from < own.to && own.from < other.to)
            .map(|other| other.share)
            .sum::<f64>()
    };
    let whole = (0..storeys.len()).map(|index| beside(index) + storeys[index].share).fold(1.0, f64::max);
    for (index, storey) in storeys.iter().enumerate() {
        let [start, end] =
            [beside(index), beside(index) + storey.share].map(|share| left + (WIDTH - 1.0 - left) * share / whole);
        chart.rectangle("box", colour, [start, end], [y(storey.to), y(storey.from)]);
        let text = format!("{} {}%", shortened(&storey.name, 30), brief(to_digits(100.0 * storey.share, 3)));
        chart.label("label", "start", [start + 6.0, 0.5 * (y(storey.to) + y(storey.from)) + 4.0], text);
    }
    chart
}

pub(super) fn towers(book: &Book, programme: &Programme, colour: usize) -> Vec<Option<Chart>> {
    let mut towers: Vec<(String, Vec<Storey>)> = Vec::new();
    for (title, storey) in programme.order.iter().flat_map(|index| storeys(book, &programme.treaties[*index])) {
        match towers.iter_mut().find(|tower| tower.0 == title) {
            Some(tower) => tower.1.push(storey),
            None => towers.push((title, vec![storey])),
        }
    }
    towers.into_iter().map(|(title, storeys)| Some(draw(title, &storeys, colour))).collect()
}
