//! How a number varies within the groups: between subjects, and between one subject's patterns.

use crate::infer::groups::Design;
use crate::numeric::Seed;
use crate::numeric::special::square;

/// The seeds of one drawn pattern.
#[derive(Clone, Copy)]
pub struct Seeds {
    /// The same for all the patterns and visits of one subject in one replicate.
    pub subject: Seed,
    /// Different for each pattern and each replicate.
    pub pattern: Seed,
}

/// The variances of a subject's random effect, and of a pattern's about it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spread {
    pub subject: f64,
    pub pattern: f64,
}

/// The mean of the finite `values` in each of `count` classes, or NaN, and how many they are.
pub fn class_means(values: &[f64], classes: &[usize], count: usize) -> (Vec<f64>, Vec<f64>) {
    let mut means = vec![0.0; count];
    let mut sizes = vec![0.0; count];
    for (&value, &class) in values.iter().zip(classes) {
        if value.is_finite() {
            means[class] += value;
            sizes[class] += 1.0;
        }
    }
    for (mean, size) in means.iter_mut().zip(&sizes) {
        *mean /= size;
    }
    (means, sizes)
}

/// Whose each pattern is.
pub struct Nesting {
    /// For each pattern, its entry among the design's subjects.
    visits: Vec<usize>,
    /// For each of those entries, its group.
    groups: Vec<usize>,
    group_count: usize,
    is_paired: bool,
    /// For each pattern, its subject, which is the same at all of that subject's visits.
    pub persons: Vec<usize>,
    pub person_count: usize,
}

impl Nesting {
    pub fn of(design: &Design) -> Self {
        let persons_of_visits = design.persons();
        let visits: Vec<usize> = design.patterns.iter().map(|pattern| pattern.subject).collect();
        Self {
            persons: visits.iter().map(|&visit| persons_of_visits[visit]).collect(),
            person_count: design.person_count(),
            visits,
            groups: design.subjects.iter().map(|subject| subject.group).collect(),
            group_count: design.group_count(),
            is_paired: design.is_paired,
        }
    }

    pub fn of_one_pattern() -> Self {
        Self {
            visits: vec![0],
            groups: vec![0],
            group_count: 1,
            is_paired: false,
            persons: vec![0],
            person_count: 1,
        }
    }

    /// Each group's mean of its subjects' means of the patterns' `values`, of which NaN is missing.
    fn means_of_groups(&self, values: &[f64]) -> Vec<f64> {
        let (of_visits, _) = class_means(values, &self.visits, self.groups.len());
        class_means(&of_visits, &self.groups, self.group_count).0
    }

    /// For each pattern, the mean of `values` in its group, in which each subject counts once.
    pub fn group_means(&self, values: &[f64]) -> Vec<f64> {
        let means = self.means_of_groups(values);
        self.visits.iter().map(|&visit| means[self.groups[visit]]).collect()
    }

    /// The components of the variance of `values` about their groups' means, by the method of moments.
    /// That of subjects may be negative. If no subject has two values, it is all put down to subjects.
    pub fn spread(&self, values: &[f64]) -> Spread {
        let centres = self.group_means(values);
        let residuals: Vec<f64> = values.iter().zip(centres).map(|(v, mean)| v - mean).collect();
        let (means, sizes) = class_means(&residuals, &self.persons, self.person_count);

        let mut squares_within = 0.0;
        for (residual, &person) in residuals.iter().zip(&self.persons) {
            if residual.is_finite() {
                squares_within += square(residual - means[person]);
            }
        }
        let mut squares_between = 0.0;
        let mut persons = 0.0;
        let mut inverse_sizes = 0.0;
        for (&mean, &size) in means.iter().zip(&sizes) {
            if size > 0.0 {
                squares_between += square(mean);
                persons += 1.0;
                inverse_sizes += 1.0 / size;
            }
        }

        // The differences of groups are estimated within subjects if these are paired, and between
        // them if not.
        let groups = self.means_of_groups(values).iter().filter(|mean| mean.is_finite()).count();
        let differences = groups.saturating_sub(1) as f64;
        let mut freedom_within = sizes.iter().sum::<f64>() - persons;
        let mut freedom_between = persons - 1.0;
        if self.is_paired {
            freedom_within -= differences;
        } else {
            freedom_between -= differences;
        }

        let mut spread = Spread::default();
        if freedom_within > 0.0 {
            spread.pattern = squares_within / freedom_within;
        }
        if freedom_between > 0.0 {
            // The mean of a subject's m patterns has 1/m of their variance.
            let from_patterns = spread.pattern * inverse_sizes / persons;
            spread.subject = squares_between / freedom_between - from_patterns;
        }
        spread
    }

    /// Whether some subject has more patterns than one.
    pub fn has_repeats(&self) -> bool {
        self.persons.len() > self.person_count
    }
}

impl Spread {
    /// This spread with neither part negative. One that was is taken from the other, to keep their sum.
    pub fn without_negatives(self) -> Self {
        Self {
            subject: (self.subject + self.pattern.min(0.0)).max(0.0),
            pattern: (self.pattern + self.subject.min(0.0)).max(0.0),
        }
    }

    /// This spread of estimates, less the variance that sampling alone gives each pattern's.
    pub fn less_noise(self, noise: f64, nesting: &Nesting) -> Self {
        if nesting.has_repeats() {
            Self { pattern: self.pattern - noise, ..self }.without_negatives()
        } else {
            Self { subject: self.subject - noise, ..self }.without_negatives()
        }
    }

    pub fn total(self) -> f64 {
        self.subject + self.pattern
    }

    /// The sum of the two effects, given a standard normal of the subject and one of the pattern.
    pub fn effect(self, of_subject: f64, of_pattern: f64) -> f64 {
        self.subject.sqrt() * of_subject + self.pattern.sqrt() * of_pattern
    }
}
