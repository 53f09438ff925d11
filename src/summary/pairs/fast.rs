//! The quick way to K for one unweighted set of points.
//!
//! Each pair is met once and counted twice. Edge weights are then a correction, w − 1, that only
//! points near the boundary need, and only for neighbours farther away than the boundary is.
//!
//! Eight first points share each search, one in each lane. Their pairs are gathered, and then go
//! through a few short loops in turn, which the processor overlaps far better than one long one.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::ops::Range;

use crate::geometry::{Circles, Found, Grid, Octet, Rect, Search, Window};
use crate::numeric::Bins;
use crate::numeric::special::square;
use crate::numeric::vector::{
    self, Lanes, Select, Simd, SimdBase, SimdFloat, SimdMask, WIDTH, lane_numbers, pack, splat,
    vectorised,
};

/// Second points that are met between two looks at whether the lists are full.
const STRETCH: usize = 32;
/// Pairs that are gathered before they are binned: enough to fill the pipeline, and still in cache.
const GATHERED: usize = ROOM - WIDTH * STRETCH - WIDTH;
const ROOM: usize = 1024;

/// A number for each gathered pair.
#[repr(align(64))]
struct List([f64; ROOM + WIDTH]);

impl List {
    const BLANK: Self = Self([0.0; ROOM + WIDTH]);

    /// The eight places from `first`, which is always within the room.
    #[inline(always)]
    fn eight(&mut self, first: usize) -> &mut [f64] {
        &mut self.0[first % ROOM..][..WIDTH]
    }

    /// The vectors that hold the first `len` numbers.
    #[inline(always)]
    fn vectors(&mut self, len: usize) -> &mut [[f64; WIDTH]] {
        &mut self.0.as_chunks_mut().0[..len.div_ceil(WIDTH)]
    }

    #[inline(always)]
    fn take_roots<S: Simd>(&mut self, simd: S, len: usize) {
        for squares in self.vectors(len) {
            Lanes::load_array_ref(simd, squares).sqrt().store_array(squares);
        }
    }
}

/// The weight in each bin of the pairs that start in `slots`; isotropic if there is a `window`.
pub fn tally(grid: &Grid, slots: Range<usize>, bins: &Bins, window: Option<&Window>) -> Vec<f64> {
    let counts = vectorised!(simd => count(simd, grid, slots.clone(), bins));
    let mut raw: Vec<f64> = counts.into_iter().map(|count| 2.0 * count as f64).collect();
    let Some(window) = window else { return raw };
    let bounds = window.bounds();
    if window.is_rectangle() && 2.0 * bins.reach() < bounds.shorter_side() {
        vectorised!(simd => correct_in_rectangle(simd, grid, slots, bins, window, &mut raw));
    } else {
        correct(grid, slots, bins, window, &mut raw);
    }
    raw
}

/// The squared distances from eight first points to one at `x` and `y`.
#[inline(always)]
fn squares<S: Simd>([across, along]: [Lanes<S>; 2], x: f64, y: f64) -> Lanes<S> {
    let dx = across - x;
    let dy = along - y;
    dx * dx + dy * dy
}

/// The largest squared distance that may count, once rounding is allowed for.
fn limit(bins: &Bins) -> f64 {
    square(bins.reach() * (1.0 + 4.0 * f64::EPSILON))
}

/// The number of pairs in each bin.
#[inline(always)]
fn count<S: Simd>(simd: S, grid: &Grid, slots: Range<usize>, bins: &Bins) -> Vec<u64> {
    let [x, y] = grid.coordinates();
    let limit = limit(bins);
    let mut counts = vec![0; bins.len()];
    let mut list = List::BLANK;
    let mut len = 0;
    for Octet { slots, bounds, x: across, y: along } in grid.octets(slots) {
        let firsts = [Lanes::load_array(simd, across), Lanes::load_array(simd, along)];
        // Among themselves, each is the second point only to those before it.
        for (lane, slot) in slots.clone().enumerate().skip(1) {
            let squares = squares(firsts, x[slot], y[slot]);
            let keep = squares.simd_le(limit) & lane_numbers(simd).simd_lt(lane as u64);
            pack(simd, squares, keep, list.eight(len));
            len += keep.to_bitmask().count_ones() as usize;
        }
        for run in grid.runs_near(bounds, bins.reach(), slots.end) {
            for (x, y) in x[run.clone()].chunks(STRETCH).zip(y[run].chunks(STRETCH)) {
                if len >= GATHERED {
                    add_counts(simd, &list, std::mem::take(&mut len), bins, &mut counts);
                }
                for (&x, &y) in x.iter().zip(y) {
                    let squares = squares(firsts, x, y);
                    let keep = squares.simd_le(limit);
                    pack(simd, squares, keep, list.eight(len));
                    len += keep.to_bitmask().count_ones() as usize;
                }
            }
        }
        if len >= GATHERED {
            add_counts(simd, &list, std::mem::take(&mut len), bins, &mut counts);
        }
    }
    add_counts(simd, &list, len, bins, &mut counts);
    counts
}

#[inline(always)]
fn add_counts<S: Simd>(simd: S, squares: &List, len: usize, bins: &Bins, counts: &mut [u64]) {
    bins.each_after(
        simd,
        &squares.0[..len],
        #[inline(always)]
        |squares| squares.sqrt(),
        |_, bin| counts[bin] += 1,
    );
}

/// Pairs whose circles leave a rectangle, through one side or through two that meet.
struct Leaving<const SIDES: usize> {
    squares: List,
    /// The distance from the first point to each of those sides.
    gaps: [List; SIDES],
    len: usize,
}

impl<const SIDES: usize> Leaving<SIDES> {
    const BLANK: Self = Self { squares: List::BLANK, gaps: [List::BLANK; SIDES], len: 0 };

    /// Gathers the pairs of `octet`, whose points have these `gaps`, the least first.
    #[inline(always)]
    fn gather<S: Simd>(
        &mut self,
        simd: S,
        (grid, bins, slack): (&Grid, &Bins, f64),
        octet: &Octet,
        gaps: [Lanes<S>; SIDES],
        raw: &mut [f64],
    ) {
        let [x, y] = grid.coordinates();
        let limit = limit(bins);
        let firsts = [Lanes::load_array(simd, octet.x), Lanes::load_array(simd, octet.y)];
        // A circle of no size has the weight 1, even on the boundary.
        let clear = gaps[0].max(slack);
        let clear = clear * clear;
        for run in grid.runs_near(octet.bounds, bins.reach(), 0) {
            for (x, y) in x[run.clone()].chunks(STRETCH).zip(y[run].chunks(STRETCH)) {
                if self.len >= GATHERED {
                    self.drain(simd, bins, raw);
                }
                let mut len = self.len;
                for (&x, &y) in x.iter().zip(y) {
                    let squares = squares(firsts, x, y);
                    let keep = squares.simd_le(limit) & squares.simd_gt(clear);
                    pack(simd, squares, keep, self.squares.eight(len));
                    for (list, gap) in self.gaps.iter_mut().zip(gaps) {
                        pack(simd, gap, keep, list.eight(len));
                    }
                    len += keep.to_bitmask().count_ones() as usize;
                }
                self.len = len;
            }
        }
    }

    /// Adds w − 1 for each pair. A side cuts off an arc, and two arcs overlap beyond their corner.
    #[inline(always)]
    fn drain<S: Simd>(&mut self, simd: S, bins: &Bins, raw: &mut [f64]) {
        let len = std::mem::take(&mut self.len);
        let radii = &mut self.squares;
        radii.take_roots(simd, len);
        // Each gap becomes its ratio to the radius, and then half the angle of its arc.
        for list in &mut self.gaps {
            for (gaps, radii) in list.vectors(len).iter_mut().zip(radii.vectors(len)) {
                let ratio = Lanes::load_array_ref(simd, gaps) / Lanes::load_array_ref(simd, radii);
                ratio.simd_lt(1.0).select(ratio, splat(simd, 1.0)).store_array(gaps);
            }
            for ratios in list.vectors(len) {
                vector::acos(simd, Lanes::load_array_ref(simd, ratios)).store_array(ratios);
            }
        }
        for at in (0..len).step_by(WIDTH) {
            let mut halves = splat(simd, 0.0);
            for list in &mut self.gaps {
                halves += Lanes::from_slice(simd, list.eight(at));
            }
            let outside = halves + halves.min(FRAC_PI_2);
            (outside / (splat(simd, TAU) - outside)).store_slice(self.gaps[0].eight(at));
        }
        let excess = &self.gaps[0].0[..len];
        bins.each(simd, &radii.0[..len], |pair, bin| raw[bin] += excess[pair]);
    }
}

/// The correction where no circle reaches two opposite sides.
#[inline(always)]
fn correct_in_rectangle<S: Simd>(
    simd: S,
    grid: &Grid,
    slots: Range<usize>,
    bins: &Bins,
    window: &Window,
    raw: &mut [f64],
) {
    let Rect { x: across, y: along } = window.bounds();
    let inner = window.bounds().widened(-1.001 * bins.reach());
    let setting = (grid, bins, window.slack());
    let mut by_one = Leaving::<1>::BLANK;
    let mut by_two = Leaving::<2>::BLANK;
    for octet in grid.octets(slots) {
        if octet.bounds.corners().into_iter().all(|corner| inner.holds(corner)) {
            continue;
        }
        let x = Lanes::load_array(simd, octet.x);
        let y = Lanes::load_array(simd, octet.y);
        // A point may be outside by a rounding error.
        let gap_x = (x - across.low).min(splat(simd, across.high) - x).max(0.0);
        let gap_y = (y - along.low).min(splat(simd, along.high) - y).max(0.0);
        let gaps = [gap_x.min(gap_y), gap_x.max(gap_y)];
        if (gaps[1].simd_le(bins.reach()) & x.is_finite()).any_true() {
            by_two.gather(simd, setting, &octet, gaps, raw);
        } else {
            by_one.gather(simd, setting, &octet, [gaps[0]], raw);
        }
    }
    by_one.drain(simd, bins, raw);
    by_two.drain(simd, bins, raw);
}

/// The correction in any window.
fn correct(grid: &Grid, slots: Range<usize>, bins: &Bins, window: &Window, raw: &mut [f64]) {
    let mut found = Found::default();
    let mut circles = Circles::default();
    let mut weights = Vec::new();
    for slot in slots {
        let centre = grid.point(slot);
        let clear = circles.about(window, centre, bins.reach());
        if clear > bins.reach() {
            continue;
        }
        let search = Search::around(centre, bins.reach()).beyond(clear);
        found.clear();
        vectorised!(simd => grid.find_with::<_, false>(simd, search, &mut found));
        weights.resize(found.whole_vectors().len(), 0.0);
        circles.weigh(window, found.whole_vectors(), &mut weights);
        vectorised!(simd => bins.each(simd, found.distances(), |pair, bin| raw[bin] += weights[pair] - 1.0));
    }
}
