//! The mass of a product kernel that lies inside a window.

use rayon::prelude::*;

use crate::geometry::{Lattice, Point, Rect, Window};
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
    /// The cells, and the share of each that is inside; absent if they would be too many.
    cells: Option<(Lattice, Vec<f64>)>,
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
        let is_fine = window.is_rectangle()
            || window.is_compact()
            || lattice.step().iter().all(|&step| step * cells <= kernel.bandwidth);
        Self { window, kernel, cells: is_fine.then(|| (lattice, lattice.coverage(window))), reach }
    }

    pub fn at(&self, centre: Point) -> f64 {
        if !self.window.is_rectangle()
            && self.window.holds(centre)
            && self.window.border_distance(centre) > 1.5 * self.reach
        {
            return 1.0;
        }
        let Some((lattice, coverage)) = &self.cells else { return self.along_boundary(centre) };
        let [(first_column, across), (first_row, along)] = [0, 1].map(|axis| {
            let lines = lattice.lines_near(axis, centre[axis], self.reach);
            let below = |edge: usize| {
                self.kernel.kernel.cdf(
                    (lattice.coordinate(axis, edge as f64) - centre[axis]) / self.kernel.bandwidth,
                )
            };
            let below: Vec<f64> = (lines.start..=lines.end).map(below).collect();
            (lines.start, below.windows(2).map(|pair| pair[1] - pair[0]).collect::<Vec<_>>())
        });
        let mut mass = 0.0;
        vectorised!(simd => for (row, share) in along.iter().enumerate() {
            let start = (first_row + row) * lattice.counts[0] + first_column;
            mass += share * dot(simd, &across, &coverage[start..][..across.len()]);
        });
        mass
    }

    /// The mass as an integral along the boundary, which needs no cells.
    fn along_boundary(&self, centre: Point) -> f64 {
        let Scaled { kernel, bandwidth, .. } = self.kernel;
        let below = |axis: usize| move |at: f64| kernel.cdf((at - centre[axis]) / bandwidth);
        let rect = Rect::around([centre].into_iter()).widened(self.reach);
        self.window.integral(&rect, bandwidth / 16.0, below(0), below(1))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mass_in_a_distant_plot_is_the_mass_in_that_plot_alone() {
        let diamond =
            |at: f64| vec![[at, 0.0], [at + 20.0, -20.0], [at + 40.0, 0.0], [at + 20.0, 20.0]];
        let alone = Window::polygon(vec![diamond(0.0)]).unwrap();
        let both = Window::polygon(vec![diamond(0.0), diamond(90_000.0)]).unwrap();
        for kernel in [Kernel::Gaussian, Kernel::Epanechnikov] {
            let [alone, both] =
                [&alone, &both].map(|window| Mass::new(window, kernel.scaled(4.0, 0.0)));
            assert!(alone.cells.is_some() && both.cells.is_none());
            for centre in [[1.0, 0.0], [10.0, 9.0], [20.0, -17.0], [22.0, 3.0]] {
                assert!((alone.at(centre) - both.at(centre)).abs() < 2e-3, "{centre:?}");
            }
        }
    }
}
