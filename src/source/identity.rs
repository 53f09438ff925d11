//! Which setting of which table a source or an analysis is.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::MappedPoints;
use crate::error::Error;
use crate::note::Note;
use crate::settings::{Problem, Resolved, Setting, Span};

/// Keys with their values, in the order of their columns.
pub type Labels = Vec<(String, Setting)>;

/// A setting by the index of its table in the study, and its index in that table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct SettingId {
    pub table: usize,
    pub index: usize,
}

/// What an analysis runs on: a source's setting, or one pattern or one type of that.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct SourceId {
    pub setting: SettingId,
    pub pattern: Option<usize>,
    pub of_type: Option<u32>,
}

/// Which table a setting comes from, and how it differs from the table's others.
#[derive(Clone, Default)]
pub struct Identity {
    pub id: SettingId,
    /// The table's name, and where that is written.
    pub name: String,
    pub span: Span,
    pub case: Option<String>,
    pub resolved: Resolved,
    pub labels: Labels,
    /// The fits and maps of observed data whose results it reads, directly or through others.
    pub needs: BTreeSet<SettingId>,
    /// The points from which its covariates were mapped.
    pub mapped: Arc<[MappedPoints]>,
    /// Whether a covariate may be a map of hidden points.
    pub has_hidden_covariates: bool,
    /// What was doubtful in reading its keys and their files.
    pub notes: Vec<Note>,
    /// The dotted keys that its readers asked for, which tests compare with the declared ones.
    #[cfg(test)]
    pub asked: BTreeSet<String>,
}

impl Identity {
    /// Pins an error on this setting's table.
    pub fn blame(&self, error: Error) -> Problem {
        let case = self.case.as_ref().map(|case| format!(", case `{case}`")).unwrap_or_default();
        let pattern = self
            .resolved
            .values
            .get("pattern")
            .map(|name| format!(", pattern `{name}`"))
            .unwrap_or_default();
        Problem {
            span: self.span.clone(),
            error: error.within(format!("`{}`{case}{pattern}", self.name)),
        }
    }
}
