//! What a search for neighbours asks, and what it finds.

use crate::geometry::Point;
use crate::numeric::vector::WIDTH;

/// Which points to find.
#[derive(Clone, Copy)]
pub struct Search {
    pub(super) centre: Point,
    pub(super) reach: f64,
    /// The square of the distance that the points must exceed, if there is one.
    pub(super) beyond: Option<f64>,
    /// The first slot that is wanted.
    pub(super) first: usize,
    pub(super) except: Option<usize>,
}

impl Search {
    /// The points within `reach` of `centre`, and perhaps some a rounding error farther.
    #[inline(always)]
    pub fn around(centre: Point, reach: f64) -> Self {
        Self {
            centre,
            reach: reach * (1.0 + 4.0 * f64::EPSILON),
            beyond: None,
            first: 0,
            except: None,
        }
    }

    /// Only the points farther than `distance`.
    #[inline(always)]
    pub fn beyond(self, distance: f64) -> Self {
        Self { beyond: Some(distance * distance), ..self }
    }

    /// Only the points in later slots than `slot`, which is the centre's, so that each pair is met
    /// once.
    #[inline(always)]
    pub fn after(self, slot: usize) -> Self {
        Self { first: slot + 1, ..self }
    }

    /// All but the point in this slot.
    #[inline(always)]
    pub fn except(self, slot: Option<usize>) -> Self {
        Self { except: slot, ..self }
    }
}

/// The results of searches, one after another.
#[derive(Default)]
pub struct Found {
    pub(super) distances: Vec<f64>,
    pub(super) slots: Vec<u64>,
    pub(super) len: usize,
}

impl Found {
    pub fn clear(&mut self) {
        self.len = 0;
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn distances(&self) -> &[f64] {
        &self.distances[..self.len]
    }

    /// The distances, and meaningless ones up to the end of their last vector.
    pub fn whole_vectors(&self) -> &[f64] {
        &self.distances[..self.len.next_multiple_of(WIDTH)]
    }

    /// Counts the rest of the last vector as found, though what it holds has no meaning.
    pub fn pad(&mut self) {
        self.len = self.len.next_multiple_of(WIDTH);
    }

    /// The slot of each point, after [`Grid::find`].
    pub fn slots(&self) -> &[u64] {
        &self.slots[..self.len]
    }

    /// Keeps the points for which `revise` gives a distance, with that distance.
    pub fn retain(&mut self, revise: impl Fn(usize, f64) -> Option<f64>) {
        for i in 0..std::mem::take(&mut self.len) {
            if let Some(distance) = revise(self.slots[i] as usize, self.distances[i]) {
                self.distances[self.len] = distance;
                self.slots[self.len] = self.slots[i];
                self.len += 1;
            }
        }
    }

    #[cold]
    pub(super) fn grow(&mut self, size: usize) {
        let size = (2 * size).max(512);
        self.distances.resize(size, 0.0);
        self.slots.resize(size, 0);
    }
}
