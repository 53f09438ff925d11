//! Many rings, and which of them lie about a location.

use super::box_tree::BoxTree;
use super::edges::{Edge, Edges};
use super::{Point, Rect, turn};

/// The rings are known by their indices among those that it was made from.
pub struct RingSet {
    tree: BoxTree,
    edges: Vec<Edges>,
}

/// Whether `edge` has any point in `rect`.
fn crosses(edge: &Edge, rect: &Rect) -> bool {
    let sides = rect.corners().map(|corner| turn(edge.from, edge.to, corner));
    let is_beside = sides.iter().all(|&side| side > 0.0) || sides.iter().all(|&side| side < 0.0);
    !is_beside && edge.bounds().meets(rect)
}

impl RingSet {
    /// Each ring must have a vertex.
    pub fn new<'a>(rings: impl Iterator<Item = &'a Vec<Point>>) -> Self {
        let mut boxes = Vec::new();
        let mut edges = Vec::new();
        for ring in rings {
            boxes.push(Rect::around(ring.iter().copied()));
            edges.push(Edges::new(std::slice::from_ref(ring)));
        }
        Self { tree: BoxTree::new(&boxes), edges }
    }

    /// Visits each ring whose box meets `rect`.
    pub fn each_near(&self, rect: &Rect, visit: impl FnMut(usize)) {
        self.tree.each_meeting(rect, visit);
    }

    /// Visits each ring that winds about `point`, with how often it does so anticlockwise.
    pub fn each_about(&self, point: Point, mut visit: impl FnMut(usize, i32)) {
        self.each_near(&Rect::around([point].into_iter()), |ring| {
            let winding = self.edges[ring].winding(point);
            if winding != 0 {
                visit(ring, winding);
            }
        });
    }

    /// Whether `point` is inside, where holes run against their outer rings.
    pub fn holds(&self, point: Point) -> bool {
        let mut total = 0;
        self.each_about(point, |_, winding| total += winding);
        total != 0
    }

    /// Whether the line of this `ring` has any point in `rect`.
    pub fn passes_through(&self, ring: usize, rect: &Rect) -> bool {
        let is_found = std::cell::Cell::new(false);
        self.edges[ring].search(
            |bounds| !is_found.get() && bounds.meets(rect),
            |edge| is_found.set(is_found.get() || crosses(edge, rect)),
        );
        is_found.get()
    }

    /// The ring whose line is nearest to `point`, and its distance, if that is less than `reach`. Of
    /// several that are as near, it is the first.
    pub fn nearest(&self, point: Point, reach: f64) -> Option<(f64, usize)> {
        let mut nearest = None;
        self.each_near(&Rect::around([point].into_iter()).widened(reach), |ring| {
            if let Some(distance) = self.edges[ring].distance_within(point, reach)
                && nearest.is_none_or(|known| (distance, ring) < known)
            {
                nearest = Some((distance, ring));
            }
        });
        nearest
    }
}
