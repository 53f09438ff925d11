//! Processes that are fitted to a dataset to stand in for it, with everything kept but the effect.
#![allow(dead_code, unused_variables)]

use super::groups::Design;
use crate::geometry::{Domain, Pattern, Point, Points};
use crate::numeric::Seed;

/// The seeds of one drawn pattern.
#[derive(Clone, Copy)]
pub struct Seeds {
    /// The same for all the patterns and visits of one subject in one replicate.
    pub subject: Seed,
    /// Different for each pattern and each replicate.
    pub pattern: Seed,
}

/// How a drawn pattern differs from those that were fitted. The default is no difference.
#[derive(Clone, Copy, Debug)]
pub struct Effect {
    /// A factor on the excess of pairs.
    pub clustering: f64,
    /// A factor on the clusters' width.
    pub width: f64,
    pub attraction: Option<Attraction>,
}

impl Default for Effect {
    fn default() -> Self {
        Self { clustering: 1.0, width: 1.0, attraction: None }
    }
}

/// A `share` of the points of type `moved` lie `within` a distance of a point of type `towards`.
#[derive(Clone, Copy, Debug)]
pub struct Attraction {
    pub moved: u32,
    pub towards: u32,
    pub share: f64,
    pub within: f64,
}

/// What was fitted, for a report.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct ClusteringSummary {
    /// g(0) − 1 between points of one type, averaged over the points. It is 0 without clustering.
    pub excess: f64,
    /// g(0) − 1 between points of different types.
    pub shared_excess: f64,
    /// The standard deviation of a point about its cluster's centre, if there are clusters.
    pub width: Option<f64>,
    /// The standard deviation of the logarithm of the excess between subjects.
    pub subject_spread: f64,
    /// The standard deviation of the logarithm of the excess between a subject's patterns.
    pub pattern_spread: f64,
}

/// One cluster process for all the groups of a collection.
#[derive(Clone, Debug)]
pub struct Clustering;

impl Clustering {
    /// `patterns` are in the design's order. `reach` is the largest distance that matters.
    pub fn fit(design: &Design, patterns: &[&Pattern], reach: Option<f64>) -> Self {
        Self
    }

    /// `counts` has one entry for each type name, or one in all without types. The points come type
    /// by type, and have `types` if the fitted patterns had.
    pub fn draw(&self, domain: &Domain, counts: &[usize], effect: &Effect, seeds: Seeds) -> Points {
        let mut points = Points::uniform(domain, counts.iter().sum(), &mut seeds.pattern.stream(0));
        if counts.len() > 1 {
            for (index, &count) in counts.iter().enumerate() {
                points.types.extend(std::iter::repeat_n(index as u32, count));
            }
        }
        points
    }

    pub fn summary(&self) -> ClusteringSummary {
        ClusteringSummary::default()
    }
}

/// The `counts` that a draw needs to be like `pattern`.
pub fn counts_of(pattern: &Pattern) -> Vec<usize> {
    if pattern.type_names.is_empty() { vec![pattern.len()] } else { pattern.counts_by_type() }
}

/// A Cox process for each type of one pattern, independent of the other types'.
#[derive(Clone, Debug)]
pub struct Cox(Vec<usize>);

impl Cox {
    pub fn fit(pattern: &Pattern) -> Self {
        Self(counts_of(pattern))
    }

    /// As many points of each type as the pattern had, type by type.
    pub fn draw(&self, domain: &Domain, seed: Seed) -> Points {
        Clustering.draw(domain, &self.0, &Effect::default(), Seeds { subject: seed, pattern: seed })
    }

    pub fn summary(&self) -> ClusteringSummary {
        ClusteringSummary::default()
    }
}

/// The counts of each type, from one intensity for all the groups.
#[derive(Clone, Debug)]
pub struct Abundance(Vec<usize>);

impl Abundance {
    pub fn fit(design: &Design, patterns: &[&Pattern]) -> Self {
        Self(counts_of(patterns[0]))
    }

    /// The counts in a domain of this `size`. `factor` multiplies the intensity of one type, which
    /// is type 0 without types.
    pub fn draw(&self, size: f64, factor: Option<(u32, f64)>, seeds: Seeds) -> Vec<usize> {
        self.0.clone()
    }
}

/// One pattern's values of a mark or a variable, and where they were measured. NaN is missing.
#[derive(Clone, Copy)]
pub struct Measured<'a> {
    pub sites: &'a [Point],
    pub values: &'a [f64],
}

/// A mark or a sampled variable of a collection, with no difference between the groups.
#[derive(Clone, Debug)]
pub struct Values;

impl Values {
    pub fn fit(design: &Design, patterns: &[Measured]) -> Self {
        Self
    }

    /// A value for each of `sites`. Derive both seeds by the variable's name.
    pub fn draw(&self, sites: &[Point], seeds: Seeds) -> Vec<f64> {
        vec![0.0; sites.len()]
    }
}

/// What was fitted to a variable, for a report.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct VariableSummary {
    /// The share of the variance that is not spatial.
    pub nugget: f64,
    /// The distance at which the rest has a correlation of 0.05, if there is any.
    pub range: Option<f64>,
}

/// A variable of one pattern, as a transformed Gaussian field.
#[derive(Clone, Debug)]
pub struct Variable(Vec<f64>);

impl Variable {
    pub fn fit(measured: Measured) -> Self {
        Self(measured.values.to_vec())
    }

    /// A value for each of the fitted sites. Those that were missing are missing.
    pub fn draw(&self, seed: Seed) -> Vec<f64> {
        self.0.clone()
    }

    pub fn summary(&self) -> VariableSummary {
        VariableSummary::default()
    }
}
