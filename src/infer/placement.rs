//! What the locations of observed points owe to how they were recorded, and not to any process.
//!
//! A hull has points on its corners, coordinates are rounded, and records repeat an address. A null
//! without these features is rejected for them alone, so the null is given them too.

#![expect(
    clippy::disallowed_types,
    reason = "its sets are never walked, so their order cannot matter"
)]

use std::collections::HashSet;

use crate::error::Result;
use crate::geometry::{Domain, Pattern, Point, Points, Rounding, Space};
use crate::note::{Doubt, Note};
use crate::numeric::Stream;

/// A grid is coarse if its step is over this share of the usual spacing of the points.
const COARSE: f64 = 0.25;

/// This share of the points is enough to change what a test is about.
const MANY: f64 = 0.1;

/// After this many draws, a location stays unrounded. Only a grid that the null's intensity leaves
/// no room on gets so far.
const TRIES: usize = 1000;

/// The start and the end of the points of one location, in [`Placement::by_location`].
type Run = [u32; 2];

/// How the points of one observed pattern were recorded: which lie on the edge, which share a
/// location, and the grid that they were rounded to.
pub struct Placement {
    /// The numbers of the points, with those that share a location side by side.
    by_location: Vec<u32>,
    /// The distinct locations on the window's edge, and those within it.
    on_edge: Vec<Run>,
    within: Vec<Run>,
    /// The locations within the window that are shared with a point which the null does not move.
    anchored: Vec<Run>,
    /// The nodes that such fixed points take.
    fixed_nodes: HashSet<[u64; 2]>,
    grid: Option<[Rounding; 2]>,
    /// How many points would repeat a location if they were random, and rounded to the grid.
    collisions: f64,
    /// Whether two locations must not be rounded to one node.
    keeps_apart: bool,
}

/// New locations, and for each point the observed one whose type and marks it takes.
pub struct Placed {
    pub points: Points,
    pub donors: Vec<usize>,
}

impl Placed {
    /// Adds a point at `event` for each of the observed `donors`.
    fn add(
        &mut self,
        donors: &[u32],
        [x, y, first_time]: [f64; 3],
        domain: &Domain,
        stream: &mut Stream,
        draw: &impl Fn(&mut Stream) -> Result<[f64; 3]>,
    ) -> Result<()> {
        for (index, &donor) in donors.iter().enumerate() {
            // Events at one address have independent times.
            let is_new_time = index > 0 && domain.period().is_some();
            let time = if is_new_time { draw(stream)?[2] } else { first_time };
            self.points.push(domain, [x, y, time]);
            self.donors.push(donor as usize);
        }
        Ok(())
    }
}

fn bits(location: Point) -> [u64; 2] {
    // Adding zero makes −0 and 0 one location.
    location.map(|coordinate| (coordinate + 0.0).to_bits())
}

/// Whether the points numbered `a` and `b` share a location.
fn coincide(points: &Points, a: u32, b: u32) -> bool {
    points.at(a as usize) == points.at(b as usize)
}

fn is_on_edge(pattern: &Pattern, location: Point) -> bool {
    let window = pattern.window();
    window.border_distance(location) <= window.slack()
}

fn point_count(runs: &[Run]) -> usize {
    runs.iter().map(|[start, end]| (end - start) as usize).sum()
}

fn is_node([across, up]: [Rounding; 2], [x, y]: Point) -> bool {
    across.holds(x) && up.holds(y)
}

/// The grid that the points of `pattern` lie on. If they are too few to show one, they may still
/// lie on that of the `fixed` points.
fn grid_of(pattern: &Pattern, fixed: &Points) -> Option<[Rounding; 2]> {
    if let Some(grid) = Rounding::of_pattern(pattern) {
        return Some(grid);
    }
    let slack = pattern.window().slack();
    let grid = [Rounding::of(&fixed.x, slack)?, Rounding::of(&fixed.y, slack)?];
    if pattern.locations().all(|location| is_node(grid, location)) { Some(grid) } else { None }
}

/// The nodes of any `grid` that have one of these `points`.
fn nodes_taken(grid: Option<[Rounding; 2]>, points: &Points) -> HashSet<[u64; 2]> {
    let Some(grid) = grid else { return HashSet::new() };
    let rounded = points.locations().filter(|&location| is_node(grid, location));
    rounded.map(|location| bits(Rounding::nearest(grid, location))).collect()
}

impl Placement {
    /// How the points of `pattern` lie, beside the `fixed` points that the null does not move. `None`
    /// if they are as a simulation would give them.
    pub fn of(pattern: &Pattern, fixed: &Points) -> Option<Self> {
        if pattern.domain.space() != Space::Plane {
            return None;
        }
        let points = &pattern.points;
        let mut grid = grid_of(pattern, fixed);
        let nodes = grid.map_or(f64::INFINITY, |[across, up]| {
            pattern.window().area() / (across.step * up.step)
        });

        let mut by_location: Vec<u32> = (0..pattern.len() as u32).collect();
        by_location.sort_by_cached_key(|&point| bits(points.at(point as usize)));
        let fixed_locations: HashSet<[u64; 2]> = fixed.locations().map(bits).collect();
        let fixed_nodes = nodes_taken(grid, fixed);
        // The number of distinct locations that no fixed point shares.
        let distinct = by_location
            .chunk_by(|&a, &b| coincide(points, a, b))
            .filter(|run| !fixed_locations.contains(&bits(points.at(run[0] as usize))))
            .count();
        let is_full = (distinct + fixed_nodes.len()) as f64 > Rounding::FULL_GRID * nodes;
        if is_full && distinct == pattern.len() {
            // A planted orchard. Its grid is the very pattern that a test should find.
            grid = None;
        }

        let mut on_edge = Vec::new();
        let mut within = Vec::new();
        let mut anchored = Vec::new();
        let mut start = 0;
        // On a full grid repeats are what rounding does, and so each point is drawn separately.
        for run in by_location.chunk_by(|&a, &b| !is_full && coincide(points, a, b)) {
            let end = start + run.len() as u32;
            let location = points.at(run[0] as usize);
            if is_on_edge(pattern, location) {
                on_edge.push([start, end]);
            } else if !is_full && fixed_locations.contains(&bits(location)) {
                // Points that share a location move together, and so here not at all.
                anchored.push([start, end]);
            } else {
                within.push([start, end]);
            }
            start = end;
        }
        if grid.is_none() && within.len() == pattern.len() {
            return None;
        }
        let count = pattern.len() as f64;
        // Each of about n²/2 pairs, and each pair with a fixed point, falls on one node with chance
        // 1/nodes.
        let pairs = count * count / 2.0 + count * fixed_nodes.len() as f64;
        let collisions = if grid.is_some() { pairs / nodes } else { 0.0 };
        let keeps_apart = !is_full && collisions >= Rounding::COLLISIONS;
        Some(Self {
            by_location,
            on_edge,
            within,
            anchored,
            fixed_nodes,
            grid,
            collisions,
            keeps_apart,
        })
    }

    /// How many points repeat a location, of those that move or stay together.
    fn repeats(&self) -> usize {
        self.by_location.len() - self.on_edge.len() - self.within.len()
    }

    /// The numbers of the points in `run`.
    fn points_of(&self, [start, end]: Run) -> &[u32] {
        &self.by_location[start as usize..end as usize]
    }

    fn location(&self, observed: &Pattern, [start, _]: Run) -> Point {
        observed.points.at(self.by_location[start as usize] as usize)
    }

    /// The node for `location`, unless that is not strictly within the window.
    fn node(&self, observed: &Pattern, location: Point) -> Option<Point> {
        let node = Rounding::nearest(self.grid?, location);
        if observed.window().holds(node) && !is_on_edge(observed, node) { Some(node) } else { None }
    }

    /// Adds `node` to those that are `taken`, and tells whether it was free.
    fn take(&self, node: Point, taken: &mut HashSet<[u64; 2]>) -> bool {
        !self.fixed_nodes.contains(&bits(node)) && taken.insert(bits(node))
    }

    /// A location from `draw` in place of that of `run`. If that lies on a node, so does this, on
    /// one that is not yet `taken`.
    fn locate(
        &self,
        observed: &Pattern,
        run: Run,
        taken: &mut HashSet<[u64; 2]>,
        stream: &mut Stream,
        draw: &impl Fn(&mut Stream) -> Result<[f64; 3]>,
    ) -> Result<[f64; 3]> {
        if self.grid.is_some_and(|grid| is_node(grid, self.location(observed, run))) {
            for _ in 0..TRIES {
                let [x, y, time] = draw(stream)?;
                if let Some(node) = self.node(observed, [x, y])
                    && (!self.keeps_apart || self.take(node, taken))
                {
                    return Ok([node[0], node[1], time]);
                }
            }
        }
        draw(stream)
    }

    /// Independent locations from `draw`, but for those on the edge or at a fixed point, which stay.
    ///
    /// Given the points that define a hull or a box, the others are uniform within it, so the test
    /// is exact there. With a `mean` number of points, the number of new locations is Poisson.
    pub fn scatter(
        &self,
        observed: &Pattern,
        mean: Option<f64>,
        stream: &mut Stream,
        draw: impl Fn(&mut Stream) -> Result<[f64; 3]>,
    ) -> Result<Placed> {
        let mut placed =
            Placed { points: Points::with_capacity(observed.len()), donors: Vec::new() };
        for &run in self.on_edge.iter().chain(&self.anchored) {
            let [x, y] = self.location(observed, run);
            let [_, _, time] = draw(stream)?;
            placed.add(self.points_of(run), [x, y, time], &observed.domain, stream, &draw)?;
        }
        let count = match mean {
            // The mean is of points, and the observed pattern tells how many inner locations they
            // take.
            Some(mean) => stream.poisson(mean * self.within.len() as f64 / observed.len() as f64),
            None => self.within.len(),
        };
        let mut taken = HashSet::new();
        for number in 0..count {
            // Each new location is like an observed one, in its rounding and its number of points.
            let like = if mean.is_some() { stream.below(self.within.len()) } else { number };
            let run = self.within[like];
            let event = self.locate(observed, run, &mut taken, stream, &draw)?;
            placed.add(self.points_of(run), event, &observed.domain, stream, &draw)?;
        }
        Ok(placed)
    }

    /// Rounds the `points` of a process. If they `are_independent`, any of them are as good as any
    /// others, and so the first give way to the observed points on the edge.
    pub fn imitate(&self, observed: &Pattern, points: &mut Points, are_independent: bool) {
        for point in 0..points.len() {
            if let Some(node) = self.node(observed, points.at(point)) {
                [points.x[point], points.y[point]] = node;
            }
        }
        if are_independent {
            for (point, &run) in self.on_edge.iter().enumerate().take(points.len()) {
                [points.x[point], points.y[point]] = self.location(observed, run);
            }
        }
    }

    fn grid_note(&self, observed: &Pattern) -> Option<Note> {
        let [across, up] = self.grid?;
        let step = across.step.max(up.step);
        let spacing = 1.0 / observed.intensity().sqrt();
        Some(if step > COARSE * spacing {
            Note::CoarseCoordinates { step }
        } else {
            Note::NullRounded
        })
    }

    /// What a reader must know of a null that [`Self::scatter`] draws.
    pub fn notes_of_scattering(&self, observed: &Pattern) -> Vec<Note> {
        let mut notes = Vec::from_iter(self.grid_note(observed));
        if !self.on_edge.is_empty() {
            notes.push(Note::EdgePointsKept);
        }
        let count = self.repeats();
        if count as f64 >= MANY * observed.len() as f64 {
            notes.push(Note::ManyRepeats { count });
        } else if count > 0 {
            notes.push(Note::RepeatsKept);
        }
        notes
    }

    /// What a reader must know of a null that [`Self::imitate`] adapts.
    pub fn notes_of_imitating(&self, observed: &Pattern, are_independent: bool) -> Vec<Note> {
        let mut notes = Vec::from_iter(self.grid_note(observed));
        if are_independent && !self.on_edge.is_empty() {
            notes.push(Note::EdgePointsKept);
        } else if point_count(&self.on_edge) as f64 >= MANY * observed.len() as f64 {
            notes.push(Note::Doubted(Doubt::EstimatedWindow));
        }
        // The number of collisions is about Poisson, and this is three of its deviations too many.
        if self.repeats() as f64 > self.collisions + 3.0 * self.collisions.sqrt() {
            notes.push(Note::RepeatedLocations);
        }
        notes
    }
}
