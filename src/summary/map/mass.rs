//! The mass of a product kernel that lies inside a window.

use rayon::prelude::*;

use crate::geometry::{Lattice, Point, Window};
use crate::numeric::vector::{dot, vectorised};
use crate::numeric::{Kernel, Scaled};
use crate::text::named;

named! {
    /// Where the kernel's mass inside the window is measured.
    pub enum MapCorrection {
        /// About each point, so that the map integrates to n (Diggle 1985).
        Diggle = "diggle",
        /// About each cell, so that a constant intensity is estimated without bias.
        Uniform = "uniform",
        /// Nowhere.
        None = "none",
    }
}

/// The kernel's exact mass on each of many small cells, times the share of the cell that is inside.
/// A rectangle is one cell, so its mass is exact.
pub struct Mass<'a> {
    window: &'a Window,
    kernel: Scaled,
    lattice: Lattice,
    coverage: Vec<f64>,
    /// Beyond this there is under a millionth of the mass.
    reach: f64,
}

impl<'a> Mass<'a> {
    pub fn new(window: &'a Window, kernel: Scaled) -> Self {
        let (cells, reach) = if kernel.kernel == Kernel::Gaussian {
            (6.0, 5.0 * kernel.bandwidth)
        } else {
            (24.0, kernel.reach)
        };
        let (least, most) = if window.is_rectangle() { (1, 1) } else { (64, 1024) };
        let lattice =
            Lattice::with_cells_of(window.bounds(), kernel.bandwidth / cells, least, most);
        Self { window, kernel, coverage: lattice.coverage(window), lattice, reach }
    }

    pub fn at(&self, centre: Point) -> f64 {
        if !self.window.is_rectangle()
            && self.window.holds(centre)
            && self.window.border_distance(centre) > 1.5 * self.reach
        {
            return 1.0;
        }
        let [(first_column, across), (first_row, along)] = [0, 1].map(|axis| {
            let lines = self.lattice.lines_near(axis, centre[axis], self.reach);
            let below = |edge: usize| {
                self.kernel.kernel.cdf(
                    (self.lattice.coordinate(axis, edge as f64) - centre[axis])
                        / self.kernel.bandwidth,
                )
            };
            let below: Vec<f64> = (lines.start..=lines.end).map(below).collect();
            (lines.start, below.windows(2).map(|pair| pair[1] - pair[0]).collect::<Vec<_>>())
        });
        let mut mass = 0.0;
        vectorised!(simd => for (row, share) in along.iter().enumerate() {
            mass += share * dot(simd, &across, &self.coverage[(first_row + row) * self.lattice.counts[0] + first_column..][..across.len()]);
        });
        mass
    }

    /// The mass about the centre of each cell.
    pub fn over(&self, lattice: &Lattice) -> Vec<f64> {
        (0..lattice.len())
            .into_par_iter()
            .with_min_len(1024)
            .map(|cell| self.at(lattice.centre(cell)))
            .collect()
    }
}
