//! Where and when a pattern lives: a window, with a depth or a period if it has one.

use std::f64::consts::PI;
use std::sync::Arc;

use super::{Point, Window};
use crate::error::{Error, Result};
use crate::numeric::{Digest, Digester, Interval, Stream};

/// The kind of space that points lie in, which decides what can be computed from them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Space {
    Line,
    Plane,
    Box,
}

impl Space {
    pub fn dimension(self) -> f64 {
        match self {
            Self::Line => 1.0,
            Self::Plane => 2.0,
            Self::Box => 3.0,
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
            Self::Box => 4.0 * PI * r * r,
        }
    }

    /// The side of a cube of this volume.
    pub fn root(self, volume: f64) -> f64 {
        match self {
            Self::Line => volume,
            Self::Plane => volume.sqrt(),
            Self::Box => libm::cbrt(volume),
        }
    }

    /// Fails unless this is one of the `spaces` in which `what` is defined.
    pub fn require(self, spaces: &[Self], what: &str, remedy: &str) -> Result<()> {
        if spaces.contains(&self) {
            return Ok(());
        }
        Err(Error::new(format!("{what} is not defined {}", self.phrase()), remedy))
    }

    /// "in three dimensions", to end a sentence.
    pub fn phrase(self) -> &'static str {
        match self {
            Self::Line => "on a line",
            Self::Plane => "in the plane",
            Self::Box => "in three dimensions",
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
        // Rounding grows with the size of the numbers, and a calendar time is rounded while it still
        // counts from 1970.
        let largest = self.span.low.abs().max(self.span.high.abs());
        16.0 * f64::EPSILON * (largest + self.epoch.unwrap_or(0.0).abs())
    }
}

/// Where points were looked for, and when.
#[derive(Clone, Debug)]
pub enum Domain {
    /// A stretch of the x axis. It is held as a `strip` of height 1 about that axis, whose area and
    /// overlaps are the line's lengths, so that the planar search for neighbours serves it too.
    Line { strip: Arc<Window> },
    /// Only points in the plane may have times.
    Plane { window: Arc<Window>, period: Option<Period> },
    /// A rectangle times a range of z.
    Box { base: Arc<Window>, depth: Interval },
}

impl Domain {
    /// A window of the plane, without times.
    pub fn planar(window: Arc<Window>) -> Self {
        Self::Plane { window, period: None }
    }

    #[inline(always)]
    pub fn space(&self) -> Space {
        match self {
            Self::Line { .. } => Space::Line,
            Self::Plane { .. } => Space::Plane,
            Self::Box { .. } => Space::Box,
        }
    }

    /// The part of the plane in which the points' x and y lie.
    #[inline(always)]
    pub fn window(&self) -> &Arc<Window> {
        match self {
            Self::Line { strip } => strip,
            Self::Plane { window, .. } => window,
            Self::Box { base, .. } => base,
        }
    }

    #[inline(always)]
    pub fn period(&self) -> Option<Period> {
        match self {
            Self::Plane { period, .. } => *period,
            Self::Line { .. } | Self::Box { .. } => None,
        }
    }

    /// The range of z, in a box.
    #[inline(always)]
    pub fn depth(&self) -> Option<Interval> {
        match self {
            Self::Box { depth, .. } => Some(*depth),
            Self::Line { .. } | Self::Plane { .. } => None,
        }
    }

    /// A domain of this kind, with this depth or period, over another `window`.
    pub fn with_window(&self, window: Arc<Window>) -> Self {
        match *self {
            Self::Line { .. } => Self::Line { strip: window },
            Self::Plane { period, .. } => Self::Plane { window, period },
            Self::Box { depth, .. } => Self::Box { base: window, depth },
        }
    }

    /// This domain without its period.
    pub fn timeless(self: &Arc<Self>) -> Arc<Self> {
        if self.period().is_some() {
            Arc::new(Self::planar(self.window().clone()))
        } else {
            self.clone()
        }
    }

    /// |W|: a length, an area or a volume.
    pub fn size(&self) -> f64 {
        match self {
            Self::Line { strip } => strip.area(),
            Self::Plane { window, .. } => window.area(),
            Self::Box { base, depth } => base.area() * depth.width(),
        }
    }

    /// |T|, or 1 without a period.
    pub fn duration(&self) -> f64 {
        self.period().map_or(1.0, |period| period.span.width())
    }

    /// The width of its real pieces, which default distances are a share of.
    pub fn shortest_side(&self) -> f64 {
        match self {
            Self::Line { strip } => strip.bounds().x.width(),
            Self::Plane { window, .. } => window.breadth(),
            Self::Box { base, depth } => base.bounds().shorter_side().min(depth.width()),
        }
    }

    /// Two distances that differ by less than this are equal but for rounding.
    pub fn slack(&self) -> f64 {
        let largest_z = self.depth().map_or(0.0, |z| z.low.abs().max(z.high.abs()));
        self.window().slack().max(16.0 * f64::EPSILON * largest_z)
    }

    /// The distance to its edge from `point`, which has this `z` in a box.
    #[inline]
    pub fn border_distance(&self, point: Point, z: f64) -> f64 {
        match self {
            Self::Line { strip } => to_nearer_end(strip.bounds().x, point[0]),
            Self::Plane { window, .. } => window.border_distance(point),
            Self::Box { base, depth } => base.border_distance(point).min(to_nearer_end(*depth, z)),
        }
    }

    /// The index of each point that is less than `reach` from the edge of a line or a window, in
    /// order, with its distance to that edge.
    pub fn near_border(&self, [x, y]: [&[f64]; 2], reach: f64) -> Vec<(usize, f64)> {
        let window = self.window();
        let mut near = Vec::new();
        if !window.is_rectangle() {
            for (index, (&x, &y)) in x.iter().zip(y).enumerate() {
                if let Some(distance) = window.edges.distance_within([x, y], reach) {
                    near.push((index, distance));
                }
            }
            return near;
        }
        // Points that follow one another mostly lie together, so they are ruled out in runs.
        const RUN: usize = 64;
        let interior = window.bounds().widened(-reach - window.slack());
        for (first, (x, y)) in (0..).step_by(RUN).zip(x.chunks(RUN).zip(y.chunks(RUN))) {
            if interior.holds_all(x, y) {
                continue;
            }
            for (index, (&x, &y)) in (first..).zip(x.iter().zip(y)) {
                let distance = self.border_distance([x, y], 0.0);
                if distance < reach {
                    near.push((index, distance));
                }
            }
        }
        near
    }

    /// A uniform location and, last, its z or its time.
    #[inline(always)]
    pub fn draw(&self, stream: &mut Stream) -> [f64; 3] {
        let [x, y] = self.window().draw(stream);
        match self {
            Self::Line { .. } => [x, 0.0, 0.0],
            Self::Plane { period: None, .. } => [x, y, 0.0],
            Self::Plane { period: Some(period), .. } => [x, y, period.span.at(stream.uniform())],
            Self::Box { depth, .. } => [x, y, depth.at(stream.uniform())],
        }
    }

    /// A hash of all that a result can depend on.
    pub fn digest(&self) -> Digest {
        let mut digester = Digester::new("domain");
        digester.digest(self.window().digest()).numbers(&[self.space().dimension()]);
        match *self {
            Self::Line { strip: _ } | Self::Plane { window: _, period: None } => {}
            // Times count from the epoch, which only gives them their dates when tables are
            // written.
            Self::Plane { window: _, period: Some(Period { span, discrete, epoch: _ }) } => {
                digester.numbers(&[span.low, span.high, f64::from(discrete)]);
            }
            Self::Box { base: _, depth } => {
                digester.numbers(&[depth.low, depth.high]);
            }
        }
        digester.finish()
    }
}

/// The distance from `at`, which is within `side`, to the nearer of its ends.
#[inline]
fn to_nearer_end(side: Interval, at: f64) -> f64 {
    (at - side.low).min(side.high - at)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_points_near_the_border_are_those_at_a_short_distance_from_it() {
        let square = Window::rectangle([0.0, 10.0], [0.0, 10.0]).unwrap();
        let wedge = Window::polygon(vec![vec![[0.0, 0.0], [20.0, 0.0], [0.0, 20.0]]]).unwrap();
        // A spiral, which leaves the middle slowly.
        let turns = (0..480).map(|step| (f64::from(step) / 100.0, libm::sincos(f64::from(step))));
        let (x, y): (Vec<f64>, Vec<f64>) =
            turns.map(|(radius, (sin, cos))| (5.0 + radius * cos, 5.0 + radius * sin)).unzip();
        for window in [square, wedge] {
            let domain = Domain::planar(Arc::new(window));
            for reach in [0.0, 1.5, 30.0] {
                let all = (0..x.len()).map(|i| (i, domain.border_distance([x[i], y[i]], 0.0)));
                let near: Vec<_> = all.filter(|&(_, distance)| distance < reach).collect();
                assert_eq!(domain.near_border([&x, &y], reach), near);
            }
        }
    }
}
