//! The determinantal process, by maximum likelihood.

mod density;
mod likelihood;

pub use likelihood::{KIND, METHOD};
