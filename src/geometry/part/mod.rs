//! The part of a window in which a condition holds.
//!
//! `tree` finds the cells that the outline passes through, `trace` follows it through them, and
//! `simplify` thins its vertices. What that gives is cut to the window.

mod cell;
mod condition;
mod simplify;
#[cfg(test)]
mod tests;
mod trace;
mod tree;

use rayon::prelude::*;

pub use self::condition::Condition;
pub use self::simplify::simplified;
use self::trace::Trace;
use self::tree::Tree;
use super::edges::Edges;
use super::rings::{perimeter, signed_area, tidy};
use super::{Point, Rect, Window, union};
use crate::error::{Error, Result};

/// A part that lacks less than this share of the window's area is the whole window.
const NEGLIGIBLE: f64 = 1e-7;
/// Cutting moves a crossing of two edges by less than this share of the window's diagonal.
const SNAPPING: f64 = 1e-9;

pub enum Part {
    /// The condition holds in no area.
    Nothing,
    Whole,
    Some {
        window: Box<Window>,
        /// If the outline is too intricate to follow in full, the size of the details that it may miss.
        missed_detail: Option<f64>,
    },
}

/// A square about `point` that reaches `by` in each direction.
fn patch(point: Point, by: f64) -> Vec<Point> {
    Rect::around([point].into_iter()).widened(by).corners().to_vec()
}

/// A small square for each of `witnesses` that the `trace` leaves out, as it may one that is very near
/// the true outline. The square joins the witness to the rest.
fn patches(trace: &Trace, witnesses: &[Point], slack: f64) -> Vec<Vec<Point>> {
    if trace.rings.is_empty() || witnesses.is_empty() {
        return Vec::new();
    }
    let edges = Edges::new(&trace.rings);
    let outside = witnesses.par_iter().filter(|&&witness| edges.winding(witness) <= 0);
    outside
        .filter_map(|&witness| match edges.distance_within(witness, 4.0 * trace.tolerance) {
            Some(gap) if gap <= slack / 2.0 => None,
            gap => Some(patch(witness, 1.5 * gap.unwrap_or(0.0) + 16.0 * trace.precision)),
        })
        .collect()
}

/// The position of `point` along a Z-shaped curve through `bounds`, which keeps neighbours together.
fn z_order(point: Point, bounds: &Rect) -> u32 {
    let [from_left, from_bottom, ..] = bounds.gaps(point);
    let [x, y] = [from_left, from_bottom].map(|gap| (gap / bounds.longer_side() * 65535.0) as u32);
    (0..16).map(|bit| ((x >> bit & 1) | (y >> bit & 1) << 1) << (2 * bit)).sum()
}

/// The window with these rings, unless they have next to no area for their extent.
fn assembled(rings: Vec<Vec<Point>>, bounds: &Rect) -> Option<Window> {
    let mut rings = tidy(rings);
    if rings.is_empty() {
        return None;
    }
    // A window's edges are searched in the order of its rings, of which there may be thousands.
    rings.sort_by_cached_key(|ring| z_order(ring[0], bounds));
    Window::oriented(rings).ok()
}

/// The rings of the part of `window` where `condition` holds, and the size of any details that they miss.
fn outline(
    window: &Window,
    condition: &dyn Condition,
    witnesses: &[Point],
) -> (Vec<Vec<Point>>, Option<f64>) {
    let tree = Tree::new(window, condition, witnesses);
    if tree.area == 0.0 {
        return (Vec::new(), None);
    }
    let mut trace = trace::trace(&tree, window.diagonal(), window.slack(), condition.grain());
    let Trace { precision, tolerance, .. } = trace;
    let rings = std::mem::take(&mut trace.rings).into_par_iter();
    trace.rings = rings.map(|ring| simplified(ring, tolerance, 8.0 * precision)).collect();
    trace.rings.retain(|ring| ring.len() >= 3);
    let patches = patches(&trace, witnesses, window.slack());
    let mut rings = union::intersection(&[trace.rings, patches].concat(), window.rings());
    // Where the outline runs along the window's own, the two leave slivers between them.
    rings.retain(|ring| 2.0 * signed_area(ring).abs() > 4.0 * precision * perimeter(ring));
    (rings, if tree.is_coarse { Some(tree.resolution()) } else { None })
}

fn area(rings: &[Vec<Point>]) -> f64 {
    rings.iter().map(|ring| signed_area(ring)).sum()
}

fn missed(part: &Window, witnesses: &[Point]) -> Vec<Point> {
    witnesses.par_iter().copied().filter(|&witness| !part.contains(witness)).collect()
}

impl Window {
    /// Its part in which `condition` holds. If that has any area, it contains all the `witnesses`,
    /// which are locations of the window at which the condition holds.
    pub(crate) fn part_where(
        &self,
        condition: &dyn Condition,
        witnesses: &[Point],
    ) -> Result<Part> {
        let (rings, missed_detail) = outline(self, condition, witnesses);
        if rings.is_empty() {
            return Ok(Part::Nothing);
        }
        if area(&rings) >= (1.0 - NEGLIGIBLE) * self.area() {
            return Ok(Part::Whole);
        }
        let Some(mut part) = assembled(rings, &self.bounds()) else { return Ok(Part::Nothing) };
        // A witness on a slanting edge of the window is left just outside when that edge is cut.
        let outside = missed(&part, witnesses);
        if !outside.is_empty() {
            let reach = (SNAPPING * self.diagonal()).max(64.0 * self.slack());
            let mut rings = part.rings().to_vec();
            rings.extend(outside.iter().map(|&witness| patch(witness, reach)));
            let mended = assembled(union::outline(&rings), &self.bounds());
            part = mended.filter(|part| missed(part, witnesses).is_empty()).ok_or_else(|| {
                Error::new(
                    "the region is too thin to hold all the points at which it holds",
                    "widen it, or choose points with `where`",
                )
            })?;
        }
        Ok(Part::Some { window: Box::new(part), missed_detail })
    }
}
