//! The points from which a source's covariates were mapped.

use std::collections::BTreeMap;

use crate::geometry::{Pattern, Point};

/// The points whose map is a covariate.
pub struct MappedPoints {
    pub covariate: String,
    pub map: String,
    /// In ascending order, under the name of their pattern if they are a collection's.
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

fn order(a: &Point, b: &Point) -> std::cmp::Ordering {
    a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1]))
}

impl MappedPoints {
    pub fn new(covariate: &str, map: &str) -> Self {
        Self { covariate: covariate.into(), map: map.into(), of_patterns: BTreeMap::new() }
    }

    pub fn add(&mut self, pattern: Option<&str>, mut points: Vec<Point>) {
        points.sort_unstable_by(order);
        self.of_patterns.insert(pattern.map(String::from), points);
    }

    /// Whether these `points` of a `pattern` are largely the mapped ones, or have most of those among
    /// them. A few may coincide only because their coordinates were rounded.
    pub fn are_among(&self, pattern: Option<&str>, points: &[Point]) -> bool {
        let of_pattern = self.of_patterns.get(&pattern.map(String::from));
        let Some(mapped) = of_pattern.or(self.of_patterns.get(&None)) else { return false };
        let mut shared = 0;
        for point in points {
            if mapped.binary_search_by(|known| order(known, point)).is_ok() {
                shared += 1;
            }
        }
        2 * shared > mapped.len().min(points.len())
    }
}
