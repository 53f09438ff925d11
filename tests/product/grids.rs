//! Quadratures and default grids follow the data, and not the bounding box.

use crate::bench::{Bench, SQUARE, rows};

const PLOTS: &str = "[dataset.d]\npoints = 'plots.csv'\nwindow = 'plots-window.csv'";

/// The plots are two squares with this side, and x is below 10 in this share of them.
const SIDE: f64 = 50.0;
const SHARE: f64 = 0.1;

fn points(bench: &Bench, file: &str) -> Vec<[f64; 2]> {
    rows(&bench.path(file)).iter().map(|row| [row.number("x"), row.number("y")]).collect()
}

/// The estimate for one indicator, which is 1 at `inside` of the points and on `share` of the window.
fn closed_form(inside: usize, all: usize, share: f64) -> f64 {
    libm::log(inside as f64 / share / ((all - inside) as f64 / (1.0 - share)))
}

#[test]
fn a_small_feature_gets_its_true_area() {
    let bench = Bench::with("tests/data/coarse");
    bench.run(
        "[dataset.d]\npoints = 'source.csv'\nwindow = { x = [0, 10000], y = [0, 10000] }\n\
         [fit.f]\non = 'd'\nprocess = 'poisson'\nterms = ['sqrt((x-5000)^2 + (y-5000)^2) < 60']",
    );
    let all = points(&bench, "source.csv");
    let inside = all.iter().filter(|[x, y]| libm::hypot(x - 5000.0, y - 5000.0) < 60.0).count();
    let expected = closed_form(inside, all.len(), std::f64::consts::PI * 3600.0 / 1e8);
    let term = &bench.table("f/fits")[1];
    assert!(
        (term.number("estimate") - expected).abs() < 0.05 * term.number("se"),
        "{term:?}, {expected}"
    );
}

#[test]
fn distant_plots_are_analysed_at_their_own_scale() {
    let bench = Bench::with("tests/data/coarse");
    bench.run(&format!(
        "{PLOTS}\n[fit.f]\non = 'd'\nprocess = 'poisson'\nterms = ['x < 10']\n\
         [estimate.empty]\non = 'd'\nstatistic = 'F'\nr = [2]\n\
         [estimate.L]\non = 'd'\nstatistic = 'L'\n[map.m]\non = 'd'"
    ));
    let all = points(&bench, "plots.csv");
    let expected = closed_form(all.iter().filter(|[x, _]| *x < 10.0).count(), all.len(), SHARE);
    assert!((bench.column("f/fits", "estimate")[1] - expected).abs() < 0.01);
    // F on a dense grid in each plot.
    assert!((bench.column("empty/curves", "value")[0] - 0.555).abs() < 0.02);
    assert!((bench.column("L/curves", "r")[50] - SIDE / 4.0).abs() < 0.5);
    assert!(bench.column("m/map", "value").iter().filter(|value| value.is_finite()).count() > 200);
}

#[test]
fn default_distances_resolve_tight_clusters_and_given_ones_are_kept() {
    let bench = Bench::with("tests/data/coarse");
    let said = bench.run(
        "[dataset.d]\npoints = 'tight.csv'\nwindow = { x = [0, 1000], y = [0, 1000] }\n\
         [fit.f]\non = 'd'\nprocess = 'thomas'\n\
         [fit.given]\non = 'd'\nprocess = 'thomas'\nr = { from = 0, to = 250, count = 51 }",
    );
    let scale =
        bench.table("f/fits").into_iter().find(|row| row.text("parameter") == "scale").unwrap();
    // The points were drawn with a scale of 1, and spatstat finds 0.997.
    assert!((scale.number("estimate") - 1.0).abs() < 0.1, "{scale:?}");
    assert_eq!(bench.column("given/curves", "r").last(), Some(&250.0));
    assert!(said.contains("give a finer `r`"), "{said}");
}

#[test]
fn an_isolated_point_does_not_set_the_bandwidth() {
    let bench = Bench::with("tests/data/coarse");
    bench.run(&format!("[dataset.d]\npoints = 'isolated.csv'\n{SQUARE}\n[map.m]\non = 'd'"));
    // Summed over all pairs with the whole Gaussian, the criterion is best at 0.038.
    assert!((bench.column("m/map", "bandwidth_used")[0] - 0.038).abs() < 0.009);
}
