//! `[fit.NAME]`: a process's parameters on a dataset, or their bias and error on a model. A fit is
//! also a model, an intensity and a null for the tables that refer to it.

use super::measure::MIN_POINTS;
use std::iter::repeat_n;
use std::sync::Arc;

use super::moments::summarise;
use super::rows::{from_rows, replicates, with_reasons};
use super::{
    Analysis, AnalysisKind, Description, JobResult, ON, Output, Replicate, Results, Rows, Series,
    TYPE, Unit,
};
use crate::digest::Digest;
use crate::error::{Result, ensure};
use crate::geometry::Pattern;
use crate::infer::Fitter;
use crate::infer::fit::{Estimates, Fitting, kinds};
use crate::io::{Column, Table};
use crate::note::{Note, Reason, Status};
use crate::process::Process;
use crate::study::Role;
use crate::summary::{PatternCache, Wording};
use crate::theory::{Ideal, Surface};

pub const KIND: AnalysisKind = AnalysisKind::new(
    Role::new(
        "fit",
        "A process's parameters on a dataset, or their bias and error on a model.",
        &[&[ON, kinds::PROCESS, TYPE, MIN_POINTS]],
    ),
    |keys, reading| {
        let min_points = keys.maybe_count(&MIN_POINTS).unwrap_or(0);
        Some(Box::new(Fit { fitter: kinds::read(keys, &reading.context())?, min_points }))
    },
);

/// Roughly the work of one fit, in points.
const EFFORT: f64 = 5000.0;

struct Fit {
    fitter: Fitter,
    min_points: usize,
}

/// A row for each parameter of each fit.
fn fits_table(names: &[String], fits: &[Estimates]) -> Table {
    let each_row = || fits.iter().flat_map(|fit| repeat_n(fit, names.len()));
    // Rows share their text, since there may be millions of them.
    let names: Vec<Arc<str>> = names.iter().map(|name| name[..].into()).collect();
    let words = Status::ALL.map(|status| Arc::<str>::from(status.word()));
    let converged = each_row().map(|fit| Some(fit.status == Status::Converged));
    let reasons: Vec<_> = fits.iter().map(|fit| fit.notes.iter().find_map(Note::reason)).collect();
    let table = replicates(repeat_n(names.len(), fits.len()))
        .with("parameter", Column::texts(fits.iter().flat_map(|_| names.iter().cloned())))
        .with_floats("estimate", fits.iter().flat_map(|fit| &fit.values).copied())
        .with_floats("se", fits.iter().flat_map(|fit| &fit.standard_errors).copied())
        .with("converged", Column::Flag(converged.collect()))
        .with("status", Column::texts(each_row().map(|fit| words[fit.status as usize].clone())))
        .with_floats("objective", each_row().map(|fit| fit.objective))
        .with_floats("aic", each_row().map(|fit| fit.aic));
    with_reasons(table, &reasons)
}

impl Analysis for Fit {
    fn series(&self, unit: &Unit) -> Vec<Series> {
        // The fits of one table often match the same curve.
        unit.judged(unit.over_replicates(EFFORT), Digest::of(unit.identity.name.as_bytes()))
    }

    fn analyse(&self, unit: &Unit, replicate: &Replicate) -> Result<JobResult> {
        let mut estimates = if replicate.cache.pattern.len() < self.min_points {
            Estimates::undefined(&*self.fitter.0, Reason::BelowMinimum)
        } else {
            self.fitter.0.estimate(&replicate.cache)?
        };
        let notes = estimates.notes.clone();
        if !unit.source.origin.is_observed() {
            // Only the figures and the references of observed data need these.
            estimates.curves = Vec::new();
            estimates.profile = Vec::new();
            estimates.trend = None;
        }
        Ok(JobResult::new(Output::Fits(vec![estimates]), &notes))
    }

    fn theory(&self, ideal: &Ideal) -> Option<Vec<f64>> {
        Some(self.fitter.0.theory(ideal))
    }

    fn rows(&self, unit: &Unit, results: &dyn Results) -> Option<Rows> {
        let series = unit.over_replicates(EFFORT);
        let JobResult { output: Output::Fits(fits), notes } = results.whole(series)? else {
            return None;
        };
        let names = self.fitter.0.names();
        let rows = Rows::new(notes).with("fits", fits_table(&names, &fits));
        if unit.source.origin.is_observed() {
            let fit = fits.first()?;
            return Some(
                rows.with_any("curves", from_rows(["r", "value", "theory"], &fit.curves))
                    .with_any("profile", from_rows(["candidate", "objective"], &fit.profile)),
            );
        }
        let parameters = Table::default().with("parameter", Column::texts(names));
        let (summary, _) = summarise(results, series, parameters, "mean")?;
        Some(rows.with("summary", summary))
    }

    fn description(&self) -> Description {
        self.fitter.0.wording().into()
    }
}

/// The fitter of `unit`, if that is a fit, for a table that refers to it. It reads the fit of the
/// observed pattern from the unit's own job, and fits any other pattern afresh.
pub fn fitter(unit: &Arc<Unit>) -> Option<Fitter> {
    let Fit { fitter, .. } = unit.as_kind()?;
    Some(Fitter::new(Remembered { fitter: fitter.clone(), unit: unit.clone() }))
}

/// The process that `unit`, a fit of observed data, gives once it is needed.
pub fn fitted_process(unit: &Arc<Unit>) -> Option<Process> {
    let fitter = fitter(unit)?;
    let effort = unit.source.effort + 8000.0;
    let unit = unit.clone();
    Some(Process::deferred(effort, fitter.0.knows_intensity(), fitter.0.has_field(), move || {
        let name = &unit.identity.name;
        let fit = fitter.fit(&*unit.observed_pattern()?)?;
        ensure!(
            fit.status() != Status::NotConverged,
            "the fit `{name}` did not converge, so there is no model to simulate",
            "change its terms or its distances"
        );
        fit.process().map_err(|error| error.within(format!("`{name}`")))
    }))
}

struct Remembered {
    fitter: Fitter,
    unit: Arc<Unit>,
}

impl Remembered {
    /// The stored estimates, if they are those of `pattern`.
    fn stored(&self, pattern: &Pattern) -> Result<Option<&Estimates>> {
        if !self.unit.has_observed(pattern)? {
            return Ok(None);
        }
        Ok(if let Output::Fits(fits) = &self.unit.finished()?.output { fits.first() } else { None })
    }
}

impl Fitting for Remembered {
    fn estimate(&self, cache: &PatternCache) -> Result<Estimates> {
        match self.stored(cache.pattern)? {
            Some(estimates) => Ok(estimates.clone()),
            None => self.fitter.0.estimate(cache),
        }
    }

    fn solve_trend(&self, pattern: &Pattern) -> Result<Option<Vec<f64>>> {
        match self.stored(pattern)?.and_then(|estimates| estimates.trend.clone()) {
            Some(coefficients) => Ok(Some(coefficients)),
            None => self.fitter.0.solve_trend(pattern),
        }
    }

    fn names(&self) -> Vec<String> {
        self.fitter.0.names()
    }

    fn process(&self, values: &[f64], pattern: &Pattern) -> Result<Process> {
        self.fitter.0.process(values, pattern)
    }

    fn theory(&self, ideal: &Ideal) -> Vec<f64> {
        self.fitter.0.theory(ideal)
    }

    fn intensity(&self, coefficients: &[f64], pattern: &Pattern) -> Surface {
        self.fitter.0.intensity(coefficients, pattern)
    }

    fn knows_intensity(&self) -> bool {
        self.fitter.0.knows_intensity()
    }

    fn has_field(&self) -> bool {
        self.fitter.0.has_field()
    }

    fn wording(&self) -> Wording {
        self.fitter.0.wording()
    }
}
