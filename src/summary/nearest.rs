//! F, G and J: distributions of the distance to the nearest point.

use std::sync::Arc;

use super::survival::{Distances, kaplan_meier, reduced_sample};
use super::{
    Axis, Basis, Context, Curve, Estimator, Meaning, PatternCache, Side, Statistic, StatisticKind,
    Wording,
};
use crate::error::Result;
use crate::geometry::{
    Domain, Grid, Lattice, Pattern, PerDomain, Space, Window, nearest_to_centres,
};
use crate::note::{Note, Reason};
use crate::numeric::{RGrid, WorkKey};
use crate::settings::{Defined, Key, Keys, Kind};
use crate::summary::context::R;
use crate::text::{named, rounded};
use crate::theory::{Pairs, Truth};

const CENSORING: Key = Key::choice::<Censoring>(
    "correction",
    "How to allow for a nearest point that may lie outside the window.",
)
.or_word("kaplan_meier");
const LOCATIONS: Key = Key::grid(
    "grid",
    "The cells, over the window's bounding box, from whose centres the distances are measured. \
     Default: `[128, 128]`, or as many more as put that number in a window that fills little of \
     the box.",
);

pub const F: StatisticKind = Kind::new(
    "F",
    "The chance that a place in the window has a point within r.",
    &[&[R, CENSORING, LOCATIONS]],
    Defined::on(&[Space::Line, Space::Plane], |keys, context| read(keys, context, Function::F)),
);

pub const G: StatisticKind = Kind::new(
    "G",
    "The chance that a point has another within r.",
    &[&[R, CENSORING]],
    Defined::on(&[Space::Line, Space::Plane], |keys, context| read(keys, context, Function::G)),
);

pub const J: StatisticKind = Kind::new(
    "J",
    "(1 − G)/(1 − F), which is 1 under randomness and lower for clustering.",
    &[&[R, CENSORING, LOCATIONS]],
    Defined::on(&[Space::Line, Space::Plane], |keys, context| read(keys, context, Function::J)),
);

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
enum Function {
    F,
    G,
    J,
}

/// The locations from which F measures: the centres of some cells.
struct TestLocations {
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
    function: Function,
    r: RGrid,
    censoring: Censoring,
    /// The columns and rows of test locations, if the study gives them.
    grid: Option<[usize; 2]>,
    /// Whether an undefined value takes the one before it, so that every curve has every distance.
    is_completed: bool,
    locations: PerDomain<TestLocations>,
}

impl NearestFunction {
    fn new(function: Function, r: RGrid, censoring: Censoring) -> Self {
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

fn read(keys: &Keys, context: &Context, function: Function) -> Option<Estimator> {
    let has_locations = function != Function::G;
    let grid = if has_locations { keys.maybe_grid(&LOCATIONS) } else { None };
    // This records the default grid among the setting's keys.
    if has_locations && grid.is_none() {
        keys.grid_or(&LOCATIONS, default_grid(context.template.window()));
    }
    let reach = default_reach(context);
    let r = context.distances_up_to(keys, reach);
    // A test leaves out any distance at which one curve is undefined. Over default distances that
    // would make the test itself depend on the number of simulations.
    let is_completed = context.is_tested && Context::may_adapt(keys, &r, reach);
    let statistic = NearestFunction::new(function, r, keys.choice(&CENSORING));
    Some(NearestFunction { grid, is_completed, ..statistic }.into())
}

/// The usual reach, unless nearly every nearest point is much closer than that.
fn default_reach(context: &Context) -> f64 {
    let usual = context.usual_reach();
    let Some(count) = context.expected_points.filter(|&count| count > 0.0) else { return usual };
    let domain = &context.template.domain;
    // A test gains nothing where every curve is near 1. An estimate shows the whole rise.
    let reach = if context.is_tested {
        random_quantile(domain, count, 0.95)
    } else {
        2.0 * random_quantile(domain, count, 0.99)
    };
    // Two significant digits give round distances.
    if reach < usual { rounded(reach, 2).parse().unwrap_or(reach) } else { usual }
}

/// The r within which this `share` of locations have one of `count` random points. It solves
/// share = 1 − exp(−λ |B(r)|).
fn random_quantile(domain: &Domain, count: f64, share: f64) -> f64 {
    let space = domain.space();
    let ball = -libm::log(1.0 - share) * domain.size() / count;
    space.root(ball / space.ball(1.0))
}

/// Cells over the bounding box of `window`, enough of which are inside it.
fn default_grid(window: &Window) -> [usize; 2] {
    if window.fill() >= 0.25 {
        return GRID;
    }
    // Cells of this side put as many in the window as `GRID` has in all.
    let side = window.area().sqrt() / GRID[0] as f64;
    Lattice::with_cells_of(window.bounds(), side, 1, 1 << 20).counts
}

impl NearestFunction {
    /// The greatest distance that counts.
    fn reach(&self, domain: &Domain) -> f64 {
        self.r.max() + domain.slack()
    }

    /// The distance from the boundary beyond which it affects no location, rounding allowed for.
    fn margin(&self, domain: &Domain) -> f64 {
        self.reach(domain) * (1.0 + 1e-9) + domain.slack()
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

    /// The distances from each point for G, and from each test location for F. A nearest point that
    /// is out of reach is infinitely far.
    fn distances(&self, pattern: &Pattern, function: Function) -> Distances {
        let Pattern { points, domain, .. } = pattern;
        let reach = self.reach(domain);
        if function == Function::G {
            let grid = Grid::for_nearest(&points.x, &points.y);
            let borders = domain.near_border(grid.coordinates(), self.margin(domain));
            return Distances::new(grid.nearest_to_each(reach), &borders);
        }
        let TestLocations { lattice, cells, borders } = &*self.locations(domain);
        Distances::new(nearest_to_centres(lattice, cells, [&points.x, &points.y], reach), borders)
    }

    /// 1 − F, or 1 − G.
    fn survival(&self, cache: &PatternCache, function: Function) -> Result<Vec<f64>> {
        let domain = &cache.pattern.domain;
        let key = NearestDistances { function, grid: self.grid, reach: self.reach(domain) };
        let distances = cache.shared(key, || Ok(self.distances(cache.pattern, function)))?;
        let r = self.r.values();
        let slack = domain.slack();
        Ok(match self.censoring {
            Censoring::KaplanMeier => kaplan_meier(&distances, r, slack),
            Censoring::Border => reduced_sample(&distances, r, slack, slack),
            // With an infinite allowance, no location is ever too near the boundary.
            Censoring::None => reduced_sample(&distances, r, slack, f64::INFINITY),
        })
    }

    /// The statistic, from whichever it needs of `f`, which gives 1 − F, and `g`, which gives
    /// 1 − G.
    fn combine(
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

/// The chance at each r that a ball of that radius is empty: (1 − |B|/|W|)ⁿ if the number of points
/// n is `fixed`, and exp(−n |B|/|W|) if it is Poisson with that mean.
fn void_chances(r: &RGrid, domain: &Domain, n: f64, fixed: bool) -> Vec<f64> {
    let mut chances = Vec::with_capacity(r.len());
    for &r in r.values() {
        let share = domain.space().ball(r) / domain.size();
        chances.push(if fixed {
            libm::pow((1.0 - share).max(0.0), n)
        } else {
            libm::exp(-n * share)
        });
    }
    chances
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
        if self.is_completed {
            for k in 1..curve.values.len() {
                if curve.values[k].is_nan() {
                    curve.values[k] = curve.values[k - 1];
                }
            }
        }
        if self.grid.is_some() {
            let count = self.locations(&cache.pattern.domain).cells.len();
            if count < FEWEST_LOCATIONS {
                curve.notes.add(Note::FewLocations { count });
            }
        }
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
            || Ok(void_chances(&self.r, &pattern.domain, count, truth.fixed)),
            || Ok(void_chances(&self.r, &pattern.domain, others, truth.fixed)),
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
