//! Marks and sampled variables, as Gaussian fields that are transformed to the observed distribution.
//!
//! The fields are fitted to the values' normal scores. So a few extreme values do not decide the
//! covariance, and a draw has no value that the data could not have, such as a negative size.

use super::covariance::{FittedCovariance, Measured};
use super::scores::{ascending, normal_scores};
use super::spread::{Nesting, Seeds, Spread};
use super::waves::draw_field;
use crate::geometry::Point;
use crate::infer::groups::Design;
use crate::numeric::special::normal_cdf;
use crate::numeric::statistics::{mean, variance};
use crate::numeric::{Seed, Stream};

/// Scores with this `covariance` at `sites`. The field's part has a mean of 0 over them.
fn draw_scores(covariance: &FittedCovariance, sites: &[Point], stream: &mut Stream) -> Vec<f64> {
    let mut scores = match &covariance.field {
        Some(field) => draw_field(field, sites, stream),
        None => vec![0.0; sites.len()],
    };
    let centre = mean(&scores);
    let deviation = covariance.nugget.sqrt();
    for score in &mut scores {
        *score += deviation * stream.normal() - centre;
    }
    scores
}

/// A variable of one pattern. A draw has just the observed values, in the order of a Gaussian field.
#[derive(Clone, Debug)]
pub struct Variable {
    covariance: FittedCovariance,
    /// Whether each site has a value.
    is_known: Vec<bool>,
    /// The sites that have one.
    sites: Vec<Point>,
    sorted: Vec<f64>,
}

impl Variable {
    pub fn fit(measured: Measured) -> Self {
        let sorted = ascending(measured.values.iter());
        let scores = normal_scores(measured.values, &sorted);
        let covariance = FittedCovariance::fit(&[Measured { values: &scores, ..measured }]);
        let is_known: Vec<bool> = measured.values.iter().map(|value| value.is_finite()).collect();
        let known = measured.sites.iter().zip(&is_known).filter(|(_, is_known)| **is_known);
        let sites = known.map(|(&site, _)| site).collect();
        Self { covariance, is_known, sites, sorted }
    }

    /// A value for each of the fitted sites. Those that were missing are missing.
    pub fn draw(&self, seed: Seed) -> Vec<f64> {
        let stream = &mut seed.derive("variable").stream(0);
        let scores = draw_scores(&self.covariance, &self.sites, stream);
        let positions = (0..self.is_known.len()).filter(|&position| self.is_known[position]);
        let mut ranked: Vec<(f64, usize)> = scores.into_iter().zip(positions).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut values = vec![f64::NAN; self.is_known.len()];
        for ((_, position), &value) in ranked.into_iter().zip(&self.sorted) {
            values[position] = value;
        }
        values
    }
}

/// A mark or a sampled variable of a collection, with no difference between the groups. A score is the
/// sum of a subject's effect, a visit's, a pattern's, and a field with one covariance for all the patterns.
#[derive(Clone, Debug)]
pub struct Values {
    covariance: FittedCovariance,
    /// That of the patterns' mean scores.
    spread: Spread,
    /// The standard deviation of all the scores. Ties make it less than 1.
    deviation: f64,
    /// The values of all the patterns.
    sorted: Vec<f64>,
    missing_share: f64,
}

impl Values {
    /// `patterns` are in the design's order.
    pub fn fit(design: &Design, patterns: &[Measured]) -> Self {
        let sorted = ascending(patterns.iter().flat_map(|pattern| pattern.values));
        let scores: Vec<Vec<f64>> =
            patterns.iter().map(|pattern| normal_scores(pattern.values, &sorted)).collect();
        let mut scored = Vec::new();
        let mut means = Vec::new();
        let mut inverse_counts = Vec::new();
        let mut all_scores = Vec::new();
        for (pattern, values) in patterns.iter().zip(&scores) {
            scored.push(Measured { sites: pattern.sites, values });
            let known: Vec<f64> = values.iter().copied().filter(|score| !score.is_nan()).collect();
            means.push(mean(&known));
            if !known.is_empty() {
                inverse_counts.push(1.0 / known.len() as f64);
            }
            all_scores.extend(known);
        }
        let covariance = FittedCovariance::fit(&scored);
        let nesting = Nesting::of(design);
        let noise = if sorted.is_empty() { 0.0 } else { covariance.nugget * mean(&inverse_counts) };
        let count: usize = patterns.iter().map(|pattern| pattern.values.len()).sum();
        Self {
            covariance,
            spread: nesting.spread(&means).less_noise(noise),
            deviation: variance(&all_scores).sqrt().max(f64::MIN_POSITIVE),
            missing_share: 1.0 - sorted.len() as f64 / count.max(1) as f64,
            sorted,
        }
    }

    /// A value for each of `sites`, missing as often as in the data. Derive the seeds by the variable's
    /// name.
    pub fn draw(&self, sites: &[Point], seeds: Seeds) -> Vec<f64> {
        let of_subject = seeds.subject.derive("subject's values").stream(0).normal();
        let of_visit = seeds.visit.derive("visit's values").stream(0).normal();
        let stream = &mut seeds.pattern.derive("values").stream(0);
        let level = self.spread.effect([of_subject, of_visit, stream.normal()]);
        let mut values = draw_scores(&self.covariance, sites, stream);
        for value in &mut values {
            if stream.uniform() < self.missing_share {
                *value = f64::NAN;
            } else {
                let share = normal_cdf((level + *value) / self.deviation);
                let rank = (share * self.sorted.len() as f64) as usize;
                *value = self.sorted[rank.min(self.sorted.len() - 1)];
            }
        }
        values
    }
}
