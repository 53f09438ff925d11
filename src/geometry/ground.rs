//! A fair guess at the true window, from the points that another was estimated from.
//!
//! A hull or a box is stretched about its centre, until as many random points in it would estimate one
//! of the observed area on average (Ripley and Rasson 1977). For a buffer it is the stretched box, less
//! the gaps that are too wide to be chance.

use std::f64::consts::PI;

use super::rings::signed_area;
use super::{Hull, Point, Rect, Window, buffer, convex_hull, union};
use crate::error::Result;
use crate::numeric::Seed;

/// About this many random points are drawn to measure how far a hull falls short.
const TRIAL_POINTS: usize = 20_000;

/// A disc is empty beyond chance if it has room for this many points more than the logarithm of their
/// number. Fewer than one random pattern in ten has such a disc.
const GAP_MARGIN: f64 = 6.5;

/// How far the true edge of a gap lies beyond the points that line it, in spacings of the points.
const DEPTH_OF_EDGE: f64 = 0.6;

/// The intensity depends on the gaps, and the gaps on the intensity. They are found in turn at most so
/// often, or until the area that is left falls by less than the second number.
const ROUNDS: usize = 4;
const SETTLED: f64 = 0.1;

/// `ring`, at `factor` times its distance from `centre`.
fn stretched(ring: &[Point], [x, y]: Point, factor: f64) -> Vec<Point> {
    ring.iter().map(|vertex| [x + factor * (vertex[0] - x), y + factor * (vertex[1] - y)]).collect()
}

/// The range of n uniform numbers is (n − 1)/(n + 1) of their interval on average.
fn true_box(locations: &[Point]) -> Rect {
    let count = locations.len() as f64;
    let bounds = Rect::around(locations.iter().copied());
    let factor = (count + 1.0) / (count - 1.0);
    Rect::around(stretched(&bounds.corners(), bounds.centre(), factor).into_iter())
}

/// The centre of mass of a convex `ring`, from the triangles that fan out of its first vertex.
fn centroid(ring: &[Point]) -> Point {
    let apex = ring[0];
    let mut moment = [0.0; 2];
    let mut area = 0.0;
    for edge in ring[1..].windows(2) {
        let part = signed_area(&[apex, edge[0], edge[1]]);
        area += part;
        for axis in 0..2 {
            moment[axis] += part * (edge[0][axis] + edge[1][axis] - 2.0 * apex[axis]) / 3.0;
        }
    }
    [apex[0] + moment[0] / area, apex[1] + moment[1] / area]
}

fn true_hull(locations: &[Point]) -> Result<Window> {
    let hull = Hull::Convex.about(locations.to_vec())?;
    // The share of a shape that the hull of random points covers does not depend on the shape's size.
    let trials = TRIAL_POINTS.div_ceil(locations.len());
    let mut stream = Seed::new(0).derive("ground").stream(0);
    let mut covered = 0.0;
    for _ in 0..trials {
        let random = locations.iter().map(|_| hull.draw(&mut stream)).collect();
        covered += signed_area(&convex_hull(random)) / hull.area() / trials as f64;
    }
    let ring = &hull.rings()[0];
    Window::trusted(vec![stretched(ring, centroid(ring), 1.0 / covered.sqrt())])
}

/// What the rings of `holes` leave of `bounds`.
fn without(bounds: Rect, holes: &[Vec<Point>]) -> Vec<Vec<Point>> {
    let mut rings = vec![bounds.corners().to_vec()];
    rings.extend(holes.iter().map(|ring| ring.iter().rev().copied().collect()));
    union::intersection(&rings, &rings[..1])
}

/// The parts of `bounds` that are too empty of `locations` for this `intensity`. A gap that a buffer of
/// this `width` covers is ground, since the study says so.
fn gaps(locations: &[Point], bounds: Rect, intensity: f64, width: f64) -> Vec<Vec<Point>> {
    let room = libm::log(locations.len() as f64) + GAP_MARGIN;
    let radius = (room / (PI * intensity)).sqrt().max(width);
    // The centres of the empty discs of that radius.
    let mut pieces = without(bounds, &buffer::rings_within(locations, radius, bounds));
    if pieces.is_empty() {
        return pieces;
    }
    let reach = radius - DEPTH_OF_EDGE / intensity.sqrt();
    pieces.extend(buffer::rings_within(&pieces.concat(), reach, bounds));
    let mut gaps = union::outline(&pieces);
    // A disc that the edge of the box cuts has less room, and may well be empty by chance.
    gaps.retain(|ring| !(0.0..0.98 * PI * reach * reach).contains(&signed_area(ring)));
    gaps
}

fn true_tissue(locations: &[Point], width: f64) -> Result<Window> {
    let bounds = true_box(locations);
    let mut ground = Window::trusted(vec![bounds.corners().to_vec()])?;
    for _ in 0..ROUNDS {
        let before = ground.area();
        let gaps = gaps(locations, bounds, locations.len() as f64 / before, width);
        if gaps.is_empty() {
            break;
        }
        ground = Window::assembled(without(bounds, &gaps))?;
        if ground.area() > (1.0 - SETTLED) * before {
            break;
        }
    }
    Ok(ground)
}

impl Hull {
    /// A guess at the window that these `locations` were drawn in, from which it estimated one.
    pub fn ground(self, locations: &[Point]) -> Result<Window> {
        // Points that repeat a location say no more about where the ground is.
        let mut locations = locations.to_vec();
        locations.sort_unstable_by(super::rings::order);
        locations.dedup();
        match self {
            Self::Box => Window::trusted(vec![true_box(&locations).corners().to_vec()]),
            Self::Convex => true_hull(&locations),
            Self::Buffer(width) => true_tissue(&locations, width),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::distance;
    use crate::numeric::Stream;

    fn random(window: &Window, count: usize, stream: &mut Stream) -> Vec<Point> {
        (0..count).map(|_| window.draw(stream)).collect()
    }

    fn square() -> Window {
        Window::rectangle([0.0, 1.0], [0.0, 1.0]).unwrap()
    }

    #[test]
    fn as_many_points_in_the_ground_estimate_a_window_of_the_same_area() {
        let mut stream = Seed::new(1).stream(0);
        for rule in [Hull::Box, Hull::Convex] {
            let observed = random(&square(), 30, &mut stream);
            let ground = rule.ground(&observed).unwrap();
            assert!(observed.iter().all(|&point| ground.contains(point)));
            let mut total = 0.0;
            for _ in 0..1000 {
                total += rule.about(random(&ground, 30, &mut stream)).unwrap().area();
            }
            // One area varies by a tenth of itself, and so the mean of these by 0.3%.
            let ratio = total / 1000.0 / rule.about(observed).unwrap().area();
            assert!((ratio - 1.0).abs() < 0.015, "{ratio}");
        }
    }

    #[test]
    fn the_holes_that_chance_leaves_in_a_buffer_are_filled() {
        let mut stream = Seed::new(2).stream(0);
        let mut whole = 0;
        for _ in 0..20 {
            let ground = Hull::Buffer(0.033).ground(&random(&square(), 200, &mut stream)).unwrap();
            assert!(ground.area() > 0.9);
            whole += usize::from(ground.is_rectangle());
        }
        assert!(whole >= 16, "{whole}");
    }

    #[test]
    fn real_holes_stay_at_their_true_size() {
        let mut points = random(&square(), 1500, &mut Seed::new(3).stream(0));
        points.retain(|&point| distance(point, [0.4, 0.5]) > 0.2 && point[0] + point[1] < 1.6);
        let true_area = 1.0 - PI * 0.04 - 0.08;
        for width in [0.01, 0.05] {
            let ground = Hull::Buffer(width).ground(&points).unwrap();
            assert!(points.iter().all(|&point| ground.contains(point)));
            assert!(!ground.contains([0.4, 0.65]) && !ground.contains([0.9, 0.9]));
            assert!((ground.area() - true_area).abs() < 0.012, "{}", ground.area());
        }
    }
}
