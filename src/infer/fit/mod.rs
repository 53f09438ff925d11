//! Fitting processes to a pattern.

mod contrast;
mod determinantal;
mod fitting;
pub(crate) mod kinds;
mod mesh;
mod minimise;
mod newton;
mod pseudolikelihood;
mod trend;

pub(crate) use fitting::{Estimates, Fitting};
pub use fitting::{Fit, Fitter, Parameter};
use fitting::{FitKind, theory_by_name};
