//! The tables of tests on models, in memory that does not grow with the replicates.

use std::collections::BTreeSet;
use std::iter::repeat_n;

use super::members::{FamilyTest, families, grouped};
use super::options::TestOptions;
use super::tested::Tested;
use crate::analysis::spool::{PART, Spool};
use crate::analysis::{Output, Results, Rows, Series};
use crate::infer::{Adjustment, Rule};
use crate::note::{Note, NoteCounts};
use crate::tables::{FamilyRate, Rate, Rejections, TableOf, Tests};
use crate::text::Named;

/// How many replicates gave a verdict, and how many of those rejected.
#[derive(Default)]
struct RejectionCount {
    defined: usize,
    rejected: usize,
}

impl RejectionCount {
    fn count(&mut self, is_defined: bool, rejects: bool) {
        self.defined += usize::from(is_defined);
        self.rejected += usize::from(rejects);
    }

    fn table<T: Rate>(&self) -> TableOf<T> {
        TableOf::default().with_rate(self.rejected, self.defined)
    }
}

/// The rows of a test over the replicates of `series`, but for its table `tests`. `test_of` takes the
/// test from each output.
pub fn rows<T: Output>(
    options: &TestOptions,
    series: Series<T>,
    test_of: impl Fn(T) -> Option<Tested>,
    results: &dyn Results,
) -> Option<Rows> {
    let mut spool = Spool::<Tested>::default();
    let mut rate = RejectionCount::default();
    let mut doubted = 0;
    let mut notes = NoteCounts::default();
    for batch in results.batches(series) {
        let batch = batch?;
        notes.absorb(&batch.notes);
        for output in batch.outputs {
            let tested = test_of(output)?;
            rate.count(!tested.p_value.is_nan(), options.rule.rejects(tested.p_value));
            doubted += usize::from(!tested.doubts.is_empty());
            spool.push(tested);
        }
    }
    if options.save {
        notes.add(&Note::CurvesNotSaved, series.total);
    }
    let rejections = rate.table().with(Rejections::DOUBTED, [doubted]);
    let rows = Rows { evidence: Some(Box::new(spool)), ..Rows::new(notes) };
    Some(rows.with(rejections))
}

/// Some of a table's tests of one model.
struct SimulatedFamily<'a> {
    /// All the table's tests, and what each made of every replicate.
    tests: &'a [FamilyTest],
    spools: &'a [Option<Spool<Tested>>],
    /// Which of them are in the family.
    indices: &'a [usize],
}

/// The p-value from which `adjustment` starts, in a family that spans this many `patterns`.
fn unadjusted(tested: &Tested, adjustment: Adjustment, patterns: usize) -> f64 {
    if adjustment != Adjustment::Joint {
        return tested.p_value;
    }
    // Each pattern of a model is tested in a separate job, so Bonferroni's rule joins them.
    if tested.p_joint.is_nan() { f64::NAN } else { (tested.p_joint * patterns as f64).min(1.0) }
}

impl SimulatedFamily<'_> {
    /// Adds each test's adjusted p-values to its spool in `adjusted`, and returns how often any of
    /// them rejects. `None` if a spool cannot be read.
    fn adjust(
        &self,
        adjustment: Adjustment,
        adjusted: &mut [Spool<f64>],
    ) -> Option<RejectionCount> {
        let patterns: BTreeSet<_> =
            self.indices.iter().map(|&index| self.tests[index].source).collect();
        let mut rate = RejectionCount::default();
        for part in 0..self.spools[self.indices[0]].as_ref()?.parts() {
            let mut by_test: Vec<Vec<Tested>> = Vec::new();
            for &index in self.indices {
                by_test.push(self.spools[index].as_ref()?.part(part)?);
            }
            for replicate in 0..by_test[0].len() {
                let raw: Vec<f64> = by_test
                    .iter()
                    .map(|tested| unadjusted(&tested[replicate], adjustment, patterns.len()))
                    .collect();
                let p_values = adjustment.apply(&raw);
                let mut rejects = false;
                for (&index, &p_value) in self.indices.iter().zip(&p_values) {
                    rejects |= self.tests[index].options.rule.rejects(p_value);
                    adjusted[index].push(p_value);
                }
                rate.count(p_values.iter().any(|p| !p.is_nan()), rejects);
            }
        }
        Some(rate)
    }
}

fn tests_table(
    rule: Rule,
    tested: &[Tested],
    holm: Vec<f64>,
    adjusted: Vec<f64>,
) -> TableOf<Tests> {
    let p_values = tested.iter().map(|tested| tested.p_value);
    let rejections =
        p_values.clone().map(|p| if p.is_nan() { None } else { Some(rule.rejects(p)) });
    let reasons: Vec<_> = tested.iter().map(|tested| tested.reason).collect();
    TableOf::default()
        .with_replicates(repeat_n(1, tested.len()))
        .with(Tests::P_VALUE, p_values)
        .with(Tests::P_HOLM, holm)
        .with(Tests::REJECT, rejections)
        .with(Tests::P_ADJUSTED, adjusted)
        .with(Tests::EFFECT, tested.iter().map(|tested| tested.effect))
        .with_reasons(&reasons)
        .with_doubts(tested.iter().map(|tested| tested.doubts))
}

/// Keeps the `groups` of `tests` that are on models.
fn simulated(tests: &[FamilyTest], mut groups: Vec<Vec<usize>>) -> Vec<Vec<usize>> {
    groups.retain(|indices| !tests[indices[0]].origin.is_observed());
    groups
}

/// Adds the tables `tests` and `family` for a table's tests on models.
pub fn complete(tests: &[FamilyTest], rows: &mut [Rows]) {
    let spools: Vec<Option<Spool<Tested>>> = rows.iter_mut().map(Rows::take_evidence).collect();
    // A spool that cannot be read leaves the others short, and the table then counts as lost.
    let mut holm: Vec<Spool<f64>> = tests.iter().map(|_| Spool::default()).collect();
    for indices in simulated(tests, grouped(tests, |test| test.source)) {
        SimulatedFamily { tests, spools: &spools, indices: &indices }
            .adjust(Adjustment::Holm, &mut holm);
    }
    let mut adjusted: Vec<Spool<f64>> = tests.iter().map(|_| Spool::default()).collect();
    for indices in simulated(tests, families(tests)) {
        let adjustment = tests[indices[0]].options.adjustment;
        let family = SimulatedFamily { tests, spools: &spools, indices: &indices };
        if let Some(rate) = family.adjust(adjustment, &mut adjusted)
            && indices.len() > 1
        {
            rows[indices[0]].share(rate.table().with_names(
                FamilyRate::ADJUST,
                [adjustment.name()],
                1,
            ));
        }
    }
    for (index, ((spool, holm), adjusted)) in spools.into_iter().zip(holm).zip(adjusted).enumerate()
    {
        let Some(spool) = spool else { continue };
        let rule = tests[index].options.rule;
        rows[index].add_batched(spool.parts(), move |part, _| {
            let table =
                tests_table(rule, &spool.part(part)?, holm.part(part)?, adjusted.part(part)?);
            Some(table.numbered_after(part * PART))
        });
    }
}
