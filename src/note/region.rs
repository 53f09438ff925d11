//! What a reader must be told of a source's `region`.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::text::{counted, listed, rounded, thousands, were};

/// Manifests store these by name, so a name is never changed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum RegionNote {
    HoldsEverywhere,
    HasNoPoints,
    /// The formula has no value in this share of the window.
    Undefined {
        share: f64,
    },
    /// Details smaller than this may be missing from the outline.
    Intricate {
        size: f64,
    },
    /// The region has no area in `count` patterns, of which the first are `named`. In `undefined` of
    /// them the formula has no value at all. With them went this many `subjects`, and these `groups`.
    PatternsLeftOut {
        count: usize,
        named: Vec<String>,
        undefined: usize,
        subjects: usize,
        groups: Vec<String>,
    },
    /// The region is made from the distances to the points of these types; to all, if there are none.
    FollowsPoints {
        types: Vec<String>,
    },
}

fn quoted(names: &[String]) -> Vec<String> {
    names.iter().map(|name| format!("“{name}”")).collect()
}

/// "the points of “tumour”", or "the points themselves" if there are no `types`.
pub(super) fn points_of(types: &[String]) -> String {
    if types.is_empty() {
        return "the points themselves".into();
    }
    format!("the points of {}", listed(quoted(types), "and"))
}

impl fmt::Display for RegionNote {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::HoldsEverywhere => f.write_str(
                "`region` holds throughout the window, and so cuts nothing; check that its numbers \
                 are in the unit of x and y, or of the covariate",
            ),
            Self::HasNoPoints => f.write_str("no point lies in the `region`"),
            Self::Undefined { share } => write!(
                f,
                "`region` is undefined in about {}% of the window, where a covariate has no value or \
                 a root or a logarithm has none; that part is left out",
                rounded(100.0 * share, 2)
            ),
            Self::Intricate { size } => write!(
                f,
                "the outline of the `region` is too intricate to follow in full, so its area is rough \
                 and details smaller than {} may be missing; use wider limits, or a smaller window",
                rounded(*size, 2)
            ),
            Self::PatternsLeftOut { count, named, undefined, subjects, groups } => {
                let mut names = quoted(named);
                if *count > named.len() {
                    names.push(format!("{} more", thousands(count - named.len())));
                }
                write!(
                    f,
                    "`region` holds nowhere in {}, which {} left out: {}",
                    counted(*count, "pattern"),
                    were(*count),
                    listed(names, "and")
                )?;
                if *undefined > 0 {
                    write!(
                        f,
                        "; in {} it is undefined, as the distance to a type is where there is none",
                        counted(*undefined, "pattern")
                    )?;
                }
                if *subjects > 0 {
                    write!(f, "; no pattern is left of {}", counted(*subjects, "subject"))?;
                }
                if !groups.is_empty() {
                    let noun = if groups.len() == 1 { "group" } else { "groups" };
                    write!(f, "; nothing is left of the {noun} {}", listed(quoted(groups), "and"))?;
                }
                Ok(())
            }
            Self::FollowsPoints { types } if types.is_empty() => f.write_str(
                "the `region` is drawn about the points themselves, so their density and their \
                 clustering in it owe much to its making",
            ),
            Self::FollowsPoints { types } => write!(
                f,
                "the `region` is drawn about {}, so their own density and clustering in it owe much \
                 to its making; the other types are not affected",
                points_of(types)
            ),
        }
    }
}
