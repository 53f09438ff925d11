//! What a user's Rust code implements.

use super::Call;
use crate::geometry::{Pattern, Point, Window};

/// A result, or why this one call has none. An error leaves one replicate undefined, and the
/// report counts it. It stops a study only if every call fails.
pub type Outcome<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// A curve, or a number, that is computed from a pattern.
pub trait Statistic: Send + Sync + 'static {
    /// A value for each of the distances `r`, or one value if there are none. NaN is undefined.
    fn values(&self, pattern: &Pattern, r: Option<&[f64]>, call: &mut Call) -> Outcome<Vec<f64>>;
}

/// A way to draw patterns.
pub trait Process: Send + Sync + 'static {
    /// The points of one pattern, which must all lie in `window`. Take all randomness from `call`.
    fn points(&self, window: &Window, call: &mut Call) -> Outcome<Vec<Point>>;
}

/// An estimator of parameters.
pub trait Fit: Send + Sync + 'static {
    /// Each parameter's name and estimate, with the same names for every pattern. On a model, its
    /// parameter of the same name is the truth.
    fn estimates(&self, pattern: &Pattern, call: &mut Call) -> Outcome<Vec<(String, f64)>>;
}
