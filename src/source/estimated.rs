//! A window that was estimated from a dataset's points, and what may be wrong with it.

use std::f64::consts::PI;
use std::sync::Arc;

use crate::data::cut::Cut;
use crate::error::Result;
use crate::geometry::{Hull, Pattern, Point, Rect, Window, rings, strays, union};
use crate::io::plane::Plane;
use crate::note::{MeasuredDoubt, Note};
use crate::numeric::Memo;
use crate::text::rounded;

/// A buffer must hold this many random points more than the logarithm of their number, on average.
/// The holes that they leave then have room for less than half a point.
const LEAST_MARGIN: f64 = 1.0;

/// The margin for the width that is advised, at which the level is right.
const ADVISED_MARGIN: f64 = 3.0;

/// Empty land that is less than this share of a region raises K in it by as little.
const LEAST_EMPTY_SHARE: f64 = 0.01;

/// The most strays whose places a doubt gives.
const NAMED: usize = 5;

pub struct EstimatedWindow {
    pub(super) rule: Hull,
    /// All the points that it was estimated from, whatever their types.
    pub(super) pattern: Arc<Pattern>,
    /// The part of it that is analysed, if it was cut to a region.
    region: Option<Arc<Window>>,
    /// Only some analyses ask, and finding it takes several passes over the points.
    fault: Memo<Option<Fault>>,
    ground: Memo<Result<Window>>,
}

enum Fault {
    NarrowBuffer { width: f64, enough: Option<f64> },
    Strays(strays::Strays),
    EmptyCorners { share: f64 },
}

impl EstimatedWindow {
    /// The window of `pattern`, which has this `number` among those of a source. If that was `cut`, the
    /// window was estimated before.
    pub fn new(rule: Hull, pattern: &Arc<Pattern>, cut: Option<&Cut>, number: usize) -> Arc<Self> {
        let (pattern, region) = match cut.and_then(|cut| cut.pattern_before(number)) {
            Some(before) => (Arc::new(before), Some(pattern.domain.window().clone())),
            None => (pattern.clone(), None),
        };
        Arc::new(Self { rule, pattern, region, fault: Memo::default(), ground: Memo::default() })
    }

    /// A fair guess at the true window, before any cut to a region.
    pub(super) fn ground(&self) -> Result<Window> {
        self.ground.get(|| self.rule.ground(&Vec::from_iter(self.pattern.locations()))).clone()
    }

    /// The `share` of the window that lies outside what `rule` estimates from `places`. If the window was
    /// cut, it is the share of the region instead, unless that is next to none.
    fn share_beyond(&self, share: f64, rule: Hull, places: Vec<Point>) -> Option<f64> {
        let Some(region) = &self.region else { return Some(share) };
        let within = union::intersection(rule.about(places).ok()?.rings(), region.rings());
        let area: f64 = within.iter().map(|ring| rings::signed_area(ring)).sum();
        Some(1.0 - area / region.area()).filter(|&share| share >= LEAST_EMPTY_SHARE)
    }

    /// Its area, before any cut to a region.
    pub fn area(&self) -> f64 {
        self.pattern.window().area()
    }

    /// About what share of the true window it misses, if the points are random.
    pub fn shortfall(&self) -> f64 {
        self.rule.shortfall(&self.pattern)
    }

    /// The width that a buffer needs, if it needs more than this `width`.
    ///
    /// Random points leave a share exp(−λπb²) of the plane farther than b from them all.
    fn wider_buffer(&self, width: f64) -> Option<f64> {
        let count = self.pattern.len() as f64;
        let width_for =
            |margin: f64, area: f64| ((libm::log(count) + margin) * area / (PI * count)).sqrt();
        if width >= width_for(LEAST_MARGIN, self.pattern.window().area()) {
            return None;
        }
        // A wider buffer has a lower intensity, but none is larger than the bounding box.
        let enough =
            width_for(ADVISED_MARGIN, Rect::around(self.pattern.points.locations()).area());
        Some(rounded(enough, 2).parse().unwrap_or(enough))
    }

    fn find_fault(&self) -> Option<Fault> {
        let places: Vec<Point> = self.pattern.locations().collect();
        if let Some(strays) = strays::find(self.rule, places.clone()) {
            let mut others = places.clone();
            others.retain(|place| !strays.places.contains(place));
            let shape = if let Hull::Convex = self.rule { Hull::Convex } else { Hull::Box };
            if let Some(share) = self.share_beyond(strays.share, shape, others) {
                return Some(Fault::Strays(strays::Strays { share, ..strays }));
            }
        }
        if let Hull::Buffer(width) = self.rule
            && let Some(enough) = self.wider_buffer(width)
        {
            // Where the points do not fill their box, a wider buffer would add an empty margin.
            let box_area = Rect::around(places.iter().copied()).area();
            let would_do = strays::empty_margin(&places, box_area).is_none();
            return Some(Fault::NarrowBuffer {
                width,
                enough: if would_do { Some(enough) } else { None },
            });
        }
        if matches!(self.rule, Hull::Convex) {
            return None;
        }
        let share = strays::empty_margin(&places, self.pattern.window().area())?;
        self.share_beyond(share, Hull::Convex, places).map(|share| Fault::EmptyCorners { share })
    }

    /// Why even random points would not look random in it, if they would not. Strays are named by
    /// their places in `plane`.
    pub fn doubt(&self, plane: &Plane) -> Option<Note> {
        let measured = match self.fault.get(|| self.find_fault()).as_ref()? {
            &Fault::NarrowBuffer { width, enough } => MeasuredDoubt::NarrowBuffer { width, enough },
            &Fault::EmptyCorners { share } => MeasuredDoubt::EmptyCorners { share },
            Fault::Strays(strays::Strays { places, share }) => {
                let mut names = Vec::new();
                if places.len() <= NAMED {
                    names.extend(places.iter().map(|&place| name(place, plane)));
                }
                MeasuredDoubt::StrayPoints { count: places.len(), share: *share, places: names }
            }
        };
        Some(Note::Measured(measured))
    }
}

/// A place as its owner would know it.
fn name(place: Point, plane: &Plane) -> String {
    if plane.name().is_none() {
        return format!("({}, {})", rounded(place[0], 6), rounded(place[1], 6));
    }
    let [longitude, latitude] = plane.to_degrees(place);
    format!("(longitude {longitude:.5}, latitude {latitude:.5})")
}
