//! Pair sums under many labellings of fixed points.
//!
//! Pairs and weights are found once. With two types, the sums that involve the larger follow from
//! each point's totals and the pairs within the smaller, so only those are walked.

use std::cell::OnceCell;

use super::sums::Tally;
use super::walk::Walk;
use crate::limits;
use crate::numeric::statistics::add_scaled;

/// A pair, as seen from its point in the lower slot.
#[derive(Clone, Copy)]
struct Link {
    d: f64,
    /// The weight with this point first, and with the other first.
    weights: [f64; 2],
}

pub struct Relabelling {
    tally: Tally,
    /// For each slot, the later slots near it, and the pairs with them.
    later: Vec<(Vec<u32>, Vec<Link>)>,
    /// For each slot, the raw sums with it as the first point, and as the second.
    totals: Vec<[Vec<f64>; 2]>,
    whole: Vec<f64>,
    /// The number in the pattern of each slot's point, and the type of each point.
    indices: Vec<usize>,
    types: Vec<u32>,
    /// The smaller of just two types, if sums may be had by subtraction.
    smaller: Option<u32>,
}

impl Relabelling {
    /// `None` if the pairs are too many to hold.
    pub fn new(walk: &Walk, tally: Tally, types: &[u32]) -> Option<Self> {
        let grid = &walk.first.grid;
        let n = types.len();
        let mut budget = limits::HELD_PAIRS.checked_sub(n * tally.empty().len())?;
        let mut later = vec![(Vec::<u32>::new(), Vec::<Link>::new()); n];
        let mut totals = vec![[tally.empty(), tally.empty()]; n];
        for start in (0..n).step_by(256) {
            walk.each(start..n.min(start + 256), |batch| {
                budget = budget.saturating_sub(batch.d.len() / 2);
                for (slot, own) in &batch.firsts {
                    for i in own.clone() {
                        let other = batch.second[i] as usize;
                        if other > *slot {
                            later[*slot].0.push(other as u32);
                            later[*slot]
                                .1
                                .push(Link { d: batch.d[i], weights: [batch.weight[i], 0.0] });
                        } else if let Ok(place) = later[other].0.binary_search(&(*slot as u32)) {
                            later[other].1[place].weights[1] = batch.weight[i];
                        }
                    }
                }
            });
            if budget == 0 {
                return None;
            }
        }
        let mut own = vec![(Vec::new(), [Vec::new(), Vec::new()]); n];
        for slot in 0..n {
            for (&other, link) in later[slot].0.iter().zip(&later[slot].1) {
                for (end, first) in [(slot, 0), (other as usize, 1)] {
                    own[end].0.push(link.d);
                    own[end].1[0].push(link.weights[first]);
                    own[end].1[1].push(link.weights[1 - first]);
                }
            }
            let (d, weights) = std::mem::take(&mut own[slot]);
            (0..2).for_each(|role| tally.add_all(&mut totals[slot][role], &d, &weights[role]));
        }
        let mut whole = tally.empty();
        totals.iter().for_each(|[first, _]| add_scaled(&mut whole, 1.0, first));
        let ones = types.iter().filter(|&&of| of == 1).count();
        // An infinite weight cannot be subtracted again.
        let subtracts = types.iter().all(|&of| of < 2) && whole.iter().all(|sum| sum.is_finite());
        let smaller = subtracts.then_some(u32::from(2 * ones < n));
        Some(Self {
            tally,
            later,
            totals,
            whole,
            indices: (0..n).map(|slot| grid.index(slot)).collect(),
            types: types.to_vec(),
            smaller,
        })
    }

    /// The labelling in which point i has the type of point `order[i]`.
    pub fn labels(&self, order: &[u32]) -> Labels<'_> {
        Labels {
            pairs: self,
            types: self.indices.iter().map(|&index| self.types[order[index] as usize]).collect(),
            within: OnceCell::new(),
        }
    }
}

pub struct Labels<'a> {
    pairs: &'a Relabelling,
    /// By slot.
    types: Vec<u32>,
    within: OnceCell<Vec<f64>>,
}

impl Labels<'_> {
    /// The finished sums over pairs from type `a` to type `b`.
    pub fn sums(&self, [a, b]: [u32; 2]) -> Vec<f64> {
        let Relabelling { tally, totals, whole, smaller, .. } = self.pairs;
        let Some(small) = *smaller else { return tally.finish(self.walk(a, b)) };
        let within = self.within.get_or_init(|| self.walk(small, small));
        // The share of the whole, of the smaller type's totals in each role, and of its own pairs.
        let (all, roles, own) = match (a == small, b == small) {
            (true, true) => (0.0, [0.0, 0.0], 1.0),
            (true, false) => (0.0, [1.0, 0.0], -1.0),
            (false, true) => (0.0, [0.0, 1.0], -1.0),
            (false, false) => (1.0, [-1.0, -1.0], 1.0),
        };
        let mut raw = tally.empty();
        add_scaled(&mut raw, all, whole);
        for (_, totals) in self.types.iter().zip(totals).filter(|(of, _)| **of == small) {
            (0..2)
                .filter(|&role| roles[role] != 0.0)
                .for_each(|role| add_scaled(&mut raw, roles[role], &totals[role]));
        }
        add_scaled(&mut raw, own, within);
        // Subtraction leaves dust where the sum is 0, which would break ties between curves.
        raw.iter_mut()
            .zip(whole)
            .filter(|(sum, whole)| **sum < 1e-12 * **whole)
            .for_each(|(sum, _)| *sum = 0.0);
        tally.finish(raw)
    }

    fn walk(&self, a: u32, b: u32) -> Vec<f64> {
        let mut raw = self.pairs.tally.empty();
        let mut d = Vec::new();
        let mut weight = Vec::new();
        let mut places = Vec::new();
        for (&of, (others, links)) in
            self.types.iter().zip(&self.pairs.later).filter(|(of, _)| **of == a || **of == b)
        {
            let partner = if of == a { b } else { a };
            places.resize(places.len().max(others.len() + 1), 0);
            let mut kept = 0;
            for (place, &other) in others.iter().enumerate() {
                places[kept] = place;
                kept += usize::from(self.types[other as usize] == partner);
            }
            for link in places[..kept].iter().map(|&place| links[place]) {
                d.push(link.d);
                weight.push(if a == b {
                    link.weights[0] + link.weights[1]
                } else {
                    link.weights[usize::from(of != a)]
                });
            }
        }
        self.pairs.tally.add_all(&mut raw, &d, &weight);
        raw
    }
}
