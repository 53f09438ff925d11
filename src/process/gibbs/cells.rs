//! A changing set of points, in which finding a location's neighbours costs the same at any size.

use crate::geometry::{Point, Rect};
use crate::numeric::vector::{Lanes, Simd, SimdBase, SimdMask, WIDTH};

/// Cells are at least twice the range wide, so a disc meets at most four. Each has room for whole
/// vectors, with empty places infinitely far away, so a search has no branch for their counts.
pub struct Cells {
    origin: Point,
    density: Point,
    counts: [usize; 2],
    range: f64,
    room: usize,
    x: Vec<f64>,
    y: Vec<f64>,
    /// The number of the point in each place.
    owner: Vec<u32>,
    filled: Vec<u32>,
    /// The place of each point.
    places: Vec<usize>,
}

impl Cells {
    /// For about `expected` points in `bounds`.
    pub fn new(bounds: Rect, range: f64, expected: f64) -> Self {
        let side = (2.001 * range).max((2.0 * bounds.area() / expected.max(1.0)).sqrt());
        let sides = [bounds.x.width(), bounds.y.width()];
        let inner = sides.map(|length| ((length / side) as usize).max(1));
        // A spare row and column let every search read a block of two by two.
        let counts = inner.map(|count| count + 1);
        let cells = counts[0] * counts[1];
        Self {
            origin: bounds.corners()[0],
            density: [0, 1].map(|axis| inner[axis] as f64 / sides[axis]),
            counts,
            range,
            room: WIDTH,
            x: vec![f64::INFINITY; cells * WIDTH],
            y: vec![f64::INFINITY; cells * WIDTH],
            owner: vec![0; cells * WIDTH],
            filled: vec![0; cells],
            places: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.places.len()
    }

    #[inline(always)]
    pub fn point(&self, number: usize) -> Point {
        [self.x[self.places[number]], self.y[self.places[number]]]
    }

    #[inline(always)]
    fn cell(&self, point: Point) -> usize {
        let line = |axis: usize| {
            (((point[axis] - self.origin[axis]) * self.density[axis]) as u32 as usize)
                .min(self.counts[axis] - 2)
        };
        line(1) * self.counts[0] + line(0)
    }

    #[inline(always)]
    pub fn insert(&mut self, point: Point) {
        let cell = self.cell(point);
        if self.filled[cell] as usize == self.room {
            self.widen();
        }
        let place = cell * self.room + self.filled[cell] as usize;
        self.filled[cell] += 1;
        (self.x[place], self.y[place], self.owner[place]) =
            (point[0], point[1], self.places.len() as u32);
        self.places.push(place);
    }

    /// Removes a point. The last one takes its number.
    #[inline(always)]
    pub fn remove(&mut self, number: usize) {
        let cell = self.cell(self.point(number));
        let place = self.places[number];
        self.filled[cell] -= 1;
        let last = cell * self.room + self.filled[cell] as usize;
        (self.x[place], self.y[place], self.owner[place]) =
            (self.x[last], self.y[last], self.owner[last]);
        self.places[self.owner[place] as usize] = place;
        (self.x[last], self.y[last]) = (f64::INFINITY, f64::INFINITY);
        self.places.swap_remove(number);
        if let Some(&moved) = self.places.get(number) {
            self.owner[moved] = number as u32;
        }
    }

    #[cold]
    fn widen(&mut self) {
        let points: Vec<Point> = (0..self.len()).map(|number| self.point(number)).collect();
        self.room *= 2;
        let size = self.filled.len() * self.room;
        (self.x, self.y, self.owner) =
            (vec![f64::INFINITY; size], vec![f64::INFINITY; size], vec![0; size]);
        self.filled.fill(0);
        self.places.clear();
        points.into_iter().for_each(|point| self.insert(point));
    }

    /// Calls `visit` with the first place of a vector and a bit for each point in it that is in range.
    #[inline(always)]
    fn scan<S: Simd>(&self, simd: S, centre: Point, mut visit: impl FnMut(usize, u64)) {
        let corner = self.cell([centre[0] - self.range, centre[1] - self.range]);
        for cell in [corner, corner + 1, corner + self.counts[0], corner + self.counts[0] + 1] {
            let mut at = cell * self.room;
            let end = at + self.filled[cell] as usize;
            loop {
                let dx = Lanes::from_slice(simd, &self.x[at..at + WIDTH]) - centre[0];
                let dy = Lanes::from_slice(simd, &self.y[at..at + WIDTH]) - centre[1];
                visit(at, (dx * dx + dy * dy).simd_le(self.range * self.range).to_bitmask());
                at += WIDTH;
                if at >= end {
                    break;
                }
            }
        }
    }

    /// The number of points in range of `centre`.
    #[inline(always)]
    pub fn count<S: Simd>(&self, simd: S, centre: Point) -> usize {
        let mut count = 0;
        self.scan(simd, centre, |_, bits| count += bits.count_ones() as usize);
        count
    }

    /// Sets `near` to the points in range of `centre`, all but the one numbered `except`.
    #[inline(always)]
    pub fn gather<S: Simd>(
        &self,
        simd: S,
        centre: Point,
        except: Option<usize>,
        near: &mut Vec<Point>,
    ) {
        near.clear();
        let except = except.map(|number| self.places[number]);
        self.scan(simd, centre, |at, mut bits| {
            while bits != 0 {
                let place = at + bits.trailing_zeros() as usize;
                if Some(place) != except {
                    near.push([self.x[place], self.y[place]]);
                }
                bits &= bits - 1;
            }
        });
    }
}
