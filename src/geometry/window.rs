//! The region in which a pattern was observed.

use std::sync::OnceLock;

use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::float::single::SingleFloatOverlay;

use super::edges::{Edge, Edges};
use super::overlap::Overlaps;
use super::{Point, Rect, distance, inscribed, rings, turn};
use crate::error::{Result, ensure};
use crate::numeric::statistics::{extent, interpolate, lesser};
use crate::numeric::{Digest, Digester, Stream};

/// A rectangle, or a polygon with any holes and islands. It has area and does not cross itself.
///
/// ```
/// use pointstudy::geometry::Window;
/// let outer = vec![[0.0, 0.0], [4.0, 0.0], [4.0, 4.0], [0.0, 4.0]];
/// let hole = vec![[1.0, 1.0], [2.0, 1.0], [2.0, 2.0], [1.0, 2.0]];
/// let window = Window::polygon(vec![outer, hole])?;
/// assert_eq!(window.area(), 15.0);
/// assert!(window.contains([3.0, 3.0]) && !window.contains([1.5, 1.5]));
/// # Ok::<(), pointstudy::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Window {
    rings: Vec<Vec<Point>>,
    pub(super) edges: Edges,
    bounds: Rect,
    area: f64,
    slack: f64,
    rectangular: bool,
    overlaps: OnceLock<Overlaps>,
    breadth: OnceLock<f64>,
}

/// A window must fill this much of its bounding box, or drawing points in it would not end.
const LEAST_FILL: f64 = 1e-5;

impl Window {
    /// The rectangle between these lower and upper limits.
    pub fn rectangle(x: [f64; 2], y: [f64; 2]) -> Result<Self> {
        ensure!(
            x[0] < x[1] && y[0] < y[1],
            "the window has no area",
            "give each side as [lower, upper]"
        );
        Self::polygon(vec![Rect::new(x, y).corners().to_vec()])
    }

    /// The polygon with these rings, closed or not, in either direction. A ring inside another is
    /// a hole, and one inside a hole is an island.
    pub fn polygon(rings: Vec<Vec<Point>>) -> Result<Self> {
        Self::oriented(rings::normalise(rings)?)
    }

    /// From rings that the program made, which lie side by side and do not cross, in either
    /// direction.
    pub(crate) fn trusted(rings: Vec<Vec<Point>>) -> Result<Self> {
        Self::oriented(rings.into_iter().map(rings::anticlockwise).collect())
    }

    /// From the rings of a union, which have the inside on their left and may touch.
    pub(crate) fn assembled(rings: Vec<Vec<Point>>) -> Result<Self> {
        let rings = rings::tidy(rings);
        ensure!(!rings.is_empty(), "the boundary has no area", "check that it holds polygons");
        Self::oriented(rings)
    }

    /// From rings that are known to be sound, with the inside on their left.
    pub(crate) fn oriented(rings: Vec<Vec<Point>>) -> Result<Self> {
        let bounds = Rect::around(rings.iter().flatten().copied());
        let edges = Edges::new(&rings);
        let rectangular = rings.len() == 1
            && rings[0].len() == 4
            && rings[0].iter().all(|v| bounds.corners().contains(v));
        let area = if rectangular {
            bounds.area()
        } else {
            // The signed triangles from a corner to each edge. A corner that is near, unlike the
            // origin, loses no digits to large coordinates.
            let corner = bounds.corners()[0];
            edges.all.iter().map(|edge| turn(corner, edge.from, edge.to)).sum::<f64>() / 2.0
        };
        let slack = bounds.slack();
        ensure!(
            area > LEAST_FILL * bounds.area() && bounds.shorter_side() > (64.0 * slack).max(1e-30),
            "the window has next to no area for its size",
            "check the boundary's coordinates"
        );
        Ok(Self {
            rings,
            edges,
            bounds,
            area,
            slack,
            rectangular,
            overlaps: OnceLock::new(),
            breadth: OnceLock::new(),
        })
    }

    /// The area, without the holes.
    pub fn area(&self) -> f64 {
        self.area
    }

    /// The least and the greatest x, and then the least and the greatest y.
    pub fn limits(&self) -> [[f64; 2]; 2] {
        [self.bounds.x, self.bounds.y].map(|side| [side.low, side.high])
    }

    /// The length of all the rings.
    pub fn perimeter(&self) -> f64 {
        self.edges.all.iter().map(|edge| distance(edge.from, edge.to)).sum()
    }

    /// The rings, not closed, each with the inside on its left.
    pub fn rings(&self) -> &[Vec<Point>] {
        &self.rings
    }

    /// Whether `point` is inside, or on the boundary up to rounding.
    pub fn contains(&self, point: Point) -> bool {
        self.holds(point) || self.edges.distance(point) <= self.slack / 2.0
    }

    /// `point`, or a location inside that is next to it if it is outside by less than `reach`.
    pub(crate) fn pulled_in(&self, point: Point, reach: f64) -> Point {
        if !self.bounds.widened(reach).holds(point) || self.contains(point) {
            return point;
        }
        let gap = self.border_distance(point);
        if gap < reach {
            // Just beyond the nearest edge lies the inside, or at a corner a narrow sector of it.
            // So 32 directions are tried on a small circle, and then on a larger.
            for times in [2.0, 8.0] {
                for step in 0..32 {
                    let (sin, cos) = libm::sincos(f64::from(step) * std::f64::consts::TAU / 32.0);
                    let near = [point[0] + times * gap * cos, point[1] + times * gap * sin];
                    if self.holds(near) {
                        return near;
                    }
                }
            }
        }
        point
    }

    /// Whether `point` is inside. One on the boundary may go either way.
    #[inline]
    pub(crate) fn holds(&self, point: Point) -> bool {
        self.bounds.holds(point) && (self.rectangular || self.edges.winding(point) != 0)
    }

    /// The distance from `point` to the nearest part of the boundary.
    #[inline]
    pub fn border_distance(&self, point: Point) -> f64 {
        if self.rectangular && self.bounds.holds(point) {
            return self.bounds.gaps(point).into_iter().fold(f64::INFINITY, lesser);
        }
        self.edges.distance(point)
    }

    pub(crate) fn bounds(&self) -> Rect {
        self.bounds
    }

    pub(crate) fn is_rectangle(&self) -> bool {
        self.rectangular
    }

    /// The share of its bounding box that it fills.
    pub(crate) fn fill(&self) -> f64 {
        self.area / self.bounds.area()
    }

    /// Whether its bounding box stands for it well, as it does not for a strip or for distant
    /// plots.
    pub(crate) fn is_compact(&self) -> bool {
        8.0 * self.area >= self.bounds.longer_side() * self.bounds.longer_side()
    }

    /// The bounding box of each outer ring.
    pub(crate) fn pieces(&self) -> Vec<Rect> {
        let outer = self.rings.iter().filter(|ring| rings::signed_area(ring) > 0.0);
        outer.map(|ring| Rect::around(ring.iter().copied())).collect()
    }

    /// How wide it is: the shorter side of its bounding box, unless no disc of half that diameter
    /// fits inside. Then it is the diameter of the largest disc that does.
    pub(crate) fn breadth(&self) -> f64 {
        *self.breadth.get_or_init(|| {
            let side = self.bounds.shorter_side();
            let radius = inscribed::radius(&self.pieces(), |point| self.depth(point), side / 4.0);
            if radius > 0.0 && radius < side / 4.0 { 2.0 * radius } else { side }
        })
    }

    /// The distance from `point` to the boundary, negative outside.
    fn depth(&self, point: Point) -> f64 {
        let distance = self.border_distance(point);
        if self.holds(point) { distance } else { -distance }
    }

    /// Shows `visit` each edge that may lie in `rect` or to its right, with the y at which it
    /// starts and ends once it is cut to the rows of `rect`. Only those add to an integral over
    /// `rect`.
    fn each_edge_level_with(&self, rect: &Rect, mut visit: impl FnMut(&Edge, [f64; 2])) {
        self.edges.search(
            |bounds| {
                bounds.y.high >= rect.y.low
                    && bounds.y.low <= rect.y.high
                    && bounds.x.high >= rect.x.low
            },
            |edge| {
                let [from, to] =
                    [edge.from[1], edge.to[1]].map(|y| y.clamp(rect.y.low, rect.y.high));
                if from != to {
                    visit(edge, [from, to]);
                }
            },
        );
    }

    /// No two of its points are farther apart than this.
    pub(crate) fn diagonal(&self) -> f64 {
        distance(self.bounds.corners()[0], self.bounds.corners()[2])
    }

    /// ∬ f(x) g(y) over the window, for densities f and g that vanish outside `rect` and whose
    /// integrals are `across` and `up`. By Green's theorem it is ∮ across(x) d up(y), which is
    /// summed in steps of at most `step`.
    pub(crate) fn integral(
        &self,
        rect: &Rect,
        step: f64,
        across: impl Fn(f64) -> f64,
        up: impl Fn(f64) -> f64,
    ) -> f64 {
        let mut total = 0.0;
        self.each_edge_level_with(rect, |edge, [from, to]| {
            // `across` changes only where the edge is within the rectangle's columns.
            let [start, end] = [from, to].map(|y| edge.x_at(y));
            let [enters, leaves] = extent([rect.x.low, rect.x.high].map(|x| {
                if start == end { 0.0 } else { ((x - start) / (end - start)).clamp(0.0, 1.0) }
            }));
            let length = (leaves - enters) * distance([start, from], [end, to]);
            let steps = (length / step).ceil().max(1.0);
            let within =
                (0..=steps as usize).map(|k| interpolate(enters, leaves, k as f64 / steps));
            let mut before = 0.0;
            for share in within.chain([1.0]) {
                let rise = up(interpolate(from, to, share)) - up(interpolate(from, to, before));
                total += across(interpolate(start, end, (before + share) / 2.0)) * rise;
                before = share;
            }
        });
        total
    }

    /// Two distances that differ by less than this are equal but for rounding.
    pub(crate) fn slack(&self) -> f64 {
        self.slack
    }

    /// A uniform point.
    #[inline(always)]
    pub(crate) fn draw(&self, stream: &mut Stream) -> Point {
        self.draw_within(&self.bounds, stream)
    }

    /// A uniform point of the part of it in `rect`, which lies within its bounds and about a point
    /// of it.
    #[inline(always)]
    pub(crate) fn draw_within(&self, rect: &Rect, stream: &mut Stream) -> Point {
        loop {
            let point = rect.draw(stream);
            if self.rectangular || self.holds(point) {
                return point;
            }
        }
    }

    /// |W| / |W ∩ (W + shift)|, the translation weight.
    #[inline]
    pub(crate) fn translation_weight(&self, shift: Point) -> f64 {
        if self.rectangular {
            let width = (self.bounds.x.width() - shift[0].abs()).max(0.0);
            let height = (self.bounds.y.width() - shift[1].abs()).max(0.0);
            return self.area / (width * height);
        }
        let overlaps = self
            .overlaps
            .get_or_init(|| Overlaps::new(&self.edges, self.bounds, self.perimeter(), self.area));
        1.0 / overlaps.share(shift)
    }

    /// The area of the part of `rect` that is inside. By Green's theorem it is ∮ x dy, with x
    /// measured from the left of `rect` and held between 0 and its width.
    pub(crate) fn area_within(&self, rect: &Rect) -> f64 {
        let width = rect.x.width();
        let mut area = 0.0;
        self.each_edge_level_with(rect, |edge, [from, to]| {
            let [a, b] = [from, to].map(|y| edge.x_at(y) - rect.x.low);
            let low = a.min(b);
            let high = a.max(b);
            // The mean of that x along the edge: it rises from `first` to `last`, and is the whole
            // width over the stretch `beyond` the rectangle.
            let first = low.clamp(0.0, width);
            let last = high.clamp(0.0, width);
            let beyond = (high - low.max(width)).max(0.0);
            let mean = if high > low {
                ((last - first) * (first + last) / 2.0 + beyond * width) / (high - low)
            } else {
                first
            };
            area += (to - from) * mean;
        });
        // For a rectangle that is wholly outside, the edges to its right cancel only up to
        // rounding.
        if area > 1e-10 * rect.area() { area } else { 0.0 }
    }

    /// W ∩ (W + shift), unless next to nothing is left.
    pub(crate) fn overlap(&self, shift: Point) -> Option<Self> {
        if self.rectangular {
            let Rect { x, y } = self.bounds.overlap(shift);
            return Self::rectangle([x.low, x.high], [y.low, y.high]).ok();
        }
        let moved: Vec<Vec<Point>> = self
            .rings
            .iter()
            .map(|ring| ring.iter().map(|v| [v[0] + shift[0], v[1] + shift[1]]).collect())
            .collect();
        let shapes = self.rings.overlay(&moved, OverlayRule::Intersect, FillRule::EvenOdd);
        Self::oriented(shapes.into_iter().flatten().collect()).ok()
    }

    pub(crate) fn digest(&self) -> Digest {
        // The rest all follows from the rings.
        let Self {
            rings,
            edges: _,
            bounds: _,
            area: _,
            slack: _,
            rectangular: _,
            overlaps: _,
            breadth: _,
        } = self;
        let mut digester = Digester::new("window");
        for ring in rings {
            digester.numbers(ring.as_flattened());
        }
        digester.finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn square(low: f64, high: f64) -> Vec<Point> {
        Rect::new([low, high], [low, high]).corners().to_vec()
    }

    #[test]
    fn holes_and_islands_follow_from_nesting_whatever_the_direction() {
        let nested =
            Window::polygon(vec![square(0.0, 10.0), square(1.0, 9.0), square(4.0, 6.0)]).unwrap();
        assert_eq!(nested.area(), 100.0 - 64.0 + 4.0);
        assert!(
            nested.contains([5.0, 5.0])
                && !nested.contains([2.0, 2.0])
                && nested.contains([1.0, 3.0])
        );
        assert_eq!(nested.area_within(&Rect::new([0.5, 5.0], [4.5, 20.0])), 0.5 * 4.5 + 4.5 + 1.5);

        let mut untidy = square(1.0, 9.0);
        untidy.reverse();
        untidy.extend([untidy[3], [1.0, 5.0], untidy[0]]);
        let same = Window::polygon(vec![square(4.0, 6.0), untidy, square(0.0, 10.0)]).unwrap();
        assert_eq!(same.digest(), nested.digest());
    }

    #[test]
    fn a_ring_that_crosses_itself_is_refused_with_the_place() {
        let bow = vec![[0.0, 0.0], [2.0, 2.0], [2.0, 0.0], [0.0, 2.0]];
        assert_eq!(
            Window::polygon(vec![bow]).unwrap_err().cause(),
            "the boundary crosses itself at (1, 1)"
        );
        let at_vertex =
            vec![[0.0, 0.0], [1.0, 1.0], [3.0, 2.0], [3.0, 0.0], [1.0, 1.0], [0.0, 2.0]];
        assert!(Window::polygon(vec![at_vertex]).is_err());
        assert!(Window::polygon(vec![square(0.0, 1.0), square(0.0, 1.0)]).is_err());
        assert!(Window::polygon(vec![vec![[0.0, 0.0], [1.0, 1.0], [2.0, 2.0]]]).is_err());
    }

    #[test]
    fn translation_weights_match_the_clipped_polygon() {
        let outer = vec![[0.0, 0.0], [9.0, 1.0], [5.0, 4.0], [8.0, 9.0], [1.0, 7.0]];
        let window = Window::polygon(vec![outer, square(2.0, 3.0)]).unwrap();
        for shift in [[0.0, 0.0], [0.003, 0.001], [0.5, -0.2], [-2.0, 1.5], [0.0, 3.0]] {
            let exact = window.area() / window.overlap(shift).unwrap().area();
            assert!((window.translation_weight(shift) / exact - 1.0).abs() < 3e-4, "{shift:?}");
        }
    }
}
