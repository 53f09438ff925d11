//! The table of a rehearsal.

use super::column::{ColumnOf, Optional, table};
use super::shared::Rate;

table! {
    /// How often a test of observed data rejects, by its raw p-value, on data like those with no effect.
    Rehearsals = "rehearsal", Plain: Rate
}

impl Rehearsals {
    /// How often any test of its family is significant after adjustment, if it has others.
    pub const FAMILY_RATE: ColumnOf<'static, Self, f64, Optional> = ColumnOf::new("family_rate");
}
