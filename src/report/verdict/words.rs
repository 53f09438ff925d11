//! The words for a test and its verdict. Nothing outside this module words either.

use super::indication;
use super::rehearsed::Surroundings;
use super::value::{Caveat, Conclusion, Departure, Means, Reach, Verdict};
use crate::infer::{Adjustment, Method, NullKind};
use crate::note::Note;
use crate::report::view::Item;
use crate::summary::{Basis, Meaning, Side};
use crate::text::{capitalised, counted, listed, rounded, short};

fn is_always_on_overlap(item: &Item) -> bool {
    let mut notes = item.entry.notes.iter();
    notes.any(|counted| {
        counted.note == Note::ShiftedOnOverlap && counted.replicates == item.replicates()
    })
}

/// Whether its statistic is one number that rests on counts of points.
fn is_of_counts(item: &Item) -> bool {
    item.entry.wording.as_ref().is_some_and(|wording| wording.basis == Basis::Count)
}

/// What a test's null simulates, and what that assumes.
pub fn assumption(item: &Item) -> &'static str {
    match item.entry.null_kind.unwrap_or(NullKind::Model) {
        NullKind::Csr => {
            "The null places as many points uniformly and independently. Uneven intensity is \
             rejected just as interaction is."
        }
        NullKind::Poisson => {
            "The null places a Poisson number of points uniformly and independently. Uneven \
             intensity is rejected just as interaction is."
        }
        NullKind::Intensity => {
            "The null draws independent points from the statistic’s own intensity, so it allows \
             for that trend and no other. If the intensity is estimated from the same pattern, it \
             is estimated again from each simulation, and the level is approximate."
        }
        NullKind::Relabel => {
            "The null keeps the locations and permutes the types, so it allows for any pattern \
             that the types share."
        }
        NullKind::RelabelMarks => {
            "The null keeps the locations and permutes the marks, so it allows for any pattern of \
             the points. A trend in the marks is rejected just as their interaction is."
        }
        NullKind::PermuteTimes => {
            "The null keeps the locations and the times, and permutes which goes with which. It \
             allows for any pattern in space alone and in time alone."
        }
        NullKind::PermuteValues => {
            "The null permutes the variable over its sample locations. This assumes that the \
             variable has no spatial correlation; if it has, the p-value is too small."
        }
        NullKind::Shift if item.facts().rectangular && !is_always_on_overlap(item) => {
            "The null shifts one part against the other on a torus (Lotwick and Silverman 1982). \
             Each keeps its own spatial structure; the shifted one is assumed to be stationary."
        }
        NullKind::Shift => {
            "The null shifts one part against the other and uses their overlap, with a variance \
             correction (Mrkvička et al. 2021). Each keeps its own spatial structure; both are \
             assumed to be stationary."
        }
        NullKind::Fit if item.entry.is_refitted() => {
            "The null is a fitted model. A second stage refits it to its own simulations, which \
             allows for the fitting (Baddeley et al. 2017)."
        }
        NullKind::Fit => {
            "The null is a model fitted to the same pattern, so the test’s level may be off either \
             way. `refit = true` allows for the fitting."
        }
        NullKind::Groups if is_of_counts(item) && item.entry.is_welch() => {
            "Each subject gives one number, and Welch’s test compares the groups’ means. It assumes \
             that subjects are independent, and that their numbers are about normal."
        }
        NullKind::Groups if is_of_counts(item) => {
            "Each subject gives one number, and the null assigns whole subjects to the groups \
             afresh. It assumes that subjects are independent; the patterns of one subject need \
             not be."
        }
        NullKind::Groups if item.entry.is_welch() => {
            "Each subject gives one curve, and Welch’s test compares their means over the \
             distances. It assumes that subjects are independent, and that those means are about \
             normal."
        }
        NullKind::Groups => {
            "Each subject gives one curve, and the null assigns whole subjects to the groups \
             afresh. It assumes that subjects are independent; the patterns of one subject need \
             not be."
        }
        NullKind::Model => "The null is a model with fixed parameters.",
    }
}

/// How a test ranks its curves, for the methods section.
pub fn method_sentence(item: &Item) -> &'static str {
    match item.entry.method() {
        _ if item.entry.is_welch() && is_of_counts(item) => {
            "Groups are compared by Welch’s test (Welch 1951) of the subjects’ values."
        }
        _ if item.entry.is_welch() => {
            "Groups are compared by Welch’s test (Welch 1951) of each subject’s mean over the \
             distances."
        }
        Method::Erl => {
            "Global envelopes and p-values rank curves by extreme rank length (Myllymäki et al. \
             2017)."
        }
        Method::Mad => {
            "MAD tests rank curves by their largest deviation from the centre (Ripley 1977)."
        }
        Method::Dclf => {
            "DCLF tests rank curves by their mean squared deviation from the centre (Loosmore and \
             Ford 2006)."
        }
        Method::Pointwise => {
            "Pointwise bands hold their level only at one distance fixed in advance, so they have \
             no p-value."
        }
    }
}

/// How groups are compared by their curves, for the methods section.
pub const GROUPS_METHOD: &str = "Groups are compared by Welch’s t at each distance, among \
    assignments of whole subjects to the groups (Hahn 2012; Mrkvička et al. 2020). All assignments \
    are used where there are no more of them than simulations.";

/// "= 14", or "from 2 to 10".
fn range([low, high]: [f64; 2]) -> String {
    if low == high {
        format!("= {}", short(low))
    } else {
        format!("from {} to {}", short(low), short(high))
    }
}

/// A range of values, with their unit if that is known.
fn range_in(ends: [f64; 2], unit: &Option<String>) -> String {
    unit.as_ref().map_or(range(ends), |unit| format!("{} {unit}", range(ends)))
}

fn side_word(side: Side) -> &'static str {
    match side {
        Side::Above => "above",
        Side::Below => "below",
    }
}

impl Reach {
    /// "r from 2 to 10 and r = 14". A single number has no distances to name.
    pub fn phrase(&self) -> String {
        match self {
            Self::Single => String::new(),
            Self::Distances { runs, unit, .. } if runs.len() <= 3 => {
                listed(runs.iter().map(|&run| format!("r {}", range_in(run, unit))), "and")
            }
            Self::Distances { runs, count, total, unit } => {
                let whole = range_in([runs[0][0], runs[runs.len() - 1][1]], unit);
                format!("{count} of {}, with r {whole}", counted(*total, "distance"))
            }
            Self::Cells { r, lag, count, total, unit, is_in_days } => {
                let day = if lag[1] == 1.0 { "day" } else { "days" };
                let days = if *is_in_days { Some(day.to_owned()) } else { None };
                let cells = counted(*total, "cell");
                format!(
                    "{count} of {cells}, with r {} and lag {}",
                    range_in(*r, unit),
                    range_in(*lag, &days)
                )
            }
        }
    }

    /// The phrase, after the preposition that joins it to a sentence.
    fn clause(&self) -> String {
        match self {
            Self::Single => String::new(),
            Self::Distances { .. } => format!(" at {}", self.phrase()),
            Self::Cells { .. } => format!(" in {}", self.phrase()),
        }
    }
}

/// It follows any sentence that reads a meaning into a negative D.
pub const NEGATIVE_D: &str = " A negative D does not rule out a local excess of cases: one where \
                              controls are sparse can lower D too. A `[map]` with `types` looks for one.";

/// What follows "after", as in "after Holm’s adjustment".
pub fn adjustment_name(adjustment: Adjustment) -> &'static str {
    match adjustment {
        Adjustment::Holm => "Holm’s adjustment",
        Adjustment::Fdr => "adjustment for the false discovery rate",
        Adjustment::Joint => "joint adjustment",
        Adjustment::None => "no adjustment",
    }
}

/// What follows a result that has these `doubts`; empty if it has none.
pub fn doubt_sentences<'a>(doubts: impl IntoIterator<Item = &'a Note>) -> String {
    let mut text = String::new();
    for doubt in doubts {
        let opening = if text.is_empty() { "Do not rely on this:" } else { "Also," };
        text += &format!(" {opening} {doubt}.");
    }
    text
}

impl Caveat {
    pub fn sentence(&self) -> String {
        match self {
            Self::Fitted => {
                " The model was fitted, so the level may be off either way; see `refit`.".into()
            }
            Self::RejectsAlone => " Taken alone, it would reject.".into(),
            Self::Unsettled(needed) => {
                format!(" Its raw p-value is the least possible, and {needed} would settle it.")
            }
            Self::NegativeD => NEGATIVE_D.into(),
            Self::Cumulative => " The statistic counts all closer pairs too, so the effect itself \
                                 may end at a shorter distance; `g` shows where."
                .into(),
            Self::OwnClustering => " Independent types can give this too, if they cluster; \
                                    `null = \"shift\"` allows for that."
                .into(),
            Self::Partial(note) => format!(" {}.", capitalised(&note.to_string())),
        }
    }
}

/// The words for a curve's departure to one side.
struct SideWords {
    side: Side,
    /// What it departs from.
    from: &'static str,
    /// Where it does, as a clause.
    reach: String,
}

impl Verdict {
    /// The name of its statistic; for an intensity or a share, with the type.
    fn name(&self) -> String {
        match self.statistic.meaning.as_ref().and_then(Meaning::quotient) {
            Some(quotient) => format!("the {quotient}"),
            None => self.statistic.name.clone(),
        }
    }

    /// " (on average 31% against 22%)".
    fn size(&self, means: &Means) -> String {
        let is_share = matches!(self.statistic.meaning, Some(Meaning::Share(..)));
        let (scale, sign) = if is_share { (100.0, "%") } else { (1.0, "") };
        let [higher, lower] = means.values.map(|value| scale * value);
        // Means that are close get the digits that tell them apart.
        let digits = (3..8).find(|&digits| rounded(higher, digits) != rounded(lower, digits));
        let [higher, lower] = [higher, lower].map(|value| rounded(value, digits.unwrap_or(3)));
        let unit = means.unit.as_ref().map_or(String::new(), |unit| format!(" {unit}"));
        format!(" (on average {higher}{sign} against {lower}{sign}{unit})")
    }

    /// "higher in A than in B at …", for each pair of groups that it tells apart.
    pub fn differences(&self) -> Vec<String> {
        let mut clauses = Vec::new();
        for departure in &self.departures {
            if let Departure::Between { higher, lower, reach, means, .. } = departure {
                let reach = reach.as_ref().map_or(" on the whole".into(), Reach::clause);
                let size = means.as_ref().map_or(String::new(), |means| self.size(means));
                clauses.push(format!("higher in {higher} than in {lower}{reach}{size}"));
            }
        }
        clauses
    }

    /// The finding of a test that tells groups apart.
    fn between_groups(&self, evidence: &str) -> String {
        let clauses = self.differences().join(", and ");
        let name = self.name();
        // What a higher curve would mean is just what a doubt puts in question.
        if self.is_doubted() {
            return format!("the groups seem to differ: {name} is {clauses}, and {evidence}.");
        }
        let meaning = indication::between_groups(&self.statistic)
            .map_or(String::new(), |meaning| format!(" Higher means {meaning}."));
        format!("the groups differ: {name} is {clauses}, and {evidence}.{meaning}")
    }

    /// Each side on which the curve departs.
    fn sides(&self) -> Vec<SideWords> {
        let band = if self.conclusion == Conclusion::NotATest {
            "the pointwise band"
        } else {
            "the envelope"
        };
        let mut sides = Vec::new();
        for departure in &self.departures {
            match *departure {
                Departure::Between { .. } => {}
                Departure::Mostly(side) => {
                    sides.push(SideWords {
                        side,
                        from: "the null’s curve on the whole",
                        reach: String::new(),
                    });
                }
                Departure::Outside(side, ref reach) => {
                    sides.push(SideWords { side, from: band, reach: reach.clause() })
                }
            }
        }
        sides
    }

    /// "L lies above the envelope at …", unless it stays inside.
    fn departure(&self) -> Option<String> {
        let name = self.name();
        let differences = self.differences();
        if !differences.is_empty() {
            return Some(format!("{name} is {}", differences.join(", and ")));
        }
        let mut clauses = Vec::new();
        for SideWords { side, from, reach } in self.sides() {
            clauses.push(format!("{} {from}{reach}", side_word(side)));
        }
        if clauses.is_empty() {
            None
        } else {
            Some(format!("{name} lies {}", clauses.join(", and ")))
        }
    }

    /// What was found and where, and then the evidence for it.
    fn rejection(&self) -> String {
        let evidence = format!("{} is rejected ({})", self.null_name, self.p_values());
        if !self.differences().is_empty() {
            return self.between_groups(&evidence);
        }
        let sides = self.sides();
        let (Some(meaning), Some(first)) = (&self.statistic.meaning, sides.first()) else {
            let how = self.departure().map(|how| format!(": {how}")).unwrap_or_default();
            return format!("{evidence}{how}.");
        };
        let mut found = Vec::new();
        for SideWords { side, reach, .. } in &sides {
            let what = match &self.moved {
                Some(moved) => indication::with_one_moved(meaning, *side, self.null, moved),
                None => indication::phrase(meaning, *side, self.null, &self.among),
            };
            found.push(if reach.is_empty() { what } else { format!("{what},{reach}") });
        }
        let how: Vec<&str> = sides.iter().map(|words| side_word(words.side)).collect();
        format!(
            "the pattern {} {}: {} lies {} {}, and {evidence}.",
            if self.is_doubted() { "seems to indicate" } else { "indicates" },
            found.join(", and "),
            self.statistic.name,
            how.join(" and "),
            first.from
        )
    }

    /// What stands between "p" and its value.
    pub fn p_sign(&self) -> &'static str {
        if self.is_rounded_up { "≤" } else { "=" }
    }

    pub fn p_values(&self) -> String {
        let sign = self.p_sign();
        let bound = if self.is_rounded_up { "≤ " } else { "" };
        let [adjusted, raw] = [self.p_adjusted, self.p_value].map(|p| rounded(p, 2));
        match self.adjustment {
            _ if self.p_adjusted == self.p_value => format!("p {sign} {raw}"),
            Adjustment::Fdr => format!("FDR-adjusted p {sign} {adjusted}, raw {bound}{raw}"),
            Adjustment::Joint => format!("jointly adjusted p {sign} {adjusted}, raw {bound}{raw}"),
            _ => format!("Holm-adjusted p {sign} {adjusted}, raw {bound}{raw}"),
        }
    }

    /// The sentences of its doubts, its rehearsal and its caveats.
    pub fn qualifications(&self) -> String {
        let caveats: String = self.caveats.iter().map(Caveat::sentence).collect();
        let around = Surroundings {
            doubts: &self.doubts,
            p_sign: self.p_sign(),
            is_adjusted: self.p_adjusted != self.p_value,
        };
        let rehearsed = self.rehearsed.map(|rehearsed| rehearsed.sentence(&around));
        doubt_sentences(&self.doubts) + &rehearsed.unwrap_or_default() + &caveats
    }

    /// The finding, which starts in lower case.
    pub fn sentence(&self) -> String {
        let null = &self.null_name;
        let p_values = self.p_values();
        let caveat = self.qualifications();
        match &self.conclusion {
            Conclusion::NotATest => {
                let inside = format!("{} stays inside the pointwise band", self.statistic.name);
                let position = self.departure().unwrap_or(inside);
                // A sentence must not start with the name, since G is not g.
                let position = position.strip_prefix("the ").unwrap_or(&position);
                let limit = if self.statistic.basis == Basis::Count {
                    "Such a band gives no p-value."
                } else {
                    "Such a band is not a test over all distances."
                };
                let doubts = doubt_sentences(&self.doubts);
                format!("the observed {position} (null: {null}). {limit}{doubts}")
            }
            Conclusion::Undefined(None) => "the test is undefined.".into(),
            Conclusion::Undefined(Some(reason)) => format!("the test is undefined: {reason}."),
            Conclusion::Blind(reason) => {
                format!("the test could not have found evidence against {null}, since {reason}.")
            }
            Conclusion::Rejected => self.rejection() + &caveat,
            Conclusion::NotRejected => {
                format!("there is no significant evidence against {null} ({p_values}).{caveat}")
            }
        }
    }
}
