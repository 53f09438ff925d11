//! Sorting a run of slots by x, in a time that is in proportion to its length.
//!
//! Each x is rounded to a whole number of two digits, in a base of about the number of points. Two
//! counting sorts put those in order, and only the few points that share one are then compared.

use std::ops::Range;

use super::slots::Slots;
use crate::numeric::sorting::{deal, first_places, tally};
use crate::numeric::vector::{ROUNDER, SimdBase, SimdFloat, WIDTH, load, range_of, vectorised};

/// The most bits of a digit, so that its counts stay in the nearest cache.
const DIGIT_BITS: u32 = 11;

/// A point's rounded x, and its position in the run before the sort.
#[derive(Clone, Copy, Default)]
#[repr(align(8))]
struct Entry {
    rounded: u32,
    position: u32,
}

/// Memory that serves one run after another.
#[derive(Default)]
pub struct SorterByX {
    entries: Vec<Entry>,
    spare: Vec<Entry>,
    /// The run's x, y and indices before the sort.
    x: Vec<f64>,
    y: Vec<f64>,
    order: Vec<u32>,
    rounded: Vec<u32>,
    /// For each value of a digit, the next place of an entry that has it.
    cursors: Vec<u32>,
}

impl SorterByX {
    /// Sorts the points of `run`, which is not empty. Those that tie stay as they came.
    pub fn sort(&mut self, slots: &mut Slots, run: Range<usize>) {
        let x = &mut slots.x[run.clone()];
        let y = &mut slots.y[run.clone()];
        let order = &mut slots.order[run];
        x.clone_into(&mut self.x);
        y.clone_into(&mut self.y);
        order.clone_into(&mut self.order);
        self.sort_rounded();
        self.sort_ties();
        let count = x.len();
        let (old_x, old_y, old_order) = (&self.x[..count], &self.y[..count], &self.order[..count]);
        for (slot, entry) in self.entries[..count].iter().enumerate() {
            let position = entry.position as usize;
            x[slot] = old_x[position];
            y[slot] = old_y[position];
            order[slot] = old_order[position];
        }
    }

    /// Makes an entry for each point, in the order of their rounded x.
    fn sort_rounded(&mut self) {
        let count = self.x.len();
        let bits = (count.ilog2() + 1).min(DIGIT_BITS);
        let base = 1usize << bits;
        self.round((base * base - 1) as f64);
        self.cursors.resize(base, 0);
        self.entries.resize(count, Entry::default());
        self.spare.resize(count, Entry::default());
        let rounded = &self.rounded[..count];
        let cursors = &mut self.cursors[..base];
        let entries = &mut self.entries[..count];
        let spare = &mut self.spare[..count];

        // The low digit goes first, and the sort by the high digit keeps that order within its ties.
        cursors.fill(0);
        tally(count, |i| rounded[i] as usize & (base - 1), cursors);
        first_places(cursors, 0);
        deal(
            count,
            |i| rounded[i] as usize & (base - 1),
            cursors,
            |i, place| {
                spare[place] = Entry { rounded: rounded[i], position: i as u32 };
            },
        );
        cursors.fill(0);
        tally(count, |i| (spare[i].rounded >> bits) as usize, cursors);
        first_places(cursors, 0);
        deal(
            count,
            |i| (spare[i].rounded >> bits) as usize,
            cursors,
            |i, place| {
                entries[place] = spare[i];
            },
        );
    }

    /// Rounds the range of x to the whole numbers from 0 to `last`.
    fn round(&mut self, last: f64) {
        let [least, greatest] = range_of(&self.x);
        // A range of next to nothing gets a density that is still finite.
        let density = (last / (greatest - least)).min(f64::MAX);
        self.rounded.resize(self.x.len() + WIDTH, 0);
        let (x, rounded) = (&self.x[..], &mut self.rounded[..]);
        vectorised!(simd => for at in (0..x.len()).step_by(WIDTH) {
            // Adding `ROUNDER` leaves the nearest whole number in the low bits.
            let positions = (load(simd, x, at, least) - least) * density + ROUNDER;
            let whole = positions.to_bits().to_array().map(|bits| bits as u32);
            rounded[at..at + WIDTH].copy_from_slice(&whole);
        });
    }

    /// Sorts by their exact x the entries whose rounded x is the same.
    fn sort_ties(&mut self) {
        let x = &self.x[..];
        let mut rest = &mut self.entries[..];
        while let Some(first) = rest.windows(2).position(|pair| pair[0].rounded == pair[1].rounded)
        {
            let rounded = rest[first].rounded;
            let count = rest[first..].iter().take_while(|entry| entry.rounded == rounded).count();
            let tied;
            (tied, rest) = rest[first..].split_at_mut(count);
            tied.sort_by(|a, b| x[a.position as usize].total_cmp(&x[b.position as usize]));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Seed;

    #[test]
    fn it_sorts_as_a_stable_sort_does() {
        let mut stream = Seed::new(1).stream(0);
        let mut sorter = SorterByX::default();
        for (count, grain, first_x) in
            [(1, 1.0, 0.0), (3000, 1e-12, 0.0), (700, 0.1, 0.0), (500, 1e-6, 1e9), (40, 1e3, 0.0)]
        {
            let mut slots = Slots::blank(count);
            for index in 0..count {
                let x = (stream.normal() / grain).round() * grain;
                slots.put(index, (x, stream.uniform(), index as u32));
            }
            slots.x[0] = first_x;
            let mut expected: Vec<_> = slots.points(0..count).collect();
            expected.sort_by(|a, b| a.0.total_cmp(&b.0));
            sorter.sort(&mut slots, 0..count);
            assert!(slots.points(0..count).eq(expected));
        }
    }
}
