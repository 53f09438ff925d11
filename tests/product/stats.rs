//! G and J between types, `richness`, `intensity` and `share`.

use crate::bench::{Bench, SQUARE, assert_alike};
use crate::planted::{Dice, Point, lines};

/// The rows of some `points` of each type, which end with `rest`.
fn rows(points: &[(&str, Vec<Point>)], rest: &str) -> String {
    points.iter().map(|(name, points)| lines(points, &format!(",{name}{rest}"))).collect()
}

/// A bench with one pattern, in which b lies about a and c at random, and its dataset `d`.
fn one_pattern() -> (Bench, String) {
    let mut dice = Dice(1);
    let a = dice.points(50);
    let b = dice.about(&a, 1, 0.01);
    let bench = Bench::new();
    let points = [("a", a), ("b", b), ("c", dice.points(60))];
    bench.write("p.csv", format!("x,y,type\n{}", rows(&points, "")));
    (bench, format!("[dataset.d]\npoints = 'p.csv'\n{SQUARE}\n"))
}

/// A bench with 6 subjects in each of two groups, of which "high" has three times the b, and its dataset.
fn two_groups() -> (Bench, String) {
    let mut dice = Dice(2);
    let mut text = String::from("x,y,type,image,group\n");
    for subject in 0..12 {
        let (group, b) = if subject < 6 { ("high", 60) } else { ("low", 20) };
        let points = [("a", dice.points(40)), ("b", dice.points(b + subject % 6))];
        text += &rows(&points, &format!(",{subject},{group}"));
    }
    let bench = Bench::new();
    bench.write("p.csv", text);
    (bench, format!("[dataset.d]\npoints = 'p.csv'\nby = 'image'\ngroup = 'group'\n{SQUARE}\n"))
}

#[track_caller]
fn assert_says(bench: &Bench, phrase: &str) {
    assert!(bench.read("results/s/report.html").contains(phrase), "{phrase}");
}

#[test]
fn every_pair_of_all_has_the_curve_that_it_has_alone() {
    let (bench, dataset) = one_pattern();
    for statistic in ["G", "J"] {
        let keys = format!("on = 'd'\nstatistic = '{statistic}'\nr = [0.02, 0.05, 0.1]");
        bench.run(&format!(
            "{dataset}[estimate.all]\n{keys}\ntypes = 'all'\n\
             [estimate.pair]\n{keys}\ntypes = ['c', 'a']\n[estimate.own]\n{keys}\ntype = 'c'"
        ));
        let all = bench.column("all/curves", "value");
        assert_eq!(all[18..21], bench.column("pair/curves", "value"));
        assert_eq!(all[24..], bench.column("own/curves", "value"));
    }
}

#[test]
fn a_planted_nearness_is_found_and_worded_under_each_null() {
    let (bench, dataset) = one_pattern();
    for (null, than) in [
        ("csr", "than randomness gives"),
        ("relabel", "than random labelling of all the points gives"),
        ("shift", "than independence gives"),
    ] {
        let keys = format!("on = 'd'\nr = [0.015, 0.02]\nnull = '{null}'\nsimulations = 39");
        bench.run(&format!(
            "{dataset}[test.g]\n{keys}\nstatistic = 'G'\ntypes = ['a', 'b']\n\
             [test.j]\n{keys}\nstatistic = 'J'\ntypes = ['a', 'b']\ngrid = [20, 20]\n\
             [test.rich]\n{keys}\nstatistic = 'richness'\ntype = 'a'"
        ));
        assert_says(&bench, &format!("that a is closer to the nearest b {than}"));
        assert_says(&bench, &format!("nearest b, relative to an arbitrary location, {than}"));
        assert_says(&bench, &format!("more other types near a {than}"));
        // The null has the other types too.
        assert!(bench.column("rich/envelopes", "upper")[1] > 0.1);
    }
}

#[test]
fn the_means_over_a_models_replicates_are_the_theory() {
    let bench = Bench::new();
    for points in [
        "intensity = 90\nshares = [0.5, 0.2, 0.3]",
        "n = 30\nshares = [0.5, 0.2, 0.3]",
        "n = 6\nlabelling = 'independent'",
    ] {
        let curve = "on = 'm'\nr = [0.05, 0.1]";
        bench.run(&format!(
            "[model.m]\nprocess = 'poisson'\n{SQUARE}\ntypes = ['c', 'a', 'b']\n{points}\n\
             replicates = 600\n\
             [estimate.g]\n{curve}\nstatistic = 'G'\ntypes = 'all'\ncorrection = 'border'\n\
             [estimate.rich]\n{curve}\nstatistic = 'richness'\ntype = 'each'\n\
             [estimate.dense]\non = 'm'\nstatistic = 'intensity'\ntype = 'each'\n\
             [estimate.share]\non = 'm'\nstatistic = 'share'\ntype = 'a'\namong = ['a', 'c']"
        ));
        for table in ["g", "rich", "dense", "share"] {
            for row in bench.table(&format!("{table}/summary")) {
                // A point's own type is counted from its other points, which biases a mean over few.
                if table == "g" && row.text("from") == row.text("to") {
                    continue;
                }
                let gap = row.number("mean") - row.number("theory");
                assert!(gap.abs() <= 4.0 * row.number("mcse") + 1e-12, "{points} {table} {row:?}");
            }
        }
    }
}

#[test]
fn a_subjects_intensity_and_share_are_ratios_of_totals() {
    let bench = Bench::new();
    let mut text = String::from("x,y,type,image,patient\n");
    // Each image's side, and its numbers of a, b and c. Its corners are of c.
    for (image, (side, counts)) in
        [(1, [6, 2, 2]), (2, [0, 12, 2]), (3, [0, 0, 2])].iter().enumerate()
    {
        let mut dice = Dice(image as u64);
        let corners = vec![[0.0; 2], [f64::from(*side); 2]];
        let points = [("a", dice.points(counts[0])), ("b", dice.points(counts[1])), ("c", corners)];
        text += &rows(&points, &format!(",{image},p"));
    }
    bench.write("p.csv", text);
    let keys = "on = 'd'\ntype = 'a'";
    bench.run(&format!(
        "[dataset.d]\npoints = 'p.csv'\nby = 'image'\nsubject = 'patient'\nwindow = 'bounding_box'\n\
         [estimate.dense]\n{keys}\nstatistic = 'intensity'\n\
         [estimate.share]\n{keys}\nstatistic = 'share'\namong = ['a', 'b']\n\
         [estimate.full]\n{keys}\nstatistic = 'share'\nmin_points = 5\n\
         [estimate.ratio]\n{keys}\nstatistic = 'share'\namong = ['c']\n\
         [estimate.each]\non = 'd'\ntype = 'each'\nstatistic = 'share'\namong = ['a', 'b']"
    ));
    assert_alike(&bench.column("dense/curves", "value"), &[6.0, 0.0, 0.0]);
    assert_alike(&bench.column("share/curves", "value"), &[0.75, 0.0, f64::NAN]);
    assert_eq!(bench.column("dense/subjects", "value"), [6.0 / 14.0]);
    assert_eq!(bench.column("share/subjects", "value"), [6.0 / 20.0]);
    assert_eq!(bench.column("full/subjects", "value"), [6.0 / 24.0]);
    assert_eq!(bench.column("ratio/subjects", "value"), [1.0]);
    assert_eq!(bench.column("each/subjects", "value"), [6.0 / 20.0, 14.0 / 20.0]);
}

#[test]
fn groups_that_differ_in_abundance_differ_in_share_and_are_doubted_in_nearness() {
    let (bench, dataset) = two_groups();
    let keys = "on = 'd'\nnull = 'groups'\nsimulations = 199";
    for method in ["erl", "mad", "dclf", "t"] {
        let keys = format!("{keys}\nmethod = '{method}'\ntype = 'b'");
        bench.run(&format!(
            "{dataset}[test.share]\n{keys}\nstatistic = 'share'\n\
             [test.dense]\n{keys}\nstatistic = 'intensity'"
        ));
        assert_says(
            &bench,
            "the share of b is higher in high than in low (on average 61% against 36%)",
        );
        assert_says(
            &bench,
            "the intensity of b is higher in high than in low (on average 62.5 against 22.5)",
        );
        assert_eq!(bench.table("share/tests")[0].text("doubt"), "");
    }
    let keys = format!("{keys}\nr = [0.04, 0.08]");
    bench.run(&format!(
        "{dataset}[test.to_b]\n{keys}\nstatistic = 'G'\ntypes = ['a', 'b']\n\
         [test.to_a]\n{keys}\nstatistic = 'G'\ntypes = ['b', 'a']\n\
         [test.rich]\n{keys}\nstatistic = 'richness'\ntype = 'a'"
    ));
    for (table, is_doubted) in [("to_b", true), ("to_a", false), ("rich", true)] {
        let tests = bench.table(&format!("{table}/tests"));
        assert_eq!(tests[0].text("doubt").contains("unequal_density"), is_doubted, "{table}");
    }
}

#[test]
fn no_value_tells_a_small_count_of_hidden_points() {
    let mut dice = Dice(3);
    let counts = [("rare", 3), ("next", 20), ("a", 40), ("b", 50)];
    let points = counts.map(|(name, count)| (name, dice.points(count)));
    let bench = Bench::new();
    bench.write("p.csv", format!("x,y,type\n{}", rows(&points, "")));
    // Whether the value is given, and whether the theory is.
    for (keys, expected) in [
        ("statistic = 'intensity'\ntype = 'a'", [true, false]),
        ("statistic = 'intensity'\ntype = 'rare'", [false, false]),
        ("statistic = 'share'\ntype = 'a'", [true, false]),
        ("statistic = 'share'\ntype = 'next'", [false, false]),
        ("statistic = 'share'\ntype = 'a'\namong = ['a', 'rare']", [false, false]),
        ("statistic = 'G'\ntypes = ['a', 'b']\nr = [0.1]", [true, true]),
        ("statistic = 'G'\ntypes = ['a', 'rare']\nr = [0.1]", [true, false]),
        ("statistic = 'G'\ntypes = ['rare', 'a']\nr = [0.1]", [false, false]),
        ("statistic = 'richness'\ntype = 'a'\nr = [0.1]", [true, false]),
    ] {
        bench.run(&format!(
            "[dataset.d]\npoints = 'p.csv'\n{SQUARE}\nshow_points = false\n\
             [estimate.e]\non = 'd'\n{keys}"
        ));
        let given =
            ["value", "theory"].map(|column| bench.column("e/curves", column)[0].is_finite());
        assert_eq!(given, expected, "{keys}");
    }
}

#[test]
fn what_has_no_meaning_is_refused_by_name() {
    let (bench, dataset) = one_pattern();
    let model = format!("[model.m]\nprocess = 'poisson'\nintensity = 99\n{SQUARE}\n");
    for (keys, cause) in [
        ("statistic = 'intensity'\nnull = 'csr'", "cannot test `intensity`"),
        ("statistic = 'intensity'\nnull = 'poisson'", "cannot test `intensity`"),
        ("statistic = 'share'\ntype = 'a'\nnull = 'relabel'", "cannot test `share`"),
        ("statistic = 'share'\ntype = 'a'\nnull = { model = 'm' }", "no types of its own"),
        ("statistic = 'share'\ntype = 'a'\namong = ['a']\nnull = 'csr'", "no type but `a`"),
        ("statistic = 'share'\nnull = 'csr'", "`type` is missing"),
        ("statistic = 'richness'\nnull = 'csr'", "`type` is missing"),
        ("statistic = 'G'\ntypes = ['a', 'a']\nnull = 'shift'", "between two types"),
        ("statistic = 'J'\ntypes = ['a']\nnull = 'csr'", "does not name two types"),
    ] {
        bench.study(&format!("{dataset}{model}[test.t]\non = 'd'\n{keys}"));
        let said = bench.fail(&["plan", "s.toml"]);
        assert!(said.contains(cause), "{said}");
    }
}

const BETWEEN: &str = "on = 'd'\nnull = 'groups'";

/// A bench with 6 subjects in each of the groups 0 and 1, and the start of its dataset. Each subject has
/// two images, whose points `points_of` gives from the subject's number and the image's.
fn trial(
    mut points_of: impl FnMut(usize, usize) -> Vec<(&'static str, Vec<Point>)>,
) -> (Bench, String) {
    let mut text = String::from("x,y,type,image,patient,died\n");
    for subject in 0..12 {
        for image in 0..2 {
            let labels = format!(",i{subject}_{image},p{subject},{}", subject / 6);
            text += &rows(&points_of(subject, image), &labels);
        }
    }
    let bench = Bench::new();
    bench.write("p.csv", text);
    let dataset =
        "[dataset.d]\npoints = 'p.csv'\nby = 'image'\nsubject = 'patient'\ngroup = 'died'";
    (bench, dataset.into())
}

/// A trial whose groups have as many b, which in the first are all in one image of each subject.
fn patchy_trial() -> (Bench, String) {
    let mut dice = Dice(4);
    let (bench, dataset) = trial(|subject, image| {
        let b = (40 + subject % 6) * if subject < 6 { 2 * image } else { 1 };
        vec![("a", dice.points(30)), ("b", dice.points(b))]
    });
    (bench, format!("{dataset}\n{SQUARE}"))
}

fn doubt(bench: &Bench) -> String {
    bench.table("t/tests")[0].text("doubt").into()
}

#[test]
fn leaving_out_the_patterns_with_few_points_is_refused_or_doubted() {
    let (bench, dataset) = patchy_trial();
    let test = format!("[test.t]\n{BETWEEN}\ntype = 'b'");
    bench.study(&format!("{dataset}\n{test}\nstatistic = 'intensity'\nmin_points = 10"));
    assert!(bench.fail(&["plan", "s.toml"]).contains("whose `intensity` is low"));
    for (keys, expected) in [
        ("type = 'b'\nmin_points = 10", "low_counts_left_out"),
        ("type = 'a'\nmin_points = 10", ""),
        ("type = 'b'", ""),
    ] {
        bench.run(&format!("{dataset}\n[test.t]\n{BETWEEN}\nstatistic = 'count'\n{keys}"));
        assert_eq!(doubt(&bench), expected, "{keys}");
    }
    for statistic in ["count", "intensity"] {
        let said =
            bench.run(&format!("{dataset}\nwhere.type = 'b'\n{test}\nstatistic = '{statistic}'"));
        assert_eq!(doubt(&bench), "emptied_patterns");
        assert!(said.contains("Do not rely on this: `where` leaves out the patterns"), "{said}");
    }
}

#[test]
fn a_doubt_names_the_patterns_that_lack_a_type() {
    let (bench, dataset) = patchy_trial();
    let said = bench.run(&format!(
        "{dataset}\n[test.t]\n{BETWEEN}\nstatistic = 'G'\ntypes = ['a', 'b']\nr = [0.04, 0.08]"
    ));
    assert!(said.contains("higher in died = 0 than in died = 1"), "{said}");
    assert!(said.contains("(6 of 12 in “died = 0” and 0 of 12 in “died = 1”)"), "{said}");
    assert_eq!(bench.table("t/contrasts")[0].text("first"), "0");
}

#[test]
fn a_warning_of_lost_subjects_covers_every_pair_that_loses_them() {
    let mut dice = Dice(5);
    let (bench, dataset) = trial(|subject, _| {
        let mut points = vec![("a", dice.points(30)), ("b", dice.points(30))];
        // Two subjects have these only in a corner, too near the edge to be measured from.
        let scale = if subject % 6 == 0 { 0.01 } else { 1.0 };
        points.push(("c", dice.points(20).iter().map(|point| point.map(|u| scale * u)).collect()));
        points
    });
    let said = bench.run(&format!(
        "{dataset}\n{SQUARE}\n[test.t]\n{BETWEEN}\nstatistic = 'G'\nr = [0.08]\ntypes = 'all'\ncorrection = 'border'"
    ));
    assert!(said.contains("For the pairs from “c”, 2 subjects were left out"), "{said}");
    assert!(said.contains("for having no curve: “p0” and “p6”"), "{said}");
}

#[test]
fn an_intensity_is_doubted_if_hulls_differ_by_enough_to_explain_it() {
    let mut dice = Dice(6);
    // The first group's points keep to nine tenths of the window.
    let (bench, dataset) = trial(|subject, _| {
        let width = if subject < 6 { 0.9 } else { 1.0 };
        let points = dice.points(200 + subject % 6);
        vec![("a", points.iter().map(|&[x, y]| [width * x, y]).collect())]
    });
    for (window, expected) in [("window = 'convex_hull'", "unequal_windows"), (SQUARE, "")] {
        bench.run(&format!("{dataset}\n{window}\n[test.t]\n{BETWEEN}\nstatistic = 'intensity'"));
        assert_eq!(doubt(&bench), expected);
    }
}

#[test]
fn no_effect_or_p_value_tells_a_small_count_of_hidden_points() {
    for method in ["t", "erl"] {
        let mut tables = Vec::new();
        for small in [1, 4] {
            let mut dice = Dice(7);
            let (bench, dataset) = trial(|subject, image| {
                let b = if subject + image == 0 { small } else { 10 + 3 * (subject % 6) };
                vec![("a", dice.points(50)), ("b", dice.points(b + subject / 6 * 3))]
            });
            let keys = format!("{BETWEEN}\ntype = 'b'\nmethod = '{method}'");
            let said = bench.run(&format!(
                "{dataset}\n{SQUARE}\nshow_points = false\n\
                 [test.t]\n{keys}\nstatistic = ['count', 'intensity', 'share']"
            ));
            assert!(said.contains("p ≤ "), "{said}");
            assert_eq!(bench.column("t/tests", "p_value"), [0.5; 3]);
            let names = ["tests", "contrasts", "envelopes", "pooled", "subjects"];
            tables.push(names.map(|name| bench.read(&format!("results/s/t/{name}.csv"))));
        }
        assert_eq!(tables[0], tables[1]);
    }
}

#[test]
fn points_without_a_type_are_no_species() {
    let bench = Bench::new();
    bench.write("p.csv", "x,y,type\n0.5,0.5,oak\n0.51,0.5,ash\n0.5,0.51,\n0.49,0.5,NA\n");
    let said = bench.run(&format!(
        "[dataset.d]\npoints = 'p.csv'\n{SQUARE}\n\
         [estimate.rich]\non = 'd'\nstatistic = 'richness'\ntype = 'oak'\nr = [0.1]\n\
         [estimate.share]\non = 'd'\nstatistic = 'share'\ntype = 'oak'"
    ));
    assert_eq!(bench.column("rich/curves", "value"), [1.0]);
    let theory = 1.0 - libm::exp(-std::f64::consts::PI * 0.01);
    assert_alike(&bench.column("rich/curves", "theory"), &[theory]);
    assert_eq!(bench.column("share/curves", "value"), [0.25]);
    assert!(said.contains("does not count them among the other types"), "{said}");
    assert!(said.contains("list the types in `among` to leave them out"), "{said}");
}
