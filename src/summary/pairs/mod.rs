//! Summaries of pairs of points: K, L, g and D of their distances, and functions of their marks.

mod baseline;
mod criterion;
mod estimate;
mod far;
mod fast;
mod function;
pub mod keys;
mod links;
mod mark_sums;
pub mod marks;
mod matrix;
mod relabel;
mod relabel_matrix;
mod summation;
mod sums;
mod theory;
mod walk;
mod words;

pub(super) use self::criterion::Criterion;
pub use self::function::PairFunction;
pub(super) use self::walk::{ALL_POINTS, Layer, Walk, total_over};
