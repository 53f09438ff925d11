//! The places where a line or a circle crosses some circles, in their order along it.

use crate::numeric::Interval;
use crate::numeric::vector::floor_within;

/// Sorting by buckets gives way to a general sort if a crossing shares its bucket with more than this
/// many earlier ones, on average.
const CROWDED: usize = 8;

#[derive(Clone, Copy, Default)]
pub struct Crossing {
    /// How far along the line or the circle it is.
    pub position: f64,
    /// Which circle is crossed.
    pub circle: u32,
    /// 1 on entering, and −1 on leaving.
    pub change: i32,
}

/// Some crossings, with the buffers that sorting them needs.
#[derive(Default)]
pub struct Crossings {
    pub all: Vec<Crossing>,
    sorted: Vec<Crossing>,
    buckets: Vec<u32>,
    starts: Vec<u32>,
}

impl Crossings {
    /// Sorts them by position, in linear time if they are spread over `span`.
    pub fn sort(&mut self, span: Interval) {
        let count = self.all.len();
        if count < 2 {
            return;
        }
        // With two buckets to a crossing, most have one to themselves.
        let last = (2 * count - 1) as f64;
        let scale = last / span.width();
        let positions = self.all.iter().map(|crossing| (crossing.position - span.low) * scale);
        self.buckets.clear();
        self.buckets.extend(positions.map(|position| floor_within(position, last) as u32));
        self.starts.clear();
        self.starts.resize(2 * count, 0);
        let mut shared = 0;
        for &bucket in &self.buckets {
            shared += self.starts[bucket as usize] as usize;
            self.starts[bucket as usize] += 1;
        }
        if shared > CROWDED * count {
            self.all.sort_unstable_by(|a, b| a.position.total_cmp(&b.position));
            return;
        }

        // Each bucket's count becomes the index at which it starts.
        let mut before = 0;
        for start in &mut self.starts {
            before += std::mem::replace(start, before);
        }
        self.sorted.resize(count, Crossing::default());
        for (crossing, &bucket) in self.all.iter().zip(&self.buckets) {
            let index = &mut self.starts[bucket as usize];
            self.sorted[*index as usize] = *crossing;
            *index += 1;
        }
        sort_by_insertion(&mut self.sorted);
        std::mem::swap(&mut self.all, &mut self.sorted);
    }
}

/// Sorts `crossings` that are nearly in order.
fn sort_by_insertion(crossings: &mut [Crossing]) {
    for next in 1..crossings.len() {
        let mut index = next;
        while index > 0 && crossings[index - 1].position > crossings[index].position {
            crossings.swap(index - 1, index);
            index -= 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Seed;

    #[test]
    fn spread_crowded_and_stray_crossings_are_all_sorted() {
        let mut stream = Seed::new(1).stream(0);
        let mut crossings = Crossings::default();
        for (count, spread) in [(300, 1.0), (0, 1.0), (1, 1.0), (40, 3.0), (500, 1e-4), (7, 0.0)] {
            let mut positions: Vec<f64> = (0..count).map(|_| spread * stream.normal()).collect();
            crossings.all = positions
                .iter()
                .map(|&position| Crossing { position, circle: 0, change: 1 })
                .collect();
            crossings.sort(Interval::new(-2.0, 2.0));
            positions.sort_unstable_by(f64::total_cmp);
            assert!(crossings.all.iter().map(|crossing| crossing.position).eq(positions));
        }
    }
}
