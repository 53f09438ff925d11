//! One square of the quadtree.

/// A corner of a cell, in units from the root's lower left.
pub type Node = [u32; 2];

#[derive(Clone, Copy, PartialEq)]
pub enum Position {
    Inside,
    /// The window's boundary may pass through the cell.
    Astride,
    Outside,
}

#[derive(Clone, Copy)]
pub struct Cell {
    pub start: Node,
    pub side: u32,
    /// The index of the first of its four children, or 0 if it is a leaf.
    pub children: u32,
    /// Whether the condition holds at each corner, anticlockwise from the lower left.
    pub corners: [bool; 4],
    /// Whether it holds throughout, or nowhere, if either is sure.
    pub verdict: Option<bool>,
    pub position: Position,
}

impl Cell {
    pub fn nodes(&self) -> [Node; 4] {
        let [left, bottom] = self.start;
        let [right, top] = [left + self.side, bottom + self.side];
        [[left, bottom], [right, bottom], [right, top], [left, top]]
    }

    pub fn is_open(&self) -> bool {
        self.position != Position::Outside && self.verdict.is_none()
    }

    pub fn has_equal_corners(&self) -> bool {
        self.corners == [self.corners[0]; 4]
    }

    /// How far anticlockwise from its lower left corner the middle of `ends` is, in half units.
    pub fn way_round(&self, ends: [Node; 2]) -> u64 {
        let [x, y] = [0, 1].map(|axis| {
            u64::from(ends[0][axis] - self.start[axis])
                + u64::from(ends[1][axis] - self.start[axis])
        });
        let side = 2 * u64::from(self.side);
        if y == 0 || x == side { x + y } else { 4 * side - x - y }
    }
}
