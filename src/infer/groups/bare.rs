//! Testing whether groups of subjects have the same mean curve, with no pairing and no covariates
//! (Hahn 2012; Mrkvička et al. 2020).

use super::answer::{Compared, Estimate, Flaw, Outcome, Support, largest};
use super::assignments::{Assignments, least_p_value};
use super::design::SubjectCurves;
use super::question::{GroupStatistic, GroupTest, Grouping, Question};
use super::roster::{Roster, columns_of, means_of};
use super::t_curves::TCurves;
use super::verdicts;
use super::welch::{self, Sample};
use crate::infer::columns::DefinedCurves;
use crate::infer::{Rule, Verdict};
use crate::note::{Note, Reason};
use crate::numeric::special::{critical_value, f_tail, square};

/// One statistic's subjects, ready to be assigned to the groups in any way.
struct Bare<'a> {
    grouping: &'a Grouping,
    /// The indices of the subjects that are in a group, and of those that take part.
    grouped: &'a [usize],
    subjects: Vec<usize>,
    /// The values of the latter at each distance; `None` where one of them has none.
    columns: Vec<Option<Vec<f64>>>,
}

/// The difference of two groups' means, with Welch's interval.
fn difference(first: Sample, second: Sample, alpha: f64) -> Estimate {
    if first.count < 2.0 || second.count < 2.0 {
        return Estimate::NONE;
    }
    let freedom = welch::freedom([first.count, second.count], [first.error, second.error]);
    let critical = critical_value(alpha, |t| f_tail(square(t), 1.0, freedom));
    let reach = critical * (first.error + second.error).sqrt();
    Estimate::around(first.mean - second.mean, reach, (first.count + second.count) as usize)
}

/// What a test of these `subjects` has to go on. Fails unless they are in two groups.
pub fn support(grouping: &Grouping, subjects: &[usize]) -> Result<Support, Flaw> {
    let groups = grouping.sizes(subjects).iter().filter(|&&size| size > 0).count();
    if groups < 2 {
        return Err(Flaw::NoTwoGroups);
    }
    Ok(Support { subjects: subjects.len(), terms: groups - 1, events: None })
}

impl<'a> Bare<'a> {
    fn among(
        grouping: &'a Grouping,
        grouped: &'a [usize],
        curves: &SubjectCurves,
        roster: &Roster,
    ) -> Self {
        let subjects = roster.subjects();
        Self { grouping, grouped, columns: columns_of(curves, &subjects), subjects }
    }

    fn groups_of(&self, subjects: &[usize]) -> Vec<u32> {
        subjects.iter().map(|&subject| self.grouping.group(subject) as u32).collect()
    }

    fn sizes(&self) -> Vec<usize> {
        self.grouping.sizes(&self.subjects)
    }

    /// The length of the contrasts' curves, end to end.
    fn length(&self) -> usize {
        self.grouping.contrasts.len() * self.columns.len()
    }

    fn t_curves(&self) -> TCurves<'_> {
        let Grouping { count, contrasts, .. } = self.grouping;
        TCurves::new(&self.columns, self.subjects.len(), *count, contrasts)
    }

    fn observed(&self) -> Assignments {
        Assignments::only(&self.groups_of(&self.subjects))
    }

    fn means(&self) -> Vec<f64> {
        means_of(&self.columns, self.subjects.len())
    }

    fn samples_of(&self, means: &[f64], groups: &[u32]) -> Vec<Sample> {
        let mut samples = vec![Sample::default(); self.grouping.count];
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
        let (curves, scaled) = self.t_curves().under(assignments, verdicts::scored_side(rule));
        let verdict = verdicts::of_curves(rule, &curves, self.length(), with_band);
        (Verdict { scaled, ..verdict }, curves)
    }

    /// Welch's test, and how it would come out under these `assignments`.
    fn by_means(&self, rule: Rule, assignments: &Assignments) -> Verdict {
        let means = self.means();
        let mut p_values = Vec::new();
        for groups in assignments.iter() {
            let mut samples = self.samples_of(&means, groups);
            // The side of a test of two groups is that of their contrast.
            if self.grouping.contrasts == [[1, 0]] {
                samples.reverse();
            }
            p_values.push(welch::p_value(&samples, rule.alternative));
        }
        let (curves, _) = self.t_curves().under(&self.observed(), None);
        verdicts::of_p_values(rule, &p_values, curves.curve(0, self.length()))
    }

    /// The assignments that all the tests of the design share, for the subjects that take part here.
    ///
    /// A subject without a curve is assigned too, so that every test sees the same assignments.
    fn shared_assignments(&self, test: &GroupTest) -> Assignments {
        let sizes = self.grouping.sizes(self.grouped);
        let positions: Vec<usize> = self
            .subjects
            .iter()
            .map(|subject| self.grouped.partition_point(|other| other < subject))
            .collect();
        Assignments::around(&self.groups_of(self.grouped), &sizes, test.simulations, test.seed)
            .of_subjects(&positions)
    }

    /// Its verdict among the shared assignments, which gives its standing in its family.
    fn standing(&self, test: &GroupTest) -> Verdict {
        let assignments = self.shared_assignments(test);
        match test.statistic {
            GroupStatistic::Means => self.by_means(test.rule, &assignments),
            GroupStatistic::Curves => self.ranked(test.rule, &assignments, test.in_family).0,
        }
    }

    /// With every subject, its own assignments are the shared ones, and give its standing too.
    fn is_whole(&self) -> bool {
        self.subjects.len() == self.grouped.len()
    }

    /// Its verdict among the assignments of its own subjects, and the curves of those.
    fn verdict(&self, test: &GroupTest) -> (Verdict, Option<DefinedCurves>) {
        match test.statistic {
            GroupStatistic::Means if self.is_whole() && test.needs_standing() => {
                (self.standing(test), None)
            }
            GroupStatistic::Means => (self.by_means(test.rule, &self.observed()), None),
            GroupStatistic::Curves => {
                let observed = self.groups_of(&self.subjects);
                let assignments =
                    Assignments::around(&observed, &self.sizes(), test.simulations, test.seed);
                let rule = Rule { is_joint: test.rule.is_joint && self.is_whole(), ..test.rule };
                let (verdict, curves) = self.ranked(rule, &assignments, test.in_family);
                (verdict, Some(curves))
            }
        }
    }

    /// Gives `compared` the estimate and the effect of each contrast.
    fn measure(&self, test: &GroupTest, means: &[f64], compared: &mut Compared) {
        let samples = self.samples_of(means, &self.groups_of(&self.subjects));
        let curves = compared.verdict.observed.chunks_mut(self.columns.len());
        for (pair, curve) in self.grouping.contrasts.iter().zip(curves) {
            let [first, second] = pair.map(|group| samples[group]);
            compared.estimates.push(difference(first, second, test.rule.alpha));
            if first.count < 2.0 || second.count < 2.0 {
                // Its t was taken as 0.
                curve.fill(f64::NAN);
                compared.effects.push(f64::NAN);
            } else if test.statistic == GroupStatistic::Means {
                compared.effects.push(welch::t(first, second));
            } else {
                compared.effects.push(largest(curve));
            }
        }
        compared.verdict.effect = Some(largest(&compared.effects));
    }
}

/// Tests whether the groups of `question`, which are those of `grouping`, have the same mean curve.
pub fn compare(
    question: &Question,
    grouping: &Grouping,
    curves: &SubjectCurves,
    test: &GroupTest,
) -> Compared {
    let rule = test.rule;
    let grouped = Roster::new(question, None).subjects();
    let mut roster = Roster::new(question, Some(curves));
    let measured = Bare::among(grouping, &grouped, curves, &roster);
    roster.leave_out_unmatched(question);
    let used = Bare::among(grouping, &grouped, curves, &roster);
    let undefined = |note: Note| {
        Compared::undefined(grouping.contrasts.len(), curves.width, roster.with_outcomes([]), note)
    };

    let Ok(support) = support(grouping, &used.subjects) else {
        let mut compared = undefined(Note::EstimateUndefined(Reason::NoTwoGroups));
        compared.flaw = Some(Flaw::NoTwoGroups);
        // Another assignment could define it. A joint test that kept only the tests which the
        // observed one defines would favour that one.
        if rule.is_joint
            && measured.subjects.len() >= 4
            && measured.columns.iter().any(Option::is_some)
        {
            compared.verdict.scaled = measured.standing(test).scaled;
        }
        return compared;
    };
    if used.columns.iter().all(Option::is_none) {
        return undefined(Note::TestUndefined);
    }

    let (mut verdict, ranked) = used.verdict(test);
    roster.explain(question, &mut verdict.notes);
    if !used.is_whole() && test.needs_standing() {
        verdicts::take_standing(&mut verdict, measured.standing(test), rule);
    }
    let least = match test.statistic {
        _ if rule.is_joint => least_p_value(&grouping.sizes(&grouped), rule.alternative),
        GroupStatistic::Curves => least_p_value(&used.sizes(), rule.alternative),
        GroupStatistic::Means => 0.0,
    };
    let real_level = match test.statistic {
        GroupStatistic::Means => Some(rule.alpha * welch::excess_of_level(&used.sizes())),
        GroupStatistic::Curves => None,
    };
    let means = used.means();
    let mut compared = Compared {
        verdict,
        effects: Vec::new(),
        estimates: Vec::new(),
        subjects: roster
            .with_outcomes(means.iter().map(|&value| Outcome { value, adjusted: value })),
        support,
        flaw: None,
        is_unbounded: false,
        real_level,
        least,
        ranked,
    };
    used.measure(test, &means, &mut compared);
    compared
}
