//! The points of a pattern, with whatever each one carries.

use serde::{Deserialize, Serialize};

use super::columns::NONE;
use super::{Domain, Grid, Point};
use crate::numeric::Stream;

/// Coordinates in separate arrays. Those that a pattern lacks are empty.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Points {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// In a box.
    pub z: Vec<f64>,
    /// In a period. A point without a time has NaN.
    pub times: Vec<f64>,
    /// For observed points, the row of the file that each came from, counted from 0. Simulated
    /// controls come after them, and have none. A point of a null may have its donor's.
    pub rows: Vec<u32>,
    /// The index of each point's type among the pattern's type names.
    pub types: Vec<u32>,
    /// Numbers that belong to the points, each under its name.
    pub marks: Vec<(String, Vec<f64>)>,
    /// For points that a test has shifted, the intensity where each came from.
    pub carried: Vec<f64>,
}

impl Points {
    /// `count` independent uniform points.
    pub fn uniform(domain: &Domain, count: usize, stream: &mut Stream) -> Self {
        let mut points = Self::with_capacity(count);
        if let Domain::Plane { window, period: None } = domain
            && window.is_rectangle()
        {
            // This draws just what the general loop below does, with its choices made only once.
            let bounds = window.bounds();
            points.x.resize(count, 0.0);
            points.y.resize(count, 0.0);
            for (x, y) in points.x.iter_mut().zip(&mut points.y) {
                [*x, *y] = bounds.draw(stream);
            }
            return points;
        }
        for _ in 0..count {
            points.push(domain, domain.draw(stream));
        }
        points
    }

    pub fn with_capacity(count: usize) -> Self {
        Self { x: Vec::with_capacity(count), y: Vec::with_capacity(count), ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.x.len()
    }

    /// Adds a point of `domain`. Its `last` coordinate is its z or its time, if the domain has
    /// either.
    #[inline(always)]
    pub fn push(&mut self, domain: &Domain, [x, y, last]: [f64; 3]) {
        self.x.push(x);
        self.y.push(y);
        match domain {
            Domain::Line { .. } | Domain::Plane { period: None, .. } => {}
            Domain::Plane { period: Some(period), .. } => self.times.push(period.record(last)),
            Domain::Box { .. } => self.z.push(last),
        }
    }

    #[inline]
    pub fn at(&self, index: usize) -> Point {
        [self.x[index], self.y[index]]
    }

    /// The location and, last, its z or its time, or else 0.
    #[inline]
    pub fn event(&self, index: usize) -> [f64; 3] {
        let last = self.times.get(index).or(self.z.get(index));
        [self.x[index], self.y[index], last.copied().unwrap_or(0.0)]
    }

    /// The row of each point, or [`NONE`].
    pub fn each_row(&self) -> impl Iterator<Item = u32> + Clone {
        self.rows.iter().copied().chain(std::iter::repeat(NONE)).take(self.len())
    }

    pub fn locations(&self) -> impl Iterator<Item = Point> + Clone {
        self.x.iter().zip(&self.y).map(|(&x, &y)| [x, y])
    }

    /// The points whose indices pass `keep`, which sees each once and in order.
    pub fn filtered(&self, mut keep: impl FnMut(usize) -> bool) -> Self {
        self.picked(&(0..self.len()).filter(|&i| keep(i)).collect::<Vec<_>>())
    }

    /// The points with these indices. An array that the points lack stays empty.
    pub fn picked(&self, kept: &[usize]) -> Self {
        fn pick<T: Copy>(values: &[T], kept: &[usize]) -> Vec<T> {
            kept.iter().filter_map(|&i| values.get(i).copied()).collect()
        }
        let Self { x, y, z, times, rows, types, marks, carried } = self;
        Self {
            x: pick(x, kept),
            y: pick(y, kept),
            z: pick(z, kept),
            times: pick(times, kept),
            rows: pick(rows, kept),
            types: pick(types, kept),
            marks: marks.iter().map(|(name, values)| (name.clone(), pick(values, kept))).collect(),
            carried: pick(carried, kept),
        }
    }

    /// The points of each of `count` classes, given each point's class.
    pub fn split(&self, classes: impl Iterator<Item = usize>, count: usize) -> Vec<Self> {
        let mut indices = vec![Vec::new(); count];
        for (index, class) in classes.enumerate() {
            indices[class].push(index);
        }
        indices.iter().map(|of_class| self.picked(of_class)).collect()
    }

    /// Adds the points of `other`. They are NaN in any mark that they lack.
    pub fn append(&mut self, other: Self) {
        let Self { x, y, z, times, rows, types, marks, carried } = other;
        self.x.extend(x);
        self.y.extend(y);
        self.z.extend(z);
        self.times.extend(times);
        self.rows.extend(rows);
        self.types.extend(types);
        self.carried.extend(carried);
        for (name, values) in &mut self.marks {
            for (other_name, more) in &marks {
                if other_name == name {
                    values.extend(more);
                }
            }
            values.resize(self.x.len(), f64::NAN);
        }
    }

    pub fn grid(&self) -> Grid {
        Grid::new(&self.x, &self.y)
    }
}
