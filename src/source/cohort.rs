//! A model of many patterns: groups of subjects, each with several patterns and its own parameters.

use std::sync::Arc;

use super::model::{self, Parts};
use super::patterns::Patterns;
use super::vary::{Population, Spread, Varied};
use super::{PatternSource, Scope, Source};
use crate::digest::{Digest, Digester};
use crate::infer::groups::{Design, NamedPattern, Subject};
use crate::limits;
use crate::numeric::Range;
use crate::process::Realise;
use crate::settings::{Allowed, Key, Keys, Node, Resolved, Setting};
use crate::study::merged;

const SUBJECTS: Key = Key::count(
    "subjects",
    [1, limits::PATTERNS],
    "How many subjects each group has. Default without `groups`: 1.",
);
const PATTERNS: Key =
    Key::count("patterns", [1, limits::PATTERNS], "How many patterns each subject has.")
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
    "A parameter of the process, or `n`, `labelling`, `subjects` or `patterns`, for this group \
     alone.",
);
const SHARES: Key =
    Key::new("shares", Allowed::Numbers(Range::ANY), "The types' shares in this group.");
const GROUP: Key = Key::table("*", &[&[SHARES, OVERRIDE]], "A group, under its name.");
const GROUPS: Key = Key::table(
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
const VARY: Key = Key::table("vary", &[&[SPREAD]], "The parameters that differ between subjects.");

pub const KEYS: &[Key] = &[GROUPS, SUBJECTS, PATTERNS, VARY];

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
];

pub fn is_asked_for(keys: &Keys) -> bool {
    KEYS.iter().any(|key| keys.has(key.name))
}

/// The parameters under `table`, which is `vary` or a table within it.
fn spreads(table: &Keys, path: &[String]) -> Vec<Spread> {
    let mut names = table.names();
    names.sort_unstable();
    let of_name = |name: &str| {
        let path = [path, &[name.to_owned()]].concat();
        let key = SPREAD.named(name);
        if table.peek(name).is_some_and(Node::is_table) {
            spreads(&table.table(&key), &path)
        } else {
            vec![(path, table.number(&key))]
        }
    };
    names.into_iter().flat_map(of_name).collect()
}

/// One group, as its own keys and the model's give it.
struct Group {
    name: Option<String>,
    table: Node,
    parts: Parts,
    subjects: usize,
    patterns: usize,
    resolved: Resolved,
}

fn read_group(
    scope: &Scope,
    keys: &Keys,
    model: &str,
    name: Option<&str>,
    overrides: &Keys,
) -> Option<Group> {
    if let Some(key) = COMMON.iter().find(|key| overrides.has(key)) {
        return overrides.refuse(
            key,
            format!("every group has the same `{key}`"),
            "give it for the whole model",
        );
    }
    let base = keys.node()?;
    let table = overrides.node().map_or_else(|| base.clone(), |changes| merged(base, changes));
    let (read, resolved) = keys.overlaid(&table, overrides, |keys| {
        let subjects =
            if name.is_some() || keys.has(SUBJECTS.name) { keys.count(&SUBJECTS) } else { 1 };
        let patterns = keys.count(&PATTERNS);
        Some((model::read_parts(scope, keys, model)?, subjects, patterns))
    });
    let (parts, subjects, patterns) = read?;
    Some(Group { name: name.map(String::from), table, parts, subjects, patterns, resolved })
}

/// Records each setting that the groups share once, and any other under each group.
fn record(keys: &Keys, groups: &[Group]) {
    for group in groups {
        for (key, setting) in &group.resolved.values {
            let is_shared =
                groups.iter().all(|other| other.resolved.values.get(key) == Some(setting));
            match &group.name {
                Some(name) if !is_shared => {
                    keys.record(&format!("groups.{name}.{key}"), setting.clone())
                }
                _ => keys.record(key, setting.clone()),
            }
        }
    }
    let names: Vec<String> = groups.iter().filter_map(|group| group.name.clone()).collect();
    if !names.is_empty() {
        keys.record(GROUPS.name, Setting::Texts(names));
    }
}

fn check_spreads(keys: &Keys, group: &Group, spreads: &[Spread]) -> Option<()> {
    if !spreads.is_empty() && !group.parts.recorded.can_repeat() {
        return keys.refuse(
            VARY.name,
            "the parameters of a fit cannot vary",
            "write out its process",
        );
    }
    for (path, _) in spreads {
        let value =
            path.iter().try_fold(&group.table, |node, key| node.get(key)).and_then(Node::number);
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

/// A hash of how the subjects vary.
fn digest_of(spreads: &[Spread]) -> Digest {
    let mut digester = Digester::new("vary");
    for (path, spread) in spreads {
        digester.text(&path.join(".")).numbers(&[*spread]);
    }
    digester.finish()
}

/// Adds the subjects of `group` to `design`, and their patterns to `members`.
fn enrol(group: Group, spreads: &[Spread], design: &mut Design, members: &mut Vec<PatternSource>) {
    let Parts { source, model, recorded } = group.parts;
    let typical = source.patterns.representative();
    let label = group.name.as_deref().unwrap_or("subject");
    // More subjects or patterns leave the streams of the others as they were.
    let group_seed = typical
        .seed
        .derive_from("group", Digest::of(label.as_bytes()))
        .derive_from("vary", digest_of(spreads));
    let labelling = source.model().and_then(|model| model.labelling.clone());
    let population = Arc::new(Population {
        table: group.table,
        spreads: spreads.to_vec(),
        recorded,
        labelling,
        model,
    });
    for subject in 1..=group.subjects {
        let subject_seed = group_seed.nested(subject as u64);
        for pattern in 1..=group.patterns {
            let seed = subject_seed.nested(pattern as u64);
            let realiser: Arc<dyn Realise> = if spreads.is_empty() {
                Arc::new(population.model.sibling(seed, None))
            } else {
                Arc::new(Varied { population: population.clone(), subject: subject_seed, seed })
            };
            let key = Digester::new("member").digest(typical.key).digest(seed.digest()).finish();
            members.push(PatternSource { realiser, key, seed, ..typical.clone() });
            design.patterns.push(NamedPattern {
                name: format!("{label} {subject}.{pattern}"),
                subject: design.subjects.len(),
            });
        }
        design
            .subjects
            .push(Subject { name: format!("{label} {subject}"), group: design.groups.len() });
    }
    design.groups.extend(group.name);
}

pub fn read(scope: &Scope, keys: &Keys, name: &str) -> Option<Source> {
    let table = keys.table_or_empty(&GROUPS);
    let overrides: Vec<(Option<&str>, Keys)> = match table.names() {
        names if names.is_empty() => vec![(None, table.clone())],
        names => {
            names.into_iter().map(|name| (Some(name), table.table(&GROUP.named(name)))).collect()
        }
    };
    let spreads = spreads(&keys.table_or_empty(&VARY), &[]);
    let groups: Vec<_> = overrides
        .iter()
        .map(|(group, table)| read_group(scope, keys, name, *group, table))
        .collect();
    let groups: Vec<Group> = groups.into_iter().collect::<Option<_>>()?;
    groups.iter().try_for_each(|group| check_spreads(keys, group, &spreads))?;
    if groups.iter().map(|group| group.subjects * group.patterns).sum::<usize>() > limits::PATTERNS
    {
        let cause = format!("a replicate would have more than {} patterns", limits::PATTERNS);
        return keys.refuse(SUBJECTS.name, cause, "use fewer subjects or patterns");
    }
    record(keys, &groups);

    let first = groups[0].parts.source.clone();
    let mut design = Design::default();
    let mut members = Vec::new();
    for group in groups {
        enrol(group, &spreads, &mut design, &mut members);
    }
    // Its nulls must not draw the same numbers in two designs that share their first group.
    let mut whole = first.patterns.representative().clone();
    whole.seed = whole.seed.derive_from("collection", members[members.len() - 1].seed.digest());
    Some(Source { patterns: Patterns::many(whole, design, members), ..first })
}
