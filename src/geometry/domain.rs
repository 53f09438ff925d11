//! Where and when a pattern lives: a window, with a depth or a period if it has one.

use std::f64::consts::PI;
use std::sync::{Arc, OnceLock};

use super::{Point, Window};
use crate::numeric::{Digest, Digester, Interval, Stream};

/// How many dimensions of space there are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Space {
    /// The x axis alone, inside a window of height 1.
    Line,
    Plane,
    /// A rectangular window times this range of z.
    Box(Interval),
}

impl Space {
    pub fn dimension(self) -> f64 {
        match self {
            Self::Line => 1.0,
            Self::Plane => 2.0,
            Self::Box(_) => 3.0,
        }
    }

    /// The volume of a ball of radius `r`.
    pub fn ball(self, r: f64) -> f64 {
        self.sphere(r) * r / self.dimension()
    }

    /// The surface of a ball of radius `r`.
    #[inline(always)]
    pub fn sphere(self, r: f64) -> f64 {
        match self {
            Self::Line => 2.0,
            Self::Plane => 2.0 * PI * r,
            Self::Box(_) => 4.0 * PI * r * r,
        }
    }

    /// The side of a cube of this volume.
    pub fn root(self, volume: f64) -> f64 {
        match self {
            Self::Line => volume,
            Self::Plane => volume.sqrt(),
            Self::Box(_) => libm::cbrt(volume),
        }
    }

    /// "in three dimensions", to end a sentence.
    pub fn phrase(self) -> &'static str {
        match self {
            Self::Line => "on a line",
            Self::Plane => "in the plane",
            Self::Box(_) => "in three dimensions",
        }
    }
}

/// The time over which a pattern was observed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Period {
    pub span: Interval,
    /// Whether times are whole numbers.
    pub discrete: bool,
    /// For calendar times, time 0 in days since 1970. The unit is then a day.
    pub epoch: Option<f64>,
}

impl Period {
    /// How many whole numbers the period holds.
    pub fn ticks(&self) -> f64 {
        self.span.high.floor() - self.span.low.ceil() + 1.0
    }

    /// A time of the period as it is recorded. In discrete time each whole number takes an equal
    /// share of the period, so the first and the last are as likely as the rest.
    pub fn record(&self, time: f64) -> f64 {
        if !self.discrete {
            return time;
        }
        let tick = ((time - self.span.low) / self.span.width() * self.ticks()).floor();
        self.span.low.ceil() + tick.clamp(0.0, self.ticks() - 1.0)
    }

    /// Two lags that differ by less than this are equal but for rounding.
    pub fn slack(&self) -> f64 {
        16.0 * f64::EPSILON
            * (self.span.low.abs().max(self.span.high.abs()) + self.epoch.unwrap_or(0.0).abs())
    }
}

#[derive(Clone, Debug)]
pub struct Domain {
    pub window: Arc<Window>,
    pub space: Space,
    pub period: Option<Period>,
}

impl Domain {
    pub fn planar(window: Arc<Window>) -> Self {
        Self { window, space: Space::Plane, period: None }
    }

    /// The same domain without its period.
    pub fn timeless(self: &Arc<Self>) -> Arc<Self> {
        if self.period.is_some() {
            Arc::new(Self::planar(self.window.clone()))
        } else {
            self.clone()
        }
    }

    /// |W|: a length, an area or a volume.
    pub fn size(&self) -> f64 {
        self.window.area() * if let Space::Box(z) = self.space { z.width() } else { 1.0 }
    }

    /// |T|, or 1 without a period.
    pub fn duration(&self) -> f64 {
        self.period.map_or(1.0, |period| period.span.width())
    }

    /// The width of its real pieces, which default distances are a share of.
    pub fn shortest_side(&self) -> f64 {
        let bounds = self.window.bounds();
        match self.space {
            Space::Line => bounds.x.width(),
            Space::Plane => self.window.breadth(),
            Space::Box(z) => bounds.shorter_side().min(z.width()),
        }
    }

    /// Two distances that differ by less than this are equal but for rounding.
    pub fn slack(&self) -> f64 {
        let depth =
            if let Space::Box(z) = self.space { z.low.abs().max(z.high.abs()) } else { 0.0 };
        self.window.slack().max(16.0 * f64::EPSILON * depth)
    }

    #[inline]
    pub fn border_distance(&self, point: Point, z: f64) -> f64 {
        let within = |side: Interval, at: f64| (at - side.low).min(side.high - at);
        match self.space {
            Space::Line => within(self.window.bounds().x, point[0]),
            Space::Plane => self.window.border_distance(point),
            Space::Box(depth) => self.window.border_distance(point).min(within(depth, z)),
        }
    }

    /// A uniform location and, last, its z or its time.
    #[inline(always)]
    pub fn draw(&self, stream: &mut Stream) -> [f64; 3] {
        let [x, y] = self.window.draw(stream);
        match (self.space, self.period) {
            (Space::Line, _) => [x, 0.0, 0.0],
            (Space::Box(z), _) => [x, y, z.at(stream.uniform())],
            (Space::Plane, period) => {
                [x, y, period.map_or(0.0, |period| period.span.at(stream.uniform()))]
            }
        }
    }

    /// Whether there is a coordinate beyond x and y.
    #[inline]
    pub fn has_third(&self) -> bool {
        self.period.is_some() || matches!(self.space, Space::Box(_))
    }

    pub fn digest(&self) -> Digest {
        let Self { window, space, period } = self;
        let mut digester = Digester::new("domain");
        digester.digest(window.digest()).numbers(&[space.dimension()]);
        if let Space::Box(Interval { low, high }) = *space {
            digester.numbers(&[low, high]);
        }
        // Times count from the epoch, which only gives them their dates when tables are written.
        if let Some(Period { span: Interval { low, high }, discrete, epoch: _ }) = *period {
            digester.numbers(&[low, high, f64::from(discrete)]);
        }
        digester.finish()
    }
}

/// A value worked out for the first domain that asks, and reused whenever that domain asks again.
/// Its computation must not use rayon.
pub struct PerDomain<T>(OnceLock<(Arc<Domain>, Arc<T>)>);

impl<T> Default for PerDomain<T> {
    fn default() -> Self {
        Self(OnceLock::new())
    }
}

impl<T> Clone for PerDomain<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> PerDomain<T> {
    pub fn get(&self, domain: &Arc<Domain>, compute: impl Fn() -> T) -> Arc<T> {
        let (first, value) = self.0.get_or_init(|| (domain.clone(), Arc::new(compute())));
        if Arc::ptr_eq(first, domain) { value.clone() } else { Arc::new(compute()) }
    }
}
