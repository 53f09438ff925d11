//! Stable hashes, for seeds, cache keys and the manifest.

use serde::{Deserialize, Serialize};

/// A BLAKE3 hash.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Digest(pub [u8; 32]);

impl Digest {
    /// The file of a cache's `folder` that this is the key of. Jobs and datasets are named alike, so
    /// the cache counts them and clears them together.
    pub fn file_in(self, folder: &std::path::Path) -> std::path::PathBuf {
        let name = self.to_string();
        folder.join(&name[..1]).join(&name[1..40])
    }

    pub fn of(bytes: &[u8]) -> Self {
        Self(blake3::hash(bytes).into())
    }
}

impl std::fmt::Display for Digest {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&blake3::Hash::from(self.0).to_hex())
    }
}

/// The bits of `value`, with one pattern for all NaNs, on whose bits processors disagree, and one
/// for both zeros.
fn canonical_bits(value: f64) -> u64 {
    // Adding 0 turns −0 into 0.
    if value.is_nan() { u64::MAX } else { (value + 0.0).to_bits() }
}

/// Hashes a sequence of parts. Each is prefixed by its length, so no two sequences collide.
pub struct Digester(blake3::Hasher);

impl Digester {
    pub fn new(purpose: &str) -> Self {
        let mut digester = Self(blake3::Hasher::new());
        digester.text(purpose);
        digester
    }

    pub fn integer(&mut self, value: u64) -> &mut Self {
        self.0.update(&value.to_le_bytes());
        self
    }

    pub fn text(&mut self, text: &str) -> &mut Self {
        self.integer(text.len() as u64).0.update(text.as_bytes());
        self
    }

    pub fn digest(&mut self, digest: Digest) -> &mut Self {
        self.0.update(&digest.0);
        self
    }

    pub fn numbers(&mut self, values: &[f64]) -> &mut Self {
        self.integer(values.len() as u64).more_numbers(values)
    }

    /// A part of a list of numbers whose length has been given.
    pub fn more_numbers(&mut self, values: &[f64]) -> &mut Self {
        for chunk in values.chunks(4096) {
            // BLAKE3 is quick only on long pieces, so the numbers go in by the chunk.
            let bytes: Vec<u8> =
                chunk.iter().flat_map(|&value| canonical_bits(value).to_le_bytes()).collect();
            self.0.update(&bytes);
        }
        self
    }

    pub fn finish(&self) -> Digest {
        Digest(self.0.finalize().into())
    }
}
