//! The key `window`: a window as the study gives it, before its coordinates' system is known.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::data::{Lender, Loan, Scope, conditions, files};
use crate::error::{Result, ensure};
use crate::geometry::{Domain, Hull, Rect, Space, Window};
use crate::io::boundary::Boundary;
use crate::io::formats::Contents;
use crate::io::plane::Route;
use crate::io::{Options, Purpose, Sheet, columns};
use crate::limits;
use crate::numeric::{Interval, Range};
use crate::settings::forms::{self, BAND, FILE, FILE_CRS, GEOMETRY, X, Y};
use crate::settings::{Allowed, Key, Keys, Node};

const SIDE: Allowed = Allowed::Numbers(Range::ANY);
const WINDOW_X: Key = Key::new("x", SIDE, "The lower and upper limits of x.");
const WINDOW_Y: Key = Key::new("y", SIDE, "The lower and upper limits of y.");
const WINDOW_Z: Key =
    Key::new("z", SIDE, "The lower and upper limits of z, which make the window a box.");
pub const WINDOW_OF: Key = Key::text("of", "The source whose window this is.");
const BUFFER: Key = Key::positive(
    "buffer",
    "Estimates the window as all that is within this distance of a point, in the points' bounding \
     box.",
)
.length();
const SCALE: Key = Key::positive(
    "scale",
    "Multiplies the boundary's coordinates, as by the size of a pixel, to give the points' unit.",
);
const BOUNDARY_COLUMNS: &[Key] =
    &[X, Y, GEOMETRY, forms::column("ring", "The column that numbers the boundary's rings.")];
pub const WINDOW: Key = Key::either(
    "window",
    &[
        Allowed::Text,
        Allowed::Table(&[&[WINDOW_X, WINDOW_Y, WINDOW_Z, WINDOW_OF, BUFFER]]),
        Allowed::Table(&[
            &[FILE, forms::columns(&[BOUNDARY_COLUMNS]), FILE_CRS, BAND, SCALE, conditions::WHERE],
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
    Of(Box<Lender>),
    Estimated(Hull),
    /// A boundary for each pattern, from a file with these of the columns that tell patterns apart.
    Parts {
        columns: Vec<String>,
        boundaries: BTreeMap<Vec<String>, Boundary>,
    },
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

/// A boundary for each combination of values in these `columns`.
fn parts(
    name: &str,
    sheet: &Sheet,
    options: &Options,
    rows: &[usize],
    columns: Vec<String>,
) -> Result<Outline> {
    let numbers: Vec<usize> =
        columns.iter().map(|column| columns::by_name(sheet, column)).collect::<Result<_>>()?;
    let mut rows_of = BTreeMap::<Vec<String>, Vec<usize>>::new();
    for &row in rows {
        rows_of
            .entry(numbers.iter().map(|&column| sheet.cell(row, column).into()).collect())
            .or_default()
            .push(row);
    }
    // A row of `NA` only ends a ring.
    rows_of.retain(|values, _| !values.iter().all(|value| value.is_empty() || value == "NA"));
    let boundary = |(values, rows): (Vec<String>, Vec<usize>)| {
        Ok((
            values,
            Boundary::from_sheet(
                name,
                sheet.select(&rows)?,
                options.clone(),
                (0..rows.len()).collect(),
            )?,
        ))
    };
    let boundaries: BTreeMap<_, _> = rows_of.into_iter().map(boundary).collect::<Result<_>>()?;
    ensure!(!boundaries.is_empty(), "{name} has no boundary", "check that it is the right file");
    Ok(Outline::Parts { columns, boundaries })
}

/// The boundary in the file that `window` names. `points` is how the points' file is read.
fn boundary(scope: &Scope, keys: &Keys, points: &Options, by: &[String]) -> Option<Outline> {
    // A code such as 0 for a missing value would spoil a boundary.
    let inherited = Options { missing_values: Vec::new(), ..points.clone() };
    let (name, options) = files::named(keys, &WINDOW, BOUNDARY_COLUMNS, &inherited)?;
    let table = if keys.peek_text("window").is_some() { None } else { Some(keys.table(&WINDOW)) };
    let band = table.as_ref().and_then(|table| table.maybe_count(&BAND));
    let options = Options { purpose: Purpose::Boundary, band, ..options };
    let boundary = match keys.check("window", scope.files.contents(name, &options))? {
        Contents::Raster(grid) => Boundary::from_mask(name, *grid),
        Contents::Table(sheet) => {
            let rows = match &table {
                Some(table) => conditions::rows(table, name, &sheet, &options)?,
                None => (0..sheet.len()).collect(),
            };
            if rows.is_empty() && keys.has_inner("window", "where") {
                return keys.refuse(
                    "window",
                    format!("nothing in {name} meets every condition"),
                    "loosen `where`",
                );
            }
            let shared: Vec<String> = by
                .iter()
                .filter(|column| columns::by_name(&sheet, column).is_ok())
                .cloned()
                .collect();
            if !shared.is_empty() {
                return keys.check("window", parts(name, &sheet, &options, &rows, shared));
            }
            Boundary::from_sheet(name, *sheet, options, rows)
        }
    };
    keys.check("window", boundary).map(|boundary| Outline::File(Box::new(boundary)))
}

/// The `outline` from a file, at the `scale` that the study gives beside it.
fn scaled(keys: &Keys, mut outline: Outline) -> Option<Outline> {
    if !keys.has_inner(WINDOW.name, SCALE.name) {
        return Some(outline);
    }
    let table = keys.table(&WINDOW);
    let scale = table.maybe_number(&SCALE).or_else(|| keys.abandon())?;
    let boundaries: Vec<&mut Boundary> = match &mut outline {
        Outline::File(boundary) => vec![boundary],
        Outline::Parts { boundaries, .. } => boundaries.values_mut().collect(),
        _ => Vec::new(),
    };
    for boundary in boundaries {
        table.check(SCALE.name, boundary.scale(scale))?;
    }
    Some(outline)
}

impl Outline {
    /// `points` is how the points' file is read, for a dataset, and `by` has the columns that tell
    /// its patterns apart.
    pub fn read(
        scope: &Scope,
        keys: &Keys,
        points: Option<&Options>,
        by: &[String],
    ) -> Option<Self> {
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
            Some((Some("bounding_box"), _)) => Some(Self::Estimated(Hull::Box)),
            Some((Some("convex_hull"), _)) => Some(Self::Estimated(Hull::Convex)),
            Some((Some(_), _) | (_, true)) => {
                let outline = boundary(scope, keys, points.unwrap_or(&Options::default()), by)?;
                scaled(keys, outline)
            }
            Some(_) if points.is_some() && keys.has_inner("window", BUFFER.name) => {
                Some(Self::Estimated(Hull::Buffer(
                    keys.table(&WINDOW).maybe_number(&BUFFER).or_else(|| keys.abandon())?,
                )))
            }
            Some(_) if keys.has_inner("window", "of") => {
                let lender =
                    scope.lenders.lender(&keys.table(&WINDOW), &WINDOW_OF, Loan::Window)?;
                Some(Self::Of(Box::new(lender)))
            }
            Some(_) => {
                let table = keys.table(&WINDOW);
                if !keys.peek("window").is_some_and(Node::is_table) {
                    return None;
                }
                // All the sides are read before any is given up on.
                let x = side(&table, &WINDOW_X);
                let y = side(&table, &WINDOW_Y);
                let mut z = None;
                if table.take(&WINDOW_Z).is_some() {
                    z = Some(side(&table, &WINDOW_Z)?);
                }
                Some(Self::Rectangle(Rect { x: x?, y: y? }, z))
            }
        }
    }

    /// The domain that it gives, without times, once its `window` is in the plane.
    pub fn domain_over(&self, window: Arc<Window>) -> Domain {
        match self {
            Self::Rectangle(_, Some(depth)) => Domain::Box { base: window, depth: *depth },
            Self::Of(source) => source.template.domain.timeless().with_window(window),
            _ => Domain::planar(window),
        }
    }

    /// The window in its file's own coordinates, if it is one rectangle or one boundary.
    pub fn as_drawn(&self) -> Option<Window> {
        match self {
            Self::Rectangle(Rect { x, y }, _) => {
                Window::rectangle([x.low, x.high], [y.low, y.high]).ok()
            }
            Self::File(boundary) => boundary.clone().window(&Route::default()).ok(),
            _ => None,
        }
    }

    pub fn space(&self) -> Space {
        match self {
            Self::Rectangle(_, Some(_)) => Space::Box,
            Self::Of(source) => source.template.domain.space(),
            _ => Space::Plane,
        }
    }
}
