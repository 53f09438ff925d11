//! Independent points from a statistic's intensity, which is what `csr` and `poisson` mean for
//! a reweighted statistic. Uniform points, so weighted, would look unlike any pattern with a trend.

use std::sync::Arc;

use super::Null;
use super::movers::Movers;
use crate::error::{Error, Result, ensure};
use crate::geometry::{Domain, Pattern, Points};
use crate::numeric::Stream;
use crate::process::thinning::Thinning;
use crate::theory::Weighting;

/// A count this many standard deviations from the intensity's integral shows that the intensity
/// gives only the shape of the trend.
const IMPLAUSIBLE: f64 = 5.0;

/// The most proposals that one point may take on average.
const PROPOSALS: f64 = 1e5;

/// The points of one type, or all the points.
struct Population {
    of_type: Option<u32>,
    thinning: Thinning,
    movers: Arc<Movers>,
    /// The mean number of points, unless the number is the observed one.
    mean: Option<f64>,
}

impl Population {
    fn new(
        null: Null,
        weighting: &Weighting,
        movers: Arc<Movers>,
        of_type: Option<u32>,
    ) -> Result<Self> {
        let pattern = &*movers.observed;
        let surface =
            weighting.surface(pattern)?.ok_or_else(|| Error::plain("it could not be estimated"))?;
        let thinning = Thinning::for_few(surface, &pattern.domain, pattern.len())?;
        let integral = thinning.integral()?;
        ensure!(integral * PROPOSALS > thinning.mass(), "it is 0 nearly everywhere", "smooth it");

        // An intensity in the plane alone already counts the points of the whole period.
        let expected =
            if weighting.is_timed { integral } else { integral / pattern.domain.duration() };
        let count = pattern.len() as f64;
        let is_plausible = (count - expected).abs() <= IMPLAUSIBLE * expected.sqrt();
        let mean = match null {
            Null::Poisson if is_plausible => Some(expected),
            Null::Poisson => Some(count),
            _ => None,
        };
        Ok(Self { of_type, thinning, movers, mean })
    }

    /// One event with a density in proportion to the intensity: the first proposal that is kept.
    fn draw_event(&self, stream: &mut Stream) -> Result<[f64; 3]> {
        loop {
            let Some([x, y, time]) = self.thinning.propose(stream)? else { continue };
            return Ok(match *self.movers.observed.domain {
                Domain::Plane { .. } => [x, y, time],
                Domain::Line { .. } => [x, 0.0, 0.0],
                Domain::Box { depth, .. } => [x, y, depth.at(stream.uniform())],
            });
        }
    }

    fn draw(&self, stream: &mut Stream) -> Result<Points> {
        let mut points = Points::default();
        let observed = &*self.movers.observed;
        if let Some(placement) = &self.movers.placement {
            let placed =
                placement.scatter(observed, self.mean, stream, |stream| self.draw_event(stream))?;
            points = placed.points;
        } else {
            let count = self.mean.map_or(observed.len(), |mean| stream.poisson(mean));
            for _ in 0..count {
                points.push(&observed.domain, self.draw_event(stream)?);
            }
        }
        points.types = self.of_type.map_or(Vec::new(), |of| vec![of; points.len()]);
        Ok(points)
    }
}

/// A null of independent points from an intensity, made ready for one observed pattern.
pub struct Uneven(Vec<Population>);

impl Uneven {
    /// A statistic of `types` estimates each one's intensity separately, and ignores the rest. So
    /// each of those is drawn from its own, unless the `movers` are one type.
    pub fn new(
        null: Null,
        weighting: &Weighting,
        movers: &Arc<Movers>,
        types: Option<[u32; 2]>,
    ) -> Result<Self> {
        let is_one_type = movers.type_name().is_some();
        let of_types = match types {
            Some([a, b]) if !is_one_type && a == b => vec![a],
            Some([a, b]) if !is_one_type => vec![a, b],
            _ => {
                let mut population = Population::new(null, weighting, movers.clone(), None)?;
                // The intensity of all the points does not tell how many one type has.
                if is_one_type && types.is_none() && null == Null::Poisson {
                    population.mean = Some(movers.observed.len() as f64);
                }
                return Ok(Self(vec![population]));
            }
        };
        let mut populations = Vec::new();
        for of in of_types {
            let part = Arc::new(movers.observed.of_type(of));
            let of_type = Arc::new(Movers::all(part, movers.placement.is_some()));
            populations.push(Population::new(null, weighting, of_type, Some(of))?);
        }
        Ok(Self(populations))
    }

    /// The observed pattern, with its `movers` at new locations.
    pub fn draw(&self, movers: &Movers, stream: &mut Stream) -> Result<Pattern> {
        let mut points = Points::default();
        for population in &self.0 {
            points.append(population.draw(stream)?);
        }
        if self.0[0].of_type.is_some() {
            return Ok(movers.observed.with_points(points));
        }
        // The points have no types yet, so each takes the type and marks of an observed one at
        // random.
        let donors = (0..points.len()).map(|_| stream.below(movers.observed.len()));
        Ok(movers.replaced_by(points, donors))
    }
}
