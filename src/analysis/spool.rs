//! A list with an item for each replicate, of which only the last part is held in memory.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use serde::Serialize;
use serde::de::DeserializeOwned;

/// The items in each part but the last.
pub const PART: usize = 1 << 12;

/// All spools share one file, since there may be more of them than files can be open. It has no
/// name, and goes with the last of them.
static SHARED: Mutex<Weak<Mutex<File>>> = Mutex::new(Weak::new());

fn shared_file() -> Option<Arc<Mutex<File>>> {
    let mut shared = SHARED.lock().unwrap_or_else(PoisonError::into_inner);
    let file =
        shared.upgrade().or_else(|| Some(Arc::new(Mutex::new(tempfile::tempfile().ok()?))))?;
    *shared = Arc::downgrade(&file);
    Some(file)
}

enum Part<T> {
    Held(Vec<T>),
    Written { file: Arc<Mutex<File>>, start: u64, bytes: usize },
}

pub struct Spool<T>(Vec<Part<T>>);

impl<T> Default for Spool<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Clone + Serialize + DeserializeOwned> Spool<T> {
    fn write(items: &[T]) -> Option<Part<T>> {
        let bytes = postcard::to_stdvec(items).ok()?;
        let file = shared_file()?;
        let mut open = file.lock().unwrap_or_else(PoisonError::into_inner);
        let start = open.seek(SeekFrom::End(0)).ok()?;
        open.write_all(&bytes).ok()?;
        drop(open);
        Some(Part::Written { file, start, bytes: bytes.len() })
    }

    pub fn push(&mut self, item: T) {
        if let Some(last) = self.0.last_mut()
            && let Part::Held(items) = last
        {
            if items.len() < PART {
                return items.push(item);
            }
            // A part that cannot be written stays in memory, and nothing is lost.
            if let Some(written) = Self::write(items) {
                *last = written;
            }
        }
        self.0.push(Part::Held(vec![item]));
    }

    pub fn parts(&self) -> usize {
        self.0.len()
    }

    /// `None` if it cannot be read back.
    pub fn part(&self, number: usize) -> Option<Vec<T>> {
        match self.0.get(number)? {
            Part::Held(items) => Some(items.clone()),
            Part::Written { file, start, bytes } => {
                let mut bytes = vec![0; *bytes];
                let mut open = file.lock().unwrap_or_else(PoisonError::into_inner);
                open.seek(SeekFrom::Start(*start)).ok()?;
                open.read_exact(&mut bytes).ok()?;
                postcard::from_bytes(&bytes).ok()
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spools_that_share_the_file_give_back_their_own_items() {
        let mut spools = [Spool::default(), Spool::default()];
        for item in 0..2 * PART + 5 {
            spools[0].push(item);
            spools[1].push(7 * item);
        }
        assert!(matches!(spools[1].0[1], Part::Written { .. }));
        for (spool, factor) in spools.iter().zip([1, 7]) {
            let items = (0..spool.parts()).flat_map(|part| spool.part(part).unwrap());
            assert!(items.eq((0..2 * PART + 5).map(|item| factor * item)));
        }
    }
}
