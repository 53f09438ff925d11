//! The keys `window` and `coordinates`.

use std::sync::Arc;

use super::frame::{self, Witness};
use super::period;
use super::scope::Scope;
use crate::analysis::SourceNode;
use crate::error::{Error, Result, ensure};
use crate::geometry::{Domain, Period, Point, Rect, Space, Window, convex_hull};
use crate::io::layer::Layer;
use crate::io::projection::Projection;
use crate::io::{Options, System};
use crate::limits;
use crate::note::{Note, WindowRule};
use crate::numeric::{Interval, Range};
use crate::settings::forms::{self, FILE, X, Y};
use crate::settings::{Allowed, Key, Keys, Node};

const SIDE: Allowed = Allowed::Numbers(Range::ANY);
const WINDOW_X: Key = Key::new("x", SIDE, "The lower and upper limits of x.");
const WINDOW_Y: Key = Key::new("y", SIDE, "The lower and upper limits of y.");
const WINDOW_Z: Key =
    Key::new("z", SIDE, "The lower and upper limits of z, which make the window a box.");
const WINDOW_OF: Key = Key::text("of", "The source whose window this is.");
const BOUNDARY_COLUMNS: &[Key] =
    &[X, Y, forms::column("ring", "The column that numbers the boundary's rings.")];
const WINDOW: Key = Key::either(
    "window",
    &[
        Allowed::Text,
        Allowed::Table(&[&[WINDOW_X, WINDOW_Y, WINDOW_Z, WINDOW_OF]]),
        Allowed::Table(&[&[FILE, forms::columns(&[BOUNDARY_COLUMNS])], forms::READING]),
    ],
    "Where points were looked for: a rectangle, a box, a boundary file or another source's window. \
     For a dataset, `bounding_box` or `convex_hull` estimates it from the points.",
);
const COORDINATES: Key =
    Key::choice::<System>("coordinates", "What x and y are, where the files do not tell.");
/// The keys of where and when a source is.
pub const KEYS: &[Key] = &[WINDOW, COORDINATES, period::PERIOD];

/// A window as the study gives it, before the coordinates' system is known.
pub enum Outline {
    Rectangle(Rect, Option<Interval>),
    File(Box<Layer>),
    Of(Arc<SourceNode>),
    BoundingBox,
    ConvexHull,
}

/// A source's window, and how its files' coordinates reach it.
pub struct Region {
    pub window: Arc<Window>,
    pub space: Space,
    pub projection: Option<Arc<Projection>>,
    pub remarks: Vec<String>,
    pub warnings: Vec<Note>,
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
            Some((Some("bounding_box"), _)) => Some(Self::BoundingBox),
            Some((Some("convex_hull"), _)) => Some(Self::ConvexHull),
            Some((Some(_), _) | (_, true)) => Some(Self::File(Box::new(scope.files.layer(
                keys,
                &WINDOW,
                BOUNDARY_COLUMNS,
                // A code such as 0 for a missing value would spoil a boundary.
                &Options { missing_values: Vec::new(), ..points.cloned().unwrap_or_default() },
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

    fn witness(&self) -> Option<Witness> {
        let own = |name: String, bounds: Rect, system: Option<System>| Witness {
            name,
            bounds,
            system,
            presumed: false,
        };
        match self {
            Self::Rectangle(bounds, depth) => {
                Some(own("the window".into(), *bounds, depth.map(|_| System::Planar)))
            }
            Self::File(layer) => Some(Witness::from(&**layer)),
            Self::Of(source) => {
                let system =
                    if source.projection.is_some() { System::Degrees } else { System::Planar };
                Some(own(
                    format!("`{}`", source.identity.name),
                    Rect::new([0.0; 2], [0.0; 2]),
                    Some(system),
                ))
            }
            Self::BoundingBox | Self::ConvexHull => None,
        }
    }

    /// Settles the system, projects `layers` if it is degrees, and builds the window. The first
    /// layer is what a window is estimated from.
    pub fn settle(self, keys: &Keys, layers: &mut [&mut Layer]) -> Option<Region> {
        let declared = keys.maybe_choice(&COORDINATES);
        let witnesses: Vec<Witness> =
            layers.iter().map(|layer| Witness::from(&**layer)).chain(self.witness()).collect();
        let (system, warning) = keys.check(
            if keys.has("coordinates") { "coordinates" } else { "window" },
            frame::decide(&witnesses, declared),
        )?;
        let mut region = keys.check("window", self.build(system, layers))?;
        region
            .warnings
            .extend(warning.filter(|_| !layers.is_empty() || matches!(self, Self::File(_))));
        let name = match &self {
            Self::Rectangle(..) => return Some(region),
            Self::File(layer) => layer.name.clone(),
            Self::Of(source) => format!("of {}", source.identity.name),
            Self::BoundingBox => "bounding_box".into(),
            Self::ConvexHull => "convex_hull".into(),
        };
        keys.identify("window", &name, region.domain(None).digest());
        Some(region)
    }

    fn build(&self, system: System, layers: &mut [&mut Layer]) -> Result<Region> {
        let located = |layer: &Layer| {
            layer
                .places
                .iter()
                .copied()
                .filter(|place| !place[0].is_nan() && !place[1].is_nan())
                .collect::<Vec<Point>>()
        };
        let rings = match self {
            Self::Rectangle(bounds, _) => vec![bounds.corners().to_vec()],
            Self::File(layer) => layer.rings()?,
            _ => Vec::new(),
        };
        let projection = match self {
            Self::Of(source) => source.projection.clone(),
            _ if system == System::Planar => None,
            _ if rings.is_empty() => {
                layers.first().map(|layer| Arc::new(Projection::about(&located(layer))))
            }
            _ => Some(Arc::new(Projection::about(&rings.concat()))),
        };
        let mut remarks = Vec::new();
        let mut warnings = Vec::new();
        for (place, projection) in layers
            .iter_mut()
            .flat_map(|layer| &mut layer.places)
            .zip(std::iter::repeat(&projection).map_while(Option::as_ref))
        {
            *place = projection.apply(*place);
        }
        let mut estimated = |rule: WindowRule, ring: &dyn Fn(Vec<Point>) -> Vec<Point>| {
            let places = layers.first().map(|layer| located(layer)).unwrap_or_default();
            ensure!(
                places.len() > 1,
                "a window cannot be estimated from fewer than two points",
                "give `window` a rectangle or a boundary file"
            );
            warnings.push(Note::EstimatedWindow(rule));
            Window::polygon(vec![ring(places)]).map(Arc::new)
        };
        let window = match self {
            Self::Of(source) => source.template.domain.window.clone(),
            Self::BoundingBox => estimated(WindowRule::BoundingBox, &|places| {
                Rect::around(places.into_iter()).corners().to_vec()
            })?,
            Self::ConvexHull => estimated(WindowRule::ConvexHull, &convex_hull)?,
            _ => {
                let name =
                    if let Self::File(layer) = self { &layer.name[..] } else { "the window" };
                // A crossing is reported where the file has it, before any projection.
                let mut window = Window::polygon(rings.clone());
                if let Some(projection) = &projection {
                    window =
                        Window::polygon(rings.iter().map(|ring| projection.ring(ring)).collect())
                            .map_err(|error| window.err().unwrap_or(error));
                }
                Arc::new(window.map_err(|error: Error| error.within(name))?)
            }
        };
        if let Some(projection) = &projection {
            let distortion = projection.distortion(window.bounds());
            remarks.push(projection.describe());
            warnings.extend((distortion > 1e-3).then_some(Note::Distorted { share: distortion }));
        }
        Ok(Region { window, space: self.space(), projection, remarks, warnings })
    }
}

impl Region {
    pub fn domain(&self, period: Option<Period>) -> Domain {
        Domain { window: self.window.clone(), space: self.space, period }
    }
}
