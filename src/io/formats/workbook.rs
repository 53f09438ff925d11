//! Excel and OpenDocument workbooks.

use std::ops::Range;

use calamine::{Data, Reader};

use super::layout::{self, LOOK, is_ignored};
use super::margins::Margins;
use super::worksheet::{self, Book, Row, Worksheet};
use crate::error::{Error, Result, ensure};
use crate::io::{Cell, Decimal, Options, Sheet, columns};
use crate::text::listed;

fn cell(data: &Data) -> Cell<'_> {
    match data {
        Data::Float(number) => Cell::Number(*number),
        Data::Int(number) => Cell::Whole(*number),
        Data::String(text) => text.as_str().into(),
        Data::DateTime(instant) if !instant.is_duration() => {
            let (year, month, day, hour, minute, second, milli) = instant.to_ymd_hms_milli();
            let clock = format!("{hour:02}:{minute:02}:{second:02}.{milli:03}");
            // Excel keeps a time of day alone as a share of its day 0.
            if instant.as_f64() < 1.0 {
                return clock.into();
            }
            format!("{year:04}-{month:02}-{day:02} {clock}")
                .trim_end_matches(" 00:00:00.000")
                .to_owned()
                .into()
        }
        other => other.to_string().into(),
    }
}

/// A cell of `row` for each of `columns`.
fn cells(row: &Row, columns: Range<u32>) -> Vec<Cell<'_>> {
    let mut cells = vec![Cell::EMPTY; columns.len()];
    for (column, data) in row {
        if columns.contains(column) {
            cells[(column - columns.start) as usize] = cell(data);
        }
    }
    cells
}

fn spelled(cells: &[Cell]) -> Vec<String> {
    cells.iter().map(Cell::to_string).collect()
}

fn first_rows(sheet: &Worksheet, columns: Range<u32>) -> Vec<Vec<String>> {
    sheet.rows.values().take(LOOK).map(|row| spelled(&cells(row, columns.clone()))).collect()
}

fn has_table(sheet: &Worksheet, options: &Options) -> bool {
    let rows = first_rows(sheet, sheet.columns());
    rows.iter().any(|row| columns::is_header(row, options) || layout::data_in(row) >= 2)
}

/// The sheet that was asked for, or else the only one with anything in it, or with a table.
fn choose(book: &mut Book, options: &Options) -> Result<Worksheet> {
    let names = book.sheet_names();
    if let Some(pick) = &options.sheet {
        return Worksheet::open(book, &names[pick.among(&names, "sheet")?]);
    }
    let mut filled = Vec::new();
    for name in &names {
        let sheet = Worksheet::open(book, name)?;
        if !sheet.rows.is_empty() {
            filled.push(sheet);
        }
    }
    if filled.iter().any(|sheet| has_table(sheet, options)) {
        filled.retain(|sheet| has_table(sheet, options));
    }
    let count = filled.len();
    let names = listed(filled.iter().map(|sheet| format!("`sheet = \"{}\"`", sheet.name)), "or");
    ensure!(count < 2, "it has {count} sheets with data", "say which with {names}");
    filled
        .pop()
        .ok_or_else(|| Error::new("all its sheets are empty", "check that it is the right file"))
}

pub fn read(bytes: &[u8], options: &Options) -> Result<Sheet> {
    let mut book = worksheet::open_book(bytes)?;
    let mut worksheet = choose(&mut book, options)?;
    worksheet.spread_merged_cells(&mut book, bytes)?;
    let columns = worksheet.columns();
    let width = columns.end as usize;
    let (mut header, first) = layout::find(&first_rows(&worksheet, columns), options)?;
    // A column's number counts from column A, wherever the table starts.
    if !header.is_empty() {
        header.splice(0..0, vec![String::new(); width - header.len()]);
    }
    let mut sheet = Sheet::new(header, width, "row");
    let mut margins = Margins::new(&sheet, options);
    for (&index, row) in worksheet.rows.iter().skip(first) {
        let number = index as usize + 1;
        let mut cells = cells(row, 0..width as u32);
        // What lies far to the right is in no column of the sheet, and is counted as a note.
        if let Some((column, far)) = row.last()
            && *column as usize >= width
        {
            cells.push(cell(far));
        }
        let texts = spelled(&cells);
        let texts = texts.iter().map(String::as_str);
        let has_more = texts.clone().skip(sheet.width).any(|cell| !cell.trim().is_empty());
        if !is_ignored(texts.clone()) && margins.admit(&sheet, number, texts, has_more) {
            sheet.push(number, cells)?;
        }
    }
    sheet.leaning = Some(Decimal::Point);
    sheet.remarks.push(format!("from sheet “{}”", worksheet.name));
    margins.finish(&mut sheet);
    Ok(sheet)
}
