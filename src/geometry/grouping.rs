//! Things in any order, sorted into nested groups of neighbours. It is the shape of a search tree whose
//! nodes have up to eight children, which one step of vector arithmetic can look at together.

use std::ops::Range;

use super::{Point, Rect};
use crate::numeric::vector::WIDTH;

/// No tree is deeper than this, since it has fewer than 8¹¹ things.
pub const DEPTH: usize = 11;

#[derive(Clone, Copy)]
pub enum Link {
    /// The node with this number.
    Node(u32),
    /// The things that are this run of eight in the order. Only the last run may be shorter.
    Leaf(u32),
}

pub struct Child {
    pub link: Link,
    /// Where in the order its things are.
    pub span: Range<usize>,
}

pub struct Grouping {
    /// The indices of the things, with those of each group together.
    pub order: Vec<u32>,
    /// The children of each node. The root comes first.
    pub nodes: Vec<Vec<Child>>,
}

struct Item {
    centre: Point,
    index: u32,
}

/// Reorders `items` so that each run of this `length` lies close together. They are halved by their
/// number and not by their extent, so the tree is as shallow for uneven things as for even ones.
fn gather(items: &mut [Item], length: usize) {
    if items.len() <= length {
        return;
    }
    let bounds = Rect::around(items.iter().map(|item| item.centre));
    let axis = usize::from(bounds.y.width() > bounds.x.width());
    let middle = items.len().div_ceil(length) / 2 * length;
    items.select_nth_unstable_by(middle, |a, b| a.centre[axis].total_cmp(&b.centre[axis]));
    let (first, second) = items.split_at_mut(middle);
    gather(first, length);
    gather(second, length);
}

impl Grouping {
    /// Groups the things that have these `centres`.
    pub fn new(centres: impl Iterator<Item = Point>) -> Self {
        let mut items: Vec<Item> =
            centres.zip(0..).map(|(centre, index)| Item { centre, index }).collect();
        let mut grouping = Self { order: Vec::with_capacity(items.len()), nodes: Vec::new() };
        grouping.add_node(&mut items);
        grouping
    }

    fn add_node(&mut self, items: &mut [Item]) -> Link {
        let number = self.nodes.len();
        self.nodes.push(Vec::new());
        // Each child but the last has the same number of whole leaves.
        let length = items.len().div_ceil(WIDTH * WIDTH).max(1) * WIDTH;
        gather(items, length);
        for run in items.chunks_mut(length) {
            let first = self.order.len();
            let link = if run.len() <= WIDTH {
                self.order.extend(run.iter().map(|item| item.index));
                Link::Leaf((first / WIDTH) as u32)
            } else {
                self.add_node(run)
            };
            self.nodes[number].push(Child { link, span: first..first + run.len() });
        }
        Link::Node(number as u32)
    }
}
