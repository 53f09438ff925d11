//! Processes that are fitted to a dataset to stand in for it, with everything kept but the effect.
//!
//! | to stand in for | of a collection | of one pattern |
//! | --- | --- | --- |
//! | the points, given their counts | [`Clustering`] | [`Cox`] |
//! | the counts | [`Abundance`] | |
//! | a mark or a sampled variable | [`Values`] | [`Variable`] |
//!
//! A fit depends on its data alone, and cannot fail: where they show no clustering or correlation, or
//! are too few to show any, there is none.

mod abundance;
mod calibration;
mod clustering;
mod covariance;
mod cox;
mod excess;
mod layers;
mod quadrats;
mod scores;
mod spread;
#[cfg(test)]
mod tests;
mod values;
mod waves;

pub use abundance::Abundance;
pub use clustering::{Attraction, Clustering, Effect, counts_of};
pub use covariance::Measured;
pub use cox::Cox;
pub use spread::Seeds;
pub use values::{Values, Variable};
