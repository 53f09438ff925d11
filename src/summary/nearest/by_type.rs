//! Searches from the points of one type for the nearest of another.
//!
//! Each type is sorted for searching once in a pattern, and its distances to the boundary are found
//! once. Every pair of types then costs only the search from each of its first points.

use std::sync::Arc;

use crate::error::Result;
use crate::geometry::{Found, Grid};
use crate::numeric::WorkKey;
use crate::summary::PatternCache;

/// The points of one type, in the layout in which the nearest is found soonest.
#[derive(PartialEq)]
struct NearestGrid(u32);

impl WorkKey for NearestGrid {
    type Value = Grid;
}

pub fn grid(cache: &PatternCache, of: u32) -> Result<Arc<Grid>> {
    cache.shared(NearestGrid(of), || {
        let points = cache.points_of(of);
        Ok(Grid::for_nearest(&points.x, &points.y))
    })
}

/// The slots of one type's points that are within a margin of the boundary, with their distances to it.
#[derive(PartialEq)]
struct Borders {
    of: u32,
    margin: f64,
}

impl WorkKey for Borders {
    type Value = Vec<(usize, f64)>;
}

/// In the [`grid`] of one type, the slot of each point that is less than `margin` from the boundary, in
/// order, with its distance to the boundary.
pub fn borders(cache: &PatternCache, of: u32, margin: f64) -> Result<Vec<(usize, f64)>> {
    // Each pair may have its own distances. Rounded up to a power of 2, few margins serve them all.
    let wider = libm::exp2(libm::log2(margin).floor() + 1.0);
    let near = cache.shared(Borders { of, margin: wider }, || {
        Ok(cache.pattern.domain.near_border(grid(cache, of)?.coordinates(), wider))
    })?;
    Ok(near.iter().copied().filter(|&(_, border)| border < margin).collect())
}

/// By slot, the distance from each point of `from` to the nearest other point of `to`, or infinity if
/// that is beyond `reach`.
pub fn nearest_distances(from: &Grid, to: &Grid, reach: f64) -> Vec<f64> {
    if std::ptr::eq(from, to) {
        return from.nearest_to_each(reach);
    }
    let mut found = Found::default();
    let mut distances = Vec::with_capacity(from.len());
    for slot in 0..from.len() {
        distances.push(to.nearest(from.point(slot), None, reach, &mut found));
    }
    distances
}
