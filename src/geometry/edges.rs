//! The edges of a boundary, under a tree of bounding boxes.

use super::{Point, Rect, distance, turn};
use crate::numeric::statistics::quantile;

/// Edges under one leaf.
const LEAF: usize = 4;

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub from: Point,
    pub to: Point,
    /// The vector of length 1 along it.
    pub direction: Point,
}

/// An edge as seen from a point.
pub struct View {
    /// The distance to the edge's line: positive if the point is on the left, which is inside.
    pub offset: f64,
    /// Where the edge starts and ends along its line, from the foot of the perpendicular.
    pub along: [f64; 2],
}

impl View {
    /// The squared distance to the nearest part of the edge.
    #[inline(always)]
    pub fn squared_distance(&self) -> f64 {
        // This is 0 if the foot of the perpendicular is on the edge.
        let along = self.along[0].max(-self.along[1]).max(0.0);
        self.offset * self.offset + along * along
    }
}

impl Edge {
    fn new(from: Point, to: Point) -> Self {
        let length = distance(from, to);
        Self { from, to, direction: [(to[0] - from[0]) / length, (to[1] - from[1]) / length] }
    }

    #[inline(always)]
    pub fn view(&self, [x, y]: Point) -> View {
        let [dx, dy] = self.direction;
        let start = (self.from[0] - x) * dx + (self.from[1] - y) * dy;
        let end = (self.to[0] - x) * dx + (self.to[1] - y) * dy;
        View { offset: (self.from[0] - x) * dy - (self.from[1] - y) * dx, along: [start, end] }
    }

    pub fn bounds(&self) -> Rect {
        Rect::around([self.from, self.to].into_iter())
    }

    /// The x at which the edge's line has this y. The edge must not be level.
    pub fn x_at(&self, y: f64) -> f64 {
        self.from[0]
            + (y - self.from[1]) / (self.to[1] - self.from[1]) * (self.to[0] - self.from[0])
    }

    /// The point `by` to the left of the edge's middle.
    pub fn beside(&self, by: f64) -> Point {
        [
            0.5 * (self.from[0] + self.to[0]) - by * self.direction[1],
            0.5 * (self.from[1] + self.to[1]) + by * self.direction[0],
        ]
    }
}

/// Edges in ring order. Neighbours in a ring are neighbours in space, so halving the list makes
/// a good tree, and every search meets the edges in the same order.
#[derive(Clone, Debug)]
pub struct Edges {
    pub all: Vec<Edge>,
    /// Node k has the children 2k and 2k + 1; the second half are the leaves.
    boxes: Vec<Rect>,
    pub median_length: f64,
}

impl Edges {
    pub fn new(rings: &[Vec<Point>]) -> Self {
        let mut all = Vec::with_capacity(rings.iter().map(Vec::len).sum());
        for ring in rings {
            for i in 0..ring.len() {
                all.push(Edge::new(ring[i], ring[(i + 1) % ring.len()]));
            }
        }
        let leaves = all.len().div_ceil(LEAF).next_power_of_two();
        let mut boxes = vec![Rect::around(std::iter::empty()); 2 * leaves];
        for (i, edge) in all.iter().enumerate() {
            boxes[leaves + i / LEAF] = boxes[leaves + i / LEAF].joined(&edge.bounds());
        }
        for node in (1..leaves).rev() {
            boxes[node] = boxes[2 * node].joined(&boxes[2 * node + 1]);
        }
        let lengths: Vec<f64> = all.iter().map(|edge| distance(edge.from, edge.to)).collect();
        Self { all, boxes, median_length: quantile(&lengths, 0.5) }
    }

    /// The edges under `node`, if it is a leaf.
    fn leaf(&self, node: usize) -> Option<&[Edge]> {
        let first = (node.checked_sub(self.boxes.len() / 2)? * LEAF).min(self.all.len());
        Some(&self.all[first..(first + LEAF).min(self.all.len())])
    }

    /// Visits, in order, at least every edge whose boxes all pass `enter`.
    #[inline(always)]
    pub fn search(&self, enter: impl Fn(&Rect) -> bool, mut visit: impl FnMut(&Edge)) {
        let mut node = 1;
        loop {
            if enter(&self.boxes[node]) {
                match self.leaf(node) {
                    Some(edges) => {
                        for edge in edges {
                            visit(edge);
                        }
                    }
                    None => {
                        node *= 2;
                        continue;
                    }
                }
            }
            // Climb for as long as this is a second child, and then go on to the next sibling. A
            // node's bits spell its path from the root, so no stack is needed.
            node >>= node.trailing_ones();
            if node == 0 {
                return;
            }
            node += 1;
        }
    }

    /// Visits edges in order, each with what `narrow` has left of `state` at all the boxes above
    /// it. A box of which it leaves nothing is not entered.
    pub fn descend<T: Clone>(
        &self,
        state: T,
        narrow: impl Fn(&Rect, T) -> Option<T>,
        mut visit: impl FnMut(&Edge, T),
    ) {
        let mut waiting = vec![(1, state)];
        while let Some((node, state)) = waiting.pop() {
            let Some(state) = narrow(&self.boxes[node], state) else { continue };
            match self.leaf(node) {
                Some(edges) => {
                    for edge in edges {
                        visit(edge, state.clone());
                    }
                }
                None => waiting.extend([(2 * node + 1, state.clone()), (2 * node, state)]),
            }
        }
    }

    /// How often the rings wind anticlockwise about `point`.
    pub fn winding(&self, point: Point) -> i32 {
        let mut winding = 0;
        // Count the edges that cross the ray to the right: +1 going up, and −1 going down.
        self.search(
            |bounds| bounds.y.holds(point[1]) && bounds.x.high >= point[0],
            |edge| {
                let starts_below = edge.from[1] <= point[1];
                let ends_below = edge.to[1] <= point[1];
                if starts_below != ends_below
                    && (turn(edge.from, edge.to, point) > 0.0) == starts_below
                {
                    winding += if starts_below { 1 } else { -1 };
                }
            },
        );
        winding
    }

    /// The distance from `point` to the nearest edge.
    pub fn distance(&self, point: Point) -> f64 {
        self.nearest(1, point, f64::INFINITY).sqrt()
    }

    /// The distance from `point` to the nearest edge, if that is less than `reach`.
    pub fn distance_within(&self, point: Point, reach: f64) -> Option<f64> {
        let least = self.nearest(1, point, reach * reach);
        if least < reach * reach { Some(least.sqrt()) } else { None }
    }

    /// The least of `best` and the squared distances to the edges under `node`.
    fn nearest(&self, node: usize, point: Point, mut best: f64) -> f64 {
        if let Some(edges) = self.leaf(node) {
            for edge in edges {
                best = best.min(edge.view(point).squared_distance());
            }
            return best;
        }
        // The nearer box goes first, since what it finds may rule out the other.
        let mut children =
            [2 * node, 2 * node + 1].map(|child| (self.boxes[child].squared_gap(point), child));
        if children[1].0 < children[0].0 {
            children.swap(0, 1);
        }
        for (gap, child) in children {
            if gap < best {
                best = self.nearest(child, point, best);
            }
        }
        best
    }
}
