//! What a curve above or below its envelope says, which depends on what the null already allows.

use crate::infer::NullKind;
use crate::summary::{Meaning, Side};

fn pick(side: Side, above: &'static str, below: &'static str) -> &'static str {
    if side == Side::Above { above } else { below }
}

/// What a curve on `side` of another has more of.
pub fn excess(meaning: &Meaning, side: Side) -> String {
    let more = pick(side, "more", "less");
    match meaning {
        Meaning::Count => format!("{} points", pick(side, "more", "fewer")),
        Meaning::Clustering(clustered) if side == *clustered => "more clustering".into(),
        Meaning::Clustering(_) => "less clustering".into(),
        Meaning::ClusteringOf(a) => format!("{more} clustering of {a}"),
        Meaning::Attraction(a, b) => format!("{more} {b} near {a}"),
        Meaning::BeyondLabelling(a, b) => {
            format!("{more} {b} near {a}, relative to all the points,")
        }
        Meaning::ExcessClustering(a, b) => format!("{more} clustering of {a}, relative to {b},"),
        Meaning::Association(_) | Meaning::ReversedAssociation(_) | Meaning::Marks(..) => {
            meaning.phrase(side)
        }
        Meaning::SpaceTimeClustering => format!("{more} clustering in space and time"),
    }
}

/// Against a null with a pattern of its own, which is named by `null`. Values below its curve may
/// still be far above those of randomness, so every phrase is a comparison.
fn compared(meaning: &Meaning, side: Side, null: &str) -> String {
    format!("{} than {null} gives", excess(meaning, side))
}

/// What follows "the pattern indicates".
pub fn phrase(meaning: &Meaning, side: Side, null: NullKind) -> String {
    match (null, meaning) {
        (NullKind::Model | NullKind::Fit, _) => compared(meaning, side, "the model"),
        (NullKind::Relabel, Meaning::ClusteringOf(a)) => {
            format!(
                "that {a} is {} clustered than the points as a whole",
                pick(side, "more", "less")
            )
        }
        (NullKind::Relabel, Meaning::Attraction(..)) if side == Side::Above => {
            compared(meaning, side, "random labelling")
        }
        (NullKind::PermuteTimes, _) => compared(meaning, side, "their independence"),
        // Each type's own clustering rejects these nulls too, so attraction does not follow.
        (NullKind::Csr | NullKind::Poisson, Meaning::Attraction(..)) => {
            compared(meaning, side, "randomness")
        }
        (NullKind::Intensity, Meaning::Clustering(_) | Meaning::ClusteringOf(_)) => {
            format!("{}, after allowing for the intensity", meaning.phrase(side))
        }
        (NullKind::Intensity, _) => compared(meaning, side, "the intensity alone"),
        _ => meaning.phrase(side),
    }
}
