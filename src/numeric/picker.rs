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
        let parts = (2 * cumulative.len()).next_power_of_two();
        let first = |part: usize| {
            let start = part as f64 / parts as f64 * total;
            cumulative.partition_point(|&sum| sum <= start).min(cumulative.len().saturating_sub(1))
        };
        Self { guide: (0..parts).map(|part| first(part) as u32).collect(), cumulative }
    }

    pub fn total(&self) -> f64 {
        self.cumulative.last().copied().unwrap_or(0.0)
    }

    /// The same index as [`Stream::pick`] gives.
    #[inline]
    pub fn pick(&self, stream: &mut Stream) -> usize {
        let share = stream.uniform();
        let target = share * self.total();
        let mut index = self.guide[(share * self.guide.len() as f64) as u32 as usize] as usize;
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
        let [mut own, mut plain] = [(); 2].map(|()| Seed::new(1).stream(0));
        assert!((0..20_000).all(|_| picker.pick(&mut own) == plain.pick(&cumulative)));
    }
}
