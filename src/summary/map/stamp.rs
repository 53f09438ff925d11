//! Kernel sums on a lattice.

use crate::geometry::{Lattice, Point};
use crate::numeric::Scaled;
use crate::numeric::statistics::add_scaled;

/// Σ weight · k(u − v) at the centre u of each cell, over the places v.
pub fn stamp(
    lattice: &Lattice,
    kernel: &Scaled,
    places: impl Iterator<Item = (Point, f64)>,
) -> Vec<f64> {
    let mut sums = vec![0.0; lattice.len()];
    for (place, weight) in places {
        let [columns, rows] =
            [0, 1].map(|axis| lattice.lines_near(axis, place[axis], kernel.reach));
        let profile = |axis: usize, line: usize| {
            kernel.at(lattice.coordinate(axis, line as f64 + 0.5) - place[axis])
        };
        let across: Vec<f64> = columns.clone().map(|column| profile(0, column)).collect();
        for row in rows {
            add_scaled(
                &mut sums[row * lattice.counts[0] + columns.start..],
                weight * profile(1, row),
                &across,
            );
        }
    }
    sums
}
