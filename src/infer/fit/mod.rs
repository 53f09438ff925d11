//! Fitting processes to a pattern.

mod blocks;
pub(crate) mod bootstrap;
mod contrast;
mod determinantal;
mod dispersion;
mod fitting;
pub(crate) mod kinds;
mod mesh;
mod meshes;
mod minimise;
mod newton;
mod pseudolikelihood;
mod residuals;
mod sandwich;
mod terms;
mod trend;
mod wald;

pub(crate) use fitting::{Detail, Estimates, Fitting, ParameterRole};
pub use fitting::{Fit, Fitter, Parameter};
use fitting::{FitKind, theory_by_name};
pub(crate) use terms::{Factor, within_factor};
pub(crate) use wald::Inference;
