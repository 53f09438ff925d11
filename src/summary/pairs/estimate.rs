//! Estimating K, L, g and D, from one pattern or under many labellings of its points.

use std::sync::Arc;

use super::criterion::Criterion;
use super::function::{Function, PairFunction};
use super::matrix::Matrix;
use super::relabel::{Candidate, Relabelling, TypePair};
use super::relabel_matrix::RelabelledMatrix;
use super::summation::{Summation, Task};
use super::sums::{Smoother, Tally};
use super::walk::{ALL_POINTS, Selection, Walk};
use super::{far, fast, theory, words};
use crate::digest::Digest;
use crate::error::Result;
use crate::geometry::{Domain, Pattern};
use crate::note::Reason;
use crate::numeric::{RGrid, WorkKey};
use crate::summary::cross_validation::{Choice, Norms};
use crate::summary::{
    Axis, Bandwidth, Correction, Curve, Estimator, Families, Membership, PatternCache, Redrawn,
    Smoothing, Statistic, StatisticInput, Wording,
};
use crate::theory::{Labelling, Truth, Weighting, shares_of};

/// The key of the sums of every pair of types.
#[derive(PartialEq)]
struct AllPairsOfTypes {
    correction: Correction,
    r: RGrid,
    smoother: Option<Smoother>,
}

impl WorkKey for AllPairsOfTypes {
    type Value = Matrix;
}

/// The key of the sums of one selection of pairs at each distance.
#[derive(PartialEq)]
struct PairSums {
    selection: Selection,
    correction: Correction,
    weighting: Option<Digest>,
    r: RGrid,
    smoother: Option<Smoother>,
}

impl WorkKey for PairSums {
    type Value = Vec<f64>;
}

/// The size of a selection: as observed, or as expected if the truth is `known`.
struct Counts {
    second_points: f64,
    /// n(n − 1) within one set of points, and n_a n_b between two.
    ordered_pairs: f64,
}

impl Counts {
    /// What is expected under `truth`, which has `total` points on average.
    fn expected(truth: &Truth, total: f64, [first, second]: Selection) -> Self {
        let [firsts, seconds] = [first, second].map(|of| total * share_of_type(truth, of));
        // Independent types each come from a separate run of the process.
        let points_in_run = match &truth.labelling {
            Some(Labelling::Independent(types)) if first.is_some() => {
                if first == second {
                    total / *types as f64
                } else {
                    f64::INFINITY
                }
            }
            Some(Labelling::Dealt(_) | Labelling::CountedRuns(_)) if first.is_some() => {
                if first == second { firsts } else { f64::INFINITY }
            }
            _ => total,
        };
        // E[N(N − 1)] is n² for a Poisson number of points, and n²(1 − 1/n) for a fixed number.
        let distinct_share = if truth.fixed { 1.0 - 1.0 / points_in_run } else { 1.0 };
        Self { second_points: seconds, ordered_pairs: firsts * seconds * distinct_share }
    }
}

/// The share of the points that have this type under `truth`; 1 if no type is named.
fn share_of_type(truth: &Truth, of: Option<u32>) -> f64 {
    match (of, &truth.labelling) {
        (Some(of), Some(Labelling::Random(shares))) => shares[of as usize],
        (Some(_), Some(Labelling::Independent(types))) => 1.0 / *types as f64,
        (Some(of), Some(Labelling::Dealt(counts) | Labelling::CountedRuns(counts))) => {
            shares_of(counts)[of as usize]
        }
        _ => 1.0,
    }
}

impl From<PairFunction> for Estimator {
    fn from(statistic: PairFunction) -> Self {
        Self::new(statistic)
    }
}

/// The factor by which 1/(ordered pairs) grows when the two points of one pair are left out.
fn growth_without_a_pair(walk: &Walk) -> f64 {
    let a = walk.first.grid.len() as f64;
    let b = walk.second.grid.len() as f64;
    if walk.is_within() {
        a * (a - 1.0) / ((a - 2.0) * (a - 3.0))
    } else {
        a * b / ((a - 1.0) * (b - 1.0))
    }
}

/// The border estimate Σ [d ≤ r, eᵢ ≥ r] / (λ̂ · #{eᵢ ≥ r}), e being the distance to the boundary.
/// With reweighting, the denominator is Σ [eᵢ ≥ r] / λ(uᵢ).
fn border_estimate(sums: &[f64], walk: &Walk, r: &RGrid, intensity: f64) -> Vec<f64> {
    let per_point = if walk.is_reweighted() { 1.0 } else { intensity };
    let mut values = Vec::with_capacity(sums.len());
    for (sum, interior) in sums.iter().zip(walk.interior_totals(r)) {
        if interior > 0.0 {
            // Pairs are added and then taken away again, which may leave a sum just below 0.
            values.push(sum.max(0.0) / (per_point * interior));
        } else {
            values.push(f64::NAN);
        }
    }
    values
}

impl PairFunction {
    /// The one selection that it sums over; or for D two, the cases and the controls.
    fn selections(&self, pattern: &Pattern) -> Result<Vec<Selection>> {
        let Some([a, b]) = &self.types else { return Ok(vec![ALL_POINTS]) };
        let a = Some(pattern.type_index(a)?);
        let b = Some(pattern.type_index(b)?);
        Ok(if self.function == Function::D { vec![[a, a], [b, b]] } else { vec![[a, b]] })
    }

    /// The largest distance of a pair that can count, where the second points have this intensity.
    fn reach_at(&self, intensity: f64, domain: &Domain) -> f64 {
        match self.smoothing() {
            Some(smoothing) => smoothing.reach(&self.r, intensity, domain),
            None => self.r.max() + domain.slack(),
        }
    }

    fn counts(&self, cache: &PatternCache, selection: Selection) -> Result<Counts> {
        if let Some((truth, total)) = self.first_order.truth(cache)? {
            return Ok(Counts::expected(truth, total, selection));
        }
        let [firsts, seconds] = selection.map(|of| cache.count(of) as f64);
        let partners = if selection[0] == selection[1] { seconds - 1.0 } else { seconds };
        Ok(Counts { second_points: seconds, ordered_pairs: firsts * partners })
    }

    /// K, or g before it is set against randomness, for one selection:
    ///
    /// K(r) = |W|/(n(n−1)) Σ w [d ≤ r] and g(r) = |W|/(n(n−1)) Σ w k_b(r − d)/(2πD).
    ///
    /// With reweighting, w includes 1/(λ(uᵢ) λ(uⱼ)) and the factor in front is 1/|W|.
    pub(super) fn raw(&self, cache: &PatternCache, selection: Selection) -> Result<Curve> {
        let domain = &*cache.pattern.domain;
        let counts = self.counts(cache, selection)?;
        if counts.ordered_pairs <= 0.0 {
            return Ok(Curve::undefined(self.axis(), Reason::NoPair));
        }
        let intensity = counts.second_points / domain.size();
        let reach = self.reach_at(intensity, domain);
        let summation = Summation::choose(self, cache, Task::Estimate { selection, reach });
        let walk = self.walk(summation, cache, selection, reach)?;
        if !walk.is_defined() {
            return Ok(Curve::undefined(self.axis(), Reason::NoIntensity));
        }
        let norm = if walk.is_reweighted() {
            1.0 / domain.size()
        } else {
            domain.size() / counts.ordered_pairs
        };

        let mut choice = None;
        let mut smoother = None;
        if let Some(smoothing) = self.smoothing() {
            let chosen = self.choose_bandwidth(smoothing, &walk, intensity, norm);
            smoother = Some(Smoother { smoothing, bandwidth: chosen.bandwidth });
            choice = Some(chosen);
        }
        let sums = self.sums(summation, cache, selection, &walk, smoother)?;
        let values = if self.correction == Correction::Border {
            border_estimate(&sums, &walk, &self.r, intensity)
        } else {
            sums.iter().map(|sum| sum * norm).collect()
        };
        Ok(match choice {
            Some(choice) => Smoothing::curve(values, choice),
            None => Curve::of(values),
        })
    }

    /// The pairs that `summation` goes through to serve `selection`.
    fn walk(
        &self,
        summation: Summation,
        cache: &PatternCache,
        selection: Selection,
        reach: f64,
    ) -> Result<Arc<Walk>> {
        let Self { correction, first_order, .. } = self;
        match summation {
            Summation::Walk | Summation::OncePerPair(_) | Summation::ByCells => {
                Walk::shared(cache, selection, *correction, first_order, reach)
            }
            Summation::SharedList => {
                Walk::listed(cache, selection, *correction, first_order, reach)
            }
            Summation::TypeMatrix | Summation::CountedTypeMatrix => {
                Walk::shared(cache, ALL_POINTS, *correction, first_order, reach)
            }
        }
    }

    /// Σ w [d ≤ r] at each r, or with a `smoother` Σ w k_b(r − d)/(2πD), over the pairs of
    /// `selection`. Other statistics of the pattern find the sums in its cache.
    fn sums(
        &self,
        summation: Summation,
        cache: &PatternCache,
        selection: Selection,
        walk: &Walk,
        smoother: Option<Smoother>,
    ) -> Result<Arc<Vec<f64>>> {
        let pattern = cache.pattern;
        let r = &self.r;
        let correction = self.correction;
        let weighting = self.first_order.identity();
        let one_pair = PairSums { selection, correction, weighting, r: r.clone(), smoother };
        let all_pairs = AllPairsOfTypes { correction, r: r.clone(), smoother };
        let matrix = match summation {
            Summation::Walk | Summation::SharedList => {
                let tally = Tally::new(r, &pattern.domain, smoother);
                return cache.shared(one_pair, || Ok(tally.scaled(tally.over(walk))));
            }
            Summation::ByCells => {
                let tally = Tally::new(r, &pattern.domain, smoother);
                return cache.shared(one_pair, || Ok(tally.scaled(far::totals(walk, &tally))));
            }
            Summation::OncePerPair(edge) => {
                return cache.shared(one_pair, || Ok(fast::sums(walk, r, edge)));
            }
            Summation::TypeMatrix => {
                cache.shared(all_pairs, || Ok(Matrix::walked(walk, pattern, r, smoother)))?
            }
            Summation::CountedTypeMatrix => {
                cache.shared(all_pairs, || Ok(Matrix::counted(walk, pattern, r)))?
            }
        };
        // A matrix is chosen only for a selection that names both its types.
        Ok(Arc::new(matrix.sums(selection.map(Option::unwrap_or_default))))
    }

    /// The bandwidth of g, where the second points have this `intensity`. `norm` turns a sum into
    /// g.
    fn choose_bandwidth(
        &self,
        smoothing: Smoothing,
        walk: &Walk,
        intensity: f64,
        norm: f64,
    ) -> Choice {
        let widest = smoothing.widest(&self.r, intensity, walk.domain.space());
        if smoothing.bandwidth != Bandwidth::CrossValidated {
            return Choice::fixed(widest);
        }
        // Leaving points out changes the intensity only if it is estimated by counting them.
        let is_counted = !walk.is_reweighted() && !self.first_order.known;
        let growth = if is_counted { growth_without_a_pair(walk) } else { 1.0 };
        let criterion = Criterion {
            limit: self.r.max(),
            reach: self.reach_at(intensity, &walk.domain),
            norms: Norms { whole: norm, left_out: norm * growth },
            kernel: smoothing.kernel,
        };
        criterion.choose(walk, widest)
    }

    /// What it asks of a family of relabellings; `None` if one of its selections has no pair.
    fn candidate(&self, cache: &PatternCache) -> Result<Option<Candidate>> {
        let domain = &cache.pattern.domain;
        let mut type_pairs = Vec::new();
        let mut intensity = 0.0;
        for selection in self.selections(cache.pattern)? {
            let counts = self.counts(cache, selection)?;
            if counts.ordered_pairs <= 0.0 {
                return Ok(None);
            }
            intensity = counts.second_points / domain.size();
            type_pairs.push(TypePair {
                types: selection.map(Option::unwrap_or_default),
                norm: domain.size() / counts.ordered_pairs,
            });
        }
        let smoother = self.smoothing().map(|smoothing| Smoother {
            smoothing,
            bandwidth: smoothing.widest(&self.r, intensity, domain.space()),
        });
        Ok(Some(Candidate {
            statistic: self.clone(),
            smoother,
            reach: self.reach_at(intensity, domain),
            type_pairs,
            baseline: self.baseline(cache, smoother.map(|smoother| smoother.bandwidth))?,
        }))
    }

    /// How many second points its first selection has, if the pattern can tell.
    fn second_points(&self, cache: &PatternCache) -> Option<f64> {
        let selection = *self.selections(cache.pattern).ok()?.first()?;
        Some(self.counts(cache, selection).ok()?.second_points)
    }
}

impl Statistic for PairFunction {
    fn axis(&self) -> Axis<'_> {
        Axis::of(&self.r)
    }

    fn estimate(&self, cache: &PatternCache) -> Result<Curve> {
        let space = cache.pattern.domain.space();
        self.check(space)?;
        let mut raw = Vec::new();
        for selection in self.selections(cache.pattern)? {
            raw.push(self.raw(cache, selection)?);
        }
        let mut curve = self.assemble(space, raw);
        if curve.notes.reason().is_none()
            && let Some(baseline) = self.baseline(cache, curve.bandwidth)?
        {
            baseline.apply(&mut curve.values);
            curve.baseline = Some(baseline);
        }
        Ok(curve)
    }

    fn join_family(
        &self,
        redrawn: Redrawn,
        families: &mut Families,
        cache: &PatternCache,
    ) -> Result<Option<Membership>> {
        if redrawn != Redrawn::Types {
            return Ok(None);
        }
        let pattern = cache.pattern;
        self.check(pattern.domain.space())?;
        let join = match Summation::choose(self, cache, Task::Relabel) {
            Summation::TypeMatrix | Summation::CountedTypeMatrix => RelabelledMatrix::join,
            Summation::SharedList => Relabelling::join,
            // These keep nothing from one labelling to the next.
            Summation::Walk | Summation::OncePerPair(_) | Summation::ByCells => return Ok(None),
        };
        let Some(candidate) = self.candidate(cache)? else { return Ok(None) };
        let walk =
            Walk::shared(cache, ALL_POINTS, self.correction, &self.first_order, candidate.reach)?;
        Ok(join(families, &walk, pattern, candidate))
    }

    fn theory(&self, truth: &Truth, pattern: &Pattern) -> Option<Vec<f64>> {
        theory::curve(self, truth, pattern.domain.space())
    }

    fn band(&self, pattern: &Pattern) -> Option<[Vec<f64>; 2]> {
        if self.band { Some(theory::ripley_band(self, pattern)) } else { None }
    }

    fn sums_by_cells(&self) -> bool {
        true
    }

    fn pairs_met(&self, pairs: f64, points: f64) -> f64 {
        match self.smoothing().map(|smoothing| smoothing.bandwidth) {
            None => far::likely_cost(pairs, points as usize),
            Some(Bandwidth::CrossValidated) => pairs,
            Some(_) => far::likely_smooth_cost(pairs, points as usize),
        }
    }

    fn weighting(&self) -> Option<&Weighting> {
        self.first_order.weighting.as_ref()
    }

    fn input(&self) -> StatisticInput<'_> {
        match &self.types {
            None => StatisticInput::Locations,
            Some([a, b]) if self.function == Function::D => StatisticInput::Contrast(a, b),
            Some([a, b]) => StatisticInput::Types(a, b),
        }
    }

    /// Only g lists its pairs for other statistics, since K is quicker without a list.
    fn reach(&self, cache: &PatternCache) -> f64 {
        if self.smoothing().is_none() {
            return 0.0;
        }
        let Some(count) = self.second_points(cache) else { return 0.0 };
        let domain = &cache.pattern.domain;
        self.reach_at(count / domain.size(), domain)
    }

    fn wording(&self) -> Wording {
        words::describe(self)
    }
}
