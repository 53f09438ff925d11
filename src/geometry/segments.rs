//! The exact distance to the nearest of many segments. A point is a segment of no length.
//!
//! The segments are the leaves of a tree, and each of its branches has a frame: a rectangle that is
//! turned to lie along what it holds. From afar, hundreds of upright boxes about the pieces of a smooth
//! river would seem as near as the river itself, and only one or two of its frames do.

use super::grouping::{Child, DEPTH, Grouping, Link};
use super::{Point, Rect, distance};
use crate::numeric::vector::{
    Aligned, Lanes, Select, Simd, SimdBase, SimdMask, WIDTH, lane_numbers, splat, vectorised,
};

/// Cutting long segments makes at most this many pieces for each segment, and this many besides.
const PIECES_FOR_EACH: f64 = 4.0;
const SPARE_PIECES: f64 = 65_536.0;

/// The tag of a segment that has none.
pub const NO_TAG: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub struct Segment {
    pub ends: [Point; 2],
    /// A number by which a search can leave it out.
    pub tag: u32,
}

impl Segment {
    fn length(&self) -> f64 {
        distance(self.ends[0], self.ends[1])
    }

    /// The location that is `share` of the way along it.
    fn at(&self, share: f64) -> Point {
        let [from, to] = self.ends;
        [0, 1].map(|axis| from[axis] * (1.0 - share) + to[axis] * share)
    }
}

/// Eight segments, side by side.
#[derive(Default)]
struct Leaf {
    /// x and y of their starts, and of their ends.
    from: [Aligned; 2],
    to: [Aligned; 2],
    /// 1 over their lengths, or 0 if they have none.
    scale: Aligned,
}

impl Leaf {
    fn set(&mut self, lane: usize, segment: &Segment) {
        for axis in 0..2 {
            self.from[axis].0[lane] = segment.ends[0][axis];
            self.to[axis].0[lane] = segment.ends[1][axis];
        }
        let length = segment.length();
        self.scale.0[lane] = if length > 0.0 { 1.0 / length } else { 0.0 };
    }

    #[inline(always)]
    fn squared_distances<S: Simd>(&self, simd: S, [x, y]: Point) -> Lanes<S> {
        let from = [self.from[0].lanes(simd), self.from[1].lanes(simd)];
        let to = [self.to[0].lanes(simd), self.to[1].lanes(simd)];
        // Only differences are multiplied, so large coordinates lose no digits.
        let along = [to[0] - from[0], to[1] - from[1]];
        let start = [from[0] - x, from[1] - y];
        let end = [to[0] - x, to[1] - y];
        let offset = (start[0] * along[1] - start[1] * along[0]) * self.scale.lanes(simd);
        // The foot of the perpendicular is nearest, unless it lies beyond an end.
        let is_before = (start[0] * along[0] + start[1] * along[1]).simd_ge(0.0);
        let is_after = (end[0] * along[0] + end[1] * along[1]).simd_le(0.0);
        let to_start = start[0] * start[0] + start[1] * start[1];
        let to_end = end[0] * end[0] + end[1] * end[1];
        is_before.select(to_start, is_after.select(to_end, offset * offset))
    }
}

/// A rectangle with a side along `direction`, which has length 1.
struct Frame {
    direction: Point,
    /// Its extent along that direction as x, and to the left of it as y.
    bounds: Rect,
}

impl Frame {
    /// A frame about the ends of `pieces`: an upright one, unless a turned one is much smaller.
    fn about(pieces: &[[Point; 2]]) -> Self {
        let ends = pieces.as_flattened();
        let upright = Self { direction: [1.0, 0.0], bounds: Rect::around(ends.iter().copied()) };
        // The line between the two ends that lie farthest apart along the longer side.
        let Rect { x, y } = upright.bounds;
        let (axis, side) = if x.width() >= y.width() { (0, x) } else { (1, y) };
        let [from, to] = [side.low, side.high]
            .map(|limit| *ends.iter().find(|end| end[axis] == limit).unwrap_or(&ends[0]));
        let length = distance(from, to);
        if length == 0.0 {
            return upright;
        }
        let [dx, dy] = [(to[0] - from[0]) / length, (to[1] - from[1]) / length];
        let turned = ends.iter().map(|[x, y]| [x * dx + y * dy, y * dx - x * dy]);
        // Turning rounds the coordinates.
        let bounds = Rect::around(turned).widened(upright.bounds.slack());
        if bounds.area() < 0.75 * upright.bounds.area() {
            Self { direction: [dx, dy], bounds }
        } else {
            upright
        }
    }
}

/// The frames of eight branches, side by side. One that is lacking is infinitely far from everywhere.
struct Node {
    direction: [Aligned; 2],
    /// The low and the high ends of their extents, along their directions and then across them.
    sides: [Aligned; 4],
    links: [Link; WIDTH],
}

impl Node {
    /// The node with these `children`, whose spans are of `pieces`.
    fn new(children: &[Child], pieces: &[[Point; 2]]) -> Self {
        let mut node = Self {
            direction: Default::default(),
            sides: [Aligned([f64::INFINITY; WIDTH]); 4],
            links: [Link::Leaf(0); WIDTH],
        };
        for (lane, child) in children.iter().enumerate() {
            let Frame { direction, bounds: Rect { x, y } } =
                Frame::about(&pieces[child.span.clone()]);
            let values = direction.into_iter().chain([x.low, x.high, y.low, y.high]);
            for (lanes, value) in node.direction.iter_mut().chain(&mut node.sides).zip(values) {
                lanes.0[lane] = value;
            }
            node.links[lane] = child.link;
        }
        node
    }

    /// The squared distance from a point to each frame.
    #[inline(always)]
    fn squared_gaps<S: Simd>(&self, simd: S, [x, y]: Point) -> Lanes<S> {
        let (dx, dy) = (self.direction[0].lanes(simd), self.direction[1].lanes(simd));
        let (along, across) = (dx * x + dy * y, dx * y - dy * x);
        let [start, end, right, left] = &self.sides;
        let beyond = (start.lanes(simd) - along).max(along - end.lanes(simd)).max(0.0);
        let beside = (right.lanes(simd) - across).max(across - left.lanes(simd)).max(0.0);
        beyond * beyond + beside * beside
    }
}

/// The greatest length that a segment may have in one frame. A frame about long ones that cross is
/// mostly empty, and each search within it would have to look at them all.
fn longest_piece(segments: &[Segment]) -> f64 {
    let count = segments.len() as f64;
    let bounds = Rect::around(segments.iter().flat_map(|segment| segment.ends));
    let spacing = 2.0 * bounds.longer_side() / count.sqrt();
    let total: f64 = segments.iter().map(Segment::length).sum();
    spacing.max(total / (PIECES_FOR_EACH * count + SPARE_PIECES))
}

/// The ends of each piece of `segments`, and the segment that it is of.
fn pieces(segments: &[Segment]) -> Vec<([Point; 2], &Segment)> {
    let longest = longest_piece(segments);
    let mut pieces = Vec::with_capacity(segments.len());
    for segment in segments {
        let count = ((segment.length() / longest).ceil() as usize).max(1);
        for piece in 0..count {
            let ends = [piece, piece + 1].map(|end| segment.at(end as f64 / count as f64));
            pieces.push((ends, segment));
        }
    }
    pieces
}

pub struct Segments {
    /// The root comes first.
    nodes: Vec<Node>,
    leaves: Vec<Leaf>,
    /// The tags of each leaf's segments.
    tags: Vec<[u32; WIDTH]>,
}

impl Segments {
    pub fn new(segments: &[Segment]) -> Self {
        let pieces = pieces(segments);
        let centres =
            pieces.iter().map(|([from, to], _)| [0, 1].map(|axis| from[axis].midpoint(to[axis])));
        let Grouping { order, nodes } = Grouping::new(centres);
        let (ends, owners): (Vec<[Point; 2]>, Vec<&Segment>) =
            order.iter().map(|&piece| pieces[piece as usize]).unzip();
        let nodes = nodes.iter().map(|children| Node::new(children, &ends)).collect();
        // In a leaf, a piece stands for the whole of its segment, whose ends are exact.
        let nowhere = Segment { ends: [[f64::MAX; 2]; 2], tag: NO_TAG };
        let mut leaves = Vec::with_capacity(owners.len().div_ceil(WIDTH));
        let mut tags = Vec::with_capacity(leaves.capacity());
        for run in owners.chunks(WIDTH) {
            let mut leaf = Leaf::default();
            let mut of_leaf = [NO_TAG; WIDTH];
            for (lane, tag) in of_leaf.iter_mut().enumerate() {
                let segment = run.get(lane).copied().unwrap_or(&nowhere);
                leaf.set(lane, segment);
                *tag = segment.tag;
            }
            leaves.push(leaf);
            tags.push(of_leaf);
        }
        Self { nodes, leaves, tags }
    }

    /// The distance from `point` to the nearest; infinity if there is none.
    pub fn distance(&self, point: Point) -> f64 {
        self.distance_without(point, NO_TAG)
    }

    /// The distance from `point` to the nearest, when one of those that have this `tag` is left out.
    pub fn distance_without(&self, point: Point, tag: u32) -> f64 {
        if self.leaves.is_empty() {
            return f64::INFINITY;
        }
        vectorised!(simd => self.least_square(simd, point, tag)).sqrt()
    }

    #[inline(always)]
    fn least_square<S: Simd>(&self, simd: S, point: Point, mut tag: u32) -> f64 {
        let never = splat(simd, f64::INFINITY);
        let mut best = f64::INFINITY;
        let mut node = &self.nodes[0];
        let mut gaps = node.squared_gaps(simd, point);
        // The nodes above this one, each with the gaps of the branches that have not been entered.
        let mut above = [(node, never); DEPTH];
        let mut depth = 0;
        loop {
            // The nearest frame goes first, since what it holds may rule out the others.
            let gap = gaps.reduce_min();
            if gap >= best || gap.is_nan() {
                if depth == 0 {
                    return best;
                }
                depth -= 1;
                (node, gaps) = above[depth];
                continue;
            }
            let lane = gaps.simd_eq(gap).to_bitmask().trailing_zeros() as usize % WIDTH;
            gaps = lane_numbers(simd).simd_eq(lane as u64).select(never, gaps);
            match node.links[lane] {
                Link::Node(number) => {
                    above[depth] = (node, gaps);
                    depth += 1;
                    node = &self.nodes[number as usize];
                    gaps = node.squared_gaps(simd, point);
                }
                Link::Leaf(number) => {
                    let mut squares = self.leaves[number as usize].squared_distances(simd, point);
                    let tags = &self.tags[number as usize];
                    if tag != NO_TAG
                        && let Some(lane) = tags.iter().position(|&known| known == tag)
                    {
                        squares[lane] = f64::INFINITY;
                        tag = NO_TAG;
                    }
                    best = best.min(squares.reduce_min());
                }
            }
        }
    }
}
