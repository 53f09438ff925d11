//! What the reader sees of a test of subjects: its finding, its figures and its methods.

use crate::bench::{Bench, SQUARE, uniform};

const ARMS: [&str; 5] = [
    "neoadjuvant chemotherapy + radiation",
    "neoadjuvant chemotherapy - late surgery",
    "neoadjuvant chemotherapy alone",
    "surgery <b>alone</b> & watchful waiting",
    "untreated",
];

/// A bench with 30 patients in five arms. The share of b rises with age, and the older die sooner.
fn cohort() -> (Bench, String) {
    let mut draw = uniform(5);
    let mut rows = String::from("x,y,type,patient,arm,half,age,days,died\n");
    for patient in 0..30 {
        let age = 45 + patient;
        let days = (2000.0 - 40.0 * patient as f64 + 700.0 * draw()).round();
        let died = u8::from(patient % 4 != 0);
        let half = if patient < 15 { "young" } else { "old" };
        let of_b = 10 + patient + (8.0 * draw()) as usize;
        for point in 0..60 {
            let kind = if point < of_b { "b" } else { ["a", "c"][point % 2] };
            let [x, y] = [draw(), draw()];
            let arm = ARMS[patient / 6];
            rows += &format!("{x},{y},{kind},p{patient},{arm},{half},{age},{days},{died}\n");
        }
    }
    let bench = Bench::new();
    bench.write("p.csv", rows);
    (bench, format!("[dataset.d]\npoints = 'p.csv'\n{SQUARE}\nby = 'patient'\n"))
}

const SHARE: &str =
    "[test.t]\non = 'd'\nnull = 'groups'\nmethod = 't'\nstatistic = 'share'\ntype = 'b'";

/// Runs a study, and returns what it printed, on one line, and its report.
fn run(bench: &Bench, study: &str) -> (String, String) {
    let said = bench.run(study).split_whitespace().collect::<Vec<_>>().join(" ");
    (said, bench.read("results/s/report.html"))
}

/// The number that follows `words` in `text`.
#[track_caller]
fn number_after(text: &str, words: &str) -> f64 {
    let (_, rest) = text.split_once(words).unwrap_or_else(|| panic!("no “{words}” in: {text}"));
    rest.split([' ', ';', ')']).next().unwrap().parse().unwrap()
}

#[track_caller]
fn assert_near(stated: f64, exact: f64) {
    assert!((stated - exact).abs() <= 0.04 * exact.abs(), "{stated} is not {exact}");
}

/// All the text of a report's figures, with one space for each break of a line.
fn drawn_text(report: &str) -> String {
    let texts = report.split("</text>").filter_map(|before| Some(before.rsplit_once('>')?.1));
    texts.collect::<Vec<_>>().join(" ")
}

#[test]
fn a_slope_is_stated_for_a_round_step_in_percentage_points() {
    let (bench, dataset) = cohort();
    let (said, report) = run(&bench, &format!("{dataset}{SHARE}\nagainst = 'age'"));
    let contrast = &bench.table("t/contrasts")[0];
    assert_near(
        number_after(&said, "share of b is higher by "),
        1000.0 * contrast.number("estimate"),
    );
    assert_near(number_after(&said, "95% interval "), 1000.0 * contrast.number("lower"));
    assert!(said.contains("points for each increase of 10 in age"), "{said}");
    assert!(said.contains("30 subjects)"), "{said}");
    assert!(report.contains("Estimated slope") && report.contains("MacKinnon, J. G."));
}

#[test]
fn a_hazard_ratio_is_for_one_standard_deviation() {
    let (bench, dataset) = cohort();
    let against = "against = { time = 'days', event = 'died' }";
    let (said, report) = run(&bench, &format!("{dataset}{SHARE}\n{against}"));
    let values = bench.column("t/outcomes", "value");
    let mean = values.iter().sum::<f64>() / 30.0;
    let squares: f64 = values.iter().map(|value| (value - mean) * (value - mean)).sum();
    let ratio = libm::exp(bench.column("t/contrasts", "estimate")[0] * (squares / 29.0).sqrt());
    assert_near(number_after(&said, "hazard ratio is "), ratio);
    assert!(said.contains("a higher share of b goes with a higher hazard"), "{said}");
    assert!(said.contains("30 subjects, 22 events"), "{said}");
    for words in
        ["At risk, above", "Censored", "only for this picture", "Kaplan, E. L.", "Efron, B."]
    {
        assert!(report.contains(words), "{words}");
    }
}

#[test]
fn an_event_is_named_by_its_condition_and_not_by_a_column_that_says_the_opposite() {
    let (bench, dataset) = cohort();
    let rows = bench.read("p.csv");
    for (column, event, words) in [
        ("alive", "{ alive = 0 }", "“alive = 0”"),
        ("alive", "{ alive = { except = ['1'] } }", "“alive other than 1”"),
        ("status", "{ status = { any = ['1'] } }", "“status = 1”"),
        ("status", "'status'", "the event in “status”"),
    ] {
        bench.write("p.csv", rows.replacen("died", column, 1));
        let against = format!("against = {{ time = 'days', event = {event} }}");
        let (said, report) = run(&bench, &format!("{dataset}{SHARE}\n{against}"));
        assert!(said.contains(&format!("the hazard of {words}")), "{said}");
        assert!(report.contains(&format!("the time to {words}")), "{event}");
    }
}

#[test]
fn labels_that_are_not_the_groups_come_with_their_column() {
    let (bench, dataset) = cohort();
    let (said, _) = run(&bench, &format!("{dataset}group = 'arm'\n{SHARE}\nagainst = 'half'"));
    let words = "The groups of “half” differ: the share of b is higher in “old” than in “young”";
    assert!(said.contains(words), "{said}");
}

#[test]
fn means_say_when_they_include_subjects_that_the_test_left_out() {
    let (bench, dataset) = cohort();
    let study = format!("{dataset}group = 'half'\n{SHARE}\nallow_for = ['age']");
    let words = "The means include subjects that the test left out.";
    assert!(!run(&bench, &study).1.contains(words));
    bench.write("p.csv", bench.read("p.csv").replace(",young,45,", ",young,,"));
    let (said, report) = run(&bench, &study);
    assert!(said.contains("29 of 30 subjects") && report.contains(words), "{said}");
}

#[test]
fn the_reference_group_is_named_last() {
    let (bench, dataset) = cohort();
    for (order, words) in [
        ("['old', 'young']", "is lower in young than in old"),
        ("['young', 'old']", "is higher in old than in young"),
    ] {
        let (said, _) =
            run(&bench, &format!("{dataset}group = 'half'\ngroup_order = {order}\n{SHARE}"));
        assert!(said.contains(words), "{said}");
        assert_near(
            number_after(&said, ", by "),
            100.0 * bench.column("t/contrasts", "estimate")[0].abs(),
        );
    }
}

#[test]
fn no_evidence_comes_with_its_interval_and_no_plain_means_beside_an_allowance() {
    let (bench, dataset) = cohort();
    let (said, report) =
        run(&bench, &format!("{dataset}group = 'half'\n{SHARE}\nallow_for = ['age']"));
    assert!(said.contains("Allowing for age, there is no significant evidence"), "{said}");
    assert!(said.contains("95% interval from ") && !said.contains("on average"), "{said}");
    assert!(report.contains("The values are adjusted for age."));
}

#[test]
fn every_contrast_of_five_groups_is_drawn_and_listed_with_its_names_whole() {
    let (bench, dataset) = cohort();
    let (said, report) = run(&bench, &format!("{dataset}group = 'arm'\n{SHARE}"));
    assert!(
        said.contains("That is the clearest pair. One test covers all the pairs of groups"),
        "{said}"
    );
    let label =
        "(neoadjuvant chemotherapy + radiation) - (neoadjuvant chemotherapy - late surgery)";
    assert!(drawn_text(&report).contains(label) && !drawn_text(&report).contains('…'));
    assert_eq!(report.matches("data-name=\"95% interval\"").count(), 10);
    assert!(!report.contains("<b>alone"));
}

#[test]
fn what_the_tables_withhold_is_neither_stated_nor_drawn() {
    let (bench, dataset) = cohort();
    bench.write("p.csv", bench.read("p.csv") + "0.5,0.5,rare,p0,untreated,young,45,,0\n");
    let test = SHARE.replace("'b'", "'rare'");
    let study = format!("{dataset}group = 'half'\nshow_points = false\n{test}");
    let (said, report) = run(&bench, &study);
    assert!(!said.contains("interval") && !report.contains("Share (%)"), "{said}");
}

#[test]
fn a_planned_size_is_for_each_group_or_for_each_visit() {
    let bench = Bench::new();
    for (paired, words) in
        [(false, "4 subjects in each group"), (true, "4 subjects, each seen twice")]
    {
        let (said, _) = run(
            &bench,
            &format!(
                "[model.m]\nprocess = 'poisson'\nintensity = 20\n{SQUARE}\npaired = {paired}\n\
                 groups = {{ a = {{}}, b = {{ intensity = 80 }} }}\nsubjects = [4, 5]\nreplicates = 10\n\
                 [test.t]\non = 'm'\nnull = 'groups'\nmethod = 't'\nstatistic = 'count'"
            ),
        );
        assert!(said.contains(&format!("80% power has {words}.")), "{said}");
    }
}
