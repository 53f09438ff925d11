//! What the points get beyond their coordinates: types and marks from their rows, another scale, and
//! simulated controls.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Arc;

use super::WantedColumns;
use crate::error::{Error, Result, ensure};
use crate::geometry::{NO_TYPE, Pattern, Point, Points, Rect, Samples, Space, Window};
use crate::io::layer::Layer;
use crate::io::{columns, doubts};
use crate::limits;
use crate::note::Note;
use crate::numeric::Seed;
use crate::settings::Key;
use crate::summary::KnownMarks;

pub const RESCALE: Key = Key::word(
    "rescale",
    &["unit_square", "none"],
    "`unit_square` maps the points' bounding box to the unit square, with a warning.",
);
pub const CONTROLS: Key = Key::count(
    "controls",
    [1, limits::POINTS],
    "Adds this many uniform points of type `control`, and makes the others of type `case`.",
);

/// `pattern`, whose points come from `layer`, with the types that they have in `column`.
pub fn types(
    mut pattern: Pattern,
    layer: &Layer,
    column: usize,
    warnings: &mut Vec<Note>,
) -> Result<Pattern> {
    let Layer { sheet, options, .. } = layer;
    if columns::reserved(sheet, options).contains(&column) {
        let cause = format!(
            "`{}` gives the types, and tells patterns, subjects or groups apart too",
            sheet.name(column)
        );
        return Err(Error::new(cause, "give each role a column of its own"));
    }
    let similar = doubts::similar_labels(sheet, column, &layer.rows, None);
    warnings.extend(similar.map(|doubt| doubt.about(layer.file_of(column))));
    let genus =
        columns::chosen(sheet, options, "genus").map_err(|error| error.within(&layer.name))?;
    let rows = pattern.points.rows.iter().map(|&row| row as usize);
    if genus.is_none()
        && let Some(labels) = sheet.labels(column, rows, usize::MAX)
    {
        // Each label is named once, and not for every point that has it.
        let names = labels.names.iter().map(|cell| present(layer, cell).unwrap_or(NO_TYPE));
        pattern = pattern.with_each_type(names);
        let of_labels = std::mem::replace(&mut pattern.points.types, labels.of_rows);
        for of_point in &mut pattern.points.types {
            *of_point = of_labels[*of_point as usize];
        }
        return Ok(pattern);
    }
    let rows = pattern.points.rows.clone();
    Ok(pattern
        .with_each_type(rows.into_iter().map(|row| type_of(layer, row as usize, column, genus))))
}

/// `cell`, unless it stands for a missing label.
fn present<'a>(layer: &Layer, cell: &'a str) -> Option<&'a str> {
    if cell.is_empty() || layer.options.lists_as_missing(cell) { None } else { Some(cell) }
}

/// The label in a cell, unless it is missing.
pub fn label(layer: &Layer, row: usize, column: usize) -> Option<&str> {
    present(layer, layer.sheet.cell(row, column))
}

/// The type of a row: its label in `column`, after any that it has in the column of the `genus`.
pub fn type_of(layer: &Layer, row: usize, column: usize, genus: Option<usize>) -> Cow<'_, str> {
    let genus = genus.and_then(|genus| label(layer, row, genus));
    match (genus, label(layer, row, column)) {
        (Some(genus), Some(epithet)) => format!("{genus} {epithet}").into(),
        (Some(only), None) | (None, Some(only)) => only.into(),
        (None, None) => NO_TYPE.into(),
    }
}

/// The types in `column` that no point has: those of rows that were left out, and empty classes.
pub fn absent_types(pattern: &Pattern, layer: &Layer, column: usize) -> Vec<String> {
    let sheet = &layer.sheet;
    let rows = &pattern.points.rows;
    let has_every_row = rows.iter().map(|&row| row as usize).eq(0..sheet.len());
    let genus = columns::chosen(sheet, &layer.options, "genus").ok().flatten();
    let mut absent: BTreeSet<Cow<str>> = BTreeSet::new();
    if sheet.added(column).is_some() && genus.is_none() {
        let labels = sheet.possible_labels(column).into_iter().flatten();
        absent.extend(labels.filter_map(|label| present(layer, label)).map(Cow::from));
    } else if !has_every_row {
        absent.extend((0..sheet.len()).map(|row| type_of(layer, row, column, genus)));
    }
    for name in pattern.type_names.iter() {
        absent.remove(name.as_str());
    }
    absent.into_iter().map(String::from).collect()
}

/// The warning for a variable with a value that often stands for a missing one.
pub fn missing_code(variable: &str, values: &[f64]) -> Option<Note> {
    // These two are so seldom measured that they are doubted wherever the other values lie.
    let classic = values.iter().copied().find(|value| [-999.0, -9999.0].contains(value));
    let code = classic.or_else(|| Some(doubts::missing_code(values)?.0))?;
    Some(Note::MissingCode { variable: variable.into(), code })
}

/// Gives `pattern`, whose points come from `layer`, each of the `wanted` columns that its file has as
/// a mark. The `unused` columns are those without another role.
pub fn marks(
    pattern: &mut Pattern,
    layer: &Layer,
    wanted: &WantedColumns,
    unused: &[String],
    warnings: &mut Vec<Note>,
) -> KnownMarks {
    let mut names: Vec<&String> = wanted.named.iter().collect();
    if wanted.any {
        names.extend(unused.iter().filter(|name| !wanted.named.contains(*name)));
    }
    let rows: Vec<usize> = pattern.points.rows.iter().map(|&row| row as usize).collect();
    let mut known = KnownMarks::default();
    for name in names {
        let column = columns::by_name(&layer.sheet, name);
        let values =
            match column.and_then(|column| layer.sheet.values(column, &rows, &layer.options)) {
                Ok(values) => values,
                // The name may be meant for another dataset, so only an analysis of this one fails.
                Err(error) => {
                    known.faults.push((name.clone(), error.within(&layer.name)));
                    continue;
                }
            };
        if !wanted.named.contains(name) {
            if values.iter().all(|value| value.is_nan()) {
                continue;
            }
            known.unnamed += 1;
        }
        warnings.extend(missing_code(name, &values));
        pattern.points.marks.push((name.clone(), values));
        known.names.push(name.clone());
    }
    KnownMarks { key: pattern.marks_digest(), ..known }
}

/// Where `location` is once `bounds` are the unit square.
fn in_unit_square(bounds: &Rect, [x, y]: Point) -> Point {
    [(x - bounds.x.low) / bounds.x.width(), (y - bounds.y.low) / bounds.y.width()]
}

/// García's (2023) equation 4.2: the points' own bounding box becomes the unit square.
pub fn rescale(pattern: &mut Pattern, warnings: &mut Vec<Note>) -> Result<()> {
    let bounds = Rect::around(pattern.points.locations());
    ensure!(
        pattern.domain.space() == Space::Plane && pattern.len() > 1 && bounds.area() > 0.0,
        "the points do not span a planar rectangle",
        "remove `rescale`"
    );
    ensure!(
        pattern.covariates.is_empty(),
        "covariates cannot be rescaled",
        "remove `rescale` or `covariates`"
    );
    for (x, y) in pattern.points.x.iter_mut().zip(&mut pattern.points.y) {
        [*x, *y] = in_unit_square(&bounds, [*x, *y]);
    }
    let inside = pattern.samples.filtered(|site| bounds.holds(site));
    let lost = pattern.samples.sites.len() - inside.sites.len();
    pattern.samples = Samples {
        sites: inside.sites.iter().map(|&site| in_unit_square(&bounds, site)).collect(),
        unreadable: pattern.samples.unreadable.clone(),
        ..inside
    };
    let square = Window::rectangle([0.0, 1.0], [0.0, 1.0])?;
    pattern.domain = Arc::new(pattern.domain.with_window(Arc::new(square)));
    warnings.push(Note::Rescaled { width: bounds.x.width(), height: bounds.y.width() });
    if lost > 0 {
        warnings.push(Note::SamplesOutsideSquare { count: lost });
    }
    Ok(())
}

/// The points of `pattern` as cases, with `count` uniform controls. `seed` is the pattern's.
pub fn with_controls(mut pattern: Pattern, count: usize, seed: Seed) -> Result<Pattern> {
    let mut types = vec!["case"; pattern.len()];
    types.resize(pattern.len() + count, "control");
    let mut stream = seed.derive("controls").stream(0);
    pattern.points.append(Points::uniform(&pattern.domain, count, &mut stream));
    pattern.with_types(&types)
}
