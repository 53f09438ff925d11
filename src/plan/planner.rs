//! Building each table after those that it refers to.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::files::Files;
use super::intensity::Resolver;
use super::rasters::Rasters;
use super::roles::{MODEL, SAVE, kind_of};
use super::scope::Scope;
use super::{dataset, labels, model, residuals};
use crate::analysis::{
    Analysis, AnalysisKind, Identity, Node, ON, Reading, References, SourceNode, Tables, Unit,
};
use crate::digest::{Digest, Digester};
use crate::limits;
use crate::numeric::Seed;
use crate::settings::{Keys, Log, Problem};
use crate::study::{Section, Study, Usage, Variant};
use crate::text::{listed, suggest};

/// The most problems that are kept.
const PROBLEMS: usize = 1000;

struct Planner<'a> {
    study: &'a Study,
    files: Files,
    rasters: Rasters,
    /// By section. The inner `None` is a table that could not be built.
    built: RefCell<BTreeMap<usize, Option<Arc<Node>>>>,
    /// The sections being built, each with the names of those that it has referred to.
    open: RefCell<Vec<(usize, Vec<String>)>>,
    problems: RefCell<Vec<Problem>>,
}

/// The study's tables, and the name and hash of each file that was read.
type Built = (Vec<Arc<Node>>, Vec<(String, Digest)>);

pub fn build(study: &Study) -> Result<Built, Vec<Problem>> {
    let planner = Planner {
        study,
        files: Files::new(study.folder()),
        rasters: Rasters::default(),
        built: RefCell::default(),
        open: RefCell::default(),
        problems: RefCell::new(study.problems.clone()),
    };
    // Every table is tried, so that one run reports the problems of all.
    let nodes: Vec<_> = (0..study.sections.len()).map(|index| planner.node(index)).collect();
    match (nodes.into_iter().collect(), planner.problems.take()) {
        (Some(nodes), problems) if problems.is_empty() => Ok((nodes, planner.files.digests())),
        (_, problems) => Err(problems),
    }
}

/// The settings of a source that one variant of its table gives.
fn read_source(scope: &Scope, keys: &Keys, section: &Section) -> Option<Vec<SourceNode>> {
    let nodes = if section.role.name == MODEL.name {
        model::read(scope, keys, &section.name).map(|node| vec![node])
    } else if keys.has(residuals::RESIDUALS.name) {
        residuals::read(scope, keys, &section.name)
    } else {
        dataset::read(scope, keys, &section.name).map(|node| vec![node])
    };
    // Saving changes no pattern, so it is no part of a seed.
    let save = keys.unrecorded(|| keys.flag(&SAVE));
    Some(nodes?.into_iter().map(|node| SourceNode { save, ..node }).collect())
}

/// `node` with the identity of its own table. Residuals have a setting for each of their source's,
/// and arrive with that setting's case and labels.
fn identified(mut node: SourceNode, mut own: Identity) -> SourceNode {
    own.case = labels::joined_case(&node.identity.case, &own.case);
    own.resolved.values.extend(node.identity.labels.iter().cloned());
    node.warnings.append(&mut own.notes);
    SourceNode { identity: own, ..node }
}

/// Every setting of every source that `on` names.
fn read_targets(scope: &Scope, keys: &Keys) -> Option<Vec<Arc<SourceNode>>> {
    let Some(names) = keys.maybe_texts(&ON).filter(|names| !names.is_empty()) else {
        keys.expect(ON.name, "the name of a dataset or a model, or a list of them");
        return None;
    };
    let tables: Vec<_> =
        names.iter().map(|name| scope.references.source_table(keys, ON.name, name)).collect();
    let tables: Vec<Arc<Node>> = tables.into_iter().collect::<Option<_>>()?;
    Some(tables.iter().flat_map(|table| table.sources.clone()).collect())
}

/// One setting of an analysis on `source`, after `earlier` others of its table.
fn read_analysis(
    scope: &Scope,
    keys: &Keys,
    kind: &AnalysisKind,
    source: &SourceNode,
    earlier: usize,
) -> Option<Box<dyn Analysis>> {
    keys.take(&ON);
    if earlier >= limits::SWEEP {
        let cause =
            format!("the sources and settings make more than {} combinations", limits::SWEEP);
        return keys.refuse(ON.name, cause, "shorten the lists");
    }
    scope.references.draws_from(source);
    let inputs =
        Resolver { scope, template: &source.template, place: &source.place, source: Some(source) };
    (kind.read)(keys, &Reading { source, references: &scope.references, inputs: &inputs })
}

impl Planner<'_> {
    fn node(&self, index: usize) -> Option<Arc<Node>> {
        if let Some(node) = self.built.borrow().get(&index) {
            return node.clone();
        }
        let section = &self.study.sections[index];
        self.open.borrow_mut().push((index, Vec::new()));
        let mut usage = Usage::default();
        let settings = match kind_of(section.role) {
            Some(kind) => self.units(index, kind, &mut usage).map(|units| (Vec::new(), units)),
            None => self.sources(index, &mut usage).map(|sources| (sources, Vec::new())),
        };
        self.problems.borrow_mut().extend(usage.problems(section.role));
        let (_, needs) = self.open.borrow_mut().pop().unwrap_or_default();
        let node = settings.filter(|_| !section.variants.is_empty()).map(|(sources, units)| {
            Arc::new(Node {
                role: section.role,
                name: section.name.clone(),
                description: section.description.clone(),
                needs,
                sources,
                units,
            })
        });
        self.built.borrow_mut().insert(index, node.clone());
        node
    }

    /// Reads one setting, keeping its problems and what it asked for.
    fn read<T>(
        &self,
        section: &Section,
        variant: &Variant,
        usage: &mut Usage,
        read: impl FnOnce(&Scope, &Keys) -> Option<T>,
    ) -> Option<(T, Identity)> {
        let scope = Scope {
            files: &self.files,
            rasters: &self.rasters,
            references: References::new(self),
            root: Seed::new(self.study.seed),
        };
        let log = RefCell::new(Log::default());
        let keys = Keys::new(&variant.node, &log);
        let (value, resolved) = keys.capture(|| read(&scope, &keys).or_else(|| keys.abandon()));
        let log = log.take();
        usage.note(&variant.node, &log);
        let mut problems = self.problems.borrow_mut();
        for problem in log.problems {
            if !problems.contains(&problem) && problems.len() < PROBLEMS {
                problems.push(problem);
            }
        }
        let identity = Identity {
            name: section.name.clone(),
            span: section.span.clone(),
            case: variant.case.clone(),
            resolved,
            needs: scope.references.into_needs(),
            notes: log.notes,
            #[cfg(test)]
            asked: log.asked,
            ..Identity::default()
        };
        Some((value?, identity))
    }

    fn sources(&self, index: usize, usage: &mut Usage) -> Option<Vec<Arc<SourceNode>>> {
        let section = &self.study.sections[index];
        let read = |variant| {
            self.read(section, variant, usage, |scope, keys| read_source(scope, keys, section))
        };
        let variants: Vec<_> = section.variants.iter().map(read).collect();
        let mut nodes = Vec::new();
        for variant in variants {
            let (own, identity) = variant?;
            nodes.extend(own.into_iter().map(|node| identified(node, identity.clone())));
        }
        let mut nodes = labels::distinct(nodes.into_iter(), |node| {
            (node.identity.case.clone(), node.key, node.identity.resolved.digest())
        });
        labels::assign(
            section,
            index,
            &[],
            nodes.iter_mut().map(|node| &mut node.identity).collect(),
        );
        Some(nodes.into_iter().map(Arc::new).collect())
    }

    /// Each variant on each of its sources, with `None` for one that could not be read.
    fn read_units(
        &self,
        section: &Section,
        kind: &AnalysisKind,
        usage: &mut Usage,
    ) -> Vec<Option<Unit>> {
        let mut units = Vec::new();
        for variant in &section.variants {
            // Reading `on` alone says nothing about the other keys, unless it fails.
            let Some((targets, _)) =
                self.read(section, variant, &mut Usage::default(), read_targets)
            else {
                self.read(section, variant, usage, |_, keys| keys.take(&ON).and(None::<()>));
                units.push(None);
                continue;
            };
            for source in targets {
                let read = |scope: &Scope, keys: &Keys| {
                    read_analysis(scope, keys, kind, &source, units.len())
                };
                let unit = self.read(section, variant, usage, read).map(|(analysis, identity)| {
                    let key = Digester::new(kind.role.name)
                        .digest(source.key)
                        .digest(identity.resolved.digest())
                        .finish();
                    Unit::new(identity, source, analysis, key)
                });
                units.push(unit);
            }
            if units.len() > limits::SWEEP {
                break;
            }
        }
        units
    }

    fn units(
        &self,
        index: usize,
        kind: &AnalysisKind,
        usage: &mut Usage,
    ) -> Option<Vec<Arc<Unit>>> {
        let section = &self.study.sections[index];
        let units: Vec<Unit> =
            self.read_units(section, kind, usage).into_iter().collect::<Option<_>>()?;
        let mut units = labels::distinct(units.into_iter(), |unit| {
            (unit.identity.case.clone(), unit.key, unit.source.identity.id)
        });
        // Rows come source by source, in the order in which `on` first names them.
        let order = labels::distinct(units.iter().map(|unit| unit.source.identity.id), |id| *id);
        units.sort_by_cached_key(|unit| order.iter().position(|&id| id == unit.source.identity.id));
        let identities = units.iter_mut().map(|unit| &mut unit.identity).collect();
        labels::assign(section, index, labels::STANDARD, identities);
        Some(units.into_iter().map(Arc::new).collect())
    }
}

impl Tables for Planner<'_> {
    fn refer(&self, keys: &Keys, key: &str, name: &str, roles: &[&str]) -> Option<Arc<Node>> {
        let sections = &self.study.sections;
        let wanted = listed(roles, "or");
        let Some(index) = sections
            .iter()
            .position(|section| section.name == name && roles.contains(&section.role.name))
        else {
            let known = sections
                .iter()
                .filter(|section| roles.contains(&section.role.name))
                .map(|section| &section.name);
            return keys.refuse(
                key,
                format!("there is no {wanted} named `{name}`"),
                suggest(name, known),
            );
        };
        let chain: Vec<usize> = self.open.borrow().iter().map(|(index, _)| *index).collect();
        if let Some(start) = chain.iter().position(|&open| open == index) {
            let names: Vec<&str> = chain[start..]
                .iter()
                .chain([&index])
                .map(|&index| &sections[index].name[..])
                .collect();
            return keys.refuse(
                key,
                format!("these references make a cycle: {}", names.join(" → ")),
                "to fit a model that comes from a fit, give the second fit its own table",
            );
        }
        if chain.len() > limits::NESTING {
            return keys.refuse(
                key,
                format!("references are chained more than {} deep", limits::NESTING),
                "split the study",
            );
        }
        if let Some((_, needs)) = self
            .open
            .borrow_mut()
            .last_mut()
            .filter(|(_, needs)| !needs.iter().any(|known| known == name))
        {
            needs.push(name.into());
        }
        self.node(index).or_else(|| keys.abandon())
    }
}
