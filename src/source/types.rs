//! A model's types, and how its points come by them.

use super::footing::{Footing, apportioned};
use crate::numeric::Range;
use crate::settings::{Allowed, Key, Keys};
use crate::theory::{Labelling, Surface};

/// The most types of one model.
const MOST_TYPES: usize = 1000;

pub const TYPES: Key = Key::new("types", Allowed::Names, "The types to give the points.");
pub const LABELLING: Key = Key::word(
    "labelling",
    &["random", "independent"],
    "`random` (the default) gives each point a type at random, and `independent` runs the process \
     once for each type.",
);
pub const SHARES: Key = Key::new(
    "shares",
    Allowed::Numbers(Range::above(0.0, 1.0)),
    "The probability of each type under random labelling. Default: equal.",
);

pub const RISK: Key = Key::text(
    "risk",
    "Under random labelling, a formula in x and y that multiplies the odds of the first type, as an \
     outbreak does.",
);

/// The names of the types, and how the points get them. With a `footing` they may have types and no
/// labelling, since its process gives them their types.
pub fn read(keys: &Keys, footing: Option<&Footing>) -> (Vec<String>, Option<Labelling>) {
    let Some(types) = keys.maybe_texts(&TYPES) else {
        return match footing {
            Some(footing) if !footing.template.type_names.is_empty() => {
                (footing.template.type_names.to_vec(), of_dataset(keys, footing))
            }
            _ => (Vec::new(), None),
        };
    };
    let count = types.len();
    if count == 0 || count > MOST_TYPES || (1..count).any(|i| types[..i].contains(&types[i])) {
        keys.reject("types", "`types` is empty, too long or repeats a name", "name each type once");
        return (Vec::new(), None);
    }
    if keys.maybe_word(&LABELLING) != Some("independent") {
        return (types, Some(at_random(keys, shares(keys, count))));
    }
    let labelling = match footing.and_then(Footing::total) {
        // The model's own `n` is the number in each run, and a dataset's count is that of them all.
        Some(total) if !keys.has("n") => {
            Labelling::CountedRuns(apportioned(total, &vec![1; count]))
        }
        _ => Labelling::Independent(count),
    };
    (types, Some(labelling))
}

/// How the points get the types of the dataset that gives the `footing`.
fn of_dataset(keys: &Keys, footing: &Footing) -> Option<Labelling> {
    let count = footing.template.type_names.len();
    let word = keys.maybe_word(&LABELLING);
    if word == Some("independent") {
        let counts = footing.counts.clone();
        return Some(counts.map_or(Labelling::Independent(count), Labelling::CountedRuns));
    }
    if keys.has(SHARES.name) {
        return Some(at_random(keys, shares(keys, count)));
    }
    match &footing.counts {
        Some(_) if keys.has(RISK.name) => Some(at_random(keys, footing.shares.clone())),
        Some(_) if footing.stand_in.is_some() && word.is_none() => None,
        Some(counts) => Some(Labelling::Dealt(counts.clone())),
        None => Some(at_random(keys, footing.shares.clone())),
    }
}

/// Each point takes its type by itself, with these `shares` and any `risk`.
fn at_random(keys: &Keys, shares: Vec<f64>) -> Labelling {
    match keys.maybe_text(&RISK).and_then(|text| keys.formula(&RISK, text, &["x", "y"])) {
        // One type alone has no odds.
        Some(risk) if shares.len() > 1 => {
            Labelling::Uneven { shares, risk: Surface::Formula(risk, Vec::new()) }
        }
        _ => Labelling::Random(shares),
    }
}

/// The probability of each of `count` types.
fn shares(keys: &Keys, count: usize) -> Vec<f64> {
    let shares = keys.maybe_numbers(&SHARES).unwrap_or_else(|| vec![1.0 / count as f64; count]);
    let is_one_each = shares.len() == count && shares.iter().all(|&share| share > 0.0);
    if is_one_each && (shares.iter().sum::<f64>() - 1.0).abs() <= 1e-6 {
        return shares;
    }
    keys.reject(
        "shares",
        "`shares` is not one positive probability for each type",
        "give as many as there are types, adding up to 1",
    );
    // Reading goes on, to find the study's other problems.
    vec![1.0; count]
}
