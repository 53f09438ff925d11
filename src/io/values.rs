//! A column's cells as numbers.

use super::numbers::{self, Decimal, Proofs, is_missing};
use super::{Options, Sheet};
use crate::error::{Error, Result};
use crate::limits;

impl Sheet {
    /// The cells of a column that were typed as text.
    fn texts(&self, column: usize) -> impl Iterator<Item = &str> {
        (0..self.len()).filter_map(move |row| self.text_cell(row, column))
    }

    /// The decimal marks that the cells of all columns prove.
    fn proofs(&self) -> Proofs {
        *self.proved.get_or_init(|| {
            let held = Proofs::among((0..self.width).flat_map(|column| self.texts(column)));
            Proofs {
                points: held.points + self.proved_at_top.points,
                commas: held.commas + self.proved_at_top.commas,
            }
        })
    }

    /// The decimal mark of a column's text: from its cells, else the whole file's, else the
    /// format's.
    fn decimal(&self, column: usize) -> Result<Decimal> {
        let has_comma = self.has_comma(column);
        let leans_to_point = self.leaning == Some(Decimal::Point);
        let leans_to_comma = self.leaning == Some(Decimal::Comma);
        // The usual column has no comma, and then the first proof settles it.
        if !has_comma
            && (leans_to_point || self.texts(column).any(|cell| Decimal::proved_by(cell).is_some()))
        {
            return Ok(Decimal::Point);
        }
        let in_column = Proofs::among(self.texts(column));
        if in_column.commas > in_column.points {
            return Ok(Decimal::Comma);
        }
        if in_column.points > 0 {
            return Ok(Decimal::Point);
        }
        // No cell proves a mark, so any number that has one reads both ways, as 1,234 does.
        let in_doubt = (0..self.len()).find(|&row| {
            self.text_cell(row, column)
                .is_some_and(|cell| cell.contains(['.', ',']) && numbers::is_number(cell))
        });
        let Some(row) = in_doubt else { return Ok(Decimal::Point) };
        // The column's mark is taken as the decimal one only if the rest of the file agrees.
        let whole = self.proofs();
        match (whole.points > 0, whole.commas > 0, has_comma) {
            (true, false, false) => Ok(Decimal::Point),
            (false, false, false) if !leans_to_comma => Ok(Decimal::Point),
            (false, true, true) => Ok(Decimal::Comma),
            (false, false, true) if leans_to_comma => Ok(Decimal::Comma),
            _ => Err(self.fault(
                &[row],
                format!(
                    "{} may have a decimal mark or a mark between thousands",
                    self.quote(row, column)
                ),
                "say which mark is the decimal one with `decimal = \"point\"` or `decimal = \
                 \"comma\"`",
            )),
        }
    }

    /// "`abc` in `x`".
    pub fn quote(&self, row: usize, column: usize) -> String {
        let cell: String = self.cell(row, column).chars().take(60).collect();
        format!("`{cell}` in `{}`", self.name(column))
    }

    /// What `parse` makes of a column in each of these rows, or `None` where the cell is missing.
    /// The error lists the rows whose cells are neither.
    pub fn parsed<T>(
        &self,
        column: usize,
        rows: &[usize],
        options: &Options,
        parse: impl Fn(usize) -> Option<T>,
    ) -> std::result::Result<Vec<Option<T>>, Vec<usize>> {
        let mut unreadable = Vec::new();
        let mut values = Vec::with_capacity(rows.len());
        for &row in rows {
            // A cell's text is asked for only where it must be, since asking spells a whole column
            // of stored numbers.
            if !options.missing_values.is_empty()
                && options.lists_as_missing(self.cell(row, column))
            {
                values.push(None);
                continue;
            }
            let value = parse(row);
            if value.is_none() && !is_missing(self.cell(row, column)) {
                unreadable.push(row);
            }
            values.push(value);
        }
        if unreadable.is_empty() { Ok(values) } else { Err(unreadable) }
    }

    fn not_numbers(&self, column: usize, rows: &[usize]) -> Error {
        let quoted = self.quote(rows[0], column);
        if numbers::is_limit(self.cell(rows[0], column)) {
            let remedy = "write the number that should stand for it, such as half the limit, or \
                          leave such cells out by listing them in `missing_values`";
            return self.fault(rows, format!("{quoted} is a limit, not a value"), remedy);
        }
        self.fault(
            rows,
            format!("{quoted} is not a number"),
            "correct it, or write NA if it is missing",
        )
    }

    /// A column's numbers, with NaN for a missing one. `otherwise` reads text that is not a number.
    pub fn numbers_or(
        &self,
        column: usize,
        rows: &[usize],
        options: &Options,
        otherwise: impl Fn(&str) -> Option<f64>,
    ) -> Result<Vec<f64>> {
        if let Some(added) = self.added(column) {
            return added.numbers_or(rows, otherwise);
        }
        let decimal = match options.decimal {
            Some(decimal) => decimal,
            None => self.decimal(column)?,
        };
        let parsed = self.parsed(column, rows, options, |row| {
            // Nearly every cell is a plain number, whose column may have been parsed already.
            let plain =
                if decimal == Decimal::Point { self.plain_number(row, column) } else { None };
            let number = plain.or_else(|| match self.text_cell(row, column) {
                Some(cell) => decimal.parse(cell).or_else(|| otherwise(cell)),
                None => self.stored_number(row, column),
            });
            number.filter(|value| value.abs() <= limits::COORDINATE)
        });
        let values = parsed.map_err(|rows| self.not_numbers(column, &rows))?;
        // A code is missing however the cell spells it, as -99 or as -99.0.
        let codes = options.missing_numbers();
        let numbers = values.into_iter().map(|value| match value {
            Some(value) if !codes.contains(&value) => value,
            _ => f64::NAN,
        });
        Ok(numbers.collect())
    }

    pub fn numbers(&self, column: usize, rows: &[usize], options: &Options) -> Result<Vec<f64>> {
        self.numbers_or(column, rows, options, |_| None)
    }

    /// Numbers, or 1 and 0 for a column of yes and no.
    pub fn values(&self, column: usize, rows: &[usize], options: &Options) -> Result<Vec<f64>> {
        let error = match self.numbers(column, rows, options) {
            Ok(numbers) => return Ok(numbers),
            Err(error) => error,
        };
        match self.parsed(column, rows, options, |row| numbers::truth(self.cell(row, column))) {
            Ok(truths) => Ok(truths.into_iter().map(|truth| truth.unwrap_or(f64::NAN)).collect()),
            // A column that is neither was most likely meant as numbers.
            Err(_) => Err(error),
        }
    }
}
