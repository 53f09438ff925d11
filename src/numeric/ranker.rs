//! Placing many numbers among a few sorted ones, each in about one step.

use super::sorting::tally;
use super::vector::floor_within;

/// Sorted values, with a table that says where among them to look for any number.
pub struct Ranker {
    /// The values, and then two NaN, which are at most no number.
    values: Vec<f64>,
    /// For each of some equal parts of the values' range, how many values lie in earlier parts.
    earlier: Vec<u32>,
    least: f64,
    /// Parts to a unit of the values.
    density: f64,
    /// The number of the last part.
    last: f64,
}

impl Ranker {
    /// For about this many `queries` of `values`, which are finite and ascend.
    pub fn new(mut values: Vec<f64>, queries: usize) -> Self {
        // Few parts hold two values if there are many more parts than values. But the table must
        // not cost more than the queries do.
        let parts = (32 * values.len()).min(queries / 4) + 1;
        let least = values.first().copied().unwrap_or(0.0);
        let range = values.last().map_or(0.0, |greatest| greatest - least);
        let density = if range > 0.0 { parts as f64 / range } else { 0.0 };
        let last = (parts - 1) as f64;
        let mut earlier = Vec::with_capacity(parts);
        for (count, value) in values.iter().enumerate() {
            earlier.resize(floor_within((value - least) * density, last) + 1, count as u32);
        }
        earlier.resize(parts, values.len() as u32);
        values.extend([f64::NAN; 2]);
        Self { values, earlier, least, density, last }
    }

    /// How many of the values are at most `number`.
    #[inline(always)]
    pub fn rank(&self, number: f64) -> usize {
        // A greater number never has an earlier part, so the values of earlier parts are less.
        let part = floor_within((number - self.least) * self.density, self.last);
        let first = self.earlier[part] as usize;
        if self.values[first + 1] <= number {
            return self.search(first, number);
        }
        first + usize::from(self.values[first] <= number)
    }

    /// How many of the `numbers` have each rank.
    pub fn counts(&self, numbers: &[f64]) -> Vec<u32> {
        let mut counts = vec![0; self.values.len() - 1];
        let mut ranks = [0; 256];
        for numbers in numbers.chunks(ranks.len()) {
            for (rank, &number) in ranks.iter_mut().zip(numbers) {
                *rank = self.rank(number);
            }
            tally(numbers.len(), |i| ranks[i], &mut counts);
        }
        counts
    }

    /// The rank of a `number` that is known to be at least `first`.
    #[inline(never)]
    fn search(&self, first: usize, number: f64) -> usize {
        first + self.values[first..].partition_point(|&value| value <= number)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_are_those_of_counting() {
        let crowded: Vec<f64> = vec![-3.0, 0.0, 0.0, 1e-9, 2e-9, 0.5, 1.0, 1.0];
        for values in [Vec::new(), vec![2.0], vec![2.0; 3], vec![0.0, 5e-324], crowded] {
            let mut numbers = vec![f64::NEG_INFINITY, -0.0, 0.7, 1e300, f64::INFINITY];
            for &value in &values {
                numbers.extend([value.next_down(), value, value.next_up()]);
            }
            for queries in [0, 12, 10_000] {
                let ranker = Ranker::new(values.clone(), queries);
                for &number in &numbers {
                    let count = values.iter().filter(|&&value| value <= number).count();
                    assert_eq!(ranker.rank(number), count, "{number} among {values:?}");
                }
            }
        }
    }
}
