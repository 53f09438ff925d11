//! Numbered ChaCha streams, and the distributions drawn from them.
//!
//! The samplers are written here because `rand_distr` calls the platform's `exp` and `ln`.

use std::sync::LazyLock;

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use super::{Digest, Digester};

/// The key of a family of numbered random streams.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Seed(Digest);

impl Seed {
    /// The seed with this number.
    pub fn new(number: u64) -> Self {
        Self(Digester::new("seed").integer(number).finish())
    }

    /// An independent seed for one purpose.
    pub fn derive(&self, purpose: &str) -> Self {
        self.derive_from(purpose, Digest::default())
    }

    /// An independent seed for one purpose and one set of parameters.
    pub(crate) fn derive_from(&self, purpose: &str, parameters: Digest) -> Self {
        Self(Digester::new(purpose).digest(self.0).digest(parameters).finish())
    }

    /// An independent seed for work nested inside replicate `number`.
    pub(crate) fn nested(&self, number: u64) -> Self {
        Self(Digester::new("nested").digest(self.0).integer(number).finish())
    }

    /// The seed's 256 bits, with which to seed another generator.
    pub fn bytes(&self) -> [u8; 32] {
        self.0.0
    }

    pub(crate) fn digest(&self) -> Digest {
        self.0
    }

    pub(crate) fn stream(&self, number: u64) -> Stream {
        let mut generator = ChaCha8Rng::from_seed(self.0.0);
        generator.set_stream(number);
        Stream(generator)
    }
}

/// One stream of random numbers.
pub struct Stream(ChaCha8Rng);

/// 2⁻⁵³, the step between uniform draws. A double holds 53 of a word's 64 bits.
const UNIT: f64 = 1.0 / (1u64 << 53) as f64;

impl Stream {
    /// Fills `words` with random bits.
    pub fn fill(&mut self, words: &mut [u64]) {
        // The generator gives its words soonest as a run of bytes, the lowest first.
        let mut bytes = [[0; 8]; 128];
        for words in words.chunks_mut(bytes.len()) {
            self.0.fill_bytes(bytes[..words.len()].as_flattened_mut());
            for (word, &bytes) in words.iter_mut().zip(&bytes) {
                *word = u64::from_le_bytes(bytes);
            }
        }
    }

    /// Uniform on [0, 1).
    #[inline(always)]
    pub fn uniform(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 * UNIT
    }

    #[inline(always)]
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.uniform()
    }

    /// Uniform on 0..n, with a bias under n/2⁶⁴.
    #[inline(always)]
    pub fn below(&mut self, n: usize) -> usize {
        // ⌊n · word/2⁶⁴⌋.
        ((u128::from(self.0.next_u64()) * n as u128) >> 64) as usize
    }

    /// Exponential with mean 1.
    pub fn exponential(&mut self) -> f64 {
        // 1 − U is never 0, so its logarithm is finite.
        -libm::log(1.0 - self.uniform())
    }

    /// An index, with probability proportional to its step in the running totals `cumulative`.
    pub fn pick(&mut self, cumulative: &[f64]) -> usize {
        let target = self.uniform() * cumulative[cumulative.len() - 1];
        cumulative.partition_point(|&total| total <= target).min(cumulative.len() - 1)
    }

    /// Uniform in the unit disc.
    #[inline(always)]
    pub fn in_disc(&mut self) -> [f64; 2] {
        loop {
            let [x, y] = [self.between(-1.0, 1.0), self.between(-1.0, 1.0)];
            if x * x + y * y <= 1.0 {
                return [x, y];
            }
        }
    }

    /// A uniform permutation of 0..n, by Fisher and Yates's shuffle.
    pub fn permutation(&mut self, n: usize) -> Vec<u32> {
        let mut order: Vec<u32> = (0..n as u32).collect();
        for i in (1..n).rev() {
            order.swap(i, self.below(i + 1));
        }
        order
    }

    /// Standard normal, by the ziggurat of Marsaglia and Tsang (2000).
    #[inline(always)]
    pub fn normal(&mut self) -> f64 {
        // The low 8 bits choose a layer, and the top 53 a signed position across it.
        let bits = self.0.next_u64();
        let layer = (bits & 255) as usize;
        let edge = &ZIGGURAT.edge;
        let x = ((bits as i64) >> 11) as f64 * (2.0 * UNIT) * edge[layer];
        // Within the width of the layer above, the whole layer lies under the density.
        if x.abs() < edge[layer + 1] { x } else { self.normal_from_end(layer, x) }
    }

    /// A standard normal, once a first try has given an `x` at the end of its `layer`.
    #[cold]
    #[inline(never)]
    fn normal_from_end(&mut self, layer: usize, x: f64) -> f64 {
        if layer == 0 {
            return self.normal_tail().copysign(x);
        }
        // A uniform height decides whether the point is under the density.
        let height = self.between(ZIGGURAT.height[layer], ZIGGURAT.height[layer + 1]);
        if height < bell(x) { x } else { self.normal() }
    }

    /// A standard normal beyond [`TAIL`], by rejection from an exponential.
    #[cold]
    fn normal_tail(&mut self) -> f64 {
        loop {
            let excess = self.exponential() / TAIL;
            if 2.0 * self.exponential() > excess * excess {
                return TAIL + excess;
            }
        }
    }

    /// Poisson, by inversion for a small mean and by Hörmann's (1993) PTRS for a large one.
    pub fn poisson(&mut self, mean: f64) -> usize {
        if mean < 10.0 { self.poisson_by_inversion(mean) } else { self.poisson_by_rejection(mean) }
    }

    /// Takes P(0), P(1), … from a uniform until it runs out, with P(k) = P(k − 1) · mean/k.
    fn poisson_by_inversion(&mut self, mean: f64) -> usize {
        let mut count = 0;
        let mut mass = libm::exp(-mean);
        let mut left = self.uniform();
        // Rounding may leave a remainder that no mass takes, so the loop ends when they underflow.
        while left >= mass && mass > 0.0 {
            left -= mass;
            count += 1;
            mass *= mean / count as f64;
        }
        count
    }

    /// Transformed rejection with a squeeze. The constants are Hörmann's, for a mean of 10 or more.
    fn poisson_by_rejection(&mut self, mean: f64) -> usize {
        let b = 0.931 + 2.53 * mean.sqrt();
        let a = -0.059 + 0.02483 * b;
        loop {
            let u = self.uniform() - 0.5;
            let v = self.uniform();
            let margin = 0.5 - u.abs();
            let k = ((2.0 * a / margin + b) * u + mean + 0.43).floor();
            // The squeeze: a box of (u, v) in which every proposal is accepted.
            if margin >= 0.07 && v <= 0.9277 - 3.6224 / (b - 2.0) {
                return k as usize;
            }
            if k < 0.0 || (margin < 0.013 && v > margin) {
                continue;
            }
            // Accept if a uniform height under the hat is below P(k) = meanᵏ exp(−mean)/k!.
            let height = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (margin * margin) + b);
            let log_mass = k * libm::log(mean) - mean - libm::lgamma(k + 1.0);
            if libm::log(height) <= log_mass {
                return k as usize;
            }
        }
    }
}

/// Where the tail of the 256-layer ziggurat starts.
const TAIL: f64 = 3.654_152_885_361_009;

/// Layers of equal area that cover the half-normal density, from the base up.
struct Ziggurat {
    /// The width of each layer, and then 0.
    edge: [f64; 257],
    /// The density at each edge.
    height: [f64; 257],
}

/// The normal density, scaled to a peak of 1.
fn bell(x: f64) -> f64 {
    libm::exp(-0.5 * x * x)
}

static ZIGGURAT: LazyLock<Ziggurat> = LazyLock::new(|| {
    // The base is a rectangle out to `TAIL`, and the tail beyond it.
    let tail = std::f64::consts::TAU.sqrt() * super::special::normal_cdf(-TAIL);
    let area = TAIL * bell(TAIL) + tail;
    let mut edge = [0.0; 257];
    edge[0] = area / bell(TAIL);
    edge[1] = TAIL;
    // Equal areas need f(xᵢ) = f(xᵢ₋₁) + area/xᵢ₋₁.
    for i in 2..256 {
        let height = area / edge[i - 1] + bell(edge[i - 1]);
        edge[i] = (-2.0 * libm::log(height)).sqrt();
    }
    Ziggurat { edge, height: edge.map(bell) }
});

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::special::normal_cdf;

    fn assert_share(hits: usize, draws: usize, p: f64) {
        let error = (p * (1.0 - p) / draws as f64).sqrt();
        assert!((hits as f64 / draws as f64 - p).abs() < 4.0 * error, "{hits} of {draws}, p {p}");
    }

    #[test]
    fn normals_follow_the_distribution_function_into_the_tails() {
        let mut stream = Seed::new(1).stream(0);
        let draws: Vec<f64> = (0..2_000_000).map(|_| stream.normal()).collect();
        for z in [-4.0, -3.7, -2.0, -0.1, 0.0, 0.2, 1.0, 3.0, 3.9] {
            assert_share(draws.iter().filter(|&&x| x < z).count(), draws.len(), normal_cdf(z));
        }
    }

    #[test]
    fn poisson_counts_have_the_poisson_masses() {
        for (mean, counts) in
            [(0.5, [0, 1, 3]), (9.0, [4, 9, 15]), (12.0, [5, 12, 20]), (900.0, [850, 900, 960])]
        {
            let mut stream = Seed::new(2).stream(0);
            let draws: Vec<usize> = (0..300_000).map(|_| stream.poisson(mean)).collect();
            for k in counts {
                let mass =
                    libm::exp(k as f64 * libm::log(mean) - mean - libm::lgamma(k as f64 + 1.0));
                assert_share(draws.iter().filter(|&&n| n == k).count(), draws.len(), mass);
            }
        }
    }

    #[test]
    fn filling_gives_the_words_that_single_draws_do() {
        let [mut filled, mut single] = [(); 2].map(|()| Seed::new(4).stream(0));
        for count in [0, 1, 31, 128, 300] {
            let mut words = vec![0; count];
            filled.fill(&mut words);
            assert!(words.into_iter().all(|word| word == single.0.next_u64()));
            assert_eq!(filled.uniform(), single.uniform());
        }
    }

    #[test]
    fn every_permutation_is_equally_likely() {
        let mut stream = Seed::new(3).stream(0);
        let draws: Vec<_> = (0..60_000).map(|_| stream.permutation(3)).collect();
        for order in [[0, 1, 2], [1, 2, 0], [2, 1, 0]] {
            assert_share(draws.iter().filter(|p| **p == order).count(), draws.len(), 1.0 / 6.0);
        }
    }
}
