//! What of one source may reach the tables, and the plane in which they give its places.

use serde::{Deserialize, Serialize};

use crate::data::place::region::with_round_centre;
use crate::digest::{Digest, Digester};
use crate::geometry::{Point, Rect, Window};
use crate::io::plane::{Plane, landmarks};
use crate::note::{FEWEST_SHOWN, Note, NoteCounts};

/// What of one source may reach the tables.
#[derive(Clone, Copy)]
pub struct LocationGate<'a> {
    hides_points: bool,
    hides_outline: bool,
    /// The plane in which the source is analysed.
    plane: &'a Plane,
}

/// Leave to write single locations, which only a [`LocationGate`] gives.
#[derive(Clone, Copy)]
pub struct Clearance(());

/// The rings of a window, as they may be shown.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ShownOutline(pub(super) Vec<Vec<Point>>);

/// A rectangle about `bounds` whose sides are at round numbers, and so tell of no point. Their step
/// is 1, 2 or 5 times a power of ten, and from 8% to 20% of the longer side.
fn rounded_out(bounds: Rect) -> Rect {
    let widest = bounds.longer_side() / 5.0;
    let power = libm::exp10(libm::log10(widest).floor());
    let step = [5.0 * power, 2.0 * power].into_iter().find(|&step| step <= widest).unwrap_or(power);
    let [x, y] = [bounds.x, bounds.y]
        .map(|side| [(side.low / step).ceil() - 1.0, (side.high / step).floor() + 1.0]);
    Rect::new(x.map(|steps| steps * step), y.map(|steps| steps * step))
}

impl<'a> LocationGate<'a> {
    /// `hides_outline` is whether the window was estimated from hidden points, or cut to a region about
    /// points, and so tells where they are.
    pub fn new(hides_points: bool, hides_outline: bool, plane: &'a Plane) -> Self {
        Self { hides_points, hides_outline, plane }
    }

    /// `None` if the source's points are hidden.
    pub fn clearance(self) -> Option<Clearance> {
        if self.hides_points { None } else { Some(Clearance(())) }
    }

    pub fn hides_outline(self) -> bool {
        self.hides_outline
    }

    /// The cache key of a result that has passed the gate, and whose key would else be `base`. Hiding
    /// is no part of a setting's own key, since that gives seeds.
    pub fn stored_key(self, base: Digest) -> Digest {
        let Self { hides_points, hides_outline, plane } = self;
        if !hides_points {
            return base;
        }
        let mut digester = Digester::new("hidden");
        digester.digest(base).integer(hides_outline.into()).text(&plane.definition()).finish()
    }

    /// The plane of the tables' x and y. A projection that is centred on the middle of hidden points
    /// would tell the outermost ones, so one with a round centre stands for it.
    pub fn shown_plane(self) -> Plane {
        match *self.plane {
            Plane::EqualArea { projection, metres_per_unit } if self.hides_outline => {
                Plane::EqualArea { projection: with_round_centre(projection), metres_per_unit }
            }
            _ => self.plane.clone(),
        }
    }

    /// Where `places` of the source are in the plane of the tables.
    pub(super) fn in_shown_plane(self, places: &[Point]) -> Vec<Point> {
        match self.shown_plane() {
            Plane::EqualArea { projection, metres_per_unit } if self.hides_outline => {
                let degrees = places.iter().map(|&place| self.plane.to_degrees(place));
                let metres = degrees.map(|degrees| projection.apply(degrees));
                metres.map(|place| place.map(|metres| metres / metres_per_unit)).collect()
            }
            _ => places.to_vec(),
        }
    }

    /// The rectangle that stands for a `window` whose outline is hidden.
    pub(super) fn rounded_bounds(self, window: &Window) -> Rect {
        let landmarks: Vec<Point> = landmarks(window.bounds()).collect();
        rounded_out(Rect::around(self.in_shown_plane(&landmarks).into_iter()))
    }

    /// What may be drawn of `window`, which holds this many `observed` points.
    pub fn outline(self, window: &Window, observed: usize) -> ShownOutline {
        if !self.hides_outline {
            return ShownOutline(window.rings().to_vec());
        }
        // However round it is, a box about a few homes is an address.
        if observed < FEWEST_SHOWN {
            return ShownOutline(Vec::new());
        }
        ShownOutline(vec![self.rounded_bounds(window).corners().to_vec()])
    }

    /// `notes` about the source or its results, as they may be told.
    pub fn notes(self, notes: NoteCounts) -> NoteCounts {
        if self.hides_points { notes.reworded(Note::about_hidden_points) } else { notes }
    }
}
