//! Many patterns, their subjects and their groups.

use crate::bench::{Bench, Row, SQUARE, assert_alike, uniform};

const COHORT: &str = "points = 'p.csv'; by = 'image'; subject = 'patient'; group = 'arm'";

/// Seven patients with two images each, of different sizes. In the arm `<b>` points come in twos.
fn cohort() -> Bench {
    let bench = Bench::new();
    let mut next = uniform(2);
    let mut text = String::from("x,y,image,patient,arm\n");
    for image in 0..14 {
        let patient = image / 2;
        for _ in 0..20 + image {
            let [x, y] = [0.99 * next(), next()];
            let (arm, other) = if patient < 3 { ("a", 0.99 * next()) } else { ("<b>", x + 0.01) };
            text += &format!(
                "{x},{y},i{image},p{patient},{arm}\n{other},{y},i{image},p{patient},{arm}\n"
            );
        }
    }
    bench.write("p.csv", text);
    bench
}

fn study(tables: &str) -> String {
    format!("[dataset.d]\n{}\n{SQUARE}\n{tables}", COHORT.replace("; ", "\n"))
}

fn values(rows: &[Row], column: &str, name: &str) -> Vec<f64> {
    rows.iter().filter(|row| row.text(column) == name).map(|row| row.number("value")).collect()
}

/// The mean, and its variance.
fn mean_and_error(values: &[f64]) -> [f64; 2] {
    let n = values.len() as f64;
    let mean = values.iter().sum::<f64>() / n;
    [
        mean,
        values.iter().map(|value| (value - mean) * (value - mean)).sum::<f64>() / (n * (n - 1.0)),
    ]
}

#[test]
fn patterns_are_weighted_by_their_points_and_subjects_count_alike() {
    let bench = cohort();
    let estimate = "[estimate.k]\non = 'd'\nstatistic = 'K'\nr = [0.1]";
    bench.run(&study(estimate));
    let [curves, subjects, pooled] =
        ["k/curves", "k/subjects", "k/pooled"].map(|name| bench.table(name));
    let [first, second] = ["i0", "i1"].map(|name| values(&curves, "pattern", name)[0]);
    assert_alike(&values(&subjects, "subject", "p0"), &[(40.0 * first + 42.0 * second) / 82.0]);
    let [mean, error] = mean_and_error(&values(&subjects, "group", "a"));
    let row = pooled.iter().find(|row| row.text("group") == "a").unwrap();
    assert_alike(
        &["value", "se", "n"].map(|column| row.number(column)),
        &[mean, error.sqrt(), 3.0],
    );

    bench.run(&format!(
        "[dataset.d]\npoints = 'p.csv'\nwhere = {{ image = 'i1' }}\n{SQUARE}\n{estimate}"
    ));
    assert_alike(&bench.column("k/curves", "value"), &[second]);
}

#[test]
fn a_small_comparison_is_exact_and_says_which_group_is_higher() {
    let bench = cohort();
    for r in ["[0.3, 0.4]", "[0.02, 0.04]"] {
        let said = bench.run(&study(&format!(
            "[test.t]\non = 'd'\nstatistic = 'K'\nr = {r}\nnull = 'groups'\nmethod = 'dclf'"
        )));
        let subjects = bench.table("t/subjects");
        let curves: Vec<Vec<f64>> =
            (0..7).map(|patient| values(&subjects, "subject", &format!("p{patient}"))).collect();
        // Each bit of `chosen` puts a patient into the smaller group.
        let score = |chosen: u32| -> f64 {
            let t_squared = |k: usize| {
                let [[a, of_a], [b, of_b]] = [0, 1].map(|side| {
                    let own = (0..7).filter(|patient| chosen >> patient & 1 == side);
                    mean_and_error(&own.map(|patient| curves[patient][k]).collect::<Vec<_>>())
                });
                (a - b) * (a - b) / (of_a + of_b)
            };
            t_squared(0) + t_squared(1)
        };
        let as_extreme =
            (0..128u32).filter(|chosen| chosen.count_ones() == 3 && score(*chosen) >= score(0b111));
        assert_alike(&bench.column("t/tests", "p_value"), &[as_extreme.count() as f64 / 35.0]);
        assert!(r != "[0.02, 0.04]" || said.contains("K is higher in <b> than in a"), "{said}");
    }
    assert!(!bench.read("results/s/report.html").contains("in <b>"));
}

#[test]
fn too_few_subjects_are_not_reported_as_no_evidence() {
    let bench = cohort();
    let is_kept = |line: &&str| !["p2", "p5", "p6"].iter().any(|patient| line.contains(patient));
    bench
        .write("p.csv", bench.read("p.csv").lines().filter(is_kept).collect::<Vec<_>>().join("\n"));
    let test = "[test.t]\non = 'd'\nstatistic = 'K'\nr = [0.02]\nnull = 'groups'";
    let said = bench.run(&study(test));
    assert!(said.contains("could not have found") && said.contains("below 0.33"), "{said}");
}

#[test]
fn each_pattern_can_have_its_own_window() {
    let bench = Bench::new();
    bench.write("p.csv", "x,y,plot\n0,0,a\n10,10,a\n0,10,a\n0,0,b\n4,3,b\n1,1,b\n");
    bench.write("w.csv", "plot,x,y\na,0,0\na,20,0\na,20,10\na,0,10\nb,0,0\nb,10,0\nb,0,10\n");
    let areas = |window: &str| {
        bench.dataset(&format!("points = 'p.csv'; by = 'plot'; window = {window}"));
        values(&bench.table("d/overview"), "quantity", "area")
    };
    assert_eq!(areas("'w.csv'"), [200.0, 50.0]);
    assert_eq!(areas("'bounding_box'"), [100.0, 12.0]);
    // Each point of the first plot is a corner of its box, and keeps a quarter of its disc.
    assert!((areas("{ buffer = 2 }")[0] - 3.0 * std::f64::consts::PI).abs() < 1e-3);
}

#[test]
fn a_design_that_contradicts_itself_is_refused() {
    let bench = Bench::new();
    for (rows, expected) in [
        ("0.1,0.1,i1,p1,a\n0.2,0.2,i1,p2,a\n", "line 3"),
        ("0.1,0.1,i1,p1,a\n0.2,0.2,i2,p1,b\n", "`p1`"),
        ("0.1,0.1,i1,p1,a\n0.2,0.2,,p1,a\n", "missing a pattern"),
    ] {
        bench.write("p.csv", format!("x,y,image,patient,arm\n{rows}"));
        let said = bench.refusal(&format!("{COHORT}; {SQUARE}"));
        assert!(said.contains(expected), "{said}");
    }
}

#[test]
fn groups_override_parameters_and_a_subject_keeps_its_own_across_its_patterns() {
    let bench = Bench::new();
    bench.run(&format!(
        "[model.m]\nprocess = 'poisson'\n{SQUARE}\nintensity = 400\nvary = {{ intensity = 0.5 }}\n\
         groups = {{ low = {{}}, high = {{ intensity = 800 }} }}\nsubjects = 400\npatterns = 2\n\
         [estimate.n]\non = 'm'\nstatistic = 'count'"
    ));
    for (group, intensity) in [("low", 400.0), ("high", 800.0)] {
        let counts = values(&bench.table("n/subjects"), "group", group);
        let [mean, error] = mean_and_error(
            &counts.iter().map(|count| libm::log(count / intensity)).collect::<Vec<_>>(),
        );
        // Four standard errors, of the mean and of the deviation. Patterns drawn apart would give
        // 0.36.
        assert!(mean.abs() < 0.1 && ((400.0 * error).sqrt() - 0.5).abs() < 0.07, "{mean}, {error}");
    }
}

#[test]
fn a_joint_comparison_holds_its_level_when_most_types_are_rare() {
    let bench = Bench::new();
    bench.run(&format!(
        "[model.m]\nprocess = 'poisson'\n{SQUARE}\nintensity = 20\ntypes = ['a', 'b', 'c', 'd', 'e', 'f']\n\
         groups = {{ u = {{}}, v = {{}}, w = {{}} }}\nsubjects = 4\nreplicates = 1000\n\
         [test.t]\non = 'm'\nstatistic = 'K'\ntypes = 'all'\nmin_points = 4\nr = [0.4]\n\
         null = 'groups'\nadjust = 'joint'\nsimulations = 199"
    ));
    // Three Monte Carlo errors.
    let rate = bench.column("t/family", "rate")[0];
    assert!((rate - 0.05).abs() < 0.021, "{rate}");
}

#[test]
fn labels_that_differ_only_in_case_are_warned_of() {
    let bench = Bench::new();
    bench.write("p.csv", "x,y,image,patient,arm\n0.1,0.1,i1,p1,a\n0.2,0.2,i2,P1,a\n");
    let said = bench.dataset(&format!("{COHORT}; {SQUARE}"));
    assert!(said.contains("in `patient` differ only in case"), "{said}");
}
