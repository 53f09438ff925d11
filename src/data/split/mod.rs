//! The keys that split a dataset's rows into many patterns, and say whose those are.

mod design;
mod labels;
mod patterns;

pub use self::design::{check_paired, remarks_on_groups};
pub use self::patterns::{Patterns, Windows};
use crate::settings::{Allowed, Key, Keys};

const BY: Key = Key::new(
    "by",
    Allowed::Names,
    "The column, or the columns, that tell patterns apart, such as images or plots. Default: \
     `subject`, and with `paired` also `group`.",
);
const SUBJECT: Key = Key::text(
    "subject",
    "The column of the independent units, such as patients. Default: each pattern is one.",
);
const GROUP: Key = Key::text("group", "The column of the groups of subjects that are compared.");
pub const PAIRED: Key = Key::flag(
    "paired",
    false,
    "A subject is seen in several groups, as before and after treatment, and is compared with itself.",
);
pub const GROUP_ORDER: Key = Key::new(
    "group_order",
    Allowed::Names,
    "The order of the groups in tables and figures. The first is the reference: each contrast is a \
     later group less an earlier one.",
);
pub const KEYS: &[Key] = &[BY, SUBJECT, GROUP, PAIRED, GROUP_ORDER];

/// The columns that the study names.
pub struct Split {
    pub by: Vec<String>,
    subject: Option<String>,
    pub group: Option<String>,
    is_paired: bool,
    /// Empty if the study gives none.
    group_order: Vec<String>,
}

fn read_group_order(keys: &Keys, has_groups: bool) -> Option<Vec<String>> {
    let Some(order) = keys.maybe_texts(&GROUP_ORDER) else { return Some(Vec::new()) };
    if !has_groups {
        let remedy = "name the column of the groups, as in `group = \"treatment\"`";
        return keys.refuse(GROUP_ORDER.name, "there is `group_order`, and no `group`", remedy);
    }
    if order.is_empty() {
        let remedy = "list the groups, with the reference first";
        return keys.refuse(GROUP_ORDER.name, "`group_order` is empty", remedy);
    }
    for (index, name) in order.iter().enumerate() {
        if order[..index].contains(name) {
            let cause = format!("`group_order` has `{name}` twice");
            return keys.refuse(GROUP_ORDER.name, cause, "list each group once");
        }
    }
    Some(order)
}

/// Fails unless a paired dataset has the columns that make a visit.
fn check_visits(keys: &Keys, subject: Option<&str>, group: Option<&str>) -> Option<()> {
    let (cause, remedy) = match (subject, group) {
        (None, None) => (
            "`paired` needs `subject` and `group`",
            "name their columns, as in `subject = \"patient\"` and `group = \"visit\"`",
        ),
        (None, Some(_)) => (
            "`paired` needs `subject`, which tells whose each visit is",
            "name its column, as in `subject = \"patient\"`",
        ),
        (Some(_), None) => (
            "`paired` needs `group`, which tells a subject's visits apart",
            "name its column, as in `group = \"visit\"`",
        ),
        (Some(_), Some(_)) => return Some(()),
    };
    keys.refuse(PAIRED.name, cause, remedy)
}

impl Split {
    /// `Some(None)` for a dataset that is one pattern.
    pub fn read(keys: &Keys) -> Option<Option<Self>> {
        let subject = keys.maybe_text(&SUBJECT).map(String::from);
        let group = keys.maybe_text(&GROUP).map(String::from);
        let by = keys.maybe_texts(&BY);
        // Its default is not recorded, since most datasets have no subjects to pair.
        let is_paired = keys.take(&PAIRED).is_some() && keys.flag(&PAIRED);
        let group_order = read_group_order(keys, group.is_some())?;
        let mut of_subject = subject.clone().map(|subject| vec![subject]);
        if is_paired {
            check_visits(keys, subject.as_deref(), group.as_deref())?;
            of_subject = Some(subject.iter().chain(&group).cloned().collect());
        }
        match by.or(of_subject) {
            Some(by) if by.is_empty() => keys.refuse(BY.name, "`by` is empty", "name a column"),
            Some(by) => Some(Some(Self { by, subject, group, is_paired, group_order })),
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

    /// The columns that name a subject.
    pub fn subject_columns(&self) -> &[String] {
        if self.subject.is_some() { self.subject.as_slice() } else { &self.by }
    }
}
