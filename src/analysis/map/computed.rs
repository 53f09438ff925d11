//! The maps that planning has computed because they are covariates. Their own jobs take them from here.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::digest::Digest;
use crate::summary::MapValues;

/// Each map, under a hash of all that decides its values.
#[derive(Default)]
pub struct ComputedMaps(Mutex<BTreeMap<Digest, Arc<MapValues>>>);

impl ComputedMaps {
    /// A panic ends the run, so a poisoned lock guards nothing half done.
    fn locked(&self) -> MutexGuard<'_, BTreeMap<Digest, Arc<MapValues>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn is_empty(&self) -> bool {
        self.locked().is_empty()
    }

    pub fn get(&self, key: Digest) -> Option<Arc<MapValues>> {
        self.locked().get(&key).cloned()
    }

    pub fn keep(&self, key: Digest, map: Arc<MapValues>) {
        self.locked().insert(key, map);
    }
}
