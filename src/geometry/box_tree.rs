//! Many rectangles, and which of them meet another.

use super::Rect;
use super::grouping::{Child, Grouping, Link};

/// The rectangles are known by their indices among those that it was made from.
pub struct BoxTree {
    /// The children of each node, each with the box about all that is under it.
    nodes: Vec<Vec<(Rect, Child)>>,
    /// Each rectangle and its index, in the order of the leaves.
    boxes: Vec<(Rect, usize)>,
}

impl BoxTree {
    pub fn new(boxes: &[Rect]) -> Self {
        let grouping = Grouping::new(boxes.iter().map(Rect::centre));
        let indices = grouping.order.iter().map(|&index| index as usize);
        let boxes: Vec<(Rect, usize)> = indices.map(|index| (boxes[index], index)).collect();
        let mut nodes = Vec::with_capacity(grouping.nodes.len());
        for children in grouping.nodes {
            let mut node = Vec::with_capacity(children.len());
            for child in children {
                let under = &boxes[child.span.clone()];
                let bounds = under.iter().fold(under[0].0, |all, (one, _)| all.joined(one));
                node.push((bounds, child));
            }
            nodes.push(node);
        }
        Self { nodes, boxes }
    }

    /// Visits each rectangle that meets `rect`.
    pub fn each_meeting(&self, rect: &Rect, mut visit: impl FnMut(usize)) {
        self.each_under(0, rect, &mut visit);
    }

    fn each_under(&self, node: u32, rect: &Rect, visit: &mut impl FnMut(usize)) {
        for (_, child) in self.nodes[node as usize].iter().filter(|(bounds, _)| bounds.meets(rect))
        {
            if let Link::Node(node) = child.link {
                self.each_under(node, rect, visit);
                continue;
            }
            for (bounds, index) in &self.boxes[child.span.clone()] {
                if bounds.meets(rect) {
                    visit(*index);
                }
            }
        }
    }
}
