//! A test on a model, each of whose replicates is tested whole within one job.

use super::setup::Simulated;
use crate::analysis::series::BUDGET;
use crate::analysis::test::tables::{self, Verdicts};
use crate::analysis::test::tested::Tested;
use crate::analysis::{Analysis, AnalysisSetting, Batch, Replicate, Series};
use crate::digest::Digest;
use crate::error::Result;
use crate::numeric::WorkKey;
use crate::source::Source;

/// The verdicts on one replicate: of the joint family with this key, or else of all the job's other tests.
#[derive(PartialEq)]
struct VerdictsOf(Option<Digest>);

impl WorkKey for VerdictsOf {
    type Value = Verdicts;
}

impl Simulated {
    pub(super) fn over_replicates(&self, setting: &AnalysisSetting) -> Series<Tested> {
        let series = setting.over_replicates(0.0);
        let effort = series.effort * self.demands().simulations as f64;
        let base = if self.options.rule.is_joint { setting.key_in_family() } else { setting.key };
        Series { effort, base, ..series }.in_batches_of(10.0 * BUDGET)
    }

    fn is_joint(setting: &AnalysisSetting) -> bool {
        setting.as_kind::<Self>().is_some_and(|test| test.options.rule.is_joint)
    }

    /// What is stored of these `settings` for one `replicate`, by their keys.
    fn stored<'a>(
        settings: impl Iterator<Item = &'a AnalysisSetting>,
        source: &Source,
        replicate: &Replicate,
    ) -> Result<Verdicts> {
        let Replicate { number, realisation, cache, .. } = replicate;
        Ok(tables::stored(Self::verdicts(settings, source, *number, realisation, cache)?))
    }

    pub(super) fn test_replicate(
        &self,
        setting: &AnalysisSetting,
        replicate: &Replicate,
    ) -> Result<Batch<Tested>> {
        let verdicts = if self.options.rule.is_joint {
            // The whole family is run, even if the cache holds some of it.
            replicate.cache.shared(VerdictsOf(Some(setting.siblings_key())), || {
                let siblings = setting.siblings();
                let family = siblings
                    .iter()
                    .map(|setting| &**setting)
                    .filter(|setting| Self::is_joint(setting));
                Self::stored(family, &setting.source, replicate)
            })?
        } else {
            replicate.cache.shared(VerdictsOf(None), || {
                let apart =
                    replicate.settings.iter().copied().filter(|setting| !Self::is_joint(setting));
                Self::stored(apart, &setting.source, replicate)
            })?
        };
        Ok(verdicts[&setting.key].clone())
    }
}
