//! The columns that a study does not name, where they have one value in each pattern.
//!
//! A file of cells may have a patient's age beside hundreds of markers. Each such column is watched
//! as the file is read, and let go at the first pattern in which it has two values. A marker goes within
//! a few rows, and the age is held once for each pattern.

use std::collections::BTreeMap;

use super::cells::{Cell, Cells, trimmed};
use super::numbers::lone_number;
use super::{Options, Sheet, columns};
use crate::geometry::columns::NONE;
use crate::limits;

/// The most cells that are held in this way.
const MOST_CELLS: usize = 1 << 22;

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
    pub patterns: Vec<u32>,
    /// By their indices among all the sheet's columns.
    columns: Vec<Option<SteadyColumn>>,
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

/// Finds the steady columns among those that a sheet does not hold.
pub struct Watch {
    /// The columns that tell patterns apart. In a joined file its keys are among them.
    labels: Vec<usize>,
    numbers: BTreeMap<Vec<String>, u32>,
    latest: Vec<String>,
    patterns: Vec<u32>,
    columns: Vec<(usize, SteadyColumn)>,
    pub blanks: Blanks,
}

impl Watch {
    /// `None` unless `sheet` is of a collection, and has columns that it does not hold.
    pub fn of(sheet: &Sheet, options: &Options) -> Option<Self> {
        let names = options.reserved.iter().chain(&options.join_keys);
        let labels: Vec<usize> =
            names.filter_map(|name| columns::by_name(sheet, name).ok()).collect();
        if options.reserved.is_empty() || labels.is_empty() || !sheet.is_partial {
            return None;
        }
        Some(Self {
            labels,
            numbers: BTreeMap::new(),
            latest: Vec::new(),
            patterns: Vec::new(),
            columns: Vec::new(),
            blanks: Blanks::of(options),
        })
    }

    /// Starts to watch every column that `sheet`, which has no rows yet, does not hold.
    pub fn with_all_columns(mut self, sheet: &Sheet) -> Self {
        let spare = (0..sheet.width).filter(|&column| !sheet.holds(column));
        self.columns = spare.map(|column| (column, SteadyColumn::default())).collect();
        self
    }

    /// The number of the pattern of each row so far.
    pub fn patterns(&self) -> &[u32] {
        &self.patterns
    }

    pub fn pattern_count(&self) -> usize {
        self.numbers.len()
    }

    /// Finds the pattern of the next row of `sheet`. `None` if there are too many to go on.
    pub fn number_row(&mut self, sheet: &Sheet) -> Option<u32> {
        let row = self.patterns.len();
        let labels = self.labels.iter().map(|&column| sheet.cell(row, column));
        // Rows mostly come pattern by pattern, and then need no search.
        if labels.clone().eq(&self.latest) {
            self.patterns.push(self.patterns[row - 1]);
            return Some(self.patterns[row]);
        }
        self.latest.resize(self.labels.len(), String::new());
        for (latest, label) in self.latest.iter_mut().zip(labels) {
            label.clone_into(latest);
        }
        let next = self.numbers.len() as u32;
        let number = match self.numbers.get(&self.latest) {
            Some(&number) => number,
            None if self.latest.iter().any(String::is_empty) => NONE,
            None => *self.numbers.entry(self.latest.clone()).or_insert(next),
        };
        self.patterns.push(number);
        if self.numbers.len() <= limits::PATTERNS && self.has_room() { Some(number) } else { None }
    }

    pub fn has_room(&self) -> bool {
        self.numbers.len() * self.columns.len() <= MOST_CELLS
    }

    /// Takes the row that `sheet` has just gained, whose cells `text` gives.
    pub fn add_row<'a>(&mut self, sheet: &Sheet, text: impl Fn(usize) -> &'a str) {
        if self.columns.is_empty() {
            return;
        }
        let row = self.patterns.len();
        let Some(pattern) = self.number_row(sheet) else { return self.columns.clear() };
        let blanks = &self.blanks;
        self.columns.retain_mut(|(column, steady)| {
            steady.take(row, pattern, trimmed(text(*column)).into(), blanks)
        });
    }

    /// Takes a whole `column` that has proved steady.
    pub fn add_column(&mut self, column: usize, steady: SteadyColumn) {
        self.columns.push((column, steady));
    }

    /// Gives `sheet` the columns that are still steady.
    pub fn finish(self, sheet: &mut Sheet) {
        if self.columns.is_empty() {
            return;
        }
        let mut columns = vec![None; sheet.width];
        for (column, steady) in self.columns {
            columns[column] = Some(steady);
        }
        sheet.steady = Steady { patterns: self.patterns, columns };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_steady_column_reads_as_the_file_has_it_and_any_other_as_empty() {
        let header = ["image", "age", "marker"].map(String::from).to_vec();
        let rows = [
            ["a", "", "1"],
            ["b", "70", "1"],
            ["a", "61", "1"],
            ["", "5", "1"],
            ["b", "-99", "2"],
            ["a", "61", "1"],
        ];
        let options = Options {
            reserved: vec!["image".into()],
            missing_values: vec!["-99".into()],
            ..Options::default()
        };
        let mut sheet = Sheet::new(header, 3, "line");
        sheet.hold_only(&[true, false, false]);
        let mut watch = Watch::of(&sheet, &options).unwrap().with_all_columns(&sheet);
        for (number, row) in rows.into_iter().enumerate() {
            sheet.push(number, row).unwrap();
            watch.add_row(&sheet, |column| row[column]);
        }
        watch.finish(&mut sheet);
        let cells = |column| Vec::from_iter((0..6).map(|row| sheet.cell(row, column)));
        assert_eq!(cells(1), ["", "70", "61", "", "", "61"]);
        assert_eq!(cells(2), [""; 6]);
    }
}
