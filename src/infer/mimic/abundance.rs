//! The counts of a collection's patterns, drawn again without any difference between the groups.
//!
//! A pattern's intensity of a type, over its group's, is 1 plus a part for its subject and a part for
//! itself. A draw takes those parts of all types from one donor, which keeps their skew and their
//! correlation. Each is scaled to the variance that is left beyond Poisson noise, since the draw adds that.

use super::clustering::counts_of;
use super::spread::{Nesting, Seeds, class_means};
use crate::geometry::Pattern;
use crate::infer::groups::Design;
use crate::numeric::special::square;
use crate::numeric::statistics::mean;

/// A type that has no points where so many were expected is absent, and not just missed.
const SURELY_ABSENT: f64 = 5.0;

/// The counts of each type, from one intensity for all the groups.
#[derive(Clone, Debug)]
pub struct Abundance {
    types: Vec<TypeAbundance>,
    /// The patterns of each subject.
    donors: Vec<Vec<usize>>,
    /// The patterns of the subjects that have several.
    repeated: Vec<usize>,
}

#[derive(Clone, Debug)]
struct TypeAbundance {
    /// The mean of the subjects' intensities.
    intensity: f64,
    subject_parts: Vec<f64>,
    pattern_parts: Vec<f64>,
    /// For each pattern.
    is_absent: Vec<bool>,
}

/// Scales `parts` so that the mean square of those with these `indices` is `variance`.
fn scale_to(parts: &mut [f64], indices: impl Iterator<Item = usize>, variance: f64) {
    let squares: Vec<f64> = indices.map(|index| square(parts[index])).collect();
    let present = mean(&squares);
    let factor = if present > 0.0 { (variance / present).sqrt() } else { 0.0 };
    for part in parts {
        *part *= factor;
    }
}

impl TypeAbundance {
    fn fit(nesting: &Nesting, counts: &[f64], sizes: &[f64], repeated: &[usize]) -> Self {
        let intensities: Vec<f64> = counts.iter().zip(sizes).map(|(n, size)| n / size).collect();
        let of_groups = nesting.group_means(&intensities);
        let mut ratios = Vec::new();
        let mut poisson_variances = Vec::new();
        let mut is_absent = Vec::new();
        for ((&count, size), of_group) in counts.iter().zip(sizes).zip(of_groups) {
            let expected = of_group * size;
            // In a group that lacks the type this is NaN, for it tells nothing of the spread.
            ratios.push(count / expected);
            if expected > 0.0 {
                poisson_variances.push(1.0 / expected);
            }
            is_absent.push(count == 0.0 && expected >= SURELY_ABSENT);
        }
        let noise = if poisson_variances.is_empty() { 0.0 } else { mean(&poisson_variances) };
        let spread = nesting.spread(&ratios).less_noise(noise, nesting);

        for ratio in ratios.iter_mut().filter(|ratio| ratio.is_nan()) {
            *ratio = 1.0;
        }
        let (of_persons, _) = class_means(&ratios, &nesting.persons, nesting.person_count);
        let centre = mean(&of_persons);
        let mut subject_parts: Vec<f64> = of_persons.iter().map(|ratio| ratio - centre).collect();
        let mut pattern_parts = Vec::new();
        for (ratio, &person) in ratios.iter().zip(&nesting.persons) {
            pattern_parts.push(ratio - of_persons[person]);
        }
        scale_to(&mut subject_parts, 0..nesting.person_count, spread.subject);
        scale_to(&mut pattern_parts, repeated.iter().copied(), spread.pattern);

        let (by_person, _) = class_means(&intensities, &nesting.persons, nesting.person_count);
        let mut fitted =
            Self { intensity: mean(&by_person), subject_parts, pattern_parts, is_absent };
        // No intensity is negative, and some are absent. Either changes the mean, which is put back.
        let mut drawn = Vec::new();
        for (pattern, &person) in nesting.persons.iter().enumerate() {
            drawn.push(fitted.ratio(person, pattern, pattern));
        }
        let mean_ratio = mean(&class_means(&drawn, &nesting.persons, nesting.person_count).0);
        if mean_ratio > 0.0 {
            fitted.intensity /= mean_ratio;
        }
        fitted
    }

    /// The intensity over the common one, of a pattern whose donor is this `pattern` of this `person`.
    /// It differs from its subject as the pattern `varying` does.
    fn ratio(&self, person: usize, pattern: usize, varying: usize) -> f64 {
        if self.is_absent[pattern] {
            return 0.0;
        }
        (1.0 + self.subject_parts[person] + self.pattern_parts[varying]).max(0.0)
    }
}

impl Abundance {
    /// `patterns` are in the design's order.
    pub fn fit(design: &Design, patterns: &[&Pattern]) -> Self {
        let nesting = Nesting::of(design);
        let mut donors = vec![Vec::new(); nesting.person_count];
        for (pattern, &person) in nesting.persons.iter().enumerate() {
            donors[person].push(pattern);
        }
        let repeated: Vec<usize> =
            donors.iter().filter(|patterns| patterns.len() > 1).flatten().copied().collect();
        let sizes: Vec<f64> = patterns.iter().map(|pattern| pattern.domain.size()).collect();
        let counts: Vec<Vec<usize>> = patterns.iter().map(|pattern| counts_of(pattern)).collect();
        let mut types = Vec::new();
        for of in 0..counts.iter().map(Vec::len).max().unwrap_or(0) {
            let of_type: Vec<f64> =
                counts.iter().map(|counts| counts.get(of).map_or(0.0, |&n| n as f64)).collect();
            types.push(TypeAbundance::fit(&nesting, &of_type, &sizes, &repeated));
        }
        Self { types, donors, repeated }
    }

    /// The counts in a domain of this `size`. `factor` multiplies the intensity of one type, which
    /// is type 0 without types.
    pub fn draw(&self, size: f64, factor: Option<(u32, f64)>, seeds: Seeds) -> Vec<usize> {
        let person = seeds.subject.derive("donor").stream(0).below(self.donors.len());
        let stream = &mut seeds.pattern.derive("abundance").stream(0);
        let Some(patterns) = self.donors.get(person).filter(|patterns| !patterns.is_empty()) else {
            return vec![0; self.types.len()];
        };
        let pattern = patterns[stream.below(patterns.len())];
        // A donor with one pattern does not show how a subject's patterns differ.
        let mut varying = pattern;
        if patterns.len() == 1 && !self.repeated.is_empty() {
            varying = self.repeated[stream.below(self.repeated.len())];
        }
        let mut counts = Vec::new();
        for (index, of_type) in self.types.iter().enumerate() {
            let mut expected = size * of_type.intensity * of_type.ratio(person, pattern, varying);
            if let Some((changed, factor)) = factor
                && changed as usize == index
            {
                expected *= factor;
            }
            counts.push(stream.poisson(expected));
        }
        counts
    }
}
