//! A test's verdict as a value, read from its stored rows.

use crate::infer::{Method, NullKind};
use crate::note::Note;
use crate::numeric::statistics::extent;
use crate::report::view::Item;
use crate::summary::{Side, Wording};
use crate::text::Named;

/// Where a curve is on one side of its band.
pub enum Places {
    /// The statistic is one number, as a count is.
    Single,
    /// The first and the last r of each unbroken run, out of `total` distances.
    Distances { runs: Vec<[f64; 2]>, count: usize, total: usize },
    /// The ranges of r and of lag that hold `count` of `total` cells.
    Cells { r: [f64; 2], lag: [f64; 2], count: usize, total: usize },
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
}

#[derive(Clone, Copy, PartialEq)]
pub enum Conclusion {
    /// A pointwise band has no p-value.
    NotATest,
    Undefined,
    Rejected,
    NotRejected,
}

pub struct Verdict {
    pub statistic: Wording,
    /// What the curve was compared with, and its name in a sentence.
    pub null: NullKind,
    pub null_name: String,
    pub conclusion: Conclusion,
    pub p_value: f64,
    pub p_adjusted: f64,
    pub departures: Vec<Departure>,
    pub caveat: Option<Caveat>,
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
    Some(if r[first].is_nan() {
        Places::Single
    } else if lags[first].is_finite() {
        Places::Cells { r: range(&r, &outside), lag: range(&lags, &outside), count, total }
    } else {
        let runs = outside.chunk_by(|a, b| a + 1 == *b).map(|run| range(&r, run)).collect();
        Places::Distances { runs, count, total }
    })
}

fn departures(item: &Item) -> Vec<Departure> {
    if method(item) == Method::Dclf {
        let [value, central] = ["value", "central"].map(|column| item.numbers("envelopes", column));
        let gaps = value.iter().zip(central).map(|(value, centre)| value - centre);
        let excess: f64 = gaps.filter(|gap| gap.is_finite()).sum();
        return vec![Departure::Mostly(if excess > 0.0 { Side::Above } else { Side::Below })];
    }
    let exits = exits(item);
    let outside = |side| Some(Departure::Outside(side, places(item, &exits, side)?));
    [Side::Above, Side::Below].into_iter().filter_map(outside).collect()
}

impl Verdict {
    pub fn of(item: &Item) -> Self {
        let null = item.entry.null_kind.unwrap_or(NullKind::Model);
        let p_value = item.first("tests", "p_value");
        let p_adjusted = item.first("tests", "p_holm");
        let rejects = p_adjusted <= item.number("alpha").unwrap_or(0.05) * (1.0 + 1e-12);
        let conclusion = if method(item) == Method::Pointwise {
            Conclusion::NotATest
        } else if p_value.is_nan() {
            Conclusion::Undefined
        } else if rejects {
            Conclusion::Rejected
        } else {
            Conclusion::NotRejected
        };
        let caveat = if item.entry.notes.any(|note| matches!(note, Note::Autocorrelated { .. })) {
            Some(Caveat::Autocorrelated)
        } else if rejects {
            None
        } else if null == NullKind::Fit && !item.flag("refit") {
            Some(Caveat::Fitted)
        } else {
            (item.first("tests", "reject") == 1.0).then_some(Caveat::RejectsAlone)
        };
        Self {
            statistic: item.wording(),
            null,
            null_name: item.entry.null.clone(),
            conclusion,
            p_value,
            p_adjusted,
            departures: departures(item),
            caveat,
        }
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
