//! Files as people save them give the numbers of a clean one.

use crate::bench::{Bench, Row, forms};

const FORMS: &str = "tests/data/forms";
const PLOT: &str = "window = { x = [1000, 1100], y = [2000, 2100] }";

#[test]
fn every_form_of_points_reads_alike() {
    let bench = Bench::with(FORMS);
    let clean = crate::bench::rows(&bench.path("points.csv"));
    for name in forms(FORMS, "points") {
        let window = if name.contains("ppinit") { "" } else { PLOT };
        bench.run(&format!("[dataset.d]\npoints = '{name}'\n{window}\nsave = true"));
        let cells = |row: &Row| {
            (
                row.number("x"),
                row.number("y"),
                if name.contains("untyped") { String::new() } else { row.text("type").into() },
            )
        };
        assert_eq!(
            bench.table("d/points").iter().map(cells).collect::<Vec<_>>(),
            clean.iter().map(cells).collect::<Vec<_>>(),
            "{name}"
        );
    }
}

#[test]
fn every_form_of_boundary_has_its_hole_and_its_island() {
    let bench = Bench::with(FORMS);
    for name in forms(FORMS, "boundary") {
        bench.run(&format!("[dataset.d]\npoints = 'points.csv'\nwindow = '{name}'"));
        assert_eq!(bench.overview("area"), 10_000.0 - 400.0 + 200.0, "{name}");
    }
}

#[test]
fn every_form_of_date_gives_the_same_days() {
    let bench = Bench::with(FORMS);
    for name in forms(FORMS, "events") {
        let sheet = if name.ends_with("xlsx") { "sheet = 'Events'" } else { "" };
        bench.run(&format!(
            "[dataset.d]\npoints = '{name}'\n{sheet}\n{PLOT}\n\
             period = [2024-01-01, 2024-12-31]\nsave = true"
        ));
        assert_eq!(bench.column("d/points", "t"), [4.0, 43.0, 60.0, 150.0, 185.0, 345.0], "{name}");
    }
}

#[test]
fn rasters_are_read_from_the_top_and_from_either_origin() {
    let bench = Bench::with(FORMS);
    bench.write("two.csv", "x,y\n1010,2090\n1050,2050\n");
    for name in forms(FORMS, "raster") {
        bench.run(&format!(
            "[dataset.d]\npoints = 'two.csv'\n{PLOT}\n\
             [estimate.k]\non = 'd'\nstatistic = 'K'\nr = [60]\ncorrection = 'none'\n\
             intensity = '{name}'"
        ));
        assert!(
            (bench.column("k/curves", "value")[0] * 1e4 - 2.0 / (1.0 * 6.0)).abs() < 1e-12,
            "{name}"
        );
    }
}

#[test]
fn degrees_become_metres_and_the_report_says_so() {
    let bench = Bench::with(FORMS);
    bench.run("[dataset.d]\npoints = 'degrees.csv'\nwindow = 'degrees-plot.geojson'\nsave = true");
    // A degree of latitude at 60° N is 111,412 m on the WGS 84 ellipsoid.
    let y = bench.column("d/points", "y");
    assert!((y[1] - y[0] - 0.006 * 111_412.0).abs() < 0.1, "{y:?}");
    assert!(bench.read("results/s/report.html").contains("Lambert"));
}

#[test]
fn dropped_rows_and_estimated_windows_are_reported() {
    let bench = Bench::new();
    bench.write("é p.csv", "a,b,kind\n1,1,u\n1,1,u\n2,NA,u\n9,9,u\n3,2,u\n2,3,u\n2,2,v\n");
    let keys = "points = 'é p.csv'\ncolumns = { x = 'a', y = 'b' }\nmissing = 'drop'\n\
                where = { kind = 'u' }";
    let study = format!(
        "\u{feff}format = 1\n\
         [dataset.d]\n{keys}\nwindow = {{ x = [0, 4], y = [0, 4] }}\noutside = 'drop'\n\
         duplicates = 'drop'\n\
         [dataset.e]\n{keys}\nwindow = 'convex_hull'\n\
         [estimate.n]\non = ['d', 'e']\nstatistic = 'count'\n"
    );
    bench.write("s.toml", study.replace('\n', "\r\n"));
    bench.succeed(&["run", "s.toml"]);
    bench.succeed(&["export", "s.toml"]);
    assert_eq!(bench.column("n/curves", "value"), [3.0, 5.0]);
    let report = bench.read("results/s/report.html");
    for told in [
        "missing a coordinate, and dropped",
        "outside the window, and dropped",
        "repeated an earlier one",
        "convex hull",
        "“a” as x",
        "keep 6 of its 7 lines",
    ] {
        assert!(report.contains(told), "{told}");
    }
}

#[test]
fn users_text_stays_text() {
    let bench = Bench::new();
    let markup = "</script><img src=x onerror=alert(1)>";
    bench.write("p.csv", format!("x,y,type\n1,1,=1+1\n2,3,=1+1\n3,1,{markup}\n2,2,{markup}\n"));
    bench.write("v.csv", format!("x,y,{markup}\n1,2,5\n3,3,7\n"));
    bench.run(&format!(
        "title = '{markup}'\ndescription = '`{markup}`'\n\
         [dataset.d]\npoints = 'p.csv'\nsamples = 'v.csv'\n\
         window = {{ x = [0, 4], y = [0, 4] }}\nsave = true\n\
         [test.t]\non = 'd'\nstatistic = 'D'\ntypes = ['=1+1', '{markup}']\nnull = 'relabel'\n\
         cases = [{{ name = '{markup}' }}, {{ name = \"@a' onclick='b\" }}]\n\
         [estimate.e]\non = 'd'\nstatistic = 'c_con'\nvariable = '{markup}'\n\
         [map.m]\non = 'd'\nvariable = '{markup}'\nbandwidth = 1"
    ));
    bench.succeed(&["index"]);
    for (page, scripts) in [("results/s/report.html", 1), ("results/index.html", 0)] {
        let html = bench.read(page);
        assert!(
            html.contains("&lt;img")
                && !html.contains("<img")
                && !html.contains("' onclick")
                && html.matches("</script>").count() == scripts,
            "{page}"
        );
    }
    assert_eq!(bench.table("d/points")[0].text("type"), "'=1+1");
    assert!(bench.table("t/tests")[1].text("case").starts_with("'@"));
}
