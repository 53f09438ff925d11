//! `like`: a model that has a dataset's design.

use std::collections::BTreeMap;

use crate::bench::{Bench, SQUARE};
use crate::planted::{Dice, lines};

const DESIGN: &str =
    "[dataset.d]\npoints = 'p.csv'\nby = 'image'\nsubject = 'patient'\ngroup = 'arm'";

/// Six patients in two arms, with two images each. No two patients have the same counts.
fn pilot() -> Bench {
    let mut dice = Dice(1);
    let mut rows = String::from("x,y,type,image,patient,arm\n");
    for image in 0..12 {
        let patient = image / 2;
        let rest = format!("i{image},p{patient},{}", ["control", "treated"][patient % 2]);
        rows += &lines(&dice.clusters(8, 5 + patient % 3, 0.04), &format!(",a,{rest}"));
        rows += &lines(&dice.points(40 + patient), &format!(",b,{rest}"));
    }
    let bench = Bench::new();
    bench.write("p.csv", rows);
    bench
}

/// The saved points of `source`, counted by these `columns`.
fn counted(bench: &Bench, source: &str, columns: &[&str]) -> BTreeMap<Vec<String>, usize> {
    let mut counts = BTreeMap::new();
    for row in bench.table(&format!("{source}/points")) {
        let key = columns.iter().map(|column| row.text(column).to_owned()).collect();
        *counts.entry(key).or_default() += 1;
    }
    counts
}

fn rates(bench: &Bench) -> Vec<f64> {
    bench.column("t/rejections", "rate")
}

/// Three Monte Carlo errors of a level of 5% from so many `trials`.
fn tolerance(trials: f64) -> f64 {
    3.0 * (0.05 * 0.95 / trials).sqrt()
}

#[test]
fn each_pattern_has_its_original_s_subject_group_and_counts_and_points_of_its_own() {
    let bench = pilot();
    for process in ["", "process = 'poisson'"] {
        bench.run(&format!(
            "{DESIGN}\n{SQUARE}\nsave = true\n[model.m]\nlike = 'd'\nreplicates = 1\nsave = true\n{process}"
        ));
        let columns = ["pattern", "subject", "group", "type"];
        assert_eq!(counted(&bench, "m", &columns), counted(&bench, "d", &columns));
        let observed = bench.column("d/points", "x");
        assert!(bench.column("m/points", "x").iter().all(|x| !observed.contains(x)));
    }
}

#[test]
fn a_larger_study_starts_with_the_smaller_one() {
    let bench = pilot();
    let places = |subjects: usize| -> Vec<f64> {
        bench.run(&format!(
            "{DESIGN}\n{SQUARE}\n[model.m]\nlike = 'd'\nsubjects = {subjects}\nreplicates = 1\nsave = true"
        ));
        assert_eq!(counted(&bench, "m", &["subject"]).len(), 2 * subjects);
        assert_eq!(counted(&bench, "m", &["pattern"]).len(), 4 * subjects);
        bench.column("m/points", "x")
    };
    let (smaller, larger) = (places(4), places(7));
    assert!(smaller.iter().all(|x| larger.contains(x)));
}

#[test]
fn abundance_multiplies_the_count_of_one_type_in_one_group() {
    let bench = pilot();
    bench.run(&format!(
        "{DESIGN}\n{SQUARE}\n[model.m]\nlike = 'd'\ngroups.treated.abundance.b = 2\n\
         replicates = 40\nsave = true"
    ));
    let counts = counted(&bench, "m", &["group", "type"]);
    let of = |group: &str, kind: &str| counts[&vec![group.to_owned(), kind.to_owned()]] as f64;
    // Each total is over 10,000 points of 120 subjects, which differ by less than a fifth.
    assert!((of("treated", "b") / of("control", "b") - 2.0).abs() < 0.15, "{counts:?}");
    assert!((of("treated", "a") / of("control", "a") - 1.0).abs() < 0.08, "{counts:?}");
    assert!((of("control", "b") / (40.0 * 6.0) - 42.5).abs() < 2.0, "{counts:?}");
}

#[test]
fn no_effect_gives_the_level_and_an_effect_more_power_with_more_subjects() {
    let bench = pilot();
    let study = |keys: &str| {
        bench.run(&format!(
            "{DESIGN}\n{SQUARE}\n[model.m]\nlike = 'd'\n{keys}\n[test.t]\non = 'm'\nstatistic = 'K'\n\
             types = ['a', 'b']\nrelative = 'enrichment'\nr = [0.06]\nnull = 'groups'\nmethod = 't'"
        ));
        rates(&bench)
    };
    let level = study("subjects = 6\nreplicates = 400")[0];
    assert!((level - 0.05).abs() < tolerance(400.0), "{level}");
    let power = study(
        "subjects = [3, 14]\nreplicates = 60\n\
         groups.treated.attraction = { type = 'b', to = 'a', share = 0.25, within = 0.03 }",
    );
    assert!(power[0] + 0.2 < power[1] && power[1] > 0.8, "{power:?}");
}

#[test]
fn the_fitted_process_has_the_pilot_s_k_and_no_clustering_that_of_random_points() {
    let bench = pilot();
    let estimate = |on: &str| {
        format!("[estimate.{on}-k]\non = '{on}'\nstatistic = 'K'\ntype = 'a'\nr = [0.05]\n")
    };
    bench.run(&format!(
        "{DESIGN}\n{SQUARE}\n[model.m]\nlike = 'd'\ngroups.treated.clustering = 0\nreplicates = 30\n{}{}",
        estimate("d"),
        estimate("m")
    ));
    let observed = bench.column("d-k/pooled", "value").iter().sum::<f64>() / 2.0;
    let [control, treated] = bench.column("m-k/summary", "mean")[..] else { panic!("two groups") };
    assert!((control / observed - 1.0).abs() < 0.2, "{control} against {observed}");
    let random = std::f64::consts::PI * 0.05 * 0.05;
    assert!((treated / random - 1.0).abs() < 0.1, "{treated} against {random}");
}

#[test]
fn a_hull_is_estimated_again_and_a_test_of_randomness_keeps_its_level() {
    let bench = Bench::new();
    bench.write("p.csv", format!("x,y\n{}", lines(&Dice(2).points(30), "")));
    bench.run(
        "[dataset.d]\npoints = 'p.csv'\nwindow = 'convex_hull'\n\
         [model.m]\nlike = 'd'\nprocess = 'poisson'\nreplicates = 600\n\
         [test.t]\non = 'm'\nstatistic = 'L'\nr = [0.1, 0.2]\ncorrection = 'translation'\n\
         null = 'csr'\nsimulations = 19\nmethod = 'mad'",
    );
    assert!((rates(&bench)[0] - 0.05).abs() < tolerance(600.0), "{:?}", rates(&bench));
}

#[test]
fn more_of_a_clustering_that_random_points_only_seem_to_have_is_warned_of() {
    let bench = Bench::new();
    for seed in 0..6 {
        let mut dice = Dice(seed);
        let mut rows = String::from("x,y,type,patient\n");
        for patient in 0..12 {
            rows += &lines(&dice.points(60), &format!(",a,p{patient}"));
            rows += &lines(&dice.points(90), &format!(",b,p{patient}"));
        }
        bench.write("p.csv", rows);
        let said = bench.run(&format!(
            "[dataset.d]\npoints = 'p.csv'\nsubject = 'patient'\n{SQUARE}\n\
             [model.m]\nlike = 'd'\nclustering = 3\nreplicates = 1"
        ));
        assert!(said.to_lowercase().contains("no clear clustering was found"), "{said}");
    }
}

#[test]
fn a_model_that_asks_what_its_pilot_cannot_tell_is_warned_of() {
    let bench = pilot();
    for (keys, warning) in [
        ("groups.treatd.clustering = 2", "has no group `treatd`"),
        ("paired = true\nsubjects = 4", "cannot show how much a subject changes"),
        ("window = { x = [0, 2], y = [0, 2] }", "and so another intensity"),
    ] {
        let said = bench
            .run(&format!("{DESIGN}\n{SQUARE}\n[model.m]\nlike = 'd'\nreplicates = 1\n{keys}"));
        let words: Vec<&str> = said.split_whitespace().collect();
        assert!(words.join(" ").contains(warning), "{said}");
    }
}

#[test]
fn a_larger_paired_study_says_that_its_subjects_miss_no_visit() {
    let mut dice = Dice(3);
    let mut rows = String::from("x,y,patient,visit\n");
    for visit in 0..9 {
        rows += &lines(&dice.points(20), &format!(",p{},v{}", visit % 6, visit / 6));
    }
    let bench = Bench::new();
    bench.write("p.csv", rows);
    let said = bench.run(&format!(
        "[dataset.d]\npoints = 'p.csv'\nsubject = 'patient'\ngroup = 'visit'\npaired = true\n{SQUARE}\n\
         [model.m]\nlike = 'd'\nsubjects = 5\nreplicates = 1\nsave = true"
    ));
    assert!(said.contains("as only 3 of the 6 in `d` did"), "{said}");
    assert_eq!(counted(&bench, "m", &["subject", "group"]).len(), 10);
}

#[test]
fn a_null_model_whose_process_was_fitted_to_the_tested_data_says_so() {
    let bench = Bench::new();
    bench.write("p.csv", format!("x,y\n{}", lines(&Dice(4).clusters(12, 8, 0.04), "")));
    bench.write("q.csv", format!("x,y\n{}", lines(&Dice(5).clusters(12, 8, 0.04), "")));
    for (tested, is_said) in [("d", true), ("e", false)] {
        let said = bench.run(&format!(
            "[dataset.d]\npoints = 'p.csv'\n{SQUARE}\n[dataset.e]\npoints = 'q.csv'\n{SQUARE}\n\
             [fit.f]\non = 'd'\nprocess = 'thomas'\n[model.m]\nlike = 'd'\nprocess = {{ fit = 'f' }}\n\
             [test.t]\non = '{tested}'\nstatistic = 'L'\nr = [0.1]\nnull = {{ model = 'm' }}\nsimulations = 39"
        ));
        assert_eq!(said.contains("fitted to these same data"), is_said, "{said}");
    }
}
