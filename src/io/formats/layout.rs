//! Where the header and the data are, among the first rows of a text file or a worksheet.

use crate::error::{Error, Result};
use crate::io::cells::trimmed;
use crate::io::numbers::is_number;
use crate::io::shape;
use crate::io::{Options, angles, columns, dates};

/// How many rows are looked at.
pub const LOOK: usize = 200;

pub fn is_datum(cell: &str) -> bool {
    is_number(cell) || dates::is_date(cell) || angles::is_angle(cell)
}

/// How many numbers, dates and angles a row has.
pub fn data_in<T: AsRef<str>>(cells: &[T]) -> usize {
    let mut count = 0;
    for cell in cells {
        let cell = cell.as_ref().trim();
        if shape::text::is_geometry(cell) {
            // A geometry holds both coordinates.
            count += 2;
        } else if is_datum(cell) {
            count += 1;
        }
    }
    count
}

/// Whether a row is blank, bare separators or a comment. A row such as `#12,3.5,4.1` is data.
pub fn is_ignored<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> bool {
    match cells.clone().map(trimmed).find(|cell| !cell.is_empty()) {
        None => true,
        Some(first) if first == "#" || first.starts_with("# ") => true,
        Some(first) => {
            // A spreadsheet's errors, such as `#REF!` and `#NAME?`, start as comments do.
            let is_error = first.ends_with(['!', '?']) || first == "#N/A";
            first.starts_with('#')
                && !is_error
                && cells.skip(1).filter(|cell| is_datum(cell.trim())).count() < 2
        }
    }
}

/// A row's cells as the names of columns, without a `#` that makes the row a comment to other
/// programs.
fn names(row: &[String]) -> Vec<String> {
    let mut names: Vec<String> = row.iter().map(|cell| cell.trim().into()).collect();
    if names.first().is_some_and(|first| first == "#") {
        names.remove(0);
    }
    if let Some(first) = names.first_mut() {
        *first = first.trim_start_matches(['#', '\u{feff}']).trim().into();
    }
    names
}

fn is_used(row: &[String]) -> bool {
    !is_ignored(row.iter().map(String::as_str))
}

/// How many cells of a row are not empty.
fn filled(row: &[String]) -> usize {
    row.iter().filter(|cell| !cell.trim().is_empty()).count()
}

/// Whether a row has enough data for a location.
fn is_data(row: &[String]) -> bool {
    is_used(row) && data_in(row) >= 2
}

fn names_coordinates(row: &[String], options: &Options) -> bool {
    columns::is_header(&names(row), options)
}

/// Whether a row is as wide as the data. In a table of three columns or more, it may lack one cell.
fn is_as_wide(row: &[String], width: usize) -> bool {
    let least = if width > 2 { width - 1 } else { width };
    is_used(row) && filled(row) >= least
}

/// The header, which is empty if there is none, and the index of the first row after it.
pub fn find(rows: &[Vec<String>], options: &Options) -> Result<(Vec<String>, usize)> {
    // A title may name x and y, and may hold numbers, so the header is the last row that names
    // them before the data that follows the first to do so.
    let earliest = rows.iter().position(|row| names_coordinates(row, options));
    let after = earliest.map_or(0, |index| index + 1);
    let first_data = (after..rows.len()).find(|&index| is_data(&rows[index])).unwrap_or(rows.len());
    let Some(header) = rows[..first_data].iter().rposition(|row| names_coordinates(row, options))
    else {
        // A file that is joined needs no numbers, and its misspelled key is best told with its header.
        if !options.join_keys.is_empty()
            && let Some(header) = rows.iter().position(|row| is_used(row) && filled(row) > 1)
        {
            return Ok((names(&rows[header]), header + 1));
        }
        return without_named_coordinates(rows, first_data);
    };
    let rows_of_numbers =
        rows[..header].iter().filter(|row| is_data(row) && data_in(row) == filled(row));
    if rows_of_numbers.count() > 1 {
        return Err(Error::new(
            "there are rows of numbers above its header",
            "keep one table in the file",
        ));
    }
    Ok((names(&rows[header]), header + 1))
}

/// What [`find`] gives where no row names the coordinates. The header is then the nearest row above
/// the data that is as wide, if that has only words.
fn without_named_coordinates(
    rows: &[Vec<String>],
    first_data: usize,
) -> Result<(Vec<String>, usize)> {
    let width = rows.get(first_data).map_or(2, |row| filled(row));
    let above = &rows[..first_data];
    if let Some(header) = above.iter().rposition(|row| is_as_wide(row, width))
        && data_in(&rows[header]) == 0
    {
        return Ok((names(&rows[header]), header + 1));
    }
    if first_data == rows.len() {
        return Err(Error::new(
            "it has no header and no rows of numbers",
            "give it a header such as `x,y`, and a row for each point",
        ));
    }
    // A row with some numbers is damaged data, and must be reported and not skipped.
    let damaged = above.iter().position(|row| is_as_wide(row, width) && data_in(row) > 0);
    Ok((Vec::new(), damaged.unwrap_or(first_data)))
}
