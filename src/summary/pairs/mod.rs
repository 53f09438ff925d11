//! K, L, g and D: summaries of the distances between pairs of points.

mod estimate;
mod fast;
mod function;
pub mod keys;
mod links;
mod matrix;
mod relabel;
mod relabel_matrix;
mod sums;
mod walk;
mod words;

pub use self::function::PairFunction;
pub(super) use self::walk::total_over;
