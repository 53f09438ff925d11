//! The regressions that answer a question, and their tests of the subjects' means.

use super::answer::{Estimate, Flaw};
use super::permutations::{Permutations, dealt};
use super::question::Grouping;
use super::regression::{Effect, Regression, Rows};
use super::span::Column;
use super::terms::{Terms, classes_of};
use crate::infer::Alternative;
use crate::numeric::special::{critical_value, f_tail, square};

/// One regression, or for paired groups one for each pair of groups that has enough subjects.
pub struct Linear(Vec<Regression>);

/// The p-value of Student's `t` on these degrees of `freedom`.
fn p_value(t: f64, freedom: f64, alternative: Alternative) -> f64 {
    let both = f_tail(square(t), 1.0, freedom);
    match (alternative, t > 0.0) {
        (Alternative::TwoSided, _) => both,
        (Alternative::Greater, true) | (Alternative::Less, false) => both / 2.0,
        _ => 1.0 - both / 2.0,
    }
}

/// Helmert's contrasts of one subject's `visits`: each against the mean of those before it. They are
/// orthonormal, so least squares on them is least squares with a mean for each subject.
fn changes(visits: &[usize]) -> Vec<Vec<(usize, f64)>> {
    let mut sums = Vec::new();
    for (earlier, &visit) in visits.iter().enumerate().skip(1) {
        let weight = 1.0 / ((earlier * (earlier + 1)) as f64).sqrt();
        let mut sum: Vec<_> = visits[..earlier].iter().map(|&other| (other, -weight)).collect();
        sum.push((visit, earlier as f64 * weight));
        sums.push(sum);
    }
    sums
}

/// For each subject that is seen in both of a `pair` of groups, its mean in the first less its mean
/// in the second.
fn differences(terms: &Terms, grouping: &Grouping, pair: [usize; 2]) -> Rows {
    let mut rows = Rows::default();
    for block in &terms.blocks {
        let [first, second] = pair.map(|group| {
            let mut visits = block.clone();
            visits.retain(|&visit| grouping.group(terms.subjects[visit]) == group);
            visits
        });
        if !first.is_empty() && !second.is_empty() {
            let added = first.iter().map(|&visit| (visit, 1.0 / first.len() as f64));
            let taken = second.iter().map(|&visit| (visit, -1.0 / second.len() as f64));
            rows.push(vec![added.chain(taken).collect()]);
        }
    }
    rows
}

impl Linear {
    /// The slope on a `number`, which is centred.
    pub fn of_number(terms: &Terms, number: &Column) -> Result<Self, Flaw> {
        let rows = Rows::of_subjects(terms.subjects.len());
        Ok(Self(vec![Regression::new(
            rows,
            terms,
            std::slice::from_ref(number),
            &[(0, vec![1.0])],
        )?]))
    }

    /// The slope on a `number` within subjects.
    pub fn of_paired_number(terms: &Terms, number: &Column) -> Result<Self, Flaw> {
        let mut rows = Rows::default();
        for visits in &terms.blocks {
            rows.push(changes(visits));
        }
        let tested = [rows.of(number)];
        Ok(Self(vec![Regression::new(rows, terms, &tested, &[(0, vec![1.0])])?]))
    }

    /// The contrasts of groups, which have the `indicators` of all but the first that is present.
    pub fn of_groups(
        terms: &Terms,
        grouping: &Grouping,
        indicators: &[Column],
    ) -> Result<Self, Flaw> {
        let present = classes_of(&grouping.of_subjects, &terms.subjects);
        let mut contrasts = Vec::new();
        for (contrast, [first, second]) in grouping.contrasts.iter().enumerate() {
            if present.contains(first) && present.contains(second) {
                let groups = present.iter().skip(1);
                let signs =
                    groups.map(|group| f64::from(group == first) - f64::from(group == second));
                contrasts.push((contrast, signs.collect()));
            }
        }
        let rows = Rows::of_subjects(terms.subjects.len());
        Ok(Self(vec![Regression::new(rows, terms, indicators, &contrasts)?]))
    }

    /// For each pair of groups, the intercept of the subjects' differences on those of their
    /// covariates. With no covariates its t is the one-sample t.
    pub fn of_paired_groups(terms: &Terms, grouping: &Grouping) -> Result<Self, Flaw> {
        let mut regressions = Vec::new();
        let mut shortage = Flaw::NoTwoGroups;
        for (contrast, &pair) in grouping.contrasts.iter().enumerate() {
            let rows = differences(terms, grouping, pair);
            if rows.count() < 2 {
                continue;
            }
            let intercept = [vec![1.0; rows.count()]];
            match Regression::new(rows, terms, &intercept, &[(contrast, vec![1.0])]) {
                Ok(regression) => regressions.push(regression),
                Err(flaw @ Flaw::TooFewSubjects { .. }) => shortage = flaw,
                Err(flaw) => return Err(flaw),
            }
        }
        if regressions.is_empty() { Err(shortage) } else { Ok(Self(regressions)) }
    }

    /// Every effect that is estimated, with its regression.
    fn effects(&self) -> impl Iterator<Item = (&Regression, &Effect)> {
        self.0.iter().flat_map(|regression| regression.effects.iter().map(move |e| (regression, e)))
    }

    /// The regression, if it has three or more groups and so is tested by Wald's F.
    fn of_several_groups(&self) -> Option<&Regression> {
        self.0.first().filter(|regression| regression.tested > 1)
    }

    /// The degrees of freedom that the error of each of so many `contrasts` really has; NaN for one
    /// that is not estimated.
    pub fn real_freedom(&self, contrasts: usize) -> Vec<f64> {
        let mut freedom = vec![f64::NAN; contrasts];
        for (_, effect) in self.effects() {
            freedom[effect.contrast] = effect.real_freedom;
        }
        freedom
    }

    /// For each of so many `contrasts` and then each of `columns`, whose length is 1, t under every
    /// permutation. It is 0 for a contrast that is not estimated.
    pub fn t_values(
        &self,
        contrasts: usize,
        columns: &[Column],
        permutations: &Permutations,
    ) -> Vec<Vec<f64>> {
        let mut all = vec![Vec::new(); contrasts * columns.len()];
        for regression in &self.0 {
            for (index, found) in regression.t_values(columns, permutations).into_iter().enumerate()
            {
                let contrast = regression.effects[index / columns.len()].contrast;
                all[contrast * columns.len() + index % columns.len()] = found;
            }
        }
        for found in &mut all {
            found.resize(permutations.iter().len(), 0.0);
        }
        all
    }

    /// The p-value of `means`, whose length is 1, under each permutation.
    ///
    /// Three or more paired groups take the least p-value of their pairs, times the number of pairs.
    /// That holds its level however the visits are correlated, and whichever of them are missing.
    pub fn p_values(
        &self,
        means: &Column,
        permutations: &Permutations,
        alternative: Alternative,
    ) -> Vec<f64> {
        if let Some(regression) = self.of_several_groups() {
            let walds = permutations.iter().map(|rows| regression.wald(&dealt(means, rows)));
            return walds
                .map(|f| f_tail(f, regression.tested as f64, regression.freedom))
                .collect();
        }
        let mut p_values = vec![1.0f64; permutations.iter().len()];
        for regression in &self.0 {
            let t_values = regression.t_values(std::slice::from_ref(means), permutations);
            for (least, &t) in p_values.iter_mut().zip(&t_values[0]) {
                let adjusted = self.0.len() as f64 * p_value(t, regression.freedom, alternative);
                *least = least.min(adjusted);
            }
        }
        p_values
    }

    /// About how often the test of the means rejects at `alpha`, if there is no effect and the means
    /// are normal and vary alike.
    pub fn real_level(&self, alpha: f64) -> f64 {
        if let Some(regression) = self.of_several_groups() {
            // F is about Hotelling's T²/q, and T² (η − q + 1)/(ηq) has the F distribution.
            let tested = regression.tested as f64;
            let critical = critical_value(alpha, |f| f_tail(f, tested, regression.freedom));
            let wishart = regression.wald_freedom();
            let freedom = (wishart - tested + 1.0).max(1.0);
            return f_tail(critical * freedom / wishart, tested, freedom);
        }
        self.miss_rates(alpha / self.0.len() as f64).sum()
    }

    /// For each effect, about how often its interval at 1 − `alpha` misses. The interval takes n − p
    /// degrees of freedom, and the error has far fewer where a few subjects carry the estimate.
    fn miss_rates(&self, alpha: f64) -> impl Iterator<Item = f64> {
        self.effects().map(move |(regression, effect)| {
            let critical = critical_value(alpha, |f| f_tail(f, 1.0, regression.freedom));
            f_tail(critical, 1.0, effect.real_freedom)
        })
    }

    /// About how often the worst of its intervals at 1 − `alpha` misses.
    pub fn worst_miss_rate(&self, alpha: f64) -> f64 {
        self.miss_rates(alpha).fold(0.0, f64::max)
    }

    /// The estimate of each of so many `contrasts` for `scale` times `means`, whose length is 1,
    /// and its t.
    pub fn estimates(
        &self,
        contrasts: usize,
        means: &[f64],
        scale: f64,
        alpha: f64,
    ) -> Vec<(Estimate, f64)> {
        let mut estimates = vec![(Estimate::NONE, f64::NAN); contrasts];
        for (regression, effect) in self.effects() {
            let [value, error] = regression.estimate(effect, means);
            let critical = critical_value(alpha, |t| f_tail(square(t), 1.0, regression.freedom));
            let unit = scale * effect.size;
            let estimate =
                Estimate::around(unit * value, unit * critical * error, regression.subjects());
            estimates[effect.contrast] = (estimate, value / error);
        }
        estimates
    }
}
