//! `rehearse`: a test, run on data sets like the user's that have no effect.

use std::f64::consts::TAU;

use crate::bench::{Bench, SQUARE};
use crate::planted::{Dice, Point, lines};

const RANDOMNESS: &str = "[test.t]\non = 'd'\nstatistic = 'L'\nr = [0.02, 0.05, 0.1]\n\
                          correction = 'translation'\nnull = 'csr'\nsimulations = 19\nmethod = 'mad'";

/// Fails unless this `rate` of so many `trials` is `expected`, within three Monte Carlo errors.
#[track_caller]
fn assert_rate(rate: f64, expected: f64, trials: usize) {
    let error = (expected * (1.0 - expected) / trials as f64).sqrt();
    assert!((rate - expected).abs() <= 3.0 * error, "{rate}, and not {expected}");
}

fn with_points(points: &[Point]) -> Bench {
    let bench = Bench::new();
    bench.write("p.csv", format!("x,y\n{}", lines(points, "")));
    bench
}

fn doubt(bench: &Bench) -> String {
    bench.table("t/tests")[0].text("doubt").to_owned()
}

#[test]
fn a_test_that_is_exact_rejects_at_its_level_in_a_given_window_and_in_a_hull() {
    for window in [SQUARE, "window = 'convex_hull'", "window = 'bounding_box'"] {
        // The data cluster, and the rehearsal must not.
        let bench = with_points(&Dice(1).clusters(8, 4, 0.02));
        let said = bench
            .run(&format!("[dataset.d]\npoints = 'p.csv'\n{window}\n{RANDOMNESS}\nrehearse = 600"));
        let rehearsal = &bench.table("t/rehearsal")[0];
        let rate = rehearsal.number("rate");
        assert_eq!(rehearsal.number("n"), 600.0);
        assert_rate(rate, 0.05, 600);
        assert!((rehearsal.number("mcse") - (rate * (1.0 - rate) / 600.0).sqrt()).abs() < 1e-12);
        // The observed p-value is 0.05, so the data sets that are as small are those that reject.
        let rank = bench.column("t/tests", "p_rehearsed")[0];
        assert!((rank - (1.0 + 600.0 * rate) / 601.0).abs() < 1e-12, "{rank}");
        assert!(said.contains("On 600 data sets like yours with no effect, this test rejected"));
    }
}

#[test]
fn a_buffer_that_hugs_random_points_is_caught() {
    let bench = with_points(&Dice(2).points(80));
    let test = RANDOMNESS.replace("translation", "isotropic");
    let said = bench.run(&format!(
        "[dataset.d]\npoints = 'p.csv'\nwindow = {{ buffer = 0.04 }}\n{test}\nrehearse = 20"
    ));
    assert!(bench.column("t/rehearsal", "rate")[0] > 0.5);
    assert!(doubt(&bench).contains("rehearsal"));
    assert!(bench.column("t/tests", "p_rehearsed")[0] > 0.3);
    assert!(said.contains("Judged against the rehearsal, p = "), "{said}");
}

/// Writes `plots` plots of clustered points, each with a smooth variable that has nothing to do with them.
fn write_soil(bench: &Bench, plots: usize) {
    let mut dice = Dice(3);
    let mut points = String::from("x,y,plot\n");
    let mut samples = String::from("x,y,v,plot\n");
    for plot in 0..plots {
        points += &lines(&dice.clusters(6, 12, 0.15), &format!(",p{plot}"));
        let waves: Vec<[f64; 3]> = (0..30)
            .map(|_| [16.0 * dice.roll() - 8.0, 16.0 * dice.roll() - 8.0, TAU * dice.roll()])
            .collect();
        for site in 0..64 {
            let [x, y] = [site % 8, site / 8].map(|line| (f64::from(line) + 0.5) / 8.0);
            let value: f64 =
                waves.iter().map(|[a, b, phase]| libm::cos(a * x + b * y + phase)).sum();
            samples += &format!("{x},{y},{value},p{plot}\n");
        }
    }
    bench.write("p.csv", points);
    bench.write("v.csv", samples);
}

fn soil_study(keys: &str) -> String {
    format!(
        "[dataset.d]\npoints = 'p.csv'\nsamples = 'v.csv'\nby = 'plot'\n{SQUARE}\n\
         [test.t]\non = 'd'\nstatistic = 'c_con'\nvariable = 'v'\nrelative = 'centred'\n\
         r = [0.05, 0.1]\nbandwidth = 0.05\nsimulations = 19\nmethod = 'mad'\nadjust = 'none'\n{keys}"
    )
}

#[test]
fn the_rehearsed_rate_of_a_liberal_test_is_near_its_true_one() {
    let bench = Bench::new();
    write_soil(&bench, 200);
    bench.run(&soil_study("null = 'permute'\nrehearse = 5"));
    let p_values = bench.column("t/tests", "p_value");
    let true_rate = p_values.iter().filter(|&&p| p <= 0.05).count() as f64 / 200.0;
    let rehearsed = bench.column("t/rehearsal", "rate").iter().sum::<f64>() / 200.0;
    assert!(true_rate > 0.2, "{true_rate}");
    assert_rate(true_rate, rehearsed, 200);
}

#[test]
fn a_rehearsal_changes_no_other_result_and_a_longer_one_keeps_its_first_data_sets() {
    let bench = Bench::new();
    write_soil(&bench, 2);
    bench.run(&soil_study("null = 'shift'"));
    let (p_values, envelopes) =
        (bench.column("t/tests", "p_value"), bench.read("results/s/t/envelopes.csv"));
    let mut rejections = [0.0; 2];
    for data_sets in 38..=41 {
        bench.run(&soil_study(&format!("null = 'shift'\nrehearse = {data_sets}")));
        assert_eq!(bench.column("t/tests", "p_value"), p_values);
        assert_eq!(bench.read("results/s/t/envelopes.csv"), envelopes);
        for (before, rate) in rejections.iter_mut().zip(bench.column("t/rehearsal", "rate")) {
            let now = (rate * f64::from(data_sets)).round();
            assert!(data_sets == 38 || now == *before || now == *before + 1.0);
            *before = now;
        }
    }
    assert!(bench.succeed(&["run", "s.toml"]).contains(": 0 of"));
}

#[test]
fn random_labelling_is_said_to_need_no_rehearsal() {
    let bench = Bench::new();
    let mut dice = Dice(4);
    let rows = lines(&dice.points(30), ",a") + &lines(&dice.points(30), ",b");
    bench.write("p.csv", format!("x,y,type\n{rows}"));
    let said = bench.run(&format!(
        "[dataset.d]\npoints = 'p.csv'\n{SQUARE}\n[test.t]\non = 'd'\nstatistic = 'K'\n\
         types = ['a', 'b']\nnull = 'relabel'\nsimulations = 19\nrehearse = 200"
    ));
    assert!(said.contains("This test is exact, so it needs no rehearsal."), "{said}");
    assert!(!bench.path("results/s/t/rehearsal.parquet").exists());
}

#[test]
fn every_null_that_draws_or_shifts_points_is_rehearsed_at_about_its_level() {
    let bench = Bench::new();
    let mut dice = Dice(5);
    let adults = dice.points(25);
    // The saplings follow the adults, and the rehearsal must not.
    let rows = lines(&adults, ",a") + &lines(&dice.about(&adults, 1, 0.02), ",b");
    bench.write("p.csv", format!("x,y,type\n{rows}"));
    for keys in [
        "types = ['a', 'b']\nnull = 'shift'",
        "types = ['a', 'b']\nnull = 'shift'\nmove = 'b'",
        "types = ['a', 'b']\nnull = 'csr'\nmove = 'b'",
        "types = ['a', 'b']\nnull = 'csr'\nintensity = '25 * (0.5 + x)'",
        "type = 'b'\nnull = 'poisson'",
        "null = { model = 'm' }",
    ] {
        bench.run(&format!(
            "[dataset.d]\npoints = 'p.csv'\n{SQUARE}\n\
             [model.m]\n{SQUARE}\nprocess = 'thomas'\nparents = 15\noffspring = 3\nscale = 0.03\n\
             [test.t]\non = 'd'\nstatistic = 'K'\nr = [0.05, 0.1, 0.15]\nsimulations = 19\n\
             method = 'dclf'\nrehearse = 300\n{keys}"
        ));
        assert_eq!(bench.column("t/rehearsal", "n"), [300.0], "{keys}");
        assert_rate(bench.column("t/rehearsal", "rate")[0], 0.05, 300);
    }
}

#[test]
fn what_cannot_be_rehearsed_is_refused_by_name() {
    let bench = with_points(&Dice(6).points(40));
    let data = format!("[dataset.d]\npoints = 'p.csv'\n{SQUARE}\n");
    let model = format!("[model.m]\n{SQUARE}\nprocess = 'poisson'\nintensity = 30\n");
    let residuals = "[fit.f]\non = 'd'\nprocess = 'poisson'\nterms = ['x']\n\
                     [dataset.left]\nresiduals = { fit = 'f', method = 'thinning' }\n";
    let test = format!("{RANDOMNESS}\nrehearse = 20");
    for (study, cause) in [
        (model.clone() + &test.replace("'d'", "'m'"), "this is a model"),
        (data.clone() + &test.replace("'mad'", "'pointwise'"), "`pointwise` band"),
        (data.clone() + residuals + &test.replace("'d'", "'left'"), "cannot draw residuals"),
    ] {
        bench.study(&study);
        let said = bench.fail(&["plan", "s.toml"]);
        assert!(said.contains(cause), "{said}");
    }
    // Beside a dataset, a model is tested as ever.
    bench.run(&(data + &model + &test.replace("'d'", "['d', 'm']")));
    assert_eq!(bench.table("t/rehearsal").len(), 1);
}

/// Writes a pattern for each of eight subjects in each of two groups. `draw` takes the group's number.
fn write_groups(bench: &Bench, mut draw: impl FnMut(usize) -> Vec<Point>) {
    let mut rows = String::from("x,y,subject,arm\n");
    for subject in 0..16 {
        rows += &lines(&draw(subject % 2), &format!(",s{subject},g{}", subject % 2));
    }
    bench.write("p.csv", rows);
}

fn groups_study(window: &str, keys: &str) -> String {
    format!(
        "[dataset.d]\npoints = 'p.csv'\nby = 'subject'\ngroup = 'arm'\n{window}\n\
         [test.t]\non = 'd'\nnull = 'groups'\nsimulations = 99\n{keys}"
    )
}

#[test]
fn a_real_difference_between_groups_is_left_out_of_their_rehearsal() {
    let bench = Bench::new();
    let mut dice = Dice(7);
    write_groups(&bench, |group| dice.clusters(12, 5, [0.02, 0.1][group]));
    bench.run(&groups_study(SQUARE, "statistic = 'L'\nr = [0.04, 0.08]\nrehearse = 300"));
    assert_rate(bench.column("t/rehearsal", "rate")[0], 0.05, 300);
    assert!(bench.column("t/tests", "p_rehearsed")[0] < 0.05 && doubt(&bench).is_empty());

    // Here the counts are the effect, so they cannot be kept.
    write_groups(&bench, |group| {
        let count = [30, 60][group] + (20.0 * dice.roll()) as usize;
        dice.points(count)
    });
    bench.run(&groups_study(SQUARE, "statistic = ['count', 'intensity']\nrehearse = 300"));
    for rate in bench.column("t/rehearsal", "rate") {
        assert_rate(rate, 0.05, 300);
    }
    assert!(doubt(&bench).is_empty());
}

#[test]
fn groups_that_differ_only_in_density_are_seen_to_differ_in_their_nearest_distances() {
    let bench = Bench::new();
    let mut dice = Dice(8);
    write_groups(&bench, |group| dice.points([30, 90][group]));
    bench.run(&groups_study(SQUARE, "statistic = 'G'\nr = [0.03, 0.06]\nrehearse = 40"));
    assert!(bench.column("t/rehearsal", "rate")[0] > 0.9);
    assert!(doubt(&bench).contains("rehearsal"));
}

#[test]
fn windows_of_unequal_size_that_do_no_harm_are_no_longer_doubted() {
    let bench = Bench::new();
    let mut dice = Dice(9);
    write_groups(&bench, |group| {
        let width = [0.6, 1.0][group];
        dice.points((100.0 * width) as usize).iter().map(|[x, y]| [width * x, *y]).collect()
    });
    let mut outlines = String::from("subject,x,y\n");
    for subject in 0..16 {
        let width = [0.6, 1.0][subject % 2];
        for [x, y] in [[0.0, 0.0], [width, 0.0], [width, 1.0], [0.0, 1.0]] {
            outlines += &format!("s{subject},{x},{y}\n");
        }
    }
    bench.write("w.csv", outlines);
    let study = groups_study("window = 'w.csv'", "statistic = 'K'\nr = [0.08, 0.12]");
    bench.run(&study);
    assert_eq!(doubt(&bench), "unequal_windows");
    // Ten data sets cannot show that the level holds.
    bench.run(&format!("{study}\nrehearse = 10"));
    assert_eq!(doubt(&bench), "unequal_windows");
    bench.run(&format!("{study}\nrehearse = 600"));
    assert_eq!(doubt(&bench), "");
    assert!(bench.read("results/s/report.html").contains("did not make the test reject too often"));
}

#[test]
fn marks_of_groups_and_paired_visits_are_rehearsed_at_about_their_level() {
    let bench = Bench::new();
    let mut dice = Dice(10);
    let mut rows = String::from("x,y,size,subject,arm\n");
    for pattern in 0..20 {
        let [subject, arm] = [pattern / 2, pattern % 2];
        for [x, y] in dice.points(50) {
            // Only in the second group do the sizes follow the place.
            let size = 1.0 + dice.roll() + 4.0 * f64::from(arm) * x;
            rows += &format!("{x},{y},{size},s{subject},g{arm}\n");
        }
    }
    bench.write("p.csv", rows);
    bench.run(&format!(
        "[dataset.d]\npoints = 'p.csv'\nsubject = 'subject'\ngroup = 'arm'\npaired = true\n{SQUARE}\n\
         [test.t]\non = 'd'\nnull = 'groups'\nsimulations = 99\nstatistic = 'mark_variogram'\n\
         mark = 'size'\nr = [0.15, 0.25]\nbandwidth = 0.05\nrehearse = 300"
    ));
    assert!(bench.column("t/tests", "p_rehearsed")[0] < 0.05);
    assert_rate(bench.column("t/rehearsal", "rate")[0], 0.05, 300);
}

#[test]
fn a_joint_family_of_pairs_has_a_false_finding_at_its_level() {
    let bench = Bench::new();
    let mut dice = Dice(11);
    let mut rows = String::from("x,y,type,subject,arm\n");
    for subject in 0..14 {
        for kind in ["a", "b", "c"] {
            rows += &lines(&dice.points(25), &format!(",{kind},s{subject},g{}", subject % 2));
        }
    }
    bench.write("p.csv", rows);
    let keys = "statistic = 'K'\ntypes = 'all'\nr = [0.2]\nadjust = 'joint'\nrehearse = 300";
    let said = bench.run(&groups_study(SQUARE, keys));
    assert_rate(bench.column("t/rehearsal", "family_rate")[0], 0.05, 300);
    assert!(said.contains("of the data sets had a false finding"), "{said}");
}

#[test]
fn coordinates_of_which_only_most_were_rounded_are_doubted_and_not_cleared_by_a_rehearsal() {
    let mut points = Dice(12).points(300);
    for point in &mut points[15..] {
        *point = point.map(|value| ((40.0 * value).floor() + 0.5) / 40.0);
    }
    let bench = with_points(&points);
    let test =
        "[test.t]\non = 'd'\nstatistic = 'K'\nr = [0.012, 0.02]\nnull = 'csr'\nsimulations = 99";
    bench.run(&format!("[dataset.d]\npoints = 'p.csv'\n{SQUARE}\n{test}\nrehearse = 20"));
    assert!(doubt(&bench).contains("rounded_coordinates"));
    assert!(bench.column("t/rehearsal", "rate")[0] > 0.5);
}
