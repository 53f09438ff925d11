//! Σ m(a) m(b)ᵀ w(a − b) over the pairs of blocks of a lattice, where each block has a vector of
//! masses m, and the weight w depends on the numbers of columns and rows between the two.
//!
//! If w reaches far, the sum along the rows is taken by transforms, which changes only its rounding.

use nalgebra::DMatrix;

use crate::numeric::fft::{Block, Fft};
use crate::numeric::statistics::add_scaled;
use crate::numeric::vector::{WIDTH, dot, vectorised};

/// The longest row that is transformed, with its padding.
const LONGEST: usize = 4096;
/// A transform costs about this many products for each of its values.
const TRANSFORM_COST: usize = 30;

/// Blocks that follow one another in a row. `masses` has those of each term in turn.
pub struct Run {
    pub row: usize,
    pub first_column: usize,
    pub masses: Vec<Vec<f64>>,
}

impl Run {
    pub fn end(&self) -> usize {
        self.first_column + self.masses[0].len()
    }
}

/// The sum over the blocks of `runs`, which go row by row and have this many `terms`. `weights` has w
/// by the rows and then the columns between two blocks, as far as it reaches.
pub fn sum_over_pairs(runs: &[Run], terms: usize, weights: &[Vec<f64>]) -> DMatrix<f64> {
    let blocks: usize = runs.iter().map(|run| run.masses[0].len()).sum();
    let rows = runs.chunk_by(|a, b| a.row == b.row).count();
    // With this padding, no lag wraps round from one end of a row to the other.
    let columns = runs.iter().map(Run::end).max().unwrap_or(0).max(weights[0].len());
    let length = (columns + weights[0].len()).next_power_of_two();
    let direct_cost = blocks * 4 * weights.len() * weights[0].len();
    if length <= LONGEST && rows * length * (weights.len() + TRANSFORM_COST) < direct_cost {
        by_transforms(runs, terms, weights, length)
    } else {
        directly(runs, terms, weights)
    }
}

/// Adds to `sums`, which has an entry for each block of `run`, the `masses` of `other` at each lag.
#[inline(always)]
fn convolve(sums: &mut [f64], run: &Run, other: &Run, masses: &[f64], weights: &[f64]) {
    let most = weights.len() as isize - 1;
    let [run_first, run_end, other_first, other_end] =
        [run.first_column, run.end(), other.first_column, other.end()]
            .map(|column| column as isize);
    // Only at these lags does a block of one run meet a block of the other.
    for lag in (other_first - run_end + 1).max(-most)..(other_end - run_first).min(most + 1) {
        let first = run_first.max(other_first - lag);
        let from = &masses[(first + lag - other_first) as usize..];
        add_scaled(&mut sums[(first - run_first) as usize..], weights[lag.unsigned_abs()], from);
    }
}

fn directly(runs: &[Run], terms: usize, weights: &[Vec<f64>]) -> DMatrix<f64> {
    let mut total = DMatrix::zeros(terms, terms);
    for run in runs {
        let first = runs.partition_point(|other| other.row + weights.len() <= run.row);
        let end = runs.partition_point(|other| other.row < run.row + weights.len());
        for term in 0..terms {
            let mut sums = vec![0.0; run.masses[0].len()];
            vectorised!(simd => {
                for other in &runs[first..end] {
                    let weights = &weights[run.row.abs_diff(other.row)];
                    convolve(&mut sums, run, other, &other.masses[term], weights);
                }
                for (second, masses) in run.masses.iter().enumerate() {
                    total[(term, second)] += dot(simd, &sums, masses);
                }
            });
        }
    }
    total
}

/// Replaces each of `lines`, which have the length n of `fft`, by its Hartley transform:
/// Hₖ = Σⱼ xⱼ (cos 2πjk/n + sin 2πjk/n).
fn hartley(fft: &Fft, lines: &mut [Vec<f64>]) {
    let mut input = fft.blank();
    let mut output = fft.blank();
    for group in lines.chunks_mut(WIDTH) {
        let length = group[0].len();
        for index in 0..length {
            let mut block = Block::default();
            for (lane, line) in block.re.iter_mut().zip(group.iter()) {
                *lane = line[index];
            }
            input.set_block(index, block);
        }
        fft.apply(&mut input, &mut output);
        for index in 0..length {
            let Block { re, im } = output.block(index);
            for (lane, line) in group.iter_mut().enumerate() {
                line[index] = re[lane] - im[lane];
            }
        }
    }
}

/// For two rows a and b and an even w, Σᵢⱼ aᵢ bⱼ w(i − j) = Σₖ Aₖ Bₖ Wₖ / n in their Hartley transforms,
/// whose `length` is n.
fn by_transforms(runs: &[Run], terms: usize, weights: &[Vec<f64>], length: usize) -> DMatrix<f64> {
    let fft = Fft::new(length);
    let mut kernels = vec![vec![0.0; length]; weights.len()];
    for (kernel, weights) in kernels.iter_mut().zip(weights) {
        for (lag, &weight) in weights.iter().enumerate() {
            kernel[lag] = weight;
            kernel[(length - lag) % length] = weight;
        }
    }
    // A row is paired only with itself and those above it, and the transpose is added at the end.
    // That would count the pairs within a row twice.
    for weight in &mut kernels[0] {
        *weight /= 2.0;
    }
    hartley(&fft, &mut kernels);

    // The rows that have blocks, and a line for each term of each of them.
    let mut rows = Vec::new();
    let mut lines = Vec::new();
    for in_row in runs.chunk_by(|a, b| a.row == b.row) {
        rows.push(in_row[0].row);
        for term in 0..terms {
            let mut line = vec![0.0; length];
            for run in in_row {
                line[run.first_column..run.end()].copy_from_slice(&run.masses[term]);
            }
            lines.push(line);
        }
    }
    hartley(&fft, &mut lines);

    let mut half = DMatrix::<f64>::zeros(terms, terms);
    let mut sums = vec![0.0; length];
    for (index, &row) in rows.iter().enumerate() {
        let end = rows.partition_point(|&other| other < row + weights.len());
        for term in 0..terms {
            sums.fill(0.0);
            vectorised!(simd => {
                for other in index..end {
                    let products = kernels[rows[other] - row].iter().zip(&lines[other * terms + term]);
                    for (sum, (weight, mass)) in sums.iter_mut().zip(products) {
                        *sum += weight * mass;
                    }
                }
                for second in 0..terms {
                    half[(term, second)] += dot(simd, &sums, &lines[index * terms + second]);
                }
            });
        }
    }
    DMatrix::from_fn(terms, terms, |j, k| (half[(j, k)] + half[(k, j)]) / length as f64)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Seed;

    #[test]
    fn both_ways_give_the_sum_over_all_pairs() {
        let mut stream = Seed::new(3).stream(0);
        let mut random = |count: usize| (0..count).map(|_| stream.normal()).collect::<Vec<f64>>();
        let mut runs = Vec::new();
        for (row, first_column, count) in
            [(0, 0, 9), (0, 12, 13), (1, 3, 20), (3, 7, 1), (9, 0, 25)]
        {
            runs.push(Run { row, first_column, masses: vec![random(count), random(count)] });
        }
        let weights: Vec<Vec<f64>> = (0..4).map(|_| random(7)).collect();
        let mut blocks = Vec::new();
        for run in &runs {
            for (index, column) in (run.first_column..run.end()).enumerate() {
                blocks.push((run.row, column, [run.masses[0][index], run.masses[1][index]]));
            }
        }
        let mut expected = DMatrix::<f64>::zeros(2, 2);
        for a in &blocks {
            for b in &blocks {
                let row = weights.get(a.0.abs_diff(b.0));
                let weight = row.and_then(|row| row.get(a.1.abs_diff(b.1))).unwrap_or(&0.0);
                expected += DMatrix::from_fn(2, 2, |j, k| a.2[j] * b.2[k] * weight);
            }
        }
        assert!((directly(&runs, 2, &weights) - &expected).norm() < 1e-11);
        assert!((by_transforms(&runs, 2, &weights, 32) - &expected).norm() < 1e-11);
    }
}
