//! How long each subject was followed, and whether that ended in the event.

use super::term::as_labels;
use crate::error::{Error, Result};
use crate::infer::groups::{Against, Design, SubjectValues};
use crate::io::names::{has_any, words};
use crate::text::{listed, short, suggest, toml_key, toml_text};

/// The words that say whether the event was seen, whatever it is. The first of each pair says yes.
const ANSWERS: [[&str; 2]; 5] =
    [["1", "0"], ["true", "false"], ["yes", "no"], ["y", "n"], ["t", "f"]];

/// The words that name an event, and those that name its absence.
const EVENTS: [&str; 12] = [
    "dead",
    "deceased",
    "died",
    "death",
    "event",
    "failed",
    "progressed",
    "progression",
    "recurred",
    "recurrence",
    "relapse",
    "relapsed",
];
const NO_EVENTS: [&str; 5] = ["alive", "censored", "living", "no event", "survived"];

/// In a column whose name has one of these, a 1 or a yes may well mean that there was no event.
const REVERSING: [&str; 11] = [
    "alive",
    "cens",
    "cnsr",
    "free",
    "living",
    "lost",
    "ongoing",
    "remission",
    "survived",
    "survivor",
    "withdr",
];
const NEGATIONS: &[&str] = &["no", "non", "not", "never", "without"];

/// The most labels that a message lists.
const LISTED: usize = 6;

/// Which values of a column mean the event.
#[derive(Clone)]
pub enum EventRule {
    /// Those that plainly say so.
    Usual,
    Among(Vec<String>),
    Except(Vec<String>),
}

#[derive(Clone)]
pub struct Survival {
    /// The names of the two columns.
    pub time: String,
    pub event: String,
    pub rule: EventRule,
}

/// Whether `label` is a yes or a no, if it is either.
fn answer(label: &str) -> Option<bool> {
    let label = label.to_lowercase();
    ANSWERS.iter().find(|pair| pair.contains(&&label[..])).map(|[yes, _]| *yes == label)
}

/// Whether `label` plainly means the event or plainly does not.
fn meaning(label: &str) -> Option<bool> {
    let word = label.to_lowercase();
    if EVENTS.contains(&&word[..]) {
        return Some(true);
    }
    if NO_EVENTS.contains(&&word[..]) {
        return Some(false);
    }
    // Some registries put the code before the word, as in `1:DECEASED`.
    answer(label.split_once(':').map_or(label, |(code, _)| code))
}

/// Whether a yes in the column with this `name` may mean that there was no event.
fn may_be_reversed(name: &str) -> bool {
    let lower_case = name.to_lowercase();
    // `survival_status` is 1 for a death by convention, but a bare `survival` could be either.
    REVERSING.iter().any(|part| lower_case.contains(part))
        || has_any(&words(name), NEGATIONS)
        || lower_case == "survival"
}

/// Whether a subject's `label` is the `value` that a study gives, however it spells a number or a truth.
fn is_value(label: &str, value: &str) -> bool {
    if let (Ok(label), Ok(value)) = (label.parse::<f64>(), value.parse::<f64>()) {
        return label == value;
    }
    match value {
        "true" => label == "1" || label.eq_ignore_ascii_case(value),
        "false" => label == "0" || label.eq_ignore_ascii_case(value),
        _ => label == value,
    }
}

impl Survival {
    pub fn times(&self, design: &Design) -> Result<Vec<f64>> {
        let name = &self.time;
        let times = match &design.column(name)?.values {
            SubjectValues::Numbers(times) => times,
            SubjectValues::Labels { names, .. } => {
                let text = names.iter().find(|text| text.parse::<f64>().is_err());
                let example = text.map(|text| format!(", such as “{text}”")).unwrap_or_default();
                return Err(Error::new(
                    format!("`{name}` holds text{example}, and times must be numbers"),
                    "give the length of each subject's follow-up, in any one unit; list any word \
                     for an unknown one in the file's `missing_values`",
                ));
            }
        };
        if let Some(subject) = times.iter().position(|&time| time < 0.0) {
            return Err(Error::new(
                format!(
                    "`{name}` is {} for “{}”, and a time of follow-up cannot be negative",
                    short(times[subject]),
                    design.subjects[subject].name
                ),
                "correct it, or if it stands for an unknown time, list it in the file's \
                 `missing_values`",
            ));
        }
        Ok(times.clone())
    }

    /// The error that the column's `labels` do not say which is the event. `example` is one of them.
    fn ambiguous(&self, cause: String, example: &str) -> Error {
        let is_number = example.parse::<f64>().is_ok_and(f64::is_finite);
        let value = if is_number { example.into() } else { toml_text(example) };
        let column = toml_key(&self.event);
        Error::new(
            cause,
            format!(
                "say which value is the event: if it is {value}, write `event = {{ {column} = \
                 {value} }}`; for several, `{{ {column} = {{ any = […] }} }}`"
            ),
        )
    }

    /// Whether each of the column's `labels` means the event, if that is plain.
    fn usual_meanings(&self, labels: &[String]) -> Result<Vec<bool>> {
        let name = &self.event;
        let meanings: Option<Vec<bool>> = labels.iter().map(|label| meaning(label)).collect();
        let mut events: Vec<String> = labels.iter().map(|label| label.to_lowercase()).collect();
        events.retain(|label| EVENTS.contains(&&label[..]));
        events.sort();
        events.dedup();
        // Of a death and a relapse, either or both may be the event.
        let Some(meanings) = meanings.filter(|_| events.len() <= 1) else {
            let mut shown: Vec<String> =
                labels.iter().take(LISTED).map(|label| format!("“{label}”")).collect();
            if labels.len() > LISTED {
                shown.push(format!("{} more", labels.len() - LISTED));
            }
            let values = listed(shown, "and");
            let cause = format!("`{name}` has {values}, which leaves open what the event is");
            let named = labels.iter().find(|label| EVENTS.contains(&&label.to_lowercase()[..]));
            return Err(self.ambiguous(cause, named.unwrap_or(&labels[labels.len() - 1])));
        };
        if may_be_reversed(name)
            && let Some(yes) = labels.iter().find(|label| answer(label) == Some(true))
        {
            let cause =
                format!("by its name, “{yes}” in `{name}` may mean that there was no event");
            let no = labels.iter().find(|label| answer(label) == Some(false));
            return Err(self.ambiguous(cause, no.unwrap_or(yes)));
        }
        Ok(meanings)
    }

    /// Whether each of the column's `labels` is one of these `values`, all of which must occur.
    fn among(&self, labels: &[String], values: &[String]) -> Result<Vec<bool>> {
        for value in values {
            if !labels.iter().any(|label| is_value(label, value)) {
                let cause = format!("no subject has `{value}` in `{}`", self.event);
                return Err(Error::new(cause, suggest(value, labels)));
            }
        }
        Ok(labels.iter().map(|label| values.iter().any(|value| is_value(label, value))).collect())
    }

    pub fn events(&self, design: &Design) -> Result<Vec<Option<bool>>> {
        let (labels, of_subjects) = as_labels(&design.column(&self.event)?.values);
        let meanings = match &self.rule {
            EventRule::Usual => self.usual_meanings(&labels)?,
            EventRule::Among(values) => self.among(&labels, values)?,
            EventRule::Except(values) => {
                self.among(&labels, values)?.into_iter().map(|is_among| !is_among).collect()
            }
        };
        Ok(of_subjects.into_iter().map(|label| Some(meanings[label?])).collect())
    }

    pub fn against(&self, design: &Design) -> Result<Against> {
        Ok(Against::Survival { times: self.times(design)?, events: self.events(design)? })
    }
}
