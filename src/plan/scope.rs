//! What one setting of a table may know while its keys are read.

use super::files::Files;
use super::marks::Wanted;
use super::rasters::Rasters;
use crate::analysis::References;
use crate::custom::Functions;
use crate::digest::Digest;
use crate::numeric::Seed;

pub struct Scope<'a> {
    pub files: &'a Files,
    pub functions: &'a dyn Functions,
    pub rasters: &'a Rasters,
    pub references: References<'a>,
    pub marks: &'a Wanted,
    /// The study's own seed.
    pub root: Seed,
}

impl Scope<'_> {
    /// The seed of the source with this name and these parameters.
    pub fn seed(&self, name: &str, parameters: Digest) -> Seed {
        self.root.derive_from(name, parameters)
    }
}
