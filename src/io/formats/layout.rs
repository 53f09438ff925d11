//! Where the header and the data are, among the first rows of a text file or a worksheet.

use crate::error::{Error, Result};
use crate::io::numbers::is_number;
use crate::io::shape::Shape;
use crate::io::{Options, angles, columns, dates};

/// How many rows are looked at.
pub const LOOK: usize = 200;

pub fn is_datum(cell: &str) -> bool {
    is_number(cell) || dates::is_date(cell) || angles::is_angle(cell)
}

pub fn data_in<T: AsRef<str>>(cells: &[T]) -> usize {
    // A geometry holds both coordinates.
    let weight = |cell: &str| if Shape::is_text(cell) { 2 } else { usize::from(is_datum(cell)) };
    cells.iter().map(|cell| weight(cell.as_ref().trim())).sum()
}

/// Whether a row is blank, bare separators or a comment. A row such as `#12,3.5,4.1` is data.
pub fn is_ignored<'a>(mut cells: impl Iterator<Item = &'a str> + Clone) -> bool {
    match cells.clone().map(str::trim).find(|cell| !cell.is_empty()) {
        None => true,
        Some(first) if first == "#" || first.starts_with("# ") => true,
        Some(first) => {
            first.starts_with('#')
                && !first.ends_with(['!', '?'])
                && first != "#N/A"
                && cells.next().is_some()
                && cells.filter(|cell| is_datum(cell.trim())).count() < 2
        }
    }
}

/// The header, and the index of the first row after it.
pub fn find(rows: &[Vec<String>], options: &Options) -> Result<(Vec<String>, usize)> {
    let names = |row: &Vec<String>| {
        let mut names: Vec<String> = row
            .iter()
            .skip(usize::from(row.first().is_some_and(|first| first.trim() == "#")))
            .map(|cell| cell.trim().into())
            .collect();
        if let Some(first) = names.first_mut() {
            *first = first.trim_start_matches(['#', '\u{feff}']).trim().into();
        }
        names
    };
    let is_used = |row: &Vec<String>| !is_ignored(row.iter().map(String::as_str));
    let filled = |row: &Vec<String>| row.iter().filter(|cell| !cell.trim().is_empty()).count();
    // A title may name x and y, and may hold numbers, so the header is the last row that names
    // them before the data that follows the first to do so.
    let is_header = |index: &usize| columns::is_header(&names(&rows[*index]), options);
    let earliest = (0..rows.len()).find(is_header);
    let after = earliest.map_or(0, |index| index + 1);
    let first = (after..rows.len())
        .find(|&index| is_used(&rows[index]) && data_in(&rows[index]) >= 2)
        .unwrap_or(rows.len());
    let header = earliest.and_then(|earliest| (earliest..first).rev().find(is_header));
    if let Some(index) = header {
        if rows[..index]
            .iter()
            .filter(|row| is_used(row) && data_in(row) >= 2 && data_in(row) == filled(row))
            .count()
            > 1
        {
            return Err(Error::new(
                "there are rows of numbers above its header",
                "keep one table in the file",
            ));
        }
        return Ok((names(&rows[index]), index + 1));
    }
    let width = rows.get(first).map_or(2, filled);
    let like_data = |index: &usize| {
        is_used(&rows[*index]) && filled(&rows[*index]) + usize::from(width > 2) >= width
    };
    match (0..first).rev().find(like_data) {
        Some(index) if data_in(&rows[index]) == 0 => Ok((names(&rows[index]), index + 1)),
        // A row with some numbers is damaged data, and must be reported and not skipped.
        _ if first < rows.len() => Ok((
            Vec::new(),
            (0..first)
                .find(|index| like_data(index) && data_in(&rows[*index]) > 0)
                .unwrap_or(first),
        )),
        _ => Err(Error::new(
            "it has no header and no rows of numbers",
            "give it a header such as `x,y`, and a row for each point",
        )),
    }
}
