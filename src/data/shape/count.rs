//! The key `count`: rows that stand for several points, or for none.

use std::iter::repeat_n;

use super::story::Story;
use crate::data::row_policy::{Remedy, RowPolicy};
use crate::error::{Kind, Result, ensure};
use crate::io::layer::Layer;
use crate::limits;
use crate::note::{Note, RowFault, RowKind};
use crate::settings::Key;
use crate::text::{counted, thousands};

pub const COUNT: Key =
    Key::text("count", "The column that says how many points a row stands for, which may be 0.");

/// The index of each of the rows of `layer`, as many times as it has in `column`.
pub(super) fn repeats(
    layer: &Layer,
    column: usize,
    policy: &mut RowPolicy,
    story: &mut Story,
) -> Result<Vec<usize>> {
    let Layer { sheet, rows, options, .. } = layer;
    let name = sheet.name(column);
    let counts = sheet.values(column, rows, options).map_err(|error| error.within(&layer.name))?;
    let indices_where = |is_meant: fn(f64) -> bool| -> Vec<usize> {
        (0..counts.len()).filter(|&index| is_meant(counts[index])).collect()
    };

    let impossible = indices_where(|count| count < 0.0 || count.fract().abs() > 0.0);
    if let Some(&first) = impossible.first() {
        let cause = format!("{} is no count of points", sheet.quote(rows[first], column));
        let remedy = "give whole numbers from 0 up, and list any code for a missing count in \
                      `missing_values`";
        return Err(layer.fault(&impossible, cause, remedy));
    }
    let missing = indices_where(f64::is_nan);
    if !missing.is_empty() {
        if policy.missing == Remedy::Error {
            let cause = format!("the row has no count in `{name}`");
            let remedy = "correct it, or leave out such rows with `missing = \"drop\"`";
            return Err(layer.fault(&missing, cause, remedy).of_kind(Kind::Incomplete));
        }
        let (file, fault) = (layer.name.clone(), RowFault::MissingCount);
        policy.warnings.push(Note::RowsDropped {
            count: missing.len(),
            kind: RowKind::Point,
            file,
            fault,
        });
    }
    let total: f64 = counts.iter().filter(|count| !count.is_nan()).sum();
    let most = limits::POINTS;
    ensure!(
        total <= most as f64,
        "the counts in `{name}` add up to more than the limit of {most} points",
        "check that it is the right column, or keep fewer rows with `where`"
    );

    let mut sentence = format!(
        "That makes {} of {}",
        counted(total as usize, "point"),
        counted(rows.len(), "row")
    );
    match indices_where(|count| count == 0.0).len() {
        0 => sentence += ".",
        zeros => sentence += &format!(", {} of them with a count of 0.", thousands(zeros)),
    }
    story.say(
        format!("Each row stands for as many points as “{name}” says, all at its location."),
        &sentence,
    );
    // A missing count is cast to 0.
    Ok(counts
        .iter()
        .enumerate()
        .flat_map(|(index, &count)| repeat_n(index, count as usize))
        .collect())
}

/// Whether most of the rows of `layer` that have several `repeats` share their location with no other
/// row. A district has a row of cases and one of controls, and its people are independent. A household
/// has one row, and its members are not.
pub(super) fn are_mostly_alone(layer: &Layer, repeats: &[usize]) -> bool {
    let location = |index: usize| layer.places[index].map(f64::to_bits);
    let mut locations: Vec<[u64; 2]> = (0..layer.places.len()).map(location).collect();
    locations.sort_unstable();
    let mut repeated = 0;
    let mut alone = 0;
    for copies in repeats.chunk_by(|a, b| a == b).filter(|copies| copies.len() > 1) {
        let own = location(copies[0]);
        let first = locations.partition_point(|other| *other < own);
        repeated += 1;
        alone += usize::from(locations.get(first + 1) != Some(&own));
    }
    2 * alone > repeated
}
