//! Subjects as dots in a strip for each group, with the visits of one subject joined.

use super::Key;
use super::axes::{Axis, Frame, Scale, Ticks, widened};
use super::marks::{Pen, key, thread};
use super::plot::{Direction, Plot, title_below};
use super::scatter::TRANSLUCENT;
use super::svg::{Canvas, FAINT, INK, Panel, Size, dots, polyline};
use crate::numeric::statistics::extent;

pub struct Strip {
    pub name: String,
    pub pen: Pen,
    pub mean: f64,
}

pub struct Strips {
    pub title: String,
    pub axis: String,
    pub strips: Vec<Strip>,
    /// The values of each subject, each with the index of its strip, in the order of the strips.
    pub subjects: Vec<Vec<(usize, f64)>>,
}

/// The most lines that a name takes under an upright strip.
const NAME_LINES: usize = 3;

/// The colour of the line that joins a subject's visits.
const JOIN: &str = "#555";

fn mean_pen() -> Pen {
    Pen::solid(INK, 2.0)
}

/// How far from the middle of its strip the subject with this `index` is drawn, from −1 to 1. Multiples
/// of the golden ratio spread any run of subjects evenly.
fn offset(index: usize) -> f64 {
    2.0 * (0.5 + 0.618_034 * index as f64).fract() - 1.0
}

impl Strips {
    fn is_joined(&self) -> bool {
        self.subjects.iter().any(|values| values.len() > 1)
    }

    pub fn keys(&self) -> Vec<Key> {
        let mut keys = vec![mean_pen().line_key("Mean")];
        if self.is_joined() {
            keys.push(key("One subject", |canvas| thread(canvas, "M2 6H24", JOIN)));
        }
        keys
    }

    fn range(&self) -> [f64; 2] {
        widened(extent(self.subjects.iter().flatten().map(|&(_, value)| value)), 0.06)
    }

    /// Draws the subjects and the means. `at` gives the pixel of a value, at a place across the strips
    /// that is 0.5 in the middle of the first.
    fn mark(&self, canvas: &mut Canvas, at: impl Fn(f64, f64) -> [f64; 2]) {
        let spread = if self.is_joined() { 0.07 } else { 0.24 };
        let mut joins = String::new();
        let mut of_strips = vec![Vec::new(); self.strips.len()];
        for (index, values) in self.subjects.iter().enumerate() {
            let mut pixels = Vec::new();
            for &(strip, value) in values {
                let pixel = at(strip as f64 + 0.5 + spread * offset(index), value);
                of_strips[strip].push(pixel);
                pixels.push(pixel);
            }
            if pixels.len() > 1 {
                joins += &polyline(pixels.into_iter());
            }
        }
        thread(canvas, &joins, JOIN);
        let mut means = String::new();
        for (index, (strip, pixels)) in self.strips.iter().zip(of_strips).enumerate() {
            strip.pen.sized(5.0).dots(canvas, &dots(pixels.into_iter()), TRANSLUCENT);
            let half = spread + 0.1;
            let ends = [0.5 - half, 0.5 + half].map(|end| at(index as f64 + end, strip.mean));
            means += &polyline(ends.into_iter());
        }
        mean_pen().line(canvas, &means);
    }

    /// The strips side by side, unless their names have no room under them.
    fn upright(&self, size: Size) -> Option<Panel> {
        let y = Direction { title: &self.axis, range: self.range() };
        let mut plot = Plot::new(size, &self.title, None, y);
        let Plot { canvas, frame, foot, .. } = &mut plot;
        let count = self.strips.len() as f64;
        let room = (frame.x.pixels[1] - frame.x.pixels[0]) / count - 4.0;
        let mut most_lines = 1;
        for (index, strip) in self.strips.iter().enumerate() {
            let measure = size.for_name(&strip.name);
            let lines = measure.lines(&strip.name, room);
            let is_broken = strip.name.split(' ').any(|word| measure.width_of(word) > room);
            if is_broken || lines.len() > NAME_LINES {
                return None;
            }
            most_lines = most_lines.max(lines.len());
            let x = frame.x.at((index as f64 + 0.5) / count);
            for (number, line) in lines.iter().enumerate() {
                let y = *foot + 3.0 + size.leading() * (number + 1) as f64;
                canvas.text([x, y], "middle", "", line);
            }
        }
        *foot += 10.0 + size.leading() * most_lines as f64;
        self.mark(canvas, |place, value| frame.at([place / count, value]));
        Some(plot.finish())
    }

    /// The strips one under another, with their names at the side.
    fn level(&self, size: Size) -> Panel {
        let room = 0.4 * size.width;
        let names: Vec<Vec<String>> = self
            .strips
            .iter()
            .map(|strip| size.for_name(&strip.name).lines(&strip.name, room))
            .collect();
        let widest = names
            .iter()
            .flatten()
            .map(|line| size.for_name(line).width_of(line))
            .fold(0.0, f64::max);
        let most_lines = names.iter().map(Vec::len).max().unwrap_or(0).max(2);
        let step = size.leading() * most_lines as f64 + 8.0;
        let top = size.heading(size.wrap(&self.title).len());
        let bottom = top + step * names.len() as f64;
        let left = widest + 8.0;
        let frame = Frame {
            size,
            x: Axis {
                scale: Scale::Linear,
                values: self.range(),
                pixels: [left, size.width - 10.0],
            },
            y: Axis { scale: Scale::Linear, values: [0.0, 1.0], pixels: [bottom, top] },
        };
        let mut canvas = Canvas::default();
        canvas.title(size, &self.title);
        for (index, lines) in names.iter().enumerate() {
            let edge = top + step * index as f64;
            canvas.stroke(&polyline(frame.x.pixels.into_iter().map(|x| [x, edge])), FAINT, 0.7);
            let first = edge + (step - size.leading() * (lines.len() as f64 - 1.0)) / 2.0;
            for (number, line) in lines.iter().enumerate() {
                let y = first + size.leading() * number as f64 + 0.35 * size.font;
                canvas.text([left - 6.0, y], "end", "", line);
            }
        }
        self.mark(&mut canvas, |place, value| [frame.x.at(value), top + step * place]);
        let mut ticks = frame.x.level_ticks(size, true);
        let foot = title_below(&mut canvas, &frame, &self.axis, &mut ticks);
        frame.label(&mut canvas, [&ticks, &Ticks::default()], ["", ""]);
        canvas.finish(size, foot, format!("{} {}", self.title, self.axis).trim())
    }

    pub fn draw(&self, size: Size) -> Panel {
        self.upright(size).unwrap_or_else(|| self.level(size))
    }
}
