//! Why a question cannot be answered, in the words of the study that asks it.

use super::keys::{AGAINST, ALLOW_FOR};
use super::posed::Posed;
use super::term::Variable;
use crate::error::Error;
use crate::infer::Alternative;
use crate::infer::groups::{Against, Checked, Flaw};
use crate::note::{CohortNote, Note};
use crate::settings::Keys;
use crate::text::{counted, distinct, listed};

/// How to ask about something that does not change from visit to visit.
const ONE_VISIT: &str =
    "test it on a dataset without `paired`, which keeps one visit of each subject with `where`";

/// The terms of the covariates with these indices, as a sentence lists them.
fn terms(posed: &Posed, covariates: &[usize]) -> Vec<String> {
    let names = covariates.iter().map(|&index| format!("`{}`", posed.terms[index].name));
    distinct(names, String::clone)
}

/// What the test is against, as a sentence names it.
fn target(posed: &Posed) -> String {
    match posed.asked.against_variable() {
        Some(Variable::Groups) => "the group".into(),
        Some(_) => format!("`{}`", posed.asked.against_name()),
        None => "survival".into(),
    }
}

fn no_two_groups(posed: &Posed) -> Error {
    let name = posed.asked.against_name();
    let is_own = posed.asked.against_variable() == Some(Variable::Groups);
    let with_values = if posed.terms.is_empty() { "" } else { " with all of `allow_for` known" };
    match (posed.design.is_paired, is_own) {
        (true, true) => Error::new(
            format!("no two groups have two subjects in common{with_values}"),
            "check `subject` and `group`, or remove `paired`",
        ),
        (true, false) => Error::new(
            format!(
                "`paired` compares each subject with itself, and fewer than two{with_values} are \
                 seen under the same two labels of `{name}`"
            ),
            ONE_VISIT,
        ),
        (false, true) => Error::new(
            format!("fewer than two groups have two subjects each{with_values}"),
            "fill in the missing values, or allow for fewer columns",
        ),
        (false, false) if posed.labels.len() < 2 => Error::new(
            format!("every subject that has a value of `{name}` has the same one"),
            "test against a column in which the subjects differ",
        ),
        (false, false) => Error::new(
            format!(
                "fewer than two of the {} of `{name}` have two subjects each{with_values}",
                counted(posed.labels.len(), "label")
            ),
            "pool them with `classes`; if the column is of numbers, list any word in it in the \
             file's `missing_values`",
        ),
    }
}

fn confounded(posed: &Posed, covariates: &[usize]) -> Error {
    let names = terms(posed, covariates);
    let target = target(posed);
    let (together, them) = if names.len() > 1 { (" together", "one") } else { ("", "it") };
    Error::new(
        format!(
            "{}{together} cannot be told from {target}: subjects that are alike in the one never \
             differ in the other",
            listed(names, "and")
        ),
        format!("remove {them} from `allow_for`; these data cannot say which of the two matters"),
    )
}

/// The key at which `flaw` is reported, and its cause and remedy.
fn explained(flaw: &Flaw, posed: &Posed) -> (&'static str, Error) {
    let target = target(posed);
    let allowed_if_any = if posed.terms.is_empty() { AGAINST.name } else { ALLOW_FOR.name };
    match flaw {
        Flaw::NoTwoGroups => (AGAINST.name, no_two_groups(posed)),
        Flaw::ConstantNumber if posed.design.is_paired => {
            let cause = format!(
                "`paired` compares each subject with itself, and {target} does not change between \
                 a subject's visits"
            );
            (AGAINST.name, Error::new(cause, ONE_VISIT))
        }
        Flaw::ConstantNumber => {
            let cause = format!("{target} is the same for every subject that can be used");
            (AGAINST.name, Error::new(cause, "test against something in which they differ"))
        }
        Flaw::ConstantCovariate(index) => {
            let name = &posed.terms[*index].name;
            let cause = format!("`{name}` is the same for every subject that can be used");
            (ALLOW_FOR.name, Error::new(cause, "remove it from `allow_for`"))
        }
        Flaw::Confounded(covariates) => (ALLOW_FOR.name, confounded(posed, covariates)),
        Flaw::Redundant { covariate, others } => {
            let name = &posed.terms[*covariate].name;
            let cause = format!("`{name}` follows from {}", listed(terms(posed, others), "and"));
            (ALLOW_FOR.name, Error::new(cause, "remove one of them from `allow_for`"))
        }
        Flaw::TooFewSubjects { subjects, terms, needed } => {
            let cause = format!(
                "only {} can be used, and a model with {} needs {needed}",
                counted(*subjects, "subject"),
                counted(*terms, "term")
            );
            let remedy = if posed.terms.is_empty() {
                "check `subject`, and the column for missing values"
            } else {
                "allow for less; each class of a column but its first is a term"
            };
            (allowed_if_any, Error::new(cause, remedy))
        }
        Flaw::RestsOnOne(subject) => {
            let cause = format!(
                "the effect of {target} could be told only from {}, so nothing shows its error",
                posed.subject_name(*subject)
            );
            let remedy = if posed.terms.is_empty() {
                "test against something in which more subjects differ"
            } else {
                "allow for less"
            };
            (allowed_if_any, Error::new(cause, remedy))
        }
        Flaw::NoEvents => (
            AGAINST.name,
            too_few_events("no subject has the event while another is still followed"),
        ),
        Flaw::CovariatesFixEvents => {
            let cause = "the columns of `allow_for` alone put the events in perfect order, which \
                         leaves nothing to explain";
            (ALLOW_FOR.name, Error::new(cause, "allow for less"))
        }
        Flaw::PairedSurvival => {
            let cause =
                "`paired` compares a subject's visits, and survival is the same at all of them";
            (AGAINST.name, Error::new(cause, ONE_VISIT))
        }
    }
}

fn too_few_events(cause: &str) -> Error {
    Error::new(
        format!("{cause}, and a test of survival needs at least two events"),
        "check that `event` names the right column and the right value",
    )
}

/// What can be told of `posed` before any curve is known. If it has no answer, that is reported.
pub fn check(keys: &Keys, posed: &Posed, alternative: Alternative) -> Option<Checked> {
    let checked = posed.question.check(alternative);
    // A lone event can make other flaws, which would be the wrong thing to mend.
    let events = match (&checked, &posed.question.against) {
        (Ok(checked), _) => checked.support.events,
        (_, Against::Survival { events, .. }) => {
            Some(events.iter().filter(|&&event| event == Some(true)).count())
        }
        _ => None,
    };
    if events == Some(1) {
        let error = too_few_events("only one subject that can be used has the event");
        return keys.check(AGAINST.name, Err(error));
    }
    let checked = match checked {
        Ok(checked) => checked,
        Err(flaw) => {
            let (key, error) = explained(&flaw, posed);
            return keys.check(key, Err(error));
        }
    };
    for &covariate in &checked.cancelled {
        let name = posed.terms[covariate].name.clone();
        keys.warn(Note::Cohort(CohortNote::Cancels { name }));
    }
    if posed.goes_with_visit() {
        let column = posed.asked.against_name().into();
        keys.warn(Note::Cohort(CohortNote::GoesWithVisit { column }));
    }
    Some(checked)
}

/// The note that the subjects with a curve leave the question with this `flaw`, unless the test's
/// `reason` says as much.
pub fn unanswered(flaw: &Flaw, posed: &Posed) -> Option<Note> {
    if *flaw == Flaw::NoTwoGroups {
        return None;
    }
    let cause = explained(flaw, posed).1.cause().into();
    Some(Note::Cohort(CohortNote::Unanswered { cause }))
}
