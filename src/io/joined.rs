//! A file whose columns are added to another's.

use super::added::{AllLabels, Lookup};
use super::cells::Cells;
use super::{Options, Sheet};
use crate::error::Result;

pub struct JoinedFile {
    pub name: String,
    pub sheet: Sheet,
    pub options: Options,
}

impl Lookup for JoinedFile {
    fn name(&self) -> &str {
        &self.name
    }

    fn cells(&self, row: usize, column: usize) -> Option<(&Cells, usize)> {
        let (cells, index) = self.sheet.cells(row, column)?;
        // Asking for a cell's text spells a whole column of stored numbers.
        let has_codes = !self.options.missing_values.is_empty();
        if has_codes && self.options.lists_as_missing(cells.spelling(index)) {
            return None;
        }
        Some((cells, index))
    }

    fn numbers_or(
        &self,
        column: usize,
        rows: &[usize],
        otherwise: &dyn Fn(&str) -> Option<f64>,
    ) -> Result<Vec<f64>> {
        let numbers = self.sheet.numbers_or(column, rows, &self.options, otherwise);
        numbers.map_err(|error| error.within(&self.name))
    }

    fn labels(&self, column: usize) -> Option<AllLabels<'_>> {
        self.sheet.possible_labels(column)
    }
}
