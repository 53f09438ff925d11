//! What a dataset's design, once a model has taken it, means for that model's tests.

use super::measure::Measure;
use super::{AnalysisSetting, KnownModel};
use crate::error::{Error, Result};
use crate::infer::NullKind;
use crate::note::FEWEST_SHOWN;
use crate::settings::Setting;
use crate::source::{Likeness, Source, SteadyPairs};
use crate::summary::{Basis, Meaning};
use crate::tables::{Census, ShownCount};

/// The counts of one pattern, from nothing but what may be shown of them. One that is too small to show
/// becomes the least that is not, and those that are withheld share what is left of the total.
fn from_shown(census: &Census<ShownCount>, usual_total: usize) -> Vec<usize> {
    let total = match census.total {
        ShownCount::Exact(total) => total,
        ShownCount::Few => FEWEST_SHOWN,
        ShownCount::Withheld => usual_total,
    };
    if census.by_type.is_empty() {
        return vec![total];
    }
    let mut left = total;
    let mut withheld = 0;
    for count in &census.by_type {
        match count {
            ShownCount::Withheld => withheld += 1,
            _ => left = left.saturating_sub(count.exact().unwrap_or(FEWEST_SHOWN)),
        }
    }
    let counts = census.by_type.iter().map(|count| match count {
        ShownCount::Exact(count) => *count,
        ShownCount::Few => FEWEST_SHOWN,
        ShownCount::Withheld => (left / withheld).max(FEWEST_SHOWN),
    });
    counts.collect()
}

impl Source {
    /// The counts that a model may copy from each of its observed patterns. A model's counts reach the
    /// tables, so these tell no more than the dataset's own overview does.
    pub fn lent_counts(&self) -> Vec<Vec<usize>> {
        let census = self.census();
        let totals = census.iter().filter_map(|pattern| pattern.total.exact());
        // The totals that are withheld are the least of those that are not small.
        let usual_total = totals.min().unwrap_or(FEWEST_SHOWN);
        census.iter().map(|pattern| from_shown(pattern, usual_total)).collect()
    }
}

/// Fails if a test of `measure` would see the same copied counts in every replicate of `source`.
pub fn check_counts(source: &Source, measure: Option<&Measure>) -> Result<()> {
    let (Some(likeness), Some(measure)) = (&source.likeness, measure) else { return Ok(()) };
    if !likeness.has_copied_counts || measure.basis != Basis::Count {
        return Ok(());
    }
    let name = match measure.plain.0.wording().meaning {
        Some(Meaning::Count) => "count",
        Some(Meaning::Intensity(_)) => "intensity",
        _ => "share",
    };
    let (model, dataset) = (&source.identity.name, &likeness.dataset);
    Err(Error::new(
        format!(
            "`{model}` is like `{dataset}` and has the same numbers of points in every replicate, \
             so a test of `{name}` has no rate of rejection on it"
        ),
        "give the model `counts = \"drawn\"` and no `n`, and a group an effect such as \
         `abundance = 1.5`",
    ))
}

/// Whether all the patterns of `source` are drawn in the same window, with the same covariates.
fn has_one_ground(source: &Source) -> bool {
    let window = source.template().window().digest();
    let mut patterns = source.each_pattern().iter();
    let mut covariates = 0..source.template().covariates.len();
    !source.estimates_windows_afresh()
        && patterns.all(|pattern| pattern.template.window().digest() == window)
        && !covariates.any(|index| source.covariate_varies(index))
}

impl AnalysisSetting {
    /// Whether its null is known to be true of `model`, which is its source.
    pub fn null_holds(&self, model: &KnownModel) -> bool {
        let compares_subjects =
            matches!(self.analysis.description().null, Some((NullKind::Groups, _)));
        if compares_subjects
            && let Some(likeness) = &self.source.likeness
            && !self.is_blind_to_design(likeness)
        {
            return false;
        }
        self.analysis.null_holds(model)
    }

    /// Whether subjects of one process are alike in its statistic, though each has the counts and the
    /// windows of a different one of the dataset's. G, for one, is not the same at two intensities.
    fn is_blind_to_design(&self, likeness: &Likeness) -> bool {
        let source = &self.source;
        let values = &self.identity.resolved.values;
        let is_against_column = values.keys().any(|key| key.starts_with("against"));
        if likeness.groups_share_patterns && !is_against_column {
            return true;
        }
        let Some(measure) = self.analysis.demands().measure else { return false };
        if !likeness.has_copied_counts {
            if has_one_ground(source) {
                return true;
            }
            // A stationary process is the same in every window, but a larger one has more points.
            let is_count = matches!(measure.plain.0.wording().meaning, Some(Meaning::Count));
            return likeness.steady_pairs != SteadyPairs::None && !is_count;
        }
        if !matches!(measure.basis, Basis::PairsWithin | Basis::RootOfPairsWithin | Basis::PairsAt)
        {
            return false;
        }
        let has_reference = matches!(
            values.get("relative"),
            Some(Setting::Text(word)) if word == "labelling" || word == "enrichment"
        );
        match likeness.steady_pairs {
            SteadyPairs::None => false,
            SteadyPairs::ByType => !measure.estimator.types().is_empty() && !has_reference,
            SteadyPairs::All => true,
        }
    }
}
