//! How many pairs of points share a cell, in square grids of every size.
//!
//! That is a K function whose discs are cells. It needs no search for neighbours, so the widest
//! unevenness of a pattern costs no more to measure than its tightest clumps.

use crate::geometry::{Domain, Lattice, Points, Rect, Space, Window};
use crate::numeric::special::square;
use crate::numeric::statistics::quantile;

/// So many grids, of sizes in even ratios, are each halved again and again.
const GRIDS: usize = 3;
/// The most sizes of one grid. A cell's number along an axis then fits a third of 64 bits.
const MOST_LEVELS: usize = 19;
/// The finest cells are about this share of the points' mean spacing.
const FINEST: f64 = 1.0 / 32.0;

/// The sizes of cell that all the patterns of a fit are counted in. Rung 0 is the largest.
pub struct Ladder {
    pub space: Space,
    /// The side of the cells on each rung.
    pub sides: Vec<f64>,
}

/// The pairs of one pattern that share a cell, for each type and then for each rung.
pub struct Quadrats {
    /// Unordered pairs of points of that type.
    pub within: Vec<Vec<f64>>,
    /// Pairs of one point of that type and one of another.
    pub across: Vec<Vec<f64>>,
}

/// The least coordinate and the width of a domain along each of its axes.
pub fn axes_of(domain: &Domain) -> Vec<(f64, f64)> {
    let bounds = domain.window().bounds();
    let mut sides = vec![bounds.x];
    if domain.space() != Space::Line {
        sides.push(bounds.y);
    }
    sides.extend(domain.depth());
    sides.iter().map(|side| (side.low, side.width())).collect()
}

/// The 21 lowest bits of `number`, with two zeros after each.
fn spaced_bits(number: u64) -> u64 {
    let mut bits = number & 0x1f_ffff;
    bits = (bits | bits << 32) & 0x001f_0000_0000_ffff;
    bits = (bits | bits << 16) & 0x001f_0000_ff00_00ff;
    bits = (bits | bits << 8) & 0x100f_00f0_0f00_f00f;
    bits = (bits | bits << 4) & 0x10c3_0c30_c30c_30c3;
    (bits | bits << 2) & 0x1249_2492_4924_9249
}

/// Morton's number of a cell. Without its last three bits, it is that of the cell of twice the side.
fn cell_key([column, row, layer]: [u64; 3]) -> u64 {
    spaced_bits(column) | spaced_bits(row) << 1 | spaced_bits(layer) << 2
}

impl Ladder {
    /// The ladder for some domains, at least one, each with its number of points.
    pub fn new(domains: &[(&Domain, usize)]) -> Self {
        let space = domains[0].0.space();
        let mut longest: f64 = 0.0;
        let mut spacings = Vec::new();
        for &(domain, count) in domains {
            for (_, width) in axes_of(domain) {
                longest = longest.max(width);
            }
            spacings.push(space.root(domain.size() / count.max(1) as f64));
        }
        let largest = longest / 2.0;
        let halvings = libm::log2(largest / (FINEST * quantile(&spacings, 0.25)));
        let levels = (halvings.ceil() as usize).clamp(1, MOST_LEVELS);
        let rungs = 0..GRIDS * levels;
        let sides = rungs.map(|rung| largest * libm::exp2(-(rung as f64) / GRIDS as f64)).collect();
        Self { space, sides }
    }

    /// The rungs of one of the grids, from the finest up.
    fn rungs_of(&self, grid: usize) -> Vec<usize> {
        (grid..self.sides.len()).step_by(GRIDS).rev().collect()
    }

    /// Counts the pairs of `points`, which have one of so many `types` or else are all of type 0.
    pub fn count(&self, domain: &Domain, points: &Points, types: usize) -> Quadrats {
        let zeros = vec![vec![0.0; self.sides.len()]; types];
        let mut quadrats = Quadrats { within: zeros.clone(), across: zeros };
        let axes = axes_of(domain);
        let mut in_cell = vec![0.0; types];
        for grid in 0..GRIDS {
            let rungs = self.rungs_of(grid);
            let finest = self.sides[rungs[0]];
            let mut keyed = Vec::with_capacity(points.len());
            for index in 0..points.len() {
                let at = points.event(index);
                let mut cell = [0; 3];
                for (axis, (low, _)) in axes.iter().enumerate() {
                    cell[axis] = ((at[axis] - low) / finest) as u64;
                }
                keyed.push((cell_key(cell), points.types.get(index).map_or(0, |&of| of as usize)));
            }
            // In this order the points of any cell, of any size, follow one another.
            keyed.sort_unstable_by_key(|&(key, _)| key);
            for (level, &rung) in rungs.iter().enumerate() {
                let cells = keyed.chunk_by(|a, b| (a.0 ^ b.0) >> (3 * level) == 0);
                for cell in cells.filter(|cell| cell.len() > 1) {
                    for &(_, of) in cell {
                        in_cell[of] += 1.0;
                    }
                    // A type's first point takes its count, and leaves 0 for the others to add.
                    for &(_, of) in cell {
                        let count = std::mem::take(&mut in_cell[of]);
                        quadrats.within[of][rung] += count * (count - 1.0) / 2.0;
                        quadrats.across[of][rung] += count * (cell.len() as f64 - count);
                    }
                }
            }
        }
        quadrats
    }

    /// For each rung, the chance that two uniform points of `domain` share a cell.
    pub fn chances(&self, domain: &Domain) -> Vec<f64> {
        if !domain.window().is_rectangle() {
            return self.chances_in_polygon(domain.window());
        }
        let mut chances = vec![1.0; self.sides.len()];
        for (_, width) in axes_of(domain) {
            for (chance, &side) in chances.iter_mut().zip(&self.sides) {
                let whole_cells = (width / side).floor();
                let remainder = width - whole_cells * side;
                *chance *= (whole_cells * square(side) + square(remainder)) / square(width);
            }
        }
        chances
    }

    /// Σ (|cell ∩ W| / |W|)² on each rung.
    fn chances_in_polygon(&self, window: &Window) -> Vec<f64> {
        // A few thousand cells of this side cover the window, however thin it is.
        let measurable = (window.area().sqrt() / 64.0).max(window.perimeter() / 20_000.0);
        let mut chances = vec![0.0; self.sides.len()];
        for grid in 0..GRIDS {
            let rungs = self.rungs_of(grid);
            let fine_levels = rungs.partition_point(|&rung| self.sides[rung] < measurable);
            let (finer, measured) = rungs.split_at(fine_levels.min(rungs.len() - 1));
            let side = self.sides[measured[0]];
            let cells = shares_of_window(window, side);
            for (level, &rung) in measured.iter().enumerate() {
                for cell in cells.chunk_by(|a, b| (a.0 ^ b.0) >> (3 * level) == 0) {
                    chances[rung] += square(cell.iter().map(|&(_, share)| share).sum());
                }
            }
            // In still finer cells, the share of the chance that the edge takes is as their side.
            let lost = 1.0 - chances[measured[0]] * window.area() / square(side);
            for &rung in finer {
                let kept = 1.0 - lost * self.sides[rung] / side;
                chances[rung] = kept * square(self.sides[rung]) / window.area();
            }
        }
        chances
    }
}

/// Each cell of this `side` that meets `window`, in the order of their keys, with its share of it.
fn shares_of_window(window: &Window, side: f64) -> Vec<(u64, f64)> {
    let Rect { x, y } = window.bounds();
    let counts = [x, y].map(|axis| (axis.width() / side) as usize + 1);
    let bounds = Rect::new(
        [x.low, x.low + side * counts[0] as f64],
        [y.low, y.low + side * counts[1] as f64],
    );
    let mut cells = Vec::new();
    for (cell, covered) in (Lattice { bounds, counts }).cells_in(window) {
        let key = cell_key([(cell % counts[0]) as u64, (cell / counts[0]) as u64, 0]);
        cells.push((key, covered * square(side) / window.area()));
    }
    cells.sort_unstable_by_key(|&(key, _)| key);
    cells
}
