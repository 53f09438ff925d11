//! Summaries of pairs of points: K, L, g and D of their distances, and functions of their marks.

mod estimate;
mod fast;
mod function;
pub mod keys;
mod links;
mod mark_sums;
pub mod marks;
mod matrix;
mod relabel;
mod relabel_matrix;
mod sums;
mod walk;
mod words;

pub use self::function::PairFunction;
pub(super) use self::walk::total_over;
