//! The rings of a boundary, or the lines, that are given as a table of vertices.

use std::collections::BTreeMap;

use super::layer::Layer;
use super::{Sheet, columns, names};
use crate::error::Result;
use crate::geometry::{Point, Window};
use crate::note::FileDoubt;

/// Words that make a column's name that of an identifier. `L1` to `L3` come from R's sf.
const IDENTIFIERS: &[&str] = &[
    "id",
    "fid",
    "gid",
    "objectid",
    "l1",
    "l2",
    "l3",
    "ring",
    "part",
    "piece",
    "poly",
    "polygon",
    "hole",
    "island",
    "feature",
    "shape",
    "plot",
    "region",
    "subregion",
    "district",
    "zone",
    "site",
    "area",
    "name",
    "roi",
    "selection",
    "annotation",
];

/// The rings of `layer`: by the column `named`, and ending where a column among `spare` changes, at
/// each missing location, and at each return to a ring's first vertex.
fn split(layer: &Layer, named: Option<usize>, spare: &[usize]) -> Vec<Vec<Point>> {
    // The rings of each label of the `named` column, in the order in which the labels first come.
    let mut numbers = BTreeMap::new();
    let mut groups: Vec<Vec<Vec<Point>>> = Vec::new();
    for (index, &place) in layer.places.iter().enumerate() {
        let row = layer.rows[index];
        let label = named.map(|column| layer.sheet.cell(row, column));
        let next = numbers.len();
        let group = *numbers.entry(label).or_insert(next);
        groups.resize_with(numbers.len(), || vec![Vec::new()]);
        let rings = &mut groups[group];
        if index > 0 && differ(&layer.sheet, layer.rows[index - 1], row, spare) {
            rings.push(Vec::new());
        }
        let Some(ring) = rings.last_mut() else { continue };
        let closes = ring.first() == Some(&place) && ring.iter().any(|&vertex| vertex != place);
        if place[0].is_nan() || closes { rings.push(Vec::new()) } else { ring.push(place) }
    }
    let mut kept = Vec::new();
    for group in &groups {
        for ring in group {
            if !ring.is_empty() && !is_echo(ring, group) {
                kept.push(ring.clone());
            }
        }
    }
    kept
}

/// Whether two rows differ in any of `columns`.
fn differ(sheet: &Sheet, one: usize, other: usize, columns: &[usize]) -> bool {
    columns.iter().any(|&column| sheet.cell(one, column) != sheet.cell(other, column))
}

/// Whether `ring` only repeats the vertex that closed another ring of its `group`.
fn is_echo(ring: &[Point], group: &[Vec<Point>]) -> bool {
    ring.len() < 3
        && group.len() > 1
        && ring
            .iter()
            .all(|vertex| group.iter().any(|other| other.len() > 2 && other[0] == *vertex))
}

fn is_identifier(name: &str) -> bool {
    names::has_any(&names::words(name), IDENTIFIERS)
}

/// Whether a column's values come in two or more runs, each at least as long as `least`.
fn has_runs(layer: &Layer, column: usize, least: usize) -> bool {
    let located = layer.rows.iter().zip(&layer.places).filter(|(_, place)| !place[0].is_nan());
    let cells: Vec<&str> = located.map(|(&row, _)| layer.sheet.cell(row, column)).collect();
    let mut runs = cells.chunk_by(|a, b| a == b);
    runs.clone().count() > 1 && runs.all(|run| run.len() >= least)
}

pub struct Rings {
    pub rings: Vec<Vec<Point>>,
    /// The columns that number them.
    pub columns: Vec<usize>,
    pub doubt: Option<FileDoubt>,
}

/// The column that numbers the rings or the lines of `layer`, whose vertices must be whole.
fn numbering(layer: &Layer) -> Result<Option<usize>> {
    let Layer { sheet, options, places, .. } = layer;
    if let Some(index) = places.iter().position(|place| place[0].is_nan() != place[1].is_nan()) {
        let cause = format!("the vertex {} lacks a coordinate", layer.spelled(index));
        return Err(layer.fault(&[index], cause, "complete it, or remove it"));
    }
    columns::optional(sheet, options, "ring").map_err(|error| error.within(&layer.name))
}

/// The lines of `layer`. One ends at a missing location, and where a column that numbers them changes.
pub fn lines(layer: &Layer) -> Result<Rings> {
    let sheet = &layer.sheet;
    let mut columns = Vec::from_iter(numbering(layer)?);
    if columns.is_empty() {
        // Each line has two vertices or more, so a column that numbers the vertices has no runs.
        let is_free = |column: &usize| !layer.location_columns().contains(column);
        columns
            .extend((0..sheet.width).filter(is_free).filter(|&column| has_runs(layer, column, 2)));
    }
    let mut lines = vec![Vec::new()];
    for (index, &place) in layer.places.iter().enumerate() {
        let is_new = index > 0 && differ(sheet, layer.rows[index - 1], layer.rows[index], &columns);
        if is_new || place[0].is_nan() {
            lines.push(Vec::new());
        }
        if let Some(line) = lines.last_mut().filter(|_| !place[0].is_nan()) {
            line.push(place);
        }
    }
    lines.retain(|line| !line.is_empty());
    Ok(Rings { rings: lines, columns, doubt: None })
}

pub fn rings(layer: &Layer) -> Result<Rings> {
    let Layer { sheet, options, .. } = layer;
    let named = numbering(layer)?;
    let joined = split(layer, named, &[]);
    let is_told = options.columns.iter().any(|(role, _)| role == "ring");
    // Unless the study names the rings' column, any other column may divide the rings further.
    let mut spare = Vec::new();
    for column in 0..sheet.width {
        let is_free =
            !is_told && Some(column) != named && !layer.location_columns().contains(&column);
        if is_free
            && has_runs(layer, column, 3)
            && split(layer, named, &[column]).len() > joined.len()
        {
            spare.push(column);
        }
    }
    let mut doubt = None;
    if spare.iter().any(|&column| is_identifier(&sheet.name(column))) {
        spare.retain(|&column| is_identifier(&sheet.name(column)));
    } else if !spare.is_empty() && Window::polygon(joined.clone()).is_ok() {
        // It may as well name the sides of one ring, so the user is asked.
        doubt = Some(FileDoubt::SpareRingColumn { column: sheet.name(spare[0]) });
        spare.clear();
    }
    let rings = if spare.is_empty() { joined } else { split(layer, named, &spare) };
    Ok(Rings { rings, columns: named.into_iter().chain(spare).collect(), doubt })
}
