//! A sample of the pairs in a band of distances, with some from every two cells.
//!
//! The points are cut into cells of m neighbours, and each cell is shuffled and dealt into m decks.
//! The first and the second points are dealt separately. Matching each deck of first points with
//! one of second points then takes any pair with probability 1/m, so m times their sum is unbiased,
//! whatever the pattern and the weights. Every point takes part equally, and so only the pairs near
//! an r add much variance. Two such matchings give that variance.

use std::sync::Arc;

use super::knots::Knots;
use crate::geometry::Grid;
use crate::numeric::statistics::{add_scaled, sort_whole};
use crate::numeric::{Seed, Stream};
use crate::summary::pairs::sums::Tally;
use crate::summary::pairs::walk::{BatchBuffer, Walk, total_by_halves};

/// Groups of cells, whose errors are independent. They are the variance's degrees of freedom.
const GROUPS: usize = 32;
/// With two matchings, this many decks take every pair.
pub const EXACT: usize = 2;
/// Runs of decks that threads share out.
const TASKS: usize = 16;

/// The slots of a walk's first and second points, each along a curve that fills the plane.
pub struct Orders {
    pub firsts: Vec<usize>,
    pub seconds: Vec<usize>,
}

/// How far along Hilbert's curve through 2¹⁶ × 2¹⁶ cells this one is.
fn hilbert_rank([mut x, mut y]: [u32; 2]) -> u64 {
    let mut rank = 0;
    for bit in (0..16).rev() {
        let right = (x >> bit) & 1;
        let upper = (y >> bit) & 1;
        // The quarters come lower left, upper left, upper right, lower right.
        rank = 4 * rank + u64::from((3 * right) ^ upper);
        // The curve is mirrored in a diagonal within each lower quarter.
        [x, y] = match (upper, right) {
            (0, 0) => [y, x],
            (0, _) => [!y, !x],
            _ => [x, y],
        };
    }
    rank
}

fn along_curve(grid: &Grid) -> Vec<usize> {
    let bounds = grid.bounds();
    let density = f64::from(u16::MAX) / bounds.longer_side();
    let mut keys = Vec::with_capacity(grid.len());
    for slot in 0..grid.len() {
        let [x, y] = grid.point(slot);
        let cell = [x - bounds.x.low, y - bounds.y.low].map(|offset| (offset * density) as u32);
        keys.push(hilbert_rank(cell) << 32 | slot as u64);
    }
    sort_whole(&mut keys);
    keys.into_iter().map(|key| key as u32 as usize).collect()
}

impl Orders {
    pub fn of(walk: &Walk) -> Self {
        let firsts = along_curve(&walk.first.grid);
        let seconds =
            if walk.is_within() { firsts.clone() } else { along_curve(&walk.second.grid) };
        Self { firsts, seconds }
    }
}

/// Each cell of `count` consecutive `slots` gives one, at random, to each of `count` decks.
fn deal(slots: &[usize], count: usize, stream: &mut Stream) -> Vec<Vec<usize>> {
    let mut decks = vec![Vec::new(); count];
    for cell in slots.chunks(count) {
        for (&slot, deck) in cell.iter().zip(stream.permutation(count)) {
            decks[deck as usize].push(slot);
        }
    }
    decks
}

/// The pairs of some first points that are within a band of distances.
pub struct Stratum {
    /// Slots, in the order of the curve.
    pub firsts: Vec<usize>,
    pub beyond: f64,
    pub reach: f64,
}

impl Stratum {
    /// The most decks that leave a few cells in each group.
    pub fn most_decks(&self) -> usize {
        (self.firsts.len() / (2 * GROUPS)).max(EXACT)
    }
}

/// An estimate of a stratum's totals.
pub struct Sample {
    pub decks: usize,
    pub totals: Vec<f64>,
    pub variances: Vec<f64>,
    /// The mean weight of the pairs that it met; NaN if it met none.
    pub mean_weight: f64,
}

/// What is sampled.
pub struct Dealer<'a> {
    pub walk: &'a Walk,
    pub tally: &'a Tally,
    pub orders: &'a Orders,
    /// The weights that a lattice has given the pairs already.
    pub given: Option<&'a Knots>,
}

impl Dealer<'_> {
    /// The sample of `stratum` that this many `decks` give.
    pub fn sample(&self, stratum: &Stratum, decks: usize) -> Sample {
        // The sum must be a function of the pattern alone, or a Monte Carlo test would not be exact.
        let seed = Seed::new(decks as u64).derive("decks");
        let firsts = deal(&stratum.firsts, decks, &mut seed.stream(0));
        let seconds = deal(&self.orders.seconds, decks, &mut seed.stream(1));
        let stride = self.tally.empty().len();
        // The raw sums of each group under each matching, and then the pairs' number and weight.
        let table = total_by_halves(0..decks, decks.div_ceil(TASKS), &|run| {
            let mut table = vec![0.0; 2 * GROUPS * stride + 2];
            let mut buffer = BatchBuffer::default();
            for deck in run {
                let matched = [&firsts[deck][..], &firsts[(deck + 1) % decks]];
                self.add_deck(&mut table, stratum, matched, &seconds[deck], &mut buffer);
            }
            table
        });

        let (sums, count_and_weight) = table.split_at(2 * GROUPS * stride);
        let mut totals = vec![0.0; self.tally.r().len()];
        let mut variances = vec![0.0; totals.len()];
        let scale = decks as f64 / 2.0;
        let unseen_share = 1.0 - 1.0 / scale;
        for group in sums.chunks(2 * stride) {
            let one = self.tally.totals(group[..stride].to_vec());
            let other = self.tally.totals(group[stride..].to_vec());
            add_scaled(&mut totals, scale, &one);
            add_scaled(&mut totals, scale, &other);
            // The sum of two like and independent terms has the variance of their difference.
            for (variance, (one, other)) in variances.iter_mut().zip(one.iter().zip(other)) {
                let difference = scale * (one - other);
                *variance += unseen_share * difference * difference;
            }
        }
        Sample { decks, totals, variances, mean_weight: count_and_weight[1] / count_and_weight[0] }
    }

    /// Adds to `table` the pairs of one deck of `seconds` with the two decks that are `matched` to it.
    fn add_deck(
        &self,
        table: &mut [f64],
        stratum: &Stratum,
        matched: [&[usize]; 2],
        seconds: &[usize],
        buffer: &mut BatchBuffer,
    ) {
        let deck = Arc::new(self.walk.second.part(seconds));
        let walk = self.walk.over(self.walk.first.clone(), deck, stratum.reach);
        let walk = walk.beyond(stratum.beyond).in_rings(self.tally.rings);
        let (sums, count_and_weight) = table.split_at_mut(table.len() - 2);
        for (row, raw) in sums.chunks_mut(sums.len() / (2 * GROUPS)).enumerate() {
            // A deck has its point of each cell in the cell's own place.
            let group = matched[row % 2].iter().copied().skip(row / 2).step_by(GROUPS);
            let mut group = group.peekable();
            while group.peek().is_some() {
                let batch = walk.batch_of(group.by_ref().take(16), buffer);
                // The first few weights tell their mean well enough.
                let some_weights = &batch.weight[..batch.weight.len().min(8)];
                count_and_weight[0] += some_weights.len() as f64;
                count_and_weight[1] += some_weights.iter().sum::<f64>();
                if let Some(knots) = self.given {
                    knots.take_away(&walk, batch);
                }
                self.tally.add_batch(raw, &walk, batch);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_curve_goes_through_a_corner_of_the_plane_from_neighbour_to_neighbour() {
        let mut cells: Vec<[u32; 2]> = (0..64 * 64).map(|cell| [cell % 64, cell / 64]).collect();
        cells.sort_by_key(|&cell| hilbert_rank(cell));
        for step in cells.windows(2) {
            assert_eq!(step[0][0].abs_diff(step[1][0]) + step[0][1].abs_diff(step[1][1]), 1);
        }
    }
}
