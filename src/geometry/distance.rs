//! The distance to the nearest of some points, lines and polygons, which is negative inside a polygon.

use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use super::ring_set::RingSet;
use super::segments::{NO_TAG, Segment, Segments};
use super::{Point, Rect, distance};
use crate::numeric::{Digest, Digester, Interval};

/// What a distance is measured to.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Targets {
    pub points: Vec<Point>,
    pub lines: Vec<Vec<Point>>,
    /// The outline of polygons that do not overlap, whose holes run against their outer rings.
    pub rings: Vec<Vec<Point>>,
}

impl Targets {
    pub fn vertices(&self) -> impl Iterator<Item = Point> + Clone {
        self.points.iter().chain(self.lines.iter().chain(&self.rings).flatten()).copied()
    }
}

/// What makes the search quick.
struct Index {
    points_and_lines: Segments,
    outline: Segments,
    rings: RingSet,
}

impl Index {
    fn new(targets: &Targets, rows: &[u32]) -> Self {
        let mut segments = Vec::new();
        for (index, &point) in targets.points.iter().enumerate() {
            let tag = rows.get(index).copied().unwrap_or(NO_TAG);
            segments.push(Segment { ends: [point; 2], tag });
        }
        for line in &targets.lines {
            // A line of one vertex is a point.
            for pair in line.windows(line.len().clamp(1, 2)) {
                segments.push(Segment { ends: [pair[0], pair[pair.len() - 1]], tag: NO_TAG });
            }
        }
        let mut outline = Vec::new();
        for ring in &targets.rings {
            for (&from, &to) in ring.iter().zip(ring.iter().cycle().skip(1)) {
                outline.push(Segment { ends: [from, to], tag: NO_TAG });
            }
        }
        Self {
            points_and_lines: Segments::new(&segments),
            outline: Segments::new(&outline),
            rings: RingSet::new(targets.rings.iter()),
        }
    }
}

/// A disc that no polygon's outline passes through, so that all of it is inside or all is outside.
#[derive(Clone, Copy, Default)]
pub struct ClearDisc {
    centre: Point,
    radius: f64,
    is_inside: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Distance {
    targets: Targets,
    /// If the targets are a pattern's own points, the rows of its file that they came from.
    rows: Option<Vec<u32>>,
    digest: Digest,
    /// It is made when it is first needed, and without rayon, since threads wait here for it.
    #[serde(skip)]
    index: OnceLock<Box<Index>>,
}

impl Distance {
    pub fn new(targets: Targets) -> Self {
        let Targets { points, lines, rings } = &targets;
        let mut digester = Digester::new("distance");
        digester.numbers(points.as_flattened()).integer(lines.len() as u64);
        for vertices in lines.iter().chain(rings) {
            digester.numbers(vertices.as_flattened());
        }
        Self { digest: digester.finish(), targets, rows: None, index: OnceLock::new() }
    }

    pub fn to_own_points(locations: &[Point], rows: &[u32]) -> Self {
        let plain = Self::new(Targets { points: locations.to_vec(), ..Targets::default() });
        // As for a pattern, it does not matter in which rows of their file the points stand.
        let digest = Digester::new("own points").digest(plain.digest).finish();
        Self { rows: Some(rows.to_vec()), digest, ..plain }
    }

    pub fn targets(&self) -> &Targets {
        &self.targets
    }

    pub fn is_of_own_points(&self) -> bool {
        self.rows.is_some()
    }

    pub fn has_no_targets(&self) -> bool {
        self.targets.vertices().next().is_none()
    }

    /// Whether one of the pattern's own points that it is measured to came from one of these `rows`.
    pub fn is_to_any_of(&self, rows: &[u32]) -> bool {
        let Some(mut own) = self.rows.clone() else { return false };
        own.sort_unstable();
        rows.iter().any(|row| *row != NO_TAG && own.binary_search(row).is_ok())
    }

    pub fn at(&self, point: Point) -> f64 {
        self.measure(point, NO_TAG, &mut ClearDisc::default())
    }

    /// The distance from the `point` that came from `row`, to any target but itself; NaN if there is
    /// none. `clear` is kept from one point to the next, and saves time if they are close.
    pub fn measure(&self, point: Point, row: u32, clear: &mut ClearDisc) -> f64 {
        let rows = self.rows.as_deref().unwrap_or_default();
        let index = self.index.get_or_init(|| Box::new(Index::new(&self.targets, rows)));
        if !(point[0].is_finite() && point[1].is_finite()) {
            return f64::NAN;
        }
        let mut nearest = f64::INFINITY;
        if !self.targets.rings.is_empty() {
            nearest = index.outline.distance(point);
            let is_inside = if distance(point, clear.centre) < clear.radius {
                clear.is_inside
            } else {
                index.rings.holds(point)
            };
            // The disc stops short of the outline by more than rounding can make up.
            let slack = Rect::around([point].into_iter()).slack();
            *clear = ClearDisc { centre: point, radius: 0.99 * nearest - slack, is_inside };
            if is_inside {
                // Subtracting from 0 does not give −0.
                return 0.0 - nearest;
            }
        }
        let own = if self.is_of_own_points() { row } else { NO_TAG };
        nearest = nearest.min(index.points_and_lines.distance_without(point, own));
        if nearest.is_finite() { nearest } else { f64::NAN }
    }

    /// Bounds on it in `rect`; 0 if it has no targets.
    pub fn over(&self, rect: &Rect) -> Interval {
        let centre = rect.centre();
        let middle = self.at(centre);
        if middle.is_nan() {
            return Interval::point(0.0);
        }
        // A step changes a distance by no more than its own length.
        let rounding = rect.widened(middle.abs()).slack();
        let reach = rect.squared_span(centre).sqrt() + rounding;
        let least = if self.targets.rings.is_empty() { 0.0 } else { f64::NEG_INFINITY };
        Interval::new((middle - reach).max(least), middle + reach)
    }

    pub fn digest(&self) -> Digest {
        self.digest
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Covariate, Points, Window};
    use crate::numeric::{Seed, Stream};

    fn to_segment(point: Point, from: Point, to: Point) -> f64 {
        let along = [to[0] - from[0], to[1] - from[1]];
        let away = [point[0] - from[0], point[1] - from[1]];
        let share =
            (away[0] * along[0] + away[1] * along[1]) / (along[0] * along[0] + along[1] * along[1]);
        let share = if share.is_nan() { 0.0 } else { share.clamp(0.0, 1.0) };
        distance(away, along.map(|side| share * side))
    }

    /// A location about `origin`, at a distance that may be anything from 10⁻³ to 10⁴.
    fn scattered(origin: Point, stream: &mut Stream) -> Point {
        let scale = libm::pow(10.0, 7.0 * stream.uniform() - 3.0);
        origin.map(|at| at + scale * stream.normal())
    }

    #[test]
    fn the_nearest_of_uneven_segments_is_that_of_all_pairs() {
        let mut stream = Seed::new(1).stream(0);
        for (count, origin) in [(1, 0.0), (8, 0.0), (9, 1e8), (65, 0.0), (700, 0.0), (700, 1e8)] {
            let mut lines = Vec::new();
            for number in 0..count {
                let from = scattered([origin; 2], &mut stream);
                let to = if number % 5 == 4 { from } else { scattered(from, &mut stream) };
                lines.push(vec![from, to]);
            }
            let field = Distance::new(Targets { lines: lines.clone(), ..Targets::default() });
            for _ in 0..300 {
                let point = scattered([origin; 2], &mut stream);
                let each = lines.iter().map(|line| to_segment(point, line[0], line[1]));
                let expected = each.fold(f64::INFINITY, f64::min);
                assert!((field.at(point) - expected).abs() < 1e-10, "{count} at {point:?}");
                let rect = Rect::around([point, scattered(point, &mut stream)].into_iter());
                assert!(field.over(&rect).holds(field.at(point)));
            }
            assert_eq!(field.at(lines[0][1]), 0.0);
        }
    }

    #[test]
    fn it_is_negative_inside_a_polygon_and_not_in_its_holes() {
        let outer = vec![[0.0, 0.0], [9.0, 1.0], [5.0, 4.0], [8.0, 9.0], [1.0, 7.0]];
        let hole = vec![[2.0, 2.0], [2.0, 6.0], [4.0, 5.0], [4.0, 2.0]];
        let island = vec![[2.5, 3.0], [3.5, 3.0], [3.0, 4.0]];
        let window = Window::polygon(vec![outer, hole, island]).unwrap();
        // A line inside a polygon counts for nothing there.
        let line = vec![[1.0, 1.0], [12.0, 3.0]];
        let rings = window.rings().to_vec();
        let targets = Targets { rings, lines: vec![line.clone()], points: Vec::new() };
        let field = Covariate::Distance(Distance::new(targets));
        let mut stream = Seed::new(2).stream(0);
        let around = window.bounds().widened(2.0);
        let points: Vec<Point> = (0..20_000).map(|_| around.draw(&mut stream)).collect();
        for (&point, found) in points.iter().zip(field.at_all(&points)) {
            let expected = if window.contains(point) {
                -window.border_distance(point)
            } else {
                window.border_distance(point).min(to_segment(point, line[0], line[1]))
            };
            assert!((found - expected).abs() < 1e-12, "{point:?}");
            assert_eq!(found.to_bits(), field.at(point).to_bits());
        }
    }

    #[test]
    fn a_point_leaves_out_itself_and_not_its_twin() {
        let field =
            Covariate::distance_to_points(&[[0.0, 0.0], [3.0, 0.0], [3.0, 0.0]], &[0, 2, 2]);
        let points = Points {
            x: vec![0.0, 0.0, 3.0, 3.0, 0.0],
            y: vec![0.0, 1.0, 0.0, 0.0, 0.0],
            rows: vec![0, 1, 2, 2],
            ..Points::default()
        };
        assert_eq!(field.at_points(&points), [3.0, 1.0, 0.0, 0.0, 0.0]);
        let alone = Covariate::distance_to_points(&[[0.0, 0.0]], &[0]).at_points(&points);
        assert!(alone[0].is_nan() && alone[1] == 1.0);
        assert!(Covariate::distance_to_points(&[], &[]).at([0.0, 0.0]).is_nan());
    }
}
