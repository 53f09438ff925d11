//! Formats that are recognised and not read, each with a way to convert it.

use crate::error::Error;
use crate::io::Purpose;

/// What a format holds, which decides the advice.
#[derive(Clone, Copy)]
enum Advice {
    Rasters,
    Layers,
    Archives,
    RObjects,
    Particular(&'static str),
}

struct Foreign {
    name: &'static str,
    /// What its bytes may start with.
    signatures: &'static [&'static [u8]],
    /// Its extensions, where its bytes do not tell it from another format.
    extensions: &'static [&'static str],
    advice: Advice,
}

const fn signed(
    name: &'static str,
    signatures: &'static [&'static [u8]],
    advice: Advice,
) -> Foreign {
    Foreign { name, signatures, extensions: &[], advice }
}

const fn called(
    name: &'static str,
    extensions: &'static [&'static str],
    advice: Advice,
) -> Foreign {
    Foreign { name, signatures: &[], extensions, advice }
}

const ANN_DATA: Advice = Advice::Particular(
    "in Python, save its cells with `xy = a.obsm[\"spatial\"]; a.obs.assign(x=xy[:, 0], \
     y=xy[:, 1]).to_csv(\"cells.csv\")`",
);

const FORMATS: &[Foreign] = &[
    called("an AnnData file", &["h5ad"], ANN_DATA),
    called(
        "a Zarr store",
        &["zarr"],
        Advice::Particular("save its cells as CSV, or its image as GeoTIFF"),
    ),
    called("a file geodatabase", &["gdb", "gdbtable"], Advice::Layers),
    Foreign {
        extensions: &["nc", "nc4"],
        ..signed("a NetCDF file", &[b"CDF\x01", b"CDF\x02", b"CDF\x05"], Advice::Rasters)
    },
    Foreign {
        extensions: &["rds", "rdata", "rda"],
        ..signed("an R data file", &[b"X\n\0\0\0", b"RDX2\n", b"RDX3\n"], Advice::RObjects)
    },
    signed(
        "an HDF file",
        &[b"\x89HDF\r\n", b"\x0e\x03\x13\x01"],
        Advice::Particular(
            "save a table in it as CSV, or convert a raster with `gdal_translate FILE out.tif`",
        ),
    ),
    called(
        "part of a shapefile",
        &["shx", "dbf", "prj", "cpg"],
        Advice::Particular("name the `.shp` file beside it"),
    ),
    signed("a FlatGeobuf file", &[b"fgb\x03"], Advice::Layers),
    signed("a MapInfo file", &[b"!table\n", b"!table\r"], Advice::Layers),
    called("a GML file", &["gml"], Advice::Layers),
    called(
        "GeoJSON with a feature on each line",
        &["geojsonl", "geojsons", "ndjson"],
        Advice::Layers,
    ),
    called("a DXF drawing", &["dxf"], Advice::Layers),
    signed(
        "an Arrow or Feather file",
        &[b"ARROW1", b"FEA1"],
        Advice::Particular("save it as Parquet"),
    ),
    signed(
        "a NumPy or pickle file",
        &[b"\x93NUMPY", b"\x80\x04\x95", b"\x80\x05\x95"],
        Advice::Particular("in Python, save a table with `to_csv`, or a raster as GeoTIFF"),
    ),
    signed(
        "a MATLAB file",
        &[b"MATLAB 5.0", b"MATLAB 7.3"],
        Advice::Particular("save it with `writetable`, or a raster with `geotiffwrite`"),
    ),
    signed(
        "an SPSS or Stata file",
        &[b"$FL2", b"$FL3", b"<stata_dta>"],
        Advice::Particular("export it as CSV"),
    ),
    signed(
        "a lidar point cloud",
        &[b"LASF"],
        Advice::Particular("save the points that you need as CSV"),
    ),
    signed("an Erdas Imagine raster", &[b"EHFA_HEADER_TAG"], Advice::Rasters),
    signed("a raster of R or Surfer", &[b"[general]", b"DSAA", b"DSBB", b"DSRB"], Advice::Rasters),
    signed("a GDAL virtual raster", &[b"<VRTDataset"], Advice::Rasters),
    called(
        "a raster",
        &["adf", "bil", "bsq", "hgt", "grib", "grb", "sdat", "xyz"],
        Advice::Rasters,
    ),
    signed(
        "a PNG or JPEG image",
        &[b"\x89PNG", b"\xff\xd8\xff", b"\0\0\0\x0cjP  "],
        Advice::Rasters,
    ),
    signed("a PDF document", &[b"%PDF-"], Advice::Particular("ask for the data as a table")),
    signed(
        "packed by bzip2, xz, zstd, 7-Zip or RAR",
        &[b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf", b"Rar!\x1a"],
        Advice::Archives,
    ),
    called("a tar archive", &["tar", "tgz"], Advice::Archives),
];

impl Advice {
    fn words(self, purpose: Purpose) -> &'static str {
        match (self, purpose) {
            (Self::Rasters, _) => "convert it to GeoTIFF, as with `gdal_translate FILE out.tif`",
            (Self::Layers, Purpose::Raster) => "export the raster as GeoTIFF",
            (Self::Layers, _) => "convert it to GeoPackage, as with `ogr2ogr out.gpkg FILE`",
            (Self::Archives, _) => "unpack it first; only gzip and zip are read",
            (Self::RObjects, Purpose::Points) => {
                "load it in R, and save it with `write.csv(as.data.frame(x), \"out.csv\")`"
            }
            (Self::RObjects, Purpose::Boundary | Purpose::Features) => {
                "load it in R, and save it with `sf::st_write(sf::st_as_sf(x), \"out.gpkg\")`"
            }
            (Self::RObjects, Purpose::Raster) => {
                "load it in R, and save it with `terra::writeRaster(terra::rast(x), \"out.tif\")`"
            }
            (Self::Particular(words), _) => words,
        }
    }
}

fn error(name: &str, advice: Advice, purpose: Purpose) -> Error {
    Error::new(format!("it is {name}, which is not read"), advice.words(purpose))
}

/// The refusal of a format with this signature.
pub fn by_signature(bytes: &[u8], purpose: Purpose) -> Option<Error> {
    let format = FORMATS
        .iter()
        .find(|format| format.signatures.iter().any(|start| bytes.starts_with(start)))?;
    Some(error(format.name, format.advice, purpose))
}

/// The refusal of a format with this extension.
pub fn by_extension(extension: &str, purpose: Purpose) -> Option<Error> {
    let format = FORMATS.iter().find(|format| format.extensions.contains(&extension))?;
    Some(error(format.name, format.advice, purpose))
}

/// The refusal of a kind of layer that GDAL reads, such as "TopoJSON".
pub fn layer(name: &str, purpose: Purpose) -> Error {
    error(name, Advice::Layers, purpose)
}
