//! Fitting by minimum contrast.

use super::form::Form;
use crate::digest::Digest;
use crate::error::Result;
use crate::geometry::Pattern;
use crate::infer::fit::minimise::minimise;
use crate::infer::fit::trend::Trend;
use crate::infer::fit::{Fit, Fitter, Fitting, theory_by_name};
use crate::note::{Reason, Status};
use crate::numeric::special::square;
use crate::numeric::{Family, RGrid};
use crate::process::DeterminantalKernel;
use crate::process::cluster::Law;
use crate::process::lgcp::GRID;
use crate::process::thinning::Thinning;
use crate::summary::{Estimator, PairFunction, PatternCache, Statistic, Wording};
use crate::theory::{Ideal, ProcessFamily, Radial, Surface, Weighting};

pub struct Contrast {
    pub form: Form,
    /// The strength and the scale, where they are given.
    pub fixed: [Option<f64>; 2],
    pub statistic: PairFunction,
    pub is_g: bool,
    /// The power to which both curves are raised.
    pub q: f64,
    pub trend: Option<Trend>,
}

impl Fitter {
    fn contrast(form: Form, r: RGrid, q: f64) -> Self {
        Self::new(Contrast {
            form,
            fixed: [None; 2],
            statistic: PairFunction::k(r),
            is_g: false,
            q,
            trend: None,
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
    /// Those of the strength, the scale and the settled parameter that the table lists.
    fn listed<T>(&self, values: [T; 3]) -> impl Iterator<Item = (&'static str, T)> {
        let count = if self.trend.is_some() { 2 } else { 3 };
        self.form
            .names()
            .into_iter()
            .zip(values)
            .take(count)
            .filter_map(|(name, value)| Some((name?, value)))
    }

    /// The estimated curve. Without a trend, fits to the same curve share it.
    fn observe(&self, cache: &PatternCache, trend: &Surface) -> Result<Vec<f64>> {
        if self.trend.is_none() {
            return Ok(self.statistic.estimate(cache)?.values);
        }
        let mut statistic = self.statistic.clone();
        let trend = trend.clone();
        // The estimate has a cache of its own, so no other weighting can meet this key.
        statistic.first_order.weighting = Some(Weighting::new(Digest::default(), move |pattern| {
            Ok(pattern.locations().map(|[x, y]| trend.at([x, y, 0.0])).collect())
        }));
        Ok(Estimator::from(statistic).estimate(cache.pattern)?.values)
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

    fn fit(&self, cache: &PatternCache) -> Result<Fit> {
        let pattern = cache.pattern;
        pattern.require_plane("a fit")?;
        let (mut estimates, trend_status, trend) =
            match self.trend.as_ref().map(|trend| trend.solve(pattern)).transpose()? {
                None => (Vec::new(), Status::Converged, Surface::Constant(pattern.intensity())),
                Some(Some((solution, surface))) if solution.status != Status::NotConverged => {
                    (solution.coefficients, solution.status, surface)
                }
                Some(_) => {
                    return Ok(Fit::undefined(self.names(), Reason::NoTrend));
                }
            };
        let observed = self.observe(cache, &trend)?;
        let (r, powers): (Vec<f64>, Vec<f64>) = self
            .statistic
            .axis()
            .places()
            .zip(&observed)
            .filter(|(_, value)| value.is_finite())
            .map(|((r, _), value)| (r, libm::pow(value.max(0.0), self.q)))
            .unzip();
        if r.iter().filter(|&&r| r > 0.0).count() < 2 {
            return Ok(Fit::undefined(self.names(), Reason::TooFewDistances));
        }
        let ceiling = trend.constant().map_or_else(
            || {
                Thinning::new(trend.clone(), &pattern.domain.timeless(), None)
                    .map(|thinning| thinning.range().high)
            },
            Ok,
        )?;
        let fixed = [
            self.fixed[0].or(matches!(self.form, Form::Determinantal(_)).then_some(ceiling)),
            self.fixed[1],
        ];
        let complete = |free: &[f64]| {
            let mut free = free.iter().copied();
            fixed.map(|fixed| fixed.or_else(|| free.next()).unwrap_or(f64::NAN))
        };
        let curve = |free: &[f64]| {
            let pairs = self.form.pairs(complete(free));
            if self.is_g { r.iter().map(|&r| pairs.g(r)).collect() } else { pairs.k(&r) }
        };
        let contrast = |free: &[f64]| {
            curve(free)
                .iter()
                .zip(&powers)
                .map(|(model, power)| square(libm::pow(model.max(0.0), self.q) - power))
                .sum::<f64>()
                / r.len() as f64
        };
        let limits = self
            .form
            .limits(pattern, r[r.len() - 1], ceiling)
            .into_iter()
            .zip(fixed)
            .filter(|(_, fixed)| fixed.is_none());
        let (free, status) =
            minimise(&contrast, &limits.map(|(limits, _)| limits).collect::<Vec<_>>());

        let [strength, scale] = complete(&free);
        let (settled, process) = self.form.process([strength, scale], trend, ceiling);
        estimates.extend(self.listed([strength, scale, settled]).map(|(_, value)| value));
        let status = if status == Status::Converged { trend_status } else { status };
        let curves = r
            .iter()
            .zip(observed.iter().filter(|value| value.is_finite()))
            .zip(curve(&free))
            .map(|((&r, &observed), fitted)| [r, observed, fitted])
            .collect();
        Ok(Fit { curves, ..Fit::new(self.names(), &estimates, status, contrast(&free), process) })
    }

    fn theory(&self, ideal: &Ideal) -> Vec<f64> {
        let family = match self.form {
            Form::Cluster(Law::Normal) => ProcessFamily::Thomas,
            Form::Cluster(_) => ProcessFamily::MaternCluster,
            Form::Cox { family, shape, .. } => ProcessFamily::LogGaussian(family, shape),
            Form::Determinantal(kernel) => ProcessFamily::Determinantal(kernel),
        };
        let mut values = self.trend.as_ref().map_or(Vec::new(), |trend| trend.theory(ideal));
        values.extend(theory_by_name(&self.names()[values.len()..], family, ideal));
        values
    }

    fn trend(&self, pattern: &Pattern) -> Result<Option<Surface>> {
        self.trend.as_ref().map_or(
            Ok((!pattern.is_empty()).then(|| Surface::Constant(pattern.intensity()))),
            |trend| trend.trend(pattern),
        )
    }

    fn traits(&self) -> (bool, bool) {
        (true, matches!(self.form, Form::Cox { .. }))
    }

    fn wording(&self) -> Wording {
        let name = match self.form {
            Form::Cluster(law) => {
                if law == Law::Normal {
                    "Thomas"
                } else {
                    "Matérn cluster"
                }
            }
            Form::Cox { .. } => "log-Gaussian Cox",
            Form::Determinantal(_) => "determinantal",
        };
        let letter = if self.is_g { "g" } else { "K" };
        let after = if self.trend.is_some() {
            ", reweighted by a trend fitted first (Waagepetersen and Guan 2009)"
        } else {
            ""
        };
        let method = format!(
            "The {name} process was fitted by minimum contrast on {letter} (Diggle and Gratton \
             1984){after}."
        );
        Wording {
            name: name.into(),
            axis: format!(
                "{}{letter}(r)",
                if self.trend.is_some() { "Inhomogeneous " } else { "" }
            ),
            method,
            ..Wording::default()
        }
    }
}
