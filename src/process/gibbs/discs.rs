//! The exact share of a disc that other discs of the same radius cover.

use std::f64::consts::{PI, TAU};

use crate::geometry::{Point, distance};
use crate::numeric::statistics::interpolate;

/// Of more discs than this, those that add no cover are picked out first.
const FEW: usize = 4;

fn length(offset: Point) -> f64 {
    distance(offset, [0.0; 2])
}

/// A corner of a polygon, and the centre of the disc that bounds the side which follows it, if any.
type Corner = (Point, Option<Point>);

/// The places, in the square about the unit disc, that are nearer to the origin than to any of
/// `centres`. The rest of that disc is covered, and within it only the discs that bound it matter.
fn nearest_cell(centres: &[Point]) -> Vec<Corner> {
    let mut cell: Vec<Corner> =
        [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]].map(|at| (at, None)).into();
    let mut cut = Vec::new();
    for &centre in centres {
        let half = 0.5 * (centre[0] * centre[0] + centre[1] * centre[1]);
        let beyond = |[x, y]: Point| x * centre[0] + y * centre[1] - half;
        if cell.iter().all(|&(corner, _)| beyond(corner) <= 0.0) {
            continue;
        }
        cut.clear();
        for (&(from, by), &(to, _)) in cell.iter().zip(cell.iter().cycle().skip(1)) {
            let [start, end] = [from, to].map(beyond);
            if start <= 0.0 {
                cut.push((from, by));
            }
            if (start <= 0.0) != (end <= 0.0) {
                let crossing =
                    [0, 1].map(|axis| interpolate(from[axis], to[axis], start / (start - end)));
                cut.push((crossing, if start <= 0.0 { Some(centre) } else { by }));
            }
        }
        std::mem::swap(&mut cell, &mut cut);
    }
    cell
}

/// The share of the disc about `centre` that lies in the discs about `others`.
///
/// The uncovered part is bounded by arcs of the central circle that no other disc covers, and by
/// arcs of the other circles that only the central disc covers. Green's theorem gives its area.
pub fn covered_share(centre: Point, others: &[Point], radius: f64) -> f64 {
    let scaled =
        others.iter().map(|other| [0, 1].map(|axis| (other[axis] - centre[axis]) / radius));
    let mut near: Vec<Point> = scaled.filter(|&disc| length(disc) < 2.0).collect();
    if near.iter().any(|&disc| length(disc) < 1e-9) {
        return 1.0;
    }
    if let [disc] = near[..] {
        // The lens that two discs share.
        let half = length(disc) / 2.0;
        return 2.0 / PI * (libm::acos(half) - half * (1.0 - half * half).sqrt());
    }
    if near.len() > FEW {
        let cell = nearest_cell(&near);
        // A disc covers the triangle from the centre to its own side, if it holds all three corners.
        let is_covered =
            |&(corner, by): &Corner| length(corner) < 1.0 && by.is_some_and(|by| length(by) < 1.0);
        if cell.iter().all(is_covered) {
            return 1.0;
        }
        near = cell.into_iter().filter_map(|(_, by)| by).collect();
    }
    let mut discs = vec![[0.0; 2]];
    for disc in near {
        if discs.iter().all(|&known| distance(known, disc) >= 1e-9) {
            discs.push(disc);
        }
    }
    let mut area = 0.0;
    let mut covered = Vec::new();
    for (i, &own) in discs.iter().enumerate() {
        // The arc of this circle that lies in another disc, as its direction and half its angle.
        let arc = |other: Point| {
            (
                libm::atan2(other[1] - own[1], other[0] - own[0]),
                libm::acos(distance(own, other) / 2.0),
            )
        };
        let (direction, half) = if i == 0 { (0.0, PI) } else { arc(discs[0]) };
        covered.clear();
        for (_, &other) in discs
            .iter()
            .enumerate()
            .filter(|&(j, &other)| j != 0 && j != i && distance(own, other) < 2.0)
        {
            let (towards, width) = arc(other);
            covered.extend(
                [-TAU, 0.0, TAU]
                    .map(|turn| towards + turn)
                    .into_iter()
                    .filter(|at| (at - direction).abs() < half + width)
                    .map(|at| (at - width, at + width)),
            );
        }
        covered.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut from = direction - half;
        let end = direction + half;
        for &(start, stop) in covered.iter().chain([&(end, end)]) {
            if start > from {
                let (sin_a, cos_a) = libm::sincos(from);
                let (sin_b, cos_b) = libm::sincos(start);
                area += (start - from + own[0] * (sin_b - sin_a) - own[1] * (cos_b - cos_a))
                    * if i == 0 { 0.5 } else { -0.5 };
            }
            from = from.max(stop);
        }
    }
    (1.0 - area / PI).clamp(0.0, 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Seed;

    #[test]
    fn the_share_matches_a_count_of_grid_points() {
        let mut stream = Seed::new(4).stream(0);
        let grid: Vec<Point> = (0..160_000)
            .map(|i| [i % 400, i / 400].map(|k| (f64::from(k) + 0.5) / 200.0 - 1.0))
            .filter(|&p| distance(p, [0.0; 2]) <= 1.0)
            .collect();
        for count in [1, 1, 2, 2, 3, 3, 4, 5, 6, 8, 8, 10, 14, 20, 60] {
            let mut others: Vec<Point> =
                (0..count).map(|_| stream.in_disc().map(|part| 2.2 * part)).collect();
            others.push(others[0]);
            let covered = grid
                .iter()
                .filter(|&&p| others.iter().any(|&other| distance(p, other) <= 1.0))
                .count();
            assert!(
                (covered_share([0.0; 2], &others, 1.0) - covered as f64 / grid.len() as f64).abs()
                    < 1e-3
            );
        }
    }
}
