//! The kernel sums about one sample location, for each type of point at once.

use super::design::Design;
use crate::geometry::{Circles, Domain, Found, Grid, Point, Points, Rect, Search};
use crate::numeric::kernel_rows::KernelRows;
use crate::numeric::statistics::add_scaled;
use crate::numeric::vector::vectorised;
use crate::summary::{Correction, Divisor, Smoothing};

/// The sample locations whose tables are added to the sums together.
const BATCH: usize = 4;

/// The points that a [`Design`] sums over, each with the row of sums that it adds to.
pub struct TypedPoints {
    grid: Grid,
    rows: Vec<u32>,
    /// How many rows there are: one for each type, or just one.
    pub row_count: usize,
    pub kernel: KernelRows,
    divisor: Divisor,
    correction: Correction,
    reach: f64,
}

/// Memory that serves one location after another.
#[derive(Default)]
pub struct Workspace {
    found: Found,
    circles: Circles,
    weights: Vec<f64>,
}

/// Whether a location with this weight adds anything. It does not if the weight is 0 or missing.
fn is_active(weight: f64) -> bool {
    weight.abs() > 0.0
}

/// Adds each of `tables` times its weight, one after another.
fn add_weighted(sums: &mut [f64], weights: &[f64], tables: &[Vec<f64>; BATCH]) {
    if let &[u, v, w, z] = weights
        && weights.iter().all(|&weight| is_active(weight))
    {
        // One pass over the sums is much quicker than four.
        let [a, b, c, d] = tables.each_ref().map(|table| &table[..sums.len()]);
        return vectorised!(_ => for (i, sum) in sums.iter_mut().enumerate() {
            *sum = *sum + u * a[i] + v * b[i] + w * c[i] + z * d[i];
        });
    }
    for (&weight, table) in weights.iter().zip(tables) {
        if is_active(weight) {
            vectorised!(_ => add_scaled(sums, weight, table));
        }
    }
}

impl TypedPoints {
    /// `points` are those that `design` takes, of a pattern with this many types.
    pub fn new(design: &Design, points: &Points, types: usize, domain: &Domain) -> Self {
        let grid = points.grid();
        Self {
            rows: (0..grid.len())
                .map(|slot| design.row(points.types[grid.index(slot)]) as u32)
                .collect(),
            grid,
            row_count: if design.only.is_some() { 1 } else { types },
            kernel: KernelRows::new(design.kernel(domain), &design.r),
            divisor: design.smoothing.divisor,
            correction: design.correction,
            reach: design.reach(domain),
        }
    }

    /// The sums over all the `sites`, for each variable's `weights`, then of each type, then at
    /// each r. `origin` gives the location among the unmoved points that falls on a site.
    pub fn weighted_sums(
        &self,
        sites: &[Point],
        origin: impl Fn(Point) -> Point,
        weights: &[&[f64]],
        domain: &Domain,
    ) -> Vec<f64> {
        let length = self.row_count * self.kernel.stride();
        let mut tables: [Vec<f64>; BATCH] = std::array::from_fn(|_| vec![0.0; length]);
        let mut sums = vec![0.0; weights.len() * length];
        let mut workspace = Workspace::default();
        for (batch, sites) in sites.chunks(BATCH).enumerate() {
            for (&site, table) in sites.iter().zip(&mut tables) {
                table.fill(0.0);
                self.add_about(site, origin(site), domain, table, &mut workspace);
            }
            for (weights, sums) in weights.iter().zip(sums.chunks_mut(length)) {
                add_weighted(sums, &weights[batch * BATCH..][..sites.len()], &tables);
            }
        }
        sums
    }

    /// The part of [`Self::weighted_sums`] that is about one variable and one type.
    pub fn row_of<'a>(&self, sums: &'a [f64], variable: usize, row: usize) -> &'a [f64] {
        let stride = self.kernel.stride();
        &sums[(variable * self.row_count + row) * stride..][..stride]
    }

    /// Adds Σ w k_b(r − d)/k_b(0) about `site` to each type's row of `table`. The points are moved
    /// so that `centre` falls on the site, and those that are then outside the window are left out.
    pub fn add_about(
        &self,
        site: Point,
        centre: Point,
        domain: &Domain,
        table: &mut [f64],
        workspace: &mut Workspace,
    ) {
        let Workspace { found, circles, weights } = workspace;
        found.clear();
        self.grid.find(Search::around(centre, self.reach), found);
        let is_near_edge = circles.about(domain.window(), site, self.reach) <= self.reach;
        // Only near the edge can a moved point within reach be outside the window.
        if is_near_edge && centre != site {
            let Rect { x: across, y: along } = domain.window().bounds();
            found.retain(|slot, distance| {
                let [x, y] = self.grid.point(slot);
                let [x, y] = [x - centre[0] + site[0], y - centre[1] + site[1]];
                if across.holds(x) && along.holds(y) { Some(distance) } else { None }
            });
        }
        let d = found.distances();
        let is_corrected = is_near_edge && self.correction == Correction::Isotropic;
        let is_weighted = is_corrected || self.divisor == Divisor::D;
        if is_weighted {
            weights.clear();
            weights.resize(d.len(), 1.0);
            if is_corrected {
                circles.weigh(domain.window(), d, weights);
            }
            Smoothing::divide_pairs(self.divisor, domain, d, weights);
        }
        let slots = found.slots();
        let rows = &self.rows[..];
        let weights = if is_weighted { Some(&weights[..]) } else { None };
        self.kernel.add(table, d, weights, move |pair| rows[slots[pair] as usize] as usize);
    }
}
