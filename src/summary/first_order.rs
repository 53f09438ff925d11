//! The intensity that a statistic divides by: estimated, known, or different at each point.

use super::PatternCache;
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::geometry::Pattern;
use crate::theory::{Truth, Weighting};

/// Where a statistic gets the intensity that it divides by.
#[derive(Clone, Default)]
pub struct FirstOrder {
    pub weighting: Option<Weighting>,
    pub known: bool,
}

impl FirstOrder {
    /// Equal for two that share a weighting.
    pub fn identity(&self) -> Option<Digest> {
        self.weighting.as_ref().map(|weighting| weighting.key)
    }

    /// 1/λ at each point, if the points are reweighted. It is NaN if λ could not be estimated.
    pub fn inverse(&self, pattern: &Pattern) -> Result<Option<Vec<f64>>> {
        let Some(weighting) = &self.weighting else { return Ok(None) };
        let intensities = if pattern.points.carried.is_empty() {
            weighting.at_points(pattern)?
        } else {
            pattern.points.carried.clone()
        };
        Ok(Some(intensities.into_iter().map(|value| 1.0 / value).collect()))
    }

    /// The truth to use in place of estimates, and its expected number of points.
    pub fn truth<'a>(&self, cache: &PatternCache<'a>) -> Result<Option<(&'a Truth, f64)>> {
        let truth = cache.truth.and_then(|truth| Some((truth, truth.count?)));
        let missing =
            || Error::new("the true intensity of this source is not known", "remove `known`");
        self.known.then(|| truth.ok_or_else(missing)).transpose()
    }

    /// Whether the statistic, so weighted, estimates the pair structure of `truth` and not its trend.
    pub fn sees_through(&self, truth: &Truth) -> bool {
        self.weighting.is_some() || truth.is_homogeneous()
    }
}
