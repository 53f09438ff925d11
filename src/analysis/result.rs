//! What a job stores, and reading it back.
//!
//! Each step of an analysis has a separate type for its output. The engine sees only the encoded
//! bytes, which it can join and store without knowing what they mean.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Series;
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::note::{Note, NoteCounts};

/// What a step gives for one replicate, or for one run of simulations.
pub trait Output: Serialize + DeserializeOwned + 'static {
    /// Whether it holds some number, which a user's function that failed never gives.
    fn has_estimate(&self) -> bool {
        false
    }
}

impl Output for Vec<f64> {}

/// The outputs of some consecutive replicates, and their notes.
#[derive(Clone)]
pub struct Batch<T> {
    pub outputs: Vec<T>,
    pub notes: NoteCounts,
}

impl<T> Default for Batch<T> {
    fn default() -> Self {
        Self { outputs: Vec::new(), notes: NoteCounts::default() }
    }
}

impl<T: Output> Batch<T> {
    /// The batch of one replicate.
    pub fn of(output: T, notes: &[Note]) -> Self {
        let mut counts = NoteCounts::default();
        counts.count(notes);
        Self { outputs: vec![output], notes: counts }
    }

    pub fn encode(self) -> Result<JobResult> {
        let mut outputs = Vec::new();
        for output in &self.outputs {
            postcard::to_io(output, &mut outputs).map_err(unencodable)?;
        }
        let has_estimate = self.outputs.iter().any(T::has_estimate);
        Ok(JobResult { outputs, has_estimate, notes: self.notes })
    }
}

impl<T> FromIterator<Self> for Batch<T> {
    fn from_iter<I: IntoIterator<Item = Self>>(parts: I) -> Self {
        let mut whole = Self::default();
        for part in parts {
            whole.outputs.extend(part.outputs);
            whole.notes.absorb(&part.notes);
        }
        whole
    }
}

fn unencodable(error: postcard::Error) -> Error {
    Error::plain(error.to_string())
}

/// A [`Batch`] of any type, encoded: one setting's part of a job, or of several jobs joined.
#[derive(Clone, Default)]
pub struct JobResult {
    /// The outputs, end to end.
    outputs: Vec<u8>,
    pub has_estimate: bool,
    pub notes: NoteCounts,
}

impl JobResult {
    /// Appends `later`, which is the next part of the same series.
    pub fn append(&mut self, later: Self) {
        if self.outputs.is_empty() {
            self.outputs = later.outputs;
        } else {
            self.outputs.extend(later.outputs);
        }
        self.has_estimate |= later.has_estimate;
        self.notes.absorb(&later.notes);
    }

    /// `None` if it is not of this type.
    pub fn decode<T: Output>(&self) -> Option<Batch<T>> {
        let mut outputs = Vec::new();
        let mut rest = &self.outputs[..];
        while !rest.is_empty() {
            let (output, after) = postcard::take_from_bytes(rest).ok()?;
            outputs.push(output);
            rest = after;
        }
        Some(Batch { outputs, notes: self.notes.clone() })
    }

    /// Its bytes, in two parts so that the long one need not be copied.
    pub fn to_bytes(&self) -> Result<(Vec<u8>, &[u8])> {
        let head = postcard::to_stdvec(&(self.has_estimate, &self.notes)).map_err(unencodable)?;
        Ok((head, &self.outputs))
    }

    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let ((has_estimate, notes), outputs) = postcard::take_from_bytes(bytes).ok()?;
        Some(Self { outputs: outputs.to_vec(), has_estimate, notes })
    }
}

/// The stored results of a study's jobs. Each method gives `None` if one is lost or damaged.
pub trait Results: Sync {
    fn get(&self, key: Digest) -> Option<JobResult>;
}

impl dyn Results + '_ {
    /// Each batch of `series` in turn.
    pub fn batches<T: Output>(&self, series: Series<T>) -> impl Iterator<Item = Option<Batch<T>>> {
        series.keys().map(|key| self.get(key)?.decode())
    }

    /// All the batches of `series`, joined.
    pub fn whole<T: Output>(&self, series: Series<T>) -> Option<Batch<T>> {
        self.batches(series).collect()
    }

    /// The output of a series that has just one, with its notes.
    pub fn single<T: Output>(&self, series: Series<T>) -> Option<(T, NoteCounts)> {
        let Batch { mut outputs, notes } = self.whole(series)?;
        Some((outputs.pop()?, notes))
    }

    /// The true values of the setting with this `key`; empty if they are not known.
    pub fn theory<T: Output>(&self, key: Digest) -> Option<T> {
        Some(self.single(Series::theory(key))?.0)
    }
}
