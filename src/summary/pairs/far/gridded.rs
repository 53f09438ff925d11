//! Summing far pairs on a lattice: how fine it is, where it takes over, and its edge corrections.

use super::check::{Check, STANDARD_ERRORS, narrow_kernel};
use super::density::{Density, MARGIN, NEAREST, Quadrature};
use super::knots::Knots;
use super::{decks, exact, sampled};
use crate::geometry::Space;
use crate::numeric::correlation::Lattice;
use crate::numeric::special::square;
use crate::numeric::statistics::{add_scaled, least};
use crate::summary::Correction;
use crate::summary::pairs::sums::Tally;
use crate::summary::pairs::walk::Walk;

/// The standard error that a lattice may have, as a share of each total.
const LATTICE_ERROR: f64 = 1.1e-4;
/// The standard error of the sample that makes up the isotropic weights. With the lattice's, it
/// comes to 1.25·10⁻⁴, a quarter of the bound.
const REMAINDER_ERROR: f64 = 5.9e-5;

/// The powers of two that a lattice's nodes may number. The last takes 300 MB.
const POWERS: std::ops::RangeInclusive<u32> = 14..=24;
/// What a node costs in one density.
const NODE_COST: f64 = 8.0;

/// The least distance at which a lattice takes over, in nodes. A little is added so that no round
/// distance falls on it.
const LEAST_SEAM: f64 = NEAREST + 4.017;
/// Each distance that is tried for the seam is this many times the last.
const SEAM_RATIO: f64 = 1.13;
/// The distance up to which a lattice is compared with exact sums, in nodes.
const COMPARED: f64 = NEAREST + 11.0;
/// Longer comparisons for a narrow kernel, whose error is nearer to what is allowed.
const COMPARED_FOR_KERNEL: [f64; 4] = [96.0, 64.0, 48.0, 32.0];
/// The most pairs of each first point that are met for the sake of a longer comparison.
const COMPARED_PAIRS: f64 = 1000.0;

/// A lattice, and the pairs that it is trusted with.
pub struct Gridded<'a> {
    walk: &'a Walk,
    tally: &'a Tally,
    lattice: Lattice,
    /// With no edge correction but the translation's.
    density: Density,
    /// Pairs up to this distance are met one by one.
    seam: f64,
    /// The lattice serves this many of the r. Under the border correction the last ones may have
    /// too few first points for it, and then the pairs of those are met.
    served: usize,
}

/// The lattices that could serve `walk`, each finer than the last.
fn lattices(walk: &Walk) -> Vec<Lattice> {
    let bounds = walk.first.grid.bounds().joined(&walk.second.grid.bounds());
    let origin = [bounds.x.low, bounds.y.low];
    let sides = [bounds.x.width(), bounds.y.width()];
    let mut lattices: Vec<Lattice> = Vec::new();
    for power in POWERS {
        let Some(lattice) = Lattice::finest(origin, sides, walk.reach, MARGIN, power) else {
            continue;
        };
        let is_finer = lattices.last().is_none_or(|last| lattice.spacing < 0.85 * last.spacing);
        // The bins of the comparison must be far wider than the rounding of the coordinates.
        let is_resolved = lattice.spacing > 1e6 * walk.domain.slack();
        if is_finer && is_resolved && 1.5 * COMPARED * lattice.spacing < walk.reach {
            lattices.push(lattice);
        }
    }
    lattices
}

/// How many knots the isotropic weights take. Fewer pairs are under a kernel, so each of them must
/// be left less to make up.
fn knot_count(walk: &Walk, tally: &Tally, seam: f64) -> usize {
    Knots::count([seam, walk.reach], if tally.kernel().is_some() { 1.6 } else { 2.5 })
}

/// What the densities cost that the edge correction needs, if `lattice` takes over at `seam`.
fn correction_cost(walk: &Walk, tally: &Tally, lattice: &Lattice, seam: f64) -> f64 {
    let densities = match walk.correction {
        Correction::None | Correction::Translation => 0,
        Correction::Isotropic => knot_count(walk, tally, seam),
        Correction::Border => tally.r().values().iter().filter(|&&r| r > seam).count(),
    };
    densities as f64 * density_cost(walk, lattice)
}

fn density_cost(walk: &Walk, lattice: &Lattice) -> f64 {
    let columns = walk.first.factors.len().max(1);
    NODE_COST * (columns * (lattice.nodes() + walk.first.grid.len())) as f64
}

/// The distance up to which `lattice` is compared with exact sums.
fn compared_distance(walk: &Walk, tally: &Tally, lattice: &Lattice) -> f64 {
    if narrow_kernel(tally, lattice.spacing).is_some() {
        for nodes in COMPARED_FOR_KERNEL {
            let distance = (nodes * lattice.spacing).min(walk.reach);
            if walk.pairs_within(distance) <= COMPARED_PAIRS * walk.first.grid.len() as f64 {
                return distance;
            }
        }
    }
    COMPARED * lattice.spacing
}

/// The least distance from which `lattice` is likely to serve. Even among uniform points it misses
/// some of the noise of a kernel's sum, and that must be small against the sum itself.
fn likely_seam(walk: &Walk, tally: &Tally, lattice: &Lattice) -> f64 {
    let nearest = LEAST_SEAM * lattice.spacing;
    let Some(kernel) = tally.kernel() else { return nearest };
    // The half-width of the Epanechnikov kernel with the same variance.
    let half_width = kernel.bandwidth * (5.0 * kernel.kernel.variance()).sqrt();
    // The share of the variance that is missed, by a curve fitted to the filter's response.
    let coarseness = lattice.spacing / half_width;
    let cubed = coarseness * square(coarseness);
    let missed = cubed / (cubed + 2.0 * square(coarseness) + 11.0);
    // Of N pairs within R, 2N/R come to each unit of distance there. Their sum under the kernel
    // has the relative variance 0.6 R/(N b), which goes as 1/r.
    let variance = missed * 0.6 * walk.reach / (walk.pairs_within(walk.reach) * half_width);
    (walk.reach * variance / square(LATTICE_ERROR)).clamp(nearest, walk.reach)
}

/// What trying and then using `lattice` is likely to cost, if the points are not unusually rough.
fn likely_cost(walk: &Walk, tally: &Tally, lattice: &Lattice) -> f64 {
    let seam = likely_seam(walk, tally, lattice);
    let trial = 1.5 * density_cost(walk, lattice) + walk.pairs_within(COMPARED * lattice.spacing);
    trial + walk.pairs_within(seam) + correction_cost(walk, tally, lattice, seam)
}

/// By slot, how many of the r each first point counts for.
fn steps_of_firsts(walk: &Walk, tally: &Tally) -> Vec<usize> {
    (0..walk.first.grid.len()).map(|slot| walk.interior_steps(slot, tally.r())).collect()
}

/// At each r, the share of the first points that count.
fn counted_shares(walk: &Walk, tally: &Tally) -> Vec<f64> {
    if walk.correction != Correction::Border {
        return vec![1.0; tally.r().len()];
    }
    let plain = walk.over(walk.first.with_factors(Vec::new()).into(), walk.second.clone(), 0.0);
    let counts = plain.interior_totals(tally.r());
    counts.into_iter().map(|count| count / walk.first.grid.len() as f64).collect()
}

impl<'a> Gridded<'a> {
    /// The cheapest lattice that passes its check, if any costs less than `budget`.
    pub fn cheaper_than(mut budget: f64, walk: &'a Walk, tally: &'a Tally) -> Option<Self> {
        if walk.domain.space() != Space::Plane {
            return None;
        }
        let lattices = lattices(walk);
        let costs: Vec<f64> =
            lattices.iter().map(|lattice| likely_cost(walk, tally, lattice)).collect();
        let cheapest = least(&costs)?;
        let mut best = None;
        for (&lattice, &likely_cost) in lattices.iter().zip(&costs).skip(cheapest) {
            // The comparison's bins follow the bandwidth, and would be far too many.
            let is_far_too_coarse =
                tally.kernel().is_some_and(|kernel| lattice.spacing > 16.0 * kernel.bandwidth);
            if likely_cost >= budget || is_far_too_coarse {
                continue;
            }
            if let Some((gridded, cost)) = Self::tried(lattice, budget, walk, tally) {
                best = Some(gridded);
                budget = cost;
            }
        }
        best
    }

    /// `lattice` with its cheapest seam, and what is then left to pay, if that is under `budget`.
    fn tried(
        lattice: Lattice,
        mut budget: f64,
        walk: &'a Walk,
        tally: &'a Tally,
    ) -> Option<(Self, f64)> {
        let density = Density::of_each(1, &|_, _| 1.0, walk, &lattice).pop()?;
        let check = Check::new(walk, tally, &density, compared_distance(walk, tally, &lattice))?;
        let shares = counted_shares(walk, tally);
        let all_pairs = walk.pairs_within(walk.reach);
        let mut best = None;
        let mut seam = LEAST_SEAM * lattice.spacing;
        while seam < walk.reach {
            let near_pairs = walk.pairs_within(seam);
            if near_pairs >= budget {
                break;
            }
            // With fewer first points, the error falls only as the root of their number.
            let bounds = check.bounds(tally, [seam, walk.reach]);
            let served = (bounds.iter().zip(&shares))
                .take_while(|&(&bound, share)| {
                    bound <= STANDARD_ERRORS * LATTICE_ERROR * share.sqrt()
                })
                .count();
            let unserved_pairs = shares.get(served).map_or(0.0, |share| share * all_pairs);
            let cost = near_pairs + unserved_pairs + correction_cost(walk, tally, &lattice, seam);
            let can_finish = served == shares.len() || walk.correction == Correction::Border;
            if can_finish && cost < budget {
                best = Some((seam, served));
                budget = cost;
            }
            seam *= SEAM_RATIO;
        }
        let (seam, served) = best?;
        Some((Self { walk, tally, lattice, density, seam, served }, budget))
    }

    /// The totals over all the pairs.
    pub fn totals(&self) -> Vec<f64> {
        let Self { walk, tally, seam, .. } = *self;
        let quadrature = Quadrature::new(tally, &self.density, [seam, walk.reach]);
        let mut totals = exact::totals(&walk.up_to(seam), tally);
        match walk.correction {
            Correction::None | Correction::Translation => {
                add_scaled(&mut totals, 1.0, &quadrature.totals(tally, |d| self.density.at(d)));
            }
            Correction::Isotropic => self.add_isotropic(&mut totals, &quadrature),
            Correction::Border => self.add_border(&mut totals, &quadrature),
        }
        totals
    }

    fn add_isotropic(&self, totals: &mut [f64], quadrature: &Quadrature) {
        let Self { walk, tally, seam, .. } = *self;
        let orders = decks::Orders::of(walk);
        let count = knot_count(walk, tally, seam);
        let knots = Knots::new(walk, &orders.firsts, seam, count);
        let densities =
            Density::of_each(count, &|knot, slot| knots.weights(slot)[knot], walk, &self.lattice);
        add_scaled(totals, 1.0, &quadrature.totals(tally, |d| knots.density(&densities, d)));
        let pairs = decks::Dealer { walk, tally, orders: &orders, given: Some(&knots) };
        sampled::add_remainder(totals, &pairs, seam, REMAINDER_ERROR);
    }

    /// Each r has first points of its own, and so a density of its own.
    fn add_border(&self, totals: &mut [f64], quadrature: &Quadrature) {
        let Self { walk, tally, seam, served, .. } = *self;
        let steps = steps_of_firsts(walk, tally);
        let overhang = tally.kernel().map_or(0.0, |kernel| kernel.reach);
        let first = tally.r().values().partition_point(|r| r + overhang <= seam).min(served);
        let counts = |number, slot: usize| if steps[slot] > first + number { 1.0 } else { 0.0 };
        let densities = Density::of_each(served - first, &counts, walk, &self.lattice);
        for (step, density) in (first..served).zip(&densities) {
            totals[step] += quadrature.totals(tally, |d| density.at(d))[step];
        }
        let deepest: Vec<usize> = (0..steps.len()).filter(|&slot| steps[slot] > served).collect();
        let met = exact::totals_from(&deepest, &walk.up_to(walk.reach).beyond(seam), tally);
        add_scaled(&mut totals[served..], 1.0, &met[served..]);
    }
}
