//! A global envelope over the cells of a map of risk, by extreme rank length.
//!
//! The cells are one curve (Myllymäki et al. 2017). Relabelling keeps the sum of both types at each
//! cell, so the rarer type's sum orders the maps as their risks do, and is defined even where a type
//! is absent.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::areas::{Area, areas};
use crate::infer::envelope::{effect, is_constant};
use crate::infer::level::{TIE, extreme};
use crate::infer::ranks::{ascending, each_rank};
use crate::infer::{Alternative, Rule};
use crate::numeric::Seed;
use crate::numeric::statistics::extent;
use crate::summary::Side;
use crate::summary::map::risk::{Cell, Labellings, Tile, TwoTypes};

/// Doubled ranks below this are counted for each map. Maps that agree in all those counts, and in
/// their least rank, tie.
const COUNTED: usize = 512;

/// How often each map has each of the extreme ranks. It does not depend on the order of the cells.
struct Tally {
    least: Vec<u32>,
    counts: Vec<u32>,
    width: usize,
}

impl Tally {
    fn new(maps: usize) -> Self {
        let width = COUNTED.min(2 * maps + 1);
        Self { least: vec![u32::MAX; maps], counts: vec![0; maps * width], width }
    }

    /// `ranks` has each map's at one cell.
    fn add(&mut self, ranks: &[u32]) {
        for (map, &rank) in ranks.iter().enumerate() {
            self.least[map] = self.least[map].min(rank);
            if (rank as usize) < self.width {
                self.counts[map * self.width + rank as usize] += 1;
            }
        }
    }

    /// The lesser of two of these belongs to the more extreme map.
    fn key(&self, map: usize) -> (u32, std::cmp::Reverse<&[u32]>) {
        (self.least[map], std::cmp::Reverse(&self.counts[map * self.width..][..self.width]))
    }
}

/// What the test of one map found.
pub struct RiskTest<'a> {
    points: &'a TwoTypes,
    labellings: Labellings,
    alternative: Alternative,
    pub p_value: f64,
    /// The largest departure at any cell, in standard deviations under relabelling.
    pub effect: f64,
    /// Whether any relabelling changes any cell.
    pub varies: bool,
    /// Whether each map is among the share alpha that are most extreme.
    rejections: Vec<bool>,
}

/// The global envelope, by the cells of the lattice.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Band {
    /// Log relative risks; not finite where there is no limit.
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// Where the observed risk lies outside them.
    pub exits: Vec<Option<Side>>,
    pub areas: Vec<Area>,
}

impl<'a> RiskTest<'a> {
    pub fn run(points: &'a TwoTypes, rule: Rule, simulations: usize, seed: Seed) -> Self {
        let labellings = points.labellings(simulations, seed);
        let maps = labellings.count;
        let tally = Mutex::new(Tally::new(maps));
        let of_tile = |tile: &Tile| {
            let columns = scores(points, tile, &labellings);
            let mut ranks = vec![0; columns.len() * maps];
            for (column, ranks) in columns.iter().zip(ranks.chunks_mut(maps)) {
                each_rank(column, &ascending(column), rule.alternative, |map, rank| {
                    ranks[map] = rank
                });
            }
            let mut tally = tally.lock().unwrap_or_else(PoisonError::into_inner);
            ranks.chunks(maps).for_each(|ranks| tally.add(ranks));
            drop(tally);
            (effect(&columns), !columns.iter().all(|column| is_constant(column)))
        };
        let found: Vec<(f64, bool)> =
            points.tiles().par_iter().with_min_len(4).map(of_tile).collect();
        let [least, greatest] = extent(found.iter().map(|&(effect, _)| effect));

        let tally = tally.into_inner().unwrap_or_else(PoisonError::into_inner);
        let mut keys: Vec<_> = (0..maps).map(|map| tally.key(map)).collect();
        keys.sort_unstable();
        let as_extreme = keys.partition_point(|key| *key <= tally.key(0));
        // Whatever ties with the first map that is kept is kept too.
        let first_kept = keys[extreme(rule.alpha, maps).min(maps - 1)];
        Self {
            points,
            alternative: rule.alternative,
            p_value: as_extreme as f64 / maps as f64,
            effect: if greatest >= -least { greatest } else { least },
            varies: found.iter().any(|&(_, varies)| varies),
            rejections: (0..maps).map(|map| tally.key(map) < first_kept).collect(),
            labellings,
        }
    }

    /// The limits at `cell` and the side on which it leaves them, given each map's score there.
    fn limits(&self, cell: &Cell, scores: &[f64]) -> ([f64; 2], Option<Side>) {
        let kept = scores.iter().zip(&self.rejections).filter(|(_, is_rejected)| !**is_rejected);
        let [low, high] = extent(kept.map(|(&score, _)| score));
        let has_lower = self.alternative != Alternative::Greater;
        let has_upper = self.alternative != Alternative::Less;
        let exit = match scores[0] {
            own if has_upper && own - high > TIE * high.abs() => Some(Side::Above),
            own if has_lower && low - own > TIE * low.abs() => Some(Side::Below),
            _ => None,
        };
        let risk_of = |score: f64| {
            let rarer = score.abs();
            let commoner = (cell.sums[0] + cell.sums[1] - rarer).max(0.0);
            self.points.log_risk(if self.points.rarer() == 0 {
                [rarer, commoner]
            } else {
                [commoner, rarer]
            })
        };
        let [mut lower, mut upper] = [low, high].map(risk_of);
        if exit.is_none() {
            // The subtraction above rounds, which must not put the observed risk outside.
            let own = self.points.log_risk(cell.sums);
            lower = lower.min(own);
            upper = upper.max(own);
        }
        let or_none = |has_limit: bool, limit: f64| if has_limit { limit } else { f64::NAN };
        ([or_none(has_lower, lower), or_none(has_upper, upper)], exit)
    }

    /// The hull of the maps that are not rejected. They are computed again, and never held.
    pub fn band(&self) -> Band {
        let of_tile = |tile: &Tile| {
            let cells = tile.cells.iter().zip(scores(self.points, tile, &self.labellings));
            cells
                .map(|(cell, scores)| (cell.number, self.limits(cell, &scores)))
                .collect::<Vec<_>>()
        };
        let found: Vec<_> = self.points.tiles().par_iter().flat_map_iter(of_tile).collect();
        let cells = self.points.lattice.len();
        let mut lower = vec![f64::NAN; cells];
        let mut upper = vec![f64::NAN; cells];
        let mut exits = vec![None; cells];
        for (number, (limits, exit)) in found {
            [lower[number], upper[number]] = limits;
            exits[number] = exit;
        }
        Band { lower, upper, areas: areas(self.points, &exits), exits }
    }
}

/// For each cell of `tile`, a number for each map that rises with its risk there.
fn scores(points: &TwoTypes, tile: &Tile, labellings: &Labellings) -> Vec<Vec<f64>> {
    let mut columns = points.relabelled(tile, labellings);
    if points.rarer() == 1 {
        columns.iter_mut().flatten().for_each(|sum| *sum = -*sum);
    }
    columns
}
