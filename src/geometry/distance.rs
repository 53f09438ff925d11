//! The distance to the nearest of some features.

use serde::{Deserialize, Serialize};

use super::{Point, Rect};
use crate::numeric::{Digest, Digester, Interval};

/// Stands for the row of a point that came from none.
const NO_ROW: u32 = u32::MAX;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Distance {
    points: Vec<Point>,
    /// If they are a pattern's own points, the rows of its file that they came from.
    rows: Option<Vec<u32>>,
}

impl Distance {
    pub fn to_own_points(locations: &[Point], rows: &[u32]) -> Self {
        Self { points: locations.to_vec(), rows: Some(rows.to_vec()) }
    }

    pub fn is_of_own_points(&self) -> bool {
        self.rows.is_some()
    }

    pub fn at(&self, point: Point) -> f64 {
        self.of_row(point, NO_ROW)
    }

    /// The distance from the `point` that came from `row`, to any feature but itself.
    pub fn of_row(&self, point: Point, row: u32) -> f64 {
        let rows = self.rows.as_deref().unwrap_or_default();
        let own = rows.iter().position(|&known| known == row && row != NO_ROW);
        let others = self.points.iter().enumerate().filter(|&(index, _)| Some(index) != own);
        others.map(|(_, &other)| super::distance(point, other)).fold(f64::NAN, f64::min)
    }

    pub fn over(&self, rect: &Rect) -> Interval {
        let middle = self.at(rect.centre());
        if middle.is_nan() {
            return Interval::point(0.0);
        }
        let reach = rect.squared_span(rect.centre()).sqrt();
        Interval::new((middle - reach).max(0.0), middle + reach)
    }

    pub fn digest(&self) -> Digest {
        Digester::new("distance").numbers(self.points.as_flattened()).finish()
    }
}
