//! Random shifts of one part of a pattern against the rest.

use std::sync::Arc;

use crate::geometry::{Domain, Pattern, Points};
use crate::numeric::{Interval, Stream};

/// In a polygon, shifts are uniform in a disc of this radius for a window of area 1.
const RADIUS: f64 = 0.5;

/// A pattern after a shift.
pub struct Shifted {
    pub pattern: Pattern,
    /// The share of the window that it keeps.
    pub area: f64,
    /// The share of the data that it keeps: of the sample locations, or else of the window.
    pub share: f64,
}

/// Moves the points of type `moved`, or all of them against the samples.
///
/// A rectangle is wrapped into a torus (Lotwick and Silverman 1982). In a polygon only the overlap
/// of the window and its shifted copy is kept (Mrkvička et al. 2021); `None` if they miss.
pub fn shift(pattern: &Pattern, moved: Option<u32>, stream: &mut Stream) -> Option<Shifted> {
    let window = pattern.window();
    let mut points = pattern.points.clone();
    let moves = |points: &Points, i: usize| moved.is_none_or(|of| points.types[i] == of);
    if window.is_rectangle() {
        let bounds = window.bounds();
        let by = [stream.uniform(), stream.uniform()];
        let wrap = |side: Interval, at: f64, by: f64| {
            let ahead = at + by * side.width();
            if ahead > side.high { (ahead - side.width()).max(side.low) } else { ahead }
        };
        for i in (0..points.len()).filter(|&i| moves(&pattern.points, i)) {
            (points.x[i], points.y[i]) =
                (wrap(bounds.x, points.x[i], by[0]), wrap(bounds.y, points.y[i], by[1]));
        }
        return Some(Shifted { pattern: pattern.with_points(points), area: 1.0, share: 1.0 });
    }
    let by = stream.in_disc().map(|part| part * RADIUS * window.area().sqrt());
    let overlap = Arc::new(window.overlap(by)?);
    for i in (0..points.len()).filter(|&i| moves(&pattern.points, i)) {
        (points.x[i], points.y[i]) = (points.x[i] + by[0], points.y[i] + by[1]);
    }
    let area = overlap.area() / window.area();
    let shifted = Pattern {
        samples: pattern.samples.filtered(|site| overlap.holds(site)),
        domain: Arc::new(Domain { window: overlap.clone(), ..Domain::clone(&pattern.domain) }),
        ..pattern.with_points(points.filtered(|i| overlap.holds(points.at(i))))
    };
    let share = if moved.is_some() {
        area
    } else {
        shifted.samples.sites.len() as f64 / pattern.samples.sites.len() as f64
    };
    Some(Shifted { pattern: shifted, area, share })
}
