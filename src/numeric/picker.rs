//! Picking among many weights again and again, each time in about one step (Chen and Asau 1974).

use super::Stream;

pub struct Picker {
    /// The running totals of the weights.
    cumulative: Vec<f64>,
    /// For each of as many equal parts of the total, the first index that can lie in it.
    guide: Vec<u32>,
}

impl Picker {
    pub fn new(cumulative: Vec<f64>) -> Self {
        let total = cumulative.last().copied().unwrap_or(0.0);
        // With twice as many parts as weights, a pick seldom has to step past its guide. A power of
        // two makes the part of a uniform draw exact.
        let parts = (2 * cumulative.len()).next_power_of_two();
        let last = cumulative.len().saturating_sub(1);
        let mut guide = Vec::with_capacity(parts);
        for part in 0..parts {
            let start = part as f64 / parts as f64 * total;
            let first = cumulative.partition_point(|&sum| sum <= start);
            guide.push(first.min(last) as u32);
        }
        Self { cumulative, guide }
    }

    pub fn total(&self) -> f64 {
        self.cumulative.last().copied().unwrap_or(0.0)
    }

    /// An index with probability proportional to its weight: the one that [`Stream::pick`] gives.
    #[inline(always)]
    pub fn pick(&self, stream: &mut Stream) -> usize {
        self.at(stream.uniform())
    }

    /// The index that a uniform draw of this `share` picks.
    #[inline(always)]
    pub fn at(&self, share: f64) -> usize {
        let target = share * self.total();
        let part = (share * self.guide.len() as f64) as u32;
        let mut index = self.guide[part as usize] as usize;
        // The first step is taken too often to be foreseen, and so is made without a branch.
        let has_next = index + 1 < self.cumulative.len();
        index += usize::from(has_next & (self.cumulative[index] <= target));
        while self.cumulative[index] <= target && index + 1 < self.cumulative.len() {
            index += 1;
        }
        index
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Seed;

    #[test]
    fn it_picks_what_a_binary_search_picks() {
        let cumulative = vec![0.0, 0.0, 1e-3, 2e-3, 2e-3, 5.0, 5.1, 7.0, 7.0];
        let picker = Picker::new(cumulative.clone());
        let [mut guided, mut plain] = [(); 2].map(|()| Seed::new(1).stream(0));
        assert!((0..20_000).all(|_| picker.pick(&mut guided) == plain.pick(&cumulative)));
    }
}
