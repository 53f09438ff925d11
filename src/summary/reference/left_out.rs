//! Cross-validation criteria against literally leaving data out and estimating again.

use std::f64::consts::TAU;

use super::plain::{self, Scene, apart, assert_close};
use crate::geometry::{Pattern, Point};
use crate::numeric::special::square;
use crate::numeric::{Kernel, RGrid};
use crate::summary::cross_validation::NODES;
use crate::summary::*;

const LIMIT: f64 = 3.0;

/// The two ends of a pair, its distance and its weight.
type Link = (usize, usize, f64, f64);

/// `norms` turn a sum into the curve, with all the data and without the two ends of a pair.
fn literal(links: &[Link], norms: [f64; 2], b: f64) -> f64 {
    let curve = |r: f64, without: [usize; 2]| {
        let kept = links.iter().filter(|(i, j, ..)| !without.contains(i) && !without.contains(j));
        kept.map(|&(.., d, w)| w * plain::kernel(Kernel::Epanechnikov, b, r - d) / (TAU * d))
            .sum::<f64>()
            / plain::mass(b, r)
    };
    let step = LIMIT / NODES as f64;
    let nodes = (0..NODES).map(|k| (k as f64 + 0.5) * step);
    let integral: f64 =
        nodes.map(|r| square(norms[0] * curve(r, [usize::MAX; 2])) * TAU * r * step).sum();
    let fit: f64 = links
        .iter()
        .filter(|link| link.2 <= LIMIT)
        .map(|&(i, j, d, w)| w * norms[1] * curve(d, [i, j]))
        .sum();
    integral - 2.0 * norms[0] * fit
}

fn check(curve: Curve, score: impl Fn(f64) -> f64) {
    let (found, expected): (Vec<f64>, Vec<f64>) =
        curve.criterion.iter().map(|&[b, own]| (own, score(b))).unzip();
    assert!(found.len() >= 17);
    assert_close(&found, &expected, 1e-7);
    let best = (0..found.len())
        .filter(|&k| !expected[k].is_nan())
        .min_by(|&a, &b| expected[a].total_cmp(&expected[b]))
        .unwrap();
    assert_eq!(curve.bandwidth, Some(curve.criterion[best][0]));
}

fn setting(scene: Scene) -> (Pattern, RGrid, Smoothing) {
    let smoothing = Smoothing::new(
        Kernel::Epanechnikov,
        Bandwidth::CrossValidated,
        Divisor::D,
        NearZero::Renormalise,
    )
    .unwrap();
    (scene.pattern(3, 40, 0.0, 1.0), RGrid::even(0.5, LIMIT, 6).unwrap(), smoothing)
}

#[test]
fn the_covariance_leaves_out_a_location_and_a_point() {
    for scene in [Scene::Rectangle, Scene::Polygon] {
        let (pattern, r, smoothing) = setting(scene);
        let window = pattern.window();
        let marks = pattern.variable("v").unwrap();
        let mut links = Vec::new();
        for (v, &site) in pattern.samples.sites.iter().enumerate() {
            let near = pattern
                .locations()
                .map(|u| apart(u, site))
                .enumerate()
                .filter(|(_, d)| *d < 2.0 * LIMIT);
            links.extend(
                near.map(|(u, d)| (100 + v, u, d, marks[v] * plain::isotropic(window, site, d))),
            );
        }
        let norms = [25.0 * 40.0, 24.0 * 39.0].map(|pairs| window.area() / pairs);
        check(
            Estimator::from(Covariation::continuous("v", r, smoothing)).estimate(&pattern).unwrap(),
            |b| literal(&links, norms, b),
        );
    }
}

#[test]
fn the_pair_correlation_leaves_out_both_points() {
    let (pattern, r, smoothing) = setting(Scene::Polygon);
    let links = super::weighted(&pattern, Correction::Isotropic, 2.0 * LIMIT);
    let norms = [40.0 * 39.0, 38.0 * 37.0].map(|pairs| pattern.window().area() / pairs);
    check(Estimator::from(PairFunction::g(r, smoothing)).estimate(&pattern).unwrap(), |b| {
        literal(&links, norms, b)
    });
}

#[test]
fn a_map_leaves_out_each_point_and_integrates_to_their_number() {
    let pattern = Scene::Rectangle.pattern(3, 60, 0.0, 1.0);
    let points: Vec<Point> = pattern.locations().collect();
    let map = |bandwidth| {
        KernelMap::intensity(Kernel::Gaussian, bandwidth, MapCorrection::Diggle, [200, 140])
            .unwrap()
    };
    let score = |b: f64| {
        let within = |at: f64, side: f64| {
            (libm::erf((side - at) / (b * 2f64.sqrt())) + libm::erf(at / (b * 2f64.sqrt()))) / 2.0
        };
        let share = |u: Point, v: Point| {
            libm::exp(-square(apart(u, v) / b) / 2.0)
                / (TAU * b * b * within(v[0], 20.0) * within(v[1], 14.0))
        };
        60.0 - points
            .iter()
            .map(|&u| libm::log(points.iter().filter(|&&v| v != u).map(|&v| share(u, v)).sum()))
            .sum::<f64>()
    };
    let curve = map(Bandwidth::CrossValidated).estimate(&pattern).unwrap().curve;
    let scored = curve.criterion.iter().filter(|[b, _]| *b > 1.0).copied();
    let (found, expected): (Vec<f64>, Vec<f64>) = scored.map(|[b, own]| (own, score(b))).unzip();
    assert!(found.len() >= 6);
    assert_close(&found, &expected, 1e-9);
    let fixed =
        map(Bandwidth::Fixed(1.5)).estimate(&Scene::Polygon.pattern(3, 60, 0.0, 1.0)).unwrap();
    let total: f64 = fixed.cells().map(|(_, value)| value).filter(|value| !value.is_nan()).sum();
    assert_close(&[total * fixed.lattice.step().iter().product::<f64>()], &[60.0], 3e-3);
}
