//! Writing a raster as GeoTIFF 1.0, with its coordinate system.

use std::collections::BTreeMap;
use std::io::Cursor;

use tiff::TiffResult;
use tiff::encoder::{TiffEncoder, colortype::Gray64Float};
use tiff::tags::Tag;

use super::keys::{self, GeoKeys, USER_DEFINED};
use crate::error::{Error, Result};
use crate::geometry::Raster;
use crate::io::crs::{Claim, Crs};

const ELLIPSOID_CODE: u16 = 2056;
const ANGLE_CODE: u16 = 2054;
const DEGREE: u16 = 9102;
const METRE: u16 = 9001;
const WGS_84: u16 = 4326;
const OWN: u16 = USER_DEFINED as u16;

/// The keys of `lon_0`, `lat_0`, `x_0` and `y_0`, which differ from one method to another.
const NATURAL_ORIGIN: [u16; 4] = [3080, 3081, 3082, 3083];
const FALSE_ORIGIN: [u16; 4] = [3084, 3085, 3086, 3087];
const CENTRE: [u16; 4] = [3088, 3089, 3082, 3083];

enum Value {
    Code(u16),
    Numbers(Vec<f64>),
}

type Keys = BTreeMap<u16, Value>;

/// A GeoTIFF file, and the text of an `.aux.xml` file if its keys could not hold its system.
pub struct Written {
    pub tiff: Vec<u8>,
    pub sidecar: Option<String>,
}

/// The key directory, and the numbers that it points to.
fn directory(keys: &Keys) -> (Vec<u16>, Vec<f64>) {
    let mut directory = vec![1, 1, 0, keys.len() as u16];
    let mut numbers = Vec::new();
    for (&key, value) in keys {
        match value {
            Value::Code(code) => directory.extend([key, 0, 1, *code]),
            Value::Numbers(own) => {
                let tag = Tag::GeoDoubleParamsTag.to_u16();
                directory.extend([key, tag, own.len() as u16, numbers.len() as u16]);
                numbers.extend(own);
            }
        }
    }
    (directory, numbers)
}

/// The keys of every projected system, with this code. A value stands for its whole cell.
fn projected(code: u16) -> Keys {
    [(keys::MODEL, 1), (keys::RASTER_TYPE, 1), (keys::PROJECTED_CODE, code)]
        .map(|(key, code)| (key, Value::Code(code)))
        .into()
}

fn by_code(crs: &Crs) -> Option<Keys> {
    let (_, code) = crs.name().strip_suffix(')')?.rsplit_once("(EPSG:")?;
    Some(projected(code.parse().ok()?))
}

/// The keys that spell out one of the usual projections.
fn by_terms(crs: &Crs) -> Option<Keys> {
    let terms: Vec<&str> = crs.definition().split_whitespace().collect();
    let text = |name: &str| terms.iter().find_map(|term| term.strip_prefix(&format!("+{name}=")));
    let number = |name: &str| text(name).and_then(|text| text.parse::<f64>().ok());
    let mut origin = ["lon_0", "lat_0", "x_0", "y_0"].map(|name| number(name).unwrap_or(0.0));
    let mut scale = number("k_0").or(number("k")).unwrap_or(1.0);
    let (method, origin_keys) = match text("proj")? {
        "utm" => {
            let northing = if terms.contains(&"+south") { 1e7 } else { 0.0 };
            origin = [6.0 * number("zone")? - 183.0, 0.0, 5e5, northing];
            scale = 0.9996;
            (1, NATURAL_ORIGIN)
        }
        "tmerc" => (1, NATURAL_ORIGIN),
        "lcc" if number("lat_2").is_some() => (8, FALSE_ORIGIN),
        "lcc" => (9, NATURAL_ORIGIN),
        "laea" => (10, CENTRE),
        "aea" => (11, NATURAL_ORIGIN),
        "sterea" => (16, NATURAL_ORIGIN),
        _ => return None,
    };
    let metres = crs.metres_per_unit();
    // PROJ has the false origin in metres, and GeoTIFF has it in the file's unit.
    origin[2..].iter_mut().for_each(|length| *length /= metres);
    let mut numbers: Vec<(u16, f64)> = origin_keys.into_iter().zip(origin).collect();
    match method {
        8 | 11 => numbers.extend([(3078, number("lat_1")?), (3079, number("lat_2")?)]),
        10 => {}
        _ => numbers.push((3092, scale)),
    }
    let mut codes =
        vec![(keys::PROJECTION_CODE, OWN), (keys::METHOD, method), (ANGLE_CODE, DEGREE)];
    codes.push((keys::UNIT_CODE, if metres == 1.0 { METRE } else { OWN }));
    numbers.extend((metres != 1.0).then_some((keys::UNIT_SIZE, metres)));

    let mut all = projected(OWN);
    if crs.is_on_wgs84() {
        codes.push((keys::GEOGRAPHIC_CODE, WGS_84));
    } else {
        codes.extend(
            [keys::GEOGRAPHIC_CODE, keys::DATUM_CODE, ELLIPSOID_CODE].map(|key| (key, OWN)),
        );
        numbers.extend([keys::MAJOR_AXIS, keys::MINOR_AXIS].into_iter().zip(crs.axes()));
        let shift = text("towgs84").map(|shift| shift.split(',').flat_map(str::parse).collect());
        all.extend(shift.map(|shift| (keys::TO_WGS84, Value::Numbers(shift))));
    }
    all.extend(codes.into_iter().map(|(key, code)| (key, Value::Code(code))));
    all.extend(numbers.into_iter().map(|(key, number)| (key, Value::Numbers(vec![number]))));
    Some(all)
}

/// Keys that give `crs` back when they are read, if there are any.
fn keys_of(crs: &Crs, raster: &Raster) -> Option<Keys> {
    let gives_it_back = |keys: &Keys| {
        let (directory, numbers) = directory(keys);
        let (claim, _) = GeoKeys::new(&directory, &numbers, "").declaration();
        matches!(claim, Claim::Declared(read) if read.agrees_with(crs, raster.lattice.bounds.centre()))
    };
    let candidates = [by_code(crs), by_terms(crs)].into_iter().flatten();
    candidates.filter(|_| !crs.is_geographic()).find(gives_it_back)
}

fn encode(raster: &Raster, keys: Option<&Keys>) -> TiffResult<Vec<u8>> {
    let Raster { lattice, values } = raster;
    let [columns, rows] = lattice.counts;
    let [width, height] = lattice.step();
    let mut file = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut file)?;
    let mut image = encoder.new_image::<Gray64Float>(columns as u32, rows as u32)?;
    let tags = image.encoder();
    let top_left = [0.0, 0.0, 0.0, lattice.bounds.x.low, lattice.bounds.y.high, 0.0];
    tags.write_tag(Tag::ModelPixelScaleTag, &[width, height, 0.0][..])?;
    tags.write_tag(Tag::ModelTiepointTag, &top_left[..])?;
    tags.write_tag(Tag::GdalNodata, "nan")?;
    if let Some((directory, numbers)) = keys.map(directory) {
        tags.write_tag(Tag::GeoKeyDirectoryTag, &directory[..])?;
        if !numbers.is_empty() {
            tags.write_tag(Tag::GeoDoubleParamsTag, &numbers[..])?;
        }
    }
    // Processors give their NaNs different signs.
    let from_top = values.chunks(columns).rev().flatten();
    let cells: Vec<f64> =
        from_top.map(|&value| if value.is_nan() { f64::NAN } else { value }).collect();
    image.write_data(&cells)?;
    Ok(file.into_inner())
}

/// `raster` as one band of doubles, in `crs` if its place is known.
pub fn write(raster: &Raster, crs: Option<&Crs>) -> Result<Written> {
    let keys = crs.and_then(|crs| keys_of(crs, raster));
    let tiff = encode(raster, keys.as_ref()).map_err(|error| Error::plain(error.to_string()))?;
    let sidecar = crs.filter(|_| keys.is_none()).map(|crs| {
        let definition = crs.definition().replace('&', "&amp;").replace('<', "&lt;");
        format!("<PAMDataset>\n  <SRS>{definition}</SRS>\n</PAMDataset>\n")
    });
    Ok(Written { tiff, sidecar })
}
