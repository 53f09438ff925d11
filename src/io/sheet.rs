//! The cells of a file, whatever its format.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use super::added::{AddedColumn, AllLabels, Values};
use super::cells::{Cell, Cells};
use super::crs::{Claim, Declaration};
use super::numbers::{Decimal, Proofs};
use super::shape::Shape;
use super::steady::Steady;
use crate::error::{Error, Result, ensure};
use crate::geometry::Rect;
use crate::limits;
use crate::note::FileDoubt;
use crate::text::{counted, thousands};

/// Rows of cells. A stored date is spelled as in ISO 8601, which reads only one way.
#[derive(Clone, Default)]
pub struct Sheet {
    /// Empty if the file has no header.
    pub header: Vec<String>,
    /// The number of the file's own columns.
    pub width: usize,
    /// `None` for a column that the study has no use for. Its cells read as empty, unless it is
    /// among the `steady` ones, which have one value in each pattern.
    columns: Vec<Option<Cells>>,
    pub(super) steady: Steady,
    /// The columns that the study adds, which are numbered after those.
    pub(super) added: Vec<AddedColumn>,
    /// The position among the file's features of the one that gave each row. Empty if each gave one.
    pub positions: Vec<u32>,
    /// The number by which the file knows each row.
    row_numbers: Vec<u32>,
    /// What those numbers count: "line", "row", "feature" or "record".
    pub unit: &'static str,
    pub claim: Claim,
    /// Whether the first columns are the points of a geometry that the format stores.
    pub is_geometry: bool,
    /// Each row's polygons and lines, in a layer of those. Its columns are then only attributes.
    pub shapes: Vec<Shape>,
    /// Whether each row's point is the centroid of an outline. Empty if none is.
    pub is_centroid: Vec<bool>,
    /// The names of the file's columns that are of a type which no cell can hold.
    pub unread: Vec<String>,
    /// Whether the cells of some columns were not read.
    pub is_partial: bool,
    /// A window that the file itself gives.
    pub window: Option<Rect>,
    /// The decimal mark that the format, or the separator, suggests.
    pub leaning: Option<Decimal>,
    /// How the file was read, where that was not plain.
    pub remarks: Vec<String>,
    pub doubts: Vec<FileDoubt>,
    /// The decimal marks that some cell of the whole sheet proves.
    pub(super) proved: OnceCell<Proofs>,
    /// The decimal marks that the first rows prove, in the columns that are not held too.
    pub(super) proved_at_top: Proofs,
}

impl Sheet {
    pub fn new(header: Vec<String>, width: usize, unit: &'static str) -> Self {
        let columns = (0..width).map(|_| Some(Cells::default())).collect();
        Self { header, width, columns, unit, ..Self::default() }
    }

    /// A sheet of this many `rows`, numbered from 1, whose `columns` are whole already.
    pub fn of_columns(
        header: Vec<String>,
        columns: Vec<Option<Cells>>,
        rows: usize,
    ) -> Result<Self> {
        let row_numbers = (1..=rows as u32).collect();
        let sheet = Self {
            header,
            width: columns.len(),
            is_partial: columns.iter().any(Option::is_none),
            columns,
            row_numbers,
            unit: "row",
            ..Self::default()
        };
        sheet.check_size()?;
        Ok(sheet)
    }

    /// From now on it holds only the columns that are `needed`.
    pub fn hold_only(&mut self, needed: &[bool]) {
        for (column, &is_needed) in self.columns.iter_mut().zip(needed) {
            if !is_needed {
                *column = None;
                self.is_partial = true;
            }
        }
    }

    pub fn holds(&self, column: usize) -> bool {
        self.columns[column].is_some()
    }

    /// About how much memory its cells take, if they are text.
    pub fn bytes(&self) -> usize {
        self.columns.iter().flatten().map(|cells| cells.text_bytes() + 4 * self.len()).sum()
    }

    /// Adds a row, cut or padded to the width, which the file knows by this `number`.
    pub fn push<'a, T: Into<Cell<'a>>>(
        &mut self,
        number: usize,
        cells: impl IntoIterator<Item = T>,
    ) -> Result<()> {
        let mut cells = cells.into_iter();
        for column in &mut self.columns {
            let cell = cells.next();
            if let Some(column) = column {
                column.push(cell.map_or(Cell::EMPTY, T::into));
            }
        }
        self.row_numbers.push(number as u32);
        self.check_size()
    }

    /// Adds a row of this many `cells` of text. Only those that are held are asked of `text`.
    pub fn push_texts<'a>(
        &mut self,
        number: usize,
        cells: usize,
        text: impl Fn(usize) -> &'a str,
    ) -> Result<()> {
        for (index, column) in self.columns.iter_mut().enumerate() {
            if let Some(column) = column {
                column.push_text(if index < cells { text(index) } else { "" });
            }
        }
        self.row_numbers.push(number as u32);
        self.check_size()
    }

    fn check_size(&self) -> Result<()> {
        let mut cells = 0;
        let mut bytes = 0;
        for column in self.columns.iter().flatten() {
            cells += self.len();
            bytes += column.text_bytes() as u64;
        }
        let most = limits::TABLE_CELLS;
        ensure!(
            cells <= most && bytes <= limits::FILE_BYTES && self.len() <= limits::POINTS,
            "it is beyond the limit of {most} cells, or of rows or size",
            "drop the rows or columns that are not needed"
        );
        Ok(())
    }

    /// Keeps only the first `rows`.
    pub fn truncate(&mut self, rows: usize) {
        self.row_numbers.truncate(rows);
        for column in self.columns.iter_mut().flatten() {
            column.truncate(rows);
        }
    }

    pub fn len(&self) -> usize {
        self.row_numbers.len()
    }

    /// The cells that hold the value of `row` in `column`, and its index among them.
    #[inline]
    pub(super) fn cells(&self, row: usize, column: usize) -> Option<(&Cells, usize)> {
        match self.columns.get(column) {
            Some(Some(cells)) => Some((cells, row)),
            Some(None) => self.steady.cells(row, column),
            None => self.added(column)?.cells(row),
        }
    }

    #[inline]
    pub fn cell(&self, row: usize, column: usize) -> &str {
        self.cells(row, column).map_or("", |(cells, index)| cells.spelling(index))
    }

    /// A cell as its number or its text. Asking for its spelling would spell a whole column of numbers.
    pub fn unspelled(&self, row: usize, column: usize) -> Cell<'_> {
        let Some((cells, index)) = self.cells(row, column) else { return Cell::EMPTY };
        match cells.number(index) {
            Some(number) => Cell::Number(number),
            None => cells.text(index).unwrap_or_default().into(),
        }
    }

    /// Where each row's cell in `column` comes from, if rows share their cells. Two rows of one origin
    /// that both have a value have the same one.
    pub fn origins(&self, column: usize) -> Option<&[u32]> {
        if self.steady.holds(column) {
            return Some(&self.steady.patterns);
        }
        match &self.added(column)?.values {
            Values::Classes { of_rows, .. } => Some(of_rows),
            Values::Joined { matches, .. } => Some(matches),
            Values::Pending | Values::Numbers(_) => None,
        }
    }

    /// The number in a cell that its format stored as one.
    pub fn stored_number(&self, row: usize, column: usize) -> Option<f64> {
        let (cells, index) = self.cells(row, column)?;
        cells.number(index)
    }

    /// The number in a cell that is stored as one, or is spelled as Rust spells one.
    #[inline]
    pub fn plain_number(&self, row: usize, column: usize) -> Option<f64> {
        let (cells, index) = self.cells(row, column)?;
        cells.plain_number(index)
    }

    /// Finds the plain numbers of a column at once and keeps them, since they will be asked for again.
    pub fn parse_ahead(&self, column: usize) {
        if let Some(Some(cells)) = self.columns.get(column) {
            cells.parse_ahead();
        }
    }

    /// Whether any cell of one of the file's own columns has a comma.
    pub(super) fn has_comma(&self, column: usize) -> bool {
        self.columns[column].as_ref().is_some_and(Cells::has_comma) || self.steady.has_comma(column)
    }

    /// A cell that was typed as text, and not stored as a number.
    pub fn text_cell(&self, row: usize, column: usize) -> Option<&str> {
        let (cells, index) = self.cells(row, column)?;
        cells.text(index)
    }

    /// The number of its columns, the added ones among them.
    pub fn full_width(&self) -> usize {
        self.width + self.added.len()
    }

    /// The added column with this index among all the columns, if it is such a one.
    pub fn added(&self, column: usize) -> Option<&AddedColumn> {
        self.added.get(column.checked_sub(self.width)?)
    }

    /// The name of the joined file that has `column`, if one does.
    pub fn joined_from(&self, column: usize) -> Option<&str> {
        match &self.added(column)?.values {
            Values::Joined { file, .. } => Some(file.name()),
            _ => None,
        }
    }

    /// Whether `row` has a cell in `column`, even an empty one. A row without a match or a class has none.
    pub fn has_cell(&self, row: usize, column: usize) -> bool {
        self.cells(row, column).is_some()
    }

    /// Adds a column, and gives its index.
    pub fn add(&mut self, column: AddedColumn) -> usize {
        self.added.push(column);
        self.full_width() - 1
    }

    /// Gives an added `column` its values.
    pub fn fill(&mut self, column: usize, values: Values) {
        self.added[column - self.width].values = values;
    }

    /// Every label that `column` could have. `None` if it has computed numbers, which could be any.
    pub fn possible_labels(&self, column: usize) -> Option<AllLabels<'_>> {
        match self.added(column) {
            Some(added) => added.possible_labels(),
            None => Some(Box::new((0..self.len()).map(move |row| self.cell(row, column)))),
        }
    }

    /// "line 12": where the file has a row.
    pub fn place(&self, row: usize) -> String {
        format!("{} {}", self.unit, self.row_numbers.get(row).copied().unwrap_or(0))
    }

    /// The column's header, or `column 3` if there is none.
    pub fn name(&self, column: usize) -> String {
        if let Some(added) = self.added(column) {
            return added.name.clone();
        }
        self.header.get(column).cloned().unwrap_or_else(|| format!("column {}", column + 1))
    }

    /// An error at the first of `rows`, with the count of the others.
    pub fn fault(
        &self,
        rows: &[usize],
        cause: impl std::fmt::Display,
        remedy: impl Into<String>,
    ) -> Error {
        // Many points may come from one row.
        let others = match BTreeSet::from_iter(rows).len() {
            0 | 1 => String::new(),
            2 => format!("; 1 other {} is like it", self.unit),
            all => format!("; {} other {}s are like it", thousands(all - 1), self.unit),
        };
        let first = self.place(rows.first().copied().unwrap_or(usize::MAX));
        Error::new(format!("{first}: {cause}{others}"), remedy)
    }

    /// Takes what the file says of its coordinate system.
    pub fn declare(&mut self, declaration: Declaration) {
        self.claim = declaration.claim;
        self.doubts.extend(declaration.doubt);
    }

    /// A sheet of these rows alone.
    pub fn select(&self, rows: &[usize]) -> Result<Self> {
        let mut part = Self {
            claim: self.claim.clone(),
            is_geometry: self.is_geometry,
            is_partial: self.is_partial,
            leaning: self.leaning,
            shapes: rows.iter().filter_map(|&row| self.shapes.get(row).cloned()).collect(),
            ..Self::new(self.header.clone(), self.width, self.unit)
        };
        for &row in rows {
            part.push(self.number_of(row), self.row(row))?;
        }
        Ok(part)
    }

    /// A sheet of one `column` in these `rows`, whose numbers read as they do here.
    pub fn excerpt(&self, column: usize, rows: &[usize]) -> Result<Self> {
        let mut excerpt = Self {
            leaning: self.leaning,
            proved_at_top: self.proved_at_top,
            ..Self::new(vec![self.name(column)], 1, self.unit)
        };
        for &row in rows {
            excerpt.push(self.number_of(row), [self.unspelled(row, column)])?;
        }
        Ok(excerpt)
    }

    /// A row's cells, each with its type.
    pub fn row(&self, row: usize) -> impl Iterator<Item = Cell<'_>> {
        (0..self.width).map(move |column| {
            match (self.stored_number(row, column), self.cell(row, column)) {
                (None, text) => text.into(),
                // The spelling of a whole number has digits that a float may have lost.
                (Some(number), text) => text.parse().map_or(Cell::Number(number), Cell::Whole),
            }
        })
    }

    /// The number by which the file knows a row.
    pub fn number_of(&self, row: usize) -> usize {
        self.row_numbers[row] as usize
    }

    /// "3 lines".
    pub fn count(&self, rows: usize) -> String {
        counted(rows, self.unit)
    }
}
