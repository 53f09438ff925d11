//! Numbers that the points carry, against sums over all pairs.

use crate::bench::{Bench, SQUARE, assert_alike};
use crate::planted::Dice;

const R: [f64; 3] = [0.05, 0.1, 0.2];
const BANDWIDTH: f64 = 0.04;

/// Writes the points with their sizes, and returns the dataset. A size of NaN is an empty cell.
fn dataset(bench: &Bench, points: &[[f64; 3]]) -> String {
    let row = |[x, y, size]: &[f64; 3]| format!("{x},{y},{size}\n").replace("NaN", "");
    bench.write("p.csv", format!("x,y,size\n{}", points.iter().map(row).collect::<String>()));
    format!("[dataset.d]\npoints = 'p.csv'\n{SQUARE}\n")
}

fn sized_at_random(count: usize) -> Vec<[f64; 3]> {
    let mut dice = Dice(4);
    (0..count).map(|_| [dice.roll(), dice.roll(), 1.0 + 9.0 * dice.roll()]).collect()
}

/// The mean of `f` of two marks at distance `r`, with the unit square's translation weights.
fn pair_mean(points: &[[f64; 3]], r: f64, f: impl Fn(f64, f64) -> f64) -> f64 {
    let mut sum = 0.0;
    let mut total = 0.0;
    for a in points {
        for b in points.iter().filter(|&b| b != a) {
            let [dx, dy] = [0, 1].map(|axis| (a[axis] - b[axis]).abs());
            let offset = (r - libm::hypot(dx, dy)) / BANDWIDTH;
            let weight = (1.0 - offset * offset).max(0.0) / ((1.0 - dx) * (1.0 - dy));
            sum += weight * f(a[2], b[2]);
            total += weight;
        }
    }
    sum / total
}

#[test]
fn functions_of_marks_match_all_pairs_and_leave_out_missing_ones() {
    let bench = Bench::new();
    let points = sized_at_random(120);
    let unmeasured = [[0.5, 0.5, f64::NAN], [0.2, 0.7, f64::NAN]];
    let said = bench.run(&format!(
        "{}[estimate.e]\non = 'd'\nstatistic = ['mark_correlation', 'mark_variogram', 'mark_mean']\n\
         mark = 'size'\nr = {R:?}\nbandwidth = {BANDWIDTH}\ncorrection = 'translation'",
        dataset(&bench, &[&points[..], &unmeasured].concat())
    ));
    let mean = points.iter().map(|point| point[2]).sum::<f64>() / points.len() as f64;
    let expected = [
        R.map(|r| pair_mean(&points, r, |a, b| a * b) / (mean * mean)),
        R.map(|r| pair_mean(&points, r, |a, b| (a - b) * (a - b) / 2.0)),
        R.map(|r| pair_mean(&points, r, |a, _| a)),
    ];
    assert_alike(&bench.column("e/curves", "value"), expected.as_flattened());
    assert!(said.contains("`size` is missing at 2 points"), "{said}");
}

#[test]
fn small_neighbours_are_found_and_the_saved_curves_give_the_envelope() {
    let bench = Bench::new();
    let mut points = sized_at_random(100);
    let twins = points[..40].iter().map(|&[x, y, _]| [x, 0.99 * y + 0.005, 0.5]);
    points.extend(twins.collect::<Vec<_>>());
    points[..40].iter_mut().for_each(|point| point[2] = 0.5);
    let said = bench.run(&format!(
        "{}[test.t]\non = 'd'\nstatistic = 'mark_correlation'\nmark = 'size'\nr = [0.01]\n\
         bandwidth = 0.01\nnull = 'relabel'\nmethod = ['erl', 'pointwise']\nsimulations = 39\nsave = true",
        dataset(&bench, &points)
    ));
    assert!(said.contains("smaller"), "{said}");
    let is_pointwise = |row: &crate::bench::Row| row.text("method") == "pointwise";
    let saved = bench.table("t/simulations").into_iter().filter(is_pointwise);
    let mut values: Vec<f64> = saved.map(|row| row.number("value")).collect();
    values.sort_by(f64::total_cmp);
    let band = bench.table("t/envelopes").into_iter().find(is_pointwise).unwrap();
    assert_eq!(values.len(), 39);
    assert_eq!([values[0], values[38]], ["lower", "upper"].map(|end| band.number(end)));
    assert!(band.number("value") < values[0]);
}

#[test]
fn a_map_of_a_mark_is_its_kernel_weighted_mean() {
    let bench = Bench::new();
    let points = sized_at_random(60);
    let source = dataset(&bench, &points);
    bench.run(&format!("{source}[map.m]\non = 'd'\nmark = 'size'\nbandwidth = 0.3\ngrid = [4, 4]"));
    let mean_at = |row: &crate::bench::Row| {
        let weight = |point: &[f64; 3]| {
            let distance = libm::hypot(point[0] - row.number("x"), point[1] - row.number("y"));
            libm::exp(-distance * distance / (2.0 * 0.3 * 0.3))
        };
        let sum: f64 = points.iter().map(|point| weight(point) * point[2]).sum();
        sum / points.iter().map(weight).sum::<f64>()
    };
    let expected: Vec<f64> = bench.table("m/map").iter().map(mean_at).collect();
    assert_alike(&bench.column("m/map", "value"), &expected);
}

#[test]
fn the_variogram_of_a_simulated_field_is_its_own() {
    let bench = Bench::new();
    bench.run(&format!(
        "[model.m]\nprocess = 'poisson'\n{SQUARE}\nintensity = 200\nreplicates = 200\n\
         marks.soil = {{ distribution = 'gaussian_field', covariance = {{ kind = 'exponential', variance = 2, scale = 0.1 }} }}\n\
         [estimate.e]\non = 'm'\nstatistic = 'mark_variogram'\nmark = 'soil'\nr = {R:?}\nbandwidth = 0.01"
    ));
    for (row, r) in bench.table("e/summary").iter().zip(R) {
        let variogram = 2.0 * (1.0 - libm::exp(-r / 0.1));
        assert_alike(&[row.number("theory")], &[variogram]);
        assert!((row.number("mean") - variogram).abs() < 4.0 * row.number("mcse"), "{row:?}");
    }
}

#[test]
fn a_comparison_in_where_is_answered_with_the_form_that_works() {
    let bench = Bench::new();
    dataset(&bench, &[[0.1, 0.1, 5.0], [0.2, 0.2, 10.0], [0.3, 0.3, 15.0]]);
    let keys = |condition: &str| format!("points = 'p.csv'; {SQUARE}; where.size = {condition}");
    let said = bench.refusal(&keys("'>10'"));
    assert!(said.contains("{ above = 10 }") && said.contains("{ from = 10 }"), "{said}");
    for (condition, kept) in [("{ above = 10 }", 1), ("{ from = 10 }", 2), ("{ below = 10 }", 1)] {
        bench.dataset(&keys(condition));
        assert_eq!(bench.table("d/points").len(), kept);
    }
}

#[test]
fn a_product_of_negative_marks_is_refused() {
    let bench = Bench::new();
    dataset(&bench, &[[0.1, 0.1, 5.0], [0.2, 0.2, -1.0], [0.3, 0.3, 15.0]]);
    let said = bench.refusal(&format!(
        "points = 'p.csv'; {SQUARE}; [estimate.e]; on = 'd'; statistic = 'mark_correlation'; mark = 'size'"
    ));
    assert!(said.contains("not negative") && said.contains("mark_variogram"), "{said}");
}

#[test]
fn a_warning_about_a_mark_goes_when_the_mark_is_mended() {
    let study = |cells: usize| {
        format!(
            "[model.m]\nprocess = 'poisson'\nn = 20\nwindow = {{ x = [0, 1], y = [0, 1] }}\n\
             marks.soil = {{ distribution = 'gaussian_field', grid = [{cells}, {cells}], \
             covariance = {{ kind = 'exponential', variance = 1, scale = 0.2 }} }}\n\
             [estimate.k]\non = 'm'\nstatistic = 'K'"
        )
    };
    let bench = Bench::new();
    assert!(bench.run(&study(4)).contains("use a finer `grid`"));
    assert!(!bench.run(&study(32)).contains("use a finer `grid`"));
}
