//! Whether a test has enough to go on: events for its terms, and subjects behind its estimate.

use crate::infer::groups::{Compared, GroupStatistic};
use crate::note::{CohortNote, Doubt, MeasuredDoubt, Note};

/// With fewer events for each term, Cox's log hazard ratio was 10% to 30% too large, and Wald's test of 5%
/// rejected from 1% to 10% of the time.
const EVENTS_FOR_A_TERM: usize = 5;

/// Where an error really has fewer degrees of freedom than this, and under half of those that it is taken
/// to have, a t test of 5% rejected from 8% to 21% of the time.
const FEWEST_FREEDOM: f64 = 4.0;

/// What the reader of `compared`, a test by this `statistic`, must know of how little it rests on.
pub fn notes_of_support(compared: &Compared, statistic: GroupStatistic) -> Vec<Note> {
    let mut notes = Vec::new();
    let support = compared.support;
    let is_permuted = statistic == GroupStatistic::Curves;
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
    if let Some([taken, real]) = support.freedom
        && real < FEWEST_FREEDOM
        && 2.0 * real < taken
    {
        notes.push(if is_permuted {
            Note::Cohort(CohortNote::NarrowInterval)
        } else {
            Note::Doubted(Doubt::FewDecide)
        });
    }
    notes
}
