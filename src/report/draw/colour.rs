//! Colours that survive colour blindness and grey printing.

use super::axes::widened;
use crate::numeric::statistics::interpolate;

/// Okabe and Ito's palette, and then five of Tol's muted colours. Beyond the first seven, shapes and
/// dashes must help to tell them apart.
pub const SERIES: [&str; 12] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222", "#882255", "#999933",
    "#332288", "#ddcc77", "#117733",
];
pub const GREY: &str = "#8a8a8a";

/// The viridis ramp of van der Walt and Smith, which is in the public domain.
const SEQUENTIAL: &[[u8; 3]] = &[
    [68, 1, 84],
    [71, 45, 123],
    [59, 82, 139],
    [44, 114, 142],
    [33, 145, 140],
    [40, 174, 128],
    [94, 201, 98],
    [173, 220, 48],
    [253, 231, 37],
];
const DIVERGING: &[[u8; 3]] =
    &[[0, 90, 160], [120, 180, 225], [247, 247, 247], [240, 170, 100], [190, 75, 0]];

/// The steps of a ramp.
pub const LEVELS: usize = 64;

/// Values to colours.
#[derive(Clone, Copy)]
pub struct Ramp {
    pub(super) range: [f64; 2],
    stops: &'static [[u8; 3]],
    /// How many levels lie below the middle stop.
    below: usize,
}

impl Ramp {
    pub fn sequential(range: [f64; 2]) -> Self {
        Self { range: widened(range, 0.0), stops: SEQUENTIAL, below: LEVELS / 2 }
    }

    /// White at 0.
    pub fn diverging([low, high]: [f64; 2]) -> Self {
        let most = high.max(-low);
        Self { range: widened([-most, most], 0.0), stops: DIVERGING, below: LEVELS / 2 }
    }

    /// White at 0, and darkest at both ends however unequal those are, as for a signed distance.
    pub fn about_zero([low, high]: [f64; 2]) -> Self {
        let share = -low / (high.max(0.0) - low);
        let below = ((share * LEVELS as f64).round() as usize).clamp(LEVELS / 8, LEVELS * 7 / 8);
        let [under, over] = [below, LEVELS - below].map(|levels| levels as f64);
        let step = (-low / under).max(high / over);
        Self { range: [-under * step, over * step], stops: DIVERGING, below }
    }

    pub fn level(&self, value: f64) -> Option<usize> {
        if !value.is_finite() {
            return None;
        }
        let [low, high] = self.range;
        Some((((value - low) / (high - low) * LEVELS as f64) as usize).min(LEVELS - 1))
    }

    pub fn rgb(&self, level: usize) -> [u8; 3] {
        let side = if level < self.below { self.below } else { LEVELS - self.below };
        let share = 0.5 + 0.5 * (level as f64 + 0.5 - self.below as f64) / side as f64;
        let at = share * (self.stops.len() - 1) as f64;
        let from = self.stops[at as usize];
        let to = self.stops[at as usize + 1];
        [0, 1, 2]
            .map(|part| interpolate(from[part].into(), to[part].into(), at.fract()).round() as u8)
    }

    /// The colour of a cell without a value, which must differ from that of 0.
    pub fn blank(&self) -> [u8; 3] {
        if self.stops == DIVERGING { [190; 3] } else { [255; 3] }
    }

    pub fn hex(&self, level: usize) -> String {
        let [red, green, blue] = self.rgb(level);
        format!("#{red:02x}{green:02x}{blue:02x}")
    }
}
