//! The region of a cut that was made, beyond the window that it was made in.

use super::Cut;
use super::condition::Holds;
use super::rule::Rule;
use crate::error::{Error, Result};
use crate::geometry::{Part, Pattern, Window};

impl Cut {
    /// The part of `window` in which the formula holds, with the covariates of `pattern`.
    pub fn region_in(&self, window: Window, pattern: &Pattern) -> Result<Window> {
        let rule = Rule::again(&self.formula, pattern)?;
        let covariates = rule.covariates(pattern);
        let condition = Holds::new(&rule.formula, &covariates, window.bounds());
        match window.part_where(&condition, &[])? {
            Part::Whole => Ok(window),
            Part::Some { window, .. } => Ok(*window),
            Part::Nothing => Err(Error::plain("the region has no area")),
        }
    }
}
