//! The keys of the covariates that are made from features.

use crate::data::conditions::WHERE;
use crate::io::features::Joining;
use crate::numeric::Range;
use crate::settings::forms::{self, BAND, FILE, FILE_CRS, GEOMETRY, READING, X, Y};
use crate::settings::{Allowed, Key};

pub const TYPE: Key = Key::either(
    "type",
    &[Allowed::Text, Allowed::Number(Range::ANY)],
    "The type of the points that the distance is measured to.",
);
pub const COLUMN: Key =
    Key::text("column", "The column in which `type` is looked up, in place of the points' types.");
pub const SCALE: Key = Key::positive(
    "scale",
    "Multiplies the features' coordinates, as by the size of a pixel, to give the points' unit.",
);
pub const SHAPE: Key = Key::choice::<Joining>(
    "shape",
    "What the rows of a table of x and y make; by default points. In a layer, `lines` takes only \
     the outlines of polygons, and `polygons` fills the lines that close.",
);
pub const RING: Key =
    forms::column("ring", "The column that numbers the rings or the lines of a table of vertices.");
pub const COLUMNS: &[Key] = &[X, Y, GEOMETRY, RING];
/// The keys that say which features a file has, and where they are.
const PLACING: &[Key] = &[forms::columns(&[COLUMNS]), FILE_CRS, SCALE, WHERE];

pub const DISTANCE: Key = Key::either(
    "distance",
    &[
        Allowed::Text,
        Allowed::Numbers(Range::ANY),
        Allowed::Table(&[&[TYPE, COLUMN]]),
        Allowed::Table(&[&[FILE, SHAPE, BAND], PLACING, READING]),
    ],
    "What the distance is measured to: the points, lines and polygons of a file, a raster that \
     masks, a location `[x, y]`, or the nearest other point of a type. It is negative inside a \
     polygon.",
);
pub const VALUE: Key =
    Key::text("value", "The polygons' attribute that is the covariate: numbers, or classes.");
pub const COUNT: Key =
    Key::text("count", "The polygons' attribute that, over each one's area, is the covariate.");

pub const OF_DISTANCE: Allowed = Allowed::Table(&[&[DISTANCE, SHAPE, BAND], PLACING, READING]);
pub const OF_POLYGONS: Allowed = Allowed::Table(&[&[FILE, VALUE, COUNT], PLACING, READING]);
