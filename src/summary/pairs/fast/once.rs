//! Meeting each pair once.

use std::ops::Range;

use fearless_simd::mask64x8;

use super::list::{GATHERED, List, STRETCH, each_second, limit, squares};
use crate::geometry::{Grid, Octet, Point, Rect};
use crate::numeric::Bins;
use crate::numeric::vector::{
    Lanes, Simd, SimdBase, SimdFloat, SimdMask, lane_numbers, pack, splat, vectorised,
};

/// Gathered pairs. If they are `TRANSLATED`, each has the area that a rectangle shares with its
/// copy once that is moved by the pair's difference.
struct PairBuffer<const TRANSLATED: bool> {
    squares: List,
    overlaps: List,
    /// The width and the height of the rectangle.
    sides: Point,
    /// By bin, the number of pairs; or if they are `TRANSLATED`, their weight.
    counts: Vec<u64>,
    weights: Vec<f64>,
}

impl<const TRANSLATED: bool> PairBuffer<TRANSLATED> {
    /// Gathers, after the first `len`, the pairs of `firsts` and `second` that are to `keep`.
    /// Returns how many there are then.
    #[inline(always)]
    fn add<S: Simd>(
        &mut self,
        simd: S,
        len: usize,
        firsts: [Lanes<S>; 2],
        second: Point,
        squares: Lanes<S>,
        keep: mask64x8<S>,
    ) -> usize {
        pack(simd, squares, keep, self.squares.eight(len));
        if TRANSLATED {
            // |W ∩ (W + u − v)| = (width − |Δx|)(height − |Δy|).
            let across = (splat(simd, self.sides[0]) - (firsts[0] - second[0]).abs()).max(0.0);
            let along = (splat(simd, self.sides[1]) - (firsts[1] - second[1]).abs()).max(0.0);
            pack(simd, across * along, keep, self.overlaps.eight(len));
        }
        len + keep.to_bitmask().count_ones() as usize
    }

    /// Adds the first `len` gathered pairs to their bins.
    #[inline(always)]
    fn drain<S: Simd>(&mut self, simd: S, len: usize, bins: &Bins) {
        let squares = &self.squares.0[..len];
        if !TRANSLATED {
            let counts = &mut self.counts[..];
            return bins.each_after(
                simd,
                squares,
                #[inline(always)]
                |squares| squares.sqrt(),
                |_, bin| counts[bin] += 1,
            );
        }
        // w = |W| / |W ∩ (W + u − v)|.
        let area = splat(simd, self.sides[0] * self.sides[1]);
        for overlaps in self.overlaps.vectors(len) {
            (area / Lanes::load_array_ref(simd, overlaps)).store_array(overlaps);
        }
        let totals = &mut self.weights[..];
        let weights = &self.overlaps.0[..len];
        bins.each_after(
            simd,
            squares,
            #[inline(always)]
            |squares| squares.sqrt(),
            |pair, bin| totals[bin] += weights[pair],
        );
    }

    /// Bins every pair of a point in `slots` with a point in a later slot.
    #[inline(always)]
    fn walk<S: Simd>(&mut self, simd: S, grid: &Grid, slots: Range<usize>, bins: &Bins) {
        let [x, y] = grid.coordinates();
        let limit = limit(bins);
        let mut len = 0;
        for Octet { slots, bounds, x: across, y: along } in grid.octets(slots) {
            let firsts = [Lanes::load_array(simd, across), Lanes::load_array(simd, along)];
            // Among themselves, each is the second point only to those before it.
            for (lane, slot) in slots.clone().enumerate().skip(1) {
                let squares = squares(firsts, x[slot], y[slot]);
                let keep = squares.simd_le(limit) & lane_numbers(simd).simd_lt(lane as u64);
                len = self.add(simd, len, firsts, [x[slot], y[slot]], squares, keep);
            }
            for run in grid.runs_near(bounds, bins.reach(), slots.end) {
                for (x, y) in x[run.clone()].chunks(STRETCH).zip(y[run].chunks(STRETCH)) {
                    if len >= GATHERED {
                        self.drain(simd, std::mem::take(&mut len), bins);
                    }
                    each_second(
                        firsts,
                        [x, y],
                        #[inline(always)]
                        |second, squares| {
                            len = self.add(
                                simd,
                                len,
                                firsts,
                                second,
                                squares,
                                squares.simd_le(limit),
                            );
                        },
                    );
                }
            }
            if len >= GATHERED {
                self.drain(simd, std::mem::take(&mut len), bins);
            }
        }
        self.drain(simd, len, bins);
    }
}

/// The weight in each bin of the pairs from `slots` to later slots, in both their orders. With
/// `TRANSLATED` it is their translation weight in `rectangle`, and otherwise 1.
pub fn totals<const TRANSLATED: bool>(
    grid: &Grid,
    slots: Range<usize>,
    bins: &Bins,
    rectangle: Rect,
) -> Vec<f64> {
    let mut gathered = PairBuffer::<TRANSLATED> {
        squares: List::BLANK,
        overlaps: List::BLANK,
        sides: [rectangle.x.width(), rectangle.y.width()],
        counts: vec![0; bins.len()],
        weights: vec![0.0; bins.len()],
    };
    vectorised!(simd => gathered.walk(simd, grid, slots, bins));
    // One of the two totals is 0, and each pair stands for both its orders.
    let both = gathered.counts.into_iter().zip(gathered.weights);
    both.map(|(count, weight)| 2.0 * (count as f64 + weight)).collect()
}
