//! Grids of distances, and the sorting of pair distances into them.

use super::spacing::evenly;
use super::vector::{ROUNDER, Select, Simd, SimdBase, SimdFloat, WIDTH, load, splat};
use crate::error::{Result, ensure};
use crate::limits;

/// The distances, or time lags, at which a curve is computed: ascending and not negative.
///
/// ```
/// use pointstudy::numeric::RGrid;
/// assert_eq!(RGrid::even(0.0, 0.3, 4)?.values(), [0.0, 0.1, 0.2, 0.3]);
/// assert!(RGrid::new(vec![2.0, 1.0]).is_err());
/// # Ok::<(), pointstudy::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct RGrid(Vec<f64>);

impl RGrid {
    /// A grid of these distances.
    pub fn new(values: Vec<f64>) -> Result<Self> {
        ensure!(!values.is_empty(), "there are no distances", "give at least one");
        ensure!(
            values.iter().all(|r| (0.0..=limits::COORDINATE).contains(r)),
            "a distance is negative or not finite",
            "use distances from 0 upwards"
        );
        ensure!(
            values.is_sorted_by(|a, b| a < b),
            "the distances do not ascend",
            "list each once, smallest first"
        );
        Ok(Self(values))
    }

    /// `count` evenly spaced distances, both ends included.
    pub fn even(from: f64, to: f64, count: usize) -> Result<Self> {
        Self::new(evenly(from, to, count))
    }

    /// The default grid, for a positive `most`.
    pub(crate) fn up_to(most: f64) -> Self {
        Self(evenly(0.0, most, 51))
    }

    /// The distances.
    pub fn values(&self) -> &[f64] {
        &self.0
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    /// Its distances, with the last repeated up to whole vectors that hold at least `length`.
    pub(crate) fn padded(&self, length: usize) -> Vec<f64> {
        let mut values = self.0.clone();
        values.resize(length.next_multiple_of(WIDTH), self.max());
        values
    }

    pub(crate) fn max(&self) -> f64 {
        self.0[self.0.len() - 1]
    }
}

/// Finds the first r that a distance does not exceed. The bin after the last takes the rest.
pub struct Bins {
    /// Each r plus the slack.
    limits: Vec<f64>,
    /// One over the step of an even grid, whose bins follow by arithmetic.
    per_step: Option<f64>,
}

impl Bins {
    /// `slack` is the rounding error that a distance may carry and still count as equal to r.
    pub fn new(grid: &RGrid, slack: f64) -> Self {
        let r = grid.values();
        let step = (grid.max() - r[0]) / (r.len() - 1) as f64;
        let even =
            r.iter().enumerate().all(|(k, at)| (r[0] + k as f64 * step - at).abs() <= slack / 4.0);
        Self { limits: r.iter().map(|r| r + slack).collect(), per_step: even.then_some(1.0 / step) }
    }

    /// The number of bins, with the one for distances beyond the grid.
    pub fn len(&self) -> usize {
        self.limits.len() + 1
    }

    /// The largest distance that counts.
    pub fn reach(&self) -> f64 {
        self.limits[self.limits.len() - 1]
    }

    pub fn of(&self, d: f64) -> usize {
        self.limits.partition_point(|&limit| limit < d)
    }

    /// Calls `visit` with the place and the bin of each distance.
    #[inline(always)]
    pub fn each<S: Simd>(&self, simd: S, d: &[f64], mut visit: impl FnMut(usize, usize)) {
        let Some(per_step) = self.per_step else {
            return d.iter().enumerate().for_each(|(i, &d)| visit(i, self.of(d)));
        };
        let (zero, last) = (splat(simd, 0.0), splat(simd, self.limits.len() as f64));
        let mut bins = [0u64; 32 * WIDTH];
        for (batch, d) in d.chunks(bins.len()).enumerate() {
            for at in (0..d.len()).step_by(WIDTH) {
                let steps = (load(simd, d, at, 0.0) - self.limits[0]) * per_step + 0.5;
                let steps =
                    steps.simd_lt(zero).select(zero, steps.simd_gt(last).select(last, steps));
                (steps + ROUNDER).to_bits().store_slice(&mut bins[at..at + WIDTH]);
            }
            // Whole vectors have a fixed length, so their loop is unrolled.
            let (whole, rest) = bins[..d.len()].as_chunks::<WIDTH>();
            let mut place = batch * 32 * WIDTH;
            let mut next = |&bin: &u64| {
                visit(place, bin as u32 as usize);
                place += 1;
            };
            for bins in whole {
                bins.iter().for_each(&mut next);
            }
            rest.iter().for_each(next);
        }
    }
}
