//! What analyses must know of a model that is like a dataset, and what such models share.

use std::sync::Arc;

use crate::infer::mimic::{Abundance, Clustering};
use crate::numeric::Memo;

/// How a model follows its dataset.
pub struct Likeness {
    /// The name of the dataset.
    pub dataset: String,
    /// Whether some pattern has the same number of points in every replicate.
    pub has_copied_counts: bool,
    /// Whether its points or their numbers are drawn from what was fitted to the dataset.
    pub is_fitted: bool,
    /// Whether its patterns come with what is true of their process.
    pub has_truth: bool,
    /// Whether every group is modelled on the same patterns of the dataset.
    pub groups_share_patterns: bool,
    pub steady_pairs: SteadyPairs,
}

/// The pair correlations of a process that are known not to depend on its window or its counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum SteadyPairs {
    None,
    /// Those within a type and between two. That of all the points depends on the types' shares.
    ByType,
    All,
}

/// The fits to one dataset. Each is made once, however many models and settings are like it.
#[derive(Default)]
pub struct StandIns {
    pub clustering: Memo<Arc<Clustering>>,
    pub abundance: Memo<Arc<Abundance>>,
}
