//! The keys that add columns to a dataset's points.

use super::classes::{self, Classes};
use super::count::COUNT;
use super::formula::Derived;
use super::join::{self, Join};
use super::nearby::{self, Neighbours, Target};
use crate::data::conditions;
use crate::data::covariates::COVARIATES;
use crate::settings::{Allowed, Key, Keys, Node};

const JOIN: Key =
    Key::table("join", &[&[join::KEY]], "Files whose columns are added to those of the points.");
const DERIVED: Key = Key::either(
    "*",
    &[Allowed::Text, Allowed::Table(&[nearby::KEYS])],
    "A formula in columns, x, y and covariates, or a count of neighbours.",
);
const DERIVE: Key = Key::table("derive", &[&[DERIVED]], "New columns of numbers, by their names.");
const CLASSES: Key =
    Key::table("classes", &[&[classes::KEY]], "New columns of labels, by their names.");

pub const KEYS: &[Key] = &[JOIN, DERIVE, CLASSES, COUNT];

/// How some added columns are made.
pub enum Rule<'a> {
    Join(Join<'a>),
    Formula(Derived<'a>),
    Neighbours(Neighbours),
    Classes(Classes<'a>),
    /// A covariate's value at each point. It has a target if it is the distance to a type.
    Covariate(Option<Target>),
}

pub struct Definition<'a> {
    pub name: &'a str,
    /// The table that has it under that name.
    pub table: Keys<'a>,
    pub rule: Rule<'a>,
}

impl Definition<'_> {
    /// The names of the columns that it reads. A formula's may be those of coordinates.
    pub fn inputs(&self) -> Vec<&str> {
        match &self.rule {
            Rule::Join(join) => join.keys_of_points().collect(),
            Rule::Formula(derived) => derived.variables.clone(),
            Rule::Classes(classes) => classes.inputs().collect(),
            Rule::Neighbours(_) | Rule::Covariate(_) => {
                Vec::from_iter(self.target().and_then(|target| target.column.as_deref()))
            }
        }
    }

    /// The other points that it looks for, if it looks for some only.
    pub fn target(&self) -> Option<&Target> {
        match &self.rule {
            Rule::Neighbours(neighbours) => neighbours.target.as_ref(),
            Rule::Covariate(target) => target.as_ref(),
            Rule::Join(_) | Rule::Formula(_) | Rule::Classes(_) => None,
        }
    }
}

/// All that a dataset's keys say about its columns, before any file is read.
pub struct Recipe<'a> {
    pub(super) definitions: Vec<Definition<'a>>,
    /// The column of `count`.
    pub(super) count: Option<&'a str>,
}

fn derived<'a>(table: &Keys<'a>, name: &'a str) -> Option<Rule<'a>> {
    let key = DERIVED.named(name);
    if table.peek(name).is_some_and(Node::is_table) {
        return Neighbours::read(&table.table(&key)).map(Rule::Neighbours);
    }
    Derived::read(table, &key).map(Rule::Formula)
}

fn classed<'a>(table: &Keys<'a>, name: &'a str) -> Option<Rule<'a>> {
    Classes::read(table, name).map(Rule::Classes)
}

fn joined<'a>(table: &Keys<'a>, name: &'a str) -> Option<Rule<'a>> {
    Join::read(table, name).map(Rule::Join)
}

/// A covariate is read once the plane is known. Until then it matters only what it needs.
fn covariate<'a>(table: &Keys<'a>, name: &'a str) -> Option<Rule<'a>> {
    let distance = table.peek(name).and_then(|covariate| covariate.get("distance"));
    Some(Rule::Covariate(distance.and_then(Target::of_distance)))
}

impl<'a> Recipe<'a> {
    pub fn read(keys: &Keys<'a>) -> Option<Self> {
        type Reader<'a> = fn(&Keys<'a>, &'a str) -> Option<Rule<'a>>;
        // Joins come last, since a joined column gives way to any other of its name.
        let readers: [(Key, Reader<'a>); 4] =
            [(DERIVE, derived), (CLASSES, classed), (COVARIATES, covariate), (JOIN, joined)];
        // Each is tried, so that one run reports the problems of all.
        let mut definitions = Vec::new();
        for (key, read) in readers {
            if !keys.has(key.name) {
                continue;
            }
            let table = keys.table(&key);
            for name in table.names() {
                let rule = read(&table, name);
                definitions.push(rule.map(|rule| Definition { name, table: table.clone(), rule }));
            }
        }
        let count = keys.maybe_text(&COUNT);
        Some(Self { definitions: definitions.into_iter().collect::<Option<_>>()?, count })
    }

    /// The names of the columns that it reads, and of those that have a condition in `keys`.
    pub fn columns(&self, keys: &Keys) -> Vec<String> {
        let inputs = self.definitions.iter().flat_map(Definition::inputs).chain(self.count);
        inputs.map(String::from).chain(conditions::columns(keys)).collect()
    }
}
