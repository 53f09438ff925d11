//! Stable hashes, for seeds, cache keys and the manifest.

/// A BLAKE3 hash.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Digest(pub [u8; 32]);

impl Digest {
    pub fn of(bytes: &[u8]) -> Self {
        Self(blake3::hash(bytes).into())
    }
}

impl std::fmt::Display for Digest {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&blake3::Hash::from(self.0).to_hex())
    }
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
            // Processors disagree on the bits of a NaN, and −0 is 0.
            let plain =
                chunk.iter().map(|&v| if v.is_nan() { u64::MAX } else { (v + 0.0).to_bits() });
            self.0.update(&plain.flat_map(u64::to_le_bytes).collect::<Vec<_>>());
        }
        self
    }

    pub fn finish(&self) -> Digest {
        Digest(self.0.finalize().into())
    }
}
