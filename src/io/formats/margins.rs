//! What people write beside and below a table, which is no part of it.

use super::layout::{data_in, is_datum};
use crate::io::cells::trimmed;
use crate::io::columns::{self, Coordinates};
use crate::io::{Options, Sheet};
use crate::note::FileDoubt;

/// Sorts the rows under a header, as they come.
pub struct Margins {
    /// How many columns the table itself takes.
    table_width: usize,
    /// The number by which the file knows the latest row.
    latest: Option<usize>,
    rows_with_notes: usize,
    /// The first of the latest rows, if those have one cell each and a blank row parts them from the
    /// table.
    below: Option<usize>,
}

impl Margins {
    /// The table ends at the first unnamed column after its coordinates.
    pub fn new(sheet: &Sheet, options: &Options) -> Self {
        let mut table_width = sheet.width;
        if let Ok(Coordinates { columns: [x, y], .. }) = columns::coordinates(sheet, options) {
            let mut later = x.max(y) + 1..sheet.header.len();
            table_width = later.find(|&at| sheet.header[at].is_empty()).unwrap_or(sheet.width);
        }
        Self { table_width, latest: None, rows_with_notes: 0, below: None }
    }

    /// Whether the row with this `number` in the file has anything in the table. If so, it is to be
    /// the next row of `sheet`. `has_more` is whether it has anything beyond the sheet's width.
    pub fn admit<'a>(
        &mut self,
        sheet: &Sheet,
        number: usize,
        cells: impl Iterator<Item = &'a str>,
        has_more: bool,
    ) -> bool {
        let in_table = cells.take(self.table_width);
        let mut filled = in_table.map(trimmed).filter(|cell| !cell.is_empty());
        let first = filled.next();
        if first.is_none() || has_more {
            self.rows_with_notes += 1;
        }
        let Some(first) = first else { return false };
        // One cell of geometry is a whole location.
        let is_lone = filled.next().is_none() && data_in(&[first]) < 2;
        let follows_gap = self.latest.is_some_and(|latest| number > latest + 1);
        if !is_lone {
            self.below = None;
        } else if follows_gap && self.below.is_none() {
            self.below = Some(sheet.len());
        }
        self.latest = Some(number);
        true
    }

    /// Takes any stray cells off the end of `sheet`, and says what was left out.
    pub fn finish(&mut self, sheet: &mut Sheet) {
        if self.rows_with_notes > 0 {
            let rows = sheet.count(self.rows_with_notes);
            sheet.remarks.push(format!("skipping what is written beside the table on {rows}"));
        }
        if let Some(row) = self.below.take() {
            let count = sheet.len() - row;
            sheet.doubts.push(FileDoubt::StrayCells { place: sheet.place(row), count });
            sheet.truncate(row);
        }
    }
}

/// The length of `text` up to a NUL byte that ends its table, as some microscopes write before their
/// settings. A NUL that has rows after it is damage, and ends nothing.
pub fn before_nul(text: &[u8]) -> Option<usize> {
    let end = text.iter().position(|&byte| byte == 0)?;
    let (table, footer) = (&text[..end], &text[end + 1..]);
    // A file that was cut short may be filled with NULs from the middle of a number.
    let ends_line = table.last().is_some_and(is_line_end) || footer.first().is_none_or(is_line_end);
    let last_row = table.trim_ascii_end().rsplit(is_line_end).next()?;
    let least = (data_in_row(last_row) / 2).max(2);
    let has_rows = footer.split(is_line_end).any(|line| data_in_row(line) >= least);
    if ends_line && data_in_row(last_row) >= 2 && !has_rows { Some(end) } else { None }
}

fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// How many numbers and dates a line has, or 0 if it gives a setting, as `Size : 512 512` does.
fn data_in_row(line: &[u8]) -> usize {
    let line = String::from_utf8_lossy(line);
    let cells: Vec<&str> = line.split(['\t', ';', ',', '|', ' ', '\0', '"']).collect();
    let is_setting = match line.split_once([':', '=']) {
        Some((name, _)) => !name.contains(['\t', ';', ',', '|']) && !name.split(' ').any(is_datum),
        None => false,
    };
    if is_setting { 0 } else { data_in(&cells) }
}
