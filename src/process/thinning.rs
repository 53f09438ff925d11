//! Drawing from an intensity surface by thinning, under bounds that are proved and not guessed.
//!
//! The domain is cut into boxes, each with an upper bound M on λ. Proposals are Poisson with
//! intensity M, and one at u is kept with chance λ(u)/M (Lewis and Shedler 1979).

use std::collections::BinaryHeap;
use std::sync::Arc;

use super::scatter::BATCH;
use crate::error::{Error, Result};
use crate::geometry::{Domain, Points, Rect, Window};
use crate::numeric::quadrature::GAUSS_3;
use crate::numeric::statistics::accumulate;
use crate::numeric::{Interval, Picker, Stream};
use crate::text::short;
use crate::theory::Surface;

/// The most boxes that a surface is cut into, and the least limit that is ever set.
const BOXES: usize = 4096;
const FEWEST_BOXES: usize = 256;

/// A box of x, y and t. Without a period, t runs from 0 to 1.
type Sides = [Interval; 3];

fn sides_of(domain: &Domain) -> Sides {
    let rect = domain.window().bounds();
    [rect.x, rect.y, domain.period().map_or(Interval::new(0.0, 1.0), |period| period.span)]
}

/// A box, with bounds on the surface throughout it.
#[derive(Clone, Copy)]
struct Piece {
    sides: Sides,
    bounds: Interval,
}

impl Piece {
    fn new(surface: &Surface, sides: Sides) -> Self {
        Self { sides, bounds: surface.over(sides) }
    }

    /// Its two halves along `axis`.
    fn halves(&self, surface: &Surface, axis: usize) -> [Self; 2] {
        let middle = self.sides[axis].at(0.5);
        let mut halves = [self.sides; 2];
        halves[0][axis].high = middle;
        halves[1][axis].low = middle;
        halves.map(|sides| Self::new(surface, sides))
    }

    /// Whether some of it lies in `window`, given that it lies in the window's bounding box.
    fn meets(&self, window: &Window) -> bool {
        window.is_rectangle() || window.area_within(&self.rect()) > 0.0
    }

    fn volume(&self) -> f64 {
        self.sides.iter().map(|side| side.width()).product()
    }

    /// The most proposals that can be wasted here.
    fn waste(&self) -> f64 {
        (self.bounds.high - self.bounds.low.max(0.0)).max(0.0) * self.volume()
    }

    fn rect(&self) -> Rect {
        Rect { x: self.sides[0], y: self.sides[1] }
    }
}

/// One way to halve a piece.
struct Cut {
    halves: [Piece; 2],
    /// The length of the side that is halved, as a share of that side of the whole box.
    share: f64,
}

impl Cut {
    /// The cut of `parent` along one of `axes` that wastes least, or else the longest.
    fn best(parent: &Piece, surface: &Surface, whole: Sides, axes: &[usize]) -> Option<Self> {
        let shares = [0, 1, 2].map(|axis| parent.sides[axis].width() / whole[axis].width());
        let longest = axes.iter().map(|&axis| shares[axis]).fold(0.0, f64::max);
        // A side is left whole if halving it would make a needle, or if it is already tiny.
        let shortest = (longest / 8.0).max(1e-9);
        axes.iter()
            .filter(|&&axis| shares[axis] >= shortest)
            .map(|&axis| Self { halves: parent.halves(surface, axis), share: shares[axis] })
            .min_by(|a, b| a.waste().total_cmp(&b.waste()).then(b.share.total_cmp(&a.share)))
    }

    fn waste(&self) -> f64 {
        self.halves[0].waste() + self.halves[1].waste()
    }
}

/// A surface under a roof of boxes, each with an upper bound from interval arithmetic.
pub struct Thinning {
    surface: Surface,
    domain: Arc<Domain>,
    /// Whether it covers a margin around the domain too.
    extended: bool,
    pieces: Vec<Piece>,
    picker: Picker,
}

impl Thinning {
    /// Covers the domain. `bound` stands in where no finite bound can be proved.
    pub fn new(surface: Surface, domain: &Arc<Domain>, bound: Option<f64>) -> Result<Self> {
        Self::cover(surface, domain, sides_of(domain), false, bound, BOXES)
    }

    /// Covers the domain with boxes in proportion to the `points` of a pattern. That is quicker for
    /// a surface that gives only a few patterns, though it wastes more proposals.
    pub fn for_few(surface: Surface, domain: &Arc<Domain>, points: usize) -> Result<Self> {
        let boxes = (2 * points).clamp(FEWEST_BOXES, BOXES);
        Self::cover(surface, domain, sides_of(domain), false, None, boxes)
    }

    /// Covers a box around the domain. Outside the domain, a missing or negative value counts as 0.
    pub fn extended(surface: Surface, domain: &Arc<Domain>, sides: Sides) -> Result<Self> {
        Self::cover(surface, domain, sides, true, None, BOXES)
    }

    /// Cuts `whole` into about as many pieces as `boxes`, always halving the one that wastes most.
    fn cover(
        surface: Surface,
        domain: &Arc<Domain>,
        whole: Sides,
        extended: bool,
        bound: Option<f64>,
        boxes: usize,
    ) -> Result<Self> {
        let axes: Vec<usize> = (0..3).filter(|&axis| surface.varies_with(axis)).collect();
        // A piece that has been halved leaves `None`, so that the heap's indices stay true.
        let mut pieces = vec![Some(Piece::new(&surface, whole))];
        let mut worst = BinaryHeap::from([(u64::MAX, 0)]);
        while let Some((waste, index)) = worst.pop() {
            if waste == 0 || pieces.len() >= 2 * boxes {
                break;
            }
            let Some(parent) = pieces[index] else { continue };
            let Some(cut) = Cut::best(&parent, &surface, whole, &axes) else { continue };
            pieces[index] = None;
            for half in cut.halves {
                if !extended && !half.meets(domain.window()) {
                    continue;
                }
                // A piece with no finite bound goes first, unless the user's bound stands in for
                // it.
                let waste = if half.waste().is_finite() {
                    half.waste()
                } else {
                    bound.unwrap_or(1e300) * half.volume()
                };
                // The bits of a float that is not negative sort as it does.
                worst.push((waste.to_bits(), pieces.len()));
                pieces.push(Some(half));
            }
        }
        let mut pieces: Vec<Piece> = pieces.into_iter().flatten().collect();
        for piece in pieces.iter_mut().filter(|piece| !piece.bounds.high.is_finite()) {
            let [x, y, _] = piece.sides.map(|side| side.at(0.5));
            let remedy = "if it is bounded there, give its greatest value as `bound`";
            piece.bounds.high = bound.ok_or_else(|| {
                Error::new("no upper bound can be found for the intensity", remedy).at([x, y])
            })?;
        }
        // A piece expects its upper bound times its volume in proposals.
        let mut cumulative: Vec<f64> =
            pieces.iter().map(|piece| piece.bounds.high.max(0.0) * piece.volume()).collect();
        accumulate(&mut cumulative);
        Ok(Self {
            surface,
            domain: domain.clone(),
            extended,
            pieces,
            picker: Picker::new(cumulative),
        })
    }

    /// The expected number of proposals.
    pub fn mass(&self) -> f64 {
        self.picker.total()
    }

    /// Bounds on the surface everywhere.
    pub fn range(&self) -> Interval {
        let ends = self.pieces.iter().flat_map(|piece| [piece.bounds.low, piece.bounds.high]);
        let [low, high] = crate::numeric::statistics::extent(ends);
        Interval::new(low, high)
    }

    /// Whether an event is in the window and the period.
    #[inline(always)]
    fn is_in_domain(&self, [x, y, t]: [f64; 3]) -> bool {
        self.domain.window().holds([x, y])
            && self.domain.period().is_none_or(|period| period.span.holds(t))
    }

    /// The surface at an event of `piece`, or `None` if the event is not covered.
    #[inline(always)]
    fn value(&self, piece: &Piece, event: [f64; 3]) -> Result<Option<f64>> {
        if !self.extended && !self.is_in_domain(event) {
            return Ok(None);
        }
        let value = self.surface.at(event);
        // A value may pass its bound by rounding.
        if value >= 0.0 && value <= piece.bounds.high * (1.0 + 1e-9) {
            return Ok(Some(value));
        }
        self.excuse(value, event)?;
        Ok(Some(0.0))
    }

    /// Fails for a `value` that is out of bounds, unless it is missing or negative outside the domain.
    #[cold]
    fn excuse(&self, value: f64, event: [f64; 3]) -> Result<()> {
        let shown = short(value);
        let location = [event[0], event[1]];
        if value > 0.0 {
            return Err(Error::new(
                format!("the intensity is {shown}, above its bound,"),
                "raise `bound`",
            )
            .at(location));
        }
        if self.is_in_domain(event) {
            let remedy = "it must have a value of at least 0 throughout the window";
            return Err(Error::new(format!("the intensity is {shown}"), remedy).at(location));
        }
        Ok(())
    }

    /// One proposal: an event, unless it is thinned away.
    pub fn propose(&self, stream: &mut Stream) -> Result<Option<[f64; 3]>> {
        let piece = &self.pieces[self.picker.pick(stream)];
        let [x, y, time] = piece.sides;
        let event = [x.at(stream.uniform()), y.at(stream.uniform()), time.at(stream.uniform())];
        let Some(value) = self.value(piece, event)? else { return Ok(None) };
        let is_kept = stream.uniform() * piece.bounds.high < value;
        Ok(if is_kept { Some(event) } else { None })
    }

    /// Adds to `points` what `count` calls of [`Self::propose`] give, in a rectangular window. There
    /// every proposal takes five draws, so each step can be made for all of them before the next.
    pub fn propose_in_rectangle(
        &self,
        stream: &mut Stream,
        count: usize,
        points: &mut Points,
    ) -> Result<()> {
        // The draws pick a piece, give x, y and t within it, and decide whether the event is kept.
        let mut draws = [[0.0; 5]; BATCH];
        let draws = &mut draws[..count];
        draws.as_flattened_mut().fill_with(|| stream.uniform());
        let mut picked = [0; BATCH];
        for (index, draws) in picked.iter_mut().zip(&*draws) {
            *index = self.picker.at(draws[0]);
        }
        let mut events = [[0.0; 3]; BATCH];
        for ((event, &index), draws) in events.iter_mut().zip(&picked).zip(&*draws) {
            let [x, y, time] = &self.pieces[index].sides;
            *event = [x.at(draws[1]), y.at(draws[2]), time.at(draws[3])];
        }
        for ((&event, &index), draws) in events.iter().zip(&picked).zip(&*draws) {
            let piece = &self.pieces[index];
            if let Some(value) = self.value(piece, event)?
                && draws[4] * piece.bounds.high < value
            {
                points.push(&self.domain, event);
            }
        }
        Ok(())
    }

    /// The integral over the domain, by a Gauss rule in each box. It also checks every value that
    /// it meets.
    pub fn integral(&self) -> Result<f64> {
        // One node is exact along an axis on which the surface is constant.
        let rules = [0, 1, 2].map(|axis| {
            if self.surface.varies_with(axis) { &GAUSS_3[..] } else { &[(0.5, 1.0)][..] }
        });
        // Σ over the pieces of the surface's mean, times the volume that lies in the domain.
        let mut total = 0.0;
        for piece in &self.pieces {
            if let Some(mean) = self.mean_on(piece, rules)? {
                let area = self.domain.window().area_within(&piece.rect());
                total += mean * area * piece.sides[2].width();
            }
        }
        Ok(total)
    }

    /// The surface's mean on `piece`, Σ wλ / Σ w over those nodes at which it has a value. `rules`
    /// holds the nodes and weights along each axis.
    fn mean_on(&self, piece: &Piece, rules: [&[(f64, f64)]; 3]) -> Result<Option<f64>> {
        let mut sum = 0.0;
        let mut weights = 0.0;
        for &(x, x_weight) in rules[0] {
            for &(y, y_weight) in rules[1] {
                for &(t, t_weight) in rules[2] {
                    let event = [piece.sides[0].at(x), piece.sides[1].at(y), piece.sides[2].at(t)];
                    // A node outside the window still helps the rule, if the surface has a value
                    // there.
                    let value = self.value(piece, event)?.unwrap_or_else(|| self.surface.at(event));
                    if value.is_finite() {
                        let weight = x_weight * y_weight * t_weight;
                        sum += weight * value;
                        weights += weight;
                    }
                }
            }
        }
        Ok(if weights > 0.0 { Some(sum / weights) } else { None })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Covariates;
    use crate::numeric::Seed;
    use crate::process::SimulationDomain;
    use crate::process::scatter::{scatter, scatter_in_batches};

    #[test]
    fn batches_give_the_points_of_single_proposals() {
        let window = Window::rectangle([0.0, 2.0], [0.0, 1.0]).unwrap();
        let domain = Arc::new(Domain::planar(Arc::new(window)));
        let (formula, rasters) =
            Covariates::default().parse("200 + 190 * sin(90 * x * y)").unwrap();
        let thinning = Thinning::for_few(Surface::Formula(formula, rasters), &domain, 1).unwrap();
        for n in [None, Some(0), Some(150)] {
            let simulation = SimulationDomain { domain: domain.clone(), n, repeats: true };
            let [mut one, mut other] = [(); 2].map(|()| Seed::new(1).stream(0));
            let mean = thinning.mass();
            let single = scatter(&simulation, &mut one, mean, |stream| thinning.propose(stream));
            let batched =
                scatter_in_batches(&simulation, &mut other, mean, |stream, count, points| {
                    thinning.propose_in_rectangle(stream, count, points)
                });
            assert_eq!(single.unwrap(), batched.unwrap());
            assert_eq!(one.uniform(), other.uniform());
        }
    }
}
