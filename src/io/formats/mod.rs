//! One reader a format. Each gives a [`Sheet`], and the format is told by the file's contents.

pub mod ascii_grid;
mod delimited;
mod geojson;
mod layout;
mod ppinit;
mod records;
mod shapefile;
#[cfg(test)]
mod tests;
mod workbook;

use super::{Cell, Column, Decimal, Input, Options, Sheet, encoding, parquet};
use crate::error::{Error, Result, ensure};

/// Reads `input`. Any other files that belong to it are added to `beside`.
pub fn read_sheet(input: &Input, options: &Options, beside: &mut Vec<Input>) -> Result<Sheet> {
    let mut read = || {
        if input.bytes.starts_with(b"PK\x03\x04") || input.bytes.starts_with(b"\xd0\xcf\x11\xe0") {
            return workbook::read(&input.bytes, options);
        }
        ensure!(
            options.sheet.is_none(),
            "`sheet` is for workbooks, and this is not one",
            "remove `sheet`"
        );
        ensure!(
            !input.bytes.starts_with(b"\x1f\x8b"),
            "it is compressed with gzip",
            "unpack it first"
        );
        if input.bytes.starts_with(b"PAR1") {
            return from_parquet(&input.bytes);
        }
        if input.bytes.starts_with(&9994u32.to_be_bytes()) {
            return shapefile::read(input, beside);
        }
        let decoded = encoding::decode(&input.bytes, options.encoding)?;
        let text = &decoded.text;
        let mut sheet = match text.trim_start().starts_with('{') {
            true => geojson::read(text)?,
            false => ppinit::read(text).unwrap_or_else(|| delimited::read(text, options))?,
        };
        sheet.remarks.extend(decoded.remark());
        sheet.doubts.extend(decoded.doubt());
        Ok(sheet)
    };
    read().map_err(|error: Error| error.within(&input.name))
}

fn from_parquet(bytes: &[u8]) -> Result<Sheet> {
    let table = parquet::decode(bytes)?;
    let mut sheet = Sheet::new(
        table.columns.iter().map(|(name, _)| name.clone()).collect(),
        table.columns.len(),
        "row",
    );
    sheet.leaning = Some(Decimal::Point);
    let cell = |column: &Column, row: usize| match column {
        Column::Float(values) => Cell::Number(values[row]),
        Column::Integer(values) => values[row].map_or(Cell::EMPTY, Cell::Whole),
        _ => column.cell(row).unwrap_or_default().into(),
    };
    (0..table.len()).try_for_each(|row| {
        sheet.push(row + 1, table.columns.iter().map(|(_, column)| cell(column, row)))
    })?;
    Ok(sheet)
}
