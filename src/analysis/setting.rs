//! What every kind of analysis provides, and what the engine hands it.

use std::any::Any;
use std::ops::Range;
use std::sync::{Arc, OnceLock, Weak};

use rayon::prelude::*;

use super::footprint::Footprint;
use super::known_model::KnownModel;
use super::measure::Measure;
use super::{JobResult, Output, Results, Rows, Series, Task};
use crate::digest::{Digest, Digester};
use crate::error::{Error, Result};
use crate::geometry::Pattern;
use crate::infer::NullKind;
use crate::note::Note;
use crate::numeric::{Memo, SharedWork};
use crate::process::{Realisation, Scratch};
use crate::source::{Identity, Source};
use crate::summary::{PatternCache, Wording};
use crate::tables::manifest::{CohortFacts, FitFacts, MappedQuantity};
use crate::theory::TrueModel;

/// One setting of one kind of analysis. Each method is also given the [`AnalysisSetting`] that holds it.
pub trait Analysis: Any + Send + Sync {
    /// What it computes. The plan cuts each step into jobs.
    fn steps(self: Arc<Self>, setting: &AnalysisSetting) -> Vec<Step>;

    /// Its tables, from the results of its steps. `None` if one of those is lost.
    fn rows(&self, setting: &AnalysisSetting, results: &dyn Results) -> Option<Rows>;

    fn description(&self) -> Description;

    /// Whether it is a test whose null is known to be true of `model`, which it runs on.
    fn null_holds(&self, _model: &KnownModel) -> bool {
        false
    }

    fn demands(&self) -> Demands<'_> {
        Demands::default()
    }

    /// Roughly what its steps and its tables take of the disk.
    fn footprint(&self, setting: &AnalysisSetting) -> Footprint;

    /// What is wrong with it that can be told without computing anything.
    fn doubts(&self, _setting: &AnalysisSetting, _template: &PatternCache) -> Vec<Note> {
        Vec::new()
    }

    /// Fails if its stored results do not make one table, which no single job can tell.
    fn check(&self, _setting: &AnalysisSetting, _results: &dyn Results) -> Result<()> {
        Ok(())
    }
}

/// What an analysis asks of each replicate, for sharing searches and for telling the time to come.
#[derive(Default)]
pub struct Demands<'a> {
    /// The statistic that it computes, from each pattern or from each simulation.
    pub measure: Option<&'a Measure>,
    /// How many patterns it simulates.
    pub simulations: usize,
    /// How many of its curves are ranked as the results of observed data are written.
    pub ranked: usize,
}

/// One series of results, and how to compute it. Its constructors erase the type of its outputs.
pub struct Step {
    pub series: Series,
    pub work: Work,
}

type OfReplicates = dyn Fn(&AnalysisSetting, &[Replicate]) -> Result<Vec<JobResult>> + Send + Sync;
type OfModel = dyn Fn(Option<&TrueModel>) -> Result<JobResult> + Send + Sync;
type OfJob = dyn Fn(&AnalysisSetting, &SelfDrawnJob) -> Result<JobResult> + Send + Sync;

/// What the engine hands a step.
pub enum Work {
    /// The engine draws the replicates, for all the analyses of a job. It hands over many at once if
    /// that `is_batched`, as suits an interpreter.
    Replicates { is_batched: bool, compute: Box<OfReplicates> },
    /// What is known of the source's model.
    Theory(Box<OfModel>),
    /// Only the numbers of the items that are wanted.
    SelfDrawn(Box<OfJob>),
}

/// What the manifest says of an analysis.
pub struct Description {
    pub wording: Wording,
    /// A test's null, and its name in a sentence.
    pub null: Option<(NullKind, String)>,
    pub cohort: Option<CohortFacts>,
    pub fit: Option<FitFacts>,
    pub mapped: Option<MappedQuantity>,
}

impl From<Wording> for Description {
    fn from(wording: Wording) -> Self {
        Self { wording, null: None, cohort: None, fit: None, mapped: None }
    }
}

/// The settings of one table on one source.
pub struct Siblings {
    settings: Vec<Weak<AnalysisSetting>>,
    /// A hash of all their keys.
    pub key: Digest,
}

impl Siblings {
    /// Tells each of `settings` of the others.
    pub fn introduce(settings: &[&Arc<AnalysisSetting>]) {
        let mut digester = Digester::new("siblings");
        for setting in settings {
            digester.digest(setting.key);
        }
        let weak = settings.iter().copied().map(Arc::downgrade).collect();
        let siblings = Arc::new(Self { settings: weak, key: digester.finish() });
        for setting in settings {
            setting.siblings.get_or_init(|| siblings.clone());
        }
    }
}

/// One setting of an analysis, on one setting of a source.
pub struct AnalysisSetting {
    pub identity: Identity,
    pub source: Arc<Source>,
    pub analysis: Arc<dyn Analysis>,
    /// A hash of everything that decides its results.
    pub key: Digest,
    steps: OnceLock<Vec<Step>>,
    /// The whole result of each step, read from the cache before any job that needs it starts.
    finished: OnceLock<Vec<JobResult>>,
    observed: Memo<Result<Arc<Pattern>>>,
    siblings: OnceLock<Arc<Siblings>>,
}

impl AnalysisSetting {
    pub fn new(
        identity: Identity,
        source: Arc<Source>,
        analysis: Box<dyn Analysis>,
        key: Digest,
    ) -> Self {
        Self {
            identity,
            source,
            analysis: analysis.into(),
            key,
            steps: OnceLock::new(),
            finished: OnceLock::new(),
            observed: Memo::default(),
            siblings: OnceLock::new(),
        }
    }

    /// Its steps. They may depend on its siblings, and so are not asked for until those are known.
    pub fn steps(&self) -> &[Step] {
        self.steps.get_or_init(|| self.analysis.clone().steps(self))
    }

    /// What is known to be doubtful in each of a table's `settings` before anything is computed.
    pub fn doubts(settings: &[Arc<Self>]) -> Vec<Vec<Note>> {
        let by_source = settings.par_chunk_by(|a, b| a.source.id() == b.source.id());
        by_source.flat_map_iter(Self::doubts_on_one_source).collect()
    }

    /// The doubts of `settings` that have one source, and so share their work on its template.
    fn doubts_on_one_source(settings: &[Arc<Self>]) -> Vec<Vec<Note>> {
        let template = PatternCache::new(settings[0].source.template());
        let mut doubts = Vec::new();
        for setting in settings {
            let mut notes = setting.notes_of_design();
            notes.extend(setting.analysis.doubts(setting, &template));
            doubts.push(notes);
        }
        doubts
    }

    /// Its table's settings on its source, itself among them.
    pub fn siblings(&self) -> Vec<Arc<Self>> {
        self.siblings
            .get()
            .iter()
            .flat_map(|siblings| &siblings.settings)
            .filter_map(Weak::upgrade)
            .collect()
    }

    pub fn siblings_key(&self) -> Digest {
        self.siblings.get().map_or(self.key, |siblings| siblings.key)
    }

    /// The key of one of its results that depends on its siblings too.
    pub fn key_in_family(&self) -> Digest {
        Digester::new("in family").digest(self.key).digest(self.siblings_key()).finish()
    }

    /// Its part of the work on a pattern. Many settings share one pass, and would otherwise each
    /// store batches that are too small.
    pub fn share_of_work(&self) -> f64 {
        const MANY: usize = 16;
        let count = self.siblings.get().map_or(1, |siblings| siblings.settings.len());
        if count > MANY { 1.0 / count as f64 } else { 1.0 }
    }

    /// Its analysis, if that is of the kind `A`. Settings that share work find each other so.
    pub fn as_kind<A: Analysis>(&self) -> Option<&A> {
        let analysis: &dyn Any = &*self.analysis;
        analysis.downcast_ref()
    }

    /// Roughly its work on one pattern, in points.
    pub fn effort(&self) -> f64 {
        self.source.effort() * self.share_of_work() + 50.0
    }

    /// Its analysis of each replicate, which takes `extra` work beyond drawing the pattern.
    pub fn over_replicates<T>(&self, extra: f64) -> Series<T> {
        let effort = self.effort() + extra;
        Series::new(Task::Analyse, self.key, self.source.origin.replicates(), effort)
    }

    /// Reads the results of all its steps, unless it has them already. `None` if one is lost.
    pub fn finish(&self, results: &dyn Results) -> Option<()> {
        if self.finished.get().is_some() {
            return Some(());
        }
        let mut finished = Vec::new();
        for step in self.steps() {
            let mut whole = JobResult::default();
            for key in step.series.keys() {
                whole.append(results.get(key)?);
            }
            finished.push(whole);
        }
        self.finished.get_or_init(|| finished);
        Some(())
    }

    /// The outputs of one of its `series`, for a job that has it among its needs.
    pub fn finished<T: Output>(&self, series: Series<T>) -> Result<Vec<T>> {
        let mut steps = self.steps().iter();
        let index = steps
            .position(|step| step.series.task == series.task && step.series.base == series.base);
        match index.and_then(|index| self.finished.get()?[index].decode()) {
            Some(batch) => Ok(batch.outputs),
            None => Err(Error::plain(format!(
                "`{}` was read before it was computed",
                self.identity.name
            ))),
        }
    }

    /// The pattern that an observed source holds.
    pub fn observed_pattern(&self) -> Result<Arc<Pattern>> {
        let realise = || Ok(self.source.realiser().realise(0, &mut Scratch::default())?.pattern);
        self.observed.get(realise).clone()
    }

    /// Whether `pattern` has the locations and the window of its observed data. A fit or a map of
    /// intensity depends on nothing else, so its stored result then holds for `pattern` too.
    pub fn has_observed(&self, pattern: &Pattern) -> Result<bool> {
        if !self.source.origin.is_observed() {
            return Ok(false);
        }
        let observed = self.observed_pattern()?;
        Ok(observed.points.x == pattern.points.x
            && observed.points.y == pattern.points.y
            && observed.window().rings() == pattern.window().rings())
    }
}

/// One replicate of a source, as all the analyses in a job see it.
pub struct Replicate<'a> {
    /// From 0.
    pub number: usize,
    pub realisation: &'a Realisation,
    /// Work on its pattern that the analyses share.
    pub cache: PatternCache<'a>,
    pub settings: &'a [&'a AnalysisSetting],
    /// A long step may tell this of its parts, where 1 is its whole analysis of this replicate.
    pub advance: Advance<'a>,
}

/// Told that some more of a job is done, where 1 is all of it. Whatever passes 1 in all is ignored.
pub type Advance<'a> = &'a (dyn Fn(f64) + Sync);

/// A job of a step that a kind of analysis arranges for itself.
pub struct SelfDrawnJob<'a> {
    /// The items of the series that are wanted.
    pub range: Range<usize>,
    /// Work that the first of its settings does for the rest.
    pub shared: SharedWork,
    pub settings: &'a [&'a AnalysisSetting],
    pub group: &'a JobGroup,
    /// For the shared work to tell its progress. The engine tells only that of whole settings.
    pub advance: Advance<'a>,
}

impl SelfDrawnJob<'_> {
    /// What is to be told of the progress of any one of its items.
    pub fn advance_by_item(&self) -> impl Fn(f64) + Sync {
        let advance = self.advance;
        let items = self.range.len() as f64;
        move |share| advance(share / items)
    }
}

/// The settings of all the waiting jobs of one group on one source, and what they prepare once.
pub struct JobGroup {
    pub settings: Vec<Arc<AnalysisSetting>>,
    prepared: OnceLock<Result<Arc<dyn Any + Send + Sync>>>,
}

impl JobGroup {
    pub fn new(settings: Vec<Arc<AnalysisSetting>>) -> Self {
        Self { settings, prepared: OnceLock::new() }
    }

    /// What `prepare` gives. The first job to ask runs it, and any others wait for that one.
    pub fn prepared<T: Any + Send + Sync>(
        &self,
        prepare: impl FnOnce() -> Result<T>,
    ) -> Result<Arc<T>> {
        let prepared = self.prepared.get_or_init(|| Ok(Arc::new(prepare()?))).clone()?;
        prepared.downcast().map_err(|_| Error::plain("two kinds of analysis share a group"))
    }
}
