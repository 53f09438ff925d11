//! GeoPackage (OGC 12-128): layers of features in an SQLite database.

use rusqlite::limits::Limit;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, MAIN_DB};

use super::features::{self, Feature};
use super::foreign;
use crate::error::{Error, Result, ensure};
use crate::io::crs::{Claim, Declaration};
use crate::io::file::guarded;
use crate::io::shape::{Shape, binary};
use crate::io::{Cell, Decimal, Options, Purpose, Sheet};
use crate::limits;
use crate::text::listed;

const FORMAT: &str = "a GeoPackage";

struct Layer {
    name: String,
    /// `features`, `attributes`, or a kind of raster.
    contents: String,
    geometry_column: Option<String>,
    geometry_type: String,
    system: Option<i64>,
}

impl Layer {
    fn is_raster(&self) -> bool {
        !["features", "attributes"].contains(&&self.contents[..])
    }

    fn has_geometry_in(&self, column: &str) -> bool {
        self.geometry_column.as_ref().is_some_and(|name| name.eq_ignore_ascii_case(column))
    }

    fn suits(&self, purpose: Purpose) -> bool {
        let kind = self.geometry_type.to_uppercase();
        match purpose {
            Purpose::Points => kind.contains("POINT") || kind == "GEOMETRY",
            Purpose::Boundary => {
                kind.contains("POLYGON") || kind.contains("SURFACE") || kind == "GEOMETRY"
            }
            Purpose::Raster => self.is_raster(),
            Purpose::Features => self.geometry_column.is_some(),
        }
    }

    /// Whether it can serve where no layer suits: polygons have centroids, and lines may close.
    fn may_serve(&self, purpose: Purpose) -> bool {
        match purpose {
            Purpose::Points => self.suits(Purpose::Boundary),
            Purpose::Boundary => self.geometry_column.is_some() && !self.suits(Purpose::Points),
            Purpose::Raster | Purpose::Features => false,
        }
    }
}

/// A copy in memory, so that the user's file is never locked or written to.
fn open(bytes: &[u8]) -> rusqlite::Result<Connection> {
    // A database in memory cannot have a write-ahead log, and the versions at bytes 18 and 19 ask
    // for one unless they are 1.
    let mut header = bytes[..bytes.len().min(20)].to_vec();
    for version in header.iter_mut().skip(18) {
        *version = 1;
    }
    let source = std::io::Read::chain(&header[..], &bytes[header.len()..]);
    let mut database = Connection::open_in_memory()?;
    database.deserialize_read_exact(MAIN_DB, source, bytes.len(), true)?;
    // A layer may be a view, whose query could run for ever or make cells of any size.
    database.set_limit(
        Limit::SQLITE_LIMIT_LENGTH,
        (bytes.len() + 1024).try_into().unwrap_or(i32::MAX),
    )?;
    // The handler is called every thousand steps, and stops the query when it returns true.
    let mut thousands_of_steps = 10_000 + bytes.len() / 20;
    database.progress_handler(
        1000,
        Some(move || {
            thousands_of_steps = thousands_of_steps.saturating_sub(1);
            thousands_of_steps == 0
        }),
    )?;
    Ok(database)
}

fn layers(database: &Connection) -> rusqlite::Result<Vec<Layer>> {
    let mut layers: Vec<Layer> = database
        .prepare("SELECT table_name, data_type FROM gpkg_contents")?
        .query_map([], |row| {
            let geometry_type = String::new();
            Ok(Layer {
                name: row.get(0)?,
                contents: row.get(1)?,
                geometry_column: None,
                geometry_type,
                system: None,
            })
        })?
        .collect::<rusqlite::Result<_>>()?;
    for layer in layers.iter_mut().filter(|layer| layer.contents == "features") {
        let query = "SELECT column_name, geometry_type_name, srs_id FROM gpkg_geometry_columns \
                     WHERE table_name = ?1";
        (layer.geometry_column, layer.geometry_type, layer.system) =
            database.query_row(query, [&layer.name], |row| row.try_into())?;
    }
    Ok(layers)
}

/// The layer that the study names, or else the only one that suits.
fn choose<'a>(layers: &'a [Layer], options: &Options) -> Result<&'a Layer> {
    if let Some(pick) = &options.layer {
        let names: Vec<&str> = layers.iter().map(|layer| &layer.name[..]).collect();
        return Ok(&layers[pick.among(&names, "layer")?]);
    }
    let mut suitable: Vec<&Layer> =
        layers.iter().filter(|layer| layer.suits(options.purpose)).collect();
    if suitable.is_empty() {
        suitable = layers.iter().filter(|layer| layer.may_serve(options.purpose)).collect();
    }
    if suitable.is_empty() {
        // QGIS keeps a layer's colours in a separate table.
        suitable = layers.iter().filter(|layer| layer.name != "layer_styles").collect();
    }
    let count = suitable.len();
    let choices =
        listed(suitable.iter().take(20).map(|layer| format!("`layer = \"{}\"`", layer.name)), "or");
    ensure!(count < 2, "it has {count} layers that could be meant", "say which with {choices}");
    suitable.pop().ok_or_else(|| Error::new("it has no layers", "check that it is the right file"))
}

fn declaration(database: &Connection, system: i64) -> Result<Declaration> {
    // The standard's two undefined systems. GDAL has used the geographic one for any layer without
    // a system.
    match system {
        -1 => return Ok(Claim::Planar.into()),
        0 => return Ok(Claim::LikelyDegrees.into()),
        _ => {}
    }
    let query = "SELECT organization, organization_coordsys_id, definition FROM \
                 gpkg_spatial_ref_sys WHERE srs_id = ?1";
    let (authority, code, definition): (String, i64, String) =
        guarded(FORMAT, || database.query_row(query, [system], |row| row.try_into()))?;
    let by_code = Claim::from_text(&format!("{authority}:{code}"));
    if matches!(by_code.claim, Claim::Declared(_)) {
        return Ok(by_code);
    }
    // GDAL's mark for a layer that it was given no system for.
    if definition.contains("Undefined SRS") {
        return Ok(Claim::Silent.into());
    }
    if !definition.trim().eq_ignore_ascii_case("undefined") {
        return Ok(Claim::from_text(&definition));
    }
    // A system that the older well-known text cannot express is defined in an extension's column.
    let query = "SELECT definition_12_063 FROM gpkg_spatial_ref_sys WHERE srs_id = ?1";
    match database.query_row(query, [system], |row| row.get::<_, String>(0)) {
        Ok(newer) => Ok(Claim::from_text(&newer)),
        Err(_) => Ok(Claim::from_text(&definition)),
    }
}

fn damaged() -> Error {
    Error::new("its geometry is damaged", "export the layer again")
}

/// A geometry is well-known binary, after a header whose flags give the size of its bounding box.
fn shape(blob: &[u8]) -> Result<Shape> {
    if blob.is_empty() {
        return Ok(Shape::default());
    }
    // The header is `GP`, a version, the flags and four bytes for the system, and then the box.
    let [b'G', b'P', _, flags, ..] = *blob else { return Err(damaged()) };
    let is_empty = flags & 0b1_0000 != 0;
    if is_empty {
        return Ok(Shape::default());
    }
    // Bits 1 to 3 say whether the box is absent, or spans xy, xyz, xym or xyzm, at 16 bytes an
    // axis.
    let envelope = [0, 32, 48, 48, 64].get(usize::from(flags >> 1 & 0b111)).ok_or_else(damaged)?;
    Ok(binary::read(blob.get(8 + envelope..).ok_or_else(damaged)?)?.shape)
}

fn cell(value: ValueRef) -> Cell<'static> {
    match value {
        ValueRef::Integer(number) => Cell::Whole(number),
        ValueRef::Real(number) => Cell::Number(number),
        ValueRef::Text(text) => String::from_utf8_lossy(text).into_owned().into(),
        // Bytes may be a label, or else a picture or the like.
        ValueRef::Blob(bytes) => match std::str::from_utf8(bytes) {
            Ok(text) if !text.contains('\0') => text.to_owned().into(),
            _ => Cell::EMPTY,
        },
        ValueRef::Null => Cell::EMPTY,
    }
}

/// The names of a layer's attributes, and its features.
fn rows(database: &Connection, layer: &Layer) -> Result<(Vec<String>, Vec<Feature<'static>>)> {
    // A table's name cannot be a parameter, so it is quoted, with any quote in it doubled.
    let query = format!("SELECT * FROM \"{}\"", layer.name.replace('"', "\"\""));
    let mut statement = guarded(FORMAT, || database.prepare(&query))?;
    let mut names: Vec<String> = guarded(FORMAT, || {
        rusqlite::Result::<_>::Ok(statement.column_names().map(String::from).collect())
    })?;
    let width = names.len();
    let geometry = names.iter().position(|name| layer.has_geometry_in(name));
    names.retain(|name| !layer.has_geometry_in(name));
    let mut rows = statement.raw_query();
    let mut features = Vec::new();
    let mut bytes = 0;
    while let Some(row) = guarded(FORMAT, || rows.next())? {
        let mut feature =
            Feature { number: features.len() + 1, shape: Shape::default(), cells: Vec::new() };
        for column in 0..width {
            let value = guarded(FORMAT, || row.get_ref(column))?;
            bytes += 8 + value.as_bytes().map_or(0, <[u8]>::len) as u64;
            match value {
                ValueRef::Blob(blob) if Some(column) == geometry => {
                    feature.shape = shape(blob).map_err(|error| {
                        error.within(format_args!("feature {}", feature.number))
                    })?;
                }
                _ if Some(column) == geometry => {}
                value => feature.cells.push(cell(value)),
            }
        }
        features.push(feature);
        let fits = bytes <= limits::FILE_BYTES && features.len() <= limits::POINTS;
        ensure!(
            fits,
            "its layer is beyond the limit of size",
            "drop the rows or columns that are not needed"
        );
    }
    Ok((names, features))
}

pub fn read(bytes: &[u8], options: &Options) -> Result<Sheet> {
    let database = guarded(FORMAT, || open(bytes))?;
    let query = "SELECT count(*) FROM sqlite_master WHERE name = 'gpkg_contents'";
    let tables: i64 = guarded(FORMAT, || database.query_row(query, [], |row| row.get(0)))?;
    if tables == 0 {
        return Err(foreign::layer("an SQLite database and no GeoPackage", options.purpose));
    }
    let layers = guarded(FORMAT, || layers(&database))?;
    let layer = choose(&layers, options)?;
    let name = &layer.name;
    ensure!(
        !layer.is_raster(),
        "its layer `{name}` is a raster, which is not read from a GeoPackage",
        "convert it to GeoTIFF, as with `gdal_translate FILE out.tif`"
    );
    let (names, features) = rows(&database, layer)?;
    let mut sheet = match layer.system {
        Some(system) => {
            let mut sheet = features::sheet(names, features, "feature", options.purpose)?;
            sheet.declare(declaration(&database, system)?);
            sheet
        }
        // A table of attributes has no geometry.
        None => {
            let width = names.len();
            let mut sheet = Sheet::new(names, width, "row");
            sheet.leaning = Some(Decimal::Point);
            for row in features {
                sheet.push(row.number, row.cells)?;
            }
            sheet
        }
    };
    sheet.remarks.push(format!("(its layer “{name}”)"));
    Ok(sheet)
}
