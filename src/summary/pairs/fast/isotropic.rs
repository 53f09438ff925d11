//! Isotropic weights, as a correction w − 1 for the neighbours that are farther than the boundary.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::ops::Range;

use super::list::{GATHERED, List, STRETCH, each_second, limit};
use super::one_side::OneSide;
use crate::geometry::{Circles, Found, Grid, Octet, Rect, Search, Window};
use crate::numeric::Bins;
use crate::numeric::vector::{
    self, Lanes, Select, Simd, SimdBase, SimdFloat, SimdMask, WIDTH, pack, splat, vectorised,
};

/// Adds w − 1 to the bins of the pairs that start in `slots`, in a rectangle where no circle
/// reaches two opposite sides.
pub fn correct_in_rectangle(
    grid: &Grid,
    slots: Range<usize>,
    bins: &Bins,
    window: &Window,
    raw: &mut [f64],
) {
    vectorised!(simd => in_rectangle(simd, grid, slots, bins, window, raw));
}

/// Where the second points of pairs are looked for.
#[derive(Clone, Copy)]
struct Neighbourhood<'a> {
    grid: &'a Grid,
    bins: &'a Bins,
}

/// Pairs whose circles leave a rectangle, through one side or through two that meet.
struct Leaving<const SIDES: usize> {
    squares: List,
    /// The distance from the first point to each of those sides; or to one side, 1 over that.
    gaps: [List; SIDES],
    len: usize,
}

impl<const SIDES: usize> Leaving<SIDES> {
    const BLANK: Self = Self { squares: List::BLANK, gaps: [List::BLANK; SIDES], len: 0 };

    /// Gathers the pairs of `octet` whose squared distances are over `clear` and up to `limit`.
    #[inline(always)]
    fn gather<S: Simd>(
        &mut self,
        simd: S,
        Neighbourhood { grid, bins }: Neighbourhood,
        [clear, limit]: [Lanes<S>; 2],
        octet: &Octet,
        gaps: [Lanes<S>; SIDES],
        raw: &mut [f64],
    ) {
        let [x, y] = grid.coordinates();
        let firsts = [Lanes::load_array(simd, octet.x), Lanes::load_array(simd, octet.y)];
        for run in grid.runs_near(octet.bounds, bins.reach(), 0) {
            for (x, y) in x[run.clone()].chunks(STRETCH).zip(y[run].chunks(STRETCH)) {
                if self.len >= GATHERED {
                    self.drain(simd, bins, raw);
                }
                let mut len = self.len;
                each_second(
                    firsts,
                    [x, y],
                    #[inline(always)]
                    |_, squares| {
                        let keep = squares.simd_le(limit) & squares.simd_gt(clear);
                        pack(simd, squares, keep, self.squares.eight(len));
                        for (list, gap) in self.gaps.iter_mut().zip(gaps) {
                            pack(simd, gap, keep, list.eight(len));
                        }
                        len += keep.to_bitmask().count_ones() as usize;
                    },
                );
                self.len = len;
            }
        }
    }

    /// Adds w − 1 for each pair.
    #[inline(always)]
    fn drain<S: Simd>(&mut self, simd: S, bins: &Bins, raw: &mut [f64]) {
        if SIDES == 1 {
            self.drain_by_table(simd, bins, raw)
        } else {
            self.drain_by_angles(simd, bins, raw)
        }
    }

    /// Each eight pairs are located a few steps ahead of their reading. The roots and the readings
    /// use different parts of the processor, and then overlap.
    #[inline(always)]
    fn drain_by_table<S: Simd>(&mut self, simd: S, bins: &Bins, raw: &mut [f64]) {
        const AHEAD: usize = 4;
        let table = OneSide::table();
        let len = std::mem::take(&mut self.len);
        // The last vector is filled with pairs that are beyond every r.
        self.squares.eight(len).fill(f64::MAX);
        self.gaps[0].eight(len).fill(1.0);
        let squares = self.squares.vectors(len);
        let inverse_gaps = self.gaps[0].vectors(len);
        let mut waiting = [([0; WIDTH], [0; WIDTH], [0.0; WIDTH]); AHEAD];
        for vector in 0..squares.len() + AHEAD {
            let (steps, pieces, offsets) = &mut waiting[vector % AHEAD];
            if vector >= AHEAD {
                for lane in 0..WIDTH {
                    raw[steps[lane] as usize] += table.excess(pieces[lane], offsets[lane]);
                }
            }
            if vector < squares.len() {
                let radii = Lanes::load_array_ref(simd, &squares[vector]).sqrt();
                let located =
                    OneSide::locate(radii * Lanes::load_array_ref(simd, &inverse_gaps[vector]));
                bins.of_lanes(simd, radii).store_array(steps);
                located.0.store_array(pieces);
                located.1.store_array(offsets);
            }
        }
    }

    /// A side cuts off an arc, and two arcs overlap beyond their corner.
    #[inline(always)]
    fn drain_by_angles<S: Simd>(&mut self, simd: S, bins: &Bins, raw: &mut [f64]) {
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
        // With half-angles a and b, the angle outside is 2(a + b) − max(0, a + b − π/2), and
        // w − 1 = outside/(2π − outside).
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

/// Sorts the pairs of each eight first points by whether their circles cut one side or two.
#[inline(always)]
fn in_rectangle<S: Simd>(
    simd: S,
    grid: &Grid,
    slots: Range<usize>,
    bins: &Bins,
    window: &Window,
    raw: &mut [f64],
) {
    let Rect { x: across, y: along } = window.bounds();
    // No circle about a point of `inner` leaves the window. The 0.1% is a margin for rounding.
    let inner = window.bounds().widened(-1.001 * bins.reach());
    let neighbourhood = Neighbourhood { grid, bins };
    let limit = splat(simd, limit(bins));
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
        // A circle of no size has the weight 1, even on the boundary.
        let nearer = gaps[0].max(window.slack());
        let farther = gaps[1].max(window.slack());
        let cut_by_one = [nearer * nearer, limit.min(farther * farther)];
        by_one.gather(simd, neighbourhood, cut_by_one, &octet, [splat(simd, 1.0) / gaps[0]], raw);
        // Lanes without a point have an infinite x.
        if (gaps[1].simd_le(bins.reach()) & x.is_finite()).any_true() {
            by_two.gather(simd, neighbourhood, [farther * farther, limit], &octet, gaps, raw);
        }
    }
    by_one.drain(simd, bins, raw);
    by_two.drain(simd, bins, raw);
}

/// Adds w − 1 to the bins of the pairs that start in `slots`, in any window.
pub fn correct(grid: &Grid, slots: Range<usize>, bins: &Bins, window: &Window, raw: &mut [f64]) {
    let mut found = Found::default();
    let mut circles = Circles::default();
    let mut weights = Vec::new();
    for slot in slots {
        let centre = grid.point(slot);
        let clear = circles.about(window, centre, bins.reach());
        if clear > bins.reach() {
            continue;
        }
        // Only a neighbour that is farther than the boundary has a weight other than 1.
        let search = Search::around(centre, bins.reach()).beyond(clear);
        found.clear();
        vectorised!(simd => grid.find_with::<_, false>(simd, search, &mut found));
        weights.resize(found.whole_vectors().len(), 0.0);
        circles.weigh(window, found.whole_vectors(), &mut weights);
        vectorised!(simd => bins.each(simd, found.distances(), |pair, bin| raw[bin] += weights[pair] - 1.0));
    }
}
