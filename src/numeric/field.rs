//! Stationary Gaussian fields on a grid, by circulant embedding (Wood and Chan 1994).

use super::Stream;
use super::fft::{self, Complex, Fft, complex};
use crate::error::{Result, ensure};
use crate::limits;

/// Negative eigenvalues that add up to less than this share of the variance are rounding error.
const ROUNDING: f64 = 1e-9;
/// An embedding is enlarged only up to this many cells, in the plane and with time.
const ENLARGED: [usize; 2] = [1 << 22, 1 << 24];

/// The square roots of an embedding's eigenvalues, from which fields are drawn.
pub struct Spectrum {
    cells: [usize; 3],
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
    let (most, longest) = (limits::CELLS, fft::LONGEST / 16);
    ensure!(
        total <= most as f64 && cells.iter().all(|&n| n <= longest),
        "a field of {total} cells is beyond the limit of {most} in all and {longest} along an axis",
        "use a coarser `grid`"
    );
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
        let place = |at: usize| [at % half[0], at / half[0] % half[1], at / (half[0] * half[1])];
        let lagged = |[i, j, k]: [usize; 3]| {
            covariance(libm::hypot(i as f64 * step[0], j as f64 * step[1]), k as f64 * step[2])
        };
        let mut values: Vec<f64> = (0..half.iter().product()).map(|at| lagged(place(at))).collect();
        let variance = values[0];
        let transforms = size.map(Fft::new);
        let mut scratch = Vec::new();
        for (axis, stride) in [1, half[0], half[0] * half[1]].into_iter().enumerate() {
            let m = size[axis];
            for start in (0..values.len()).filter(|&at| m > 1 && place(at)[axis] == 0) {
                let mut line: Vec<_> =
                    (0..m).map(|i| complex(values[start + fold(i, m) * stride], 0.0)).collect();
                transforms[axis].apply(&mut line, &mut scratch);
                for (i, value) in line[..half[axis]].iter().enumerate() {
                    values[start + i * stride] = value.re.0;
                }
            }
        }
        let total = size.iter().product::<usize>() as f64;
        let copies = |at: usize| {
            (0..3)
                .map(|a| if (2 * place(at)[a]).is_multiple_of(size[a]) { 1.0 } else { 2.0 })
                .product::<f64>()
        };
        let negative = (0..values.len()).filter(|&at| values[at] < 0.0);
        let error = negative.map(|at| -values[at] * copies(at)).sum::<f64>() / total / variance;
        let amplitude = values.iter().map(|value| (value.max(0.0) / total).sqrt()).collect();
        Self { cells, size, amplitude, transforms, clipped: (error > ROUNDING).then_some(error) }
    }

    /// Two independent fields of mean zero, x running fastest and time slowest: the real and
    /// imaginary parts of one transform. Each axis is cropped as soon as it is transformed.
    pub fn draw(&self, stream: &mut Stream) -> [Vec<f64>; 2] {
        let ([nx, ny, nt], [mx, my, mt]) = (self.cells, self.size);
        let (hx, hy) = (mx / 2 + 1, my / 2 + 1);
        let zero = complex(0.0, 0.0);
        let (mut row, mut plane, mut scratch) = (vec![zero; mx], vec![zero; nx * my], Vec::new());
        let mut cube = Vec::with_capacity(nx * ny * mt);
        for k in 0..mt {
            for j in 0..my {
                let amplitude = &self.amplitude[(fold(k, mt) * hy + fold(j, my)) * hx..][..hx];
                for (i, value) in row.iter_mut().enumerate() {
                    let size = amplitude[fold(i, mx)];
                    *value = complex(size * stream.normal(), size * stream.normal());
                }
                self.transforms[0].apply(&mut row, &mut scratch);
                plane[j * nx..][..nx].copy_from_slice(&row[..nx]);
            }
            transform_columns(&self.transforms[1], &mut plane, nx, ny, &mut scratch);
            cube.extend_from_slice(&plane[..nx * ny]);
        }
        if mt > 1 {
            transform_columns(&self.transforms[2], &mut cube, nx * ny, nt, &mut scratch);
        }
        let kept = &cube[..nx * ny * nt];
        [kept.iter().map(|z| z.re.0).collect(), kept.iter().map(|z| z.im.0).collect()]
    }
}

/// The distance from 0 to `i` around a circle of `m`.
fn fold(i: usize, m: usize) -> usize {
    i.min(m - i)
}

/// Transforms each column of a table that is `width` wide, keeping its first `rows` rows.
fn transform_columns(
    fft: &Fft,
    table: &mut [Complex],
    width: usize,
    rows: usize,
    scratch: &mut Vec<Complex>,
) {
    const TOGETHER: usize = 4;
    let height = table.len() / width;
    let mut columns = vec![complex(0.0, 0.0); TOGETHER * height];
    for first in (0..width).step_by(TOGETHER) {
        let count = TOGETHER.min(width - first);
        for (j, row) in table.chunks_exact(width).enumerate() {
            for (c, &value) in row[first..first + count].iter().enumerate() {
                columns[c * height + j] = value;
            }
        }
        fft.apply(&mut columns[..count * height], scratch);
        for (j, row) in table.chunks_exact_mut(width).take(rows).enumerate() {
            for (c, value) in row[first..first + count].iter_mut().enumerate() {
                *value = columns[c * height + j];
            }
        }
    }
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
    fn clipping_reports_the_variance_that_it_adds() {
        let wave = |h: f64, _| if h > 0.0 { libm::sin(h) / h } else { 1.0 };
        let spectrum = Spectrum::new([8, 8, 1], [1.0; 3], wave).unwrap();
        let [mx, my, _] = spectrum.size;
        let at = |n: usize| spectrum.amplitude[fold(n / mx, my) * (mx / 2 + 1) + fold(n % mx, mx)];
        let variance: f64 = (0..mx * my).map(|n| at(n) * at(n)).sum();
        assert!((variance - 1.0 - spectrum.clipped.unwrap()).abs() < 1e-12);
    }
}
