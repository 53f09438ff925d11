//! Summarising replicates in memory that does not grow with their number.
//!
//! Values are read from the cache in the order of their replicates, so no sum depends on how they
//! were batched. Quantiles are exact: only the outer 2.5% of each column is kept, and if even that
//! is too much the columns are taken a few at a time.

use super::Cache;
use super::record::Record;
use crate::io::{Column, Table};
use crate::numeric::statistics::{interpolate, quantile_ranks};
use crate::plan::Series;

const TAIL: f64 = 0.025;
/// The most values that the tails of one result hold at once.
const BUDGET: usize = 1 << 20;

/// The least `keep` values seen.
#[derive(Clone)]
struct Tail {
    values: Vec<f64>,
    keep: usize,
    limit: f64,
}

impl Tail {
    #[inline]
    fn offer(&mut self, value: f64) {
        if value < self.limit {
            self.values.push(value);
            if self.values.len() >= 2 * self.keep {
                self.limit = *self.values.select_nth_unstable_by(self.keep - 1, f64::total_cmp).1;
                self.values.truncate(self.keep);
            }
        }
    }

    /// The least value, and the quantile at [`TAIL`] of `n` values.
    fn finish(mut self, n: usize) -> [f64; 2] {
        if n == 0 {
            return [f64::NAN; 2];
        }
        self.values.sort_unstable_by(f64::total_cmp);
        let (below, above, share) = quantile_ranks(n, TAIL);
        [self.values[0], interpolate(self.values[below], self.values[above], share)]
    }
}

/// The sums of one column. Taking them about its first value keeps a small variance from cancelling.
#[derive(Clone, Copy, Default)]
struct Sums {
    n: usize,
    origin: f64,
    first: f64,
    second: f64,
    /// Of the squared error, and of its square.
    errors: [f64; 2],
}

impl Sums {
    #[inline]
    fn add(&mut self, value: f64, theory: f64) {
        if self.n == 0 {
            self.origin = value;
        }
        let offset = value - self.origin;
        let error = (value - theory) * (value - theory);
        self.n += 1;
        self.first += offset;
        self.second += offset * offset;
        self.errors = [self.errors[0] + error, self.errors[1] + error * error];
    }

    fn deviation(&self, first: f64, second: f64) -> f64 {
        let n = self.n as f64;
        if self.n < 2 {
            f64::NAN
        } else {
            ((second - first * first / n).clamp(0.0, f64::INFINITY) / (n - 1.0)).sqrt()
        }
    }
}

/// The columns from `n` to `mse_mcse` for the `width` values of each replicate, and a record with the
/// replicates' notes and their mean `bandwidth`. `None` if the cache has lost a batch.
pub fn summarise(
    cache: &Cache,
    series: Series,
    width: usize,
    theory: &[f64],
) -> Option<(Table, Record)> {
    let keep = (TAIL * series.total as f64) as usize + 2;
    let theory: Vec<f64> = (0..width).map(|k| theory.get(k).copied().unwrap_or(f64::NAN)).collect();
    let mut sums = vec![Sums::default(); width];
    let mut ends = Vec::new();
    let mut extras = Record::default();
    let mut bandwidth = Sums::default();
    let group = (BUDGET / (4 * keep)).max(1);
    for first in (0..width).step_by(group) {
        let columns = first..width.min(first + group);
        let mut tails =
            vec![
                [(); 2].map(|()| Tail { values: Vec::new(), keep, limit: f64::INFINITY });
                columns.len()
            ];
        for key in series.keys() {
            let record = cache.get(key)?;
            for row in record.get("values").chunks_exact(width) {
                for (k, [low, high]) in
                    columns.clone().zip(&mut tails).filter(|(k, _)| row[*k].is_finite())
                {
                    sums[k].add(row[k], theory[k]);
                    low.offer(row[k]);
                    high.offer(-row[k]);
                }
            }
            if first == 0 {
                extras.absorb_notes(&record.notes);
                record
                    .get("bandwidth")
                    .iter()
                    .filter(|value| value.is_finite())
                    .for_each(|&value| bandwidth.add(value, 0.0));
            }
        }
        ends.extend(columns.zip(tails).map(|(k, tails)| tails.map(|tail| tail.finish(sums[k].n))));
    }
    let mean = |sums: &Sums| sums.origin + sums.first / sums.n as f64;
    let sd = |sums: &Sums| sums.deviation(sums.first, sums.second);
    extras.add("bandwidth", (bandwidth.n > 0).then(|| mean(&bandwidth)));
    let table = Table::default()
        .with("n", Column::integers(sums.iter().map(|sums| sums.n)))
        .with_floats("mean", sums.iter().map(mean))
        .with_floats("sd", sums.iter().map(sd))
        .with_floats("mcse", sums.iter().map(|sums| sd(sums) / (sums.n as f64).sqrt()))
        .with_floats("min", ends.iter().map(|[low, _]| low[0]))
        .with_floats("max", ends.iter().map(|[_, high]| -high[0]))
        .with_floats("q025", ends.iter().map(|[low, _]| low[1]))
        .with_floats("q975", ends.iter().map(|[_, high]| -high[1]))
        .with_floats("theory", theory.iter().copied())
        .with_floats("bias", sums.iter().zip(&theory).map(|(sums, theory)| mean(sums) - theory))
        .with_floats("mse", sums.iter().map(|sums| sums.errors[0] / sums.n as f64))
        .with_floats(
            "mse_mcse",
            sums.iter().map(|sums| {
                sums.deviation(sums.errors[0], sums.errors[1]) / (sums.n as f64).sqrt()
            }),
        );
    Some((table, extras))
}
