//! A lazily computed value that never blocks.

use std::sync::OnceLock;

/// Holds a value from the first time it is asked for.
///
/// Unlike `OnceLock::get_or_init`, the computation may itself use rayon: a thread that waits for
/// its own subtasks can steal a task that asks for the same value, and a lock would then deadlock.
/// The price is that threads which race compute it twice, to the same bits.
#[derive(Debug)]
pub struct Memo<T>(OnceLock<T>);

impl<T> Default for Memo<T> {
    fn default() -> Self {
        Self(OnceLock::new())
    }
}

impl<T> Memo<T> {
    pub fn get(&self, compute: impl FnOnce() -> T) -> &T {
        if let Some(value) = self.0.get() {
            return value;
        }
        let value = compute();
        self.0.get_or_init(|| value)
    }
}
