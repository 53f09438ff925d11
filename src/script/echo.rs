//! What scripts print. It goes to standard error, where it cannot be taken for a result.

use std::collections::VecDeque;
use std::io::Write;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

/// A line in every replicate would bury the findings, so a run shows only this many.
const SHOWN: usize = 50;
/// How many of a worker's last lines explain its death.
const KEPT: usize = 12;
/// The most bytes that are shown of a line.
const WIDTH: usize = 500;

/// One worker's printing.
pub struct Echo {
    /// The lines that all the workers of a run have printed.
    printed: Arc<AtomicUsize>,
    last: Mutex<VecDeque<String>>,
}

impl Echo {
    pub fn new(printed: Arc<AtomicUsize>) -> Self {
        Self { printed, last: Mutex::default() }
    }

    pub fn line(&self, bytes: &[u8]) {
        let line = String::from_utf8_lossy(&bytes[..bytes.len().min(WIDTH)]).trim_end().to_owned();
        if line.is_empty() {
            return;
        }
        // A closed pipe is no reason to fail.
        let _ = match self.printed.fetch_add(1, Ordering::Relaxed) {
            ..SHOWN => writeln!(std::io::stderr(), "script: {line}"),
            SHOWN => writeln!(std::io::stderr(), "The scripts print more, which is not shown."),
            _ => Ok(()),
        };
        let mut last = self.last.lock().unwrap_or_else(PoisonError::into_inner);
        if last.len() == KEPT {
            last.pop_front();
        }
        last.push_back(line);
    }

    /// Its last lines, each after a line break.
    pub fn last_lines(&self) -> String {
        let last = self.last.lock().unwrap_or_else(PoisonError::into_inner);
        last.iter().map(|line| format!("\n  {line}")).collect()
    }
}
