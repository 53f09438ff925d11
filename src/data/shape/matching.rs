//! Finding the row of a joined file that has each point's key.

// It is only looked up in, so its order cannot matter. An ordered map of a million keys is several
// times slower.
#![expect(clippy::disallowed_types)]

use std::borrow::Cow;
use std::collections::HashMap;

use crate::data::conditions::FileRows;
use crate::error::Result;
use crate::io::Decimal;
use crate::note::KeyDifference;
use crate::text::{listed, named};

named! {
    /// Which keys are equal.
    pub enum Matching {
        Exactly = "exactly",
        /// Whatever their case, and however they spell a number.
        Loosely = "loosely",
    }
}

/// Parts the cells of a key that takes several columns. No label has it.
const BETWEEN_CELLS: &str = "\u{1f}";

/// One spelling for a number that `cell` may write as `007`, `7.0` or `7e+00`; else `cell` itself.
fn plain_number(cell: &str) -> Cow<'_, str> {
    let (whole, fraction) = cell.split_once('.').unwrap_or((cell, ""));
    // A long identifier has more digits than a float, so whole numbers are compared as text.
    let is_whole = !whole.is_empty() && whole.bytes().all(|byte| byte.is_ascii_digit());
    if is_whole && fraction.bytes().all(|byte| byte == b'0') {
        let digits = whole.trim_start_matches('0');
        return if digits.is_empty() { "0" } else { digits }.into();
    }
    // A spreadsheet may have put marks between the thousands.
    Decimal::Point.parse(cell).map_or(cell.into(), |number| number.to_string().into())
}

/// The columns that identify the rows of a file.
#[derive(Clone, Copy)]
pub struct KeyColumns<'a> {
    pub source: FileRows<'a>,
    pub columns: &'a [usize],
}

impl<'a> KeyColumns<'a> {
    fn cells(self, row: usize) -> impl Iterator<Item = &'a str> {
        self.columns.iter().map(move |&column| self.source.sheet.cell(row, column))
    }

    /// The key of `row`, unless a part of it is missing.
    pub fn key(self, row: usize, matching: Matching) -> Option<Cow<'a, str>> {
        let mut key: Option<Cow<str>> = None;
        for cell in self.cells(row) {
            if self.source.is_blank(cell) {
                return None;
            }
            let part: Cow<str> = match matching {
                Matching::Exactly => cell.into(),
                Matching::Loosely => plain_number(cell).to_lowercase().into(),
            };
            key = Some(match key {
                Some(start) => format!("{start}{BETWEEN_CELLS}{part}").into(),
                None => part,
            });
        }
        key
    }

    /// The key of `row`, as a message gives it.
    pub fn spelled(self, row: usize) -> String {
        self.cells(row).collect::<Vec<_>>().join(", ")
    }

    /// "“plot” and “tag”", with these marks about each name.
    pub fn names(self, [open, close]: [&str; 2]) -> String {
        let names = self.columns.iter().map(|&column| self.source.sheet.name(column));
        listed(names.map(|name| format!("{open}{name}{close}")), "and")
    }
}

/// The rows of a joined file, by their keys.
pub struct Index<'a> {
    rows: HashMap<Cow<'a, str>, usize>,
    matching: Matching,
    /// Each row that repeats an earlier one's key, after that one.
    repeats: Vec<[usize; 2]>,
}

impl<'a> Index<'a> {
    pub fn of(file: KeyColumns<'a>, matching: Matching) -> Self {
        let mut rows = HashMap::with_capacity(file.source.rows.len());
        let mut repeats = Vec::new();
        for &row in file.source.rows {
            let Some(key) = file.key(row, matching) else { continue };
            let first = *rows.entry(key).or_insert(row);
            if first != row {
                repeats.push([first, row]);
            }
        }
        Self { rows, matching, repeats }
    }

    /// Fails if a key of `file`, which it is the index of, repeats.
    pub fn check_distinct(&self, file: KeyColumns) -> Result<()> {
        let Some(&[first, repeat]) = self.repeats.first() else { return Ok(()) };
        let FileRows { sheet, file: name, .. } = file.source;
        let cause = format!(
            "the key `{}` in {} repeats that of {}",
            file.spelled(repeat),
            file.names(["`", "`"]),
            sheet.place(first)
        );
        let remedy = "a point can take only one row, so add a column that tells the rows apart to \
                      `on`, or choose among them with a `where` in the join";
        let repeats: Vec<usize> = self.repeats.iter().map(|&[_, row]| row).collect();
        Err(sheet.fault(&repeats, cause, remedy).within(name))
    }

    /// The row that has the key of this `row` of the `points`.
    pub fn find(&self, points: KeyColumns, row: usize) -> Option<usize> {
        self.rows.get(&*points.key(row, self.matching)?).copied()
    }
}

/// How two keys differ that match loosely.
pub fn difference(one: &str, other: &str) -> KeyDifference {
    if one.to_lowercase() == other.to_lowercase() {
        KeyDifference::Case
    } else {
        KeyDifference::Spelling
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_has_one_spelling_and_a_long_one_keeps_its_digits() {
        for (cell, plain) in
            [("007", "7"), ("7.0", "7"), ("1e+05", "100000"), ("0", "0"), ("7.50", "7.5")]
        {
            assert_eq!(plain_number(cell), plain);
        }
        assert_eq!(plain_number("012345678901234567891"), "12345678901234567891");
        assert_eq!(plain_number("1,103"), "1103");
        assert_eq!(plain_number("T007"), "T007");
    }
}
