//! Excel and OpenDocument workbooks.

use std::io::{Cursor, Read};

use calamine::{Data, Range, Reader};

use super::layout::{self, LOOK, is_ignored};
use crate::error::{Error, Result, ensure};
use crate::io::file::guarded;
use crate::io::{Decimal, Options, Pick, Sheet, columns};
use crate::limits;
use crate::text::{listed, suggest};

/// Unpacks each member into nothing, since the sizes that an archive declares may be false.
fn check_unpacked_size(bytes: &[u8]) -> Result<()> {
    let unpacked = guarded("a workbook", || -> zip::result::ZipResult<u64> {
        let mut archive = zip::ZipArchive::new(Cursor::new(bytes))?;
        let mut total = 0u64;
        if archive
            .decompressed_size()
            .is_some_and(|declared| declared > u128::from(limits::FILE_BYTES))
        {
            return Ok(u64::MAX);
        }
        for index in 0..archive.len() {
            total += std::io::copy(
                &mut archive.by_index(index)?.take((limits::FILE_BYTES + 1).saturating_sub(total)),
                &mut std::io::sink(),
            )?;
        }
        Ok(total)
    })?;
    let megabytes = limits::FILE_BYTES >> 20;
    ensure!(
        unpacked <= limits::FILE_BYTES,
        "unpacked, it is beyond the limit of {megabytes} MB",
        "save the one sheet as CSV"
    );
    Ok(())
}

fn text(cell: &Data) -> String {
    match cell {
        Data::DateTime(instant) if !instant.is_duration() => {
            let (year, month, day, hour, minute, second, milli) = instant.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{milli:03}")
                .trim_end_matches(" 00:00:00.000")
                .into()
        }
        other => other.to_string(),
    }
}

/// The sheet that was asked for, or else the only one with anything in it, or with a table.
fn choose(bytes: &[u8], options: &Options) -> Result<(String, Range<Data>)> {
    let mut book =
        guarded("a workbook", || calamine::open_workbook_auto_from_rs(Cursor::new(bytes)))?;
    let names = book.sheet_names();
    let mut open = |name: &String| {
        guarded("a workbook", || book.worksheet_range(name)).map(|range| (name.clone(), range))
    };
    match &options.sheet {
        Some(Pick::Name(name)) => {
            open(names.iter().find(|known| known.eq_ignore_ascii_case(name)).ok_or_else(|| {
                Error::new(format!("there is no sheet `{name}`"), suggest(name, &names))
            })?)
        }
        Some(Pick::Number(number)) => open(names.get(number - 1).ok_or_else(|| {
            Error::new(format!("there is no sheet {number}"), format!("it has {}", names.len()))
        })?),
        None => {
            let mut filled: Vec<_> = names
                .iter()
                .map(open)
                .filter(|sheet| !matches!(sheet, Ok((_, range)) if range.is_empty()))
                .collect::<Result<_>>()?;
            let is_table = |(_, range): &(String, Range<Data>)| {
                let mut rows =
                    range.rows().take(LOOK).map(|row| row.iter().map(text).collect::<Vec<_>>());
                rows.any(|row| columns::is_header(&row, options) || layout::data_in(&row) >= 2)
            };
            if filled.iter().any(is_table) {
                filled.retain(is_table);
            }
            let count = filled.len();
            let names =
                listed(filled.iter().map(|(name, _)| format!("`sheet = \"{name}\"`")), "or");
            ensure!(count < 2, "it has {count} sheets with data", "say which with {names}");
            filled.pop().ok_or_else(|| {
                Error::new("all its sheets are empty", "check that it is the right file")
            })
        }
    }
}

pub fn read(bytes: &[u8], options: &Options) -> Result<Sheet> {
    if bytes.starts_with(b"PK") {
        check_unpacked_size(bytes)?;
    }
    let (name, range) = choose(bytes, options)?;
    let rows = || range.rows().map(|row| row.iter().map(text).collect::<Vec<String>>());
    let (header, first) = layout::find(&rows().take(LOOK).collect::<Vec<_>>(), options)?;
    let mut sheet = Sheet::new(header, range.width(), "row");
    let top = range.start().map_or(0, |(row, _)| row as usize);
    for (index, row) in rows()
        .enumerate()
        .skip(first)
        .filter(|(_, row)| !is_ignored(row.iter().map(String::as_str)))
    {
        sheet.push(top + index + 1, row)?;
    }
    // Numbers that are stored as numbers reach the sheet with a point.
    sheet.leaning = Some(Decimal::Point);
    sheet.remarks.push(format!("from sheet “{name}”"));
    Ok(sheet)
}
