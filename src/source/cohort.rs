//! A model of many patterns: groups of subjects, each with several patterns and its own parameters.

use std::sync::Arc;

use super::groups::{self, GROUPS, GroupSeeds, PAIRED, PATTERNS, SUBJECTS};
use super::model::{self, Parts};
use super::patterns::Patterns;
use super::vary::{Population, Spread, Varied};
use super::{PatternSource, Scope, Source};
use crate::digest::Digester;
use crate::infer::groups::{Design, NamedPattern, Subject};
use crate::process::Realise;
use crate::settings::{Keys, Node, Resolved, Setting};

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
    let table = groups::table_of(keys, overrides)?;
    let (read, resolved) = keys.overlaid(&table, overrides, |keys| {
        let subjects =
            if name.is_some() || keys.has(SUBJECTS.name) { keys.count(&SUBJECTS) } else { 1 };
        let patterns = keys.count(&PATTERNS);
        Some((model::read_parts(scope, keys, model, None)?, subjects, patterns))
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

/// Adds the subjects of `group` to `design`, and their patterns to `members`.
fn enrol(
    group: Group,
    spreads: &[Spread],
    seeds: GroupSeeds,
    design: &mut Design,
    members: &mut Vec<PatternSource>,
) {
    let Parts { source, model, recorded } = group.parts;
    let typical = source.patterns.representative();
    let label = group.name.as_deref().unwrap_or("subject");
    // The visits of one subject share its name.
    let subject_label = if design.is_paired { "subject" } else { label };
    let labelling = source.model().and_then(|model| model.labelling.clone());
    let population = Arc::new(Population {
        table: group.table,
        spreads: spreads.to_vec(),
        recorded,
        labelling,
        model,
    });
    for subject in 1..=group.subjects {
        let subject_seed = seeds.of_subject(subject);
        for pattern in 1..=group.patterns {
            let seed = seeds.of_pattern(subject, pattern);
            let realiser: Arc<dyn Realise> = if spreads.is_empty() {
                Arc::new(population.model.sibling(seed, None))
            } else {
                Arc::new(Varied { population: population.clone(), subject: subject_seed, seed })
            };
            let mut key = Digester::new("member");
            key.digest(typical.key).digest(seed.digest());
            if design.is_paired {
                key.digest(subject_seed.digest());
            }
            members.push(PatternSource { realiser, key: key.finish(), seed, ..typical.clone() });
            design.patterns.push(NamedPattern {
                name: format!("{label} {subject}.{pattern}"),
                subject: design.subjects.len(),
            });
        }
        let name = format!("{subject_label} {subject}");
        design.subjects.push(Subject { name, group: design.groups.len() });
    }
    design.groups.extend(group.name);
}

pub fn read(scope: &Scope, keys: &Keys, name: &str) -> Option<Source> {
    let mut groups = Vec::new();
    let listed = groups::listed(keys);
    let spreads = groups::spreads(keys);
    let is_paired = keys.has(PAIRED.name) && keys.flag(&PAIRED);
    if listed.is_empty() {
        groups.push(read_group(scope, keys, name, None, &keys.table_or_empty(&GROUPS)));
    }
    for (group, overrides) in &listed {
        groups.push(read_group(scope, keys, name, Some(group), overrides));
    }
    let groups: Vec<Group> = groups.into_iter().collect::<Option<_>>()?;
    for group in &groups {
        groups::check_spreads(keys, &group.table, group.parts.recorded.can_repeat(), &spreads)?;
    }
    if is_paired {
        let sizes: Vec<usize> = groups.iter().map(|group| group.subjects).collect();
        keys.check(PAIRED.name, groups::check_pairing(&sizes))?;
    }
    let patterns = groups.iter().map(|group| group.subjects * group.patterns).sum();
    keys.check(SUBJECTS.name, groups::check_size(patterns))?;
    record(keys, &groups);

    let first = groups[0].parts.source.clone();
    let mut design = Design { is_paired, ..Design::default() };
    let mut members = Vec::new();
    for group in groups {
        let mut seeds = GroupSeeds::new(group.parts.source.seed(), group.name.as_deref(), &spreads);
        if is_paired {
            seeds = seeds.paired(scope, name);
        }
        enrol(group, &spreads, seeds, &mut design, &mut members);
    }
    let whole = first.patterns.representative().clone();
    Some(Source { patterns: Patterns::of_model(whole, design, members), ..first })
}
