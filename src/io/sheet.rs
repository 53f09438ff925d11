//! The cells of a file, whatever its format, and their reading as numbers and dates.

use std::cell::OnceCell;

use super::dates::{self, Order};
use super::numbers::{self, Decimal, is_missing};
use crate::error::{Error, Result, ensure};
use crate::geometry::Rect;
use crate::limits;
use crate::text::{counted, named, thousands};

named! {
    /// What coordinates measure.
    pub enum System { Planar = "planar", Degrees = "degrees" }
}

/// A column as the user names it.
#[derive(Clone, Debug, PartialEq)]
pub enum Pick {
    Name(String),
    /// From 1.
    Number(usize),
}

/// What a study says about how to read a file.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Options {
    pub sheet: Option<Pick>,
    /// Each role, such as `x` or `type`, with its column.
    pub columns: Vec<(String, Pick)>,
    /// Column names to use if the file has them, because the points' file does.
    pub fallbacks: Vec<(String, Pick)>,
    pub decimal: Option<Decimal>,
    pub dates: Option<Order>,
}

/// Rows of text cells. Numbers and dates from typed formats are held in their plain spelling.
#[derive(Default)]
pub struct Sheet {
    /// Empty if the file has no header.
    pub header: Vec<String>,
    pub width: usize,
    text: String,
    ends: Vec<u32>,
    /// The file's own number for each row.
    places: Vec<u32>,
    /// What those numbers count: "line", "row", "feature" or "record".
    pub unit: &'static str,
    /// The system that the format declares. GeoJSON's degrees are only presumed.
    pub system: Option<System>,
    pub presumed: bool,
    /// Whether the first columns come from the format's own geometry, and whether that is polygons.
    pub is_geometry: bool,
    pub has_rings: bool,
    /// A window that the file itself gives.
    pub window: Option<Rect>,
    /// The decimal mark that the format, or the separator, suggests.
    pub leaning: Option<Decimal>,
    /// How the file was read, where that was not plain.
    pub remarks: Vec<String>,
    proved: OnceCell<[bool; 2]>,
}

impl Sheet {
    pub fn new(header: Vec<String>, width: usize, unit: &'static str) -> Self {
        Self { header, width, unit, ..Self::default() }
    }

    /// Adds a row, cut or padded to the width.
    pub fn push<T: AsRef<str>>(
        &mut self,
        place: usize,
        cells: impl IntoIterator<Item = T>,
    ) -> Result<()> {
        let mut cells = cells.into_iter();
        for _ in 0..self.width {
            self.text.push_str(cells.next().as_ref().map_or("", |cell| cell.as_ref().trim()));
            self.ends.push(self.text.len() as u32);
        }
        self.places.push(place as u32);
        let most = limits::TABLE_CELLS;
        let fits =
            self.text.len() as u64 <= limits::FILE_BYTES && self.places.len() <= limits::POINTS;
        ensure!(
            fits && self.ends.len() <= most,
            "it is beyond the limit of {most} cells, or of rows or size",
            "drop the rows or columns that are not needed"
        );
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    pub fn cell(&self, row: usize, column: usize) -> &str {
        let at = row * self.width + column;
        &self.text[at.checked_sub(1).map_or(0, |before| self.ends[before] as usize)
            ..self.ends[at] as usize]
    }

    /// The column's header, or `column 3` if there is none.
    pub fn name(&self, column: usize) -> String {
        self.header.get(column).cloned().unwrap_or_else(|| format!("column {}", column + 1))
    }

    /// An error at the first of `rows`, with the count of the others.
    pub fn fault(
        &self,
        rows: &[usize],
        cause: impl std::fmt::Display,
        remedy: impl Into<String>,
    ) -> Error {
        let others = match rows.len() {
            0 | 1 => String::new(),
            2 => format!("; 1 other {} is like it", self.unit),
            all => format!("; {} other {}s are like it", thousands(all - 1), self.unit),
        };
        Error::new(
            format!(
                "{} {}: {cause}{others}",
                self.unit,
                rows.first().map_or(0, |&row| self.places[row])
            ),
            remedy,
        )
    }

    /// Whether some cell among these can only have a decimal point, and whether one a comma.
    fn proofs<'a>(cells: impl Iterator<Item = &'a str>) -> [bool; 2] {
        cells.filter_map(Decimal::proved_by).fold([false; 2], |[point, comma], mark| {
            [point || mark == Decimal::Point, comma || mark == Decimal::Comma]
        })
    }

    /// The decimal mark of a column: from its own cells, else the file's, else the format's.
    fn decimal(&self, column: usize) -> Result<Decimal> {
        let cells = || (0..self.len()).map(|row| self.cell(row, column));
        let has_comma = cells().any(|cell| cell.contains(','));
        if !has_comma
            && (self.leaning == Some(Decimal::Point)
                || cells().any(|cell| Decimal::proved_by(cell).is_some()))
        {
            return Ok(Decimal::Point);
        }
        let count =
            |mark: Decimal| cells().filter(|cell| Decimal::proved_by(cell) == Some(mark)).count();
        let points = count(Decimal::Point);
        let commas = count(Decimal::Comma);
        let in_doubt = (0..self.len()).find(|&row| {
            self.cell(row, column).contains(['.', ','])
                && numbers::is_number(self.cell(row, column))
        });
        let (Some(row), 0) = (in_doubt, points + commas) else {
            return Ok(if commas > points { Decimal::Comma } else { Decimal::Point });
        };
        let whole = self.proved.get_or_init(|| {
            Self::proofs(
                (0..self.len() * self.width).map(|at| self.cell(at / self.width, at % self.width)),
            )
        });
        match (whole, has_comma) {
            ([true, false], false) => Ok(Decimal::Point),
            ([false, false], false) if self.leaning != Some(Decimal::Comma) => Ok(Decimal::Point),
            ([false, true], true) => Ok(Decimal::Comma),
            ([false, false], true) if self.leaning == Some(Decimal::Comma) => Ok(Decimal::Comma),
            _ => {
                let cause = format!(
                    "`{}` in `{}` may have a decimal mark or a mark between thousands",
                    self.cell(row, column),
                    self.name(column)
                );
                Err(self.fault(
                    &[row],
                    cause,
                    "say which mark is the decimal one with `decimal = \"point\"` or `decimal = \
                     \"comma\"`",
                ))
            }
        }
    }

    /// What `parse` makes of a column in these rows, with NaN for a missing cell.
    fn parsed(
        &self,
        column: usize,
        rows: &[usize],
        what: &str,
        remedy: &str,
        parse: impl Fn(&str) -> Option<f64>,
    ) -> Result<Vec<f64>> {
        let mut bad = Vec::new();
        let value = |&row: &usize| {
            let cell = self.cell(row, column);
            parse(cell).unwrap_or_else(|| {
                bad.extend((!is_missing(cell)).then_some(row));
                f64::NAN
            })
        };
        let values = rows.iter().map(value).collect();
        match bad.first() {
            Some(&row) => Err(self.fault(
                &bad,
                format!(
                    "`{}` in `{}` is not {what}",
                    self.cell(row, column).chars().take(60).collect::<String>(),
                    self.name(column)
                ),
                remedy,
            )),
            None => Ok(values),
        }
    }

    pub fn numbers(&self, column: usize, rows: &[usize], options: &Options) -> Result<Vec<f64>> {
        let decimal = options.decimal.map_or_else(|| self.decimal(column), Ok)?;
        self.parsed(column, rows, "a number", "correct it, or write NA if it is missing", |cell| {
            decimal.parse(cell).filter(|value| value.abs() <= limits::COORDINATE)
        })
    }

    /// Numbers, or 1 and 0 for a column of yes and no.
    pub fn values(&self, column: usize, rows: &[usize], options: &Options) -> Result<Vec<f64>> {
        self.numbers(column, rows, options)
            .or_else(|error| self.parsed(column, rows, "", "", numbers::truth).map_err(|_| error))
    }

    /// Days since 1970. Day and month are told apart by a day above 12, or else by `options`.
    pub fn dates(&self, column: usize, rows: &[usize], options: &Options) -> Result<Vec<f64>> {
        let remedy = "write it as 2024-01-31, with a year of four digits; if the times are \
                      numbers, give `period` numbers too";
        let read = |order: Order| {
            self.parsed(column, rows, "a date", remedy, |cell| dates::parse(cell, order))
        };
        if let Some(order) = options.dates {
            return read(order);
        }
        let failures = |order: Order| {
            (0..self.len())
                .filter(|&row| dates::parse(self.cell(row, column), order).is_none())
                .count()
        };
        let by_day = failures(Order::DayFirst);
        let by_month = failures(Order::MonthFirst);
        let values = read(if by_month < by_day { Order::MonthFirst } else { Order::DayFirst })?;
        let differs = |&row: &usize| {
            dates::parse(self.cell(row, column), Order::DayFirst)
                != dates::parse(self.cell(row, column), Order::MonthFirst)
        };
        let unclear: Vec<usize> =
            rows.iter().copied().filter(|row| by_day == by_month && differs(row)).collect();
        match unclear.first() {
            Some(&row) => Err(self.fault(
                &unclear,
                format!("`{}` may have its day or its month first", self.cell(row, column)),
                "say which with `dates = \"day_first\"` or `dates = \"month_first\"`",
            )),
            None => Ok(values),
        }
    }

    /// "3 lines".
    pub fn count(&self, rows: usize) -> String {
        counted(rows, self.unit)
    }
}
