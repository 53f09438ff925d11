//! The keys of F, G and J, and their default distances.

use super::between::BetweenTypes;
use super::function::{Censoring, Function, NearestFunction, default_grid};
use crate::geometry::{Domain, Space};
use crate::settings::{Allowed, Defined, Key, Keys, Kind};
use crate::summary::context::R;
use crate::summary::{Context, Estimator, StatisticKind};

const CENSORING: Key = Key::choice::<Censoring>(
    "correction",
    "How to allow for a nearest point that may lie outside the window.",
)
.or_word("kaplan_meier");
const LOCATIONS: Key = Key::grid(
    "grid",
    "The cells, over the window's bounding box, from whose centres the distances are measured. \
     Default: `[128, 128]`, or as many more as put that number in a window that fills little of \
     the box.",
);
const TYPES: Key = Key::new(
    "types",
    Allowed::Names,
    "Two types `[a, b]`, to measure from each point of type a to the nearest other of type b. They \
     may be the same. `\"all\"` sweeps every ordered pair.",
);

pub const F: StatisticKind = Kind::new(
    "F",
    "The chance that a place in the window has a point within r.",
    &[&[R, CENSORING, LOCATIONS]],
    Defined::on(&[Space::Line, Space::Plane], |keys, context| read(keys, context, Function::F)),
);

pub const G: StatisticKind = Kind::new(
    "G",
    "The chance that a point has another within r.",
    &[&[R, CENSORING, TYPES]],
    Defined::on(&[Space::Line, Space::Plane], |keys, context| read(keys, context, Function::G)),
);

pub const J: StatisticKind = Kind::new(
    "J",
    "(1 − G)/(1 − F), which is 1 under randomness and lower for clustering.",
    &[&[R, CENSORING, LOCATIONS, TYPES]],
    Defined::on(&[Space::Line, Space::Plane], |keys, context| read(keys, context, Function::J)),
);

fn read(keys: &Keys, context: &Context, function: Function) -> Option<Estimator> {
    let has_locations = function != Function::G;
    let grid = if has_locations { keys.maybe_grid(&LOCATIONS) } else { None };
    // This records the default grid among the setting's keys.
    if has_locations && grid.is_none() {
        keys.grid_or(&LOCATIONS, default_grid(context.template.window()));
    }
    let names = if function == Function::F { None } else { keys.maybe_texts(&TYPES) };
    let types = names.map(|names| context.pair_of_types(keys, names));
    // The distances run to the points of the second type, so their number sets the scale.
    let targets = match &types {
        Some(Some([_, second])) => context.expected_points_of(second),
        _ => context.expected_points,
    };
    let reach = default_reach(context, targets);
    let r = context.distances_up_to(keys, reach);
    // A test leaves out any distance at which one curve is undefined. Over default distances that
    // would make the test itself depend on the number of simulations.
    let is_completed = context.is_tested && Context::may_adapt(keys, &r, reach);
    let statistic = NearestFunction::new(function, r, keys.choice(&CENSORING));
    let statistic = NearestFunction { grid, is_completed, ..statistic };
    Some(match types {
        Some(types) => Estimator::new(BetweenTypes { plain: statistic, types: types? }),
        None => statistic.into(),
    })
}

/// The usual reach, unless the nearest of so many `targets` is nearly always much closer than that.
fn default_reach(context: &Context, targets: Option<f64>) -> f64 {
    let Some(count) = targets.filter(|&count| count > 0.0) else { return context.usual_reach() };
    let domain = &context.template.domain;
    // A test gains nothing where every curve is near 1. An estimate shows the whole rise.
    context.reach_up_to(if context.is_tested {
        random_quantile(domain, count, 0.95)
    } else {
        2.0 * random_quantile(domain, count, 0.99)
    })
}

/// The r within which this `share` of locations have one of `count` random points. It solves
/// share = 1 − exp(−λ |B(r)|).
fn random_quantile(domain: &Domain, count: f64, share: f64) -> f64 {
    let space = domain.space();
    let ball = -libm::log(1.0 - share) * domain.size() / count;
    space.root(ball / space.ball(1.0))
}
