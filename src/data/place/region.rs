//! A source's window, and the one plane that all its files are brought into.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::frame::{self, System, TRUE_TO_SCALE, Told, Witness};
use super::outline::{Outline, WINDOW};
use super::period;
use crate::data::files;
use crate::error::{Result, ensure};
use crate::geometry::{Domain, Hull, Point, Rect, Window};
use crate::io::boundary::Boundary;
use crate::io::crs::{Claim, Crs};
use crate::io::layer::Layer;
use crate::io::plane::{Georeference, Plane, Route, landmarks};
use crate::io::projection::Projection;
use crate::note::Note;
use crate::settings::{Key, Keys};
use crate::text::{listed, rounded};

const COORDINATES: Key = Key::choice::<System>(
    "coordinates",
    "What x and y are, where the files do not tell. `planar` uses the files' numbers as they are.",
);
const CRS: Key = Key::text(
    "crs",
    "The coordinate system of each file that tells none: `EPSG:27700` or a PROJ string.",
);
const UNIT: Key = Key::text(
    "unit",
    "The name of the unit of x and y, for axes and findings. A known system supplies it.",
);

pub const SHOW_POINTS: Key = Key::flag(
    "show_points",
    true,
    "`false` keeps every single location, and every count below 5, out of the tables and the report, \
     as for patients' homes.",
);

/// The keys of where and when a source is.
pub const KEYS: &[Key] = &[WINDOW, COORDINATES, CRS, UNIT, period::PERIOD];

/// An edge that bends in the plane is followed by chords, which miss it by less than this share of
/// the window's diagonal. A location that is outside by less was on the edge.
const CHORD_ERROR: f64 = 2e-5;

/// A source's window, and how its files' coordinates reach it.
pub struct Region {
    /// The windows of a boundary file that has one for each pattern, by what names them there.
    pub parts: BTreeMap<Vec<String>, Arc<Window>>,
    /// Its domain, without times. If each pattern has a window, this has the rectangle about them all.
    pub domain: Domain,
    pub place: Georeference,
    /// Whether it was estimated from hidden points: the source's own, or those of one that lends it.
    pub is_hidden: bool,
    pub remarks: Vec<String>,
    pub warnings: Vec<Note>,
}

/// Whether the source of `keys` says `show_points = false`.
pub fn hides_points(keys: &Keys) -> bool {
    // Hiding changes no pattern, so it is no part of a seed.
    !keys.unrecorded(|| keys.flag(&SHOW_POINTS))
}

/// The projection that is like `projection`, but centred on whole tenths of a degree.
pub fn with_round_centre(projection: Projection) -> Projection {
    let centre = projection.invert([0.0; 2]);
    // Adding 0 turns −0 into 0.
    Projection::about(&[centre.map(|degrees| (degrees * 10.0).round() / 10.0 + 0.0)])
}

fn located(places: &[Point]) -> Vec<Point> {
    places.iter().copied().filter(|place| !place[0].is_nan() && !place[1].is_nan()).collect()
}

fn witness_of(outline: &Outline) -> Option<Witness> {
    Some(match outline {
        Outline::Rectangle(bounds, depth) => {
            let claim = if depth.is_some() { Claim::Planar } else { Claim::Silent };
            Witness { name: "the window".into(), bounds: *bounds, claim }
        }
        Outline::File(boundary) => Witness {
            name: boundary.name.clone(),
            bounds: Rect::around(boundary.vertices().into_iter()),
            claim: boundary.claim.clone(),
        },
        Outline::Parts { boundaries, .. } => {
            let first = boundaries.values().next()?;
            let vertices: Vec<Point> = boundaries.values().flat_map(Boundary::vertices).collect();
            Witness {
                name: first.name.clone(),
                bounds: Rect::around(vertices.into_iter()),
                claim: first.claim.clone(),
            }
        }
        Outline::Of(source) => {
            let Georeference { plane, systems, .. } = &source.place;
            let corners = landmarks(source.template.window().bounds());
            let in_own = |point: Point| {
                systems.first().map_or(point, |crs| crs.place_of(plane.to_degrees(point)))
            };
            Witness {
                name: format!("`{}`", source.name),
                bounds: Rect::around(corners.map(in_own)),
                claim: systems.first().cloned().map_or(Claim::Planar, Claim::Declared),
            }
        }
        Outline::Estimated(_) => return None,
    })
}

/// The window's projection if it is true to scale at these `vertices`, and else an equal-area one
/// about them. If they `are_hidden`, the remark does not tell their middle.
fn plane_for(
    crs: &Crs,
    vertices: &[Point],
    are_hidden: bool,
    remarks: &mut Vec<String>,
) -> Result<Plane> {
    let name = crs.name();
    let some = vertices.iter().copied().step_by(vertices.len() / 500 + 1);
    let centre = Rect::around(vertices.iter().copied()).centre();
    let distortion =
        if crs.is_geographic() { f64::INFINITY } else { crs.distortion(some.chain([centre])) };
    if distortion <= TRUE_TO_SCALE {
        remarks.push(format!("The plane is that of {name}."));
        return Ok(Plane::Declared(crs.clone()));
    }
    let degrees: Vec<Point> = vertices.iter().map(|&vertex| crs.to_degrees(vertex)).collect();
    ensure!(
        !distortion.is_nan() && located(&degrees).len() == degrees.len(),
        "the coordinates are not on the Earth in {name}",
        "give the right `crs`, or use them as they are with `coordinates = \"planar\"`"
    );
    let projection = Projection::about(&degrees);
    let how = if are_hidden { with_round_centre(projection) } else { projection }.describe();
    let users = if are_hidden { "Tables" } else { "Tables and formulas" };
    remarks.push(if crs.is_geographic() {
        format!("Longitude and latitude were projected to metres by {how}.")
    } else {
        format!(
            "Lengths in {name} are wrong here by up to {}%, so the plane is {how}. \
             {users} have its x and y.",
            rounded(100.0 * distortion, 2)
        )
    });
    if are_hidden {
        remarks.push(
            "That centre is rounded. Formulas and fitted terms measure x and y from the middle of \
             the points, which is withheld."
                .into(),
        );
    }
    Ok(Plane::EqualArea { projection, metres_per_unit: crs.metres_per_unit() })
}

/// The plane of a source whose window, or else whose points, are in the first of `systems`.
fn plane_of(
    outline: &Outline,
    systems: &[Crs],
    told: &Told,
    layers: &[&mut Layer],
    is_hidden: bool,
    remarks: &mut Vec<String>,
) -> Result<Plane> {
    let Some(crs) = systems.first() else { return Ok(Plane::Unplaced) };
    match outline {
        // Its numbers must stay, since its window's are taken as they are.
        Outline::Of(source) => Ok(match &source.place.plane {
            Plane::Unplaced => Plane::Declared(crs.clone()),
            plane => plane.clone(),
        }),
        Outline::Rectangle(bounds, _) => plane_for(crs, &bounds.corners(), false, remarks),
        Outline::File(boundary) => plane_for(crs, &boundary.vertices(), false, remarks),
        Outline::Parts { boundaries, .. } => plane_for(
            crs,
            &boundaries.values().flat_map(Boundary::vertices).collect::<Vec<_>>(),
            false,
            remarks,
        ),
        Outline::Estimated(_) => {
            let places = layers.first().map(|layer| located(&layer.places)).unwrap_or_default();
            match &told.crs {
                // A window that is estimated tells no system, so it is in the study's.
                Some(stated) if !stated.is_geographic() && !places.is_empty() => {
                    let route = Plane::Declared(stated.clone()).route_from(Some(crs), places[0]);
                    plane_for(
                        stated,
                        &places.into_iter().map(|place| route.forward(place)).collect::<Vec<_>>(),
                        is_hidden,
                        remarks,
                    )
                }
                _ if places.is_empty() => Ok(Plane::Unplaced),
                _ => plane_for(crs, &places, is_hidden, remarks),
            }
        }
    }
}

impl Region {
    /// Settles each file's system, brings `layers` into the plane, and builds the window. The first
    /// layer is what a window is estimated from.
    pub fn settle(keys: &Keys, mut outline: Outline, layers: &mut [&mut Layer]) -> Option<Self> {
        let told = Told { system: keys.maybe_choice(&COORDINATES), crs: files::system(keys, &CRS) };
        if keys.has(CRS.name) && told.crs.is_none() {
            return keys.abandon();
        }
        let of_layer = |layer: &&mut Layer| Witness {
            name: layer.name.clone(),
            bounds: layer.bounds(),
            claim: layer.claim.clone(),
        };
        let witnesses: Vec<Witness> =
            witness_of(&outline).into_iter().chain(layers.iter().map(of_layer)).collect();
        let blamed =
            ["coordinates", "crs"].into_iter().find(|key| keys.has(key)).unwrap_or("window");
        let decision = keys.check(blamed, frame::decide(&witnesses, &told))?;
        let systems = decision.systems.unwrap_or_default();
        let is_hidden = match &outline {
            Outline::Of(source) => source.hides_outline,
            Outline::Estimated(_) => hides_points(keys),
            _ => false,
        };
        let built = Self::build(&mut outline, is_hidden, &witnesses, &systems, &told, layers);
        let mut region = keys.check("window", built)?;
        // A model's own rectangle is whatever the study means it to be.
        let has_files = !layers.is_empty() || matches!(outline, Outline::File(_));
        if has_files {
            region.warnings.extend(decision.warnings);
        }
        let is_used = |crs: &Crs| {
            matches!(outline, Outline::Estimated(_))
                || systems.is_empty()
                || witnesses
                    .iter()
                    .zip(&systems)
                    .any(|(witness, system)| system.agrees_with(crs, witness.bounds.centre()))
        };
        if let Some(crs) = told.crs.filter(|crs| !is_used(crs) && !keys.has("covariates")) {
            region.warnings.push(Note::SystemUnused { name: crs.name().into() });
        }
        region.name_unit(keys, &outline, layers.first().and_then(|layer| layer.unit()))?;
        let name = match &outline {
            Outline::Rectangle(..) => return Some(region),
            Outline::File(boundary) => boundary.name.clone(),
            Outline::Of(source) => {
                keys.identify_borrowed("window", &source.name, region.domain.digest());
                return Some(region);
            }
            Outline::Estimated(hull) => hull.name(),
            Outline::Parts { .. } => witnesses[0].name.clone(),
        };
        keys.identify("window", &name, region.domain.digest());
        Some(region)
    }

    /// `systems` are those of the `witnesses`, or none.
    fn build(
        outline: &mut Outline,
        is_hidden: bool,
        witnesses: &[Witness],
        systems: &[Crs],
        told: &Told,
        layers: &mut [&mut Layer],
    ) -> Result<Self> {
        let mut remarks = Vec::new();
        let mut warnings = Vec::new();
        let plane = plane_of(outline, systems, told, layers, is_hidden, &mut remarks)?;
        let route =
            |index: usize| plane.route_from(systems.get(index), witnesses[index].bounds.centre());
        let routes: Vec<Route> = (0..witnesses.len()).map(route).collect();
        let layer_routes = &routes[routes.len() - layers.len()..];
        for (layer, route) in layers.iter_mut().zip(layer_routes) {
            layer.follow(route);
        }
        let mut parts = BTreeMap::new();
        let window = match outline {
            Outline::Of(source) => source.template.domain.window().clone(),
            Outline::Estimated(hull) => {
                warnings.push(Note::EstimatedWindow(hull.rule()));
                // Each pattern of a collection gets its own hull later, and their box serves for the whole.
                let hull = if layers.first().is_some_and(|layer| layer.options.reserved.is_empty())
                {
                    *hull
                } else {
                    Hull::Box
                };
                Arc::new(hull.about(
                    layers.first().map(|layer| located(&layer.places)).unwrap_or_default(),
                )?)
            }
            Outline::Parts { boundaries, .. } => {
                for (values, boundary) in boundaries {
                    let within = format!("{}, {}", boundary.name, values.join(", "));
                    parts.insert(
                        values.clone(),
                        Arc::new(
                            boundary.window(&routes[0]).map_err(|error| error.within(within))?,
                        ),
                    );
                    warnings.extend(
                        boundary.doubts.iter().map(|doubt| doubt.clone().about(&boundary.name)),
                    );
                }
                remarks.insert(
                    0,
                    format!("Each pattern’s window was read from {}.", witnesses[0].name),
                );
                let corners =
                    parts.values().flat_map(|window: &Arc<Window>| window.bounds().corners());
                Arc::new(Hull::Box.about(corners.collect())?)
            }
            Outline::Rectangle(bounds, _) => {
                Arc::new(Window::polygon(vec![routes[0].ring(&bounds.corners())])?)
            }
            Outline::File(boundary) => {
                let window =
                    boundary.window(&routes[0]).map_err(|error| error.within(&boundary.name))?;
                if !boundary.remarks.is_empty() {
                    remarks.insert(
                        0,
                        format!(
                            "The window was read from {} {}.",
                            boundary.name,
                            boundary.remarks.join(" ")
                        ),
                    );
                }
                warnings.extend(
                    boundary.doubts.iter().map(|doubt| doubt.clone().about(&boundary.name)),
                );
                Arc::new(window)
            }
        };
        if routes.iter().any(|route| route.origin().is_some()) {
            let reach = CHORD_ERROR * window.diagonal();
            for location in layers.iter_mut().flat_map(|layer| &mut layer.places) {
                *location = window.pulled_in(*location, reach);
            }
        }
        remarks.extend(systems_sentence(witnesses, systems));
        warnings.extend(distortion(&plane, &window));
        let mut known: Vec<Crs> = systems.iter().chain(&told.crs).cloned().collect();
        if let Outline::Of(source) = outline {
            known.extend(source.place.systems.iter().cloned());
            if let Plane::Declared(crs) = &plane {
                let doubt = frame::not_to_scale(crs, [window.bounds().centre()].into_iter());
                warnings.extend(doubt.map(|doubt| doubt.about(&witnesses[0].name)));
            }
        }
        // A raster that tells no system may be in degrees, wherever the rest are.
        if !systems.is_empty() {
            known.push(Crs::wgs84()?);
        }
        let route = layer_routes.first().or(routes.first()).cloned().unwrap_or_default();
        let place = Georeference { plane, systems: known, route, unit: None };
        let domain = outline.domain_over(window);
        Ok(Self { parts, domain, is_hidden, place, remarks, warnings })
    }

    /// The unit of a plane that has a place is known. Otherwise the study names it, or the points'
    /// columns do.
    fn name_unit(
        &mut self,
        keys: &Keys,
        outline: &Outline,
        of_columns: Option<&str>,
    ) -> Option<()> {
        // A name changes no pattern, so it is no part of a seed.
        let given = keys.unrecorded(|| keys.maybe_text(&UNIT));
        let known = self.place.plane.unit();
        if let (Some(given), Some(known)) = (given, known)
            && crate::io::names::unit_called(given).is_some_and(|meant| meant != known)
        {
            let cause = format!("the plane's unit is {known}, not {given}");
            return keys.refuse(
                UNIT.name,
                cause,
                "remove `unit`: it only names the unit, and converts nothing",
            );
        }
        let inherited =
            if let Outline::Of(source) = outline { source.place.unit.as_deref() } else { None };
        self.place.unit = given.or(known).or(inherited).or(of_columns).map(String::from);
        Some(())
    }
}

/// Which system each file was taken to be in, unless all are in one.
fn systems_sentence(witnesses: &[Witness], systems: &[Crs]) -> Option<String> {
    let first = systems.first()?;
    let centre = witnesses[0].bounds.centre();
    let clause = |(witness, crs): (&Witness, &Crs)| format!("{} in {}", witness.name, crs.name());
    let clauses = listed(witnesses.iter().zip(systems).map(clause), "and");
    if systems.iter().all(|crs| first.agrees_with(crs, centre)) {
        return None;
    }
    let mut sentence = format!("Coordinates were taken from {clauses}.");
    if systems.iter().any(|crs| crs.is_shifted_from(first)) {
        sentence += " Their datums were matched by the shifts that are published for this place, which \
                     may be off by some metres.";
    }
    Some(sentence)
}

/// The warning for a window that even an equal-area plane cannot hold true to scale.
fn distortion(plane: &Plane, window: &Window) -> Option<Note> {
    let Plane::EqualArea { projection, metres_per_unit } = plane else { return None };
    let in_metres =
        window.bounds().corners().map(|corner| corner.map(|units| units * metres_per_unit));
    let share = projection.distortion(Rect::around(in_metres.into_iter()));
    if share > TRUE_TO_SCALE { Some(Note::Distorted { share }) } else { None }
}
