//! A model's settings: those that all its patterns share, and those that differ.

use crate::report::facets::{self, Facet};
use crate::report::page::{Grid, GridRow, Part};
use crate::report::view::Item;
use crate::settings::Setting;
use crate::tables::KnownKey;
use crate::tables::manifest::{Entry, Section};
use crate::text::{Named, capitalised, counted, distinct, listed};

/// A dotted `path` in words.
fn words(path: &str) -> String {
    KnownKey::Variables.within(path).unwrap_or(path).replace(['.', '_'], " ")
}

fn value(path: &str, item: &Item) -> String {
    Facet::Key(path.into()).cell(item)
}

/// "scale = 0.05", or "the window of trees" for what is taken from another source.
fn setting_phrase(path: &str, item: &Item) -> String {
    let value = value(path, item);
    if item.entry.borrowed.contains(path) {
        format!("the {} {value}", words(path))
    } else {
        facets::equation(path, &value, words)
    }
}

/// What `items` simulate, with the keys at these `shared` paths.
fn remark(items: &[Item], shared: &[&String]) -> String {
    let replicates = distinct(items.iter().map(Item::replicates), |count| *count);
    let replicates = listed(replicates.into_iter().map(|count| counted(count, "replicate")), "or");
    let processes = items.iter().map(|item| item.entry.text(KnownKey::Process).unwrap_or_default());
    let processes = listed(
        distinct(processes, |name| *name).into_iter().map(|name| format!("`{name}`")),
        "and",
    );
    let each = if items.len() > 1 { " for each setting" } else { "" };
    let settings: Vec<String> = shared.iter().map(|path| setting_phrase(path, &items[0])).collect();
    let with = if settings.is_empty() { "" } else { ", with " };
    format!("{} of {processes}{each}{with}{}.", capitalised(&replicates), settings.join("; "))
}

/// The keys at these `paths`, in which `items` differ.
fn differences(items: &[Item], paths: &[&String]) -> Grid {
    let caption = "The settings that differ.";
    let mut cases = facets::of(items);
    cases.retain(|facet| *facet == Facet::Case);
    let has_case_for_each = distinct(items.iter(), |item| &item.entry.case).len() == items.len();
    let mut rows = Vec::new();
    // A few cases with many keys read better with a column for each case.
    if paths.len() > items.len().max(5) && !cases.is_empty() && has_case_for_each {
        for path in paths {
            let cells = items.iter().map(|item| (facets::title(&cases, item), value(path, item)));
            rows.push(GridRow::new(vec![capitalised(&words(path))], cells));
        }
        return Grid::new(caption, vec!["Setting".into()], rows);
    }
    for item in items {
        let cells = paths.iter().map(|path| (capitalised(&words(path)), value(path, item)));
        rows.push(GridRow::new(facets::cells(&cases, item), cells));
    }
    Grid::new(caption, facets::headings(&cases), rows)
}

pub fn list(part: &mut Part, items: &[Item]) {
    let mut paths =
        distinct(items.iter().flat_map(|item| item.entry.resolved.keys()), |path| *path);
    paths.retain(|path| {
        !matches!(KnownKey::from_name(path), Some(KnownKey::Process | KnownKey::Replicates))
    });
    let first = items[0].entry;
    let (shared, different): (Vec<&String>, Vec<&String>) = paths.into_iter().partition(|&path| {
        items.iter().all(|item| item.entry.resolved.get(path) == first.resolved.get(path))
    });
    // The residuals of a model are simulated too, and have no process.
    if first.setting(KnownKey::Process).is_some() {
        part.remarks.insert(0, remark(items, &shared));
    }
    part.list(differences(items, &different));
}

/// All the settings of `entry` but its number of replicates.
fn design(entry: &Entry) -> impl Iterator<Item = (&String, &Setting)> {
    entry.resolved.iter().filter(|(path, _)| *path != KnownKey::Replicates.name())
}

/// An earlier model with the settings of the table of `item` but for its replicates, whose figures serve
/// for both.
pub fn twin<'a>(item: &Item<'a>) -> Option<&'a Section> {
    let section = item.section;
    let mut earlier =
        item.view.manifest().sections.iter().take_while(|other| other.name != section.name);
    earlier.find(|other| {
        other.is_model()
            && other.settings.len() == section.settings.len()
            && other.settings.iter().zip(&section.settings).all(|(a, b)| design(a).eq(design(b)))
    })
}
