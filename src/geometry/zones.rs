//! A value on each of some polygons.
//!
//! Where polygons overlap, the smallest gives the value, as one that is drawn within another is meant
//! to. A polygon's own edge has its value. So has a sliver between polygons, if it is one that a window
//! made of them would close.

pub(super) mod gaps;

use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use super::ring_set::RingSet;
use super::union::{self, Area};
use super::{Point, Rect};
use crate::numeric::statistics::extent;
use crate::numeric::{Digest, Digester, Interval};

#[derive(Serialize, Deserialize)]
pub struct Zones {
    /// From the smallest to the largest.
    areas: Vec<Area>,
    /// NaN for a polygon that has none.
    values: Vec<f64>,
    /// If the values are classes, the name of each of 0, 1, 2 and so on. Otherwise empty.
    labels: Vec<String>,
    /// A location that is within this distance of an edge is on it.
    edge_reach: f64,
    /// No part of a sliver is farther than this from a polygon.
    sliver_reach: f64,
    digest: Digest,
    /// These are made when they are first needed, and without rayon, since threads wait here for them.
    #[serde(skip)]
    index: OnceLock<Box<Index>>,
    #[serde(skip)]
    union: OnceLock<Box<RingSet>>,
}

struct Index {
    rings: RingSet,
    /// The polygon of each ring.
    owners: Vec<usize>,
}

impl Zones {
    /// `polygons` have their values beside them, and rings of at least three vertices. Their edges may
    /// be misplaced by `error`.
    pub fn new(mut polygons: Vec<(Area, f64)>, labels: Vec<String>, error: f64) -> Self {
        // The bits of a float that is not negative sort as it does.
        polygons.sort_by_cached_key(|(area, _)| area.size().to_bits());
        let (areas, values): (Vec<Area>, Vec<f64>) = polygons.into_iter().unzip();
        let mut digester = Digester::new("zones");
        digester.numbers(&values).numbers(&[error]);
        for area in &areas {
            digester.integer(area.rings.len() as u64);
            for ring in &area.rings {
                digester.numbers(ring.as_flattened());
            }
        }
        for label in &labels {
            digester.text(label);
        }
        let vertices = areas.iter().flat_map(|area| &area.rings).flatten();
        let slack = if areas.is_empty() { 0.0 } else { Rect::around(vertices.copied()).slack() };
        let edge_reach = error.max(slack);
        let typical_width = areas.get(areas.len() / 2).map_or(0.0, |area| area.size().sqrt());
        Self {
            sliver_reach: edge_reach.max(2.0 * union::SLIVER * typical_width),
            edge_reach,
            areas,
            values,
            labels,
            digest: digester.finish(),
            index: OnceLock::new(),
            union: OnceLock::new(),
        }
    }

    pub fn areas(&self) -> &[Area] {
        &self.areas
    }

    pub fn labels(&self) -> &[String] {
        &self.labels
    }

    pub fn has_no_values(&self) -> bool {
        self.values.iter().all(|value| value.is_nan())
    }

    pub fn digest(&self) -> Digest {
        self.digest
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| {
            let mut owners = Vec::new();
            for (polygon, area) in self.areas.iter().enumerate() {
                owners.resize(owners.len() + area.rings.len(), polygon);
            }
            let rings = RingSet::new(self.areas.iter().flat_map(|area| &area.rings));
            Box::new(Index { rings, owners })
        })
    }

    /// The values of the polygons that hold `point`, from that of the smallest.
    pub fn all_at(&self, point: Point) -> Vec<f64> {
        let Index { rings, owners } = self.index();
        let mut windings = Vec::new();
        rings.each_about(point, |ring, winding| windings.push((owners[ring], winding)));
        windings.sort_unstable();
        let mut values = Vec::new();
        for of_polygon in windings.chunk_by(|a, b| a.0 == b.0) {
            if of_polygon.iter().map(|(_, winding)| winding).sum::<i32>() != 0 {
                values.push(self.values[of_polygon[0].0]);
            }
        }
        values
    }

    /// NaN outside the polygons.
    pub fn at(&self, point: Point) -> f64 {
        if let Some(&value) = self.all_at(point).first() {
            return value;
        }
        let Index { rings, owners } = self.index();
        match rings.nearest(point, self.sliver_reach) {
            Some((gap, ring)) if gap <= self.edge_reach || self.is_in_sliver(point) => {
                self.values[owners[ring]]
            }
            _ => f64::NAN,
        }
    }

    fn is_in_sliver(&self, point: Point) -> bool {
        let closed = self
            .union
            .get_or_init(|| Box::new(RingSet::new(union::union(&self.areas).rings.iter())));
        // A window's edge may run across the mouth of a sliver.
        closed.holds(point) || closed.nearest(point, self.edge_reach).is_some()
    }

    /// Bounds on its values in `rect`; 0 if it has none there.
    pub fn over(&self, rect: &Rect) -> Interval {
        let Index { rings, owners } = self.index();
        let mut values = self.all_at(rect.centre());
        let mut is_crossed = false;
        rings.each_near(rect, |ring| is_crossed = is_crossed || rings.passes_through(ring, rect));
        if is_crossed || values.is_empty() {
            let reach = rect.widened(self.sliver_reach);
            rings.each_near(&reach, |ring| {
                if rings.passes_through(ring, &reach) {
                    values.push(self.values[owners[ring]]);
                }
            });
        } else {
            values.truncate(1);
        }
        let [low, high] = extent(values);
        if low <= high { Interval::new(low, high) } else { Interval::point(0.0) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Window;
    use crate::numeric::Seed;

    fn block(x: [f64; 2], y: [f64; 2]) -> Vec<Point> {
        Rect::new(x, y).corners().to_vec()
    }

    #[test]
    fn the_smallest_polygon_about_a_location_gives_its_value() {
        let mut stream = Seed::new(1).stream(0);
        let square = Rect::new([0.0, 1.0], [0.0, 1.0]);
        let mut polygons = Vec::new();
        let mut windows = Vec::new();
        for value in 0..200 {
            let near = Rect::around([square.draw(&mut stream)].into_iter()).widened(0.2);
            let ring: Vec<Point> = (0..3).map(|_| near.draw(&mut stream)).collect();
            windows.push(Window::polygon(vec![ring.clone()]).unwrap());
            polygons.push((Area::with_holes(vec![ring]), f64::from(value)));
        }
        let zones = Zones::new(polygons, Vec::new(), 0.0);
        for _ in 0..2000 {
            let point = square.draw(&mut stream);
            let holders = (0..200).filter(|&index| windows[index].contains(point));
            let found = zones.at(point);
            match holders.min_by(|&a, &b| windows[a].area().total_cmp(&windows[b].area())) {
                Some(smallest) => assert_eq!(found, smallest as f64),
                None => {
                    assert!(found.is_nan() || windows[found as usize].border_distance(point) < 2e-3)
                }
            }
            let corner = point.map(|at| at + 0.02 * stream.normal());
            let bounds = zones.over(&Rect::around([point, corner].into_iter()));
            assert!(found.is_nan() || bounds.holds(found));
        }
    }

    #[test]
    fn edges_and_slivers_have_values_and_holes_and_the_outside_have_none() {
        let holed = vec![block([0.0, 100.0], [0.0, 100.0]), block([10.0, 20.0], [10.0, 20.0])];
        let bowed = vec![[100.0, 0.0], [200.0, 0.0], [200.0, 100.0], [100.0, 100.0], [100.5, 50.0]];
        let polygons = vec![(Area::with_holes(holed), 1.0), (Area::with_holes(vec![bowed]), 2.0)];
        let zones = Zones::new(polygons, Vec::new(), 0.0);
        let located = [[0.0, 100.0], [200.0, 100.0], [10.0, 15.0], [100.1, 50.0], [100.4, 50.0]];
        assert_eq!(located.map(|point| zones.at(point)), [1.0, 2.0, 1.0, 1.0, 2.0]);
        assert!(zones.at([10.001, 15.0]).is_nan() && zones.at([50.0, 100.001]).is_nan());
        assert_eq!(zones.over(&Rect::new([30.0, 99.9], [1.0, 99.0])), Interval::point(1.0));
    }
}
