//! The number of other types near a point of one type.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::by_type;
use super::random::RandomTypes;
use crate::error::Result;
use crate::geometry::{Found, Grid, NO_TYPE, Pattern, Search, Space};
use crate::note::{Note, Reason};
use crate::numeric::statistics::lesser;
use crate::numeric::{RGrid, Ranker, WorkKey};
use crate::settings::{Defined, Keys, Kind};
use crate::summary::context::R;
use crate::summary::{
    Axis, Basis, Context, Curve, Estimator, Meaning, PatternCache, Statistic, StatisticInput,
    StatisticKind, Wording,
};
use crate::theory::Truth;

pub const RICHNESS: StatisticKind = Kind::new(
    "richness",
    "The mean number of other types that have a point within r of a point of `type`. Only points at \
     least r from the boundary count.",
    &[&[R]],
    Defined::on(&[Space::Line, Space::Plane], read),
);

/// The default distances end where a ball holds this many points for each type.
const POINTS_FOR_A_TYPE: f64 = 10.0;

/// One search for the nearest point of a type takes about as long as looking at this many points.
const POINTS_FOR_A_SEARCH: f64 = 25.0;

/// The centres that one thread takes at a time.
const CENTRES_AT_ONCE: usize = 1024;

/// The individual species–area relationship of Wiegand et al. (2007): the mean, over the points of one
/// type that are at least r from the boundary, of the number of other types with a point within r.
pub struct Richness {
    pub of: String,
    pub r: RGrid,
}

fn read(keys: &Keys, context: &Context) -> Option<Estimator> {
    let r = context.distances_up_to(keys, default_reach(context));
    let of = context.subject_type(keys, "richness")?;
    let mut names = context.template.type_names.iter().chain(context.absent_types);
    if !names.any(|name| is_other_type(name, &of)) {
        return keys.refuse(
            "type",
            "`richness` counts the other types, and the points have only one",
            "use points of several types",
        );
    }
    if context.has_untyped_points() {
        keys.warn(Note::UntypedNotInRichness);
    }
    Some(Estimator::new(Richness { of, r }))
}

/// Whether the type with this `name` adds to the richness about the type `of`. A point without a type
/// may be of any, even of that one, and so adds nothing.
fn is_other_type(name: &str, of: &str) -> bool {
    name != of && name != NO_TYPE
}

fn default_reach(context: &Context) -> f64 {
    let Some(count) = context.expected_points.filter(|&count| count > 0.0) else {
        return context.usual_reach();
    };
    let domain = &context.template.domain;
    let types = context.template.type_names.len().max(1) as f64;
    let ball = POINTS_FOR_A_TYPE * types * domain.size() / count;
    context.reach_up_to(domain.space().root(ball / domain.space().ball(1.0)))
}

/// The type of each point in the grid of them all, by slot.
#[derive(PartialEq)]
struct TypesBySlot;

impl WorkKey for TypesBySlot {
    type Value = Vec<u32>;
}

/// How the nearest point of every type is found. Both ways give the same distances.
enum Neighbours {
    /// By looking at every point within reach, which suits few points of many types.
    Together { grid: Arc<Grid>, types: Arc<Vec<u32>> },
    /// By one search in the grid of each type.
    ByType(Vec<Arc<Grid>>),
}

impl Neighbours {
    fn suiting(cache: &PatternCache, reach: f64) -> Result<Self> {
        let pattern = cache.pattern;
        let type_count = pattern.type_names.len() as u32;
        let within_reach = pattern.intensity() * pattern.domain.space().ball(reach);
        if within_reach > POINTS_FOR_A_SEARCH * f64::from(type_count) {
            let grids = (0..type_count).map(|of| by_type::grid(cache, of));
            return Ok(Self::ByType(grids.collect::<Result<_>>()?));
        }
        let grid = cache.grid(None)?;
        let types = cache.shared(TypesBySlot, || {
            Ok((0..grid.len()).map(|slot| pattern.points.types[grid.index(slot)]).collect())
        })?;
        Ok(Self::Together { grid, types })
    }

    /// Gives each type the distance of its `nearest` point to `centre`, or infinity if that is beyond
    /// `reach`.
    fn find(&self, centre: [f64; 2], reach: f64, found: &mut Found, nearest: &mut [f64]) {
        match self {
            Self::Together { grid, types } => {
                nearest.fill(f64::INFINITY);
                found.clear();
                grid.find(Search::around(centre, reach), found);
                for (&slot, &distance) in found.slots().iter().zip(found.distances()) {
                    let least = &mut nearest[types[slot as usize] as usize];
                    *least = lesser(*least, distance);
                }
            }
            Self::ByType(grids) => {
                for (least, grid) in nearest.iter_mut().zip(grids) {
                    *least = grid.nearest(centre, None, reach, found);
                }
            }
        }
    }
}

/// The points of the type that is studied, and what counting their neighbours takes.
struct Centres {
    /// The types that add nothing to the richness.
    uncounted: Vec<usize>,
    type_count: usize,
    grid: Arc<Grid>,
    /// By slot, at how many of the distances a centre is far enough from the boundary.
    steps: Vec<usize>,
    /// Each r, with the rounding error that a distance may carry and still count as within it.
    limits: Vec<f64>,
    /// It tells how many of the limits a distance exceeds.
    exceeded: Ranker,
    neighbours: Neighbours,
}

impl Centres {
    /// By how much the total number of other types about the centres in these `slots` changes from
    /// one r to the next.
    fn changes(&self, slots: Range<usize>) -> Vec<i64> {
        let mut changes = vec![0; self.limits.len() + 1];
        let mut found = Found::default();
        let mut nearest = vec![0.0; self.type_count];
        for slot in slots {
            let steps = self.steps[slot];
            let Some(&reach) = self.limits[..steps].last() else { continue };
            self.neighbours.find(self.grid.point(slot), reach, &mut found, &mut nearest);
            for &uncounted in &self.uncounted {
                nearest[uncounted] = f64::INFINITY;
            }
            // A type counts from the first r that reaches it, until the centre is too near the boundary.
            let mut present = 0;
            for &distance in &nearest {
                if distance <= reach {
                    changes[self.exceeded.rank(distance)] += 1;
                    present += 1;
                }
            }
            changes[steps] -= present;
        }
        changes
    }
}

impl Richness {
    fn centres(&self, cache: &PatternCache, of: u32) -> Result<Centres> {
        let r = self.r.values();
        let slack = cache.pattern.domain.slack();
        let grid = by_type::grid(cache, of)?;
        let mut steps = vec![r.len(); grid.len()];
        for (slot, border) in by_type::borders(cache, of, self.r.max() + slack)? {
            steps[slot] = r.partition_point(|&r| r <= border + slack);
        }
        let limits: Vec<f64> = r.iter().map(|r| r + slack).collect();
        let names = &cache.pattern.type_names;
        let type_count = names.len();
        let beyond = limits.iter().map(|limit| limit.next_up()).collect();
        Ok(Centres {
            uncounted: (0..type_count).filter(|&k| !is_other_type(&names[k], &self.of)).collect(),
            type_count,
            exceeded: Ranker::new(beyond, grid.len() * type_count),
            neighbours: Neighbours::suiting(cache, self.r.max())?,
            grid,
            steps,
            limits,
        })
    }

    /// Σ (1 − the chance that a type has no point within r), over the other types.
    fn curve_among(&self, random: &RandomTypes, pattern: &Pattern) -> Option<Vec<f64>> {
        let of = pattern.type_index(&self.of).ok()?;
        let mut values = vec![0.0; self.r.len()];
        for (other, name) in (0..random.type_count()).zip(pattern.type_names.iter()) {
            if !is_other_type(name, &self.of) {
                continue;
            }
            let void_chances = random.void_chances(&self.r, Some(of), other);
            for (value, void_chance) in values.iter_mut().zip(void_chances) {
                *value += 1.0 - void_chance;
            }
        }
        Some(values)
    }
}

impl Statistic for Richness {
    fn axis(&self) -> Axis<'_> {
        Axis::of(&self.r)
    }

    fn estimate(&self, cache: &PatternCache) -> Result<Curve> {
        let of = cache.pattern.type_index(&self.of)?;
        let count = cache.count(Some(of));
        if count == 0 {
            return Ok(Curve::undefined(self.axis(), Reason::AbsentType));
        }
        let centres = self.centres(cache, of)?;
        // The counts are whole numbers, so their order changes no bit.
        let firsts = (0..count).into_par_iter().step_by(CENTRES_AT_ONCE);
        let parts: Vec<Vec<i64>> = firsts
            .map(|first| centres.changes(first..count.min(first + CENTRES_AT_ONCE)))
            .collect();
        let mut leaving = vec![0; self.r.len() + 1];
        for &steps in &centres.steps {
            leaving[steps] += 1;
        }
        if leaving[0] == count {
            return Ok(Curve::undefined(self.axis(), Reason::NoInteriorCentre));
        }

        let mut total = 0;
        let mut interior = count;
        let mut values = Vec::with_capacity(self.r.len());
        for k in 0..self.r.len() {
            total += parts.iter().map(|changes| changes[k]).sum::<i64>();
            interior -= leaving[k];
            values.push(total as f64 / interior as f64);
        }
        Ok(Curve::of(values))
    }

    fn theory(&self, truth: &Truth, pattern: &Pattern) -> Option<Vec<f64>> {
        self.curve_among(&RandomTypes::of(truth, pattern)?, pattern)
    }

    fn benchmark(&self, cache: &PatternCache) -> Option<Vec<f64>> {
        self.curve_among(&RandomTypes::like(cache), cache.pattern)
    }

    fn wording(&self) -> Wording {
        Wording::of_statistic(
            "the richness",
            "Other types within r",
            Meaning::Richness(self.of.clone()),
            "The richness is the mean number of other types that have a point within r of a point of \
             one type, over its points that are at least r from the boundary (Wiegand et al. 2007).",
        )
        .based_on(Basis::NearestOfEachType)
    }

    fn input(&self) -> StatisticInput<'_> {
        StatisticInput::Around(&self.of)
    }
}
