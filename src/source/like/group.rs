//! One group of a model that is like a dataset, as its keys give it.

use std::sync::Arc;

use super::effects::{self, ABUNDANCE};
use super::pilot::Pilot;
use super::roster::Request;
use crate::infer::mimic::{Abundance, Clustering, Effect};
use crate::settings::{Key, Keys, Node, Resolved, Setting};
use crate::source::SteadyPairs;
use crate::source::groups::{self, GROUPS, PATTERNS, SUBJECTS};
use crate::source::model::{N, PROCESS};
use crate::source::types::{LABELLING, RISK, SHARES, TYPES};

pub const COUNTS: Key = Key::word(
    "counts",
    &["copied", "drawn"],
    "With `like`: each pattern has the dataset's counts, or draws them afresh in each replicate from \
     one intensity for all groups. Default: `copied`, but `drawn` with `abundance`, or with \
     `subjects` and neither `process` nor `n`; a key such as `offspring` leaves them to the process.",
);

/// Where a group's numbers of points come from.
#[derive(Clone)]
pub enum Counts {
    /// From the dataset's patterns, in proportion to any `n`.
    Copied,
    /// From the intensities that were fitted to the dataset.
    Drawn(Arc<Abundance>),
    OfProcess,
}

pub struct Group<'a> {
    pub request: Request,
    pub overrides: Keys<'a>,
    /// The model's table, with those laid over it.
    pub table: Node,
    pub counts: Counts,
    /// What its points are drawn from and how it differs from that, if it names no process.
    pub stand_in: Option<(Arc<Clustering>, Effect)>,
    /// The settings that have been read for it.
    pub resolved: Resolved,
}

/// Whether the process of `keys` has its own number of points, or cannot be given one.
fn sets_its_count(keys: &Keys) -> bool {
    let is_number = |key: &str| keys.peek(key).is_some_and(|node| node.number().is_some());
    match keys.peek(PROCESS.name).map(Node::text) {
        None => false,
        // A fit, or a user's function.
        Some(None) => true,
        Some(Some("determinantal")) => true,
        // Beside a count, an intensity that varies gives only the shape.
        Some(Some("poisson")) => is_number("intensity"),
        Some(Some("lgcp")) => is_number("mean"),
        Some(Some(_)) => ["offspring", "beta", "mean_count"].into_iter().any(|key| keys.has(key)),
    }
}

/// `word` is the model's `counts`, as it is written or as its other keys imply.
fn counts(keys: &Keys, pilot: &Pilot, word: Option<&str>) -> Option<Counts> {
    match word {
        Some("drawn") if keys.has(N.name) => keys.refuse(
            N.name,
            "`n` fixes the number of points, which `counts` or `abundance` has drawn afresh",
            "remove one of the two",
        ),
        Some("drawn") => {
            // Each subject reads the factors again, since they may vary.
            effects::factors(keys, pilot.type_names())?;
            Some(Counts::Drawn(pilot.abundance()))
        }
        Some(_) if keys.has(ABUNDANCE.name) => keys.refuse(
            ABUNDANCE.name,
            "`abundance` cannot change counts that are `copied`",
            "remove `counts`",
        ),
        None if !keys.has(N.name) && sets_its_count(keys) => Some(Counts::OfProcess),
        _ => Some(Counts::Copied),
    }
}

/// Whether a model with these `keys` and `listed` groups draws its counts, if `counts` does not say.
fn draws_counts(keys: &Keys, listed: &[(&str, Keys)]) -> bool {
    let has = |key: Key| keys.has(key.name) || listed.iter().any(|(_, group)| group.has(key.name));
    // With copies, a chance difference between a pilot's few subjects would be in every replicate of a
    // larger study, whose tests would take it for an effect.
    let has_new_subjects = has(SUBJECTS) && !has(PROCESS) && !has(N);
    has(ABUNDANCE) || has_new_subjects
}

/// The dataset's groups in their order, and then the new ones among those `listed`. Several that are
/// all new are another design, and take the place of the dataset's.
fn names<'a>(of_dataset: &'a [String], listed: &[(&'a str, Keys)]) -> Vec<&'a str> {
    let mut names: Vec<&str> = of_dataset.iter().map(String::as_str).collect();
    if listed.len() > 1 && listed.iter().all(|(name, _)| !names.contains(name)) {
        names.clear();
    }
    for (name, _) in listed {
        if !names.contains(name) {
            names.push(name);
        }
    }
    names
}

impl<'a> Group<'a> {
    fn read(
        keys: &Keys,
        pilot: &Pilot,
        name: Option<&str>,
        overrides: Keys<'a>,
        word: Option<&str>,
    ) -> Option<Self> {
        let table = groups::table_of(keys, &overrides)?;
        let (read, resolved) = keys.overlaid(&table, &overrides, |keys| {
            let of_dataset = match name {
                Some(name) => pilot.design.groups.iter().position(|known| known == name),
                None => Some(0),
            };
            let request = Request {
                name: name.map(String::from),
                of_dataset,
                subjects: keys.maybe_count(&SUBJECTS),
                patterns: keys.maybe_count(&PATTERNS),
            };
            let counts = counts(keys, pilot, word)?;
            if keys.has(PROCESS.name) {
                return Some((request, counts, None));
            }
            if keys.peek_text(LABELLING.name) == Some("independent") {
                return keys.refuse(
                    LABELLING.name,
                    "without `process`, the types are related as they are in the dataset",
                    "remove `labelling`, or give a `process` to run for each type",
                );
            }
            let effect = effects::arrangement(keys, pilot.type_names())?;
            Some((request, counts, Some((pilot.clustering(), effect))))
        });
        let (request, counts, stand_in) = read?;
        Some(Self { request, overrides, table, counts, stand_in, resolved })
    }

    /// All the model's groups. Without any there is one, unnamed.
    pub fn read_all(keys: &Keys<'a>, pilot: &Pilot) -> Option<Vec<Self>> {
        let listed = groups::listed(keys);
        let mut word = keys.maybe_word(&COUNTS);
        if word.is_none() && draws_counts(keys, &listed) {
            word = Some("drawn");
            keys.record(COUNTS.name, Setting::Text("drawn".into()));
        }
        let names = names(&pilot.design.groups, &listed);
        let mut all = Vec::new();
        if names.is_empty() {
            all.push(Self::read(keys, pilot, None, keys.table_or_empty(&GROUPS), word));
        }
        for name in names {
            all.push(Self::read(keys, pilot, Some(name), groups::overrides(keys, name), word));
        }
        all.into_iter().collect()
    }

    /// Whether its own table gives the setting with this dotted `path`.
    pub fn overrides(&self, path: &str) -> bool {
        let Some(table) = self.overrides.node() else { return false };
        // The name of a type may itself have a dot.
        let Some((key, rest)) = path.split_once('.') else { return table.get(path).is_some() };
        let inner = rest.split('.').next().unwrap_or(rest);
        table.get(key).is_some_and(|node| node.get(rest).or(node.get(inner)).is_some())
    }

    /// The settings that decide how its patterns are drawn, whichever and however many those are. An
    /// effect of no size is left out, so that it is the same as none.
    pub fn definition(&self) -> Resolved {
        let mut definition =
            Resolved { values: self.resolved.values.clone(), ..Resolved::default() };
        let has_attraction = self.stand_in.as_ref().is_some_and(|(_, e)| e.attraction.is_some());
        definition.values.retain(|path, value| match path.split('.').next() {
            Some("subjects" | "patterns" | "replicates") => false,
            Some("abundance") => *value != Setting::Number(1.0),
            Some("attraction") => has_attraction,
            _ => true,
        });
        definition
    }

    pub fn steady_pairs(&self, pilot: &Pilot) -> SteadyPairs {
        let has = |key: &str| self.table.get(key).is_some();
        let varies = |key: &str| self.table.get(key).is_some_and(|node| node.number().is_none());
        if let Some((_, effect)) = &self.stand_in {
            let is_relabelled = [TYPES, LABELLING, SHARES, RISK].iter().any(|key| has(key.name));
            return match pilot.type_names().len() {
                0 | 1 => SteadyPairs::All,
                // How many points lie near one of another type depends on how many those are.
                _ if is_relabelled || effect.attraction.is_some() => SteadyPairs::None,
                _ => SteadyPairs::ByType,
            };
        }
        let has_runs = self.table.get(LABELLING.name).and_then(Node::text) == Some("independent");
        match self.table.get(PROCESS.name).and_then(Node::text) {
            Some("poisson") if !varies("intensity") => SteadyPairs::All,
            // The points of a Cox process are independent given its clusters, however many are drawn.
            Some("thomas" | "matern_cluster" | "lgcp") if !varies("mean") && has_runs => {
                SteadyPairs::ByType
            }
            Some("thomas" | "matern_cluster" | "lgcp") if !varies("mean") => SteadyPairs::All,
            _ => SteadyPairs::None,
        }
    }
}

/// Records each setting that a group overrides under that group, and any other once.
pub fn record(keys: &Keys, groups: &[Group]) {
    for group in groups {
        for (path, setting) in &group.resolved.values {
            match &group.request.name {
                Some(name) if group.overrides(path) => {
                    keys.record(&format!("{}.{name}.{path}", GROUPS.name), setting.clone());
                }
                _ => keys.record(path, setting.clone()),
            }
        }
    }
    let names: Vec<String> = groups.iter().filter_map(|group| group.request.name.clone()).collect();
    if !names.is_empty() {
        keys.record(GROUPS.name, Setting::Texts(names));
    }
}
