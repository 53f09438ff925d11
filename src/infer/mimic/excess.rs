//! The excess of pairs that share a cell, pooled over patterns, and the layers of clusters that fit it.
//!
//! A pattern's excess is P/U − 1, where P is the share of its pairs that share a cell and U is that
//! of uniform points. For a layer of amplitude A it is about A (ψ(U |W|) − ψ(|W|)), where ψ(v) v is
//! the chance that two points of one cluster share a cell of size v. The second term is what a pattern
//! loses by being measured against its own count. It is why small windows look less clustered.

use std::f64::consts::PI;

use super::layers::{Layer, STRONGEST};
use super::quadrats::{Ladder, Quadrats};
use crate::geometry::{Domain, Space};
use crate::numeric::special::square;
use crate::numeric::statistics::{add_scaled, least, mean};

/// By how much a first and a second layer must lessen χ². Neighbouring rungs count much the same
/// pairs, so these are about four times what independent values would need.
const GAINS: [f64; 2] = [16.0, 10.0];
/// Layers that lessen it by this much are four standard errors from none.
const CLEAR_GAIN: f64 = 64.0;
/// The widths of two layers are at least this many rungs apart, which is a factor of 2.5.
const APART: usize = 4;
/// A rung on which fewer pairs share a cell is not fitted.
const FEWEST_PAIRS: f64 = 5.0;

/// Which pairs are counted.
#[derive(Clone, Copy)]
pub enum Pairing {
    /// Two points of this type.
    Within(usize),
    /// A point of this type and one of another.
    Across(usize),
    /// Two points of different types.
    Mixed,
}

/// What a pattern has in common with those that are drawn like it.
pub struct Frame {
    size: f64,
    /// How many points each type has.
    pub counts: Vec<usize>,
    /// U, for each rung.
    chances: Vec<f64>,
    /// For each width, the excess on each rung that an amplitude of 1 gives.
    responses: Vec<Vec<f64>>,
}

/// The widths that a layer may have are half the sides of the rungs.
fn width_on(ladder: &Ladder, rung: usize) -> f64 {
    ladder.sides[rung] / 2.0
}

/// ψ, for cubes of this `side` and clusters of this `width`.
fn sharing_density(side: f64, width: f64, space: Space) -> f64 {
    // Along one axis the chance is the mean of 1 − |lag|/side, where that is positive.
    let t = side / (2.0 * width);
    let chance = libm::erf(t) + libm::expm1(-t * t) / (t * PI.sqrt());
    (0..space.dimension() as usize).map(|_| chance / side).product()
}

impl Frame {
    pub fn new(ladder: &Ladder, domain: &Domain, counts: Vec<usize>) -> Self {
        let space = ladder.space;
        let size = domain.size();
        let chances = ladder.chances(domain);
        // Cells that the edge cuts act as smaller ones.
        let sides: Vec<f64> = chances.iter().map(|chance| space.root(chance * size)).collect();
        let mut responses = Vec::new();
        for rung in 0..sides.len() {
            let width = width_on(ladder, rung);
            let lost = sharing_density(space.root(size), width, space);
            responses
                .push(sides.iter().map(|&s| sharing_density(s, width, space) - lost).collect());
        }
        Self { size, counts, chances, responses }
    }

    /// How many such pairs there are, at any distance.
    pub fn pairs(&self, pairing: Pairing) -> f64 {
        let total = self.counts.iter().sum::<usize>() as f64;
        match pairing {
            Pairing::Within(of) => {
                (self.counts[of] * self.counts[of].saturating_sub(1)) as f64 / 2.0
            }
            Pairing::Across(of) => self.counts[of] as f64 * (total - self.counts[of] as f64),
            Pairing::Mixed => {
                let squares: f64 = self.counts.iter().map(|&count| square(count as f64)).sum();
                (square(total) - squares) / 2.0
            }
        }
    }

    /// The excess of a pattern in this frame; NaN if it has no such pairs.
    pub fn excess(&self, quadrats: &Quadrats, pairing: Pairing, rung: usize) -> f64 {
        let sharing = match pairing {
            Pairing::Within(of) => quadrats.within[of][rung],
            Pairing::Across(of) => quadrats.across[of][rung],
            Pairing::Mixed => quadrats.across.iter().map(|of| of[rung]).sum::<f64>() / 2.0,
        };
        sharing / (self.pairs(pairing) * self.chances[rung]) - 1.0
    }
}

/// Each frame's weight in a pooled excess. They sum to 1, or are all 0.
///
/// A pattern with few clusters has both few points and a high excess, so weights that follow the
/// counts would find too little clustering. These follow the size, but for very sparse patterns.
fn weights_of(frames: &[Frame], pairing: Pairing) -> Vec<f64> {
    let pairs: Vec<f64> = frames.iter().map(|frame| frame.pairs(pairing)).collect();
    // The weight is halved at 20 points, or at a quarter of the usual number if that is fewer.
    let sparse = (mean(&pairs) / 16.0).min(200.0);
    if sparse == 0.0 {
        return vec![0.0; frames.len()];
    }
    let mut weights = Vec::new();
    for (frame, pairs) in frames.iter().zip(pairs) {
        weights.push(frame.size * pairs / (pairs + sparse));
    }
    let total: f64 = weights.iter().sum();
    weights.iter().map(|weight| weight / total).collect()
}

/// How far the pooled excess on one rung may stray from that of the right layers.
#[derive(Clone, Copy)]
struct Noise {
    /// Its variance if the points are uniform, which is about 1 over the number of pairs in cells.
    uniform_variance: f64,
    points_in_cell: f64,
    least_dispersion: f64,
    /// No real pattern has just such clusters, so this share of the excess may be left unfitted.
    tolerance: f64,
}

impl Noise {
    /// The variance of a cell's count over its mean, given the `excess`.
    fn dispersion(&self, excess: f64) -> f64 {
        self.least_dispersion.max(1.0 + excess * self.points_in_cell)
    }

    /// The sampling variance, roughly. It is that of a count of pairs in small cells, and of a χ² in
    /// large ones.
    fn variance(&self, excess: f64) -> f64 {
        self.uniform_variance * square(self.dispersion(excess)).max(1.0 + excess)
    }

    fn precision(&self, excess: f64) -> f64 {
        // One close pair shares a cell on many rungs, and must not pass for a layer of clumps.
        if 1.0 + excess.max(0.0) < FEWEST_PAIRS * self.uniform_variance {
            return 0.0;
        }
        1.0 / (self.variance(excess) + square(self.tolerance * excess) + square(0.003))
    }
}

/// The observed excess of one pairing on each rung, pooled over the patterns.
pub struct Excess {
    pub pairing: Pairing,
    /// Each pattern's weight.
    pub weights: Vec<f64>,
    pub values: Vec<f64>,
    noise: Vec<Noise>,
    /// The weight of each value in a fit.
    precisions: Vec<f64>,
    /// How many of the rungs, from the first, have their values as they were observed.
    unraised: usize,
    /// The greatest amplitude that a draw can show.
    strongest: f64,
    /// Each width that a layer may have, with the pooled excess that an amplitude of 1 gives.
    responses: Vec<(f64, Vec<f64>)>,
}

/// The patterns of a fit, counted.
pub struct Census {
    pub ladder: Ladder,
    pub frames: Vec<Frame>,
    pub observed: Vec<Quadrats>,
    /// The first rung whose cells are no larger than the distances that matter.
    pub first_relevant: usize,
}

impl Census {
    /// The mean size of the windows.
    pub fn usual_size(&self) -> f64 {
        self.frames.iter().map(|frame| frame.size).sum::<f64>() / self.frames.len() as f64
    }

    /// The weighted mean of the excess of some patterns, one in each frame.
    pub fn pooled(&self, counted: &[Quadrats], pairing: Pairing, weights: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; self.ladder.sides.len()];
        for ((frame, quadrats), &weight) in self.frames.iter().zip(counted).zip(weights) {
            if weight > 0.0 {
                for (rung, value) in values.iter_mut().enumerate() {
                    *value += weight * frame.excess(quadrats, pairing, rung);
                }
            }
        }
        values
    }

    /// The excess of a pairing, whose counts are known to have at least these `dispersions`.
    pub fn excess(&self, pairing: Pairing, dispersions: &[f64]) -> Excess {
        let rungs = self.ladder.sides.len();
        let weights = weights_of(&self.frames, pairing);
        let mut values = self.pooled(&self.observed, pairing, &weights);

        let mut responses: Vec<_> =
            (0..rungs).map(|rung| (width_on(&self.ladder, rung), vec![0.0; rungs])).collect();
        let mut noise = Vec::new();
        for (rung, &least_dispersion) in dispersions.iter().enumerate() {
            // A misfit matters less beyond the distances that will be tested.
            let tolerance = if rung < self.first_relevant { 0.15 } else { 0.05 };
            noise.push(Noise {
                uniform_variance: 0.0,
                points_in_cell: 0.0,
                least_dispersion,
                tolerance,
            });
        }
        for (frame, &weight) in self.frames.iter().zip(&weights).filter(|(_, w)| **w > 0.0) {
            let pairs = frame.pairs(pairing);
            for (noise, chance) in noise.iter_mut().zip(&frame.chances) {
                noise.uniform_variance += square(weight) * (1.0 / chance - 1.0).max(0.0) / pairs;
                noise.points_in_cell += weight * (2.0 * pairs).sqrt() * chance;
            }
            for ((_, pooled), response) in responses.iter_mut().zip(&frame.responses) {
                add_scaled(pooled, weight, response);
            }
        }

        let unraised = raise_inhibited(&mut values, &noise);
        let precisions = noise.iter().zip(&values).map(|(n, &value)| n.precision(value)).collect();
        let strongest = STRONGEST * self.usual_size();
        Excess { pairing, weights, values, noise, precisions, unraised, strongest, responses }
    }
}

/// Cells and trees keep apart at the shortest distances, as no clusters can, and fitting that would hide
/// their clustering farther out. So from where the excess clearly falls, it is raised to the height that
/// it fell from. Gives the number of rungs before that.
fn raise_inhibited(values: &mut [f64], noise: &[Noise]) -> usize {
    let mut summit = 0;
    let mut surely_reached = f64::NEG_INFINITY;
    for rung in 0..values.len() {
        let margin = 2.0 * noise[rung].variance(values[rung]).sqrt();
        if values[rung] - margin > surely_reached {
            summit = rung;
            surely_reached = values[rung] - margin;
        }
        if values[rung] + margin < surely_reached {
            // A dip between two scales of clustering is left alone.
            let height = values[summit];
            let mut finer = values.iter().zip(noise).skip(rung);
            if !finer.any(|(&value, noise)| value - 2.0 * noise.variance(value).sqrt() > height) {
                values[summit..].fill(height);
                return summit + 1;
            }
        }
    }
    values.len()
}

impl Excess {
    /// On each rung, the variance of a cell's count over its mean, or 1 if that is more.
    pub fn dispersions(&self) -> Vec<f64> {
        self.noise.iter().zip(&self.values).map(|(noise, &value)| noise.dispersion(value)).collect()
    }

    fn response(&self, width: f64) -> &[f64] {
        &self.responses[self.responses.partition_point(|(known, _)| *known > width)].1
    }

    /// The excess that `layers` would give.
    pub fn predicted(&self, layers: &[Layer]) -> Vec<f64> {
        let mut values = vec![0.0; self.values.len()];
        for layer in layers {
            add_scaled(&mut values, layer.amplitude, self.response(layer.width));
        }
        values
    }

    /// Σ a b / variance, over the rungs that both have.
    fn product(&self, a: &[f64], b: &[f64]) -> f64 {
        a.iter().zip(b).zip(&self.precisions).map(|((a, b), precision)| a * b * precision).sum()
    }

    /// The amplitudes of one or two layers of these `widths` that fit `target` by weighted least
    /// squares, on the rungs that it has, and by how much they lessen χ².
    fn regress(&self, widths: &[f64], target: &[f64]) -> (Vec<f64>, f64) {
        let first = &self.response(widths[0])[..target.len()];
        let [first_squared, with_first] = [first, target].map(|other| self.product(first, other));
        let Some(&width) = widths.get(1) else {
            return (vec![with_first / first_squared], square(with_first) / first_squared);
        };
        let second = &self.response(width)[..target.len()];
        let [cross, second_squared, with_second] =
            [first, second, target].map(|other| self.product(second, other));
        let determinant = first_squared * second_squared - square(cross);
        let of_first = (with_first * second_squared - with_second * cross) / determinant;
        let of_second = (with_second * first_squared - with_first * cross) / determinant;
        (vec![of_first, of_second], of_first * with_first + of_second * with_second)
    }

    /// The fewest layers, the widest first, that fit what `explained` leaves of the excess.
    pub fn fit(&mut self, explained: &[f64]) -> Vec<Layer> {
        let first = self.best_layers(explained);
        if first.is_empty() {
            return first;
        }
        // Weights that come from the values favour those that are low by chance. From now on they come
        // from the fit.
        let mut fitted = self.predicted(&first);
        add_scaled(&mut fitted, 1.0, explained);
        for ((precision, noise), value) in self.precisions.iter_mut().zip(&self.noise).zip(fitted) {
            *precision = noise.precision(value);
        }
        let second = self.best_layers(explained);
        if second.is_empty() { first } else { second }
    }

    fn best_layers(&self, explained: &[f64]) -> Vec<Layer> {
        let mut target = self.values.clone();
        add_scaled(&mut target, -1.0, explained);
        let widths: Vec<f64> = self.responses.iter().map(|&(width, _)| width).collect();
        let mut candidates = Vec::new();
        for (index, &wider) in widths.iter().enumerate() {
            candidates.push(vec![wider]);
            candidates.extend(widths.iter().skip(index + APART).map(|&tight| vec![wider, tight]));
        }
        let mut best = Vec::new();
        let mut best_gain = 0.0;
        for widths in candidates {
            let (amplitudes, gain) = self.regress(&widths, &target);
            let net_gain = gain - GAINS[..widths.len()].iter().sum::<f64>();
            let can_be_drawn = amplitudes.iter().all(|&a| a > 0.0 && a <= self.strongest);
            if net_gain > best_gain && can_be_drawn {
                best_gain = net_gain;
                let layers = widths.into_iter().zip(amplitudes);
                best = layers.map(|(width, amplitude)| Layer { width, amplitude }).collect();
            }
        }
        best
    }

    /// Whether uniform points could hardly have shown as much of these `layers`.
    pub fn shows_clearly(&self, layers: &[Layer]) -> bool {
        let mut agreement = 0.0;
        let mut information = 0.0;
        for (rung, shape) in self.predicted(layers).into_iter().enumerate() {
            if self.precisions[rung] > 0.0 {
                let variance = self.noise[rung].variance(0.0).max(f64::MIN_POSITIVE);
                agreement += shape * self.values[rung] / variance;
                information += square(shape) / variance;
            }
        }
        square(agreement) > CLEAR_GAIN * information
    }

    /// Changes the amplitudes of `layers`, each by a factor of 2 at most, to make up a `shortfall`.
    pub fn make_up(&self, layers: &mut [Layer], shortfall: &[f64]) {
        if layers.is_empty() {
            return;
        }
        // A draw's values are not raised, so few of those that were are compared with them.
        let rungs = (self.unraised + APART).min(shortfall.len());
        let widths: Vec<f64> = layers.iter().map(|layer| layer.width).collect();
        let (changes, _) = self.regress(&widths, &shortfall[..rungs]);
        for (layer, change) in layers.iter_mut().zip(changes) {
            if change.is_finite() {
                layer.amplitude += change.clamp(-layer.amplitude / 2.0, layer.amplitude);
                layer.amplitude = layer.amplitude.min(self.strongest);
            }
        }
    }

    /// The multiple of the excess of `layers` that fits this one. Where the data say little it is near 1.
    pub fn multiple_of(&self, layers: &[Layer]) -> f64 {
        // The weight of that prior guess: a standard deviation of 1/2, for rungs that count fourfold.
        const PRIOR: f64 = 16.0;
        let shape = self.predicted(layers);
        let fitted = self.product(&shape, &self.values) + PRIOR;
        (fitted / (self.product(&shape, &shape) + PRIOR)).max(0.0)
    }

    /// The rung, from `first` on, where the excess of `layers` stands out most from the noise.
    pub fn clearest_rung(&self, layers: &[Layer], first: usize) -> usize {
        let predicted = self.predicted(layers);
        let mut negated_scores = Vec::new();
        for (value, precision) in predicted.iter().zip(&self.precisions).skip(first) {
            negated_scores.push(-value * precision.sqrt());
        }
        first + least(&negated_scores).unwrap_or(0)
    }
}
