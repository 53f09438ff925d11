//! Your own statistics, processes and fits.
//!
//! Implement [`Statistic`], [`Process`] or [`Fit`], and give it a name in a
//! [`Runner`](crate::Runner). A study then asks for it as `{ function = "name" }`, and it gets
//! sweeps, seeds, the cache, tests and figures as the built-in ones do.
//!
//! ```
//! use pointstudy::custom::{Call, Outcome, Statistic};
//! use pointstudy::geometry::Pattern;
//!
//! /// The share of the points that lie left of `x = cut`.
//! struct Left;
//!
//! impl Statistic for Left {
//!     fn values(&self, pattern: &Pattern, _: Option<&[f64]>, call: &mut Call) -> Outcome<Vec<f64>> {
//!         let cut = call.number("cut")?;
//!         let left = pattern.locations().filter(|&[x, _]| x < cut).count();
//!         Ok(vec![left as f64 / pattern.len() as f64])
//!     }
//! }
//!
//! let folder = tempfile::tempdir()?;
//! let study = folder.path().join("left.toml");
//! std::fs::write(&study, r#"
//!     format = 1
//!     model.noise = { process = "poisson", window = { x = [0, 1], y = [0, 1] }, n = 50, replicates = 10 }
//!     estimate.left = { on = "noise", statistic = { function = "left" }, parameters = { cut = [0.2, 0.5] } }
//! "#)?;
//! let runner = pointstudy::Runner::new(folder.path().join("results")).statistic("left", "1", Left);
//! assert!(runner.run(&study)?.computed > 0);
//! assert_eq!(runner.run(&study)?.computed, 0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Without a study, [`Estimator::custom`](crate::summary::Estimator::custom) and
//! [`Process::custom`](crate::process::Process::custom) bring them to a
//! [`Test`](crate::infer::Test).

mod call;
mod compiled;
pub(crate) mod fit;
mod function;
pub(crate) mod keys;
mod pattern;
pub(crate) mod process;
pub(crate) mod statistic;
mod traits;

pub use call::{Call, Parameters, Value};
pub(crate) use compiled::{Compiled, Registry};
pub(crate) use function::{Answer, Callee, Question, Raised, Reply, Request};
pub(crate) use keys::{Functions, Purpose};
pub use traits::{Fit, Outcome, Process, Statistic};
