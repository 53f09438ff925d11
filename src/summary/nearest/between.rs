//! G and J from the points of one type to those of another.

use std::sync::Arc;

use super::by_type;
use super::function::{Censoring, Function, NearestFunction};
use super::random::RandomTypes;
use crate::error::Result;
use crate::geometry::Pattern;
use crate::note::{Note, Reason};
use crate::numeric::{RGrid, WorkKey};
use crate::summary::survival::Distances;
use crate::summary::{
    Axis, Basis, Curve, Meaning, PatternCache, Statistic, StatisticInput, Wording,
};
use crate::theory::{Labelling, Truth};

/// G_ab, the distribution of the distance from a point of type a to the nearest other point of type b,
/// or J_ab = (1 − G_ab)/(1 − F_b) (van Lieshout and Baddeley 1999).
pub struct BetweenTypes {
    /// The same function of all the points, which holds the distances and the correction.
    pub plain: NearestFunction,
    pub types: [String; 2],
}

/// The key of 1 − F of one type, which every J to that type shares.
#[derive(PartialEq)]
struct EmptySpaceOf {
    of: u32,
    r: RGrid,
    censoring: Censoring,
    grid: Option<[usize; 2]>,
}

struct EmptySpace {
    survival: Vec<f64>,
    note: Option<Note>,
}

impl WorkKey for EmptySpaceOf {
    type Value = EmptySpace;
}

impl BetweenTypes {
    fn indices(&self, pattern: &Pattern) -> Result<[u32; 2]> {
        Ok([pattern.type_index(&self.types[0])?, pattern.type_index(&self.types[1])?])
    }

    /// 1 − G_ab.
    fn survival(&self, cache: &PatternCache, [from, to]: [u32; 2]) -> Result<Vec<f64>> {
        let domain = &cache.pattern.domain;
        let firsts = by_type::grid(cache, from)?;
        let seconds = by_type::grid(cache, to)?;
        let nearest = by_type::nearest_distances(&firsts, &seconds, self.plain.farthest(domain));
        let borders = by_type::borders(cache, from, self.plain.margin(domain))?;
        Ok(self.plain.survival_of(&Distances::new(nearest, &borders), domain))
    }

    fn empty_space(&self, cache: &PatternCache, of: u32) -> Result<Arc<EmptySpace>> {
        let plain = &self.plain;
        let domain = &cache.pattern.domain;
        let key =
            EmptySpaceOf { of, r: plain.r.clone(), censoring: plain.censoring, grid: plain.grid };
        cache.shared(key, || {
            let distances = plain.empty_spaces(domain, cache.points_of(of));
            Ok(EmptySpace {
                survival: plain.survival_of(&distances, domain),
                note: plain.locations_note(domain),
            })
        })
    }

    fn curve_among(&self, random: &RandomTypes, pattern: &Pattern) -> Option<Vec<f64>> {
        let [from, to] = self.indices(pattern).ok()?;
        let r = &self.plain.r;
        let curve = self.plain.combine(
            || Ok(random.void_chances(r, None, to)),
            || Ok(random.void_chances(r, Some(from), to)),
        );
        Some(curve.ok()?.values)
    }
}

impl Statistic for BetweenTypes {
    fn axis(&self) -> Axis<'_> {
        self.plain.axis()
    }

    fn estimate(&self, cache: &PatternCache) -> Result<Curve> {
        let [from, to] = self.indices(cache.pattern)?;
        let fewest_seconds = if from == to { 2 } else { 1 };
        if cache.count(Some(from)) == 0 || cache.count(Some(to)) < fewest_seconds {
            return Ok(Curve::undefined(self.axis(), Reason::NoPair));
        }
        let mut curve = self.plain.combine(
            || Ok(self.empty_space(cache, to)?.survival.clone()),
            || self.survival(cache, [from, to]),
        )?;
        self.plain.complete(&mut curve);
        if self.plain.function == Function::J {
            curve.notes.extend(self.empty_space(cache, to)?.note.clone());
        }
        Ok(curve)
    }

    fn theory(&self, truth: &Truth, pattern: &Pattern) -> Option<Vec<f64>> {
        let are_independent = matches!(truth.labelling, Some(Labelling::Independent(_)))
            && self.types[0] != self.types[1];
        // To an independent type, a point is a location like any other, however either clusters.
        if self.plain.function == Function::J && are_independent && truth.is_homogeneous() {
            return Some(vec![1.0; self.plain.r.len()]);
        }
        self.curve_among(&RandomTypes::of(truth, pattern)?, pattern)
    }

    fn benchmark(&self, cache: &PatternCache) -> Option<Vec<f64>> {
        self.curve_among(&RandomTypes::like(cache), cache.pattern)
    }

    fn wording(&self) -> Wording {
        let [a, b] = self.types.clone();
        let kind = if a == b { "" } else { "Cross-type " };
        let (letter, meaning, basis, method) = if self.plain.function == Function::G {
            (
                "G",
                Meaning::Nearness(a, b),
                Basis::NearestOfType,
                "G between types is the distribution of the distance from a point of the first type \
                 to the nearest other point of the second.",
            )
        } else {
            (
                "J",
                Meaning::RelativeNearness(a, b),
                Basis::NearestOfTypeAndEmpty,
                "J between types is (1 − G)/(1 − F), where G is of the distance from a point of the \
                 first type to the nearest other of the second, and F of that from a fixed location \
                 (van Lieshout and Baddeley 1999).",
            )
        };
        let name = format!("{}{letter}", kind.to_lowercase());
        Wording::of_statistic(name, format!("{kind}{letter}(r)"), meaning, method).based_on(basis)
    }

    fn input(&self) -> StatisticInput<'_> {
        StatisticInput::Types(&self.types[0], &self.types[1])
    }

    fn counts_pairs(&self) -> bool {
        self.plain.counts_pairs()
    }

    /// A search for the nearest point meets only a few, however many are within r.
    fn pairs_met(&self, pairs: f64, points: f64) -> f64 {
        pairs.min(16.0 * points)
    }
}
