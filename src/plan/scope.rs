//! What one setting of a table may know while its keys are read.

use super::files::Files;
use super::rasters::Rasters;
use crate::analysis::References;
use crate::digest::Digest;
use crate::numeric::Seed;

pub struct Scope<'a> {
    pub files: &'a Files,
    pub rasters: &'a Rasters,
    pub references: References<'a>,
    /// The marks that the study's analyses name. A dataset reads no others.
    pub marks: &'a [String],
    /// The study's own seed.
    pub root: Seed,
}

impl Scope<'_> {
    /// The seed of the source with this name and these parameters.
    pub fn seed(&self, name: &str, parameters: Digest) -> Seed {
        self.root.derive_from(name, parameters)
    }
}
