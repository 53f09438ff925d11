//! The columns that a study adds to a sheet, after the file's own.

use std::rc::Rc;

use super::cells::Cells;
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
        file: Rc<dyn Lookup>,
        column: usize,
        matches: Rc<[u32]>,
    },
}

/// A joined file, whose cells are looked up where they are and read by its own conventions.
pub trait Lookup {
    fn name(&self) -> &str;

    /// The cells that hold the value of `row` in `column`, and its index among them.
    fn cells(&self, row: usize, column: usize) -> Option<(&Cells, usize)>;

    /// A column's numbers, with NaN for a missing one. `otherwise` reads text that is not a number.
    fn numbers_or(
        &self,
        column: usize,
        rows: &[usize],
        otherwise: &dyn Fn(&str) -> Option<f64>,
    ) -> Result<Vec<f64>>;

    fn labels(&self, column: usize) -> Option<AllLabels<'_>>;
}

pub type AllLabels<'a> = Box<dyn Iterator<Item = &'a str> + 'a>;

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
                file.cells(index_in(matches, row)?, *column)
            }
        }
    }

    /// Its numbers in these `rows`, as [`Lookup::numbers_or`] gives them.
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
                "compare its labels in `classes` or `where`, or use a column of numbers",
            )),
            Values::Joined { file, column, matches } => {
                let matched: Vec<usize> =
                    rows.iter().filter_map(|&row| index_in(matches, row)).collect();
                let mut numbers = file.numbers_or(*column, &matched, &otherwise)?.into_iter();
                let of_rows =
                    rows.iter().map(|&row| index_in(matches, row).and_then(|_| numbers.next()));
                Ok(of_rows.map(|number| number.unwrap_or(f64::NAN)).collect())
            }
        }
    }

    /// Every label that it could have: those of a joined file, or of its classes. `None` if it has
    /// computed numbers, which could be any.
    pub(super) fn possible_labels(&self) -> Option<AllLabels<'_>> {
        match &self.values {
            Values::Pending | Values::Numbers(_) => None,
            Values::Classes { labels, .. } => {
                Some(Box::new((0..labels.len()).map(|index| labels.spelling(index))))
            }
            Values::Joined { file, column, .. } => file.labels(*column),
        }
    }
}
