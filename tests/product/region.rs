//! The key `region`, and the report's maps of regions and covariates.

use std::f64::consts::PI;

use crate::bench::{Bench, SQUARE};
use crate::planted::{Dice, Point, lines};

const SPRING: &str = "covariates.spring = { distance = [0.5, 0.5] }";

fn from_spring([x, y]: Point) -> f64 {
    ((x - 0.5) * (x - 0.5) + (y - 0.5) * (y - 0.5)).sqrt()
}

/// A bench with 300 random points in `p.csv`, and those points.
fn scattered() -> (Bench, Vec<Point>) {
    let bench = Bench::new();
    let points = Dice(1).points(300);
    bench.write("p.csv", format!("x,y,dbh\n{}", lines(&points, ",7")));
    (bench, points)
}

fn keys(rest: &str) -> String {
    format!("points = 'p.csv'; {SQUARE}; {rest}")
}

fn on_one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn report(bench: &Bench) -> String {
    bench.read("results/s/report.html")
}

#[test]
fn a_disc_has_its_area_and_its_points_and_is_drawn() {
    let (bench, points) = scattered();
    let keys = keys(&format!("{SPRING}; region = 'spring < 0.3'"));
    bench.dataset(&keys);
    assert!((bench.overview("area") / (PI * 0.09) - 1.0).abs() < 1e-5);
    let inside = points.iter().filter(|&&point| from_spring(point) < 0.3);
    let inside: Vec<f64> = inside.map(|point| point[0]).collect();
    assert_eq!(bench.column("d/points", "x"), inside);
    let first = report(&bench);
    assert!(
        first.contains(&format!(
            "keeps 28.3% of the window’s area, and {} of the 300",
            inside.len()
        ))
    );
    assert!(
        first.contains("in blue, within the window")
            && first.contains("is the distance to (0.5, 0.5)")
    );

    // The second run takes the dataset from the cache.
    bench.dataset(&keys);
    assert_eq!(report(&bench), first);
    bench.succeed(&["figures", "s"]);
}

#[test]
fn regions_sweep_and_cut_the_samples_before_controls_are_drawn() {
    let (bench, _) = scattered();
    bench.write("v.csv", "x,y,ph\n0.1,0.5,4\n0.4,0.5,5\n0.9,0.5,6\n");
    bench.dataset(&keys("samples = 'v.csv'; controls = 50; region = ['x < 0.25', 'x < 0.5']"));
    assert_eq!(bench.column("d/samples", "value"), [4.0, 4.0, 5.0]);
    let points = bench.table("d/points");
    assert_eq!(points.iter().filter(|row| row.text("type") == "control").count(), 100);
    assert!(points.iter().all(|row| row.number("x") < 0.5));
    assert_eq!(bench.overview("area"), 0.25);
}

#[test]
fn a_formula_that_gives_no_region_is_refused_with_its_cause() {
    let (bench, _) = scattered();
    for (region, cause) in [
        ("'dbh > 3'", "choose points by a column with `where`"),
        ("'sprung < 3'", "did you mean `spring`?"),
        ("'spring'", "is a number, and not a condition"),
        ("'0.1 < spring < 0.3'", "write `a < b and b < c`"),
        ("'spring > 3'", "holds nowhere"),
        ("'x == 0.5'", "holds nowhere"),
        ("'sqrt(-1 - x) > 0'", "is undefined throughout"),
        ("'t < 3'", "give a narrower `period`"),
        ("'x < 0.5'; rescale = 'unit_square'", "remove one of the two"),
    ] {
        let said = bench.refusal(&keys(&format!("{SPRING}; region = {region}")));
        assert!(said.contains(cause), "{region}: {said}");
    }
    let said = on_one_line(&bench.dataset(&keys("region = 'x < 200'")));
    assert!(said.contains("holds throughout the window"), "{said}");
}

#[test]
fn a_region_does_not_hold_where_it_is_undefined() {
    let (bench, _) = scattered();
    // Bounds alone would take the root of a negative number for 0, and so miss the thin strip.
    let said = on_one_line(&bench.dataset(&keys("region = 'sqrt(abs(x - 0.3) - 0.01) < 9'")));
    assert!((bench.overview("area") - 0.98).abs() < 1e-12);
    assert!(said.contains("undefined in about 2% of the window"), "{said}");

    let zones = "wkt,level\n\"POLYGON ((0 0, 1 0, 0.2 1, 0 1, 0 0))\",1\n\"POLYGON ((1 0, 1 1, 0.2 1, 1 0))\",2\n\
                 \"POLYGON ((0.1 0.1, 0.2 0.1, 0.1 0.3, 0.1 0.1))\",3\n";
    bench.write("z.csv", zones);
    bench.dataset(&keys(
        "covariates.level = { file = 'z.csv', value = 'level' }; region = 'level == 1'",
    ));
    assert!((bench.overview("area") - 0.59).abs() < 1e-6, "{}", bench.overview("area"));
}

#[test]
fn a_box_stays_a_box_and_a_period_stays() {
    let bench = Bench::new();
    bench.write("p.csv", "x,y,z\n1,1,1\n2,1,2\n5,1,1\n9,1,2\n");
    let keys = "points = 'p.csv'; window = { x = [0, 10], y = [0, 2], z = [0, 3] }";
    bench.dataset(&format!("{keys}; region = 'x > 1.5 and x <= 5'"));
    assert_eq!([bench.overview("volume"), bench.overview("n")], [21.0, 2.0]);
    assert!(bench.refusal(&format!("{keys}; region = 'x < 3 or x > 6'")).contains("must be a box"));

    bench.write("p.csv", "x,y,t\n0.1,0.1,1\n0.2,0.3,2\n0.9,0.8,3\n");
    bench.dataset(&format!("points = 'p.csv'; {SQUARE}; period = [0, 4]; region = 'x + y < 1'"));
    assert_eq!(bench.column("d/points", "t"), [1.0, 2.0]);
}

#[test]
fn a_model_is_simulated_in_its_region() {
    let bench = Bench::new();
    bench.run(&format!(
        "[model.m]\nprocess = 'poisson'\nintensity = 1000\nreplicates = 20\nsave = true\n{SQUARE}\n\
         {SPRING}\nregion = 'spring < 0.3'"
    ));
    let points = bench.table("m/points");
    assert!(points.iter().all(|row| from_spring([row.number("x"), row.number("y")]) < 0.3005));
    let expected = 20_000.0 * PI * 0.09;
    assert!((points.len() as f64 - expected).abs() < 4.0 * expected.sqrt());
}

#[test]
fn strays_that_the_region_cuts_away_are_not_doubted() {
    let bench = Bench::new();
    let points = [Dice(1).points(300), vec![[3.0, 0.5]]].concat();
    bench.write("p.csv", format!("x,y\n{}", lines(&points, "")));
    for (region, doubt) in [("x < 0.9", ""), ("y > 0.3", "stray_points")] {
        bench.run(&format!(
            "[dataset.d]\npoints = 'p.csv'\nwindow = 'convex_hull'\nregion = '{region}'\n\
             [test.t]\non = 'd'\nstatistic = 'L'\nnull = 'csr'\nsimulations = 39"
        ));
        assert_eq!(bench.table("t/tests")[0].text("doubt"), doubt, "{region}");
    }
}

#[test]
fn a_pattern_without_a_region_leaves_the_design_and_one_without_points_stays() {
    let bench = Bench::new();
    let mut dice = Dice(2);
    let mut rows = String::from("x,y,image,patient,arm\n");
    for (labels, shift) in [(",a,p,u", 0.0), (",b,p,u", 0.0), (",c,q,v", 5.0), (",e,r,w", 0.0)] {
        let points: Vec<Point> = dice.points(30).iter().map(|[x, y]| [x + shift, *y]).collect();
        rows += &lines(&points, labels);
    }
    rows += "0,0,f,r,w\n0,1,f,r,w\n1,0.5,f,r,w\n";
    bench.write("p.csv", rows);
    let said = on_one_line(&bench.dataset(
        "points = 'p.csv'; window = 'bounding_box'; by = 'image'; subject = 'patient'; \
         group = 'arm'; region = 'x > 0.2 and x < 0.8'",
    ));
    assert!(said.contains("holds nowhere in 1 pattern, which was left out: “c”"), "{said}");
    assert!(said.contains("nothing is left of the group “v”"), "{said}");
    let overview = bench.table("d/overview");
    let counts: Vec<_> = overview.iter().filter(|row| row.text("quantity") == "n").collect();
    let labels =
        counts.iter().map(|row| ["pattern", "subject", "group"].map(|of| row.text(of)).concat());
    assert_eq!(labels.collect::<Vec<_>>(), ["apu", "bpu", "erw", "frw"]);
    assert_eq!(counts[3].number("value"), 0.0);
}

/// A bench with 12 points of the type `a` and 200 of `b`, and the keys of a region about the first.
fn about_a_type() -> (Bench, String) {
    let bench = Bench::new();
    let mut dice = Dice(3);
    let rows = lines(&dice.points(12), ",a") + &lines(&dice.points(200), ",b");
    bench.write("p.csv", format!("x,y,type\n{rows}"));
    let keys = format!(
        "[dataset.d]\npoints = 'p.csv'\n{SQUARE}\n{SPRING}\n\
         covariates.kin = {{ distance = {{ type = 'a' }} }}\nregion = 'kin < 0.1'\n"
    );
    (bench, keys)
}

#[test]
fn only_the_type_that_a_region_is_drawn_about_is_doubted() {
    let (bench, dataset) = about_a_type();
    for (subject, doubt) in
        [("type = 'a'", "region_follows_points"), ("", "region_follows_points"), ("type = 'b'", "")]
    {
        bench.run(&format!(
            "{dataset}[test.t]\non = 'd'\nstatistic = 'K'\nnull = 'csr'\nsimulations = 39\n{subject}"
        ));
        assert_eq!(bench.table("t/tests")[0].text("doubt"), doubt, "{subject}");
    }
    // A point of that type is at no distance from it, however far the next one is.
    assert_eq!(bench.overview("n.a"), 12.0);
}

#[test]
fn neither_a_region_nor_a_map_gives_hidden_points_away() {
    let (bench, dataset) = about_a_type();
    bench.run(&format!("{dataset}show_points = false"));
    assert_eq!(bench.table("d/shown_window").len(), 4);
    assert!(!bench.path("results/s/d/shown_covariates.parquet").exists());
    assert!(!report(&bench).contains("of the 212"));

    // A region that is not about them is drawn, and so is the one covariate that is not.
    bench.run(&format!("{}show_points = false", dataset.replace("kin < 0.1", "spring < 0.4")));
    assert!(bench.table("d/shown_covariates").iter().all(|row| row.text("covariate") == "spring"));
    let report = report(&bench);
    assert!(report.contains("in blue") && report.contains("No map is drawn of “kin”"));
    assert!(!report.contains("The dots are"));
}

#[test]
fn a_region_about_the_points_of_their_own_file_is_doubted() {
    let (bench, dataset) = about_a_type();
    let dataset = dataset.replace("{ type = 'a' }", "'p.csv', where = { type = 'a' }");
    for (subject, doubt) in [("a", "region_follows_points"), ("b", "")] {
        bench.run(&format!("{dataset}[fit.f]\non = 'd'\nprocess = 'poisson'\ntype = '{subject}'"));
        assert_eq!(bench.table("f/fits")[0].text("doubt"), doubt, "{subject}");
    }
}

#[test]
fn a_shift_against_the_type_that_a_region_is_drawn_about_is_doubted() {
    let (bench, dataset) = about_a_type();
    for (null, doubt) in [
        ("null = 'shift'\nmove = 'b'", "shift_in_region"),
        ("null = 'shift'", "shift_in_region"),
        ("null = 'shift'\nmove = 'a'", "region_follows_points"),
        ("null = 'csr'\nmove = 'b'", ""),
    ] {
        bench.run(&format!(
            "{dataset}[test.t]\non = 'd'\nstatistic = 'K'\ntypes = ['a', 'b']\nr = [0.03]\n\
             simulations = 39\n{null}"
        ));
        assert_eq!(bench.table("t/tests")[0].text("doubt"), doubt, "{null}");
    }
}

#[test]
fn points_that_where_chooses_by_place_are_doubted_where_they_should_fill_the_window() {
    let (bench, dataset) = about_a_type();
    let dataset = dataset.replace("region = 'kin < 0.1'", "where.spring = { below = 0.4 }");
    let test = "on = 'd'\nstatistic = 'K'\ntypes = ['a', 'b']\nsimulations = 39";
    bench.run(&format!(
        "{dataset}[fit.f]\non = 'd'\nprocess = 'poisson'\nterms = ['spring']\n\
         [test.t]\n{test}\nnull = 'csr'\n[test.u]\n{test}\nnull = 'relabel'"
    ));
    for (table, is_doubted) in [("f/fits", true), ("t/tests", true), ("u/tests", false)] {
        let rows = bench.table(table);
        assert_eq!(rows[0].text("doubt").contains("chosen_by_place"), is_doubted, "{table}");
    }
}

#[test]
fn a_longitude_in_a_region_is_noticed_and_the_number_that_is_offered_serves() {
    let bench = Bench::new();
    let points = Dice(1).points(300);
    let points: Vec<Point> = points.iter().map(|[x, y]| [9.7 + x / 10.0, 6.1 + y / 10.0]).collect();
    bench.write("p.csv", format!("lon,lat\n{}", lines(&points, "")));
    let keys = "points = 'p.csv'; window = 'bounding_box'; coordinates = 'degrees'";
    let said = on_one_line(&bench.dataset(&format!("{keys}; region = 'x > 9.72'")));
    assert!(report(&bench).contains("they are not longitude and latitude"));
    let (_, advice) = said.split_once("is meant, write ").expect(&said);
    let (number, _) = advice.split_once(',').unwrap();
    let said = bench.dataset(&format!("{keys}; region = 'x > {number}'"));
    assert!(!on_one_line(&said).contains("looks like a coordinate"), "{said}");
    assert_eq!(bench.overview("n"), points.iter().filter(|[x, _]| *x > 9.72).count() as f64);

    let hidden = format!("{keys}; region = 'abs(y - 6.15) < 900'; show_points = false");
    let said = bench.run(&format!("[dataset.d]\n{}", hidden.replace("; ", "\n")));
    assert!(on_one_line(&said).contains("is meant, draw the part"), "{said}");
}

#[test]
fn a_pattern_that_lacks_a_covariate_is_named_with_that_and_its_subject() {
    let bench = Bench::new();
    let mut dice = Dice(2);
    let rows = [",a,p", ",b,p", ",c,q"].map(|labels| lines(&dice.points(30), labels)).concat();
    bench.write("p.csv", format!("x,y,image,patient\n{rows}"));
    bench.write("w.csv", "x,y,image\n0.5,0.5,a\n0.5,0.5,b\n");
    let said = on_one_line(&bench.dataset(&keys(
        "by = 'image'; subject = 'patient'; covariates.w = { distance = 'w.csv' }; region = 'w < 0.3'",
    )));
    let expected = "is undefined throughout 1 pattern, which was left out: “c”, where `w` has no \
                    value; no pattern is left of the subject “q”";
    assert!(said.contains(expected), "{said}");
}

#[test]
fn a_remark_on_only_some_settings_says_which() {
    let (bench, _) = scattered();
    bench.dataset(&keys("cases = [{ name = 'all' }, { name = 'west', region = 'x < 0.5' }]"));
    assert!(report(&bench).contains("For the case “west”: The region"));
}
