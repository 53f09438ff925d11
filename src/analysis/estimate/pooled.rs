//! An estimate on a collection: each pattern's curve, each subject's, and each group's mean.

use std::sync::Arc;

use crate::analysis::collected::{
    self, PatternCurves, collection_of, group_positions, pooled_table, subjects_table,
};
use crate::analysis::curves::SimulatedCurve;
use crate::analysis::measure::Measure;
use crate::analysis::moments::summarise;
use crate::analysis::{
    Analysis, AnalysisSetting, Batch, Demands, Description, Footprint, Results, Rows, SelfDrawnJob,
    Series, Step, Task,
};
use crate::error::Result;
use crate::infer::groups::Design;
use crate::source::Collection;
use crate::summary::Axis;
use crate::tables::{GroupMeans, Replicated, SubjectMeans, Summary, TableOf};

pub struct PooledEstimate {
    pub measure: Measure,
    pub save: bool,
}

fn of_subjects(curves: &PatternCurves, design: &Design, axis: Axis) -> TableOf<SubjectMeans> {
    subjects_table(design, &curves.of_subjects(design), axis)
}

fn of_groups(curves: &PatternCurves, design: &Design, axis: Axis) -> TableOf<GroupMeans> {
    pooled_table(design, &curves.of_subjects(design), axis)
}

impl PooledEstimate {
    fn writes_patterns(&self, setting: &AnalysisSetting) -> bool {
        self.save || setting.source.origin.replicates() == 1
    }

    /// The series that keeps only the groups' means of each replicate of a model.
    fn means(setting: &AnalysisSetting) -> Series<SimulatedCurve> {
        Series { task: Task::SelfDrawn("pool"), ..setting.over_replicates(0.0) }
    }

    /// Adds a table of every replicate of a model, of which `table_of` gives one replicate's rows.
    fn with_replicates<T: Replicated>(
        &self,
        rows: Rows,
        series: Series<PatternCurves>,
        collection: &Arc<Collection>,
        table_of: fn(&PatternCurves, &Design, Axis) -> TableOf<T>,
    ) -> Rows {
        let collection = collection.clone();
        let estimator = self.measure.estimator.clone();
        rows.with_batched(series, move |replicates| {
            let mut table = TableOf::default();
            for (curves, number) in replicates.iter().zip(1..) {
                table.append(
                    table_of(curves, &collection.design, estimator.0.axis()).of_replicate(number),
                );
            }
            table
        })
    }

    fn pool(&self, setting: &AnalysisSetting, job: &SelfDrawnJob) -> Result<Batch<SimulatedCurve>> {
        let design = &collection_of(&setting.source)?.design;
        collected::over_replicates(setting, self.measure.key, job, |curves| {
            let pooled = design.pooled(&curves.of_subjects(design));
            SimulatedCurve {
                values: pooled.iter().map(|pooled| pooled.value).collect(),
                bandwidth: f64::NAN,
            }
        })
    }
}

impl Analysis for PooledEstimate {
    fn steps(self: Arc<Self>, setting: &AnalysisSetting) -> Vec<Step> {
        let mut steps = Vec::new();
        if self.writes_patterns(setting) {
            steps.push(collected::step(setting, &self.measure));
        }
        if !setting.source.origin.is_observed() {
            steps.push(Step::self_drawn(Self::means(setting), move |setting, job| {
                self.pool(setting, job)
            }));
        }
        steps
    }

    fn rows(&self, setting: &AnalysisSetting, results: &dyn Results) -> Option<Rows> {
        let collection = setting.source.collection().cloned()?;
        let design = &collection.design;
        let axis = self.measure.estimator.0.axis();
        let series = collected::series(setting, &self.measure);
        if setting.source.origin.is_observed() {
            let (curves, notes) = results.single(series)?;
            let subjects = curves.of_subjects(design);
            let mut rows = Rows::new(notes).with(pooled_table(design, &subjects, axis));
            collected::add_subjects(&mut rows, &collection, &self.measure, subjects);
            return Some(self.with_replicates(rows, series, &collection, PatternCurves::table));
        }
        let positions = group_positions::<Summary>(design, axis);
        let (summary, notes) =
            summarise(results, Self::means(setting), |curve| curve, Vec::new(), positions)?;
        let mut rows = Rows::new(notes).with(summary);
        if self.writes_patterns(setting) {
            rows = self.with_replicates(rows, series, &collection, PatternCurves::table);
            rows = self.with_replicates(rows, series, &collection, of_subjects);
            rows = self.with_replicates(rows, series, &collection, of_groups);
        }
        Some(rows)
    }

    fn footprint(&self, setting: &AnalysisSetting) -> Footprint {
        let values = self.measure.estimator.0.axis().len() as f64;
        let source = &setting.source;
        let groups = source.collection().map_or(0, |collection| collection.design.groups.len());
        let means = Footprint::of_summarised(source, groups.max(1) as f64 * values);
        if self.writes_patterns(setting) {
            means + Footprint::of_collected(source, values)
        } else {
            means
        }
    }

    fn description(&self) -> Description {
        self.measure.estimator.0.wording().into()
    }

    fn demands(&self) -> Demands<'_> {
        Demands { measure: Some(&self.measure), simulations: 0, ranked: 0 }
    }
}
