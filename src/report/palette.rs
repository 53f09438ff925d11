//! One colour for each type, the same in every figure of a report.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::draw::Key;
use super::draw::colour::{GREY, SERIES};
use super::draw::marks::Pen;
use super::view::{Item, View};
use crate::tables::{PointRows, ShownPoints, Text};
use crate::text::counted;

/// The number of each type's pen. A type without one is grey.
pub struct Palette(BTreeMap<String, usize>);

/// The types of the points that `items` show, the commonest first.
fn types_of(items: &[Item]) -> Vec<String> {
    let mut counts = BTreeMap::<Text, usize>::new();
    for name in items.iter().flat_map(|item| item.values(ShownPoints::TYPE)).flatten() {
        *counts.entry(name).or_default() += 1;
    }
    counts.remove("");
    let mut types: Vec<String> = counts.keys().map(|name| name.to_string()).collect();
    types.sort_by_key(|name| Reverse(counts[&name[..]]));
    types
}

impl Palette {
    /// Two types share a colour only if no source has both.
    pub fn of(view: &View) -> Self {
        let sections = view.manifest().sections.iter();
        let sources: Vec<Vec<String>> =
            sections.map(|section| types_of(&view.items(section))).collect();
        let mut numbers = BTreeMap::<String, usize>::new();
        for name in sources.iter().flatten() {
            let companions = sources.iter().filter(|types| types.contains(name)).flatten();
            let taken: Vec<usize> =
                companions.filter_map(|other| numbers.get(other)).copied().collect();
            if let Some(free) = (0..SERIES.len()).find(|number| !taken.contains(number)) {
                numbers.entry(name.clone()).or_insert(free);
            }
        }
        Self(numbers)
    }

    /// The number of a type's pen. After the coloured ones come grey, and black for points without
    /// types.
    pub fn number(&self, name: &str) -> usize {
        self.0.get(name).copied().unwrap_or(SERIES.len() + usize::from(name.is_empty()))
    }

    pub fn pen(number: usize) -> Pen {
        match number.checked_sub(SERIES.len()) {
            None => Pen::series(number),
            Some(0) => Pen::solid(GREY, 0.0),
            Some(_) => Pen::solid("#222", 0.0),
        }
    }

    /// A key for each coloured type among `items`, and one that counts the rest.
    pub fn legend(&self, items: &[Item]) -> Vec<Key> {
        let (coloured, grey): (Vec<String>, Vec<String>) =
            types_of(items).into_iter().partition(|name| self.0.contains_key(name));
        let mut keys: Vec<Key> = coloured.iter().map(|name| self.key(&items[0], name)).collect();
        match &grey[..] {
            [] => {}
            [only] => keys.push(self.key(&items[0], only)),
            _ => keys.push(Self::pen(SERIES.len()).dot_key(&counted(grey.len(), "other type"))),
        }
        keys
    }

    fn key(&self, item: &Item, name: &str) -> Key {
        Self::pen(self.number(name)).dot_key(&item.shown(name))
    }
}
