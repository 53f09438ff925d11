//! What can be doubtful about a file that was read, and its words.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{FeatureDoubt, MeaningDoubt};
use crate::text::{counted, listed, rounded, were};

/// Manifests store these by name, so a name is never changed. Each reads after "in FILE, ".
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FileDoubt {
    GuessedEncoding {
        encoding: String,
        example: String,
    },
    /// This many lines have a quote that encloses no cell.
    StrayQuotes {
        count: usize,
        first: usize,
    },
    /// The column taken as x is named as a latitude, and y as a longitude.
    AxesSwapped {
        x: String,
        y: String,
    },
    /// The times are days of the month, though the file has the year and the month too.
    DayOfMonth {
        column: String,
    },
    /// Days were taken in UTC, since only then is every event within the period.
    DaysInUtc,
    /// This many rows from `place` on were left out as summaries.
    Footer {
        place: String,
        label: String,
        rows: usize,
    },
    /// The last row holds the sums or the means of the others, and was used.
    LikeFooter {
        place: String,
    },
    /// Groups of labels that differ only in case, spacing, accents or a stop: the first, and how many more
    /// there are.
    SimilarLabels {
        column: String,
        labels: Vec<String>,
        more: usize,
    },
    /// A coordinate or a raster has a value that often stands for a missing one.
    MissingCode {
        column: Option<String>,
        code: f64,
        count: usize,
    },
    /// A variable cannot be used, since this many of its cells give only a limit.
    Limits {
        column: String,
        example: String,
        count: usize,
    },
    /// This many locations are at longitude 0 and latitude 0.
    NullIsland {
        count: usize,
    },
    /// Movebank marks this many rows as outliers.
    MarkedOutliers {
        count: usize,
    },
    /// The points are fixes along a track.
    Track,
    /// This many features are polygons or lines, in a file of points.
    NotPoints {
        count: usize,
    },
    /// This many lines do not close, in a file of polygons.
    OpenLines {
        count: usize,
    },
    NoAttributes {
        cause: String,
    },
    /// A column may number the rings, and was not taken to.
    SpareRingColumn {
        column: String,
    },
    /// This many rings cross themselves a little, the first at `place`.
    RingsRepaired {
        count: usize,
        place: String,
    },
    UnknownSystem {
        name: String,
    },
    /// The shift from this system's datum to those of the other files is not known.
    UnknownDatum {
        name: String,
    },
    /// Its coordinates were used as they are, and their lengths are wrong by up to this share.
    NotToScale {
        name: String,
        share: f64,
    },
    /// A raster is in degrees, and the points in the same numbers were used as planar.
    RasterInDegrees,
    /// An image says nothing of where it lies.
    PixelCoordinates,
    EdgeCellsFilled {
        count: usize,
    },
    /// A TIFF file holds several images of one size.
    FirstPage,
    /// A plot at the origin of this system was taken to be in local coordinates.
    AtOrigin {
        name: String,
        share: f64,
    },
    Meaning(MeaningDoubt),
    /// This many lines that do not close were closed, to make a window of them.
    LinesClosed {
        count: usize,
    },
    /// This many features are regions, lines or empty, among outlines that stand for points.
    NotObjects {
        count: usize,
    },
    /// The centroids of a file's cells were used, and not the points that are marked among them.
    CellsBeforePoints {
        cells: usize,
        points: usize,
    },
    /// The marked points were used, since the window holds them and not all the cells.
    PointsBeforeCells {
        cells: usize,
        points: usize,
    },
    /// This many regions of ImageJ are drawn as splines.
    Splines {
        count: usize,
    },
    /// This many rows below a table have one cell each. The first is at `place`.
    StrayCells {
        place: String,
        count: usize,
    },
    /// A NUL byte follows this many lines.
    EndsAtNul {
        lines: usize,
    },
    /// A file has no header, and a comment mentions y before x.
    CommentPutsYFirst,
    UnreadColumn {
        column: String,
    },
    /// This many events have a year and a month, and no day.
    MonthsOnly {
        count: usize,
    },
    /// The period cut months whose events have no day, and now has these ends.
    PeriodWidened {
        start: String,
        end: String,
    },
    /// The points are the centroids of this many outlines.
    Centroids {
        count: usize,
    },
    /// The shift of this system's datum, as in `definition`, may be wrong by this many metres.
    DoubtfulShift {
        name: String,
        metres: f64,
        /// Whether any shift is published for the place.
        is_covered: bool,
        definition: String,
    },
    Features(FeatureDoubt),
}

impl fmt::Display for FileDoubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Meaning(doubt) => doubt.fmt(f),
            Self::Features(doubt) => doubt.fmt(f),
            Self::GuessedEncoding { encoding, example } => write!(
                f,
                "the text is not Unicode, and was taken to be {encoding}, which gives \
                 “{example}”; if that is garbled, name the right `encoding`"
            ),
            Self::StrayQuotes { count, first } => write!(
                f,
                "a quote that encloses no cell was kept as part of the text on {}, starting with \
                 line {first}",
                counted(*count, "line")
            ),
            Self::AxesSwapped { x, y } => write!(
                f,
                "`{x}` was taken as x and `{y}` as y, but x is the longitude; swap them in \
                 `columns`"
            ),
            Self::DayOfMonth { column } => write!(
                f,
                "`{column}` alone was taken as the time, though the year and the month are there \
                 too; write `period` as dates to use all three"
            ),
            Self::DaysInUtc => f.write_str(
                "times were moved to UTC, because by the file's own clock some events are outside \
                 the period; widen `period` by a day to use the file's own days",
            ),
            Self::Footer { place, label, rows } => write!(
                f,
                "a footer of {} labelled “{label}”, from {place}, was left out",
                counted(*rows, "row")
            ),
            Self::LikeFooter { place } => write!(
                f,
                "{place} holds the sums or the means of the rows above it, and was used as data; \
                 remove it if it is a footer"
            ),
            Self::SimilarLabels { column, labels, more } => {
                let labels = listed(labels.iter().map(|label| format!("“{label}”")), "and");
                write!(
                    f,
                    "{labels} in `{column}` differ only in case, spacing, accents or a closing \
                     stop, and were kept apart; if they mean the same, spell them alike"
                )?;
                if *more > 0 {
                    write!(f, " (and likewise for {})", counted(*more, "other label"))?;
                }
                Ok(())
            }
            Self::MissingCode { column, code, count } => {
                let cells = match column {
                    Some(column) => format!("{} of `{column}`", counted(*count, "row")),
                    None => counted(*count, "cell"),
                };
                write!(
                    f,
                    "the value {} stands far from the rest in {cells}, and was used as it is; if \
                     it means missing, list it in `missing_values`",
                    rounded(*code, 9)
                )
            }
            Self::Limits { column, example, count } => write!(
                f,
                "`{column}` gives only a limit such as `{example}` in {}, so it cannot be \
                 analysed; write numbers there, or list them in `missing_values`",
                counted(*count, "row")
            ),
            Self::NullIsland { count } => write!(
                f,
                "longitude 0 and latitude 0, which often stand for an unknown place, are the \
                 location of {}",
                counted(*count, "row")
            ),
            Self::MarkedOutliers { count } => write!(
                f,
                "the outliers that Movebank marks were used, in {}; leave them out with `where = \
                 {{ visible = true }}`",
                counted(*count, "row")
            ),
            Self::Track => f.write_str(
                "the points are fixes along a track, each near the one before, so they cluster \
                 whatever the terrain",
            ),
            Self::NotPoints { count } => {
                write!(
                    f,
                    "polygons and lines were left out of the points: {}",
                    counted(*count, "feature")
                )
            }
            Self::OpenLines { count } => {
                write!(
                    f,
                    "lines that do not close were left out of the window: {}",
                    counted(*count, "line")
                )
            }
            Self::NoAttributes { cause } => {
                write!(f, "the attributes were not read, because {cause}")
            }
            Self::SpareRingColumn { column } => write!(
                f,
                "`{column}` may number the rings, and its runs of vertices were joined into one; \
                 if it does, say so with `columns = {{ ring = \"{column}\" }}` beside the file"
            ),
            Self::RingsRepaired { count, place } => write!(
                f,
                "small loops where the boundary crosses itself, as at {place}, were taken as \
                 inside, in {}",
                counted(*count, "ring")
            ),
            Self::UnknownSystem { name } => write!(
                f,
                "the coordinate system “{name}” is not known, so its scale was not checked, and it \
                 was taken to be that of the other files; give its PROJ string as `crs`"
            ),
            Self::UnknownDatum { name } => write!(
                f,
                "the shift from the datum of {name} to that of the other files is not known, so \
                 they may be hundreds of metres apart; give `crs` a PROJ string with `+towgs84`"
            ),
            Self::DoubtfulShift { name, metres, is_covered, definition } => {
                let cause = if *is_covered {
                    "the shifts that are published for this place are rough or disagree"
                } else {
                    "no shift is published for this place, and one for another was used"
                };
                write!(
                    f,
                    "coordinates in {name} may be about {metres} m off from those on other datums, \
                     since {cause}; to settle it, give each file in that system `crs = \
                     \"{definition}\"`, with the `+towgs84` that its makers used"
                )
            }
            Self::NotToScale { name, share } => write!(
                f,
                "the coordinates are in {name}, whose lengths here are wrong by up to {}%, and \
                 they were used as they are; give the source that `crs`, without `coordinates`, to \
                 correct them",
                rounded(100.0 * share, 2)
            ),
            Self::RasterInDegrees => f.write_str(
                "the coordinates are longitude and latitude, and the points that lie among them \
                 were used as planar; set `coordinates = \"degrees\"` to project both",
            ),
            Self::PixelCoordinates => f.write_str(
                "nothing says where the image lies, so x is its column and y its row, in pixels \
                 from the top left corner",
            ),
            Self::FirstPage => f.write_str(
                "there are several images, and only the first was read; save the one that is meant \
                 in a file of its own",
            ),
            Self::AtOrigin { name, share } => write!(
                f,
                "the coordinates lie at the origin of {name}, as a plot's own do, and were used as \
                 they are; if the plot is really there, its lengths are wrong by {}%",
                rounded(100.0 * share, 2)
            ),
            Self::EdgeCellsFilled { count } => write!(
                f,
                "empty cells on the window's edge took the nearest value: {}",
                counted(*count, "cell")
            ),
            Self::LinesClosed { count } => write!(
                f,
                "{} that did not close had the ends joined by a straight edge, to make the window; \
                 if such lines are streets or streams, that window was never searched and no \
                 result holds, so give a polygon of the area that was",
                counted(*count, "line")
            ),
            Self::NotObjects { count } => write!(
                f,
                "regions, lines and empty geometries were left out of the outlines whose centroids \
                 are the points: {}",
                counted(*count, "feature")
            ),
            Self::CellsBeforePoints { cells, points } => write!(
                f,
                "the centroids of {} were used, and not the {} marked among them; to use those \
                 instead, pick them with `where = {{ objectType = \"annotation\" }}`",
                counted(*cells, "cell"),
                counted(*points, "point")
            ),
            Self::PointsBeforeCells { cells, points } => write!(
                f,
                "only the {} marked among the outlines of {} were used, because the window does \
                 not hold all the cells; to use the centroids of those that it holds, set `outside \
                 = \"drop\"`",
                counted(*points, "point"),
                counted(*cells, "cell")
            ),
            Self::Centroids { count } => write!(
                f,
                "the points are the centroids of {}; objects that cannot overlap look regular at \
                 distances below their own width",
                counted(*count, "outline")
            ),
            Self::Splines { count } => write!(
                f,
                "straight edges were drawn between the handles of {}, where ImageJ draws a spline; \
                 to follow the curve, use Edit > Selection > Interpolate there and save again",
                counted(*count, "region")
            ),
            Self::StrayCells { place, count } => write!(
                f,
                "{} below the table, from {place} on, {} left out",
                counted(*count, "stray cell"),
                were(*count)
            ),
            Self::EndsAtNul { lines } => write!(
                f,
                "a NUL byte ends the table after line {lines}, and any footer after it was left out"
            ),
            Self::CommentPutsYFirst => f.write_str(
                "there is no header, so x was taken to come before y, though a comment mentions y \
                 first; number them as in `columns = { x = 2, y = 1 }`",
            ),
            Self::UnreadColumn { column } => write!(
                f,
                "`{column}` was left empty, since it is damaged or stored in a way that is not read"
            ),
            Self::MonthsOnly { count } => write!(
                f,
                "times are known only to the month in {}, and were put on its 15th; events of one \
                 month then seem simultaneous, so trust no lag under a month, and no comparison \
                 with times that are simulated by the day",
                counted(*count, "row")
            ),
            Self::PeriodWidened { start, end } => write!(
                f,
                "`period` starts or ends within a month whose events have no day, so it was \
                 widened to run from {start} to {end}"
            ),
        }
    }
}
