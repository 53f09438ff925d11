//! F, G and J: distributions of the distance to the nearest point.

use std::sync::Arc;

use super::random::void_chances;
use crate::error::Result;
use crate::geometry::{
    Domain, Grid, Lattice, Pattern, PerDomain, Points, Space, Window, nearest_to_centres,
};
use crate::note::{Note, Reason};
use crate::numeric::{RGrid, WorkKey};
use crate::summary::survival::{Distances, kaplan_meier, reduced_sample};
use crate::summary::{
    Axis, Basis, Curve, Estimator, Meaning, PatternCache, Side, Statistic, Wording,
};
use crate::text::named;
use crate::theory::{Pairs, Truth};

/// The default columns and rows of F's test locations.
const GRID: [usize; 2] = [128, 128];
/// With fewer test locations than this, their sampling alone gives F an error of 0.05.
const FEWEST_LOCATIONS: usize = 100;

named! {
    /// How to treat a location whose nearest point might lie outside the window.
    pub enum Censoring {
        /// As censored at its distance to the boundary (Baddeley and Gill 1997).
        KaplanMeier = "kaplan_meier",
        /// By using only locations at least r from the boundary.
        Border = "border",
        /// As if it did not.
        None = "none",
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Function {
    F,
    G,
    J,
}

/// The locations from which F measures: the centres of some cells.
pub struct TestLocations {
    lattice: Lattice,
    /// The cells whose centres are in the window.
    cells: Vec<usize>,
    /// The locations that the boundary may affect, each with its distance to the boundary.
    borders: Vec<(usize, f64)>,
}

/// The key of the distances from each point, for G, or from each test location, for F.
#[derive(PartialEq)]
struct NearestDistances {
    function: Function,
    grid: Option<[usize; 2]>,
    reach: f64,
}

impl WorkKey for NearestDistances {
    type Value = Distances;
}

/// The empty-space function F, the nearest-neighbour function G, or J = (1 − G)/(1 − F).
#[derive(Clone)]
pub struct NearestFunction {
    pub(super) function: Function,
    pub(super) r: RGrid,
    pub(super) censoring: Censoring,
    /// The columns and rows of test locations, if the study gives them.
    pub(super) grid: Option<[usize; 2]>,
    /// Whether an undefined value takes the one before it, so that every curve has every distance.
    pub(super) is_completed: bool,
    pub(super) locations: PerDomain<TestLocations>,
}

impl NearestFunction {
    pub(super) fn new(function: Function, r: RGrid, censoring: Censoring) -> Self {
        Self {
            function,
            r,
            censoring,
            grid: None,
            is_completed: false,
            locations: PerDomain::default(),
        }
    }

    /// F, from about 128 × 128 evenly spaced locations.
    pub fn f(r: RGrid, censoring: Censoring) -> Self {
        Self::new(Function::F, r, censoring)
    }

    /// G.
    pub fn g(r: RGrid, censoring: Censoring) -> Self {
        Self::new(Function::G, r, censoring)
    }

    /// J (van Lieshout and Baddeley 1996).
    pub fn j(r: RGrid, censoring: Censoring) -> Self {
        Self::new(Function::J, r, censoring)
    }
}

impl From<NearestFunction> for Estimator {
    fn from(statistic: NearestFunction) -> Self {
        Self::new(statistic)
    }
}

/// Cells over the bounding box of `window`, enough of which are inside it.
pub fn default_grid(window: &Window) -> [usize; 2] {
    if window.fill() >= 0.25 {
        return GRID;
    }
    // Cells of this side put as many in the window as `GRID` has in all.
    let side = window.area().sqrt() / GRID[0] as f64;
    Lattice::with_cells_of(window.bounds(), side, 1, 1 << 20).counts
}

impl NearestFunction {
    /// The greatest distance that counts.
    pub(super) fn farthest(&self, domain: &Domain) -> f64 {
        self.r.max() + domain.slack()
    }

    /// The distance from the boundary beyond which it affects no location, rounding allowed for.
    pub(super) fn margin(&self, domain: &Domain) -> f64 {
        self.farthest(domain) * (1.0 + 1e-9) + domain.slack()
    }

    fn locations(&self, domain: &Arc<Domain>) -> Arc<TestLocations> {
        self.locations.get(
            domain,
            |locations| size_of_val(&locations.cells[..]) + size_of_val(&locations.borders[..]),
            || self.lay_locations(domain),
        )
    }

    fn lay_locations(&self, domain: &Domain) -> TestLocations {
        let window = domain.window();
        let [columns, rows] = self.grid.unwrap_or_else(|| default_grid(window));
        let counts =
            if domain.space() == Space::Line { [columns * rows, 1] } else { [columns, rows] };
        let lattice = Lattice { bounds: window.bounds(), counts };
        let mut cells = Vec::new();
        let mut x = Vec::new();
        let mut y = Vec::new();
        for (cell, _) in lattice.cells_in(window) {
            let centre = lattice.centre(cell);
            if window.contains(centre) {
                cells.push(cell);
                x.push(centre[0]);
                y.push(centre[1]);
            }
        }
        let borders = domain.near_border([&x, &y], self.margin(domain));
        TestLocations { lattice, cells, borders }
    }

    /// The distances from each test location to the nearest of `points`. One that is out of reach is
    /// infinitely far.
    pub(super) fn empty_spaces(&self, domain: &Arc<Domain>, points: &Points) -> Distances {
        let TestLocations { lattice, cells, borders } = &*self.locations(domain);
        let reach = self.farthest(domain);
        Distances::new(nearest_to_centres(lattice, cells, [&points.x, &points.y], reach), borders)
    }

    /// The distances from each point for G, and from each test location for F.
    fn distances(&self, pattern: &Pattern, function: Function) -> Distances {
        let Pattern { points, domain, .. } = pattern;
        if function != Function::G {
            return self.empty_spaces(domain, points);
        }
        let grid = Grid::for_nearest(&points.x, &points.y);
        let borders = domain.near_border(grid.coordinates(), self.margin(domain));
        Distances::new(grid.nearest_to_each(self.farthest(domain)), &borders)
    }

    /// The chance that one of these `distances` exceeds each r.
    pub(super) fn survival_of(&self, distances: &Distances, domain: &Domain) -> Vec<f64> {
        let r = self.r.values();
        let slack = domain.slack();
        match self.censoring {
            Censoring::KaplanMeier => kaplan_meier(distances, r, slack),
            Censoring::Border => reduced_sample(distances, r, slack, slack),
            // With an infinite allowance, no location is ever too near the boundary.
            Censoring::None => reduced_sample(distances, r, slack, f64::INFINITY),
        }
    }

    /// 1 − F, or 1 − G.
    fn survival(&self, cache: &PatternCache, function: Function) -> Result<Vec<f64>> {
        let domain = &cache.pattern.domain;
        let key = NearestDistances { function, grid: self.grid, reach: self.farthest(domain) };
        let distances = cache.shared(key, || Ok(self.distances(cache.pattern, function)))?;
        Ok(self.survival_of(&distances, domain))
    }

    /// If it is to have every distance, gives each undefined value of `curve` the one before it.
    pub(super) fn complete(&self, curve: &mut Curve) {
        if !self.is_completed {
            return;
        }
        for k in 1..curve.values.len() {
            if curve.values[k].is_nan() {
                curve.values[k] = curve.values[k - 1];
            }
        }
    }

    /// The note that the study's grid has few locations in the window, if it has.
    pub(super) fn locations_note(&self, domain: &Arc<Domain>) -> Option<Note> {
        self.grid?;
        let count = self.locations(domain).cells.len();
        if count < FEWEST_LOCATIONS { Some(Note::FewLocations { count }) } else { None }
    }

    /// The statistic, from whichever it needs of `f`, which gives 1 − F, and `g`, which gives
    /// 1 − G.
    pub(super) fn combine(
        &self,
        f: impl FnOnce() -> Result<Vec<f64>>,
        g: impl FnOnce() -> Result<Vec<f64>>,
    ) -> Result<Curve> {
        Ok(Curve::of(match self.function {
            Function::F => f()?.iter().map(|survival| 1.0 - survival).collect(),
            Function::G => g()?.iter().map(|survival| 1.0 - survival).collect(),
            Function::J => g()?.iter().zip(f()?).map(|(g, f)| g / f).collect(),
        }))
    }
}

impl Statistic for NearestFunction {
    fn counts_pairs(&self) -> bool {
        self.function == Function::G
    }

    fn axis(&self) -> Axis<'_> {
        Axis::of(&self.r)
    }

    fn estimate(&self, cache: &PatternCache) -> Result<Curve> {
        if self.function != Function::F && cache.pattern.len() < 2 {
            return Ok(Curve::undefined(self.axis(), Reason::NoPair));
        }
        let mut curve = self
            .combine(|| self.survival(cache, Function::F), || self.survival(cache, Function::G))?;
        self.complete(&mut curve);
        curve.notes.extend(self.locations_note(&cache.pattern.domain));
        Ok(curve)
    }

    fn theory(&self, truth: &Truth, pattern: &Pattern) -> Option<Vec<f64>> {
        if !matches!(truth.pairs, Pairs::Independent) || !truth.is_homogeneous() {
            return None;
        }
        let count = truth.count?;
        // One of a fixed number of points has one fewer about it. One of a Poisson number has not.
        let others = if truth.fixed { count - 1.0 } else { count };
        let curve = self.combine(
            || Ok(void_chances(&self.r, &pattern.domain, count, 1.0, truth.fixed)),
            || Ok(void_chances(&self.r, &pattern.domain, others, 1.0, truth.fixed)),
        );
        Some(curve.ok()?.values)
    }

    fn wording(&self) -> Wording {
        let (name, method, clustered) = match self.function {
            Function::F => (
                "F",
                "F is the distribution of the distance from a fixed location to the nearest point.",
                Side::Below,
            ),
            Function::G => (
                "G",
                "G is the distribution of the distance from a point to its nearest neighbour.",
                Side::Above,
            ),
            Function::J => {
                ("J", "J is (1 − G)/(1 − F) (van Lieshout and Baddeley 1996).", Side::Below)
            }
        };
        let basis = match self.function {
            Function::F => Basis::EmptySpace,
            Function::G => Basis::NearestNeighbour,
            Function::J => Basis::NearestAndEmpty,
        };
        Wording::of_statistic(name, format!("{name}(r)"), Meaning::Clustering(clustered), method)
            .based_on(basis)
    }
}
