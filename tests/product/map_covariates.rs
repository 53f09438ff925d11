//! `covariates.NAME = { map = "name" }`.

use std::f64::consts::PI;

use pointstudy::Runner;
use pointstudy::custom::{self, Call, Outcome};
use pointstudy::geometry::{Pattern, Point};

use crate::bench::{Bench, uniform};

const PLOT: &str = "points = \"p.csv\"\nwindow = { x = [0, 100], y = [0, 100] }";
const SHADE: &str = "covariates.shade = { map = \"adults\" }";
const ADULTS: &str =
    "[map.adults]\ntype = \"adult\"\nbandwidth = 10\ncorrection = \"none\"\ngrid = [20, 20]";
const PROBE: &str = "[estimate.e]\nstatistic = { function = \"probe\" }";
/// The centre of one of the map's cells.
const CENTRE: Point = [32.5, 47.5];

/// The covariate `shade` at the location that the parameters give, or else at [`CENTRE`].
struct Probe;

impl custom::Statistic for Probe {
    fn values(&self, pattern: &Pattern, _: Option<&[f64]>, call: &mut Call) -> Outcome<Vec<f64>> {
        let at = [call.number("x").unwrap_or(CENTRE[0]), call.number("y").unwrap_or(CENTRE[1])];
        Ok(vec![pattern.covariate_at("shade", at).ok_or("no shade")?])
    }
}

/// Writes 60 adults and 60 saplings, whose images are `a` and `b` in turn, and returns the adults.
fn plant(bench: &Bench, seed: u64) -> Vec<Point> {
    let mut draw = uniform(seed);
    let points: Vec<Point> = (0..120).map(|_| [100.0 * draw(), 100.0 * draw()]).collect();
    let mut text = String::from("x,y,type,image,size\n");
    for (index, [x, y]) in points.iter().enumerate() {
        let (name, image) = (["adult", "sapling"][index / 60], ["a", "b"][index % 2]);
        text += &format!("{x},{y},{name},{image},{index}\n");
    }
    bench.write("p.csv", text);
    points[..60].to_vec()
}

/// The sum at [`CENTRE`] of a Gaussian kernel about each of `adults`.
fn shade<'a>(adults: impl IntoIterator<Item = &'a Point>, bandwidth: f64) -> f64 {
    let mut sum = 0.0;
    for [x, y] in adults {
        let steps = libm::hypot(x - CENTRE[0], y - CENTRE[1]) / bandwidth;
        sum += libm::exp(-steps * steps / 2.0) / (2.0 * PI * bandwidth * bandwidth);
    }
    sum
}

#[track_caller]
fn assert_probed(bench: &Bench, study: &str, expected: &[f64]) {
    bench.study(study);
    let runner = Runner::new(bench.path("results")).statistic("probe", "1", Probe);
    runner.run(bench.path("s.toml")).unwrap();
    bench.succeed(&["export", "s"]);
    let found = bench.column("e/curves", "value");
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        assert!((found / expected - 1.0).abs() < 1e-3, "{found} is not {expected}");
    }
}

/// What refuses `study`, on one line.
#[track_caller]
fn refusal(bench: &Bench, study: &str) -> String {
    bench.study(study);
    let said = bench.fail(&["plan", "s.toml"]);
    let words = said.split_whitespace().filter(|word| !["|", "│"].contains(word));
    words.collect::<Vec<_>>().join(" ")
}

#[test]
fn a_map_serves_its_own_dataset_another_and_a_model_and_follows_its_file() {
    let bench = Bench::new();
    bench.write("other.csv", "x,y\n30,40\n");
    let study = format!(
        "{ADULTS}\non = \"d\"\n[dataset.d]\n{PLOT}\n{SHADE}
        [dataset.other]\npoints = \"other.csv\"\nwindow = {{ x = [20, 50], y = [30, 60] }}\n{SHADE}
        [model.m]\nprocess = \"poisson\"\nn = 3\nwindow = {{ x = [0, 50], y = [0, 50] }}\n{SHADE}
        {PROBE}\non = [\"d\", \"other\", \"m\"]\nsave = true"
    );
    // The second run finds the datasets in the cache, and the third must not take them from there.
    for seed in [1, 1, 2] {
        let adults = plant(&bench, seed);
        assert_probed(&bench, &study, &[shade(&adults, 10.0); 3]);
        let cells = bench.table("adults/map");
        let cell = cells.iter().find(|cell| [cell.number("x"), cell.number("y")] == CENTRE);
        assert_eq!(bench.column("e/curves", "value"), [cell.unwrap().number("value"); 3]);
    }
}

#[test]
fn each_setting_of_a_dataset_has_its_own_map_and_a_case_picks_one_of_a_map() {
    let bench = Bench::new();
    let adults = plant(&bench, 1);
    let cases = r#"cases = [{ name = "all" }, { name = "some", where.size = { from = 30 } }]"#;
    let study =
        format!("{ADULTS}\non = \"d\"\n[dataset.d]\n{PLOT}\n{SHADE}\n{cases}\n{PROBE}\non = \"d\"");
    assert_probed(&bench, &study, &[shade(&adults, 10.0), shade(&adults[30..], 10.0)]);

    let cases = r#"cases = [{ name = "narrow" }, { name = "wide", bandwidth = 20 }]"#;
    let study =
        format!("{ADULTS}\non = \"d\"\n{cases}\n{PROBE}\non = \"d\"\n[dataset.d]\n{PLOT}\n{SHADE}");
    assert!(refusal(&bench, &study).contains("`adults` has 2 settings"));
    let study = format!("{}, case = \"wide\" }}", study.trim_end_matches(" }"));
    assert_probed(&bench, &study, &[shade(&adults, 20.0)]);
}

#[test]
fn a_collections_maps_serve_the_patterns_of_their_names() {
    let bench = Bench::new();
    let adults = plant(&bench, 1);
    let [of_a, of_b] = [0, 1].map(|first| shade(adults[first..].iter().step_by(2), 10.0));
    let images = format!("{ADULTS}\non = \"d\"\n[dataset.d]\n{PLOT}\nby = \"image\"");
    assert_probed(&bench, &format!("{images}\n{SHADE}\n{PROBE}\non = \"d\""), &[of_a, of_b]);
    let other = format!("{images}\n[dataset.other]\n{PLOT}\n{SHADE}");
    let only_b = format!("{other}\nby = \"image\"\nwhere.image = \"b\"\n{PROBE}\non = \"other\"");
    assert_probed(&bench, &only_b, &[of_b]);
    assert!(refusal(&bench, &other).contains("this source has no `by`"));
}

#[test]
fn a_map_is_taken_into_another_plane() {
    let bench = Bench::new();
    let adults = plant(&bench, 1);
    bench.write("other.csv", "x,y\n5.03,0.04\n");
    let system = "+proj=tmerc +lon_0=9 +lat_0=55 +datum=WGS84";
    let study = format!(
        "{ADULTS}\non = \"d\"\n[dataset.d]\n{PLOT}\ncrs = \"{system}\"
        [dataset.other]\npoints = \"other.csv\"\nwindow = {{ x = [5, 5.1], y = [0, 0.1] }}\n{SHADE}
        crs = \"{system} +x_0=5000 +units=km\"
        {PROBE}\non = \"other\"\nparameters = {{ x = 5.0325, y = 0.0475 }}"
    );
    assert_probed(&bench, &study, &[shade(&adults, 10.0)]);
}

#[test]
fn points_that_are_explained_by_their_own_map_are_doubted() {
    let bench = Bench::new();
    plant(&bench, 1);
    let fit = "[fit.f]\non = \"d\"\nprocess = \"poisson\"\nterms = [\"sqrt(shade)\"]";
    let study = format!("{ADULTS}\non = \"d\"\n[dataset.d]\n{PLOT}\n{SHADE}\n{fit}");
    for (keys, is_circular) in
        [("", true), ("type = \"adult\"", true), ("type = \"sapling\"", false)]
    {
        let said = bench.run(&format!("{study}\n{keys}"));
        assert_eq!(said.contains("made from points that are analysed"), is_circular, "{said}");
        assert_eq!(said.contains("But `shade` is the map"), is_circular, "{said}");
        assert_eq!(bench.table("f/fits")[0].text("doubt") == "own_covariate", is_circular);
    }
}

#[test]
fn a_region_that_is_drawn_by_a_map_is_doubted_for_the_mapped_type() {
    let bench = Bench::new();
    plant(&bench, 1);
    let test = "on = \"d\"\nstatistic = \"K\"\nnull = \"csr\"\nsimulations = 39";
    let study = format!(
        "{ADULTS}\non = \"first\"\n[dataset.first]\n{PLOT}
        [dataset.d]\n{PLOT}\n{SHADE}\nregion = \"shade > 0.005\"
        [test.a]\n{test}\ntype = \"adult\"\n[test.s]\n{test}\ntype = \"sapling\""
    );
    // The second run takes the datasets from the cache.
    for _ in 0..2 {
        bench.run(&study);
        assert_eq!(bench.table("a/tests")[0].text("doubt"), "region_follows_points");
        assert_eq!(bench.table("s/tests")[0].text("doubt"), "");
    }
}

#[test]
fn whatever_has_a_map_of_hidden_points_is_hidden() {
    let bench = Bench::new();
    plant(&bench, 1);
    let study = format!(
        "{ADULTS}\non = \"d\"\n[dataset.d]\n{PLOT}\nshow_points = false
        [dataset.other]\n{PLOT}\n{SHADE}\nsave = true
        [model.m]\nprocess = \"poisson\"\nintensity = \"shade\"\nwindow = {{ of = \"other\" }}\nsave = true"
    );
    for _ in 0..2 {
        bench.run(&study);
        let names: Vec<String> = bench.results().into_keys().collect();
        let tells = |name: &String| name.contains("points") || name.contains("covariates");
        assert!(!names.iter().any(tells), "{names:?}");
    }
    // A contour of the map would ring each point that lies alone.
    let said = refusal(&bench, &format!("{study}\nregion = \"shade > 0.005\""));
    assert!(said.contains("may show where hidden points are"), "{said}");
}

#[test]
fn a_map_that_cannot_serve_is_refused_by_name() {
    let bench = Bench::new();
    plant(&bench, 1);
    let model = "[model.m]\nprocess = \"poisson\"\nn = 9\ntypes = [\"adult\"]\nwindow = { x = [200, 300], y = [0, 1] }";
    let fit = "[fit.f]\non = \"d\"\nprocess = \"poisson\"";
    let residuals = "[dataset.r]\nresiduals = { fit = \"f\", method = \"thinning\" }";
    for (on, rest, words) in [
        ("\"m\"", format!("{SHADE}\n{model}"), "is on a model"),
        ("\"m\"", format!("{model}\n{SHADE}"), "a cycle: adults → m → adults"),
        ("\"d\"", format!("{model}\n{SHADE}"), "has no value in the window"),
        ("\"d\"\nmin_points = 99", SHADE.into(), "in the map `adults`"),
        ("\"r\"", format!("{fit}\n{residuals}\n{model}\n{SHADE}"), "is on residuals"),
        ("\"d\"", format!("{SHADE}\nregion = \"shade > 0.01\""), "this makes a cycle"),
    ] {
        let said = refusal(&bench, &format!("{ADULTS}\non = {on}\n[dataset.d]\n{PLOT}\n{rest}"));
        assert!(said.contains(words), "{said}");
    }
}

#[test]
fn columns_may_use_their_datasets_own_map_unless_they_decide_what_is_mapped() {
    let bench = Bench::new();
    let adults = plant(&bench, 1);
    bench.write("p.csv", bench.read("p.csv") + "32.5,47.5,sapling,a,0\n");
    let dataset = format!("[dataset.d]\n{PLOT}\n{SHADE}\nsave = true\nderive.s = \"2 * shade\"");
    let light = "classes.light = { dark = { s = { from = 0.01 } }, open = {} }";
    bench.run(&format!("{ADULTS}\non = \"d\"\n{dataset}\n{light}"));
    let found = bench.column("d/points", "s")[120];
    assert!((found / shade(&adults, 10.0) - 2.0).abs() < 2e-3, "{found}");

    // No point of a draft would meet this condition, and then none would by the draft's map.
    let said = refusal(&bench, &format!("{ADULTS}\non = \"d\"\n{dataset}\nwhere.s.from = 9"));
    assert!(said.contains("this makes a cycle"), "{said}");

    let circle =
        "classes.k = { adult = { s = { from = 0.01 } }, other = {} }\ncolumns.type = \"k\"";
    let said = refusal(&bench, &format!("{ADULTS}\non = \"d\"\n{dataset}\n{circle}"));
    assert!(said.contains("this makes a cycle") && said.contains("second dataset"), "{said}");
    bench.run(&format!("{ADULTS}\non = \"first\"\n[dataset.first]\n{PLOT}\n{dataset}\n{circle}"));
}
