//! Where a source is, and the way that features take into its plane.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::data::place::frame;
use crate::error::{Error, Result, ensure};
use crate::geometry::{Rect, Window};
use crate::io::bending::Bending;
use crate::io::crs::{Claim, Crs};
use crate::io::features::Features;
use crate::io::plane::{Georeference, Plane, Route, landmarks, would_lie_by};
use crate::io::projection::could_be_degrees;
use crate::note::{FeatureDoubt, FileDoubt};
use crate::numeric::{Digest, Digester};

/// Features are doubted if they are this many widths of the window away from it; or if their file
/// tells where on the Earth they are, this many.
const FAR: f64 = 10.0;
const FAR_THOUGH_DECLARED: f64 = 1000.0;
/// Features that are all within this share of the window's width from its origin are doubted.
const SPECK: f64 = 0.01;

/// What a covariate may know of its source.
pub struct Ground<'a> {
    pub place: &'a Georeference,
    /// If each pattern has a window, this is the rectangle about them all.
    pub window: &'a Window,
    /// The window of each pattern, if a file gives those.
    pub parts: &'a BTreeMap<Vec<String>, Arc<Window>>,
    /// The columns that tell its patterns apart.
    pub by: &'a [String],
    /// The file of its window, if it has one, and whether that has a `scale`.
    pub window_file: Option<(&'a str, bool)>,
    /// Whether its windows are estimated from its points.
    pub is_estimated: bool,
    pub hides_points: bool,
}

impl Ground<'_> {
    pub fn digest(&self) -> Digest {
        let Self { place, window, parts, by, window_file, is_estimated, hides_points } = self;
        let mut digester = Digester::new("ground");
        let told = postcard::to_stdvec(&(place, by, window_file, is_estimated, hides_points));
        digester.digest(Digest::of(&told.unwrap_or_default())).digest(window.digest());
        for (values, part) in *parts {
            digester.text(&values.join("\n")).digest(part.digest());
        }
        digester.finish()
    }

    /// Whether its window or its points came into the plane from another system.
    pub fn is_bent(&self) -> bool {
        self.place.route.origin().is_some() || matches!(self.place.plane, Plane::EqualArea { .. })
    }

    /// The system of `features` within `bounds`, in a source that has a place on the Earth. `None` if
    /// they are in the plane's own x and y.
    fn system(&self, features: &Features, bounds: Rect) -> Result<Option<Crs>> {
        let Features { name, claim, .. } = features;
        let Georeference { plane, systems, route, .. } = self.place;
        let may_be_degrees = could_be_degrees(bounds) && !matches!(claim, Claim::Planar);
        let must_be_degrees = match claim {
            Claim::Declared(crs) => crs.is_geographic(),
            claim => matches!(claim, Claim::Degrees),
        };
        ensure!(
            may_be_degrees || !must_be_degrees,
            "{name} should be in longitude and latitude, and its coordinates are out of their range",
            "check that longitude and latitude are not swapped; if they are not degrees, give the \
             right `crs` beside it"
        );
        if let Claim::Declared(crs) = claim {
            let suited = crs.among(systems).near(plane.to_degrees(self.window.bounds().centre()));
            return Ok(Some(suited));
        }
        // What tells no system is most likely in that of the points.
        let mut possible: Vec<&Crs> = route.origin().into_iter().chain(systems).collect();
        possible.retain(|crs| if crs.is_geographic() { may_be_degrees } else { !must_be_degrees });
        let window = self.window.bounds();
        let degrees: Vec<_> = landmarks(window).map(|point| plane.to_degrees(point)).collect();
        if let Some(&crs) = possible.iter().find(|crs| would_lie_by(bounds, crs, &degrees)) {
            return Ok(Some(crs.clone()));
        }
        // A file may have been made from our tables. One that names a system was not.
        let names_system =
            features.doubts.iter().any(|doubt| matches!(doubt, FileDoubt::UnknownSystem { .. }));
        if !could_be_degrees(bounds) && !names_system && bounds.meets(&window) {
            return Ok(None);
        }
        // Features may be far from the window. Numbers that could be degrees then most likely are.
        possible.sort_by_key(|crs| !crs.is_geographic());
        match possible.first() {
            Some(&crs) => Ok(Some(crs.clone())),
            None => Err(Error::new(
                format!("the source is in longitude and latitude, and {name} is not"),
                "give its system beside it, as in `crs = \"EPSG:32632\"`",
            )),
        }
    }

    /// Fails if `features` tell their system, and the source's numbers cannot be in that.
    fn check_unplaced(&self, features: &mut Features, bounds: Rect) -> Result<()> {
        let window = self.window.bounds();
        let (system, is_geographic) = match &features.claim {
            Claim::Declared(crs) => (crs.name(), crs.is_geographic()),
            Claim::Degrees => ("longitude and latitude", true),
            _ => return Ok(()),
        };
        let name = &features.name;
        ensure!(
            !is_geographic || could_be_degrees(window) && self.widths_to(bounds) <= FAR,
            "{name} is in {system}, and nothing says where on the Earth the window is",
            "give the source its `crs`, as in `crs = \"EPSG:27700\"`, or `coordinates = \"degrees\"`"
        );
        if is_geographic {
            features.doubt(FeatureDoubt::InDegrees);
        } else if let Claim::Declared(crs) = &features.claim
            && bounds.meets(&window)
            && !frame::is_at_origin(crs, window)
        {
            // The source's numbers are the file's, so the file tells what they are.
            features.doubts.extend(frame::not_to_scale(crs, landmarks(window)));
        }
        Ok(())
    }

    /// How many widths of the window lie between it and `bounds`.
    fn widths_to(&self, bounds: Rect) -> f64 {
        let window = self.window.bounds();
        let [dx, dy] = [(bounds.x, window.x), (bounds.y, window.y)]
            .map(|(one, other)| (one.low - other.high).max(other.low - one.high).max(0.0));
        libm::hypot(dx, dy) / window.longer_side()
    }

    /// Takes `features` into the plane, and gives the way that they took.
    pub fn bring(&self, features: &mut Features) -> Result<Route> {
        let bounds = features.bounds();
        let plane = &self.place.plane;
        let metres_per_unit = match plane {
            Plane::Declared(crs) => crs.metres_per_unit(),
            Plane::EqualArea { metres_per_unit, .. } => *metres_per_unit,
            Plane::Unplaced => {
                self.check_unplaced(features, bounds)?;
                features.repair(false)?;
                return Ok(Route::default());
            }
        };
        let system = self.system(features, bounds)?;
        features.repair(system.as_ref().is_some_and(Crs::is_geographic))?;
        let Some(system) = system else { return Ok(Route::default()) };
        let window = self.window.bounds();
        // Whether two systems agree is asked at the window, since the features may span the world.
        let route =
            plane.route_from(Some(&system), system.place_of(plane.to_degrees(window.centre())));
        let with_window: Vec<Crs> =
            [system].into_iter().chain(self.place.systems.first().cloned()).collect();
        features.doubts.extend(frame::datum_doubt(&with_window));
        Bending { route: &route, window, metres_per_unit }.apply(features)?;
        Ok(route)
    }

    /// Doubts `features`, which are in the plane, if they lie where a wrong system or unit would put
    /// them.
    pub fn doubt_position(&self, features: &mut Features) {
        let bounds = features.bounds();
        let is_placed = !matches!(self.place.plane, Plane::Unplaced);
        let is_declared = is_placed && matches!(features.claim, Claim::Declared(_));
        let widths = self.widths_to(bounds);
        if widths > if is_declared { FAR_THOUGH_DECLARED } else { FAR } {
            features.doubt(if bounds.longer_side() > 0.0 {
                FeatureDoubt::Far { widths }
            } else {
                FeatureDoubt::FarLocation { widths }
            });
        }
        let speck = SPECK * self.window.bounds().longer_side();
        let is_speck = bounds.longer_side() > 0.0 && bounds.squared_span([0.0; 2]).sqrt() < speck;
        // A plot has its origin at a corner. Where that is in its middle, so may a feature be.
        let is_at_corner = self.window.bounds().gaps([0.0; 2])[..2].iter().all(|&gap| gap < speck);
        if is_speck && is_at_corner && !is_placed {
            features.doubt(FeatureDoubt::AtOrigin);
        }
    }
}
