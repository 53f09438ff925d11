//! Which rows of a file become points: those that are complete, inside, and not repeats.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::place::period::Stated;
use super::row_policy::{Remedy, RowPolicy};
use super::split::Patterns;
use crate::error::Result;
use crate::geometry::{Domain, Pattern, Points};
use crate::io::columns;
use crate::io::layer::Layer;
use crate::note::{Note, RowKind};
use crate::settings::Key;
use crate::text::listed;

pub const DUPLICATES: Key = Key::word(
    "duplicates",
    &["keep", "drop"],
    "What is done with points that repeat an earlier one's coordinates.",
)
.or_word("keep");

/// The time or the z of each row of a layer. It has no values if the points have neither.
pub struct LastCoordinate {
    /// "t" or "z".
    pub name: &'static str,
    pub columns: Vec<usize>,
    values: Vec<f64>,
    /// Where the points are, with the period if they have times.
    domain: Domain,
}

impl LastCoordinate {
    pub fn read(
        layer: &Layer,
        domain: Domain,
        period: Option<Stated>,
        policy: &mut RowPolicy,
    ) -> Result<Self> {
        if let Some(stated) = period {
            let times = stated.times(layer, policy.outside == Remedy::Error)?;
            policy.warnings.extend(times.doubts.into_iter().map(|doubt| doubt.about(&layer.name)));
            let domain =
                Domain::Plane { window: domain.window().clone(), period: Some(times.period) };
            return Ok(Self { name: "t", columns: times.columns, values: times.values, domain });
        }
        if domain.depth().is_none() {
            return Ok(Self { name: "z", columns: Vec::new(), values: Vec::new(), domain });
        }
        let column = columns::required(&layer.sheet, &layer.options, "z")?;
        let values = layer.sheet.numbers(column, &layer.rows, &layer.options)?;
        Ok(Self { name: "z", columns: vec![column], values, domain })
    }
}

/// The points that were kept of a layer, with no types or marks yet.
pub struct Kept {
    pub pattern: Pattern,
    /// The number of each point's pattern. Empty if the dataset is no collection.
    pub pattern_numbers: Vec<usize>,
    pub remark: Option<String>,
}

impl Kept {
    /// Keeps the points whose indices pass `keep`, which sees each once and in order.
    pub fn retain(&mut self, mut keep: impl FnMut(usize) -> bool) {
        let indices: Vec<usize> = (0..self.pattern.len()).filter(|&index| keep(index)).collect();
        self.pattern.points = self.pattern.points.picked(&indices);
        self.pattern_numbers =
            indices.iter().filter_map(|&index| self.pattern_numbers.get(index).copied()).collect();
    }

    /// Leaves out each point that repeats the coordinates of an earlier one of its pattern.
    pub fn drop_duplicates(&mut self, warnings: &mut Vec<Note>) {
        let mut seen = BTreeSet::new();
        let mut is_first = Vec::with_capacity(self.pattern.len());
        for index in 0..self.pattern.len() {
            // Adding 0 gives −0 the bits of 0.
            let event = self.pattern.points.event(index).map(|value| (value + 0.0).to_bits());
            is_first.push(seen.insert((self.pattern_numbers.get(index).copied(), event)));
        }
        let count = self.pattern.len() - seen.len();
        if count > 0 {
            self.retain(|index| is_first[index]);
            warnings.push(Note::DuplicatesDropped { count });
        }
    }
}

/// The types in `column` of which no row has a time, as controls often have none.
fn undated_types<'a>(layer: &'a Layer, column: usize, times: &[f64]) -> BTreeSet<&'a str> {
    let mut dated = BTreeSet::new();
    let mut undated = BTreeSet::new();
    for (&row, time) in layer.rows.iter().zip(times) {
        let types = if time.is_nan() { &mut undated } else { &mut dated };
        types.insert(layer.sheet.cell(row, column));
    }
    // A file without any time is at fault, and is not excused.
    if dated.is_empty() { BTreeSet::new() } else { &undated - &dated }
}

/// The rows of `layer` that `policy` lets through, as points.
pub fn points(
    layer: &Layer,
    last: LastCoordinate,
    type_column: Option<usize>,
    patterns: Option<&Patterns>,
    policy: &mut RowPolicy,
) -> Result<Kept> {
    let LastCoordinate { values, mut domain, .. } = last;

    // A type without times passes the check as if at the period's start. But a study that drops
    // incomplete rows has asked to be rid of these too.
    let mut checked = values.clone();
    let mut remark = None;
    if let (Some(period), Some(column), Remedy::Error) =
        (domain.period(), type_column, policy.missing)
    {
        let undated = undated_types(layer, column, &values);
        for (time, &row) in checked.iter_mut().zip(&layer.rows) {
            if undated.contains(layer.sheet.cell(row, column)) {
                *time = period.span.low;
            }
        }
        if !undated.is_empty() {
            let names = listed(undated.iter().map(|name| format!("“{name}”")), "and");
            remark = Some(format!("The points of type {names} have no times."));
        }
    }
    let indices = policy.apply_within(layer, &checked, &domain, RowKind::Point, |index| {
        let patterns = patterns?;
        patterns.window(patterns.of_rows[index])
    })?;

    let mut points = Points {
        x: indices.iter().map(|&index| layer.places[index][0]).collect(),
        y: indices.iter().map(|&index| layer.places[index][1]).collect(),
        rows: indices.iter().map(|&index| layer.rows[index] as u32).collect(),
        ..Points::default()
    };
    let values: Vec<f64> = indices.iter().filter_map(|&index| values.get(index).copied()).collect();
    if let Domain::Plane { period: Some(period), .. } = &mut domain {
        let are_whole = values.iter().all(|time| time.fract() == 0.0 || time.is_nan());
        period.discrete = are_whole && !values.is_empty();
        points.times = values;
    } else {
        points.z = values;
    }
    let pattern_numbers = match patterns {
        Some(patterns) => indices.into_iter().map(|index| patterns.of_rows[index]).collect(),
        None => Vec::new(),
    };
    Ok(Kept { pattern: Pattern::bare(Arc::new(domain), points), pattern_numbers, remark })
}
