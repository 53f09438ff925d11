//! The bar that explains a ramp of colours.

use super::Key;
use super::axes::{Axis, Scale};
use super::colour::{LEVELS, Ramp};
use super::image;
use super::marks::key;
use super::svg::{At, Canvas, Size, rectangle};

impl Ramp {
    /// The room that a bar takes under a panel.
    pub fn height(size: Size) -> f64 {
        2.6 * size.font + 18.0
    }

    /// A legend's key for the colours towards its high end, or else its low one.
    pub fn end_key(&self, is_high: bool, label: &str) -> Key {
        let colour = self.hex(if is_high { LEVELS * 7 / 8 } else { LEVELS / 8 });
        key(label, |canvas| canvas.path("M1 1H25V11H1z", format_args!("fill=\"{colour}\"")))
    }

    /// A level bar with its ticks and title, from `top` downwards.
    pub fn bar(&self, canvas: &mut Canvas, size: Size, top: f64, title: &str) {
        let axis = Axis {
            scale: Scale::Linear,
            values: self.range,
            pixels: [0.2 * size.width, 0.88 * size.width],
        };
        let [left, right] = axis.pixels;
        let ticks = axis.level_ticks(size, true);
        image::draw(
            canvas,
            self,
            &(0..LEVELS).map(Some).collect::<Vec<_>>(),
            LEVELS,
            [left, right],
            [top, top + 9.0],
        );
        let mut lines = rectangle([left, right], [top, top + 9.0]);
        for (value, label) in &ticks.marks {
            lines += &format!("M{} {}v3", At(axis.at(*value)), At(top + 9.0));
            canvas.text([axis.at(*value), top + 13.0 + size.font], "middle", "", label);
        }
        canvas.stroke(&lines, "#777", 0.6);
        canvas.text(
            [(left + right) / 2.0, top + 14.0 + 2.25 * size.font],
            "middle",
            "",
            &(size.fit(title, 0.92 * size.width - size.width_of(&ticks.factor)) + &ticks.factor),
        );
    }
}
