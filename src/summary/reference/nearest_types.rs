//! G and J between types, and the richness, against their definitions.

use proptest::prelude::*;
use proptest::sample::select;

use super::plain::{self, Scene, apart, assert_close};
use crate::geometry::{Pattern, Point};
use crate::numeric::RGrid;
use crate::summary::nearest::{BetweenTypes, Richness};
use crate::summary::{Censoring, Estimator, NearestFunction};
use crate::testing::cases;

const TYPES: [&str; 5] = ["a", "b", "c", "d", "e"];

/// Patterns with the first few of [`TYPES`], of which the later are the rarer.
fn patterns() -> impl Strategy<Value = Pattern> {
    (select(&Scene::ALL[..]), any::<u64>(), 12usize..200, 2usize..6, select(&[0.0, 1e7][..]))
        .prop_map(|(scene, seed, count, kinds, shift)| {
            let types: Vec<&str> =
                (1..=count).map(|i| TYPES[(i.trailing_zeros() as usize).min(kinds - 1)]).collect();
            scene.pattern(seed, count, shift, 1.0).with_types(&types).unwrap()
        })
}

/// For each point of the type `from`, its distances to the nearest other of `to` and to the boundary.
fn ends(pattern: &Pattern, from: &str, to: &str) -> Vec<[f64; 2]> {
    let points: Vec<Point> = pattern.locations().collect();
    let types = pattern.types().unwrap();
    let mut ends = Vec::new();
    for i in (0..points.len()).filter(|&i| types[i] == from) {
        let others = (0..points.len()).filter(|&j| j != i && types[j] == to);
        let nearest = others.map(|j| apart(points[i], points[j])).fold(f64::INFINITY, f64::min);
        ends.push([nearest, plain::border(pattern.window(), points[i]) + 1e-12]);
    }
    ends
}

/// G at `r`, from the [`ends`] of some points.
fn g(ends: &[[f64; 2]], r: f64, censoring: Censoring) -> f64 {
    if censoring != Censoring::KaplanMeier {
        let used = ends.iter().filter(|[_, border]| censoring == Censoring::None || *border >= r);
        return used.clone().filter(|[d, _]| *d <= r).count() as f64 / used.count() as f64;
    }
    let mut events: Vec<f64> =
        ends.iter().filter(|[d, border]| *d <= border.min(r)).map(|[d, _]| *d).collect();
    events.sort_by(f64::total_cmp);
    let mut survival = 1.0;
    for tied in events.chunk_by(|a, b| a == b) {
        let at_risk = ends.iter().filter(|[d, border]| d.min(*border) >= tied[0]).count();
        survival *= 1.0 - tied.len() as f64 / at_risk as f64;
    }
    let is_anyone_left = ends.iter().any(|[d, border]| *d > r && *border >= r);
    if is_anyone_left || survival == 0.0 { 1.0 - survival } else { f64::NAN }
}

fn between(plain: NearestFunction, types: [&str; 2], pattern: &Pattern) -> Vec<f64> {
    let statistic = BetweenTypes { plain, types: types.map(String::from) };
    Estimator::new(statistic).estimate(pattern).unwrap().values
}

proptest! {
    #![proptest_config(cases(64))]

    #[test]
    fn g_and_j_between_types_match_all_pairs(
        pattern in patterns(),
        types in select(&[["a", "b"], ["b", "a"], ["b", "b"]][..]),
        censoring in select(&[Censoring::None, Censoring::Border, Censoring::KaplanMeier][..]),
    ) {
        let r = RGrid::new(vec![0.0, 0.05, 1.0, 2.0, 2.2]).unwrap();
        let ends = ends(&pattern, types[0], types[1]);
        let expected: Vec<f64> = r.values().iter().map(|&r| g(&ends, r, censoring)).collect();
        let found = between(NearestFunction::g(r.clone(), censoring), types, &pattern);
        assert_close(&found, &expected, 1e-9);

        let f = Estimator::from(NearestFunction::f(r.clone(), censoring)).only(types[1]);
        let mut j = Vec::new();
        for (g, f) in expected.iter().zip(f.estimate(&pattern).unwrap().values) {
            j.push(if f < 1.0 { (1.0 - g) / (1.0 - f) } else { f64::NAN });
        }
        assert_close(&between(NearestFunction::j(r, censoring), types, &pattern), &j, 1e-9);
    }

    /// The longer distances take one search for each type, and the shorter one for all.
    #[test]
    fn richness_matches_all_pairs(pattern in patterns(), most in select(&[2.2, 6.0][..])) {
        let r = RGrid::new(vec![0.0, 0.05, 1.0, 2.0, most]).unwrap();
        let mut expected = vec![0.0; r.len()];
        for other in pattern.type_names.iter().filter(|name| *name != "b") {
            let ends = ends(&pattern, "b", other);
            for (value, &r) in expected.iter_mut().zip(r.values()) {
                *value += g(&ends, r, Censoring::Border);
            }
        }
        let richness = Estimator::new(Richness { of: "b".into(), r });
        assert_close(&richness.estimate(&pattern).unwrap().values, &expected, 1e-12);
    }
}
