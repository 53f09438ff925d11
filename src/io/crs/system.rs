//! A coordinate system, and the way between it and degrees on WGS 84.

use std::sync::Arc;

use proj4rs::Proj;
use proj4rs::adaptors::transform_xy;
use serde::{Deserialize, Serialize};

use super::datums::Datum;
use super::homolosine::Homolosine;
use super::lookup;
use super::terms::{
    WGS_84, datum_gap, read_proj, shift_term, term_value, with_shift, without_grids,
};
use crate::error::{Error, Result, ensure};
use crate::geometry::{Point, distance};
use crate::io::projection::ground_step;
use crate::note::FileDoubt;

struct Definition {
    name: String,
    /// Its PROJ string.
    text: String,
    proj: Proj,
    /// If it is there, `proj` is the plate carrée that stands in for it.
    homolosine: Option<Homolosine>,
    wgs84: Proj,
    /// 0.9 where angles are in grads.
    degrees_per_unit: f64,
    /// Whether its longitudes and latitudes are those of WGS 84, to a metre or two.
    is_wgs84: bool,
    /// Whether nothing says where its datum lies.
    is_adrift: bool,
}

/// A system whose place on the Earth is known. x is always its easting or its longitude.
#[derive(Clone, Serialize, Deserialize)]
#[serde(into = "Recipe", try_from = "Recipe")]
pub struct Crs {
    definition: Arc<Definition>,
    /// Its datum if that is known by name, with the PROJ string that the system had at first.
    datum: Option<(&'static Datum, Arc<str>)>,
    /// The place, in degrees, that the shift of its datum was chosen for.
    place: Option<Point>,
}

/// All that a [`Crs`] is built from.
#[derive(PartialEq, Serialize, Deserialize)]
struct Recipe {
    name: String,
    text: String,
    degrees_per_unit: f64,
    /// The index of its datum, and the PROJ string that it had at first.
    datum: Option<(usize, String)>,
    place: Option<Point>,
}

impl From<Crs> for Recipe {
    fn from(Crs { definition, datum, place }: Crs) -> Self {
        Self {
            name: definition.name.clone(),
            text: definition.text.clone(),
            degrees_per_unit: definition.degrees_per_unit,
            datum: datum.and_then(|(datum, first)| Some((datum.index()?, first.to_string()))),
            place,
        }
    }
}

impl TryFrom<Recipe> for Crs {
    type Error = Error;

    fn try_from(Recipe { name, text, degrees_per_unit, datum, place }: Recipe) -> Result<Self> {
        let datum = datum.and_then(|(index, first)| Some((Datum::at(index)?, first.into())));
        Ok(Self { datum, place, ..Self::without_grids(&name, text, degrees_per_unit)? })
    }
}

impl PartialEq for Crs {
    fn eq(&self, other: &Self) -> bool {
        Recipe::from(self.clone()) == Recipe::from(other.clone())
    }
}

impl std::fmt::Debug for Crs {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.name())
    }
}

/// The binary digits that [`settled`] keeps of a degree and of a metre.
const DEGREE_BITS: i32 = 32;
const METRE_BITS: i32 = 15;

/// proj4rs calls the platform's sines and logarithms, whose last bit may depend on the processor.
/// Rounding to a power of two that is some 30 µm on the ground nearly always hides that.
fn settled(point: Point, exponent: i32) -> Point {
    point.map(|value| libm::scalbn(libm::scalbn(value, exponent).round(), -exponent))
}

impl Crs {
    /// From a PROJ string.
    pub fn new(name: &str, definition: &str, degrees_per_unit: f64) -> Result<Self> {
        Self::without_grids(name, without_grids(definition), degrees_per_unit)
    }

    /// From a PROJ string that names no file of shifts.
    fn without_grids(name: &str, definition: String, degrees_per_unit: f64) -> Result<Self> {
        let stand_in = Homolosine::stand_in(&definition);
        let proj = read_proj(stand_in.as_ref().unwrap_or(&definition)).map_err(|error| {
            Error::new(
                format!("{name}: {}", error.cause()),
                "give an EPSG code, as in \"EPSG:27700\"",
            )
        })?;
        ensure!(
            !proj.is_geocent() && proj.has_inverse() && proj.has_forward() && proj.to_meter() > 0.0,
            "{name} does not map the Earth to a plane",
            "give a geographic or a projected system"
        );
        let (major, minor) = proj.ellipse_parameters();
        // Modern datums share the centre and the size of WGS 84, and maps on a sphere take its
        // angles.
        let is_modern = (major - 6_378_137.0).abs() < 0.5 || major == minor;
        let shift = term_value(&definition, "+towgs84=");
        let is_shifted = match (shift, term_value(&definition, "+datum=")) {
            (Some(shift), _) => shift.split(',').any(|term| term.parse() != Ok(0.0)),
            (None, Some(datum)) => {
                !["WGS84", "NAD83"].iter().any(|same| datum.eq_ignore_ascii_case(same))
            }
            (None, None) => false,
        };
        let definition = Definition {
            homolosine: stand_in.map(|_| Homolosine::new(&definition, &proj)),
            name: name.into(),
            wgs84: read_proj(WGS_84)?,
            text: definition.clone(),
            degrees_per_unit,
            is_wgs84: is_modern && !is_shifted && proj.from_greenwich() == 0.0,
            is_adrift: !is_modern && !is_shifted && shift.is_none(),
            proj,
        };
        Ok(Self { definition: Arc::new(definition), datum: None, place: None })
    }

    pub fn wgs84() -> Result<Self> {
        Self::new("WGS 84", WGS_84, 1.0)
    }

    /// From `EPSG:27700` or another spelling of a code, a PROJ string, or well-known text.
    pub fn parse(text: &str) -> Result<Self> {
        let found = lookup::find(text.trim())?;
        Self::new(&found.name, &found.definition, found.degrees_per_unit)?
            .on_datum(&found.datum_names)
    }

    /// The system with another PROJ string, which differs from its own in the shift.
    fn redefined(&self, definition: &str) -> Result<Self> {
        if definition == self.definition() {
            return Ok(self.clone());
        }
        let changed = Self::new(self.name(), definition, self.definition.degrees_per_unit)?;
        Ok(Self { definition: changed.definition, ..self.clone() })
    }

    /// The system on the datum that has one of these `names`, if that is known. Without a shift of
    /// its own it takes the datum's usual one, for lack of which the British grid is 100 m off.
    pub fn on_datum(self, names: &[String]) -> Result<Self> {
        let Some(datum) = Datum::named(names, self.axes()[0]) else { return Ok(self) };
        let listed = Self::datum_of(datum.code).unwrap_or_default();
        let lacks_shift = match shift_term(self.definition()) {
            // The parser of well-known text gives this to any datum on a modern ellipsoid.
            Some(term) => term == "+towgs84=0,0,0,0,0,0,0",
            None => term_value(self.definition(), "+nadgrids=").is_none(),
        };
        let crs = match shift_term(&listed).or(datum.best_shift()) {
            Some(usual) if lacks_shift => self.redefined(&with_shift(self.definition(), usual))?,
            _ => self,
        };
        Ok(Self { datum: Some((datum, crs.definition().into())), ..crs })
    }

    /// The system with the shift that suits a `place` in degrees, unless it has a place already. One
    /// shift serves a whole source, since a step from one to another would part near neighbours.
    pub fn near(&self, place: Point) -> Self {
        if self.place.is_some() || place.iter().any(|angle| !angle.is_finite()) {
            return self.clone();
        }
        let suited = self.datum.as_ref().map(|(datum, _)| datum.suited(self.definition(), place));
        self.placed(suited, Some(place))
    }

    /// The system at a `place`, with a new `definition` if there is one and it can be read.
    fn placed(&self, definition: Option<String>, place: Option<Point>) -> Self {
        let changed = definition.and_then(|definition| self.redefined(&definition).ok());
        Self { place, ..changed.unwrap_or_else(|| self.clone()) }
    }

    /// The system with the shift of `other`, which is on the same datum.
    fn shifted_as(&self, other: &Self) -> Self {
        if self.definition.is_wgs84 && other.definition.is_wgs84 {
            return self.placed(None, other.place);
        }
        let shift = shift_term(other.definition());
        self.placed(shift.map(|shift| with_shift(self.definition(), shift)), other.place)
    }

    /// The system as it is used beside `others`: with the shift of the first that is on its datum,
    /// or else with the one that suits their place. It stays as it is if it has a place already.
    pub fn among(&self, others: &[Self]) -> Self {
        if self.place.is_some() {
            return self.clone();
        }
        if let Some(other) = others.iter().find(|other| self.shares_datum_with(other)) {
            return self.shifted_as(other);
        }
        match others.iter().find_map(|other| other.place) {
            Some(place) => self.near(place),
            None => self.clone(),
        }
    }

    /// Whether both name one datum, or one spells out the shift that the other's datum usually has.
    fn shares_datum_with(&self, other: &Self) -> bool {
        const ANYWHERE: Point = [10.0, 45.0];
        let (usual, unnamed) = match (&self.datum, &other.datum) {
            (Some((one, _)), Some((another, _))) => return one.code == another.code,
            (Some((_, usual)), None) => (usual, other),
            (None, Some((_, usual))) => (usual, self),
            (None, None) => return false,
        };
        !unnamed.definition.is_wgs84 && datum_gap(usual, unnamed.definition(), ANYWHERE) < 0.1
    }

    /// The doubt about where its coordinates lie among those of `other`, if there is one.
    pub fn doubt_beside(&self, other: &Self) -> Option<FileDoubt> {
        if self.is_adrift_from(other) {
            return Some(FileDoubt::UnknownDatum { name: self.name().into() });
        }
        // Whatever error a shift has, files that both take it are moved alike.
        let (datum, _) = self.datum.as_ref()?;
        let place = self.place?;
        if datum_gap(self.definition(), other.definition(), place) < 0.1 {
            return None;
        }
        let uncertainty = datum.uncertainty(self.definition(), place)?;
        Some(FileDoubt::DoubtfulShift {
            name: self.name().into(),
            metres: uncertainty.metres.round(),
            is_covered: uncertainty.is_covered,
            definition: self.definition().into(),
        })
    }

    /// The terms of a PROJ string that give the datum of the geographic system with this code.
    pub fn datum_of(code: u32) -> Option<String> {
        lookup::datum_terms(code)
    }

    pub fn name(&self) -> &str {
        &self.definition.name
    }

    pub fn definition(&self) -> &str {
        &self.definition.text
    }

    pub fn is_geographic(&self) -> bool {
        self.definition.proj.is_latlong()
    }

    /// Whether its datum is WGS 84, or within a metre or two of that, on the same ellipsoid.
    pub fn is_on_wgs84(&self) -> bool {
        let [major, minor] = self.axes();
        self.definition.is_wgs84 && major != minor
    }

    /// The major and the minor axis of its ellipsoid, in metres.
    pub fn axes(&self) -> [f64; 2] {
        self.definition.proj.ellipse_parameters().into()
    }

    /// Whether its coordinates may be off by hundreds of metres from those of `other`, because the
    /// shift between their datums is not known.
    fn is_adrift_from(&self, other: &Self) -> bool {
        // Two unplaced datums on one ellipsoid are taken for the same.
        self.definition.is_adrift
            && !(other.definition.is_adrift && self.major_axis_gap(other) < 0.01)
    }

    /// Whether the way to `other` shifts from one datum to another.
    pub fn is_shifted_from(&self, other: &Self) -> bool {
        self.definition.is_wgs84 != other.definition.is_wgs84
            || (!self.definition.is_wgs84 && self.major_axis_gap(other) > 0.01)
    }

    /// The metres between the major axes of the two ellipsoids.
    fn major_axis_gap(&self, other: &Self) -> f64 {
        (self.axes()[0] - other.axes()[0]).abs()
    }

    /// 1 for a geographic system, whose plane is in metres.
    pub fn metres_per_unit(&self) -> f64 {
        if self.is_geographic() { 1.0 } else { self.definition.proj.to_meter() }
    }

    fn needs_no_change(&self) -> bool {
        self.is_geographic() && self.definition.is_wgs84 && self.definition.degrees_per_unit == 1.0
    }

    /// Longitude and latitude on WGS 84, or NaN for a place that is not on the Earth.
    pub fn to_degrees(&self, point: Point) -> Point {
        if self.needs_no_change() {
            return point;
        }
        // proj4rs takes and gives angles in radians.
        let [x, y] = if self.is_geographic() {
            point.map(|angle| (angle * self.definition.degrees_per_unit).to_radians())
        } else if let Some(homolosine) = &self.definition.homolosine {
            homolosine.inverse(point)
        } else {
            point
        };
        match transform_xy(&self.definition.proj, &self.definition.wgs84, x, y) {
            Ok((east, north)) if x.is_finite() && y.is_finite() => {
                settled([east, north].map(f64::to_degrees), DEGREE_BITS)
            }
            _ => [f64::NAN; 2],
        }
    }

    /// The inverse of [`Self::to_degrees`].
    pub fn place_of(&self, degrees: Point) -> Point {
        if self.needs_no_change() {
            return degrees;
        }
        let [east, north] = degrees.map(f64::to_radians);
        match transform_xy(&self.definition.wgs84, &self.definition.proj, east, north) {
            Ok(_) if !(east.is_finite() && north.is_finite()) => [f64::NAN; 2],
            Ok((x, y)) if self.is_geographic() => settled(
                [x, y].map(|angle| angle.to_degrees() / self.definition.degrees_per_unit),
                DEGREE_BITS,
            ),
            Ok((x, y)) => {
                let point = match &self.definition.homolosine {
                    Some(homolosine) => homolosine.forward([x, y]),
                    None => [x, y],
                };
                settled(point, METRE_BITS + libm::ilogb(self.metres_per_unit()))
            }
            Err(_) => [f64::NAN; 2],
        }
    }

    /// Whether `other` gives the places about `point` the same coordinates, to within 2 cm. One
    /// system has many spellings, so they are compared by what they do.
    pub fn agrees_with(&self, other: &Self, point: Point) -> bool {
        let is_in_one_unit = self.definition.degrees_per_unit == other.definition.degrees_per_unit;
        if self.definition() == other.definition() && is_in_one_unit {
            return true;
        }
        let other = if self.shares_datum_with(other) { &other.shifted_as(self) } else { other };
        // Two more places, each about 1 km away, show a difference of scale or of direction.
        let step = if self.is_geographic() { 0.01 } else { 1000.0 / self.metres_per_unit() };
        [[0.0, 0.0], [step, 0.0], [0.0, step]].into_iter().all(|[x, y]| {
            let probe = [point[0] + x, point[1] + y];
            let gap = ground_step(self.to_degrees(probe), other.to_degrees(probe));
            distance(gap, [0.0; 2]) < 0.02
        })
    }

    /// The most by which a length on its plane differs from that on the ground, at any of `places`
    /// and in any direction, as a share. NaN if one of them is not on the Earth.
    pub fn distortion(&self, places: impl Iterator<Item = Point>) -> f64 {
        let mut most = 0.0;
        for place in places {
            for ground in self.indicatrix(place) {
                let share = (1.0 / ground - 1.0).abs();
                // `f64::max` would drop a NaN.
                if share > most || share.is_nan() {
                    most = share;
                }
            }
        }
        most
    }

    /// The longest and the shortest length on the ground of a metre of the plane, at one place.
    /// These are the axes of Tissot's indicatrix.
    fn indicatrix(&self, [x, y]: Point) -> [f64; 2] {
        const METRES: f64 = 100.0;
        let half = METRES / 2.0 / self.metres_per_unit();
        // The Jacobian (a b; c d) from the plane to the ground, by central differences.
        let along_x = ground_step(self.to_degrees([x - half, y]), self.to_degrees([x + half, y]));
        let along_y = ground_step(self.to_degrees([x, y - half]), self.to_degrees([x, y + half]));
        let [a, c] = along_x.map(|metres| metres / METRES);
        let [b, d] = along_y.map(|metres| metres / METRES);
        // Its singular values, from its parts that turn and that mirror.
        let turning = libm::hypot(a + d, c - b);
        let mirroring = libm::hypot(a - d, c + b);
        [(turning + mirroring) / 2.0, (turning - mirroring).abs() / 2.0]
    }
}
