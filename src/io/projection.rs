//! Longitude and latitude to metres.

use serde::{Deserialize, Serialize};

use crate::geometry::{Point, Rect, distance};
use crate::text::rounded;

/// The WGS 84 ellipsoid: its equatorial radius and squared eccentricity.
const RADIUS: f64 = 6_378_137.0;
const E2: f64 = 0.006_694_379_990_141_316;

/// Whether these bounds could be degrees at all.
pub fn could_be_degrees(bounds: Rect) -> bool {
    bounds.x.low >= -180.0
        && bounds.x.high <= 360.0
        && bounds.y.low >= -90.0
        && bounds.y.high <= 90.0
}

/// Whether these bounds look like degrees: a patch that is small beside its distance from the
/// origin, where the coordinates of a field plot start.
pub fn look_like_degrees(bounds: Rect) -> bool {
    could_be_degrees(bounds)
        && bounds.longer_side() < 20.0
        && bounds.squared_gap([0.0; 2]).sqrt() > 2.0 * bounds.longer_side()
}

/// Lambert's azimuthal equal-area projection of the ellipsoid (Snyder 1987, chapter 24). Areas are
/// exact, and distances are within 0.1% up to 570 km from the centre.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Projection {
    centre: Point,
    /// The centre's authalic latitude, β₁.
    tilt: Angle,
    /// The radius of the sphere that has the ellipsoid's area, Snyder's R_q.
    radius: f64,
    /// Snyder's D, which makes the scale at the centre true in every direction.
    stretch: f64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Angle {
    sin: f64,
    cos: f64,
}

/// Snyder's q, which grows with the area between the equator and a latitude.
fn q(latitude: f64) -> f64 {
    let sin = libm::sin(latitude.to_radians());
    let e = E2.sqrt();
    (1.0 - E2) * (sin / (1.0 - E2 * sin * sin) + libm::atanh(e * sin) / e)
}

/// The latitude β on a sphere that has the same share of its area below it: sin β = q/q(90°).
fn authalic(latitude: f64) -> Angle {
    let sin = (q(latitude) / q(90.0)).clamp(-1.0, 1.0);
    Angle { sin, cos: (1.0 - sin * sin).sqrt() }
}

/// The step in longitude from `from` to `to`, the short way round.
pub fn eastwards(from: f64, to: f64) -> f64 {
    to - from - 360.0 * ((to - from) / 360.0).round()
}

/// The lengths of a degree of longitude and of latitude.
pub fn metres_per_degree(latitude: f64) -> Point {
    let (sin, cos) = libm::sincos(latitude.to_radians());
    // The radius of curvature across the meridian is N = a/√(1 − e² sin²φ). The parallel's radius
    // is N cos φ, and the meridian's is N(1 − e²)/(1 − e² sin²φ).
    let shrinking = 1.0 - E2 * sin * sin;
    let across_meridian = RADIUS / shrinking.sqrt();
    [across_meridian * cos, across_meridian * (1.0 - E2) / shrinking].map(f64::to_radians)
}

/// The metres east and north from one place in degrees to another that is near it.
pub fn ground_step(from: Point, to: Point) -> Point {
    let [along_parallel, along_meridian] = metres_per_degree(from[1].midpoint(to[1]));
    [eastwards(from[0], to[0]) * along_parallel, (to[1] - from[1]) * along_meridian]
}

/// The latitude whose authalic latitude has this sine, by Snyder's series 3-18.
fn from_authalic(sin: f64) -> f64 {
    let authalic = libm::asin(sin.clamp(-1.0, 1.0));
    let [e4, e6] = [E2 * E2, E2 * E2 * E2];
    let first = E2 / 3.0 + 31.0 * e4 / 180.0 + 517.0 * e6 / 5040.0;
    let second = 23.0 * e4 / 360.0 + 251.0 * e6 / 3780.0;
    let third = 761.0 * e6 / 45_360.0;
    let latitude = authalic
        + first * libm::sin(2.0 * authalic)
        + second * libm::sin(4.0 * authalic)
        + third * libm::sin(6.0 * authalic);
    latitude.to_degrees()
}

impl Projection {
    /// Centred on these places, which may lie across the date line.
    pub fn about(places: &[Point]) -> Self {
        let first = places.first().map_or(0.0, |place| place[0]);
        let bounds =
            Rect::around(places.iter().map(|place| [first + eastwards(first, place[0]), place[1]]));
        // A rounded centre is short enough to quote. At a pole, `stretch` would be 0/0.
        let middle = [eastwards(0.0, bounds.x.at(0.5)), bounds.y.at(0.5)];
        let [longitude, latitude] = middle.map(|degrees| (degrees * 1e4).round() / 1e4);
        let centre = [longitude, latitude.clamp(-89.0, 89.0)];
        let tilt = authalic(centre[1]);
        let radius = RADIUS * (q(90.0) / 2.0).sqrt();
        let (sin, cos) = libm::sincos(centre[1].to_radians());
        // D is the radius of the centre's parallel on the ellipsoid, over that on the sphere.
        let parallel = RADIUS * cos / (1.0 - E2 * sin * sin).sqrt();
        Self { centre, tilt, radius, stretch: parallel / (radius * tilt.cos) }
    }

    /// The metres east and north of the centre.
    pub fn apply(&self, [longitude, latitude]: Point) -> Point {
        let Angle { sin, cos } = authalic(latitude);
        let (east, along) = libm::sincos((longitude - self.centre[0]).to_radians());
        // B = R_q √(2/(1 + sin β₁ sin β + cos β₁ cos β cos Δλ)).
        let scale =
            self.radius * (2.0 / (1.0 + self.tilt.sin * sin + self.tilt.cos * cos * along)).sqrt();
        // x = BD cos β sin Δλ, and y = (B/D)(cos β₁ sin β − sin β₁ cos β cos Δλ).
        let x = scale * self.stretch * cos * east;
        let y = scale / self.stretch * (self.tilt.cos * sin - self.tilt.sin * cos * along);
        [x, y]
    }

    /// The inverse of [`Self::apply`], to about a millimetre.
    pub fn invert(&self, [x, y]: Point) -> Point {
        let east = x / self.stretch / self.radius;
        let north = y * self.stretch / self.radius;
        // On the unit sphere, a place at the angle c from the centre is mapped 2 sin(c/2) from it.
        let squared = east * east + north * north;
        let cos_angle = 1.0 - squared / 2.0;
        let foreshortening = (1.0 - squared / 4.0).sqrt();
        let sin_latitude = cos_angle * self.tilt.sin + north * foreshortening * self.tilt.cos;
        let towards_centre = cos_angle * self.tilt.cos - north * foreshortening * self.tilt.sin;
        let turn = libm::atan2(east * foreshortening, towards_centre).to_degrees();
        [eastwards(0.0, self.centre[0] + turn), from_authalic(sin_latitude)]
    }

    /// The most by which a distance is wrong within `bounds`, as a share.
    pub fn distortion(&self, bounds: Rect) -> f64 {
        let distances = bounds.corners().map(|corner| distance(corner, [0.0; 2]));
        let farthest = distances.into_iter().fold(0.0, f64::max);
        // At the angle c from the centre, lengths around it are stretched by 1/cos(c/2).
        let sin_half_angle = farthest / (2.0 * self.radius);
        1.0 / (1.0 - sin_half_angle * sin_half_angle).max(1e-6).sqrt() - 1.0
    }

    pub fn definition(&self) -> String {
        let [longitude, latitude] = self.centre;
        format!("+proj=laea +lon_0={longitude} +lat_0={latitude} +datum=WGS84")
    }

    pub fn describe(&self) -> String {
        let [longitude, latitude] = self.centre.map(|degrees| rounded(degrees, 7));
        format!(
            "Lambert’s azimuthal equal-area projection of WGS 84, centred on longitude \
             {longitude}, latitude {latitude}"
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_gives_the_worked_example_of_the_european_grid() {
        // IOGP guidance note 7-2: 50°N 5°E, from 52°N 10°E, without the false origin.
        let [x, y] = Projection::about(&[[10.0, 52.0]]).apply([5.0, 50.0]);
        assert!(
            (x - (3_962_799.45 - 4_321_000.0)).abs() < 0.01
                && (y - (2_999_718.85 - 3_210_000.0)).abs() < 0.01,
            "{x} {y}"
        );
    }

    #[test]
    fn inverting_leads_back() {
        let projection = Projection::about(&[[175.0, -40.0]]);
        for place in [[175.0, -40.0], [-178.5, -31.2], [160.0, -62.0], [170.0, 5.0]] {
            assert!(
                distance(projection.invert(projection.apply(place)), place) < 2e-8,
                "{place:?}"
            );
        }
    }

    #[test]
    fn the_date_line_is_no_gap() {
        let projection = Projection::about(&[[179.9, 0.0], [-179.9, 0.0]]);
        let span = distance(projection.apply([179.9, 0.0]), projection.apply([-179.9, 0.0]));
        assert!((span - RADIUS * 0.2f64.to_radians()).abs() < 0.1);
    }
}
