//! One part of the report for each table of the study.

mod curves;
mod errors;
mod estimates;
mod fits;
mod maps;
mod patterns;
mod rejections;
mod sources;
mod surfaces;
mod verdicts;

use std::collections::BTreeMap;

use super::facets;
use super::page::{Finding, Part};
use super::view::{Item, View};
use crate::plan::distinct;
use crate::run::manifest::Section;
use crate::settings::Named;
use crate::study::Role;
use crate::text::{capitalised, counted, listed, thousands};

/// A number for a table; blank if it is undefined.
fn cell(value: f64, digits: usize) -> String {
    if value.is_finite() {
        crate::text::rounded(value, digits).replace('-', "−").replace("e−", "e-")
    } else {
        String::new()
    }
}

/// A value with its error, to the digits that the error leaves.
fn with_error(value: f64, error: f64) -> String {
    if !(error > 0.0 && value.is_finite()) {
        return cell(value, 4);
    }
    let digits =
        (libm::log10(value.abs().max(error)).floor() - libm::log10(error).floor()) as usize + 2;
    // Whole numbers print in full, so digits that the error swamps are zeroed first.
    let unit = libm::exp10(libm::log10(error).floor() - 1.0).round().max(1.0);
    let [value, error] = [value, error]
        .map(|number| if unit > 1.0 { (number / unit).round() * unit } else { number });
    format!("{} ± {}", cell(value, digits.min(8)), cell(error, 2))
}

/// `sentence`, after what it is about if the section has several things.
fn about(subject: &str, sentence: &str) -> String {
    if subject.is_empty() { capitalised(sentence) } else { format!("For {subject}, {sentence}") }
}

/// Each distinct warning once, with where and how often it arose.
fn warnings(items: &[Item]) -> Vec<String> {
    let mut found = BTreeMap::<&String, Vec<(Item, usize)>>::new();
    for item in items {
        // What is wrong with a source itself is said in the source's own part.
        let own = item.entry.warnings.iter().filter(|(text, _)| {
            item.entry.facts.is_some()
                || !item.source().entry.warnings.contains_key(*text)
                || text.contains("ended early")
        });
        own.for_each(|(text, &count)| found.entry(text).or_default().push((*item, count)));
    }
    let facets = facets::of(items);
    let sentence = |(text, places): (&String, Vec<(Item, usize)>)| {
        let affected: Vec<Item> = places.iter().map(|(item, _)| *item).collect();
        let common = facets
            .iter()
            .filter(|facet| {
                affected.iter().all(|item| facet.cell(item) == facet.cell(&affected[0]))
            })
            .cloned()
            .collect::<Vec<_>>();
        let place = match facets::title(&common, &affected[0]) {
            _ if places.len() == items.len() => String::new(),
            title if title.is_empty() => {
                let own = |item: &Item| {
                    item.source().entry.case.clone().unwrap_or(item.entry.source.0.clone())
                };
                let sources = distinct(affected.iter().map(own), String::clone);
                let on = if sources.len() <= 3 {
                    format!(" on {}", listed(sources, "and"))
                } else {
                    String::new()
                };
                format!("{} of {}{on}", places.len(), counted(items.len(), "setting"))
            }
            title
                if items.iter().filter(|item| facets::title(&common, item) == title).count()
                    > places.len() =>
            {
                format!("some settings with {title}")
            }
            title => title,
        };
        let often = |(item, count): &(Item, usize)| {
            Some((
                *count,
                item.entry.facts.as_ref().map_or(item.replicates(), |facts| {
                    facts.replicates.map(|_| facts.counts.len().max(1))
                })?,
            ))
        };
        let counts: Vec<(usize, usize)> = places.iter().filter_map(often).collect();
        let times = match counts.iter().max() {
            Some(&(count, total)) if counts.iter().any(|(count, total)| count < total) => {
                format!(
                    " ({}{} of {})",
                    if counts.iter().all(|other| other.0 == count) { "" } else { "up to " },
                    thousands(count),
                    counted(total, "replicate")
                )
            }
            _ => String::new(),
        };
        about(
            if text.starts_with(&format!("`{place}`")) { "" } else { &place },
            &format!("{text}{times}."),
        )
    };
    found.into_iter().map(sentence).collect()
}

pub fn part(view: View, section: &Section) -> Part {
    let items = view.items(section);
    let role = Role::from_name(&section.role);
    let prefix = format!("{}/", section.name);
    let mut part = Part {
        name: section.name.clone(),
        is_source: role.is_some_and(Role::is_source),
        description: section.description.clone(),
        warnings: warnings(&items)
            .into_iter()
            .map(|text| Finding { section: section.name.clone(), text })
            .collect(),
        files: view
            .0
            .tables
            .keys()
            .filter(|path| path.starts_with(&prefix) && !path.contains("/shown_"))
            .map(|path| format!("{path}.parquet"))
            .collect(),
        methods: items
            .iter()
            .map(|item| {
                item.entry
                    .facts
                    .as_ref()
                    .map_or_else(|| item.wording().method, |facts| facts.method.clone())
            })
            .collect(),
        ..Part::default()
    };
    let all = |name: &dyn Fn(&Item) -> String| {
        listed(distinct(items.iter().map(name), String::clone), "and")
    };
    let what = all(&|item| item.wording().name);
    let on = all(&|item| item.entry.source.0.clone());
    let (simulated, observed): (Vec<Item>, Vec<Item>) =
        items.iter().partition(|item| item.replicates().is_some());
    part.kind = match role {
        Some(Role::Dataset | Role::Model) => {
            sources::describe(&mut part, &items);
            if section.role == "model" { "Simulated".into() } else { String::new() }
        }
        Some(Role::Estimate) => {
            estimates::observed(&mut part, &observed);
            estimates::simulated(&mut part, &simulated);
            format!("Estimate of {what} on {on}")
        }
        Some(Role::Test) => {
            verdicts::explain(&mut part, &items);
            verdicts::observed(&mut part, &observed);
            rejections::simulated(&mut part, &simulated);
            format!("Test of {what} on {on}")
        }
        Some(Role::Fit) => {
            fits::observed(&mut part, &observed);
            fits::simulated(&mut part, &simulated);
            format!("Fit of the {what} process to {on}")
        }
        Some(Role::Map) => {
            maps::describe(&mut part, &items);
            format!("Map of {on}")
        }
        None => String::new(),
    };
    curves::criterion(&mut part, &observed);
    part
}
