//! The part of the window that a pseudolikelihood is taken over, and the nodes of its integral.
//!
//! Along a level line, a count of neighbours changes only where the line meets a circle about a point.
//! So counts are integrated exactly along many such lines, with no search for neighbours.

use super::neighbours::{Neighbours, Statistics};
use crate::geometry::{Grid, Lattice, Pattern, Point, Rect};
use crate::infer::fit::mesh::{Cell, Mesh};

/// Lines, or nodes along each axis, within the interaction's range.
const IN_RANGE: f64 = 12.0;
/// With this many nodes for each point, their error is under a tenth of the estimate's own.
const TO_A_POINT: f64 = 64.0;
/// The most lines through one cell, and the most nodes along its side.
const MOST_LINES: usize = 64;
const MOST_NODES: usize = 8;

/// A cell of the mesh, or several in a row that need not be told apart.
struct Patch {
    cell: usize,
    rect: Rect,
    /// The share of it that counts.
    share: f64,
    /// Whether it is a whole cell of the first lattice, and so in a row with others.
    is_whole: bool,
}

/// A part of the region on which the statistics are taken to be constant.
pub struct Node<'a> {
    /// The cell of the mesh that has its terms.
    pub cell: usize,
    pub centre: Point,
    pub area: f64,
    pub statistics: &'a [f64],
}

pub struct Region<'a> {
    pub grid: &'a Grid,
    pub mesh: &'a Mesh,
    /// The slots of the points in it, ascending.
    pub slots: Vec<usize>,
    patches: Vec<Patch>,
    /// All the points, from the lowest to the highest.
    upwards: Vec<Point>,
    slack: f64,
}

impl<'a> Region<'a> {
    /// The window less a strip as wide as `erosion`. With `joins_cells`, a node may span many cells.
    pub fn new(
        pattern: &Pattern,
        grid: &'a Grid,
        mesh: &'a Mesh,
        erosion: f64,
        joins_cells: bool,
    ) -> Self {
        let window = pattern.window();
        let slack = pattern.domain.slack();
        let share = |cell: &Cell| {
            if erosion == 0.0 {
                return (cell.share * mesh.unit / cell.rect.area()).min(1.0);
            }
            // A cell astride the eroded boundary counts for about its share that is inside.
            let depth = window.border_distance(cell.centre)
                * if window.holds(cell.centre) { 1.0 } else { -1.0 };
            ((depth - erosion) / cell.rect.area().sqrt() + 0.5).clamp(0.0, 1.0)
        };
        let mut patches: Vec<Patch> = Vec::new();
        for (number, cell) in mesh.cells.iter().enumerate() {
            let is_whole = cell.rect.area() > 0.75 * mesh.unit;
            let patch = Patch { cell: number, rect: cell.rect, share: share(cell), is_whole };
            let continues = |last: &&mut Patch| {
                (last.rect.y, last.rect.x.high, last.share)
                    == (patch.rect.y, patch.rect.x.low, patch.share)
            };
            match patches.last_mut().filter(|_| joins_cells).filter(continues) {
                Some(last) => last.rect.x.high = patch.rect.x.high,
                None => patches.extend((patch.share > 0.0).then_some(patch)),
            }
        }
        let is_inside = |&slot: &usize| window.border_distance(grid.point(slot)) + slack >= erosion;
        let mut upwards: Vec<Point> = pattern.locations().collect();
        upwards.sort_unstable_by(|a, b| a[1].total_cmp(&b[1]));
        Self {
            grid,
            mesh,
            slots: (0..grid.len()).filter(is_inside).collect(),
            patches,
            upwards,
            slack,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.slots.is_empty() || self.patches.is_empty()
    }

    pub fn neighbours(&self, statistics: Statistics<'a>) -> Neighbours<'a> {
        Neighbours::new(self.grid, statistics, self.slack)
    }

    /// Whether its nodes are too few for the points, and too far apart for the interaction. Against
    /// the estimate's own error, sampling the discs has an error of about √(n / 2 nodes).
    pub fn is_coarse(&self, statistics: Statistics) -> bool {
        let parts = if let Statistics::Counts(_) = statistics { MOST_LINES } else { MOST_NODES };
        let spacing = self.mesh.unit.sqrt() / parts as f64;
        spacing > statistics.range() / 3.0
            && 25 * self.grid.len() > self.mesh.cells.len() * parts * parts
    }

    pub fn each_node(&self, statistics: Statistics<'a>, mut visit: impl FnMut(Node)) {
        let is_scanned =
            |patch: &&Patch| patch.is_whole && matches!(statistics, Statistics::Counts(_));
        let (scanned, sampled): (Vec<&Patch>, Vec<&Patch>) =
            self.patches.iter().partition(is_scanned);
        let mut neighbours = self.neighbours(statistics);
        let enough = (self.mesh.cells.len() as f64 * self.mesh.unit
            / (TO_A_POINT * self.grid.len() as f64))
            .sqrt();
        let spacing = (statistics.range() / IN_RANGE).max(enough);
        for patch in sampled {
            let nodes = Lattice::with_cells_of(patch.rect, spacing, 1, MOST_NODES);
            for centre in (0..nodes.len()).map(|node| nodes.centre(node)) {
                let area = patch.share * nodes.cell_area();
                visit(Node {
                    cell: patch.cell,
                    centre,
                    area,
                    statistics: neighbours.at(centre, &[]),
                });
            }
        }
        let Statistics::Counts(ends) = statistics else { return };
        let spacing = (statistics.range() / IN_RANGE).min(ends[0] / 6.0);
        for row in scanned.chunk_by(|a, b| a.rect.y == b.rect.y) {
            let side = row[0].rect.y;
            let lines = ((side.width() / spacing).ceil() as usize).clamp(1, MOST_LINES);
            for line in 0..lines {
                let y = side.at((line as f64 + 0.5) / lines as f64);
                self.scan(row, y, side.width() / lines as f64, ends, &mut visit);
            }
        }
    }

    /// Visits the stretches of the line at `y`, which stands for a band of this `height`.
    fn scan(
        &self,
        row: &[&Patch],
        y: f64,
        height: f64,
        ends: &[f64],
        visit: &mut impl FnMut(Node),
    ) {
        let range = ends[ends.len() - 1];
        let [first, end] = [y - range, y + range]
            .map(|limit| self.upwards.partition_point(|point| point[1] < limit));
        // Where the line enters or leaves a circle, with the number of that circle's ring.
        let mut crossings: Vec<(f64, u32, f32)> =
            Vec::with_capacity(2 * ends.len() * (end - first));
        for point in &self.upwards[first..end] {
            let gap = point[1] - y;
            for (&radius, ring) in ends.iter().zip(0..).filter(|(radius, _)| gap.abs() < **radius) {
                let half = (radius * radius - gap * gap).sqrt();
                crossings.extend([(point[0] - half, ring, 1.0), (point[0] + half, ring, -1.0)]);
            }
        }
        crossings.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));

        let mut counts = vec![0.0; ends.len()];
        let mut crossings = crossings.into_iter().peekable();
        for patch in row {
            let mut x = patch.rect.x.low;
            while x < patch.rect.x.high {
                while let Some((_, ring, change)) = crossings.next_if(|crossing| crossing.0 <= x) {
                    // A point that comes into one ring leaves the next.
                    counts[ring as usize] += f64::from(change);
                    counts
                        .get_mut(ring as usize + 1)
                        .into_iter()
                        .for_each(|next| *next -= f64::from(change));
                }
                let next = crossings
                    .peek()
                    .map_or(f64::INFINITY, |crossing| crossing.0)
                    .min(patch.rect.x.high);
                let area = (next - x) * height * patch.share;
                visit(Node {
                    cell: patch.cell,
                    centre: [x.midpoint(next), y],
                    area,
                    statistics: &counts,
                });
                x = next;
            }
        }
    }
}
