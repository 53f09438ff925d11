//! What a data file was when it was read, so that any later change to it is noticed.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::digest::Digest;
use crate::io::Input;

/// All on the disk that decided one reading of a file.
#[derive(Clone, Serialize, Deserialize)]
pub struct UsedFile {
    /// The study's name for it, and its path from the study's folder.
    pub name: String,
    pub path: String,
    pub digest: Digest,
    /// Each extension that was looked for beside it, with the hash of that file if there was one.
    pub siblings: Vec<(String, Option<Digest>)>,
}

impl UsedFile {
    /// The files beside `input`, if it and they are just as they were.
    pub fn unchanged_siblings(&self, input: &Input) -> Option<Vec<Input>> {
        if input.digest().ok()? != self.digest {
            return None;
        }
        let mut siblings = Vec::new();
        for (extension, digest) in &self.siblings {
            match (input.sibling(extension).ok()?, *digest) {
                (None, None) => {}
                (Some(sibling), Some(digest)) if sibling.digest() == Ok(digest) => {
                    siblings.push(sibling)
                }
                _ => return None,
            }
        }
        Some(siblings)
    }

    /// Whether it is still the same when it is read afresh from the study's `folder`.
    pub fn is_unchanged_in(&self, folder: &Path) -> bool {
        Input::open(folder, &self.path).is_ok_and(|input| self.unchanged_siblings(&input).is_some())
    }
}
