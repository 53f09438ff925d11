//! The table `[names]`: what a report calls the types, variables, marks and groups of the data.

use crate::settings::{Key, Node, Problem, Span};

const NAME: Key = Key::text(
    "*",
    "The display name of the type, variable, mark, group or column of subjects with this name.",
);
pub const NAMES: Key = Key::table(
    "names",
    &[&[NAME]],
    "Names for findings and figures. The tables keep the data's own.",
);

pub struct DisplayName {
    /// As the data have it, and where that is written in the study.
    pub name: String,
    pub span: Span,
    pub shown: String,
}

/// The display names of the study whose whole file is `root`.
pub fn read(root: &Node, problems: &mut Vec<Problem>) -> Vec<DisplayName> {
    let Some(table) = root.get(NAMES.name) else { return Vec::new() };
    let form = "write `[names]`, and under it lines such as `ph = \"Soil pH\"`";
    if !table.is_table() {
        problems.push(Problem::new(
            &table.span,
            format!("`names` cannot be {}", table.describe()),
            form,
        ));
    }
    let mut names = Vec::new();
    for entry in table.entries() {
        match entry.node.text().map(str::trim).filter(|shown| !shown.is_empty()) {
            Some(shown) => names.push(DisplayName {
                name: entry.key.clone(),
                span: entry.key_span.clone(),
                shown: shown.into(),
            }),
            None => {
                let cause = format!("a display name cannot be {}", entry.node.describe());
                problems.push(Problem::new(&entry.node.span, cause, form));
            }
        }
    }
    // Two that read alike could not be told apart in a figure, nor in a finding.
    for (index, later) in names.iter().enumerate() {
        if let Some(earlier) = names[..index].iter().find(|earlier| earlier.shown == later.shown) {
            let cause =
                format!("`{}` and `{}` have the same display name", earlier.name, later.name);
            problems.push(Problem::new(&later.span, cause, "give each its own"));
        }
    }
    names
}
