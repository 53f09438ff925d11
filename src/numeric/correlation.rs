//! The weight of the pairs between two sets of points at each lag of a square lattice, by Fourier
//! transforms.
//!
//! Each point's weight is shared linearly among the four nodes about it. With A and B the two sets'
//! weights at the nodes, the pairs at the lag v weigh C(v) = Σᵤ A(u) B(u + v). The transform of
//! C(v) + C(−v) is twice the real part of Â* B̂.

use rayon::prelude::*;

use super::fft::{Block, Fft, Lines};
use super::vector::WIDTH;

/// The rows that are transformed together: eight as real parts, and eight as imaginary parts.
const STRIP: usize = 2 * WIDTH;

/// Nodes in rows and columns, with enough to spare that no wanted lag wraps round onto another.
#[derive(Clone, Copy, Debug)]
pub struct Lattice {
    /// The location of the first node.
    origin: [f64; 2],
    pub spacing: f64,
    /// The number of nodes along x and along y, each a power of two.
    lengths: [usize; 2],
    /// The greatest wanted lag along x and along y, in nodes.
    lags: [usize; 2],
}

/// Locations, sorted by the strips of a lattice that they add to.
pub struct Placed<'a> {
    coordinates: [&'a [f64]; 2],
    by_strip: Vec<Vec<u32>>,
}

/// The transform of some weighted points: for each eight frequencies in x, all those in y.
pub struct Spectrum(Vec<Lines>);

/// The transforms of a strip's rows: for each eight frequencies in x, a block for each row. It is
/// empty if the strip has no points.
type StripSpectrum = Vec<[Block; STRIP]>;

impl Lattice {
    /// The finest lattice of 2^`power` nodes for points within `sides` of `origin`, whose lags go
    /// `margin` nodes beyond `reach`. `None` if so few nodes leave no room for the margin.
    pub fn finest(
        origin: [f64; 2],
        sides: [f64; 2],
        reach: f64,
        margin: usize,
        power: u32,
    ) -> Option<Self> {
        // A point adds to the node beyond it, and lags are rounded up.
        let spare = margin + 4;
        let mut best: Option<([usize; 2], f64)> = None;
        for across in 0..=power {
            let lengths = [1 << across, 1 << (power - across)];
            if lengths.iter().any(|&length| length < 2 * spare) {
                continue;
            }
            // No pair is farther apart along an axis than the points extend.
            let [along_x, along_y] = [0, 1].map(|axis| {
                (sides[axis] + reach.min(sides[axis])) / (lengths[axis] - spare) as f64
            });
            let spacing = along_x.max(along_y);
            if spacing > 0.0 && best.is_none_or(|(_, least)| spacing < least) {
                best = Some((lengths, spacing));
            }
        }
        let (lengths, spacing) = best?;
        let lags = sides.map(|side| (reach.min(side) / spacing) as usize + margin + 1);
        Some(Self { origin, spacing, lengths, lags })
    }

    pub fn nodes(&self) -> usize {
        self.lengths[0] * self.lengths[1]
    }

    /// The node before a coordinate, and the share of the way to the next.
    fn node_before(&self, axis: usize, coordinate: f64) -> (usize, f64) {
        let position = (coordinate - self.origin[axis]) / self.spacing;
        let node = position as usize;
        (node, position - node as f64)
    }

    pub fn place<'a>(&self, coordinates: [&'a [f64]; 2]) -> Placed<'a> {
        let mut by_strip = vec![Vec::new(); self.lengths[1] / STRIP];
        for (point, &y) in coordinates[1].iter().enumerate() {
            let (row, _) = self.node_before(1, y);
            by_strip[row / STRIP].push(point as u32);
            if (row + 1).is_multiple_of(STRIP) {
                by_strip[row / STRIP + 1].push(point as u32);
            }
        }
        Placed { coordinates, by_strip }
    }

    /// The groups of eight frequencies in x. A real row needs only those up to half its length.
    fn column_groups(&self) -> usize {
        self.lengths[0] / 2 / WIDTH + 1
    }

    /// The weights at the nodes of one strip, by column.
    fn spread(&self, placed: &Placed, strip: usize, weight: &impl Fn(usize) -> f64) -> Vec<Block> {
        let mut columns = vec![Block::default(); self.lengths[0]];
        for &point in &placed.by_strip[strip] {
            let point = point as usize;
            let (left, rightwards) = self.node_before(0, placed.coordinates[0][point]);
            let (below, upwards) = self.node_before(1, placed.coordinates[1][point]);
            let weight = weight(point);
            for (row, row_share) in [(below, 1.0 - upwards), (below + 1, upwards)] {
                if row / STRIP != strip {
                    continue;
                }
                for (column, share) in [(left, 1.0 - rightwards), (left + 1, rightwards)] {
                    let block = &mut columns[column];
                    let lanes = if row % STRIP < WIDTH { &mut block.re } else { &mut block.im };
                    lanes[row % WIDTH] += weight * row_share * share;
                }
            }
        }
        columns
    }

    /// The transforms of the sixteen real rows whose eight complex combinations have the transforms
    /// in `lines`.
    fn separate(&self, lines: &Lines) -> StripSpectrum {
        let length = self.lengths[0];
        let mut groups = vec![[Block::default(); STRIP]; self.column_groups()];
        for frequency in 0..=length / 2 {
            let ahead = lines.block(frequency);
            let mirror = lines.block((length - frequency) % length);
            let rows = &mut groups[frequency / WIDTH];
            let lane = frequency % WIDTH;
            // If Z is the transform of a + ib, then â = (Zₖ + Z*₋ₖ)/2 and b̂ = (Zₖ − Z*₋ₖ)/2i.
            for line in 0..WIDTH {
                rows[line].re[lane] = 0.5 * (ahead.re[line] + mirror.re[line]);
                rows[line].im[lane] = 0.5 * (ahead.im[line] - mirror.im[line]);
                rows[WIDTH + line].re[lane] = 0.5 * (ahead.im[line] + mirror.im[line]);
                rows[WIDTH + line].im[lane] = 0.5 * (mirror.re[line] - ahead.re[line]);
            }
        }
        groups
    }

    /// The transform along x of the points, each with its `weight`.
    fn along_rows(
        &self,
        placed: &Placed,
        weight: &(impl Fn(usize) -> f64 + Sync),
    ) -> Vec<StripSpectrum> {
        let fft = Fft::new(self.lengths[0]);
        let strips = (0..placed.by_strip.len()).into_par_iter();
        let transformed = strips.map_init(
            || (fft.blank(), fft.blank()),
            |(input, output), strip| {
                if placed.by_strip[strip].is_empty() {
                    return Vec::new();
                }
                for (column, block) in self.spread(placed, strip, weight).into_iter().enumerate() {
                    input.set_block(column, block);
                }
                fft.apply(input, output);
                self.separate(output)
            },
        );
        transformed.collect()
    }

    /// The transform of the points, each with its `weight`.
    pub fn spectrum(&self, placed: &Placed, weight: &(impl Fn(usize) -> f64 + Sync)) -> Spectrum {
        let strips = self.along_rows(placed, weight);
        let fft = Fft::new(self.lengths[1]);
        let groups = (0..self.column_groups()).into_par_iter().map_init(
            || fft.blank(),
            |input, group| {
                let mut output = fft.blank();
                gather_columns(&strips, group, input);
                fft.apply(input, &mut output);
                output
            },
        );
        Spectrum(groups.collect())
    }

    /// The real part of Â* B̂, transformed back along y: for each eight frequencies in x, a block
    /// for each lag upwards.
    fn cross_columns(&self, first: &[StripSpectrum], second: &Spectrum) -> Vec<Vec<Block>> {
        let fft = Fft::new(self.lengths[1]);
        let groups = second.0.par_iter().enumerate().map_init(
            || (fft.blank(), fft.blank()),
            |(input, output), (group, second)| {
                gather_columns(first, group, input);
                fft.apply(input, output);
                input.set_to_real_product(output, second);
                // The product is real and even, so its forward transform serves as its inverse.
                fft.apply(input, output);
                (0..=self.lags[1]).map(|lag| output.block(lag)).collect()
            },
        );
        groups.collect()
    }

    /// Lays the eight rows of `columns` from the lag `lowest` along `lines`, so that the real parts
    /// of their transforms are the rows of C.
    fn gather_rows(&self, columns: &[Vec<Block>], lowest: usize, lines: &mut Lines) {
        let half = self.lengths[0] / 2;
        for frequency in 0..self.lengths[0] {
            let mut block = Block::default();
            if frequency <= half {
                // Each frequency stands for its mirror image too, if that is another one.
                let copies = if frequency == 0 || frequency == half { 1.0 } else { 2.0 };
                let scale = copies / self.nodes() as f64;
                let rows = columns[frequency / WIDTH][lowest..].iter().take(WIDTH);
                for (line, row) in rows.enumerate() {
                    block.re[line] = scale * row.re[frequency % WIDTH];
                    block.im[line] = scale * row.im[frequency % WIDTH];
                }
            }
            lines.set_block(frequency, block);
        }
    }

    /// The total of what `add` adds to `size` zeros, when it is shown each wanted lag v, in nodes,
    /// and C(v) + C(−v). Of v and −v it is shown one; in the row of lag 0 it is shown both, with
    /// half the weight.
    pub fn correlate(
        &self,
        first: &Placed,
        weight: &(impl Fn(usize) -> f64 + Sync),
        second: &Spectrum,
        size: usize,
        add: &(impl Fn(&mut [f64], [f64; 2], f64) + Sync),
    ) -> Vec<f64> {
        let columns = self.cross_columns(&self.along_rows(first, weight), second);
        let fft = Fft::new(self.lengths[0]);
        let lowest_lags: Vec<usize> = (0..=self.lags[1]).step_by(WIDTH).collect();
        let parts = lowest_lags.par_iter().map_init(
            || (fft.blank(), fft.blank()),
            |(input, output), &lowest| {
                self.gather_rows(&columns, lowest, input);
                fft.apply(input, output);
                let mut sums = vec![0.0; size];
                let widest = self.lags[0] as isize;
                for across in -widest..=widest {
                    let block = output.block(across.rem_euclid(self.lengths[0] as isize) as usize);
                    for (up, weight) in (lowest..=self.lags[1]).zip(block.re) {
                        let copies = if up == 0 { 1.0 } else { 2.0 };
                        add(&mut sums, [across as f64, up as f64], copies * weight);
                    }
                }
                sums
            },
        );
        let mut total = vec![0.0; size];
        for part in parts.collect::<Vec<_>>() {
            super::statistics::add_scaled(&mut total, 1.0, &part);
        }
        total
    }
}

/// Lays one `group` of eight columns of `strips` along `lines`.
fn gather_columns(strips: &[StripSpectrum], group: usize, lines: &mut Lines) {
    let blank = [Block::default(); STRIP];
    for (strip, groups) in strips.iter().enumerate() {
        for (row, &block) in groups.get(group).unwrap_or(&blank).iter().enumerate() {
            lines.set_block(strip * STRIP + row, block);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Seed;

    /// A function of the lag that is the same for v and −v, and tells all other lags apart.
    fn even([x, y]: [f64; 2]) -> f64 {
        if x.abs() <= 9.0 && y.abs() <= 9.0 { libm::cos(0.37 * x + 1.1 * y) } else { 0.0 }
    }

    #[test]
    fn points_on_the_nodes_have_the_weights_of_all_their_pairs() {
        let lattice = Lattice::finest([-3.0, 5.0], [100.0, 40.0], 10.0, 4, 13).unwrap();
        assert_eq!(lattice.lengths, [128, 64]);
        let mut stream = Seed::new(1).stream(0);
        let nodes = [0, 1].map(|_| {
            let draws = (0..300).map(|_| [stream.below(110) as f64, stream.below(44) as f64]);
            draws.collect::<Vec<_>>()
        });
        let [first, second] = nodes.each_ref().map(|nodes| {
            [0, 1].map(|axis| {
                let at =
                    nodes.iter().map(|node| lattice.origin[axis] + node[axis] * lattice.spacing);
                at.collect::<Vec<_>>()
            })
        });
        let spectrum = lattice.spectrum(&lattice.place([&second[0], &second[1]]), &|j| j as f64);
        let found = lattice.correlate(
            &lattice.place([&first[0], &first[1]]),
            &|i| 1.0 / (1.0 + i as f64),
            &spectrum,
            1,
            &|sums, lag, weight| sums[0] += weight * even(lag),
        );
        let mut expected = 0.0;
        for (i, from) in nodes[0].iter().enumerate() {
            for (j, to) in nodes[1].iter().enumerate() {
                expected += j as f64 / (1.0 + i as f64) * even([to[0] - from[0], to[1] - from[1]]);
            }
        }
        assert!((found[0] / expected - 1.0).abs() < 1e-10, "{} and {expected}", found[0]);
    }
}
