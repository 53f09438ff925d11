//! Rows of about as many points each, sorted by x within.
//!
//! They are thin where the points are dense, so a search costs about the same however the points
//! crowd. Finding a location among them takes a binary search.

use std::ops::Range;

use super::by_x::SorterByX;
use super::search::Search;
use super::slots::{Slots, scattered};
use crate::numeric::Ranker;
use crate::numeric::special::square;
use crate::numeric::statistics::lesser;
use crate::numeric::vector::{Lanes, Select, Simd, SimdBase, WIDTH, lane_numbers, range_of, splat};

/// The points that are sampled for each strip, to find where the strips end.
const SAMPLED: usize = 8;

pub struct Strip {
    pub slots: Range<usize>,
    /// The least and the greatest y of its points.
    pub side: [f64; 2],
}

/// From the bottom upwards. None is empty.
pub struct Strips(Vec<Strip>);

impl Strips {
    /// The strips for these points, and the points in their order.
    pub fn sort(x: &[f64], y: &[f64]) -> (Self, Slots) {
        let n = x.len();
        // Among uniform points in a square, a strip of about 3√n is three spacings high.
        let count = n.isqrt() / 3;
        let mut sample: Vec<f64> = scattered(SAMPLED * count, n).map(|i| y[i]).collect();
        sample.sort_unstable_by(f64::total_cmp);
        let cuts: Vec<f64> = sample.into_iter().step_by(SAMPLED).skip(1).collect();

        let mut starts = vec![0; cuts.len() + 2];
        let cuts = Ranker::new(cuts, n);
        // Points are numbered in 32 bits, so there are fewer than 2¹⁶ strips.
        let rows: Vec<u16> = y.iter().map(|&y| cuts.rank(y) as u16).collect();
        let mut slots = Slots::blank(n);
        let (y, rows) = (&y[..n], &rows[..n]);
        slots.distribute(n, |i| (x[i], y[i], i as u32), |i| usize::from(rows[i]), 0, &mut starts);

        let mut strips = Vec::new();
        let mut sorter = SorterByX::default();
        for ends in starts.windows(2).filter(|ends| ends[0] < ends[1]) {
            let range = ends[0] as usize..ends[1] as usize;
            sorter.sort(&mut slots, range.clone());
            strips.push(Strip { side: range_of(&slots.y[range.clone()]), slots: range });
        }
        (Self(strips), slots)
    }

    #[inline(always)]
    pub fn all(&self) -> &[Strip] {
        &self.0
    }

    /// The strips that hold all the points from `low` to `high` in y.
    #[inline(always)]
    pub fn rows(&self, low: f64, high: f64) -> Range<usize> {
        let first = self.0.partition_point(|strip| strip.side[1] < low);
        first..first + self.0[first..].partition_point(|strip| strip.side[0] <= high)
    }

    /// The end of the slots of the strip that holds `slot`.
    pub fn row_end(&self, slot: usize) -> usize {
        self.0[self.0.partition_point(|strip| strip.slots.end <= slot)].slots.end
    }

    #[inline(always)]
    pub fn side(&self, row: usize) -> [f64; 2] {
        self.0[row].side
    }

    /// The first slot and the end of a strip's points from `low` to `high` in x.
    #[inline(always)]
    pub fn run(&self, slots: &Slots, row: usize, [low, high]: [f64; 2]) -> [usize; 2] {
        let range = self.0[row].slots.clone();
        let x = &slots.x[range.clone()];
        [
            range.start + x.partition_point(|&x| x < low),
            range.start + x.partition_point(|&x| x <= high),
        ]
    }

    /// The distance to the nearest point that `search` asks for, or infinity if there is none.
    #[inline(always)]
    pub fn nearest<S: Simd>(&self, simd: S, slots: &Slots, search: Search) -> f64 {
        let [x, y] = search.centre;
        let unfound = square(search.reach).next_up();
        let mut best = unfound;
        // The strips from `below` up to `above` have been searched. The nearer of the next two
        // follows.
        let mut above = self.0.partition_point(|strip| strip.side[1] < y);
        let mut below = above;
        loop {
            let up = self.0.get(above).map_or(f64::INFINITY, |strip| (strip.side[0] - y).max(0.0));
            let down = below.checked_sub(1).map_or(f64::INFINITY, |row| y - self.0[row].side[1]);
            let gap = square(up.min(down));
            if gap >= best {
                return if best < unfound { best.sqrt() } else { f64::INFINITY };
            }
            let row = if up <= down { above } else { below - 1 };
            above = above.max(row + 1);
            below = below.min(row);
            let strip = &self.0[row];
            let itself = search.except.filter(|slot| strip.slots.contains(slot));
            let middle = itself.unwrap_or_else(|| strip.place(slots, x));
            best = strip.sweep(simd, slots, search, middle, gap, best);
        }
    }
}

impl Strip {
    /// The first of its slots whose point is not to the left of `x`, or else its end.
    #[inline(always)]
    pub fn place(&self, slots: &Slots, x: f64) -> usize {
        self.slots.start + slots.x[self.slots.clone()].partition_point(|&other| other < x)
    }

    /// The least of `best` and the squared distances to its points, none of which is under `gap`.
    /// It looks both ways from the slot `middle`, where the centre of `search` falls.
    #[inline(always)]
    pub fn sweep<S: Simd>(
        &self,
        simd: S,
        slots: &Slots,
        search: Search,
        middle: usize,
        gap: f64,
        mut best: f64,
    ) -> f64 {
        let Range { start, end } = self.slots;
        let x = search.centre[0];
        // The slots from `left` up to `right` have been searched.
        let mut left = middle;
        let mut right = middle;
        loop {
            left = left.saturating_sub(WIDTH).max(start);
            let on_left = self.squares(simd, slots, search, left);
            let on_right = self.squares(simd, slots, search, right.min(end));
            right += WIDTH;
            best = lesser(on_left.min(on_right).reduce_min(), best);
            let goes_left = left > start && square(slots.x[left - 1] - x) + gap < best;
            let goes_right = right < end && square(slots.x[right] - x) + gap < best;
            if !(goes_left || goes_right) {
                return best;
            }
        }
    }

    /// The squared distances to the points from the slot `first`; infinite for any that do not
    /// count.
    #[inline(always)]
    fn squares<S: Simd>(&self, simd: S, slots: &Slots, search: Search, first: usize) -> Lanes<S> {
        let slot = lane_numbers(simd) + first as u64;
        let dx = Lanes::from_slice(simd, &slots.x[first..][..WIDTH]) - search.centre[0];
        let dy = Lanes::from_slice(simd, &slots.y[first..][..WIDTH]) - search.centre[1];
        let mut counts = slot.simd_lt(self.slots.end as u64);
        if let Some(except) = search.except {
            counts &= slot.simd_ne(except as u64);
        }
        counts.select(dx * dx + dy * dy, splat(simd, f64::INFINITY))
    }
}
