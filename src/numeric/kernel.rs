//! Smoothing kernels, and sums of them over a grid of distances.

use super::distances::Rings;
use super::special::normal_cdf;
use super::vector::{
    self, Lanes, Select, Simd, SimdBase, SimdFloat, SimdMask, WIDTH, load, pack, splat, store,
    vectorised,
};
use crate::text::named;

named! {
    /// A smoothing kernel. Its bandwidth b is the half-width of the uniform and Epanechnikov
    /// kernels, and the standard deviation of the Gaussian.
    pub enum Kernel {
        /// ¾(1 − u²) on [−1, 1].
        Epanechnikov = "epanechnikov",
        /// ½ on [−1, 1], ends included.
        Uniform = "uniform",
        /// The normal density, cut off at 8.5 standard deviations, where it is 2·10⁻¹⁶ of its peak.
        Gaussian = "gaussian",
    }
}

impl Kernel {
    /// How many bandwidths from its centre the kernel ends.
    pub(crate) fn support(self) -> f64 {
        if self == Self::Gaussian { 8.5 } else { 1.0 }
    }

    /// The variance of k.
    pub(crate) fn variance(self) -> f64 {
        match self {
            Self::Epanechnikov => 0.2,
            Self::Uniform => 1.0 / 3.0,
            Self::Gaussian => 1.0,
        }
    }

    /// k(0).
    pub(crate) fn peak(self) -> f64 {
        match self {
            Self::Epanechnikov => 0.75,
            Self::Uniform => 0.5,
            Self::Gaussian => 1.0 / std::f64::consts::TAU.sqrt(),
        }
    }

    /// The kernel's mass below `u`.
    pub(crate) fn cdf(self, u: f64) -> f64 {
        let v = u.clamp(-1.0, 1.0);
        match self {
            Self::Epanechnikov => 0.5 + v * (0.75 - 0.25 * v * v),
            Self::Uniform => 0.5 + 0.5 * v,
            Self::Gaussian => normal_cdf(u),
        }
    }

    pub(crate) fn title(self) -> &'static str {
        match self {
            Self::Epanechnikov => "Epanechnikov",
            Self::Uniform => "uniform",
            Self::Gaussian => "Gaussian",
        }
    }

    /// This kernel at one bandwidth. An offset within `slack` of its end counts as inside.
    pub(crate) fn scaled(self, bandwidth: f64, slack: f64) -> Scaled {
        Scaled { kernel: self, bandwidth, reach: self.support() * bandwidth + slack }
    }
}

/// k_b(u) = k(u/b)/b.
#[derive(Clone, Copy, Debug)]
pub struct Scaled {
    pub kernel: Kernel,
    pub bandwidth: f64,
    /// The offset beyond which it is exactly zero.
    pub reach: f64,
}

/// The vectors of distances whose sums are made together. With more, most would be out of a pair's reach.
const VECTORS: usize = 2;
const BLOCK: usize = VECTORS * WIDTH;

#[inline(always)]
pub(super) fn all_finite<S: Simd>(simd: S, values: &[f64]) -> bool {
    // 0 times a value is 0 if that is finite, and otherwise NaN, which stays in the sum.
    let mut probe = splat(simd, 0.0);
    for at in (0..values.len()).step_by(WIDTH) {
        probe += load(simd, values, at, 0.0) * 0.0;
    }
    probe.is_finite().all_true()
}

impl Scaled {
    /// k_b(0).
    pub fn peak(&self) -> f64 {
        self.kernel.peak() / self.bandwidth
    }

    /// k_b(offset).
    pub fn at(&self, offset: f64) -> f64 {
        let u = offset / self.bandwidth;
        let shape = match self.kernel {
            _ if offset.abs() > self.reach => 0.0,
            Kernel::Epanechnikov => (1.0 - u * u).max(0.0),
            Kernel::Uniform => 1.0,
            Kernel::Gaussian => libm::exp(-0.5 * u * u),
        };
        self.peak() * shape
    }

    /// k_b(offset)/k_b(0).
    #[inline(always)]
    pub fn shape<S: Simd>(&self, simd: S, offset: Lanes<S>) -> Lanes<S> {
        let square = offset * offset * (1.0 / (self.bandwidth * self.bandwidth));
        let inside = offset.abs().simd_le(self.reach);
        let zero = splat(simd, 0.0);
        match self.kernel {
            Kernel::Epanechnikov => (splat(simd, 1.0) - square).max(zero),
            Kernel::Uniform => inside.select(splat(simd, 1.0), zero),
            Kernel::Gaussian => inside.select(vector::exp(simd, square * -0.5), zero),
        }
    }

    /// `weight` times the shape, in the fewest steps.
    #[inline(always)]
    fn weighted<S: Simd>(&self, simd: S, offset: Lanes<S>, weight: f64) -> Lanes<S> {
        let zero = splat(simd, 0.0);
        match self.kernel {
            Kernel::Epanechnikov => {
                // w(1 − offset²/b²) = (b² − offset²) · w/b², whose last factor is one number for
                // all lanes.
                let b_squared = self.bandwidth * self.bandwidth;
                (splat(simd, b_squared) - offset * offset).max(zero) * (weight * (1.0 / b_squared))
            }
            Kernel::Uniform => offset.abs().simd_le(self.reach).select(splat(simd, weight), zero),
            Kernel::Gaussian => self.shape(simd, offset) * weight,
        }
    }

    /// Adds Σₚ weightₚ · k_b(r − dₚ) to `sums` at each ascending `r`.
    ///
    /// Each sum runs over the pairs in their given order, and one out of reach adds exactly
    /// nothing, so searching farther for another setting's sake changes no bit.
    pub fn add_to(&self, sums: &mut [f64], r: &[f64], d: &[f64], weight: &[f64]) {
        vectorised!(simd => match self.kernel {
            // Naming the kernel in each arm takes the choice out of the inner loop.
            Kernel::Epanechnikov => Self { kernel: Kernel::Epanechnikov, ..*self }.sweep(simd, sums, r, d, weight),
            Kernel::Uniform => Self { kernel: Kernel::Uniform, ..*self }.sweep(simd, sums, r, d, weight),
            Kernel::Gaussian => Self { kernel: Kernel::Gaussian, ..*self }.sweep(simd, sums, r, d, weight),
        });
    }

    /// [`Self::add_to`] at the r of `rings`, where no pair is within reach of two.
    pub fn add_in_rings(&self, sums: &mut [f64], rings: &Rings, d: &[f64], weight: &[f64]) {
        vectorised!(simd => for at in (0..d.len()).step_by(WIDTH) {
            let (steps, offsets) = rings.nearest(load(simd, d, at, 0.0));
            let heights = self.shape(simd, offsets) * self.peak();
            // An infinite weight must spoil only the sum that it reaches.
            let terms = heights * load(simd, weight, at, 0.0);
            let terms = heights.simd_gt(0.0).select(terms, splat(simd, 0.0));
            for (step, term) in steps.to_array().into_iter().zip(terms.to_array()) {
                if let Some(sum) = sums.get_mut(step as usize) {
                    *sum += term;
                }
            }
        });
    }

    /// The work of [`Self::add_to`]: for each block of distances, one pass over all the pairs.
    #[inline(always)]
    fn sweep<S: Simd>(&self, simd: S, sums: &mut [f64], r: &[f64], d: &[f64], weight: &[f64]) {
        const BATCH: usize = 256;
        // The pairs of a batch that are within reach of the block. `pack` always stores a whole
        // vector, so there is room for one more.
        let mut near = [0.0; BATCH + WIDTH];
        let mut near_weight = [0.0; BATCH + WIDTH];
        let are_finite = all_finite(simd, weight);
        for (sums, r) in sums.chunks_mut(BLOCK).zip(r.chunks(BLOCK)) {
            // The margin keeps every pair that rounding might bring within reach.
            let low = r[0] - 1.001 * self.reach;
            let high = r[r.len() - 1] + 1.001 * self.reach;
            let mut grid = [splat(simd, 0.0); VECTORS];
            for (i, lanes) in grid.iter_mut().enumerate() {
                *lanes = load(simd, r, i * WIDTH, 0.0);
            }
            let mut totals = [splat(simd, 0.0); VECTORS];
            for (d, weight) in d.chunks(BATCH).zip(weight.chunks(BATCH)) {
                let mut kept = 0;
                let (whole, rest) = d.as_chunks::<WIDTH>();
                for (d, weight) in whole.iter().zip(weight.as_chunks::<WIDTH>().0) {
                    let lanes = Lanes::load_array_ref(simd, d);
                    let weights = Lanes::load_array_ref(simd, weight);
                    let keep = lanes.simd_ge(low) & lanes.simd_le(high);
                    pack(simd, lanes, keep, &mut near[kept..][..WIDTH]);
                    pack(simd, weights, keep, &mut near_weight[kept..][..WIDTH]);
                    kept += keep.to_bitmask().count_ones() as usize;
                }
                for (&d, &weight) in rest.iter().zip(&weight[whole.len() * WIDTH..]) {
                    // Each pair is stored, and the next overwrites it if it is out of reach. That
                    // needs no branch.
                    near[kept] = d;
                    near_weight[kept] = weight;
                    kept += usize::from(low <= d && d <= high);
                }
                // total(r) += weightₚ · k_b(r − dₚ)/k_b(0).
                let pairs = near[..kept].iter().zip(&near_weight);
                if are_finite {
                    for (&d, &weight) in pairs {
                        for (total, &r) in totals.iter_mut().zip(&grid) {
                            *total += self.weighted(simd, r - d, weight);
                        }
                    }
                    continue;
                }
                // An infinite weight must spoil only the sums that it reaches.
                for (&d, &weight) in pairs {
                    for (total, &r) in totals.iter_mut().zip(&grid) {
                        let is_reached = self.shape(simd, r - d).simd_gt(0.0);
                        *total =
                            is_reached.select(*total + self.weighted(simd, r - d, weight), *total);
                    }
                }
            }
            for (i, total) in totals.into_iter().enumerate() {
                let before = load(simd, sums, i * WIDTH, 0.0);
                store(before + total * self.peak(), sums, i * WIDTH);
            }
        }
    }
}
