//! Noticing that subjects were seen several times, as before and after a treatment.

use super::survey::Column;
use crate::io::names::{has_any, words};
use crate::text::natural_key;

const NAMES: &[&str] = &["visit", "timepoint", "phase", "occasion", "session", "prepost"];

/// The words for a visit, from the earliest to the latest.
const MOMENTS: [&[&str]; 4] = [
    &["before", "pre", "baseline", "screening", "pretreatment", "preop"],
    &["during", "on", "mid", "ontreatment"],
    &["after", "post", "posttreatment", "postop"],
    &["followup", "follow", "relapse", "progression"],
];

/// The most visits of one subject that are compared.
const MOST: usize = 6;

/// The index in [`MOMENTS`] of the visit with this `label`, if its words tell.
fn moment(label: &str) -> Option<usize> {
    let words = words(label);
    MOMENTS.iter().position(|names| has_any(&words, names))
}

fn labels(column: &Column) -> Vec<&str> {
    column.labels.iter().flat_map(|labels| labels.present()).collect()
}

/// Whether `column` tells a subject's few visits apart, by its name or by its labels.
pub fn holds_visits(column: &Column) -> bool {
    let labels = labels(column);
    let has_first = labels.iter().any(|label| moment(label) == Some(0));
    let has_later = labels.iter().any(|label| moment(label).is_some_and(|moment| moment > 0));
    (2..=MOST).contains(&labels.len()) && (column.called(NAMES).is_some() || has_first && has_later)
}

/// The labels of `column` from the earliest to the latest, if their words or their numbers tell.
pub fn in_order(column: &Column) -> Option<Vec<&str>> {
    let mut labels = labels(column);
    let numbered: Vec<&str> =
        labels.iter().copied().filter(|label| moment(label).is_none()).collect();
    // Numbers are in order only if they count the same thing, as those of "week 2" and "week 10" do.
    let stem = |label: &str| label.replace(|c: char| c.is_ascii_digit(), "");
    let are_counted = numbered.iter().all(|label| {
        label.contains(|c: char| c.is_ascii_digit())
            && !label.contains(['-', '.', '/'])
            && stem(label) == stem(numbered[0])
    });
    // A numbered visit follows the baseline, but may come before or after any other that is named.
    let has_later = labels.iter().any(|label| moment(label).is_some_and(|moment| moment > 0));
    if !are_counted || has_later && !numbered.is_empty() {
        return None;
    }
    labels.sort_by_key(|label| (moment(label).unwrap_or(MOMENTS.len()), natural_key(label)));
    Some(labels)
}
