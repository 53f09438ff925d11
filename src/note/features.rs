//! Doubts about the features that a covariate is made from, and their words.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::text::{counted, percentage, rounded, were};

/// Manifests store these by name, so a name is never changed. Each reads after "in FILE, ".
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FeatureDoubt {
    /// Every feature is at least this many `widths` of the window away from it.
    Far { widths: f64 },
    /// The features span a speck of the window, at its origin.
    AtOrigin,
    /// The file is in degrees, and the source's numbers among them were used as planar.
    InDegrees,
    /// The file seems to be in an image's pixels, and the source is not.
    InPixels,
    /// The file of the window has a `scale`, and has none here.
    Unscaled,
    /// A table of x and y was taken as points, and seems to be an outline.
    LikeVertices,
    /// This many rows lack a coordinate.
    Unlocated { count: usize },
    /// This many features have parts that the plane cannot hold.
    BeyondPlane { count: usize },
    /// This many features are no polygons, where only those have a meaning.
    NotPolygons { count: usize },
    /// The cells of an image were taken together with the regions that are drawn on it.
    CellsAmongRegions { count: usize },
    /// The `covariate` has no value on this `share` of the window.
    Gaps { covariate: String, share: f64 },
    /// Polygons with different values overlap on this `share` of the window.
    Overlaps { covariate: String, share: f64 },
    /// A column of numbers was taken as classes, for the sake of a few cells such as `example`.
    MostlyNumbers { column: String, example: String },
    /// Many of the points that a distance is to explain lie on the points that it is measured to.
    AmongPoints,
    /// The one location that there is lies at least this many `widths` of the window away from it.
    FarLocation { widths: f64 },
}

fn percent(share: f64) -> String {
    format!("about {}", percentage(share))
}

impl fmt::Display for FeatureDoubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Far { widths } => write!(
                f,
                "every feature is at least {} times the window's width away from the window; if they \
                 should be near, check the order of x and y, their unit, and the `crs` of the file \
                 and of the window",
                rounded(*widths, 2)
            ),
            Self::FarLocation { widths } => write!(
                f,
                "the location is at least {} times the window's width away from the window; if it \
                 should be near, check that x or longitude comes first, and check its unit and `crs`",
                rounded(*widths, 2)
            ),
            Self::AtOrigin => f.write_str(
                "all the features lie in a speck at the window's origin, as they would in a larger \
                 unit than the window's; if they are in one, give their `scale` beside the file",
            ),
            Self::InDegrees => f.write_str(
                "the coordinates are longitude and latitude, and the window that lies among them \
                 was used as planar; set `coordinates = \"degrees\"` to project both",
            ),
            Self::InPixels => f.write_str(
                "the coordinates seem to be an image's pixels, and were used as they are though the \
                 points are in another unit; give the size of a pixel as `scale` beside the file, \
                 or `scale = 1` if they are right",
            ),
            Self::Unscaled => f.write_str(
                "the coordinates were multiplied by `scale` for the window, and not for the \
                 covariate; give the same `scale` there",
            ),
            Self::LikeVertices => f.write_str(
                "the rows were taken as separate points, though they seem to be the vertices of an \
                 outline; say which they are beside the file, with `shape = \"polygons\"`, \
                 `\"lines\"` or `\"points\"`",
            ),
            Self::Unlocated { count } => write!(
                f,
                "{} without a location {} left out of the covariate",
                counted(*count, "row"),
                were(*count)
            ),
            Self::BeyondPlane { count } => write!(
                f,
                "parts of {} were left out, since they are not on the Earth in the file's system or \
                 are too far round it from the window; if they should be near, check `crs`",
                counted(*count, "feature")
            ),
            Self::NotPolygons { count } => write!(
                f,
                "{} with no polygon {} left out of the covariate",
                counted(*count, "feature"),
                were(*count)
            ),
            Self::CellsAmongRegions { count } => write!(
                f,
                "the outlines of {} were used together with the regions that are drawn round them; \
                 to use only the regions, add `where = {{ objectType = \"annotation\" }}` beside \
                 the file",
                counted(*count, "cell")
            ),
            Self::Gaps { covariate, share } => write!(
                f,
                "no polygon with a value covers {} of the window, so `{covariate}` has none there; \
                 a fit or an intensity that uses it needs a window that the polygons cover",
                percent(*share)
            ),
            Self::Overlaps { covariate, share } => write!(
                f,
                "polygons with different values overlap on {} of the window, where `{covariate}` \
                 is that of the smallest, or of the first among equals; to use only some of them, \
                 give `where` beside the file",
                percent(*share)
            ),
            Self::AmongPoints => f.write_str(
                "the distance is 0 at many of the points that it is to explain, so they seem to be \
                 among those that it is measured to, and its effect is then false; measure it to \
                 other points, or analyse only those that it is not measured to",
            ),
            Self::MostlyNumbers { column, example } => write!(
                f,
                "`{column}` was taken as classes and not as numbers, since it has “{example}”; if \
                 that means a missing number, list it in `missing_values` beside the file"
            ),
        }
    }
}
