//! A test of one pattern against simulations of a null.
//!
//! On a model, each replicate is tested whole within one job. On a dataset there is one pattern
//! and many simulations, so the simulations are what is cut into jobs.

mod kind;
mod observed;
mod rehearsed;
mod replicates;
mod setup;

pub use setup::Simulated;
