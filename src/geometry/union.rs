//! The union of polygons that may share edges, overlap, or leave slivers between them.
//!
//! The work is done on a fine grid of whole numbers, where it is exact. A vertex that survives gets
//! its original coordinates back, so a polygon that meets no other is not changed by a bit.

use std::collections::{BTreeMap, BTreeSet};

use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay::{IntOverlayOptions, Overlay};
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::i_float::int::point::IntPoint;
use serde::{Deserialize, Serialize};

use super::box_tree::BoxTree;
use super::edges::Edges;
use super::rings::{perimeter, signed_area, tidy};
use super::{Point, Rect, distance};
use crate::numeric::Interval;

/// A gap that other polygons enclose is a sliver if its mean width is under this share of a typical
/// polygon's. A street between two blocks is ten times that.
pub const SLIVER: f64 = 1e-2;
/// Two edges are one if they are within this share of a typical polygon's width, as after rounding.
const CRACK: f64 = 1e-4;

/// The rings of one polygon. Its holes run against its outer rings.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Area {
    pub rings: Vec<Vec<Point>>,
}

impl Area {
    /// Its area, less that of its holes.
    pub fn size(&self) -> f64 {
        total(&self.rings, signed_area).abs()
    }

    pub fn bounds(&self) -> Rect {
        Rect::around(self.rings.iter().flatten().copied())
    }

    /// From an outer ring and then its holes, each in either direction.
    pub fn with_holes(mut rings: Vec<Vec<Point>>) -> Self {
        for (index, ring) in rings.iter_mut().enumerate() {
            if (signed_area(ring) > 0.0) != (index == 0) {
                ring.reverse();
            }
        }
        Self { rings }
    }

    /// From rings that say nothing of holes: a ring that lies in an odd number of others is one. A
    /// hole that is given twice is an enclave, and the second copy fills it.
    pub fn nested(mut rings: Vec<Vec<Point>>) -> Self {
        let nesting = Nesting::new(&rings);
        let holes: Vec<bool> = (0..rings.len()).map(|ring| nesting.is_hole(ring)).collect();
        for (ring, is_hole) in rings.iter_mut().zip(holes) {
            if (signed_area(ring) < 0.0) != is_hole {
                ring.reverse();
            }
        }
        Self { rings }
    }
}

/// Rings, with what tells which of them lie in which.
struct Nesting<'a> {
    rings: &'a [Vec<Point>],
    bounds: Vec<Rect>,
    sizes: Vec<f64>,
    edges: Vec<Edges>,
}

impl<'a> Nesting<'a> {
    fn new(rings: &'a [Vec<Point>]) -> Self {
        Self {
            rings,
            bounds: rings.iter().map(|ring| Rect::around(ring.iter().copied())).collect(),
            sizes: rings.iter().map(|ring| signed_area(ring).abs()).collect(),
            edges: rings.chunks(1).map(Edges::new).collect(),
        }
    }

    /// Whether every vertex of the ring `inner` is inside the ring `outer`, or on it.
    fn lies_in(&self, inner: usize, outer: usize) -> bool {
        let bounds = self.bounds[outer];
        if !self.bounds[inner].corners().iter().all(|&corner| bounds.holds(corner)) {
            return false;
        }
        let edges = &self.edges[outer];
        let slack = bounds.slack();
        self.rings[inner]
            .iter()
            .all(|&vertex| edges.winding(vertex) != 0 || edges.distance(vertex) <= slack)
    }

    fn is_hole(&self, ring: usize) -> bool {
        let mut larger = 0;
        for other in 0..self.rings.len() {
            if other == ring || !self.lies_in(ring, other) {
                continue;
            }
            // A ring that holds this one and is no larger, but for rounding, is a copy of it. Only
            // the first copy can be a hole.
            let is_copy = self.sizes[other] <= self.sizes[ring] * (1.0 + 1e-9);
            if !is_copy {
                larger += 1;
            } else if other < ring {
                return false;
            }
        }
        larger % 2 == 1
    }
}

type Node = IntPoint<i64>;

/// The grid of whole numbers, and the vertices that were put on it.
struct Snapper {
    centre: Point,
    step: f64,
    originals: BTreeMap<(i64, i64), Point>,
}

impl Snapper {
    fn over(bounds: Rect) -> Self {
        // Two nodes must differ by more than rounding once they are coordinates again.
        let least =
            (bounds.longer_side() / (1u64 << 36) as f64).max(bounds.slack()).max(f64::MIN_POSITIVE);
        // A power of two divides and multiplies exactly.
        let step = libm::scalbn(1.0, libm::ilogb(least) + 1);
        let centre = bounds.centre().map(|middle| (middle / step).round() * step);
        Self { centre, step, originals: BTreeMap::new() }
    }

    fn node(&self, vertex: Point) -> (i64, i64) {
        let [x, y] =
            [0, 1].map(|axis| ((vertex[axis] - self.centre[axis]) / self.step).round() as i64);
        (x, y)
    }

    /// The node of `vertex`, which is remembered so that it can be restored.
    fn snap(&mut self, vertex: Point) -> Node {
        let (x, y) = self.node(vertex);
        self.originals.entry((x, y)).or_insert(vertex);
        Node { x, y }
    }

    /// The first vertex that was put on `node`; or for a new crossing, the node's coordinates.
    fn restore(&self, node: Node) -> Point {
        let on_grid = [
            self.centre[0] + node.x as f64 * self.step,
            self.centre[1] + node.y as f64 * self.step,
        ];
        self.originals.get(&(node.x, node.y)).copied().unwrap_or(on_grid)
    }

    fn contours(&mut self, rings: &[Vec<Point>]) -> Vec<Vec<Node>> {
        let mut contours = Vec::with_capacity(rings.len());
        for ring in rings {
            contours.push(ring.iter().map(|&vertex| self.snap(vertex)).collect());
        }
        contours
    }

    /// The part of the plane that `rule` takes from these rings, as rings with the inside on their
    /// left.
    fn filled(&mut self, rings: &[Vec<Point>], rule: FillRule) -> Vec<Vec<Point>> {
        let contours = self.contours(rings);
        // By the rules of the OGC, pieces that meet only at corners are apart.
        let options = IntOverlayOptions { ogc: true, ..IntOverlayOptions::keep_all_points() };
        let shapes = Overlay::from_subj_custom(&contours, options, Default::default())
            .overlay(OverlayRule::Subject, rule);
        let mut filled = Vec::new();
        for ring in shapes.into_iter().flatten() {
            filled.push(ring.into_iter().map(|node| self.restore(node)).collect());
        }
        filled
    }
}

/// The outline of one polygon's rings, which may touch and cross.
pub fn outline(rings: &[Vec<Point>]) -> Vec<Vec<Point>> {
    Snapper::over(Rect::around(rings.iter().flatten().copied())).filled(rings, FillRule::NonZero)
}

/// The outline of what these rings cover of `bounds`.
pub fn outline_within(rings: &[Vec<Point>], bounds: Rect) -> Vec<Vec<Point>> {
    let mut snapper = Snapper::over(Rect::around(rings.iter().flatten().copied()).joined(&bounds));
    let mut layers = snapper.filled(rings, FillRule::NonZero);
    // A frame that runs backwards takes away whatever lies between it and `bounds`.
    let frame = Rect::around(layers.iter().flatten().copied())
        .joined(&bounds)
        .widened(bounds.longer_side());
    layers.extend([frame.corners().into_iter().rev().collect(), bounds.corners().to_vec()]);
    let mut clipped = snapper.filled(&layers, FillRule::Positive);
    // Crossings lie on the grid, and so may be a step off the sides that the points lie on.
    for [x, y] in clipped.iter_mut().flatten() {
        *x = settled(*x, bounds.x, snapper.step);
        *y = settled(*y, bounds.y, snapper.step);
    }
    tidy(clipped)
}

/// The part of the plane that two sets of rings both cover. Each ring has the inside on its left.
pub fn intersection(first: &[Vec<Point>], second: &[Vec<Point>]) -> Vec<Vec<Point>> {
    let mut snapper = Snapper::over(Rect::around(second.iter().chain(first).flatten().copied()));
    // Of two vertices on one node the earlier is restored, and the second set's should be.
    let [clip, subject] = [second, first].map(|rings| snapper.contours(rings));
    let options = IntOverlayOptions { ogc: true, ..IntOverlayOptions::keep_all_points() };
    let shapes = Overlay::from_subj_and_clip_custom(&subject, &clip, options, Default::default())
        .overlay(OverlayRule::Intersect, FillRule::Positive);

    // An edge that runs along an axis gives its exact coordinate to any new crossing on it.
    let mut exact_x = BTreeMap::new();
    let mut exact_y = BTreeMap::new();
    for ring in second.iter().chain(first) {
        for (&from, &to) in ring.iter().zip(ring.iter().cycle().skip(1)) {
            let (x, y) = snapper.node(from);
            if from[0] == to[0] {
                exact_x.entry(x).or_insert(from[0]);
            }
            if from[1] == to[1] {
                exact_y.entry(y).or_insert(from[1]);
            }
        }
    }
    let mut rings = Vec::new();
    for nodes in shapes.into_iter().flatten() {
        let mut ring = Vec::with_capacity(nodes.len());
        for node in nodes {
            let [x, y] = snapper.restore(node);
            ring.push([*exact_x.get(&node.x).unwrap_or(&x), *exact_y.get(&node.y).unwrap_or(&y)]);
        }
        rings.push(ring);
    }
    rings
}

/// The end of `side` that is within `step` of `at`, or else `at`.
fn settled(at: f64, side: Interval, step: f64) -> f64 {
    [side.low, side.high].into_iter().find(|end| (at - end).abs() <= step).unwrap_or(at)
}

pub struct Union {
    /// Each has the inside on its left.
    pub rings: Vec<Vec<Point>>,
    /// The area of the slivers that were closed.
    pub closed: f64,
}

fn total(rings: &[Vec<Point>], measure: fn(&[Point]) -> f64) -> f64 {
    rings.iter().map(|ring| measure(ring)).sum()
}

/// The union of `areas`, with the cracks and slivers between them closed.
pub fn union(areas: &[Area]) -> Union {
    closed_union(areas, 0.0)
}

/// The outline of `areas` that distances are measured to. No ring of theirs may cross itself.
///
/// A gap decides the distance from all about it, however small it is. So of the narrow gaps, only the
/// long ones are closed, which run between two copies of one border.
pub fn union_for_distances(areas: Vec<Area>) -> Union {
    /// A sliver's perimeter is at least this many times its mean width.
    const SLENDER: f64 = 100.0;
    let boxes: Vec<Rect> = areas.iter().map(Area::bounds).collect();
    let tree = BoxTree::new(&boxes);
    // Most of the work is saved for a polygon of one piece that is far from the others.
    let mut rings = Vec::new();
    let mut touching = Vec::new();
    for (index, area) in areas.into_iter().enumerate() {
        let reach = boxes[index].widened(SLIVER * area.size().sqrt());
        let mut is_alone = area.rings.iter().filter(|ring| signed_area(ring) > 0.0).count() == 1
            && total(&area.rings, signed_area) > 0.0;
        tree.each_meeting(&reach, |other| is_alone &= other == index);
        if is_alone { rings.extend(area.rings) } else { touching.push(area) }
    }
    if touching.is_empty() {
        return Union { rings, closed: 0.0 };
    }
    let mut merged = closed_union(&touching, SLENDER);
    merged.rings.extend(rings);
    merged
}

/// The union of `areas`, without the slivers whose perimeters are `slender` times their mean widths.
fn closed_union(areas: &[Area], slender: f64) -> Union {
    let given = areas.iter().flat_map(|area| &area.rings);
    let bounds = Rect::around(given.flatten().copied());
    let mut snapper = Snapper::over(bounds);
    // Each polygon is made sound first, so that no ring of one can cut a hole in another.
    let sound: Vec<Vec<Point>> =
        areas.iter().flat_map(|area| snapper.filled(&area.rings, FillRule::NonZero)).collect();
    let mut rings = snapper.filled(&sound, FillRule::Positive);

    // The areas of the outer rings, and the vertices of the holes that were declared.
    let mut sizes = Vec::new();
    let mut hole_vertices = BTreeSet::new();
    for area in areas {
        let direction = total(&area.rings, signed_area).signum();
        for ring in &area.rings {
            let size = signed_area(ring) * direction;
            if size > 0.0 {
                sizes.push(size);
            } else {
                hole_vertices.extend(ring.iter().map(|&vertex| snapper.node(vertex)));
            }
        }
    }
    if sizes.len() < 2 {
        return Union { rings, closed: 0.0 };
    }
    sizes.sort_unstable_by(f64::total_cmp);
    let typical_width = sizes[sizes.len() / 2].sqrt();
    let before = total(&rings, signed_area);

    // A sliver may be open to the outside by a crack, so those are welded first.
    let gap = CRACK * typical_width;
    let welded = snapper.filled(&weld(&rings, gap), FillRule::Positive);
    // Welding moves vertices, so it is kept only if it closes a real length of crack.
    if total(&welded, perimeter) < total(&rings, perimeter) - 100.0 * gap {
        rings = welded;
    }
    // The gaps are the pieces of what a wide frame has beyond the union. Unlike its holes, they
    // take in those between polygons that meet only at corners.
    let frame = bounds.widened(bounds.longer_side()).corners().to_vec();
    let reversed = rings.iter().map(|ring| ring.iter().rev().copied().collect());
    let mut slivers =
        snapper.filled(&reversed.chain([frame]).collect::<Vec<_>>(), FillRule::Positive);
    slivers.retain(|ring| {
        // A long, thin ring has about twice its length as its perimeter.
        let mean_width = 2.0 * signed_area(ring) / perimeter(ring);
        let is_declared = ring.iter().any(|&vertex| hole_vertices.contains(&snapper.node(vertex)));
        let is_narrow = mean_width > 0.0 && mean_width < SLIVER * typical_width;
        is_narrow && perimeter(ring) >= slender * mean_width && !is_declared
    });
    if !slivers.is_empty() {
        rings = snapper.filled(&[rings, slivers].concat(), FillRule::Positive);
    }
    Union { closed: total(&rings, signed_area) - before, rings }
}

/// A vertex within `gap` of `vertex` among those that are `kept`, in square cells of that side. If
/// there is none, `vertex` itself is kept.
fn merged(kept: &mut BTreeMap<[i64; 2], Vec<Point>>, vertex: Point, gap: f64) -> Point {
    let [column, row] = vertex.map(|coordinate| (coordinate / gap).floor() as i64);
    for right in -1..=1 {
        for up in -1..=1 {
            let Some(cell) = kept.get(&[column + right, row + up]) else { continue };
            if let Some(&near) = cell.iter().find(|&&other| distance(vertex, other) <= gap) {
                return near;
            }
        }
    }
    kept.entry([column, row]).or_default().push(vertex);
    vertex
}

/// Gives both sides of each crack the same vertices, so that it has no width. Vertices within `gap`
/// become one, and an edge is led through each vertex that is as near to it.
fn weld(rings: &[Vec<Point>], gap: f64) -> Vec<Vec<Point>> {
    let mut kept = BTreeMap::new();
    let mut rings = rings.to_vec();
    for ring in &mut rings {
        for vertex in ring.iter_mut() {
            *vertex = merged(&mut kept, *vertex, gap);
        }
        ring.dedup();
        if ring.first() == ring.last() {
            ring.pop();
        }
    }
    rings.retain(|ring| ring.len() > 1);

    let edges = Edges::new(&rings);
    let mut remaining = edges.all.iter();
    let mut welded = Vec::new();
    for ring in &rings {
        let mut vertices = Vec::new();
        for edge in remaining.by_ref().take(ring.len()) {
            let reach = edge.bounds().widened(gap);
            // The vertices that this edge is led through, each with how far along it lies.
            let mut beside = vec![(0.0, edge.from)];
            edges.search(
                |bounds| bounds.meets(&reach),
                |other| {
                    let view = edge.view(other.from);
                    let [start, end] = view.along;
                    let is_end = other.from == edge.from || other.from == edge.to;
                    if !is_end && start < 0.0 && end > 0.0 && view.offset.abs() <= gap {
                        beside.push((-start, other.from));
                    }
                },
            );
            beside.sort_by(|a, b| a.0.total_cmp(&b.0));
            vertices.extend(beside.into_iter().map(|(_, vertex)| vertex));
        }
        welded.push(vertices);
    }
    welded
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Window;

    fn block(x: [f64; 2], y: [f64; 2]) -> Vec<Point> {
        Rect::new(x, y).corners().to_vec()
    }

    /// The area and the perimeter of the union of these polygons.
    fn measures(polygons: Vec<Vec<Vec<Point>>>) -> [f64; 2] {
        let areas: Vec<Area> = polygons.into_iter().map(Area::with_holes).collect();
        let window = Window::assembled(union(&areas).rings).unwrap();
        [window.area(), window.perimeter()]
    }

    #[test]
    fn edges_may_be_shared_and_polygons_may_overlap_or_nest() {
        let square = || block([0.0, 4.0], [0.0, 4.0]);
        assert_eq!(
            measures(vec![vec![square()], vec![block([4.0, 6.0], [1.0, 2.0])]]),
            [18.0, 20.0]
        );
        assert_eq!(
            measures(vec![vec![square()], vec![block([2.0, 6.0], [2.0, 6.0])]]),
            [28.0, 24.0]
        );
        assert_eq!(
            measures(vec![vec![square()], vec![block([1.0, 2.0], [1.0, 2.0])]]),
            [16.0, 16.0]
        );
        assert_eq!(measures(vec![vec![square()], vec![square()]]), [16.0, 16.0]);
        // A hole is filled as far as another polygon covers it.
        let holed = vec![square(), block([1.0, 3.0], [1.0, 3.0])];
        assert_eq!(measures(vec![holed, vec![block([0.5, 2.0], [0.5, 3.5])]]), [14.0, 22.0]);
    }

    #[test]
    fn a_polygon_that_meets_no_other_keeps_its_bits() {
        let outer = vec![[500_000.1, 6e6 + 0.3], [500_090.7, 6e6 + 10.9], [500_040.3, 6e6 + 80.1]];
        let hole = vec![[500_040.1, 6e6 + 20.3], [500_050.7, 6e6 + 21.9], [500_045.3, 6e6 + 30.1]];
        let island = block([500_200.1, 500_260.2], [6e6, 6e6 + 50.7]);
        let areas = [
            Area::with_holes(vec![outer.clone(), hole.clone()]),
            Area::with_holes(vec![island.clone()]),
        ];
        let plain = Window::polygon(vec![outer, hole, island]).unwrap();
        assert_eq!(Window::assembled(union(&areas).rings).unwrap().rings(), plain.rings());
    }

    #[test]
    fn slivers_are_closed_and_streets_and_declared_holes_are_not() {
        let left = || vec![block([0.0, 100.0], [0.0, 100.0])];
        let [area, perimeter] =
            measures(vec![left(), vec![block([100.001, 200.0], [20.0, 100.0])]]);
        assert!(
            (area - 18_000.0).abs() < 0.2 && (perimeter - 600.0).abs() < 0.01,
            "{area} {perimeter}"
        );

        // The shared edge was simplified on one side only.
        let bowed = vec![[100.0, 0.0], [200.0, 0.0], [200.0, 100.0], [100.0, 100.0], [100.5, 50.0]];
        assert_eq!(measures(vec![left(), vec![bowed]]), [20_000.0, 600.0]);

        assert_eq!(
            measures(vec![left(), vec![block([105.0, 205.0], [0.0, 100.0])]]),
            [20_000.0, 800.0]
        );
        let with_stream =
            vec![block([100.0, 200.0], [0.0, 100.0]), block([150.0, 150.25], [10.0, 90.0])];
        assert_eq!(measures(vec![left(), with_stream])[0], 20_000.0 - 20.0);
    }

    #[test]
    fn districts_whose_corners_were_rounded_apart_leave_no_inner_border() {
        let mut stream = crate::numeric::Seed::new(3).stream(0);
        let mut district = |index: usize| {
            let [x, y] = [index % 20, index / 20].map(|line| 100.0 * line as f64);
            let corners = block([x, x + 100.0], [y, y + 100.0]).into_iter();
            vec![corners.map(|corner| corner.map(|at| at + 1e-3 * stream.uniform())).collect()]
        };
        let [area, perimeter] = measures((0..400).map(&mut district).collect());
        assert!(
            (area / 4e6 - 1.0).abs() < 1e-6 && (perimeter - 8000.0).abs() < 0.1,
            "{area} {perimeter}"
        );
    }

    #[test]
    fn nesting_tells_holes_among_rings_that_share_edges() {
        let enclave = block([1.0, 2.0], [1.0, 2.0]);
        let lake = block([5.0, 7.0], [1.0, 2.0]);
        let rings = vec![
            block([0.0, 4.0], [0.0, 4.0]),
            enclave.clone(),
            block([4.0, 8.0], [0.0, 4.0]),
            lake,
            enclave,
        ];
        assert_eq!(total(&union(&[Area::nested(rings)]).rings, signed_area), 30.0);
    }
}
