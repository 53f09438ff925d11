//! Following a part's outline from one crossing of the tree to the next, by bisection.

use rayon::prelude::*;

use super::tree::Tree;
use crate::geometry::{Point, distance};

/// The outline is located to within this share of a usual cell's side.
const PRECISION: f64 = 1.0 / (1 << 18) as f64;
/// The finished outline keeps within this share of the part's mean width, which is a disc's radius,
/// and within this share of the window's diagonal.
const OF_WIDTH: f64 = 1e-2;
const OF_DIAGONAL: f64 = 2e-4;
/// The most times that a chord is halved.
const HALVINGS: usize = 10;
/// An arc is as good as a parabola if it rises by less than this share of its chord.
const FLAT: f64 = 0.08;

/// A vertex, and whether the outline is known to run straight from it to the next.
#[derive(Clone, Copy)]
struct Vertex {
    at: Point,
    is_straight: bool,
}

/// Rings that have the part on their left. They run on past the window, and may touch or overlap.
pub struct Trace {
    pub rings: Vec<Vec<Point>>,
    /// Two locations that are closer than this were not told apart.
    pub precision: f64,
    /// How far the rings may be moved, to give them fewer vertices.
    pub tolerance: f64,
}

struct Tracer<'a> {
    tree: &'a Tree<'a>,
    precision: f64,
    tolerance: f64,
}

fn moved(mut point: Point, axis: usize, by: f64) -> Point {
    point[axis] += by;
    point
}

fn midpoint(a: Point, b: Point) -> Point {
    [0.5 * (a[0] + b[0]), 0.5 * (a[1] + b[1])]
}

/// The axis that is most nearly square to the chord from `a` to `b`, and +1 or −1 for the way along
/// it that leads to the chord's left.
fn leftwards(a: Point, b: Point) -> (usize, f64) {
    let [dx, dy] = [b[0] - a[0], b[1] - a[1]];
    if dx.abs() >= dy.abs() { (1, dx.signum()) } else { (0, -dy.signum()) }
}

/// Where the lines through these two pairs of locations meet; not finite if they are parallel.
fn meeting([a, b]: [Point; 2], [c, d]: [Point; 2]) -> Point {
    let first = [b[0] - a[0], b[1] - a[1]];
    let second = [d[0] - c[0], d[1] - c[1]];
    let share = ((c[0] - a[0]) * second[1] - (c[1] - a[1]) * second[0])
        / (first[0] * second[1] - first[1] * second[0]);
    // A line that runs along an axis keeps its coordinate to the last bit.
    [0, 1].map(|axis| if second[axis] == 0.0 { c[axis] } else { a[axis] + share * first[axis] })
}

impl Tracer<'_> {
    /// Brings the two `ends` within `width` of each other, or as near as numbers allow. The condition
    /// holds at the first and not at the second.
    fn bisect(&self, mut ends: [Point; 2], width: f64) -> [Point; 2] {
        // A limit at 0 has no last bit that halving would soon reach.
        for _ in 0..80 {
            let middle = midpoint(ends[0], ends[1]);
            if distance(ends[0], ends[1]) <= width || ends.contains(&middle) {
                break;
            }
            ends[usize::from(!self.tree.holds(middle))] = middle;
        }
        ends
    }

    /// Where the outline passes between two `ends`, which differ along one axis. The condition holds
    /// at the first and not at the second.
    fn locate(&self, ends: [Point; 2]) -> Point {
        let axis = usize::from(ends[0][0] == ends[1][0]);
        let mut ends = self.bisect(ends, self.precision);
        let is_square = [-1.0, 1.0].into_iter().any(|way| {
            let [inner, outer] = ends.map(|end| moved(end, 1 - axis, way * 256.0 * self.precision));
            self.tree.holds(inner) && !self.tree.holds(outer)
        });
        if !is_square {
            return midpoint(ends[0], ends[1]);
        }
        // The outline runs along the other axis, as that of `x < 500` or of a raster's cell does, and
        // so has one exact coordinate. Of two neighbouring numbers, that is the rounder.
        ends = self.bisect(ends, 0.0);
        if ends[0][axis] * ends[1][axis] <= 0.0 {
            return moved(ends[0], axis, -ends[0][axis]);
        }
        let [inner, outer] = ends.map(|end| end[axis].to_bits().trailing_zeros());
        if inner >= outer { ends[0] } else { ends[1] }
    }

    /// Whether the condition holds just left of the middle of the chord from `a` to `b`, and just right.
    fn beside(&self, a: Point, b: Point) -> [bool; 2] {
        let (axis, left) = leftwards(a, b);
        let middle = midpoint(a, b);
        [left, -left].map(|way| self.tree.holds(moved(middle, axis, way * 4.0 * self.precision)))
    }

    fn is_straight(&self, a: Point, b: Point) -> bool {
        distance(a, b) <= 8.0 * self.precision || self.beside(a, b) == [true, false]
    }

    /// The outline's nearest location to the middle of the chord from `a` to `b`, along one axis and
    /// within `reach`. `is_within` is whether the condition holds at that middle.
    fn summit(&self, a: Point, b: Point, is_within: bool, reach: f64) -> Option<Point> {
        let (axis, left) = leftwards(a, b);
        let way = if is_within { -left } else { left };
        let middle = midpoint(a, b);
        let mut near = middle;
        let mut step = self.tolerance.min(distance(a, b) / 8.0);
        loop {
            let far = moved(middle, axis, way * step.min(reach));
            if self.tree.holds(far) != is_within {
                return Some(self.locate(if is_within { [near, far] } else { [far, near] }));
            }
            if step >= reach {
                return None;
            }
            near = far;
            step *= 2.0;
        }
    }

    /// Whether the outline keeps to the parabola from `a` through `summit` to `b`, as it does not if it has
    /// a corner or bends both ways. A quarter of the way from each end, a parabola has 3/4 of its rise.
    fn is_parabola(&self, [a, b]: [Point; 2], summit: Point) -> bool {
        let (axis, left) = leftwards(a, b);
        let middle = midpoint(a, b);
        let leeway = left * self.tolerance / 32.0;
        [a, b].into_iter().all(|end| {
            let expected = moved(midpoint(end, middle), axis, 0.75 * (summit[axis] - middle[axis]));
            self.tree.holds(moved(expected, axis, leeway))
                && !self.tree.holds(moved(expected, axis, -leeway))
        })
    }

    /// Adds the vertices of the outline from `a` up to `b`, which it is sought within `reach` of.
    fn follow(&self, [a, b]: [Point; 2], reach: f64, halvings: usize, arc: &mut Vec<Vertex>) {
        let length = distance(a, b);
        if length <= 8.0 * self.precision {
            return arc.push(Vertex { at: a, is_straight: false });
        }
        let [left, right] = self.beside(a, b);
        let summit = if left == right { self.summit(a, b, left, reach) } else { None };
        let Some(summit) = summit else {
            return arc.push(Vertex { at: a, is_straight: left && !right });
        };
        let middle = midpoint(a, b);
        let rise = distance(middle, summit);
        let is_flat = rise <= self.tolerance / 2.0 && rise <= FLAT * length;
        let is_short = length <= self.tolerance / 8.0 || halvings == 0;
        if is_short || (is_flat && self.is_parabola([a, b], summit)) {
            // A parabola's segment has 4/3 of the area of the triangle under its summit.
            let apex = [0, 1].map(|axis| middle[axis] + 4.0 / 3.0 * (summit[axis] - middle[axis]));
            return arc.extend([a, apex].map(|at| Vertex { at, is_straight: false }));
        }
        self.follow([a, summit], reach, halvings - 1, arc);
        self.follow([summit, b], reach, halvings - 1, arc);
    }

    /// The corner in which two straight pieces of the outline meet, if they do.
    fn corner(&self, before: [Point; 2], after: [Point; 2]) -> Option<Point> {
        let corner = meeting(before, after);
        let is_near = distance(before[1], corner) <= 4.0 * self.tree.resolution();
        if is_near && self.is_straight(before[1], corner) && self.is_straight(corner, after[0]) {
            Some(corner)
        } else {
            None
        }
    }

    /// `ring`, with a corner in place of each bend that only rounds one off.
    fn sharpened(&self, ring: &[Vertex]) -> Vec<Point> {
        let Some(first) = ring.iter().position(|vertex| vertex.is_straight) else {
            return ring.iter().map(|vertex| vertex.at).collect();
        };
        let ring: Vec<Vertex> =
            ring.iter().cycle().skip(first).take(ring.len() + 2).copied().collect();
        let count = ring.len() - 2;
        let mut sharp = Vec::with_capacity(count);
        let mut start = 0;
        while start < count {
            let end = (start..count).find(|&index| ring[index].is_straight).unwrap_or(count);
            if end == start {
                sharp.push(ring[start].at);
                start += 1;
                continue;
            }
            let before = [ring[start - 1].at, ring[start].at];
            match self.corner(before, [ring[end].at, ring[end + 1].at]) {
                Some(corner) => sharp.push(corner),
                None => sharp.extend(ring[start..end].iter().map(|vertex| vertex.at)),
            }
            start = end;
        }
        sharp
    }
}

/// The outline of the part that `tree` was grown for, in a window with this `diagonal` and `slack`.
/// Nothing that is larger than `grain` is smoothed away.
pub fn trace(tree: &Tree, diagonal: f64, slack: f64, grain: f64) -> Trace {
    let crossings = tree.crossings();
    let precision = (PRECISION * tree.resolution()).max(slack);
    let mut tracer = Tracer { tree, precision, tolerance: 0.0 };
    let located: Vec<Point> =
        crossings.par_iter().map(|crossing| tracer.locate(crossing.ends)).collect();

    let mut perimeter = 0.0;
    for (crossing, &from) in crossings.iter().zip(&located) {
        if crossing.leaf_side.is_some() {
            perimeter += distance(from, located[crossing.next]);
        }
    }
    let width = 2.0 * tree.area / perimeter;
    let tolerance = (OF_WIDTH * width).min(OF_DIAGONAL * diagonal).min(grain / 4.0);
    tracer.tolerance = tolerance.max(16.0 * precision);

    let arcs: Vec<Vec<Vertex>> = (crossings.par_iter().zip(&located))
        .map(|(crossing, &from)| {
            let to = located[crossing.next];
            let mut arc = Vec::with_capacity(2);
            match crossing.leaf_side {
                Some(side) => tracer.follow([from, to], side, HALVINGS, &mut arc),
                None => arc.push(Vertex { at: from, is_straight: tracer.is_straight(from, to) }),
            }
            arc
        })
        .collect();

    let mut is_visited = vec![false; crossings.len()];
    let mut rings: Vec<Vec<Vertex>> = Vec::new();
    for first in 0..crossings.len() {
        let mut ring = Vec::new();
        let mut index = first;
        while !is_visited[index] {
            is_visited[index] = true;
            ring.extend(&arcs[index]);
            index = crossings[index].next;
        }
        if ring.len() >= 3 {
            rings.push(ring);
        }
    }
    let rings = rings.par_iter().map(|ring| tracer.sharpened(ring)).collect();
    Trace { rings, precision, tolerance: tracer.tolerance }
}
