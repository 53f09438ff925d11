//! Stationary Gaussian fields on a grid, by circulant embedding (Wood and Chan 1994).

use fearless_simd::u64x8;

use super::Stream;
use super::fft::{Block, Fft};
use super::vector::{self, Aligned, Lanes, Simd, SimdBase, SimdFloat, WIDTH, vectorised};
use crate::error::{Result, ensure};
use crate::limits;

/// Negative eigenvalues that add up to less than this share of the variance are rounding error.
const ROUNDING: f64 = 1e-9;
/// The most cells along one axis.
const LONGEST: usize = 1 << 16;
/// An embedding is enlarged only up to this many cells, in the plane and with time.
const ENLARGED: [usize; 2] = [1 << 22, 1 << 24];

/// The square roots of an embedding's eigenvalues, from which fields are drawn.
pub struct Spectrum {
    /// The cells of the field along x, y and time.
    cells: [usize; 3],
    /// The cells of the torus in which the field is embedded.
    size: [usize; 3],
    /// The spectrum is even along each axis, so only the first `size`/2 + 1 are held.
    amplitude: Vec<f64>,
    transforms: [Fft; 3],
    /// The most by which the covariance is wrong, as a share of the variance, if it was clipped.
    pub clipped: Option<f64>,
}

/// The smallest embedding of a grid, or the reason why there is no room for one.
pub fn smallest_embedding(cells: [usize; 3]) -> Result<[usize; 3]> {
    let total = cells.iter().map(|&n| n as f64).product::<f64>();
    let (most, longest) = (limits::CELLS, LONGEST);
    ensure!(
        total <= most as f64 && cells.iter().all(|&n| n <= longest),
        "a field of {total} cells is beyond the limit of {most} in all and {longest} along an axis",
        "use a coarser `grid`"
    );
    // Around a circle of 2(n − 1) cells or more, every lag within the grid is the shorter way.
    Ok(cells.map(|n| (2 * (n - 1)).next_power_of_two()))
}

impl Spectrum {
    /// Embeds `covariance`, a function of distance and time lag, on `cells` of size `step`.
    pub fn new(
        cells: [usize; 3],
        step: [f64; 3],
        covariance: impl Fn(f64, f64) -> f64,
    ) -> Result<Self> {
        let mut size = smallest_embedding(cells)?;
        let mut best = Self::embed(cells, size, step, &covariance);
        for _ in 0..3 {
            let Some(error) = best.clipped else { break };
            size = size.map(|m| if m > 1 { 2 * m } else { 1 });
            if size.iter().product::<usize>() > ENLARGED[usize::from(cells[2] > 1)] {
                break;
            }
            // A larger embedding slows every draw, so it has to halve the error.
            let larger = Self::embed(cells, size, step, &covariance);
            if larger.clipped.unwrap_or(0.0) < error / 2.0 {
                best = larger;
            }
        }
        Ok(best)
    }

    fn embed(
        cells: [usize; 3],
        size: [usize; 3],
        step: [f64; 3],
        covariance: &impl Fn(f64, f64) -> f64,
    ) -> Self {
        let half = size.map(|m| m / 2 + 1);
        let count: usize = half.iter().product();
        let mut values = Vec::with_capacity(count);
        for index in 0..count {
            let [i, j, k] = cell_at(index, half);
            let distance = libm::hypot(i as f64 * step[0], j as f64 * step[1]);
            values.push(covariance(distance, k as f64 * step[2]));
        }
        let variance = values[0];

        // The eigenvalues λ of a circulant matrix are the Fourier transform of its first row.
        let transforms = size.map(Fft::new);
        for axis in 0..3 {
            if size[axis] > 1 {
                transform_even(&mut values, size, axis, &transforms[axis]);
            }
        }

        // The variance is Σ λ/N over the N cells of the torus, so taking each negative λ as 0 adds
        // Σ |λ|/N to it.
        let total = size.iter().product::<usize>() as f64;
        let mut negative = 0.0;
        for (index, &eigenvalue) in values.iter().enumerate() {
            if eigenvalue < 0.0 {
                negative += -eigenvalue * mirror_images(cell_at(index, half), size);
            }
        }
        let error = negative / total / variance;
        let clipped = if error > ROUNDING { Some(error) } else { None };
        let amplitude = values.iter().map(|value| (value.max(0.0) / total).sqrt()).collect();
        Self { cells, size, amplitude, transforms, clipped }
    }

    /// Two independent fields of mean zero, x running fastest and time slowest: the real and
    /// imaginary parts of one transform. Each axis is cropped as soon as it is transformed.
    pub fn draw(&self, stream: &mut Stream) -> [Vec<f64>; 2] {
        // Z(s) = Σₖ √(λₖ/N) (Uₖ + iVₖ) exp(−2πi k·s/size), for standard normal U and V.
        let [nx, ny, nt] = self.cells;
        let steps = self.size[2];
        let mut fields = [vec![0.0; nx * ny * steps], vec![0.0; nx * ny * steps]];
        for step in 0..steps {
            let columns = self.along_y(step, stream);
            let [re, im] = fields.each_mut().map(|field| &mut field[step * nx * ny..][..nx * ny]);
            self.along_x(&columns, re, im);
        }
        if steps > 1 {
            let [re, im] = &mut fields;
            self.along_time(re, im);
        }
        for field in &mut fields {
            field.truncate(nx * ny * nt);
            field.shrink_to_fit();
        }
        fields
    }

    /// The noise of one step of time, transformed along y and cropped. It comes eight columns at
    /// a time, as a block for each row.
    fn along_y(&self, step: usize, stream: &mut Stream) -> Vec<Block> {
        let [mx, my, mt] = self.size;
        let [hx, hy] = [mx / 2 + 1, my / 2 + 1];
        let amplitudes = &self.amplitude[fold(step, mt) * hx * hy..][..hx * hy];
        let mut cropped = Vec::with_capacity(mx.div_ceil(WIDTH) * self.cells[1]);
        let mut noise = self.transforms[1].blank();
        let mut transformed = self.transforms[1].blank();
        let mut words = vec![0; my * WIDTH];
        let mut squares = vec![Aligned::default(); my];
        let mut scales = vec![Aligned::default(); hy];
        for first in (0..mx).step_by(WIDTH) {
            let columns: [usize; WIDTH] = std::array::from_fn(|lane| fold((first + lane) % mx, mx));
            for (scale, row) in scales.iter_mut().zip(amplitudes.chunks_exact(hx)) {
                for (lane, &column) in scale.0.iter_mut().zip(&columns) {
                    *lane = row[column];
                }
            }
            stream.fill(&mut words);
            // Each word gives two standard normals: a radius times the cosine and the sine of an
            // angle (Box and Muller 1958). In two short loops, more of the steps overlap in time.
            vectorised!(simd => {
                for (radius, words) in squares.iter_mut().zip(words.chunks_exact(WIDTH)) {
                    squared_radius(simd, words).store_array(&mut radius.0);
                }
                for (j, words) in words.chunks_exact(WIDTH).enumerate() {
                    let radius = squares[j].lanes(simd).sqrt();
                    let amplitude = scales[fold(j, my)].lanes(simd);
                    let turns = normal_turns(simd, words);
                    let re = radius * vector::cos_turns(simd, turns) * amplitude;
                    let im = radius * vector::cos_turns(simd, turns - 0.25) * amplitude;
                    noise.set_block(j, Block { re: re.to_array(), im: im.to_array() });
                }
            });
            self.transforms[1].apply(&mut noise, &mut transformed);
            cropped.extend((0..self.cells[1]).map(|j| transformed.block(j)));
        }
        cropped
    }

    /// Transforms `columns` along x, eight rows at once, and crops them into the real and the
    /// imaginary plane.
    fn along_x(&self, columns: &[Block], re: &mut [f64], im: &mut [f64]) {
        let [nx, ny, _] = self.cells;
        let mut band = self.transforms[0].blank();
        let mut transformed = self.transforms[0].blank();
        for bottom in (0..ny).step_by(WIDTH) {
            let rows = bottom..ny.min(bottom + WIDTH);
            for (first, blocks) in (0..).step_by(WIDTH).zip(columns.chunks_exact(ny)) {
                for (line, &block) in blocks[rows.clone()].iter().enumerate() {
                    band.set_along(line, first, block);
                }
            }
            self.transforms[0].apply(&mut band, &mut transformed);
            for row in rows {
                let cells = re[row * nx..][..nx].iter_mut().zip(&mut im[row * nx..][..nx]);
                for ((re, im), value) in cells.zip(transformed.line(row - bottom)) {
                    [*re, *im] = value;
                }
            }
        }
    }

    /// Transforms the real and the imaginary planes along time, eight cells at once.
    fn along_time(&self, re: &mut [f64], im: &mut [f64]) {
        let plane = self.cells[0] * self.cells[1];
        let mut lines = self.transforms[2].blank();
        let mut transformed = self.transforms[2].blank();
        for first in (0..plane).step_by(WIDTH) {
            let count = WIDTH.min(plane - first);
            for step in 0..self.size[2] {
                let mut block = Block::default();
                block.re[..count].copy_from_slice(&re[step * plane + first..][..count]);
                block.im[..count].copy_from_slice(&im[step * plane + first..][..count]);
                lines.set_block(step, block);
            }
            self.transforms[2].apply(&mut lines, &mut transformed);
            for step in 0..self.cells[2] {
                let block = transformed.block(step);
                re[step * plane + first..][..count].copy_from_slice(&block.re[..count]);
                im[step * plane + first..][..count].copy_from_slice(&block.im[..count]);
            }
        }
    }
}

/// The bits of 1. Under its exponent, the bits of a fraction make a number from 1 to 2.
const ONE: u64 = 1f64.to_bits();

/// −2 ln U, for the uniform U of the top 40 bits of each of eight random words.
#[inline(always)]
fn squared_radius<S: Simd>(simd: S, words: &[u64]) -> Lanes<S> {
    let words = u64x8::from_slice(simd, words);
    // Half a step is added to the share, so that it is never 0.
    let share = Lanes::from_bits((words >> 24) << 12 | (ONE | 1 << 11)) - 1.0;
    vector::ln(simd, share) * -2.0
}

/// A uniform angle of one to two turns, from the low 24 bits of each of eight random words.
#[inline(always)]
fn normal_turns<S: Simd>(simd: S, words: &[u64]) -> Lanes<S> {
    Lanes::from_bits((u64x8::from_slice(simd, words) << 40) >> 12 | ONE)
}

/// The cell at `index` in an array with these `counts`, the first axis running fastest.
fn cell_at(index: usize, counts: [usize; 3]) -> [usize; 3] {
    [index % counts[0], index / counts[0] % counts[1], index / (counts[0] * counts[1])]
}

/// How many cells of the torus `cell` stands for, itself included. Along each axis, only 0 and the
/// halfway cell have no separate mirror image.
fn mirror_images(cell: [usize; 3], size: [usize; 3]) -> f64 {
    let mut images = 1.0;
    for axis in 0..3 {
        if !(2 * cell[axis]).is_multiple_of(size[axis]) {
            images *= 2.0;
        }
    }
    images
}

/// Transforms along `axis` an array that is real and even on a torus of this `size`. Its transform
/// is real and even too, so `values` holds only the first `size`/2 + 1 cells along each axis.
fn transform_even(values: &mut [f64], size: [usize; 3], axis: usize, fft: &Fft) {
    let half = size.map(|m| m / 2 + 1);
    let stride: usize = half[..axis].iter().product();
    let line_starts: Vec<usize> =
        (0..values.len()).filter(|&index| cell_at(index, half)[axis] == 0).collect();
    let mut lines = fft.blank();
    let mut transformed = fft.blank();
    for starts in line_starts.chunks(WIDTH) {
        for i in 0..size[axis] {
            let mut block = Block::default();
            for (value, start) in block.re.iter_mut().zip(starts) {
                *value = values[start + fold(i, size[axis]) * stride];
            }
            lines.set_block(i, block);
        }
        fft.apply(&mut lines, &mut transformed);
        for i in 0..half[axis] {
            for (value, start) in transformed.block(i).re.into_iter().zip(starts) {
                values[start + i * stride] = value;
            }
        }
    }
}

/// The distance from 0 to `i` around a circle of `m`.
fn fold(i: usize, m: usize) -> usize {
    i.min(m - i)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Seed;

    #[test]
    fn fields_have_the_covariance_and_the_two_of_a_pair_are_independent() {
        let covariance = |h: f64, t: f64| 2.0 * libm::exp(-h * h / 9.0 - t);
        let spectrum = Spectrum::new([6, 5, 3], [1.0, 0.5, 0.7], covariance).unwrap();
        assert_eq!(spectrum.clipped, None);
        let draws: Vec<_> = (0..1500).map(|i| spectrum.draw(&mut Seed::new(1).stream(i))).collect();
        let moment = |f: &dyn Fn(&[Vec<f64>; 2]) -> f64| draws.iter().map(f).sum::<f64>() / 1500.0;
        let error = (8.0f64 / 1500.0).sqrt();
        for (at, h, t) in
            [(0, 0.0, 0.0), (2, 2.0, 0.0), (24, 2.0, 0.0), (5, 5.0, 0.0), (61, 1.0, 1.4)]
        {
            for part in 0..2 {
                assert!(
                    (moment(&|z| z[part][0] * z[part][at]) - covariance(h, t)).abs() < 4.0 * error
                );
            }
            assert!(moment(&|z| z[0][0] * z[1][at]).abs() < 4.0 * error);
        }
    }

    #[test]
    fn a_field_of_one_cell_is_normal() {
        let spectrum = Spectrum::new([1; 3], [1.0; 3], |_, _| 1.0).unwrap();
        let mut stream = Seed::new(2).stream(0);
        let draws: Vec<f64> =
            (0..100_000).flat_map(|_| spectrum.draw(&mut stream).concat()).collect();
        for z in [-3.5, -2.0, -0.3, 0.0, 1.0, 3.0] {
            let p = crate::numeric::special::normal_cdf(z);
            let share = draws.iter().filter(|&&draw| draw < z).count() as f64 / 2e5;
            assert!((share - p).abs() < 4.0 * (p * (1.0 - p) / 2e5).sqrt(), "{z}: {share}");
        }
    }

    #[test]
    fn clipping_reports_the_variance_that_it_adds() {
        let wave = |h: f64, _| if h > 0.0 { libm::sin(h) / h } else { 1.0 };
        let spectrum = Spectrum::new([8, 8, 1], [1.0; 3], wave).unwrap();
        let [mx, my, _] = spectrum.size;
        let at = |n: usize| spectrum.amplitude[fold(n / mx, my) * (mx / 2 + 1) + fold(n % mx, mx)];
        let variance: f64 = (0..mx * my).map(|n| at(n) * at(n)).sum();
        assert!((variance - 1.0 - spectrum.clipped.unwrap()).abs() < 1e-12);
    }
}
