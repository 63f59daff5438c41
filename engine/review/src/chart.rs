//! Plots and bars, as paths and labels for an SVG.

use serde::Serialize;

use crate::number::{brief, to_digits};

pub(crate) const WIDTH: f64 = 360.0;

#[derive(Serialize)]
pub(crate) struct Chart {
    title: String,
    width: f64,
    height: f64,
    /// Each is a class of the style sheet, and then the name or the path.
    legend: Vec<(String, String)>,
    paths: Vec<(String, String)>,
    labels: Vec<Label>,
}

#[derive(Serialize)]
struct Label {
    class: &'static str,
    anchor: &'static str,
    x: f64,
    y: f64,
    text: String,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mark {
    Line,
    Dots,
    /// Many small dots.
    Cloud,
}

pub(crate) struct Series {
    /// Empty if it needs no legend.
    pub name: String,
    pub colour: usize,
    pub mark: Mark,
    /// x, y, and the reach of a whisker about y.
    pub points: Vec<[f64; 3]>,
}

impl Series {
    pub fn new(name: &str, colour: usize, mark: Mark, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { name: name.to_owned(), colour, mark, points: points.into_iter().map(|(x, y)| [x, y, 0.0]).collect() }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Axis<'a> {
    Linear(&'a str),
    Logarithmic(&'a str),
}

/// From values to positions.
struct Scale {
    is_logarithmic: bool,
    ends: [f64; 2],
    positions: [f64; 2],
}

impl Axis<'_> {
    fn name(&self) -> &str {
        let (Self::Linear(name) | Self::Logarithmic(name)) = self;
        name
    }

    fn can_show(self, value: f64) -> bool {
        value.abs() < 1e100 && (value > 1e-100 || matches!(self, Self::Linear(_)))
    }
}

impl Scale {
    fn new(axis: Axis, values: impl Iterator<Item = f64>, positions: [f64; 2]) -> Self {
        let is_logarithmic = matches!(axis, Axis::Logarithmic(_));
        let values = values
            .filter(|value| axis.can_show(*value))
            .map(|value| if is_logarithmic { libm::log10(value) } else { value });
        let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        let margin = if high - low > 1e-9 * high.abs() { 0.03 * (high - low) } else { 0.1 * high.abs().max(1e-9) };
        Self { is_logarithmic, ends: [low - margin, high + margin], positions }
    }

    fn at(&self, value: f64) -> f64 {
        let value = if self.is_logarithmic { libm::log10(value.max(1e-100)) } else { value };
        let share = ((value - self.ends[0]) / (self.ends[1] - self.ends[0])).clamp(0.0, 1.0);
        self.positions[0] + share * (self.positions[1] - self.positions[0])
    }

    /// A few round values between the ends.
    fn ticks(&self) -> Vec<f64> {
        let [low, high] = self.ends.map(|end| if self.is_logarithmic { libm::exp10(end) } else { end });
        let multiples = |step: f64, low: f64, high: f64| {
            (0..7).map(move |n| ((low / step).ceil() + f64::from(n)) * step).filter(move |tick| *tick <= high)
        };
        let ticks: Vec<f64> = if self.is_logarithmic && high > 8.0 * low {
            let decades = self.ends[1] - self.ends[0];
            let firsts: &[f64] = if decades < 2.3 { &[1.0, 2.0, 5.0] } else { &[1.0] };
            let powers = multiples((decades / 5.0).ceil(), self.ends[0].floor(), self.ends[1]).map(libm::exp10);
            powers
                .flat_map(|power| firsts.iter().map(move |first| first * power))
                .filter(|tick| (low..=high).contains(tick))
                .collect()
        } else {
            let power = libm::exp10(libm::log10((high - low) / 5.5).floor());
            let step = [1.0, 2.0, 5.0].into_iter().find(|first| (high - low) / (first * power) <= 5.5).unwrap_or(10.0);
            multiples(step * power, low, high).collect()
        };
        ticks.into_iter().map(|tick| to_digits(tick, 10) + 0.0).collect()
    }
}

fn colour(index: usize) -> String {
    format!("c{}", if index == 0 { 0 } else { 1 + (index - 1) % 7 })
}

/// Keeps the end of a long name, which is what tells keys apart.
pub(crate) fn shortened(text: &str, most: usize) -> String {
    let count = text.chars().count();
    if count <= most {
        text.to_owned()
    } else {
        format!("…{}", text.chars().skip(count + 1 - most).collect::<String>())
    }
}

/// A bar of a [`Chart::bars`].
pub(crate) struct Bar {
    pub name: String,
    pub colour: usize,
    pub from: f64,
    pub to: f64,
    pub text: String,
}

impl Chart {
    pub fn new(title: impl Into<String>, height: f64) -> Self {
        Self { title: title.into(), width: WIDTH, height, legend: Vec::new(), paths: Vec::new(), labels: Vec::new() }
    }

    pub fn label(&mut self, class: &'static str, anchor: &'static str, [x, y]: [f64; 2], text: impl Into<String>) {
        self.labels.push(Label { class, anchor, x: x.round(), y: y.round(), text: text.into() });
    }

    pub fn rectangle(&mut self, class: &str, index: usize, [left, right]: [f64; 2], [top, bottom]: [f64; 2]) {
        self.paths.push((
            format!("{class} {}", colour(index)),
            format!("M{left:.1} {top:.1}H{right:.1}V{bottom:.1}H{left:.1}Z"),
        ));
    }

    /// `None` if there is nothing to plot.
    pub fn plot(title: impl Into<String>, across: Axis, up: Axis, mut all: Vec<Series>) -> Option<Self> {
        all.iter_mut().for_each(|series| series.points.retain(|[x, y, _]| across.can_show(*x) && up.can_show(*y)));
        all.retain(|series| !series.points.is_empty());
        all.first()?;
        let points = || all.iter().flat_map(|series| &series.points);
        let (left, right, top, bottom) = (56.0, WIDTH - 14.0, 24.0, 222.0);
        let x = Scale::new(across, points().map(|point| point[0]), [left, right]);
        let y = Scale::new(up, points().flat_map(|[_, y, reach]| [y - reach, y + reach]), [bottom, top]);
        let (mut chart, mut grid) = (Self::new(title, 260.0), String::new());
        for tick in x.ticks() {
            grid += &format!("M{:.1} {top}V{bottom}", x.at(tick));
            chart.label("", "middle", [x.at(tick), bottom + 14.0], brief(tick));
        }
        for tick in y.ticks() {
            grid += &format!("M{left} {:.1}H{right}", y.at(tick));
            chart.label("", "end", [left - 5.0, y.at(tick) + 4.0], brief(tick));
        }
        chart.paths.push(("grid".into(), grid));
        chart.label("", "end", [right, bottom + 31.0], shortened(across.name(), 56));
        chart.label("", "start", [0.0, 13.0], shortened(up.name(), 56));
        for Series { name, colour: index, mark, points } in &all {
            let is_joined = *mark == Mark::Line && points.len() > 1;
            let step = |(index, point): (usize, &[f64; 3])| {
                format!(
                    "{}{:.1} {:.1}h0",
                    if is_joined && index > 0 { 'L' } else { 'M' },
                    x.at(point[0]),
                    y.at(point[1])
                )
            };
            let whisker = |[across, up, reach]: &[f64; 3]| {
                format!("M{:.1} {:.1}V{:.1}", x.at(*across), y.at(up - reach), y.at(up + reach))
            };
            let class = match mark {
                _ if is_joined => "line",
                Mark::Cloud => "cloud",
                _ => "dots",
            };
            chart.paths.push((format!("{class} {}", colour(*index)), points.iter().enumerate().map(step).collect()));
            chart.paths.push((
                format!("whisker {}", colour(*index)),
                points.iter().filter(|point| point[2] > 0.0).map(whisker).collect(),
            ));
            chart.legend.extend((!name.is_empty()).then(|| (colour(*index), name.clone())));
        }
        chart.paths.retain(|(_, path)| !path.is_empty());
        Some(chart)
    }

    /// Horizontal bars, each under its name and value.
    pub fn bars(title: impl Into<String>, bars: &[Bar]) -> Option<Self> {
        bars.first()?;
        let x = Scale::new(Axis::Linear(""), bars.iter().flat_map(|bar| [bar.from, bar.to]), [-8.0, WIDTH]);
        let mut chart = Self::new(title, 6.0 + 32.0 * bars.len() as f64);
        for (row, bar) in bars.iter().enumerate() {
            let (top, left) = (22.0 + 32.0 * row as f64, x.at(bar.from.min(bar.to)));
            chart.label(
                "label",
                "start",
                [0.0, top - 4.0],
                shortened(&bar.name, 60usize.saturating_sub(bar.text.len()).max(9)),
            );
            chart.label("", "end", [WIDTH, top - 4.0], &bar.text);
            chart.rectangle("kept", 0, [0.0, WIDTH], [top, top + 11.0]);
            chart.rectangle("bar", bar.colour, [left, x.at(bar.from.max(bar.to)).max(left + 1.0)], [top, top + 11.0]);
        }
        Some(chart)
    }
}
