//! The statistics s(u, x) of a Gibbs process, at single locations.

use super::cover::Cover;
use crate::geometry::{Found, Grid, Point, Rect, Search, distance};

/// What a location's neighbours are summed up in.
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

/// The ring that holds a distance `d` which is in range. A ring includes its end, to within
/// `slack`.
#[inline]
fn ring_of(d: f64, ends: &[f64], slack: f64) -> usize {
    ends.partition_point(|&end| end + slack < d).min(ends.len() - 1)
}

/// What a pair of points adds to a statistic. It adds as much at one of them as at the other.
pub struct Pair {
    /// The slots of its points, ascending.
    pub slots: [usize; 2],
    pub statistic: usize,
    pub amount: f64,
}

/// Finds the statistics, and keeps its buffers from one location to the next.
pub struct Neighbours<'a> {
    pub grid: &'a Grid,
    pub statistics: Statistics<'a>,
    slack: f64,
    found: Found,
    /// The discs about the points, if the statistic is their cover.
    cover: Option<Cover<'a>>,
    values: Vec<f64>,
}

impl<'a> Neighbours<'a> {
    pub fn new(grid: &'a Grid, statistics: Statistics<'a>, slack: f64) -> Self {
        let cover = match statistics {
            Statistics::Counts(_) => None,
            Statistics::Cover(radius) => Some(Cover::new(grid, radius)),
        };
        let values = vec![0.0; statistics.len()];
        Self { grid, statistics, slack, found: Found::default(), cover, values }
    }

    /// The distance within which a point counts as a neighbour.
    fn reach(&self) -> f64 {
        self.statistics.range() + self.slack
    }

    fn find(&mut self, search: Search) {
        self.found.clear();
        self.grid.find(search, &mut self.found);
    }

    /// s(xᵢ, x∖xᵢ), for the point in `slot`.
    pub fn at_point(&mut self, slot: usize) -> &[f64] {
        if let Some(cover) = &self.cover {
            self.values[0] = cover.share_of(slot);
        } else if let Statistics::Counts(ends) = self.statistics {
            self.find(Search::around(self.grid.point(slot), self.reach()).except(Some(slot)));
            self.values.fill(0.0);
            for &d in self.found.distances() {
                self.values[ring_of(d, ends, self.slack)] += 1.0;
            }
        }
        &self.values
    }

    /// Finds the points that locations in `rect` may have as neighbours.
    pub fn move_to(&mut self, rect: &Rect) {
        let to_corner = distance(rect.centre(), [rect.x.low, rect.y.low]);
        self.find(Search::around(rect.centre(), self.reach() + to_corner));
    }

    /// The statistics at `location`, which is in the rectangle that was last moved to.
    #[inline]
    pub fn at(&mut self, location: Point) -> &[f64] {
        if let Some(cover) = &self.cover {
            self.values[0] = cover.share_at(location, self.found.slots());
        } else if let Statistics::Counts(ends) = self.statistics {
            self.values.fill(0.0);
            for &slot in self.found.slots() {
                let d = distance(location, self.grid.point(slot as usize));
                if d <= self.reach() {
                    self.values[ring_of(d, ends, self.slack)] += 1.0;
                }
            }
        }
        &self.values
    }

    /// Shows `visit` each pair of points that adds to a statistic.
    pub fn each_pair(&mut self, mut visit: impl FnMut(Pair)) {
        if let Some(cover) = &self.cover {
            // Each point of a pair would lose this cover without the other.
            for pair in &cover.pairs {
                visit(Pair { slots: pair.slots, statistic: 0, amount: pair.share });
            }
        } else if let Statistics::Counts(ends) = self.statistics {
            for slot in 0..self.grid.len() {
                self.find(Search::around(self.grid.point(slot), self.reach()).after(slot));
                for (&other, &d) in self.found.slots().iter().zip(self.found.distances()) {
                    let statistic = ring_of(d, ends, self.slack);
                    visit(Pair { slots: [slot, other as usize], statistic, amount: 1.0 });
                }
            }
        }
    }
}
