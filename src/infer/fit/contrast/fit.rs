//! Fitting by minimum contrast.
//!
//! The strength and the scale minimise the mean over the distances of (T̂(r)^q − T(r)^q)², where T
//! is K or g. With terms, their trend is fitted first, and T̂ is reweighted by it.

use super::form::{Form, Parameters};
use crate::digest::Digest;
use crate::error::Result;
use crate::geometry::{Found, Pattern, Search};
use crate::infer::fit::minimise::minimise;
use crate::infer::fit::residuals::RawResiduals;
use crate::infer::fit::trend::{Solved, Trend};
use crate::infer::fit::wald::Wald;
use crate::infer::fit::{
    Detail, Estimates, Factor, Fitter, Fitting, ParameterRole, sandwich, theory_by_name,
};
use crate::note::{Doubt, Note, Reason, Status};
use crate::numeric::special::square;
use crate::numeric::{Family, RGrid};
use crate::process::cluster::Law;
use crate::process::lgcp::GRID;
use crate::process::thinning::Thinning;
use crate::process::{DeterminantalKernel, Process};
use crate::summary::{Curve, Estimator, PairFunction, PatternCache, Statistic, Wording};
use crate::theory::{ProcessFamily, Surface, TrueModel, Weighting};

/// How often default distances may be cut to a quarter, and the fewest pairs that must stay in
/// them.
const SHORTENINGS: usize = 5;
const FEWEST_PAIRS: usize = 50;

/// A fit on one grid of distances.
struct Match {
    estimates: Estimates,
    parameters: Parameters,
    /// The first step of the distances, and the last of them.
    step: f64,
    reach: f64,
    bandwidth: Option<f64>,
}

/// How many pairs of points are within `reach`, counted no further than matters.
fn close_pairs(pattern: &Pattern, reach: f64) -> usize {
    let grid = pattern.points.grid();
    let mut found = Found::default();
    for slot in 0..grid.len() {
        grid.find(Search::around(grid.point(slot), reach).after(slot), &mut found);
        if found.len() >= FEWEST_PAIRS {
            break;
        }
    }
    found.len()
}

pub struct Contrast {
    pub form: Form,
    /// The strength and the scale, where they are given.
    pub fixed: Parameters<Option<f64>>,
    pub statistic: PairFunction,
    /// Whether the curve is g, and not K.
    pub is_g: bool,
    /// The power to which both curves are raised.
    pub q: f64,
    pub trend: Option<Trend>,
    /// Whether the distances are a default, which may give way to finer ones.
    pub may_shorten: bool,
}

impl Fitter {
    fn contrast(form: Form, r: RGrid, q: f64) -> Self {
        Self::new(Contrast {
            form,
            fixed: Parameters::default(),
            statistic: PairFunction::k(r),
            is_g: false,
            q,
            trend: None,
            may_shorten: false,
        })
    }

    /// A Thomas process, by minimum contrast on K^¼ over `r`.
    pub fn thomas(r: RGrid) -> Self {
        Self::contrast(Form::Cluster(Law::Normal), r, 0.25)
    }

    /// A Matérn cluster process, by minimum contrast on K^¼ over `r`.
    pub fn matern_cluster(r: RGrid) -> Self {
        Self::contrast(Form::Cluster(Law::Uniform), r, 0.25)
    }

    /// A log-Gaussian Cox process of exponential covariance, by minimum contrast on K^¼ over `r`.
    pub fn lgcp(r: RGrid) -> Self {
        Self::contrast(Form::Cox { family: Family::Exponential, shape: None, grid: GRID }, r, 0.25)
    }

    /// A determinantal process with the Gaussian kernel, by minimum contrast on K^½ over `r`.
    pub fn determinantal(r: RGrid) -> Self {
        Self::contrast(Form::Determinantal(DeterminantalKernel::Gaussian), r, 0.5)
    }
}

impl Contrast {
    /// The names and `values` that the table lists, out of the strength, the scale and the settled
    /// parameter. The coefficients of a trend stand for the last.
    fn listed<T>(&self, values: [T; 3]) -> impl Iterator<Item = (&'static str, T)> {
        let count = if self.trend.is_some() { 2 } else { 3 };
        let named = self.form.names().into_iter().zip(values).take(count);
        named.filter_map(|(name, value)| Some((name?, value)))
    }

    /// The fit, given the trend with these coefficients, on distances that resolve its scale.
    fn resolve(&self, cache: &PatternCache, coefficients: &[f64]) -> Result<Match> {
        let mut best = self.match_curves(&self.statistic, cache, coefficients)?;
        let mut shortened = None;
        let attempts = if self.may_shorten { SHORTENINGS } else { 0 };
        for _ in 0..attempts {
            let reach = best.reach / 4.0;
            // A scale within the first two steps is told by hardly any of the distances.
            let is_unresolved = best.parameters.scale < 2.0 * best.step;
            if !is_unresolved || close_pairs(cache.pattern, reach) < FEWEST_PAIRS {
                break;
            }
            let finer =
                self.match_curves(&self.statistic.over(RGrid::up_to(reach)), cache, coefficients)?;
            if finer.estimates.status == Status::Undefined {
                break;
            }
            best = finer;
            shortened = Some(Note::DistancesShortened { to: Some(reach) });
        }
        best.estimates.notes.extend(shortened);
        if self.fixed.scale.is_none() {
            self.doubt_scale(&mut best);
        }
        Ok(best)
    }

    /// Notes if the distances or the bandwidth are too coarse for the scale that was estimated.
    fn doubt_scale(&self, fit: &mut Match) {
        let scale = fit.parameters.scale;
        let is_converged = fit.estimates.status == Status::Converged;
        // Given distances that are too coarse can drive the scale to its lower bound. Otherwise a
        // scale on its bound is no estimate, and that has been said.
        let is_forced = fit.estimates.status == Status::OnBound && !self.may_shorten;
        if (is_converged || is_forced) && scale < fit.step {
            fit.estimates.notes.push(Note::CoarseDistances);
        }
        if is_converged && fit.bandwidth.is_some_and(|bandwidth| bandwidth > 1.5 * scale) {
            fit.estimates.notes.push(Note::WideBandwidthForFit);
        }
    }

    /// The process's curve T at the distances `r`.
    fn curve(&self, parameters: Parameters, r: &[f64]) -> Vec<f64> {
        let pairs = self.form.pairs(parameters);
        if self.is_g { r.iter().map(|&r| pairs.g(r)).collect() } else { pairs.k(r) }
    }

    /// value^q, where a negative value counts as 0.
    fn power(&self, value: f64) -> f64 {
        libm::pow(value.max(0.0), self.q)
    }

    /// The mean of (T^q − T̂^q)² over the distances `r`, at which `targets` has T̂^q.
    fn discrepancy(&self, parameters: Parameters, r: &[f64], targets: &[f64]) -> f64 {
        let curve = self.curve(parameters, r);
        let gaps = curve.into_iter().zip(targets).map(|(model, target)| self.power(model) - target);
        gaps.map(square).sum::<f64>() / r.len() as f64
    }

    /// Minimises the mean over the distances of `statistic` of (T̂^q − T^q)².
    fn match_curves(
        &self,
        statistic: &PairFunction,
        cache: &PatternCache,
        coefficients: &[f64],
    ) -> Result<Match> {
        let pattern = cache.pattern;
        let trend = self.intensity(coefficients, pattern);
        let Curve { values, bandwidth, .. } = self.observe(statistic, cache, &trend)?;
        let distances = statistic.axis().arguments().map(|(r, _)| r);
        let defined = distances.zip(values).filter(|(_, value)| value.is_finite());
        let (r, observed): (Vec<f64>, Vec<f64>) = defined.unzip();
        if r.iter().filter(|&&r| r > 0.0).count() < 2 {
            let estimates = Estimates::undefined(self, Reason::TooFewDistances);
            return Ok(Match {
                estimates,
                parameters: Parameters { strength: f64::NAN, scale: f64::NAN },
                step: f64::NAN,
                reach: f64::NAN,
                bandwidth,
            });
        }
        // Beside a trend's coefficients, only a determinantal fit needs the greatest intensity, which
        // is slow to find.
        let needs_ceiling = self.trend.is_none() || matches!(self.form, Form::Determinantal(_));
        let ceiling = if needs_ceiling { greatest(&trend, pattern)? } else { f64::NAN };
        let reach = r[r.len() - 1];
        let mut fixed = self.fixed;
        if let Form::Determinantal(_) = self.form {
            fixed.strength = fixed.strength.or(Some(ceiling));
        }

        // The minimiser sees only the parameters that are free.
        let limits = self.form.limits(pattern, reach, ceiling);
        let mut free_limits = Vec::new();
        if fixed.strength.is_none() {
            free_limits.push(limits.strength);
        }
        if fixed.scale.is_none() {
            free_limits.push(limits.scale);
        }
        let targets: Vec<f64> = observed.iter().map(|&value| self.power(value)).collect();
        let (free, status) =
            minimise(&|free| self.discrepancy(fixed.completed(free), &r, &targets), &free_limits);

        let parameters = fixed.completed(&free);
        let Parameters { strength, scale } = parameters;
        let listed = self.listed([strength, scale, self.form.settled(strength, ceiling)]);
        let values = coefficients.iter().copied().chain(listed.map(|(_, value)| value)).collect();
        let mut estimates =
            Estimates::new(values, status, self.discrepancy(parameters, &r, &targets));
        let fitted = self.curve(parameters, &r);
        estimates.curves = (0..r.len()).map(|k| [r[k], observed[k], fitted[k]]).collect();
        Ok(Match { estimates, parameters, step: r[1] - r[0], reach, bandwidth })
    }

    /// The estimated curve. Without a trend, fits to the same curve share it.
    fn observe(
        &self,
        statistic: &PairFunction,
        cache: &PatternCache,
        trend: &Surface,
    ) -> Result<Curve> {
        if self.trend.is_none() {
            return statistic.estimate(cache);
        }
        let mut statistic = statistic.clone();
        // The estimate has a separate cache, so no other weighting can meet this key.
        statistic.first_order.weighting =
            Some(Weighting::new(Digest::default(), false, trend.clone()));
        Estimator::from(statistic).estimate(cache.pattern)
    }

    /// Gives the coefficients of the `solved` trend their errors, which allow for the pair
    /// correlation that has these `parameters`.
    fn add_errors(
        &self,
        estimates: &mut Estimates,
        solved: &Solved,
        parameters: Parameters,
        pattern: &Pattern,
    ) {
        let Some(root) = &solved.solution.root else { return };
        let pairs = self.form.pairs(parameters);
        let excess = sandwich::excess(solved, root, &*pairs);
        let wald = Wald::new(&solved.solution.coefficients, root, Some(excess));
        estimates.infer(&wald, self.factors());
        if sandwich::has_few_patches(&*pairs, pattern.window().area()) {
            estimates.notes.push(Note::FewPatches);
        }
        // A factor has one class more than it has coefficients.
        let mut classes = self.factors().iter().map(|factor| factor.coefficients.len() + 1);
        if classes.any(|classes| sandwich::has_few_clusters(&*pairs, pattern, classes)) {
            estimates.notes.push(Note::Doubted(Doubt::FewClusters));
        }
    }
}

/// The greatest value of `trend` in the window of `pattern`.
fn greatest(trend: &Surface, pattern: &Pattern) -> Result<f64> {
    match trend.constant() {
        Some(intensity) => Ok(intensity),
        None => Ok(Thinning::new(trend.clone(), &pattern.domain.timeless(), None)?.range().high),
    }
}

impl Fitting for Contrast {
    fn names(&self) -> Vec<String> {
        self.trend
            .iter()
            .flat_map(Trend::names)
            .chain(self.listed([(); 3]).map(|(name, ())| name.into()))
            .collect()
    }

    fn roles(&self) -> Vec<ParameterRole> {
        let (strength, settled) = match self.form {
            Form::Cluster(_) => (ParameterRole::PER_AREA, ParameterRole::Plain),
            Form::Cox { .. } => (ParameterRole::Plain, ParameterRole::Plain),
            Form::Determinantal(_) => (ParameterRole::Plain, ParameterRole::PER_AREA),
        };
        let of_process = self.listed([strength, ParameterRole::LENGTH, settled]);
        self.trend.iter().flat_map(Trend::roles).chain(of_process.map(|(_, role)| role)).collect()
    }

    fn free_cluster_family(&self) -> Option<ProcessFamily> {
        match (self.form, self.fixed) {
            (Form::Cluster(Law::Normal), Parameters { strength: None, scale: None }) => {
                Some(ProcessFamily::Thomas)
            }
            (Form::Cluster(Law::Uniform), Parameters { strength: None, scale: None }) => {
                Some(ProcessFamily::MaternCluster)
            }
            _ => None,
        }
    }

    fn factors(&self) -> &[Factor] {
        self.trend.as_ref().map_or(&[], Trend::factors)
    }

    fn estimate(&self, cache: &PatternCache, detail: Detail) -> Result<Estimates> {
        let pattern = cache.pattern;
        let Some(trend) = &self.trend else {
            let mut estimates = self.resolve(cache, &[])?.estimates;
            if detail == Detail::Residuals && estimates.status != Status::Undefined {
                estimates.residuals = RawResiduals::even(pattern).smoothed();
            }
            return Ok(estimates);
        };
        let solved = match trend.solve(pattern)? {
            Some(solved) if solved.solution.status != Status::NotConverged => solved,
            _ if trend.terms.lack_covariate => {
                return Ok(Estimates::undefined(self, Reason::NoCovariate));
            }
            _ => return Ok(Estimates::undefined(self, Reason::NoTrend)),
        };
        let solution = &solved.solution;
        let Match { mut estimates, parameters, .. } =
            self.resolve(cache, &solution.coefficients)?;
        if estimates.status == Status::Converged && solution.status != Status::Converged {
            estimates.status = solution.status;
            estimates.notes.push(Note::FitEnded(solution.status));
        }
        if !solution.is_stable {
            estimates.notes.push(Note::UnstableIntegral);
        }
        estimates.notes.extend(trend.terms.notes(&solution.coefficients));
        estimates.trend = Some(solution.coefficients.clone());
        if estimates.status == Status::Undefined {
            return Ok(estimates);
        }
        if detail >= Detail::Errors {
            self.add_errors(&mut estimates, &solved, parameters, pattern);
        }
        if detail == Detail::Residuals {
            estimates.residuals = solved.residuals(pattern).smoothed();
        }
        Ok(estimates)
    }

    fn process(&self, values: &[f64], pattern: &Pattern) -> Result<Process> {
        let (coefficients, listed) =
            values.split_at(self.trend.as_ref().map_or(0, |trend| trend.names().len()));
        let trend = self.intensity(coefficients, pattern);
        let ceiling = greatest(&trend, pattern)?;
        let parameters = match self.form {
            Form::Determinantal(_) => Parameters { strength: ceiling, scale: listed[0] },
            _ => Parameters { strength: listed[0], scale: listed[1] },
        };
        self.form.process(parameters, trend, ceiling)
    }

    fn theory(&self, true_model: &TrueModel) -> Vec<f64> {
        let family = match self.form {
            Form::Cluster(Law::Normal) => ProcessFamily::Thomas,
            Form::Cluster(_) => ProcessFamily::MaternCluster,
            Form::Cox { family, shape, .. } => ProcessFamily::LogGaussian(family, shape),
            Form::Determinantal(kernel) => ProcessFamily::Determinantal(kernel),
        };
        let mut values = self.trend.as_ref().map_or(Vec::new(), |trend| trend.theory(true_model));
        values.extend(theory_by_name(&self.names()[values.len()..], family, true_model));
        values
    }

    fn solve_trend(&self, pattern: &Pattern) -> Result<Option<Vec<f64>>> {
        match &self.trend {
            Some(trend) => trend.solve_trend(pattern),
            None if pattern.is_empty() => Ok(None),
            None => Ok(Some(Vec::new())),
        }
    }

    fn intensity(&self, coefficients: &[f64], pattern: &Pattern) -> Surface {
        match &self.trend {
            Some(trend) => trend.intensity(coefficients, pattern),
            None => Surface::Constant(pattern.intensity()),
        }
    }

    fn has_field(&self) -> bool {
        matches!(self.form, Form::Cox { .. })
    }

    fn wording(&self) -> Wording {
        let name = match self.form {
            Form::Cluster(Law::Normal) => "Thomas",
            Form::Cluster(_) => "Matérn cluster",
            Form::Cox { .. } => "log-Gaussian Cox",
            Form::Determinantal(_) => "determinantal",
        };
        let letter = if self.is_g { "g" } else { "K" };
        let after = if self.trend.is_some() {
            ", reweighted by a trend fitted first (Waagepetersen and Guan 2009). The trend’s \
             standard errors allow for the fitted pair correlation (Waagepetersen 2007)"
        } else {
            ""
        };
        let method = format!(
            "The {name} process was fitted by minimum contrast on {letter} (Diggle and Gratton \
             1984){after}."
        );
        let prefix = if self.trend.is_some() { "Inhomogeneous " } else { "" };
        let axis = format!("{prefix}{letter}(r)");
        Wording { name: name.into(), axis, method, ..Wording::default() }
    }
}
