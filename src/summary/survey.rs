//! One pattern, with the work that its statistics share.

use std::any::Any;
use std::cell::RefCell;
use std::sync::Arc;

use super::Estimator;
use crate::error::Result;
use crate::geometry::Pattern;

type Entry = (Box<dyn Any>, Arc<dyn Any + Send + Sync>);

/// Keeps grids, pairs, edge weights and sums for the next statistic that wants them. Sharing
/// changes no bit of any result.
pub struct PatternCache<'a> {
    pub pattern: &'a Pattern,
    /// The farthest that any of the statistics looks.
    pub reach: f64,
    /// Whether there is more than one statistic to share with.
    pub is_shared: bool,
    kept: RefCell<Vec<Entry>>,
}

impl<'a> PatternCache<'a> {
    pub fn new<'e>(
        pattern: &'a Pattern,
        estimators: impl IntoIterator<Item = &'e Estimator>,
    ) -> Self {
        let (count, reach) = estimators
            .into_iter()
            .fold((0, 0.0), |(count, reach), e| (count + 1, e.0.reach(pattern).max(reach)));
        Self { pattern, reach, is_shared: count > 1, kept: RefCell::default() }
    }

    /// What `make` gives, or gave before for an equal `key` of the same type.
    pub fn shared<K, T>(&self, key: K, make: impl FnOnce() -> Result<T>) -> Result<Arc<T>>
    where
        K: PartialEq + 'static,
        T: Send + Sync + 'static,
    {
        let matches = |(known, value): &Entry| {
            (known.downcast_ref() == Some(&key)).then(|| value.clone().downcast().ok()).flatten()
        };
        if let Some(value) = self.kept.borrow().iter().find_map(matches) {
            return Ok(value);
        }
        let value = Arc::new(make()?);
        self.kept.borrow_mut().push((Box::new(key), value.clone()));
        Ok(value)
    }
}
