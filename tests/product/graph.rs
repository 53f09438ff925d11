//! A fit or a map that others need is computed once, and read by them.

use std::process::Stdio;

use crate::bench::{Bench, said};

/// A chain of three stages: a fit, a fit of its residuals, and a model of that; and a map.
const STUDY: &str = "
    [dataset.d]
    points = 'redwood.csv'
    window = { x = [0, 1], y = [-1, 0] }
    [fit.trend]
    on = 'd'
    process = 'poisson'
    terms = ['x']
    [map.density]
    on = 'd'
    [dataset.thinned]
    residuals = { fit = 'trend', method = 'thinning' }
    [fit.clusters]
    on = 'thinned'
    process = 'thomas'
    [model.m]
    process = { fit = 'clusters' }
    replicates = 64
    [estimate.n]
    on = 'm'
    statistic = 'count'
    [estimate.k]
    on = 'd'
    statistic = 'K'
    intensity = { map = 'density' }";

fn prepared() -> Bench {
    let bench = Bench::with("studies/data");
    bench.study(STUDY);
    bench
}

/// The first number after the colon in "s, shard 1/2: 3 of 5 jobs computed".
fn computed(line: &str) -> usize {
    line.split(": ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap()
}

#[test]
fn plan_shows_the_edges() {
    let outline = prepared().succeed(&["plan", "s.toml"]);
    let lines: Vec<String> =
        outline.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    for edge in [
        "1 fit trend on d thinned (1 job), clusters (1 job), m (1 job) and n (9 jobs)",
        "1 map density on d k (1 job)",
        "2 fit clusters on thinned m (1 job) and n (9 jobs)",
    ] {
        assert!(lines.iter().any(|line| line == edge), "{edge} is not in\n{outline}");
    }
}

#[test]
fn shards_that_start_together_compute_each_job_once() {
    let plain = prepared();
    let summary = plain.succeed(&["run", "s.toml"]);
    let jobs = computed(summary.lines().find(|line| line.starts_with("s: ")).unwrap());
    let sharded = prepared();
    let start = |shard| {
        sharded
            .command(&["run", "s.toml", "--shard", shard])
            .stdout(Stdio::piped())
            .spawn()
            .unwrap()
    };
    let outputs =
        ["1/4", "2/4", "3/4", "4/4"].map(start).map(|shard| shard.wait_with_output().unwrap());
    assert_eq!(outputs.iter().map(|output| computed(&said(output))).sum::<usize>(), jobs);
    assert!(sharded.succeed(&["run", "s.toml"]).contains(": 0 of"));
    assert!(sharded.results() == plain.results());
}

#[test]
fn slurm_computes_the_prerequisites_before_the_shards() {
    let bench = prepared();
    let scripts = bench.succeed(&["run", "s.toml", "--slurm", "2", "--dry-run"]);
    let submissions: Vec<&str> = scripts.split("sbatch ").skip(1).collect();
    let [first, array, merge] = submissions[..] else { panic!("{scripts}") };
    assert!(first.contains(" --prerequisites") && !first.contains("--dependency"), "{first}");
    assert!(array.contains("--dependency=afterany:PREREQUISITES_JOB_ID"), "{array}");
    assert!(merge.contains("--dependency=afterany:ARRAY_JOB_ID"), "{merge}");
    assert!(bench.succeed(&["run", "s.toml", "--prerequisites"]).contains("3 of 3 jobs computed"));
}
