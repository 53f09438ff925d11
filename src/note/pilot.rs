//! What a dataset cannot tell a model that is like it, and the words for that.

use std::fmt;

use serde::{Deserialize, Serialize};

/// Manifests store these by name, so a name is never changed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum PilotNote {
    /// No group of the `dataset` has two subjects.
    NoSpread { dataset: String },
    /// An effect on the clusters was asked for, and none were found in the `dataset`.
    NoClusters { dataset: String },
}

impl fmt::Display for PilotNote {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoSpread { dataset } => write!(
                f,
                "no group of `{dataset}` has two subjects, so it cannot show how subjects differ; \
                 the simulated ones are too alike, and any power too high, unless `vary` makes up \
                 for that"
            ),
            Self::NoClusters { dataset } => write!(
                f,
                "no clustering was found in `{dataset}`, so `clustering` and `cluster_width` change \
                 nothing; give a `process` for the groups to differ in"
            ),
        }
    }
}
