//! What every fitting method provides, and the fit that it gives.

use std::sync::Arc;

use crate::error::{Error, Result};
use crate::geometry::Pattern;
use crate::note::{Note, Reason, Status};
use crate::process::Process;
use crate::settings::{Keys, Kind};
use crate::summary::{Context, PatternCache, Wording};
use crate::theory::{Ideal, ProcessFamily, Surface};

/// A process with a method of fitting it, as it is registered.
pub type FitKind = Kind<fn(&Keys, &Context) -> Option<Fitter>>;

/// One fitted parameter.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// Its key in a study file, or the text of its term.
    pub name: String,
    /// NaN if the fit is undefined.
    pub estimate: f64,
    /// Given only where the method has a valid one.
    pub standard_error: Option<f64>,
}

/// A fitted model.
#[derive(Clone)]
pub struct Fit {
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) status: Status,
    /// The contrast, or the log likelihood or pseudolikelihood.
    pub(crate) objective: f64,
    pub(crate) aic: f64,
    pub(crate) process: Result<Process>,
    /// r, and the observed and fitted curves, of a contrast.
    pub(crate) curves: Vec<[f64; 3]>,
    /// Each radius that was profiled, with its objective.
    pub(crate) profile: Vec<[f64; 2]>,
    pub(crate) notes: Vec<Note>,
}

impl Fit {
    pub(super) fn new(
        names: Vec<String>,
        estimates: &[f64],
        status: Status,
        objective: f64,
        process: Result<Process>,
    ) -> Self {
        let parameter = |(i, name)| Parameter {
            name,
            estimate: estimates.get(i).copied().unwrap_or(f64::NAN),
            standard_error: None,
        };
        let notes =
            (status != Status::Converged).then_some(Note::FitEnded(status)).into_iter().collect();
        Self {
            parameters: names.into_iter().enumerate().map(parameter).collect(),
            status,
            objective,
            aic: f64::NAN,
            process,
            curves: Vec::new(),
            profile: Vec::new(),
            notes,
        }
    }

    pub(super) fn undefined(names: Vec<String>, reason: Reason) -> Self {
        let note = Note::FitUndefined(reason);
        let cause = note.to_string();
        Self {
            notes: vec![note],
            ..Self::new(names, &[], Status::Undefined, f64::NAN, Err(Error::plain(cause)))
        }
    }

    /// The estimates.
    pub fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    /// How the fit ended. Check it before using the estimates.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The fitted process, to simulate from.
    pub fn process(&self) -> Result<Process> {
        self.process.clone()
    }
}

pub trait Fitting: Send + Sync {
    /// The names of the parameters, in order.
    fn names(&self) -> Vec<String>;

    fn fit(&self, cache: &PatternCache) -> Result<Fit>;

    /// The true value of each parameter; NaN where it has none.
    fn theory(&self, ideal: &Ideal) -> Vec<f64>;

    /// The fitted intensity alone; `None` if it is undefined for this pattern.
    fn trend(&self, pattern: &Pattern) -> Result<Option<Surface>> {
        Ok((!pattern.is_empty()).then(|| Surface::Constant(pattern.intensity())))
    }

    /// Whether the fitted process has a known intensity, and whether it has a field.
    fn traits(&self) -> (bool, bool) {
        (true, false)
    }

    /// `name` is the process's, and `axis` that of the fitted curve.
    fn wording(&self) -> Wording;
}

/// The true parameters with these names, if the true process is of `family`.
pub fn theory_by_name(names: &[String], family: ProcessFamily, ideal: &Ideal) -> Vec<f64> {
    let truth = &ideal.truth;
    let parameters = if truth.family == Some(family) { &truth.parameters[..] } else { &[] };
    names
        .iter()
        .map(|name| {
            parameters.iter().find(|(known, _)| known == name).map_or(f64::NAN, |(_, value)| *value)
        })
        .collect()
}

/// A process and a method of fitting it.
///
/// ```
/// use pointstudy::geometry::Window;
/// use pointstudy::infer::{Fitter, Status};
/// use pointstudy::numeric::{RGrid, Seed};
/// use pointstudy::process::Process;
///
/// let window = Window::rectangle([0.0, 4.0], [0.0, 4.0])?;
/// let pattern = Process::thomas(20.0, 8.0, 0.03)?.simulate(window, Seed::new(1), 0)?;
/// let fit = Fitter::thomas(RGrid::even(0.0, 0.2, 41)?).fit(&pattern)?;
/// let scale = fit.parameters().iter().find(|parameter| parameter.name == "scale").unwrap();
/// assert!(fit.status() == Status::Converged && (scale.estimate - 0.03).abs() < 0.003);
/// # Ok::<(), pointstudy::Error>(())
/// ```
#[derive(Clone)]
pub struct Fitter(pub(crate) Arc<dyn Fitting>);

impl Fitter {
    pub(super) fn new(fitting: impl Fitting + 'static) -> Self {
        Self(Arc::new(fitting))
    }

    /// Fits the process to the locations of `pattern`.
    pub fn fit(&self, pattern: &Pattern) -> Result<Fit> {
        self.0.fit(&PatternCache::new(pattern))
    }
}
