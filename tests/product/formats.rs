//! The rules of binary formats and archives, and the formats that are not read.

use std::io::Write;

use zip::write::SimpleFileOptions;

use crate::bench::Bench;

const FORMS: &str = "tests/data/forms";
const PLOT: &str = "window = { x = [1000, 1100], y = [2000, 2100] }";

fn archive(members: &[(&str, &str)]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, text) in members {
        writer.start_file(name, SimpleFileOptions::default()).unwrap();
        writer.write_all(text.as_bytes()).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

#[test]
fn stored_numbers_never_pass_through_text() {
    let bench = Bench::with(FORMS);
    for name in ["points.xlsx", "points.ods", "points.parquet", "points.shp", "points.gpkg"] {
        bench.dataset(&format!("points = '{name}'; decimal = 'comma'; {PLOT}"));
        assert_eq!(bench.column("d/points", "x")[1], 1071.125, "{name}");
    }
}

#[test]
fn a_workbook_keeps_its_merged_cells_and_its_column_numbers() {
    let bench = Bench::with(FORMS);
    bench.dataset(&format!("points = 'merged.xlsx'; columns = {{ x = 4, y = 5 }}; {PLOT}"));
    let points = bench.table("d/points");
    assert_eq!(
        points.iter().map(|row| row.text("type")).collect::<Vec<_>>(),
        ["oak", "oak", "ash"]
    );
    assert_eq!(bench.column("d/points", "x"), [1010.0, 1020.0, 1030.0]);
}

#[test]
fn a_shapefile_keeps_its_code_page_and_leaves_out_what_is_deleted_or_undated() {
    let bench = Bench::with(FORMS);
    bench.dataset(&format!(
        "points = 'edited.shp'; period = [2024-01-01, 2024-12-31]; missing = 'drop'; {PLOT}"
    ));
    assert_eq!(bench.column("d/points", "t"), [4.0, 43.0]);
    assert_eq!(bench.table("d/points")[0].text("type"), "dąb");
    let report = bench.read("results/s/report.html");
    assert!(
        report.contains("1 record flagged as deleted") && report.contains("missing a coordinate")
    );
}

#[test]
fn an_archive_gives_its_one_evident_table_and_no_name_is_a_path() {
    let bench = Bench::new();
    let [one, two] = ["x,y\n1010,2010\n", "x,y\n1010,2010\n1020,2020\n"];
    bench.write("in/a.zip", archive(&[("../../escaped.csv", one), ("__MACOSX/._a.csv", "?")]));
    bench.dataset(&format!("points = 'in/a.zip'; {PLOT}"));
    assert!(bench.overview("n") == 1.0 && !bench.path("../escaped.csv").exists());

    bench.write(
        "b.zip",
        archive(&[("meta.xml", ""), ("verbatim.txt", one), ("occurrence.txt", two)]),
    );
    bench.dataset(&format!("points = 'b.zip'; {PLOT}"));
    assert_eq!(bench.overview("n"), 2.0);

    bench.write("c.zip", archive(&[("2023.csv", one), ("2024.csv", two)]));
    assert!(bench.refusal(&format!("points = 'c.zip'; {PLOT}")).contains("`layer = \"2024.csv\"`"));
    bench.dataset(&format!("points = 'c.zip'; layer = '2024.csv'; {PLOT}"));
    assert_eq!(bench.overview("n"), 2.0);
}

#[test]
fn the_limit_of_size_holds_after_unpacking() {
    let bench = Bench::new();
    let mut writer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    writer.write_all(&vec![b'\n'; 1 << 24]).unwrap();
    // Streams of gzip may follow one another, and these hold 65 × 16 MB.
    bench.write("p.csv.gz", writer.finish().unwrap().repeat(65));
    let said = bench.refusal(&format!("points = 'p.csv.gz'; {PLOT}"));
    assert!(said.contains("unpacked, it is beyond the limit"), "{said}");
}

#[test]
fn a_format_that_is_not_read_is_named_with_advice_that_fits_its_use() {
    let bench = Bench::with(FORMS);
    bench.write("a.rds", b"X\n\0\0\0\x03");
    bench.write("a.h5ad", b"\x89HDF\r\n\x1a\n");
    bench.write("a.nc", b"\x89HDF\r\n\x1a\n");
    bench.write("a.gdb/a00000001.gdbtable", b"\x03");
    let covariate = |name: &str| format!("points = 'points.csv'; covariates.z = '{name}'");
    for (keys, name, advice) in [
        ("points = 'a.rds'".into(), "an R data file", "write.csv"),
        (covariate("a.rds"), "an R data file", "writeRaster"),
        ("points = 'a.h5ad'".into(), "an AnnData file", "obsm"),
        (covariate("a.nc"), "a NetCDF file", "gdal_translate"),
        ("points = 'a.gdb'".into(), "a file geodatabase", "ogr2ogr"),
        ("points = 'raster-strips.tif'".into(), "it is a raster", "`covariates`"),
    ] {
        let said = bench.refusal(&format!("{keys}; {PLOT}"));
        assert!(said.contains(name) && said.contains(advice), "{said}");
    }
}

#[test]
fn no_data_is_compared_at_the_stored_precision() {
    let bench = Bench::with(FORMS);
    // Its header has -9999.9 in double precision, and its three empty cells hold the nearest number
    // of single precision.
    bench.dataset("points = 'points.csv'; outside = 'drop'; window = 'single.tif'");
    assert_eq!(bench.overview("area"), 9.0 * 40.0 * 40.0);
}

#[test]
fn a_raster_of_several_bands_is_asked_which() {
    let bench = Bench::with(FORMS);
    assert!(
        bench.refusal("points = 'points.csv'; window = 'bands.tif'").contains("it has 2 bands")
    );
    bench.dataset(
        "points = 'points.csv'; outside = 'drop'; window = { file = 'bands.tif', band = 2 }",
    );
    assert_eq!(bench.overview("area"), 4.0 * 40.0 * 40.0);
}
