//! What a chart draws, and how each thing looks.

use super::Key;
use super::axes::Frame;
use super::colour::{GREY, Ramp, SERIES};
use super::svg::{At, Canvas, INK, dots, polyline, rectangle};

#[derive(Clone, Copy)]
pub struct Pen {
    pub colour: &'static str,
    pub width: f64,
    dash: &'static str,
    square: bool,
}

impl Pen {
    pub const THEORY: Self = Self { colour: INK, width: 1.1, dash: "5 4", square: false };
    pub const QUIET: Self = Self { colour: GREY, width: 0.9, dash: "", square: false };
    pub const ALARM: Self = Self { colour: SERIES[1], width: 4.6, dash: "", square: false };

    /// The pen of the series with this number. Dashes and shapes tell them apart in grey.
    pub fn series(number: usize) -> Self {
        Self {
            colour: SERIES[number % SERIES.len()],
            width: 1.7,
            dash: ["", "7 3.5", "1 3.5", "7 3.5 1 3.5"][number % 4],
            square: number % 2 == 1,
        }
    }

    pub fn solid(colour: &'static str, width: f64) -> Self {
        Self { colour, width, dash: "", square: false }
    }

    pub fn dotted(self) -> Self {
        Self { dash: "0.1 3", ..self }
    }

    pub fn line_key(&self, label: &str) -> Key {
        key(label, |canvas| self.line(canvas, "M1 6h24"))
    }

    pub fn sized(self, width: f64) -> Self {
        Self { width, ..self }
    }

    pub fn line(&self, canvas: &mut Canvas, data: &str) {
        let Self { colour, width, .. } = self;
        let dash = if self.dash.is_empty() {
            String::new()
        } else {
            format!(" stroke-dasharray=\"{}\"", self.dash)
        };
        canvas.path(
            data,
            format_args!(
                "fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\" \
                 stroke-linecap=\"round\" stroke-linejoin=\"round\"{dash}"
            ),
        );
    }

    /// `extra` holds further attributes.
    pub fn dots(&self, canvas: &mut Canvas, data: &str, extra: &str) {
        let cap = if self.square { "square" } else { "round" };
        canvas.path(
            data,
            format_args!(
                "stroke=\"{}\" stroke-width=\"{}\" stroke-linecap=\"{cap}\"{extra}",
                self.colour,
                At(self.width)
            ),
        );
    }

    pub fn dot_key(&self, label: &str) -> Key {
        key(label, |canvas| self.sized(6.0).dots(canvas, "M13 6h.01", ""))
    }
}

pub(super) fn key(label: &str, draw: impl FnOnce(&mut Canvas)) -> Key {
    let mut canvas = Canvas::default();
    draw(&mut canvas);
    Key {
        swatch: format!("<svg width=\"26\" height=\"12\" aria-hidden=\"true\">{}</svg>", canvas.0),
        label: label.into(),
    }
}

fn fill(canvas: &mut Canvas, data: &str, colour: &str, opacity: f64) {
    canvas.path(data, format_args!("fill=\"{colour}\" fill-opacity=\"{opacity}\""));
}

pub(super) fn thread(canvas: &mut Canvas, data: &str, colour: &str) {
    canvas.path(
        data,
        format_args!(
            "fill=\"none\" stroke=\"{colour}\" stroke-width=\"0.7\" stroke-opacity=\"0.45\""
        ),
    );
}

const SHADE: &str = "#e69f00";

#[derive(Clone)]
pub enum Shape {
    Line(Vec<f64>, Pen),
    Dots(Vec<f64>, Pen),
    /// Many thin, pale lines of one colour.
    Threads(Vec<Vec<f64>>, &'static str),
    /// Between two curves. Where one is undefined and the other is not, it runs to the frame.
    Band(Vec<f64>, Vec<f64>, &'static str),
    /// Bars of these heights, centred on x.
    Bars(Vec<f64>, &'static str),
    /// Everything to the left of this x.
    Shade(f64),
    /// An upright line at this x.
    Rule(f64, Pen),
    /// Cells at each x for each of these y, with their values, and a sign for those to be marked.
    Cells {
        y: Vec<f64>,
        values: Vec<f64>,
        signs: Vec<i8>,
        ramp: Ramp,
    },
}

/// A shape over the chart's x, under a label for the legend and the pointer. An empty label has
/// neither.
#[derive(Clone)]
pub struct Mark {
    pub label: String,
    pub shape: Shape,
}

/// The edges of cells that are centred on `centres`.
pub fn edges(centres: &[f64]) -> Vec<f64> {
    match *centres {
        [] => Vec::new(),
        [only] => vec![only - 0.5 * only.abs().max(1e-9), only + 0.5 * only.abs().max(1e-9)],
        [first, second, ..] => {
            let last = centres[centres.len() - 1];
            let before = centres[centres.len() - 2];
            [1.5 * first - 0.5 * second]
                .into_iter()
                .chain(centres.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0))
                .chain([1.5 * last - 0.5 * before])
                .collect()
        }
    }
}

impl Mark {
    /// The curves that decide the range of y.
    pub fn curves(&self) -> Vec<&[f64]> {
        match &self.shape {
            Shape::Line(y, _) | Shape::Dots(y, _) | Shape::Bars(y, _) => vec![y],
            Shape::Band(low, high, _) => vec![low, high],
            Shape::Threads(all, _) => all.iter().map(Vec::as_slice).collect(),
            Shape::Shade(_) | Shape::Rule(..) | Shape::Cells { .. } => Vec::new(),
        }
    }

    pub fn is_blank(&self) -> bool {
        !self.curves().is_empty()
            && !self.curves().iter().copied().flatten().any(|value| value.is_finite())
    }

    pub fn key(&self) -> Option<Key> {
        if self.label.is_empty() {
            return None;
        }
        let block = "M1 1H25V11H1z";
        Some(key(&self.label, |canvas| match &self.shape {
            Shape::Line(_, pen) | Shape::Rule(_, pen) => pen.line(canvas, "M2 6H24"),
            Shape::Dots(_, pen) => pen.dots(canvas, "M13 6h.01", ""),
            Shape::Threads(_, colour) => thread(canvas, "M2 6H24", colour),
            Shape::Band(_, _, colour) => fill(canvas, block, colour, 0.25),
            Shape::Bars(_, colour) => fill(canvas, block, colour, 0.6),
            Shape::Shade(_) => fill(canvas, block, SHADE, 0.16),
            Shape::Cells { .. } => fill(canvas, "M4 10h8l-4-8zM15 2h8l-4 8z", INK, 1.0),
        }))
    }

    pub fn draw(&self, canvas: &mut Canvas, frame: &Frame, x: &[f64]) {
        let [bottom, top] = frame.y.pixels;
        match &self.shape {
            Shape::Line(y, pen) => pen.line(canvas, &polyline(pixels(frame, x, y))),
            Shape::Dots(y, pen) => pen.dots(canvas, &dots(pixels(frame, x, y)), ""),
            Shape::Threads(all, colour) => {
                let lines: String = all.iter().map(|y| polyline(pixels(frame, x, y))).collect();
                thread(canvas, &lines, colour);
            }
            Shape::Band(low, high, colour) => {
                fill(canvas, &band(frame, x, low, high), colour, 0.22)
            }
            Shape::Bars(heights, colour) => {
                let mut bars = String::new();
                for (sides, &height) in edges(x).windows(2).zip(heights) {
                    bars += &rectangle(
                        [frame.x.at(sides[0]), frame.x.at(sides[1])],
                        [frame.y.at(height), bottom],
                    );
                }
                fill(canvas, &bars, colour, 0.6);
            }
            Shape::Shade(to) => {
                let left = frame.x.pixels[0];
                fill(
                    canvas,
                    &rectangle([left, frame.x.at(*to).max(left)], [top, bottom]),
                    SHADE,
                    0.16,
                );
            }
            Shape::Rule(at, pen) => {
                pen.line(canvas, &polyline([top, bottom].into_iter().map(|y| [frame.x.at(*at), y])))
            }
            Shape::Cells { y, values, signs, ramp } => {
                draw_cells(canvas, frame, [x, y], values, signs, ramp)
            }
        }
    }
}

/// Where the points of a curve are in the panel.
fn pixels(frame: &Frame, x: &[f64], y: &[f64]) -> impl Iterator<Item = [f64; 2]> {
    x.iter().zip(y).map(|(&x, &y)| frame.at([x, y]))
}

/// A point of a band's limit, which lies on this `edge` of the frame where it is undefined.
fn or_edge([x, y]: [f64; 2], edge: f64) -> [f64; 2] {
    [x, if y.is_nan() { edge } else { y }]
}

/// The path about a band. It is broken where both limits are undefined.
fn band(frame: &Frame, x: &[f64], low: &[f64], high: &[f64]) -> String {
    let [bottom, top] = frame.y.pixels;
    let limits: Vec<_> = pixels(frame, x, low).zip(pixels(frame, x, high)).collect();
    let mut path = String::new();
    for run in limits.split(|(low, high)| low[1].is_nan() && high[1].is_nan()) {
        let out = run.iter().map(|&(low, _)| or_edge(low, bottom));
        let back = run.iter().rev().map(|&(_, high)| or_edge(high, top));
        path += &polyline(out.chain(back));
    }
    path
}

/// The path of a triangle about `centre`, which points up if `sign` is 1 and down if it is −1.
fn triangle([x, y]: [f64; 2], size: f64, sign: i8) -> String {
    let tip = size * f64::from(sign);
    if tip == 0.0 {
        return String::new();
    }
    format!(
        "M{} {}h{}l{} {}z",
        At(x - size),
        At(y + tip),
        At(2.0 * size),
        At(-size),
        At(-2.0 * tip)
    )
}

/// Draws a cell at each x for each y, in the colour of its value and with any sign.
fn draw_cells(
    canvas: &mut Canvas,
    frame: &Frame,
    [x, y]: [&[f64]; 2],
    values: &[f64],
    signs: &[i8],
    ramp: &Ramp,
) {
    let (columns, rows) = (edges(x), edges(y));
    let mut by_level = std::collections::BTreeMap::<usize, String>::new();
    let mut marked = String::new();
    // A surface finer than the eye is drawn from every few of its cells.
    let across = x.len().div_ceil(80);
    let up = y.len().div_ceil(60);
    for j in (0..y.len()).step_by(up) {
        for i in (0..x.len()).step_by(across) {
            let cell = j * x.len() + i;
            let [left, low] = frame.at([columns[i], rows[j]]);
            let [right, high] =
                frame.at([columns[x.len().min(i + across)], rows[y.len().min(j + up)]]);
            if let Some(level) = values.get(cell).and_then(|&value| ramp.level(value)) {
                *by_level.entry(level).or_default() += &rectangle([left, right], [high, low]);
            }
            let size = (0.3 * (right - left).min(low - high)).min(3.5);
            let centre = [(left + right) / 2.0, (low + high) / 2.0];
            marked += &triangle(centre, size, signs.get(cell).copied().unwrap_or(0));
        }
    }
    for (level, data) in by_level {
        canvas.path(
            &data,
            format_args!("fill=\"{}\" shape-rendering=\"crispEdges\"", ramp.hex(level)),
        );
    }
    fill(canvas, &marked, INK, 1.0);
}
