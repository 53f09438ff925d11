//! What the interaction adds to the variance of a pseudolikelihood's score (Coeurjolly and Rubak 2013).
//!
//! With v the terms and the statistics, and Δ what each of two points adds to the other's v, it is the
//! sum over ordered pairs of (vᵢ − Δ)(vⱼ − Δ)ᵀ (exp(−θ·Δ) − 1) + ΔΔᵀ.

use nalgebra::DMatrix;

use super::neighbours::Statistics;
use super::region::Region;
use crate::geometry::Found;
use crate::infer::fit::newton::{Columns, Solution};
use crate::infer::fit::wald::whitened;

/// Adds `weight` · (abᵀ + baᵀ).
fn add_products(total: &mut DMatrix<f64>, weight: f64, a: &[f64], b: &[f64]) {
    for j in 0..a.len() {
        for k in 0..a.len() {
            total[(j, k)] += weight * (a[j] * b[k] + b[j] * a[k]);
        }
    }
}

/// The excess for Rᵀv, where `root` is R. `points` has v at each of the region's points.
pub fn excess<'a>(
    region: &Region<'a>,
    statistics: Statistics<'a>,
    points: &Columns,
    solution: &Solution,
    root: &DMatrix<f64>,
) -> DMatrix<f64> {
    let first_statistic = points.len() - statistics.len();
    let of_point = |place: usize| {
        whitened(root, &points.iter().map(|column| column[place]).collect::<Vec<_>>())
    };
    let own: Vec<Vec<f64>> = (0..region.slots.len()).map(of_point).collect();
    let place_of = |slot: usize| region.slots.binary_search(&slot).ok();
    let mut total = DMatrix::zeros(root.ncols(), root.ncols());
    let mut neighbours = region.neighbours(statistics);
    let mut parts = [(); 3].map(|()| vec![0.0; root.ncols()]);
    for (place, &slot) in region.slots.iter().enumerate() {
        for (other, statistic, amount) in neighbours.pairs(slot) {
            let Some(other) = place_of(other) else { continue };
            let term = first_statistic + statistic;
            let [first, second, change] = &mut parts;
            for k in 0..root.ncols() {
                change[k] = amount * root[(term, k)];
                first[k] = own[place][k] - change[k];
                second[k] = own[other][k] - change[k];
            }
            add_products(
                &mut total,
                libm::expm1(-solution.coefficients[term] * amount),
                first,
                second,
            );
            add_products(&mut total, 1.0, change, change);
        }
    }

    // No pair lies within a hard core, so that sum cannot see it. There the second point of each pair
    // is integrated over the places that the first point alone forbids.
    let is_forbidden = |coefficient: &&f64| **coefficient == f64::NEG_INFINITY;
    let core = solution.coefficients[first_statistic..].iter().take_while(is_forbidden).count();
    if core == 0 {
        return total;
    }
    let mut found = Found::default();
    let mut terms = Vec::new();
    region.each_node(statistics, |node| {
        if node.statistics[..core].iter().sum::<f64>() != 1.0 {
            return;
        }
        region.grid.find_nearest(node.centre, None, 1, f64::INFINITY, &mut found);
        let nearest = found.slots().iter().zip(found.distances()).min_by(|a, b| a.1.total_cmp(b.1));
        let Some(place) = nearest.and_then(|(&slot, _)| place_of(slot as usize)) else { return };
        terms.clear();
        terms.extend(region.mesh.cells[node.cell].values().chain(node.statistics.iter().copied()));
        terms[first_statistic..][..core].fill(0.0);
        let expected = node.area * libm::exp(solution.linear(terms.iter().copied()));
        add_products(&mut total, expected / 2.0, &own[place], &whitened(root, &terms));
    });
    total
}
