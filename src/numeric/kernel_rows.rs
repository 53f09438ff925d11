//! Kernel sums in a table, where each pair adds to a row of its own choosing.

use super::distances::RGrid;
use super::kernel::{Kernel, Scaled};
use super::vector::{Lanes, ROUNDER, Select, Simd, SimdBase, WIDTH, vectorised};

/// The cells into which the pairs' distances are cut: as many as a byte can number.
const CELLS: usize = 256;

/// A kernel at ascending distances. A pair reaches only a few of those, and adds to no others.
pub struct KernelRows {
    kernel: Scaled,
    /// The distances, padded to whole vectors.
    r: Vec<f64>,
    /// Cells to a unit of distance.
    per_unit: f64,
    /// For each cell, the first of a run of distances that holds all that its pairs reach.
    starts: [u32; CELLS],
    /// The length of such a run, in vectors.
    vectors: usize,
}

impl KernelRows {
    pub fn new(kernel: Scaled, grid: &RGrid) -> Self {
        let r = grid.padded(grid.len().next_multiple_of(WIDTH));
        let step = (grid.max() + kernel.reach) / (CELLS - 1) as f64;
        // A cell is centred on its multiple of the step. Half a step more allows for rounding.
        let reached = |cell: usize| {
            let ends = [
                (cell as f64 - 1.0) * step - kernel.reach,
                (cell as f64 + 1.0) * step + kernel.reach,
            ];
            ends.map(|end| grid.values().partition_point(|&r| r < end))
        };
        let most = (0..CELLS).map(reached).map(|[first, end]| end - first).max().unwrap_or(0);
        let vectors = most.div_ceil(WIDTH).max(1);
        let starts =
            std::array::from_fn(|cell| reached(cell)[0].min(r.len() - vectors * WIDTH) as u32);
        Self { kernel, r, per_unit: 1.0 / step, starts, vectors }
    }

    /// The length of a row.
    pub fn stride(&self) -> usize {
        self.r.len()
    }

    /// Adds weightₚ · k_b(r − dₚ)/k_b(0) at each r to the row of `table` that `row_of` gives pair p.
    /// Without weights, each is 1.
    pub fn add(
        &self,
        table: &mut [f64],
        d: &[f64],
        weight: Option<&[f64]>,
        row_of: impl Fn(usize) -> usize,
    ) {
        // Naming the usual cases, each in a function of its own, takes the choices out of their
        // loops.
        let usual = || (Scaled { kernel: Kernel::Epanechnikov, ..self.kernel }, 1);
        match (self.kernel.kernel, self.vectors, weight) {
            (Kernel::Epanechnikov, 1, None) => {
                vectorised!(simd => self.scatter(simd, usual(), table, d, None, row_of))
            }
            (Kernel::Epanechnikov, 1, Some(weight)) => {
                vectorised!(simd => self.scatter(simd, usual(), table, d, Some(weight), row_of))
            }
            _ => {
                let any = (self.kernel, self.vectors);
                vectorised!(simd => self.scatter(simd, any, table, d, weight, row_of))
            }
        }
    }

    #[inline(always)]
    fn scatter<S: Simd>(
        &self,
        simd: S,
        (kernel, vectors): (Scaled, usize),
        table: &mut [f64],
        d: &[f64],
        weight: Option<&[f64]>,
        row_of: impl Fn(usize) -> usize,
    ) {
        let (r, starts, per_unit) = (&self.r[..], &self.starts, self.per_unit);
        for (pair, &d) in d.iter().enumerate() {
            // The last byte of this sum is the nearest cell. No pair beyond them all reaches any
            // distance.
            let start = starts[usize::from((d * per_unit + ROUNDER).to_bits() as u8)] as usize;
            let row = row_of(pair) * r.len();
            for vector in 0..vectors {
                let at = start + vector * WIDTH;
                let shape = kernel.shape(simd, Lanes::from_slice(simd, &r[at..][..WIDTH]) - d);
                // A closure here would not be compiled for the vector instructions.
                let term = match weight {
                    Some(weight) => shape.simd_gt(0.0).select(shape * weight[pair], shape),
                    None => shape,
                };
                let sums = &mut table[row + at..][..WIDTH];
                (Lanes::from_slice(simd, sums) + term).store_slice(sums);
            }
        }
    }
}
