//! The columns that a study adds to a sheet, after the file's own.

use std::rc::Rc;

use super::cells::Cells;
use super::{Options, Sheet};
use crate::error::{Error, Result};
use crate::geometry::columns::NONE;

#[derive(Clone)]
pub struct AddedColumn {
    pub name: String,
    /// A second name, which finds it if no column is called so.
    pub alias: Option<String>,
    /// Whether a name such as `species` gives it a role, as it would one of the file's own.
    pub may_play_role: bool,
    pub values: Values,
}

#[derive(Clone)]
pub enum Values {
    /// They are not known yet, and read as empty.
    Pending,
    Numbers(Cells),
    /// Each row has the index of one of the labels, or [`NONE`].
    Classes {
        labels: Cells,
        of_rows: Vec<u32>,
    },
    /// A column of another file. Each row has the index of a row there, or [`NONE`].
    Joined {
        file: Rc<JoinedFile>,
        column: usize,
        matches: Rc<[u32]>,
    },
}

/// A file whose cells are looked up where they are, and read by its own conventions.
pub struct JoinedFile {
    pub name: String,
    pub sheet: Sheet,
    pub options: Options,
}

fn index_in(indices: &[u32], row: usize) -> Option<usize> {
    if indices[row] == NONE { None } else { Some(indices[row] as usize) }
}

impl Values {
    /// The numbers of some of a sheet's `rows`, each after its row. The others are missing.
    pub fn numbers(rows: usize, known: impl Iterator<Item = (usize, f64)>) -> Self {
        let mut numbers = vec![f64::NAN; rows];
        for (row, number) in known {
            numbers[row] = number;
        }
        Self::Numbers(Cells::of_numbers(numbers))
    }

    pub fn classes(names: &[&str], of_rows: Vec<u32>) -> Self {
        let mut labels = Cells::default();
        for name in names {
            labels.push_text(name);
        }
        Self::Classes { labels, of_rows }
    }
}

impl AddedColumn {
    pub fn pending(name: &str) -> Self {
        Self { name: name.into(), alias: None, may_play_role: true, values: Values::Pending }
    }

    /// The cells that hold its value for `row`, and the index among them. `None` if it has no value.
    pub(super) fn cells(&self, row: usize) -> Option<(&Cells, usize)> {
        match &self.values {
            Values::Pending => None,
            Values::Numbers(cells) => Some((cells, row)),
            Values::Classes { labels, of_rows } => Some((labels, index_in(of_rows, row)?)),
            Values::Joined { file, column, matches } => {
                let (cells, row) = file.sheet.cells(index_in(matches, row)?, *column)?;
                let has_codes = !file.options.missing_values.is_empty();
                if has_codes && file.options.lists_as_missing(cells.spelling(row)) {
                    return None;
                }
                Some((cells, row))
            }
        }
    }

    /// Its numbers in these `rows`, as [`Sheet::numbers_or`] gives them.
    pub(super) fn numbers_or(
        &self,
        rows: &[usize],
        otherwise: impl Fn(&str) -> Option<f64>,
    ) -> Result<Vec<f64>> {
        match &self.values {
            Values::Pending => Ok(vec![f64::NAN; rows.len()]),
            Values::Numbers(cells) => {
                Ok(rows.iter().map(|&row| cells.number(row).unwrap_or(f64::NAN)).collect())
            }
            Values::Classes { .. } => Err(Error::new(
                format!("`{}` holds the labels of classes, and numbers are needed", self.name),
                "use the column that the classes were made from",
            )),
            Values::Joined { file, column, matches } => {
                let matched: Vec<usize> =
                    rows.iter().filter_map(|&row| index_in(matches, row)).collect();
                let numbers = file.sheet.numbers_or(*column, &matched, &file.options, otherwise);
                let mut numbers = numbers.map_err(|error| error.within(&file.name))?.into_iter();
                let of_rows =
                    rows.iter().map(|&row| index_in(matches, row).and_then(|_| numbers.next()));
                Ok(of_rows.map(|number| number.unwrap_or(f64::NAN)).collect())
            }
        }
    }
}

impl Sheet {
    /// The number of its columns, the added ones among them.
    pub fn full_width(&self) -> usize {
        self.width + self.added.len()
    }

    /// The added column with this index among all the columns, if it is such a one.
    pub fn added(&self, column: usize) -> Option<&AddedColumn> {
        self.added.get(column.checked_sub(self.width)?)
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

    /// Every label that `column` could have: those of all its rows, of a joined file's, or of its
    /// classes. `None` for one of computed numbers, which could have any.
    pub fn possible_labels(&self, column: usize) -> Option<Box<dyn Iterator<Item = &str> + '_>> {
        match self.added(column).map(|added| &added.values) {
            None => Some(Box::new((0..self.len()).map(move |row| self.cell(row, column)))),
            Some(Values::Pending | Values::Numbers(_)) => None,
            Some(Values::Classes { labels, .. }) => {
                Some(Box::new((0..labels.len()).map(|index| labels.spelling(index))))
            }
            Some(Values::Joined { file, column, .. }) => file.sheet.possible_labels(*column),
        }
    }
}
