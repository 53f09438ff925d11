//! The discs of one radius about all the points, and the exact areas that they cover.
//!
//! One walk round each circle finds its arcs that lie in at most two other discs. Those bound all
//! that an area-interaction fit needs: the union of the discs, what each disc covers alone, and what
//! each pair covers alone. The areas then follow by Green's theorem, as ½ ∮ (x dy − y dx).
//!
//! Lengths are in radii throughout.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use super::crossings::{Crossing, Crossings};
use crate::geometry::{Found, Grid, Point, Search};
use crate::numeric::Interval;
use crate::process::gibbs::discs::covered_share;

/// An arc that is shorter than this is only rounding.
const SHORTEST: f64 = 1e-10;
/// From nearer than this to the end of an arc, the direction to that end is not known well enough.
const NEAR_END: f64 = 1e-4;
/// A location whose squared distance is this close to 1 is on a circle, but for rounding.
const ON_CIRCLE: f64 = 1e-7;
/// Where the walk round a circle starts and ends.
const WEST: Point = [-1.0, 0.0];

fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

fn cross(a: Point, b: Point) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

/// A number that rises from −2 to 2 as the angle of a direction does from −π to π, and is quicker.
fn turn([x, y]: Point) -> f64 {
    (1.0 - x / (x.abs() + y.abs())).copysign(y)
}

/// The area that two unit discs share, if their centres are `d` apart.
fn lens(d: f64) -> f64 {
    let half = d / 2.0;
    2.0 * libm::acos(half) - d * (1.0 - half * half).sqrt()
}

/// An anticlockwise arc of a unit circle, with its ends as seen from the circle's centre.
#[derive(Clone, Copy)]
struct CircleArc {
    from: Point,
    to: Point,
    angle: f64,
}

impl CircleArc {
    /// ½ ∫ (x dy − y dx) along it, if its circle is about `centre`.
    fn integral(&self, centre: Point) -> f64 {
        (self.angle + cross(centre, self.to) - cross(centre, self.from)) / 2.0
    }
}

/// An arc of the boundary of the union of the discs.
struct Exposed {
    arc: CircleArc,
    /// The direction of its middle, and the cosine of the angle from there to either end.
    middle: Point,
    cosine: f64,
}

impl Exposed {
    /// What it adds to the area of the union within the unit disc about a location u, which is at
    /// `offset` from the arc's centre and within 2 of it. `None` if u is all but on one of its ends.
    ///
    /// In polar coordinates about u, that area is ½ ∫ (ρ² − 1) dθ along the arcs in the disc, plus π if
    /// u is in the union. The disc's own circle adds nothing, since ρ is 1 on it.
    fn area_added(&self, offset: Point) -> Option<f64> {
        let squared = dot(offset, offset);
        let d = squared.sqrt();
        let is_outside = squared >= 1.0;
        if self.arc.angle > TAU - SHORTEST {
            return Some(if is_outside { lens(d) } else { lens(d) - PI });
        }
        // Each end as (d cos φ, d sin φ), for its angle φ from the direction of u.
        let ends = [self.arc.from, self.arc.to].map(|end| [dot(offset, end), cross(offset, end)]);
        // There ρ² = 1 + d² − 2d cos φ.
        let squared_distances = ends.map(|[along, _]| 1.0 + squared - 2.0 * along);
        if squared_distances.iter().any(|&squared| squared < NEAR_END * NEAR_END) {
            return None;
        }
        let [starts_inside, stops_inside] = squared_distances.map(|squared| squared < 1.0);
        if !starts_inside && !stops_inside && dot(offset, self.middle) <= d * self.cosine {
            return Some(0.0);
        }

        // The circle is in the disc from φ = −α to α, where the antiderivative is ∓(lens − π)/2.
        let [start, stop] = ends;
        let mut area = 0.0;
        let mut edges = 0.0;
        if starts_inside {
            area -= antiderivative(start);
        } else {
            edges += 1.0;
        }
        if stops_inside {
            area += antiderivative(stop);
        } else {
            edges += 1.0;
        }
        // A long arc with both ends in the disc leaves it, and comes back from the other side.
        let comes_back = starts_inside && stops_inside && self.arc.angle > PI;
        if comes_back {
            edges = 2.0;
        }
        if edges > 0.0 {
            area += edges * (lens(d) - PI) / 2.0;
        }
        // If u is outside the circle, the antiderivative falls by π at φ = 0.
        let starts_before = !starts_inside || start[1].is_sign_negative();
        let stops_after = !stops_inside || stop[1].is_sign_positive();
        let passes_zero =
            if comes_back { starts_before || stops_after } else { starts_before && stops_after };
        Some(if is_outside && passes_zero { area + PI } else { area })
    }
}

/// The antiderivative of ½ (ρ² − 1) dθ along a circle, at the point (d cos φ, d sin φ).
fn antiderivative([along, across]: Point) -> f64 {
    -(across + libm::atan2(across, 1.0 - along)) / 2.0
}

/// A disc that covers part of the circle that is being walked round.
struct Overlap {
    slot: usize,
    /// Its centre, and where the circle enters and leaves it, from the circle's centre.
    centre: Point,
    ends: [Point; 2],
    /// Whether the walk is now in it.
    is_covering: bool,
}

/// The share of a disc that two discs cover, and no third.
pub struct SharedCover {
    /// The slots of their points, ascending.
    pub slots: [usize; 2],
    pub share: f64,
}

pub struct Cover<'a> {
    grid: &'a Grid,
    radius: f64,
    exposed: Vec<Exposed>,
    /// For each slot, the indices of its arcs in `exposed`, and the area that only its disc covers.
    arcs: Vec<Range<usize>>,
    alone: Vec<f64>,
    /// In the order of their slots. Pairs that have no such share are left out.
    pub pairs: Vec<SharedCover>,
}

impl<'a> Cover<'a> {
    pub fn new(grid: &'a Grid, radius: f64) -> Self {
        let mut cover = Self {
            grid,
            radius,
            exposed: Vec::new(),
            arcs: Vec::with_capacity(grid.len()),
            alone: vec![0.0; grid.len()],
            pairs: Vec::new(),
        };
        let mut found = Found::default();
        let mut overlaps = Vec::new();
        let mut crossings = Crossings::default();
        for slot in 0..grid.len() {
            found.clear();
            grid.find(Search::around(grid.point(slot), 2.0 * radius), &mut found);
            cover.find_overlaps(slot, &found, &mut overlaps, &mut crossings);
            let first = cover.exposed.len();
            cover.walk_round(slot, &mut overlaps, &crossings.all);
            cover.arcs.push(first..cover.exposed.len());
        }
        // So far a pair has an entry for each arc of its boundary.
        let mut parts = std::mem::take(&mut cover.pairs);
        parts.sort_by_key(|part| part.slots);
        for parts in parts.chunk_by(|a, b| a.slots == b.slots) {
            let share = parts.iter().map(|part| part.share).sum();
            cover.pairs.push(SharedCover { slots: parts[0].slots, share });
        }
        cover
    }

    /// Where `location` is from the point in `slot`.
    #[inline]
    fn offset(&self, slot: usize, location: Point) -> Point {
        let point = self.grid.point(slot);
        [0, 1].map(|axis| (location[axis] - point[axis]) / self.radius)
    }

    /// Lists the discs among those `found` that overlap the circle of `slot`, and where it crosses them.
    fn find_overlaps(
        &self,
        slot: usize,
        found: &Found,
        overlaps: &mut Vec<Overlap>,
        crossings: &mut Crossings,
    ) {
        overlaps.clear();
        crossings.all.clear();
        for other in found.slots().iter().map(|&other| other as usize) {
            let centre = self.offset(slot, self.grid.point(other));
            let squared = dot(centre, centre);
            if squared < f64::MIN_POSITIVE {
                // Of two discs in one place, the earlier is taken to be a little larger.
                if other < slot {
                    overlaps.push(Overlap {
                        slot: other,
                        centre,
                        ends: [WEST; 2],
                        is_covering: true,
                    });
                }
                continue;
            }
            if squared >= 4.0 {
                continue;
            }
            // The circles meet on the bisector, this many times their distance to either side.
            let aside = (1.0 / squared - 0.25).sqrt();
            let [x, y] = centre;
            let ends = [-aside, aside].map(|side| [x / 2.0 - side * y, y / 2.0 + side * x]);
            let [enters, leaves] = ends.map(turn);
            let circle = overlaps.len() as u32;
            crossings.all.push(Crossing { position: enters, circle, change: 1 });
            crossings.all.push(Crossing { position: leaves, circle, change: -1 });
            overlaps.push(Overlap { slot: other, centre, ends, is_covering: enters > leaves });
        }
        crossings.sort(Interval::new(-2.0, 2.0));
    }

    /// Adds each arc of the circle of `slot` that lies in at most two of the `overlaps`.
    fn walk_round(&mut self, slot: usize, overlaps: &mut [Overlap], crossings: &[Crossing]) {
        let mut depth = overlaps.iter().filter(|overlap| overlap.is_covering).count() as i32;
        // The sign of 0 makes the first angle −π, and the last π.
        let mut from = [WEST[0], -0.0];
        for crossing in crossings {
            let circle = crossing.circle as usize;
            let to = overlaps[circle].ends[usize::from(crossing.change < 0)];
            if depth <= 2 {
                self.add_arc(slot, [from, to], overlaps);
            }
            overlaps[circle].is_covering ^= true;
            depth += if overlaps[circle].is_covering { 1 } else { -1 };
            from = to;
        }
        if depth <= 2 {
            self.add_arc(slot, [from, WEST], overlaps);
        }
    }

    /// Adds an arc of the circle of `slot` to the boundaries of the regions on its two sides.
    fn add_arc(&mut self, slot: usize, [from, to]: [Point; 2], overlaps: &[Overlap]) {
        let start = libm::atan2(from[1], from[0]);
        let arc = CircleArc { from, to, angle: libm::atan2(to[1], to[0]) - start };
        if arc.angle < SHORTEST {
            return;
        }
        let own = (slot, [0.0; 2]);
        let covering = overlaps.iter().filter(|overlap| overlap.is_covering);
        let mut others = covering.map(|overlap| (overlap.slot, overlap.centre));
        // The arc runs anticlockwise about the region inside it, and clockwise about that outside.
        match (others.next(), others.next()) {
            (None, _) => {
                self.alone[slot] += arc.integral([0.0; 2]);
                let (sin, cos) = libm::sincos(start + arc.angle / 2.0);
                let middle = [cos, sin];
                self.exposed.push(Exposed { arc, middle, cosine: dot(middle, from) });
            }
            (Some(other), None) => {
                let (other_slot, [x, y]) = other;
                self.alone[other_slot] -= arc.integral([-x, -y]);
                self.add_to_pair([own, other], &arc, 1.0);
            }
            (Some(first), Some(second)) => self.add_to_pair([first, second], &arc, -1.0),
        }
    }

    /// Adds `arc`, with this `sign`, to the boundary of what two `discs` cover alone. Each is given by
    /// its slot and by its centre from that of the arc.
    fn add_to_pair(&mut self, mut discs: [(usize, Point); 2], arc: &CircleArc, sign: f64) {
        if discs[0].0 > discs[1].0 {
            discs.reverse();
        }
        // All the arcs of one boundary need one origin, which is the centre of the earlier disc.
        let [(first, [x, y]), (second, _)] = discs;
        let share = sign * arc.integral([-x, -y]) / PI;
        self.pairs.push(SharedCover { slots: [first, second], share });
    }

    /// The share of the disc of `slot` that the other discs cover.
    pub fn share_of(&self, slot: usize) -> f64 {
        (1.0 - self.alone[slot] / PI).clamp(0.0, 1.0)
    }

    /// The share of the disc about `location` that the discs cover. The slots `near` must include all
    /// that overlap it.
    pub fn share_at(&self, location: Point, near: &[u64]) -> f64 {
        let mut area = 0.0;
        let mut is_in_union = false;
        for &slot in near {
            let offset = self.offset(slot as usize, location);
            let squared = dot(offset, offset);
            if squared >= 4.0 {
                continue;
            }
            if squared < SHORTEST * SHORTEST {
                return 1.0;
            }
            // Circles that close round the location leave no arc to show that it is covered.
            if (squared - 1.0).abs() < ON_CIRCLE {
                return self.share_afresh(location, near);
            }
            is_in_union |= squared < 1.0;
            for exposed in &self.exposed[self.arcs[slot as usize].clone()] {
                let Some(added) = exposed.area_added(offset) else {
                    return self.share_afresh(location, near);
                };
                area += added;
            }
        }
        (f64::from(is_in_union) + area / PI).clamp(0.0, 1.0)
    }

    /// [`Self::share_at`], from the points alone.
    #[cold]
    fn share_afresh(&self, location: Point, near: &[u64]) -> f64 {
        let others: Vec<Point> = near.iter().map(|&slot| self.grid.point(slot as usize)).collect();
        covered_share(location, &others, self.radius)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Seed;

    /// Sets every kind of share against the simulator's, which takes one disc at a time.
    fn check(points: &[Point], radius: f64, locations: &[Point]) {
        let grid = Grid::of(points.iter().copied());
        let cover = Cover::new(&grid, radius);
        let plain = |location: Point, without: &[usize]| {
            let kept = (0..grid.len()).filter(|slot| !without.contains(slot));
            covered_share(location, &kept.map(|slot| grid.point(slot)).collect::<Vec<_>>(), radius)
        };
        let all: Vec<u64> = (0..grid.len() as u64).collect();
        for &location in locations.iter().chain(points) {
            let error = cover.share_at(location, &all) - plain(location, &[]);
            assert!(error.abs() < 1e-6, "{error} at {location:?} for {radius}");
        }
        for slot in 0..grid.len() {
            let whole = plain(grid.point(slot), &[slot]);
            assert!((cover.share_of(slot) - whole).abs() < 1e-6, "{slot} for {radius}");
            for other in slot + 1..grid.len() {
                let pair = cover.pairs.iter().find(|pair| pair.slots == [slot, other]);
                let lost = whole - plain(grid.point(slot), &[slot, other]);
                let error = pair.map_or(0.0, |pair| pair.share) - lost;
                assert!(error.abs() < 1e-6, "{error} of {slot} and {other} for {radius}");
            }
        }
    }

    #[test]
    fn scattered_and_crowded_discs_have_the_shares_of_single_discs() {
        let mut stream = Seed::new(2).stream(0);
        let mut points: Vec<Point> = (0..40).map(|_| stream.in_disc()).collect();
        points.extend([points[0], points[0], points[1]]);
        let locations: Vec<Point> = (0..1500).map(|_| stream.in_disc().map(|x| 1.5 * x)).collect();
        for radius in [0.04, 0.1, 0.2, 0.7] {
            check(&points, radius, &locations);
        }
    }

    #[test]
    fn discs_on_a_lattice_may_touch_and_meet_in_threes_and_fours() {
        let lattice = |count: i32, step: f64, first: f64| -> Vec<Point> {
            let lines = (0..count * count).map(|k| [k % count, k / count]);
            lines.map(|lines| lines.map(|line| first + step * f64::from(line))).collect()
        };
        let mut points = lattice(5, 1.0, 0.0);
        for gap in [18, 12, 11, 3] {
            points.remove(gap);
        }
        for radius in [0.5, 0.5f64.sqrt(), 1.0, 1.25] {
            check(&points, radius, &lattice(33, 0.25, -2.0));
        }
    }
}
