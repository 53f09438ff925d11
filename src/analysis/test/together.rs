//! Which tests are run together on a replicate: a joint family, or else all the other tests of a job.

use std::sync::Arc;

use rayon::prelude::*;

use super::options::TestOptions;
use super::tables::Verdicts;
use super::tested::Tested;
use crate::analysis::{Advance, Analysis, AnalysisSetting, Batch, SelfDrawnJob, Series};
use crate::digest::Digest;
use crate::error::Result;
use crate::numeric::WorkKey;

/// A kind of test.
pub trait Test: Analysis + Sized {
    fn options(&self) -> &TestOptions;

    /// Its series on a model, which says how much work a replicate is.
    fn over_replicates(&self, setting: &AnalysisSetting) -> Series<Tested>;
}

/// The verdicts on each replicate of a job, of the tests that have this [`family_key`].
#[derive(PartialEq)]
struct VerdictsOfJob(Option<Digest>);

impl WorkKey for VerdictsOfJob {
    type Value = Vec<Verdicts>;
}

pub fn is_joint<T: Test>(setting: &AnalysisSetting) -> bool {
    setting.as_kind::<T>().is_some_and(|test| test.options().rule.is_joint)
}

/// The tests that are adjusted jointly with `setting`, itself among them.
pub fn joint_family<T: Test>(setting: &AnalysisSetting) -> Vec<Arc<AnalysisSetting>> {
    let mut family = setting.siblings();
    family.retain(|sibling| is_joint::<T>(sibling));
    family
}

/// The key of the joint family of `setting`. All the tests that are in none share `None`.
pub fn family_key<T: Test>(setting: &AnalysisSetting) -> Option<Digest> {
    if is_joint::<T>(setting) { Some(setting.siblings_key()) } else { None }
}

/// Calls `run` with the tests that are run together with `setting`, which is one of those `in_job`.
pub fn with_companions<T: Test, R>(
    setting: &AnalysisSetting,
    in_job: &[&AnalysisSetting],
    run: impl FnOnce(&[&AnalysisSetting]) -> R,
) -> R {
    if is_joint::<T>(setting) {
        // The whole family is run, even if the cache holds some of it.
        let family = joint_family::<T>(setting);
        return run(&Vec::from_iter(family.iter().map(Arc::as_ref)));
    }
    run(&Vec::from_iter(in_job.iter().copied().filter(|other| !is_joint::<T>(other))))
}

/// What `setting` makes of each replicate of `job`. `test` gives the verdicts of some settings on one.
pub fn run_job<T: Test>(
    setting: &AnalysisSetting,
    job: &SelfDrawnJob,
    test: impl Fn(&[&AnalysisSetting], usize, Advance) -> Result<Verdicts> + Sync,
) -> Result<Batch<Tested>> {
    let all = job.shared.get(VerdictsOfJob(family_key::<T>(setting)), || {
        with_companions::<T, _>(setting, job.settings, |settings| {
            let advance = job.advance_by_item();
            let replicates = job.range.clone().into_par_iter();
            let outcomes: Vec<_> =
                replicates.map(|replicate| test(settings, replicate, &advance)).collect();
            outcomes.into_iter().collect::<Result<Vec<_>>>()
        })
    })?;
    Ok(all.iter().map(|verdicts| verdicts[&setting.key].clone()).collect())
}
