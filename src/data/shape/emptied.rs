//! Patterns that `where` leaves no row of, before the rows are split.
//!
//! A condition on a patient's age is meant to leave out her images. One on a cell's type is not meant to
//! leave out an image, but the study never learns of an image that has no such cell.

use std::collections::BTreeMap;

use crate::data::conditions::{FileRows, Requirement};
use crate::note::{ShapingDoubt, SomePatterns};

/// Whether a condition chooses among the rows of some pattern, and not only among patterns. Each of its
/// `verdicts` on a row comes after the number of that row's pattern, of which there are `count`.
pub fn splits_a_pattern(mut verdicts: impl Iterator<Item = (usize, bool)>, count: usize) -> bool {
    let mut firsts = vec![None; count];
    verdicts.any(|(number, holds)| *firsts[number].get_or_insert(holds) != holds)
}

/// The first row of each pattern that the columns `by` tell apart in `source`, and the number of each
/// row's pattern.
fn patterns(source: FileRows, by: &[usize]) -> (Vec<usize>, Vec<u32>) {
    let sheet = source.sheet;
    let mut numbers = BTreeMap::<Vec<&str>, u32>::new();
    let mut first_rows = Vec::new();
    let mut of_rows: Vec<u32> = Vec::with_capacity(source.rows.len());
    for (index, &row) in source.rows.iter().enumerate() {
        let labels = by.iter().map(|&column| sheet.cell(row, column));
        // Rows mostly come pattern by pattern, and then need no search.
        let is_as_before = index > 0
            && labels
                .clone()
                .eq(by.iter().map(|&column| sheet.cell(source.rows[index - 1], column)));
        if is_as_before {
            of_rows.push(of_rows[index - 1]);
            continue;
        }
        let number = *numbers.entry(labels.collect()).or_insert(first_rows.len() as u32);
        if number as usize == first_rows.len() {
            first_rows.push(row);
        }
        of_rows.push(number);
    }
    (first_rows, of_rows)
}

/// The doubt about the patterns of `source` of which the `conditions` have `kept` no row, where no
/// condition on whole patterns accounts for that.
pub fn doubt(
    conditions: &[Requirement],
    source: FileRows,
    by: &[usize],
    kept: &[usize],
) -> Option<ShapingDoubt> {
    let (first_rows, numbers) = patterns(source, by);
    let mut is_lost = vec![true; first_rows.len()];
    let mut kept = kept.iter().peekable();
    for (row, &number) in source.rows.iter().zip(&numbers) {
        if kept.next_if_eq(&row).is_some() {
            is_lost[number as usize] = false;
        }
    }
    if !is_lost.contains(&true) {
        return None;
    }

    let mut columns = Vec::new();
    for condition in conditions {
        let holds = condition.holds_quietly(source)?;
        let verdicts = numbers.iter().map(|&number| number as usize).zip(holds);
        if splits_a_pattern(verdicts.clone(), first_rows.len()) {
            columns.push(condition.name.into());
            continue;
        }
        for (number, holds) in verdicts {
            is_lost[number] &= holds;
        }
    }
    let mut names = Vec::new();
    for (&row, is_lost) in first_rows.iter().zip(is_lost) {
        let labels: Vec<&str> = by.iter().map(|&column| source.sheet.cell(row, column)).collect();
        if is_lost && !labels.iter().any(|label| source.is_blank(label)) {
            names.push(labels.join(", "));
        }
    }
    if names.is_empty() {
        return None;
    }
    Some(ShapingDoubt::PatternsEmptied { columns, patterns: SomePatterns::of(names) })
}
