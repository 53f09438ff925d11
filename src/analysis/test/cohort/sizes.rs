//! A subject's own `count` and `area`.
//!
//! A curve's bias comes from each pattern apart, so both are means over a subject's patterns, with the
//! weights that those have in its curve. They are allowed for by their logarithms: where groups' hulls
//! differed in area, that left 7% of false claims, and the area itself 36%.

use crate::analysis::collected::PatternCurves;
use crate::infer::groups::Design;
use crate::source::{Collection, WindowSource};

/// What is known of the patterns' counts and windows.
#[derive(Clone, Copy)]
pub enum Sizes<'a> {
    Drawn(&'a PatternCurves),
    /// Only a plan is. Numbers that resemble no column stand in for those that are yet to be drawn.
    Planned(&'a Collection),
}

/// The scale on which a size is averaged over a subject's patterns.
#[derive(Clone, Copy)]
pub enum Scale {
    Plain,
    Logarithm,
}

impl Scale {
    fn of(self, size: f64) -> f64 {
        match self {
            Self::Plain => size,
            Self::Logarithm => libm::log(size),
        }
    }
}

/// A number for each subject that follows no order or grouping. Each `kind` has others.
fn stand_ins(design: &Design, kind: f64) -> Vec<f64> {
    (1..=design.subjects.len()).map(|k| libm::sin(kind * (k * k) as f64)).collect()
}

/// Each subject's mean of the `values` of its patterns, weighted as their `curves` are.
fn weighted_means(design: &Design, curves: &PatternCurves, values: Vec<f64>) -> Vec<f64> {
    let mut of_defined = values.clone();
    for (value, reason) in of_defined.iter_mut().zip(&curves.reasons) {
        if reason.is_some() {
            *value = f64::NAN;
        }
    }
    let mut means = design.subject_curves(&of_defined, &curves.weights).at(0);
    // A subject without a curve keeps a value, so that all of a table's tests permute the same subjects.
    for (mean, plain) in means.iter_mut().zip(design.means(values)) {
        if mean.is_nan() {
            *mean = plain;
        }
    }
    means
}

/// Whether the statistic of `curves` is of two sets of points.
fn has_two_counts(curves: &PatternCurves) -> bool {
    curves.counts.iter().any(|[first, second]| first != second)
}

impl Sizes<'_> {
    pub fn areas(self, design: &Design, scale: Scale) -> Vec<f64> {
        match self {
            Self::Drawn(curves) => {
                let sizes = curves.sizes.iter().map(|&size| scale.of(size));
                weighted_means(design, curves, sizes.collect())
            }
            Self::Planned(Collection { members, .. }) => {
                if members.iter().any(|member| matches!(member.window, WindowSource::Drawn)) {
                    return stand_ins(design, 1.0);
                }
                design.means(members.iter().map(|member| scale.of(member.template.domain.size())))
            }
        }
    }

    /// The points that the statistic involves: for a pair of types, those of both.
    pub fn counts(self, design: &Design) -> Vec<f64> {
        let Self::Drawn(curves) = self else { return stand_ins(design, 2.0) };
        let sets = if has_two_counts(curves) { 2 } else { 1 };
        let totals = curves.counts.iter().map(|counts| counts[..sets].iter().sum::<usize>() as f64);
        weighted_means(design, curves, totals.collect())
    }

    /// The logarithms of the counts: for a pair of types, those of each. The noise of a curve follows
    /// the rarer type, and the distance to the nearest point follows the second.
    pub fn log_counts(self, design: &Design) -> Vec<Vec<f64>> {
        let Self::Drawn(curves) = self else { return vec![stand_ins(design, 2.0)] };
        let sets = if has_two_counts(curves) { 2 } else { 1 };
        let mut all = Vec::new();
        for set in 0..sets {
            // An empty pattern can still have a curve, as F has.
            let logs = curves.counts.iter().map(|counts| libm::log(counts[set].max(1) as f64));
            all.push(weighted_means(design, curves, logs.collect()));
        }
        all
    }
}
