//! What a test's rehearsal found, and its words.

use crate::infer::false_claims::{FalseClaims, may_be_false_alarms};
use crate::note::{Doubt, Note, RehearsalNote};
use crate::numeric::statistics::extent;
use crate::report::view::Item;
use crate::tables::{Rate, Rehearsals, Tests};
use crate::text::{counted, distinct, percentage, rounded, thousands};

/// A rehearsal is too short to reassure if it cannot rule out this many times the level.
const REASSURING: f64 = 3.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Rehearsed {
    /// The study asks for a rehearsal, and the test needs none.
    Exact,
    Run {
        found: FalseClaims,
        /// The rank of the observed p-value among those of the rehearsal.
        p_value: f64,
        /// How often any test of its family was significant after adjustment.
        family_rate: Option<f64>,
    },
}

/// What else a finding says, which the sentence on its rehearsal must fit.
pub struct Surroundings<'a> {
    pub doubts: &'a [Note],
    /// What stands between "p" and its value.
    pub p_sign: &'static str,
    pub is_adjusted: bool,
}

fn opening(data_sets: &str) -> String {
    format!("On {data_sets} like yours with no effect")
}

impl Rehearsed {
    pub fn of(item: &Item) -> Option<Self> {
        if item.notes().any(|note| *note == Note::Rehearsal(RehearsalNote::Exact)) {
            return Some(Self::Exact);
        }
        let trials = item.first(Rehearsals::N)?;
        // With no trials the rate is NaN, which is cast to 0.
        let claims = (item.number(Rehearsals::RATE) * trials as f64).round() as usize;
        Some(Self::Run {
            found: FalseClaims { claims, trials, alpha: item.entry.alpha() },
            p_value: item.first(Tests::P_REHEARSED).unwrap_or(f64::NAN),
            family_rate: item.first(Rehearsals::FAMILY_RATE).filter(|rate| rate.is_finite()),
        })
    }

    /// Whether a finding must give it even where its table's rehearsals are summed up.
    pub fn is_alarming(self) -> bool {
        matches!(self, Self::Run { found, .. } if found.are_too_many())
    }

    /// The sentence that follows a finding's doubts.
    pub fn sentence(self, around: &Surroundings) -> String {
        let Self::Run { found, p_value, .. } = self else {
            return " This test is exact, so it needs no rehearsal.".into();
        };
        if found.trials == 0 {
            return " The rehearsal says nothing: the test was undefined on all its data sets."
                .into();
        }
        if found.are_too_many() {
            // The doubt has given the rate.
            let raw = if around.is_adjusted { ", before adjustment" } else { "" };
            return format!(
                " Judged against the rehearsal, p {} {}{raw}.",
                around.p_sign,
                rounded(p_value, 2)
            );
        }
        let mut doubts = around.doubts.iter().filter_map(Note::doubt);
        if doubts.clone().any(|doubt| doubt == Doubt::Rehearsal) {
            // The doubt is about its family, whose rate it has given.
            return String::new();
        }
        let ending = if found.seem_many() {
            format!(
                ", where it should reject {}; a larger `rehearse` would tell whether that is chance",
                percentage(found.alpha)
            )
        } else if found.at_most() > REASSURING * found.alpha {
            format!(", but so few cannot rule out {}", percentage(found.at_most()))
        } else if doubts.next().is_some() {
            ", which does not settle that doubt".into()
        } else {
            String::new()
        };
        format!(
            " {}, this test rejected {}{ending}.",
            opening(&counted(found.trials, "data set")),
            percentage(found.rate())
        )
    }
}

/// One sentence for the `rehearsals` of a table's many tests, if any was run or needed none.
pub fn summary(rehearsals: &[Rehearsed]) -> Option<String> {
    let mut all = Vec::new();
    let mut family_rates = Vec::new();
    for rehearsal in rehearsals {
        if let Rehearsed::Run { found, family_rate, .. } = *rehearsal
            && found.trials > 0
        {
            all.push(found);
            family_rates.extend(family_rate);
        }
    }
    let Some(most) = all.iter().map(|found| found.trials).max() else {
        let are_exact = rehearsals.contains(&Rehearsed::Exact);
        return are_exact.then(|| "These tests are exact, so they need no rehearsal.".into());
    };
    let claims: usize = all.iter().map(|found| found.claims).sum();
    let trials: usize = all.iter().map(|found| found.trials).sum();
    let [_, highest] = extent(all.iter().map(|found| found.rate()));
    let mut text = format!(
        "{}, these tests rejected {} on average, and at most {}.",
        opening(&counted(most, "data set")),
        percentage(claims as f64 / trials as f64),
        percentage(highest)
    );
    let doubted = all.iter().filter(|found| found.are_too_many()).count();
    if doubted > 0 {
        let (count, verb) =
            if doubted == 1 { ("One".into(), "is") } else { (thousands(doubted), "are") };
        text += &format!(" {count} rejected too often, and {verb} doubted");
        // One rate far over the level is no accident, however many tests there are.
        let is_plain = all.iter().any(|found| found.are_too_many_among(all.len()));
        if may_be_false_alarms(doubted, all.len()) && !is_plain {
            text += ", though among so many tests that may be chance";
        }
        text += ".";
    }
    if let [rate] = distinct(family_rates.into_iter(), |rate| rate.to_bits())[..] {
        text += &format!(
            " After adjustment, {} of the data sets had a false finding.",
            percentage(rate)
        );
    }
    Some(text)
}
