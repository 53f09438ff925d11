//! Collections of patterns: whose they are, their subjects' curves, and tests between groups.

mod answer;
mod assignments;
pub mod balance;
mod bare;
mod columns;
mod comparison;
mod cox;
mod design;
mod linear;
mod model;
mod modelled;
mod permutations;
mod question;
mod regression;
mod roster;
mod span;
mod survival;
mod t_curves;
mod terms;
#[cfg(test)]
mod tests;
mod verdicts;
mod welch;

pub use answer::{Checked, Compared, Estimate, Flaw, LeftOut, Outcome};
pub use columns::{ColumnFault, SubjectColumn, SubjectColumns, SubjectValues};
pub use design::{Design, NamedPattern, Pooled, Subject, SubjectCurves};
pub use question::{Against, Covariate, GroupStatistic, GroupTest, Grouping, Question};
