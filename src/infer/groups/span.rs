//! Least squares, by the method of Gram and Schmidt.

use crate::numeric::statistics::{add_scaled, inner, times};

/// A column adds nothing to others that leave less than this share of its length unexplained.
const DEPENDENT: f64 = 1e-7;

/// A value for each row of a linear model.
pub type Column = Vec<f64>;

pub fn length(column: &[f64]) -> f64 {
    inner(column, column).sqrt()
}

/// `rest`, which is what subtraction left of `whole`, or zeros if that is only rounding.
pub fn without_rounding(mut rest: Column, whole: &[f64]) -> Column {
    if length(&rest) <= 1e-10 * length(whole) {
        rest.fill(0.0);
    }
    rest
}

/// All the linear combinations of some columns.
#[derive(Clone, Default)]
pub struct Span {
    /// Columns of length 1 and at right angles, one for each column that added something.
    pub units: Vec<Column>,
}

impl Span {
    pub fn rank(&self) -> usize {
        self.units.len()
    }

    /// What least squares leaves of `column`.
    pub fn residuals(&self, column: &[f64]) -> Column {
        let mut rest = column.to_vec();
        // The second pass removes what rounding left in the first.
        for unit in self.units.iter().chain(&self.units) {
            let along = inner(unit, &rest);
            add_scaled(&mut rest, -along, unit);
        }
        rest
    }

    /// Adds `column`, and says whether that added anything.
    pub fn add(&mut self, column: &[f64]) -> bool {
        let rest = self.residuals(column);
        let unexplained = length(&rest);
        let is_new = unexplained > DEPENDENT * length(column);
        if is_new {
            self.units.push(times(&rest, 1.0 / unexplained));
        }
        is_new
    }

    /// The span of these columns and `more`.
    pub fn with<'a>(&self, more: impl IntoIterator<Item = &'a Column>) -> Self {
        let mut span = self.clone();
        for column in more {
            span.add(column);
        }
        span
    }

    /// The units' values in one `row`. The sum of their squares is its leverage.
    pub fn row(&self, row: usize) -> Vec<f64> {
        self.units.iter().map(|unit| unit[row]).collect()
    }

    /// For each of the independent `columns`, the weights a that make Σ aᵢyᵢ its coefficient in the
    /// model that has them all and this span.
    pub fn coefficient_weights(&self, columns: &[Column]) -> Vec<Column> {
        let mut weights = Vec::new();
        for (index, column) in columns.iter().enumerate() {
            let others = self.with(columns[..index].iter().chain(&columns[index + 1..]));
            let rest = others.residuals(column);
            weights.push(times(&rest, 1.0 / inner(&rest, &rest)));
        }
        weights
    }

    /// Some of the `candidates` among `covariates` that are `enough` when they are added to this
    /// span, and of which none can be spared.
    pub fn fewest(
        &self,
        covariates: &[Vec<Column>],
        candidates: &[usize],
        enough: impl Fn(&Self) -> bool,
    ) -> Vec<usize> {
        let mut kept = candidates.to_vec();
        for &spared in candidates.iter().rev() {
            let rest: Vec<usize> = kept.iter().copied().filter(|&index| index != spared).collect();
            if enough(&self.with(rest.iter().flat_map(|&index| &covariates[index]))) {
                kept = rest;
            }
        }
        kept
    }
}
