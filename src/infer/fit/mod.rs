//! Fitting processes to a pattern.

mod contrast;
mod determinantal;
mod fitting;
pub(crate) mod kinds;
mod minimise;
mod newton;
mod pseudolikelihood;
mod trend;

pub use fitting::{Fit, Fitter, Parameter};
use fitting::{FitKind, Fitting, theory_by_name};
