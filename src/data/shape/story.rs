//! What a reader is told of the shaping.

use crate::note::{Note, ShapingDoubt};

#[derive(Default)]
pub struct Story {
    /// Each remark, and its form without counts.
    remarks: Vec<(String, String)>,
    pub warnings: Vec<Note>,
}

impl Story {
    /// Adds the sentence `what`, and after it the `counts` unless the points are hidden.
    pub fn say(&mut self, what: String, counts: &str) {
        self.say_either(format!("{what} {counts}").trim_end().into(), what);
    }

    /// Adds the `full` sentence, or the `bare` one if the points are hidden.
    pub fn say_either(&mut self, full: String, bare: String) {
        self.remarks.push((full, bare));
    }

    pub fn doubt(&mut self, doubt: ShapingDoubt) {
        self.warnings.push(Note::Shaping(doubt));
    }

    /// The remarks. Those about hidden points have no counts, since these and the overview's might
    /// differ by a small one.
    pub fn remarks(&self, are_hidden: bool) -> impl Iterator<Item = String> {
        self.remarks.iter().map(move |(full, bare)| if are_hidden { bare } else { full }.clone())
    }
}
