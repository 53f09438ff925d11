//! Visiting the weighted pairs of a pattern, a few first points at a time.

use std::ops::Range;
use std::sync::Arc;

use crate::digest::Digest;
use crate::error::Result;
use crate::geometry::{Circles, Domain, Found, Grid, Point, Search, Space, distance};
use crate::numeric::statistics::add_scaled;
use crate::numeric::{RGrid, Rings, WorkKey};
use crate::summary::{Correction, FirstOrder, PatternCache};

/// First points whose pairs are gathered together.
const BATCH: usize = 16;
/// First points that one thread takes at a time.
const TASK: usize = 32 * BATCH;

/// The types of the first and the second point of a pair; `None` is any type.
pub type Selection = [Option<u32>; 2];

/// The pairs of all the points, whatever their types.
pub const ALL_POINTS: Selection = [None; 2];

/// The points of one type, or all of them, by slot.
pub struct Layer {
    pub grid: Arc<Grid>,
    /// Empty except in a box.
    z: Vec<f64>,
    /// Columns of numbers. A pair's weight is multiplied by Σₜ aₜ bₜ, where aₜ and bₜ are those of
    /// its two points in column t. Reweighted points have the one column 1/λ, and plain ones none.
    pub factors: Vec<Vec<f64>>,
}

/// The layer of one type, or of all the points, under the weighting with this key.
#[derive(PartialEq)]
struct LayerOf {
    of: Option<u32>,
    weighting: Option<Digest>,
}

impl WorkKey for LayerOf {
    type Value = Layer;
}

impl Layer {
    fn shared(
        cache: &PatternCache,
        of: Option<u32>,
        first_order: &FirstOrder,
    ) -> Result<Arc<Self>> {
        cache.shared(LayerOf { of, weighting: first_order.identity() }, || {
            let subset = of.map(|of| cache.pattern.with_points(cache.points_of(of).clone()));
            let pattern = subset.as_ref().unwrap_or(cache.pattern);
            let grid = cache.grid(of)?;
            let z = if pattern.domain.space() == Space::Box {
                grid.arrange(&pattern.points.z)
            } else {
                Vec::new()
            };
            let inverse = first_order.inverse(pattern)?.map(|values| grid.arrange(&values));
            Ok(Self { grid, z, factors: inverse.into_iter().collect() })
        })
    }

    /// Locations in the plane, each with a factor for the weights of its pairs.
    pub fn weighted(locations: impl Iterator<Item = Point>, factors: &[f64]) -> Self {
        let grid = Grid::of(locations);
        Self { z: Vec::new(), factors: vec![grid.arrange(factors)], grid: Arc::new(grid) }
    }

    /// The same points with other `factors`.
    pub fn with_factors(&self, factors: Vec<Vec<f64>>) -> Self {
        Self { grid: self.grid.clone(), z: self.z.clone(), factors }
    }

    /// The points in these slots, numbered in that order.
    pub fn part(&self, slots: &[usize]) -> Self {
        let grid = Grid::of(slots.iter().map(|&slot| self.grid.point(slot)));
        let old_slots: Vec<usize> = (0..grid.len()).map(|slot| slots[grid.index(slot)]).collect();
        let z = old_slots.iter().filter_map(|&slot| self.z.get(slot).copied()).collect();
        let mut factors = Vec::with_capacity(self.factors.len());
        for column in &self.factors {
            factors.push(old_slots.iter().map(|&slot| column[slot]).collect());
        }
        Self { grid: Arc::new(grid), z, factors }
    }

    fn z(&self, slot: usize) -> f64 {
        self.z.get(slot).copied().unwrap_or(0.0)
    }
}

/// The pairs of some first points.
#[derive(Clone, Default)]
pub struct Batch {
    pub d: Vec<f64>,
    pub weight: Vec<f64>,
    /// The slot of each second point.
    pub second: Vec<u64>,
    /// The slot of each first point, and where its pairs are.
    pub firsts: Vec<(usize, Range<usize>)>,
}

impl Batch {
    fn clear(&mut self) {
        self.d.clear();
        self.weight.clear();
        self.second.clear();
        self.firsts.clear();
    }
}

/// The memory that finding a batch needs, kept from one batch to the next.
#[derive(Default)]
pub struct BatchBuffer {
    batch: Batch,
    found: Found,
    circles: Circles,
}

/// The ordered pairs of a first and a second point within some reach, each with its weight w.
pub struct Walk {
    pub first: Arc<Layer>,
    pub second: Arc<Layer>,
    pub domain: Arc<Domain>,
    pub correction: Correction,
    pub reach: f64,
    /// Pairs that are no farther apart than this are left out.
    beyond: Option<f64>,
    /// Pairs at other distances than these may be left out.
    rings: Option<Rings>,
    /// Whether each pair comes in only one of its orders.
    is_once: bool,
    /// All the pairs, if they have been listed.
    held: Option<Vec<Batch>>,
}

/// A walk, by all that decides its pairs and whether it holds them.
#[derive(PartialEq)]
struct WalkOver {
    selection: Selection,
    correction: Correction,
    weighting: Option<Digest>,
    reach: f64,
    hold: bool,
}

impl WorkKey for WalkOver {
    type Value = Walk;
}

impl Walk {
    pub fn new(
        first: Arc<Layer>,
        second: Arc<Layer>,
        domain: Arc<Domain>,
        correction: Correction,
        reach: f64,
    ) -> Self {
        Self {
            first,
            second,
            domain,
            correction,
            reach,
            beyond: None,
            rings: None,
            is_once: false,
            held: None,
        }
    }

    /// A walk with this domain and correction, over other points and as far as `reach`.
    pub fn over(&self, first: Arc<Layer>, second: Arc<Layer>, reach: f64) -> Self {
        Self::new(first, second, self.domain.clone(), self.correction, reach)
    }

    /// A walk over these points as far as `reach`.
    pub fn up_to(&self, reach: f64) -> Self {
        self.over(self.first.clone(), self.second.clone(), reach)
    }

    /// This walk without the pairs that are `distance` apart or nearer.
    pub fn beyond(self, distance: f64) -> Self {
        Self { beyond: Some(distance), ..self }
    }

    /// This walk, which is within one set of points, with only one order of each pair.
    pub fn once_each(self) -> Self {
        Self { is_once: true, ..self }
    }

    /// A walk that may leave out the pairs whose distances are not in `rings`. A list of pairs is
    /// not carried over.
    pub fn in_rings(&self, rings: Option<Rings>) -> Self {
        Self { beyond: self.beyond, is_once: self.is_once, rings, ..self.up_to(self.reach) }
    }

    pub fn is_listed(&self) -> bool {
        self.held.is_some()
    }

    /// About how many of its ordered pairs are within `reach`. In a box, it counts all those whose
    /// x and y are that close, since the search meets them all.
    pub fn pairs_within(&self, reach: f64) -> f64 {
        self.first.grid.pairs_with(&self.second.grid, reach)
    }

    /// The walk over the pairs of `selection`, which searches for them each time that it is used.
    pub fn shared(
        cache: &PatternCache,
        selection: Selection,
        correction: Correction,
        first_order: &FirstOrder,
        reach: f64,
    ) -> Result<Arc<Self>> {
        let weighting = first_order.identity();
        let key = WalkOver { selection, correction, weighting, reach, hold: false };
        cache.shared(key, || Self::of(cache, selection, correction, first_order, reach))
    }

    /// The walk over the pairs of `selection`, which are listed once for all that share the cache.
    /// The list goes as far as any of them looks.
    pub fn listed(
        cache: &PatternCache,
        selection: Selection,
        correction: Correction,
        first_order: &FirstOrder,
        reach: f64,
    ) -> Result<Arc<Self>> {
        let reach = reach.max(cache.reach);
        let weighting = first_order.identity();
        let key = WalkOver { selection, correction, weighting, reach, hold: true };
        cache.shared(key, || {
            let mut walk = Self::of(cache, selection, correction, first_order, reach)?;
            walk.held = Some(walk.batches());
            Ok(walk)
        })
    }

    fn of(
        cache: &PatternCache,
        selection: Selection,
        correction: Correction,
        first_order: &FirstOrder,
        reach: f64,
    ) -> Result<Self> {
        let first = Layer::shared(cache, selection[0], first_order)?;
        let second = Layer::shared(cache, selection[1], first_order)?;
        Ok(Self::new(first, second, cache.pattern.domain.clone(), correction, reach))
    }

    /// A list of all its pairs.
    pub fn batches(&self) -> Vec<Batch> {
        let mut batches = Vec::new();
        self.each(0..self.first.grid.len(), |batch| batches.push(batch.clone()));
        batches
    }

    /// Whether the first and the second points are the same ones.
    pub fn is_within(&self) -> bool {
        Arc::ptr_eq(&self.first.grid, &self.second.grid)
    }

    pub fn is_reweighted(&self) -> bool {
        !self.first.factors.is_empty()
    }

    /// Whether 1/λ is a finite number at every point that is reweighted.
    pub fn is_defined(&self) -> bool {
        [&self.first, &self.second]
            .iter()
            .flat_map(|layer| layer.factors.iter().flatten())
            .all(|value| value.is_finite())
    }

    /// How many of the distances `r` a first point is far enough from the boundary for.
    pub fn interior_steps(&self, slot: usize, r: &RGrid) -> usize {
        let clear = self.domain.border_distance(self.first.grid.point(slot), self.first.z(slot))
            + self.domain.slack();
        if clear >= r.max() { r.len() } else { r.values().partition_point(|&r| r <= clear) }
    }

    /// At each r, the number of first points at least r from the boundary, or their total 1/λ.
    pub fn interior_totals(&self, r: &RGrid) -> Vec<f64> {
        // A point with k steps counts at the first k distances. So the points are totalled by their
        // steps, and those totals are accumulated from the far end.
        let mut totals = vec![0.0; r.len() + 1];
        for slot in 0..self.first.grid.len() {
            totals[self.interior_steps(slot, r)] +=
                self.first.factors.first().map_or(1.0, |inverse| inverse[slot]);
        }
        for k in (0..r.len()).rev() {
            totals[k] += totals[k + 1];
        }
        totals.split_off(1)
    }

    /// Shows `visit` the pairs of the first points in `slots`, which start at a whole batch.
    pub fn each(&self, slots: Range<usize>, mut visit: impl FnMut(&Batch)) {
        if let Some(held) = &self.held {
            for batch in &held[slots.start / BATCH..slots.end.div_ceil(BATCH)] {
                visit(batch);
            }
            return;
        }
        let mut buffer = BatchBuffer::default();
        for start in slots.clone().step_by(BATCH) {
            visit(self.batch_of(start..(start + BATCH).min(slots.end), &mut buffer));
        }
    }

    /// The pairs of the first points in `slots`.
    pub fn batch_of<'b>(
        &self,
        slots: impl IntoIterator<Item = usize>,
        buffer: &'b mut BatchBuffer,
    ) -> &'b mut Batch {
        buffer.batch.clear();
        for slot in slots {
            self.gather(slot, buffer);
        }
        &mut buffer.batch
    }

    /// Shows `visit` the distances, the weights and the second slots of each first point's pairs.
    pub fn each_of(
        &self,
        slots: impl IntoIterator<Item = usize>,
        mut visit: impl FnMut(&[f64], &[f64], &[u64]),
    ) {
        let mut buffer = BatchBuffer::default();
        for slot in slots {
            let batch = self.batch_of([slot], &mut buffer);
            visit(&batch.d, &batch.weight, &batch.second);
        }
    }

    /// What the factors of the points in these two slots multiply their pair's weight by.
    #[inline]
    pub fn factor(&self, first: usize, second: usize) -> f64 {
        match (&self.first.factors[..], &self.second.factors[..]) {
            ([], _) => 1.0,
            ([a], [b]) => a[first] * b[second],
            (a, b) => a.iter().zip(b).map(|(a, b)| a[first] * b[second]).sum(),
        }
    }

    /// Finds the second points of the first point in `slot`.
    fn find(&self, slot: usize, found: &mut Found) {
        let itself = if self.is_within() { Some(slot) } else { None };
        let mut search = Search::around(self.first.grid.point(slot), self.reach).except(itself);
        if self.is_once {
            search = search.after(slot);
        }
        found.clear();
        if self.domain.space() == Space::Box {
            // The search is in the plane, so it finds a cylinder. The ball lies within that.
            self.second.grid.find(search, found);
            let z = self.first.z(slot);
            found.retain(|other, in_plane| {
                let d = distance([in_plane, z], [0.0, self.second.z(other)]);
                let is_beyond = self.beyond.is_none_or(|beyond| d > beyond);
                if is_beyond && d <= self.reach { Some(d) } else { None }
            });
            return;
        }
        if let Some(beyond) = self.beyond {
            search = search.beyond(beyond);
        }
        match self.rings {
            Some(rings) => self.second.grid.find_in_rings(search, rings, found),
            None => self.second.grid.find(search, found),
        }
    }

    /// Appends to the batch the pairs whose first point is in `slot`.
    fn gather(&self, slot: usize, BatchBuffer { batch, found, circles }: &mut BatchBuffer) {
        let centre = self.first.grid.point(slot);
        let z = self.first.z(slot);
        let window = self.domain.window();
        self.find(slot, found);
        let start = batch.d.len();
        batch.d.extend_from_slice(found.distances());
        batch.second.extend_from_slice(found.slots());
        batch.weight.resize(batch.d.len(), 1.0);
        batch.firsts.push((slot, start..batch.d.len()));
        let weights = &mut batch.weight[start..];
        match self.correction {
            // w = 1/(share of the circle that is inside), which is 1 if no circle meets the
            // boundary.
            Correction::Isotropic
                if !weights.is_empty()
                    && circles.about(window, centre, self.reach) <= self.reach =>
            {
                circles.weigh(window, found.distances(), weights)
            }
            // w = |W| / |W ∩ (W + u − v)|. In a box it has one more factor, for z.
            Correction::Translation => {
                for (weight, &other) in weights.iter_mut().zip(found.slots()) {
                    let [x, y] = self.second.grid.point(other as usize);
                    *weight = window.translation_weight([x - centre[0], y - centre[1]]);
                    if let Some(depth) = self.domain.depth() {
                        let rise = (z - self.second.z(other as usize)).abs();
                        *weight *= depth.width() / (depth.width() - rise);
                    }
                }
            }
            _ => {}
        }
        // One column is the usual case, and a loop of its own has no choice left to make.
        if let ([first], [second]) = (&self.first.factors[..], &self.second.factors[..]) {
            let of_first = first[slot];
            for (weight, &other) in weights.iter_mut().zip(found.slots()) {
                *weight *= of_first * second[other as usize];
            }
        } else if self.is_reweighted() {
            for (weight, &other) in weights.iter_mut().zip(found.slots()) {
                *weight *= self.factor(slot, other as usize);
            }
        }
    }
}

/// The total of `part` over runs of `0..count`, on all cores. The runs, and the order in which
/// they are added, depend on `count` alone.
pub fn total_over(count: usize, part: &(impl Fn(Range<usize>) -> Vec<f64> + Sync)) -> Vec<f64> {
    total_in_runs(0..count, TASK, part)
}

/// The total of `part` over runs of `range` that are about `length` long, on all cores.
pub fn total_in_runs(
    range: Range<usize>,
    length: usize,
    part: &(impl Fn(Range<usize>) -> Vec<f64> + Sync),
) -> Vec<f64> {
    // Splitting at a whole number of tasks keeps each batch in one piece.
    total_by_halves(range, length.max(1).next_multiple_of(TASK), part)
}

/// The total of `part` over runs of `range` that are `length` long, but for the last, on all cores.
pub fn total_by_halves(
    range: Range<usize>,
    length: usize,
    part: &(dyn Fn(Range<usize>) -> Vec<f64> + Sync),
) -> Vec<f64> {
    if range.len() <= length {
        return part(range);
    }
    let middle = range.start + range.len().div_ceil(length) / 2 * length;
    let (mut total, rest) = rayon::join(
        || total_by_halves(range.start..middle, length, part),
        || total_by_halves(middle..range.end, length, part),
    );
    add_scaled(&mut total, 1.0, &rest);
    total
}
