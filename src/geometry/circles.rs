//! Ripley's isotropic edge weights, exact in any polygon.
//!
//! The angle of a circle that lies inside the window is the signed angle, at its centre, of the
//! parts of the edges that lie outside the circle. All the edges together subtend 2π, so only those
//! that the circle reaches are visited, and the angle of their inner parts is taken away. A circle
//! that is wide against the edges would reach many, and is left to [`Crossings`].

use std::f64::consts::{FRAC_PI_2, TAU};

use super::crossings::Crossings;
use super::{Point, Window};
use crate::numeric::vector::{
    self, Lanes, Select, Simd, SimdBase, SimdMask, WIDTH, load, splat, store, vectorised,
};

/// A circle is wide if its radius is this many edges long, and the window has more edges than that.
const WIDE: usize = 48;
/// An angle below this is what rounding leaves of a circle that only touches the window.
const TOUCHING: f64 = 1e-12;

/// An edge within reach of the centre.
struct Side {
    /// The distance to its line.
    offset: f64,
    /// +1 if the centre is on its inner side, and otherwise −1.
    sign: f64,
    /// The distance to its nearest part.
    nearest: f64,
    /// The distance to each end, and the angle of that end from the perpendicular.
    ends: [(f64, f64); 2],
}

/// The circles about one centre. It is kept between centres to reuse its memory.
#[derive(Default)]
pub struct Circles {
    sides: Vec<Side>,
    /// Whether `sides` have been found for this centre.
    has_sides: bool,
    /// In a rectangle, the distance to each of its four sides, which is all that is needed.
    gaps: Option<[f64; 4]>,
    /// The angle inside the window of a very small circle: 2π unless the centre is on the boundary.
    whole: f64,
    /// A radius up to this has weight 1.
    clear: f64,
    slack: f64,
    centre: Point,
    /// The largest radius that is asked for.
    reach: f64,
    /// The largest radius that `sides` serve.
    narrow: f64,
    crossings: Crossings,
    /// The bits of each wide circle's squared radius, ascending, with the index of that circle.
    wide: Vec<(u64, usize)>,
    /// The wide circles' squared radii, ascending.
    squares: Vec<f64>,
}

/// The angle that lies inside `window` at a `centre` on its boundary. It is the signed angle that
/// all the edges subtend there.
fn angle_inside(window: &Window, centre: Point) -> f64 {
    let views = window.edges.all.iter().map(|edge| edge.view(centre));
    views
        .filter(|view| view.offset.abs() > window.slack())
        .map(|view| {
            let [start, end] = view
                .along
                .map(|along| libm::atan2(along, view.offset.abs()) * view.offset.signum());
            end - start
        })
        .sum()
}

impl Circles {
    /// Turns to the circles about `centre` with radii up to `reach`, and returns the radius up to
    /// which they lie inside the window. The weights do not depend on `reach`.
    pub fn about(&mut self, window: &Window, centre: Point, reach: f64) -> f64 {
        let edges = &window.edges;
        self.centre = centre;
        // A search may return a distance that is a rounding error beyond its reach.
        self.reach = reach * (1.0 + 1e-9) + window.slack();
        self.narrow = self.reach;
        self.slack = window.slack();
        if window.is_rectangle() && window.bounds().holds(centre) {
            self.gaps = Some(window.bounds().gaps(centre));
            self.clear = window.border_distance(centre);
            return self.clear;
        }
        self.gaps = None;
        let widest = WIDE as f64 * edges.median_length;
        if edges.all.len() <= WIDE || self.reach <= widest {
            self.clear = self.gather(window);
            return self.clear;
        }
        self.clear = edges.distance(centre);
        if self.clear > 2.0 * window.slack() {
            // The sides are found only once a narrow circle needs them.
            self.narrow = widest;
            self.sides.clear();
            self.has_sides = false;
            self.whole = TAU;
        } else {
            // Bearings mean nothing from the boundary itself, so every circle counts as narrow.
            self.gather(window);
        }
        self.clear
    }

    /// Finds the sides that the narrow circles reach, and returns the distance to the nearest edge
    /// among them.
    fn gather(&mut self, window: &Window) -> f64 {
        let Self { centre, narrow: reach, .. } = *self;
        let slack = window.slack();
        self.sides.clear();
        self.whole = TAU;
        self.has_sides = true;
        let mut clear = f64::INFINITY;
        window.edges.search(
            |bounds| bounds.squared_gap(centre) <= reach * reach,
            |edge| {
                let view = edge.view(centre);
                if view.squared_distance() > reach * reach {
                    return;
                }
                let nearest = view.squared_distance().sqrt();
                let offset = view.offset.abs();
                clear = clear.min(nearest);
                // An edge whose line passes through the centre subtends no angle.
                if offset > slack {
                    let ends = view.along.map(|along| {
                        let distance = (along * along + offset * offset).sqrt();
                        (distance, if distance <= reach { libm::atan2(along, offset) } else { 0.0 })
                    });
                    self.sides.push(Side { offset, sign: view.offset.signum(), nearest, ends });
                }
            },
        );
        if clear <= 2.0 * slack {
            self.whole = angle_inside(window, centre);
        }
        clear
    }

    /// Sets each of `weights` to 1 over the share of the circle with that radius that lies inside
    /// the window: 1 for radius 0, and infinite where the circle only touches it.
    pub fn weigh(&mut self, window: &Window, radii: &[f64], weights: &mut [f64]) {
        let has_wide = !self.are_narrow();
        if has_wide && !self.has_sides && radii.iter().any(|&r| self.clear < r && r <= self.narrow)
        {
            self.gather(window);
        }
        vectorised!(simd => for at in (0..radii.len()).step_by(WIDTH) {
            let mut radius = load(simd, radii, at, 0.0);
            if has_wide {
                // A wide circle would cut every side for nothing, so here it counts as a point.
                radius = radius.simd_gt(self.narrow).select(splat(simd, 0.0), radius);
            }
            store(self.narrow_weights(simd, radius), weights, at);
        });
        if has_wide {
            self.weigh_wide(window, radii, weights);
        }
    }

    /// Sets the weights of the wide circles from where the boundary crosses them.
    fn weigh_wide(&mut self, window: &Window, radii: &[f64], weights: &mut [f64]) {
        let least = self.narrow.max(self.clear);
        self.wide.clear();
        for (index, &radius) in radii.iter().enumerate() {
            if least < radius && radius <= self.reach {
                // The bits of positive numbers order as the numbers do.
                self.wide.push(((radius * radius).to_bits(), index));
            }
        }
        self.wide.sort_unstable_by_key(|&(bits, _)| bits);
        self.squares.clear();
        self.squares.extend(self.wide.iter().map(|&(bits, _)| f64::from_bits(bits)));
        let outside = self.crossings.outside(&window.edges, self.centre, &self.squares, self.slack);
        for (&(_, index), outside) in self.wide.iter().zip(outside) {
            let angle = TAU - outside;
            weights[index] = if angle > TOUCHING { TAU / angle } else { f64::INFINITY };
        }
    }

    /// Whether all the circles within reach are narrow.
    fn are_narrow(&self) -> bool {
        self.narrow == self.reach
    }

    /// The weights of eight narrow circles.
    #[inline(always)]
    fn narrow_weights<S: Simd>(&self, simd: S, radius: Lanes<S>) -> Lanes<S> {
        let angle = match self.gaps {
            Some(gaps) => self.in_rectangle(simd, gaps, radius),
            None => self.in_polygon(simd, radius),
        };
        // w = 2π / (the angle inside).
        let weight =
            angle.simd_gt(TOUCHING).select(splat(simd, TAU) / angle, splat(simd, f64::INFINITY));
        radius.simd_le(self.slack).select(splat(simd, 1.0), weight)
    }

    /// The angle inside. Each side cuts off an arc, and two arcs overlap beyond their corner.
    #[inline(always)]
    fn in_rectangle<S: Simd>(&self, simd: S, gaps: [f64; 4], radius: Lanes<S>) -> Lanes<S> {
        // A side at distance g cuts off an arc whose half-angle is acos(g/r).
        let mut halves = [splat(simd, 0.0); 4];
        let mut angle = splat(simd, TAU);
        let mut cutting = 0;
        for (half, gap) in halves.iter_mut().zip(gaps) {
            if gap <= self.reach {
                let ratio = radius.simd_gt(gap).select(splat(simd, gap) / radius, splat(simd, 1.0));
                *half = vector::acos(simd, ratio);
                angle -= *half + *half;
                cutting += 1;
            }
        }
        if cutting > 1 {
            // Arcs of half-angles a and b at one corner share the angle a + b − π/2, if that is
            // positive.
            for side in 0..4 {
                angle += (halves[side] + halves[(side + 1) % 4] - FRAC_PI_2).max(0.0);
            }
        }
        angle
    }

    /// The angle inside: that of a very small circle, less what each side subtends within the
    /// circle.
    #[inline(always)]
    fn in_polygon<S: Simd>(&self, simd: S, radius: Lanes<S>) -> Lanes<S> {
        let one = splat(simd, 1.0);
        let mut angle = splat(simd, self.whole);
        for side in &self.sides {
            let cut = radius.simd_gt(side.nearest);
            if !cut.any_true() {
                continue;
            }
            // The part within the circle stops at an end of the side if the circle holds that end,
            // and otherwise at the angle ±acos(offset/r) from the perpendicular.
            let [(to_start, start), (to_end, end)] = side.ends;
            let has_start = radius.simd_ge(to_start);
            let has_end = radius.simd_ge(to_end);
            let half = if (cut & !(has_start & has_end)).any_true() {
                vector::acos(simd, cut.select(splat(simd, side.offset) / radius, one))
            } else {
                one
            };
            let inner = has_end.select(splat(simd, end), half)
                - has_start.select(splat(simd, start), -half);
            angle = cut.select(angle - inner * side.sign, angle);
        }
        angle
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn weight(window: &Window, centre: Point, radius: f64) -> f64 {
        let mut circles = Circles::default();
        let mut weight = [0.0];
        circles.about(window, centre, radius);
        circles.weigh(window, &[radius], &mut weight);
        weight[0]
    }

    #[test]
    fn weights_have_their_closed_forms_in_a_square() {
        let square = Window::rectangle([0.0, 1.0], [0.0, 1.0]).unwrap();
        for (centre, radius, exact) in [
            ([0.5, 0.5], 0.5, 1.0),
            ([0.1, 0.5], 0.2, 1.5),
            ([0.0, 0.5], 0.2, 2.0),
            ([0.0, 0.0], 0.7, 4.0),
            ([0.0, 0.0], 0.0, 1.0),
            ([0.1, 0.1], 0.2, 12.0 / 5.0),
        ] {
            assert!((weight(&square, centre, radius) - exact).abs() < 1e-13, "{centre:?} {radius}");
        }
        assert_eq!(weight(&square, [0.5, 0.5], 0.8), f64::INFINITY);
    }

    #[test]
    fn wide_circles_weigh_the_same_by_their_crossings_as_by_every_side() {
        // Whole numbers put vertices right on circles, and make edges touch them.
        let teeth = (0..400).flat_map(|k| [k, k + 1].map(|x| [f64::from(x), f64::from(k % 3)]));
        let coast = teeth.chain([[400.0, 300.0], [150.0, 90.0], [0.0, 300.0]]).collect();
        let lake = (0..200).map(|k| libm::sincos(TAU * f64::from(k) / 200.0));
        let lake = lake.map(|(sin, cos)| [300.0 + 20.0 * cos, 70.0 + 20.0 * sin]).collect();
        let window = Window::polygon(vec![coast, lake]).unwrap();
        let radii: Vec<f64> = (1..=200).map(f64::from).collect();
        for centre in [[30.0, 40.0], [250.0, 70.0], [399.0, 5.0], [123.456, 3.21], [330.0, 200.0]] {
            let mut circles = Circles::default();
            let [mut crossed, mut plain] = [[0.0; 200]; 2];
            circles.about(&window, centre, 200.0);
            assert!(circles.narrow < 60.0);
            circles.weigh(&window, &radii, &mut crossed);
            circles.narrow = circles.reach;
            circles.gather(&window);
            circles.weigh(&window, &radii, &mut plain);
            for (k, &radius) in radii.iter().enumerate() {
                assert!((crossed[k] / plain[k] - 1.0).abs() < 1e-7, "{centre:?} {radius}");
                assert_eq!(crossed[k], weight(&window, centre, radius));
            }
        }
    }
}
