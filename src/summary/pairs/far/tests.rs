//! Each way of summing far pairs, against the sum of every pair.

use std::sync::Arc;

use super::gridded::Gridded;
use super::{pays, sampled};
use crate::geometry::{Pattern, Point, Window};
use crate::numeric::{Kernel, RGrid, Seed};
use crate::summary::pairs::sums::{Smoother, Tally};
use crate::summary::pairs::walk::{ALL_POINTS, Selection, Walk};
use crate::summary::{
    Bandwidth, Correction, Divisor, FirstOrder, NearZero, PatternCache, Smoothing,
};

const CORRECTIONS: [Correction; 4] =
    [Correction::None, Correction::Translation, Correction::Isotropic, Correction::Border];

fn oblong() -> Window {
    Window::rectangle([100.0, 101.5], [-1.0, 0.0]).unwrap()
}

fn notched() -> Window {
    let outline = vec![[0.0, 0.0], [1.3, 0.1], [1.4, 1.1], [0.8, 0.9], [0.1, 1.2]];
    Window::polygon(vec![outline]).unwrap()
}

/// `count` points about `parents` centres, or uniform ones if there are no parents.
fn scattered(window: &Window, count: usize, parents: usize, scale: f64) -> Vec<Point> {
    let mut stream = Seed::new(3).stream(0);
    let centres: Vec<Point> = (0..parents).map(|_| window.draw(&mut stream)).collect();
    let mut points = Vec::new();
    while points.len() < count {
        let point = match parents {
            0 => window.draw(&mut stream),
            _ => centres[stream.below(parents)].map(|at| at + scale * stream.normal()),
        };
        if window.contains(point) {
            points.push(point);
        }
    }
    points
}

fn typed(window: Window, points: &[Point]) -> Pattern {
    let names: Vec<&str> = (0..points.len()).map(|i| ["a", "b"][i % 2]).collect();
    Pattern::new(window, points).unwrap().with_types(&names).unwrap()
}

fn distances() -> RGrid {
    RGrid::even(0.0, 0.25, 11).unwrap()
}

fn walk(pattern: &Pattern, selection: Selection, correction: Correction, reach: f64) -> Arc<Walk> {
    let cache = PatternCache::new(pattern);
    Walk::shared(&cache, selection, correction, &FirstOrder::default(), reach).unwrap()
}

fn smooth(pattern: &Pattern, kernel: Kernel, bandwidth: f64) -> Tally {
    let smoothing = Smoothing::new(kernel, Bandwidth::Fixed(bandwidth), Divisor::D, NearZero::None);
    let smoother = Smoother { smoothing: smoothing.unwrap(), bandwidth };
    Tally::new(&distances(), &pattern.domain, Some(smoother))
}

/// Returns whether `found` differs from the exact sums by more than rounding.
#[track_caller]
fn assert_within_bound(found: &[f64], walk: &Walk, tally: &Tally) -> bool {
    let exact = tally.over(walk);
    let mut worst = 0.0_f64;
    for (found, exact) in found.iter().zip(&exact) {
        let error = (found - exact).abs();
        assert!(error <= 5e-4 * exact + 1e-6, "{:?}: {found} for {exact}", walk.correction);
        worst = worst.max(error / exact.max(1.0));
    }
    worst > 1e-9
}

#[track_caller]
fn assert_gridded(walk: &Walk, tally: &Tally) {
    let gridded = Gridded::cheaper_than(1e9, walk, tally).expect("a lattice passes its check");
    assert!(assert_within_bound(&gridded.totals(), walk, tally), "every pair was met");
}

#[test]
fn a_lattice_gives_k_under_every_correction() {
    let clustered = typed(oblong(), &scattered(&oblong(), 20_000, 60, 0.05));
    let uniform = typed(notched(), &scattered(&notched(), 20_000, 0, 0.0));
    for (pattern, selection) in [(&clustered, ALL_POINTS), (&uniform, [Some(0), Some(1)])] {
        for correction in CORRECTIONS {
            let tally = Tally::new(&distances(), &pattern.domain, None);
            assert_gridded(&walk(pattern, selection, correction, 0.25 + 1e-12), &tally);
        }
    }
}

#[test]
fn a_lattice_gives_g_under_every_correction_and_kernel() {
    let pattern = typed(oblong(), &scattered(&oblong(), 36_000, 60, 0.05));
    let kernels =
        [(Kernel::Epanechnikov, 0.006), (Kernel::Uniform, 0.02), (Kernel::Gaussian, 0.003)];
    let mut inexact = 0;
    for (correction, &(kernel, bandwidth)) in CORRECTIONS.into_iter().zip(kernels.iter().cycle()) {
        let reach = 0.25 + kernel.support() * bandwidth;
        let tally = smooth(&pattern, kernel, bandwidth);
        let walk = walk(&pattern, ALL_POINTS, correction, reach);
        let gridded = Gridded::cheaper_than(1e9, &walk, &tally).unwrap();
        inexact += usize::from(assert_within_bound(&gridded.totals(), &walk, &tally));
    }
    // Under the border correction, meeting the pairs of so few points may be the cheaper way.
    assert!(inexact >= 3, "every pair was met");
}

#[test]
fn a_lattice_carries_the_factors_of_a_variogram() {
    let pattern = typed(oblong(), &scattered(&oblong(), 20_000, 0, 0.0));
    let plain = walk(&pattern, ALL_POINTS, Correction::Isotropic, 0.26);
    let mut stream = Seed::new(4).stream(0);
    let marks: Vec<f64> =
        plain.first.grid.coordinates()[1].iter().map(|y| y + 0.1 * stream.normal()).collect();
    let squares: Vec<f64> = marks.iter().map(|mark| mark * mark).collect();
    let doubled = marks.iter().map(|mark| -2.0 * mark).collect();
    let ones = vec![1.0; marks.len()];
    let first = plain.first.with_factors(vec![squares.clone(), ones.clone(), doubled]);
    let second = plain.first.with_factors(vec![ones, squares, marks]);
    let walk = plain.over(first.into(), second.into(), plain.reach);
    assert_gridded(&walk, &smooth(&pattern, Kernel::Epanechnikov, 0.01));
}

/// Rows of planted trees put thousands of pairs at exactly one distance, and so do two heaps of
/// points. No lattice can tell on which side of an r such pairs lie.
#[test]
fn no_lattice_is_trusted_with_pairs_that_share_a_distance() {
    let square = Window::rectangle([0.0, 1.0], [0.0, 1.0]).unwrap();
    let planted: Vec<Point> =
        (0..6400).map(|i| [i % 80, i / 80].map(|row| f64::from(row) / 80.0)).collect();
    let mut heaped = scattered(&square, 20_000, 0, 0.0);
    heaped.extend([[0.3, 0.5]; 300]);
    heaped.extend([[0.55, 0.5]; 300]);
    for points in [planted, heaped] {
        let pattern = typed(square.clone(), &points);
        let walk = walk(&pattern, ALL_POINTS, Correction::None, 0.25 + 1e-12);
        let tally = Tally::new(&distances(), &pattern.domain, None);
        assert!(Gridded::cheaper_than(1e8, &walk, &tally).is_none());
    }
}

/// In a pattern of 10 × 10 equal tiles, about 0.1% of the pairs within two periods are exactly that
/// far apart, and a lattice counts half of those.
#[test]
fn k_of_a_tiled_pattern_keeps_the_bound_at_its_periods() {
    let tile = Window::rectangle([0.0, 0.1], [0.0, 0.1]).unwrap();
    let mut points = Vec::new();
    for [x, y] in scattered(&tile, 300, 0, 0.0) {
        for copy in 0..100 {
            points.push([x + f64::from(copy % 10) / 10.0, y + f64::from(copy / 10) / 10.0]);
        }
    }
    let pattern = typed(Window::rectangle([0.0, 1.0], [0.0, 1.0]).unwrap(), &points);
    let walk = walk(&pattern, ALL_POINTS, Correction::None, 0.25 + 1e-12);
    let tally = Tally::new(&distances(), &pattern.domain, None);
    assert_within_bound(&super::totals(&walk, &tally), &walk, &tally);
}

#[test]
fn a_sample_gives_k_of_tight_clusters_and_rounded_points_under_every_correction() {
    let towns = scattered(&oblong(), 30_000, 100, 0.0005);
    let mut rounded = scattered(&oblong(), 30_000, 0, 0.0);
    for point in &mut rounded {
        *point = point.map(|at| (at * 40.0).round() / 40.0);
    }
    let mut inexact = 0;
    for points in [towns, rounded] {
        let pattern = typed(oblong(), &points);
        for correction in CORRECTIONS {
            let walk = walk(&pattern, ALL_POINTS, correction, 0.25 + 1e-12);
            let tally = Tally::new(&distances(), &pattern.domain, None);
            let found = sampled::totals_in_bands(&walk, &tally, &[walk.reach, 0.131, 0.063], 1e6);
            inexact += usize::from(assert_within_bound(&found, &walk, &tally));
        }
    }
    // So few points sometimes need all their pairs.
    assert!(inexact >= 2, "every pair was met");
}

#[test]
fn small_patterns_and_short_distances_stay_exact() {
    for (count, reach, is_far) in
        [(9000, 2.0, false), (100_000, 0.02, false), (100_000, 0.25, true)]
    {
        let pattern = typed(oblong(), &scattered(&oblong(), count, 0, 0.0));
        assert_eq!(pays(&PatternCache::new(&pattern), ALL_POINTS, reach), is_far);
    }
}
