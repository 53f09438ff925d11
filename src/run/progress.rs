//! Telling how far a run has come.

use std::sync::{Mutex, PoisonError};

/// Told of the work to do, and of each part as it is done.
pub trait Progress: Sync {
    fn start(&self, _effort: f64) {}
    /// A job's effort is told in up to a few hundred parts, which need not be whole numbers.
    fn advance(&self, _effort: f64) {}
    /// Told of something that the user should know before the work starts.
    fn warn(&self, _warning: &str) {}
}

pub struct Silent;

impl Progress for Silent {}

/// The least share of a job that is worth telling.
const STEP: f64 = 1.0 / 256.0;

/// The progress of one job, which adds up to its effort however its parts are counted.
pub struct Meter<'a> {
    progress: &'a dyn Progress,
    effort: f64,
    shares: Mutex<Shares>,
}

/// How much of a job is done, and how much of that has been told.
#[derive(Default)]
struct Shares {
    done: f64,
    told: f64,
}

impl<'a> Meter<'a> {
    pub fn new(progress: &'a dyn Progress, effort: f64) -> Self {
        Self { progress, effort, shares: Mutex::default() }
    }

    /// Notes that this much more of the job is done, where 1 is all of it.
    pub fn add(&self, share: f64) {
        let mut shares = self.shares.lock().unwrap_or_else(PoisonError::into_inner);
        // The last step is for storing the results.
        shares.done = (shares.done + share).min(1.0 - STEP);
        if shares.done - shares.told >= STEP {
            self.progress.advance(self.effort * (shares.done - shares.told));
            shares.told = shares.done;
        }
    }

    /// Tells whatever is left.
    pub fn finish(self) {
        let shares = self.shares.into_inner().unwrap_or_else(PoisonError::into_inner);
        self.progress.advance(self.effort * (1.0 - shares.told));
    }
}
