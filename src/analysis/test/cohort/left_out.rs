//! Naming the subjects that tests leave out, once for a whole table.

use std::collections::BTreeMap;

use super::asked::Target;
use super::posed::Posed;
use crate::infer::groups::{Against, LeftOut};
use crate::note::{Absence, Absentees, CohortNote, Note, NoteCounts};
use crate::text::distinct;

/// Why the subject with this `index` is `left_out`, in the study's own names.
fn absence(posed: &Posed, index: usize, left_out: LeftOut) -> Absence {
    match left_out {
        LeftOut::NoCurve => Absence::NoCurve,
        LeftOut::AloneInGroup => Absence::AloneInGroup,
        LeftOut::NoPartner => Absence::NoOtherVisit,
        LeftOut::MissingCovariate(covariate) => {
            Absence::Missing { column: posed.terms[covariate].name.clone() }
        }
        LeftOut::AloneInClass(covariate) => {
            Absence::AloneInClass { column: posed.terms[covariate].name.clone() }
        }
        LeftOut::MissingAgainst => match (&posed.asked.against, &posed.question.against) {
            (Target::Survival(survival), Against::Survival { times, .. })
                if !times[index].is_nan() =>
            {
                Absence::Missing { column: survival.event.clone() }
            }
            _ => Absence::Missing { column: posed.asked.against_name().into() },
        },
    }
}

/// These `subjects`, which come with their indices, by why each is left out. All are named.
pub fn name_left_out(
    posed: &Posed,
    subjects: impl Iterator<Item = (usize, LeftOut)>,
) -> Vec<Absentees> {
    let mut by_reason = BTreeMap::<Absence, Vec<String>>::new();
    for (index, left_out) in subjects {
        let names = by_reason.entry(absence(posed, index, left_out)).or_default();
        names.push(posed.subject_name(index));
    }
    let are_visits = posed.design.is_paired;
    let mut all = Vec::new();
    for (why, names) in by_reason {
        all.push(Absentees { why, are_visits, count: names.len(), names, varies: false });
    }
    all
}

/// Those whom `note` leaves out, if it names them all. Planning cuts a long list short, and the
/// names that remain would give a wrong count.
fn named_in_full(note: &Note) -> Option<&Absentees> {
    match note {
        Note::Cohort(CohortNote::LeftOut(absentees))
            if absentees.names.len() == absentees.count =>
        {
            Some(absentees)
        }
        _ => None,
    }
}

/// Takes from the `notes` of one test those that name in full whom it leaves out, and joins them by reason.
fn take_absentees(notes: &mut NoteCounts) -> BTreeMap<Absence, Absentees> {
    let mut by_reason = BTreeMap::<Absence, Absentees>::new();
    for more in notes.iter().filter_map(|counted| named_in_full(&counted.note)) {
        if let Some(known) = by_reason.get_mut(&more.why) {
            known.count += more.count;
            known.names.extend_from_slice(&more.names);
        } else {
            by_reason.insert(more.why.clone(), more.clone());
        }
    }
    notes.retain(|note| named_in_full(note).is_none());
    by_reason
}

/// One note of all who are in these `lists`, which have one reason.
fn pooled_note(lists: &[&Absentees]) -> Note {
    let first = lists[0];
    let names = distinct(lists.iter().flat_map(|list| &list.names), |name| *name);
    let pooled = Absentees {
        why: first.why.clone(),
        are_visits: first.are_visits,
        count: names.len(),
        varies: lists.iter().any(|list| list.count < names.len()),
        names: names.into_iter().cloned().collect(),
    };
    Note::Cohort(pooled.into_brief_note())
}

/// Gives the `tests` of one dataset the same note for each reason to leave subjects out, so that a report
/// says it once.
pub fn pool_left_out(mut tests: Vec<&mut NoteCounts>) {
    let of_tests: Vec<_> = tests.iter_mut().map(|notes| take_absentees(notes)).collect();
    let mut lists = BTreeMap::<&Absence, Vec<&Absentees>>::new();
    for (why, absentees) in of_tests.iter().flatten() {
        lists.entry(why).or_default().push(absentees);
    }
    let pooled: BTreeMap<_, _> =
        lists.into_iter().map(|(why, lists)| (why, pooled_note(&lists))).collect();
    for (notes, of_test) in tests.into_iter().zip(&of_tests) {
        for why in of_test.keys() {
            notes.add(&pooled[why], 1);
        }
    }
}
