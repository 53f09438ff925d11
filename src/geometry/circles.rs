//! Ripley's isotropic edge weights, exact in any polygon.
//!
//! The angle of a circle that lies inside the window is the signed angle, at its centre, of the
//! parts of the edges that lie outside the circle. All the edges together subtend 2π, so only those
//! that the circle reaches are visited, and the angle of their inner parts is taken away.

use std::f64::consts::TAU;

use super::{Point, Window};
use crate::numeric::vector::{
    self, Select, Simd, SimdBase, SimdMask, WIDTH, load, splat, store, vectorised,
};

/// An edge within reach of the centre.
struct Side {
    /// The distance to its line, and +1 if the centre is on its inner side.
    offset: f64,
    sign: f64,
    nearest: f64,
    /// The distance to each end, and the angle of that end from the perpendicular.
    ends: [(f64, f64); 2],
}

/// The circles about one centre. It is kept between centres to reuse its memory.
#[derive(Default)]
pub struct Circles {
    sides: Vec<Side>,
    /// The angle inside the window of a very small circle: 2π unless the centre is on the boundary.
    whole: f64,
    /// A radius up to this has weight 1.
    clear: f64,
    slack: f64,
}

impl Circles {
    /// Turns to the circles about `centre` with radii up to `reach`, and returns the radius up to
    /// which they lie inside the window. The weights do not depend on `reach`.
    pub fn about(&mut self, window: &Window, centre: Point, reach: f64) -> f64 {
        let slack = window.slack();
        let reach = reach * (1.0 + 1e-9) + window.slack();
        self.sides.clear();
        (self.whole, self.clear, self.slack) = (TAU, f64::INFINITY, slack);
        window.edges.search(
            |bounds| bounds.squared_gap(centre) <= reach * reach,
            |edge| {
                let view = edge.view(centre);
                if view.squared_distance() > reach * reach {
                    return;
                }
                let nearest = view.squared_distance().sqrt();
                let offset = view.offset.abs();
                self.clear = self.clear.min(nearest);
                if offset > slack {
                    let ends = view.along.map(|along| {
                        let distance = (along * along + offset * offset).sqrt();
                        (distance, if distance <= reach { libm::atan2(along, offset) } else { 0.0 })
                    });
                    self.sides.push(Side { offset, sign: view.offset.signum(), nearest, ends });
                }
            },
        );
        if self.clear <= 2.0 * slack {
            let views = window
                .edges
                .all
                .iter()
                .map(|edge| edge.view(centre))
                .filter(|view| view.offset.abs() > slack);
            let angle =
                |along: f64, offset: f64| libm::atan2(along, offset.abs()) * offset.signum();
            self.whole = views
                .map(|view| angle(view.along[1], view.offset) - angle(view.along[0], view.offset))
                .sum();
        }
        self.clear
    }

    /// Sets each of `weights` to 1 over the share of the circle with that radius that lies inside
    /// the window: 1 for radius 0, and infinite where the circle only touches it.
    pub fn weigh(&self, radii: &[f64], weights: &mut [f64]) {
        vectorised!(simd => self.weigh_with(simd, radii, weights));
    }

    #[inline(always)]
    fn weigh_with<S: Simd>(&self, simd: S, radii: &[f64], weights: &mut [f64]) {
        let one = splat(simd, 1.0);
        for at in (0..radii.len()).step_by(WIDTH) {
            let radius = load(simd, radii, at, 0.0);
            let mut angle = splat(simd, self.whole);
            for side in &self.sides {
                let cut = radius.simd_gt(side.nearest);
                if !cut.any_true() {
                    continue;
                }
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
            let weight =
                angle.simd_gt(1e-12).select(splat(simd, TAU) / angle, splat(simd, f64::INFINITY));
            store(radius.simd_le(self.slack).select(one, weight), weights, at);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn weight(window: &Window, centre: Point, radius: f64) -> f64 {
        let mut circles = Circles::default();
        let mut weight = [0.0];
        circles.about(window, centre, radius);
        circles.weigh(&[radius], &mut weight);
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
}
