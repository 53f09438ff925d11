//! What a source may know of the rest of the study while its keys are read.

use std::sync::Arc;

use super::{Identity, Source};
use crate::custom::Functions;
use crate::data::{self, store::Store};
use crate::digest::Digest;
use crate::geometry::Pattern;
use crate::infer::Fitter;
use crate::io::plane::Georeference;
use crate::numeric::Seed;
use crate::process::Process;
use crate::settings::{Key, Keys};
use crate::theory::Inputs;

pub struct Scope<'a> {
    pub data: data::Scope<'a>,
    /// Where datasets are cached, if they are.
    pub store: Option<&'a Store>,
    pub functions: &'a dyn Functions,
    pub analyses: &'a dyn Analyses,
    /// The study's own seed.
    pub root: Seed,
}

impl Scope<'_> {
    /// The seed of the source with this name and these parameters.
    pub fn seed(&self, name: &str, parameters: Digest) -> Seed {
        self.root.derive_from(name, parameters)
    }
}

/// A dataset that a model is to be like.
pub struct LentDataset {
    pub source: Arc<Source>,
    /// Each pattern's number of points of each type, or its one number. None tells a hidden count.
    pub counts: Vec<Vec<usize>>,
}

/// The study's datasets, fits and maps. A source that asks for a fit will wait for its result.
pub trait Analyses {
    /// The one setting of the dataset whose name `key` gives, in this `case` if one is named.
    fn dataset(&self, keys: &Keys, key: &Key, case: Option<&str>) -> Option<LentDataset>;

    /// The one fit of observed data that `reference`, a table such as `{ fit = "name" }`, means.
    fn observed_fit(&self, reference: &Keys) -> Option<Arc<dyn FitReference>>;

    /// Every setting of a fit that `reference` may mean.
    fn fits(&self, reference: &Keys) -> Option<Vec<Arc<dyn FitReference>>>;

    /// Whether the source has so far asked for a fit, a map or the sample locations of hidden points.
    fn has_read_hidden_points(&self) -> bool;

    /// What resolves the intensities of a model whose patterns are like `template`.
    fn inputs<'a>(&'a self, template: &'a Pattern, place: &'a Georeference)
    -> Box<dyn Inputs + 'a>;
}

/// One setting of a fit. `key` of `keys` is what refers to it, and is blamed if it does not suit.
pub trait FitReference {
    fn identity(&self) -> &Identity;

    /// A hash of everything that decides its results.
    fn key(&self) -> Digest;

    /// What it is fitted to.
    fn source(&self) -> &Source;

    fn fitter(&self, keys: &Keys, key: &str) -> Option<Fitter>;

    fn process(&self, keys: &Keys, key: &str) -> Option<Process>;
}
