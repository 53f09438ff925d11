//! Each simulator against a closed form or its defining property, and each fit against the truth.
//! A mean may miss by four of its Monte Carlo errors.

use std::f64::consts::{PI, TAU};

use libm::{exp, hypot, pow};

use crate::bench::{Bench, Row, SQUARE};

type Event = [f64; 3];

/// The replicates of a model in the unit square. One without points is left out.
fn simulate(keys: &str, replicates: usize) -> Vec<Vec<Event>> {
    let bench = Bench::new();
    bench.run(&format!(
        "[model.m]\n{SQUARE}\nsave = true\nreplicates = {replicates}\n{}",
        keys.replace("; ", "\n")
    ));
    let event = |row: &Row| ["x", "y", "t"].map(|column| row.text(column).parse().unwrap_or(0.0));
    bench
        .table("m/points")
        .chunk_by(|a, b| a.text("replicate") == b.text("replicate"))
        .map(|rows| rows.iter().map(event).collect())
        .collect()
}

#[track_caller]
fn assert_mean(values: impl Iterator<Item = f64>, expected: f64) {
    let values: Vec<f64> = values.collect();
    let n = values.len() as f64;
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let error = (values.iter().map(|value| (value - mean) * (value - mean)).sum::<f64>()
        / (n * (n - 1.0)))
        .sqrt();
    assert!((mean - expected).abs() <= 4.0 * error, "{mean} ± {error}, not {expected}");
}

fn apart(a: &Event, b: &Event) -> f64 {
    hypot(a[0] - b[0], a[1] - b[1])
}

fn pairs(events: &[Event]) -> impl Iterator<Item = (&Event, &Event)> {
    events.iter().enumerate().flat_map(|(i, a)| events[..i].iter().map(move |b| (a, b)))
}

/// The mean number of ordered pairs within r, weighted to be unbiased for λ²K(r).
fn second_moment(events: &[Event], r: f64) -> f64 {
    pairs(events)
        .filter(|(a, b)| apart(a, b) <= r)
        .map(|(a, b)| 2.0 / ((1.0 - (a[0] - b[0]).abs()) * (1.0 - (a[1] - b[1]).abs())))
        .sum()
}

#[test]
fn stationary_processes_have_their_intensity_and_pair_correlation() {
    let overlap = |z: f64| 2.0 * (libm::acos(z.min(1.0)) - z * (1.0 - z * z).max(0.0).sqrt());
    let designs: [(&str, &dyn Fn(f64) -> f64); 8] = [
        ("process = 'poisson'; intensity = 60", &|_| 1.0),
        ("process = 'thomas'; parents = 12; offspring = 5; scale = 0.03", &|r| {
            1.0 + exp(-r * r / 0.0036) / (12.0 * PI * 0.0036)
        }),
        ("process = 'thomas'; parents = 30; offspring = 2; scale = 0.08", &|r| {
            1.0 + exp(-r * r / 0.0256) / (30.0 * PI * 0.0256)
        }),
        ("process = 'matern_cluster'; parents = 12; offspring = 5; radius = 0.05", &|r| {
            1.0 + overlap(r / 0.1) / (PI * PI * 0.0025 * 12.0)
        }),
        (
            "process = 'lgcp'; mean = 3.5943445622221; \
             covariance = { kind = 'gaussian', variance = 1, scale = 0.1 }",
            &|r| exp(exp(-r * r / 0.01)),
        ),
        ("process = 'determinantal'; intensity = 60; scale = 0.07", &|r| {
            1.0 - exp(-2.0 * r * r / 0.0049)
        }),
        (
            "process = 'determinantal'; kernel = 'cauchy'; shape = 1; intensity = 60; scale = 0.07",
            &|r| 1.0 - pow(1.0 + r * r / 0.0049, -4.0),
        ),
        (
            "process = 'determinantal'; kernel = 'matern'; shape = 1.5; intensity = 60; \
             scale = 0.028",
            &|r| 1.0 - pow((1.0 + r / 0.028) * exp(-r / 0.028), 2.0),
        ),
    ];
    for (keys, g) in designs {
        let patterns = simulate(keys, 1000);
        assert_mean(patterns.iter().map(|points| points.len() as f64), 60.0);
        for r in [0.03, 0.1] {
            let k: f64 = (0..1000)
                .map(|i| (f64::from(i) + 0.5) * r / 1000.0)
                .map(|s| TAU * s * g(s) * r / 1000.0)
                .sum();
            assert_mean(patterns.iter().map(|points| second_moment(points, r)), 3600.0 * k);
        }
    }
}

/// Georgii, Nguyen and Zessin: the expected count is the integral of the conditional intensity.
#[test]
fn gibbs_processes_satisfy_their_identity() {
    let product = |h: fn(f64) -> f64| {
        move |u: &Event, near: &[Event]| {
            near.iter().map(|v| apart(u, v)).filter(|&d| d <= 0.08).map(h).product::<f64>()
        }
    };
    let covered = |u: &Event, near: &[Event]| {
        let spiral = (0..200).map(|i| {
            (0.04 * ((f64::from(i) + 0.5) / 200.0).sqrt(), 2.399_963_229_728_653 * f64::from(i))
        });
        let spots = spiral
            .map(|(r, angle)| [u[0] + r * libm::cos(angle), u[1] + r * libm::sin(angle), 0.0]);
        pow(
            4.0,
            spots.filter(|spot| near.iter().any(|v| apart(spot, v) <= 0.04)).count() as f64 / 200.0,
        )
    };
    type Factor<'a> = &'a dyn Fn(&Event, &[Event]) -> f64;
    let designs: [(&str, Factor); 4] = [
        ("process = 'strauss'; gamma = 0.3; radius = 0.08", &product(|_| 0.3)),
        ("process = 'hardcore'; radius = 0.08", &product(|_| 0.0)),
        ("process = 'pairwise'; interaction = 'd / 0.08'; radius = 0.08", &product(|d| d / 0.08)),
        ("process = 'area_interaction'; eta = 4; radius = 0.04", &covered),
    ];
    for (keys, factor) in designs {
        let residual = |points: &Vec<Event>| {
            let nodes = (0..400).map(|i| [i % 20, i / 20, 0].map(|k| (f64::from(k) + 0.5) / 20.0));
            let at = |u: Event| {
                factor(
                    &u,
                    &points.iter().filter(|v| apart(&u, v) <= 0.08).copied().collect::<Vec<_>>(),
                )
            };
            points.len() as f64 - 70.0 * nodes.map(at).sum::<f64>() / 400.0
        };
        assert_mean(
            simulate(&format!("{keys}; beta = 70; margin = 0"), 300).iter().map(residual),
            0.0,
        );
    }
}

#[test]
fn poisson_events_follow_their_formula_and_their_calendar() {
    let events = simulate("process = 'poisson'; period = [0, 2]; intensity = '60 * x * t^2'", 300);
    assert_mean(events.iter().map(|events| events.len() as f64), 80.0);
    for (axis, mean) in [2.0 / 3.0, 0.5, 1.5].into_iter().enumerate() {
        assert_mean(events.iter().flatten().map(|event| event[axis]), mean);
    }
    for events in simulate(
        "process = 'poisson'; period = [1, 40]; n = 40; times = 'discrete'; repeats = false",
        5,
    ) {
        let mut days: Vec<f64> = events.iter().map(|event| event[2]).collect();
        days.sort_by(f64::total_cmp);
        assert_eq!(days, (1..=40).map(f64::from).collect::<Vec<_>>());
    }
}

#[test]
fn space_time_clusters_and_fields_have_their_pair_moments() {
    let close = |events: &Vec<Event>| {
        let near = pairs(events).filter(|(a, b)| apart(a, b) <= 0.1 && (a[2] - b[2]).abs() <= 0.1);
        near.map(|(a, b)| 2.0 / (0..3).map(|k| 1.0 - (a[k] - b[k]).abs()).product::<f64>())
            .sum::<f64>()
    };
    // The chance that two offspring of one parent are close in time. In space they always are.
    for (law, together) in
        [("uniform", 0.75), ("normal", libm::erf(0.5)), ("exponential", 1.0 - exp(-1.0))]
    {
        let keys = format!(
            "process = 'cluster'; period = [0, 1]; parents = 15; offspring = 4; \
             space = {{ displacement = 'uniform', scale = 0.05 }}; \
             time = {{ displacement = '{law}', scale = 0.1 }}"
        );
        let events = simulate(&keys, 600);
        assert_mean(events.iter().map(|events| events.len() as f64), 60.0);
        assert_mean(events.iter().map(close), 3600.0 * (TAU * 0.001 + together / 15.0));
    }
    type Covariance<'a> = &'a dyn Fn(f64, f64) -> f64;
    let fields: [(&str, Covariance); 3] = [
        ("kind = 'gaussian', time = { scale = 0.2 }", &|h, t| exp(-h * h - t * t)),
        ("kind = 'cesare', shape = 2, decay = 3, time = { scale = 0.2, shape = 2 }", &|h, t| {
            pow(1.0 + h * h + t * t, -3.0)
        }),
        (
            "kind = 'gneiting', shape = 1, interaction = 1, decay = 2, time = { scale = 0.2, \
             shape = 2 }",
            &|h, t| exp(-h / (1.0 + t * t).sqrt()) / (1.0 + t * t),
        ),
    ];
    for (keys, covariance) in fields {
        let events = simulate(
            &format!(
                "process = 'lgcp'; period = [0, 1]; mean = 4; grid = [32, 32, 32]; \
                 covariance = {{ variance = 1, scale = 0.2, {keys} }}"
            ),
            100,
        );
        let nodes = (0..2500).map(|i| [i % 50, i / 50].map(|k| (f64::from(k) + 0.5) / 500.0));
        let k: f64 =
            nodes.map(|[r, lag]| 2.0 * TAU * r * exp(covariance(r / 0.2, lag / 0.2)) * 4e-6).sum();
        assert_mean(events.iter().map(|events| events.len() as f64), exp(4.5));
        assert_mean(events.iter().map(close), exp(9.0) * k);
    }
}

#[test]
fn sequential_processes_keep_their_distances() {
    for events in simulate(
        "process = 'inhibition'; period = [0, 1]; n = 300; space = { delta = 0.03 }; \
         time = { delta = 0.002 }",
        10,
    ) {
        assert!(
            events.len() == 300
                && pairs(&events).all(|(a, b)| apart(a, b) >= 0.03 && (a[2] - b[2]).abs() >= 0.002)
        );
    }
    for events in simulate(
        "process = 'contagion'; period = [0, 1]; n = 80; recent = 1; space = { delta = 0.06 }; \
         time = { delta = 0.05 }",
        10,
    ) {
        assert!(
            events.len() == 80
                && events
                    .windows(2)
                    .all(|two| apart(&two[0], &two[1]) <= 0.06
                        && (two[0][2] - two[1][2]).abs() <= 0.05)
        );
    }
    // A share s of the period, uniform from 1/2 to 1, is near the first time: the mean of s/(3 − 2s).
    let two = simulate(
        "process = 'inhibition'; period = [0, 1]; n = 2; \
         time = { delta = 0.5, theta = 0.3333333333 }",
        4000,
    );
    assert_mean(
        two.iter().map(|events| f64::from((events[0][2] - events[1][2]).abs() < 0.5)),
        1.5 * libm::log(2.0) - 0.5,
    );
}

#[test]
fn each_infection_follows_the_last_while_someone_is_infectious() {
    let keys = "process = 'infectious'; period = [0, 100]; n = 50; latent = 0.1; \
                infectious_period = 0.5; interaction = 'contagion'; recent = 1; \
                space = { displacement = 'uniform', scale = 0.05 }; \
                time = { displacement = 'uniform', scale = 0.5 }";
    let epidemics = simulate(keys, 200);
    for events in &epidemics {
        for (i, event) in events.iter().enumerate().skip(1) {
            assert!(
                (0..2).all(|axis| (event[axis] - events[i - 1][axis]).abs() <= 0.05)
                    && (0.0..=0.5).contains(&(event[2] - events[i - 1][2]))
            );
            assert!(events[..i].iter().any(|source| (0.1..=0.6).contains(&(event[2] - source[2]))));
        }
    }
    // A first candidate within the latent period, one in five, ends the epidemic.
    assert_mean(epidemics.iter().map(|events| f64::from(events.len() == 1)), 0.2);
}

#[test]
fn each_fit_recovers_its_process_in_any_unit() {
    // Minimum contrast and pseudolikelihood are only consistent, so they are allowed a bias of 5%.
    let designs = [
        (
            "process = 'poisson'; intensity = 'exp(4 + 0.5 * x)'",
            "process = 'poisson'; terms = ['x']",
        ),
        (
            "process = 'poisson'; intensity = '50 + 40 * x'",
            "process = 'poisson'; terms = ['x']; link = 'identity'",
        ),
        (
            "process = 'thomas'; parents = 30; offspring = 6; scale = 0.02",
            "process = 'thomas'; r = { from = 0.01, to = 0.12, count = 23 }",
        ),
        (
            "process = 'matern_cluster'; parents = 30; offspring = 6; radius = 0.05",
            "process = 'matern_cluster'; r = { from = 0.01, to = 0.12, count = 23 }",
        ),
        (
            "process = 'lgcp'; mean = 5; grid = [256, 256]; \
             covariance = { kind = 'exponential', variance = 1, scale = 0.08 }",
            "process = 'lgcp'; r = { from = 0.03, to = 0.2, count = 18 }",
        ),
        (
            "process = 'determinantal'; intensity = 12; scale = 0.13",
            "process = 'determinantal'; method = ['contrast', 'likelihood']",
        ),
        (
            "process = 'strauss'; beta = 100; gamma = 0.3; radius = 0.07",
            "process = 'strauss'; radius = 0.07",
        ),
        ("process = 'hardcore'; beta = 100; radius = 0.05", "process = 'hardcore'"),
        (
            "process = 'area_interaction'; beta = 50; eta = 3; radius = 0.04",
            "process = 'area_interaction'; radius = 0.04",
        ),
    ];
    let bench = Bench::new();
    for (model, fit) in designs {
        bench.run(
            &format!(
                "[model.m]; window = {{ x = [0, 3], y = [0, 3] }}; replicates = 30; {model}; \
                 [fit.f]; on = 'm'; {fit}"
            )
            .replace("; ", "\n"),
        );
        for row in bench.table("f/summary") {
            let truth = row.number("theory");
            let error = row.number("mcse");
            assert!(
                row.number("bias").abs() <= 4.0 * error + 0.05 * truth && error < 0.1 * truth,
                "{model}: {row:?}"
            );
        }
    }
    let scales = [1.0, 1e6].map(|unit| {
        let points: String = crate::bench::rows(&crate::bench::project("studies/data/redwood.csv"))
            .iter()
            .map(|row| format!("{},{}\n", row.number("x") * unit, row.number("y") * unit))
            .collect();
        bench.write("p.csv", points);
        bench.run(&format!(
            "[dataset.d]\npoints = 'p.csv'\nwindow = {{ x = [0, {unit}], y = [-{unit}, 0] }}\n\
             [fit.f]\non = 'd'\nprocess = 'thomas'"
        ));
        bench
            .table("f/fits")
            .iter()
            .find(|row| row.text("parameter") == "scale")
            .unwrap()
            .number("estimate")
            / unit
    });
    assert!((scales[0] / scales[1] - 1.0).abs() < 1e-4, "{scales:?}");
}

#[test]
fn residuals_of_the_true_form_are_uniform() {
    let bench = Bench::new();
    let study = format!(
        "[model.m]; {SQUARE}; process = 'poisson'; intensity = 'exp(4 + 2 * x + y)'; \
         replicates = 200; \
         [fit.f]; on = 'm'; process = 'poisson'; terms = ['x', 'y']; \
         [dataset.r]; \
         residuals = {{ fit = 'f', method = ['thinning', 'stretch_x', 'stretch_y', 'marginal_x', 'marginal_y'] }}; \
         [test.t]; on = ['r', 'm']; statistic = 'K'; correction = 'none'; r = [0.3]; \
         null = 'csr'; simulations = 39"
    );
    bench.run(&study.replace("; ", "\n"));
    let rates = bench.column("t/rejections", "rate");
    assert!(
        rates.len() == 6
            && rates[..5].iter().all(|&rate| rate < 0.05 + 4.0 * 0.0154)
            && rates[5] > 0.9,
        "{rates:?}"
    );
}
