//! The counts of a collection's patterns, drawn again without any difference between the groups.
//!
//! A pattern's intensity of a type is the common one, times a factor for its total and one for the type's
//! share of that. Each factor has a part each for the subject, the visit and the pattern. A draw takes the parts
//! of all types from one donor, which keeps their skew and their correlation. They are scaled to the variance
//! that is left beyond the noise of counting, since the draw adds that noise again.

use super::clustering::counts_of;
use super::spread::{Nesting, Seeds, Spread, class_means};
use crate::geometry::Pattern;
use crate::infer::groups::Design;
use crate::numeric::special::square;
use crate::numeric::statistics::{mean, quantile};

/// A type that has no points where so many were expected is absent, and not just missed.
const SURELY_ABSENT: f64 = 5.0;

/// The most by which the logarithms of the donors' parts are stretched.
const MOST_STRETCH: f64 = 4.0;

/// The counts of each type, from one intensity for all the groups.
#[derive(Clone, Debug)]
pub struct Abundance {
    types: Vec<TypeAbundance>,
    /// The patterns of each subject.
    donors: Vec<Vec<usize>>,
}

#[derive(Clone, Debug)]
struct TypeAbundance {
    /// What its factors multiply, to give the mean of the subjects' intensities.
    intensity: f64,
    factors: Factors,
    /// For each pattern.
    is_absent: Vec<bool>,
}

/// One pattern's count beside what was expected of it.
#[derive(Clone, Copy)]
struct Tally {
    count: f64,
    expected: f64,
    /// The variance of the count over `expected` that comes from counting alone.
    noise: f64,
}

impl Tally {
    fn is_absent(self) -> bool {
        self.count == 0.0 && self.expected >= SURELY_ABSENT
    }

    /// Whether it says anything of the spread. In a group that lacks the type it does not.
    fn is_telling(self) -> bool {
        self.expected > 0.0 && !self.is_absent()
    }
}

#[derive(Clone, Debug)]
struct Factors {
    of_subjects: Vec<f64>,
    /// Of the visits of the subjects that have several, and of the patterns of the visits that have several.
    /// Only these show how such differ. If there are none, there is one factor of 1.
    of_visits: Vec<f64>,
    of_patterns: Vec<f64>,
}

/// The mean of `values` in each of `count` classes, and the deviations from it in the classes that have
/// several. Without any such, there is one deviation of 0.
fn split(values: &[f64], classes: &[usize], count: usize) -> (Vec<f64>, Vec<f64>) {
    let (means, _) = class_means(values, classes, count);
    // Missing values count too, so that the deviations of all types are in step.
    let (_, sizes) = class_means(&vec![0.0; values.len()], classes, count);
    let mut deviations = Vec::new();
    for (value, &class) in values.iter().zip(classes) {
        if sizes[class] > 1.0 {
            deviations.push(value - means[class]);
        }
    }
    if deviations.is_empty() {
        deviations.push(0.0);
    }
    (means, deviations)
}

/// exp(λ × each of these `logarithms`), with the λ that gives them this squared coefficient of variation.
/// One that is NaN is taken as 0.
fn stretched(logarithms: &[f64], variance: f64) -> Vec<f64> {
    let known: Vec<f64> = logarithms.iter().map(|&y| if y.is_nan() { 0.0 } else { y }).collect();
    let at = |stretch: f64| Vec::from_iter(known.iter().map(|y| libm::exp(stretch * y)));
    let mut low = 0.0;
    let mut high = MOST_STRETCH;
    for _ in 0..20 {
        let middle = (low + high) / 2.0;
        let factors = at(middle);
        let centre = mean(&factors);
        let squares: Vec<f64> =
            factors.iter().map(|factor| square(factor / centre - 1.0)).collect();
        if mean(&squares) < variance {
            low = middle;
        } else {
            high = middle;
        }
    }
    at(low)
}

/// The spread of `ratios` about 1, less the noise of their `tallies`. A ratio that tells nothing is NaN.
///
/// One sparse pattern could outweigh all the others. So each deviation is scaled to what it would be
/// with a typical noise, which needs the spread itself, and a few rounds settle both.
fn spread_beyond_noise(nesting: &Nesting, ratios: &[f64], tallies: &[Tally]) -> Spread {
    let mut noises = Vec::new();
    for (ratio, tally) in ratios.iter().zip(tallies) {
        if ratio.is_finite() {
            noises.push(tally.noise);
        }
    }
    if noises.is_empty() {
        return Spread::default();
    }
    let typical = quantile(&noises, 0.5);
    let mut spread = nesting.spread(ratios).less_noise(mean(&noises));
    for _ in 0..3 {
        let mut evened = Vec::new();
        for (ratio, tally) in ratios.iter().zip(tallies) {
            let variance = spread.total() + tally.noise;
            let scale =
                if variance > 0.0 { ((spread.total() + typical) / variance).sqrt() } else { 1.0 };
            evened.push(1.0 + (ratio - 1.0) * scale);
        }
        spread = nesting.spread(&evened).less_noise(typical);
    }
    spread
}

impl Factors {
    fn fit(nesting: &Nesting, tallies: &[Tally]) -> Self {
        let mut ratios = vec![f64::NAN; tallies.len()];
        for (ratio, tally) in ratios.iter_mut().zip(tallies) {
            if tally.is_telling() {
                *ratio = tally.count / tally.expected;
            }
        }
        // Without the patterns that lack the type, the others' mean is above 1.
        let centres = nesting.group_means(&ratios);
        for (ratio, centre) in ratios.iter_mut().zip(&centres) {
            *ratio /= centre;
        }
        let spread = spread_beyond_noise(nesting, &ratios, tallies);

        let mut logarithms = vec![f64::NAN; tallies.len()];
        for (pattern, tally) in tallies.iter().enumerate() {
            if ratios[pattern].is_finite() && spread.total() > 0.0 {
                // A sparse pattern strays mostly by chance, and must not become an extreme donor.
                let reliability = (spread.total() / (spread.total() + tally.noise)).sqrt();
                let ratio = (tally.count + 0.5) / (centres[pattern] * tally.expected + 0.5);
                logarithms[pattern] = reliability * libm::log(ratio);
            }
        }
        let (of_visits, within_visits) = split(&logarithms, &nesting.visits, nesting.visit_count());
        let (of_subjects, within_subjects) =
            split(&of_visits, &nesting.persons_of_visits, nesting.person_count);
        // A factor multiplies those above it, so it gives (1 + their variance) times its own.
        let Spread { subject, visit, pattern } = spread;
        Self {
            of_subjects: stretched(&of_subjects, subject),
            of_visits: stretched(&within_subjects, visit / (1.0 + subject)),
            of_patterns: stretched(&within_visits, pattern / (1.0 + subject + visit)),
        }
    }

    fn times(&self, other: &Self) -> Self {
        let products = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).collect();
        Self {
            of_subjects: products(&self.of_subjects, &other.of_subjects),
            of_visits: products(&self.of_visits, &other.of_visits),
            of_patterns: products(&self.of_patterns, &other.of_patterns),
        }
    }
}

impl TypeAbundance {
    /// The type that has these `factors`, and was seen at these `intensities` in the patterns.
    fn new(nesting: &Nesting, intensities: &[f64], factors: Factors, is_absent: Vec<bool>) -> Self {
        let mut drawn = Vec::new();
        for (&person, &is_absent) in nesting.persons.iter().zip(&is_absent) {
            drawn.push(if is_absent { 0.0 } else { factors.of_subjects[person] });
        }
        let [observed, mut drawn] = [intensities, &drawn]
            .map(|values| mean(&class_means(values, &nesting.persons, nesting.person_count).0));
        drawn *= mean(&factors.of_visits) * mean(&factors.of_patterns);
        let intensity = if drawn > 0.0 { observed / drawn } else { 0.0 };
        Self { intensity, factors, is_absent }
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
        let sizes: Vec<f64> = patterns.iter().map(|pattern| pattern.domain.size()).collect();
        let per_size =
            |counts: &[f64]| Vec::from_iter(counts.iter().zip(&sizes).map(|(n, s)| n / s));

        let totals: Vec<f64> = patterns.iter().map(|pattern| pattern.len() as f64).collect();
        let usual_totals = nesting.group_means(&per_size(&totals));
        let mut of_totals = Vec::new();
        for ((&count, size), intensity) in totals.iter().zip(&sizes).zip(&usual_totals) {
            let expected = intensity * size;
            of_totals.push(Tally { count, expected, noise: 1.0 / expected });
        }
        let total_factors = Factors::fit(&nesting, &of_totals);

        let counts: Vec<Vec<usize>> = patterns.iter().map(|pattern| counts_of(pattern)).collect();
        let mut types = Vec::new();
        for of in 0..counts.iter().map(Vec::len).max().unwrap_or(0) {
            let of_type: Vec<f64> =
                counts.iter().map(|counts| counts.get(of).map_or(0.0, |&n| n as f64)).collect();
            let intensities = per_size(&of_type);
            let usual = nesting.group_means(&intensities);
            let mut tallies = Vec::new();
            let mut is_absent = Vec::new();
            for (pattern, &count) in of_type.iter().enumerate() {
                // Given the total, the count of one type is binomial.
                let share = usual[pattern] / usual_totals[pattern];
                let expected = share * totals[pattern];
                let tally = Tally { count, expected, noise: (1.0 - share) / expected };
                is_absent.push(tally.is_absent() || of_totals[pattern].is_absent());
                tallies.push(tally);
            }
            let factors = total_factors.times(&Factors::fit(&nesting, &tallies));
            types.push(TypeAbundance::new(&nesting, &intensities, factors, is_absent));
        }
        Self { types, donors }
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
        // Any subject may lend these parts. From its own few, two visits would often get the same one.
        let Some(Factors { of_visits, of_patterns, .. }) = self.types.first().map(|of| &of.factors)
        else {
            return Vec::new();
        };
        let visit_part = seeds.visit.derive("visit's donor").stream(0).below(of_visits.len());
        let pattern_part = stream.below(of_patterns.len());
        let mut counts = Vec::new();
        for (index, TypeAbundance { intensity, factors, is_absent }) in
            self.types.iter().enumerate()
        {
            let mut expected = size * intensity * factors.of_subjects[person];
            expected *= factors.of_visits[visit_part] * factors.of_patterns[pattern_part];
            if let Some((changed, factor)) = factor
                && changed as usize == index
            {
                expected *= factor;
            }
            counts.push(stream.poisson(if is_absent[pattern] { 0.0 } else { expected }));
        }
        counts
    }
}
