//! Points in the order in which a search meets them.

use std::ops::Range;

use crate::numeric::sorting::{deal, first_places, tally};
use crate::numeric::vector::WIDTH;

/// A point's x and y, and its index in the pattern.
pub type Numbered = (f64, f64, u32);

/// `count` numbers below `end`, in steps of the golden ratio, which fall into line with no pattern.
pub fn scattered(count: usize, end: usize) -> impl Iterator<Item = usize> {
    (1..=count).map(move |step| ((step as f64 * 0.618_033_988_75).fract() * end as f64) as usize)
}

pub struct Slots {
    /// Coordinates by slot, padded so that a last vector can be read whole.
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// The point in each slot.
    pub order: Vec<u32>,
}

impl Slots {
    pub fn blank(count: usize) -> Self {
        Self { x: vec![0.0; count + WIDTH], y: vec![0.0; count + WIDTH], order: vec![0; count] }
    }

    pub fn points(&self, slots: Range<usize>) -> impl Iterator<Item = Numbered> + Clone {
        slots.map(|slot| (self.x[slot], self.y[slot], self.order[slot]))
    }

    #[inline(always)]
    pub fn put(&mut self, slot: usize, point: Numbered) {
        (self.x[slot], self.y[slot], self.order[slot]) = point;
    }

    /// A stable counting sort of `count` points by `bucket` into the slots from `first`. It leaves
    /// the first slot of each bucket, and the end of the last, in `starts`.
    #[inline(always)]
    pub fn distribute(
        &mut self,
        count: usize,
        point: impl Fn(usize) -> Numbered,
        bucket: impl Fn(usize) -> usize,
        first: u32,
        starts: &mut [u32],
    ) {
        starts.fill(0);
        starts[0] = first;
        // Entry b + 1 becomes the first slot of bucket b. It moves on as that bucket fills, and so
        // ends as the first slot of bucket b + 1.
        let cursors = &mut starts[1..];
        tally(count, &bucket, cursors);
        first_places(cursors, first);
        let order = &mut self.order[..];
        let x = &mut self.x[..order.len()];
        let y = &mut self.y[..order.len()];
        deal(count, &bucket, cursors, |i, slot| (x[slot], y[slot], order[slot]) = point(i));
    }
}
