//! Grids of distances, and the sorting of pair distances into them.

use fearless_simd::u64x8;

use super::spacing::evenly;
use super::vector::{Lanes, ROUNDER, Simd, SimdBase, SimdFloat, SimdMask, WIDTH, load};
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

    /// The distances, with the last repeated up to whole vectors that hold at least `length`.
    pub(crate) fn padded(&self, length: usize) -> Vec<f64> {
        let mut values = self.0.clone();
        values.resize(length.next_multiple_of(WIDTH), self.max());
        values
    }

    pub(crate) fn max(&self) -> f64 {
        self.0[self.0.len() - 1]
    }

    /// The step between the distances, if they are even. An even grid is off by rounding, which
    /// must be well within the `slack`.
    fn step(&self, slack: f64) -> Option<f64> {
        let r = &self.0;
        let step = (self.max() - r[0]) / (r.len() - 1) as f64;
        let is_even =
            r.iter().enumerate().all(|(k, at)| (r[0] + k as f64 * step - at).abs() <= slack / 4.0);
        if is_even { Some(step) } else { None }
    }
}

/// The distances that are near some r of an even grid.
#[derive(Clone, Copy)]
pub struct Rings {
    first: f64,
    step: f64,
    /// The index of the last r.
    last: f64,
    /// Half the width of a ring, in steps.
    half_width: f64,
}

impl Rings {
    /// The distances within `offset` of an r, and a few more. `None` unless `grid` is even and they
    /// are few enough to be worth picking out.
    pub fn new(grid: &RGrid, offset: f64, slack: f64) -> Option<Self> {
        let step = grid.step(slack)?;
        // The margin allows for the rounding of single precision.
        let half_width = (offset + slack + 1e-6 * grid.max()) / step + 1e-6;
        if half_width > 0.45 {
            return None;
        }
        Some(Self { first: grid.values()[0], step, last: (grid.len() - 1) as f64, half_width })
    }

    /// A bit for each of eight squared distances, set if it may be in a ring. Roots are four times
    /// as quick in single precision.
    #[inline(always)]
    pub fn may_hold<S: Simd>(&self, simd: S, squares: Lanes<S>) -> u64 {
        // 1.5 · 2²³ does for single precision what `ROUNDER` does for double.
        const SINGLE_ROUNDER: f32 = 12_582_912.0;
        let (low, high) = simd.split_f64x8(squares * (1.0 / (self.step * self.step)));
        let steps = simd.narrow_f64x4(low, high).sqrt() - (self.first / self.step) as f32;
        let nearest = (steps + SINGLE_ROUNDER) - SINGLE_ROUNDER;
        (steps - nearest).abs().simd_le(self.half_width as f32).to_bitmask()
    }

    /// The index of the r that is nearest to each of eight distances, and that r less the distance.
    #[inline(always)]
    pub fn nearest<S: Simd>(&self, d: Lanes<S>) -> (u64x8<S>, Lanes<S>) {
        let rounded = ((d - self.first) * (1.0 / self.step)).max(0.0).min(self.last) + ROUNDER;
        let r = (rounded - ROUNDER) * self.step + self.first;
        (rounded.to_bits() - ROUNDER.to_bits(), r - d)
    }
}

/// Finds the first r that a distance does not exceed. The bin after the last takes the rest.
pub struct Bins {
    /// Each r plus the slack.
    limits: Vec<f64>,
    /// One over the step of an even grid, whose bins follow by arithmetic.
    per_step: Option<f64>,
    /// The first limit.
    first: f64,
    /// The index of the last bin.
    last: f64,
    reach: f64,
}

impl Bins {
    /// `slack` is the rounding error that a distance may carry and still count as equal to r.
    pub fn new(grid: &RGrid, slack: f64) -> Self {
        let r = grid.values();
        Self {
            limits: r.iter().map(|r| r + slack).collect(),
            per_step: grid.step(slack).map(|step| 1.0 / step),
            first: r[0] + slack,
            last: r.len() as f64,
            reach: grid.max() + slack,
        }
    }

    /// These bins, for pairs that are no farther apart than `reach`.
    pub fn up_to(self, reach: f64) -> Self {
        Self { reach: self.reach.min(reach), ..self }
    }

    /// The number of bins, with the one for distances beyond the grid.
    pub fn len(&self) -> usize {
        self.limits.len() + 1
    }

    /// The largest distance that counts.
    pub fn reach(&self) -> f64 {
        self.reach
    }

    /// The bin of one distance.
    pub fn of(&self, d: f64) -> usize {
        self.limits.partition_point(|&limit| limit < d)
    }

    /// The bin of each of eight distances, none of which is NaN.
    #[inline(always)]
    pub fn of_lanes<S: Simd>(&self, simd: S, d: Lanes<S>) -> u64x8<S> {
        let Some(per_step) = self.per_step else {
            return u64x8::load_array(simd, self.of_each(d.to_array()));
        };
        // bin = ⌈(d − first)/step⌉, held within the bins. Adding ½ and rounding gives the ceiling,
        // and `ROUNDER` leaves it in the low bits.
        let steps = (d - self.first) * per_step + 0.5;
        (steps.max(0.0).min(self.last) + ROUNDER).to_bits() - ROUNDER.to_bits()
    }

    /// The bins of an uneven grid, by search. Out of line, it leaves the even grid's loop short.
    #[inline(never)]
    fn of_each(&self, d: [f64; WIDTH]) -> [u64; WIDTH] {
        d.map(|d| self.of(d) as u64)
    }

    /// Calls `visit` with the index and the bin of each distance.
    #[inline(always)]
    pub fn each<S: Simd>(&self, simd: S, d: &[f64], mut visit: impl FnMut(usize, usize)) {
        self.each_after(
            simd,
            d,
            #[inline(always)]
            |d| d,
            &mut visit,
        );
    }

    /// Calls `visit` with the index and the bin of each distance that `prepare` makes of `values`.
    ///
    /// Bins are found a few vectors ahead of their visits. The arithmetic and the visits use different
    /// parts of the processor, and then overlap.
    #[inline(always)]
    pub fn each_after<S: Simd>(
        &self,
        simd: S,
        values: &[f64],
        prepare: impl Fn(Lanes<S>) -> Lanes<S>,
        mut visit: impl FnMut(usize, usize),
    ) {
        const AHEAD: usize = 8;
        let (whole, rest) = values.as_chunks::<WIDTH>();
        // A ring of the bins that have been found and not yet visited.
        let mut waiting = [[0; WIDTH]; AHEAD];
        for vector in 0..whole.len() + AHEAD {
            let bins = &mut waiting[vector % AHEAD];
            if vector >= AHEAD {
                for (lane, &bin) in bins.iter().enumerate() {
                    visit((vector - AHEAD) * WIDTH + lane, bin as usize);
                }
            }
            if let Some(values) = whole.get(vector) {
                self.of_lanes(simd, prepare(Lanes::load_array_ref(simd, values))).store_array(bins);
            }
        }
        if !rest.is_empty() {
            let bins = self.of_lanes(simd, prepare(load(simd, rest, 0, 0.0))).to_array();
            for (lane, &bin) in bins[..rest.len()].iter().enumerate() {
                visit(whole.len() * WIDTH + lane, bin as usize);
            }
        }
    }
}
