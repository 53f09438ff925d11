//! The order of curves at each distance, and by extreme rank length (Myllymäki et al. 2017).

use super::level::{Alternative, TIE};
use crate::numeric::statistics::sort_whole;

/// The places of `values`, from that of the least to that of the greatest.
pub fn ascending(values: &[f64]) -> Vec<u32> {
    // Whole numbers sort fastest, so each value's last bits give way to its place.
    let places = (values.len() as u64).next_power_of_two() - 1;
    let key = |(value, place): (&f64, u64)| {
        let bits = value.to_bits();
        let ordered = if value.is_sign_negative() { !bits } else { bits | 1 << 63 };
        ordered & !places | place
    };
    let mut keys: Vec<u64> = values.iter().zip(0..).map(key).collect();
    sort_whole(&mut keys);
    let value = |key: &u64| values[(key & places) as usize];
    for alike in keys.chunk_by_mut(|a, b| a | places == b | places).filter(|alike| alike.len() > 1)
    {
        alike.sort_unstable_by(|a, b| value(a).total_cmp(&value(b)));
    }
    keys.iter().map(|key| (key & places) as u32).collect()
}

/// Shows `visit` each curve with its rank in `column`, whose [`ascending`] order is `order`. Ranks are
/// doubled, so that the average of a tie is a whole number.
pub fn each_rank(
    column: &[f64],
    order: &[u32],
    alternative: Alternative,
    mut visit: impl FnMut(usize, u32),
) {
    let is_tie = |&a: &u32, &b: &u32| {
        column[b as usize] - column[a as usize] <= TIE * column[a as usize].abs()
    };
    let mut below = 0;
    for tie in order.chunk_by(is_tie) {
        let rising = 2 * below + tie.len() + 1;
        let falling = 2 * (column.len() - below) + 1 - tie.len();
        let rank = match alternative {
            Alternative::TwoSided => rising.min(falling),
            Alternative::Greater => falling,
            Alternative::Less => rising,
        };
        tie.iter().for_each(|&curve| visit(curve as usize, rank as u32));
        below += tie.len();
    }
}

/// How extreme each curve is at each distance.
pub struct Ranks {
    /// Those of each distance in turn.
    ranks: Vec<u32>,
    /// Each curve's most extreme rank. It orders most curves without a look at their others.
    least: Vec<u32>,
}

impl Ranks {
    /// `columns` has every curve's value at each distance, and `orders` their [`ascending`] order.
    pub fn new(columns: &[Vec<f64>], orders: &[Vec<u32>], alternative: Alternative) -> Self {
        let curves = columns[0].len();
        let mut ranks = vec![0u32; curves * columns.len()];
        let mut least = vec![u32::MAX; curves];
        for ((column, order), ranks) in columns.iter().zip(orders).zip(ranks.chunks_mut(curves)) {
            each_rank(column, order, alternative, |curve, rank| ranks[curve] = rank);
            least.iter_mut().zip(ranks).for_each(|(least, rank)| *least = (*least).min(*rank));
        }
        Self { ranks, least }
    }

    /// A curve's ranks, the most extreme first. The lesser of two such lists is the more extreme
    /// curve.
    fn profile(&self, curve: usize) -> Vec<u32> {
        let mut profile: Vec<u32> =
            self.ranks[curve..].iter().step_by(self.least.len()).copied().collect();
        sort_whole(&mut profile);
        profile
    }

    /// How many curves have a more extreme rank than `rank`, and the others that reach it.
    fn around(&self, rank: u32) -> (usize, impl Iterator<Item = (usize, Vec<u32>)>) {
        let tied = (0..self.least.len()).filter(move |&curve| self.least[curve] == rank);
        (
            self.least.iter().filter(|&&least| least < rank).count(),
            tied.map(|curve| (curve, self.profile(curve))),
        )
    }

    /// The share of the curves that are at least as extreme as the first.
    pub fn p_value(&self) -> f64 {
        let observed = self.profile(0);
        let (beyond, tied) = self.around(self.least[0]);
        (beyond + tied.filter(|(_, profile)| *profile <= observed).count()) as f64
            / self.least.len() as f64
    }

    /// Whether each curve is among the `count` most extreme. Whatever ties with the next one is not.
    pub fn most_extreme(&self, count: usize) -> Vec<bool> {
        let mut sorted = self.least.clone();
        sort_whole(&mut sorted);
        let rank = sorted[count];
        let (beyond, tied) = self.around(rank);
        let mut tied: Vec<(usize, Vec<u32>)> = tied.collect();
        tied.sort_by(|a, b| a.1.cmp(&b.1));
        let mut chosen: Vec<bool> = self.least.iter().map(|&least| least < rank).collect();
        let next = &tied[count - beyond].1;
        tied.iter().for_each(|(curve, profile)| chosen[*curve] = profile < next);
        chosen
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_that_differ_only_in_their_last_bits_are_ordered() {
        let values =
            [1.0f64.next_up(), -0.5, 1.0, 0.0, (-0.5f64).next_down(), 1.0f64.next_up().next_up()];
        assert_eq!(ascending(&values), [4, 1, 3, 2, 0, 5]);
    }
}
