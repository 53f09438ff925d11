//! The warning for an analysis that explains points by their own map.

use super::dependents::has_name;
use crate::geometry::Point;
use crate::note::{MapDoubt, Note};
use crate::settings::{Keys, Node};
use crate::source::{Source, locations_of_types};

/// The keys whose texts are formulas for where the points lie.
const FORMULAS: [&str; 3] = ["terms", "intensity", "space"];
/// The keys that confine an analysis to some types, the narrowest first.
const TYPES: [&str; 3] = ["move", "type", "types"];

/// Whether a formula anywhere in `table` uses `covariate`.
fn uses(table: &Node, covariate: &str) -> bool {
    table.entries().iter().any(|entry| {
        let mut texts = entry.node.items().iter().filter_map(Node::text);
        let is_formula = FORMULAS.contains(&&entry.key[..]);
        (is_formula && texts.any(|text| has_name(text, covariate))) || uses(&entry.node, covariate)
    })
}

/// The name of a type, which may be written as a number.
fn type_name(node: &Node) -> Option<String> {
    node.text().map(String::from).or(node.number().map(|number| number.to_string()))
}

/// The name of the pattern that the analysis in `table` is of, and its points of the types that it
/// names. A collection's first pattern stands for them all.
fn analysed<'a>(table: &Node, source: &'a Source) -> (Option<&'a str>, Vec<Point>) {
    let (labels, pattern) = match source.collection() {
        Some(collection) => (collection.labels(0), &collection.members[0].template),
        None => (source.member_labels(), source.template()),
    };
    let name = labels.first().map(|&(_, name)| name);
    let Some(types) = TYPES.iter().find_map(|key| table.get(key)) else {
        return (name, pattern.locations().collect());
    };
    let types: Vec<String> = types.items().iter().filter_map(type_name).collect();
    (name, locations_of_types(pattern, &types))
}

/// Warns of each covariate that the analysis in `keys` uses for the points whose map it is.
pub fn warn(keys: &Keys, source: &Source) {
    let Some(table) = keys.node() else { return };
    for mapped in source.identity.mapped.iter() {
        if !uses(table, &mapped.covariate) {
            continue;
        }
        let (pattern, points) = analysed(table, source);
        if mapped.are_among(pattern, &points) {
            let (covariate, map) = (mapped.covariate.clone(), mapped.map.clone());
            keys.warn(Note::Map(MapDoubt::Circular { covariate, map }));
        }
    }
}
