//! The table `[files]`: where a study's files are, if they are not beside it.

use std::collections::BTreeMap;
use std::path::Path;

use crate::settings::{Key, Node, Problem, Span};
use crate::text::suggest;

const FOLDER: Key =
    Key::text("folder", "The folder that the study's paths start from. Default: the study's own.");
const REPLACEMENT: Key =
    Key::text("*", "The file that is read in place of the one with this name.");
const REPLACE: Key = Key::table(
    "replace",
    &[&[REPLACEMENT]],
    "Other files for those that the study names. Their paths start from the study's own folder.",
);
pub const FILES: Key = Key::table("files", &[&[FOLDER, REPLACE]], "Where the study's files are.");

#[derive(Clone, Default)]
pub struct Locations {
    /// From the study's own folder.
    pub folder: String,
    /// Each replaced name's file, and where that name is written.
    pub replaced: BTreeMap<String, (String, Span)>,
}

fn text(node: &Node) -> Result<String, Problem> {
    let problem = || {
        Problem::new(
            &node.span,
            format!("a path cannot be {}", node.describe()),
            "put it in quotes",
        )
    };
    node.text().map(String::from).ok_or_else(problem)
}

fn entries(node: &Node) -> Result<&[crate::settings::Entry], Problem> {
    let problem =
        || Problem::new(&node.span, format!("this cannot be {}", node.describe()), "give a table");
    node.is_table().then(|| node.entries()).ok_or_else(problem)
}

impl Locations {
    /// Those of the study whose whole file is `root`.
    pub fn read(root: &Node) -> Result<Self, Problem> {
        let mut locations = Self::default();
        let Some(table) = root.get(FILES.name) else { return Ok(locations) };
        for entry in entries(table)? {
            if entry.key == FOLDER.name {
                locations.folder = text(&entry.node)?;
            } else if entry.key == REPLACE.name {
                for own in entries(&entry.node)? {
                    let file = (text(&own.node)?, own.key_span.clone());
                    locations.replaced.insert(own.key.clone(), file);
                }
            } else {
                let cause = format!("`files` has no key `{}`", entry.key);
                let remedy = suggest(&entry.key, [FOLDER.name, REPLACE.name]);
                return Err(Problem::new(&entry.key_span, cause, remedy));
            }
        }
        Ok(locations)
    }

    /// The path, from the study's own folder, of the file that the study calls `name`.
    pub fn path(&self, name: &str) -> String {
        match self.replaced.get(name) {
            Some((path, _)) => path.clone(),
            None if self.folder.is_empty() || Path::new(name).is_absolute() => name.into(),
            None => format!("{}/{name}", self.folder.trim_end_matches('/')),
        }
    }
}
