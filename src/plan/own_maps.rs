//! A dataset that has its own map as a covariate, as when saplings lie in the shade of its adults.
//!
//! The map needs the dataset, and the dataset needs the map. So the dataset is read twice: as a draft
//! in which the covariate is a constant, and then with the map of that draft. If what is mapped depends
//! on the map, that is a true cycle. The keys mostly show one, and the result stands only if its map is
//! the draft's.

use std::sync::Arc;

use super::analyses::{AnalysisReader, Parts};
use super::dependents::Dependents;
use super::reader::{TableReader, Written};
use super::scope::Scope;
use crate::analysis::map::{self, CovariateMap};
use crate::analysis::{Node, ON, Tables};
use crate::data::covariates::COVARIATES;
use crate::data::maps::{LentMap, MAP};
use crate::digest::Digest;
use crate::settings::forms::OF;
use crate::settings::{self, Entry, Keys, Problem};
use crate::source::{DATASET, Identity, Source};
use crate::study::{Section, Usage, Variant};

/// Reads the sources of one setting of a table.
pub type ReadSources<'a> = &'a dyn Fn(&Scope, &Keys) -> Option<Vec<Source>>;

/// A covariate that is a map of its own dataset.
struct OwnMap<'a> {
    covariate: &'a Entry,
    /// The map's table, as if it were on this dataset alone.
    section: Section,
    /// The index of that table in the study.
    index: usize,
}

/// The study's tables, with others in the place of some.
struct Overlay<'a> {
    tables: &'a dyn Tables,
    replacements: Vec<Arc<Node>>,
}

impl Tables for Overlay<'_> {
    fn refer(&self, keys: &Keys, key: &str, name: &str, roles: &[&str]) -> Option<Arc<Node>> {
        for node in &self.replacements {
            if node.name == name && roles.contains(&node.role.name) {
                return Some(node.clone());
            }
        }
        self.tables.refer(keys, key, name, roles)
    }
}

/// The table of `section`, without any settings.
fn empty_node(section: &Section) -> Node {
    Node {
        role: section.role,
        name: section.name.clone(),
        description: String::new(),
        needs: Vec::new(),
        sources: Vec::new(),
        settings: Vec::new(),
    }
}

/// The variants of a `map` that are on `dataset`, each made to be on nothing else.
fn variants_on(map: &Section, dataset: &str) -> Vec<Variant> {
    let mut variants = Vec::new();
    for Variant { case, node, swept } in &map.variants {
        let sources = node.get(ON.name).map_or(&[][..], settings::Node::items);
        if let Some(on) = sources.iter().find(|source| source.text() == Some(dataset)) {
            let node = node.with(ON.name, on.clone());
            variants.push(Variant { case: case.clone(), node, swept: swept.clone() });
        }
    }
    variants
}

/// The map that `covariate` names, if that is on the dataset that `reader` reads.
fn own_map<'a>(reader: &TableReader, covariate: &'a Entry) -> Option<OwnMap<'a>> {
    let dataset = &reader.section.name;
    let name = covariate.node.get(MAP.name)?.text()?;
    if covariate.node.get(OF.name).is_some_and(|of| of.text() != Some(dataset)) {
        return None;
    }
    let sections = &reader.resources.study.sections;
    let index = sections
        .iter()
        .position(|section| section.role.name == map::KIND.role.name && section.name == name)?;
    let variants = variants_on(&sections[index], dataset);
    if variants.is_empty() {
        return None;
    }
    let Section { role, span, .. } = &sections[index];
    let description = String::new();
    let section = Section { role, name: name.into(), span: span.clone(), description, variants };
    Some(OwnMap { covariate, section, index })
}

impl OwnMap<'_> {
    fn dependents<'a>(&'a self, dataset: &'a settings::Node) -> Dependents<'a> {
        Dependents::of(dataset, &self.covariate.key)
    }

    /// Whether the keys of its `dataset` show that it decides the window, or what is mapped.
    fn decides_itself(&self, dataset: &settings::Node) -> bool {
        let dependents = self.dependents(dataset);
        if dependents.are_in_formula(dataset.get("region")) {
            return true;
        }
        let decides_points = dependents.are_in_conditions(dataset.get("where"))
            || dependents.include(dataset.get("count"));
        let type_column = dataset.get("columns").and_then(|columns| columns.get("type"));
        // Only one of the map's variants is the covariate, and which is not known yet.
        self.section.variants.iter().all(|Variant { node: map, .. }| {
            let has_types = map.get("type").or(map.get("types")).is_some();
            (decides_points && map.get("variable").is_none())
                || (has_types && dependents.include(type_column))
                || dependents.include(map.get("mark"))
        })
    }

    /// Reports a `cause` that lies in the order of the dataset and its map.
    fn report(&self, reader: &TableReader, cause: String) {
        let remedy = format!(
            "put `{}` on a second dataset of the same file, which has no `{}` and nothing that uses it",
            self.section.name, self.covariate.key
        );
        reader.resources.report(Problem::new(&self.covariate.node.span, cause, remedy));
    }

    fn report_cycle(&self, reader: &TableReader) {
        let cause = format!(
            "this makes a cycle: the map `{}` is made from `{}`, whose points or window depend on it",
            self.section.name, reader.section.name
        );
        self.report(reader, cause);
    }

    /// The map's table, as it is on this one setting of its `dataset`.
    fn on(&self, reader: &TableReader, dataset: &Arc<Node>) -> Option<Arc<Node>> {
        let mut of_map = TableReader {
            resources: reader.resources,
            tables: &Overlay { tables: reader.tables, replacements: vec![dataset.clone()] },
            section: &self.section,
            index: self.index,
            usage: Usage::default(),
        };
        let parts = &Parts::default();
        let settings = AnalysisReader { reader: &mut of_map, kind: &map::KIND, parts }.read()?;
        Some(Arc::new(Node { settings, ..empty_node(&self.section) }))
    }
}

/// A hash of the values of each map in a `table` of them.
fn keys_of(table: &Node) -> Vec<Digest> {
    table.settings.iter().filter_map(CovariateMap::of).map(|map| map.key()).collect()
}

/// The table that `reader` reads, with only this one of its settings.
fn node_of(reader: &TableReader, (sources, identity): (Vec<Source>, Identity)) -> Arc<Node> {
    let mut node = empty_node(reader.section);
    for mut source in sources {
        source.identify(identity.clone());
        node.sources.push(Arc::new(source));
    }
    Arc::new(node)
}

/// The table of each of its `maps`, on a draft of the dataset.
fn drafted_maps(
    reader: &mut TableReader,
    written: Written,
    maps: &[OwnMap],
    read: ReadSources,
) -> Option<Vec<Arc<Node>>> {
    let replacements = maps.iter().map(|own| Arc::new(empty_node(&own.section))).collect();
    let without_maps = Overlay { tables: reader.tables, replacements };
    let draft = reader.with_tables(&without_maps, |reader| reader.read_keys(written, read));
    let Some(draft) = draft else {
        for own in maps.iter().filter(|own| own.dependents(written.node).has_columns()) {
            let cause = format!(
                "`{}` must first be read without the values of `{}`, to be mapped, and that fails",
                reader.section.name, own.covariate.key
            );
            own.report(reader, cause);
        }
        return None;
    };
    let draft = node_of(reader, draft);
    maps.iter().map(|own| own.on(reader, &draft)).collect()
}

/// The sources of one setting of a table, and its identity, as [`TableReader::read`] gives them.
pub fn read(
    reader: &mut TableReader,
    written: Written,
    read: ReadSources,
) -> Option<(Vec<Source>, Identity)> {
    let covariates = written.node.get(COVARIATES.name).map_or(&[][..], settings::Node::entries);
    let maps: Vec<OwnMap> =
        covariates.iter().filter_map(|covariate| own_map(reader, covariate)).collect();
    if maps.is_empty() || reader.section.role.name != DATASET.name {
        return reader.read(written, read);
    }
    let mut drafted = None;
    match maps.iter().find(|own| own.decides_itself(written.node)) {
        Some(own) => own.report_cycle(reader),
        None => drafted = drafted_maps(reader, written, &maps, read),
    }
    let Some(drafted) = drafted else {
        // The setting is abandoned, so that its keys are not called unknown.
        return reader.read_keys(written, |_, _| None);
    };
    let with_maps = Overlay { tables: reader.tables, replacements: drafted.clone() };
    let outcome = reader.with_tables(&with_maps, |reader| reader.read(written, read))?;

    let dataset = node_of(reader, outcome.clone());
    for (own, of_draft) in maps.iter().zip(&drafted) {
        if keys_of(&*own.on(reader, &dataset)?) != keys_of(of_draft) {
            own.report_cycle(reader);
            return None;
        }
    }
    Some(outcome)
}
