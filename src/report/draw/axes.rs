//! Scales, round ticks, and the frame round a panel.

use chrono::{DateTime, Datelike};

use super::svg::{At, Canvas, FAINT, POWER, Size, rectangle};
use crate::io::dates;
use crate::numeric::statistics::interpolate;
use crate::text::rounded;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Scale {
    #[default]
    Linear,
    Log,
    /// Days from this many after 1970, labelled as dates.
    Dates(f64),
}

/// A range of values laid along a range of the panel.
#[derive(Clone, Copy)]
pub struct Axis {
    pub scale: Scale,
    pub values: [f64; 2],
    pub pixels: [f64; 2],
}

/// Ticks with their labels, and what the title must add if they share a power of ten.
#[derive(Default)]
pub struct Ticks {
    pub marks: Vec<(f64, String)>,
    pub factor: String,
}

fn ten_to(power: f64) -> f64 {
    format!("1e{power}").parse().unwrap_or(f64::NAN)
}

/// A range that has some width, even if its values are all equal or absent.
pub fn widened([low, high]: [f64; 2], margin: f64) -> [f64; 2] {
    match high - low {
        span if span > 1e-9 * low.abs().max(high.abs()) => {
            [low - margin * span, high + margin * span]
        }
        span if span >= 0.0 && low != 0.0 => [low - 0.1 * low.abs(), high + 0.1 * low.abs()],
        _ => [-1.0, 1.0],
    }
}

fn linear([low, high]: [f64; 2], most: usize, factored: bool) -> Ticks {
    let power = libm::log10((high - low) / most as f64).floor();
    let fits =
        |step: &f64| ((high / step + 1e-9).floor() - (low / step - 1e-9).ceil()) < most as f64;
    let step = [1.0, 2.0, 5.0, 10.0, 20.0]
        .map(|digit| digit * ten_to(power))
        .into_iter()
        .find(fits)
        .unwrap_or(high - low);
    let size = libm::log10(low.abs().max(high.abs())).floor();
    let shared = if factored && !(-3.0..5.0).contains(&size) { size } else { 0.0 };
    let decimals = (shared - libm::log10(step * 1.001).floor()).clamp(0.0, 14.0) as usize;
    let values = (0..=most)
        .map(|i| ((low / step - 1e-9).ceil() + i as f64) * step + 0.0)
        .take_while(|&value| value <= high + 1e-9 * step);
    Ticks {
        marks: values
            .map(|value| {
                (value, format!("{:.decimals$}", value / ten_to(shared)).replace('-', "−"))
            })
            .collect(),
        factor: if shared == 0.0 {
            String::new()
        } else {
            format!("{POWER}{shared})").replace('-', "−")
        },
    }
}

fn logarithmic([low, high]: [f64; 2], most: usize) -> Ticks {
    let powers = libm::log10(low).floor() as i32..=libm::log10(high).ceil() as i32;
    let with = |digits: &[f64]| {
        powers
            .clone()
            .flat_map(|power| digits.iter().map(move |digit| digit * ten_to(power.into())))
            .filter(|value| (low..=high).contains(value))
            .collect::<Vec<_>>()
    };
    let values = [&[1.0, 2.0, 5.0][..], &[1.0, 3.0]]
        .into_iter()
        .map(with)
        .find(|values| values.len() <= most)
        .unwrap_or_else(|| with(&[1.0]));
    let stride = values.len().div_ceil(most).max(1);
    Ticks {
        marks: values.into_iter().step_by(stride).map(|value| (value, rounded(value, 2))).collect(),
        factor: String::new(),
    }
}

/// The starts of years or months, or else every few days or hours.
fn calendar([low, high]: [f64; 2], epoch: f64, most: usize) -> Ticks {
    let date = |day: f64| {
        DateTime::from_timestamp(((epoch + day) * 86_400.0) as i64, 0)
            .unwrap_or_default()
            .date_naive()
    };
    let month = |day: f64| date(day).year() * 12 + date(day).month0() as i32;
    let marks = if high - low < 70.0 {
        let step = [1.0 / 96.0, 1.0 / 24.0, 0.125, 0.25, 0.5, 1.0, 2.0, 4.0, 7.0, 14.0]
            .into_iter()
            .find(|step| (high - low) / step < most as f64)
            .unwrap_or(28.0);
        let instants = (0..=most)
            .map(|i| (((epoch + low) / step).ceil() + i as f64) * step)
            .take_while(|instant| instant - epoch <= high);
        let label = |instant: f64| {
            dates::format(instant)
                .chars()
                .take(if step < 1.0 { 16 } else { 10 })
                .skip(if instant.fract() == 0.0 { 0 } else { 11 })
                .collect()
        };
        instants.map(|instant| (instant - epoch, label(instant))).collect()
    } else {
        let step = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200]
            .into_iter()
            .find(|step| ((month(high) - month(low)) / step) < most as i32)
            .unwrap_or(24_000);
        let start = |month: i32| {
            let label = format!("{:04}-{:02}", month / 12, month % 12 + 1);
            Some((
                dates::unambiguous(&format!("{label}-01"))?.clock - epoch,
                if step < 12 { label } else { (month / 12).to_string() },
            ))
        };
        (month(low)..=month(high))
            .filter(|month| month % step == 0)
            .filter_map(start)
            .filter(|(day, _)| *day >= low)
            .collect()
    };
    Ticks { marks, factor: String::new() }
}

impl Axis {
    pub fn at(&self, value: f64) -> f64 {
        let [value, low, high] = [value, self.values[0], self.values[1]]
            .map(|value| if self.scale == Scale::Log { libm::log(value) } else { value });
        interpolate(self.pixels[0], self.pixels[1], (value - low) / (high - low))
    }

    /// At most `most` ticks. With `factored`, very large or small labels share a power of ten.
    pub fn ticks(&self, most: usize, factored: bool) -> Ticks {
        match self.scale {
            Scale::Linear => linear(self.values, most.max(2), factored),
            Scale::Log => Some(logarithmic(self.values, most.max(2)))
                .filter(|ticks| ticks.marks.len() > 1)
                .unwrap_or_else(|| linear(self.values, 3, false)),
            Scale::Dates(epoch) => calendar(self.values, epoch, most.max(2)),
        }
    }

    /// As many ticks as have room side by side.
    pub fn level_ticks(&self, size: Size, factored: bool) -> Ticks {
        let has_room = |ticks: &Ticks| {
            ticks.marks.windows(2).all(|pair| {
                self.at(pair[1].0) - self.at(pair[0].0)
                    > size.width_of(&pair[0].1).max(size.width_of(&pair[1].1)) + 8.0
            })
        };
        (2..=7).rev().map(|most| self.ticks(most, factored)).find(has_room).unwrap_or_else(|| {
            Ticks {
                marks: self.ticks(2, factored).marks.into_iter().take(1).collect(),
                ..self.ticks(2, factored)
            }
        })
    }
}

impl Ticks {
    pub fn widest(&self, size: Size) -> f64 {
        self.marks.iter().map(|(_, label)| size.width_of(label)).fold(0.0, f64::max)
    }
}

/// The room under a plot for its ticks and title.
pub fn foot(size: Size) -> f64 {
    2.9 * size.font + 6.0
}

/// The room on its left, for ticks this wide.
pub fn gutter(size: Size, widest: f64) -> f64 {
    1.5 * size.font + widest + 9.0
}

pub struct Frame {
    pub size: Size,
    pub x: Axis,
    pub y: Axis,
}

impl Frame {
    pub fn at(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [self.x.at(x), self.y.at(y)]
    }

    /// Starts a group that is cut off at the frame. It ends with `</svg>`.
    pub fn clip(&self, canvas: &mut Canvas) {
        let [left, right] = self.x.pixels;
        let [bottom, top] = self.y.pixels;
        let (left, top, width, height) = (At(left), At(top), At(right - left), At(bottom - top));
        canvas.add(format_args!(
            "<svg x=\"{left}\" y=\"{top}\" width=\"{width}\" height=\"{height}\" viewBox=\"{left} \
             {top} {width} {height}\">"
        ));
    }

    pub fn grid(&self, canvas: &mut Canvas, ticks: &Ticks) {
        let lines: String = ticks
            .marks
            .iter()
            .map(|(value, _)| {
                format!(
                    "M{} {}H{}",
                    At(self.x.pixels[0]),
                    At(self.y.at(*value)),
                    At(self.x.pixels[1])
                )
            })
            .collect();
        canvas.stroke(&lines, FAINT, 0.7);
    }

    /// The outline, the ticks and the titles.
    pub fn label(
        &self,
        canvas: &mut Canvas,
        [across, up]: [&Ticks; 2],
        [x_title, y_title]: [&str; 2],
    ) {
        let size = self.size;
        let [left, right] = self.x.pixels;
        let [bottom, top] = self.y.pixels;
        let mut lines = rectangle([left, right], [top, bottom]);
        for (value, label) in &across.marks {
            let x = self.x.at(*value);
            let half = size.width_of(label) / 2.0;
            lines += &format!("M{} {}v4", At(x), At(bottom));
            canvas.text(
                [x.min(size.width - half - 1.0), bottom + size.font + 5.0],
                "middle",
                "",
                label,
            );
        }
        for (value, label) in &up.marks {
            lines += &format!("M{} {}h-4", At(left), At(self.y.at(*value)));
            canvas.text([left - 6.0, self.y.at(*value) + 0.35 * size.font], "end", "", label);
        }
        canvas.stroke(&lines, "#777", 0.8);
        // A title that is longer than its axis moves left, as far as the panel allows.
        let x_title =
            size.fit(x_title, size.width - size.width_of(&across.factor)) + &across.factor;
        let middle = ((left + right) / 2.0).min(size.width - size.width_of(&x_title) / 2.0);
        canvas.text([middle, bottom + 2.35 * size.font + 6.0], "middle", "", &x_title);
        let room = (bottom - top + 50.0 - size.width_of(&up.factor)).max(60.0);
        canvas.upright(
            [
                (left - gutter(size, up.widest(size))).max(0.0) + size.font + 1.0,
                (top + bottom) / 2.0,
            ],
            &(size.fit(y_title, room) + &up.factor),
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(ticks: Ticks) -> String {
        ticks.marks.into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
            + &ticks.factor
    }

    #[test]
    fn ticks_are_round() {
        assert_eq!(labels(linear([-0.013, 0.31], 5, true)), "0.0 0.1 0.2 0.3");
        assert_eq!(labels(linear([0.0, 4.4e-7], 5, true)), "0 1 2 3 4 (×10^−7)");
        assert_eq!(labels(linear([580_400.0, 586_000.0], 3, false)), "582000 584000 586000");
        assert_eq!(labels(logarithmic([0.008, 0.3], 6)), "0.01 0.02 0.05 0.1 0.2");
        assert_eq!(labels(calendar([0.0, 3651.0], 10_227.0, 6)), "1998 2000 2002 2004 2006");
    }
}
