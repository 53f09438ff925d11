//! Longitude and latitude to metres.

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

/// Whether they look it: a patch that is small beside its distance from the origin, where a plot's
/// own coordinates start.
pub fn look_like_degrees(bounds: Rect) -> bool {
    could_be_degrees(bounds)
        && bounds.longer_side() < 20.0
        && bounds.squared_gap([0.0; 2]).sqrt() > 2.0 * bounds.longer_side()
}

/// Lambert's azimuthal equal-area projection of the ellipsoid (Snyder 1987, chapter 24). Areas are
/// exact, and distances are within 0.1% up to 570 km from the centre.
pub struct Projection {
    centre: Point,
    /// The sine and cosine of the centre's authalic latitude.
    tilt: (f64, f64),
    radius: f64,
    stretch: f64,
}

/// Snyder's q, which grows with the area between the equator and a latitude.
fn q(latitude: f64) -> f64 {
    let sin = libm::sin(latitude.to_radians());
    let e = E2.sqrt();
    (1.0 - E2) * (sin / (1.0 - E2 * sin * sin) + libm::atanh(e * sin) / e)
}

fn authalic(latitude: f64) -> (f64, f64) {
    let sin = (q(latitude) / q(90.0)).clamp(-1.0, 1.0);
    (sin, (1.0 - sin * sin).sqrt())
}

/// The step in longitude from `from` to `to`, the short way round.
fn eastwards(from: f64, to: f64) -> f64 {
    to - from - 360.0 * ((to - from) / 360.0).round()
}

impl Projection {
    /// Centred on these places, which may lie across the date line.
    pub fn about(places: &[Point]) -> Self {
        let first = places.first().map_or(0.0, |place| place[0]);
        let bounds =
            Rect::around(places.iter().map(|place| [first + eastwards(first, place[0]), place[1]]));
        let round = |degrees: f64| (degrees * 1e4).round() / 1e4;
        let centre =
            [round(eastwards(0.0, bounds.x.at(0.5))), round(bounds.y.at(0.5)).clamp(-89.0, 89.0)];
        let tilt = authalic(centre[1]);
        let radius = RADIUS * (q(90.0) / 2.0).sqrt();
        let (sin, cos) = libm::sincos(centre[1].to_radians());
        Self {
            centre,
            tilt,
            radius,
            stretch: RADIUS * cos / (1.0 - E2 * sin * sin).sqrt() / (radius * tilt.1),
        }
    }

    pub fn apply(&self, [longitude, latitude]: Point) -> Point {
        let (sin, cos) = authalic(latitude);
        let (east, along) = libm::sincos((longitude - self.centre[0]).to_radians());
        let scale =
            self.radius * (2.0 / (1.0 + self.tilt.0 * sin + self.tilt.1 * cos * along)).sqrt();
        [
            scale * self.stretch * cos * east,
            scale / self.stretch * (self.tilt.1 * sin - self.tilt.0 * cos * along),
        ]
    }

    /// A ring whose edges are straight in degrees, with vertices added so that they may bend.
    pub fn ring(&self, ring: &[Point]) -> Vec<Point> {
        let edge = |(from, to): (&Point, &Point)| {
            let (from, step) = (*from, [eastwards(from[0], to[0]), to[1] - from[1]]);
            let parts = ((distance(step, [0.0; 2]) / 0.005).ceil() as usize).clamp(1, 64);
            (0..parts).map(move |part| {
                self.apply([0, 1].map(|axis| from[axis] + step[axis] * part as f64 / parts as f64))
            })
        };
        ring.iter().zip(ring.iter().cycle().skip(1)).flat_map(edge).collect()
    }

    /// The most by which a distance is wrong within `bounds`, as a share.
    pub fn distortion(&self, bounds: Rect) -> f64 {
        let farthest = bounds
            .corners()
            .into_iter()
            .map(|corner| distance(corner, [0.0; 2]))
            .fold(0.0, f64::max)
            / (2.0 * self.radius);
        1.0 / (1.0 - farthest * farthest).max(1e-6).sqrt() - 1.0
    }

    pub fn describe(&self) -> String {
        let [longitude, latitude] = self.centre.map(|degrees| rounded(degrees, 7));
        format!(
            "Longitude and latitude were projected to metres by Lambert’s azimuthal equal-area \
             projection of WGS 84, centred on longitude {longitude}, latitude {latitude}."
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
    fn the_date_line_is_no_gap() {
        let projection = Projection::about(&[[179.9, 0.0], [-179.9, 0.0]]);
        let span = distance(projection.apply([179.9, 0.0]), projection.apply([-179.9, 0.0]));
        assert!((span - RADIUS * 0.2f64.to_radians()).abs() < 0.1);
    }
}
