//! How a number varies within the groups: between subjects, between one subject's visits, and between
//! the patterns of one visit. Unless a design is paired, each subject has one visit.

use crate::infer::groups::Design;
use crate::numeric::Seed;
use crate::numeric::special::square;

/// The seeds of one drawn pattern.
#[derive(Clone, Copy)]
pub struct Seeds {
    /// The same for all the patterns and visits of one subject.
    pub subject: Seed,
    /// The same for all the patterns of one visit.
    pub visit: Seed,
    /// Different for each pattern.
    pub pattern: Seed,
}

impl Seeds {
    /// Independent seeds for one `purpose`.
    pub fn derive(self, purpose: &str) -> Self {
        let [subject, visit, pattern] =
            [self.subject, self.visit, self.pattern].map(|seed| seed.derive(purpose));
        Self { subject, visit, pattern }
    }

    /// The seeds of the replicate with this `number`.
    pub fn nested(self, number: u64) -> Self {
        let [subject, visit, pattern] =
            [self.subject, self.visit, self.pattern].map(|seed| seed.nested(number));
        Self { subject, visit, pattern }
    }
}

/// The variances of a subject's random effect, of a visit's about that, and of a pattern's about its visit's.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spread {
    pub subject: f64,
    pub visit: f64,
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

/// Values about the means of their classes.
struct Within {
    /// The mean of each class, or NaN.
    means: Vec<f64>,
    /// The sum of the squared deviations, and its degrees of freedom.
    squares: f64,
    freedom: f64,
    /// The share of the values' variance that a class's mean has, on average.
    kept_in_means: f64,
}

impl Within {
    fn of(values: &[f64], classes: &[usize], count: usize) -> Self {
        let (means, mut sizes) = class_means(values, classes, count);
        let mut squares = 0.0;
        for (value, &class) in values.iter().zip(classes) {
            if value.is_finite() {
                squares += square(value - means[class]);
            }
        }
        sizes.retain(|&size| size > 0.0);
        let freedom = sizes.iter().map(|size| size - 1.0).sum();
        let inverses: f64 = sizes.iter().map(|size| 1.0 / size).sum();
        Self { means, squares, freedom, kept_in_means: inverses / sizes.len().max(1) as f64 }
    }
}

/// Whose each pattern is.
pub struct Nesting {
    /// For each pattern, its entry among the design's subjects.
    pub visits: Vec<usize>,
    /// For each of those entries, its group and its subject.
    groups: Vec<usize>,
    pub persons_of_visits: Vec<usize>,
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
            persons_of_visits,
            groups: design.subjects.iter().map(|subject| subject.group).collect(),
            group_count: design.group_count(),
            is_paired: design.is_paired,
        }
    }

    pub fn of_one_pattern() -> Self {
        Self {
            visits: vec![0],
            groups: vec![0],
            persons_of_visits: vec![0],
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
    /// They may be negative. What cannot be told apart, for lack of repeats, is put down to the level above.
    pub fn spread(&self, values: &[f64]) -> Spread {
        let centres = self.group_means(values);
        let residuals: Vec<f64> = values.iter().zip(centres).map(|(v, mean)| v - mean).collect();
        let in_visits = Within::of(&residuals, &self.visits, self.visit_count());
        let in_persons = Within::of(&in_visits.means, &self.persons_of_visits, self.person_count);
        let mut of_persons = in_persons.means;
        of_persons.retain(|mean| mean.is_finite());

        // The differences of groups are estimated within subjects if these are paired, and between
        // them if not.
        let groups = self.means_of_groups(values).iter().filter(|mean| mean.is_finite()).count();
        let differences = groups.saturating_sub(1) as f64;
        let mut freedom_within = in_persons.freedom;
        let mut freedom_between = of_persons.len() as f64 - 1.0;
        if self.is_paired {
            freedom_within -= differences;
        } else {
            freedom_between -= differences;
        }

        // The mean of m values has 1/m of their variance, which each level takes off its own.
        let mut spread = Spread::default();
        if in_visits.freedom > 0.0 {
            spread.pattern = in_visits.squares / in_visits.freedom;
        }
        let from_patterns = spread.pattern * in_visits.kept_in_means;
        if freedom_within > 0.0 {
            spread.visit = in_persons.squares / freedom_within - from_patterns;
        }
        if freedom_between > 0.0 {
            let from_visits = (spread.visit + from_patterns) * in_persons.kept_in_means;
            let squares: f64 = of_persons.iter().map(|&mean| square(mean)).sum();
            spread.subject = squares / freedom_between - from_visits;
        }
        spread
    }

    pub fn visit_count(&self) -> usize {
        self.groups.len()
    }
}

impl Spread {
    /// This spread with no part negative. One that was is taken from the others, to keep their sum.
    pub fn without_negatives(self) -> Self {
        let visit = self.visit + self.subject.min(0.0) + self.pattern.min(0.0);
        let subject = self.subject.max(0.0) + visit.min(0.0);
        let pattern = self.pattern.max(0.0) + subject.min(0.0);
        Self { subject: subject.max(0.0), visit: visit.max(0.0), pattern: pattern.max(0.0) }
    }

    /// This spread of estimates, less the variance that sampling alone gives each pattern's. Where there are
    /// no repeats, that is taken from the level that has the patterns' variance.
    pub fn less_noise(self, noise: f64) -> Self {
        Self { pattern: self.pattern - noise, ..self }.without_negatives()
    }

    pub fn total(self) -> f64 {
        self.subject + self.visit + self.pattern
    }

    /// This spread, and so many `times` an `other`.
    pub fn plus(self, times: f64, other: Self) -> Self {
        Self {
            subject: self.subject + times * other.subject,
            visit: self.visit + times * other.visit,
            pattern: self.pattern + times * other.pattern,
        }
    }

    /// The sum of the three effects, given a standard normal each of the subject, the visit and the pattern.
    pub fn effect(self, [subject, visit, pattern]: [f64; 3]) -> f64 {
        self.subject.sqrt() * subject + self.visit.sqrt() * visit + self.pattern.sqrt() * pattern
    }
}
