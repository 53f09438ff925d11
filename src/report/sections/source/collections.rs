//! What an observed collection holds: its groups, its types and its patterns.

use std::collections::{BTreeMap, BTreeSet};

use super::overview::{Amount, general_cell, quantities, whole};
use crate::note::WITHHELD;
use crate::numeric::statistics::extent;
use crate::report::facets;
use crate::report::page::{Grid, GridRow, Part};
use crate::report::view::Item;
use crate::tables::{Grouped, OfPatterns, Overview, Quantity};
use crate::text::{distinct, thousands};

/// One pattern's rows of the overview.
struct PatternOverview {
    pattern: String,
    subject: String,
    /// Empty if there are no groups.
    group: String,
    quantities: Vec<(Quantity, Amount)>,
}

impl PatternOverview {
    fn all(item: &Item) -> Vec<Self> {
        let [patterns, subjects, groups] = [Overview::PATTERN, Overview::SUBJECT, Overview::GROUP]
            .map(|column| item.texts(column));
        let mut all: Vec<Self> = Vec::new();
        for (row, (quantity, value)) in quantities(item).enumerate() {
            let Some(quantity) = quantity else { continue };
            match all.last_mut() {
                Some(last) if last.pattern == patterns[row] => {
                    last.quantities.push((quantity, value))
                }
                _ => all.push(Self {
                    pattern: patterns[row].clone(),
                    subject: subjects[row].clone(),
                    group: groups[row].clone(),
                    quantities: vec![(quantity, value)],
                }),
            }
        }
        all
    }

    /// One of its counts, which is 0 for a type that it lacks, and NaN if it is withheld.
    fn count(&self, quantity: &Quantity) -> f64 {
        self.quantities
            .iter()
            .find(|(known, _)| known == quantity)
            .map_or(0.0, |(_, amount)| amount.value)
    }

    fn cells(&self, item: &Item) -> Vec<(String, String)> {
        let subject = if self.subject == self.pattern { "" } else { &self.subject };
        let mut cells =
            vec![("Subject".into(), subject.into()), ("Group".into(), item.shown(&self.group))];
        for (quantity, amount) in &self.quantities {
            cells.extend(general_cell(item, quantity, amount, 4));
        }
        cells
    }
}

/// The name and the patterns of each group.
type Groups<'a> = Vec<(&'a str, Vec<&'a PatternOverview>)>;

/// The groups of `patterns`, in the order that the rest of the report has.
fn groups_of<'a>(item: &Item, patterns: &'a [PatternOverview]) -> Groups<'a> {
    let mut by_name = BTreeMap::<&str, Vec<&PatternOverview>>::new();
    for pattern in patterns {
        by_name.entry(&pattern.group).or_default().push(pattern);
    }
    let order = &item.facts().groups;
    let mut groups: Groups = by_name.into_iter().collect();
    groups.sort_by_cached_key(|(name, _)| order.iter().position(|known| known == name));
    groups
}

/// The sum of `counts`, some of which may be withheld.
fn sum_cell(mut counts: impl Iterator<Item = f64> + Clone) -> String {
    let known: f64 = counts.clone().filter(|count| !count.is_nan()).sum();
    if !counts.any(f64::is_nan) {
        whole(known)
    } else if known > 0.0 {
        format!("at least {}", whole(known))
    } else {
        WITHHELD.into()
    }
}

/// The range of `counts`, unless some are withheld.
fn range_cell(counts: impl Iterator<Item = f64> + Clone) -> String {
    if counts.clone().any(f64::is_nan) {
        return WITHHELD.into();
    }
    let [fewest, most] = extent(counts).map(whole);
    if fewest == most { most } else { format!("{fewest} to {most}") }
}

fn group_cells(patterns: &[&PatternOverview]) -> [(&'static str, String); 4] {
    let points = patterns.iter().map(|pattern| pattern.count(&Quantity::Points));
    let subjects: BTreeSet<&String> = patterns.iter().map(|pattern| &pattern.subject).collect();
    [
        ("Subjects", thousands(subjects.len())),
        ("Patterns", thousands(patterns.len())),
        ("Points", sum_cell(points.clone())),
        ("Points in a pattern", range_cell(points)),
    ]
}

/// The types that any of `patterns` has a count of.
fn type_names(patterns: &[PatternOverview]) -> Vec<&String> {
    let quantities = patterns.iter().flat_map(|pattern| &pattern.quantities);
    let names = quantities.filter_map(|(quantity, _)| match quantity {
        Quantity::PointsOfType(name) => Some(name),
        _ => None,
    });
    distinct(names, |name| *name)
}

/// The points of the type with this `name` in each group, and how many patterns lack it.
fn type_cells(item: &Item, name: &str, groups: &Groups) -> Vec<(String, String)> {
    let quantity = Quantity::PointsOfType(name.into());
    let mut cells = Vec::new();
    let mut lacking = 0;
    for (group, patterns) in groups {
        let counts = patterns.iter().map(|pattern| pattern.count(&quantity));
        lacking += counts.clone().filter(|&count| count == 0.0).count();
        let heading =
            if group.is_empty() { "Points".into() } else { format!("In {}", item.shown(group)) };
        cells.push((heading, sum_cell(counts)));
    }
    // Of hidden points, a count of 0 is not told from other small ones.
    if !item.facts().hides_points {
        cells.push(("Patterns without it".into(), thousands(lacking)));
    }
    cells
}

fn followed_by(labels: &[String], last: &str) -> Vec<String> {
    [labels, &[last.into()]].concat()
}

pub fn list(part: &mut Part, items: &[Item]) {
    let facets = facets::of(items);
    let [mut of_groups, mut of_types, mut of_patterns] = [const { Vec::new() }; 3];
    for item in items {
        let labels = facets::cells(&facets, item);
        let patterns = PatternOverview::all(item);
        let groups = groups_of(item, &patterns);
        for pattern in &patterns {
            of_patterns
                .push(GridRow::new(followed_by(&labels, &pattern.pattern), pattern.cells(item)));
        }
        for (name, of_group) in &groups {
            let name = if name.is_empty() { "All".into() } else { item.shown(name) };
            of_groups.push(GridRow::new(followed_by(&labels, &name), group_cells(of_group)));
        }
        for name in type_names(&patterns) {
            of_types.push(GridRow::new(
                followed_by(&labels, &item.shown(name)),
                type_cells(item, name, &groups),
            ));
        }
    }
    let headings = facets::headings(&facets);
    part.list(Grid::new("The collection.", followed_by(&headings, "Group"), of_groups));
    part.list(Grid::new("The points of each type.", followed_by(&headings, "Type"), of_types));
    part.list(Grid::new("The patterns.", followed_by(&headings, "Pattern"), of_patterns));
}
