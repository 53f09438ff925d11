//! ESRI shapefiles: the shapes of the `.shp`, the attributes of the `.dbf` and the system of the `.prj`.

use std::io::Cursor;

use shapefile::dbase::{self, FieldValue};
use shapefile::{Shape, ShapeReader};

use super::geojson::header;
use crate::error::{Result, ensure};
use crate::io::file::guarded;
use crate::io::{Decimal, Input, Sheet, System};

/// A shape's runs of x, y and z, and whether they are rings.
fn parts(shape: &Shape) -> (bool, Vec<Vec<[f64; 3]>>) {
    macro_rules! run {
        ($points:expr) => {
            $points.iter().map(|p| [p.x, p.y, f64::NAN]).collect()
        };
        ($points:expr, z) => {
            $points.iter().map(|p| [p.x, p.y, p.z]).collect()
        };
    }
    match shape {
        Shape::Point(point) => (false, vec![run!([point])]),
        Shape::PointM(point) => (false, vec![run!([point])]),
        Shape::PointZ(point) => (false, vec![run!([point], z)]),
        Shape::Multipoint(shape) => (false, vec![run!(shape.points())]),
        Shape::MultipointM(shape) => (false, vec![run!(shape.points())]),
        Shape::MultipointZ(shape) => (false, vec![run!(shape.points(), z)]),
        Shape::Polygon(shape) => {
            (true, shape.rings().iter().map(|ring| run!(ring.points())).collect())
        }
        Shape::PolygonM(shape) => {
            (true, shape.rings().iter().map(|ring| run!(ring.points())).collect())
        }
        Shape::PolygonZ(shape) => {
            (true, shape.rings().iter().map(|ring| run!(ring.points())).collect())
        }
        Shape::Polyline(shape) => (true, shape.parts().iter().map(|part| run!(part)).collect()),
        Shape::PolylineM(shape) => (true, shape.parts().iter().map(|part| run!(part)).collect()),
        Shape::PolylineZ(shape) => (true, shape.parts().iter().map(|part| run!(part)).collect()),
        Shape::NullShape | Shape::Multipatch(_) => (false, vec![vec![[f64::NAN; 3]]]),
    }
}

/// The names of the attributes, and each record's values.
fn attributes(table: &Input) -> Result<(Vec<String>, Vec<Vec<String>>)> {
    let text = |value: Option<&FieldValue>| match value? {
        FieldValue::Character(text) => text.clone(),
        FieldValue::Memo(text) => Some(text.clone()),
        FieldValue::Numeric(number) => number.map(|number| number.to_string()),
        FieldValue::Float(number) => number.map(|number| number.to_string()),
        FieldValue::Double(number) | FieldValue::Currency(number) => Some(number.to_string()),
        FieldValue::Integer(number) => Some(number.to_string()),
        FieldValue::Logical(flag) => flag.map(|flag| flag.to_string()),
        FieldValue::Date(date) => {
            date.map(|date| format!("{:04}-{:02}-{:02}", date.year(), date.month(), date.day()))
        }
        FieldValue::DateTime(instant) => {
            Some(crate::io::dates::format(instant.to_unix_timestamp() as f64 / 86_400.0))
        }
    };
    let read = |builder: dbase::ReaderBuilder| -> std::result::Result<_, dbase::Error> {
        let mut reader = builder.build(Cursor::new(&table.bytes))?;
        let names: Vec<String> = reader.fields().iter().map(|field| field.name().into()).collect();
        let records = reader.iter_records().map(|record| {
            record.map(|record| {
                names.iter().map(|name| text(record.get(name)).unwrap_or_default()).collect()
            })
        });
        Ok((names.clone(), records.collect::<std::result::Result<_, _>>()?))
    };
    // As for text files: UTF-8 if it is that, and else Windows-1252.
    let builder = dbase::ReaderBuilder::new;
    let legacy = dbase::encoding::EncodingRs::from(encoding_rs::WINDOWS_1252);
    guarded("a dBASE table", || {
        read(builder().with_encoding(dbase::Unicode))
            .or_else(|_| read(builder().with_encoding(legacy)))
    })
    .map_err(|error| error.within(&table.name))
}

pub fn read(input: &Input, beside: &mut Vec<Input>) -> Result<Sheet> {
    let shapes = guarded("a shapefile", || ShapeReader::new(Cursor::new(&input.bytes))?.read())?;
    let shapes: Vec<_> = shapes.iter().map(parts).collect();
    let has_rings = shapes.iter().any(|(is_ring, _)| *is_ring);
    let has_z = shapes.iter().flat_map(|(_, runs)| runs).flatten().any(|place| !place[2].is_nan());
    let table = if has_rings { None } else { input.sibling("dbf")? };
    let system = input.sibling("prj")?;
    let (names, records) = table.as_ref().map(attributes).transpose()?.unwrap_or_default();
    let count = shapes.len();
    let rows = records.len();
    ensure!(
        table.is_none() || rows == count,
        "it has {count} shapes, and its .dbf has {rows} records",
        "export the layer again, which packs deleted records"
    );
    let own = if has_rings {
        &["x", "y", "ring"][..]
    } else {
        &["x", "y", "z"][..2 + usize::from(has_z)]
    };
    let header = header(own, names.iter().map(String::as_str));
    let mut sheet = Sheet::new(header.clone(), header.len(), "record");
    let mut ring = 0.0;
    for (index, (_, runs)) in shapes.iter().enumerate() {
        for run in runs {
            ring += 1.0;
            for &[x, y, z] in run {
                let cells = [x, y, if has_rings { ring } else { z }].map(|value| value.to_string());
                sheet.push(
                    index + 1,
                    cells[..own.len()]
                        .iter()
                        .chain(records.get(index).into_iter().flatten())
                        .map(String::as_str),
                )?;
            }
        }
    }
    if let Some(system) = &system {
        let geographic = crate::io::encoding::decode(&system.bytes, None)?
            .text
            .trim_start()
            .to_uppercase()
            .starts_with("GEO");
        sheet.system = Some(if geographic { System::Degrees } else { System::Planar });
    }
    (sheet.leaning, sheet.is_geometry, sheet.has_rings) = (Some(Decimal::Point), true, has_rings);
    beside.extend(table.into_iter().chain(system));
    Ok(sheet)
}
