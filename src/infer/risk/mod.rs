//! The test of a map of relative risk, and the areas in which it departs from random labelling.

mod areas;
mod test;

pub use areas::Area;
pub use test::{Band, RiskTest};
