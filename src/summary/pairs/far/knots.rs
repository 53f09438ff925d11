//! Isotropic weights that a lattice can carry.
//!
//! A lattice weights a pair by its first point alone, and the isotropic weight depends on the
//! distance too. So it is taken at a few distances, the knots, each with a density of its own, and
//! is drawn straight between them. A sample of pairs then makes up what that leaves out.

use rayon::prelude::*;

use super::density::Density;
use crate::geometry::Circles;
use crate::numeric::statistics::{geometric, interpolate};
use crate::summary::pairs::walk::{Batch, Walk};

/// The most locations at which weights are worked out. Neighbours share them.
const LOCATIONS: usize = 50_000;
/// The greatest weight at a knot. The sample makes up for any more.
const HEAVIEST: f64 = 16.0;

pub struct Knots {
    distances: Vec<f64>,
    /// By first slot, the number of its location.
    locations: Vec<u32>,
    /// The weight at each knot, for one location after another.
    weights: Vec<f64>,
}

impl Knots {
    /// How many knots go from `seam` to `reach`, each at most `ratio` times as far as the last.
    pub fn count([seam, reach]: [f64; 2], ratio: f64) -> usize {
        (libm::log(reach / seam) / libm::log(ratio)).ceil().max(1.0) as usize + 1
    }

    /// `count` knots from `seam` to the reach of `walk`. `firsts` has the slots of its first points,
    /// with neighbours together.
    pub fn new(walk: &Walk, firsts: &[usize], seam: f64, count: usize) -> Self {
        let distances = geometric(seam, walk.reach, count);
        let window = walk.domain.window();
        let sharing = firsts.len().div_ceil(LOCATIONS);
        let mut locations = vec![0; firsts.len()];
        for (rank, &slot) in firsts.iter().enumerate() {
            locations[slot] = (rank / sharing) as u32;
        }
        let mut weights = vec![1.0; firsts.len().div_ceil(sharing) * count];
        let each = weights.par_chunks_mut(count).zip(firsts.par_chunks(sharing));
        each.for_each_init(Circles::default, |circles, (weights, slots)| {
            let centre = walk.first.grid.point(slots[slots.len() / 2]);
            if circles.about(window, centre, walk.reach) <= walk.reach {
                circles.weigh(window, &distances, weights);
            }
            for weight in weights {
                *weight = weight.min(HEAVIEST);
            }
        });
        Self { distances, locations, weights }
    }

    /// The weight at each knot of the first point in `slot`.
    pub fn weights(&self, slot: usize) -> &[f64] {
        let count = self.distances.len();
        &self.weights[self.locations[slot] as usize * count..][..count]
    }

    /// Whether the pairs of the first point in `slot` have their true weights, which are 1, as far as
    /// `reach`.
    pub fn is_exact(&self, walk: &Walk, slot: usize, reach: f64) -> bool {
        let used = self.distances.partition_point(|&knot| knot < reach) + 1;
        self.weights(slot).iter().take(used).all(|&weight| weight == 1.0)
            && walk.domain.window().border_distance(walk.first.grid.point(slot)) > reach
    }

    /// What is straight between the values that `at_knot` gives, at the distance `d`.
    #[inline]
    fn between(&self, d: f64, at_knot: impl Fn(usize) -> f64) -> f64 {
        let inner = &self.distances[1..self.distances.len() - 1];
        let before = inner.iter().filter(|&&knot| knot < d).count();
        let share =
            (d - self.distances[before]) / (self.distances[before + 1] - self.distances[before]);
        interpolate(at_knot(before), at_knot(before + 1), share)
    }

    /// The density of the weighted pairs at `d`, from the `densities` of the knots.
    pub fn density(&self, densities: &[Density], d: f64) -> f64 {
        self.between(d, |knot| densities[knot].at(d))
    }

    /// Takes from each weight in a `batch` of `walk` what the lattice has given that pair.
    pub fn take_away(&self, walk: &Walk, batch: &mut Batch) {
        for (slot, pairs) in &batch.firsts {
            let weights = self.weights(*slot);
            for pair in pairs.clone() {
                let given = self.between(batch.d[pair], |knot| weights[knot]);
                batch.weight[pair] -= given * walk.factor(*slot, batch.second[pair] as usize);
            }
        }
    }
}
