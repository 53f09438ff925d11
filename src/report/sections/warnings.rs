//! A section's notes, each said once, with where and how often it arose.

use std::collections::BTreeMap;

use super::phrases::about;
use crate::note::{Counted, Note};
use crate::report::facets::{self, Facet};
use crate::report::view::Item;
use crate::text::distinct;
use crate::text::{counted, listed, thousands};

/// The settings in which a note arose, each with its number of replicates.
type Arisings<'a> = Vec<(Item<'a>, usize)>;

/// Whether a note belongs in this item's section. What is wrong with a source itself is said in
/// the source's own part, except that an analysis counts early endings over all the replicates.
fn is_own(item: &Item, note: &Note) -> bool {
    let is_source = item.entry.facts.is_some();
    let source_has_it = item.source().entry.notes.any(|known| known == note);
    is_source || !source_has_it || matches!(note, Note::EndedEarly(_))
}

/// Which of a section's `items` are the `affected` ones; empty if all are.
fn place(facets: &[Facet], items: &[Item], affected: &[Item]) -> String {
    if affected.len() == items.len() {
        return String::new();
    }
    let is_common =
        |facet: &&Facet| affected.iter().all(|item| facet.cell(item) == facet.cell(&affected[0]));
    let common: Vec<Facet> = facets.iter().filter(is_common).cloned().collect();
    let title = facets::title(&common, &affected[0]);
    if title.is_empty() {
        let source =
            |item: &Item| item.source().entry.case.clone().unwrap_or(item.entry.source.0.clone());
        let sources = distinct(affected.iter().map(source), String::clone);
        let on = if sources.len() <= 3 {
            format!(" on {}", listed(sources, "and"))
        } else {
            String::new()
        };
        return format!("{} of {}{on}", thousands(affected.len()), counted(items.len(), "setting"));
    }
    let alike = items.iter().filter(|item| facets::title(&common, item) == title).count();
    if alike > affected.len() {
        format!("{} of {} with {title}", thousands(affected.len()), counted(alike, "setting"))
    } else {
        title
    }
}

/// How many replicates an item's notes were counted over. A source draws only those that it shows.
fn replicates_seen(item: &Item) -> Option<usize> {
    let shown = item.entry.facts.as_ref().map(|facts| facts.counts.len().max(1));
    item.is_simulated().then(|| shown.unwrap_or(item.replicates()))
}

/// " (3 of 100 replicates)", unless the note concerns them all.
fn frequency(arisings: &[(Item, usize)]) -> String {
    let counts: Vec<(usize, usize)> = arisings
        .iter()
        .filter_map(|(item, count)| Some((*count, replicates_seen(item)?)))
        .collect();
    match counts.iter().max() {
        Some(&(most, total)) if counts.iter().any(|(count, total)| count < total) => {
            let up_to = if counts.iter().all(|(count, _)| *count == most) { "" } else { "up to " };
            format!(" ({up_to}{} of {})", thousands(most), counted(total, "replicate"))
        }
        _ => String::new(),
    }
}

pub fn sentences(items: &[Item]) -> Vec<String> {
    // Notes whose figures round to the same words are said as one.
    let mut found = BTreeMap::<String, (&Note, Arisings)>::new();
    for item in items {
        for Counted { note, replicates } in item.entry.notes.iter() {
            if is_own(item, note) {
                let (_, arisings) = found.entry(note.to_string()).or_insert((note, Vec::new()));
                arisings.push((*item, *replicates));
            }
        }
    }
    let facets = facets::of(items);
    let sentence = |(text, (note, arisings)): (String, (&Note, Arisings))| {
        let affected: Vec<Item> = arisings.iter().map(|(item, _)| *item).collect();
        let place = place(&facets, items, &affected);
        let names_its_place = note.variable() == Some(&place);
        let subject = if names_its_place { "" } else { &place };
        about(subject, &format!("{text}{}.", frequency(&arisings)))
    };
    found.into_iter().map(sentence).collect()
}
