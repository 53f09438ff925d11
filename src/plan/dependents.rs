//! Which of a dataset's columns follow from one of its covariates, as far as its keys tell.

use crate::settings::{Entry, Node};

fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// Whether `name` stands in `formula`, and not only as a part of a longer name.
pub fn has_name(formula: &str, name: &str) -> bool {
    formula.match_indices(name).any(|(start, _)| {
        let (before, after) = (&formula[..start], &formula[start + name.len()..]);
        !before.ends_with(is_in_name) && !after.starts_with(is_in_name)
    })
}

fn entries<'a>(table: &'a Node, key: &str) -> &'a [Entry] {
    table.get(key).map_or(&[], Node::entries)
}

/// The name of a covariate, and then those of the derived and classed columns that use it.
pub struct Dependents<'a>(Vec<&'a str>);

impl<'a> Dependents<'a> {
    pub fn of(dataset: &'a Node, covariate: &'a str) -> Self {
        let mut found = Self(vec![covariate]);
        while let Some(name) = found.another(dataset) {
            found.0.push(name);
        }
        found
    }

    /// A column that uses one of these, and is not yet among them.
    fn another(&self, dataset: &'a Node) -> Option<&'a str> {
        for Entry { key, node, .. } in entries(dataset, "derive") {
            if !self.has(key) && self.are_in_formula(Some(node)) {
                return Some(key);
            }
        }
        for Entry { key, node, .. } in entries(dataset, "classes") {
            let mut classes = node.entries().iter();
            if !self.has(key) && classes.any(|class| self.are_in_conditions(Some(&class.node))) {
                return Some(key);
            }
        }
        None
    }

    fn has(&self, name: &str) -> bool {
        self.0.contains(&name)
    }

    /// Whether any column uses the covariate.
    pub fn has_columns(&self) -> bool {
        self.0.len() > 1
    }

    /// Whether `node` is the name of one of them.
    pub fn include(&self, node: Option<&Node>) -> bool {
        node.and_then(Node::text).is_some_and(|name| self.has(name))
    }

    pub fn are_in_formula(&self, node: Option<&Node>) -> bool {
        let Some(formula) = node.and_then(Node::text) else { return false };
        self.0.iter().any(|name| has_name(formula, name))
    }

    /// Whether one of them is a column in conditions that are written as for `where`.
    pub fn are_in_conditions(&self, node: Option<&Node>) -> bool {
        let Some(node) = node else { return false };
        let mut conditions = node.items().iter().flat_map(Node::entries);
        conditions.any(|condition| self.has(&condition.key))
    }
}
