//! The key `covariates`: variables that are known throughout a source's window.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::map_covariate::{self, FromMap};
use super::place::region::Region;
use super::{Scope, maps};
use crate::geometry::Covariate;
use crate::settings::forms::RASTER_FILE;
use crate::settings::{Allowed, Key, Keys};

const TYPE: Key = Key::text("type", "The type of the points that the distance is measured to.");
const COLUMN: Key =
    Key::text("column", "The column in which `type` is looked up, in place of the points' types.");
const DISTANCE: Key =
    Key::table("distance", &[&[TYPE, COLUMN]], "What the distance is measured to.");
const COVARIATE: Key = Key::either(
    "*",
    &[Allowed::Text, RASTER_FILE, Allowed::Table(&[&[DISTANCE]]), Allowed::Table(&[maps::KEYS])],
    "A raster file or a distance, under a name that formulas and `terms` can use.",
);
pub const COVARIATES: Key =
    Key::table("covariates", &[&[COVARIATE]], "Variables that are known throughout the window.");

/// A covariate as a source declares it, before its points are known.
pub enum Declared {
    Everywhere(Arc<Covariate>),
    /// One for each pattern, from a file with these of the `columns` that tell patterns apart.
    EachPattern {
        columns: Vec<String>,
        of: BTreeMap<Vec<String>, Arc<Covariate>>,
        /// That of a pattern which the file has nothing for. It has no value anywhere.
        otherwise: Arc<Covariate>,
    },
    /// The distance to the points that have the label `name`, in this `column` or else as their type.
    ToType {
        name: String,
        column: Option<String>,
    },
}

/// The covariate called `name` in `table`.
fn one(
    scope: &Scope,
    table: &Keys,
    name: &str,
    region: &mut Region,
    by: &[String],
) -> Option<Declared> {
    if ["x", "y", "t"].contains(&name) {
        let cause = format!("`{name}` is a coordinate");
        return table.refuse(name, cause, "give the covariate another name");
    }
    let key = COVARIATE.named(name);
    if table.has_inner(name, DISTANCE.name) {
        let target = table.table(&key).table(&DISTANCE);
        let column = target.maybe_text(&COLUMN).map(String::from);
        return Some(Declared::ToType { name: target.text(&TYPE)?.into(), column });
    }
    if table.has_inner(name, maps::MAP.name) {
        return Some(match map_covariate::read(scope, table, name, region, by)? {
            FromMap::Everywhere(covariate) => Declared::Everywhere(covariate),
            FromMap::EachPattern(of) => {
                let otherwise = map_covariate::constant(f64::NAN, region.domain.window());
                Declared::EachPattern { columns: by.to_vec(), of, otherwise }
            }
        });
    }
    let window = region.domain.window();
    let found = scope.rasters.read(scope.files, table, &key, &region.place, window)?;
    region.remarks.extend(found.sentences());
    region.warnings.extend(found.warnings.iter().cloned());
    Some(Declared::Everywhere(found.covariate.clone()))
}

/// The covariates of the source that `keys` describe, in the plane of its `region` and in the order
/// of their names. `by` has the columns that tell its patterns apart.
pub fn read(
    scope: &Scope,
    keys: &Keys,
    region: &mut Region,
    by: &[String],
) -> Option<Vec<(String, Declared)>> {
    let table = keys.table_or_empty(&COVARIATES);
    let mut names = table.names();
    names.sort_unstable();
    // Each is tried, so that one run reports the problems of all.
    let mut all = Vec::new();
    for name in names {
        all.push(one(scope, &table, name, region, by).map(|declared| (name.to_owned(), declared)));
    }
    all.into_iter().collect()
}

/// The covariates of a source that has no points of its own to measure to, and no `by`.
pub fn without_points(
    scope: &Scope,
    keys: &Keys,
    region: &mut Region,
) -> Option<Vec<(String, Arc<Covariate>)>> {
    let mut all = Vec::new();
    for (name, declared) in read(scope, keys, region, &[])? {
        let Declared::Everywhere(covariate) = declared else {
            return keys.refuse(
                COVARIATES.name,
                format!(
                    "`{name}` is the distance to a type, and a model has no points to measure to"
                ),
                "measure to the points of a file, as in `{ distance = \"adults.csv\" }`",
            );
        };
        all.push((name, covariate));
    }
    Some(all)
}
