//! Subjects against a number, with a straight line.

use super::Key;
use super::axes::widened;
use super::colour::GREY;
use super::marks::{Pen, thread};
use super::plot::{Direction, Plot};
use super::svg::{INK, Panel, Size, dots, polyline};
use crate::numeric::statistics::extent;

pub struct Scatter {
    pub title: String,
    pub x_title: String,
    pub y_title: String,
    /// The points of each subject. Those of one that has several are joined.
    pub subjects: Vec<Vec<[f64; 2]>>,
    /// A point of the line, and its slope.
    pub line: Option<([f64; 2], f64)>,
}

/// How a subject's dot is drawn, so that those behind it show through.
pub(super) const TRANSLUCENT: &str = " stroke-opacity=\"0.65\"";

fn line_pen() -> Pen {
    Pen::solid(INK, 1.8)
}

impl Scatter {
    pub fn keys(&self) -> Vec<Key> {
        let is_joined = self.subjects.iter().any(|points| points.len() > 1);
        let mut keys = vec![Pen::series(0).dot_key(if is_joined { "Visit" } else { "Subject" })];
        if self.line.is_some() {
            keys.push(line_pen().line_key("Estimated slope"));
        }
        keys
    }

    pub fn draw(&self, size: Size) -> Panel {
        let points = self.subjects.iter().flatten().copied();
        let across = extent(points.clone().map(|[x, _]| x));
        let ends = self.line.map(|([x, y], slope)| across.map(|end| [end, y + slope * (end - x)]));
        let up = extent(points.clone().chain(ends.into_iter().flatten()).map(|[_, y]| y));
        let x = Direction { title: &self.x_title, range: widened(across, 0.04) };
        let y = Direction { title: &self.y_title, range: widened(up, 0.05) };
        let mut plot = Plot::new(size, &self.title, Some(x), y);
        let Plot { canvas, frame, .. } = &mut plot;

        let mut joins = String::new();
        for visits in self.subjects.iter().filter(|points| points.len() > 1) {
            joins += &polyline(visits.iter().map(|&point| frame.at(point)));
        }
        thread(canvas, &joins, GREY);
        let data = dots(points.map(|point| frame.at(point)));
        Pen::series(0).sized(4.6).dots(canvas, &data, TRANSLUCENT);
        if let Some(ends) = ends {
            line_pen().line(canvas, &polyline(ends.into_iter().map(|end| frame.at(end))));
        }
        plot.finish()
    }
}
