//! What a rehearsal says of a test and of its family: their rates, and the doubts that it raises or
//! settles.

use super::plan::Rehearsal;
use crate::analysis::Rows;
use crate::analysis::test::options::TestOptions;
use crate::analysis::test::tables::{Evidence, Rehearsed};
use crate::analysis::test::tested::Tested;
use crate::infer::false_claims::{FalseClaims, rank_among};
use crate::infer::{Adjustment, is_significant};
use crate::note::{Doubt, Drawn, MeasuredDoubt, Note, RehearsalNote};
use crate::tables::{Rehearsals, TableOf};

/// The doubts whose whole cause is in the sizes and the counts of the patterns, which
/// [`Drawn::OneProcess`] keeps.
const REPRODUCED: [Doubt; 4] =
    [Doubt::UnequalWindows, Doubt::UnequalPatterns, Doubt::UnequalAbundance, Doubt::UnequalNoise];

/// The `rows` of a test, with the rate at which it rejected in the `outputs` of its rehearsal.
pub fn with_own_rate(
    mut rows: Rows,
    rehearsal: &Rehearsal,
    options: &TestOptions,
    outputs: &[Tested],
) -> Rows {
    let Some(evidence) = rows.evidence_mut::<Evidence>() else { return rows };
    let p_values: Vec<f64> = outputs.iter().map(|tested| tested.p_value).collect();
    let found = FalseClaims::among(&p_values, options.rule.alpha);
    let has_verdict = !evidence.tested.p_value.is_nan();
    evidence.rehearsed = Some(Rehearsed {
        p_values,
        joint: outputs.iter().map(|tested| tested.p_joint).collect(),
        keeps_design: rehearsal.drawn == Some(Drawn::OneProcess),
    });

    if let Some(drawn) = rehearsal.drawn {
        rows.notes.add(&Note::Rehearsal(RehearsalNote::Drew(drawn)), 1);
    }
    if rehearsal.estimates_windows {
        rows.notes.add(&Note::Rehearsal(RehearsalNote::WindowsEstimated), 1);
    }
    if has_verdict && found.are_too_many() {
        let doubt = MeasuredDoubt::Rehearsal {
            data_sets: found.trials,
            rate: found.rate(),
            alpha: found.alpha,
        };
        rows.notes.add(&Note::Measured(doubt), 1);
    }
    rows.with(TableOf::<Rehearsals>::default().with_rate(found.claims, found.trials))
}

/// One of the tests that are adjusted together.
pub struct FamilyMember<'a> {
    /// Its index among its table's tests.
    pub index: usize,
    pub rehearsed: Option<&'a Rehearsed>,
    pub alpha: f64,
    /// Its adjusted p-value on the observed data; NaN if it has none.
    pub adjusted: f64,
}

/// In each data set, the least adjusted p-value of a family. `None` unless it has several tests that
/// were all rehearsed alike.
fn least_adjusted(family: &[FamilyMember], adjustment: Adjustment) -> Option<Vec<f64>> {
    let all: Vec<&Rehearsed> = family.iter().map(|test| test.rehearsed).collect::<Option<_>>()?;
    let data_sets = all.first()?.p_values.len();
    let are_alike = all.iter().all(|test| test.p_values.len() == data_sets)
        && family.iter().all(|test| test.alpha == family[0].alpha);
    if all.len() < 2 || !are_alike || adjustment == Adjustment::None {
        return None;
    }
    let mut least = Vec::with_capacity(data_sets);
    for number in 0..data_sets {
        let adjusted: Vec<f64> = if adjustment == Adjustment::Joint {
            all.iter().map(|test| test.joint[number]).collect()
        } else {
            adjustment.apply(&Vec::from_iter(all.iter().map(|test| test.p_values[number])))
        };
        // `min` passes over a NaN, so this is NaN only if no test is defined.
        least.push(adjusted.into_iter().fold(f64::NAN, f64::min));
    }
    Some(least)
}

/// Gives the `rows` of `test` the rate of its family, whose `least` adjusted p-values are known. If
/// that rate is too high, a significant result is doubted unless it stands out even among those.
fn add_family_rate(test: &FamilyMember, least: &[f64], rows: &mut Rows) {
    let found = FalseClaims::among(least, test.alpha);
    rows.update(|table| table.with(Rehearsals::FAMILY_RATE, [found.rate()]));
    let stands_out = is_significant(rank_among(test.adjusted, least), test.alpha);
    let is_doubted_already = rows.notes.any(|note| note.doubt() == Some(Doubt::Rehearsal));
    if found.are_too_many()
        && is_significant(test.adjusted, test.alpha)
        && !stands_out
        && !is_doubted_already
    {
        let doubt = MeasuredDoubt::FamilyRehearsal {
            data_sets: found.trials,
            rate: found.rate(),
            alpha: test.alpha,
            as_strong: FalseClaims::among(least, test.adjusted).rate(),
        };
        rows.notes.add(&Note::Measured(doubt), 1);
    }
}

/// Lifts from `rows` the doubts that their rehearsal would have borne out, if they did harm.
fn settle_doubts(rows: &mut Rows) {
    for doubt in REPRODUCED {
        if rows.notes.any(|note| note.doubt() == Some(doubt)) {
            rows.notes.retain(|note| note.doubt() != Some(doubt));
            rows.notes.add(&Note::Rehearsal(RehearsalNote::Settled(doubt)), 1);
        }
    }
}

/// Adds to the `rows` of a table what the rehearsals of one `family` say. It `is_reproduced` if they
/// adjust its tests just as the observed ones are.
pub fn complete_family(
    family: &[FamilyMember],
    adjustment: Adjustment,
    is_reproduced: bool,
    rows: &mut [Rows],
) {
    let least = if is_reproduced { least_adjusted(family, adjustment) } else { None };
    for test in family {
        let Some(rehearsed) = test.rehearsed else { continue };
        let rows = &mut rows[test.index];
        let mut is_level_held = FalseClaims::among(&rehearsed.p_values, test.alpha).confirm_level();
        if let Some(least) = &least {
            add_family_rate(test, least, rows);
            is_level_held &= FalseClaims::among(least, test.alpha).confirm_level();
        }
        if is_level_held && rehearsed.keeps_design {
            settle_doubts(rows);
        }
    }
}
