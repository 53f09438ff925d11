//! A variable that has a value at each location.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Distance, Point, Points, Raster, Rect};
use crate::numeric::{Digest, Interval};

/// A function of location. It is NaN where it has no value.
#[derive(Debug)]
pub enum Covariate {
    Raster(Arc<Raster>),
    Distance(Distance),
}

/// The fewest locations that are worth a task of their own.
const LOCATIONS_IN_TASK: usize = 2048;

impl Covariate {
    pub fn of_raster(raster: Arc<Raster>) -> Self {
        Self::Raster(raster)
    }

    /// The distance to some of a pattern's own points, which came from these `rows` of its file.
    /// It has no value anywhere if there are none.
    pub fn distance_to_points(locations: &[Point], rows: &[u32]) -> Self {
        Self::Distance(Distance::to_own_points(locations, rows))
    }

    /// Whether it is the distance to some of a pattern's own points.
    pub fn is_of_own_points(&self) -> bool {
        matches!(self, Self::Distance(distance) if distance.is_of_own_points())
    }

    pub fn at(&self, point: Point) -> f64 {
        match self {
            Self::Raster(raster) => raster.at(point),
            Self::Distance(distance) => distance.at(point),
        }
    }

    pub fn at_all(&self, points: &[Point]) -> Vec<f64> {
        points.par_iter().with_min_len(LOCATIONS_IN_TASK).map(|&point| self.at(point)).collect()
    }

    /// Its value at each of a pattern's `points`. One of those that a distance is measured to gets
    /// the distance to the nearest other.
    pub fn at_points(&self, points: &Points) -> Vec<f64> {
        let indices = (0..points.len()).into_par_iter().with_min_len(LOCATIONS_IN_TASK);
        indices
            .map(|index| match (self, points.rows.get(index)) {
                (Self::Distance(distance), Some(&row)) => distance.of_row(points.at(index), row),
                _ => self.at(points.at(index)),
            })
            .collect()
    }

    /// Bounds on the values that it has in `rect`; 0 if it has none.
    pub fn over(&self, rect: &Rect) -> Interval {
        match self {
            Self::Raster(raster) => raster.over(rect),
            Self::Distance(distance) => distance.over(rect),
        }
    }

    pub fn digest(&self) -> Digest {
        match self {
            Self::Raster(raster) => raster.digest(),
            Self::Distance(distance) => distance.digest(),
        }
    }
}
