//! A test of the subjects of a collection: between their groups, or against a number or their survival.

mod kind;
mod rehearsed;

pub use kind::{Between, complete, refusal};
