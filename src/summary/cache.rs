//! One pattern, with the work that its statistics share.

use std::sync::Arc;

use crate::error::Result;
use crate::geometry::Pattern;
use crate::numeric::SharedWork;
use crate::theory::Truth;

/// Keeps grids, pairs, edge weights and sums for the next statistic that wants them. Sharing
/// changes no bit of any result.
pub struct PatternCache<'a> {
    pub pattern: &'a Pattern,
    /// What is known of the process that made the pattern, if a model did.
    pub truth: Option<&'a Truth>,
    /// The farthest that any of the statistics looks, so that one search serves them all.
    pub reach: f64,
    /// Whether there is more than one statistic to share with.
    pub is_shared: bool,
    kept: SharedWork,
}

impl<'a> PatternCache<'a> {
    /// A cache for one statistic or fit of a pattern whose process is not known.
    pub fn new(pattern: &'a Pattern) -> Self {
        Self { pattern, truth: None, reach: 0.0, is_shared: false, kept: SharedWork::default() }
    }

    /// What `make` gives, or gave before for an equal `key` of the same type.
    pub fn shared<K, T>(&self, key: K, make: impl FnOnce() -> Result<T>) -> Result<Arc<T>>
    where
        K: PartialEq + 'static,
        T: Send + Sync + 'static,
    {
        self.kept.get(key, make)
    }
}
