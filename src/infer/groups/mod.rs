//! Collections of patterns: whose they are, their subjects' curves, and tests between groups.

mod answer;
mod assignments;
pub mod balance;
mod columns;
mod comparison;
mod design;
mod question;
mod t_curves;
mod welch;

pub use answer::{Checked, Compared, Estimate, Flaw, LeftOut, Outcome, Support};
pub use assignments::least_p_value;
pub use columns::{ColumnFault, SubjectColumn, SubjectColumns, SubjectValues};
pub use comparison::{Comparison, GroupStatistic, GroupTest};
pub use design::{Design, NamedPattern, Pooled, Subject, SubjectCurves};
pub use question::{Against, Covariate, Grouping, Question};
