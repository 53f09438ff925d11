//! Cells that read well and may still not mean what they say.

use std::collections::BTreeMap;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::Sheet;
use super::grid::is_code;
use super::numbers::{is_limit, is_number};
use crate::note::FileDoubt;
use crate::numeric::statistics::extent;

/// Numbers that often stand for a missing value.
const CODES: &[f64] = &[
    -99.0,
    -99.9,
    -999.0,
    -999.9,
    -999.99,
    -9999.0,
    -9999.9,
    -99_999.0,
    -999_999.0,
    999.0,
    999.9,
    9999.0,
    9999.9,
    99_999.0,
    999_999.0,
    // The ends of 16-bit integers and of single precision, and netCDF's default fill value.
    -32_768.0,
    -32_767.0,
    32_767.0,
    65_535.0,
    -3.4e38,
    3.4e38,
    9.969_209_968_386_869e36,
];

/// A code for missing that lies far from the other `values`, and how many have it. Far is more than
/// the others' whole range, and more than half the way to 0.
pub fn missing_code(values: &[f64]) -> Option<(f64, usize)> {
    // Only the least or the greatest value can be far from all the others.
    let extremes = extent(values.iter().copied());
    if !extremes.into_iter().any(could_be_code) {
        return None;
    }
    let [low, high] = extent(values.iter().copied().filter(|&value| !could_be_code(value)));
    // With no other values, there is nothing to be far from.
    if low > high {
        return None;
    }
    for code in extremes {
        let gap = (low - code).max(code - high);
        if could_be_code(code) && gap > (high - low).max(code.abs() / 2.0) {
            return Some((code, values.iter().filter(|&&value| value == code).count()));
        }
    }
    None
}

fn could_be_code(value: f64) -> bool {
    // No code is nearer to 0 than 99, which spares most values the search.
    value.abs() >= 99.0 && CODES.iter().any(|&code| is_code(value, code))
}

fn is_accent(c: char) -> bool {
    // Marks beyond the block of combining diacritics, such as Japanese voicing, make another
    // letter.
    is_combining_mark(c) && c < '\u{370}'
}

/// A label without its case, its spacing, any punctuation that closes it and the accents of its Latin
/// and Greek letters. `CD8+` and `CD8-` stay apart.
fn folded(label: &str) -> String {
    // The decomposed form has each accent as a separate character.
    label
        .trim_end_matches(['.', ',', ';', ':'])
        .nfd()
        .filter(|&c| !is_accent(c) && !c.is_whitespace() && c != '_')
        .flat_map(char::to_lowercase)
        .collect()
}

/// Labels of `column` that are nearly the same. With `among`, only those that are like one of these.
pub fn similar_labels(
    sheet: &Sheet,
    column: usize,
    rows: &[usize],
    among: Option<&[String]>,
) -> Option<FileDoubt> {
    let mut labels = sheet.labels(column, rows.iter().copied(), usize::MAX)?.names;
    labels.sort_unstable();
    let mut spellings: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for label in labels {
        spellings.entry(folded(label)).or_default().push(label.into());
    }
    let mut groups = spellings.into_values().filter(|labels| may_mislead(labels, among));
    Some(FileDoubt::SimilarLabels {
        column: sheet.name(column),
        labels: groups.next()?,
        more: groups.count(),
    })
}

/// Whether these spellings of one label may mislead a study that uses the labels `among`, or all.
fn may_mislead(spellings: &[String], among: Option<&[String]>) -> bool {
    let Some(among) = among else { return spellings.len() > 1 };
    // A study that names every spelling knows of them all.
    let named = spellings.iter().filter(|label| among.contains(label)).count();
    0 < named && named < spellings.len()
}

/// The cells that give only a limit, in a column that has numbers too.
pub fn limits(sheet: &Sheet, column: usize, rows: &[usize]) -> Option<FileDoubt> {
    let mut cells = rows.iter().map(|&row| sheet.cell(row, column));
    let mut limits = cells.clone().filter(|cell| is_limit(cell));
    let example = limits.next()?.into();
    if !cells.any(is_number) {
        return None;
    }
    Some(FileDoubt::Limits { column: sheet.name(column), example, count: 1 + limits.count() })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_code_counts_only_far_from_the_rest() {
        for code in
            [-99.0, 9999.0, -999.9, -9999.9, -32_768.0, f64::from(-9999.9f32), f64::from(f32::MIN)]
        {
            assert_eq!(missing_code(&[5.0, code, 7.5, f64::NAN, code]), Some((code, 2)));
        }
        assert_eq!(missing_code(&[8500.0, 9999.0, 9100.0]), None);
        assert_eq!(missing_code(&[-99.0, -60.0, 20.0]), None);
        assert_eq!(missing_code(&[-99.0, -98.2, -98.3]), None);
        assert_eq!(missing_code(&[-99.0, -99.0]), None);
    }

    #[test]
    fn signs_and_digits_keep_labels_apart() {
        assert_eq!(folded("Chêne  vert"), folded("chene_Vert"));
        assert_ne!(folded("CD4+"), folded("CD4-"));
        assert_ne!(folded("カキ"), folded("カギ"));
    }
}
