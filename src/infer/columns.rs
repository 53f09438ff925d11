//! The curves of a test, laid out as one column of values for each distance.

use super::level::TIE;
use crate::numeric::statistics::{extent, mean, variance};

/// Whether `values` differ by no more than rounding.
pub fn is_constant(values: &[f64]) -> bool {
    // The first two values mostly settle it.
    if let [a, b, ..] = values
        && (a - b).abs() > 2.0 * TIE * a.abs()
    {
        return false;
    }
    let [least, greatest] = extent(values.iter().copied());
    greatest - least <= TIE * least.abs()
}

/// The departure that is largest in standard deviations. Each column starts with the observed
/// value.
pub fn effect(columns: &[Vec<f64>]) -> f64 {
    let mut largest = 0.0f64;
    for column in columns {
        // Where no simulation differs from another, only the observed value can give a scale.
        let sample = if is_constant(&column[1..]) { &column[..] } else { &column[1..] };
        if is_constant(sample) {
            continue;
        }
        let z = (column[0] - mean(sample)) / variance(sample).sqrt();
        if z.abs() > largest.abs() {
            largest = z;
        }
    }
    largest
}

/// The curves of a test, without the simulations and the distances that are undefined.
pub struct DefinedCurves {
    /// The number of each curve: 0 for the observed one, and from 1 for the simulated ones.
    pub numbers: Vec<usize>,
    /// For each simulated curve, the share of the data that it was computed on.
    pub shares: Vec<f64>,
    /// The index of each distance at which all those curves have a value.
    pub distances: Vec<usize>,
    /// For each of those distances, every curve's value, with the observed one first.
    pub columns: Vec<Vec<f64>>,
    /// The mean of each column, before any correction of its variance.
    pub means: Vec<f64>,
}

impl DefinedCurves {
    /// Each row of `simulated` is a curve followed by its share of the data.
    pub fn new(observed: &[f64], simulated: &[f64]) -> Self {
        let width = observed.len();
        let mut numbers = vec![0];
        let mut rows = Vec::new();
        for (number, row) in (1..).zip(simulated.chunks_exact(width + 1)) {
            if row[..width].iter().any(|value| value.is_finite()) {
                numbers.push(number);
                rows.push(row);
            }
        }
        let mut totals = observed.to_vec();
        for row in &rows {
            for (total, value) in totals.iter_mut().zip(*row) {
                *total += value;
            }
        }
        let mut distances = Vec::new();
        let mut columns = Vec::new();
        let mut means = Vec::new();
        for (k, (&value, total)) in observed.iter().zip(totals).enumerate() {
            // A finite total has only finite terms.
            if total.is_finite() || value.is_finite() && rows.iter().all(|row| row[k].is_finite()) {
                distances.push(k);
                columns.push(vec![value; numbers.len()]);
                means.push(total / numbers.len() as f64);
            }
        }
        // Eight rows at a time stay in the processor's cache while each column takes its values.
        for (first, rows) in (1..).step_by(8).zip(rows.chunks(8)) {
            for (column, &k) in columns.iter_mut().zip(&distances) {
                for (value, row) in column[first..].iter_mut().zip(rows) {
                    *value = row[k];
                }
            }
        }
        let shares = rows.iter().map(|row| row[width]).collect();
        Self { numbers, shares, distances, columns, means }
    }

    /// So many `curves`, each from all the data, that have these `columns` at these `distances`. A
    /// column is left out unless the one of `totals` that is its sum is finite.
    pub fn of_columns(
        curves: usize,
        distances: Vec<usize>,
        columns: Vec<Vec<f64>>,
        totals: &[f64],
    ) -> Self {
        let mut defined = Self {
            numbers: (0..curves).collect(),
            shares: vec![1.0; curves - 1],
            distances: Vec::new(),
            columns: Vec::new(),
            means: Vec::new(),
        };
        for ((k, column), total) in distances.into_iter().zip(columns).zip(totals) {
            if total.is_finite() {
                defined.distances.push(k);
                defined.columns.push(column);
                defined.means.push(total / curves as f64);
            }
        }
        defined
    }

    /// The curve with this `index` among them, at all of `width` distances.
    pub fn curve(&self, index: usize, width: usize) -> Vec<f64> {
        let mut curve = vec![f64::NAN; width];
        for (&k, column) in self.distances.iter().zip(&self.columns) {
            curve[k] = column[index];
        }
        curve
    }

    /// A curve from less data varies more, so it is drawn in towards the means of the columns:
    /// T becomes mean + (T − mean) √share (Mrkvička et al. 2021).
    pub fn correct_variance(&mut self) {
        for (curve, &share) in (1..).zip(&self.shares) {
            if share == 1.0 {
                continue;
            }
            for (column, &average) in self.columns.iter_mut().zip(&self.means) {
                // A tie, as where there are no pairs, stays one. Otherwise the observed 0 would be
                // the least of all.
                if column[curve] != column[0] {
                    column[curve] = average + (column[curve] - average) * share.sqrt();
                }
            }
        }
    }

    /// At each of its distances the theoretical `centre` if that is known, and else the mean.
    pub fn central(&self, centre: Option<&[f64]>) -> Vec<f64> {
        let mut central = self.means.clone();
        if let Some(centre) = centre {
            for (value, &k) in central.iter_mut().zip(&self.distances) {
                if centre[k].is_finite() {
                    *value = centre[k];
                }
            }
        }
        central
    }
}
