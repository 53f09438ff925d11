//! The order of curves at each distance, and by extreme rank length (Myllymäki et al. 2017).

use super::level::{Alternative, TIE};
use crate::numeric::statistics::sort_whole;
use crate::numeric::vector::{floor_within, range_of, vectorised};

/// Fewer values than this are sorted by comparing them.
const FEW: usize = 100;

/// A whole number that sorts as `value` does.
#[inline]
fn ordered_bits(value: f64) -> u64 {
    let bits = value.to_bits();
    if value.is_sign_negative() { !bits } else { bits | 1 << 63 }
}

/// Sorts some `indices` of `values` by comparing those.
fn sort_by_value(indices: &mut [u32], values: &[f64]) {
    indices.sort_unstable_by_key(|&index| ordered_bits(values[index as usize]));
}

/// Replaces each count by the total of those before it.
fn to_starts(counts: &mut [u32]) {
    let mut total = 0;
    for count in counts {
        total += std::mem::replace(count, total);
    }
}

fn are_finite(values: &[f64]) -> bool {
    // Counting has no early exit, and so can be done in vectors.
    vectorised!(_ => values.iter().map(|value| u64::from(!value.is_finite())).sum::<u64>() == 0)
}

/// The indices of `values`, from that of the least to that of the greatest.
///
/// Their range is cut into far more equal cells than there are values. The cells' numbers are sorted
/// by counting, a digit at a time, and only the values that share a cell are compared.
pub fn ascending(values: &[f64]) -> Vec<u32> {
    let mut order: Vec<u32> = (0..values.len() as u32).collect();
    if values.len() < FEW || !are_finite(values) {
        sort_by_value(&mut order, values);
        return order;
    }
    // A cell's number has two digits of this many bits.
    let bits = (values.len().ilog2() - 1).clamp(7, 12);
    let base = 1usize << bits;
    let last = (base * base - 1) as f64;
    let [least, greatest] = range_of(values);
    let scale = last / (greatest - least);
    let mut cells = vec![0u32; values.len()];
    vectorised!(_ => for (cell, value) in cells.iter_mut().zip(values) {
        *cell = floor_within((value - least) * scale, last) as u32;
    });

    let mut low_starts = vec![0u32; base];
    let mut high_starts = vec![0u32; base];
    for &cell in &cells {
        low_starts[cell as usize & (base - 1)] += 1;
        high_starts[cell as usize >> bits] += 1;
    }
    to_starts(&mut low_starts);
    to_starts(&mut high_starts);
    let mut by_low_digit = vec![0u32; values.len()];
    for (&cell, index) in cells.iter().zip(0..) {
        let start = &mut low_starts[cell as usize & (base - 1)];
        by_low_digit[*start as usize] = index;
        *start += 1;
    }
    for index in by_low_digit {
        let start = &mut high_starts[cells[index as usize] as usize >> bits];
        order[*start as usize] = index;
        *start += 1;
    }

    // Two neighbours are out of order only if they share a cell.
    let mut position = 1;
    while position < order.len() {
        let [before, here] = [order[position - 1] as usize, order[position] as usize];
        if values[before] < values[here] || values[before].total_cmp(&values[here]).is_le() {
            position += 1;
            continue;
        }
        let is_in_cell = |index: &&u32| cells[**index as usize] == cells[here];
        let first = position - order[..position].iter().rev().take_while(is_in_cell).count();
        position += order[position..].iter().take_while(is_in_cell).count();
        sort_by_value(&mut order[first..position], values);
    }
    order
}

/// Shows `visit` each curve with its rank in `column`, whose [`ascending`] order is `order`. Ranks
/// are doubled, so that the average of a tie is a whole number.
pub fn each_rank(
    column: &[f64],
    order: &[u32],
    alternative: Alternative,
    mut visit: impl FnMut(usize, u32),
) {
    let Some(&least) = order.first() else { return };
    let mut value = column[least as usize];
    let mut below = 0;
    for end in 1..=order.len() {
        if let Some(&next) = order.get(end) {
            let earlier = std::mem::replace(&mut value, column[next as usize]);
            if value - earlier <= TIE * earlier.abs() {
                continue;
            }
        }
        // The ranks of a tie run from below + 1 to end. Those two add up to twice the mean.
        let rising = below + 1 + end;
        let falling = 2 * (column.len() + 1) - rising;
        let rank = match alternative {
            Alternative::TwoSided => rising.min(falling),
            Alternative::Greater => falling,
            Alternative::Less => rising,
        };
        // Most values tie with no other.
        visit(order[end - 1] as usize, rank as u32);
        if end - below > 1 {
            for &curve in &order[below..end - 1] {
                visit(curve as usize, rank as u32);
            }
        }
        below = end;
    }
}

/// How extreme each curve is at each distance.
pub struct Ranks {
    /// Every curve's doubled rank at the first distance, then at the second, and so on.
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
            for (least, rank) in least.iter_mut().zip(ranks) {
                *least = (*least).min(*rank);
            }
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

    /// How many curves have a rank that is more extreme than `rank`.
    fn count_beyond(&self, rank: u32) -> usize {
        self.least.iter().filter(|&&least| least < rank).count()
    }

    /// The curves whose most extreme rank is `rank`. Only their profiles can order them.
    fn tied_at(&self, rank: u32) -> impl Iterator<Item = usize> {
        (0..self.least.len()).filter(move |&curve| self.least[curve] == rank)
    }

    /// The share of the curves that are at least as extreme as the first.
    pub fn p_value(&self) -> f64 {
        let observed = self.profile(0);
        let rank = self.least[0];
        let tied = self.tied_at(rank).filter(|&curve| self.profile(curve) <= observed).count();
        (self.count_beyond(rank) + tied) as f64 / self.least.len() as f64
    }

    /// Whether each curve is among the `count` most extreme. Whatever ties with the next one is
    /// not.
    pub fn most_extreme(&self, count: usize) -> Vec<bool> {
        let rank = *self.least.clone().select_nth_unstable_by_key(count, |&rank| rank).1;
        let mut tied: Vec<(usize, Vec<u32>)> =
            self.tied_at(rank).map(|curve| (curve, self.profile(curve))).collect();
        tied.sort_by(|a, b| a.1.cmp(&b.1));
        let mut chosen: Vec<bool> = self.least.iter().map(|&least| least < rank).collect();
        let (_, first_unchosen) = &tied[count - self.count_beyond(rank)];
        for (curve, profile) in &tied {
            chosen[*curve] = profile < first_unchosen;
        }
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

    #[test]
    fn values_of_any_spread_are_ordered_as_a_plain_sort_orders_them() {
        let shapes: [fn(f64) -> f64; 7] = [
            |x| x,
            |x| (3.0 * x).round(),
            |x| 1.0 + 1e-15 * x,
            |x| 1e-320 * x,
            |x| libm::exp(100.0 * x),
            |x| x.clamp(-1.0, 1.0) * f64::MAX,
            |x| if x > 2.0 { f64::INFINITY } else { x * 0.0 },
        ];
        let mut stream = crate::numeric::Seed::new(1).stream(0);
        for count in [0, 1, FEW, 1000, 20_000] {
            for shape in shapes {
                let mut values: Vec<f64> = (0..count).map(|_| shape(stream.normal())).collect();
                let mut order = ascending(&values);
                let found: Vec<u64> = order.iter().map(|&i| values[i as usize].to_bits()).collect();
                values.sort_by(f64::total_cmp);
                assert!(values.iter().map(|value| value.to_bits()).eq(found));
                sort_whole(&mut order);
                assert!(order.into_iter().eq(0..count as u32));
            }
        }
    }
}
