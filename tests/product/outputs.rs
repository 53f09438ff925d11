//! No file of the user's is lost, and no stored result passes for another.

use crate::bench::{Bench, SQUARE};

const POINTS: &str = "x,y\n0.1,0.2\n0.5,0.9\n0.7,0.4\n";

fn study(points: &str) -> String {
    format!(
        "format = 1\n[dataset.d]\npoints = '{points}'\n{SQUARE}\nsave = true\n\
         [estimate.n]\non = 'd'\nstatistic = 'count'\n"
    )
}

/// A bench with the study `s`, which counts three points.
fn prepared() -> Bench {
    let bench = Bench::new();
    bench.write("s.toml", study("p.csv"));
    bench.write("p.csv", POINTS);
    bench
}

#[test]
fn another_study_of_the_same_name_is_noticed_and_an_edited_or_moved_one_is_not() {
    let bench = Bench::new();
    for (folder, more) in [("north", ""), ("south", "0.3,0.3\n"), ("copy", "")] {
        bench.write(&format!("{folder}/s.toml"), study("p.csv"));
        bench.write(&format!("{folder}/p.csv"), format!("{POINTS}{more}"));
    }
    bench.succeed(&["run", "north/s.toml"]);
    let before = bench.results();
    for command in ["run", "report", "export"] {
        assert!(bench.fail(&[command, "south/s.toml"]).contains("another study"));
    }
    assert!(bench.results() == before);
    bench.succeed(&["run", "copy/s.toml"]);
    std::fs::rename(bench.path("copy"), bench.path("east")).unwrap();
    for rows in ["0.2,0.2\n", "0.2,0.2\n0.8,0.8\n"] {
        bench.write("east/p.csv", format!("{POINTS}{rows}"));
        bench.succeed(&["run", "east/s.toml"]);
    }
    bench.succeed(&["export", "s"]);
    assert_eq!(bench.column("n/curves", "value"), [5.0]);
}

#[test]
fn a_file_that_we_did_not_write_is_never_replaced() {
    for (name, contents) in [
        ("report.html", "<p>mine"),
        ("manifest.json", "{\"app\": 1}"),
        ("manifest.json", "mine"),
        ("n/curves.parquet", "mine"),
    ] {
        let bench = prepared();
        bench.write(&format!("results/s/{name}"), contents);
        assert!(bench.fail(&["run", "s.toml"]).contains("did not write"));
        assert!(bench.results().into_values().eq([contents.as_bytes()]), "{name}");
    }
    let bench = prepared();
    bench.write("house/report.html", "A page without our mark.");
    bench.succeed(&["run", "s.toml", "--templates", "house"]);
    bench.succeed(&["run", "s.toml"]);
    for (name, command) in
        [("results/s/report.html", "report"), ("results/s/n/curves.csv", "export")]
    {
        bench.write(name, "mine");
        bench.fail(&[command, "s.toml"]);
        assert_eq!(bench.read(name), "mine");
    }
}

#[test]
fn an_input_is_never_replaced_even_if_we_exported_it() {
    let bench = prepared();
    bench.succeed(&["run", "s.toml", "--out", "."]);
    bench.succeed(&["export", "s.toml", "--out", "."]);
    let exported = bench.read("s/d/points.csv");
    bench.write(
        "s.toml",
        study("s/d/points.csv").replace("y = [0, 1] }", "y = [0, 0.5] }\noutside = 'drop'"),
    );
    bench.succeed(&["run", "s.toml", "--out", "."]);
    bench.fail(&["export", "s.toml", "--out", "."]);
    assert_eq!(bench.read("s/d/points.csv"), exported);
}

#[test]
fn exports_follow_the_next_run_and_changes_since_are_reported() {
    for loses_cache in [false, true] {
        let bench = prepared();
        bench.succeed(&["run", "s.toml"]);
        assert!(!bench.succeed(&["export", "s.toml"]).contains("changed"));
        bench.write("results/s/d/overview.csv", "edited");
        bench.write("p.csv", format!("{POINTS}0.3,0.3\n"));
        bench.write("s.toml", study("p.csv").replace("save = true", ""));
        let said = bench.succeed(&["report", "s"]);
        assert!(
            said.contains("s.toml has changed") && said.contains("p.csv has changed"),
            "{said}"
        );
        if loses_cache {
            std::fs::remove_dir_all(bench.path("results/.cache")).unwrap();
        }
        assert!(
            bench
                .succeed(&["run", "s.toml"])
                .contains("overview.csv is not as pointstudy exported it")
        );
        assert_eq!(bench.column("n/curves", "value"), [4.0]);
        assert!(!bench.path("results/s/d/points.csv").exists());
        assert_eq!(bench.read("results/s/d/overview.csv"), "edited");
    }
}

#[test]
fn long_saved_tables_hold_what_short_ones_do_and_too_long_ones_are_refused() {
    let run = |replicates: usize| {
        let bench = prepared();
        bench.run(&format!(
            "[dataset.d]\npoints = 'p.csv'\n{SQUARE}\n\
             [model.m]\nprocess = 'poisson'\n{SQUARE}\nn = 50\nreplicates = {replicates}\n\
             save = true\n\
             [estimate.k]\non = ['m', 'd']\nstatistic = 'K'\nsave = true"
        ));
        bench
    };
    let [short, long] = [3, 6000].map(run);
    for (table, rows) in [("m/points", 6000 * 50), ("k/curves", 6001 * 51)] {
        let [short, long] =
            [&short, &long].map(|bench| bench.read(&format!("results/s/{table}.csv")));
        assert!(
            short.lines().take(151).eq(long.lines().take(151)) && long.lines().count() == rows + 1
        );
    }
    assert_eq!(long.column("m/points", "replicate").last(), Some(&6000.0));
    let observed = |bench: &Bench| {
        let report = bench.read("results/s/report.html");
        let first = report.split("<figure").nth(1).unwrap();
        first.split("</figure>").next().unwrap().to_owned()
    };
    assert_eq!(observed(&short), observed(&long));
    long.succeed(&["verify", "s.toml"]);

    long.write("s.toml", long.read("s.toml").replace("n = 50", "n = 200000"));
    assert!(long.fail(&["plan", "s.toml"]).contains("1,200,000,000 rows"));
}

#[cfg(target_os = "linux")]
#[test]
fn the_cache_may_be_on_another_disk() {
    let bench = prepared();
    // Shared memory is a file system of its own, where a machine has it.
    let elsewhere = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap();
    std::fs::create_dir(bench.path("results")).unwrap();
    std::os::unix::fs::symlink(elsewhere.path(), bench.path("results/.cache")).unwrap();
    bench.succeed(&["run", "s.toml"]);
    bench.succeed(&["export", "s.toml"]);
    assert_eq!(bench.column("n/curves", "value"), [3.0]);
}
