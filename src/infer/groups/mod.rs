//! Collections of patterns: whose they are, their subjects' curves, and tests between groups.

mod assignments;
pub mod balance;
mod columns;
mod comparison;
mod design;
mod t_curves;
mod welch;

pub use assignments::least_p_value;
pub use columns::{ColumnFault, SubjectColumn, SubjectColumns, SubjectValues};
pub use comparison::{Compared, Comparison, GroupStatistic, GroupTest};
pub use design::{Design, NamedPattern, Pooled, Subject, SubjectCurves};
