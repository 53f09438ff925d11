//! Sorting a run of slots by x, in a time that is in proportion to its length.
//!
//! Each x is rounded to a whole number of two digits, in a base of about the number of points. Two
//! counting sorts put those in order, and only the few points that share one are then compared.

use std::ops::Range;

use super::slots::Slots;
use crate::numeric::vector::{floor_within, range_of};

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
    /// For the low and the high digit, how many entries have each value.
    counts: [Vec<u32>; 2],
}

/// A stable counting sort by the digit from the bit `shift`, whose values have these `counts`.
fn sort_by_digit(from: &[Entry], to: &mut [Entry], shift: u32, counts: &mut [u32]) {
    let mut next = 0;
    for count in counts.iter_mut() {
        next += std::mem::replace(count, next);
    }
    let mask = counts.len() - 1;
    for &entry in from {
        let cursor = &mut counts[(entry.rounded >> shift) as usize & mask];
        to[*cursor as usize] = entry;
        *cursor += 1;
    }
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
        for (slot, entry) in self.entries.iter().enumerate() {
            let position = entry.position as usize;
            x[slot] = self.x[position];
            y[slot] = self.y[position];
            order[slot] = self.order[position];
        }
    }

    /// Makes an entry for each point, in the order of their rounded x.
    fn sort_rounded(&mut self) {
        let bits = (self.x.len().ilog2() + 1).min(DIGIT_BITS);
        let base = 1usize << bits;
        let last = (base * base - 1) as f64;
        let [least, greatest] = range_of(&self.x);
        let density = if greatest > least { last / (greatest - least) } else { 0.0 };
        for counts in &mut self.counts {
            counts.clear();
            counts.resize(base, 0);
        }
        self.entries.resize(self.x.len(), Entry::default());
        self.spare.resize(self.x.len(), Entry::default());
        let [low, high] = self.counts.each_mut().map(|counts| &mut counts[..base]);
        for (position, (entry, x)) in self.entries.iter_mut().zip(&self.x).enumerate() {
            let rounded = floor_within((x - least) * density, last);
            *entry = Entry { rounded: rounded as u32, position: position as u32 };
            low[rounded & (base - 1)] += 1;
            high[rounded >> bits] += 1;
        }
        sort_by_digit(&self.entries, &mut self.spare, 0, low);
        sort_by_digit(&self.spare, &mut self.entries, bits, high);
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
