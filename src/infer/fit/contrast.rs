//! Minimum contrast: the parameters whose K or g is nearest the estimated one (Diggle and Gratton 1984).

use super::minimise::{Limits, minimise};
use super::trend::Trend;
use super::{Fit, Fitter, Fitting, Read, theory_by_name};
use crate::digest::Digest;
use crate::error::Result;
use crate::geometry::Pattern;
use crate::note::{Reason, Status};
use crate::numeric::field::smallest_embedding;
use crate::numeric::special::square;
use crate::numeric::{COVARIANCE_KEYS, Covariance, Family, RGrid};
use crate::process::cluster::{Clusters, Displacement, Law};
use crate::process::determinantal::Determinantal;
use crate::process::lgcp::{GRID, LogGaussian};
use crate::process::thinning::Thinning;
use crate::process::{DeterminantalKernel, Process};
use crate::settings::{Key, Keys, Kind, Range};
use crate::summary::{Context, Estimator, PairFunction, PatternCache, Statistic, Wording};
use crate::theory::{Ideal, ProcessFamily, Radial, Surface, Weighting};

pub const KIND: Kind<Read> = Kind {
    names: &["thomas", "matern_cluster", "lgcp", "determinantal"],
    keys: &[
        Key::text("statistic", "For `contrast`: `K` (default) or `g`."),
        Key::list(
            "r",
            "The distances over which the curves are compared. Default: as for an estimate.",
        ),
        Key::number(
            "q",
            "The power to which both curves are raised. Default: 1/4, or 1/2 for `determinantal`.",
        ),
        Key::text(
            "correction",
            "The statistic's edge correction; for `pseudolikelihood`, `border` (default) or \
             `none`.",
        ),
        Key::text("kernel", "The kernel of a `determinantal` process, or else of `g`."),
        Key::number("shape", "The shape of a `matern` or `cauchy` determinantal kernel."),
        Key::any("bandwidth", "For `g`, as for an estimate."),
        Key::text("divisor", "For `g`, as for an estimate."),
        Key::text("near_zero", "For `g`, as for an estimate."),
        Key::number("parents", "Fixes this parameter."),
        Key::number("scale", "Fixes this parameter."),
        Key::table(
            "covariance",
            COVARIANCE_KEYS.split_at(4).0,
            "For `lgcp`: its `kind` (default `exponential`) and `shape`. A `variance` or `scale` \
             is fixed.",
        ),
        Key::list(
            "grid",
            "For `lgcp`: the field's cells when the fit is simulated. Default: `[128, 128]`.",
        ),
    ],
    read,
};

/// A family of processes whose pair correlation has a strength and a scale.
#[derive(Clone, Copy)]
enum Form {
    Cluster(Law),
    Cox {
        family: Family,
        shape: Option<f64>,
        grid: [usize; 2],
    },
    /// Its strength is its greatest intensity, which is never free.
    Determinantal(DeterminantalKernel),
}

impl Form {
    fn pairs(self, [strength, scale]: [f64; 2]) -> Box<dyn Radial> {
        match self {
            Self::Cluster(law) => {
                Box::new(Clusters { parents: strength, spread: Displacement { law, scale } })
            }
            Self::Cox { family, shape, .. } => {
                Box::new(Covariance { family, variance: strength, scale, shape })
            }
            Self::Determinantal(kernel) => {
                Box::new(Determinantal { kernel, intensity: strength, scale })
            }
        }
    }

    /// The names of the strength, the scale, and the parameter that the intensity settles.
    fn names(self) -> [Option<&'static str>; 3] {
        match self {
            Self::Cluster(law) => [
                Some("parents"),
                Some(if law == Law::Normal { "scale" } else { "radius" }),
                Some("offspring"),
            ],
            Self::Cox { .. } => {
                [Some("covariance.variance"), Some("covariance.scale"), Some("mean")]
            }
            Self::Determinantal(_) => [None, Some("scale"), Some("intensity")],
        }
    }

    /// Limits in the data's own units, so that no scale of coordinates is special.
    fn limits(self, pattern: &Pattern, reach: f64, ceiling: f64) -> [Limits; 2] {
        let n = pattern.len() as f64;
        let area = pattern.window().area();
        let scale =
            Limits { hard: [reach / 1e3, reach * 20.0], likely: [reach / 100.0, reach * 2.0] };
        match self {
            Self::Cluster(_) => [
                Limits {
                    hard: [1e-2 / area, 1e2 * n / area],
                    likely: [0.5 / area, 4.0 * n / area],
                },
                scale,
            ],
            Self::Cox { .. } => [Limits { hard: [1e-3, 25.0], likely: [0.05, 8.0] }, scale],
            Self::Determinantal(kernel) => {
                let largest = kernel.largest_scale(ceiling);
                [Limits { hard: [largest / 100.0, largest], likely: [largest / 10.0, largest] }; 2]
            }
        }
    }

    /// The parameter that the intensity settles, and the process with that trend, of which `ceiling` is the top.
    fn process(
        self,
        [strength, scale]: [f64; 2],
        trend: Surface,
        ceiling: f64,
    ) -> (f64, Result<Process>) {
        let thinned = |process: Process| {
            if trend.constant().is_some() {
                process
            } else {
                process.thinned(ceiling, trend.clone()).with_any_times()
            }
        };
        match self {
            Self::Cluster(law) => (
                ceiling / strength,
                Ok(thinned(
                    Clusters { parents: strength, spread: Displacement { law, scale } }
                        .process(ceiling / strength),
                )),
            ),
            Self::Determinantal(kernel) => (
                ceiling,
                Determinantal { kernel, intensity: ceiling, scale }.process().map(thinned),
            ),
            Self::Cox { family, shape, grid } => {
                let level = libm::log(ceiling) - strength / 2.0;
                let mean = trend.constant().map_or_else(
                    || {
                        Surface::Sum(vec![
                            Surface::Ln(Box::new(trend.clone())),
                            Surface::Constant(-strength / 2.0),
                        ])
                    },
                    |_| Surface::Constant(level),
                );
                (
                    level,
                    Ok(Process::new(LogGaussian::planar(
                        mean,
                        Covariance { family, variance: strength, scale, shape },
                        grid,
                    ))
                    .with_any_times()),
                )
            }
        }
    }
}

struct Contrast {
    form: Form,
    /// The strength and the scale, where they are given.
    fixed: [Option<f64>; 2],
    statistic: PairFunction,
    is_g: bool,
    q: f64,
    trend: Option<Trend>,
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

fn read(keys: &Keys, context: &Context, process: &str) -> Option<Fitter> {
    let fix = |keys: &Keys, key: &str| keys.maybe_number(key, Range::POSITIVE);
    let (form, fixed) = match process {
        "thomas" => (Form::Cluster(Law::Normal), [fix(keys, "parents"), fix(keys, "scale")]),
        "matern_cluster" => {
            (Form::Cluster(Law::Uniform), [fix(keys, "parents"), fix(keys, "radius")])
        }
        "determinantal" => {
            (Form::Determinantal(DeterminantalKernel::read(keys)), [None, fix(keys, "scale")])
        }
        _ => {
            let table = keys.table_or_empty("covariance");
            let grid = keys.grid_or("grid", GRID);
            keys.check("grid", smallest_embedding([grid[0], grid[1], 1]))?;
            let family = table.choice_or("kind", Family::Exponential);
            (
                Form::Cox { family, shape: family.read_shape(&table), grid },
                [fix(&table, "variance"), fix(&table, "scale")],
            )
        }
    };
    let determinantal = matches!(form, Form::Determinantal(_));
    // `kernel` names the process's kernel there, so g keeps its default one.
    let (statistic, is_g) = PairFunction::read_for_fit(
        &if determinantal { keys.without("kernel") } else { keys.clone() },
        context,
    );
    let q = keys.number_or("q", if determinantal { 0.5 } else { 0.25 }, Range::above(0.0, 4.0));
    let trend = if keys.take("terms").is_some() {
        Some(Trend::read(keys, context.template)?)
    } else {
        None
    };
    Some(Fitter::new(Contrast { form, fixed, statistic, is_g, q, trend }))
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
