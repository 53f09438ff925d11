//! Kernel sums in a table, where the caller chooses the row to which each pair adds.

use std::ops::Range;

use super::distances::RGrid;
use super::kernel::{Kernel, Scaled, all_finite};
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

/// What a pair adds to its row: the kernel, at a run of this many vectors of distances.
#[derive(Clone, Copy)]
struct Footprint {
    kernel: Scaled,
    vectors: usize,
}

/// The indices of the distances that a pair in `cell` may reach.
fn reached(grid: &RGrid, cell: usize, step: f64, reach: f64) -> Range<usize> {
    // A cell is centred on its multiple of the step. Half a step more allows for rounding.
    let low = (cell as f64 - 1.0) * step - reach;
    let high = (cell as f64 + 1.0) * step + reach;
    let first = grid.values().partition_point(|&r| r < low);
    let end = grid.values().partition_point(|&r| r < high);
    first..end
}

impl KernelRows {
    pub fn new(kernel: Scaled, grid: &RGrid) -> Self {
        let r = grid.padded(grid.len().next_multiple_of(WIDTH));
        let step = (grid.max() + kernel.reach) / (CELLS - 1) as f64;
        let runs: [Range<usize>; CELLS] =
            std::array::from_fn(|cell| reached(grid, cell, step, kernel.reach));
        let longest = runs.iter().map(|run| run.len()).max().unwrap_or(0);
        let vectors = longest.div_ceil(WIDTH).max(1);
        // All runs have one length, so those near the end of the row start early.
        let last_start = r.len() - vectors * WIDTH;
        let starts = runs.map(|run| run.start.min(last_start) as u32);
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
        // Each arm is compiled as a separate function. With the kernel and the run's length as
        // constants there, the usual cases have no choices left in their loops.
        match (self.kernel.kernel, self.vectors, weight) {
            (Kernel::Epanechnikov, 1, None) => vectorised!(simd => {
                self.scatter(simd, self.narrow_epanechnikov(), table, d, None, row_of)
            }),
            (Kernel::Epanechnikov, 1, Some(weight)) => vectorised!(simd => {
                self.scatter(simd, self.narrow_epanechnikov(), table, d, Some(weight), row_of)
            }),
            _ => {
                let any = Footprint { kernel: self.kernel, vectors: self.vectors };
                vectorised!(simd => self.scatter(simd, any, table, d, weight, row_of))
            }
        }
    }

    /// The usual footprint, in a form from which the compiler can see its kernel and length.
    #[inline(always)]
    fn narrow_epanechnikov(&self) -> Footprint {
        Footprint { kernel: Scaled { kernel: Kernel::Epanechnikov, ..self.kernel }, vectors: 1 }
    }

    #[inline(always)]
    fn scatter<S: Simd>(
        &self,
        simd: S,
        footprint: Footprint,
        table: &mut [f64],
        d: &[f64],
        weight: Option<&[f64]>,
        row_of: impl Fn(usize) -> usize,
    ) {
        let Footprint { kernel, vectors } = footprint;
        let (r, starts, per_unit) = (&self.r[..], &self.starts, self.per_unit);
        let are_finite = weight.is_none_or(|weight| all_finite(simd, weight));
        for (pair, &d) in d.iter().enumerate() {
            // The last byte of this sum is the nearest cell. No pair beyond them all reaches any
            // distance.
            let cell = (d * per_unit + ROUNDER).to_bits() as u8;
            let start = starts[usize::from(cell)] as usize;
            let row = row_of(pair) * r.len();
            for vector in 0..vectors {
                let at = start + vector * WIDTH;
                let shape = kernel.shape(simd, Lanes::from_slice(simd, &r[at..][..WIDTH]) - d);
                // A closure here would not be compiled for the vector instructions.
                let term = match weight {
                    Some(weight) if are_finite => shape * weight[pair],
                    // An infinite weight must spoil only the sums that it reaches.
                    Some(weight) => shape.simd_gt(0.0).select(shape * weight[pair], shape),
                    None => shape,
                };
                let sums = &mut table[row + at..][..WIDTH];
                (Lanes::from_slice(simd, sums) + term).store_slice(sums);
            }
        }
    }
}
