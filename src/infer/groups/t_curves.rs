//! The curves of Welch's t between groups, under one assignment of the subjects after another.

use fearless_simd::mask64x8;

use super::assignments::Assignments;
use super::welch::{self, ROUNDING};
use crate::infer::Alternative;
use crate::infer::joint::Scaled;
use crate::numeric::special::normal_score;
use crate::numeric::vector::{
    Lanes, Select, Simd, SimdBase, SimdFloat, SimdMask, WIDTH, splat, vectorised,
};

/// The values at a run of distances.
type Block = [f64; WIDTH];

/// A bound on a score is widened by this factor, which is far more than rounding can move either.
const MARGIN: f64 = 1.0 + 1e-9;

/// The subjects' curves, and what they give under the latest assignment.
pub struct TCurves<'a> {
    contrasts: &'a [[usize; 2]],
    subjects: usize,
    /// The number of distances, and the indices of those at which every subject has a value. The rest
    /// of the fields have only the latter, in this many blocks.
    width: usize,
    distances: Vec<usize>,
    blocks: usize,
    /// For each block, every subject's values.
    values: Vec<Block>,
    /// For each group, its size, and room for every subject of which its members fill the start.
    sizes: Vec<usize>,
    members: Vec<usize>,
    /// For each group, the blocks of its mean and those of the variance of that.
    means: Vec<Block>,
    errors: Vec<Block>,
    /// For each contrast, the blocks of its t. Past the last distance they hold 0.
    t: Vec<Block>,
}

impl<'a> TCurves<'a> {
    /// `columns` has the subjects' values at each distance, or `None` where t is to be undefined.
    pub fn new(
        columns: &[Option<Vec<f64>>],
        subjects: usize,
        groups: usize,
        contrasts: &'a [[usize; 2]],
    ) -> Self {
        let distances: Vec<usize> = (0..columns.len()).filter(|&k| columns[k].is_some()).collect();
        let blocks = distances.len().div_ceil(WIDTH);
        let mut values = vec![[0.0; WIDTH]; blocks * subjects];
        for (k, column) in columns.iter().flatten().enumerate() {
            for (subject, &value) in column.iter().enumerate() {
                values[k / WIDTH * subjects + subject][k % WIDTH] = value;
            }
        }
        Self {
            contrasts,
            subjects,
            width: columns.len(),
            distances,
            blocks,
            values,
            sizes: vec![0; groups],
            members: vec![0; groups * subjects],
            means: vec![[0.0; WIDTH]; groups * blocks],
            errors: vec![[0.0; WIDTH]; groups * blocks],
            t: vec![[0.0; WIDTH]; contrasts.len() * blocks],
        }
    }

    /// For each of `assignments`, t of each contrast at each distance, and then a 1, since each curve
    /// rests on all the data. With the `side` that counts against the null, their standing in a joint
    /// test comes too.
    ///
    /// That standing is the largest normal score of t. A pair that few subjects have gives t few degrees
    /// of freedom, and tails so long that it would hold the family's maximum every time. Normal scores
    /// put all pairs on one scale.
    pub fn under(
        mut self,
        assignments: &Assignments,
        side: Option<Alternative>,
    ) -> (Vec<f64>, Option<Scaled>) {
        let length = self.contrasts.len() * self.width;
        let mut curves = vec![f64::NAN; assignments.iter().len() * (length + 1)];
        let mut scaled = Scaled {
            centre: vec![0.0; length],
            spreads: vec![[1.0; 2]; length],
            scores: Vec::with_capacity(assignments.iter().len()),
            freedom: Vec::new(),
        };
        vectorised!(simd => {
            for (groups, curve) in assignments.iter().zip(curves.chunks_mut(length + 1)) {
                self.assign(simd, groups);
                self.write_curve(curve);
                let Some(side) = side else { continue };
                if scaled.scores.is_empty() {
                    scaled.freedom = self.all_freedom();
                }
                scaled.scores.push(self.largest_score(simd, side));
            }
        });
        (curves, side.map(|_| scaled))
    }

    /// Puts each subject in the group that `groups` gives it, and computes t as [`welch::t`] does.
    #[inline(always)]
    fn assign<S: Simd>(&mut self, simd: S, groups: &[u32]) {
        self.sizes.fill(0);
        for (subject, &group) in groups.iter().enumerate() {
            let size = &mut self.sizes[group as usize];
            self.members[group as usize * self.subjects + *size] = subject;
            *size += 1;
        }
        for (group, &size) in self.sizes.iter().enumerate() {
            let members = &self.members[group * self.subjects..][..size];
            for block in 0..self.blocks {
                let values = &self.values[block * self.subjects..][..self.subjects];
                let [mean, error] = mean_and_error(simd, values, members);
                mean.store_slice(&mut self.means[group * self.blocks + block]);
                error.store_slice(&mut self.errors[group * self.blocks + block]);
            }
        }
        for (contrast, &[first, second]) in self.contrasts.iter().enumerate() {
            let has_variances = self.sizes[first] >= 2 && self.sizes[second] >= 2;
            for block in 0..self.blocks {
                let a = first * self.blocks + block;
                let b = second * self.blocks + block;
                let t = if has_variances {
                    let gap = lanes(simd, &self.means[a]) - lanes(simd, &self.means[b]);
                    gap / (lanes(simd, &self.errors[a]) + lanes(simd, &self.errors[b])).sqrt()
                } else {
                    splat(simd, 0.0)
                };
                t.store_slice(&mut self.t[contrast * self.blocks + block]);
            }
        }
    }

    /// Writes t at the distances where it is defined, and then a 1.
    #[inline(always)]
    fn write_curve(&self, curve: &mut [f64]) {
        for contrast in 0..self.contrasts.len() {
            let of_contrast = &mut curve[contrast * self.width..][..self.width];
            for (&k, &t) in self.distances.iter().zip(self.t_of(contrast).as_flattened()) {
                of_contrast[k] = t;
            }
        }
        curve[curve.len() - 1] = 1.0;
    }

    #[inline(always)]
    fn t_of(&self, contrast: usize) -> &[Block] {
        &self.t[contrast * self.blocks..][..self.blocks]
    }

    /// The degrees of freedom of a `contrast`, at the distance with this `index` among the defined ones.
    #[inline(always)]
    fn freedom(&self, contrast: usize, index: usize) -> f64 {
        let [first, second] = self.contrasts[contrast];
        let errors = self.errors.as_flattened();
        let stride = self.blocks * WIDTH;
        welch::freedom(
            [self.sizes[first] as f64, self.sizes[second] as f64],
            [errors[first * stride + index], errors[second * stride + index]],
        )
    }

    /// The degrees of freedom of each contrast at each distance.
    fn all_freedom(&self) -> Vec<f64> {
        let mut freedom = vec![f64::NAN; self.contrasts.len() * self.width];
        for contrast in 0..self.contrasts.len() {
            for (index, &k) in self.distances.iter().enumerate() {
                freedom[contrast * self.width + k] = self.freedom(contrast, index);
            }
        }
        freedom
    }

    /// The largest normal score of a t on this `side`, or 0 if there is none.
    ///
    /// The largest t nearly always has it. So that one is scored first, and any other only if a bound
    /// that needs no logarithm allows it a higher score.
    #[inline(always)]
    fn largest_score<S: Simd>(&self, simd: S, side: Alternative) -> f64 {
        let mut tops = splat(simd, 0.0);
        for block in &self.t {
            let t = against_null(simd, block, side);
            tops = t.simd_gt(tops).select(t, tops);
        }
        let top = tops.reduce_max();
        if top <= 0.0 {
            return 0.0;
        }

        let mut largest: f64 = 0.0;
        for is_first_round in [true, false] {
            for (contrast, &[first, second]) in self.contrasts.iter().enumerate() {
                // A score grows with the degrees of freedom, which are at most n₁ + n₂ − 2.
                let most_freedom = ((self.sizes[first] + self.sizes[second]) as f64 - 2.0).max(1.0);
                for (number, block) in self.t_of(contrast).iter().enumerate() {
                    let t = against_null(simd, block, side);
                    let wanted = if is_first_round {
                        t.simd_eq(top)
                    } else {
                        may_pass(t, most_freedom, largest) & t.simd_lt(top)
                    };
                    let mut lanes = wanted.to_bitmask();
                    while lanes != 0 {
                        let lane = lanes.trailing_zeros() as usize;
                        let freedom = self.freedom(contrast, number * WIDTH + lane);
                        largest = largest.max(normal_score(block[lane].abs(), freedom));
                        lanes &= lanes - 1;
                    }
                }
            }
        }
        largest
    }
}

#[inline(always)]
fn lanes<S: Simd>(simd: S, block: &Block) -> Lanes<S> {
    Lanes::from_slice(simd, block)
}

/// How far each t of `block` is from 0 on this `side`.
#[inline(always)]
fn against_null<S: Simd>(simd: S, block: &Block, side: Alternative) -> Lanes<S> {
    let t = lanes(simd, block);
    match side {
        Alternative::TwoSided => t.abs(),
        Alternative::Greater => t,
        Alternative::Less => -t,
    }
}

/// Whether each `t`, on at most so many degrees of `freedom`, may have a normal score above `score`.
///
/// The score's square is c²ν ln(1 + x), with x = t²/ν and c = (8ν + 1)/(8ν + 3), and
/// ln(1 + x) ≤ x (6 + x)/(6 + 4x).
#[inline(always)]
fn may_pass<S: Simd>(t: Lanes<S>, freedom: f64, score: f64) -> mask64x8<S> {
    let above = 8.0 * freedom + 1.0;
    let below = 8.0 * freedom + 3.0;
    let square = t * t;
    // Both sides are multiplied by the denominators.
    let bound = square * (square + 6.0 * freedom) * (MARGIN * above * above);
    let needed = (square * 4.0 + 6.0 * freedom) * (score * score * below * below);
    bound.simd_ge(needed) & t.simd_gt(0.0)
}

/// What [`welch::samples`] gives for one group, at a run of distances.
#[inline(always)]
fn mean_and_error<S: Simd>(simd: S, values: &[Block], members: &[usize]) -> [Lanes<S>; 2] {
    let count = members.len() as f64;
    let mut mean = splat(simd, 0.0);
    for &member in members {
        mean += lanes(simd, &values[member]);
    }
    mean /= count;
    let mut squares = splat(simd, 0.0);
    for &member in members {
        let gap = lanes(simd, &values[member]) - mean;
        squares += gap * gap;
    }
    let error = squares / (count * (count - 1.0));
    let least = (mean * ROUNDING) * (mean * ROUNDING) + f64::MIN_POSITIVE.sqrt();
    [mean, error.simd_gt(least).select(error, least)]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Seed;

    const CONTRASTS: [[usize; 2]; 3] = [[0, 1], [0, 2], [1, 2]];

    /// The curve and its largest score, from every t in turn.
    fn plain(columns: &[Option<Vec<f64>>], groups: &[u32], side: Alternative) -> (Vec<f64>, f64) {
        let mut curve = Vec::new();
        let mut largest = 0.0f64;
        for pair in CONTRASTS {
            for column in columns {
                let Some(values) = column else {
                    curve.push(f64::NAN);
                    continue;
                };
                let mut samples = [welch::Sample::default(); 3];
                welch::samples(groups, values, &mut samples);
                let [a, b] = pair.map(|group| samples[group]);
                let t = welch::t(a, b);
                curve.push(t);
                let score = normal_score(t, welch::freedom([a.count, b.count], [a.error, b.error]));
                largest = largest.max(match side {
                    Alternative::TwoSided => score.abs(),
                    Alternative::Greater => score,
                    Alternative::Less => -score,
                });
            }
        }
        curve.push(1.0);
        (curve, largest)
    }

    #[test]
    fn curves_and_scores_are_those_of_every_t_taken_alone() {
        let mut stream = Seed::new(1).stream(0);
        let mut columns = vec![None, Some(vec![2.0; 9]), None];
        for power in 0..10 {
            let values = (0..9).map(|_| libm::pow(stream.normal(), f64::from(1 + power % 3)));
            columns.push(Some(values.collect()));
        }
        // Without two of the subjects, a group is at times left with fewer than two.
        let everyone = [0, 0, 0, 1, 1, 1, 2, 2, 2, 2, 2];
        let assignments = Assignments::around(&everyone, &[3, 3, 5], 300, Seed::new(2))
            .of_subjects(&[0, 1, 2, 3, 4, 6, 7, 8, 9]);
        for side in [Alternative::TwoSided, Alternative::Greater, Alternative::Less] {
            let (curves, scaled) =
                TCurves::new(&columns, 9, 3, &CONTRASTS).under(&assignments, Some(side));
            let found = curves.chunks(3 * columns.len() + 1).zip(scaled.unwrap().scores);
            for (groups, (curve, score)) in assignments.iter().zip(found) {
                let (expected, largest) = plain(&columns, groups, side);
                assert_eq!(format!("{curve:?}"), format!("{expected:?}"));
                assert_eq!(score, largest);
            }
        }
    }
}
