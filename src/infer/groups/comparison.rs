//! Testing whether groups of subjects have the same mean curve (Hahn 2012; Mrkvička et al. 2020).

use super::answer::{Checked, Compared, Flaw, Support};
use super::assignments::{Assignments, least_p_value};
use super::design::{Design, SubjectCurves};
use super::question::Question;
use super::t_curves::TCurves;
use super::welch::{self, Sample};
use crate::infer::columns::DefinedCurves;
use crate::infer::joint::Scaled;
use crate::infer::{Alternative, Method, Rule, Verdict};
use crate::note::{Note, Reason};
use crate::numeric::Seed;
use crate::numeric::statistics::mean;

/// What a comparison is judged by.
#[derive(Clone, Copy, PartialEq)]
pub enum GroupStatistic {
    /// The curves of Welch's t, by the rule's method, among the assignments of the subjects.
    Curves,
    /// Welch's own test of each subject's mean over the distances.
    Means,
}

/// How groups are compared.
#[derive(Clone, Copy)]
pub struct GroupTest {
    pub statistic: GroupStatistic,
    pub rule: Rule,
    /// The most assignments that are drawn, and their seed.
    pub simulations: usize,
    pub seed: Seed,
    /// Whether the verdict is to have its band, and its standing in each of the assignments that all
    /// the tests of the design share.
    pub in_family: bool,
}

impl GroupTest {
    fn needs_standing(&self) -> bool {
        self.in_family || self.rule.is_joint
    }
}

/// One statistic's subjects, ready to be assigned to the groups in any way.
pub struct Comparison<'a> {
    design: &'a Design,
    contrasts: Vec<[usize; 2]>,
    /// The numbers of the subjects that take part.
    subjects: Vec<usize>,
    /// Their values at each distance; `None` where one of them has none.
    columns: Vec<Option<Vec<f64>>>,
}

impl<'a> Comparison<'a> {
    fn among(design: &'a Design, curves: &SubjectCurves, subjects: Vec<usize>) -> Self {
        let mut columns = Vec::new();
        for distance in 0..curves.width {
            let values: Vec<f64> =
                subjects.iter().map(|&subject| curves.curves[subject][distance]).collect();
            let is_complete = values.iter().all(|value| value.is_finite());
            columns.push(if is_complete { Some(values) } else { None });
        }
        Self { design, contrasts: design.contrasts(), subjects, columns }
    }

    fn observed_groups(&self) -> Vec<u32> {
        self.subjects.iter().map(|&subject| self.design.subjects[subject].group as u32).collect()
    }

    fn sizes(&self) -> Vec<usize> {
        let mut sizes = vec![0; self.design.group_count()];
        for group in self.observed_groups() {
            sizes[group as usize] += 1;
        }
        sizes
    }

    fn t_curves(&self) -> TCurves<'_> {
        TCurves::new(&self.columns, self.subjects.len(), self.design.group_count(), &self.contrasts)
    }

    fn observed_curve(&self) -> Vec<f64> {
        let (curves, _) = self.t_curves().under(&Assignments::only(&self.observed_groups()), None);
        curves.curve(0, self.contrasts.len() * self.columns.len())
    }

    /// Each subject's mean over the distances at which all have a value.
    fn means(&self) -> Vec<f64> {
        let mut means = Vec::new();
        for subject in 0..self.subjects.len() {
            let values: Vec<f64> =
                self.columns.iter().flatten().map(|column| column[subject]).collect();
            means.push(mean(&values));
        }
        means
    }

    fn samples_of(&self, means: &[f64], groups: &[u32]) -> Vec<Sample> {
        let mut samples = vec![Sample::default(); self.design.group_count()];
        welch::samples(groups, means, &mut samples);
        samples
    }

    /// Ranks the observed curve among those of the other `assignments`, which are returned too.
    fn ranked(
        &self,
        rule: Rule,
        assignments: &Assignments,
        with_band: bool,
    ) -> (Verdict, DefinedCurves) {
        let is_scored = rule.is_joint && rule.method != Method::Pointwise;
        let side = if is_scored { Some(rule.alternative) } else { None };
        let (curves, scaled) = self.t_curves().under(assignments, side);
        let length = self.contrasts.len() * self.columns.len();
        let verdict = Rule { is_joint: false, ..rule }.judge_defined(
            &curves.curve(0, length),
            &curves,
            assignments.iter().len(),
            Some(&vec![0.0; length]),
            with_band,
        );
        (Verdict { scaled, ..verdict }, curves)
    }

    /// Welch's test, and how it would come out under these `assignments`.
    fn by_means(&self, rule: Rule, assignments: &Assignments) -> Verdict {
        let means = self.means();
        let mut p_values = Vec::new();
        for groups in assignments.iter() {
            p_values.push(welch::p_value(&self.samples_of(&means, groups), rule.alternative));
        }
        let observed = self.observed_curve();
        let blank = vec![f64::NAN; observed.len()];
        let mut scaled = None;
        if rule.is_joint {
            // A family takes its largest score, so that of a test is −ln p.
            scaled = Some(Scaled {
                scores: p_values.iter().map(|p| -libm::log(p.max(f64::MIN_POSITIVE))).collect(),
                centre: vec![0.0; blank.len()],
                spreads: vec![[f64::NAN; 2]; blank.len()],
                freedom: Vec::new(),
            });
        }
        Verdict {
            p_value: Some(p_values[0]),
            rejections: p_values.iter().map(|&p| rule.rejects(p)).collect(),
            scaled,
            central: vec![0.0; blank.len()],
            lower: blank.clone(),
            upper: blank,
            observed,
            ..Verdict::default()
        }
    }

    fn effects(&self, group_statistic: GroupStatistic, observed: &[f64]) -> Vec<f64> {
        if group_statistic == GroupStatistic::Means {
            let samples = self.samples_of(&self.means(), &self.observed_groups());
            return self.contrasts.iter().map(|&[a, b]| welch::t(samples[a], samples[b])).collect();
        }
        observed.chunks(self.columns.len()).map(largest).collect()
    }

    /// Blanks the contrasts of groups that are too small, whose t was taken as 0.
    fn blank_unused(&self, compared: &mut Compared) {
        let sizes = self.sizes();
        let width = self.columns.len();
        for (contrast, groups) in self.contrasts.iter().enumerate() {
            if groups.iter().any(|&group| sizes[group] < 2) {
                compared.effects[contrast] = f64::NAN;
                compared.verdict.observed[contrast * width..][..width].fill(f64::NAN);
            }
        }
    }

    /// The assignments that all the tests of the design share, for the subjects that take part here.
    ///
    /// A subject without a curve is assigned too, so that every test sees the same assignments.
    fn shared_assignments(&self, test: &GroupTest) -> Assignments {
        let everyone: Vec<u32> =
            self.design.subjects.iter().map(|subject| subject.group as u32).collect();
        Assignments::around(&everyone, &self.design.sizes(), test.simulations, test.seed)
            .of_subjects(&self.subjects)
    }

    /// Its verdict among the shared assignments, which gives its standing in its family.
    fn standing(&self, test: &GroupTest) -> Verdict {
        let assignments = self.shared_assignments(test);
        match test.statistic {
            GroupStatistic::Means => self.by_means(test.rule, &assignments),
            GroupStatistic::Curves => self.ranked(test.rule, &assignments, test.in_family).0,
        }
    }

    /// Its verdict among the assignments of its own subjects, and the curves of those.
    fn verdict(&self, test: &GroupTest) -> (Verdict, Option<DefinedCurves>) {
        // With every subject, its own assignments are the shared ones, and give its standing too.
        let is_whole = self.subjects.len() == self.design.subjects.len();
        let observed = self.observed_groups();
        match test.statistic {
            GroupStatistic::Means if is_whole && test.needs_standing() => {
                (self.standing(test), None)
            }
            GroupStatistic::Means => {
                (self.by_means(test.rule, &Assignments::only(&observed)), None)
            }
            GroupStatistic::Curves => {
                let assignments =
                    Assignments::around(&observed, &self.sizes(), test.simulations, test.seed);
                let rule = Rule { is_joint: test.rule.is_joint && is_whole, ..test.rule };
                let (verdict, curves) = self.ranked(rule, &assignments, test.in_family);
                (verdict, Some(curves))
            }
        }
    }

    /// Tests whether the groups of `design` have the same mean of `curves`.
    pub fn run(design: &'a Design, curves: &SubjectCurves, test: &GroupTest) -> Compared {
        let rule = test.rule;
        let everyone = design.subjects.len();
        let mut subjects: Vec<usize> = (0..everyone).collect();
        subjects.retain(|&subject| curves.curves[subject].iter().any(|value| value.is_finite()));
        let measured = Self::among(design, curves, subjects.clone());
        // A subject that is alone in its group gives that group no variance.
        let sizes = measured.sizes();
        subjects.retain(|&subject| sizes[design.subjects[subject].group] >= 2);
        let used = Self::among(design, curves, subjects);

        if sizes.iter().filter(|&&size| size >= 2).count() < 2 {
            let mut compared = used.undefined(Note::EstimateUndefined(Reason::NoTwoGroups));
            // Another assignment could define it. A joint test that kept only the tests which the
            // observed one defines would favour that one.
            if rule.is_joint
                && measured.subjects.len() >= 4
                && measured.columns.iter().any(Option::is_some)
            {
                compared.verdict.scaled = measured.standing(test).scaled;
            }
            return compared;
        }
        if used.columns.iter().all(Option::is_none) {
            return used.undefined(Note::TestUndefined);
        }

        let (mut verdict, ranked) = used.verdict(test);
        if measured.subjects.len() < everyone {
            verdict.notes.add(Note::SubjectsLeftOut);
        }
        if used.subjects.len() < measured.subjects.len() {
            verdict.notes.add(Note::LoneSubjectsLeftOut);
        }
        if used.subjects.len() < everyone {
            verdict.notes.add(Note::SubjectsUsed { used: used.subjects.len(), subjects: everyone });
            if test.needs_standing() {
                let Verdict { mut rejections, scaled, .. } = measured.standing(test);
                // The family counts the raw p-values that the table shows.
                if let Some(observed) = rejections.first_mut() {
                    *observed = verdict.p_value.is_some_and(|p| rule.rejects(p));
                }
                verdict = Verdict { rejections, scaled, ..verdict };
            }
        }
        let effects = used.effects(test.statistic, &verdict.observed);
        verdict.effect = Some(largest(&effects));
        let least = match test.statistic {
            _ if rule.is_joint => least_p_value(&design.sizes(), rule.alternative),
            GroupStatistic::Curves => least_p_value(&used.sizes(), rule.alternative),
            GroupStatistic::Means => 0.0,
        };
        let mut compared = Compared {
            estimates: Vec::new(),
            subjects: Vec::new(),
            support: Support::default(),
            flaw: None,
            is_unbounded: false,
            verdict,
            effects,
            least,
            ranked,
        };
        used.blank_unused(&mut compared);
        compared
    }

    fn undefined(&self, note: Note) -> Compared {
        Compared {
            verdict: Verdict::undefined(self.contrasts.len() * self.columns.len(), note),
            effects: vec![f64::NAN; self.contrasts.len()],
            estimates: Vec::new(),
            subjects: Vec::new(),
            support: Support::default(),
            flaw: None,
            is_unbounded: false,
            least: f64::NAN,
            ranked: None,
        }
    }
}

/// The value that is farthest from 0.
fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, &value| if value.abs() > f64::abs(most) { value } else { most })
}

impl Question {
    /// Whether it can be answered if every subject has a curve.
    pub fn check(&self, _alternative: Alternative) -> Result<Checked, Flaw> {
        Ok(Checked {
            left_out: Vec::new(),
            cancelled: Vec::new(),
            support: Support::default(),
            least: 0.0,
        })
    }

    /// Answers it from the subjects' `curves`.
    pub fn compare(&self, _curves: &SubjectCurves, _test: &GroupTest) -> Compared {
        unimplemented!()
    }
}
