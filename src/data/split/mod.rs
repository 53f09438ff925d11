//! The keys `by`, `subject` and `group`, which split a dataset's rows into many patterns.

mod labels;
mod patterns;

pub use self::patterns::{Patterns, Windows};
use crate::settings::{Allowed, Key, Keys};

const BY: Key = Key::new(
    "by",
    Allowed::Names,
    "The column, or the columns, that tell patterns apart, such as images or plots. Default: \
     `subject`.",
);
const SUBJECT: Key = Key::text(
    "subject",
    "The column of the independent units, such as patients. Default: each pattern is one.",
);
const GROUP: Key = Key::text("group", "The column of the groups of subjects that are compared.");
pub const KEYS: &[Key] = &[BY, SUBJECT, GROUP];

/// The columns that the study names.
pub struct Split {
    pub by: Vec<String>,
    subject: Option<String>,
    group: Option<String>,
}

impl Split {
    /// `Some(None)` for a dataset that is one pattern.
    pub fn read(keys: &Keys) -> Option<Option<Self>> {
        let subject = keys.maybe_text(&SUBJECT).map(String::from);
        let group = keys.maybe_text(&GROUP).map(String::from);
        match keys.maybe_texts(&BY).or(subject.clone().map(|subject| vec![subject])) {
            Some(by) if by.is_empty() => keys.refuse(BY.name, "`by` is empty", "name a column"),
            Some(by) => Some(Some(Self { by, subject, group })),
            None if group.is_some() => keys.refuse(
                GROUP.name,
                "`group` compares patterns, and nothing tells them apart",
                "name their column, as in `by = \"image\"`",
            ),
            None => Some(None),
        }
    }

    pub fn columns(&self) -> Vec<String> {
        self.by.iter().chain(&self.subject).chain(&self.group).cloned().collect()
    }
}
