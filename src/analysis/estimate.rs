//! `[estimate.NAME]`: a statistic's values on a dataset, or its bias and error on a model.

use std::iter::{repeat, repeat_n};

use super::moments::summarise;
use super::result::{Curves, ObservedCurve};
use super::rows::{replicates, with_bandwidths, with_places};
use super::{
    Analysis, AnalysisKind, Description, JobResult, ON, Output, Reading, Replicate, Results, Rows,
    Series, Unit,
};
use crate::digest::Digest;
use crate::error::Result;
use crate::io::Table;
use crate::limits;
use crate::settings::{Key, Keys};
use crate::study::Role;
use crate::summary::{Context, Estimator, kinds};
use crate::theory::Ideal;

const SAVE: Key = Key::flag("save", false, "On a model, also writes every replicate's curve.");

pub const KIND: AnalysisKind = AnalysisKind::new(
    Role::new(
        "estimate",
        "A statistic's values on a dataset, or its bias and error on a model.",
        &[&[ON, kinds::STATISTIC, SAVE]],
    ),
    read,
);

#[derive(Clone)]
struct Estimate {
    estimator: Estimator,
    save: bool,
}

fn read(keys: &Keys, reading: &Reading) -> Option<Box<dyn Analysis>> {
    let origin = reading.source.origin;
    // Saving changes no result, so it is no part of a cache key.
    let save = keys.unrecorded(|| keys.flag(&SAVE));
    let context = Context { wants_band: origin.is_observed(), ..reading.context() };
    let estimator = kinds::read(keys, &context)?;
    if save && origin.replicates().saturating_mul(estimator.0.axis().len()) > limits::SAVED_ROWS {
        keys.reject(
            SAVE.name,
            format!("the saved curves would have more than {} rows", limits::SAVED_ROWS),
            "remove `save`, or use fewer replicates",
        );
    }
    Some(Box::new(Estimate { estimator, save }))
}

impl Estimate {
    fn over_replicates(&self, unit: &Unit) -> Series {
        // Only a very long curve costs much beside its pattern.
        unit.over_replicates((self.estimator.0.axis().len() / 1024 * 512) as f64)
    }

    /// A row for each value of each curve. `theory` is one curve, or empty if it is not known.
    fn curves(&self, values: &[f64], theory: &[f64]) -> Table {
        let axis = self.estimator.0.axis();
        let count = values.len() / axis.len();
        let theory = theory.iter().copied().cycle().chain(repeat(f64::NAN));
        with_places(replicates(repeat_n(axis.len(), count)), axis, count)
            .with_floats("value", values.iter().copied())
            .with_floats("theory", theory.take(values.len()))
    }

    fn observed_rows(&self, result: JobResult) -> Option<Rows> {
        let Output::ObservedCurve(curve) = result.output else { return None };
        let mut table = self.curves(&curve.values, &curve.reference.unwrap_or_default());
        if let Some([lower, upper]) = curve.band {
            table = table.with_floats("lower", lower).with_floats("upper", upper);
        }
        let table = with_bandwidths(table, curve.bandwidth.as_slice());
        Some(Rows::new(result.notes).with("curves", table).with_criterion(&curve.criterion))
    }
}

impl Analysis for Estimate {
    fn series(&self, unit: &Unit) -> Vec<Series> {
        // All the estimates of a pattern share its pairs, and so one job.
        unit.judged(self.over_replicates(unit), Digest::default())
    }

    fn analyse(&self, unit: &Unit, replicate: &Replicate) -> Result<JobResult> {
        let mut curve = self.estimator.0.estimate(&replicate.cache)?;
        if !unit.source.origin.is_observed() {
            return Ok(JobResult::of_curve(curve));
        }
        let pattern = replicate.cache.pattern;
        curve.notes.extend(self.estimator.distances_note(pattern));
        curve.notes.extend(self.estimator.weights_note(pattern)?);
        let mut observed = ObservedCurve::new(&curve, self.estimator.benchmark(pattern));
        observed.band = self.estimator.0.band(pattern);
        Ok(JobResult::new(Output::ObservedCurve(Box::new(observed)), curve.notes.kinds()))
    }

    fn theory(&self, ideal: &Ideal) -> Option<Vec<f64>> {
        self.estimator.0.theory(&ideal.truth, &ideal.pattern)
    }

    fn rows(&self, unit: &Unit, results: &dyn Results) -> Option<Rows> {
        let series = self.over_replicates(unit);
        if unit.source.origin.is_observed() {
            return self.observed_rows(results.whole(series)?);
        }
        let places = with_places(Table::default(), self.estimator.0.axis(), 1);
        let (summary, notes) = summarise(results, series, places, "mean")?;
        let rows = Rows::new(notes).with("summary", summary);
        if !self.save {
            return Some(rows);
        }
        let theory = results.theory(unit.key)?;
        let own = self.clone();
        Some(rows.with_batched("curves", series, move |output| {
            let Output::Curves(Curves { values, bandwidths }) = output else { return None };
            Some(with_bandwidths(own.curves(&values, &theory), &bandwidths))
        }))
    }

    fn description(&self) -> Description {
        self.estimator.0.wording().into()
    }

    fn estimator(&self) -> Option<&Estimator> {
        Some(&self.estimator)
    }
}
