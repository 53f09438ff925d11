//! The covariates of some subjects as columns of a linear model.

use std::collections::BTreeSet;

use super::answer::Flaw;
use super::question::{Covariate, Question};
use super::span::{Column, Span, length, without_rounding};
use crate::numeric::statistics::{add_scaled, inner, mean};

/// A leverage this near to 1 is 1.
pub const FULL_LEVERAGE: f64 = 1e-9;

/// What a model has before the effect that is tested: a mean for each block, and the covariates.
pub struct Terms {
    /// The indices of the subjects. Everything else here is in their order.
    pub subjects: Vec<usize>,
    /// The positions that share a mean: each subject's visits if they are paired, and else all.
    pub blocks: Vec<Vec<usize>>,
    /// Each covariate's columns, less their means in each block, and the span of them all.
    pub covariates: Vec<Vec<Column>>,
    pub span: Span,
}

/// The classes that `subjects` are in.
pub fn classes_of(classes: &[Option<usize>], subjects: &[usize]) -> BTreeSet<usize> {
    subjects.iter().filter_map(|&subject| classes[subject]).collect()
}

/// For each class of `subjects` but the first, a column that is 1 in that class and 0 elsewhere.
pub fn indicators(classes: &[Option<usize>], subjects: &[usize]) -> Vec<Column> {
    let mut columns = Vec::new();
    for class in classes_of(classes, subjects).into_iter().skip(1) {
        let column = subjects.iter().map(|&subject| f64::from(classes[subject] == Some(class)));
        columns.push(column.collect());
    }
    columns
}

fn columns_of(covariate: &Covariate, subjects: &[usize]) -> Vec<Column> {
    match covariate {
        Covariate::Numbers(values) => vec![subjects.iter().map(|&index| values[index]).collect()],
        Covariate::Classes(classes) => indicators(classes, subjects),
    }
}

/// `column` less its mean in each of `blocks`.
fn centred(column: &[f64], blocks: &[Vec<usize>]) -> Column {
    let mut rest = column.to_vec();
    // The second pass removes the rounding of a mean that is far from 0.
    for block in blocks.iter().chain(blocks) {
        let values: Vec<f64> = block.iter().map(|&position| rest[position]).collect();
        let centre = mean(&values);
        for &position in block {
            rest[position] -= centre;
        }
    }
    without_rounding(rest, column)
}

fn is_zero(column: &Column) -> bool {
    length(column) == 0.0
}

impl Terms {
    /// Fails unless `subjects` leave a degree of freedom after so many `tested` coefficients too.
    pub fn new(question: &Question, subjects: Vec<usize>, tested: usize) -> Result<Self, Flaw> {
        let blocks = question.blocks(&subjects);
        let persons = question.person_count(&subjects);
        let too_few = |terms: usize| {
            let needed = if question.is_paired() { terms + 1 } else { terms + 2 };
            Flaw::TooFewSubjects { subjects: persons, terms, needed: needed.max(persons + 1) }
        };
        let mut covariates: Vec<Vec<Column>> = Vec::new();
        for covariate in &question.covariates {
            // A label that names each subject would take a great many columns to be refused.
            if let Covariate::Classes(classes) = covariate {
                let count = classes_of(classes, &subjects).len();
                if count > 1 && count == subjects.len() {
                    return Err(too_few(count - 1 + tested));
                }
            }
            let columns = columns_of(covariate, &subjects);
            covariates.push(columns.iter().map(|column| centred(column, &blocks)).collect());
        }
        let span = Span::default().with(covariates.iter().flatten());
        let room = subjects.len() - blocks.len();
        if span.rank() == room {
            // The rank can rise no further, so it does not show how many terms there are.
            let columns = covariates.iter().flatten().filter(|column| !is_zero(column));
            return Err(too_few(columns.count() + tested));
        }
        if span.rank() + tested >= room {
            return Err(too_few(span.rank() + tested));
        }
        Ok(Self { subjects, blocks, covariates, span })
    }

    /// `column` less its mean in each block; zeros if it is constant in each.
    pub fn centred(&self, column: &[f64]) -> Column {
        centred(column, &self.blocks)
    }

    /// What these terms leave of `values`; zeros if they explain them all.
    pub fn residuals(&self, values: &[f64]) -> Column {
        without_rounding(self.span.residuals(&self.centred(values)), values)
    }

    /// `values` less what the covariates explain in the model that has the `tested` columns too.
    pub fn adjusted(&self, values: &[f64], tested: &[Column]) -> Vec<f64> {
        let mut whole = self.span.clone();
        let mut independent = tested.to_vec();
        independent.retain(|column| whole.add(column));
        let centred = self.centred(values);
        let mut rest = centred.clone();
        for (column, weights) in independent.iter().zip(self.span.coefficient_weights(&independent))
        {
            add_scaled(&mut rest, -inner(&weights, &centred), column);
        }
        let unexplained = self.span.residuals(&rest);
        let explained = rest.iter().zip(unexplained).map(|(rest, unexplained)| rest - unexplained);
        values.iter().zip(explained).map(|(value, explained)| value - explained).collect()
    }

    /// The subjects whose leverage is 1, each with the covariate that makes it so.
    pub fn fitted_exactly(&self) -> Vec<(usize, usize)> {
        let mut found = Vec::new();
        let mut is_found = vec![false; self.subjects.len()];
        let mut span = Span::default();
        for (covariate, columns) in self.covariates.iter().enumerate() {
            span = span.with(columns);
            for block in &self.blocks {
                for &position in block {
                    let row = span.row(position);
                    let leverage = 1.0 / block.len() as f64 + inner(&row, &row);
                    if leverage > 1.0 - FULL_LEVERAGE && !is_found[position] {
                        is_found[position] = true;
                        found.push((self.subjects[position], covariate));
                    }
                }
            }
        }
        found
    }

    /// The covariates that are constant in each block. Fails if one is the same for every subject,
    /// or adds nothing to the others.
    pub fn cancelled(&self, question: &Question) -> Result<Vec<usize>, Flaw> {
        let everyone = [(0..self.subjects.len()).collect()];
        let mut cancelled = Vec::new();
        let mut varying = Vec::new();
        for (index, covariate) in question.covariates.iter().enumerate() {
            let columns = columns_of(covariate, &self.subjects);
            if columns.iter().all(|column| is_zero(&centred(column, &everyone))) {
                return Err(Flaw::ConstantCovariate(index));
            }
            if self.covariates[index].iter().all(is_zero) {
                cancelled.push(index);
            } else {
                varying.push(index);
            }
        }
        for &covariate in varying.iter().rev() {
            let others: Vec<usize> = varying.iter().copied().filter(|&k| k != covariate).collect();
            let holds_it =
                |span: &Span| span.with(&self.covariates[covariate]).rank() == span.rank();
            if holds_it(&Span::default().with(others.iter().flat_map(|&k| &self.covariates[k]))) {
                let others = Span::default().fewest(&self.covariates, &others, holds_it);
                return Err(Flaw::Redundant { covariate, others });
            }
        }
        Ok(cancelled)
    }

    /// For each subject, something that it shares just with those of its block and its covariates.
    pub fn strata(&self) -> Vec<Vec<u64>> {
        let mut strata = vec![Vec::new(); self.subjects.len()];
        for (number, block) in self.blocks.iter().enumerate() {
            for &position in block {
                strata[position].push(number as u64);
                for column in self.covariates.iter().flatten() {
                    // Adding 0 turns −0 into 0.
                    strata[position].push((column[position] + 0.0).to_bits());
                }
            }
        }
        strata
    }
}
