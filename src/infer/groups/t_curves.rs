//! The curves of Welch's t between groups, under one assignment of the subjects after another.

use super::assignments::Assignments;
use super::welch::{self, ROUNDING};
use crate::infer::Alternative;
use crate::infer::columns::DefinedCurves;
use crate::infer::joint::Scaled;
use crate::numeric::special::normal_score;
use crate::numeric::statistics::add_scaled;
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
    /// For each of those, the most that the square of its normal score can be.
    bounds: Vec<Block>,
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
            bounds: vec![[0.0; WIDTH]; contrasts.len() * blocks],
        }
    }

    /// The curve under each of `assignments`, which is t of each contrast at each distance. With the
    /// `side` that counts against the null, their standing in a joint test comes too.
    ///
    /// That standing is the largest normal score of t. A pair that few subjects have gives t few degrees
    /// of freedom, and tails so long that it would hold the family's maximum every time. Normal scores
    /// put all pairs on one scale.
    pub fn under(
        mut self,
        assignments: &Assignments,
        side: Option<Alternative>,
    ) -> (DefinedCurves, Option<Scaled>) {
        let length = self.contrasts.len() * self.width;
        let count = assignments.iter().len();
        // For each value of a curve, its index in that, and its index among the values of the blocks.
        let mut distances = Vec::new();
        let mut positions = Vec::new();
        for contrast in 0..self.contrasts.len() {
            for (index, &k) in self.distances.iter().enumerate() {
                distances.push(contrast * self.width + k);
                positions.push(contrast * self.blocks * WIDTH + index);
            }
        }
        let mut columns: Vec<Vec<f64>> =
            positions.iter().map(|_| Vec::with_capacity(count + WIDTH)).collect();
        // The columns would push each other out of the processor's cache if they took one value at a
        // time, so the latest values of each wait here.
        let mut latest = vec![[0.0; WIDTH]; self.t.len() * WIDTH];
        let mut totals = vec![0.0; self.t.len() * WIDTH];
        let mut scaled = Scaled {
            centre: vec![0.0; length],
            spreads: vec![[1.0; 2]; length],
            scores: Vec::with_capacity(count),
            freedom: Vec::new(),
        };
        vectorised!(simd => {
            for (number, groups) in assignments.iter().enumerate() {
                self.assign(simd, groups);
                let t = self.t.as_flattened();
                for (run, &t) in latest.iter_mut().zip(t) {
                    run[number % WIDTH] = t;
                }
                if (number + 1).is_multiple_of(WIDTH) || number + 1 == count {
                    for (column, &position) in columns.iter_mut().zip(&positions) {
                        column.extend_from_slice(&latest[position]);
                    }
                }
                add_scaled(&mut totals, 1.0, t);
                let Some(side) = side else { continue };
                if scaled.scores.is_empty() {
                    scaled.freedom = self.all_freedom();
                }
                scaled.scores.push(self.largest_score(simd, side));
            }
        });
        for column in &mut columns {
            column.truncate(count);
        }
        let totals: Vec<f64> = positions.iter().map(|&position| totals[position]).collect();
        (DefinedCurves::of_columns(count, distances, columns, &totals), side.map(|_| scaled))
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

    /// Bounds the squared normal score of each t on this `side`, and returns the greatest bound.
    ///
    /// That square is c²ν ln(1 + x), with x = t²/ν and c = (8ν + 1)/(8ν + 3). The bound has
    /// x (6 + x)/(6 + 4x) for the logarithm, which is never less, and is within 1% of it up to x = 1.
    #[inline(always)]
    fn bound_scores<S: Simd>(&mut self, simd: S, side: Alternative) -> f64 {
        let zero = splat(simd, 0.0);
        let mut greatest = zero;
        for (contrast, &[first, second]) in self.contrasts.iter().enumerate() {
            let of_first = 1.0 / (self.sizes[first] as f64 - 1.0);
            let of_second = 1.0 / (self.sizes[second] as f64 - 1.0);
            for block in 0..self.blocks {
                let error = lanes(simd, &self.errors[first * self.blocks + block]);
                let share =
                    error / (error + lanes(simd, &self.errors[second * self.blocks + block]));
                let rest = splat(simd, 1.0) - share;
                // This is 1/ν, as in `welch::freedom`.
                let inverse = share * share * of_first + rest * rest * of_second;
                let t = against_null(simd, &self.t[contrast * self.blocks + block], side);
                let x = t * t * inverse;
                let above = inverse + 8.0;
                let below = inverse * 3.0 + 8.0;
                let bound =
                    t * t * (x + 6.0) * (above * above) / ((x * 4.0 + 6.0) * (below * below));
                let bound = t.simd_gt(0.0).select(bound, zero);
                bound.store_slice(&mut self.bounds[contrast * self.blocks + block]);
                greatest = bound.simd_gt(greatest).select(bound, greatest);
            }
        }
        greatest.reduce_max()
    }

    /// The largest normal score of those t whose bounds are from `least` to `most`; 0 if there is none.
    #[inline(always)]
    fn score_between<S: Simd>(&self, simd: S, least: f64, most: f64) -> f64 {
        let mut largest: f64 = 0.0;
        for (block, bounds) in self.bounds.iter().enumerate() {
            let bounds = lanes(simd, bounds);
            let mut wanted = (bounds.simd_ge(least) & bounds.simd_le(most)).to_bitmask();
            while wanted != 0 {
                let lane = wanted.trailing_zeros() as usize;
                let freedom = self.freedom(block / self.blocks, block % self.blocks * WIDTH + lane);
                largest = largest.max(normal_score(self.t[block][lane].abs(), freedom));
                wanted &= wanted - 1;
            }
        }
        largest
    }

    /// The largest normal score of a t on this `side`, or 0 if there is none.
    ///
    /// A logarithm is slow, so the t with the greatest bound is scored first, and any other only if its
    /// bound is higher than that score.
    #[inline(always)]
    fn largest_score<S: Simd>(&mut self, simd: S, side: Alternative) -> f64 {
        let greatest = self.bound_scores(simd, side);
        if greatest <= 0.0 {
            return 0.0;
        }
        let first = self.score_between(simd, greatest, greatest);
        let least = (first * first / MARGIN).max(f64::MIN_POSITIVE);
        first.max(self.score_between(simd, least, greatest.next_down()))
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
            let found = (0..).map(|number| curves.curve(number, 3 * columns.len()));
            let found = found.zip(scaled.unwrap().scores);
            for (groups, (curve, score)) in assignments.iter().zip(found) {
                let (expected, largest) = plain(&columns, groups, side);
                assert_eq!(format!("{curve:?}"), format!("{expected:?}"));
                assert_eq!(score, largest);
            }
        }
    }
}
