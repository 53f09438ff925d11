//! The points from which a source's covariates were mapped.

use std::collections::BTreeMap;

use crate::geometry::{Pattern, Point};
use crate::io::plane::Plane;

/// A point that was projected into two planes comes back from them within this many degrees of itself.
const SAME_PLACE: f64 = 1e-8;

/// The points whose map is a covariate.
pub struct MappedPoints {
    pub covariate: String,
    pub map: String,
    plane: Plane,
    /// Under the name of their pattern, if they are a collection's.
    of_patterns: BTreeMap<Option<String>, Vec<Point>>,
}

/// The points of `pattern` that have any of these `types`.
pub fn locations_of_types(pattern: &Pattern, types: &[String]) -> Vec<Point> {
    let mut locations = Vec::new();
    for (location, &of) in pattern.locations().zip(&pattern.points.types) {
        if types.contains(&pattern.type_names[of as usize]) {
            locations.push(location);
        }
    }
    locations
}

/// Whether each of `points` is within `slack` of one of those `known`, along both axes.
fn are_known(points: &[Point], mut known: Vec<Point>, slack: f64) -> Vec<bool> {
    known.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
    let mut found = Vec::new();
    for [x, y] in points {
        let first = known.partition_point(|other| other[0] < x - slack);
        let mut near = known[first..].iter().take_while(|other| other[0] <= x + slack);
        found.push(near.any(|other| (other[1] - y).abs() <= slack));
    }
    found
}

fn in_degrees(points: &[Point], plane: &Plane) -> Vec<Point> {
    points.iter().map(|&point| plane.to_degrees(point)).collect()
}

impl MappedPoints {
    /// For a `map` in this `plane`.
    pub fn new(covariate: &str, map: &str, plane: Plane) -> Self {
        Self { covariate: covariate.into(), map: map.into(), plane, of_patterns: BTreeMap::new() }
    }

    pub fn add(&mut self, pattern: Option<&str>, points: Vec<Point>) {
        self.of_patterns.insert(pattern.map(String::from), points);
    }

    /// Those of the map that serves the `pattern` of this name.
    fn of(&self, pattern: Option<&str>) -> &[Point] {
        let of_pattern = self.of_patterns.get(&pattern.map(String::from));
        of_pattern.or(self.of_patterns.get(&None)).map_or(&[], Vec::as_slice)
    }

    /// Whether each of these `points` of a `pattern`, which are in `plane`, was mapped.
    pub fn include(&self, pattern: Option<&str>, points: &[Point], plane: &Plane) -> Vec<bool> {
        let mapped = self.of(pattern);
        let are_placed = plane.name().is_some() && self.plane.name().is_some();
        if are_placed && plane.definition() != self.plane.definition() {
            let mapped = in_degrees(mapped, &self.plane);
            return are_known(&in_degrees(points, plane), mapped, SAME_PLACE);
        }
        are_known(points, mapped.to_vec(), 0.0)
    }

    /// Whether those `points` are largely the mapped ones, or have most of those among them. A few may
    /// coincide only because their coordinates were rounded.
    pub fn are_among(&self, pattern: Option<&str>, points: &[Point], plane: &Plane) -> bool {
        let shared = self.include(pattern, points, plane).into_iter().filter(|&is| is).count();
        2 * shared > self.of(pattern).len().min(points.len())
    }
}
