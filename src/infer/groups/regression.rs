//! Least squares with the HC2 error (MacKinnon and White 1985), under one permutation after another.
//!
//! An effect is Σ aᵢyᵢ, and its variance is Σ aᵢ²rᵢ²/(1 − hᵢ), with residuals r and leverages h. The
//! design never changes, so a and h are found once.

use std::ops::Range;

use super::answer::Flaw;
use super::permutations::Permutations;
use super::span::{Column, Span, length, without_rounding};
use super::terms::{FULL_LEVERAGE, Terms};
use super::welch::ROUNDING;
use crate::numeric::special::square;
use crate::numeric::statistics::{add_scaled, inner, times};
use crate::numeric::vector::{
    Aligned, Lanes, Select, Simd, SimdBase, SimdFloat, WIDTH, splat, vectorised,
};

/// Values and weights have length 1, and an effect that is smaller than this is 0 but for rounding.
const NO_EFFECT: f64 = 1e-12;

/// The rows of a regression, each a weighted sum of the subjects' values.
#[derive(Default)]
pub struct Rows {
    /// For each row, the position and the weight of each value in its sum.
    sums: Vec<Vec<(usize, f64)>>,
    /// The rows of each independent subject.
    clusters: Vec<Range<usize>>,
    /// Whether the regression has an intercept that is not tested.
    has_intercept: bool,
}

impl Rows {
    /// A row for each of so many `subjects`.
    pub fn of_subjects(subjects: usize) -> Self {
        let mut rows = Self { has_intercept: true, ..Self::default() };
        for position in 0..subjects {
            rows.push(vec![vec![(position, 1.0)]]);
        }
        rows
    }

    /// Adds the rows of one subject.
    pub fn push(&mut self, sums: Vec<Vec<(usize, f64)>>) {
        self.clusters.push(self.sums.len()..self.sums.len() + sums.len());
        self.sums.extend(sums);
    }

    pub fn count(&self) -> usize {
        self.sums.len()
    }

    /// The rows' sums of `values`.
    pub fn of(&self, values: &[f64]) -> Column {
        let mut column = Vec::with_capacity(self.count());
        for sum in &self.sums {
            column.push(sum.iter().map(|&(position, weight)| weight * values[position]).sum());
        }
        without_rounding(column, values)
    }
}

/// A combination of coefficients that is estimated.
pub struct Effect {
    /// The index of its contrast.
    pub contrast: usize,
    /// Its weights a, divided by their length, which is `size`.
    weights: Column,
    pub size: f64,
    /// Those weights over √(1 − h).
    inflated: Column,
    /// The degrees of freedom of its error, if all rows vary alike (Bell and McCaffrey 2002).
    pub real_freedom: f64,
}

pub struct Regression {
    rows: Rows,
    /// The span of all the terms. Its last `tested` units are what the tested ones add.
    span: Span,
    pub tested: usize,
    /// Its units again, row by row.
    by_rows: Vec<f64>,
    pub effects: Vec<Effect>,
    /// n − p.
    pub freedom: f64,
}

/// One subject's part in an estimate of variance, `weight` · (Σ vᵢrᵢ)² over its rows.
struct Part {
    weight: f64,
    /// The variance of Σ vᵢrᵢ, if the rows are independent with variance 1.
    variance: f64,
    /// Σ vᵢuᵢ for each unit u of the span.
    along: Vec<f64>,
}

/// Half the variance of the sum of `parts`, if the rows are normal. It is the sum over all pairs of
/// parts of their weights times their squared covariance, which for two is −(along · along).
fn half_variance(parts: &[Part], rank: usize) -> f64 {
    let mut total = 0.0;
    // Σ weight · along alongᵀ over the earlier parts.
    let mut earlier = vec![vec![0.0; rank]; rank];
    for Part { weight, variance, along } in parts {
        total += square(weight * variance);
        for (sums, value) in earlier.iter_mut().zip(along) {
            total += 2.0 * weight * value * inner(sums, along);
            add_scaled(sums, weight * value, along);
        }
    }
    total
}

impl Regression {
    /// The regression of `rows` on `terms` and the `tested` columns, which are of rows already. Each
    /// of `contrasts` has its index, and a multiple of each tested coefficient.
    pub fn new(
        rows: Rows,
        terms: &Terms,
        tested: &[Column],
        contrasts: &[(usize, Vec<f64>)],
    ) -> Result<Self, Flaw> {
        let mut intercept = Span::default();
        if rows.has_intercept {
            intercept.add(&vec![1.0; rows.count()]);
        }
        let mut covariates: Vec<Vec<Column>> = Vec::new();
        for columns in &terms.covariates {
            covariates.push(columns.iter().map(|column| rows.of(column)).collect());
        }
        let untested = intercept.with(covariates.iter().flatten());
        let fitted = untested.rank() + tested.len();
        let subjects = rows.clusters.len();
        if rows.count() <= fitted || subjects < 2 {
            let terms = fitted - intercept.rank();
            return Err(Flaw::TooFewSubjects { subjects, terms, needed: fitted + 1 });
        }
        let hides_tested = |span: &Span| span.with(tested).rank() < span.rank() + tested.len();
        if hides_tested(&untested) {
            let all: Vec<usize> = (0..covariates.len()).collect();
            return Err(Flaw::Confounded(intercept.fewest(&covariates, &all, hides_tested)));
        }

        let span = untested.with(tested);
        let mut regression = Self {
            by_rows: (0..rows.count()).flat_map(|row| span.row(row)).collect(),
            // The rows of one subject are not independent.
            freedom: (rows.count() - fitted).min(subjects - 1) as f64,
            rows,
            span,
            tested: tested.len(),
            effects: Vec::new(),
        };
        let of_coefficients = untested.coefficient_weights(tested);
        for (contrast, multiples) in contrasts {
            let mut weights = vec![0.0; regression.rows.count()];
            for (&multiple, part) in multiples.iter().zip(&of_coefficients) {
                add_scaled(&mut weights, multiple, part);
            }
            let effect = regression.effect(*contrast, &weights);
            regression.effects.push(effect.map_err(|at| Flaw::RestsOnOne(terms.subjects[at]))?);
        }
        Ok(regression)
    }

    /// The effect with these `weights`. Fails with the position of a subject that it rests on and
    /// whose leverage is 1.
    ///
    /// The leverage of a subject with several rows is that of their sum by the weights, which keeps
    /// the variance unbiased where all rows vary alike.
    fn effect(&self, contrast: usize, weights: &[f64]) -> Result<Effect, usize> {
        let size = length(weights);
        let weights = times(weights, 1.0 / size);
        let mut inflated = vec![0.0; weights.len()];
        let mut parts = Vec::new();
        for cluster in &self.rows.clusters {
            let part = &weights[cluster.clone()];
            let share = inner(part, part);
            if share <= square(ROUNDING) {
                continue;
            }
            let along: Vec<f64> =
                self.span.units.iter().map(|unit| inner(&unit[cluster.clone()], part)).collect();
            let free = 1.0 - inner(&along, &along) / share;
            if free < FULL_LEVERAGE {
                return Err(self.rows.sums[cluster.start][0].0);
            }
            inflated[cluster.clone()].copy_from_slice(&times(part, 1.0 / free.sqrt()));
            parts.push(Part { weight: 1.0 / free, variance: share * free, along });
        }
        let real_freedom = 1.0 / half_variance(&parts, self.span.rank());
        Ok(Effect { contrast, weights, size, inflated, real_freedom })
    }

    /// The independent subjects that it has.
    pub fn subjects(&self) -> usize {
        self.rows.clusters.len()
    }

    /// The estimate of `effect` and its error, both over its size, from `values` of length 1.
    pub fn estimate(&self, effect: &Effect, values: &[f64]) -> [f64; 2] {
        let column = self.rows.of(values);
        let residuals = self.span.residuals(&column);
        let mut variance = 0.0;
        for rows in &self.rows.clusters {
            variance += square(inner(&effect.inflated[rows.clone()], &residuals[rows.clone()]));
        }
        let estimate = inner(&effect.weights, &column);
        [if estimate.abs() > NO_EFFECT { estimate } else { 0.0 }, variance.sqrt().max(ROUNDING)]
    }

    /// For each effect and then each of `columns`, which have length 1, t under every permutation.
    pub fn t_values(&self, columns: &[Column], permutations: &Permutations) -> Vec<Vec<f64>> {
        let count = permutations.iter().len();
        let subjects = columns[0].len();
        let mut all =
            vec![vec![0.0; count.next_multiple_of(WIDTH)]; self.effects.len() * columns.len()];
        // Each lane has one permutation.
        let mut values = vec![Aligned::default(); subjects];
        let mut rows = vec![Aligned::default(); self.rows.count()];
        let mut residuals = rows.clone();
        let mut along = vec![Aligned::default(); self.span.rank()];
        vectorised!(simd => for (number, batch) in permutations.batches(WIDTH).enumerate() {
            for (distance, column) in columns.iter().enumerate() {
                for (lane, dealt) in (0..WIDTH).zip(batch.chunks(subjects)) {
                    for (&row, &value) in dealt.iter().zip(column) {
                        values[row as usize].0[lane] = value;
                    }
                }
                self.sum_rows(simd, &values, &mut rows);
                self.find_residuals(simd, &rows, &mut along, &mut residuals);
                for (index, effect) in self.effects.iter().enumerate() {
                    let found = &mut all[index * columns.len() + distance];
                    let t = self.t(simd, effect, &rows, &residuals);
                    t.store_slice(&mut found[number * WIDTH..][..WIDTH]);
                }
            }
        });
        for found in &mut all {
            found.truncate(count);
        }
        all
    }

    #[inline(always)]
    fn sum_rows<S: Simd>(&self, simd: S, values: &[Aligned], rows: &mut [Aligned]) {
        for (row, sum) in rows.iter_mut().zip(&self.rows.sums) {
            let mut total = splat(simd, 0.0);
            for &(position, weight) in sum {
                total += values[position].lanes(simd) * weight;
            }
            total.store_slice(&mut row.0);
        }
    }

    /// r = y − Σ (u · y) u over the units u. `along` is room for the products.
    #[inline(always)]
    fn find_residuals<S: Simd>(
        &self,
        simd: S,
        rows: &[Aligned],
        along: &mut [Aligned],
        residuals: &mut [Aligned],
    ) {
        for (product, unit) in along.iter_mut().zip(&self.span.units) {
            weighted_sum(simd, unit, rows).store_slice(&mut product.0);
        }
        let units = self.by_rows.chunks_exact(along.len());
        for ((residual, row), units) in residuals.iter_mut().zip(rows).zip(units) {
            (row.lanes(simd) - weighted_sum(simd, units, along)).store_slice(&mut residual.0);
        }
    }

    /// The ratio of what [`Self::estimate`] gives.
    #[inline(always)]
    fn t<S: Simd>(
        &self,
        simd: S,
        effect: &Effect,
        rows: &[Aligned],
        residuals: &[Aligned],
    ) -> Lanes<S> {
        let mut variance = splat(simd, 0.0);
        for cluster in &self.rows.clusters {
            let part =
                weighted_sum(simd, &effect.inflated[cluster.clone()], &residuals[cluster.clone()]);
            variance += part * part;
        }
        let error = variance.sqrt();
        let error = error.simd_gt(ROUNDING).select(error, splat(simd, ROUNDING));
        let estimate = weighted_sum(simd, &effect.weights, rows);
        estimate.abs().simd_gt(NO_EFFECT).select(estimate / error, splat(simd, 0.0))
    }

    fn tested_units(&self) -> &[Column] {
        &self.span.units[self.span.rank() - self.tested..]
    }

    /// 1 − h of one `row`, or 1 for a row with no residual to inflate.
    fn free_share(&self, row: usize) -> f64 {
        let units = &self.by_rows[row * self.span.rank()..][..self.span.rank()];
        let free = 1.0 - inner(units, units);
        if free < FULL_LEVERAGE { 1.0 } else { free }
    }

    /// Wald's F for all the tested coefficients, bᵀV⁻¹b/q, where each subject is one row.
    pub fn wald(&self, values: &[f64]) -> f64 {
        let mut residuals = self.span.residuals(values);
        for (row, residual) in residuals.iter_mut().enumerate() {
            *residual /= self.free_share(row).sqrt();
        }
        // V is the matrix of the products of the columns uᵢrᵢ/√(1 − hᵢ). Whatever makes those
        // orthonormal also makes the coefficients independent, with variance 1.
        let mut standardised: Vec<(Column, f64)> = Vec::new();
        for unit in self.tested_units() {
            let mut column: Column = unit.iter().zip(&residuals).map(|(u, r)| u * r).collect();
            let mut estimate = inner(unit, values);
            for (earlier, score) in &standardised {
                let along = inner(earlier, &column);
                add_scaled(&mut column, -along, earlier);
                estimate -= along * score;
            }
            let error = length(&column).max(ROUNDING);
            standardised.push((times(&column, 1.0 / error), estimate / error));
        }
        standardised.iter().map(|(_, score)| square(*score)).sum::<f64>() / self.tested as f64
    }

    /// The degrees of freedom of the Wishart matrix that varies as much as the V of [`Self::wald`]
    /// (Tipton and Pustejovsky 2015).
    pub fn wald_freedom(&self) -> f64 {
        let mut total = 0.0;
        for first in self.tested_units() {
            for second in self.tested_units() {
                let mut parts = Vec::new();
                for row in 0..self.rows.count() {
                    let variance = self.free_share(row);
                    let weight = first[row] * second[row] / variance;
                    parts.push(Part { weight, variance, along: self.span.row(row) });
                }
                total += 2.0 * half_variance(&parts, self.span.rank());
            }
        }
        (self.tested * (self.tested + 1)) as f64 / total
    }
}

#[inline(always)]
fn weighted_sum<S: Simd>(simd: S, weights: &[f64], values: &[Aligned]) -> Lanes<S> {
    let mut total = splat(simd, 0.0);
    for (&weight, value) in weights.iter().zip(values) {
        total += value.lanes(simd) * weight;
    }
    total
}
