//! What a reader must know of which points a null changed, and which it left as they were.

use super::judged::Judged;
use crate::infer::NullKind;
use crate::note::Note;
use crate::report::verdict::{assumption, cohort_methods};
use crate::report::view::Item;
use crate::summary::Meaning;
use crate::tables::KnownKey;
use crate::text::{listed, toml_text};

/// What the null of `item` does, if it draws the type `moved` again.
fn moving(item: &Item, moved: &str) -> String {
    const STAY: &str =
        "All other points stay where they are, so it allows for any pattern of theirs.";
    let general = assumption(item);
    let uneven = format!(
        "If {moved} is uneven or clustered for reasons of its own, that too counts against the null."
    );
    match item.entry.null_kind {
        Some(NullKind::Csr) => format!(
            "The null places the points of {moved} again, uniformly and independently. {STAY} {uneven}"
        ),
        Some(NullKind::Poisson) => format!(
            "The null places a Poisson number of points of {moved}, uniformly and independently. \
             {STAY} {uneven}"
        ),
        Some(NullKind::Shift) => format!(
            "{general} The points of {moved} are shifted as one, and all others stay where they are."
        ),
        _ => format!("{general} Only {moved} is drawn from it. {STAY}"),
    }
}

/// What the null of `item` simulates and assumes, with which types it leaves alone.
pub fn remarks(item: &Item) -> Vec<String> {
    let Some(moved) = item.shown_moved() else {
        let among = item.shown_among();
        if item.entry.null_kind != Some(NullKind::Relabel) || among.is_empty() {
            return [vec![assumption(item)], cohort_methods::provisos(item)].concat();
        }
        let dealt = listed(among, "and");
        let rest =
            format!("Only {dealt} exchange their labels, and any other point keeps its own.");
        return vec![assumption(item), rest];
    };
    let mut remarks = vec![moving(item, &moved)];
    if item.notes().any(|note| note.in_general() == Note::RepeatsKept) {
        remarks.push(format!(
            "A point of {moved} that shares its location with a point of another type stays there."
        ));
    }
    if item.entry.is_labelled(KnownKey::From) {
        let pairs = if item.entry.null_kind == Some(NullKind::Shift) {
            format!("the pairs of {moved} and another type")
        } else {
            format!("the pairs that include {moved}")
        };
        remarks.push(format!("Moving {moved} can test only {pairs}, so no others are tested."));
    }
    let reads_others = matches!(
        item.wording().meaning,
        Some(Meaning::Richness(_) | Meaning::Share(..) | Meaning::Ratio(..))
    );
    if item.entry.is_labelled(KnownKey::Type) && !reads_others {
        remarks.push(format!(
            "Moving {moved} leaves {} of every other type as it is, so no other type is tested.",
            item.wording().name
        ));
    }
    remarks
}

/// For the methods section, if the null of `item` moves only one type.
pub fn method(item: &Item) -> Option<String> {
    let moved = item.shown_moved()?;
    let verb =
        if item.entry.null_kind == Some(NullKind::Shift) { "shifted" } else { "drawn again" };
    Some(format!(
        "Where only {moved} was {verb} under the null, all other points stayed where they were \
         observed, as an antecedent condition (Wiegand and Moloney 2004)."
    ))
}

/// What else could give the rejection in `test`, if that is about two types and its null does not keep
/// the pattern of each. It ends with the remedy.
pub fn other_cause(test: &Judged) -> Option<String> {
    let Judged { item, verdict, .. } = test;
    let is_of_two_types = matches!(verdict.statistic.meaning, Some(Meaning::Attraction(..)));
    if !verdict.is_significant() || !is_of_two_types {
        return None;
    }
    let is_independent =
        matches!(verdict.null, NullKind::Csr | NullKind::Poisson | NullKind::Intensity);
    if let Some(moved) = item.shown_moved() {
        // A shift or a model allows for the moved type's own pattern.
        if !is_independent || item.facts().dimension != 2 {
            return None;
        }
        return Some(format!(
            " Clumps of {moved} that have nothing to do with {} can give this too; `null = \"shift\"` \
             allows for them.",
            item.shown_fixed()?
        ));
    }
    if !is_independent && !matches!(verdict.null, NullKind::Model | NullKind::Fit) {
        return None;
    }
    let [first, second] = item.entry.types()?;
    let fit = if verdict.null == NullKind::Fit { ", with a fit of that `type`," } else { "" };
    Some(format!(
        " The null drew both types again, so the pattern of either alone can give this; `move = {}`{fit} \
         leaves {} in place.",
        toml_text(second),
        item.shown(first)
    ))
}
