//! Curves over one x, as small multiples on shared axes.

use serde_json::json;

use super::axes::{Axis, Frame, Scale, foot, gutter, widened};
use super::colour::Ramp;
use super::marks::{Mark, Shape, edges};
use super::svg::{Canvas, Size, escape};
use super::{Key, Svg};
use crate::io::dates;
use crate::numeric::statistics::extent;
use crate::text::short;

/// The most values of one chart that the pointer can read.
const READINGS: usize = 130;

#[derive(Default)]
pub struct Chart {
    pub title: String,
    pub x: Vec<f64>,
    pub scale: Scale,
    pub x_title: String,
    pub y_title: String,
    /// The title of a colour bar, for cells.
    pub z_title: String,
    pub marks: Vec<Mark>,
    /// Charts with the same group and y title share their axes.
    pub group: String,
    /// Values at a smaller x may be extreme, and do not get to flatten the rest.
    pub trusted_from: Option<f64>,
    /// Values above this do not either.
    pub ceiling: Option<f64>,
    /// Whether the values that the pointer reads are left out, to save room.
    pub is_unread: bool,
}

/// Panels, their legend, and whether any value lies beyond its axis.
pub struct Drawn {
    pub panels: Vec<Svg>,
    pub legend: Vec<Key>,
    pub is_cut: bool,
}

impl Chart {
    pub fn add(&mut self, label: impl Into<String>, shape: Shape) {
        let mark = Mark { label: label.into(), shape };
        if !mark.is_blank() {
            self.marks.push(mark);
        }
    }

    fn cells(&self) -> Option<(&[f64], &Ramp)> {
        self.marks.iter().find_map(|mark| {
            if let Shape::Cells { y, ramp, .. } = &mark.shape { Some((&y[..], ramp)) } else { None }
        })
    }

    fn has_bars(&self) -> bool {
        self.marks.iter().any(|mark| matches!(mark.shape, Shape::Bars(..)))
    }

    fn x_values(&self) -> Vec<f64> {
        let rules = self
            .marks
            .iter()
            .filter_map(|mark| if let Shape::Rule(at, _) = mark.shape { Some(at) } else { None });
        let own =
            if self.cells().is_some() || self.has_bars() { edges(&self.x) } else { self.x.clone() };
        own.into_iter().chain(rules).collect()
    }

    fn y_values(&self, trusted: bool) -> Vec<f64> {
        let counts = |(x, y): &(&f64, &f64)| {
            !trusted
                || (self.trusted_from.is_none_or(|from| **x >= from)
                    && self.ceiling.is_none_or(|ceiling| **y <= ceiling))
        };
        let curves = self
            .marks
            .iter()
            .flat_map(Mark::curves)
            .flat_map(|curve| self.x.iter().zip(curve).filter(counts).map(|(_, y)| *y));
        curves
            .chain(self.cells().map_or(Vec::new(), |(y, _)| edges(y)))
            .chain(self.has_bars().then_some(0.0))
            .collect()
    }

    /// What the pointer reads, as JSON: where each x is, and each curve's value there.
    fn readings(&self, frame: &Frame) -> String {
        let stride = self.x.len().div_ceil(READINGS).max(1);
        let some = |values: &[f64]| {
            values
                .iter()
                .step_by(stride)
                .map(|&value| if value.is_finite() { short(value) } else { "–".into() })
                .collect::<Vec<_>>()
                .join(" ")
        };
        let named = self.marks.iter().filter(|mark| {
            !mark.label.is_empty() && !matches!(mark.shape, Shape::Dots(..) | Shape::Threads(..))
        });
        let curves: Vec<_> = named
            .filter(|mark| !mark.curves().is_empty())
            .map(|mark| {
                json!([mark.label, mark.curves().into_iter().map(some).collect::<Vec<_>>()])
            })
            .collect();
        if curves.is_empty() {
            return String::new();
        }
        let places: Vec<i64> =
            self.x.iter().step_by(stride).map(|&x| frame.x.at(x).round() as i64).collect();
        let x = if let Scale::Dates(epoch) = self.scale {
            self.x
                .iter()
                .step_by(stride)
                .map(|x| dates::format((epoch + x).floor()))
                .collect::<Vec<_>>()
                .join(" ")
        } else {
            some(&self.x)
        };
        let readings = json!({ "at": places, "span": frame.y.pixels.map(|y| y as i64), "x": [self.x_title, x], "curves": curves });
        format!(" data-readings='{}'", escape(&readings.to_string()).replace("&quot;", "\""))
    }
}

/// The ranges of x and y that `charts` share, and whether y leaves anything out.
fn ranges<'a>(
    charts: impl Iterator<Item = &'a Chart> + Clone,
    own: &Chart,
) -> ([f64; 2], [f64; 2], bool) {
    let all = extent(charts.clone().flat_map(|chart| chart.y_values(false)));
    let trusted = Some(extent(charts.clone().flat_map(|chart| chart.y_values(true))))
        .filter(|[low, high]| low < high)
        .unwrap_or(all);
    let [least, most] = widened(trusted, if own.ceiling.is_some() { 0.0 } else { 0.75 });
    let y = if trusted == all { all } else { [all[0].max(least), all[1].min(most)] };
    let x = extent(charts.flat_map(Chart::x_values));
    let tight = own.cells().is_some();
    let x = if own.scale == Scale::Log && x[0] > 0.0 {
        [x[0] / 1.08, x[1] * 1.08]
    } else {
        widened(x, if tight { 0.0 } else { 0.02 })
    };
    let [low, high] = widened(y, if tight { 0.0 } else { 0.05 });
    (x, [if own.has_bars() { 0.0 } else { low }, high], y != all)
}

/// Draws `charts` for a figure of `among` panels.
pub fn draw(charts: &[Chart], among: usize) -> Drawn {
    let size = Size::among(among);
    let top =
        size.heading(charts.iter().map(|chart| size.wrap(&chart.title).len()).max().unwrap_or(0));
    let bottom = top + 0.52 * size.width;
    let frame = |chart: &Chart| {
        let (x, y, is_cut) = ranges(
            charts
                .iter()
                .filter(|other| (&other.group, &other.y_title) == (&chart.group, &chart.y_title)),
            chart,
        );
        let y = Axis { scale: Scale::Linear, values: y, pixels: [bottom, top] };
        (x, y, y.ticks(6, true), is_cut)
    };
    let frames: Vec<_> = charts.iter().map(frame).collect();
    let left =
        gutter(size, frames.iter().map(|(_, _, ticks, _)| ticks.widest(size)).fold(0.0, f64::max));
    let mut drawn = Drawn {
        panels: Vec::new(),
        legend: Vec::new(),
        is_cut: frames.iter().any(|frame| frame.3),
    };
    for (chart, (x, y, up, _)) in charts.iter().zip(frames) {
        let frame = Frame {
            size,
            x: Axis { scale: chart.scale, values: x, pixels: [left, size.width - 10.0] },
            y,
        };
        let mut canvas = Canvas::default();
        let mut height = bottom + foot(size);
        canvas.title(size, &chart.title);
        frame.grid(&mut canvas, &up);
        frame.clip(&mut canvas);
        chart.marks.iter().for_each(|mark| mark.draw(&mut canvas, &frame, &chart.x));
        canvas.0 += "</svg>";
        frame.label(
            &mut canvas,
            [&frame.x.level_ticks(size, true), &up],
            [&chart.x_title, &chart.y_title],
        );
        if let Some((_, ramp)) = chart.cells() {
            ramp.bar(&mut canvas, size, height + 2.0, &chart.z_title);
            height += Ramp::height(size);
        }
        drawn.panels.push(canvas.finish(
            size,
            height,
            format!("{} {} against {}", chart.title, chart.y_title, chart.x_title).trim(),
            &if chart.is_unread { String::new() } else { chart.readings(&frame) },
        ));
        for key in chart.marks.iter().filter_map(Mark::key) {
            if !drawn.legend.contains(&key) {
                drawn.legend.push(key);
            }
        }
    }
    drawn
}
