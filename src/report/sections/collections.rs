//! What an observed collection holds: its groups, its types and its patterns.

use std::collections::{BTreeMap, BTreeSet};

use super::phrases::cell;
use crate::numeric::statistics::extent;
use crate::report::facets::{self, Facet};
use crate::report::page::{Grid, Part};
use crate::report::units::power_of;
use crate::report::view::Item;
use crate::text::{capitalised, distinct, thousands};

/// One pattern's rows of the table `overview`.
struct Overview {
    pattern: String,
    subject: String,
    group: String,
    quantities: Vec<(String, f64)>,
}

impl Overview {
    fn get(&self, name: &str) -> f64 {
        self.quantities.iter().find(|(known, _)| known == name).map_or(0.0, |(_, value)| *value)
    }
}

fn overviews(item: &Item) -> Vec<Overview> {
    let [patterns, subjects, groups, names] =
        ["pattern", "subject", "group", "quantity"].map(|column| item.texts("overview", column));
    let mut all: Vec<Overview> = Vec::new();
    for (row, quantity) in names.into_iter().zip(item.numbers("overview", "value")).enumerate() {
        match all.last_mut() {
            Some(last) if last.pattern == patterns[row] => last.quantities.push(quantity),
            _ => all.push(Overview {
                pattern: patterns[row].clone(),
                subject: subjects[row].clone(),
                group: groups[row].clone(),
                quantities: vec![quantity],
            }),
        }
    }
    all
}

fn whole(count: f64) -> String {
    thousands(count as usize)
}

fn group_cells(patterns: &[&Overview]) -> Vec<(String, String)> {
    let points = || patterns.iter().map(|pattern| pattern.get("n"));
    let [fewest, most] = extent(points()).map(whole);
    let subjects: BTreeSet<&String> = patterns.iter().map(|pattern| &pattern.subject).collect();
    let cells = [
        ("Subjects", thousands(subjects.len())),
        ("Patterns", thousands(patterns.len())),
        ("Points", whole(points().sum())),
        ("Points in a pattern", if fewest == most { most } else { format!("{fewest} to {most}") }),
    ];
    cells.map(|(name, cell)| (name.into(), cell)).to_vec()
}

/// A row for each type: its points in each group, and how many patterns lack it.
fn type_rows(
    item: &Item,
    all: &[Overview],
    groups: &BTreeMap<&str, Vec<&Overview>>,
) -> Vec<(String, Vec<(String, String)>)> {
    let quantities = all.iter().flat_map(|pattern| &pattern.quantities).map(|(name, _)| name);
    let row = |quantity: &String| {
        let name = quantity.strip_prefix("n.")?;
        let count = |(group, patterns): (&&str, &Vec<&Overview>)| {
            let heading = if group.is_empty() {
                "Points".into()
            } else {
                format!("In {}", item.shown(group))
            };
            (heading, whole(patterns.iter().map(|pattern| pattern.get(quantity)).sum()))
        };
        let lacking = all.iter().filter(|pattern| pattern.get(quantity) == 0.0).count();
        Some((
            item.shown(name),
            groups
                .iter()
                .map(count)
                .chain([("Patterns without it".into(), thousands(lacking))])
                .collect(),
        ))
    };
    distinct(quantities, |name| *name).into_iter().filter_map(row).collect()
}

fn pattern_cells(item: &Item, pattern: &Overview) -> Vec<(String, String)> {
    let subject = if pattern.subject == pattern.pattern { "" } else { &pattern.subject };
    let mut cells =
        vec![("Subject".into(), subject.into()), ("Group".into(), item.shown(&pattern.group))];
    for (name, value) in &pattern.quantities {
        cells.push(match &name[..] {
            "n" => ("Points".into(), whole(*value)),
            "repeated" => ("Repeated locations".into(), whole(*value)),
            _ if name.starts_with("n.") => continue,
            _ => (item.titled(&capitalised(name), power_of(name)), cell(*value, 4)),
        });
    }
    cells
}

pub fn list(part: &mut Part, items: &[Item]) {
    let facets: Vec<Facet> = facets::of(items);
    let [mut of_groups, mut of_types, mut of_patterns] = [Vec::new(), Vec::new(), Vec::new()];
    for item in items {
        let labels = |name: &str| [facets::cells(&facets, item), vec![name.into()]].concat();
        let all = overviews(item);
        let mut groups = BTreeMap::<&str, Vec<&Overview>>::new();
        all.iter().for_each(|pattern| groups.entry(&pattern.group).or_default().push(pattern));
        of_groups.extend(groups.iter().map(|(&name, patterns)| {
            (
                labels(&if name.is_empty() { "All".into() } else { item.shown(name) }),
                group_cells(patterns),
            )
        }));
        of_types.extend(
            type_rows(item, &all, &groups).into_iter().map(|(name, cells)| (labels(&name), cells)),
        );
        of_patterns.extend(
            all.iter().map(|pattern| (labels(&pattern.pattern), pattern_cells(item, pattern))),
        );
    }
    let headings = |name: &str| [facets::headings(&facets), vec![name.into()]].concat();
    part.list(Grid::new("The collection.", headings("Group"), of_groups));
    part.list(Grid::new("The points of each type.", headings("Type"), of_types));
    part.list(Grid::new("The patterns.", headings("Pattern"), of_patterns));
}
