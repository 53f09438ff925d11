//! Parquet tables, and GeoParquet 1.1 with its geometry in well-known binary.

use serde_json::Value;

use super::features;
use crate::error::{Error, Result};
use crate::io::crs::{Claim, Declaration};
use crate::io::shape::Shape;
use crate::io::{Cell, Column, Decimal, Options, Sheet, Table, columns, parquet};

fn sheet_of(table: &Table, rows: usize) -> Result<Sheet> {
    let names = table.columns.iter().map(|(name, _)| name.clone()).collect();
    let mut sheet = Sheet::new(names, table.columns.len(), "row");
    sheet.leaning = Some(Decimal::Point);
    for row in 0..rows {
        let cell = |(_, column): &(String, Column)| match column {
            Column::Float(values) => Cell::Number(values[row]),
            Column::Integer(values) => values[row].map_or(Cell::EMPTY, Cell::Whole),
            _ => column.cell(row).unwrap_or_default().into(),
        };
        sheet.push(row + 1, table.columns.iter().map(cell))?;
    }
    Ok(sheet)
}

/// What a geometry column's metadata declare. No `crs` means degrees, and a null one that it is
/// unknown.
fn declaration(column: &Value) -> Declaration {
    match column.get("crs") {
        None if column.is_object() => Claim::from_text("OGC:CRS84"),
        None | Some(Value::Null) => (Claim::Silent, None),
        Some(crs) => Claim::from_json(crs),
    }
}

pub fn read(bytes: &[u8], options: &Options) -> Result<Sheet> {
    let mut reader = parquet::open(bytes)?;
    let table = sheet_of(&reader.whole()?, reader.rows())?;
    let geo: Value =
        reader.metadata("geo").and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default();
    let name = geo["primary_column"].as_str().unwrap_or("geometry");
    let has_coordinates = !table.header.is_empty() && columns::coordinates(&table, options).is_ok();
    if !has_coordinates && reader.nested.iter().any(|nested| nested == name) {
        return Err(Error::new(
            format!("its geometry in `{name}` is not well-known binary"),
            "write it again with the encoding WKB, which is the usual default",
        ));
    }
    let Some(cells) = reader.binary(name)? else {
        return features::with_text_geometry(table, options);
    };
    let shape = |(row, cell): (usize, &Option<Vec<u8>>)| {
        cell.as_deref()
            .map_or(Ok(Shape::default()), Shape::from_binary)
            .map_err(|error| error.within(table.place(row)))
    };
    let shapes = match cells.iter().enumerate().map(shape).collect() {
        Ok(shapes) => shapes,
        Err(_) if has_coordinates => return Ok(table),
        Err(error) => return Err(error),
    };
    let mut sheet = features::with_shapes(table, shapes, None, options)?;
    if sheet.is_geometry || !sheet.shapes.is_empty() {
        sheet.declare(declaration(&geo["columns"][name]));
    }
    Ok(sheet)
}
