//! Coordinates of which only some were rounded, as when old records give a grid square and new ones a place.

use super::rounding::{FEWEST_VALUES, TOLERANCE};
use super::{Pattern, Rounding};

/// The most values of one axis that are looked at.
const SAMPLE: usize = 4000;

/// A grid matters if this share of the values were put on it, beyond those that lie there by chance.
const LEAST_SHARE: f64 = 0.25;

#[derive(PartialEq)]
enum Held {
    /// All, or so nearly all that a null follows the grid.
    All,
    Many,
    /// No more than chance would put there.
    Few,
}

/// A sample of one coordinate, in ascending order.
struct Axis {
    sorted: Vec<f64>,
    /// The grid that holds nearly all of them, which a null follows.
    whole: Option<Rounding>,
}

impl Axis {
    fn of(values: &[f64], slack: f64) -> Self {
        let stride = values.len().div_ceil(SAMPLE).max(1);
        let mut sorted: Vec<f64> = values.iter().step_by(stride).copied().collect();
        sorted.sort_unstable_by(f64::total_cmp);
        Self { whole: Rounding::of(&sorted, slack), sorted }
    }

    /// The step of the grid that its commonest values lie on.
    fn step_of_heaps(&self, slack: f64) -> Option<f64> {
        let mut heaps: Vec<&[f64]> = self.sorted.chunk_by(|a, b| b - a <= slack).collect();
        heaps.retain(|heap| heap.len() > 1);
        heaps.sort_by_key(|heap| std::cmp::Reverse(heap.len()));
        let mut commonest = Vec::new();
        let mut covered = 0;
        for heap in heaps {
            let is_enough = covered as f64 >= LEAST_SHARE * self.sorted.len() as f64;
            if is_enough && commonest.len() >= FEWEST_VALUES {
                break;
            }
            commonest.push(heap[0]);
            covered += heap.len();
        }
        // A few repeated addresses could lie on some grid by chance.
        if commonest.len() < FEWEST_VALUES {
            return None;
        }
        Some(Rounding::of(&commonest, slack)?.step)
    }

    /// How many of its values lie on a grid with this `step`.
    fn held_by(&self, step: f64) -> Held {
        if self.whole.is_some_and(|grid| grid.step > 0.9 * step) {
            return Held::All;
        }
        // Any value may be off the grid, so several are tried as its origin.
        let mut most = 0;
        for &origin in self.sorted.iter().step_by(self.sorted.len().div_ceil(16).max(1)) {
            let grid = Rounding { origin, step };
            most = most.max(self.sorted.iter().filter(|&&value| grid.holds(value)).count());
        }
        if most == self.sorted.len() {
            return Held::All;
        }
        let count = self.sorted.len() as f64;
        let by_chance = self.whole.map_or(0.0, |grid| grid.step / step).max(2.0 * TOLERANCE);
        let excess = most as f64 / count - by_chance;
        let error = (by_chance * (1.0 - by_chance) / count).sqrt();
        if excess > LEAST_SHARE * (1.0 - by_chance) && excess > 5.0 * error {
            Held::Many
        } else {
            Held::Few
        }
    }
}

/// The step of a grid that holds many of the points of a planar `pattern`, and not nearly all.
pub fn partial_step(pattern: &Pattern) -> Option<f64> {
    let slack = pattern.window().slack();
    let axes = [&pattern.points.x, &pattern.points.y].map(|values| Axis::of(values, slack));
    // Points that were moved a little off their nodes form no heaps, but one axis may still show the grid.
    let mut steps = Vec::new();
    for axis in &axes {
        steps.extend(axis.step_of_heaps(slack));
        steps.extend(axis.whole.map(|grid| grid.step));
    }
    steps.retain(|&step| {
        let held = axes.each_ref().map(|axis| axis.held_by(step));
        held.contains(&Held::Many) && !held.contains(&Held::Few)
    });
    steps.into_iter().reduce(f64::max)
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::geometry::{Domain, Points, Window};
    use crate::numeric::Seed;

    /// Uniform points that are rounded to `fine`, but for a `share` of them, which are rounded to 10.
    fn mixed(count: usize, share: f64, fine: f64, number: u64) -> Pattern {
        let domain =
            Domain::planar(Arc::new(Window::rectangle([0.0, 400.0], [0.0, 400.0]).unwrap()));
        let mut points = Points::uniform(&domain, count, &mut Seed::new(1).stream(number));
        for (index, (x, y)) in points.x.iter_mut().zip(&mut points.y).enumerate() {
            let step = if (index as f64) < share * count as f64 { 10.0 } else { fine };
            [*x, *y] = [*x, *y].map(|value| (value / step).round() * step);
        }
        Pattern::bare(Arc::new(domain), points)
    }

    #[test]
    fn a_grid_that_holds_only_some_of_the_points_is_found() {
        for (share, fine) in [(0.95, 1e-9), (0.5, 1e-9), (0.9, 1.0), (0.6, 0.1)] {
            let step = partial_step(&mixed(300, share, fine, 0));
            assert!(
                step.is_some_and(|step| (step - 10.0).abs() < 1e-3),
                "{share}, {fine}: {step:?}"
            );
        }
    }

    #[test]
    fn points_that_are_all_rounded_alike_have_no_such_grid() {
        for number in 0..400 {
            let count = [5, 20, 60, 300, 1000][number as usize % 5];
            let fine = [1e-9, 0.1, 1.0, 10.0][number as usize % 4];
            assert_eq!(partial_step(&mixed(count, 0.0, fine, number)), None, "{count}, {fine}");
        }
    }
}
