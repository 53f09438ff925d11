//! Naming the subjects that tests leave out, once for a whole table.

use std::collections::BTreeMap;

use super::asked::Target;
use super::posed::Posed;
use crate::infer::groups::{Against, LeftOut};
use crate::note::{Absence, CohortNote, Note, NoteCounts};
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

/// The names of these `subjects`, which come with their indices, by why each is left out.
pub fn name_left_out(
    posed: &Posed,
    subjects: impl Iterator<Item = (usize, LeftOut)>,
) -> BTreeMap<Absence, Vec<String>> {
    let mut names = BTreeMap::<Absence, Vec<String>>::new();
    for (index, left_out) in subjects {
        names.entry(absence(posed, index, left_out)).or_default().push(posed.subject_name(index));
    }
    names
}

/// The subjects that `notes` name in full, by why each is left out.
fn named(notes: &NoteCounts) -> impl Iterator<Item = (&Absence, &Vec<String>)> {
    notes.iter().filter_map(|counted| match &counted.note {
        Note::Cohort(CohortNote::LeftOut { why, names, .. }) => Some((why, names)),
        _ => None,
    })
}

/// Gives the `tests` of one source the same note for each reason to leave subjects out, so that a report
/// says it once. Until now each note has all the names of one test.
pub fn pool_left_out(tests: Vec<&mut NoteCounts>) {
    let mut lists = BTreeMap::<Absence, Vec<&Vec<String>>>::new();
    for (why, names) in tests.iter().flat_map(|notes| named(notes)) {
        lists.entry(why.clone()).or_default().push(names);
    }
    let mut pooled = BTreeMap::new();
    for (why, lists) in lists {
        let varies = lists.iter().any(|names| *names != lists[0]);
        let names = distinct(lists.into_iter().flatten(), |name| *name);
        let note = CohortNote::left_out(why.clone(), names.into_iter().cloned().collect(), varies);
        pooled.insert(why, Note::Cohort(note));
    }
    for notes in tests {
        for counted in std::mem::take(notes).iter() {
            let note = match &counted.note {
                Note::Cohort(CohortNote::LeftOut { why, .. }) => &pooled[why],
                other => other,
            };
            notes.add(note, counted.replicates);
        }
    }
}
