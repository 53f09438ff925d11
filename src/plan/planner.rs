//! Building each table after those that it refers to.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::files::Files;
use super::roles::SAVE;
use super::{Identity, Node, SourceNode, Unit, analysis, dataset, labels, model, residuals};
use crate::limits;
use crate::numeric::{Digest, Seed};
use crate::settings::forms::{CASE, OF};
use crate::settings::{Key, Keys, Log, Problem};
use crate::study::{Section, Study, Usage, Variant};
use crate::text::{Named, listed, suggest};

pub struct Planner<'a> {
    study: &'a Study,
    pub files: Files,
    /// By section. The inner `None` is a table that could not be built.
    built: RefCell<BTreeMap<usize, Option<Arc<Node>>>>,
    /// The sections being built, each with what it has referred to.
    open: RefCell<Vec<(usize, Vec<String>)>>,
    problems: RefCell<Vec<Problem>>,
}

type Built = (Vec<Arc<Node>>, Vec<(String, Digest)>);

pub fn build(study: &Study) -> Result<Built, Vec<Problem>> {
    let planner = Planner {
        study,
        files: Files::new(study.folder()),

        built: RefCell::default(),
        open: RefCell::default(),
        problems: RefCell::new(study.problems.clone()),
    };
    let nodes: Vec<_> = (0..study.sections.len()).map(|index| planner.node(index)).collect();
    match (nodes.into_iter().collect(), planner.problems.take()) {
        (Some(nodes), problems) if problems.is_empty() => Ok((nodes, planner.files.digests())),
        (_, problems) => Err(problems),
    }
}

impl Planner<'_> {
    /// The seed of the source with this name and these parameters.
    pub fn seed(&self, name: &str, parameters: Digest) -> Seed {
        Seed::new(self.study.seed).derive_from(name, parameters)
    }

    fn node(&self, index: usize) -> Option<Arc<Node>> {
        if let Some(node) = self.built.borrow().get(&index) {
            return node.clone();
        }
        let section = &self.study.sections[index];
        self.open.borrow_mut().push((index, Vec::new()));
        let mut usage = Usage::default();
        let settings = if section.role.is_source {
            self.sources(section, &mut usage).map(|sources| (sources, Vec::new()))
        } else {
            self.units(section, &mut usage).map(|units| (Vec::new(), units))
        };
        self.problems.borrow_mut().extend(usage.problems(section.role));
        let needs = self.open.borrow_mut().pop().unwrap_or_default().1;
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
        read: impl FnOnce(&Keys) -> Option<T>,
    ) -> Option<(T, Identity)> {
        let log = RefCell::new(Log::default());
        let keys = Keys::new(&variant.node, &log);
        let (value, resolved) = keys.capture(|| read(&keys).or_else(|| keys.abandon()));
        let log = log.take();
        usage.note(&variant.node, &log);
        let mut problems = self.problems.borrow_mut();
        for problem in log.problems {
            if !problems.contains(&problem) && problems.len() < 1000 {
                problems.push(problem);
            }
        }
        Some((
            value?,
            Identity {
                name: section.name.clone(),
                span: section.span.clone(),
                case: variant.case.clone(),
                resolved,
                labels: Vec::new(),
                #[cfg(test)]
                asked: log.asked,
            },
        ))
    }

    fn sources(&self, section: &Section, usage: &mut Usage) -> Option<Vec<Arc<SourceNode>>> {
        let read = |keys: &Keys| {
            let nodes = match section.role.name {
                "model" => model::read(self, keys, &section.name).map(|node| vec![node]),
                _ if keys.has("residuals") => residuals::read(self, keys, &section.name),
                _ => dataset::read(self, keys, &section.name).map(|node| vec![node]),
            };
            let save = keys.unrecorded(|| keys.flag(&SAVE));
            Some(nodes?.into_iter().map(|node| SourceNode { save, ..node }).collect::<Vec<_>>())
        };
        let all: Vec<_> = section
            .variants
            .iter()
            .map(|variant| self.read(section, variant, usage, read))
            .collect();
        // Residuals have a setting for each of their source's, which they start with the identity of.
        let inherit = |node: SourceNode, mut own: Identity| {
            own.case = labels::joined_case(&node.identity.case, &own.case);
            own.resolved.values.extend(node.identity.labels.iter().cloned());
            SourceNode { identity: own, ..node }
        };
        let all =
            all.into_iter().collect::<Option<Vec<_>>>()?.into_iter().flat_map(|(nodes, own)| {
                nodes.into_iter().map(move |node| inherit(node, own.clone()))
            });
        let mut nodes = labels::distinct(all, |node| {
            (node.identity.case.clone(), node.key, node.identity.resolved.digest())
        });
        labels::assign(section, &[], nodes.iter_mut().map(|node| &mut node.identity).collect());
        Some(nodes.into_iter().map(Arc::new).collect())
    }

    fn units(&self, section: &Section, usage: &mut Usage) -> Option<Vec<Arc<Unit>>> {
        let mut all = Vec::new();
        for variant in &section.variants {
            let mut targets = None;
            // Reading `on` alone says nothing about the other keys, unless it fails.
            if self
                .read(section, variant, &mut Usage::default(), |keys| {
                    analysis::targets(self, keys).map(|found| targets = Some(found))
                })
                .is_none()
            {
                all.push(
                    self.read(section, variant, usage, |keys| keys.take(&analysis::ON).and(None)),
                );
            }
            for source in targets.into_iter().flatten() {
                let read = |keys: &Keys| {
                    keys.take(&analysis::ON);
                    if all.len() >= limits::SWEEP {
                        return keys.refuse(
                            "on",
                            format!(
                                "the sources and settings make more than {} combinations",
                                limits::SWEEP
                            ),
                            "shorten the lists",
                        );
                    }
                    analysis::read(self, keys, section.role.name, &source)
                        .map(|work| (work, source.clone()))
                };
                all.push(self.read(section, variant, usage, read));
            }
            if all.len() > limits::SWEEP {
                break;
            }
        }
        let unit = |((work, source), identity): ((_, Arc<SourceNode>), Identity)| {
            let key = crate::numeric::Digester::new(section.role.name)
                .digest(source.key)
                .digest(identity.resolved.digest())
                .finish();
            Unit { identity, source, work, key }
        };
        let all = all.into_iter().collect::<Option<Vec<_>>>()?.into_iter().map(unit);
        let mut units = labels::distinct(all, |unit| {
            (unit.identity.case.clone(), unit.key, Arc::as_ptr(&unit.source))
        });
        // Rows come source by source, in the order in which `on` first names them.
        let order: Vec<_> =
            labels::distinct(units.iter().map(|unit| Arc::as_ptr(&unit.source)), |source| *source);
        units.sort_by_cached_key(|unit| {
            order.iter().position(|&source| source == Arc::as_ptr(&unit.source))
        });
        labels::assign(
            section,
            labels::STANDARD,
            units.iter_mut().map(|unit| &mut unit.identity).collect(),
        );
        Some(units.into_iter().map(Arc::new).collect())
    }

    /// The table called `name`, which `key` refers to and which must have one of `roles`.
    pub fn refer(&self, keys: &Keys, key: &str, name: &str, roles: &[&str]) -> Option<Arc<Node>> {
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

    /// The source that `key` of `keys` names, whose settings must agree in `what`.
    pub fn source_with<T: PartialEq>(
        &self,
        keys: &Keys,
        declared: &Key,
        what: impl Fn(&SourceNode) -> T,
    ) -> Option<Arc<SourceNode>> {
        let key = declared.name;
        let name = keys.unrecorded(|| keys.text(declared))?;
        let node = self.refer(keys, key, name, &["dataset", "model"])?;
        if node
            .sources
            .iter()
            .any(|source| source.window_varies || what(source) != what(&node.sources[0]))
        {
            return keys.refuse(
                key,
                format!("`{name}` does not have just one of these"),
                "give it here, or name a source that is not swept",
            );
        }
        Some(node.sources[0].clone())
    }

    /// The units that a reference such as `{ fit = "name", of = "source", case = "name" }` may mean.
    pub fn candidates(&self, reference: &Keys, role: &Key) -> Option<Vec<Arc<Unit>>> {
        let (name, of, case) = reference.unrecorded(|| {
            Some((reference.text(role)?, reference.maybe_text(&OF), reference.maybe_text(&CASE)))
        })?;
        let node = self.refer(reference, role.name, name, &[role.name])?;
        let has_case = |unit: &Unit, case: &str| {
            [&unit.identity, &unit.source.identity]
                .iter()
                .any(|identity| identity.case.as_deref() == Some(case))
        };
        let units: Vec<_> = node
            .units
            .iter()
            .filter(|unit| {
                of.is_none_or(|of| unit.source.identity.name == of)
                    && case.is_none_or(|case| has_case(unit, case))
            })
            .cloned()
            .collect();
        if units.is_empty() {
            return reference.refuse(
                if case.is_some() { "case" } else { "of" },
                format!("`{name}` has no such source or case"),
                "name one that it has",
            );
        }
        Some(units)
    }

    /// The one unit that a reference means: the one on the source `own` if there is one, with
    /// `true`, or else one on observed data.
    pub fn unit(
        &self,
        reference: &Keys,
        role: &Key,
        own: Option<&Arc<SourceNode>>,
    ) -> Option<(Arc<Unit>, bool)> {
        let mut units = self.candidates(reference, role)?;
        let is_own = |unit: &Arc<Unit>| own.is_some_and(|own| Arc::ptr_eq(own, &unit.source));
        if units.iter().any(is_own) {
            units.retain(is_own);
        }
        let name = &units[0].identity.name;
        let count = units.len();
        match &units[..] {
            [unit] if is_own(unit) || unit.source.replicates.is_none() => {
                Some((unit.clone(), is_own(unit)))
            }
            [_] => reference.refuse(
                role.name,
                format!("`{name}` is on a model, so it has a result for each replicate"),
                "refer to one that is on a dataset",
            ),
            _ => reference.refuse(
                role.name,
                format!("`{name}` has {count} settings, and this needs one"),
                "pick one with `case` or `of`, or give it its own table",
            ),
        }
    }
}
