//! Whether a test has enough to go on: events for its terms, and subjects behind its estimate.

use crate::infer::groups::{Compared, Estimate, GroupStatistic, GroupTest};
use crate::note::{CohortNote, Doubt, MeasuredDoubt, Note};

/// With fewer events for each term, Cox's log hazard ratio was 10% to 30% too large, and Wald's test of 5%
/// rejected from 1% to 10% of the time.
const EVENTS_FOR_A_TERM: usize = 5;

/// Among 566 random designs, this multiple of alpha marked 169 of the 171 in which a t test of 5% rejected
/// over 10% of the time, and none in which it rejected under 7%.
const TOO_OFTEN: f64 = 2.0;

/// So few subjects may all have the same count, or the same change in it, by chance.
const MAY_TIE: usize = 6;

/// Whether the interval of `estimate` has no width but for rounding, since its few subjects happen to agree.
fn rests_on_a_tie(estimate: &Estimate) -> bool {
    estimate.subjects <= MAY_TIE && estimate.upper - estimate.lower < 1e-6 * estimate.value.abs()
}

/// What the reader of `compared`, the result of this `test`, must know of how little it rests on.
pub fn notes_of_support(compared: &Compared, test: &GroupTest) -> Vec<Note> {
    let mut notes = Vec::new();
    let support = compared.support;
    let is_permuted = test.statistic == GroupStatistic::Curves;
    if let Some(events) = support.events
        && events < EVENTS_FOR_A_TERM * support.terms
    {
        // With nothing allowed for, permuting is exact however few the events are.
        notes.push(if is_permuted && support.terms == 1 {
            Note::Cohort(CohortNote::FewEvents { events })
        } else {
            Note::Measured(MeasuredDoubt::FewEvents { events, terms: support.terms })
        });
    }
    let errs_too_often =
        compared.real_level.is_some_and(|level| level > TOO_OFTEN * test.rule.alpha);
    if errs_too_often || compared.estimates.iter().any(rests_on_a_tie) {
        notes.push(if is_permuted {
            Note::Cohort(CohortNote::NarrowInterval)
        } else {
            Note::Doubted(Doubt::FewDecide)
        });
    }
    notes
}
