//! The cells of one column of a sheet.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::fmt::{self, Write as _};

use rayon::prelude::*;

use super::numbers::finite;

/// One cell, with the type that its format gave it.
#[derive(Clone, Debug, PartialEq)]
pub enum Cell<'a> {
    Text(Cow<'a, str>),
    /// NaN is missing.
    Number(f64),
    /// A whole number keeps every digit as a label, which a long identifier needs.
    Whole(i64),
}

impl Cell<'_> {
    pub const EMPTY: Self = Cell::Text(Cow::Borrowed(""));

    /// A cell that borrows this one's text.
    pub fn borrowed(&self) -> Cell<'_> {
        match self {
            Self::Text(text) => Cell::Text(Cow::Borrowed(text)),
            Self::Number(number) => Cell::Number(*number),
            Self::Whole(number) => Cell::Whole(*number),
        }
    }
}

impl fmt::Display for Cell<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => f.write_str(text.trim()),
            Self::Number(number) if number.is_nan() => Ok(()),
            Self::Number(number) => number.fmt(f),
            Self::Whole(number) => number.fmt(f),
        }
    }
}

impl<'a> From<&'a str> for Cell<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Cell<'_> {
    fn from(text: String) -> Self {
        Self::Text(text.into())
    }
}

impl From<f64> for Cell<'_> {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

/// What `str::trim` gives, which is slow to find that nothing is to be done.
#[inline]
pub fn trimmed(text: &str) -> &str {
    let bytes = text.as_bytes();
    let ends = [bytes.first(), bytes.last()];
    if ends.iter().all(|end| end.is_some_and(u8::is_ascii_graphic)) { text } else { text.trim() }
}

/// Whether `number` is spelled just as the integer that it equals, which is much quicker to spell.
fn is_small_and_whole(number: f64) -> bool {
    // Comparing the bits leaves out −0.
    f64::from(number as i32).to_bits() == number.to_bits()
}

/// Pieces of text, end to end.
#[derive(Clone, Default)]
struct Spellings {
    text: String,
    ends: Vec<u32>,
}

impl Spellings {
    fn push(&mut self, cell: &Cell) {
        match cell {
            Cell::Text(text) => return self.push_text(text),
            // Writing to a string cannot fail.
            &Cell::Number(number) if is_small_and_whole(number) => {
                let _ = write!(self.text, "{}", number as i32);
            }
            number => drop(write!(self.text, "{number}")),
        }
        self.ends.push(self.text.len() as u32);
    }

    #[inline]
    fn push_text(&mut self, text: &str) {
        self.text.push_str(trimmed(text));
        self.ends.push(self.text.len() as u32);
    }

    #[inline]
    fn get(&self, row: usize) -> &str {
        let start = if row == 0 { 0 } else { self.ends[row - 1] };
        &self.text[start as usize..self.ends[row] as usize]
    }

    fn truncate(&mut self, rows: usize) {
        self.ends.truncate(rows);
        self.text.truncate(self.ends.last().map_or(0, |&end| end as usize));
    }
}

/// Each cell has a spelling, and one that its format stored as a number has that number too.
#[derive(Clone, Default)]
pub struct Cells {
    /// Each cell's number, or NaN for text. It ends at the last number, so a text file has none.
    numbers: Vec<f64>,
    /// A column that is all stored numbers is spelled only if someone asks, which few do.
    spellings: OnceCell<Spellings>,
    /// The plain number that each cell spells, or NaN, once they have been parsed ahead.
    parsed: OnceCell<Vec<f64>>,
}

impl Cells {
    pub fn of_numbers(numbers: Vec<f64>) -> Self {
        Self { numbers, ..Self::default() }
    }

    #[inline]
    fn spellings(&self) -> &Spellings {
        self.spellings.get_or_init(|| {
            let mut spellings = Spellings::default();
            for &number in &self.numbers {
                spellings.push(&Cell::Number(number));
            }
            spellings
        })
    }

    pub fn len(&self) -> usize {
        self.spellings().ends.len()
    }

    pub fn push(&mut self, cell: Cell) {
        let row = self.len();
        if let Some(spellings) = self.spellings.get_mut() {
            spellings.push(&cell);
        }
        let number = match cell {
            Cell::Text(_) => return,
            Cell::Number(number) => number,
            Cell::Whole(number) => number as f64,
        };
        // The rows since the last number were text.
        self.numbers.resize(row, f64::NAN);
        self.numbers.push(number);
    }

    #[inline]
    pub fn push_text(&mut self, text: &str) {
        match self.spellings.get_mut() {
            Some(spellings) => spellings.push_text(text),
            None => self.push(text.into()),
        }
    }

    pub fn truncate(&mut self, rows: usize) {
        self.numbers.truncate(rows);
        if let Some(parsed) = self.parsed.get_mut() {
            parsed.truncate(rows);
        }
        if let Some(spellings) = self.spellings.get_mut() {
            spellings.truncate(rows);
        }
    }

    #[inline]
    pub fn spelling(&self, row: usize) -> &str {
        self.spellings().get(row)
    }

    /// The number in a cell that its format stored as one.
    pub fn number(&self, row: usize) -> Option<f64> {
        self.numbers.get(row).copied().filter(|number| !number.is_nan())
    }

    /// The number in a cell that is stored as one, or is spelled as Rust spells one.
    #[inline]
    pub fn plain_number(&self, row: usize) -> Option<f64> {
        if let Some(stored) = self.number(row) {
            return Some(stored);
        }
        match self.parsed.get().and_then(|parsed| parsed.get(row)) {
            Some(number) if number.is_nan() => None,
            Some(&number) => Some(number),
            None => finite(self.text(row)?),
        }
    }

    /// Parses all the cells, if they are text, on every thread.
    pub fn parse_ahead(&self) {
        /// A thread takes at least this many cells.
        const RUN: usize = 1 << 14;
        if let Some(spellings) = self.spellings.get()
            && self.numbers.is_empty()
        {
            let rows = (0..spellings.ends.len()).into_par_iter().with_min_len(RUN);
            let numbers = rows.map(|row| finite(spellings.get(row)).unwrap_or(f64::NAN));
            self.parsed.get_or_init(|| numbers.collect());
        }
    }

    pub fn has_comma(&self) -> bool {
        self.spellings.get().is_some_and(|spellings| spellings.text.contains(','))
    }

    /// The cell's text, unless it is a stored number or stands for a missing one.
    pub fn text(&self, row: usize) -> Option<&str> {
        if self.number(row).is_some() {
            return None;
        }
        Some(self.spellings.get()?.get(row))
    }

    /// The bytes of text that it holds.
    pub fn text_bytes(&self) -> usize {
        self.spellings.get().map_or(0, |spellings| spellings.text.len())
    }
}
