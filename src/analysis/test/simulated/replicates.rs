//! A test on a model, each of whose replicates is tested whole within one job.

use super::setup::Simulated;
use crate::analysis::series::BUDGET;
use crate::analysis::test::options::TestOptions;
use crate::analysis::test::tables::{self, Verdicts};
use crate::analysis::test::tested::Tested;
use crate::analysis::test::together::{self, Test};
use crate::analysis::{Analysis, AnalysisSetting, Batch, Replicate, Series};
use crate::digest::Digest;
use crate::error::Result;
use crate::numeric::WorkKey;

/// The verdicts on one replicate: of the joint family with this key, or else of all the job's other tests.
#[derive(PartialEq)]
struct VerdictsOf(Option<Digest>);

impl WorkKey for VerdictsOf {
    type Value = Verdicts;
}

impl Test for Simulated {
    fn options(&self) -> &TestOptions {
        &self.options
    }

    fn over_replicates(&self, setting: &AnalysisSetting) -> Series<Tested> {
        let series = setting.over_replicates(0.0);
        let effort = series.effort * self.demands().simulations as f64;
        let base = if self.options.rule.is_joint { setting.key_in_family() } else { setting.key };
        Series { effort, base, ..series }.in_batches_of(10.0 * BUDGET)
    }
}

impl Simulated {
    pub(super) fn test_replicate(
        &self,
        setting: &AnalysisSetting,
        replicate: &Replicate,
    ) -> Result<Batch<Tested>> {
        let Replicate { number, realisation, cache, settings, .. } = replicate;
        let verdicts = cache.shared(VerdictsOf(together::family_key::<Self>(setting)), || {
            together::with_companions::<Self, _>(setting, settings, |settings| {
                let settings = settings.iter().copied();
                Self::verdicts(settings, &setting.source, *number, realisation, cache)
                    .map(tables::stored)
            })
        })?;
        Ok(verdicts[&setting.key].clone())
    }
}
