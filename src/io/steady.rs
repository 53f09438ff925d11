//! The columns that a study does not name, where they have one value in each pattern.
//!
//! A file of cells may have a patient's age beside hundreds of markers. Each such column is watched
//! as the file is read, and let go at the first pattern in which it has two values. A marker goes within
//! a few rows, and the age is held once for each pattern.

use super::Options;
use super::cells::{Cell, Cells};
use super::numbers::lone_number;
use crate::geometry::columns::NONE;

/// Tells the cells that have no value, whether their column is of numbers or of labels.
pub struct Blanks {
    options: Options,
    codes: Vec<f64>,
}

impl Blanks {
    pub fn of(options: &Options) -> Self {
        Self { options: options.clone(), codes: options.missing_numbers() }
    }

    pub fn include(&self, cell: &Cell) -> bool {
        let number = match cell {
            Cell::Text(text) if self.options.is_blank(text) => return true,
            Cell::Text(_) if self.codes.is_empty() => return false,
            Cell::Text(text) => lone_number(text),
            Cell::Number(number) => Some(*number),
            Cell::Whole(number) => Some(*number as f64),
        };
        number.is_some_and(|number| number.is_nan() || self.codes.contains(&number))
    }
}

/// One column that has had no two values in any pattern.
#[derive(Clone, Default)]
pub struct SteadyColumn {
    cells: Cells,
    /// The index among the cells of each pattern's value, or [`NONE`].
    of_patterns: Vec<u32>,
    /// A bit for each row, which is set if its own cell is blank. `where` may keep only such rows.
    gaps: Vec<u64>,
}

impl SteadyColumn {
    fn index_of(&self, pattern: u32) -> Option<usize> {
        let index = *self.of_patterns.get(pattern as usize)?;
        if index == NONE { None } else { Some(index as usize) }
    }

    fn has(&self, index: usize, cell: &Cell) -> bool {
        match cell {
            Cell::Text(text) => self.cells.text(index) == Some(text),
            Cell::Number(number) => self.cells.number(index) == Some(*number),
            Cell::Whole(number) => self.cells.number(index) == Some(*number as f64),
        }
    }

    /// Takes the `cell` of a `row` of this `pattern`, and says whether the column is still steady.
    pub fn take(&mut self, row: usize, pattern: u32, cell: Cell, blanks: &Blanks) -> bool {
        let known = self.index_of(pattern);
        if pattern == NONE || known.is_some_and(|index| self.has(index, &cell)) {
            return true;
        }
        if blanks.include(&cell) {
            self.gaps.resize(self.gaps.len().max(row / 64 + 1), 0);
            self.gaps[row / 64] |= 1 << (row % 64);
            return true;
        }
        if known.is_some() {
            return false;
        }
        self.of_patterns.resize(self.of_patterns.len().max(pattern as usize + 1), NONE);
        self.of_patterns[pattern as usize] = self.cells.len() as u32;
        self.cells.push(cell);
        true
    }
}

/// A sheet's steady columns.
#[derive(Clone, Default)]
pub struct Steady {
    /// The number of each row's pattern, or [`NONE`].
    pub(super) patterns: Vec<u32>,
    /// By their indices among all the sheet's columns.
    pub(super) columns: Vec<Option<SteadyColumn>>,
}

impl Steady {
    fn column(&self, column: usize) -> Option<&SteadyColumn> {
        self.columns.get(column)?.as_ref()
    }

    pub(super) fn holds(&self, column: usize) -> bool {
        self.column(column).is_some()
    }

    pub(super) fn has_comma(&self, column: usize) -> bool {
        self.column(column).is_some_and(|steady| steady.cells.has_comma())
    }

    /// The cells that hold the value of `row` in `column`, and its index among them.
    pub(super) fn cells(&self, row: usize, column: usize) -> Option<(&Cells, usize)> {
        let steady = self.column(column)?;
        if steady.gaps.get(row / 64).is_some_and(|bits| bits & (1 << (row % 64)) != 0) {
            return None;
        }
        Some((&steady.cells, steady.index_of(self.patterns[row])?))
    }
}
