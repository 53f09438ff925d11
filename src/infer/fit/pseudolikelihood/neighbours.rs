//! The statistics s(u, x) of a Gibbs process, at single places.

use crate::geometry::{Found, Grid, Point, Search};
use crate::process::gibbs::discs::covered_share;

/// What a place's neighbours are summed up in.
#[derive(Clone, Copy)]
pub enum Statistics<'a> {
    /// The number of points in each ring, the rings ending at these distances.
    Counts(&'a [f64]),
    /// The share of the disc of this radius that the discs about the points cover.
    Cover(f64),
}

impl Statistics<'_> {
    pub fn len(self) -> usize {
        if let Self::Counts(ends) = self { ends.len() } else { 1 }
    }

    /// The distance beyond which a point changes none of them.
    pub fn range(self) -> f64 {
        match self {
            Self::Counts(ends) => ends[ends.len() - 1],
            Self::Cover(radius) => 2.0 * radius,
        }
    }
}

/// Finds them, and keeps its buffers from one place to the next.
pub struct Neighbours<'a> {
    pub grid: &'a Grid,
    pub statistics: Statistics<'a>,
    slack: f64,
    found: Found,
    near: Vec<Point>,
    values: Vec<f64>,
}

impl<'a> Neighbours<'a> {
    pub fn new(grid: &'a Grid, statistics: Statistics<'a>, slack: f64) -> Self {
        Self {
            grid,
            statistics,
            slack,
            found: Found::default(),
            near: Vec::new(),
            values: Vec::new(),
        }
    }

    /// The statistics at `place`, as if the points in the slots `without` were not there.
    pub fn at(&mut self, place: Point, without: &[usize]) -> &[f64] {
        self.found.clear();
        self.grid
            .find(Search::around(place, self.statistics.range() + self.slack), &mut self.found);
        let found =
            self.found.slots().iter().map(|&slot| slot as usize).zip(self.found.distances());
        let others = found.filter(|(slot, _)| !without.contains(slot));
        self.values.clear();
        self.values.resize(self.statistics.len(), 0.0);
        match self.statistics {
            Statistics::Counts(ends) => {
                for (_, &d) in others {
                    let ring = ends.partition_point(|&end| end + self.slack < d);
                    self.values[ring.min(ends.len() - 1)] += 1.0;
                }
            }
            Statistics::Cover(radius) => {
                self.near.clear();
                self.near.extend(others.map(|(slot, _)| self.grid.point(slot)));
                if !self.near.is_empty() {
                    self.values[0] = covered_share(place, &self.near, radius);
                }
            }
        }
        &self.values
    }

    /// The later slots in range of the point in `slot`, each with the statistic that the pair adds to,
    /// and how much it adds. That is the same at both its points.
    pub fn pairs(&mut self, slot: usize) -> Vec<(usize, usize, f64)> {
        let place = self.grid.point(slot);
        let whole = self.at(place, &[slot])[0];
        let found =
            self.found.slots().iter().map(|&other| other as usize).zip(self.found.distances());
        let later: Vec<(usize, f64)> =
            found.filter(|&(other, _)| other > slot).map(|(other, &d)| (other, d)).collect();
        let pair = |(other, d): (usize, f64)| match self.statistics {
            Statistics::Counts(ends) => {
                (other, ends.partition_point(|&end| end + self.slack < d).min(ends.len() - 1), 1.0)
            }
            Statistics::Cover(_) => (other, 0, whole - self.at(place, &[slot, other])[0]),
        };
        later.into_iter().map(pair).collect()
    }
}
