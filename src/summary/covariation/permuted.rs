//! The family of c_bin and c_con of any variables, under many permutations of the samples.
//!
//! c is linear in the weights m, so each curve is a product with one locations × r matrix.

use std::sync::Arc;

use super::marks::{Relative, Values};
use crate::digest::Digest;
use crate::geometry::Samples;
use crate::numeric::RGrid;
use crate::numeric::statistics::add_scaled;
use crate::numeric::vector::vectorised;
use crate::summary::{Correction, Curve, Family, Smoothing};

/// Everything that decides the matrix.
#[derive(PartialEq)]
pub struct Design {
    pub r: RGrid,
    pub smoothing: Smoothing,
    pub bandwidth: f64,
    pub correction: Correction,
    pub weighting: Option<Digest>,
}

pub struct Member {
    pub marks: Arc<Values>,
    /// What turns the kernel sum at each r into c(r).
    pub factors: Vec<f64>,
    pub relative: Relative,
}

pub struct Permuted {
    pub design: Design,
    /// For each sample location in turn, its kernel sum at each r with a weight of 1.
    pub matrix: Vec<f64>,
    pub members: Vec<Member>,
}

impl Family for Permuted {
    fn size(&self) -> usize {
        self.members.len()
    }

    fn curves(&self, order: &[u32]) -> Vec<Vec<f64>> {
        let width = self.design.r.len();
        let curve = |Member { marks, factors, relative }: &Member| {
            let weights = Samples::shuffle(&marks.weights, order);
            let mut sums = vec![0.0; width];
            vectorised!(_ => for (row, &weight) in self.matrix.chunks_exact(width).zip(&weights) {
                // This also passes over a missing value.
                if weight.abs() > 0.0 {
                    add_scaled(&mut sums, weight, row);
                }
            });
            let finish = |(sum, factor): (&f64, &f64)| relative.finish(sum * factor, marks.mean);
            Curve::of(sums.iter().zip(factors).map(finish).collect()).values
        };
        self.members.iter().map(curve).collect()
    }
}
