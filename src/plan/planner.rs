//! Building each table after those that it refers to.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::sync::Arc;

use super::analyses::{AnalysisReader, Parts};
use super::functions::Finder;
use super::reader::{Resources, TableReader};
use super::roles::kind_of;
use super::sources;
use crate::analysis::{Node, Tables};
use crate::custom::Registry;
use crate::data::WantedColumns;
use crate::data::features::FeatureCovariates;
use crate::data::files::Files;
use crate::data::rasters::Rasters;
use crate::data::store::Store;
use crate::digest::Digest;
use crate::limits;
use crate::numeric::Seed;
use crate::script::Workers;
use crate::settings::forms::{FIT, MAP};
use crate::settings::{Keys, Problem};
use crate::study::{Study, Usage};
use crate::text::{listed, suggest};

struct Planner<'a> {
    study: &'a Study,
    resources: Resources<'a>,
    parts: Parts,
    /// By the index of the table. The inner `None` is a table that could not be built.
    built: RefCell<BTreeMap<usize, Option<Arc<Node>>>>,
    /// The tables that are being built, each of which refers to the next.
    open: RefCell<Vec<OpenTable>>,
}

struct OpenTable {
    index: usize,
    /// The names of the tables that it has referred to so far.
    needs: Vec<String>,
}

pub struct Built {
    pub nodes: Vec<Arc<Node>>,
    /// The name and the hash of each file that was read.
    pub inputs: Vec<(String, Digest)>,
}

pub fn build(
    study: &Study,
    files: &Files,
    store: Option<&Store>,
    registry: &Registry,
    workers: &Arc<Workers>,
) -> Result<Built, Vec<Problem>> {
    let resources = Resources {
        study,
        files,
        store,
        functions: Finder { files, registry, workers },
        rasters: Rasters::default(),
        computed_maps: Arc::default(),
        features: FeatureCovariates::default(),
        wanted: wanted_columns(study),
        patterns: Cell::new(0),
        problems: RefCell::new(study.problems.clone()),
    };
    let planner = Planner {
        study,
        resources,
        parts: Parts::default(),
        built: RefCell::default(),
        open: RefCell::default(),
    };
    // Every table is tried, so that one run reports the problems of all.
    let nodes: Vec<_> = (0..study.sections.len()).map(|index| planner.node(index)).collect();
    let mut problems = planner.resources.problems.take();
    if problems.is_empty() {
        problems = files.unused_replacements();
    }
    match nodes.into_iter().collect() {
        Some(nodes) if problems.is_empty() => Ok(Built { nodes, inputs: files.digests() }),
        _ => Err(problems),
    }
}

/// The columns of the points that the study's analyses ask for.
fn wanted_columns(study: &Study) -> WantedColumns {
    let mut wanted = WantedColumns::default();
    for section in &study.sections {
        let Some(kind) = kind_of(section.role) else { continue };
        for variant in &section.variants {
            (kind.ask_for_columns)(section.role, &variant.node, &mut wanted);
        }
    }
    wanted
}

impl Planner<'_> {
    /// The table at `index`, which is built the first time that it is asked for.
    fn node(&self, index: usize) -> Option<Arc<Node>> {
        if let Some(node) = self.built.borrow().get(&index) {
            return node.clone();
        }
        let node = self.build_node(index).map(Arc::new);
        self.built.borrow_mut().insert(index, node.clone());
        node
    }

    fn build_node(&self, index: usize) -> Option<Node> {
        let section = &self.study.sections[index];
        self.open.borrow_mut().push(OpenTable { index, needs: Vec::new() });
        let mut reader = TableReader {
            resources: &self.resources,
            tables: self,
            section,
            index,
            usage: Usage::default(),
        };
        let mut sources = Some(Vec::new());
        let mut settings = Some(Vec::new());
        match kind_of(section.role) {
            Some(kind) => {
                // Datasets come first as a rule, and an analysis may need the memory.
                self.resources.files.release();
                settings = AnalysisReader { reader: &mut reader, kind, parts: &self.parts }.read()
            }
            None => sources = sources::read(&mut reader, Seed::new(self.study.seed)),
        }
        self.resources.problems.borrow_mut().extend(reader.usage.problems(section.role));
        let needs = self.open.borrow_mut().pop()?.needs;
        // Its lists could not be expanded, and the study has that problem already.
        if section.variants.is_empty() {
            return None;
        }
        Some(Node {
            role: section.role,
            name: section.name.clone(),
            description: section.description.clone(),
            needs,
            sources: sources?,
            settings: settings?,
        })
    }

    /// Gives up if building the table at `index` now would go round in a circle, or too deep.
    fn check_chain(&self, keys: &Keys, key: &str, index: usize) -> Option<()> {
        let mut chain: Vec<usize> = self.open.borrow().iter().map(|table| table.index).collect();
        if let Some(start) = chain.iter().position(|&open| open == index) {
            chain.push(index);
            let names: Vec<&str> =
                chain[start..].iter().map(|&index| &self.study.sections[index].name[..]).collect();
            let has_fit = chain[start..]
                .iter()
                .any(|&index| self.study.sections[index].role.name == FIT.name);
            let has_map = chain[start..]
                .iter()
                .any(|&index| self.study.sections[index].role.name == MAP.name);
            let remedy = if has_map && !has_fit {
                "put the map only on a dataset that does not wait for it, such as a second one of the \
                 same points"
            } else {
                "to fit a model that comes from a fit, give the second fit its own table"
            };
            let cause = format!("these references make a cycle: {}", names.join(" → "));
            return keys.refuse(key, cause, remedy);
        }
        if chain.len() > limits::NESTING {
            let cause = format!("references are chained more than {} deep", limits::NESTING);
            return keys.refuse(key, cause, "split the study");
        }
        Some(())
    }
}

impl Tables for Planner<'_> {
    fn refer(&self, keys: &Keys, key: &str, name: &str, roles: &[&str]) -> Option<Arc<Node>> {
        let sections = self.study.sections.iter().enumerate();
        let suitable = sections.filter(|(_, section)| roles.contains(&section.role.name));
        let Some((index, _)) = suitable.clone().find(|(_, section)| section.name == name) else {
            let cause = format!("there is no {} named `{name}`", listed(roles, "or"));
            return keys.refuse(
                key,
                cause,
                suggest(name, suitable.map(|(_, section)| &section.name)),
            );
        };
        self.check_chain(keys, key, index)?;
        if let Some(referring) = self.open.borrow_mut().last_mut()
            && !referring.needs.iter().any(|known| known == name)
        {
            referring.needs.push(name.into());
        }
        self.node(index).or_else(|| keys.abandon())
    }
}
