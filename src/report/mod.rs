//! From a study's tables and manifest to its HTML report.

mod draw;
mod facets;
mod opened;
mod page;
mod sections;
mod templates;
mod verdict;
mod view;

use std::collections::BTreeSet;
use std::path::Path;

use rayon::prelude::*;
use serde::Serialize;

use self::page::{Finding, Part};
use self::view::{Names, View};
use crate::error::Result;
use crate::run::{Manifest, Outputs};
use crate::text::distinct;

/// What `report.html` is given.
#[derive(Serialize)]
struct Page<'a> {
    manifest: &'a Manifest,
    findings: Vec<&'a Finding>,
    warnings: Vec<&'a Finding>,
    sources: Vec<&'a Part>,
    analyses: Vec<&'a Part>,
    methods: Vec<&'a String>,
    has_scripts: bool,
}

pub struct Report {
    pub html: String,
    /// Its findings and its warnings, as plain sentences.
    pub findings: Vec<String>,
    pub warnings: Vec<String>,
    /// Whether each finding is a test's rejection of its null.
    pub are_significant: Vec<bool>,
}

/// Each text once, under its first section, and naming any others that have it.
fn merged<'a>(warnings: impl Iterator<Item = &'a Finding> + Clone) -> Vec<Finding> {
    let once = |first: &Finding| {
        let others = warnings
            .clone()
            .filter(|other| other.text == first.text && other.section != first.section);
        let others = crate::text::listed(others.map(|other| &other.section), "and");
        let also = if others.is_empty() { others } else { format!(" The same holds in {others}.") };
        let text = format!("{}{also}", first.text);
        Finding { traceback: first.traceback.clone(), ..Finding::new(&first.section, text) }
    };
    let mut all: Vec<Finding> =
        distinct(warnings.clone(), |warning| &warning.text).into_iter().map(once).collect();
    let mut shown = BTreeSet::new();
    for warning in &mut all {
        if !shown.insert(warning.traceback.clone()) {
            warning.traceback.clear();
        }
    }
    all
}

/// Renders the report. Files in the folder `templates` replace the built-in ones of the same name.
pub fn render(outputs: &Outputs, templates: Option<&Path>) -> Result<Report> {
    let manifest = &outputs.manifest;
    let names = Names::of(outputs);
    let view = View(outputs, &names);
    let mut parts: Vec<Part> =
        manifest.sections.par_iter().map(|section| sections::part(view, section)).collect();
    parts.sort_by_key(|part| !part.is_source);
    parts
        .iter_mut()
        .flat_map(|part| &mut part.figures)
        .zip(1..)
        .for_each(|(figure, number)| figure.number = number);
    let warnings = merged(parts.iter().flat_map(|part| &part.warnings));
    let page = Page {
        manifest,
        has_scripts: !manifest.scripts.is_empty(),
        findings: parts.iter().flat_map(|part| &part.findings).collect(),
        warnings: warnings.iter().collect(),
        sources: parts.iter().filter(|part| part.is_source).collect(),
        analyses: parts.iter().filter(|part| !part.is_source).collect(),
        methods: distinct(
            parts.iter().flat_map(|part| &part.methods).filter(|sentence| !sentence.is_empty()),
            |sentence| *sentence,
        ),
    };
    let plain = |findings: &[&Finding]| {
        let lines = |finding: &&Finding| {
            format!("{}: {}\n{}", finding.section, finding.text, finding.traceback)
                .trim_end()
                .into()
        };
        findings.iter().map(lines).collect()
    };
    Ok(Report {
        html: templates::render("report.html", &page, templates)?,
        findings: plain(&page.findings),
        warnings: plain(&page.warnings),
        are_significant: page.findings.iter().map(|finding| finding.is_significant).collect(),
    })
}

/// What every index page says of itself, so that no other file is taken for one.
pub const INDEX_MARK: &str = "<meta name=\"generator\" content=\"pointstudy index\">";

/// The page that links these studies' reports, by their folders' names.
pub fn index(studies: &[(String, Manifest)]) -> Result<String> {
    let link = |name: &str| {
        name.bytes()
            .map(|byte| {
                if byte.is_ascii_alphanumeric() || b"-_.".contains(&byte) {
                    char::from(byte).to_string()
                } else {
                    format!("%{byte:02X}")
                }
            })
            .collect::<String>()
    };
    let entry = |(name, Manifest { title, description, .. }): &(String, Manifest)| serde_json::json!({ "link": link(name), "title": title, "description": description });
    let studies: Vec<_> = studies.iter().map(entry).collect();
    templates::render("index.html", &serde_json::json!({ "studies": studies }), None)
}
