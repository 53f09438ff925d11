//! Parquet tables, with any geometry in well-known binary: GeoParquet 1.1, or Parquet's own types.

use std::collections::BTreeSet;
use std::io::{Read, Seek};

use serde_json::Value;

use super::{features, parquet_bytes, parquet_steady};
use crate::error::{Error, Result, ensure};
use crate::io::cells::Cells;
use crate::io::crs::{Claim, Declaration};
use crate::io::parquet::{BinaryColumn, Reader};
use crate::io::shape::{Shape, binary};
use crate::io::{Cell, Column, Decimal, Options, Sheet, columns};
use crate::note::FileDoubt;

/// The column at `index`, which is unpacked one group of rows at a time.
fn cells_of<R: Read + Seek>(reader: &mut Reader<R>, index: usize) -> Result<Cells> {
    let mut floats = Vec::new();
    let mut others = Cells::default();
    let mut rows = 0;
    for group in 0..reader.groups().len() {
        let part = reader.column(index, group)?;
        rows += part.len();
        match &part {
            Column::Float(values) => {
                floats.reserve_exact(reader.rows().saturating_sub(floats.len()));
                floats.extend(values);
            }
            Column::Integer(values) => {
                for value in values {
                    others.push(value.map_or(Cell::EMPTY, Cell::Whole));
                }
            }
            Column::Text(values) => {
                for value in values {
                    others.push(value.as_deref().unwrap_or_default().into());
                }
            }
            Column::Flag(_) => {
                for row in 0..part.len() {
                    others.push(part.cell(row).unwrap_or_default().into());
                }
            }
        }
    }
    ensure!(rows == reader.rows(), "a column has the wrong length", "write the file again");
    Ok(if floats.is_empty() { others } else { Cells::of_numbers(floats) })
}

/// Which columns hold geometry.
struct Geometry {
    /// The metadata of GeoParquet, or null.
    geo: Value,
    /// The name of the column that locates the rows, if the file has one at all.
    primary: String,
    /// The names of all such columns.
    names: Vec<String>,
}

impl Geometry {
    fn of<R: Read + Seek>(reader: &Reader<R>) -> Self {
        let geo: Value = reader
            .metadata("geo")
            .and_then(|text| serde_json::from_str(text).ok())
            .unwrap_or_default();
        let mut names: Vec<String> =
            reader.geometries.iter().map(|column| column.name.clone()).collect();
        // A column with the usual name comes first.
        names.sort_by_key(|name| name != "geometry");
        let first_typed = names.first().map(String::as_str);
        let primary =
            geo["primary_column"].as_str().or(first_typed).unwrap_or("geometry").to_owned();
        names.push(primary.clone());
        names
            .extend(geo["columns"].as_object().into_iter().flatten().map(|(name, _)| name.clone()));
        Self { geo, primary, names }
    }

    /// What the file declares of the primary column's system, if it describes that column.
    fn declaration<R: Read + Seek>(&self, reader: &Reader<R>) -> Option<Declaration> {
        let described = &self.geo["columns"][&self.primary];
        if described.is_object() {
            // No `crs` means degrees, and a null one that it is unknown.
            return Some(match described.get("crs") {
                None => Claim::from_text("OGC:CRS84"),
                Some(Value::Null) => Claim::Silent.into(),
                Some(crs) => Claim::from_json(crs),
            });
        }
        let typed = reader.geometries.iter().find(|column| column.name == self.primary)?;
        // No system means degrees, but writers also leave it out when they know none.
        let Some(system) = typed.system.as_deref().filter(|system| !system.is_empty()) else {
            return Some(Claim::LikelyDegrees.into());
        };
        let definition = match system.split_once(':') {
            Some(("srid", "0")) => return Some(Claim::Silent.into()),
            Some(("srid", code)) => return Some(Claim::from_text(&format!("EPSG:{code}"))),
            Some(("projjson", key)) => reader.metadata(key).unwrap_or(system),
            _ => system,
        };
        Some(match serde_json::from_str(definition) {
            Ok(Value::String(text)) => Claim::from_text(&text),
            Ok(json @ Value::Object(_)) => Claim::from_json(&json),
            _ => Claim::from_text(definition),
        })
    }
}

/// The columns that the study needs. The others are held only if they describe whole patterns.
fn sheet_of<R: Read + Seek>(
    reader: &mut Reader<R>,
    geometry: &Geometry,
    options: &Options,
) -> Result<Sheet> {
    let mut names: Vec<String> =
        reader.header.columns.iter().map(|(name, _)| name.clone()).collect();
    // The columns of bytes are numbered after the plain ones.
    let plain = names.len();
    let mut binary = reader.binary.clone();
    binary.retain(|column| !geometry.names.iter().any(|name| name == column.name()));
    names.extend(binary.iter().map(|column| column.name().to_owned()));

    let needed = columns::needed(&names, options);
    let mut unpacked: Vec<&str> =
        (0..names.len()).filter(|&index| needed[index]).map(|index| &names[index][..]).collect();
    if reader.binary.iter().any(|column| column.name() == geometry.primary) {
        unpacked.push(&geometry.primary);
    }
    reader.check_size(&unpacked)?;

    let in_use = columns::in_use(&names, options).unwrap_or_default();
    let mut columns = Vec::new();
    let mut doubts = Vec::new();
    for (index, name) in names.iter().enumerate() {
        let cells = match index.checked_sub(plain) {
            _ if !needed[index] => Ok(None),
            None => cells_of(reader, index).map(Some),
            Some(at) => parquet_bytes::cells(reader, &binary[at], options, &mut doubts).map(Some),
        };
        if cells.is_err() && !in_use.contains(&index) {
            doubts.push(FileDoubt::UnreadColumn { column: name.clone() });
            columns.push(None);
        } else {
            columns.push(cells?);
        }
    }
    let mut sheet = Sheet::of_columns(names, columns, reader.rows())?;
    sheet.leaning = Some(Decimal::Point);
    sheet.unread = reader.nested.clone();
    sheet.doubts = doubts;
    parquet_steady::add(reader, &mut sheet, options);
    Ok(sheet)
}

/// The shape of each row of `table`, and the codes of any systems that they name themselves.
fn shapes_of<R: Read + Seek>(
    reader: &mut Reader<R>,
    column: &BinaryColumn,
    table: &Sheet,
) -> Result<(Vec<Shape>, BTreeSet<u32>)> {
    let mut shapes = Vec::new();
    let mut systems = BTreeSet::new();
    reader.each_cell(column, |bytes| {
        let located =
            binary::read(bytes).map_err(|error| error.within(table.place(shapes.len())))?;
        systems.extend(located.system);
        shapes.push(located.shape);
        Ok(())
    })?;
    Ok((shapes, systems))
}

pub fn read(source: impl Read + Seek, options: &Options) -> Result<Sheet> {
    let mut reader = Reader::new(source)?;
    let geometry = Geometry::of(&reader);
    let table = sheet_of(&mut reader, &geometry, options)?;
    let name = &geometry.primary;
    let has_coordinates = !table.header.is_empty() && columns::coordinates(&table, options).is_ok();
    if !has_coordinates && reader.nested.contains(name) {
        return Err(Error::new(
            format!("its geometry in `{name}` is not well-known binary"),
            "write it again with the encoding WKB, which is the usual default",
        ));
    }
    let Some(column) = reader.binary.iter().find(|column| column.name() == name).cloned() else {
        return features::with_text_geometry(table, options);
    };
    let (shapes, systems) = match shapes_of(&mut reader, &column, &table) {
        Ok(read) => read,
        Err(_) if has_coordinates => return Ok(table),
        Err(error) => return Err(error),
    };
    let mut sheet = features::with_shapes(table, shapes, None, options)?;
    if sheet.is_geometry || !sheet.shapes.is_empty() {
        match geometry.declaration(&reader) {
            Some(declaration) => sheet.declare(declaration),
            None => features::declare_own_system(&mut sheet, &systems)?,
        }
    }
    Ok(sheet)
}
