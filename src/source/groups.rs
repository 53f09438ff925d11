//! The keys that make a model a collection: its groups, their sizes, and how their subjects vary.

use super::Scope;
use super::vary::Spread;
use crate::digest::{Digest, Digester};
use crate::error::{Result, ensure};
use crate::limits;
use crate::numeric::{Range, Seed};
use crate::settings::{Allowed, Key, Keys, Node};
use crate::study::merged;

pub const SUBJECTS: Key = Key::count(
    "subjects",
    [1, limits::PATTERNS],
    "How many subjects each group has. Default: with `like` the dataset's, and else without `groups` 1.",
);
pub const PATTERNS: Key = Key::count(
    "patterns",
    [1, limits::PATTERNS],
    "How many patterns each subject has. With `like`, by default as in the dataset.",
)
.or_number(1.0);

const PLAIN: &[Allowed] = &[Allowed::Number(Range::ANY), Allowed::Text, Allowed::Flag];
const INNERMOST: Key = Key::either("*", PLAIN, "A key within that.");
const INNER: Key = Key::either(
    "*",
    &[Allowed::Either(PLAIN), Allowed::Table(&[&[INNERMOST]])],
    "A key within it.",
);
const OVERRIDE: Key = Key::either(
    "*",
    &[Allowed::Either(PLAIN), Allowed::Table(&[&[INNER]])],
    "A parameter of the process, an effect, or `n`, `labelling`, `subjects` or `patterns`, for this group \
     alone.",
);
const SHARES: Key =
    Key::new("shares", Allowed::Numbers(Range::ANY), "The types' shares in this group.");
const GROUP: Key = Key::table("*", &[&[SHARES, OVERRIDE]], "A group, under its name.");
pub const GROUPS: Key = Key::table(
    "groups",
    &[&[GROUP]],
    "Groups of subjects. Each has the model's own keys, but for those that it overrides.",
);

const LOG_SD: Range = Range::NOT_NEGATIVE;
const INNER_SPREAD: Key = Key::number("*", LOG_SD, "The same, for a parameter within a table.");
const SPREAD: Key = Key::either(
    "*",
    &[Allowed::Number(LOG_SD), Allowed::Table(&[&[INNER_SPREAD]])],
    "With s here, each subject has this parameter times exp(s Z), where Z is standard normal.",
);
pub const VARY: Key =
    Key::table("vary", &[&[SPREAD]], "The parameters that differ between subjects.");

pub const PAIRED: Key = Key::flag(
    "paired",
    false,
    "Whether each subject is seen in every group, with the same draws of `vary` at each visit. With \
     `like`, by default as in the dataset.",
);

pub const KEYS: &[Key] = &[GROUPS, SUBJECTS, PATTERNS, VARY, PAIRED];

/// The keys that every pattern of a collection must share.
const COMMON: &[&str] = &[
    "window",
    "period",
    "times",
    "types",
    "samples",
    "variables",
    "marks",
    "covariates",
    "region",
    "coordinates",
    "crs",
    "unit",
    "replicates",
    "save",
    "vary",
    "groups",
    "paired",
    "like",
    "counts",
];

pub fn is_asked_for(keys: &Keys) -> bool {
    KEYS.iter().any(|key| keys.has(key.name))
}

/// The parameters under `table`, which is `vary` or a table within it.
fn spreads_under(table: &Keys, path: &[String]) -> Vec<Spread> {
    let mut names = table.names();
    names.sort_unstable();
    let of_name = |name: &str| {
        let path = [path, &[name.to_owned()]].concat();
        let key = SPREAD.named(name);
        if table.peek(name).is_some_and(Node::is_table) {
            spreads_under(&table.table(&key), &path)
        } else {
            vec![(path, table.number(&key))]
        }
    };
    names.into_iter().flat_map(of_name).collect()
}

pub fn spreads(keys: &Keys) -> Vec<Spread> {
    spreads_under(&keys.table_or_empty(&VARY), &[])
}

/// Each group that `groups` lists, with the keys that it overrides.
pub fn listed<'a>(keys: &Keys<'a>) -> Vec<(&'a str, Keys<'a>)> {
    let table = keys.table_or_empty(&GROUPS);
    table.names().into_iter().map(|name| (name, table.table(&GROUP.named(name)))).collect()
}

/// The keys that the group with this `name` overrides. It has none if it is not listed.
pub fn overrides<'a>(keys: &Keys<'a>, name: &str) -> Keys<'a> {
    keys.table_or_empty(&GROUPS).table_or_empty(&GROUP.named(name))
}

/// The table of a group: that of the model, with the group's `overrides` laid over it.
pub fn table_of(keys: &Keys, overrides: &Keys) -> Option<Node> {
    if let Some(key) = COMMON.iter().find(|key| overrides.has(key)) {
        return overrides.refuse(
            key,
            format!("every group has the same `{key}`"),
            "give it for the whole model",
        );
    }
    let base = keys.node()?;
    Some(overrides.node().map_or_else(|| base.clone(), |changes| merged(base, changes)))
}

/// Gives up unless a group's `table` has each of the `spreads`, and its process `can_vary`.
pub fn check_spreads(keys: &Keys, table: &Node, can_vary: bool, spreads: &[Spread]) -> Option<()> {
    if !spreads.is_empty() && !can_vary {
        return keys.refuse(
            VARY.name,
            "the parameters of a fit cannot vary",
            "write out its process",
        );
    }
    for (path, _) in spreads {
        let value = path.iter().try_fold(table, |node, key| node.get(key)).and_then(Node::number);
        let is_common = COMMON.iter().chain(&["subjects", "patterns"]).any(|key| *key == path[0]);
        if value.is_none() || is_common {
            let cause =
                format!("`{}` is not a number that the model gives its process", path.join("."));
            return keys.refuse(
                VARY.name,
                cause,
                "name such a parameter, and write it out even if it has a default",
            );
        }
    }
    Some(())
}

/// Fails unless groups of these `sizes` can be the visits of the same subjects.
pub fn check_pairing<T: PartialEq>(sizes: &[T]) -> Result<()> {
    ensure!(
        sizes.len() > 1,
        "`paired` needs two groups or more, in each of which a subject is seen",
        "add them, as in `groups = {{ before = {{}}, after = {{}} }}`"
    );
    ensure!(
        sizes.iter().all(|size| *size == sizes[0]),
        "paired groups have the same subjects, and these differ in `subjects`",
        "give `subjects` for the whole model, or write `paired = false`"
    );
    Ok(())
}

/// Fails if a replicate of this many `patterns` is too large.
pub fn check_size(patterns: usize) -> Result<()> {
    let most = limits::PATTERNS;
    ensure!(
        patterns <= most,
        "a replicate would have more than {most} patterns",
        "use fewer subjects or patterns"
    );
    Ok(())
}

/// A hash of how the subjects vary.
fn digest_of(spreads: &[Spread]) -> Digest {
    let mut digester = Digester::new("vary");
    for (path, spread) in spreads {
        digester.text(&path.join(".")).numbers(&[*spread]);
    }
    digester.finish()
}

/// The seeds of one group's subjects. More subjects or patterns leave those of the others as they were.
#[derive(Clone, Copy)]
pub struct GroupSeeds {
    visits: Seed,
    subjects: Seed,
}

impl GroupSeeds {
    /// For the group with this `name`, whose keys give the seed `typical`.
    pub fn new(typical: Seed, name: Option<&str>, spreads: &[Spread]) -> Self {
        let label = Digest::of(name.unwrap_or("subject").as_bytes());
        let seed = typical.derive_from("group", label).derive_from("vary", digest_of(spreads));
        Self { visits: seed, subjects: seed }
    }

    /// These, with the subjects that all the groups of the `model` with this name share.
    pub fn paired(self, scope: &Scope, model: &str) -> Self {
        Self { subjects: scope.seed(model, Digest::default()).derive("paired subjects"), ..self }
    }

    /// The seed of all that a subject's patterns have in common. Subjects count from 1.
    pub fn of_subject(self, subject: usize) -> Seed {
        self.subjects.nested(subject as u64)
    }

    /// The seed of what its patterns in this group have in common, beyond that.
    pub fn of_visit(self, subject: usize) -> Seed {
        self.visits.nested(subject as u64).derive("visit")
    }

    /// The seed of one of a subject's patterns, which also count from 1.
    pub fn of_pattern(self, subject: usize, pattern: usize) -> Seed {
        self.visits.nested(subject as u64).nested(pattern as u64)
    }
}
