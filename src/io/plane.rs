//! The one plane in which a source is analysed, and the way into it from each file's system.

use serde::{Deserialize, Serialize};

use super::crs::{Claim, Crs};
use super::projection::{Projection, could_be_degrees, eastwards};
use crate::error::Error;
use crate::geometry::{Point, Rect, distance};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub enum Plane {
    /// The numbers as the files have them, with no known place on the Earth.
    #[default]
    Unplaced,
    /// A projection that a file or the study declares.
    Declared(Crs),
    /// It keeps the unit of the projection that it replaces, since a study's distances are in that.
    EqualArea { projection: Projection, metres_per_unit: f64 },
}

impl Plane {
    /// Its name, if it has a place.
    pub fn name(&self) -> Option<&str> {
        match self {
            Self::Unplaced => None,
            Self::Declared(crs) => Some(crs.name()),
            Self::EqualArea { .. } => Some("Lambert azimuthal equal-area"),
        }
    }

    /// Its PROJ string, which is empty if it has no place.
    pub fn definition(&self) -> String {
        match self {
            Self::Unplaced => String::new(),
            Self::Declared(crs) => crs.definition().into(),
            Self::EqualArea { projection, metres_per_unit } => {
                format!("{} +to_meter={metres_per_unit}", projection.definition())
            }
        }
    }

    /// The short name of its unit, if that is known and is a usual one.
    pub fn unit(&self) -> Option<&'static str> {
        let metres_per_unit = match self {
            Self::Unplaced => return None,
            Self::Declared(crs) => crs.metres_per_unit(),
            Self::EqualArea { metres_per_unit, .. } => *metres_per_unit,
        };
        // The tolerance takes in the US survey foot.
        for (metres, name) in [(1.0, "m"), (1000.0, "km"), (0.3048, "ft")] {
            if (metres_per_unit / metres - 1.0).abs() < 1e-4 {
                return Some(name);
            }
        }
        None
    }

    fn place_of(&self, degrees: Point) -> Point {
        match self {
            Self::Unplaced => degrees,
            Self::Declared(crs) => crs.place_of(degrees),
            Self::EqualArea { projection, metres_per_unit } => {
                projection.apply(degrees).map(|metres| metres / metres_per_unit)
            }
        }
    }

    pub fn to_degrees(&self, point: Point) -> Point {
        match self {
            Self::Unplaced => point,
            Self::Declared(crs) => crs.to_degrees(point),
            Self::EqualArea { projection, metres_per_unit } => {
                projection.invert(point.map(|units| units * metres_per_unit))
            }
        }
    }

    /// The way from a file whose coordinates are in `crs` and lie about `near`.
    pub fn route_from(&self, crs: Option<&Crs>, near: Point) -> Route {
        let Some(crs) = crs else { return Route(None) };
        let plane = match self {
            Self::Unplaced => return Route(None),
            Self::Declared(declared) if crs.agrees_with(declared, near) => return Route(None),
            // A plane that only the study names has not had its shift chosen yet.
            Self::Declared(declared) => Self::Declared(declared.among(std::slice::from_ref(crs))),
            Self::EqualArea { .. } => self.clone(),
        };
        Route(Some((crs.clone(), plane)))
    }
}

/// From a file's coordinates to a plane's, which may be the same.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Route(Option<(Crs, Plane)>);

impl Route {
    /// The file's system, unless its coordinates are the plane's already.
    pub fn origin(&self) -> Option<&Crs> {
        self.0.as_ref().map(|(crs, _)| crs)
    }

    /// NaN for a place that is missing, or is not on the Earth.
    pub fn forward(&self, point: Point) -> Point {
        self.0.as_ref().map_or(point, |(crs, plane)| plane.place_of(crs.to_degrees(point)))
    }

    pub fn backward(&self, point: Point) -> Point {
        self.0.as_ref().map_or(point, |(crs, plane)| crs.place_of(plane.to_degrees(point)))
    }

    /// A ring whose edges are straight in the file's system, with a vertex about every 500 m so that
    /// they may bend.
    pub fn ring(&self, ring: &[Point]) -> Vec<Point> {
        let Some(crs) = self.origin() else { return ring.to_vec() };
        let longest = if crs.is_geographic() { 0.005 } else { 500.0 / crs.metres_per_unit() };
        let mut vertices = Vec::new();
        for (index, from) in ring.iter().enumerate() {
            let to = ring[(index + 1) % ring.len()];
            let east =
                if crs.is_geographic() { eastwards(from[0], to[0]) } else { to[0] - from[0] };
            let step = [east, to[1] - from[1]];
            let parts = ((distance(step, [0.0; 2]) / longest).ceil() as usize).clamp(1, 64);
            for part in 0..parts {
                let vertex =
                    [0, 1].map(|axis| from[axis] + step[axis] * part as f64 / parts as f64);
                vertices.push(self.forward(vertex));
            }
        }
        vertices
    }
}

/// The corners of `bounds`, the middles of its sides and its centre.
pub fn landmarks(bounds: Rect) -> impl Iterator<Item = Point> + Clone {
    (0..9).map(move |index| {
        [bounds.x.at(f64::from(index % 3) / 2.0), bounds.y.at(f64::from(index / 3) / 2.0)]
    })
}

/// Whether coordinates within `bounds`, if they were in `crs`, would lie by these places in degrees.
pub fn would_lie_by(bounds: Rect, crs: &Crs, degrees: &[Point]) -> bool {
    let middle = bounds.x.at(0.5);
    // A file may count its longitudes from 0 to 360.
    let places = degrees.iter().map(|&degrees| match crs.place_of(degrees) {
        [x, y] if crs.is_geographic() => [middle + eastwards(middle, x), y],
        point => point,
    });
    let known = Rect::around(places.filter(|[x, y]| x.is_finite() && y.is_finite()));
    // The cells of a raster of the whole Earth may overhang the poles a little.
    let is_possible =
        !crs.is_geographic() || could_be_degrees(bounds.widened(-0.01 * bounds.shorter_side()));
    is_possible && known.widened(known.longer_side().max(0.0)).meets(&bounds)
}

/// Where a source is on the Earth, as far as that is known.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Georeference {
    pub plane: Plane,
    /// The systems of its files, the likeliest first. A file that tells nothing is in one of them.
    pub systems: Vec<Crs>,
    /// The way from its points' file, or else from its window's.
    pub route: Route,
    /// The name of the plane's unit.
    pub unit: Option<String>,
}

impl Georeference {
    /// The system of a file that tells none, and whose `bounds` should meet the `window`.
    pub fn system_by_position(&self, bounds: Rect, claim: &Claim, window: Rect) -> Option<&Crs> {
        let degrees: Vec<Point> =
            landmarks(window).map(|point| self.plane.to_degrees(point)).collect();
        self.systems.iter().find(|crs| {
            let is_possible = match claim {
                Claim::Planar => !crs.is_geographic(),
                Claim::Degrees => crs.is_geographic(),
                _ => true,
            };
            is_possible && would_lie_by(bounds, crs, &degrees)
        })
    }

    /// `error`, with any place that it names in the coordinates of the source's file.
    pub fn in_file_coordinates(&self, error: Error) -> Error {
        error.relocated(|point| self.route.backward(point))
    }
}
