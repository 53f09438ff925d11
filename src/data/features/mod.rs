//! The covariates that are made from points, lines and polygons, each once for all the settings that
//! ask for it.

mod distances;
mod file;
mod ground;
pub mod keys;
mod made;
mod polygons;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use file::{FeatureFile, Named};
pub use ground::Ground;
use keys::{COUNT, DISTANCE, VALUE};
pub use made::Made;
use polygons::Attribute;

use super::files::Files;
use super::used_file::UsedFile;
use crate::numeric::{Digest, Digester};
use crate::settings::forms::FILE;
use crate::settings::{Keys, Log, Node};

/// The covariate `name`, which is the `distance` in `table`.
fn distance(files: &Files, name: &str, table: &Keys, ground: &Ground) -> Option<Made> {
    let node = table.take(&DISTANCE)?;
    let is_location =
        !node.items().is_empty() && node.items().iter().all(|item| item.number().is_some());
    if is_location {
        return distances::to_location(name, table, ground);
    }
    if node.text().is_none() && node.get(FILE.name).is_none() {
        return table.refuse(
            DISTANCE.name,
            "`distance` does not say what it is measured to",
            "give a file's name in quotes, a location `[x, y]`, or `{ type = \"name\" }`",
        );
    }
    // How to read the file may stand beside `distance`, or with `file` in a table under it.
    let (table, key) =
        if node.is_table() { (&table.table(&DISTANCE), &FILE) } else { (table, &DISTANCE) };
    let named = Named { name: table.text(key)?, table, key: key.name, attribute: None };
    let made = distances::to_file(name, FeatureFile::read(files, &named, ground)?, ground);
    table.identify(key.name, named.name, made.digest());
    Some(made)
}

/// The covariate `name`, which is the `value` or the `count` in `table`.
fn attribute(files: &Files, name: &str, table: &Keys, ground: &Ground) -> Option<Made> {
    let is_count = table.has(COUNT.name);
    if is_count && table.has(VALUE.name) {
        return table.refuse(COUNT.name, "there is both `value` and `count`", "keep one");
    }
    let key = if is_count { &COUNT } else { &VALUE };
    let column = table.text(key)?;
    let named = Named { name: table.text(&FILE)?, table, key: FILE.name, attribute: Some(column) };
    let file = FeatureFile::read(files, &named, ground)?;
    let made = polygons::of_file(name, file, Attribute { column, is_count }, ground);
    let made = table.check(key.name, made)?;
    table.identify(FILE.name, named.name, made.digest());
    Some(made)
}

/// Whether the covariate that `node` declares is made from features.
pub fn is_declared_by(node: &Node) -> bool {
    [DISTANCE, VALUE, COUNT].iter().any(|key| node.get(key.name).is_some())
}

/// A covariate that has been made, the files that it came from, and what reading its keys noted.
#[derive(Clone)]
struct Known {
    made: Rc<Made>,
    files: Vec<UsedFile>,
    log: Log,
}

/// The covariates that have been made, by a hash of their names, their keys and their sources' grounds.
#[derive(Default)]
pub struct FeatureCovariates(RefCell<BTreeMap<Digest, Known>>);

impl FeatureCovariates {
    /// The covariate `name`, whose keys are in `table`.
    pub fn read(
        &self,
        files: &Files,
        name: &str,
        table: &Keys,
        ground: &Ground,
    ) -> Option<Rc<Made>> {
        let mut digester = Digester::new(name);
        let request = digester.digest(table.node()?.digest()).digest(ground.digest()).finish();
        if let Some(known) = self.0.borrow().get(&request) {
            files.note(&known.files);
            table.absorb(known.log.clone());
            return Some(known.made.clone());
        }
        let make = if table.has(DISTANCE.name) { distance } else { attribute };
        let ((made, log), used) =
            files.noting(|| table.apart(|table| make(files, name, table, ground)));
        table.absorb(log.clone());
        let made = Rc::new(made?);
        if log.problems.is_empty() {
            self.0.borrow_mut().insert(request, Known { made: made.clone(), files: used, log });
        }
        Some(made)
    }
}
