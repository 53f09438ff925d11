//! The quick way to K for one unweighted set of points.
//!
//! Each pair is met once and counted twice. An edge correction then concerns only the points near
//! the boundary, but for the translation weight, which is the same for both orders of a pair.
//!
//! Eight first points share each search, one in each lane. Their pairs are gathered, and then go
//! through a few short loops, which the processor overlaps far better than one long one.

mod isotropic;
mod list;
mod once;
mod one_side;
mod tally;

pub use tally::{EdgePass, sums};
