//! The mark correlation function, the mark variogram and the mean mark at a distance.
//!
//! Each is S(f) = Σ f w k(r − d) / Σ w k(r − d) over ordered pairs, for some function f of the two
//! marks (Stoyan 1984; Schlather, Ribeiro and Diggle 2004).

use std::sync::Arc;

use super::far;
use super::keys::{CORRECTION, CURVE_KEYS};
use super::mark_sums::{FarMarkSums, MarkSums, Permuted};
use super::sums::{Smoother, Tally};
use super::walk::{ALL_POINTS, Walk};
use crate::error::{Result, ensure};
use crate::geometry::{Found, Pattern, Search, Space};
use crate::limits;
use crate::note::{Note, Reason};
use crate::numeric::special::square;
use crate::numeric::statistics::{extent, mean, variance};
use crate::numeric::{Kernel, RGrid, Range, WorkKey};
use crate::settings::{Allowed, Defined, Key, Keys, Kind};
use crate::summary::smoothing::KERNEL;
use crate::summary::{
    Axis, Bandwidth, Context, Correction, Curve, Divisor, Estimator, Families, FirstOrder, MARK,
    MarkAspect, Meaning, Membership, NamedTitle, NearZero, PatternCache, Redrawn, Smoothing,
    Statistic, StatisticInput, StatisticKind, Wording,
};
use crate::text::short;
use crate::theory::Truth;

const BANDWIDTH: Key = Key::either(
    "bandwidth",
    &[Allowed::Number(Range::POSITIVE), Allowed::Words(&["stoyan"])],
    "The kernel's half-width, or the Gaussian's standard deviation. `stoyan` is a rule of thumb.",
)
.or_word("stoyan")
.length();
const KEYS: &[Key] = &[MARK.required(), BANDWIDTH, KERNEL];

pub const CORRELATION: StatisticKind = Kind::new(
    "mark_correlation",
    "The mean product of the marks of two points r apart, over the squared mean mark.",
    &[KEYS, CURVE_KEYS],
    Defined::on(&[Space::Plane], |keys, context| read(keys, context, MarkAspect::Product)),
);

pub const VARIOGRAM: StatisticKind = Kind::new(
    "mark_variogram",
    "Half the mean squared difference between the marks of two points r apart.",
    &[KEYS, CURVE_KEYS],
    Defined::on(&[Space::Plane], |keys, context| read(keys, context, MarkAspect::Difference)),
);

pub const MEAN: StatisticKind = Kind::new(
    "mark_mean",
    "The mean mark of a point that has another at distance r.",
    &[KEYS, CURVE_KEYS],
    Defined::on(&[Space::Plane], |keys, context| read(keys, context, MarkAspect::Own)),
);

/// All that decides which pairs count, and for how much.
#[derive(Clone, PartialEq)]
struct Pairs {
    mark: String,
    r: RGrid,
    correction: Correction,
    smoothing: Smoothing,
}

struct MarkFunction {
    aspect: MarkAspect,
    pairs: Pairs,
}

fn read(keys: &Keys, context: &Context, aspect: MarkAspect) -> Option<Estimator> {
    let r = context.distances(keys);
    let correction = keys.choice_or(&CORRECTION, Correction::Isotropic);
    let kernel: Kernel = keys.choice(&KERNEL);
    let bandwidth = Bandwidth::read(keys, &BANDWIDTH);
    // Any divisor would cancel in the ratio.
    let smoothing = Smoothing { kernel, bandwidth, divisor: Divisor::R, near_zero: NearZero::None };
    let mark = context.marks.read(keys)?;
    let [least, _] = extent(context.template.mark(&mark).unwrap_or_default().iter().copied());
    if aspect == MarkAspect::Product && least < 0.0 {
        return keys.refuse(
            MARK.name,
            format!(
                "`{mark}` has the value {}, and a product needs marks that are not negative",
                short(least)
            ),
            "use `mark_variogram` or `mark_mean`, or list a code for missing in `missing_values`",
        );
    }
    Some(Estimator::new(MarkFunction { aspect, pairs: Pairs { mark, r, correction, smoothing } }))
}

impl Estimator {
    fn of_marks(aspect: MarkAspect, mark: &str, r: RGrid, smoothing: Smoothing) -> Result<Self> {
        ensure!(
            smoothing.bandwidth != Bandwidth::CrossValidated,
            "a statistic of marks has no cross-validation",
            "give a bandwidth"
        );
        // Any divisor would cancel in the ratio.
        let smoothing = Smoothing { divisor: Divisor::R, near_zero: NearZero::None, ..smoothing };
        let pairs = Pairs { mark: mark.into(), r, correction: Correction::Isotropic, smoothing };
        Ok(Self::new(MarkFunction { aspect, pairs }))
    }

    /// The mean product of the marks of two points that are r apart, over the squared mean mark.
    pub fn mark_correlation(mark: &str, r: RGrid, smoothing: Smoothing) -> Result<Self> {
        Self::of_marks(MarkAspect::Product, mark, r, smoothing)
    }

    /// Half the mean squared difference of the marks of two points that are r apart.
    pub fn mark_variogram(mark: &str, r: RGrid, smoothing: Smoothing) -> Result<Self> {
        Self::of_marks(MarkAspect::Difference, mark, r, smoothing)
    }

    /// The mean mark of a point that has another at distance r.
    pub fn mark_mean(mark: &str, r: RGrid, smoothing: Smoothing) -> Result<Self> {
        Self::of_marks(MarkAspect::Own, mark, r, smoothing)
    }
}

/// The pairs of one pattern, ready for any statistic of their marks.
enum Summed {
    Exactly(MarkSums),
    ByCells(FarMarkSums),
}

impl WorkKey for Pairs {
    type Value = Summed;
}

impl Pairs {
    /// The marks that are not missing.
    fn present(&self, pattern: &Pattern) -> Result<Vec<f64>> {
        Ok(pattern.mark(&self.mark)?.iter().copied().filter(|mark| !mark.is_nan()).collect())
    }

    /// The points that have the mark.
    fn marked(&self, pattern: &Pattern) -> Result<Pattern> {
        let marks = pattern.mark(&self.mark)?;
        Ok(pattern.with_points(pattern.points.filtered(|i| !marks[i].is_nan())))
    }

    fn bandwidth(&self, marked: &Pattern) -> f64 {
        self.smoothing.widest(&self.r, marked.intensity(), marked.domain.space())
    }

    fn reach(&self, marked: &Pattern) -> f64 {
        self.smoothing.reach(&self.r, marked.intensity(), &marked.domain)
    }

    fn walk(&self, cache: &PatternCache) -> Result<Arc<Walk>> {
        let reach = self.reach(cache.pattern);
        Walk::shared(cache, ALL_POINTS, self.correction, &FirstOrder::default(), reach)
    }

    fn exact_sums(&self, cache: &PatternCache, holds_pairs: bool) -> Result<MarkSums> {
        let marked = cache.pattern;
        let kernel = self.smoothing.kernel.scaled(self.bandwidth(marked), marked.domain.slack());
        Ok(MarkSums::new(&*self.walk(cache)?, &self.r, kernel, holds_pairs))
    }

    fn summed(&self, marked: &Pattern) -> Result<Summed> {
        let cache = PatternCache::new(marked);
        if !far::pays(&cache, ALL_POINTS, self.reach(marked)) {
            return Ok(Summed::Exactly(self.exact_sums(&cache, false)?));
        }
        let smoother = Smoother { smoothing: self.smoothing, bandwidth: self.bandwidth(marked) };
        let tally = Tally::new(&self.r, &marked.domain, Some(smoother));
        Ok(Summed::ByCells(FarMarkSums::new(self.walk(&cache)?, tally)))
    }

    /// Whether the pairs of `marked` are few enough to hold.
    fn are_few(&self, marked: &Pattern) -> bool {
        let grid = marked.points.grid();
        let mut found = Found::default();
        let mut count = 0;
        for slot in 0..grid.len() {
            found.clear();
            grid.find(Search::around(grid.point(slot), self.reach(marked)), &mut found);
            count += found.len();
            if count > limits::HELD_PAIRS {
                return false;
            }
        }
        true
    }
}

impl MarkFunction {
    /// Why it is undefined for these marks, if it is.
    fn fault(&self, marks: &[f64]) -> Option<Reason> {
        let is_product = self.aspect == MarkAspect::Product;
        if marks.len() < 2 {
            Some(Reason::NoMarkedPair)
        } else if is_product && marks.iter().any(|&mark| mark < 0.0) {
            Some(Reason::NegativeMark)
        } else if is_product && mean(marks) == 0.0 {
            Some(Reason::RatioToZero)
        } else {
            None
        }
    }
}

impl Statistic for MarkFunction {
    fn axis(&self) -> Axis<'_> {
        Axis::of(&self.pairs.r)
    }

    fn estimate(&self, cache: &PatternCache) -> Result<Curve> {
        let marks = self.pairs.present(cache.pattern)?;
        if let Some(reason) = self.fault(&marks) {
            return Ok(Curve::undefined(self.axis(), reason));
        }
        let marked = self.pairs.marked(cache.pattern)?;
        let values = match &*cache.shared(self.pairs.clone(), || self.pairs.summed(&marked))? {
            Summed::Exactly(sums) => sums.curve(self.aspect, &marks),
            Summed::ByCells(sums) => sums.curve(self.aspect, &marks),
        };
        let bandwidth = Some(self.pairs.bandwidth(&marked));
        let mut curve = Curve { bandwidth, ..Curve::of(values) };
        let count = cache.pattern.len() - marks.len();
        if count > 0 {
            curve.notes.add(Note::MissingMarks { mark: self.pairs.mark.clone(), count });
        }
        Ok(curve)
    }

    fn join_family(
        &self,
        redrawn: Redrawn,
        families: &mut Families,
        cache: &PatternCache,
    ) -> Result<Option<Membership>> {
        let marked = self.pairs.marked(cache.pattern)?;
        let marks = cache.pattern.mark(&self.pairs.mark)?;
        let joined = families.find_or_start(
            |family: &Permuted<Pairs>| family.key == self.pairs,
            || {
                if redrawn != Redrawn::Marks || !self.pairs.are_few(&marked) {
                    return None;
                }
                Some(Permuted {
                    key: self.pairs.clone(),
                    sums: self.pairs.exact_sums(&PatternCache::new(&marked), true).ok()?,
                    marks: marks.to_vec(),
                    members: Vec::new(),
                })
            },
        );
        let Some((family, membership)) = joined else { return Ok(None) };
        family.members.push(self.aspect);
        Ok(Some(membership))
    }

    fn theory(&self, truth: &Truth, _: &Pattern) -> Option<Vec<f64>> {
        let law = truth.mark(&self.pairs.mark)?;
        let mut values = Vec::new();
        for &r in self.pairs.r.values() {
            let covariance = law.covariance.map_or(0.0, |covariance| covariance.at(r));
            // A field that drives the points is raised by σ² at one, and by C(r) more near another.
            let mean = if law.drives_points { law.mean + law.variance } else { law.mean };
            let mean_in_pair = if law.drives_points { mean + covariance } else { mean };
            values.push(match self.aspect {
                MarkAspect::Product => (square(mean_in_pair) + covariance) / square(mean),
                MarkAspect::Difference => law.variance - covariance,
                MarkAspect::Own => mean_in_pair,
            });
        }
        Some(values)
    }

    /// Its values under random labelling.
    fn benchmark(&self, cache: &PatternCache) -> Option<Vec<f64>> {
        let marks = self.pairs.present(cache.pattern).ok()?;
        if self.fault(&marks).is_some() {
            return None;
        }
        let value = match self.aspect {
            MarkAspect::Product => 1.0,
            MarkAspect::Difference => variance(&marks),
            MarkAspect::Own => mean(&marks),
        };
        Some(vec![value; self.pairs.r.len()])
    }

    fn wording(&self) -> Wording {
        let mark = &self.pairs.mark;
        let (name, axis, source) = match self.aspect {
            MarkAspect::Product => ("mark correlation", "Mark correlation", "Stoyan 1984"),
            MarkAspect::Difference => ("mark variogram", "Variogram", "Wälder and Stoyan 1996"),
            MarkAspect::Own => ("mean mark", "Mean", "Schlather, Ribeiro and Diggle 2004"),
        };
        Wording::of_statistic(
            format!("the {name}"),
            axis,
            Meaning::Marks(self.aspect, mark.clone()),
            format!(
                "The {name} at each distance ({source}) was estimated by {}.",
                self.pairs.smoothing.phrase()
            ),
        )
        .with_axis(NamedTitle::new(format!("{axis} of "), &[mark]))
    }

    fn sums_by_cells(&self) -> bool {
        true
    }

    fn pairs_met(&self, pairs: f64, points: f64) -> f64 {
        // One sum has the marks, and another is without them.
        2.0 * far::likely_smooth_cost(pairs, points as usize)
    }

    fn input(&self) -> StatisticInput<'_> {
        StatisticInput::Mark(&self.pairs.mark)
    }

    fn reach(&self, cache: &PatternCache) -> f64 {
        self.pairs.reach(cache.pattern)
    }
}
