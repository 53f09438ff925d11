//! One reader a format. Each gives a table or a raster, and the format is told by the file's
//! contents.

mod archive;
mod ascii_grid;
mod contents;
mod dbase;
mod delimited;
mod document;
mod features;
mod footer;
mod foreign;
mod geojson;
mod geopackage;
mod geotiff;
mod gpx;
mod imagej;
mod kml;
mod layout;
mod margins;
mod outlines;
mod parquet;
mod parquet_bytes;
mod parquet_steady;
mod ppinit;
mod records;
mod shapefile;
mod sidecar;
mod streamed;
#[cfg(test)]
mod tests;
mod workbook;
mod worksheet;
mod xml;

use std::path::Path;

pub use contents::Contents;
use document::{Account, Archive, Document, extension};
pub use geotiff::writer::write as write_geotiff;

use super::file::guarded;
use super::grid::Grid;
use super::{Input, Options, Purpose, Sheet, Sibling, encoding};
use crate::error::{Error, Result, ensure};
use crate::note::FileDoubt;

/// The bytes with which files of each format start.
const GZIP: &[u8] = b"\x1f\x8b";
const ZIP: &[u8] = b"PK\x03\x04";
const OLD_EXCEL: &[u8] = b"\xd0\xcf\x11\xe0";
const SQLITE: &[u8] = b"SQLite format 3\0";
const PARQUET: &[u8] = b"PAR1";
const SHAPEFILE: &[u8] = &9994u32.to_be_bytes();

/// Opens the file that a study names. A folder in a known format is told what it is.
pub fn open(folder: &Path, name: &str, purpose: Purpose) -> Result<Input> {
    if folder.join(name).is_dir()
        && let Some(refusal) =
            foreign::by_extension(&extension(name.trim_end_matches('/')), purpose)
    {
        return Err(refusal.within(name));
    }
    Input::open(folder, name)
}

/// Reads `input`. Any other files that are looked for are added to `beside`.
pub fn read(input: &Input, options: &Options, beside: &mut Vec<Sibling>) -> Result<Contents> {
    let account = Account::default();
    let mut contents =
        from_disk(input, options, &account).map_err(|error| error.within(&input.name))?;
    beside.extend(account.siblings.into_inner());
    contents.overrule(options);
    Ok(contents)
}

fn from_disk(input: &Input, options: &Options, account: &Account) -> Result<Contents> {
    if let Some(sheet) = streamed::read(input, options)? {
        return Ok(sheet.into());
    }
    contents(&Document::on_disk(input, input.bytes()?, account), options)
}

impl Contents {
    pub fn into_sheet(self, name: &str) -> Result<Sheet> {
        let remedy = "give it under `covariates`, or as a `window` that masks";
        match self {
            Self::Table(sheet) => Ok(*sheet),
            Self::Raster(_) => {
                Err(Error::new("it is a raster, and rows with locations are needed", remedy)
                    .within(name))
            }
        }
    }

    pub fn into_grid(self, name: &str) -> Result<Grid> {
        let remedy = "give a GeoTIFF or an ESRI ASCII grid; values at scattered locations are \
                      `samples`, and features make a covariate as `{ distance = FILE }` or as \
                      `{ file = FILE, value = COLUMN }`";
        match self {
            Self::Raster(grid) => Ok(*grid),
            Self::Table(_) => {
                Err(Error::new("it is a table or a layer, and a raster is needed", remedy)
                    .within(name))
            }
        }
    }
}

fn contents(document: &Document, options: &Options) -> Result<Contents> {
    let bytes = &document.bytes[..];
    if bytes.starts_with(GZIP) {
        return contents(&document.gunzipped()?, options);
    }
    if bytes.starts_with(ZIP) {
        return zipped(document, options);
    }
    if bytes.starts_with(OLD_EXCEL) {
        return from_workbook(bytes, options);
    }
    if geotiff::is_tiff(bytes) {
        options.refuse_unused(&["band"])?;
        return Ok(geotiff::read(document, options)?.into());
    }
    if bytes.starts_with(SQLITE) {
        options.refuse_unused(&["layer"])?;
        let has_log = document
            .sibling(&format!("{}-wal", extension(document.name)))?
            .is_some_and(|log| !log.is_empty());
        ensure!(
            !has_log,
            "its latest edits are still in the -wal file beside it",
            "close it in the program that edits it"
        );
        return Ok(geopackage::read(bytes, options)?.into());
    }
    if bytes.starts_with(PARQUET) {
        options.refuse_unused(&[])?;
        return Ok(parquet::read(std::io::Cursor::new(bytes), options)?.into());
    }
    // Text may start with the same four letters, but then has no zero after them.
    if bytes.starts_with(imagej::SIGNATURE) && bytes.get(4).is_some_and(|&byte| byte < 2) {
        options.refuse_unused(&[])?;
        let mut regions = imagej::Regions::default();
        regions.add(archive::file_name(document.name), bytes)?;
        return Ok(regions.into_sheet(options)?.into());
    }
    let extension = extension(document.name);
    // A shapefile's index starts as its shapes do.
    if bytes.starts_with(SHAPEFILE) && extension != "shx" {
        options.refuse_unused(&[])?;
        return Ok(shapefile::read(document, options)?.into());
    }
    let by_name = foreign::by_extension(&extension, options.purpose);
    match foreign::by_signature(bytes, options.purpose) {
        // The extension says more: AnnData and NetCDF files have the signature of HDF.
        Some(by_signature) => Err(by_name.unwrap_or(by_signature)),
        None => match (from_text(document, options), by_name) {
            // A raster's bytes can pass for a table of text.
            (Ok(Contents::Table(_)), Some(refusal)) if options.purpose == Purpose::Raster => {
                Err(refusal)
            }
            (Err(_), Some(refusal)) => Err(refusal),
            (read, _) => read,
        },
    }
}

fn zipped(document: &Document, options: &Options) -> Result<Contents> {
    let archive = Archive::open(document)?;
    if archive::is_workbook(&archive) {
        // The workbook's reader unpacks for itself and knows no limit, so each member is tried
        // against ours first.
        for index in 0..archive.names.len() {
            archive.unpack(index)?;
        }
        return from_workbook(&document.bytes, options);
    }
    if let Some(members) = archive::imagej_regions(&archive, options)? {
        options.refuse_unused(&["layer"])?;
        let mut regions = imagej::Regions::default();
        for index in members {
            let name = &archive.names[index];
            let bytes = archive.unpack(index)?;
            regions.add(archive::file_name(name), &bytes).map_err(|error| error.within(name))?;
        }
        return Ok(regions.into_sheet(options)?.into());
    }
    archive::choose(&archive, options, |index, options| {
        let name = &archive.names[index];
        let read = archive.member(index).and_then(|member| contents(&member, options));
        let mut contents = read.map_err(|error| error.within(name))?;
        contents.remarks().insert(0, format!("(its member “{name}”)"));
        Ok(contents)
    })
}

fn from_workbook(bytes: &[u8], options: &Options) -> Result<Contents> {
    options.refuse_unused(&["sheet"])?;
    let sheet = footer::removed(workbook::read(bytes, options)?, options);
    Ok(features::with_text_geometry(sheet, options)?.into())
}

fn from_markup(text: &str, options: &Options) -> Result<Sheet> {
    options.refuse_unused(&["layer"])?;
    let start = text[..text.floor_char_boundary(200)].to_lowercase();
    ensure!(
        !start.contains("<html") && !start.contains("<!doctype html"),
        "it is a web page, as a download that failed often is",
        "fetch the file itself"
    );
    let document = guarded("XML", || roxmltree::Document::parse(text))?;
    let root = document.root_element();
    match root.tag_name().name() {
        "kml" => kml::read(root, options),
        "gpx" => gpx::read(root, options),
        _ => Err(foreign::layer("XML other than KML and GPX", options.purpose)),
    }
}

fn from_json(text: &str, options: &Options) -> Result<Sheet> {
    let start = &text[..text.floor_char_boundary(2000)];
    geojson::read(text, options).map_err(|error| {
        if start.contains("\"Topology\"") {
            foreign::layer("TopoJSON", options.purpose)
        } else if start.contains("\"esriGeometry") {
            foreign::layer("ESRI JSON", options.purpose)
        } else {
            error
        }
    })
}

fn from_text(document: &Document, options: &Options) -> Result<Contents> {
    let end = margins::before_nul(&document.bytes).unwrap_or(document.bytes.len());
    let (bytes, footer) = document.bytes.split_at(end);
    let decoded = encoding::decode(bytes, xml::declared_encoding(bytes).or(options.encoding));
    let decoded = decoded.map_err(|error| match options.purpose {
        Purpose::Raster => Error::new(
            "it is neither a GeoTIFF nor an ESRI ASCII grid",
            "convert it with `gdal_translate FILE out.tif`",
        ),
        _ => error,
    })?;
    let text = &decoded.text[..];
    let start = text.trim_start();
    let is_markup =
        ["<?xml", "<kml", "<gpx", "<!", "<html"].iter().any(|opening| start.starts_with(opening));
    if !is_markup {
        options.refuse_unused(&[])?;
    }
    if ascii_grid::is_grid(start) {
        return Ok(ascii_grid::read(document, text)?.into());
    }
    let mut sheet = if is_markup {
        from_markup(start, options)?
    } else if start.trim_start_matches(['[', ' ', '\n', '\t']).starts_with('{') {
        from_json(text, options)?
    } else if let Some(sheet) = ppinit::read(text) {
        sheet?
    } else {
        delimited::read(text, options)?
    };
    sheet.remarks.extend(decoded.remark());
    sheet.doubts.extend(decoded.doubt());
    if !footer.is_empty() {
        sheet.doubts.push(FileDoubt::EndsAtNul { lines: text.trim_end().lines().count() });
    }
    Ok(sheet.into())
}
