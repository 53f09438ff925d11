//! Fits: their estimates on observed data, and their spread over a model's replicates.

mod bootstrap;
mod figures;
mod observed;
mod parameters;
mod simulated;
mod sweep;

pub use observed::observed;
pub use simulated::simulated;
