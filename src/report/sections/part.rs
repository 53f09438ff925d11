//! What every table's part has, and the registry of what each kind adds.

use super::{curves, groups, source, warnings};
use crate::report::page::Part;
use crate::report::palette::Palette;
use crate::report::view::{Item, View, by_origin};
use crate::tables::manifest::Section;
use crate::tables::{Form, GroupMeans, with_kinds};

/// Fills in the part of a table from its settings.
type Describe = fn(&mut Part, &[Item]);

macro_rules! registry {
    ($($kind:ident),+) => {
        /// Every kind of analysis, by the role of its tables.
        const KINDS: &[(&str, Describe)] = &[$((stringify!($kind), super::$kind::describe)),+];
    };
}

with_kinds!(registry);

/// The Parquet files of `section` that a reader may take as data.
fn files(view: &View, section: &Section) -> Vec<String> {
    let folder = section.path_of("");
    let mut files = Vec::new();
    for path in view.outputs.tables.keys() {
        if path.strip_prefix(&folder).is_some_and(|stem| section.form(stem) != Form::Illustration) {
            files.push(format!("{path}.parquet"));
        }
    }
    files
}

/// A setting's sentence for the methods section.
fn method(item: &Item) -> String {
    match &item.entry.facts {
        Some(facts) => facts.method.clone(),
        None => item.wording().method,
    }
}

pub fn part(view: &View, palette: &Palette, section: &Section) -> Part {
    let items = view.items(section);
    let mut part = Part {
        name: section.name.clone(),
        is_source: items.iter().any(|item| item.entry.facts.is_some()),
        description: section.description.clone(),
        warnings: warnings::of(&section.name, &items),
        files: files(view, section),
        methods: items.iter().map(method).collect(),
        ..Part::default()
    };
    if part.is_source {
        source::describe(&mut part, palette, &items);
    } else if let Some((_, describe)) = KINDS.iter().find(|(role, _)| *role == section.role) {
        describe(&mut part, &items);
    }
    if items.iter().any(Item::has::<GroupMeans>) {
        part.methods.extend(groups::methods(&items));
    }
    let (_, observed) = by_origin(&items);
    curves::criterion(&mut part, &observed);
    part
}
