//! The grid that a coordinate was rounded to, as far as its values tell.

use super::{Pattern, Point};

/// How far from its node a value may lie, as a share of the step. Pixels that were turned into
/// microns and then printed are up to about this far off.
pub(super) const TOLERANCE: f64 = 0.04;

/// This share of the values may be off the grid, as a few that were typed by hand are.
const EXCEPTIONS: f64 = 0.03;

/// With fewer distinct values than this, they could lie on some grid by chance.
pub(super) const FEWEST_VALUES: usize = 8;

/// The least gap between two values is taken to be at most this many steps. A finer grid than that
/// is too fine to matter.
const MOST_STEPS: usize = 8;

/// Evenly spaced values along one axis.
#[derive(Clone, Copy, Debug)]
pub struct Rounding {
    pub(super) origin: f64,
    pub step: f64,
}

impl Rounding {
    /// Distinct locations that take more than this share of a grid's nodes were planted on it.
    pub const FULL_GRID: f64 = 0.5;

    /// A grid is too fine to matter if random points would share a node less often than this.
    pub const COLLISIONS: f64 = 0.5;

    /// The grid of each axis, if the points of `pattern` have one along both.
    pub fn of_pattern(pattern: &Pattern) -> Option<[Self; 2]> {
        let slack = pattern.window().slack();
        Some([Self::of(&pattern.points.x, slack)?, Self::of(&pattern.points.y, slack)?])
    }

    /// The node of a `grid` of two axes that is nearest to `location`.
    pub fn nearest(grid: [Self; 2], location: Point) -> Point {
        [grid[0].round(location[0]), grid[1].round(location[1])]
    }

    /// The widest grid that holds nearly all the `values`. Two that are within `slack` are one.
    pub fn of(values: &[f64], slack: f64) -> Option<Self> {
        let mut sorted: Vec<f64> =
            values.iter().copied().filter(|value| value.is_finite()).collect();
        sorted.sort_unstable_by(f64::total_cmp);
        let mut gaps: Vec<f64> =
            sorted.windows(2).map(|two| two[1] - two[0]).filter(|&gap| gap > slack).collect();
        gaps.sort_unstable_by(f64::total_cmp);
        let distinct = gaps.len() + 1;
        // Unrounded values never tie, so a few that many points share show a grid as well.
        let are_tied = distinct >= 3 && 2 * distinct <= sorted.len();
        let most_steps = if distinct >= FEWEST_VALUES {
            MOST_STEPS
        } else if are_tied {
            1
        } else {
            return None;
        };
        let exceptions = (EXCEPTIONS * sorted.len() as f64) as usize;
        // Each exception cuts a gap in two, so the least gap may be no whole step.
        let short_gaps = [gaps[(2 * exceptions).min(gaps.len() / 2)], gaps[0]];
        for gap in short_gaps {
            for steps in 1..=most_steps {
                let step = refined(gap / steps as f64, &gaps);
                // Either origin may itself be an exception, so there are two to try.
                for origin in [sorted[sorted.len() / 2], sorted[sorted.len() / 4]] {
                    let grid = Self { origin, step };
                    let mut off_grid = sorted.iter().filter(|&&value| !grid.holds(value));
                    if off_grid.nth(exceptions).is_none() {
                        return Some(grid);
                    }
                }
            }
        }
        None
    }

    /// Whether `value` is at a node.
    pub fn holds(self, value: f64) -> bool {
        (self.round(value) - value).abs() <= TOLERANCE * self.step
    }

    /// The node that is nearest to `value`.
    #[inline]
    pub fn round(self, value: f64) -> f64 {
        self.origin + ((value - self.origin) / self.step).round() * self.step
    }
}

/// `step` with more digits, from all the ascending `gaps` that are a whole number of steps.
fn refined(mut step: f64, gaps: &[f64]) -> f64 {
    let mut length = 0.0;
    let mut count = 0.0;
    // Short gaps come first, and make the step exact enough to count those of a long one.
    for &gap in gaps {
        let steps = (gap / step).round();
        if steps >= 1.0 && (gap - steps * step).abs() <= 2.0 * TOLERANCE * step {
            length += gap;
            count += steps;
            step = length / count;
        }
    }
    step
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Seed;

    fn values(count: usize, number: u64) -> impl Iterator<Item = f64> {
        let mut stream = Seed::new(1).stream(number);
        (0..count).map(move |_| stream.between(0.0, 100.0))
    }

    #[test]
    fn the_step_is_found_whatever_the_origin() {
        for (step, origin) in [(0.1, 0.0), (1.0, 0.5), (0.4963, 6.2e5), (25.0, -12.5)] {
            let rounded: Vec<f64> =
                values(60, 0).map(|x| origin + (x / step).floor() * step).collect();
            let grid = Rounding::of(&rounded, 1e-8).unwrap();
            assert!((grid.step / step - 1.0).abs() < 1e-6, "{grid:?}");
            assert!((grid.round(origin + 2.2 * step) - origin - 2.0 * step).abs() < 1e-5);
        }
    }

    #[test]
    fn printed_digits_and_a_few_exceptions_do_not_hide_a_grid() {
        let printed = values(300, 0).map(|x| (x.floor() * 0.4963 * 100.0).round() / 100.0);
        let all: Vec<f64> = printed.chain([7.123, 31.7]).collect();
        let grid = Rounding::of(&all, 1e-12).unwrap();
        assert!((grid.step - 0.4963).abs() < 2e-4, "{grid:?}");
    }

    #[test]
    fn unrounded_values_have_no_grid() {
        for number in 0..2000 {
            let values: Vec<f64> = values(2 + number as usize % 20, number).collect();
            assert!(Rounding::of(&values, 1e-12).is_none(), "{values:?}");
        }
    }
}
