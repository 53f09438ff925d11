//! The tests of one table together: their adjusted p-values, whether they can reach their level, and
//! the verdict on them all.

use super::coarse::{PValue, mark_handed_on};
use super::members::{FamilyTest, families, grouped};
use super::options::TestOptions;
use super::rehearsal::judging::{self, FamilyMember};
use super::replicated;
use super::tables::Evidence;
use crate::analysis::Rows;
use crate::infer::false_claims::rank_among;
use crate::infer::joint::{Maxima, Tally};
use crate::infer::{Adjustment, Alternative, fewest_simulations};
use crate::note::{Draws, Note, Withheld};
use crate::tables::{Envelopes, FamilyTally, TableOf, Tests};
use crate::text::Named;

/// A p-value is borderline if this many times as much would not reject. Groups that differ only in
/// abundance give one below that about as often as the level says.
const BORDERLINE: f64 = 3.0;

/// The least p-values that a test could have.
#[derive(Clone, Copy)]
struct Limits {
    /// NaN if it has no p-value.
    of_simulations: f64,
    of_subjects: f64,
}

impl Limits {
    fn least(self) -> f64 {
        // Unlike `max`, this keeps a NaN.
        if self.of_subjects > self.of_simulations { self.of_subjects } else { self.of_simulations }
    }

    /// How many draws would let a test with these `options` reach `level`; `None` if its subjects are
    /// too few for any to.
    fn draws_for(self, level: f64, options: &TestOptions) -> Option<Draws> {
        if self.of_subjects > level {
            return None;
        }
        let count = fewest_simulations(level);
        Some(if options.refits.is_some() {
            Draws::Refits(count)
        } else {
            Draws::Simulations(count)
        })
    }
}

/// A note for each test of an observed `family` that more simulations or subjects could change, with
/// the test's index among all. `found` has the real p-values, once they are known.
fn shortages(
    tests: &[FamilyTest],
    family: &[usize],
    limits: &[Limits],
    found: Option<&[f64]>,
) -> Vec<(usize, Note)> {
    let adjustment = tests[family[0]].options.adjustment;
    let least: Vec<f64> = limits.iter().map(|limits| limits.least()).collect();
    let defined = least.iter().filter(|p| !p.is_nan()).count();
    let at_best = adjustment.apply(&least);
    let adjusted = found.map(|found| adjustment.apply(found));
    let is_least: Vec<bool> =
        (0..family.len()).map(|k| found.is_some_and(|found| found[k] <= least[k])).collect();
    let ties = is_least.iter().filter(|&&is_least| is_least).count();

    let mut notes = Vec::new();
    for (k, &index) in family.iter().enumerate() {
        let options = &tests[index].options;
        let rule = options.rule;
        if least[k].is_nan() {
            continue;
        }
        if !rule.rejects(at_best[k]) {
            // It could not reject even if every test had its least p-value.
            let counted = if adjustment == Adjustment::Holm { defined } else { 1 };
            let level = rule.alpha / adjustment.factor(defined, defined);
            let note = match limits[k].draws_for(level, options) {
                Some(needed) => Note::TooFewSimulations { tests: counted, needed },
                None => Note::TooFewSubjects { least: limits[k].of_subjects, tests: counted },
            };
            notes.push((index, note));
        } else if is_least[k]
            && adjusted.as_ref().is_some_and(|adjusted| !rule.rejects(adjusted[k]))
        {
            let level = rule.alpha / adjustment.factor(defined, ties);
            if let Some(needed) = limits[k].draws_for(level, options) {
                notes.push((index, Note::LeastPValue { needed }));
            }
        }
    }
    notes
}

/// Keeps the `groups` of `tests` that are of observed data.
fn observed(tests: &[FamilyTest], mut groups: Vec<Vec<usize>>) -> Vec<Vec<usize>> {
    groups.retain(|indices| tests[indices[0]].origin.is_observed());
    groups
}

/// The tests that are known beforehand to have too few simulations or subjects, by their indices.
pub fn review(tests: &[FamilyTest]) -> Vec<(usize, Note)> {
    let mut notes = Vec::new();
    for family in observed(tests, families(tests)) {
        let mut limits = Vec::new();
        for &index in &family {
            let FamilyTest { options, floor, .. } = &tests[index];
            let of_simulations = options.least_p_value(options.simulations as f64);
            limits.push(Limits { of_simulations, of_subjects: *floor });
        }
        notes.extend(shortages(tests, &family, &limits, None));
    }
    notes
}

/// Some of a table's tests of observed data.
struct ObservedFamily<'a> {
    /// All the table's tests, and the evidence of each.
    tests: &'a [FamilyTest],
    evidence: &'a [Option<Evidence>],
    /// Which of them are in the family.
    indices: &'a [usize],
}

impl ObservedFamily<'_> {
    fn first(&self) -> &FamilyTest {
        &self.tests[self.indices[0]]
    }

    fn evidence(&self) -> impl Iterator<Item = &Evidence> + Clone {
        self.indices.iter().filter_map(|&index| self.evidence[index].as_ref())
    }

    fn p_values(&self) -> Vec<f64> {
        self.evidence().map(|evidence| evidence.tested.p_value).collect()
    }

    fn maxima(&self) -> Maxima {
        Maxima::of(self.evidence().filter_map(|evidence| evidence.scaled.as_ref()))
    }

    fn adjusted(&self, adjustment: Adjustment) -> Vec<f64> {
        if adjustment != Adjustment::Joint {
            return adjustment.apply(&self.p_values());
        }
        let maxima = self.maxima();
        let scaled = self.evidence().map(Evidence::scaled_if_defined);
        scaled.map(|scaled| scaled.map_or(f64::NAN, |scaled| maxima.p_value(scaled))).collect()
    }

    /// The `exact` p-values of its tests, with what is needed to show them.
    fn to_show(&self, exact: Vec<f64>) -> Vec<PValue> {
        let mut p_values = Vec::new();
        for ((&index, evidence), exact) in self.indices.iter().zip(self.evidence()).zip(exact) {
            let alpha = self.tests[index].options.rule.alpha;
            p_values.push(PValue { exact, alpha, is_telling: evidence.is_telling });
        }
        mark_handed_on(&mut p_values);
        p_values
    }

    /// Gives each test the band that holds for the whole family.
    fn widen_bands(&self, rows: &mut [Rows]) {
        let maxima = self.maxima();
        for (&index, evidence) in self.indices.iter().zip(self.evidence()) {
            let Some(scaled) = evidence.scaled_if_defined() else { continue };
            // The band of a count that is withheld would be centred on it.
            if rows[index].notes.any(|note| {
                matches!(note, Note::Withheld(Withheld::SmallCount | Withheld::TellingCounts))
            }) {
                continue;
            }
            let rule = self.tests[index].options.rule;
            let [lower, upper] = scaled.band(maxima.critical(rule.alpha), rule.alternative);
            rows[index].update(|table| {
                table
                    .replacing(Envelopes::CENTRAL, scaled.centre.clone())
                    .replacing(Envelopes::LOWER, lower)
                    .replacing(Envelopes::UPPER, upper)
            });
        }
    }

    /// Whether all its tests are judged among the same simulations.
    fn shares_simulations(&self) -> bool {
        let first = self.first();
        self.indices.iter().all(|&index| {
            let FamilyTest { source, options, .. } = &self.tests[index];
            source.setting == first.source.setting
                && options.null_key == first.options.null_key
                && options.refits.is_none()
        })
    }

    /// The count of raw rejections, set against that count in each simulation. It needs several tests
    /// that share those.
    fn tally(&self) -> Option<TableOf<FamilyTally>> {
        let rejections = self.evidence().map(|evidence| &evidence.rejections[..]);
        let defined = rejections.filter(|rejections| !rejections.is_empty());
        let count = defined.clone().count();
        if count < 2 || !self.shares_simulations() {
            return None;
        }
        let Tally { observed, expected, p_value } = Tally::of(defined)?;
        Some(
            TableOf::default()
                .with(FamilyTally::TESTS, [count])
                .with(FamilyTally::SIGNIFICANT, [observed])
                .with(FamilyTally::EXPECTED, [expected])
                .with(FamilyTally::P_VALUE, [p_value])
                .with_names(FamilyTally::ADJUST, [self.first().options.adjustment.name()], 1),
        )
    }

    /// Adds to `rows` any doubt that the test at `index` has for so `adjusted` a p-value.
    fn doubt_if_borderline(&self, index: usize, adjusted: f64, rows: &mut Rows) {
        let Some(evidence) = &self.evidence[index] else { return };
        let Some(doubt) = &evidence.subjects.if_borderline else { return };
        let rule = self.tests[index].options.rule;
        let is_borderline = rule.rejects(adjusted) && !rule.rejects(BORDERLINE * adjusted);
        // If no assignment was as extreme, only the number of simulations keeps the p-value up.
        let ranked = if rule.is_joint { adjusted } else { evidence.tested.p_value };
        // In a two-sided test of ranks, the lowest curve can tie with the highest.
        let ties =
            if rule.alternative == Alternative::TwoSided && !rule.is_joint { 2.0 } else { 1.0 };
        let is_at_least =
            ranked <= ties * evidence.least && evidence.least > evidence.subjects.floor;
        // One cause is enough to name.
        if is_borderline && !is_at_least && rows.notes.doubts().is_empty() {
            rows.notes.add(doubt, 1);
        }
    }

    /// Adds what its tests' rehearsals say, given their `adjusted` p-values.
    fn add_rehearsals(&self, adjusted: &[f64], rows: &mut [Rows]) {
        let FamilyTest { source, options, .. } = self.first();
        let mut members = Vec::new();
        for ((&index, evidence), &adjusted) in
            self.indices.iter().zip(self.evidence()).zip(adjusted)
        {
            let alpha = self.tests[index].options.rule.alpha;
            let rehearsed = evidence.rehearsed.as_ref();
            members.push(FamilyMember { index, rehearsed, alpha, adjusted });
        }
        // Each source is rehearsed in separate jobs, which cannot take a maximum over them all.
        let has_one_source = self.indices.iter().all(|&index| self.tests[index].source == *source);
        let is_reproduced = has_one_source || options.adjustment != Adjustment::Joint;
        judging::complete_family(&members, options.adjustment, is_reproduced, rows);
    }

    fn complete(&self, rows: &mut [Rows]) {
        let adjustment = self.first().options.adjustment;
        let exact = self.adjusted(adjustment);
        for (&index, adjusted) in self.indices.iter().zip(self.to_show(exact.clone())) {
            rows[index].update(|table| table.with(Tests::P_ADJUSTED, [adjusted.shown()]));
            if adjusted.is_telling && !adjusted.exact.is_nan() {
                rows[index].notes.add(&Note::Withheld(Withheld::ExactPValue), 1);
            }
            self.doubt_if_borderline(index, adjusted.exact, &mut rows[index]);
        }
        self.add_rehearsals(&exact, rows);
        if let Some(tally) = self.tally() {
            rows[self.indices[0]].share(tally);
        }
        let limits: Vec<Limits> = self
            .evidence()
            .map(|evidence| Limits {
                of_simulations: evidence.least,
                of_subjects: evidence.subjects.floor,
            })
            .collect();
        // A joint p-value does not follow from the raw ones.
        let found = if adjustment == Adjustment::Joint { None } else { Some(self.p_values()) };
        for (index, note) in shortages(self.tests, self.indices, &limits, found.as_deref()) {
            rows[index].notes.add(&note, 1);
        }
        if adjustment == Adjustment::Joint {
            self.widen_bands(rows);
        }
    }
}

/// Adds `p_holm`, which is over the tests of one pattern, and all that is over a family.
pub fn complete(tests: &[FamilyTest], rows: &mut [Rows]) {
    replicated::complete(tests, rows);
    let evidence: Vec<Option<Evidence>> = rows.iter_mut().map(Rows::take_evidence).collect();
    for indices in observed(tests, grouped(tests, |test| test.source)) {
        let of_pattern = ObservedFamily { tests, evidence: &evidence, indices: &indices };
        let holm = of_pattern.to_show(of_pattern.adjusted(Adjustment::Holm));
        for (&index, holm) in indices.iter().zip(holm) {
            // It stands beside `p_value`, where scripts that count columns expect it.
            rows[index].update(|table| table.with_at(2, Tests::P_HOLM, [holm.shown()]));
        }
    }
    for indices in observed(tests, families(tests)) {
        ObservedFamily { tests, evidence: &evidence, indices: &indices }.complete(rows);
    }
    for ((rows, evidence), test) in rows.iter_mut().zip(evidence).zip(tests) {
        let Some(Evidence { tested, is_telling, rehearsed, .. }) = evidence else { continue };
        let raw = PValue { exact: tested.p_value, alpha: test.options.rule.alpha, is_telling };
        let doubts = rows.notes.doubts();
        rows.update(|table| {
            table
                .replacing(Tests::P_VALUE, [raw.shown()])
                .with(Tests::EFFECT, [tested.effect])
                .with_reasons(&[tested.reason])
                .with_doubts([doubts])
        });
        if let Some(rehearsed) = rehearsed {
            let rank = PValue { exact: rank_among(tested.p_value, &rehearsed.p_values), ..raw };
            rows.update(|table| table.with(Tests::P_REHEARSED, [rank.shown()]));
        }
    }
}
