//! A study's results, as the settings that a report goes through.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use crate::error::{Error, Result};
use crate::note::{Doubt, Note};
use crate::tables::manifest::{Entry, Facts, Section};
use crate::tables::{
    Contrasts, Division, GroupMeans, KnownKey, Manifest, Outputs, ResultTable, ShownWindow,
    Summary, TableName, Text,
};

/// The table that lists the parts of a setting, and what those parts are.
#[derive(Clone, Copy)]
pub struct Parts {
    pub table: TableName,
    pub division: Division,
}

pub const SHOWN_PATTERNS: Parts = Parts { table: ShownWindow::NAME, division: Division::Pattern };
pub const GROUPS: Parts = Parts { table: GroupMeans::NAME, division: Division::Group };
pub const SIMULATED_GROUPS: Parts = Parts { table: Summary::NAME, division: Division::Group };
pub const CONTRASTS: Parts = Parts { table: Contrasts::NAME, division: Division::Contrast };

impl Parts {
    const ALL: [Self; 4] = [SHOWN_PATTERNS, GROUPS, SIMULATED_GROUPS, CONTRASTS];

    /// The name of each part of `entry`, once for each run of its rows.
    fn names(self, outputs: &Outputs, section: &Section, entry: &Entry) -> Vec<Text> {
        let Some((content, rows)) = outputs.rows_in(section, entry, self.table.stem) else {
            return Vec::new();
        };
        let column = self.division.column::<()>();
        let mut names = column.read(content, rows, |name| name).unwrap_or_default();
        names.dedup();
        names.into_iter().flatten().collect()
    }
}

/// A study's results while a report is drawn from them.
pub struct View<'a> {
    pub outputs: &'a Outputs,
    /// The names of all parts, held here so that an [`Item`] can borrow its part's and stay `Copy`.
    part_names: BTreeSet<Text>,
    /// The path of each table that lacks a column which it must have, and that column.
    missing: Mutex<BTreeSet<(String, String)>>,
}

impl<'a> View<'a> {
    pub fn new(outputs: &'a Outputs) -> Self {
        let mut part_names = BTreeSet::new();
        for section in &outputs.manifest.sections {
            for entry in &section.settings {
                for parts in Parts::ALL {
                    part_names.extend(parts.names(outputs, section, entry));
                }
            }
        }
        Self { outputs, part_names, missing: Mutex::default() }
    }

    pub fn manifest(&self) -> &'a Manifest {
        &self.outputs.manifest
    }

    pub fn items(&'a self, section: &'a Section) -> Vec<Item<'a>> {
        section
            .settings
            .iter()
            .map(|entry| Item { view: self, section, entry, only: None })
            .collect()
    }

    /// The settings of every section.
    pub fn all_items(&'a self) -> impl Iterator<Item = Item<'a>> {
        self.manifest().sections.iter().flat_map(|section| self.items(section))
    }

    /// The setting with this index in the section with this name.
    pub fn item(&'a self, name_and_index: &(String, usize)) -> Option<Item<'a>> {
        let (section, entry) = self.manifest().setting(name_and_index)?;
        Some(Item { view: self, section, entry, only: None })
    }

    pub fn note_missing(&self, table: String, column: &str) {
        self.missing.lock().unwrap_or_else(PoisonError::into_inner).insert((table, column.into()));
    }

    /// Fails if anything was drawn from a table that lacks a column which it must have.
    pub fn check(&self) -> Result<()> {
        match self.missing.lock().unwrap_or_else(PoisonError::into_inner).first() {
            Some((table, column)) => Err(Error::new(
                format!("the table {table} has no column `{column}`"),
                "run the study again to rebuild it",
            )),
            None => Ok(()),
        }
    }
}

/// The one pattern, group or contrast whose rows count.
#[derive(Clone, Copy)]
pub struct Only<'a> {
    pub division: Division,
    pub name: &'a str,
}

/// One setting of a section, or one part of that.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    pub view: &'a View<'a>,
    pub section: &'a Section,
    pub entry: &'a Entry,
    pub only: Option<Only<'a>>,
}

impl<'a> Item<'a> {
    /// Itself for each of its `parts`; just itself if it has none.
    pub fn split(&self, parts: Parts) -> Vec<Self> {
        let names = parts.names(self.view.outputs, self.section, self.entry);
        if names.is_empty() {
            return vec![*self];
        }
        let mut items = Vec::new();
        for name in crate::text::distinct(names.into_iter(), Text::clone) {
            if let Some(name) = self.view.part_names.get(&name) {
                items.push(Self { only: Some(Only { division: parts.division, name }), ..*self });
            }
        }
        items
    }

    /// The pattern of a collection that it is about, if it is about one.
    pub fn pattern(&self) -> Option<&'a str> {
        match self.only {
            Some(Only { division: Division::Pattern, name }) => Some(name),
            _ => self.entry.text(KnownKey::Pattern),
        }
    }

    /// Its source's setting, or its pattern of that; itself, if it is a source.
    pub fn source(&self) -> Self {
        let only = self.pattern().map(|name| Only { division: Division::Pattern, name });
        Self { only, ..self.view.item(&self.entry.source).unwrap_or(*self) }
    }

    pub fn source_name(&self) -> &'a str {
        &self.entry.source.0
    }

    /// What is known of its source.
    pub fn facts(&self) -> &'a Facts {
        static UNKNOWN: std::sync::LazyLock<Facts> = std::sync::LazyLock::new(Facts::default);
        self.source().entry.facts.as_ref().unwrap_or(&UNKNOWN)
    }

    pub fn is_simulated(&self) -> bool {
        self.facts().replicates.is_some()
    }

    /// Observed data count as one replicate.
    pub fn replicates(&self) -> usize {
        self.facts().replicates.unwrap_or(1)
    }

    pub fn notes(&self) -> impl Iterator<Item = &'a Note> + use<'a> {
        self.entry.notes.iter().map(|counted| &counted.note)
    }

    /// Its notes that cast a doubt on its p-values or intervals.
    pub fn doubts(&self) -> impl Iterator<Item = &'a Note> + use<'a> {
        self.notes().filter(|note| note.doubt().is_some())
    }

    /// Whether `note` says that the null follows a grid, which one of its doubts denies.
    pub fn is_denied(&self, note: &Note) -> bool {
        matches!(note, Note::CoarseCoordinates { .. })
            && self.doubts().any(|other| other.doubt() == Some(Doubt::RoundedCoordinates))
    }

    /// Whether it is a fit by a user's estimator.
    pub fn is_custom_fit(&self) -> bool {
        self.entry.fit.as_ref().is_some_and(|fit| fit.is_custom)
    }
}

/// The `items` on models, and then those on observed data.
pub fn by_origin<'a>(items: &[Item<'a>]) -> (Vec<Item<'a>>, Vec<Item<'a>>) {
    items.iter().partition(|item| item.is_simulated())
}
