//! A framed plot whose titles are wrapped and never cut, since they hold a user's names.

use super::axes::{Axis, Frame, Scale, Ticks, foot, gutter};
use super::svg::{Canvas, Panel, Size};

/// One direction of a plot.
pub struct Direction<'a> {
    pub title: &'a str,
    pub range: [f64; 2],
}

/// A plot while it is drawn.
pub struct Plot {
    pub canvas: Canvas,
    pub frame: Frame,
    /// The ticks of the level axis.
    pub across: Ticks,
    /// How far down the panel is filled.
    pub foot: f64,
    label: String,
}

/// An axis's `title` in lines that fit `room`, with the power of ten that its `ticks` share.
fn title_lines(size: Size, title: &str, ticks: &mut Ticks, room: f64) -> Vec<String> {
    let factor = std::mem::take(&mut ticks.factor);
    let mut lines = size.lines(title, room - size.width_of(&factor));
    if let Some(last) = lines.last_mut() {
        *last += &factor;
    }
    lines
}

/// Writes the `title` of a level axis under its ticks, and returns where that ends.
pub fn title_below(canvas: &mut Canvas, frame: &Frame, title: &str, ticks: &mut Ticks) -> f64 {
    let size = frame.size;
    let [left, right] = frame.x.pixels;
    let bottom = frame.y.pixels[0];
    let lines = title_lines(size, title, ticks, size.width - 4.0);
    for (index, line) in lines.iter().enumerate() {
        let middle = ((left + right) / 2.0).min(size.width - size.width_of(line) / 2.0);
        let y = bottom + 2.35 * size.font + 6.0 + size.leading() * index as f64;
        canvas.text([middle, y], "middle", "", line);
    }
    bottom + foot(size) + size.leading() * lines.len().saturating_sub(1) as f64
}

impl Plot {
    /// The frame, with its ticks and titles. Without `x`, the level axis runs from 0 to 1 and is bare.
    pub fn new(size: Size, title: &str, x: Option<Direction>, y: Direction) -> Self {
        let top = size.heading(size.wrap(title).len());
        let height = (0.56 * size.width).clamp(130.0, 21.0 * size.font);
        let y_axis = Axis { scale: Scale::Linear, values: y.range, pixels: [top + height, top] };
        let mut up = y_axis.ticks(6, true);
        let lines = title_lines(size, y.title, &mut up, height + 20.0);
        let left =
            gutter(size, up.widest(size)) + size.leading() * lines.len().saturating_sub(1) as f64;
        let values = x.as_ref().map_or([0.0, 1.0], |x| x.range);
        let x_axis = Axis { scale: Scale::Linear, values, pixels: [left, size.width - 10.0] };
        let frame = Frame { size, x: x_axis, y: y_axis };

        let mut canvas = Canvas::default();
        canvas.title(size, title);
        frame.grid(&mut canvas, &up);
        for (index, line) in lines.iter().enumerate() {
            let x = size.font + 1.0 + size.leading() * index as f64;
            canvas.upright([x, top + height / 2.0], line);
        }
        let mut across = Ticks::default();
        let mut foot = top + height;
        if let Some(x) = &x {
            across = x_axis.level_ticks(size, true);
            foot = title_below(&mut canvas, &frame, x.title, &mut across);
        }
        frame.label(&mut canvas, [&across, &up], ["", ""]);
        let against = x.map_or(String::new(), |x| format!(" against {}", x.title));
        let label = format!("{title} {}{against}", y.title).trim().into();
        Self { canvas, frame, across, foot, label }
    }

    pub fn finish(self) -> Panel {
        self.canvas.finish(self.frame.size, self.foot, &self.label)
    }
}
