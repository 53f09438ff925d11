//! Reading the key `rehearse`.

use crate::analysis::test::options::{REHEARSE, TestOptions};
use crate::analysis::{Footprint, ON};
use crate::digest::{Digest, Digester};
use crate::infer::Method;
use crate::note::Drawn;
use crate::numeric::Seed;
use crate::settings::Keys;
use crate::source::Source;

/// How one test would be rehearsed. Every test has one, since a joint family is rehearsed whole if
/// any of it is.
pub struct Rehearsal {
    /// 0 if the study asks for none.
    pub data_sets: usize,
    /// `None` if the test is exact, or cannot be rehearsed.
    pub drawn: Option<Drawn>,
    /// Equal for the tests of one source that have the same data sets.
    pub key: Digest,
    pub estimates_windows: bool,
}

/// Why a test of `source` with these `options` cannot be rehearsed, and what to do instead.
fn obstacle(source: &Source, options: &TestOptions) -> Option<[&'static str; 2]> {
    if !source.origin.is_observed() {
        return Some([
            "`rehearse` is for a test of a dataset, and this is a model",
            "remove it; on a model with no effect, the table `rejections` gives the same rate",
        ]);
    }
    if source.account.are_residuals {
        return Some([
            "`rehearse` cannot draw residuals, which depend on a fit",
            "remove it, or test the dataset itself against that fit with `null = { fit = … }`",
        ]);
    }
    if options.rule.method == Method::Pointwise {
        return Some([
            "`rehearse` counts rejections, and a `pointwise` band gives none",
            "remove it, or use another `method`",
        ]);
    }
    None
}

/// Whether the table has other sources, for which its `rehearse` may be meant.
fn has_other_sources(keys: &Keys) -> bool {
    keys.unrecorded(|| keys.maybe_texts(&ON)).is_some_and(|names| names.len() > 1)
}

impl Rehearsal {
    /// `drawn` is what stands in for the data, unless the test is exact, and `details` is a hash of
    /// whatever else decides its data sets.
    pub fn read(
        keys: &Keys,
        source: &Source,
        options: &TestOptions,
        drawn: Option<Drawn>,
        details: Digest,
    ) -> Option<Self> {
        // Rehearsing changes no other result, so it is no part of a seed or a cache key.
        let data_sets = keys.unrecorded(|| keys.count(&REHEARSE));
        let kind = drawn.map_or(0, |drawn| 1 + drawn as u64);
        let key = Digester::new("rehearsal").integer(kind).digest(details).finish();
        let estimates_windows = source.estimates_windows();
        let Some([cause, remedy]) = obstacle(source, options) else {
            return Some(Self { data_sets, drawn, key, estimates_windows });
        };
        let is_beside_data = !source.origin.is_observed() && has_other_sources(keys);
        if data_sets > 0 && !is_beside_data {
            return keys.refuse(REHEARSE.name, cause, remedy);
        }
        Some(Self { data_sets: 0, drawn: None, key, estimates_windows })
    }

    /// What the cache keeps of it: about four numbers for each data set.
    pub fn footprint(&self) -> Footprint {
        Footprint::of_numbers(4.0 * self.data_sets as f64, 0.0)
    }

    /// The seed of its data sets.
    pub fn seed(&self, source: &Source) -> Seed {
        source.seed().derive_from("rehearsal", self.key)
    }
}
