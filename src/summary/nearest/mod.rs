//! Statistics of the distance to the nearest point: F, G and J, and the richness of types.

mod between;
mod by_type;
mod function;
mod keys;
mod random;
mod richness;

#[cfg(test)]
pub use between::BetweenTypes;
pub use function::{Censoring, NearestFunction};
pub use keys::{F, G, J};
pub use richness::RICHNESS;
#[cfg(test)]
pub use richness::Richness;
