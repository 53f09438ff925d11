//! The same bits, however a study is run.

use crate::bench::{Bench, SQUARE, project, snapshot};

#[test]
fn every_process_and_statistic_keeps_its_bits_on_any_threads_instructions_and_shards() {
    let study = project("tests/data/everything.toml");
    let study = study.to_str().unwrap();
    let bench = Bench::new();
    bench.succeed(&["run", study]);
    let manifest: serde_json::Value =
        serde_json::from_str(&bench.read("results/everything/manifest.json")).unwrap();
    let digests: String = manifest["tables"]
        .as_object()
        .unwrap()
        .iter()
        .map(|(table, digest)| format!("{table} {}\n", digest.as_str().unwrap()))
        .collect();
    // A changed number must not be served from users' caches, so the digests are filed by that version.
    let version = std::fs::read_to_string(project("src/analysis/series.rs"))
        .unwrap()
        .split("ALGORITHMS: u64 = ")
        .nth(1)
        .unwrap()
        .split(';')
        .next()
        .unwrap()
        .to_owned();
    let name = format!("digests-{version}.txt");
    if let Ok(pinned) = std::fs::read_to_string(project("tests/data").join(&name)) {
        let changed: Vec<&str> = pinned.lines().filter(|line| !digests.contains(line)).collect();
        assert!(
            changed.is_empty(),
            "raise ALGORITHMS, and run with UPDATE_SNAPSHOTS=1, if these should change: \
             {changed:#?}"
        );
    }
    snapshot(&name, &digests);

    for (instructions, jobs) in [("portable", "5"), ("avx2", "1")] {
        let other = Bench::new();
        assert!(
            other
                .command(&["run", study, "--jobs", jobs])
                .env("POINTSTUDY_SIMD", instructions)
                .output()
                .unwrap()
                .status
                .success()
        );
        assert!(other.results() == bench.results(), "{instructions}");
    }
    let sharded = Bench::new();
    let start = |shard| {
        sharded
            .command(&["run", study, "--shard", shard])
            .stdout(std::process::Stdio::null())
            .spawn()
            .unwrap()
    };
    assert!(
        ["3/3", "1/3", "2/3"].map(start).iter_mut().all(|shard| shard.wait().unwrap().success())
    );
    assert!(
        sharded.succeed(&["run", study]).contains(": 0 of") && sharded.results() == bench.results()
    );
}

#[test]
fn one_large_test_is_split_evenly_among_shards() {
    let bench = Bench::with("tests/data/forms");
    bench.study(
        "[dataset.d]\npoints = 'points.csv'\nwindow = 'boundary.csv'\n\
         [test.t]\non = 'd'\nstatistic = 'L'\nnull = 'csr'\nsimulations = 9999",
    );
    let jobs = ["1/4", "2/4", "3/4", "4/4"].map(|shard| {
        bench
            .succeed(&["run", "s.toml", "--shard", shard])
            .split(' ')
            .nth(3)
            .unwrap()
            .parse::<usize>()
            .unwrap()
    });
    assert!(jobs.iter().all(|count| (9..=13).contains(count)), "{jobs:?}");
}

#[test]
fn additions_change_no_number_that_was_there() {
    let study = |replicates: usize, intensity: &str, bandwidth: &str, more: &str| {
        let text = format!(
            "[model.m]; {SQUARE}; process = 'poisson'; intensity = {intensity}; \
             replicates = {replicates}; samples = {{ grid = [4, 4] }}; \
             variables.v = {{ distribution = 'normal' }}; {more}; \
             [estimate.c]; on = 'm'; statistic = 'c_con'; variable = 'v'; r = [0.1, 0.2]; \
             bandwidth = {bandwidth}; save = true"
        );
        let bench = Bench::new();
        bench.run(&text.replace("; ", "\n"));
        bench
            .table("c/curves")
            .iter()
            .map(|row| ["replicate", "r", "value"].map(|column| row.text(column).to_owned()))
            .collect::<Vec<_>>()
    };
    let more = format!(
        "variables.a = {{ distribution = 'bernoulli', p = 0.5 }}; \
         [model.a]; {SQUARE}; process = 'poisson'; n = 5; \
         [estimate.b]; on = 'm'; statistic = 'g'"
    );
    let before = study(5, "80", "0.05", "");
    let after = study(700, "[40, 80]", "[0.2, 0.05]", &more);
    assert!(before.len() == 10 && before.iter().all(|row| after.contains(row)));
}

#[test]
fn changed_inputs_are_never_served_from_the_cache_and_verify_names_them() {
    let bench = Bench::new();
    let study = |r: f64| {
        format!(
            "[dataset.d]\npoints = 'p.csv'\n{SQUARE}\n\
             [estimate.k]\non = 'd'\nstatistic = 'K'\ncorrection = 'none'\nr = [0.01, {r}]"
        )
    };
    bench.write("p.csv", "x,y\n0.1,0.1\n0.1,0.3\n");
    bench.run(&study(0.25));
    assert!(
        bench.succeed(&["verify", "s.toml"]).contains("reproduced")
            && bench.column("k/curves", "value") == [0.0, 1.0]
    );
    bench.write("p.csv", "x,y\n0.1,0.1\n0.1,0.4\n");
    let said = bench.fail(&["verify", "s.toml"]);
    assert!(
        said.contains("input p.csv") && said.contains("table k/curves: column `value`, row 2"),
        "{said}"
    );
    bench.run(&study(0.25));
    assert_eq!(bench.column("k/curves", "value"), [0.0, 0.0]);
    bench.study(&study(0.35));
    assert!(bench.fail(&["verify", "s.toml"]).contains("`k` differs"));
    bench.run(&study(0.35));
    assert_eq!(bench.column("k/curves", "value"), [0.0, 1.0]);
}
