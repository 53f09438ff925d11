//! The key `rehearse`: a test of observed data, run on data sets like them that have no effect.
//!
//! Those data sets are the replicates of a simulated source, the data's likeness. So a rehearsal is cut
//! into jobs, cached and sharded as a test on a model is.

pub mod collection;
pub mod judging;
pub mod pattern;
pub mod plan;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use self::plan::Rehearsal;
use super::tables::{self, Verdicts};
use super::tested::Tested;
use super::together::{self, Test, is_joint, joint_family};
use crate::analysis::measure::Measure;
use crate::analysis::{
    Advance, AnalysisSetting, Batch, Results, Rows, SelfDrawnJob, Series, Step, Task,
};
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::infer::Verdict;
use crate::note::{Note, RehearsalNote};
use crate::source::Source;
use crate::summary::StatisticInput;

/// A kind of test that can be rehearsed.
pub trait Rehearsable: Test {
    fn rehearsal(&self) -> &Rehearsal;

    /// The source whose replicates are the data sets of these `tests` of `source`, which have one
    /// [`Rehearsal::key`]. What it draws for one must not depend on the others.
    fn likeness(tests: &[&Self], source: &Source) -> Result<Source>;

    /// The verdicts of these `settings` on one replicate of their `likeness`, by their keys.
    fn rehearse(
        settings: &[&AnalysisSetting],
        likeness: &Source,
        replicate: usize,
        advance: Advance,
    ) -> Result<Vec<(Digest, Verdict)>>;
}

/// The likenesses of one source, by the keys of the rehearsals that draw from them.
type Likenesses = BTreeMap<Digest, Source>;

/// The variables of `source` that any of these `measures` may read.
pub fn variables_read<'a>(
    measures: impl Iterator<Item = &'a Measure>,
    source: &'a Source,
) -> BTreeSet<&'a str> {
    let mut names = BTreeSet::new();
    for measure in measures {
        match measure.plain.0.input() {
            StatisticInput::Variable(name) => {
                names.insert(name);
            }
            StatisticInput::Whole => names.extend(source.template().samples.names()),
            _ => {}
        }
    }
    names
}

/// The verdicts of `test` on its data sets, if it has any.
fn series<T: Rehearsable>(test: &T, setting: &AnalysisSetting) -> Option<Series<Tested>> {
    let rehearsal = test.rehearsal();
    if rehearsal.data_sets == 0 || rehearsal.drawn.is_none() {
        return None;
    }
    let series = Series {
        task: Task::SelfDrawn("rehearse"),
        total: rehearsal.data_sets,
        ..test.over_replicates(setting)
    };
    Some(series.grouped(Digest::of(b"rehearsal")))
}

/// The step that rehearses `test`, if the study asks for one.
pub fn step<T: Rehearsable>(test: &T, setting: &AnalysisSetting) -> Option<Step> {
    Some(Step::self_drawn(series(test, setting)?, run_job::<T>))
}

/// Those of `settings` that are not exact, by the keys of their likenesses.
fn by_likeness<'a, T: Rehearsable>(
    settings: impl Iterator<Item = &'a AnalysisSetting>,
) -> BTreeMap<Digest, Vec<&'a AnalysisSetting>> {
    let mut sharing = BTreeMap::<Digest, Vec<&AnalysisSetting>>::new();
    for setting in settings {
        if let Some(test) = setting.as_kind::<T>()
            && test.rehearsal().drawn.is_some()
        {
            sharing.entry(test.rehearsal().key).or_default().push(setting);
        }
    }
    sharing
}

/// The likenesses that these `settings` and their joint families draw from.
fn prepare<T: Rehearsable>(settings: &[Arc<AnalysisSetting>]) -> Result<Likenesses> {
    let mut families = BTreeMap::new();
    for setting in settings.iter().filter(|setting| is_joint::<T>(setting)) {
        families.entry(setting.siblings_key()).or_insert_with(|| joint_family::<T>(setting));
    }
    let all = settings.iter().chain(families.values().flatten());
    let mut likenesses = Likenesses::new();
    for (key, sharing) in by_likeness::<T>(all.map(Arc::as_ref)) {
        let tests: Vec<&T> = sharing.iter().filter_map(|setting| setting.as_kind()).collect();
        let likeness = T::likeness(&tests, &sharing[0].source);
        likenesses.insert(key, likeness.map_err(|error| error.within("the rehearsal"))?);
    }
    Ok(likenesses)
}

/// What is stored of these `settings` for the data sets with this `number`.
fn run_data_set<T: Rehearsable>(
    settings: &[&AnalysisSetting],
    likenesses: &Likenesses,
    number: usize,
    advance: Advance,
) -> Result<Verdicts> {
    let by_likeness = by_likeness::<T>(settings.iter().copied());
    let part = 1.0 / by_likeness.len() as f64;
    let mut verdicts = Vec::new();
    for (key, settings) in &by_likeness {
        let likeness =
            likenesses.get(key).ok_or_else(|| Error::plain("a rehearsal was not prepared"))?;
        let found = T::rehearse(settings, likeness, number, &|share| advance(share * part));
        verdicts.extend(found.map_err(|error| error.within("the rehearsal"))?);
    }
    // What is doubtful in a data set that was made up is of no interest.
    for (_, verdict) in &mut verdicts {
        verdict.notes = verdict.notes.exceptions().cloned().collect();
    }
    Ok(tables::stored(verdicts))
}

fn run_job<T: Rehearsable>(setting: &AnalysisSetting, job: &SelfDrawnJob) -> Result<Batch<Tested>> {
    let likenesses = job.group.prepared(|| prepare::<T>(&job.group.settings))?;
    together::run_job::<T>(setting, job, |settings, number, advance| {
        run_data_set::<T>(settings, &likenesses, number, advance)
    })
}

/// The `rows` of `test` on observed data, with its rehearsal if it has one. `None` if that is lost.
pub fn with_rehearsal<T: Rehearsable>(
    mut rows: Rows,
    test: &T,
    setting: &AnalysisSetting,
    results: &dyn Results,
) -> Option<Rows> {
    let rehearsal = test.rehearsal();
    if rehearsal.data_sets > 0 && rehearsal.drawn.is_none() {
        rows.notes.add(&Note::Rehearsal(RehearsalNote::Exact), 1);
    }
    let Some(series) = series(test, setting) else { return Some(rows) };
    let outputs = results.whole(series)?.outputs;
    Some(judging::with_own_rate(rows, rehearsal, test.options(), &outputs))
}
