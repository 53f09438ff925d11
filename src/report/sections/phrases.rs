//! Numbers and sentences as every section writes them.

use crate::note::Note;
use crate::numeric::statistics::extent;
use crate::report::view::Item;
use crate::summary::Meaning;
use crate::text::{capitalised, counted, distinct, listed};

/// A section with more results than this has findings that sum them up.
pub const LISTED: usize = 6;

/// A number for a table; blank if it is undefined.
pub fn cell(value: f64, digits: usize) -> String {
    if value.is_finite() {
        crate::text::rounded(value, digits).replace('-', "−").replace("e−", "e-")
    } else {
        String::new()
    }
}

/// A number that only some settings have, for a table; blank if there is none.
pub fn optional_cell(value: Option<f64>, digits: usize) -> String {
    value.map(|value| cell(value, digits)).unwrap_or_default()
}

pub fn percent(share: f64) -> String {
    if share.is_finite() { format!("{:.1}%", 100.0 * share) } else { String::new() }
}

/// "4.1% to 6.4%", or one share if they are all alike.
pub fn percent_range(shares: impl Iterator<Item = f64>) -> String {
    match extent(shares).map(percent) {
        [least, most] if least == most => most,
        [least, most] => format!("{least} to {most}"),
    }
}

/// All of a few `names`, or the first of many with a count of the others, which are each a `noun`.
pub fn some_of(names: &[impl AsRef<str>], noun: &str) -> String {
    let names = names.iter().map(|name| name.as_ref().to_owned());
    match names.len() {
        count if count <= LISTED => listed(names, "and"),
        count => listed(names.take(3).chain([counted(count - 3, &format!("other {noun}"))]), "and"),
    }
}

/// The statistics or the processes of `items`, as a sentence names them.
pub fn names(items: &[Item]) -> String {
    listed(distinct(items.iter().map(|item| item.wording().name), String::clone), "and")
}

/// What the statistics of `items`, which have no distances, are. It starts a caption.
pub fn single_numbers(items: &[Item]) -> String {
    let meanings: Vec<Option<Meaning>> = items.iter().map(|item| item.wording().meaning).collect();
    if meanings.iter().all(|meaning| *meaning == Some(Meaning::Count)) {
        return "The number of points".into();
    }
    let quotients: Option<Vec<String>> =
        meanings.iter().map(|meaning| meaning.as_ref()?.quotient()).collect();
    let Some(quotients) = quotients else { return format!("The value of {}", names(items)) };
    if let [only] = &distinct(quotients.into_iter(), String::clone)[..] {
        return format!("The {only}");
    }
    match &distinct(items.iter().map(Item::shown_among), Vec::clone)[..] {
        [among] if !among.is_empty() => {
            format!(
                "{}, with {} as the reference",
                capitalised(&names(items)),
                listed(among, "and")
            )
        }
        _ => capitalised(&names(items)),
    }
}

/// The sources of `items`, as a sentence names them.
pub fn source_names(items: &[Item]) -> String {
    listed(distinct(items.iter().map(Item::source_name), |name| *name), "and")
}

/// The causes of the doubts among `notes`, as "… or …".
pub fn doubt_causes<'a>(notes: impl Iterator<Item = &'a Note>) -> String {
    listed(distinct(notes.filter_map(Note::cause_of_doubt), String::clone), "or")
}

/// The null hypotheses of `items`, as a sentence names them.
pub fn null_names(items: &[Item]) -> String {
    match &distinct(items.iter().map(Item::null_name), String::clone)[..] {
        [only] => only.clone(),
        _ => listed(distinct(items.iter().map(Item::short_null_name), String::clone), "or"),
    }
}

/// A value with its error, to the digits that the error leaves.
pub fn with_error(value: f64, error: f64) -> String {
    if !(error > 0.0 && value.is_finite()) {
        return cell(value, 4);
    }
    let digits =
        (libm::log10(value.abs().max(error)).floor() - libm::log10(error).floor()) as usize + 2;
    // Whole numbers print in full, so digits that the error swamps are zeroed first.
    let unit = libm::exp10(libm::log10(error).floor() - 1.0).round().max(1.0);
    let [value, error] = [value, error]
        .map(|number| if unit > 1.0 { (number / unit).round() * unit } else { number });
    let mut texts = [cell(value, digits.min(8)), cell(error, 2)];
    if texts[0].contains('e') != texts[1].contains('e') {
        texts = texts.map(without_exponent);
    }
    texts.join(" ± ")
}

/// The number in a cell with this `text`, written in full unless that takes too many zeros to read.
fn without_exponent(text: String) -> String {
    const LONGEST: usize = 12;
    let Ok(number) = text.replace('−', "-").parse::<f64>() else { return text };
    let full = number.to_string();
    if full.len() <= LONGEST { full.replace('-', "−") } else { text }
}

/// `sentence`, after what it is about if the section has several things.
pub fn about(subject: &str, sentence: &str) -> String {
    if subject.is_empty() { capitalised(sentence) } else { format!("For {subject}, {sentence}") }
}
