//! Giving a first study its patterns, their subjects and the groups that are compared.

use super::draft::{Draft, first_error};
use super::partition::Partition;
use super::patterns::{self, SUBJECTS};
use super::survey::{Column, Content};
use super::{subjects, visits};
use crate::study::Failure;
use crate::text::{counted, listed, toml_text};

/// These name subjects only if each pattern has one value.
const MAYBE_SUBJECTS: &[&str] = &["case", "individual"];
const GROUPS: &[&str] = &[
    "group",
    "condition",
    "treatment",
    "diagnosis",
    "arm",
    "genotype",
    "disease",
    "stage",
    "response",
    "outcome",
    "strain",
    "grade",
    "cohort",
    "status",
    "class",
];
/// These name groups that one subject may well be seen in by design.
const TREATMENTS: &[&str] = &["condition", "treatment"];
const MOST_GROUPS: usize = 6;
/// The most columns that are named as other possible groups.
const MOST_RIVALS: usize = 4;

fn names(columns: &[&Column]) -> String {
    listed(columns.iter().map(|column| format!("`{}`", column.name)), "and")
}

fn named<'a>(columns: &'a [Column], name: &str) -> Option<&'a Column> {
    columns.iter().find(|column| column.name.eq_ignore_ascii_case(name))
}

/// The column of the independent units, each of which has whole `patterns`.
fn subject<'a>(columns: &'a [Column], patterns: &Partition) -> Option<&'a Column> {
    let mut found = Vec::new();
    for column in columns {
        // Two values of `case` tell cases from controls.
        let maybe = column.called(MAYBE_SUBJECTS).filter(|_| column.label_count() > 2);
        if let Some(called) = column.called(SUBJECTS).or(maybe)
            && column.label_count() > 1
            && patterns.fixes(column)
        {
            found.push(((column.called(SUBJECTS).is_none(), called.has_prefix), column));
        }
    }
    found.into_iter().min_by_key(|(rank, _)| *rank).map(|(_, column)| column)
}

/// The plot, if patterns are told apart `by` a plot and a time. Its visits are not independent.
fn revisited<'a>(by: &[&'a Column]) -> Option<&'a Column> {
    let (times, others): (Vec<&Column>, Vec<&Column>) =
        by.iter().partition(|column| patterns::is_of_time(column));
    match others[..] {
        [plot] if !times.is_empty() => Some(plot),
        _ => None,
    }
}

/// Whether `column` holds a few classes. Numbers may be an image's width, unless they are named or
/// coded as groups.
fn holds_groups(column: &Column, subjects: &Partition) -> bool {
    let Some(labels) = &column.labels else { return false };
    let is_coded = labels.present().all(|label| ["0", "1", "2", "3"].contains(&label));
    let is_class = column.content == Content::Text || column.called(GROUPS).is_some() || is_coded;
    is_class
        && (2..=MOST_GROUPS).contains(&column.label_count())
        && column.label_count() < subjects.count
}

/// The lines that take the column with this `name` as the group.
fn group_lines(draft: &Draft, name: &str) -> String {
    format!("group = {}\n{}", toml_text(name), draft.given.group_lines())
}

/// The lines that compare each subject with itself between the labels of `column`.
fn paired_lines(draft: &Draft, column: &Column) -> String {
    let mut lines = group_lines(draft, &column.name);
    if !draft.given.has("paired") {
        lines += "paired = true\n";
    }
    if let Some(order) = visits::in_order(column).filter(|_| !draft.given.has("group_order")) {
        let order: Vec<String> = order.into_iter().map(toml_text).collect();
        lines += &format!("group_order = [{}]\n", order.join(", "));
    }
    lines
}

/// How many values `column` takes in the `subjects`, beyond one in each. It is 0 unless `column` has
/// one value in each of the `patterns`.
fn later_visits(column: &Column, patterns: &Partition, subjects: &Partition) -> usize {
    match &column.labels {
        Some(labels) if subjects.count > 1 && patterns.fixes(column) => {
            subjects.refined(labels).count - subjects.count
        }
        _ => 0,
    }
}

/// Says that the visits in `column` are pooled, and how to compare them.
fn mention_visits(draft: &mut Draft, column: &Column) {
    let advice = draft.again(&format!("group = {}", toml_text(&column.name)));
    draft.assume(format!(
        "Some subjects have several values of `{0}`, whose patterns are pooled: keep one `{0}` with \
         `where`. To compare those subjects with themselves instead, {advice}.",
        column.name
    ));
}

/// Compares each subject with itself, if one of `columns` tells its visits or its treatments apart.
/// Returns whether one does.
fn add_pairing(
    draft: &mut Draft,
    columns: &[&Column],
    patterns: &Partition,
    subjects: &Partition,
) -> bool {
    let between: Vec<&Column> = columns
        .iter()
        .copied()
        .filter(|column| column.called(GROUPS).is_some())
        .filter(|column| holds_groups(column, subjects) && subjects.fixes(column))
        .collect();
    let mut within: Vec<&Column> = columns.to_vec();
    within.retain(|column| {
        let is_treatment = between.is_empty()
            && column.called(TREATMENTS).is_some()
            && column.label_count() <= MOST_GROUPS;
        (visits::holds_visits(column) || is_treatment)
            && later_visits(column, patterns, subjects) > 0
    });
    within.sort_by_key(|column| !visits::holds_visits(column));
    for column in within {
        // Pairing leaves out every subject that was seen once, so it is chosen only if those are few.
        if 2 * later_visits(column, patterns, subjects) <= subjects.count {
            mention_visits(draft, column);
            continue;
        }
        let Ok(trial) = draft.try_roles(&paired_lines(draft, column)) else { continue };
        let mut sentence = format!(
            "Each subject is compared with itself, between the values of `{}`.",
            column.name
        );
        if let Some(other) = between.first() {
            let advice = draft.again(&format!("group = {}", toml_text(&other.name)));
            sentence += &format!(
                " To compare the groups of `{}` instead, {advice}, and keep one `{}` with `where`.",
                other.name, column.name
            );
        }
        draft.assume(sentence);
        draft.keep(trial);
        return true;
    }
    false
}

/// Takes as the group the likeliest of `columns` that has a few values, and one for each subject.
fn add_group(draft: &mut Draft, columns: &[&Column], subjects: &Partition) {
    let mut likely: Vec<&Column> =
        columns.iter().copied().filter(|column| holds_groups(column, subjects)).collect();
    // Whether a subject died depends on how long it was followed, so that is no group.
    if let Some(collection) = draft.source.collection()
        && let Some([_, event]) = subjects::survival(&subjects::usable(&collection.design))
    {
        likely.retain(|column| column.name != event.name);
    }
    likely.sort_by_key(|column| {
        (column.called(GROUPS).is_none(), column.called(GROUPS), column.is_numeric())
    });
    let (fitting, varying): (Vec<&Column>, Vec<&Column>) =
        likely.iter().partition(|column| subjects.fixes(column));
    for (index, column) in fitting.iter().enumerate() {
        let Ok(trial) = draft.try_roles(&group_lines(draft, &column.name)) else {
            continue;
        };
        let mut sentence = format!("`{}` is taken as the group that is compared.", column.name);
        let rivals: Vec<&Column> = fitting[index + 1..].iter().copied().take(MOST_RIVALS).collect();
        if !rivals.is_empty() {
            sentence +=
                &format!(" So could {} be: change `group` to compare by another.", names(&rivals));
        }
        draft.assume(sentence);
        return draft.keep(trial);
    }
    let type_column = draft.source.account.unused.type_column.clone();
    for column in varying.iter().filter(|column| {
        column.called(GROUPS).is_some() && Some(&column.name) != type_column.as_ref()
    }) {
        draft.assume(format!(
            "`{}` is not taken as the group, since it varies within a subject or a pattern.",
            column.name
        ));
    }
}

/// Gives `draft` the keys `by`, `subject` and `group`, as far as `columns` have them and the user has
/// not. `is_bounded` is whether the user gave a window. Returns the patterns.
pub fn add(draft: &mut Draft, columns: &[Column], is_bounded: bool) -> Result<Partition, Failure> {
    let points = draft.source.template().points.rows.len();
    let given = draft.given;
    let by: Vec<&Column> = if given.has("by") {
        let names = &draft.source.account.reading.reserved;
        names.iter().filter_map(|name| named(columns, name)).collect()
    } else {
        patterns::notice(draft, columns, is_bounded)
    };
    let mut patterns = Partition::by(points, &by);
    if !given.has("by") && !by.is_empty() {
        match draft.try_roles(&format!("by = {}\n", patterns::by_value(&by))) {
            Ok(trial) => {
                let count = counted(trial.source.pattern_count(), "pattern");
                draft
                    .assume(format!("The file is taken as {count}, told apart by {}.", names(&by)));
                draft.keep(trial);
            }
            Err(failure) => {
                let error = first_error(&failure);
                draft.assume(format!(
                    "{} may tell patterns apart, but is not used: {error}.",
                    names(&by)
                ));
                patterns = Partition::whole(points);
            }
        }
    }

    let mut subjects = patterns.clone();
    let mut subject_name = given.word("subject");
    if let Some(name) = subject_name {
        draft.keep(draft.try_any(&format!("subject = {}\n", toml_text(name)))?);
    } else if patterns.count > 1 && !given.has("subject") {
        let column = subject(columns, &patterns).or_else(|| revisited(&by));
        let trial = column.and_then(|column| {
            draft.try_roles(&format!("subject = {}\n", toml_text(&column.name))).ok()
        });
        if let (Some(column), Some(trial)) = (column, trial) {
            draft.assume(format!("`{}` is taken as the independent unit.", column.name));
            draft.keep(trial);
            subject_name = Some(&column.name);
        } else {
            draft.assume(
                "Each pattern is taken as independent. If several come from one patient, animal or \
                 site, name that column as `subject`, or the p-values will be too small."
                    .into(),
            );
        }
    }
    if let Some(column) = subject_name.and_then(|name| named(columns, name)) {
        subjects = Partition::by(points, &[column]);
    }

    if let Some(name) = given.word("group") {
        let is_paired = |column: &&Column| later_visits(column, &patterns, &subjects) > 0;
        let lines = match named(columns, name).filter(is_paired) {
            Some(column) if subject_name.is_some() => paired_lines(draft, column),
            _ => group_lines(draft, name),
        };
        draft.keep(draft.try_any(&lines)?);
    } else if patterns.count > 1 && !given.has("group") {
        let is_free = |column: &&Column| Some(&column.name[..]) != given.word("columns.type");
        let free: Vec<&Column> = columns.iter().filter(is_free).collect();
        if subject_name.is_none() || !add_pairing(draft, &free, &patterns, &subjects) {
            add_group(draft, &free, &subjects);
        }
    }
    let has_groups = draft.source.collection().is_some_and(|many| !many.design.groups.is_empty());
    if !has_groups && !given.group_lines().is_empty() {
        // The reader says what such lines lack.
        draft.keep(draft.try_any(&given.group_lines())?);
    }
    Ok(patterns)
}
