//! A quadtree over a window, whose cells are small wherever a condition may change.
//!
//! A cell is open if bounds on the condition do not decide it. All open cells are quartered together
//! until they are narrow beside the part itself. After that only those are that may hide something.

use rayon::prelude::*;

use super::cell::{Cell, Node, Position};
use super::condition::Condition;
use crate::geometry::{Point, Rect, Window};
use crate::numeric::statistics::interpolate;

/// The side of the root, in the units that the cells' corners are counted in.
const UNITS: u32 = 1 << 30;
/// The root reaches past the window by this share of its longer side, and so outlines close outside it.
/// The number is far from round, so that a limit such as `x < 500` does not run along a cell's side.
const MARGIN: f64 = 0.029_317_3;
/// Open cells are quartered until they are this many, however simple the part is.
const FEWEST_OPEN: usize = 512;
/// They are narrow enough when they cover no more than this many times the area where the condition is
/// sure to hold. A cell is then at most a quarter of a disc's radius, or of a band's width.
const OPEN_TO_SURE: f64 = 1.0;
/// A side whose ends agree is searched for a channel in this many steps.
const STEPS_ALONG_SIDE: u32 = 8;
/// A cell that may hide something is cut down to this fraction of the usual side.
const FINER: u32 = 64;
/// No cell is quartered once there would be more than this.
const MOST_CELLS: usize = 6_000_000;
/// Open cells that fill less than this share of the square about them are a line, which has no area.
const LEAST_FILL: f64 = 1e-5;
/// The most times that tangled cells are sought. Each time halves their sides.
const ROUNDS: usize = 8;

/// The outline passes between two neighbouring corners, and then through a leaf to the `next` crossing.
pub struct Crossing {
    /// The corner at which the condition holds, and the one at which it does not.
    pub ends: [Point; 2],
    pub next: usize,
    /// The side of that leaf, unless it is outside the window.
    pub leaf_side: Option<f64>,
}

/// A crossing, as one of its two leaves has it. They sort by leaf, and then anticlockwise.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Gate {
    leaf: usize,
    way_round: u64,
    crossing: usize,
    /// Whether the outline, which has the part on its left, enters the leaf here.
    is_entry: bool,
}

pub struct Tree<'a> {
    window: &'a Window,
    condition: &'a dyn Condition,
    root: Rect,
    cells: Vec<Cell>,
    /// The side of most open cells, in units.
    usual_side: u32,
    /// Roughly the area of the part.
    pub area: f64,
    /// Whether the cells ran out before they were narrow beside the part.
    pub is_coarse: bool,
}

impl<'a> Tree<'a> {
    /// The `witnesses` are locations at which the condition holds.
    pub fn new(window: &'a Window, condition: &'a dyn Condition, witnesses: &[Point]) -> Self {
        let bounds = window.bounds();
        let margin = MARGIN * bounds.longer_side();
        // The margins differ, or the window's middle would be on the line between the first cells.
        let side = bounds.longer_side() + 2.7 * margin;
        let [left, bottom] = [bounds.x.low - margin, bounds.y.low - 1.3 * margin];
        let first = Cell {
            start: [0, 0],
            side: UNITS,
            children: 0,
            corners: [false; 4],
            verdict: None,
            position: Position::Astride,
        };
        let mut tree = Self {
            window,
            condition,
            root: Rect::new([left, left + side], [bottom, bottom + side]),
            cells: vec![first],
            usual_side: UNITS,
            area: 0.0,
            is_coarse: false,
        };
        let open = tree.narrow();
        if tree.area > 0.0 {
            tree.look_into(open);
            for &witness in witnesses {
                tree.reveal(witness);
            }
            tree.untangle();
        }
        tree
    }

    /// Whether the condition holds at `point`. It does not on the root's sides, so that outlines close.
    pub fn holds(&self, point: Point) -> bool {
        self.root.gaps(point).iter().all(|&gap| gap > 0.0) && self.condition.holds(point)
    }

    /// The side of most open cells.
    pub fn resolution(&self) -> f64 {
        self.length(self.usual_side)
    }

    fn length(&self, units: u32) -> f64 {
        self.root.x.width() * f64::from(units) / f64::from(UNITS)
    }

    fn location(&self, node: Node) -> Point {
        let [across, up] = node.map(|units| f64::from(units) / f64::from(UNITS));
        // Rounding must not bring the far sides within the root.
        let x = if across == 1.0 { self.root.x.high } else { self.root.x.at(across) };
        let y = if up == 1.0 { self.root.y.high } else { self.root.y.at(up) };
        [x, y]
    }

    fn rect(&self, cell: &Cell) -> Rect {
        let [low, _, high, _] = cell.nodes();
        let [[left, bottom], [right, top]] = [low, high].map(|node| self.location(node));
        Rect::new([left, right], [bottom, top])
    }

    fn position(&self, rect: &Rect) -> Position {
        let half_diagonal = 0.71 * rect.x.width();
        if !self.window.bounds().meets(rect) {
            Position::Outside
        } else if self.window.edges.distance_within(rect.centre(), half_diagonal).is_some() {
            Position::Astride
        } else if self.window.holds(rect.centre()) {
            Position::Inside
        } else {
            Position::Outside
        }
    }

    /// The children of `parent`: the lower two from the left, and then the upper two.
    fn quarters(&self, parent: &Cell) -> [Cell; 4] {
        let side = parent.side / 2;
        let [left, bottom] = parent.start;
        let [below, right, above, beside, middle] = [[1, 0], [2, 1], [1, 2], [0, 1], [1, 1]]
            .map(|[i, j]| self.holds(self.location([left + i * side, bottom + j * side])));
        let [first, second, third, fourth] = parent.corners;
        let quarters = [
            ([left, bottom], [first, below, middle, beside]),
            ([left + side, bottom], [below, second, right, middle]),
            ([left, bottom + side], [beside, middle, above, fourth]),
            ([left + side, bottom + side], [middle, right, third, above]),
        ];
        quarters.map(|(start, corners)| {
            let mut cell = Cell { start, side, children: 0, corners, verdict: None, ..*parent };
            let rect = self.rect(&cell);
            if cell.position == Position::Astride {
                cell.position = self.position(&rect);
            }
            if cell.position != Position::Outside && cell.has_equal_corners() {
                // Bounds are true only up to rounding, so the corners must agree with them.
                cell.verdict = self.condition.throughout(&rect).filter(|&all| all == corners[0]);
            }
            cell
        })
    }

    fn has_room_to_split(&self, count: usize) -> bool {
        self.cells.len() + 4 * count <= MOST_CELLS
    }

    /// The least side of a cell that is quartered, in units. Its children must be wider than rounding.
    fn least_to_split(&self) -> u32 {
        ((1024.0 * self.window.slack() / self.length(1)) as u32).max(4)
    }

    /// Quarters these leaves, and gives the indices of the new cells.
    fn split(&mut self, leaves: &[usize]) -> std::ops::Range<usize> {
        let first = self.cells.len();
        let quarters: Vec<[Cell; 4]> =
            leaves.par_iter().map(|&leaf| self.quarters(&self.cells[leaf])).collect();
        for (&leaf, children) in leaves.iter().zip(quarters) {
            self.cells[leaf].children = self.cells.len() as u32;
            self.cells.extend(children);
        }
        first..self.cells.len()
    }

    /// The area of the window within `cell`.
    fn area_of(&self, cell: &Cell) -> f64 {
        match cell.position {
            Position::Inside => self.rect(cell).area(),
            Position::Astride => self.window.area_within(&self.rect(cell)),
            Position::Outside => 0.0,
        }
    }

    /// Whether the `open` cells, which have this `area`, lie along a line.
    fn are_a_line(&self, open: &[usize], area: f64) -> bool {
        let starts = open.iter().map(|&cell| self.location(self.cells[cell].start));
        let side = Rect::around(starts).longer_side();
        area < LEAST_FILL * side * side
    }

    /// Quarters all the open cells until they are narrow beside the part, and gives those that are left.
    fn narrow(&mut self) -> Vec<usize> {
        let mut open = vec![0];
        let mut sure = 0.0;
        loop {
            let children = self.split(&open);
            self.usual_side /= 2;
            open.clear();
            for index in children {
                let cell = &self.cells[index];
                if cell.is_open() {
                    open.push(index);
                } else if cell.verdict == Some(true) {
                    sure += self.area_of(cell);
                }
            }
            let side = self.resolution();
            let open_area = open.len() as f64 * side * side;
            let is_enough = open.len() >= FEWEST_OPEN;
            if is_enough && sure == 0.0 && self.are_a_line(&open, open_area) {
                return Vec::new();
            }
            let is_narrow = open_area <= OPEN_TO_SURE * sure;
            // No cell may then hold two corners of a raster's cell, nor may two neighbours.
            let is_below_grain = side < 0.45 * self.condition.grain();
            let can_go_on =
                self.has_room_to_split(open.len()) && self.usual_side >= self.least_to_split();
            if open.is_empty() || (is_enough && is_narrow && is_below_grain) || !can_go_on {
                let corners = open.iter().flat_map(|&cell| self.cells[cell].corners);
                self.area =
                    sure + corners.filter(|&holds| holds).count() as f64 * side * side / 4.0;
                self.is_coarse = !is_narrow || (!can_go_on && side > self.condition.grain());
                return open;
            }
        }
    }

    /// Whether `cell` is larger than the finest that are made for what may be hidden.
    fn can_be_finer(&self, cell: &Cell) -> bool {
        cell.side > self.usual_side / FINER && cell.side >= self.least_to_split()
    }

    /// Whether the outline is found to cross a side of `cell` twice, as a narrow channel does.
    fn has_channel(&self, cell: &Cell) -> bool {
        let corners = self.rect(cell).corners();
        for from in 0..4 {
            let to = (from + 1) % 4;
            if cell.corners[from] != cell.corners[to] {
                continue;
            }
            for step in 1..STEPS_ALONG_SIDE {
                let share = f64::from(step) / f64::from(STEPS_ALONG_SIDE);
                let at =
                    [0, 1].map(|axis| interpolate(corners[from][axis], corners[to][axis], share));
                if self.holds(at) != cell.corners[from] {
                    return true;
                }
            }
        }
        false
    }

    /// Whether `cell` may hold more than its corners tell. If those agree, the outline may only pass
    /// near it, or it may hold an island or a thin band.
    fn may_hide_something(&self, cell: &Cell) -> bool {
        cell.is_open()
            && self.can_be_finer(cell)
            && (cell.has_equal_corners() || self.has_channel(cell))
    }

    /// Quarters those of `leaves` that may hide something, and so on with their children.
    fn look_into(&mut self, mut leaves: Vec<usize>) {
        loop {
            let hiding =
                leaves.into_par_iter().filter(|&leaf| self.may_hide_something(&self.cells[leaf]));
            leaves = hiding.collect();
            if leaves.is_empty() || !self.has_room_to_split(leaves.len()) {
                return;
            }
            leaves = self.split(&leaves).collect();
        }
    }

    /// The leaf that holds the unit square whose lower left corner is `node`.
    fn leaf_at(&self, [x, y]: Node) -> usize {
        let mut index = 0;
        loop {
            let cell = &self.cells[index];
            if cell.children == 0 {
                return index;
            }
            let half = cell.side / 2;
            let quarter = usize::from(x & half != 0) + 2 * usize::from(y & half != 0);
            index = cell.children as usize + quarter;
        }
    }

    /// Quarters the leaf of `witness` until the condition holds at one of its corners.
    fn reveal(&mut self, witness: Point) {
        let [from_left, from_bottom, ..] = self.root.gaps(witness);
        let node = [from_left, from_bottom].map(|gap| (gap / self.length(1)) as u32);
        loop {
            let leaf = self.leaf_at(node);
            let cell = &self.cells[leaf];
            let is_seen = cell.corners.contains(&true);
            if is_seen || cell.side < self.least_to_split() || !self.has_room_to_split(1) {
                return;
            }
            self.split(&[leaf]);
        }
    }

    /// The ends of each side that the outline crosses, with the one at which the condition holds first,
    /// and the sorted gates. Where two leaves differ in size, the side is the smaller's.
    fn gates(&self) -> (Vec<[Node; 2]>, Vec<Gate>) {
        let mut sides = Vec::new();
        let mut gates = Vec::new();
        for (leaf, cell) in self.cells.iter().enumerate() {
            if cell.children != 0 || cell.has_equal_corners() {
                continue;
            }
            let nodes = cell.nodes();
            let [left, bottom] = cell.start;
            for from in 0..4 {
                let to = (from + 1) % 4;
                if cell.corners[from] == cell.corners[to] {
                    continue;
                }
                let neighbour = self.leaf_at(match from {
                    0 => [left, bottom - 1],
                    1 => [left + cell.side, bottom],
                    2 => [left, bottom + cell.side],
                    _ => [left - 1, bottom],
                });
                // Of two equal leaves, the earlier speaks for both.
                if (self.cells[neighbour].side, neighbour) < (cell.side, leaf) {
                    continue;
                }
                let enters = cell.corners[from];
                let ends = if enters { [nodes[from], nodes[to]] } else { [nodes[to], nodes[from]] };
                for (leaf, is_entry) in [(leaf, enters), (neighbour, !enters)] {
                    let way_round = self.cells[leaf].way_round(ends);
                    gates.push(Gate { leaf, way_round, crossing: sides.len(), is_entry });
                }
                sides.push(ends);
            }
        }
        gates.par_sort_unstable();
        (sides, gates)
    }

    /// Quarters the leaves that the outline enters twice, or enters unseen by their corners.
    fn untangle(&mut self) {
        for _ in 0..ROUNDS {
            let mut tangled = Vec::new();
            for gates in self.gates().1.chunk_by(|a, b| a.leaf == b.leaf) {
                let cell = &self.cells[gates[0].leaf];
                let is_tangled = gates.len() > 2 || cell.has_equal_corners();
                if is_tangled && cell.position != Position::Outside && self.can_be_finer(cell) {
                    tangled.push(gates[0].leaf);
                }
            }
            if tangled.is_empty() || !self.has_room_to_split(tangled.len()) {
                return;
            }
            let children = self.split(&tangled).collect();
            self.look_into(children);
        }
    }

    /// Every crossing. From any one, `next` leads round a ring that has the part on its left.
    pub fn crossings(&self) -> Vec<Crossing> {
        let (sides, gates) = self.gates();
        let mut crossings = Vec::with_capacity(sides.len());
        for ends in sides {
            let ends = ends.map(|node| self.location(node));
            crossings.push(Crossing { ends, next: 0, leaf_side: None });
        }
        for gates in gates.chunk_by(|a, b| a.leaf == b.leaf) {
            let cell = &self.cells[gates[0].leaf];
            // Entries and exits alternate. If the part has the leaf's centre, each arc cuts off what lies
            // between an entry and the exit after it. If not, it turns back to the exit before.
            let has_centre = gates.len() == 2 || self.holds(self.rect(cell).centre());
            let step = if has_centre { 1 } else { gates.len() - 1 };
            for (index, gate) in gates.iter().enumerate() {
                if !gate.is_entry {
                    continue;
                }
                let crossing = &mut crossings[gate.crossing];
                crossing.next = gates[(index + step) % gates.len()].crossing;
                if cell.position != Position::Outside {
                    crossing.leaf_side = Some(self.length(cell.side));
                }
            }
        }
        crossings
    }
}
