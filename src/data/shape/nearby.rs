//! Columns that look at the other points of a pattern: the count of neighbours, and the distance to a
//! type.

use std::borrow::Cow;
use std::collections::BTreeSet;

use rayon::prelude::*;

use super::story::Story;
use crate::data::keep::Kept;
use crate::data::split::Patterns;
use crate::data::{conditions, derive};
use crate::error::{Error, Result, ensure};
use crate::geometry::{Found, Pattern, Points, Search};
use crate::io::columns;
use crate::io::layer::Layer;
use crate::note::{FEW, FEWEST_SHOWN, ShapingDoubt, SomePatterns};
use crate::settings::{Key, Keys, Node};
use crate::text::{counted, short, thousands};

const NEIGHBOURS: Key =
    Key::text("neighbours", "The type of the other points that are counted, or `all`.").required();
const R: Key =
    Key::positive("r", "The distance within which they are counted.").length().required();
const COLUMN: Key = Key::text(
    "column",
    "The column in which the type is looked up, in place of the points' types.",
);
pub const KEYS: &[Key] = &[NEIGHBOURS, R, COLUMN];

/// The fewest points that are worth a task of their own.
const POINTS_IN_TASK: usize = 2048;

/// A dataset's one pattern, or each of a collection's, before the points have types.
pub struct Parts<'a> {
    pub patterns: Cow<'a, [Pattern]>,
    pub names: Vec<String>,
    pub are_hidden: bool,
}

impl<'a> Parts<'a> {
    pub fn of(kept: &'a Kept, patterns: Option<&Patterns>, are_hidden: bool) -> Self {
        let Some(patterns) = patterns else {
            let patterns = std::slice::from_ref(&kept.pattern).into();
            return Self { patterns, names: vec![String::new()], are_hidden };
        };
        let parts = patterns.parts(&kept.pattern, &kept.pattern_numbers, &[]);
        Self { patterns: parts.into(), names: patterns.names(), are_hidden }
    }
}

/// Whether the `points` at these `indices` have some locations, and too few to be hidden among each other.
fn have_few_locations(points: &Points, indices: &[usize]) -> bool {
    let mut locations = BTreeSet::new();
    for &index in indices {
        locations.insert(points.at(index).map(f64::to_bits));
        if locations.len() >= FEWEST_SHOWN {
            return false;
        }
    }
    !locations.is_empty()
}

/// The points that have a `label`, in this `column` or else as their type.
pub struct Target {
    pub label: String,
    pub column: Option<String>,
}

impl Target {
    /// That of a covariate's key `distance`, if it names a type.
    pub fn of_distance(distance: &Node) -> Option<Self> {
        let label = distance.get("type")?;
        Some(Self {
            label: label.text().map_or_else(|| label.describe(), String::from),
            column: distance.get(COLUMN.name).and_then(Node::text).map(String::from),
        })
    }

    /// Whether each row of the sheet of `layer` has the label. It fails if none could.
    fn of_rows(&self, layer: &Layer) -> Result<Vec<bool>> {
        let Layer { sheet, options, .. } = layer;
        let (column, genus) = match &self.column {
            Some(name) => (Some(columns::by_name(sheet, name)?), None),
            None => (
                columns::optional(sheet, options, "type")?,
                columns::chosen(sheet, options, "genus")?,
            ),
        };
        let Some(column) = column else {
            return Err(Error::new(
                format!("the points have no types to find `{}` among", self.label),
                "name their column, as in `columns.type = \"species\"`",
            ));
        };
        let mut has_label = Vec::with_capacity(sheet.len());
        for row in 0..sheet.len() {
            let label = derive::type_of(layer, row, column, genus);
            has_label.push(conditions::matches(&label, &self.label));
        }
        if !has_label.contains(&true) {
            let wanted = std::slice::from_ref(&self.label);
            conditions::check_present(sheet, column, &sheet.name(column), wanted)?;
        }
        Ok(has_label)
    }

    /// The indices of its points in each of the `parts`, whose rows are those of `layer`. The column
    /// called `name` looks for them, to count them or else to measure to them.
    pub fn find(
        &self,
        name: &str,
        is_count: bool,
        layer: &Layer,
        parts: &Parts,
        story: &mut Story,
    ) -> Result<Vec<Vec<usize>>> {
        let has_label = self.of_rows(layer).map_err(|error| error.within(&layer.name))?;
        let mut found: Vec<Vec<usize>> = Vec::new();
        for Pattern { points, .. } in parts.patterns.iter() {
            found.push(
                (0..points.len()).filter(|&index| has_label[points.rows[index] as usize]).collect(),
            );
        }
        // A map of such a column is a target about each home, and a region's area counts them.
        let mut each = parts.patterns.iter().zip(&found);
        ensure!(
            !(parts.are_hidden
                && each.any(|(part, indices)| have_few_locations(&part.points, indices))),
            "`{name}` looks for points that have {FEW} locations in some pattern, and would show where \
             those are, which `show_points = false` hides",
            "look for a commoner type, or pool several in one of `classes` and name that column beside \
             the type, as in `column = \"kind\"`"
        );
        let lacking = found.iter().zip(&parts.names).filter(|(indices, _)| indices.is_empty());
        let lacking: Vec<String> = lacking.map(|(_, name)| name.clone()).collect();
        if !lacking.is_empty() {
            let are_some = lacking.len() < found.len();
            let patterns = if are_some { Some(SomePatterns::of(lacking)) } else { None };
            let (name, label) = (name.into(), self.label.clone());
            story.doubt(ShapingDoubt::NoneOfType { name, label, patterns, is_count });
        }
        Ok(found)
    }

    /// "“oak”", or "“oak” in “species”".
    pub fn phrase(&self) -> String {
        match &self.column {
            Some(column) => format!("“{}” in “{column}”", self.label),
            None => format!("“{}”", self.label),
        }
    }
}

pub struct Neighbours {
    /// `None` if every point counts.
    pub target: Option<Target>,
    r: f64,
}

/// The number of other points within `r` of each of `points`, among those at the ascending indices
/// `counted`.
fn count_within(points: &Points, counted: &[usize], r: f64) -> Vec<f64> {
    let targets = points.picked(counted);
    let grid = targets.grid();
    let depths = if points.z.is_empty() { Vec::new() } else { grid.arrange(&targets.z) };
    // In the order of a grid, one search finds the cells of the last still in the processor's cache.
    let centres = points.grid();
    let slots = (0..points.len()).into_par_iter().with_min_len(POINTS_IN_TASK);
    let of_slots = slots.map_init(Found::default, |found, slot| {
        found.clear();
        grid.find(Search::around(centres.point(slot), r), found);
        let Some(&z) = points.z.get(centres.index(slot)) else { return found.len() };
        let pairs = found.distances().iter().zip(found.slots());
        let squares = pairs.map(|(d, &slot)| (d, depths[slot as usize] - z));
        squares.filter(|&(d, dz)| d * d + dz * dz <= r * r).count()
    });
    let mut counts = vec![0.0; points.len()];
    for (slot, count) in of_slots.collect::<Vec<usize>>().into_iter().enumerate() {
        counts[centres.index(slot)] = count as f64;
    }
    // Each point that is counted has found itself.
    for &index in counted {
        counts[index] -= 1.0;
    }
    counts
}

/// How many points of `pattern` are less than `r` from the edge of its window or its box.
fn near_edge(pattern: &Pattern, r: f64) -> usize {
    let Pattern { domain, points, .. } = pattern;
    if points.z.is_empty() {
        return domain.near_border([&points.x, &points.y], r).len();
    }
    let distances = points.locations().zip(&points.z).map(|(at, &z)| domain.border_distance(at, z));
    distances.filter(|&distance| distance < r).count()
}

impl Neighbours {
    pub fn read(table: &Keys) -> Option<Self> {
        let column = table.maybe_text(&COLUMN).map(String::from);
        let r = table.number(&R);
        let label = table.text(&NEIGHBOURS)?;
        if label == "all" && column.is_none() {
            return Some(Self { target: None, r });
        }
        Some(Self { target: Some(Target { label: label.into(), column }), r })
    }

    /// The count for each point of each of the `parts`, whose rows are those of `layer`.
    pub fn values(
        &self,
        name: &str,
        layer: &Layer,
        parts: &Parts,
        story: &mut Story,
    ) -> Result<Vec<Vec<f64>>> {
        let (r, patterns) = (self.r, &parts.patterns);
        let targets = match &self.target {
            Some(target) => target.find(name, true, layer, parts, story)?,
            None => patterns.iter().map(|pattern| (0..pattern.len()).collect()).collect(),
        };
        let near: usize = patterns.par_iter().map(|pattern| near_edge(pattern, r)).sum();
        let all: usize = patterns.iter().map(Pattern::len).sum();
        let mut edge = String::new();
        if near > 0 {
            edge = format!(
                "It may be too low for {} of the {}, whose circles cross the window’s edge.",
                thousands(near),
                counted(all, "point")
            );
        }
        let which = self.target.as_ref().map(|target| format!(" that are {}", target.phrase()));
        story.say(
            format!(
                "“{name}” counts the other points{} within {}.",
                which.unwrap_or_default(),
                short(r)
            ),
            &edge,
        );
        let each = patterns.par_iter().zip(targets);
        Ok(each.map(|(pattern, targets)| count_within(&pattern.points, &targets, r)).collect())
    }
}
