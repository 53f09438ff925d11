//! Offering the columns of a collection's subjects to the tests of a first study.
//!
//! Which question matters, and what must be allowed for, is for the user to say. So each test is
//! written as a comment.

use super::analyses::cohort_test;
use super::draft::{Draft, comment};
use crate::infer::groups::{Design, SubjectColumn, SubjectValues};
use crate::io::names::{has_any, words};
use crate::numeric::statistics::extent;
use crate::text::{distinct, listed, toml_key, toml_text};

const DURATIONS: &[&str] = &[
    "survival", "os", "pfs", "dfs", "rfs", "time", "futime", "followup", "days", "weeks", "months",
    "years",
];
const EVENTS: &[&str] = &["died", "dead", "death", "deceased", "event", "relapsed", "status"];
/// A column with such a name is 1 where there was no event.
const NO_EVENTS: &[&str] = &["alive", "censored"];
/// A column of words that has one of these tells of an event, and not of a diagnosis.
const EVENT_LABELS: &[&str] = &["dead", "died", "deceased", "death", "relapse", "yes", "true"];
const IDENTIFIERS: &[&str] = &["id", "number", "no", "image", "slide", "sample", "width", "height"];

/// The most classes of a column that is offered.
const MOST_CLASSES: usize = 6;
/// The most columns that the offer names.
const MOST_NAMED: usize = 12;

fn is_called(column: &SubjectColumn, names: &[&str]) -> bool {
    has_any(&words(&column.name), names)
}

fn is_numeric(column: &SubjectColumn) -> bool {
    matches!(column.values, SubjectValues::Numbers(_))
}

fn distinct_values(column: &SubjectColumn) -> usize {
    match &column.values {
        SubjectValues::Numbers(numbers) => {
            let present = numbers.iter().filter(|number| number.is_finite());
            distinct(present, |number| number.to_bits()).len()
        }
        SubjectValues::Labels { names, .. } => names.len(),
    }
}

/// The columns of the subjects of `design` that a test could use.
pub fn usable(design: &Design) -> Vec<&SubjectColumn> {
    let mut columns = Vec::from_iter(&design.columns.all);
    columns.retain(|column| {
        let values = distinct_values(column);
        values >= 2
            && (is_numeric(column) || values <= MOST_CLASSES)
            && !is_called(column, IDENTIFIERS)
    });
    columns
}

/// Those of `columns` that are named as the time and the event of a survival.
pub fn survival<'a>(columns: &[&'a SubjectColumn]) -> Option<[&'a SubjectColumn; 2]> {
    let time = columns.iter().find(|column| {
        is_numeric(column)
            && distinct_values(column) > 2
            && is_called(column, DURATIONS)
            && !is_called(column, &["age"])
    })?;
    let event = columns.iter().find(|column| holds_events(column))?;
    Some([time, event])
}

fn holds_events(column: &SubjectColumn) -> bool {
    distinct_values(column) == 2
        && match &column.values {
            SubjectValues::Numbers(_) => is_called(column, EVENTS) || is_called(column, NO_EVENTS),
            SubjectValues::Labels { names, .. } => {
                is_called(column, EVENTS)
                    && names.iter().any(|name| has_any(&words(name), EVENT_LABELS))
            }
        }
}

/// The value of the key `event` for this `column`, with a condition unless its coding is the usual one.
fn event_value(column: &SubjectColumn) -> String {
    let SubjectValues::Numbers(numbers) = &column.values else { return toml_text(&column.name) };
    let [least, most] = extent(numbers.iter().copied().filter(|number| number.is_finite()));
    let is_reversed = is_called(column, NO_EVENTS);
    if [least, most] == [0.0, 1.0] && !is_reversed {
        return toml_text(&column.name);
    }
    // Of 1 and 2, R's survival package takes 2 for the event.
    format!("{{ {} = {} }}", toml_key(&column.name), if is_reversed { least } else { most })
}

/// Whether some subject of a paired `design` has two values of `column`.
fn changes_between_visits(design: &Design, column: &SubjectColumn) -> bool {
    let values: Vec<Option<u64>> = match &column.values {
        SubjectValues::Numbers(numbers) => numbers
            .iter()
            .map(|number| if number.is_nan() { None } else { Some(number.to_bits()) })
            .collect(),
        SubjectValues::Labels { of_subjects, .. } => {
            of_subjects.iter().map(|label| label.map(|label| label as u64)).collect()
        }
    };
    let mut firsts = vec![None; design.person_count()];
    for (person, value) in design.persons().into_iter().zip(values) {
        if let Some(value) = value
            && *firsts[person].get_or_insert(value) != value
        {
            return true;
        }
    }
    false
}

/// Each test that might be asked of these `columns`: its name, its question and its own keys.
fn questions(design: &Design, columns: &[&SubjectColumn]) -> Vec<[String; 3]> {
    let mut others = columns.to_vec();
    let survival = survival(columns);
    if let Some(outcome) = survival {
        others.retain(|column| outcome.iter().all(|part| part.name != column.name));
    }
    // Between a subject's visits, whatever does not change cancels.
    others.retain(|column| !design.is_paired || changes_between_visits(design, column));
    // Age is the usual thing to allow for.
    others.sort_by_key(|column| !is_called(column, &["age"]));

    let mut questions = Vec::new();
    if let Some(column) = others.first().filter(|_| !design.groups.is_empty()) {
        let question = format!("Do the groups differ, once `{}` is allowed for?", column.name);
        let keys = format!("allow_for = [{}]", toml_text(&column.name));
        questions.push(["adjusted".into(), question, keys]);
    }
    if let Some(column) = others.first() {
        let question = format!("Does the clustering go with `{}`?", column.name);
        questions.push([
            "against".into(),
            question,
            format!("against = {}", toml_text(&column.name)),
        ]);
    }
    if let Some([time, event]) = survival {
        let question =
            "Does it go with survival? Check that `event` marks the event, and not its absence."
                .into();
        let [time, event] = [toml_text(&time.name), event_value(event)];
        let keys = format!("against = {{ time = {time}, event = {event} }}");
        questions.push(["survival".into(), question, keys]);
    }
    questions
}

/// Ends `draft` with the tests that its subjects' columns allow, as comments.
pub fn offer(draft: &mut Draft) {
    let source = draft.source.clone();
    let Some(collection) = source.collection() else { return };
    let columns = usable(&collection.design);
    if columns.is_empty() {
        return;
    }
    let mut tables = String::new();
    for [name, question, keys] in questions(&collection.design, &columns) {
        let table = cohort_test(&source, &name, &keys);
        if draft.try_any(&format!("\n{table}")).is_ok() {
            tables += &format!("\n{}", comment(&question));
            tables.extend(table.lines().map(|line| format!("# {line}\n")));
        }
    }
    let mut names: Vec<String> =
        columns.iter().take(MOST_NAMED).map(|column| format!("`{}`", column.name)).collect();
    if columns.len() > MOST_NAMED {
        names.push(format!("{} more", columns.len() - MOST_NAMED));
    }
    let unit = if collection.design.is_paired { "visit" } else { "subject" };
    let mut sentence = format!("Each {unit} has one value of {}.", listed(names, "and"));
    if !tables.is_empty() {
        sentence += " `against` and `allow_for` take such columns: the study ends with examples, as \
                     comments.";
    }
    draft.text += "\n";
    draft.assume(sentence);
    draft.text += &tables;
}
