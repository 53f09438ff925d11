//! What a part of a window is given by.

use crate::geometry::{Point, Rect};

/// Something that is true or false at each location.
pub trait Condition: Sync {
    fn holds(&self, point: Point) -> bool;

    /// Whether it holds throughout `rect` or nowhere in it, if either is sure.
    fn throughout(&self, rect: &Rect) -> Option<bool>;

    /// The side of the smallest cells that it is made of, as a raster is.
    fn grain(&self) -> f64 {
        f64::INFINITY
    }
}
