//! How far a lattice's sums may be from the exact ones, judged from the pattern itself.
//!
//! A lattice misses the waves in the density of distances that are shorter than its spacing. The
//! shortest that it does hold, its roughness, can be seen at any distance. Among the near pairs,
//! which are met one by one, the error can be seen too. The ratio of the two there turns the
//! roughness about each r into the error at that r. So rounded coordinates show in the ratio, and
//! a few tight clusters in the roughness.

use super::density::{Density, NEAREST, OVERHANG, Quadrature};
use super::exact;
use crate::numeric::statistics::{accumulate, add_scaled, mean, variance};
use crate::numeric::{RGrid, Scaled};
use crate::summary::Correction;
use crate::summary::pairs::sums::Tally;
use crate::summary::pairs::walk::Walk;

/// Sums are compared from this distance, in nodes. The roughness needs two more than the density.
const FIRST_COMPARED: f64 = NEAREST + 2.0;
/// Bins of the comparison in one spacing, or in one bandwidth if that is less.
const BINS: f64 = 16.0;
/// The ratio of error to roughness for a step in the distance, if pairs are scattered at random. A
/// lower one is taken for chance.
const LEAST_STEP_RATIO: f64 = 2.1;
/// The least ratio that is believed for a narrow kernel.
const LEAST_KERNEL_RATIO: f64 = 0.5;
/// Standard errors that the bound on the error is to cover.
pub const STANDARD_ERRORS: f64 = 4.0;
/// Pairs at one distance do twice the harm that their peak shows, and noise may hide part of it.
const SPIKE: f64 = 2.6;
/// The r on each side whose roughness is pooled with that of one r.
const POOLED: usize = 4;

/// Whether `tally` has a kernel so narrow that its own error can be measured among the near pairs.
pub fn narrow_kernel(tally: &Tally, spacing: f64) -> Option<Scaled> {
    tally.kernel().filter(|kernel| kernel.bandwidth <= 2.0 * spacing)
}

/// What a lattice's density has been seen to do on one pattern.
pub struct Check {
    roughness: Density,
    /// The ratio of error to roughness where what is added up has a step.
    step_ratio: f64,
    /// That ratio under a narrow kernel.
    kernel_ratio: Option<f64>,
    /// The totals with no edge correction but the translation's, to which errors are compared.
    totals: Vec<f64>,
}

/// The standard deviation of the running total of `bins`.
fn spread_of_steps(bins: &[f64]) -> f64 {
    let mut totals = bins.to_vec();
    accumulate(&mut totals);
    variance(&totals).sqrt()
}

/// The root mean square of the sums of `bins`, each `width` wide, under a kernel at many distances.
fn spread_of_kernels(bins: &[f64], width: f64, kernel: Scaled) -> f64 {
    // Beyond three bandwidths even the Gaussian is too low to matter here.
    let half = (kernel.reach.min(3.0 * kernel.bandwidth) / width) as i32;
    let shape: Vec<f64> = (-half..=half).map(|bin| kernel.at(f64::from(bin) * width)).collect();
    let mut squares = Vec::new();
    for near in bins.windows(shape.len()) {
        let sum: f64 = near.iter().zip(&shape).map(|(bin, height)| bin * height).sum();
        squares.push(sum * sum);
    }
    mean(&squares).sqrt()
}

impl Check {
    /// Compares the `density` of `walk` with its pairs up to `limit`. `None` if they tell nothing.
    pub fn new(walk: &Walk, tally: &Tally, density: &Density, limit: f64) -> Option<Self> {
        let spacing = density.spacing();
        let kernel = narrow_kernel(tally, spacing);
        let width = kernel.map_or(spacing, |kernel| kernel.bandwidth.min(spacing)) / BINS;
        let count = (limit / width) as usize;
        let ends = RGrid::new((0..=count).map(|bin| bin as f64 * width).collect()).ok()?;
        let mut near = walk.up_to(ends.max() + walk.domain.slack());
        if near.correction != Correction::Translation {
            near.correction = Correction::None;
        }
        let running = exact::totals(&near, &Tally::new(&ends, &walk.domain, None));
        let exact: Vec<f64> = running.windows(2).map(|ends| ends[1] - ends[0]).collect();
        let middles: Vec<f64> = (0..count).map(|bin| (bin as f64 + 0.5) * width).collect();

        let roughness = density.roughness();
        let first = (FIRST_COMPARED * spacing / width) as usize;
        let mut errors = Vec::new();
        let mut waves = Vec::new();
        for bin in first..count {
            errors.push(exact[bin] - width * density.at(middles[bin]));
            waves.push(width * roughness.at(middles[bin]));
        }
        // Without pairs, both are the rounding of the transforms.
        if running[count] <= running[first] {
            return None;
        }
        let step_ratio = spread_of_steps(&errors) / spread_of_steps(&waves);
        let kernel_ratio = kernel.map(|kernel| {
            spread_of_kernels(&errors, width, kernel) / spread_of_kernels(&waves, width, kernel)
        });
        if !step_ratio.is_finite() || kernel_ratio.is_some_and(|ratio| !ratio.is_finite()) {
            return None;
        }

        let beyond = Quadrature::new(tally, density, [first as f64 * width, walk.reach]);
        let mut totals = beyond.totals(tally, |d| density.at(d));
        add_scaled(&mut totals, 1.0, &tally.totals_of(&middles[..first], &exact[..first]));
        Some(Self {
            roughness,
            step_ratio: step_ratio.max(LEAST_STEP_RATIO),
            kernel_ratio: kernel_ratio.map(|ratio| ratio.max(LEAST_KERNEL_RATIO)),
            totals,
        })
    }

    /// The ratio of error to roughness at `r`, if the lattice takes over at `seam`.
    fn ratio(&self, tally: &Tally, r: f64, seam: f64) -> f64 {
        let is_cut = tally.kernel().is_some_and(|kernel| (r - seam).abs() < kernel.reach);
        match self.kernel_ratio {
            Some(ratio) if is_cut => ratio.max(self.step_ratio),
            Some(ratio) => ratio,
            None => self.step_ratio,
        }
    }

    /// A bound on the relative error at each r, if the lattice serves the pairs from `seam` to
    /// `reach`. It is NaN or infinite where nothing can be said.
    pub fn bounds(&self, tally: &Tally, [seam, reach]: [f64; 2]) -> Vec<f64> {
        let quadrature = Quadrature::new(tally, &self.roughness, [seam, reach]);
        // The roughness is slid past the r, in half nodes where it is close and then in whole ones.
        let close = (-4..=4).map(|halves| 0.5 * f64::from(halves));
        let shifts: Vec<f64> = close.chain((3..OVERHANG - 2).map(|nodes| nodes as f64)).collect();
        let mut squares = vec![0.0; self.totals.len()];
        let mut peaks = vec![0.0_f64; self.totals.len()];
        for &shift in &shifts {
            let by = shift * self.roughness.spacing();
            let waves = quadrature.totals(tally, |d| self.roughness.at(d + by));
            for (step, wave) in waves.into_iter().enumerate() {
                squares[step] += wave * wave;
                if shift <= 2.0 {
                    peaks[step] = peaks[step].max(wave.abs());
                }
            }
        }
        let mut variances: Vec<f64> = squares.iter().map(|sum| sum / shifts.len() as f64).collect();
        if self.kernel_ratio.is_some() {
            variances = self.pooled(&variances, tally, seam);
        }
        let mut bounds = Vec::with_capacity(variances.len());
        for (step, &r) in tally.r().values().iter().enumerate() {
            let mut wave = STANDARD_ERRORS * variances[step].sqrt();
            // A peak may be many pairs at one distance close to r, as in a pattern that repeats. A
            // narrow kernel is so near its limit that only a peak beyond chance is taken for that.
            let of_spike = SPIKE * peaks[step];
            if peaks[step] > wave || (self.kernel_ratio.is_none() && of_spike > wave) {
                wave = of_spike;
            }
            let error = self.ratio(tally, r, seam) * wave;
            bounds.push(if error == 0.0 { 0.0 } else { error / self.totals[step].max(0.0) });
        }
        bounds
    }

    /// The `variances` under a narrow kernel, made steadier with those of the next few r. Each is
    /// taken to be in proportion to its total, as the variance of a count is.
    fn pooled(&self, variances: &[f64], tally: &Tally, seam: f64) -> Vec<f64> {
        let overhang = tally.kernel().map_or(0.0, |kernel| kernel.reach);
        let first_whole = tally.r().values().partition_point(|r| r - overhang < seam);
        let mut pooled = variances.to_vec();
        for (step, pooled) in pooled.iter_mut().enumerate().skip(first_whole) {
            let near = step.saturating_sub(POOLED).max(first_whole)
                ..variances.len().min(step + POOLED + 1);
            let ratios: Vec<f64> =
                near.map(|other| variances[other] / self.totals[other]).collect();
            *pooled = mean(&ratios) * self.totals[step];
        }
        pooled
    }
}
