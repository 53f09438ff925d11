//! Named values with their intervals, one to a row.

use super::axes::{Axis, Frame, Scale, Ticks, foot, widened};
use super::marks::Pen;
use super::svg::{Canvas, Panel, Size, dots, polyline};
use crate::numeric::statistics::extent;

pub struct Row {
    pub label: String,
    pub value: f64,
    pub interval: [f64; 2],
    /// Where an upright mark goes.
    pub reference: f64,
}

/// An axis for `rows`, which starts at the first of `limits` if that is finite, and hardly passes the second.
pub fn range<'a>(rows: impl Iterator<Item = &'a Row>, limits: [f64; 2]) -> [f64; 2] {
    let ends = rows.flat_map(|row| [row.interval[0], row.interval[1], row.value, row.reference]);
    let start = Some(limits[0]).filter(|limit| limit.is_finite());
    let [low, high] = widened(extent(ends.chain(start)), 0.1);
    [low.max(limits[0]), high.min(1.02 * limits[1])]
}

/// Labels stand above their rows, so that long ones need no margin.
pub fn draw(title: &str, rows: &[Row], range: [f64; 2], axis_title: &str, size: Size) -> Panel {
    let mut canvas = Canvas::default();
    let top = size.heading(size.wrap(title).len());
    let step = 2.5 * size.font;
    let labels: Vec<Vec<String>> = rows
        .iter()
        .map(|row| size.for_name(&row.label).lines(&row.label, size.width - 36.0))
        .collect();
    // A label of several lines makes its row taller.
    let extras: Vec<f64> =
        labels.iter().map(|lines| size.leading() * lines.len().saturating_sub(1) as f64).collect();
    let bottom = top + step * rows.len() as f64 + extras.iter().sum::<f64>() + 4.0;
    let x = Axis { scale: Scale::Linear, values: range, pixels: [12.0, size.width - 12.0] };
    canvas.title(size, title);
    let mut added = 0.0;
    for (index, row) in rows.iter().enumerate() {
        added += extras[index];
        let y = top + step * (index as f64 + 0.78) + added;
        let at = |value: f64| x.at(value.clamp(range[0], range[1]));
        for (line, above) in labels[index].iter().zip((0..labels[index].len()).rev()) {
            canvas.text(
                [18.0, y - 0.75 * size.font - size.leading() * above as f64],
                "start",
                "",
                line,
            );
        }
        canvas.stroke(&polyline(x.pixels.into_iter().map(|x| [x, y])), super::svg::FAINT, 0.7);
        let mark = [-5.0, 5.0].into_iter().map(|offset| [at(row.reference), y + offset]);
        Pen::solid(super::svg::INK, 1.2).line(&mut canvas, &polyline(mark));
        Pen::series(0)
            .line(&mut canvas, &polyline(row.interval.into_iter().map(|end| [at(end), y])));
        Pen::series(0).sized(6.0).dots(&mut canvas, &dots([[at(row.value), y]].into_iter()), "");
    }
    let frame = Frame {
        size,
        x,
        y: Axis { scale: Scale::Linear, values: [0.0, 1.0], pixels: [bottom, top] },
    };
    frame.label(&mut canvas, [&x.level_ticks(size, true), &Ticks::default()], [axis_title, ""]);
    canvas.finish(size, bottom + foot(size), format!("{title} {axis_title}").trim())
}
