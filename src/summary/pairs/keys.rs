//! The keys of K, L, g and D.

use super::function::{Function, PairFunction, Relative};
use crate::geometry::Space;
use crate::settings::{Allowed, Defined, Key, Keys, Kind};
use crate::summary::context::{FIRST_ORDER_KEYS, R};
use crate::summary::{
    AMONG, Among, Context, Correction, Divisor, Estimator, Smoothing, StatisticKind, smoothing,
};
use crate::text::Named;

pub(super) const CORRECTION: Key = Key::choice::<Correction>(
    "correction",
    "How pairs are weighted for what lies beyond the window's edge. Default: `isotropic`, or \
     `translation` in a box.",
);
const TYPES: Key = Key::new(
    "types",
    Allowed::Names,
    "Two types `[a, b]`, to count the points of type b about those of type a. They may be the \
     same. `\"all\"` sweeps every ordered pair.",
);
const COMPARED: Key = Key::new(
    "types",
    Allowed::Names,
    "The type of the cases and that of the controls, or `\"all\"`.",
)
.required();
const RELATIVE: Key = Key::choice::<Relative>(
    "relative",
    "`difference` subtracts the value under randomness. With `types`, `enrichment` divides `K` or \
     `g` by the same function of the reference points, so that holes and uneven density cancel, and \
     `labelling` subtracts that function.",
)
.or_word("none");
const BAND: Key = Key::word(
    "band",
    &["ripley", "none"],
    "`ripley` adds the analytic 95% band under randomness to an estimate on a dataset.",
);

/// The keys that [`PairFunction::read_unweighted`] reads, which a fit takes too.
pub const CURVE_KEYS: &[Key] = &[R, CORRECTION];

pub const K: StatisticKind = Kind::new(
    "K",
    "Ripley's K: the mean number of other points within r of a point, over the intensity.",
    &[CURVE_KEYS, &[TYPES, RELATIVE, BAND], FIRST_ORDER_KEYS],
    Defined::on(&[Space::Line, Space::Plane, Space::Box], |keys, context| {
        read_cumulative(keys, context, Function::K)
    }),
);

pub const L: StatisticKind = Kind::new(
    "L",
    "K, transformed to equal r under randomness.",
    &[CURVE_KEYS, &[TYPES, RELATIVE, BAND], FIRST_ORDER_KEYS],
    Defined::on(&[Space::Line, Space::Plane, Space::Box], |keys, context| {
        read_cumulative(keys, context, Function::L)
    }),
);

pub const G: StatisticKind = Kind::new(
    "g",
    "The pair correlation: how much more often than at random two points are r apart.",
    &[CURVE_KEYS, &[TYPES, RELATIVE], smoothing::KEYS, FIRST_ORDER_KEYS],
    Defined::on(&[Space::Line, Space::Plane, Space::Box], |keys, context| {
        let function = Function::G(Smoothing::read(keys, Divisor::R));
        read(keys, context, function).map(Estimator::from)
    }),
);

pub const D: StatisticKind = Kind::new(
    "D",
    "The K of the cases minus the K of the controls.",
    &[CURVE_KEYS, &[COMPARED], FIRST_ORDER_KEYS],
    Defined::on(&[Space::Line, Space::Plane, Space::Box], read_difference),
);

impl PairFunction {
    /// Reads K, or with `smoothing` g, as a fit takes them: for all the points alike.
    pub(crate) fn read_unweighted(
        keys: &Keys,
        context: &Context,
        smoothing: Option<Smoothing>,
    ) -> Self {
        read_curve(keys, context, smoothing.map_or(Function::K, Function::G))
    }
}

/// Reads the distances and the edge correction.
fn read_curve(keys: &Keys, context: &Context, function: Function) -> PairFunction {
    let space = context.template.domain.space();
    let usual = if space == Space::Plane { Correction::Isotropic } else { Correction::Translation };
    let correction = keys.choice_or(&CORRECTION, usual);
    let statistic = PairFunction::new(function, context.distances(keys)).correction(correction);
    keys.check(CORRECTION.name, statistic.check(space));
    statistic
}

/// Reads the keys that K, L, g and D have in common.
fn read(keys: &Keys, context: &Context, function: Function) -> Option<PairFunction> {
    let mut statistic = read_curve(keys, context, function);
    statistic.first_order = context.first_order(keys, false);
    if function != Function::D {
        statistic.relative = keys.choice(&RELATIVE);
    }
    if statistic.relative == Relative::Enrichment && function == Function::L {
        let remedy =
            "use `statistic = \"K\"`, whose ratio says how many times as many neighbours there are";
        return keys.refuse(
            RELATIVE.name,
            "`enrichment` is a ratio of `K` or of `g`, and not of `L`",
            remedy,
        );
    }
    if statistic.relative.relation().is_some() {
        if !keys.has(TYPES.name) {
            let cause =
                format!("`{}` sets types against all the points", statistic.relative.name());
            let remedy = "give `types`, as in `types = \"all\"` or `types = [\"a\", \"a\"]`";
            return keys.refuse(RELATIVE.name, cause, remedy);
        }
        statistic.among = Among::read(keys, context);
    }
    if statistic.among.is_some() && statistic.first_order.known {
        return keys.refuse(
            "known",
            "the true intensity of the types of `among` is not known",
            "remove `known`",
        );
    }
    read_types(keys, context, statistic)
}

/// Adds to `statistic` the two types that `keys` name, if they name any.
fn read_types(keys: &Keys, context: &Context, statistic: PairFunction) -> Option<PairFunction> {
    let key = if statistic.function == Function::D { &COMPARED } else { &TYPES };
    let Some(names) = keys.maybe_texts(key) else { return Some(statistic) };
    let types = context.pair_of_types(keys, names)?;
    if statistic.among.as_ref().is_some_and(|among| !among.has(&types[1])) {
        let cause = format!("`{}` is counted, but is not in `among`", types[1]);
        let remedy =
            "add it to `among`, or make it the first of `types`; only the first may lie outside";
        return keys.refuse(AMONG.name, cause, remedy);
    }
    Some(PairFunction {
        types: Some(types),
        is_one_of_all: context.types.is_one_of_all,
        ..statistic
    })
}

/// Reads K or L, which may have a band.
fn read_cumulative(keys: &Keys, context: &Context, function: Function) -> Option<Estimator> {
    let mut statistic = read(keys, context, function)?;
    statistic.band = context.wants_band && keys.maybe_word(&BAND) == Some("ripley");
    let is_plain = statistic.types.is_none()
        && statistic.first_order.weighting.is_none()
        && context.template.domain.space() == Space::Plane;
    if statistic.band && !is_plain {
        keys.reject(
            BAND.name,
            "Ripley's band is for all the points of a planar pattern, unweighted",
            "remove `band`, and use a test for an envelope",
        );
    }
    Some(statistic.into())
}

fn read_difference(keys: &Keys, context: &Context) -> Option<Estimator> {
    let statistic = read(keys, context, Function::D)?;
    if statistic.types.as_ref().is_none_or(|[a, b]| a == b) {
        keys.reject(
            COMPARED.name,
            "`D` compares two different types",
            "write `types = [\"cases\", \"controls\"]`",
        );
    }
    Some(statistic.into())
}
