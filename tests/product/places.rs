//! Files in any coordinate system meet in one plane. The plot is a square kilometre of London.

use crate::bench::{Bench, forms, rows};

const PLACES: &str = "tests/data/places";
/// The plot's area and the distance from its first point to its fourth, on the ellipsoid, by PROJ.
const TRUE_AREA: f64 = 990_326.92;
const TRUE_DISTANCE: f64 = 867.971;

fn locations(bench: &Bench) -> Vec<[f64; 2]> {
    bench.table("d/points").iter().map(|row| [row.number("x"), row.number("y")]).collect()
}

fn distance(from: [f64; 2], to: [f64; 2]) -> f64 {
    libm::hypot(to[0] - from[0], to[1] - from[1])
}

#[test]
fn points_in_any_system_land_on_the_windows_grid() {
    let bench = Bench::with(PLACES);
    let grid = rows(&bench.path("grid.csv"));
    for name in forms(PLACES, "points") {
        let said = bench.dataset(&format!("points = '{name}'; window = 'boundary-grid.shp'"));
        assert!(!said.contains("warning"), "{said}");
        assert_eq!(bench.overview("n"), 6.0);
        for (found, row) in locations(&bench).into_iter().zip(&grid) {
            assert!(
                distance(found, [row.number("x"), row.number("y")]) < 0.02,
                "{name}: {found:?}"
            );
        }
        assert_eq!(bench.table("d/points")[1].text("type"), "frêne", "{name}");
    }
}

#[test]
fn a_window_that_is_not_to_scale_gives_way_to_true_lengths() {
    let bench = Bench::with(PLACES);
    for keys in [
        "points = 'points-mercator.geojson'; window = 'boundary-mercator.shp'",
        "points = 'points.gpx'; window = 'boundary.kml'",
        "points = 'grid.csv'; crs = 'EPSG:27700'; window = 'boundary.kml'",
        "points = { file = 'grid.csv', crs = 'EPSG:27700' }; window = 'boundary-mercator.shp'",
    ] {
        bench.dataset(keys);
        let points = locations(&bench);
        assert!((bench.overview("area") / TRUE_AREA - 1.0).abs() < 1e-6, "{keys}");
        assert!((distance(points[0], points[3]) - TRUE_DISTANCE).abs() < 0.01, "{keys}");
    }
    assert!(bench.read("results/s/report.html").contains("wrong here by up to 61%"));

    let said = bench.dataset(
        "points = 'points-mercator.geojson'; window = 'boundary-mercator.shp'; \
         coordinates = 'planar'",
    );
    assert!(
        said.contains("wrong by up to 61%") && bench.overview("area") > 2.5 * TRUE_AREA,
        "{said}"
    );
}

#[test]
fn rasters_in_any_system_give_their_values_at_the_points() {
    let bench = Bench::with(PLACES);
    // The rasters rise by 1 with each 10 m east, and by 2 with each 10 m north.
    let slope = |[x, y]: [f64; 2]| 1000.0 + (x - 529_000.0) / 10.0 + (y - 180_000.0) / 5.0;
    let pair = [[529_120.0, 180_240.0], [529_905.0, 180_610.0]];
    bench.write("two.csv", "x,y\n529120,180240\n529905,180610\n");
    for name in forms(PLACES, "raster") {
        let said = bench.dataset(&format!(
            "points = 'two.csv'; window = 'boundary-grid.shp'; [estimate.k]; on = 'd'; \
             statistic = 'K'; r = [900]; correction = 'none'; intensity = '{name}'"
        ));
        assert!(!said.contains("empty cells"), "{said}");
        let expected = 2.0 / (slope(pair[0]) * slope(pair[1])) / 990_000.0;
        // Half a cell is worth 0.3% at each point.
        assert!((bench.column("k/curves", "value")[0] / expected - 1.0).abs() < 0.007, "{name}");
    }
}

#[test]
fn a_mask_a_layer_and_a_condition_each_give_their_window() {
    let bench = Bench::with(PLACES);
    for (window, area) in [
        ("'boundary-mask.tif'", 990_000.0),
        ("'points.gpkg'", 990_000.0),
        ("{ file = 'points.gpkg', layer = 'districts', where = { name = 'west' } }", 490_000.0),
        ("{ file = 'boundary-grid.shp', where = { name = 'east' } }", 500_000.0),
    ] {
        bench.dataset(&format!("points = 'points.kml'; outside = 'drop'; window = {window}"));
        assert_eq!(bench.overview("area"), area, "{window}");
    }
}

#[test]
fn errors_name_places_as_the_file_has_them() {
    let bench = Bench::with(PLACES);
    bench.write("far.csv", "lon,lat\n-0.135,51.507\n-0.25,51.51\n");
    let said = bench.refusal("points = 'far.csv'; window = 'boundary-grid.shp'");
    assert!(said.contains("line 3: the point (-0.25, 51.51) is outside"), "{said}");

    bench.write("bow.csv", "lon,lat\n10,50\n10.02,50.02\n10.02,50\n10,50.02\n");
    let said = bench.refusal("points = 'far.csv'; window = 'bow.csv'");
    assert!(said.contains("crosses itself at (10.01, 50.01)"), "{said}");

    let said = bench.refusal("points = 'grid.csv'; window = 'boundary.kml'");
    assert!(said.contains("say which system grid.csv is in"), "{said}");
}

#[test]
fn a_plot_in_its_own_coordinates_keeps_them_whatever_system_it_was_given() {
    let bench = Bench::new();
    bench.write("p.csv", "x,y\n10,20\n70,40\n");
    let said = bench
        .dataset("points = 'p.csv'; window = { x = [0, 100], y = [0, 50] }; crs = 'EPSG:3857'");
    assert_eq!((bench.overview("area"), locations(&bench)[1]), (5000.0, [70.0, 40.0]));
    assert!(said.contains("lie at the origin"), "{said}");
}

#[test]
fn a_system_in_feet_gives_findings_in_feet() {
    let bench = Bench::new();
    let twins: String = (0..30)
        .map(|i| format!("{0},{1}\n{0},{1}.5\n", 985_000 + 31 * i, 200_000 + 377 * i % 1000))
        .collect();
    bench.write("p.csv", format!("x,y\n{twins}"));
    let said = bench.dataset(
        "points = 'p.csv'; window = { x = [985000, 986000], y = [200000, 201000] }; \
         crs = 'EPSG:2263'; [test.t]; on = 'd'; statistic = 'L'; r = [1, 2]; null = 'csr'",
    );
    assert!(bench.overview("area") == 1e6 && said.contains(" ft"), "{said}");
}
