//! Whether the points are clustered beyond what a fitted intensity explains.
//!
//! In a quadrat that expects μ of a Poisson process's points and has N, X = (N − μ)² − N has the
//! mean 0, the variance 2μ² and the third cumulant 8μ³ + 4μ². Clustering raises it. A weighted sum
//! of X over the quadrats is set against the gamma law with those cumulants, for quadrats of each
//! size from one cell up. Fitting the intensity lowers the sums, so the test errs towards silence.

use super::mesh::Mesh;
use crate::geometry::Pattern;
use crate::numeric::special::{normal_cdf, square};

/// The level of the whole check, which is shared out among the sizes.
const LEVEL: f64 = 0.01;
/// Quadrats are used if there are this many, and if together they expect this many pairs of points.
const FEWEST_QUADRATS: usize = 4;
const FEWEST_PAIRS: f64 = 3.0;

#[derive(Clone, Copy)]
struct Quadrat {
    /// The bits of its column and its row in turn, so that the four quarters of a larger quadrat
    /// follow one another.
    code: u64,
    expected: f64,
    count: f64,
}

/// `line`, with a 0 before each of its 32 bits.
fn spaced(line: usize) -> u64 {
    const MASKS: [(u32, u64); 5] = [
        (16, 0x0000_ffff_0000_ffff),
        (8, 0x00ff_00ff_00ff_00ff),
        (4, 0x0f0f_0f0f_0f0f_0f0f),
        (2, 0x3333_3333_3333_3333),
        (1, 0x5555_5555_5555_5555),
    ];
    // Each step moves apart the halves of every run of bits.
    let mut bits = line as u64;
    for (shift, mask) in MASKS {
        bits = (bits | bits << shift) & mask;
    }
    bits
}

/// The code of the cell in this column and row.
fn code_of([column, row]: [usize; 2]) -> u64 {
    spaced(column) | spaced(row) << 1
}

/// The sums of `quadrats` over those whose codes agree but for their last `bits`.
fn joined(quadrats: &[Quadrat], bits: u32) -> Vec<Quadrat> {
    let groups = quadrats.chunk_by(|a, b| a.code >> bits == b.code >> bits);
    groups
        .map(|parts| Quadrat {
            code: parts[0].code >> bits,
            expected: parts.iter().map(|part| part.expected).sum(),
            count: parts.iter().map(|part| part.count).sum(),
        })
        .collect()
}

/// The chance of so large a sum under a Poisson process, unless the quadrats are too empty to tell.
fn p_value(quadrats: &[Quadrat]) -> Option<f64> {
    let total: f64 = quadrats.iter().map(|quadrat| quadrat.expected).sum();
    let squares: f64 = quadrats.iter().map(|quadrat| square(quadrat.expected)).sum();
    // Pearson's weight is 1/μ, under which one pair in a nearly empty quadrat would outweigh all.
    let floor = squares / total;
    // Σ wX, with its variance Σ w² · 2μ² and its third cumulant Σ w³ (8μ³ + 4μ²).
    let mut sum = 0.0;
    let mut variance = 0.0;
    let mut third = 0.0;
    for &Quadrat { expected: mu, count, .. } in quadrats {
        let weight = 1.0 / (mu + floor);
        sum += weight * (square(count - mu) - count);
        variance += square(weight) * 2.0 * square(mu);
        third += square(weight) * weight * square(mu) * (8.0 * mu + 4.0);
    }
    // The gamma law with this shape has the same skewness.
    let shape = 4.0 * square(variance) * variance / square(third);
    // The cube root of a gamma variable is nearly normal (Wilson and Hilferty 1931).
    let root = libm::cbrt(1.0 + sum / (variance * shape).sqrt());
    let deviate = (root - 1.0 + 1.0 / (9.0 * shape)) * (9.0 * shape).sqrt();
    let expected_pairs = squares / 2.0;
    if expected_pairs >= FEWEST_PAIRS { Some(normal_cdf(-deviate)) } else { None }
}

/// Whether `pattern` is clustered beyond the fitted `intensities` of the cells of `mesh`.
pub fn is_clustered(mesh: &Mesh, intensities: &[f64], pattern: &Pattern) -> bool {
    let mut expected = vec![0.0; mesh.homes.len()];
    for (cell, intensity) in mesh.cells.iter().zip(intensities) {
        expected[cell.home as usize] += intensity * cell.share * mesh.cell_area;
    }
    let of_cells = mesh.homes.iter().zip(expected).map(|(&lines, expected)| Quadrat {
        code: code_of(lines),
        expected,
        count: 0.0,
    });
    let of_points = pattern.locations().map(|point| Quadrat {
        code: code_of([0, 1].map(|axis| mesh.lattice.line(axis, point[axis]))),
        expected: 0.0,
        count: 1.0,
    });
    let mut quadrats: Vec<Quadrat> = of_cells.chain(of_points).collect();
    quadrats.sort_by_key(|quadrat| quadrat.code);
    quadrats = joined(&quadrats, 0);
    let mut p_values = Vec::new();
    while quadrats.len() >= FEWEST_QUADRATS {
        p_values.extend(p_value(&quadrats));
        // Four quadrats make one of the next size.
        quadrats = joined(&quadrats, 2);
    }
    // Bonferroni's correction, over the sizes.
    p_values.iter().any(|&p| p * p_values.len() as f64 <= LEVEL)
}
