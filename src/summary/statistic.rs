//! What every statistic provides.

use std::sync::Arc;

use super::{PatternCache, Wording};
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::geometry::Pattern;
use crate::note::{Note, Notes, Reason};
use crate::numeric::RGrid;
use crate::settings::{Keys, Setting};
use crate::theory::{Inputs, Truth, Weighting};

/// Where a statistic has its values. With lags, r runs fastest. A count has neither.
#[derive(Clone, Copy, Default)]
pub struct Axis<'a> {
    pub r: Option<&'a RGrid>,
    pub lag: Option<&'a RGrid>,
}

impl<'a> Axis<'a> {
    pub fn of(r: &'a RGrid) -> Self {
        Self { r: Some(r), lag: None }
    }

    pub fn len(&self) -> usize {
        self.r.map_or(1, RGrid::len) * self.lag.map_or(1, RGrid::len)
    }

    /// The r and the lag of each value; NaN for an axis that is not there.
    pub fn places(&self) -> impl Iterator<Item = (f64, f64)> + 'a {
        let [r, lag] = [self.r, self.lag].map(|grid| grid.map_or(&[f64::NAN][..], RGrid::values));
        lag.iter().flat_map(move |&lag| r.iter().map(move |&r| (r, lag)))
    }
}

/// What a statistic relates, which decides the nulls that can test it.
#[derive(Clone, Copy, PartialEq)]
pub enum Subject<'a> {
    Locations,
    /// Points of the second type about points of the first.
    Types(&'a str, &'a str),
    /// The pattern of one type against that of another.
    Contrast,
    Variable(&'a str),
    Times,
}

/// The values of a statistic on one pattern.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Curve {
    pub(crate) values: Vec<f64>,
    pub(crate) bandwidth: Option<f64>,
    /// Each bandwidth that cross-validation tried, with its score. Lower is better.
    pub(crate) criterion: Vec<[f64; 2]>,
    pub(crate) notes: Notes,
}

impl Curve {
    pub(crate) fn of(mut values: Vec<f64>) -> Self {
        values.iter_mut().filter(|value| !value.is_finite()).for_each(|value| *value = f64::NAN);
        Self { values, ..Self::default() }
    }

    pub(crate) fn undefined(axis: Axis, reason: Reason) -> Self {
        Self {
            notes: Notes::from_iter([Note::EstimateUndefined(reason)]),
            ..Self::of(vec![f64::NAN; axis.len()])
        }
    }

    /// One value for each distance, or for each distance at each lag in turn. NaN is undefined.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The bandwidth that was used, if the statistic has one.
    pub fn bandwidth(&self) -> Option<f64> {
        self.bandwidth
    }

    /// What the reader of these values should be told.
    pub fn notes(&self) -> &[String] {
        self.notes.sentences()
    }
}

/// A statistic's values once its subject's types or values are put in a given order.
pub type Permuter = Box<dyn Fn(&[u32]) -> Vec<f64> + Send + Sync>;

pub trait Statistic: Send + Sync {
    fn axis(&self) -> Axis<'_>;

    /// An error is for a statistic that does not suit the source. A pattern that merely has too few
    /// points gives an undefined curve.
    fn estimate(&self, cache: &PatternCache) -> Result<Curve>;

    /// What the statistic estimates under `truth`, in the domain of `pattern`.
    fn theory(&self, truth: &Truth, pattern: &Pattern) -> Option<Vec<f64>>;

    fn wording(&self) -> Wording;

    fn subject(&self) -> Subject<'_> {
        Subject::Locations
    }

    /// The intensity by which it reweights the points, if it does.
    fn weighting(&self) -> Option<&Weighting> {
        None
    }

    /// How far it looks for pairs that other statistics may share.
    fn reach(&self, _cache: &PatternCache) -> f64 {
        0.0
    }

    /// A quicker way than estimating afresh for each permutation, if there is one.
    fn permuter(&self, _survey: &PatternCache) -> Result<Option<Permuter>> {
        Ok(None)
    }

    /// The lower and upper limits of an analytic band, if one was asked for.
    fn band(&self, _pattern: &Pattern) -> Option<[Vec<f64>; 2]> {
        None
    }
}

/// Any statistic, ready to apply to patterns.
#[derive(Clone)]
pub struct Estimator(pub(crate) Arc<dyn Statistic>);

impl Estimator {
    pub(crate) fn new(statistic: impl Statistic + 'static) -> Self {
        Self(Arc::new(statistic))
    }

    /// The statistic's values on `pattern`. It fails if the pattern lacks the types, times or
    /// variable that it needs.
    pub fn estimate(&self, pattern: &Pattern) -> Result<Curve> {
        self.0.estimate(&PatternCache::new(pattern))
    }

    /// Its values for as many points at random, with variables that are independent of them.
    pub fn benchmark(&self, pattern: &Pattern) -> Option<Vec<f64>> {
        self.0.theory(&Truth::benchmark(pattern), pattern)
    }
}

impl<'a> PatternCache<'a> {
    /// A cache that these statistics will share.
    pub fn for_statistics<'e>(
        pattern: &'a Pattern,
        truth: Option<&'a Truth>,
        estimators: impl IntoIterator<Item = &'e Estimator>,
    ) -> Self {
        let mut cache = Self::new(pattern);
        cache.truth = truth;
        for (place, estimator) in estimators.into_iter().enumerate() {
            cache.reach = estimator.0.reach(&cache).max(cache.reach);
            cache.is_shared = place > 0;
        }
        cache
    }
}

/// What a statistic may know of its source while its keys are read.
pub struct Context<'a> {
    /// A dataset's pattern, or an empty one with the domain, types and variables of a model's.
    pub template: &'a Pattern,
    /// Whether each pattern has a window of its own, unlike the template's.
    pub window_varies: bool,
    /// Whether the source is a model whose intensity is known.
    pub knows_intensity: bool,
    /// Whether there is an observed curve to draw an analytic band with.
    pub wants_band: bool,
    pub inputs: &'a dyn Inputs,
}

impl Context<'_> {
    /// The grid under `key`, if it is there and sound.
    pub fn grid(keys: &Keys, key: &str) -> Option<RGrid> {
        keys.check(key, RGrid::new(keys.maybe_numbers(key)?))
    }

    /// The distances `r`, or by default 51 up to a quarter of the window's shortest side.
    pub fn distances(&self, keys: &Keys) -> RGrid {
        let most = self.template.domain.shortest_side() / 4.0;
        if !keys.has("r") {
            if self.window_varies {
                keys.reject(
                    "r",
                    "`r` is missing, and the residuals' window is not known until they are \
                     computed",
                    "give `r`; the residuals have one point for each unit of area",
                );
            }
            for (key, value) in [("r.from", 0.0), ("r.to", most), ("r.count", 51.0)] {
                keys.record(key, Setting::Number(value));
            }
        }
        Self::grid(keys, "r").unwrap_or_else(|| RGrid::up_to(most))
    }

    /// The keys `intensity` and `known`.
    pub fn first_order(&self, keys: &Keys, timed: bool) -> FirstOrder {
        let weighting =
            keys.take("intensity").and_then(|_| self.inputs.weighting(keys, "intensity", timed));
        let known = keys.flag_or("known", false);
        if known && !self.knows_intensity {
            keys.reject(
                "known",
                "the true intensity of this source is not known",
                "remove `known`, or use a model whose intensity has a formula",
            );
        }
        FirstOrder { weighting, known }
    }
}

/// Where a statistic gets the intensity that it divides by.
#[derive(Clone, Default)]
pub struct FirstOrder {
    pub weighting: Option<Weighting>,
    pub known: bool,
}

impl FirstOrder {
    /// Equal for two that share a weighting.
    pub fn identity(&self) -> Option<Digest> {
        self.weighting.as_ref().map(|weighting| weighting.key)
    }

    /// 1/λ at each point, if the points are reweighted. It is NaN if λ could not be estimated.
    pub fn inverse(&self, pattern: &Pattern) -> Result<Option<Vec<f64>>> {
        let Some(weighting) = &self.weighting else { return Ok(None) };
        let intensities = if pattern.points.carried.is_empty() {
            weighting.at_points(pattern)?
        } else {
            pattern.points.carried.clone()
        };
        Ok(Some(intensities.into_iter().map(|value| 1.0 / value).collect()))
    }

    /// The truth to use in place of estimates, and its expected number of points.
    pub fn truth<'a>(&self, cache: &PatternCache<'a>) -> Result<Option<(&'a Truth, f64)>> {
        let truth = cache.truth.and_then(|truth| Some((truth, truth.count?)));
        let missing =
            || Error::new("the true intensity of this source is not known", "remove `known`");
        self.known.then(|| truth.ok_or_else(missing)).transpose()
    }

    /// Whether the statistic, so weighted, estimates the pair structure of `truth` and not its trend.
    pub fn sees_through(&self, truth: &Truth) -> bool {
        self.weighting.is_some() || truth.is_homogeneous()
    }
}
