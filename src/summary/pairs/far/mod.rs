//! The sums of large patterns, whose pairs are too many to meet one by one.
//!
//! Near pairs are always met. Far ones are summed on a lattice by Fourier transforms (`gridded`),
//! from the distance at which the lattice is seen to agree with exact sums (`check`). K of a
//! pattern that is too rough for any lattice takes a sample of pairs from every two cells
//! (`decks`), as large a one as its own standard error asks for (`sampled`). Where neither is
//! quicker than the exact sum, that is taken.
//!
//! Costs are counted in the time that meeting one ordered pair takes.

mod check;
mod decks;
mod density;
mod exact;
mod gridded;
mod knots;
mod sampled;
#[cfg(test)]
mod tests;
mod total;

pub use total::{likely_cost, likely_smooth_cost, pays, totals};
