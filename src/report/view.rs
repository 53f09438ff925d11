//! Reading a setting's own rows and facts out of the outputs.

use crate::analysis::Origin;
use crate::geometry::Point;
use crate::run::Outputs;
use crate::run::manifest::{Entry, Facts, Section};
use crate::settings::Setting;
use crate::summary::Wording;

#[derive(Clone, Copy)]
pub struct View<'a>(pub &'a Outputs);

/// One setting of a section.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    pub view: View<'a>,
    pub section: &'a Section,
    pub entry: &'a Entry,
}

impl<'a> View<'a> {
    pub fn items(self, section: &'a Section) -> Vec<Item<'a>> {
        section.settings.iter().map(|entry| Item { view: self, section, entry }).collect()
    }

    /// The setting at `place` in the section called `name`.
    pub fn item(self, (name, place): &(String, usize)) -> Option<Item<'a>> {
        let section = self.0.manifest.sections.iter().find(|section| section.name == *name)?;
        Some(Item { view: self, section, entry: section.settings.get(*place)? })
    }
}

impl<'a> Item<'a> {
    fn cells<T>(
        &self,
        table: &str,
        column: &str,
        cell: impl Fn(Option<&crate::io::Column>, usize) -> T,
    ) -> Vec<T> {
        let (Some(&(start, end)), Some(table)) = (
            self.entry.rows.get(table),
            self.view.0.tables.get(&format!("{}/{table}", self.section.name)),
        ) else {
            return Vec::new();
        };
        table.cells(column, start..end, cell)
    }

    /// A column in its rows of `table`, with NaN for a null or a column that is not there.
    pub fn numbers(&self, table: &str, column: &str) -> Vec<f64> {
        self.cells(table, column, |column, row| {
            column.map_or(f64::NAN, |column| column.number(row))
        })
    }

    pub fn first(&self, table: &str, column: &str) -> f64 {
        self.numbers(table, column).first().copied().unwrap_or(f64::NAN)
    }

    pub fn texts(&self, table: &str, column: &str) -> Vec<String> {
        self.cells(table, column, |column, row| {
            column.and_then(|column| column.cell(row)).unwrap_or_default()
        })
    }

    pub fn has(&self, table: &str) -> bool {
        self.entry.rows.contains_key(table)
    }

    pub fn number(&self, key: &str) -> Option<f64> {
        if let Some(Setting::Number(number)) = self.entry.resolved.get(key) {
            Some(*number)
        } else {
            None
        }
    }

    /// Whether a setting is there, and true.
    pub fn flag(&self, key: &str) -> bool {
        self.entry.resolved.get(key) == Some(&Setting::Flag(true))
    }

    /// A setting as text; empty if it has none.
    pub fn word(&self, key: &str) -> String {
        self.entry.resolved.get(key).map(ToString::to_string).unwrap_or_default()
    }

    pub fn wording(&self) -> Wording {
        self.entry.wording.clone().unwrap_or_default()
    }

    /// Its source's setting; itself, if it is one.
    pub fn source(&self) -> Self {
        self.view.item(&self.entry.source).unwrap_or(*self)
    }

    pub fn facts(&self) -> Facts {
        self.source().entry.facts.clone().unwrap_or_default()
    }

    /// Where its source's patterns come from.
    pub fn origin(&self) -> Origin {
        let stored = self.source().entry.facts.as_ref().and_then(|facts| facts.replicates);
        stored.map_or(Origin::Observed, |replicates| Origin::Simulated { replicates })
    }

    pub fn is_simulated(&self) -> bool {
        !self.origin().is_observed()
    }

    pub fn replicates(&self) -> usize {
        self.origin().replicates()
    }

    /// An axis title, with the unit of distance if that is known.
    pub fn measured(&self, title: &str) -> String {
        self.facts().unit.map_or(title.into(), |unit| format!("{title} ({unit})"))
    }

    /// The rows of one replicate in a table of its source, as two coordinates.
    pub fn places(&self, table: &str, [x, y]: [&str; 2], replicate: usize) -> Vec<Point> {
        let source = self.source();
        let rows = source
            .numbers(table, x)
            .into_iter()
            .zip(source.numbers(table, y))
            .zip(source.numbers(table, "replicate"));
        rows.filter(|(_, own)| *own == replicate as f64).map(|((x, y), _)| [x, y]).collect()
    }

    /// The rings of its source's window in one replicate. There are none if it is not drawn.
    pub fn rings(&self, replicate: usize) -> Vec<Vec<Point>> {
        let vertices = self.places("shown_window", ["x", "y"], replicate);
        let numbers = self.places("shown_window", ["ring", "ring"], replicate);
        let numbered: Vec<_> = numbers.into_iter().zip(vertices).collect();
        numbered
            .chunk_by(|a, b| a.0 == b.0)
            .map(|ring| ring.iter().map(|(_, vertex)| *vertex).collect())
            .collect()
    }
}
