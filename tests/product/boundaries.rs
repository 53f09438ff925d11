//! Windows from layers, tables of vertices and masks, and rasters that were clipped to them.

use crate::bench::Bench;

/// A GeoJSON file with a feature for each polygon, which is the text of its rings.
fn layer(polygons: &[&str]) -> String {
    let feature = |rings: &&str| {
        format!(
            r#"{{"type": "Feature", "properties": {{}}, "geometry": {{"type": "Polygon", "coordinates": [{rings}]}}}}"#
        )
    };
    format!(
        r#"{{"type": "FeatureCollection", "features": [{}]}}"#,
        polygons.iter().map(feature).collect::<Vec<_>>().join(",")
    )
}

fn block([left, right]: [f64; 2], [low, high]: [f64; 2]) -> String {
    format!(
        "[[{left}, {low}], [{right}, {low}], [{right}, {high}], [{left}, {high}], [{left}, {low}]]"
    )
}

#[test]
fn holes_are_only_what_the_format_calls_holes() {
    let bench = Bench::new();
    bench.write("p.csv", "x,y\n900,900\n");
    let square = block([0.0, 1000.0], [0.0, 1000.0]);
    let inner = block([200.0, 400.0], [200.0, 400.0]);
    let touching = "[[0, 500], [300, 400], [300, 600], [0, 500]]";
    for (polygons, area) in [
        (vec![&square[..], &inner], 1e6),
        (vec![&format!("{square}, {inner}")], 960_000.0),
        (vec![&format!("{square}, {inner}"), &inner], 1e6),
        (vec![&format!("{square}, {touching}")], 970_000.0),
    ] {
        bench.write("w.geojson", layer(&polygons));
        bench.dataset("points = 'p.csv'; window = 'w.geojson'");
        assert_eq!(bench.overview("area"), area, "{polygons:?}");
    }
}

#[test]
fn a_window_may_cross_the_antimeridian_however_it_is_written() {
    // The areas on the ellipsoid, by PROJ, of the island and of its lake.
    const ISLAND: f64 = 236_239_063.0;
    const LAKE: f64 = 1_180_986.0;
    let bench = Bench::new();
    bench.write("p.csv", "lon,lat\n179.95,-16.55\n-179.95,-16.55\n");
    let south = [-16.6, -16.5];
    let lake = block([179.91, 179.92], [-16.59, -16.58]);
    let jumping =
        "[[179.9, -16.6], [-179.9, -16.6], [-179.9, -16.5], [179.9, -16.5], [179.9, -16.6]]";
    for (polygons, area) in [
        (vec![block([179.9, 180.0], south), block([-180.0, -179.9], south)], ISLAND),
        (vec![block([179.9, 180.1], south)], ISLAND),
        (vec![jumping.into()], ISLAND),
        (vec![format!("{jumping}, {lake}")], ISLAND - LAKE),
    ] {
        bench.write("w.geojson", layer(&polygons.iter().map(String::as_str).collect::<Vec<_>>()));
        bench.dataset("points = 'p.csv'; window = 'w.geojson'");
        assert!((bench.overview("area") / area - 1.0).abs() < 1e-6, "{polygons:?}");
    }
}

#[test]
fn a_spare_column_that_numbers_rings_is_used_or_asked_about() {
    let bench = Bench::new();
    bench.write("p.csv", "x,y\n1,1\n");
    bench.write("w.csv", "x,y,poly_id\n0,0,1\n4,0,1\n4,4,1\n0,4,1\n6,0,2\n8,0,2\n8,2,2\n");
    bench.dataset("points = 'p.csv'; window = 'w.csv'");
    assert_eq!(bench.overview("area"), 18.0);

    bench.write("w.csv", "x,y,side\n0,0,a\n2,0,a\n4,0,a\n4,4,b\n2,4,b\n0,4,b\n");
    let said = bench.dataset("points = 'p.csv'; window = 'w.csv'");
    assert!(
        bench.overview("area") == 16.0 && said.contains("`side` may number the rings"),
        "{said}"
    );
}

#[test]
fn empty_cells_take_the_nearest_value_on_the_edge_and_nowhere_else() {
    let bench = Bench::new();
    let grid = |cells: &str| {
        format!("ncols 3\nnrows 3\nxllcorner 0\nyllcorner 0\ncellsize 10\nNODATA_value -1\n{cells}")
    };
    let study = "points = 'p.csv'; window = { x = [0, 22], y = [0, 30] }; [estimate.k]; on = 'd'; \
                 statistic = 'K'; r = [20]; correction = 'none'; intensity = 'r.asc'";
    bench.write("p.csv", "x,y\n21,5\n15,15\n");
    bench.write("r.asc", grid("1 2 -1\n3 4 -1\n5 6 -1\n"));
    let said = bench.dataset(study);
    assert!(said.contains("took the nearest value: 3 cells"), "{said}");
    assert!((bench.column("k/curves", "value")[0] * 660.0 - 2.0 / (6.0 * 4.0)).abs() < 1e-12);

    bench.write("r.asc", grid("1 2 -1\n3 -1 -1\n5 6 -1\n"));
    assert!(bench.refusal(study).contains("undefined for the point at (15, 15)"));
}
