//! A test's verdict as a value, read from its stored rows.

use crate::infer::{Adjustment, Alternative, Method, NullKind, is_significant};
use crate::note::{Draws, Note};
use crate::numeric::statistics::extent;
use crate::report::view::Item;
use crate::summary::{Meaning, Side, Wording};
use crate::text::Named;

/// Where a curve is on one side of its band.
pub enum Places {
    /// The statistic is one number, as a count is.
    Single,
    /// The first and the last r of each unbroken run, out of `total` distances.
    Distances { runs: Vec<[f64; 2]>, count: usize, total: usize, unit: Option<String> },
    /// The ranges of r and of lag that hold `count` of `total` cells.
    Cells { r: [f64; 2], lag: [f64; 2], count: usize, total: usize, unit: Option<String> },
}

/// How a curve differs from its null's.
pub enum Departure {
    /// It leaves the band on this side, at these places.
    Outside(Side, Places),
    /// The method has no band, and the curve lies mostly on this side of the centre.
    Mostly(Side),
}

/// Why a p-value is not all that it seems.
#[derive(Clone, Copy)]
pub enum Caveat {
    /// A spatially correlated variable was permuted.
    Autocorrelated,
    /// The null was fitted, and no second stage allows for that.
    Fitted,
    /// Only the adjustment for other tests keeps it from rejecting.
    RejectsAlone,
    /// The same, though its p-value is the least possible. This many simulations would settle it.
    Unsettled(Draws),
    /// The weights 1/λ do not add up to the area, or one of them dominates.
    UnevenWeights,
    /// D is below its envelope, which is easily read as good news.
    NegativeD,
}

#[derive(Clone, PartialEq)]
pub enum Conclusion {
    /// A pointwise band has no p-value.
    NotATest,
    Undefined,
    Rejected,
    NotRejected,
    /// It could not have rejected, for this reason.
    Blind(Note),
}

pub struct Verdict {
    pub statistic: Wording,
    /// What the curve was compared with, and its name in a sentence.
    pub null: NullKind,
    pub null_name: String,
    pub conclusion: Conclusion,
    pub p_value: f64,
    pub p_adjusted: f64,
    pub adjustment: Adjustment,
    pub departures: Vec<Departure>,
    pub caveats: Vec<Caveat>,
}

pub fn method(item: &Item) -> Method {
    Method::from_name(&item.word("method")).unwrap_or(Method::Erl)
}

/// The side of its band that the curve is on at each place; `None` where it is inside.
pub fn exits(item: &Item) -> Vec<Option<Side>> {
    let [value, lower, upper] =
        ["value", "lower", "upper"].map(|column| item.numbers("envelopes", column));
    let side = |k: usize| {
        if value[k] > upper[k] {
            Some(Side::Above)
        } else {
            (value[k] < lower[k]).then_some(Side::Below)
        }
    };
    (0..value.len()).map(side).collect()
}

/// Where the curve is on `side` of its band, if it is anywhere.
fn places(item: &Item, exits: &[Option<Side>], side: Side) -> Option<Places> {
    let r = item.numbers("envelopes", "r");
    let lags = item.numbers("envelopes", "lag");
    let outside: Vec<usize> = (0..exits.len()).filter(|&k| exits[k] == Some(side)).collect();
    let range = |values: &[f64], places: &[usize]| extent(places.iter().map(|&k| values[k]));
    let first = *outside.first()?;
    let count = outside.len();
    let total = exits.len();
    let unit = item.facts().unit;
    Some(if r[first].is_nan() {
        Places::Single
    } else if lags[first].is_finite() {
        Places::Cells { r: range(&r, &outside), lag: range(&lags, &outside), count, total, unit }
    } else {
        let runs = outside.chunk_by(|a, b| a + 1 == *b).map(|run| range(&r, run)).collect();
        Places::Distances { runs, count, total, unit }
    })
}

/// The side whose squared deviations count in a DCLF test, or else add up to more.
fn heavier_side(item: &Item) -> Side {
    let [value, central] = ["value", "central"].map(|column| item.numbers("envelopes", column));
    let gaps = value.iter().zip(central).map(|(value, centre)| value - centre);
    let excess: f64 = gaps.filter(|gap| gap.is_finite()).map(|gap| gap * gap.abs()).sum();
    match Alternative::from_name(&item.word("alternative")) {
        Some(Alternative::Greater) => Side::Above,
        Some(Alternative::Less) => Side::Below,
        _ if excess > 0.0 => Side::Above,
        _ => Side::Below,
    }
}

fn departures(item: &Item) -> Vec<Departure> {
    if method(item) == Method::Dclf {
        return vec![Departure::Mostly(heavier_side(item))];
    }
    let exits = exits(item);
    let outside = |side| Some(Departure::Outside(side, places(item, &exits, side)?));
    [Side::Above, Side::Below].into_iter().filter_map(outside).collect()
}

/// How a test's p-value was adjusted, and the result. The first release stored only `p_holm`.
pub fn adjusted(item: &Item) -> (Adjustment, f64) {
    match Adjustment::from_name(&item.word("adjust")) {
        Some(adjustment) => (adjustment, item.first("tests", "p_adjusted")),
        None => (Adjustment::Holm, item.first("tests", "p_holm")),
    }
}

fn conclusion(item: &Item) -> Conclusion {
    let rejects = is_significant(adjusted(item).1, item.number("alpha").unwrap_or(0.05));
    let notes = || item.entry.notes.iter().map(|counted| &counted.note);
    // A lack of pairs can itself be a finding, but nothing beyond the window can.
    let is_void = |note: &&Note| matches!(note, Note::BeyondWindow { are_all: true, .. });
    // That nothing varies is mostly a symptom, so any other reason comes first.
    let reasons = notes().filter(|note| note.blinds_a_test() && !rejects);
    let blinding =
        notes().find(is_void).or(reasons.min_by_key(|note| **note == Note::NothingVaries));
    if method(item) == Method::Pointwise {
        Conclusion::NotATest
    } else if let Some(note) = blinding {
        Conclusion::Blind(note.clone())
    } else if item.first("tests", "p_value").is_nan() {
        Conclusion::Undefined
    } else if rejects {
        Conclusion::Rejected
    } else {
        Conclusion::NotRejected
    }
}

impl Verdict {
    pub fn of(item: &Item) -> Self {
        let (adjustment, p_adjusted) = adjusted(item);
        let mut verdict = Self {
            statistic: item.wording(),
            null: item.entry.null_kind.unwrap_or(NullKind::Model),
            null_name: item.entry.null.clone(),
            conclusion: conclusion(item),
            p_value: item.first("tests", "p_value"),
            p_adjusted,
            adjustment,
            departures: departures(item),
            caveats: Vec::new(),
        };
        verdict.caveats = verdict.caveats_of(item);
        verdict
    }

    fn caveats_of(&self, item: &Item) -> Vec<Caveat> {
        let notes = || item.entry.notes.iter().map(|counted| &counted.note);
        let mut caveats = Vec::new();
        if notes().any(|note| matches!(note, Note::Autocorrelated { .. })) {
            caveats.push(Caveat::Autocorrelated);
        } else if !self.rejects() && item.first("tests", "reject") == 1.0 {
            let unsettled = |note: &Note| match note {
                Note::LeastPValue { needed } => Some(Caveat::Unsettled(*needed)),
                _ => None,
            };
            caveats.push(notes().find_map(unsettled).unwrap_or(Caveat::RejectsAlone));
        }
        if notes().any(|note| matches!(note, Note::UnevenWeights { .. })) {
            caveats.push(Caveat::UnevenWeights);
        }
        if self.null == NullKind::Fit && !item.flag("refit") {
            caveats.push(Caveat::Fitted);
        }
        let is_d = matches!(self.statistic.meaning, Some(Meaning::ExcessClustering(..)));
        let is_below = |departure: &Departure| {
            matches!(departure, Departure::Outside(Side::Below, _) | Departure::Mostly(Side::Below))
        };
        if is_d && self.rejects() && self.departures.iter().any(is_below) {
            caveats.push(Caveat::NegativeD);
        }
        caveats
    }

    pub fn rejects(&self) -> bool {
        self.conclusion == Conclusion::Rejected
    }

    /// Where the curve is on `side` of its band, if it is anywhere.
    pub fn places(&self, side: Side) -> Option<&Places> {
        self.departures.iter().find_map(|departure| match departure {
            Departure::Outside(own, places) if *own == side => Some(places),
            _ => None,
        })
    }
}
