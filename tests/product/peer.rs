//! Values from spatstat, from closed forms and from independent code; see `tests/data/README.md`.

use crate::bench::{Bench, Row, files, project, rows};

fn check(prefix: &str) {
    let folder = project("tests/data/peer");
    let bench = Bench::new();
    let all = files(&folder);
    let names: Vec<&str> = all
        .keys()
        .filter(|name| name.starts_with(prefix))
        .filter_map(|name| name.strip_suffix(".toml"))
        .collect();
    assert!(!names.is_empty());
    for name in names {
        bench.succeed(&["run", folder.join(format!("{name}.toml")).to_str().unwrap()]);
        bench.succeed(&["export", name]);
        for wanted in rows(&folder.join(format!("{name}.csv")))
            .chunk_by(|a, b| a.text("table") == b.text("table"))
        {
            let table =
                rows(&bench.path(&format!("results/{name}/{}.csv", wanted[0].text("table"))));
            for want in wanted {
                let keys = || {
                    want.0.iter().filter(|(key, value)| {
                        !value.is_empty()
                            && !["table", "column", "expected", "tolerance"].contains(&&key[..])
                    })
                };
                let is_meant = |row: &&Row| {
                    keys().all(|(key, value)| {
                        row.text(key) == value
                            || (row.number(key) - want.number(key)).abs()
                                <= 1e-9 * want.number(key).abs()
                    })
                };
                let found: Vec<f64> = table
                    .iter()
                    .filter(is_meant)
                    .map(|row| row.number(want.text("column")))
                    .collect();
                assert!(
                    matches!(found[..], [value] if (value - want.number("expected")).abs() <= want.number("tolerance")),
                    "{name}: {found:?} for {want:?}"
                );
            }
        }
    }
}

#[test]
fn covariances_agree() {
    check("covariance");
}

#[test]
fn summary_functions_and_tests_agree() {
    check("summary");
}

#[test]
fn simulations_and_fits_agree() {
    check("models");
}

#[test]
fn shifting_holds_its_level_where_permuting_does_not() {
    check("shift");
}

#[test]
fn three_dimensions_agree() {
    check("spacetime");
}
