//! What `new` makes of a file that may hold many patterns.

use crate::bench::{Bench, uniform};

/// The study for 8 patterns of 30 points. `row` gives a row from a pattern's number and a place in
/// the unit square.
fn study(header: &str, row: impl Fn(usize, [f64; 2]) -> String) -> String {
    let bench = Bench::new();
    let mut next = uniform(3);
    let rows: String = (0..240).map(|point| row(point / 30, [next(), next()]) + "\n").collect();
    bench.write("s.csv", format!("{header}\n{rows}"));
    bench.succeed(&["new", "s.csv"]);
    bench.succeed(&["run", "s.toml"]);
    bench.read("s.toml")
}

#[test]
fn images_that_lie_over_each_other_are_told_apart() {
    let text = study("x,y,Image ID,patient,group,cell_type", |k, [x, y]| {
        format!("{x},{y},i{k},p{},g{},t{}", k / 2, k / 4, x > 0.5)
    });
    let keys =
        "by = \"Image ID\"\nsubject = \"patient\"\ngroup = \"group\"\ncolumns.type = \"cell_type\"";
    assert!(text.contains(keys) && text.contains("method = \"t\""), "{text}");
}

#[test]
fn images_that_are_numbered_afresh_for_each_subject_need_both_columns() {
    let text = study("x,y,roi,mouse", |k, [x, y]| format!("{x},{y},{},m{}", k % 2, k / 2));
    assert!(text.contains("by = [\"mouse\", \"roi\"]\nsubject = \"mouse\""), "{text}");
}

#[test]
fn quadrats_of_one_map_stay_one_pattern_and_distant_plots_do_not() {
    let text = study("x,y,quadrat", |k, [x, y]| format!("{},{y},q{k}", x + k as f64));
    assert!(!text.contains("\nby =") && text.contains("side by side"), "{text}");
    let text = study("x,y,plot", |k, [x, y]| format!("{},{y},q{k}", x + 50.0 * k as f64));
    assert!(text.contains("by = \"plot\"") && text.contains("taken as independent"), "{text}");
}

#[test]
fn a_group_that_varies_within_a_subject_is_not_compared() {
    let text = study("x,y,image,patient,treatment", |k, [x, y]| {
        format!("{x},{y},i{k},p{},t{}", k / 2, k % 2)
    });
    assert!(!text.contains("\ngroup =") && text.contains("is not taken as the group"), "{text}");
}
