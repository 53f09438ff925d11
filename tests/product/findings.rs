//! Findings claim no more than the tests and fits behind them can show.

use crate::bench::{Bench, SQUARE};
use crate::planted;

/// Runs `analyses` on the planted data. Returns what the run said, and what `plan` said.
fn run(analyses: &str) -> (Bench, String, String) {
    let bench = Bench::new();
    let said = bench.run(&format!("{}{analyses}", planted::datasets(&bench)));
    let planned = bench.succeed(&["plan", "s.toml"]);
    (bench, said, planned)
}

#[test]
fn a_test_that_could_not_reject_says_why_and_so_does_its_plan() {
    for (keys, reason) in [
        ("r = [1e-5, 2e-5]", "no pair is within the largest r"),
        ("r = [50, 100]", "all the distances exceed the window's diagonal, 1.41"),
        (
            "r = [[0.1], [0.2], [0.3]]\nsimulations = 39",
            "adjust for 3 tests, which needs at least 59 sim",
        ),
    ] {
        let (_, said, planned) =
            run(&format!("[test.t]\non = 'clustered'\nstatistic = 'L'\nnull = 'csr'\n{keys}"));
        assert!(said.contains("could not have") && !said.contains("no significant"), "{said}");
        assert!(said.contains(reason) && planned.contains(reason), "{said}{planned}");
    }
    let (_, said, _) = run("[test.t]\non = 'random'\nstatistic = 'count'\nnull = 'csr'");
    assert!(said.contains("since every simulated curve equals the observed one"), "{said}");
}

#[test]
fn a_family_is_the_whole_table_and_its_panels_show_the_adjusted_value() {
    let test = "on = ['clustered', 'regular', 'random']\nstatistic = 'L'\nr = [0.03, 0.05]\n\
         null = 'csr'\nsimulations = 99";
    let (bench, said, _) = run(&format!(
        "[test.holm]\n{test}\n[test.fdr]\n{test}\nadjust = 'fdr'\n\
         [test.none]\n{test}\nadjust = 'none'"
    ));
    for (table, expected) in [("holm", 0.03), ("fdr", 0.015), ("none", 0.01)] {
        let [raw, holm, adjusted] = ["p_value", "p_holm", "p_adjusted"]
            .map(|column| bench.column(&format!("{table}/tests"), column));
        assert!(raw[..2] == [0.01; 2] && raw == holm && adjusted[2] == raw[2], "{raw:?}");
        assert!((adjusted[0] - expected).abs() < 1e-12, "{table}: {adjusted:?}");
    }
    assert!(said.contains("FDR-adjusted p = 0.015, raw 0.01"), "{said}");
    assert!(bench.read("results/s/report.html").contains("clustered, adjusted p = 0.03"));
}

#[test]
fn a_least_p_value_that_fails_the_adjustment_says_what_would_settle_it() {
    let (_, said, _) =
        run("[test.t]\non = ['clustered', 'random']\nstatistic = 'L'\nr = [0.03]\nnull = 'csr'\n\
         alternative = 'greater'\nadjust = 'fdr'\nsimulations = 19");
    assert!(said.contains("39 simulations would settle it"), "{said}");
}

#[test]
fn the_terminal_shows_significant_findings_first_and_counts_the_rest() {
    let test = |name: &str, on: &str| {
        format!("[test.{name}]\non = '{on}'\nstatistic = 'L'\nr = [0.05]\nnull = 'csr'\n")
    };
    let quiet: String = (0..8).map(|number| test(&format!("quiet{number}"), "random")).collect();
    let (_, said, _) = run(&(quiet + &test("loud", "clustered")));
    assert!(said.find("loud: ").unwrap() < said.find("quiet0: ").unwrap(), "{said}");
    assert!(said.contains("The report has 3 more findings."), "{said}");
}

#[test]
fn intervals_need_enough_replicates_of_the_datas_own_design() {
    for (keys, has_intervals) in [
        ("replicates = 40", true),
        ("replicates = 40\nwindow = { of = 'clustered' }", true),
        ("replicates = 38", false),
        ("replicates = 40\nn = 100", false),
        ("replicates = 40\nwindow = { x = [0, 1], y = [0, 4] }", false),
    ] {
        let fit = "process = 'thomas'";
        let (bench, said, _) = run(&format!(
            "[fit.f]\non = 'clustered'\n{fit}\n[model.m]\nprocess = {{ fit = 'f' }}\n{keys}\n\
             [fit.again]\non = 'm'\n{fit}"
        ));
        assert_eq!(said.contains("95% bootstrap intervals"), has_intervals, "{keys}: {said}");
        assert_ne!(
            bench.read("results/s/report.html").contains("no bootstrap intervals"),
            has_intervals
        );
    }
}

#[test]
fn plan_gives_points_chain_steps_and_a_time() {
    let bench = Bench::new();
    bench.study(&format!(
        "[model.m]\n{SQUARE}\nprocess = 'poisson'\nintensity = '400 * x'\n\
         [model.s]\n{SQUARE}\nprocess = 'hardcore'\nbeta = 50\nradius = 0.01\nsteps = 7000"
    ));
    let said = bench.succeed(&["plan", "s.toml"]);
    for part in ["about 200 points each", "about 7,000 chain steps", "Time: very roughly"] {
        assert!(said.contains(part), "{said}");
    }
}
