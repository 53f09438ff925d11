//! What a dataset cannot tell a model that is like it, and the words for that.

use std::fmt;

use serde::{Deserialize, Serialize};

/// Manifests store these by name, so a name is never changed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum PilotNote {
    /// No group of the `dataset` has two subjects.
    NoSpread { dataset: String },
    /// The model is paired, and the `dataset` is not.
    NoVisits { dataset: String },
    /// Only so many of the paired subjects of the `dataset` are `complete`, and a larger study repeats those.
    MissedVisits { dataset: String, complete: usize, subjects: usize },
    /// An effect on the clusters was asked for, and none were clearly found in the `dataset`.
    NoClusters { dataset: String },
    /// The model adds a `group` to those of the `dataset`, and may have meant one of them.
    NewGroup { dataset: String, group: String },
    /// A larger study has the counts of the same few subjects of the `dataset` over and over.
    RepeatedCounts { dataset: String },
    /// The counts of the `dataset` are copied into windows, or a period, of another size.
    OtherIntensity { dataset: String },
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
            Self::NoVisits { dataset } => write!(
                f,
                "`{dataset}` is not paired, so it cannot show how much a subject changes between visits; \
                 the model has no such change, and its power is the most that pairing could give"
            ),
            Self::MissedVisits { dataset, complete, subjects } => write!(
                f,
                "`subjects` counts those who come to every visit, as only {complete} of the {subjects} in \
                 `{dataset}` did; so a power is for that many complete subjects, and more must be enrolled"
            ),
            Self::NoClusters { dataset } => write!(
                f,
                "no clear clustering was found in `{dataset}`, so `clustering` and `cluster_width` \
                 have only chance to work on, if anything; give a `process` for the groups to differ in"
            ),
            Self::NewGroup { dataset, group } => write!(
                f,
                "`{dataset}` has no group `{group}`, so the model has it as well as the dataset's \
                 groups; correct its name, or if that is meant, list those under `groups` too"
            ),
            Self::RepeatedCounts { dataset } => write!(
                f,
                "each group repeats the counts of its subjects in `{dataset}`, so a chance difference \
                 between those is in every replicate, and a test may take it for an effect; write \
                 `counts = \"drawn\"`, and no `n`"
            ),
            Self::OtherIntensity { dataset } => write!(
                f,
                "the model has the counts of `{dataset}` in a window or a period of another size, and \
                 so another intensity; `counts = \"drawn\"` keeps the intensity, and `n` sets the count"
            ),
        }
    }
}
