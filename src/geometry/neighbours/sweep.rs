//! The distance from every point to its nearest other, a strip at a time.
//!
//! Most points have their nearest a few slots away in the same strip, so eight at a time are compared
//! with those. The rest go on along the strip one by one, and then to the strips above and below.

use rayon::prelude::*;

use super::search::Search;
use super::slots::Slots;
use super::strips::{Strip, Strips};
use crate::numeric::special::square;
use crate::numeric::statistics::lesser;
use crate::numeric::vector::{
    Lanes, Select, Simd, SimdBase, SimdFloat, SimdMask, WIDTH, load, splat, store, vectorised,
};

/// The slots on each side that eight points look at, before they ask whether to go on.
const STRIDE: usize = 4;
/// The most slots on each side that they look at together.
const SWEPT: usize = 32;
/// They part once no more than this many of them have to go on.
const STRAGGLERS: u32 = 2;
/// The slots on each side that a single point looks at, before it asks whether to go on.
const LEAP: usize = 2 * WIDTH;
/// The places at infinity before and after a strip's points, so that no look passes its ends.
const PADDING: usize = SWEPT + WIDTH;
/// The fewest strips that another thread takes on. A thread that waits for help starts on another
/// pattern meanwhile, and the memory for that costs more than sharing a small one saves.
const SHARED: usize = 100;

/// For each byte, the numbers of its bits that are set, and then zeros.
static SET_BITS: [[u32; WIDTH]; 256] = {
    let mut table = [[0; WIDTH]; 256];
    let mut byte = 0;
    while byte < 256 {
        let mut left = byte;
        let mut count = 0;
        while left != 0 {
            table[byte][count] = (left as u32).trailing_zeros();
            left &= left - 1;
            count += 1;
        }
        byte += 1;
    }
    table
};

/// By slot, the distance from each point to its nearest other, or infinity if that is beyond `most`.
pub fn nearest_to_each(strips: &Strips, slots: &Slots, most: f64) -> Vec<f64> {
    let mut distances = vec![0.0; slots.order.len()];
    let mut by_strip = Vec::new();
    let mut rest = &mut distances[..];
    for strip in strips.all() {
        let in_strip;
        (in_strip, rest) = rest.split_at_mut(strip.slots.len());
        by_strip.push(in_strip);
    }
    // The least squared distance that is out of reach.
    let unfound = square(Search::around([0.0; 2], most).reach).next_up();
    let rows = by_strip.into_par_iter().enumerate().with_min_len(SHARED);
    rows.for_each_init(Sweep::default, |sweep, (row, best)| {
        sweep.turn_to(slots, &strips.all()[row]);
        vectorised!(simd => {
            sweep.in_octets(simd, unfound, best);
            sweep.singly(simd, best);
            sweep.across(simd, strips.all(), slots, row, best);
            take_roots(simd, unfound, best);
        });
    });
    distances
}

/// Memory that serves one strip after another. A point is known by its position in the strip, and
/// its `best` is the least squared distance so far.
#[derive(Default)]
struct Sweep {
    /// The strip's coordinates, between paddings.
    x: Vec<f64>,
    y: Vec<f64>,
    /// For each eight points, the slots on either side that they have looked at together.
    looked: Vec<u8>,
    /// For each eight points, a bit for each one that is to be listed.
    marks: Vec<u8>,
    /// The points that may have a nearer one farther along.
    stragglers: Vec<u32>,
    /// The points that may have a nearer one in a lower strip, and in a higher.
    crossing: [Vec<u32>; 2],
    /// Where each of some points falls among the slots of another strip.
    middles: Vec<usize>,
}

impl Sweep {
    fn turn_to(&mut self, slots: &Slots, strip: &Strip) {
        for (padded, all) in [(&mut self.x, &slots.x), (&mut self.y, &slots.y)] {
            padded.clear();
            padded.resize(PADDING, f64::INFINITY);
            padded.extend_from_slice(&all[strip.slots.clone()]);
            padded.resize(padded.len() + PADDING, f64::INFINITY);
        }
    }

    /// Compares eight points at a time with those 1, 2, 3… slots away on both sides, and notes the
    /// stragglers.
    #[inline(always)]
    fn in_octets<S: Simd>(&mut self, simd: S, unfound: f64, best: &mut [f64]) {
        self.looked.resize(best.len().div_ceil(WIDTH), 0);
        self.marks.resize(best.len().div_ceil(WIDTH), 0);
        for first in (0..best.len()).step_by(WIDTH) {
            let x = &self.x[PADDING + first - SWEPT..][..2 * SWEPT + WIDTH];
            let y = &self.y[PADDING + first - SWEPT..][..2 * SWEPT + WIDTH];
            let centre_x = Lanes::from_slice(simd, &x[SWEPT..][..WIDTH]);
            let centre_y = Lanes::from_slice(simd, &y[SWEPT..][..WIDTH]);
            let mut least = splat(simd, unfound);
            let mut open = 0;
            let mut looked = 0;
            for done in (0..SWEPT).step_by(STRIDE) {
                let mut ahead = [least; 2];
                for shift in done + 1..done + 1 + STRIDE {
                    let mut squares = [least; 2];
                    for (side, at) in [SWEPT - shift, SWEPT + shift].into_iter().enumerate() {
                        let dx = Lanes::from_slice(simd, &x[at..][..WIDTH]) - centre_x;
                        let dy = Lanes::from_slice(simd, &y[at..][..WIDTH]) - centre_y;
                        ahead[side] = dx * dx;
                        squares[side] = ahead[side] + dy * dy;
                    }
                    least = least.min(squares[0].min(squares[1]));
                }
                // The points are sorted by x, so none farther along is nearer than the last offset
                // in x.
                let is_open =
                    ahead[0].min(ahead[1]).simd_lt(least) & centre_x.simd_lt(f64::INFINITY);
                open = is_open.to_bitmask();
                looked = done + STRIDE;
                if open.count_ones() <= STRAGGLERS {
                    break;
                }
            }
            store(least, best, first);
            self.looked[first / WIDTH] = looked as u8;
            self.marks[first / WIDTH] = open as u8;
        }
        list_marked(&self.marks, &mut self.stragglers);
    }

    /// Takes each straggler on along the strip, until no point farther along can be nearer.
    #[inline(always)]
    fn singly<S: Simd>(&self, simd: S, best: &mut [f64]) {
        let end = PADDING + best.len();
        for &point in &self.stragglers {
            let point = point as usize;
            let looked = usize::from(self.looked[point / WIDTH]);
            let centre_x = self.x[PADDING + point];
            let centre_y = self.y[PADDING + point];
            // The places from `left` up to `right` have been searched.
            let mut left = PADDING + point - looked;
            let mut right = PADDING + point + looked + 1;
            let mut least = best[point];
            loop {
                left = left.max(PADDING) - LEAP;
                right = right.min(end) + LEAP;
                let mut squares = splat(simd, least);
                for first in [left, right - LEAP] {
                    let x = &self.x[first..][..LEAP];
                    let y = &self.y[first..][..LEAP];
                    for at in [0, WIDTH] {
                        let dx = Lanes::from_slice(simd, &x[at..][..WIDTH]) - centre_x;
                        let dy = Lanes::from_slice(simd, &y[at..][..WIDTH]) - centre_y;
                        squares = squares.min(dx * dx + dy * dy);
                    }
                }
                least = squares.reduce_min();
                let on_left = square(self.x[left] - centre_x);
                let on_right = square(self.x[right - 1] - centre_x);
                if lesser(on_left, on_right) >= least {
                    break;
                }
            }
            best[point] = least;
        }
    }

    /// Searches the strips 1, 2, 3… rows away, for the points that are nearer to them than to their
    /// best.
    #[inline(always)]
    fn across<S: Simd>(
        &mut self,
        simd: S,
        strips: &[Strip],
        slots: &Slots,
        row: usize,
        best: &mut [f64],
    ) {
        let x = &self.x[PADDING..][..best.len()];
        let y = &self.y[PADDING..][..best.len()];
        for away in 1..strips.len() {
            let others = [row.checked_sub(away).map(|row| &strips[row]), strips.get(row + away)];
            for (direction, points) in self.crossing.iter_mut().enumerate() {
                let Some(other) = others[direction] else {
                    points.clear();
                    continue;
                };
                // A lower strip is met at its top, and a higher at its bottom.
                let side = other.side[1 - direction];
                if away == 1 {
                    for (at, marks) in (0..).step_by(WIDTH).zip(&mut self.marks) {
                        let gap = load(simd, y, at, f64::INFINITY) - side;
                        *marks = (gap * gap).simd_lt(load(simd, best, at, 0.0)).to_bitmask() as u8;
                    }
                    list_marked(&self.marks, points);
                } else {
                    points.retain(|&point| square(y[point as usize] - side) < best[point as usize]);
                }
                // In a loop of their own, the binary searches overlap in time.
                self.middles.clear();
                self.middles
                    .extend(points.iter().map(|&point| other.place(slots, x[point as usize])));
                for (&point, &middle) in points.iter().zip(&self.middles) {
                    let point = point as usize;
                    let search = Search::around([x[point], y[point]], f64::INFINITY);
                    let gap = square(y[point] - side);
                    best[point] = other.sweep(simd, slots, search, middle, gap, best[point]);
                }
            }
            if self.crossing.iter().all(Vec::is_empty) {
                return;
            }
        }
    }
}

/// Sets `points` to those whose bits are set in `marks`.
#[inline(always)]
fn list_marked(marks: &[u8], points: &mut Vec<u32>) {
    points.resize(marks.len() * WIDTH, 0);
    let mut count = 0;
    // Writing eight and keeping only the marked ones needs no branch.
    for (first, &marks) in (0..).step_by(WIDTH).zip(marks) {
        let eight = SET_BITS[usize::from(marks)].map(|lane| first + lane);
        points[count..count + WIDTH].copy_from_slice(&eight);
        count += marks.count_ones() as usize;
    }
    points.truncate(count);
}

/// Turns squared distances into distances, and any that are `unfound` into infinity.
#[inline(always)]
fn take_roots<S: Simd>(simd: S, unfound: f64, squares: &mut [f64]) {
    for at in (0..squares.len()).step_by(WIDTH) {
        let lanes = load(simd, squares, at, 0.0);
        let roots = lanes.simd_lt(unfound).select(lanes.sqrt(), splat(simd, f64::INFINITY));
        store(roots, squares, at);
    }
}
