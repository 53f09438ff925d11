//! The points of a pattern, with whatever each one carries.

use serde::{Deserialize, Serialize};

use super::{Domain, Grid, Point, Space};
use crate::numeric::Stream;

/// Coordinates in separate arrays. Those that a pattern lacks are empty.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Points {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// z in a box, or the time in a period.
    pub third: Vec<f64>,
    /// The place of each point's type among the pattern's type names.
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
        if domain.window.is_rectangle() && domain.space == Space::Plane && domain.period.is_none() {
            // The same draws as below, with the choices taken out of the loop.
            let bounds = domain.window.bounds();
            points.x.resize(count, 0.0);
            points.y.resize(count, 0.0);
            for (x, y) in points.x.iter_mut().zip(&mut points.y) {
                [*x, *y] = bounds.draw(stream);
            }
            return points;
        }
        (0..count).for_each(|_| points.push(domain, domain.draw(stream)));
        points
    }

    pub fn with_capacity(count: usize) -> Self {
        Self { x: Vec::with_capacity(count), y: Vec::with_capacity(count), ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.x.len()
    }

    #[inline(always)]
    pub fn push(&mut self, domain: &Domain, [x, y, third]: [f64; 3]) {
        self.x.push(x);
        self.y.push(y);
        if domain.has_third() {
            self.third.push(domain.period.map_or(third, |period| period.record(third)));
        }
    }

    #[inline]
    pub fn at(&self, index: usize) -> Point {
        [self.x[index], self.y[index]]
    }

    /// The location and, last, its z or its time, or else 0.
    #[inline]
    pub fn event(&self, index: usize) -> [f64; 3] {
        [self.x[index], self.y[index], self.third.get(index).copied().unwrap_or(0.0)]
    }

    pub fn locations(&self) -> impl Iterator<Item = Point> + Clone {
        self.x.iter().zip(&self.y).map(|(&x, &y)| [x, y])
    }

    /// The points whose numbers pass `keep`, which sees each once and in order.
    pub fn filtered(&self, mut keep: impl FnMut(usize) -> bool) -> Self {
        self.picked(&(0..self.len()).filter(|&i| keep(i)).collect::<Vec<_>>())
    }

    /// The points with these numbers.
    pub fn picked(&self, kept: &[usize]) -> Self {
        fn pick<T: Copy>(values: &[T], kept: &[usize]) -> Vec<T> {
            kept.iter().filter_map(|&i| values.get(i).copied()).collect()
        }
        let Self { x, y, third, types, marks, carried } = self;
        Self {
            x: pick(x, kept),
            y: pick(y, kept),
            third: pick(third, kept),
            types: pick(types, kept),
            marks: marks.iter().map(|(name, values)| (name.clone(), pick(values, kept))).collect(),
            carried: pick(carried, kept),
        }
    }

    /// The points of each of `count` classes, given each point's class.
    pub fn split(&self, classes: impl Iterator<Item = usize>, count: usize) -> Vec<Self> {
        let mut members = vec![Vec::new(); count];
        classes.enumerate().for_each(|(point, class)| members[class].push(point));
        members.iter().map(|own| self.picked(own)).collect()
    }

    /// Adds the points of `other`. They are NaN in any mark that they lack.
    pub fn append(&mut self, other: Self) {
        let Self { x, y, third, types, marks, carried } = other;
        self.x.extend(x);
        self.y.extend(y);
        self.third.extend(third);
        self.types.extend(types);
        self.carried.extend(carried);
        for (name, values) in &mut self.marks {
            values
                .extend(marks.iter().filter(|(known, _)| known == name).flat_map(|(_, more)| more));
            values.resize(self.x.len(), f64::NAN);
        }
    }

    pub fn grid(&self) -> Grid {
        Grid::new(&self.x, &self.y)
    }
}
