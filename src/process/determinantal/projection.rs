//! The projection process of some waves, a point at a time.
//!
//! A basis spans what is orthogonal to the waves' values at the points so far. The next point has a
//! density in proportion to the squared length of the projection of the values there on that span.
//! It is found by rejection. Eight candidates are projected at once, and the basis is brought up to
//! date only after them all, so that it passes through the processor's cache less often.

use crate::geometry::{Point, Points};
use crate::numeric::Stream;
use crate::numeric::vector::{self, Aligned, Lanes, Simd, SimdBase, WIDTH, splat, vectorised};

/// The rows that are worked on side by side, so that no sum waits for another.
const ROWS: usize = 4;

/// amplitude · cos 2π(k·u − phase), for u in the unit square.
#[derive(Default)]
pub struct Waves {
    pub kx: Vec<f64>,
    pub ky: Vec<f64>,
    pub phase: Vec<f64>,
    pub amplitude: Vec<f64>,
}

impl Waves {
    /// Sets `values` to those of the waves at a location, and returns the sum of their squares.
    #[inline(always)]
    fn evaluate<S: Simd>(&self, simd: S, [x, y]: Point, values: &mut [Aligned]) -> f64 {
        let mut squares = splat(simd, 0.0);
        for (at, value) in (0..).step_by(WIDTH).zip(values) {
            let kx = Lanes::from_slice(simd, &self.kx[at..][..WIDTH]);
            let ky = Lanes::from_slice(simd, &self.ky[at..][..WIDTH]);
            let phase = Lanes::from_slice(simd, &self.phase[at..][..WIDTH]);
            let amplitude = Lanes::from_slice(simd, &self.amplitude[at..][..WIDTH]);
            let wave = vector::cos_turns(simd, kx * x + ky * y - phase) * amplitude;
            wave.store_array(&mut value.0);
            squares += wave * wave;
        }
        vector::total(squares)
    }
}

/// A location that becomes a point if the squared length of its projection is above `threshold`.
#[derive(Clone, Copy, Default)]
struct Candidate {
    location: Point,
    threshold: f64,
}

/// The Householder reflection B − scale · v (vᵀB), which turns a projection into the last row.
struct Reflection {
    /// The projection, with its length added to its last part, and then zeros up to whole `ROWS`.
    v: Vec<f64>,
    /// 2/‖v‖².
    scale: f64,
}

impl Reflection {
    fn new(mut v: Vec<f64>, length: f64) -> Self {
        let last = v.len() - 1;
        let scale = 1.0 / (length * (length + v[last].abs()));
        v[last] += length.copysign(v[last]);
        v.resize(v.len().next_multiple_of(ROWS), 0.0);
        Self { v, scale }
    }

    /// Reflects eight columns.
    #[inline(always)]
    fn apply<S: Simd>(&self, simd: S, columns: &mut [Aligned]) {
        let parts = self.v.as_chunks::<ROWS>().0;
        let mut sums = [splat(simd, 0.0); ROWS];
        for (rows, parts) in columns.as_chunks::<ROWS>().0.iter().zip(parts) {
            for row in 0..ROWS {
                sums[row] += rows[row].lanes(simd) * parts[row];
            }
        }
        let mixed = ((sums[0] + sums[1]) + (sums[2] + sums[3])) * self.scale;
        for (rows, parts) in columns.as_chunks_mut::<ROWS>().0.iter_mut().zip(parts) {
            for row in 0..ROWS {
                (rows[row].lanes(simd) - mixed * parts[row]).store_array(&mut rows[row].0);
            }
        }
    }
}

/// Orthonormal rows, with a column for each wave.
struct Basis {
    /// For each eight columns, their part of every row. Rows from `rank` on have been dropped.
    panels: Vec<Vec<Aligned>>,
    rank: usize,
}

impl Basis {
    fn identity(rank: usize) -> Self {
        let blank = vec![Aligned::default(); rank.next_multiple_of(ROWS)];
        let mut panels = vec![blank; rank.div_ceil(WIDTH)];
        for row in 0..rank {
            panels[row / WIDTH][row].0[row % WIDTH] = 1.0;
        }
        Self { panels, rank }
    }

    /// Sets `projections` to the basis times `values`. Both have a lane for each candidate.
    #[inline(always)]
    fn project<S: Simd>(&self, simd: S, values: &[Aligned], projections: &mut Vec<Aligned>) {
        projections.clear();
        projections.resize(self.rank.next_multiple_of(ROWS), Aligned::default());
        for (panel, values) in self.panels.iter().zip(values.as_chunks::<WIDTH>().0) {
            let totals = projections.as_chunks_mut::<ROWS>().0;
            for (totals, rows) in totals.iter_mut().zip(panel.as_chunks::<ROWS>().0) {
                for (total, row) in totals.iter_mut().zip(rows) {
                    let mut sum = total.lanes(simd);
                    for (value, &entry) in values.iter().zip(&row.0) {
                        sum += value.lanes(simd) * entry;
                    }
                    sum.store_array(&mut total.0);
                }
            }
        }
    }
}

/// Draws eight candidates, and gives each a lane of `values` for the values of the `count` waves.
#[inline(always)]
fn draw_candidates<S: Simd>(
    simd: S,
    waves: &Waves,
    count: usize,
    stream: &mut Stream,
    values: &mut [Aligned],
) -> [Candidate; WIDTH] {
    let mut candidates = [Candidate::default(); WIDTH];
    let mut at_location = vec![Aligned::default(); values.len() / WIDTH];
    let mut lane = 0;
    while lane < WIDTH {
        let location = [stream.uniform(), stream.uniform()];
        // No wave's square is above 2, so ‖projection‖² ≤ 2 · count.
        let threshold = stream.uniform() * 2.0 * count as f64;
        // A projection is no longer than its vector, so many locations fail without it.
        if waves.evaluate(simd, location, &mut at_location) <= threshold {
            continue;
        }
        for (rows, eight) in values.as_chunks_mut::<WIDTH>().0.iter_mut().zip(&at_location) {
            for (row, &value) in rows.iter_mut().zip(&eight.0) {
                row.0[lane] = value;
            }
        }
        candidates[lane] = Candidate { location, threshold };
        lane += 1;
    }
    candidates
}

/// The squared length of each of eight columns.
#[inline(always)]
fn squared_lengths<S: Simd>(simd: S, columns: &[Aligned]) -> [f64; WIDTH] {
    let mut sum = splat(simd, 0.0);
    for row in columns {
        sum += row.lanes(simd) * row.lanes(simd);
    }
    sum.to_array()
}

/// One pattern in the unit square, with a point for each wave.
pub fn project(mut waves: Waves, stream: &mut Stream) -> Points {
    let count = waves.kx.len();
    // Waves of no amplitude fill out the last vector.
    for part in [&mut waves.kx, &mut waves.ky, &mut waves.phase, &mut waves.amplitude] {
        part.resize(count.next_multiple_of(WIDTH), 0.0);
    }
    let mut basis = Basis::identity(count);
    let mut values = vec![Aligned::default(); waves.kx.len()];
    let mut projections = Vec::new();
    let mut points = Points::with_capacity(count);
    vectorised!(simd => while basis.rank > 0 {
        let candidates = draw_candidates(simd, &waves, count, stream, &mut values);
        basis.project(simd, &values, &mut projections);
        let mut squares = squared_lengths(simd, &projections[..basis.rank]);
        let mut reflections = Vec::new();
        for (lane, candidate) in candidates.iter().enumerate() {
            if squares[lane] <= candidate.threshold {
                continue;
            }
            points.x.push(candidate.location[0]);
            points.y.push(candidate.location[1]);
            // The new point's projection becomes the last row, which is then dropped.
            let projection = projections[..basis.rank].iter().map(|row| row.0[lane]).collect();
            let reflection = Reflection::new(projection, squares[lane].sqrt());
            reflection.apply(simd, &mut projections);
            reflections.push(reflection);
            basis.rank -= 1;
            squares = squared_lengths(simd, &projections[..basis.rank]);
        }
        for panel in &mut basis.panels {
            for reflection in &reflections {
                reflection.apply(simd, panel);
            }
        }
    });
    points
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{SQRT_2, TAU};

    use super::*;
    use crate::numeric::Seed;

    fn waves(count: usize) -> Waves {
        Waves {
            kx: (0..count).map(|wave| (1 + wave / 2 % 5) as f64).collect(),
            ky: (0..count).map(|wave| (wave / 10) as f64).collect(),
            phase: (0..count).map(|wave| 0.25 * (wave % 2) as f64).collect(),
            amplitude: vec![SQRT_2; count],
        }
    }

    fn dot(a: &[f64], b: &[f64]) -> f64 {
        a.iter().zip(b).map(|(a, b)| a * b).sum()
    }

    /// The same process by Gram and Schmidt's method, a candidate at a time.
    fn plain_points(waves: &Waves, stream: &mut Stream) -> Vec<Point> {
        let count = waves.kx.len();
        let mut taken: Vec<Vec<f64>> = Vec::new();
        let mut points = Vec::new();
        while points.len() < count {
            let [x, y] = [stream.uniform(), stream.uniform()];
            let turns = (0..count).map(|i| waves.kx[i] * x + waves.ky[i] * y - waves.phase[i]);
            let mut rest: Vec<f64> = turns.map(|turns| SQRT_2 * libm::cos(TAU * turns)).collect();
            for direction in &taken {
                let along = dot(direction, &rest);
                for (rest, part) in rest.iter_mut().zip(direction) {
                    *rest -= along * part;
                }
            }
            let square = dot(&rest, &rest);
            if square > stream.uniform() * 2.0 * count as f64 {
                taken.push(rest.iter().map(|part| part / square.sqrt()).collect());
                points.push([x, y]);
            }
        }
        points
    }

    #[test]
    fn the_points_are_those_of_plain_orthogonalisation() {
        for count in [0, 1, 7, 8, 43] {
            let found = project(waves(count), &mut Seed::new(1).stream(0));
            let expected = plain_points(&waves(count), &mut Seed::new(1).stream(0));
            assert!(found.locations().eq(expected), "{count}");
        }
    }
}
