//! A dataset is taken from the cache only while that gives just what its files would.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::SystemTime;

use crate::bench::{Bench, SQUARE, uniform};

const COUNT: &str = "[estimate.n]\non = 'd'\nstatistic = 'count'";

/// Cells in four images, of which one lies outside the unit square.
fn cells() -> String {
    let mut draw = uniform(3);
    let mut text = String::from("x,y,type,image,arm,size,day,note\n2,2,a,0,0,1,1,far\n");
    for row in 0..120 {
        let (of_type, image) = (["a", "b", "B"][row % 3], row % 4);
        let [x, y, size] = [draw(), draw(), draw()];
        text += &format!("{x:.4},{y:.4},{of_type},{image},{},{size:.2},{row},ok\n", image / 2);
    }
    text
}

/// The entries that hold a dataset which was read from `file`, each with the time of its writing. A
/// dataset that is read again is written again.
fn datasets(bench: &Bench, file: &str) -> BTreeMap<PathBuf, SystemTime> {
    let folders = (0..16)
        .flat_map(|digit| std::fs::read_dir(bench.path(&format!("results/.cache/{digit:x}"))));
    let mut found = BTreeMap::new();
    for entry in folders.flatten().flatten() {
        let bytes = std::fs::read(entry.path()).unwrap();
        if String::from_utf8_lossy(&bytes).contains(&format!("Points were read from {file}")) {
            found.insert(entry.path(), entry.metadata().unwrap().modified().unwrap());
        }
    }
    found
}

/// Runs the study, and fails unless it says and writes what it does from an empty cache.
#[track_caller]
fn assert_as_if_fresh(bench: &Bench) {
    let mut outcomes = Vec::new();
    for has_cache in [true, false] {
        if !has_cache {
            bench.succeed(&["cache", "--clear"]);
        }
        std::fs::remove_dir_all(bench.path("results/s")).unwrap();
        let said = bench.succeed(&["run", "s.toml"]);
        let lines = said.lines().filter(|line| !line.ends_with(" computed"));
        outcomes.push((lines.map(String::from).collect::<Vec<_>>(), bench.results()));
    }
    assert_eq!(outcomes[0].0, outcomes[1].0);
    assert!(outcomes[0].1 == outcomes[1].1);
}

#[test]
fn a_cached_dataset_gives_what_its_files_do() {
    let bench = Bench::with("tests/data/forms");
    bench.write("cells.csv", cells());
    bench.write("sites.csv", "x,y,ph,soil\n0.2,0.2,5,clay\n0.5,0.7,-999,sand\n");
    bench.write("wet.asc", "ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n3 4\n");
    let plain = format!("points = 'cells.csv'\noutside = 'drop'\n{SQUARE}");
    for (file, keys) in [
        ("cells.csv", format!("{plain}\nsamples = 'sites.csv'\ncovariates.wet = 'wet.asc'")),
        ("cells.csv", format!("{plain}\ncolumns.t = 'day'\nperiod = [0, 200]")),
        ("cells.csv", format!("{plain}\nby = 'image'\ncontrols = 9")),
        ("cells.csv", "points = 'cells.csv'\nby = 'image'\nwindow = 'convex_hull'".into()),
        ("degrees.csv", "points = 'degrees.csv'\nwindow = 'degrees-plot.geojson'".into()),
        ("points.shp", "points = 'points.shp'\nwindow = 'boundary.shp'\ncrs = 'EPSG:27700'".into()),
    ] {
        bench.run(&format!("[dataset.d]\nsave = true\n{keys}\n{COUNT}"));
        let entries = datasets(&bench, file);
        assert!(!entries.is_empty(), "{keys}");
        assert!(bench.succeed(&["run", "s.toml"]).contains(": 0 of "), "{keys}");
        assert_eq!(datasets(&bench, file), entries, "{keys}");
        assert_as_if_fresh(&bench);
    }
}

#[test]
fn a_change_is_noticed_though_the_size_and_the_time_stay() {
    let bench = Bench::new();
    bench.write("p.csv", "x,y\n0.1,0.1\n0.2,0.5\n0.7,0.4\n");
    bench.dataset(&format!("points = 'p.csv'; {SQUARE}"));
    let path = bench.path("p.csv");
    let time = path.metadata().unwrap().modified().unwrap();
    bench.write("p.csv", "x,y\n0.1,0.1\n0.3,0.5\n0.7,0.4\n");
    std::fs::File::options().write(true).open(path).unwrap().set_modified(time).unwrap();
    bench.dataset(&format!("points = 'p.csv'; {SQUARE}"));
    assert_eq!(bench.column("d/points", "x"), [0.1, 0.3, 0.7]);
    assert_eq!(datasets(&bench, "p.csv").len(), 1);
}

#[test]
fn a_file_that_comes_or_goes_beside_another_is_noticed() {
    let bench = Bench::with("tests/data/forms");
    bench.dataset("points = 'points.shp'; window = 'bounding_box'");
    bench.write("points.cpg", "UTF-8");
    assert_as_if_fresh(&bench);
    assert!(bench.read("results/s/manifest.json").contains("points.cpg"));
    std::fs::remove_file(bench.path("points.dbf")).unwrap();
    assert_as_if_fresh(&bench);
}

#[test]
fn what_other_tables_ask_and_lend_is_noticed() {
    let bench = Bench::new();
    bench.write("cells.csv", cells());
    let study = |side: f64, more: &str| {
        format!(
            "[model.m]\nprocess = 'poisson'\nn = 5\nreplicates = 1\n\
             window = {{ x = [0, {side}], y = [0, 1] }}\n\
             [dataset.d]\npoints = 'cells.csv'\noutside = 'drop'\nwindow.of = 'm'\n{more}"
        )
    };
    bench.run(&study(1.0, ""));
    bench.run(&study(0.5, ""));
    assert_as_if_fresh(&bench);
    bench.study(&study(
        0.5,
        "[estimate.c]\non = 'd'\nstatistic = 'mark_correlation'\nmark = 'size'",
    ));
    assert_as_if_fresh(&bench);
}

#[test]
fn a_damaged_entry_is_read_again_and_only_a_run_writes_one() {
    let bench = Bench::new();
    bench.write("cells.csv", cells());
    let dataset = format!("[dataset.d]\npoints = 'cells.csv'\noutside = 'drop'\n{SQUARE}");
    bench.study(&format!("{dataset}\n[estimate.n]\non = 'd'\nstatistic = 'unheard_of'"));
    bench.fail(&["run", "s.toml"]);
    bench.study(&dataset);
    bench.succeed(&["plan", "s.toml"]);
    assert!(!bench.path("results").exists());

    bench.succeed(&["run", "s.toml", "--shard", "1/1"]);
    let path = datasets(&bench, "cells.csv").into_keys().next().unwrap();
    let whole = std::fs::read(&path).unwrap();
    let mut damaged = whole.clone();
    damaged[whole.len() - 100] ^= 1;
    std::fs::write(&path, damaged).unwrap();
    bench.succeed(&["run", "s.toml"]);
    assert!(std::fs::read(&path).unwrap() == whole);
    bench.succeed(&["cache", "--clear"]);
    bench.succeed(&["verify", "s.toml"]);
    assert!(!path.exists());
}

#[test]
fn hidden_points_stay_out_of_the_cache() {
    let bench = Bench::new();
    bench.write("cells.csv", cells());
    bench.run(
        "[dataset.d]\npoints = 'cells.csv'\nwindow = 'bounding_box'\nshow_points = false\n\
         [dataset.e]\npoints = 'cells.csv'\nwindow.of = 'd'",
    );
    assert!(datasets(&bench, "cells.csv").is_empty());
}
