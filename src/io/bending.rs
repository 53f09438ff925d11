//! Taking features into a plane, in which edges that are straight in their file's system bend.

use super::crs::Crs;
use super::features::{Feature, Features};
use super::plane::{Route, landmarks};
use super::projection::eastwards;
use crate::error::{Result, ensure};
use crate::geometry::rings::signed_area;
use crate::geometry::union::Area;
use crate::geometry::{Point, Rect, distance};
use crate::note::FeatureDoubt;

/// Chords follow an edge within this many metres, or this share of its distance from the window.
const ERROR: f64 = 1e-3;
const SHARE_OF_DISTANCE: f64 = 1e-6;
/// An edge of under this many metres does not bend by as much as that.
const STRAIGHT: f64 = 50.0;
/// About the Earth's radius, in metres.
const RADIUS: f64 = 6.4e6;
const MOST_HALVINGS: usize = 14;

/// A location in the file's system, and in the plane.
#[derive(Clone, Copy)]
struct Vertex {
    in_file: Point,
    in_plane: Point,
}

fn is_lost(point: &Point) -> bool {
    !(point[0].is_finite() && point[1].is_finite())
}

pub struct Bending<'a> {
    pub route: &'a Route,
    /// The rectangle about the window, and the length of its unit.
    pub window: Rect,
    pub metres_per_unit: f64,
}

impl Bending<'_> {
    fn is_from_degrees(&self) -> bool {
        self.route.origin().is_some_and(Crs::is_geographic)
    }

    fn vertex(&self, in_file: Point) -> Vertex {
        Vertex { in_file, in_plane: self.route.forward(in_file) }
    }

    fn middle(&self, from: Point, mut to: Point) -> Vertex {
        if self.is_from_degrees() && (to[0] - from[0]).abs() > 180.0 {
            to[0] = from[0] + eastwards(from[0], to[0]);
        }
        self.vertex([from[0].midpoint(to[0]), from[1].midpoint(to[1])])
    }

    /// Adds the vertices that an edge needs between its ends, of which it may be halved so many times.
    fn add_between(&self, from: Vertex, to: Vertex, halvings: usize, line: &mut Vec<Point>) {
        let length = distance(from.in_plane, to.in_plane) * self.metres_per_unit;
        if halvings == 0 || length < STRAIGHT || !length.is_finite() {
            return;
        }
        let middle = self.middle(from.in_file, to.in_file);
        let on_chord = [0, 1].map(|axis| from.in_plane[axis].midpoint(to.in_plane[axis]));
        // An edge that bends like an S has its middle on the chord, and misses it elsewhere by up to
        // about L³/R².
        let of_middle = distance(middle.in_plane, on_chord) * self.metres_per_unit;
        let miss = of_middle.max(length * length * length / (RADIUS * RADIUS));
        let away = self.window.squared_gap(on_chord).sqrt() * self.metres_per_unit - length;
        if miss > ERROR.max(SHARE_OF_DISTANCE * away) {
            self.add_between(from, middle, halvings - 1, line);
            line.push(middle.in_plane);
            self.add_between(middle, to, halvings - 1, line);
        }
    }

    /// The line through `vertices`, in the plane. A vertex that the plane cannot hold is NaN.
    fn line(&self, vertices: impl Iterator<Item = Point>) -> Vec<Point> {
        let mut line = Vec::new();
        let mut last = None;
        for in_file in vertices {
            let vertex = self.vertex(in_file);
            if let Some(last) = last {
                self.add_between(last, vertex, MOST_HALVINGS, &mut line);
            }
            line.push(vertex.in_plane);
            last = Some(vertex);
        }
        line
    }

    /// Whether `area`, in the file's system, may meet the window.
    fn is_near(&self, area: &Area) -> bool {
        let window = Rect::around(landmarks(self.window).map(|point| self.route.backward(point)));
        let turns: &[f64] = if self.is_from_degrees() { &[-360.0, 0.0, 360.0] } else { &[0.0] };
        let Rect { x, y } = area.bounds();
        turns
            .iter()
            .any(|turn| Rect::new([x.low + turn, x.high + turn], [y.low, y.high]).meets(&window))
    }

    /// Takes `feature` into the plane, and tells whether all of it came.
    fn follow(&self, feature: &mut Feature) -> Result<bool> {
        let mut is_whole = true;
        for point in &mut feature.points {
            *point = self.route.forward(*point);
            is_whole &= !is_lost(point);
        }
        feature.points.retain(|point| !is_lost(point));
        for line in &mut feature.lines {
            *line = self.line(line.iter().copied());
        }
        for area in std::mem::take(&mut feature.areas) {
            let mut rings = Vec::new();
            let mut is_turned = false;
            for ring in &area.rings {
                let mut bent = self.line(ring.iter().chain(ring.first()).copied());
                bent.pop();
                is_turned |= signed_area(ring) * signed_area(&bent) < 0.0;
                rings.push(bent);
            }
            let bent = Area { rings };
            let is_torn = bent.rings.iter().flatten().any(is_lost);
            ensure!(
                !(is_torn && self.is_near(&area)),
                "a polygon by the window has parts that are not on the Earth in its coordinate \
                 system, or are too far round it",
                "check `crs`, or clip the layer to the window's part of the world"
            );
            // A polygon about the far side of the Earth turns inside out, and would hold the window.
            let is_inside_out =
                is_turned && bent.bounds().meets(&self.window) && !self.is_near(&area);
            if is_torn || is_inside_out {
                is_whole = false;
                feature.add_outline(bent);
            } else {
                feature.areas.push(bent);
            }
        }
        if feature.lines.iter().flatten().any(is_lost) {
            is_whole = false;
            let pieces = feature.lines.iter().flat_map(|line| line.split(is_lost));
            feature.lines = pieces.filter(|piece| !piece.is_empty()).map(<[_]>::to_vec).collect();
        }
        Ok(is_whole)
    }

    /// Takes all the `features` into the plane.
    pub fn apply(&self, features: &mut Features) -> Result<()> {
        let Some(system) = self.route.origin().map(Crs::name) else { return Ok(()) };
        let mut count = 0;
        for feature in &mut features.all {
            let is_whole = self.follow(feature).map_err(|error| error.within(&features.name))?;
            count += usize::from(!is_whole);
        }
        let name = &features.name;
        ensure!(
            features.all.iter().any(|feature| feature.vertices().next().is_some()),
            "{name} is not on the Earth in {system}, or is too far round it from the window",
            "check the order of x and y, and give the right `crs` beside it"
        );
        if count > 0 {
            features.doubt(FeatureDoubt::BeyondPlane { count });
        }
        Ok(())
    }
}
