//! A collection's subjects: their own columns, their visits, the order of their groups, and `features`.

use crate::bench::{Bench, Row, SQUARE};
use crate::planted::Dice;

const VISITS: &str = "points = 'p.csv'; subject = 'patient'; group = 'visit'";
const PATIENTS: &str = "points = 'p.csv'; subject = 'patient'; where.visit = 'before'";
const CLINIC: &str = "join.clinic = { file = 'c.csv', on = 'patient' }";
const COUNT: &str = "[estimate.e]\non = 'd'\nstatistic = 'count'";

/// Six patients with `cells` at each of two visits, but for the last, who has only the first. A
/// patient's `height` is in one row of each visit.
fn cells(cells: usize) -> String {
    let mut dice = Dice(1);
    let mut text = "x,y,patient,visit,type,weight,height,marker,home_latitude\n".to_owned();
    for patient in 1..=6 {
        for (number, visit) in ["before", "after"].into_iter().enumerate() {
            if patient == 6 && visit == "after" {
                continue;
            }
            for cell in 0..cells + patient {
                let [x, y, marker] = [(); 3].map(|()| dice.roll());
                let kind = ["CD4+", "CD4-"][cell % 2];
                let weight = 60 + 2 * patient - number;
                let height = if cell == 3 { format!("1.{patient}5") } else { String::new() };
                text += &format!(
                    "{x},{y},{patient},{visit},{kind},{weight},{height},{marker},5{patient}\n"
                );
            }
        }
    }
    text
}

fn cohort() -> Bench {
    let bench = Bench::new();
    bench.write("p.csv", cells(20));
    bench.write(
        "c.csv",
        "patient,Age (years),count,case,dose,seen,batch\n1,61,7,007,1,2020-01-05,a\n\
         2,65+,7,008,2,2020-02-05,b\n3,NA,8,009,-999,2020-03-05,a\n4,58,9,010,4,2020-04-05,b\n\
         6,70,9,011,3,2020-05-05,a\n9,44,1,012,2,2020-06-05,b\n",
    );
    bench
}

fn dataset(keys: &str) -> String {
    format!("[dataset.d]\n{SQUARE}\n{}\n", keys.replace("; ", "\n"))
}

fn texts(rows: &[Row], column: &str) -> Vec<String> {
    rows.iter().map(|row| row.text(column).trim_end_matches(".0").into()).collect()
}

fn header(bench: &Bench, table: &str) -> String {
    bench.read(&format!("results/s/{table}.csv")).lines().next().unwrap().into()
}

#[track_caller]
fn assert_says(text: &str, phrase: &str) {
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(text.contains(phrase), "{phrase:?} is not in {text}");
}

#[test]
fn a_paired_design_counts_persons_and_has_a_row_for_each_visit() {
    let bench = cohort();
    let keys = format!("{VISITS}; paired = true; group_order = ['before', 'after']");
    bench.run(&(dataset(&keys) + COUNT));
    let report = bench.read("results/s/report.html");
    assert_says(&report, "11 patterns by “patient” and “visit”, of 6 subjects");
    assert_says(&report, "1 subject (“6”) is not seen in both groups");
    assert_eq!(texts(&bench.table("e/pooled"), "group"), ["before", "after"]);
    assert_eq!(texts(&bench.table("e/curves"), "pattern")[..2], ["1, before", "1, after"]);
    let features = bench.table("e/features");
    assert_eq!(header(&bench, "e/features"), "source,case,subject,group,weight,height,count");
    assert_eq!(texts(&features, "weight")[..4], ["62", "61", "64", "63"]);
    assert_eq!(texts(&features, "height")[..3], ["1.15", "1.15", "1.25"]);
    assert_eq!(texts(&features, "count")[8..], ["25", "25", "26"]);
}

#[test]
fn designs_that_cannot_be_are_refused_with_a_way_out() {
    let bench = cohort();
    let paired = format!("{VISITS}; paired = true");
    for (keys, phrase) in [
        (VISITS.to_owned(), "add `paired = true`"),
        (format!("{VISITS}; by = ['patient', 'visit']"), "add `paired = true`"),
        ("points = 'p.csv'; paired = true".into(), "needs `subject` and `group`"),
        ("points = 'p.csv'; subject = 'patient'; paired = true".into(), "needs `group`"),
        (format!("{paired}; where.visit = 'after'"), "all are in `after`"),
        (paired.replace("'patient'", "'weight'"), "and none is"),
        (format!("{paired}; group_order = ['before', 'aftre']"), "did you mean `after`?"),
        (format!("{paired}; group_order = ['before']"), r#"["before", "after"]"#),
        (format!("{paired}; group_order = ['after', 'after']"), "`after` twice"),
        (format!("{PATIENTS}; group_order = ['after']"), "and no `group`"),
    ] {
        assert_says(&bench.refusal(&format!("{SQUARE}; {keys}")), phrase);
    }
    // A group that `where` leaves out may stay in the order.
    bench.run(&dataset(&format!("{PATIENTS}; group = 'visit'; group_order = ['after', 'before']")));
}

#[test]
fn features_has_the_values_of_subjects_beside_their_own_columns() {
    let bench = cohort();
    let keys = format!(
        "{PATIENTS}; {CLINIC}; derive.bmi = 'weight / height^2'; derive.east = 'x > 2'; \
         classes.build = {{ light = {{ weight = {{ below = 66 }} }}, heavy = {{}} }}"
    );
    let pairs = "[estimate.k]\non = 'd'\nstatistic = 'K'\ntypes = 'all'\nr = [0.1, 0.25]\n\
                 correction = ['translation', 'none']\n";
    let study = dataset(&keys) + pairs + COUNT;
    assert_says(&bench.run(&study), "1 subject (“5”) has no match in c.csv");
    assert_says(&bench.read("results/s/report.html"), "1 subject (“9”) has no pattern");
    assert_eq!(
        header(&bench, "e/features"),
        "source,case,subject,visit,weight,height,bmi,build,Age_years,count_2,case_2,dose,seen,batch,count"
    );
    let features = bench.table("k/features");
    assert_eq!(texts(&features, "Age_years"), ["61", "65+", "", "58", "", "70"]);
    assert_eq!(texts(&features, "case_2")[0], "007");
    assert_eq!(texts(&features, "build")[1..3], ["light", "heavy"]);

    let subjects = bench.table("k/subjects");
    assert_eq!(subjects.len(), 6 * 4 * 2 * 2);
    for long in subjects {
        let name = ["from", "to", "correction", "r"].map(|column| long.text(column));
        let name = format!("K_{}_{}_correction_{}_r{}", name[0], name[1], name[2], name[3]);
        let name = name.replace('+', "pos").replace('-', "neg").replace('.', "_");
        let wide = &features[long.number("subject") as usize - 1];
        assert_eq!(wide.0[&name], long.text("value"));
    }

    // The second run takes the dataset from the cache.
    bench.run(&study);
    assert_eq!(bench.table("k/features"), features);
}

#[test]
fn each_case_of_a_dataset_has_its_own_rows_and_a_test_repeats_no_column() {
    let bench = cohort();
    let cases = "cases = [{ name = 'early', where.visit = 'before' }, { name = 'late', where.visit = 'after' }]";
    let keys = format!(
        "points = 'p.csv'; subject = 'patient'; group = 'arm'; derive.arm = 'patient > 3'; {cases}"
    );
    let test =
        "[test.t]\non = 'd'\nstatistic = 'L'\nr = [0.2]\nnull = 'groups'\nmethod = ['t', 'mad']";
    bench.run(&(dataset(&keys) + test));
    let features = bench.table("t/features");
    assert!(header(&bench, "t/features").ends_with("subject,group,visit,weight,height,L_r0_2"));
    assert_eq!(texts(&features, "case")[5..7], ["early", "late"]);
    assert_eq!(texts(&features, "weight")[5..7], ["72", "61"]);
}

#[test]
fn a_long_file_gives_the_columns_that_it_would_if_it_were_held_whole() {
    let bench = Bench::new();
    let text = cells(1500);
    assert!(text.len() > 1 << 20);
    let mut tables = Vec::new();
    // Only the usual extensions are read by pieces.
    for file in ["p.dat", "p.csv"] {
        bench.write(file, &text);
        // These rows have no height.
        let keys = format!("{VISITS}; paired = true; where.type = 'CD4+'").replace("p.csv", file);
        bench.run(&(dataset(&keys) + COUNT));
        assert_eq!(header(&bench, "e/features"), "source,case,subject,group,type,weight,count");
        tables.push(bench.table("e/features"));
    }
    assert_eq!(tables[0], tables[1]);
}

#[test]
fn a_parquet_file_gives_the_columns_that_nothing_names() {
    let bench = cohort();
    bench.run(&dataset(&format!("{PATIENTS}; {CLINIC}; derive.size = 'marker'; save = true")));
    std::fs::copy(bench.path("results/s/d/points.parquet"), bench.path("p.parquet")).unwrap();
    bench.run(&(dataset("points = 'p.parquet'; by = 'pattern'") + COUNT));
    let features = bench.table("e/features");
    assert_eq!(texts(&features, "dose"), ["1", "2", "-999", "4", "", "3"]);
    assert_eq!(texts(&features, "batch")[..2], ["a", "b"]);
    assert!(!features[0].0.contains_key("size"));
}

#[test]
fn features_of_hidden_points_has_no_small_count_and_no_column_that_was_not_asked_for() {
    let bench = Bench::new();
    bench.write("p.csv", cells(4));
    let said = bench
        .run(&(dataset(&format!("{PATIENTS}; show_points = false")) + COUNT + "\ntype = 'CD4-'"));
    assert_eq!(header(&bench, "e/features"), "source,case,subject,count_CD4neg", "{said}");
    assert_eq!(texts(&bench.table("e/features"), "count_CD4neg"), [""; 6]);
}

#[test]
fn features_that_would_be_too_wide_is_thinned_aloud() {
    let bench = cohort();
    let pairs = "[estimate.k]\non = 'd'\nstatistic = 'K'\ntypes = 'all'\n\
                 r = { from = 0.0001, to = 0.26, count = 2600 }";
    let said = bench.run(&(dataset(PATIENTS) + pairs));
    assert_says(&said, "one distance in every 2");
    let header = header(&bench, "k/features");
    assert_eq!(header.matches(",K_").count(), 4 * 1300);
    assert!(header.ends_with("_r0_26"));
}
