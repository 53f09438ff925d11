//! The key `window`: a window as the study gives it, before its coordinates' system is known.

use std::sync::Arc;

use super::scope::Scope;
use super::{files, filter};
use crate::analysis::SourceNode;
use crate::geometry::{Rect, Space};
use crate::io::boundary::Boundary;
use crate::io::formats::Contents;
use crate::io::{Options, Purpose};
use crate::limits;
use crate::note::WindowRule;
use crate::numeric::{Interval, Range};
use crate::settings::forms::{self, BAND, FILE, FILE_CRS, GEOMETRY, X, Y};
use crate::settings::{Allowed, Key, Keys, Node};

const SIDE: Allowed = Allowed::Numbers(Range::ANY);
const WINDOW_X: Key = Key::new("x", SIDE, "The lower and upper limits of x.");
const WINDOW_Y: Key = Key::new("y", SIDE, "The lower and upper limits of y.");
const WINDOW_Z: Key =
    Key::new("z", SIDE, "The lower and upper limits of z, which make the window a box.");
const WINDOW_OF: Key = Key::text("of", "The source whose window this is.");
const BOUNDARY_COLUMNS: &[Key] =
    &[X, Y, GEOMETRY, forms::column("ring", "The column that numbers the boundary's rings.")];
pub const WINDOW: Key = Key::either(
    "window",
    &[
        Allowed::Text,
        Allowed::Table(&[&[WINDOW_X, WINDOW_Y, WINDOW_Z, WINDOW_OF]]),
        Allowed::Table(&[
            &[FILE, forms::columns(&[BOUNDARY_COLUMNS]), FILE_CRS, BAND, filter::WHERE],
            forms::READING,
        ]),
    ],
    "Where points were looked for: a rectangle, a box, a boundary file, a raster that masks, or \
     another source's window. For a dataset, `bounding_box` or `convex_hull` estimates it from \
     the points.",
);

pub enum Outline {
    Rectangle(Rect, Option<Interval>),
    File(Box<Boundary>),
    Of(Arc<SourceNode>),
    Estimated(WindowRule),
}

fn side(keys: &Keys, declared: &Key) -> Option<Interval> {
    let key = declared.name;
    match keys.maybe_numbers(declared).as_deref() {
        Some(&[low, high]) if low < high && low.abs().max(high.abs()) <= limits::COORDINATE => {
            Some(Interval { low, high })
        }
        Some(_) => keys.refuse(
            key,
            format!("`{key}` is not a lower and a greater upper limit"),
            "write it as [lower, upper], so that the window has area",
        ),
        None if keys.has(key) => keys.abandon(),
        None => keys.refuse(
            key,
            format!("the window has no `{key}`"),
            "write `window = { x = [0, 1], y = [0, 1] }`",
        ),
    }
}

/// The boundary in the file that `window` names. `points` is how the points' file is read.
fn boundary(scope: &Scope, keys: &Keys, points: &Options) -> Option<Boundary> {
    // A code such as 0 for a missing value would spoil a boundary.
    let inherited = Options { missing_values: Vec::new(), ..points.clone() };
    let (name, options) = files::named(keys, &WINDOW, BOUNDARY_COLUMNS, &inherited)?;
    let table = keys.peek_text("window").is_none().then(|| keys.table(&WINDOW));
    let band = table.as_ref().and_then(|table| table.maybe_count(&BAND));
    let options = Options { purpose: Purpose::Boundary, band, ..options };
    let boundary = match keys.check("window", scope.files.contents(name, &options))? {
        Contents::Raster(grid) => Boundary::from_mask(name, *grid),
        Contents::Table(sheet) => {
            let rows = match &table {
                Some(table) => filter::rows(table, name, &sheet, &options)?,
                None => (0..sheet.len()).collect(),
            };
            if rows.is_empty() && keys.has_inner("window", "where") {
                return keys.refuse(
                    "window",
                    format!("nothing in {name} meets every condition"),
                    "loosen `where`",
                );
            }
            Boundary::from_sheet(name, *sheet, options, rows)
        }
    };
    keys.check("window", boundary)
}

impl Outline {
    /// `points` is how the points' file is read, for a dataset.
    pub fn read(scope: &Scope, keys: &Keys, points: Option<&Options>) -> Option<Self> {
        match keys.take(&WINDOW).map(|node| (node.text(), node.get("file").is_some())) {
            None => {
                let estimate = if points.is_some() {
                    ", or estimate one with \"bounding_box\" or \"convex_hull\""
                } else {
                    " or `{ of = \"name\" }`"
                };
                keys.refuse(
                    "window",
                    "`window` is missing",
                    format!(
                        "give a rectangle `{{ x = [0, 1], y = [0, 1] }}`, a boundary \
                         file{estimate}"
                    ),
                )
            }
            Some((Some("bounding_box" | "convex_hull"), _)) if points.is_none() => keys.refuse(
                "window",
                "a model has no points to estimate a window from",
                "use `{ of = \"name\" }`",
            ),
            Some((Some("bounding_box"), _)) => Some(Self::Estimated(WindowRule::BoundingBox)),
            Some((Some("convex_hull"), _)) => Some(Self::Estimated(WindowRule::ConvexHull)),
            Some((Some(_), _) | (_, true)) => Some(Self::File(Box::new(boundary(
                scope,
                keys,
                points.unwrap_or(&Options::default()),
            )?))),
            Some(_) if keys.has_inner("window", "of") => scope
                .references
                .source_with(&keys.table(&WINDOW), &WINDOW_OF, |source| {
                    source.template.domain.timeless().digest()
                })
                .map(Self::Of),
            Some(_) => {
                let table = Some(keys.table(&WINDOW))
                    .filter(|_| keys.peek("window").is_some_and(Node::is_table))?;
                let x = side(&table, &WINDOW_X);
                let y = side(&table, &WINDOW_Y);
                let z = table.take(&WINDOW_Z).map(|_| side(&table, &WINDOW_Z));
                Some(Self::Rectangle(Rect { x: x?, y: y? }, z.map_or(Some(None), |z| z.map(Some))?))
            }
        }
    }

    pub fn space(&self) -> Space {
        match self {
            Self::Rectangle(_, Some(depth)) => Space::Box(*depth),
            Self::Of(source) => source.template.domain.space,
            _ => Space::Plane,
        }
    }
}
