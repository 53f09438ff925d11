//! A test between the groups of a collection, whose subjects are assigned to them afresh.

use std::sync::Arc;

use rayon::prelude::*;

use super::abundance::{
    depends_on_windows, sparse_distances, unequal_estimated_windows, unequal_targets,
};
use super::confounding::Confounding;
use super::counted::emptied_patterns;
use super::null::NULL;
use super::options::{SIMULATIONS, TestOptions};
use super::replicated;
use super::tables::{self, SubjectLimits, Verdicts};
use super::tested::Tested;
use crate::analysis::collected::{self, PatternCurves, collection_of, pooled_table};
use crate::analysis::measure::Measure;
use crate::analysis::{
    Advance, Analysis, AnalysisSetting, Batch, Demands, Description, Footprint, KnownModel,
    Reading, Results, Rows, SelfDrawnJob, Series, Step, Task,
};
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::infer::groups::{
    Compared, Comparison, Design, GroupStatistic, GroupTest, least_p_value,
};
use crate::infer::{Alternative, MonteCarloTest, NullKind, Rule};
use crate::note::{Doubt, Note};
use crate::numeric::WorkKey;
use crate::settings::Keys;
use crate::source::{Collection, Source};
use crate::summary::PatternCache;
use crate::tables::{Contrasts, Envelopes, Simulations, TableOf};

/// The verdicts on each replicate of a job: of the joint family with this key, or else of all the job's
/// other tests.
#[derive(PartialEq)]
struct ComparisonsOf(Option<Digest>);

impl WorkKey for ComparisonsOf {
    type Value = Vec<Verdicts>;
}

pub struct Between {
    measure: Measure,
    pub options: TestOptions,
    /// The least p-value that all the subjects allow.
    pub floor: f64,
}

/// Fails unless `design` has groups to compare.
fn check(design: Option<&Design>) -> Result<&Design> {
    let remedy = "give a dataset `by` and `group`, or a model `groups`";
    let design = design.filter(|design| !design.groups.is_empty());
    let design = design.ok_or_else(|| Error::new("the source has no groups to compare", remedy))?;
    crate::error::ensure!(
        design.sizes().iter().filter(|&&size| size >= 2).count() >= 2,
        "fewer than two groups have two subjects each, so nothing shows how subjects vary",
        "check `subject` and `group`; the patterns of one subject cannot stand in for subjects"
    );
    Ok(design)
}

/// The doubts that the design casts on a comparison, of those that bear on its statistic.
fn doubts(confounding: &Confounding) -> Vec<Note> {
    let Confounding { measure, collection, patterns, .. } = *confounding;
    let of_targets = unequal_targets(measure, collection, patterns);
    let mut notes = Vec::from_iter(of_targets.clone());
    notes.extend(unequal_estimated_windows(measure, collection, patterns));
    for note in confounding.doubts() {
        let applies = match note.doubt() {
            Some(Doubt::UnequalWindows) => depends_on_windows(measure),
            // The density of the targets is the same cause, and says more.
            Some(Doubt::UnequalAbundance) => of_targets.is_none(),
            _ => true,
        };
        if applies {
            notes.push(note);
        }
    }
    notes
}

impl Between {
    pub fn read(keys: &Keys, reading: &Reading, measure: Option<Measure>) -> Option<Self> {
        let (_, settings) = keys.capture(|| keys.word(&NULL));
        let options = TestOptions::read(keys, settings.digest(), false);
        let design = keys.check(
            NULL.name,
            check(reading.source.collection().map(|collection| &collection.design)),
        )?;
        let measure = measure?;
        let contrasts = design.contrasts().len();
        keys.check(
            SIMULATIONS.name,
            MonteCarloTest::check_size(
                options.simulations.saturating_mul(contrasts),
                &measure.estimator,
            ),
        )?;
        if contrasts > 1 && options.rule.alternative != Alternative::TwoSided {
            return keys.refuse(
                "alternative",
                "a test of more than two groups has no one side",
                "remove `alternative`, or keep two groups with `where`",
            );
        }
        let is_permuted =
            options.group_statistic == GroupStatistic::Curves || options.rule.is_joint;
        let floor = if is_permuted {
            least_p_value(&design.sizes(), options.rule.alternative)
        } else {
            0.0
        };
        Some(Self { measure, options, floor })
    }

    /// The comparison of one replicate's `patterns`, with all that is doubtful about it, and any doubt
    /// that holds only if it turns out to be borderline.
    fn compare(
        &self,
        source: &Source,
        collection: &Collection,
        patterns: &PatternCurves,
        replicate: usize,
    ) -> (Compared, Option<Note>) {
        let TestOptions { rule, group_statistic, simulations, null_key, .. } = self.options;
        let design = &collection.design;
        let is_observed = source.origin.is_observed();
        let test = GroupTest {
            statistic: group_statistic,
            rule,
            simulations,
            seed: source.seed().derive_from("null", null_key).nested(replicate as u64),
            in_family: is_observed,
        };

        let mut subjects = patterns.of_subjects(design);
        let sparse = sparse_distances(&self.measure, collection, patterns);
        // If no distance has enough pairs, the largest is still better than no test.
        let left_out = sparse.min(subjects.width - 1);
        subjects.leave_out(left_out);
        let mut compared = Comparison::run(design, &subjects, &test);
        let Some(p_value) = compared.verdict.p_value else { return (compared, None) };

        let mut notes = compared.verdict.notes.kinds().to_vec();
        if compared.verdict.central[left_out..subjects.width].iter().all(|value| value.is_finite())
        {
            // Only the sparse distances are missing, and they have a separate note.
            notes.retain(|note| *note != Note::DistancesLeftOut);
        }
        let up_to =
            self.measure.estimator.0.axis().arguments().take(left_out).last().map(|(r, _)| r);
        if up_to.is_some_and(|r| r > 0.0) {
            notes.push(Note::SparseDistances { up_to });
        }
        let confounding = Confounding {
            measure: &self.measure,
            collection,
            patterns,
            subjects: &subjects,
            is_permuted: group_statistic == GroupStatistic::Curves || rule.is_joint,
            is_sparse: sparse > left_out,
        };
        notes.extend(doubts(&confounding));
        if rule.rejects(p_value)
            && let Some(parts) = confounding.parts()
        {
            let either_way = Rule { is_joint: false, alternative: Alternative::TwoSided, ..rule };
            let [pair_differs, reference_differs] = parts.map(|mut curves| {
                curves.leave_out(left_out);
                let verdict = Comparison::run(
                    design,
                    &curves,
                    &GroupTest { rule: either_way, in_family: false, ..test },
                )
                .verdict;
                verdict.p_value.is_some_and(|p_value| rule.rejects(p_value))
            });
            if reference_differs && !pair_differs {
                notes.push(Note::Doubted(Doubt::ReferenceDiffers));
            }
        }
        if !is_observed {
            // Each replicate has other figures.
            notes = notes.iter().map(Note::in_general).collect();
            notes.retain(|note| !matches!(note, Note::SubjectsUsed { .. }));
        }
        compared.verdict.notes = notes.into_iter().collect();
        (compared, confounding.unequal_noise())
    }

    fn over_replicates(&self, setting: &AnalysisSetting) -> Series<Tested> {
        let base = if self.options.rule.is_joint { setting.key_in_family() } else { setting.key };
        Series { task: Task::SelfDrawn("compare"), base, ..setting.over_replicates(0.0) }
    }

    /// What is stored of these `settings` for one replicate of a model, by their keys.
    fn results(
        settings: &[&AnalysisSetting],
        source: &Source,
        replicate: usize,
        advance: Advance,
    ) -> Result<Verdicts> {
        let collection = collection_of(source)?;
        let tests =
            settings.iter().filter_map(|setting| Some((setting.key, setting.as_kind::<Self>()?)));
        let measures = tests.clone().map(|(_, test)| &test.measure);
        let collected = collected::collect(source, replicate, measures, advance)?;
        let mut verdicts = Vec::new();
        for (key, test) in tests {
            let (curves, notes) = &collected[&test.measure.key];
            let mut verdict = test.compare(source, collection, curves, replicate).0.verdict;
            verdict.notes.extend(notes.kinds().iter().cloned());
            verdicts.push((key, verdict));
        }
        Ok(tables::stored(verdicts))
    }

    fn is_joint(setting: &AnalysisSetting) -> bool {
        setting.as_kind::<Self>().is_some_and(|test| test.options.rule.is_joint)
    }

    fn observed_rows(&self, setting: &AnalysisSetting, results: &dyn Results) -> Option<Rows> {
        let collection = setting.source.collection()?;
        let design = &collection.design;
        let (patterns, notes) = results.single(collected::series(setting, &self.measure))?;
        let subjects = patterns.of_subjects(design);
        let (compared, if_borderline) = self.compare(&setting.source, collection, &patterns, 0);
        let simulated = if self.options.save { compared.simulated() } else { Vec::new() };
        let Compared { verdict, effects, least, .. } = compared;

        let axis = self.measure.estimator.0.axis();
        let pairs: Vec<[&str; 2]> = design
            .contrasts()
            .iter()
            .map(|pair| pair.map(|group| &design.groups[group][..]))
            .collect();
        let names: Vec<String> =
            pairs.iter().map(|[first, second]| Contrasts::name(first, second)).collect();
        let names = names.iter().map(String::as_str);
        let contrasts = TableOf::default()
            .with_names(Contrasts::CONTRAST, names.clone(), 1)
            .with_names(Contrasts::FIRST, pairs.iter().map(|&[first, _]| first), 1)
            .with_names(Contrasts::SECOND, pairs.iter().map(|&[_, second]| second), 1)
            .with(Contrasts::EFFECT, effects);
        let positions = TableOf::default()
            .with_names(Envelopes::CONTRAST, names.clone(), axis.len())
            .with_axis(axis, pairs.len());
        let subject_limits = SubjectLimits { floor: least, if_borderline };
        let mut rows =
            tables::observed(&self.options, verdict, positions, None, subject_limits, notes);
        if self.options.save {
            let positions = TableOf::default()
                .with_names(Simulations::CONTRAST, names, axis.len())
                .with_axis(axis, pairs.len());
            rows = rows.with_any(tables::simulations(&positions, &simulated));
        }
        rows = rows.with(contrasts).with(pooled_table(design, &subjects, axis));
        collected::add_subjects(&mut rows, collection, &self.measure, subjects);
        Some(rows)
    }

    fn compare_replicates(
        &self,
        setting: &AnalysisSetting,
        job: &SelfDrawnJob,
    ) -> Result<Batch<Tested>> {
        let is_joint = self.options.rule.is_joint;
        let family = if is_joint { Some(setting.siblings_key()) } else { None };
        let all = job.shared.get(ComparisonsOf(family), || {
            // A joint test's whole family is run, even if the cache holds some of it.
            let siblings = setting.siblings();
            let mut settings: Vec<&AnalysisSetting> = if is_joint {
                siblings.iter().map(Arc::as_ref).collect()
            } else {
                job.settings.to_vec()
            };
            settings.retain(|setting| Self::is_joint(setting) == is_joint);
            let advance = job.advance_by_item();
            let outcomes: Vec<_> = job
                .range
                .clone()
                .into_par_iter()
                .map(|replicate| Self::results(&settings, &setting.source, replicate, &advance))
                .collect();
            outcomes.into_iter().collect::<Result<Vec<_>>>()
        })?;
        Ok(all.iter().map(|verdicts| verdicts[&setting.key].clone()).collect())
    }
}

impl Analysis for Between {
    fn steps(self: Arc<Self>, setting: &AnalysisSetting) -> Vec<Step> {
        if setting.source.origin.is_observed() {
            return vec![collected::step(setting, &self.measure)];
        }
        vec![Step::self_drawn(self.over_replicates(setting), move |setting, job| {
            self.compare_replicates(setting, job)
        })]
    }

    fn rows(&self, setting: &AnalysisSetting, results: &dyn Results) -> Option<Rows> {
        if setting.source.origin.is_observed() {
            self.observed_rows(setting, results)
        } else {
            replicated::rows(&self.options, self.over_replicates(setting), Some, results)
        }
    }

    fn footprint(&self, setting: &AnalysisSetting) -> Footprint {
        if !setting.source.origin.is_observed() {
            return Footprint::of_verdicts(&setting.source);
        }
        let values = self.measure.estimator.0.axis().len() as f64;
        let saved = if self.options.save { self.options.simulations as f64 } else { 0.0 };
        Footprint::of_collected(&setting.source, values)
            + Footprint::of_numbers(0.0, saved * values)
    }

    fn description(&self) -> Description {
        let null = Some((NullKind::Groups, "equality of the groups".into()));
        Description { null, ..self.measure.estimator.0.wording().into() }
    }

    /// The groups of a known model all have the same process.
    fn null_holds(&self, _: &KnownModel) -> bool {
        true
    }

    fn demands(&self) -> Demands<'_> {
        Demands { measure: Some(&self.measure), simulations: 0, ranked: self.options.simulations }
    }

    fn doubts(&self, setting: &AnalysisSetting, template: &PatternCache) -> Vec<Note> {
        let mut notes = Vec::from_iter(self.measure.estimator.range_note(template.pattern));
        notes.extend(emptied_patterns(&self.measure, &setting.source));
        notes
    }
}
