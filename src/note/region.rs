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
    /// them the formula has no value at all, nor has one of the `blank` covariates, if any are listed.
    /// With them went this many `subjects`, the first of which are `named_subjects`, and these `groups`.
    PatternsLeftOut {
        count: usize,
        named: Vec<String>,
        undefined: usize,
        #[serde(default)]
        blank: Vec<String>,
        subjects: usize,
        #[serde(default)]
        named_subjects: Vec<String>,
        groups: Vec<String>,
    },
    /// The region is made from the points of these types; from all, if there are none.
    FollowsPoints {
        types: Vec<String>,
    },
    FileCoordinate(FileCoordinate),
}

/// A `number` that a region takes for an x or a y of the plane, and that seems to be one of the file's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FileCoordinate {
    pub axis: String,
    pub number: f64,
    /// What it would be in the plane, half way across the window, unless that is hidden.
    pub in_plane: Option<f64>,
}

impl fmt::Display for FileCoordinate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { axis, number, in_plane } = self;
        write!(
            f,
            "{number} in `region` looks like a coordinate of the file, but {axis} there is that of the \
             plane which the file was projected into; if the file's is meant, "
        )?;
        if let Some(in_plane) = in_plane {
            write!(f, "write {in_plane:.1}, which is the same line at the window's middle, or ")?;
        }
        f.write_str(
            "draw the part as a polygon, and give `covariates.part = { distance = \"part.geojson\" }` \
             and `region = \"part < 0\"`",
        )
    }
}

/// The quoted names of the first of `count` things, and how many more there are.
fn some_of(count: usize, named: &[String]) -> String {
    let mut names = quoted(named);
    if count > named.len() {
        names.push(format!("{} more", thousands(count - named.len())));
    }
    listed(names, "and")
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
            Self::FileCoordinate(mistaken) => mistaken.fmt(f),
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
            Self::PatternsLeftOut {
                count,
                named,
                undefined,
                blank,
                subjects,
                named_subjects,
                groups,
            } => {
                let fault =
                    if undefined == count { "is undefined throughout" } else { "holds nowhere in" };
                write!(
                    f,
                    "`region` {fault} {}, which {} left out: {}",
                    counted(*count, "pattern"),
                    were(*count),
                    some_of(*count, named)
                )?;
                if (1..*count).contains(undefined) {
                    write!(f, "; it is undefined throughout {} of them", thousands(*undefined))?;
                }
                if !blank.is_empty() {
                    let names = listed(blank.iter().map(|name| format!("`{name}`")), "or");
                    write!(f, ", where {names} has no value")?;
                }
                if *subjects > 0 {
                    let noun = if *subjects == 1 { "subject" } else { "subjects" };
                    let names = some_of(*subjects, named_subjects);
                    write!(f, "; no pattern is left of the {noun} {names}")?;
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
