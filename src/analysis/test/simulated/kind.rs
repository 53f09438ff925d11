//! A test against simulations, as the engine sees it.

use std::sync::Arc;

use super::setup::Simulated;
use crate::analysis::test::together::Test;
use crate::analysis::test::{rehearsal, replicated};
use crate::analysis::{
    Analysis, AnalysisSetting, Demands, Description, Footprint, KnownModel, Results, Rows, Step,
};
use crate::note::Note;
use crate::summary::PatternCache;

impl Analysis for Simulated {
    fn steps(self: Arc<Self>, setting: &AnalysisSetting) -> Vec<Step> {
        if !setting.source.origin.is_observed() {
            let series = self.over_replicates(setting);
            return vec![Step::of_each(series, move |setting, replicate| {
                self.test_replicate(setting, replicate)
            })];
        }
        let rehearsal = rehearsal::step(&*self, setting);
        let mut steps = self.observed_steps(setting);
        steps.extend(rehearsal);
        steps
    }

    fn rows(&self, setting: &AnalysisSetting, results: &dyn Results) -> Option<Rows> {
        if setting.source.origin.is_observed() {
            rehearsal::with_rehearsal(self.observed_rows(setting, results)?, self, setting, results)
        } else {
            replicated::rows(&self.options, self.over_replicates(setting), Some, results)
        }
    }

    fn footprint(&self, setting: &AnalysisSetting) -> Footprint {
        if !setting.source.origin.is_observed() {
            return Footprint::of_verdicts(&setting.source);
        }
        let values = self.measure.estimator.0.axis().len() as f64;
        let simulated = self.options.simulations as f64 * (values + 1.0);
        let saved = if self.options.save { simulated } else { 0.0 };
        // The envelope has the observed, central, lower and upper curves.
        Footprint::of_numbers(simulated, 4.0 * values + saved) + self.rehearsal.footprint()
    }

    fn description(&self) -> Description {
        let null = Some((self.null.kind, self.null.name.clone()));
        Description { null, ..self.measure.estimator.0.wording().into() }
    }

    fn null_holds(&self, model: &KnownModel) -> bool {
        self.null.holds(model, &self.measure)
    }

    fn doubts(&self, setting: &AnalysisSetting, template: &PatternCache) -> Vec<Note> {
        let source = &setting.source;
        // The points of residuals are not known until they are computed.
        let has_data = source.origin.is_observed()
            && !source.window_varies()
            && self.shortage(template).is_none();
        let mut notes = Vec::from_iter(self.null.doubt.clone());
        if has_data {
            notes.extend(self.measure.estimator.distances_note(template));
        }
        if has_data && self.null.moves_points() {
            notes.extend(source.window_doubt());
        }
        let is_judged = has_data || (source.origin.is_observed() && source.window_varies());
        if is_judged && self.null.moves_points() {
            let shortest = self.measure.estimator.0.axis().r.map(|r| r.values()[0]);
            notes.extend(shortest.and_then(|shortest| source.rounding_doubt(shortest)));
        }
        notes
    }

    fn demands(&self) -> Demands<'_> {
        let simulations = self.options.simulations * (1 + self.options.refits.unwrap_or(0));
        Demands { measure: Some(&self.measure), simulations, ranked: self.options.simulations }
    }
}
