//! Rounding drawn points as those of a dataset were rounded.

use crate::geometry::{Pattern, Point, Rounding, Space, Window};

/// The cosine and the sine of the small angle by which a grid that was projected is taken to be turned.
const TURN: [f64; 2] = [0.995_004_165_278_025_8, 0.099_833_416_646_828_15];

/// The grids that an observed pattern's coordinates and times lie on, where they lie on one.
#[derive(Clone, Copy)]
pub struct Recording {
    /// Along x and y.
    plane: [Option<Rounding>; 2],
    /// The step of a grid that no longer runs along the axes, since the points were projected.
    turned_step: Option<f64>,
    depth: Option<Rounding>,
    time: Option<Rounding>,
}

/// Whether the points of `pattern` fill their `grid` one to a node, as in an orchard.
fn is_planted(pattern: &Pattern, [across, up]: [Rounding; 2]) -> bool {
    let nodes = pattern.window().area() / (across.step * up.step);
    if pattern.len() as f64 <= Rounding::FULL_GRID * nodes {
        return false;
    }
    let mut locations: Vec<Point> = pattern.locations().collect();
    locations.sort_unstable_by(crate::geometry::rings::order);
    locations.windows(2).all(|pair| pair[0] != pair[1])
}

/// Rounds each of `values` whose node is one that `is_allowed`.
fn round_each(values: &mut [f64], grid: Option<Rounding>, is_allowed: impl Fn(f64) -> bool) {
    let Some(grid) = grid else { return };
    for value in values {
        if is_allowed(grid.round(*value)) {
            *value = grid.round(*value);
        }
    }
}

impl Recording {
    /// That of `observed`, whose grid may have a step that is `unfollowed` by any null.
    pub fn of(observed: &Pattern, unfollowed: Option<f64>) -> Self {
        let Pattern { domain, points, .. } = observed;
        let is_planar = domain.space() == Space::Plane;
        let plane = if is_planar {
            let grid = Rounding::of_pattern(observed).filter(|&grid| !is_planted(observed, grid));
            grid.map_or([None; 2], |grid| grid.map(Some))
        } else {
            [&points.x, &points.y].map(|values| Rounding::of(values, domain.slack()))
        };
        Self {
            plane,
            turned_step: if is_planar && plane[0].is_none() { unfollowed } else { None },
            depth: Rounding::of(&points.z, domain.slack()),
            time: domain.period().and_then(|period| Rounding::of(&points.times, period.slack())),
        }
    }

    pub fn without_times(self) -> Self {
        Self { time: None, ..self }
    }

    /// Whether as many random points as `observed` has would often share a node of the plane.
    pub fn is_coarse_for(&self, observed: &Pattern) -> bool {
        let [across, up] = self.plane.map(|grid| grid.map(|grid| grid.step).or(self.turned_step));
        let cell = across.unwrap_or(0.0) * up.unwrap_or(0.0);
        let count = observed.len() as f64;
        count * count / 2.0 * cell / observed.window().area() >= Rounding::COLLISIONS
    }

    fn node(&self, [x, y]: Point) -> Point {
        if let Some(step) = self.turned_step {
            let [cos, sin] = TURN;
            let along = ((cos * x + sin * y) / step).round() * step;
            let across = ((cos * y - sin * x) / step).round() * step;
            return [cos * along - sin * across, sin * along + cos * across];
        }
        let [across, up] = self.plane;
        [across.map_or(x, |grid| grid.round(x)), up.map_or(y, |grid| grid.round(y))]
    }

    /// Rounds the points of `drawn`. One that would so leave the `limit`, or its period, stays as it is.
    pub fn apply(&self, drawn: &mut Pattern, limit: Option<&Window>) {
        let Pattern { domain, points, .. } = drawn;
        for (x, y) in points.x.iter_mut().zip(&mut points.y) {
            let node = self.node([*x, *y]);
            if node != [*x, *y] && limit.is_none_or(|window| window.contains(node)) {
                [*x, *y] = node;
            }
        }
        if let Some(depth) = domain.depth() {
            round_each(&mut points.z, self.depth, |z| depth.holds(z));
        }
        if let Some(period) = domain.period() {
            round_each(&mut points.times, self.time, |time| period.span.holds(time));
        }
    }
}
