//! Draws are compared with the data that were fitted, by plain sums over all pairs.

use std::sync::Arc;

use super::clustering::ClusteringSummary;
use super::covariance::{Field, FittedCovariance, Smoothness};
use super::quadrats::Ladder;
use super::waves::draw_field;
use super::*;
use crate::geometry::{Domain, Pattern, Period, Point, Points, Window, distance};
use crate::infer::groups::{Design, NamedPattern, Subject};
use crate::numeric::special::square;
use crate::numeric::statistics::{mean, variance};
use crate::numeric::{Interval, Seed, Stream};
use crate::process::Process;

fn unit_square() -> Window {
    Window::rectangle([0.0, 1.0], [0.0, 1.0]).unwrap()
}

/// Two groups that take the subjects in turn, each subject with so many patterns in a row.
fn design(subjects: usize, patterns_each: usize) -> Design {
    let mut design = Design { groups: vec!["a".into(), "b".into()], ..Design::default() };
    for subject in 0..subjects {
        design.subjects.push(Subject { name: subject.to_string(), group: subject % 2 });
        design.patterns.extend(vec![NamedPattern { name: String::new(), subject }; patterns_each]);
    }
    design
}

fn seeds(subject: usize, pattern: usize) -> Seeds {
    Seeds {
        subject: Seed::new(1).nested(subject as u64),
        visit: Seed::new(3).nested(subject as u64),
        pattern: Seed::new(2).nested(pattern as u64),
    }
}

fn thomas(parents: f64, points: f64, width: f64, number: usize) -> Pattern {
    let process = Process::thomas(parents, points / parents, width).unwrap();
    process.simulate(unit_square(), Seed::new(3), number as u64).unwrap()
}

fn uniform(count: usize, stream: &mut Stream) -> Pattern {
    let domain = Domain::planar(Arc::new(unit_square()));
    let points = Points::uniform(&domain, count, stream);
    Pattern::bare(Arc::new(domain), points)
}

fn fit(design: &Design, patterns: &[Pattern]) -> Clustering {
    Clustering::fit(design, &patterns.iter().collect::<Vec<_>>(), Some(0.1))
}

/// So many collections like `patterns`, end to end.
fn redrawn(
    fitted: &Clustering,
    patterns: &[Pattern],
    effect: &Effect,
    times: usize,
) -> Vec<Pattern> {
    let mut drawn = Vec::new();
    for (index, like) in patterns.iter().cycle().take(times * patterns.len()).enumerate() {
        let points = fitted.draw(&like.domain, &counts_of(like), effect, seeds(index, index));
        drawn.push(like.with_points(points));
    }
    drawn
}

/// K(r)/πr² without any correction for edges, from the points of one type to those of another.
fn crowding(pattern: &Pattern, types: [u32; 2], r: f64) -> f64 {
    let points = &pattern.points;
    let [first, second] = types.map(|of| {
        let is_of_type = |&i: &usize| points.types.get(i).is_none_or(|&known| known == of);
        (0..points.len()).filter(is_of_type).collect::<Vec<_>>()
    });
    let mut close = 0.0;
    let mut pairs = 0.0;
    for &i in &first {
        for &j in second.iter().filter(|&&j| j != i) {
            close += f64::from(distance(points.at(i), points.at(j)) <= r);
            pairs += 1.0;
        }
    }
    close / pairs * pattern.domain.size() / pattern.domain.space().ball(r)
}

fn crowdings(patterns: &[Pattern], types: [u32; 2], r: f64) -> Vec<f64> {
    let each = patterns.iter().map(|pattern| crowding(pattern, types, r));
    each.filter(|value| value.is_finite()).collect()
}

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value}, and not {expected} ± {tolerance}");
}

/// The means agree to four standard errors of their difference.
#[track_caller]
fn assert_same_mean(a: &[f64], b: &[f64]) {
    let error = (variance(a) / a.len() as f64 + variance(b) / b.len() as f64).sqrt();
    assert_near(mean(a), mean(b), 4.0 * error);
}

#[test]
fn cells_are_shared_by_uniform_points_as_often_as_is_reckoned() {
    let ring = vec![[0.0, 0.0], [3.0, 0.2], [0.5, 0.6], [0.1, 2.0]];
    let domain = Domain::planar(Arc::new(Window::polygon(vec![ring]).unwrap()));
    let points = Points::uniform(&domain, 20_000, &mut Seed::new(1).stream(0));
    let ladder = Ladder::new(&[(&domain, 100)]);
    let counted = ladder.count(&domain, &points, 1);
    for (sharing, chance) in counted.within[0].iter().zip(ladder.chances(&domain)) {
        let expected = chance * 20_000.0 * 19_999.0 / 2.0;
        assert_near(sharing / expected, 1.0, 0.02 + 4.0 / expected.sqrt());
    }
}

#[test]
fn a_thomas_process_is_recovered_from_windows_with_few_clusters() {
    let patterns: Vec<Pattern> = (0..100).map(|number| thomas(8.0, 70.0, 0.05, number)).collect();
    let fitted = fit(&design(100, 1), &patterns);
    let summary = fitted.summary();
    let true_excess = 1.0 / (8.0 * 4.0 * std::f64::consts::PI * square(0.05));
    assert_near(summary.excess / true_excess, 1.0, 0.25);
    assert_near(fitted.widths().unwrap()[1], 0.05, 0.015);
    assert!(summary.subject_spread < 0.35, "{summary:?}");
    let drawn = redrawn(&fitted, &patterns, &Effect::default(), 2);
    for r in [0.03, 0.08, 0.2] {
        assert_same_mean(&crowdings(&drawn, [0, 0], r), &crowdings(&patterns, [0, 0], r));
    }
}

#[test]
fn the_spread_within_groups_is_kept_and_their_difference_is_not() {
    let stream = &mut Seed::new(4).stream(0);
    let mut varied = Vec::new();
    let mut differing = Vec::new();
    for subject in 0..40 {
        let parents = 40.0 * libm::exp(0.6 * stream.normal());
        for number in [2 * subject, 2 * subject + 1] {
            varied.push(thomas(parents, 150.0, 0.02, number));
            differing.push(thomas([20.0, 80.0][subject % 2], 150.0, 0.02, number));
        }
    }
    let fitted = fit(&design(40, 2), &varied);
    let summary = fitted.summary();
    assert_near(summary.subject_spread, 0.6, 0.2);
    assert!(summary.pattern_spread < 0.3, "{summary:?}");
    let [observed, drawn] =
        [&varied, &redrawn(&fitted, &varied, &Effect::default(), 2)].map(|patterns| {
            let logs: Vec<f64> =
                crowdings(patterns, [0, 0], 0.05).into_iter().map(libm::log).collect();
            variance(&logs).sqrt()
        });
    assert_near(drawn / observed, 1.0, 0.25);
    let summary = fit(&design(40, 2), &differing).summary();
    assert!(summary.subject_spread < 0.25, "{summary:?}");
}

#[test]
fn types_keep_their_own_clusters_and_those_that_they_share() {
    let mut patterns = Vec::new();
    for number in 0..40 {
        let shared = thomas(15.0, 120.0, 0.05, number);
        let apart = thomas(10.0, 50.0, 0.015, 100 + number);
        let mut types: Vec<&str> = (0..shared.len()).map(|i| ["a", "b"][i % 2]).collect();
        types.extend(vec!["c"; apart.len()]);
        let all: Vec<Point> = shared.locations().chain(apart.locations()).collect();
        let mut pattern = Pattern::new(unit_square(), &all).unwrap().with_types(&types).unwrap();
        pattern.type_names = ["a", "b", "c", "absent"].map(String::from).into();
        patterns.push(pattern);
    }
    let drawn = redrawn(&fit(&design(40, 1), &patterns), &patterns, &Effect::default(), 2);
    assert_eq!(counts_of(&drawn[0]), counts_of(&patterns[0]));
    for types in [[0, 0], [0, 1], [2, 2], [0, 2]] {
        let [drawn, observed] = [&drawn, &patterns].map(|of| mean(&crowdings(of, types, 0.05)));
        println!("{types:?} {drawn} {observed}");
        assert_near(drawn / observed, 1.0, 0.25);
    }
}

#[test]
fn regular_and_uniform_patterns_get_no_clustering() {
    let stream = &mut Seed::new(5).stream(0);
    let mut regular = Vec::new();
    for _ in 0..20 {
        let cells = (0..100).map(|cell| [cell % 10, cell / 10]);
        let jittered: Vec<Point> =
            cells.map(|cell| cell.map(|i| (f64::from(i) + stream.uniform()) / 10.0)).collect();
        regular.push(Pattern::new(unit_square(), &jittered).unwrap());
    }
    let random: Vec<Pattern> = (0..20).map(|_| uniform(100, stream)).collect();
    for patterns in [regular, random] {
        assert_eq!(fit(&design(20, 1), &patterns).summary(), ClusteringSummary::default());
    }
}

#[test]
fn effects_do_what_they_say() {
    let mut patterns = Vec::new();
    for number in 0..40 {
        let pattern = thomas(60.0, 150.0, 0.015, number);
        let types: Vec<&str> = (0..pattern.len()).map(|i| ["a", "b"][i % 2]).collect();
        patterns.push(pattern.with_types(&types).unwrap());
    }
    let fitted = fit(&design(40, 1), &patterns);
    let effects = [(1.0, 1.0), (2.0, 1.0), (1.0, 2.0)];
    let [plain, stronger, wider] = effects.map(|(clustering, width)| {
        let effect = Effect { clustering, width, attraction: None };
        mean(&crowdings(&redrawn(&fitted, &patterns, &effect, 2), [0, 1], 0.015)) - 1.0
    });
    assert_near(stronger / plain, 2.0, 0.3);
    // The share of a cluster's pairs within r is 1 − exp(−r²/4σ²).
    assert_near(wider / plain, libm::expm1(-1.0 / 16.0) / libm::expm1(-0.25), 0.08);

    let attraction = Some(Attraction { moved: 1, towards: 0, share: 0.4, within: 1e-4 });
    let mut is_near = Vec::new();
    for drawn in redrawn(&fitted, &patterns, &Effect { attraction, ..Effect::default() }, 1) {
        let anchors = drawn.of_type(0);
        for moved in drawn.of_type(1).locations() {
            is_near.push(f64::from(anchors.locations().any(|at| distance(at, moved) <= 1e-4)));
        }
    }
    assert_near(mean(&is_near), 0.4, 0.04);
}

#[test]
fn one_pattern_keeps_its_tight_clumps_and_its_broad_unevenness() {
    let stream = &mut Seed::new(6).stream(0);
    let mut points = Vec::new();
    for centre in thomas(12.0, 150.0, 0.07, 0).locations() {
        points.extend((0..5).map(|_| centre.map(|at| at + 0.004 * stream.normal())));
    }
    points.retain(|&point| unit_square().contains(point));
    let pattern = Pattern::new(unit_square(), &points).unwrap();
    let fitted = Cox::fit(&pattern);
    let mut drawn = Vec::new();
    for number in 0..12 {
        drawn.push(pattern.with_points(fitted.draw(&pattern.domain, Seed::new(number))));
    }
    assert_eq!(drawn[0].len(), pattern.len());
    for r in [0.01, 0.1] {
        assert_near(mean(&crowdings(&drawn, [0, 0], r)) / crowding(&pattern, [0, 0], r), 1.0, 0.25);
    }
}

#[test]
fn every_kind_of_domain_is_fitted_and_filled() {
    let window = Arc::new(unit_square());
    let period = Period { span: Interval::new(0.0, 9.0), discrete: true, epoch: None };
    let sliver = vec![[1e6, 1e6], [1e6 + 1.0, 1e6 + 1.0], [1e6 + 0.99, 1e6 + 1.0]];
    for domain in [
        Domain::Line { strip: Arc::new(Window::rectangle([0.0, 1.0], [-0.5, 0.5]).unwrap()) },
        Domain::Box { base: window.clone(), depth: Interval::new(2.0, 3.0) },
        Domain::Plane { window, period: Some(period) },
        Domain::planar(Arc::new(Window::polygon(vec![sliver]).unwrap())),
    ] {
        let domain = Arc::new(domain);
        let stream = &mut Seed::new(7).stream(0);
        let mut points = Points::default();
        let layer = layers::Layer { width: 0.002, amplitude: domain.size() / 40.0 };
        for at in layers::scatter(&[layer], &domain, 300, stream) {
            points.push(&domain, at);
        }
        let fitted = Cox::fit(&Pattern::bare(domain.clone(), points));
        // Forty clusters may give a faint second layer by chance.
        let is_alike = |found: &layers::Layer| {
            let spacing = domain.space().root(found.amplitude / layer.amplitude);
            let ratios = [found.width / layer.width, spacing];
            ratios.iter().all(|ratio| (0.5..2.0).contains(ratio))
        };
        assert!(fitted.layers_of(0).iter().any(is_alike), "{fitted:?}");
        let drawn = fitted.draw(&domain, Seed::new(8));
        assert_eq!(drawn.len(), 300);
        assert_eq!(drawn.times.len(), if domain.period().is_some() { 300 } else { 0 });
        assert!((0..300).all(|index| layers::is_inside(&domain, drawn.event(index))));
    }
}

#[test]
fn next_to_no_data_still_give_draws() {
    let heaped = Pattern::new(unit_square(), &[[1.0, 1.0]; 50]).unwrap();
    let stream = &mut Seed::new(9).stream(0);
    for pattern in [uniform(0, stream), uniform(1, stream), uniform(2, stream), heaped] {
        let patterns = [&pattern; 4];
        assert_eq!(Cox::fit(&pattern).draw(&pattern.domain, Seed::new(1)).len(), pattern.len());
        let fitted = Clustering::fit(&design(2, 2), &patterns, None);
        for factor in [0.0, 1e-9, 1.0, 1e9] {
            for (clustering, width) in [(factor, 1.0), (1.0, factor)] {
                let effect = Effect { clustering, width, attraction: None };
                assert_eq!(fitted.draw(&pattern.domain, &[7], &effect, seeds(0, 0)).len(), 7);
            }
        }
        assert_eq!(Abundance::fit(&design(2, 2), &patterns).draw(1.0, None, seeds(0, 0)).len(), 1);
        let sites: Vec<Point> = pattern.locations().collect();
        for value in [f64::NAN, 3.0] {
            let measured = Measured { sites: &sites, values: &vec![value; sites.len()] };
            let mut drawn = Variable::fit(measured).draw(Seed::new(1));
            drawn.extend(Values::fit(&design(2, 2), &[measured; 4]).draw(&sites, seeds(0, 0)));
            assert!(drawn.iter().all(|drawn| drawn.to_bits() == value.to_bits()));
        }
    }
}

#[test]
fn counts_keep_their_spread_their_zeros_and_their_correlation() {
    let stream = &mut Seed::new(10).stream(0);
    let mut patterns = Vec::new();
    let mut observed = Vec::new();
    for subject in 0..120 {
        let level = libm::exp(0.4 * stream.normal());
        for _ in 0..3 {
            // The groups differ in the first type alone.
            let first = stream.poisson(level * [30.0, 90.0][subject % 2]);
            let second = stream.poisson(level * 20.0);
            let third = if subject % 3 == 0 { 0 } else { stream.poisson(15.0) };
            let types = [vec!["a"; first], vec!["b"; second], vec!["c"; third]].concat();
            let mut pattern = uniform(types.len(), stream).with_types(&types).unwrap();
            pattern.type_names = ["a", "b", "c"].map(String::from).into();
            observed.push(counts_of(&pattern));
            patterns.push(pattern);
        }
    }
    let fitted = Abundance::fit(&design(120, 3), &patterns.iter().collect::<Vec<_>>());
    let drawn: Vec<_> =
        (0..3000).map(|index| fitted.draw(1.0, None, seeds(index / 3, index))).collect();
    let [first, second, third] =
        [0, 1, 2].map(|of| drawn.iter().map(|counts| counts[of] as f64).collect::<Vec<_>>());
    let observed: Vec<f64> = observed.iter().map(|counts| counts[1] as f64).collect();
    assert_near(mean(&second) / mean(&observed), 1.0, 0.05);
    assert_near(variance(&second) / variance(&observed), 1.0, 0.2);
    let within: Vec<f64> = second.chunks(3).map(variance).collect();
    assert_near(mean(&within) / mean(&observed), 1.0, 0.2);
    // With the groups' difference the first type's coefficient of variation would be 0.7.
    assert_near(variance(&first).sqrt() / mean(&first), 0.44, 0.08);
    assert_near(third.iter().filter(|&&count| count == 0.0).count() as f64 / 3000.0, 0.33, 0.06);
    let sums: Vec<f64> = first.iter().zip(&second).map(|(a, b)| a + b).collect();
    let covariance = (variance(&sums) - variance(&first) - variance(&second)) / 2.0;
    assert!(covariance > 0.7 * (variance(&first) * variance(&second)).sqrt());

    let larger = (0..1000).map(|i| fitted.draw(2.0, Some((1, 3.0)), seeds(i, i))[1] as f64);
    assert_near(mean(&larger.collect::<Vec<_>>()) / mean(&second), 6.0, 0.3);
}

/// Patterns with these counts of the types a and b.
fn with_counts(counts: &[[usize; 2]], stream: &mut Stream) -> Vec<Pattern> {
    let mut patterns = Vec::new();
    for &[first, second] in counts {
        let types = [vec!["a"; first], vec!["b"; second]].concat();
        patterns.push(uniform(types.len(), stream).with_types(&types).unwrap());
    }
    patterns
}

#[test]
fn counts_that_vary_by_a_factor_between_patterns_do_so_again_and_none_is_zero() {
    let stream = &mut Seed::new(12).stream(0);
    let mut counts = Vec::new();
    for _ in 0..300 {
        let level = libm::exp(0.5 * stream.normal());
        counts.push([100.0, 100.0].map(|usual| stream.poisson(usual * level)));
    }
    let patterns = with_counts(&counts, stream);
    let fitted = Abundance::fit(&design(150, 2), &patterns.iter().collect::<Vec<_>>());
    let totals: Vec<f64> = (0..4000)
        .map(|index| fitted.draw(1.0, None, seeds(index / 2, index)).iter().sum::<usize>() as f64)
        .collect();
    assert!(totals.iter().all(|&total| total > 10.0));
    let changes: Vec<f64> = totals.chunks(2).map(|pair| libm::log(pair[0] / pair[1])).collect();
    // The truth is √2 × 0.5, and 150 pairs give it to within 6%.
    assert_near(variance(&changes).sqrt(), 0.71, 0.12);
}

/// Subjects that are each seen in two groups, with so many patterns at each visit.
fn paired_design(subjects: usize, patterns_each: usize) -> Design {
    let mut design = Design { is_paired: true, ..design(2 * subjects, patterns_each) };
    for (index, visit) in design.subjects.iter_mut().enumerate() {
        visit.name = (index / 2).to_string();
    }
    design
}

/// The seeds of the pattern with this `index` in such a design, which has four at each visit.
fn paired_seeds(index: usize) -> Seeds {
    Seeds { visit: Seed::new(3).nested(index as u64 / 4), ..seeds(index / 8, index) }
}

/// The variance of the change between two visits in the mean of their four `values`.
fn variance_of_changes(values: &[f64]) -> f64 {
    variance(&Vec::from_iter(values.chunks(8).map(|all| mean(&all[..4]) - mean(&all[4..]))))
}

#[test]
fn what_the_patterns_of_one_visit_share_does_not_average_away() {
    let stream = &mut Seed::new(14).stream(0);
    let mut patterns = Vec::new();
    for visit in 0..120 {
        let [parents, points] =
            [(20.0, 0.6), (150.0, 0.3)].map(|(usual, sd)| usual * libm::exp(sd * stream.normal()));
        patterns.extend((0..4).map(|image| thomas(parents, points, 0.03, 4 * visit + image)));
    }
    let design = paired_design(60, 4);
    let abundance = Abundance::fit(&design, &patterns.iter().collect::<Vec<_>>());
    let clustering = fit(&design, &patterns);
    let mut drawn = Vec::new();
    for index in 0..2400 {
        let counts = abundance.draw(1.0, None, paired_seeds(index));
        let domain = &patterns[0].domain;
        let points = clustering.draw(domain, &counts, &Effect::default(), paired_seeds(index));
        drawn.push(patterns[0].with_points(points));
    }
    let [of_drawn, of_observed] = [&drawn, &patterns].map(|all| {
        let counts: Vec<f64> = all.iter().map(|one| libm::log(one.len() as f64 + 1.0)).collect();
        let crowdings: Vec<f64> = crowdings(all, [0, 0], 0.05).into_iter().map(libm::log).collect();
        [variance_of_changes(&counts), variance_of_changes(&crowdings)]
    });
    // A variance from 60 subjects has an error of 18%. Averaging away would leave under a third of each.
    assert_near(of_drawn[0] / of_observed[0], 1.0, 0.4);
    assert_near(of_drawn[1] / of_observed[1], 1.0, 0.4);
}

#[test]
fn a_share_that_is_the_same_in_all_subjects_varies_only_by_counting() {
    let stream = &mut Seed::new(13).stream(0);
    let mut counts = Vec::new();
    for _ in 0..100 {
        let level = libm::exp(0.6 * stream.normal());
        counts.push([100.0, 200.0].map(|usual| stream.poisson(usual * level)));
    }
    let patterns = with_counts(&counts, stream);
    let fitted = Abundance::fit(&design(100, 1), &patterns.iter().collect::<Vec<_>>());
    let mut shares = Vec::new();
    for index in 0..3000 {
        let drawn = fitted.draw(1.0, None, seeds(index, index));
        shares.push(drawn[0] as f64 / (drawn[0] + drawn[1]) as f64);
    }
    // It is √(p (1 − p) E[1/N]), with E[1/N] = exp(0.6²/2)/300.
    assert_near(variance(&shares).sqrt(), 0.030, 0.006);
}

#[test]
fn waves_have_their_covariance() {
    let stream = &mut Seed::new(11).stream(0);
    for (smoothness, correlation) in [
        (Smoothness::Rough, libm::exp(-0.5)),
        (Smoothness::Smooth, 1.5 * libm::exp(-0.5)),
        (Smoothness::VerySmooth, libm::exp(-0.25)),
    ] {
        let field = Field { smoothness, range: smoothness.scales_in_range(), variance: 2.0 };
        let mut halved_squares = Vec::new();
        for _ in 0..100 {
            // Eight pairs of sites, which are far from each other.
            let sites: Vec<Point> =
                (0..16).map(|i| [f64::from(i / 2 * 20), 0.5 * f64::from(i % 2)]).collect();
            let values = draw_field(&field, &sites, stream);
            halved_squares.extend(values.chunks(2).map(|pair| square(pair[0] - pair[1]) / 2.0));
        }
        // The mean of 800 squared normals has a relative error of 0.05.
        assert_near(mean(&halved_squares) / (2.0 * (1.0 - correlation)), 1.0, 0.2);
    }
}

/// Half the mean squared difference of the values whose sites are from `low` to `high` apart.
fn semivariance(sites: &[Point], values: &[f64], [low, high]: [f64; 2]) -> f64 {
    let mut halved_squares = Vec::new();
    for i in 0..sites.len() {
        for j in (0..i).filter(|&j| (low..high).contains(&distance(sites[i], sites[j]))) {
            halved_squares.push(square(values[i] - values[j]) / 2.0);
        }
    }
    halved_squares.retain(|value| !value.is_nan());
    mean(&halved_squares)
}

#[test]
fn a_variable_keeps_its_values_its_gaps_and_its_variogram() {
    let stream = &mut Seed::new(12).stream(0);
    let mut sites: Vec<Point> = uniform(250, stream).locations().collect();
    sites.extend_from_within(..20);
    let field = Field { smoothness: Smoothness::Smooth, range: 0.3, variance: 1.0 };
    let mut values = draw_field(&field, &sites, stream);
    for value in &mut values {
        *value += 0.3 * stream.normal();
    }
    values[7] = f64::NAN;
    let fitted = Variable::fit(Measured { sites: &sites, values: &values });
    let mut drawn: Vec<Vec<f64>> = (0..10).map(|number| fitted.draw(Seed::new(number))).collect();
    for lags in [[0.0, 0.04], [0.08, 0.12], [0.3, 0.4]] {
        let of_draws: Vec<f64> =
            drawn.iter().map(|draw| semivariance(&sites, draw, lags)).collect();
        assert_near(mean(&of_draws) / semivariance(&sites, &values, lags), 1.0, 0.3);
    }
    assert!(drawn[0].remove(7).is_nan());
    values.remove(7);
    assert_eq!(scores::ascending(drawn[0].iter()), scores::ascending(values.iter()));
}

#[test]
fn noise_has_no_range_and_a_slope_has_one_beyond_the_window() {
    let stream = &mut Seed::new(13).stream(0);
    let sites: Vec<Point> = uniform(50, stream).locations().collect();
    let noise: Vec<f64> = sites.iter().map(|_| stream.normal()).collect();
    let slope: Vec<f64> = sites.iter().zip(&noise).map(|(site, e)| site[0] + 0.02 * e).collect();
    let [of_noise, of_slope] =
        [&noise, &slope].map(|values| FittedCovariance::fit(&[Measured { sites: &sites, values }]));
    assert!(of_noise.field.is_none());
    assert_near(of_noise.nugget, variance(&noise), 1e-12);
    assert!(of_slope.field.unwrap().range > 1.5);
    assert_near(of_slope.nugget.sqrt(), 0.02, 0.008);
}

#[test]
fn marks_keep_the_spread_of_subjects_and_lose_the_difference_of_groups() {
    let stream = &mut Seed::new(14).stream(0);
    let sites: Vec<Point> = uniform(10, stream).locations().collect();
    let mut marks: Vec<Vec<f64>> = Vec::new();
    for subject in 0..200 {
        let level = 0.8 * (subject % 2) as f64 + 0.5 * stream.normal();
        marks.push(sites.iter().map(|_| libm::exp(level + stream.normal())).collect());
    }
    let measured: Vec<_> = marks.iter().map(|values| Measured { sites: &sites, values }).collect();
    let fitted = Values::fit(&design(200, 1), &measured);
    let mut means = Vec::new();
    for index in 0..600 {
        let drawn = fitted.draw(&sites, seeds(index, index));
        means.push(mean(&drawn.into_iter().map(libm::log).collect::<Vec<_>>()));
    }
    assert_near(mean(&means), 0.4, 0.2);
    // It is 0.5² + 1/10 within groups, and the difference of the groups would add 0.16.
    assert_near(variance(&means), 0.35, 0.1);
}
