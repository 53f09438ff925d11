//! Watching the columns that a sheet does not hold, for those that are steady.

use std::collections::BTreeMap;

use super::cells::trimmed;
use super::steady::{Blanks, Steady, SteadyColumn};
use super::{Options, Sheet, columns};
use crate::geometry::columns::NONE;
use crate::limits;

/// The most cells that are held in this way.
const MOST_CELLS: usize = 1 << 22;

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
